// Package tape reads and writes magnetic tape images in the AWS format and in
// HET, which is AWS with compressed blocks.
//
// A Drive moves over blocks and tapemarks as a tape unit does. DataSetLabel
// and Volume give IBM standard labels and data sets on top of that.
package tape

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
)

// MaxBlockSize is the longest block that is read or written: 256 KiB is the
// most that any tape unit takes. It also bounds what a compressed block may
// expand to.
const MaxBlockSize = 256 << 10

var (
	// ErrTapemark reports that the drive has passed over a tapemark.
	ErrTapemark = errors.New("tapemark")
	// ErrLoadPoint reports an attempt to move backward from the start of the tape.
	ErrLoadPoint = errors.New("load point")
	// ErrProtected reports an attempt to write on a tape that is mounted for reading.
	ErrProtected = errors.New("the tape is file-protected")
)

// An image is a run of chunks, each behind a header. A block is one or more
// chunks; a tapemark is a header alone.
type header [headerSize]byte

const (
	headerSize   = 6
	maxChunkSize = 1<<16 - 1

	flagFirst       = 0x80
	flagTapemark    = 0x40
	flagLast        = 0x20
	flagCompression = 0x03
	flag2Zlib       = 0x80 // Bus-Tech's way to mark compression
)

func (h *header) size() int64     { return int64(binary.LittleEndian.Uint16(h[0:])) }
func (h *header) previous() int64 { return int64(binary.LittleEndian.Uint16(h[2:])) }
func (h *header) is(flag byte) bool {
	return h[4]&flag != 0
}

func (h *header) compression() Compression {
	if h[5]&flag2Zlib != 0 {
		return Zlib
	}
	return Compression(h[4] & flagCompression)
}

// IsImage reports whether start, the first bytes of a file, begins a tape
// image. The more it is given, the more chunks it checks.
func IsImage(start []byte) bool {
	previous, chunks := int64(0), 0
	for ; len(start) >= headerSize && chunks < 4; chunks++ {
		h := (*header)(start)
		tapemark := h[4] == flagTapemark && h.size() == 0
		data := h[4]&^(flagFirst|flagLast|flagCompression) == 0 && h.size() > 0 && (chunks > 0 || h.is(flagFirst))
		if h.previous() != previous || h[5]&^flag2Zlib != 0 || !tapemark && !data {
			return false
		}
		previous = h.size()
		start = start[min(headerSize+previous, int64(len(start))):]
	}
	return chunks > 0
}

// A File is an image that can be written.
type File interface {
	io.ReaderAt
	io.WriterAt
	Truncate(size int64) error
}

// A Drive is a tape unit with an image mounted. Reading past the last thing
// written gives io.EOF. A write discards all that lay beyond it.
type Drive struct {
	// Compression is applied to the blocks written. Mount takes it from the
	// image's first block.
	Compression Compression
	// ANSI makes the labels that are read and written those of ANSI X3.27, in ASCII.
	ANSI bool

	image io.ReaderAt
	file  File // nil if the tape is protected
	size  int64
	at    Position
	codec codec
}

// A Position is a place on a tape, between two blocks. The zero Position is
// the load point.
type Position struct {
	offset   int64
	previous int64 // length of the chunk before offset
	// Block counts the blocks and tapemarks from the load point.
	Block int
}

// Open mounts an image of that size for reading, at its load point.
func Open(image io.ReaderAt, size int64) (*Drive, error) {
	d := &Drive{image: image, size: size}
	if size == 0 {
		return d, nil
	}
	var first header
	if n, _ := image.ReadAt(first[:], 0); !IsImage(first[:n]) {
		return nil, errors.New("not an AWS or HET tape image")
	}
	d.Compression = first.compression()
	return d, nil
}

// Mount mounts an image of that size, which may be zero, for reading and writing.
func Mount(file File, size int64) (*Drive, error) {
	d, err := Open(file, size)
	if err == nil {
		d.file = file
	}
	return d, err
}

// Size returns the length of the image.
func (d *Drive) Size() int64 { return d.size }

// Position returns the drive's place on the tape.
func (d *Drive) Position() Position { return d.at }

// MoveTo returns to a place that Position gave, with no write before it since.
func (d *Drive) MoveTo(p Position) { d.at = p }

// Rewind moves to the load point.
func (d *Drive) Rewind() { d.at = Position{} }

func (d *Drive) damaged(offset int64, format string, args ...any) error {
	return fmt.Errorf("tape image damaged at byte %d: %s", offset, fmt.Sprintf(format, args...))
}

func (d *Drive) header(offset int64) (*header, error) {
	var h header
	if offset < 0 || offset+headerSize > d.size {
		return nil, d.damaged(offset, "a block header is cut short")
	}
	if n, err := d.image.ReadAt(h[:], offset); n < headerSize {
		return nil, err
	}
	if offset+headerSize+h.size() > d.size {
		return nil, d.damaged(offset, "a block of %d bytes runs past the end of the file", h.size())
	}
	return &h, nil
}

// Read returns the next block, which is the caller's to keep.
func (d *Drive) Read() ([]byte, error) { return d.forward(true) }

// ForwardBlock passes over the next block.
func (d *Drive) ForwardBlock() error {
	_, err := d.forward(false)
	return err
}

// forward moves the tape only if it finds a whole block or a tapemark.
func (d *Drive) forward(keep bool) ([]byte, error) {
	if d.at.offset >= d.size {
		return nil, io.EOF
	}
	var block []byte
	for offset := d.at.offset; ; {
		h, err := d.header(offset)
		if err != nil {
			return nil, err
		}
		if first := offset == d.at.offset; first != h.is(flagFirst|flagTapemark) {
			return nil, d.damaged(offset, "the flags X'%02X' are out of sequence", h[4])
		}
		if keep {
			if len(block)+int(h.size()) > MaxBlockSize {
				return nil, d.damaged(d.at.offset, "a block is longer than %d bytes", MaxBlockSize)
			}
			block = append(block, make([]byte, h.size())...)
			if n, err := d.image.ReadAt(block[len(block)-int(h.size()):], offset+headerSize); n < int(h.size()) {
				return nil, err
			}
		}
		offset += headerSize + h.size()
		if !h.is(flagLast | flagTapemark) {
			continue
		}
		next := Position{offset, h.size(), d.at.Block + 1}
		if h.is(flagTapemark) {
			d.at = next
			return nil, ErrTapemark
		}
		if keep {
			if block, err = d.codec.expand(h.compression(), block); err != nil {
				return nil, d.damaged(d.at.offset, "%v", err)
			}
		}
		d.at = next
		return block, nil
	}
}

// BackspaceBlock moves back over one block, or over a tapemark.
func (d *Drive) BackspaceBlock() error {
	if d.at.offset == 0 {
		return ErrLoadPoint
	}
	for p := d.at; ; {
		p.offset -= headerSize + p.previous
		h, err := d.header(p.offset)
		if err != nil {
			return err
		}
		if h.size() != p.previous {
			return d.damaged(p.offset, "the backward chain is broken")
		}
		if p.previous = h.previous(); h.is(flagFirst | flagTapemark) {
			p.Block--
			if d.at = p; h.is(flagTapemark) {
				return ErrTapemark
			}
			return nil
		}
	}
}

// ReadBackward moves back over one block and returns it, in its usual order.
func (d *Drive) ReadBackward() ([]byte, error) {
	if err := d.BackspaceBlock(); err != nil {
		return nil, err
	}
	defer d.MoveTo(d.at)
	return d.Read()
}

// ForwardFile moves to just past the next tapemark.
func (d *Drive) ForwardFile() error { return untilTapemark(d.ForwardBlock) }

// BackspaceFile moves to just before the previous tapemark.
func (d *Drive) BackspaceFile() error { return untilTapemark(d.BackspaceBlock) }

func untilTapemark(move func() error) error {
	for {
		if err := move(); err == ErrTapemark {
			return nil
		} else if err != nil {
			return err
		}
	}
}

// Write writes a block.
func (d *Drive) Write(block []byte) error {
	if len(block) == 0 || len(block) > MaxBlockSize {
		return fmt.Errorf("a tape block has 1 to %d bytes, not %d", MaxBlockSize, len(block))
	}
	data, method, err := d.codec.compress(d.Compression, block)
	if err != nil {
		return err
	}
	return d.write(data, flagFirst|byte(method))
}

// WriteTapemark writes a tapemark.
func (d *Drive) WriteTapemark() error { return d.write(nil, flagTapemark) }

func (d *Drive) write(data []byte, flags byte) error {
	if d.file == nil {
		return ErrProtected
	}
	out := make([]byte, 0, len(data)+headerSize)
	previous := d.at.previous
	for more := true; more; flags &^= flagFirst {
		n := min(len(data), maxChunkSize)
		if more = n < len(data); !more && n > 0 {
			flags |= flagLast
		}
		out = binary.LittleEndian.AppendUint16(out, uint16(n))
		out = binary.LittleEndian.AppendUint16(out, uint16(previous))
		out = append(append(out, flags, 0), data[:n]...)
		data, previous = data[n:], int64(n)
	}
	if d.at.offset < d.size {
		if err := d.file.Truncate(d.at.offset); err != nil {
			return err
		}
		d.size = d.at.offset
	}
	if _, err := d.file.WriteAt(out, d.at.offset); err != nil {
		return err
	}
	d.size += int64(len(out))
	d.at = Position{d.size, previous, d.at.Block + 1}
	return nil
}
