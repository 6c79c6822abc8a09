package access

import (
	"cmp"
	"errors"
	"io"
	"os"

	"os360/internal/record"
	"os360/internal/tape"
)

const (
	// reelBytes is what a reel holds before its end is sensed: 2400 feet at 6250 bpi.
	reelBytes = 170 << 20
	// defaultReels is how many volumes output may take unless VOLUME gives a count.
	defaultReels = 5
	// shortestBlock is the least that a tape unit tells from noise.
	shortestBlock = 18
	systemCode    = "IBM OS/360"
	// Values of a label's security field.
	securityAll, securityWrite = 1, 3
)

// A reel is the device of a data set on one tape.
type reel struct {
	f        *file
	drive    *tape.Drive
	image    *os.File // of a tape that the command line names
	labelled bool
	ascii    bool              // the data is translated
	sequence int               // of the data set on this tape
	label    tape.DataSetLabel // the header
	user     [][]byte          // the user labels that came with the label read first

	labelsAt tape.Position // before the header labels
	dataAt   tape.Position // before the first block
	count    int           // the blocks before the position
	written  int           // bytes, since the mount
	atMark   bool          // the tape mark after the data has been read; the drive is before it
	pastMark bool          // a channel program has read that tape mark, and the drive is after it
	unmarked bool
}

// trailer reads the labels after the data, from just before its tape mark.
func (r *reel) trailer() (tape.DataSetLabel, [][]byte, error) {
	defer r.drive.MoveTo(r.drive.Position())
	if err := r.drive.ForwardFile(); err == io.EOF {
		return tape.DataSetLabel{}, nil, nil
	}
	label, user, err := r.drive.ReadLabels()
	if err != nil && err != io.EOF {
		return label, nil, r.f.fail(failTapeLabel, "%v", err)
	}
	return label, user, nil
}

// tapeError makes an I/O error of a tape that is protected.
func tapeError(err error) error {
	if errors.Is(err, tape.ErrProtected) {
		return rejected("%v", err)
	}
	return err
}

func (r *reel) read() (key, data []byte, err error) {
	if err := r.leaveWriting(); err != nil {
		return nil, nil, err
	}
	at, step := r.drive.Position(), +1
	switch {
	case r.f.mode != backward:
		data, err = r.drive.Read()
	case r.count == 0:
		err = io.EOF
	default:
		data, err = r.drive.ReadBackward()
		step = -1
	}
	if r.atMark = err == tape.ErrTapemark || err == io.EOF; r.atMark {
		r.drive.MoveTo(at)
		return nil, nil, io.EOF
	}
	if err != nil {
		// The drive cannot pass the damage, so to skip the block would never end.
		return nil, nil, r.f.fail(failIO, "%v", err)
	}
	if r.count += step; r.ascii {
		data = tape.FromASCII(data)
	}
	return nil, data, nil
}

func (r *reel) write(key, data []byte) error {
	if r.written >= reelBytes {
		return errVolumeFull
	}
	if least := min(shortestBlock, cmp.Or(r.f.BlockSize, shortestBlock)); r.f.Format.Kind() == record.Variable && len(data) < least {
		data = append(data[:len(data):len(data)], make([]byte, least-len(data))...)
	}
	if len(data) == 0 {
		return rejected("a block of no bytes cannot be written on a tape")
	}
	if r.ascii {
		data = tape.ToASCII(data)
	}
	if err := r.drive.Write(data); err != nil {
		return tapeError(err)
	}
	r.count, r.written, r.atMark, r.unmarked = r.count+1, r.written+len(data), false, true
	return nil
}

// leaveWriting ends the data set before the tape moves back, since it may never come here again.
func (r *reel) leaveWriting() error {
	if !r.unmarked {
		return nil
	}
	exits := r.f.exits
	r.f.exits = noExits{}
	defer func() { r.f.exits = exits }()
	return r.mark(tape.EndOfFile)
}

// mark writes what follows the data, and leaves the drive after the last block.
func (r *reel) mark(group string) error {
	defer r.drive.MoveTo(r.drive.Position())
	r.unmarked = false
	if err := r.drive.WriteTapemark(); err != nil {
		return tapeError(err)
	}
	if r.labelled {
		label := r.label
		label.Group, label.Blocks = group, r.count
		if err := r.writeLabels(label, trailerLabels); err != nil {
			return err
		}
	}
	if group == tape.EndOfVolume && r.labelled {
		return nil
	}
	return r.drive.WriteTapemark()
}

func (r *reel) note() uint32 { return uint32(r.count) }

func (r *reel) point(token uint32) error {
	_, err := r.space(max(int(token), 1) - 1 - r.count)
	return err
}

// space moves over blocks, backward if n is negative, and stops at either end
// of the data. It returns how many it could not pass.
func (r *reel) space(n int) (left int, err error) {
	if err := r.leaveWriting(); err != nil {
		return 0, err
	}
	r.atMark = false
	for ; n < 0 && r.count > 0; n++ {
		if err := r.drive.BackspaceBlock(); err != nil {
			return 0, dataCheck(err)
		}
		r.count--
	}
	for ; n > 0; n-- {
		at := r.drive.Position()
		if err := r.drive.ForwardBlock(); err == tape.ErrTapemark || err == io.EOF {
			r.drive.MoveTo(at)
			break
		} else if err != nil {
			return 0, dataCheck(err)
		}
		r.count++
	}
	return max(n, -n), nil
}

func (r *reel) backspace() (bool, error) {
	if r.atMark {
		r.atMark = false
		return true, nil
	}
	left, err := r.space(-1)
	return left == 0, err
}

// allBlocks is more than any tape holds.
const allBlocks = 1 << 30

func (r *reel) seek(end bool) error {
	if end == (r.f.mode == backward) {
		r.drive.MoveTo(r.dataAt)
		r.count, r.atMark = 0, false
		return nil
	}
	_, err := r.space(allBlocks)
	return err
}

func (r *reel) endInput() (bool, error) {
	f := r.f
	switch {
	case !r.labelled:
		return true, nil
	case f.mode == backward:
		return true, r.showTrailer(r.user, f.volume == 0)
	}
	label, user, err := r.trailer()
	if err != nil {
		return false, err
	}
	if label.Group != "" && label.Blocks != r.count {
		if accepted, err := f.exits.acceptCount(label.Blocks, r.count); err != nil {
			return false, err
		} else if !accepted {
			return false, f.fail(failBlockCount, "the trailer label counts %d blocks, and %d were read", label.Blocks, r.count)
		}
	}
	more := label.Group == tape.EndOfVolume
	return more, r.showTrailer(user, !more && f.index+1 == len(f.dds))
}

func (r *reel) showTrailer(labels [][]byte, last bool) error {
	return r.f.showTrailer(last, func(last bool) error { return r.showLabels(trailerLabels, labels, last) })
}

func (r *reel) endOutput(how ending) error {
	switch {
	case !r.f.wrote:
		return r.leaveWriting()
	case how == volumeEnded:
		return r.mark(tape.EndOfVolume)
	}
	return r.mark(tape.EndOfFile)
}

func (r *reel) release(how ending) error {
	if how == closed {
		r.dispose()
	} else if r.f.device == r {
		r.showCounts(0, 0)
	}
	image := r.image
	if r.image = nil; image == nil {
		return nil
	}
	return image.Close()
}

// findNext returns the way to mount the next tape of the output.
func (r *reel) findNext() (func() error, error) {
	f := r.f
	if f.dd.Medium == Host {
		return nil, f.fail(failTooManyTapes, "a tape that the command line names has no next volume")
	}
	if n := len(f.serials()); f.volume+1 >= n {
		if limit := max(f.jfcb.VolumeLimit().Get(), defaultReels); n >= limit {
			return nil, f.fail(failTooManyTapes, "it fills the %d tapes that VOLUME allows", limit)
		}
		if err := f.addScratchTape(); err != nil {
			return nil, err
		}
	}
	return func() error {
		if !f.mode.creates() {
			f.mode = outIn
		}
		return f.mountTape()
	}, nil
}
