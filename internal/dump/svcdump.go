package dump

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"time"

	"os360/ebcdic"
	"os360/internal/block"
	"os360/internal/cpu"
	"os360/internal/record"
	"os360/internal/storage"
)

// An SVC dump is a header record, and then a record for each page: an ASID, the
// keys of its two halves, its address, and its bytes.
const (
	PageSize   = 4096
	prefixSize = 8
	RecordSize = prefixSize + PageSize
	// MaxTitle is the longest title, and printedTitle what a page's heading has room for.
	MaxTitle     = 100
	printedTitle = 62
)

// RecordAttributes are those of a data set for an SVC dump.
var RecordAttributes = record.Attributes{Format: record.Fixed, Length: RecordSize, BlockSize: RecordSize}

// The header record starts with X'FFFF', where a page has its ASID, and our
// mark, whose digit is the version of the layout.
var headerMark = append([]byte{0xFF, 0xFF, 0, 0}, ebcdic.Bytes("OSZDUMP1")...)

// The rest of the header record, by offset.
const (
	headerTime      = 12 // microseconds since 1970, in local time
	headerJob       = 20
	headerStep      = 28
	headerSequence  = 36
	headerPSW       = 40
	headerRegisters = 48
	headerTitle     = 112
)

// A Header describes an SVC dump.
type Header struct {
	Job, Step, Title string
	Time             time.Time
	// Sequence is the number of the error that LOGREC has too, or 0 if there was none.
	Sequence  int
	PSW       uint64
	Registers [16]uint32
}

// ErrorID ties a dump to a record of LOGREC.
func (h Header) ErrorID() string {
	if h.Sequence == 0 {
		return "NO ERRORID ASSOCIATED WITH THIS DUMP"
	}
	return fmt.Sprintf("ERRORID = SEQ%05d CPU00 ASID0001 TIME%s", h.Sequence, h.Time.Format("15.04.05.0"))
}

// Write writes a dump of the pages that the areas touch, each once and in order.
func Write(w record.Writer, h Header, mem *storage.Storage, areas []Area) error {
	r := make([]byte, RecordSize)
	copy(r, headerMark)
	_, east := h.Time.Zone()
	binary.BigEndian.PutUint64(r[headerTime:], uint64(h.Time.UnixMicro()+int64(east)*1e6))
	ebcdic.PutField(r[headerJob:headerStep], h.Job)
	ebcdic.PutField(r[headerStep:headerSequence], h.Step)
	binary.BigEndian.PutUint32(r[headerSequence:], uint32(h.Sequence))
	binary.BigEndian.PutUint64(r[headerPSW:], h.PSW)
	(*block.Registers)(r[headerRegisters:]).Set(&h.Registers)
	ebcdic.PutField(r[headerTitle:headerTitle+MaxTitle], h.Title)
	err := w.Write(r)
	var wanted [storage.Size / PageSize]bool
	for _, a := range areas {
		for page := int(a.Addr) / PageSize; page < len(wanted) && page*PageSize < int(a.Addr)+a.Size; page++ {
			wanted[page] = true
		}
	}
	for page := 0; page < len(wanted) && err == nil; page++ {
		if at := storage.Addr(page * PageSize); wanted[page] {
			r[0], r[1], r[2], r[3] = 0, 1, byte(mem.KeyAt(at)), byte(mem.KeyAt(at+storage.BlockSize))
			binary.BigEndian.PutUint32(r[4:], uint32(at))
			mem.Read(at, r[prefixSize:])
			err = w.Write(r)
		}
	}
	return err
}

// IsHeader reports whether a record starts a dump.
func IsHeader(r []byte) bool { return len(r) == RecordSize && bytes.HasPrefix(r, headerMark) }

// An Image is an SVC dump that has been read.
type Image struct {
	Header
	pages map[storage.Addr][]byte
}

// ErrEmpty says that a data set holds no dump.
var ErrEmpty = errors.New("it holds no dump")

// Read reads the first dump of a data set.
func Read(records record.Reader) (*Image, error) {
	r, err := records.Read()
	if errors.Is(err, io.EOF) || err == nil && !IsHeader(r) {
		return nil, ErrEmpty
	} else if err != nil {
		return nil, err
	}
	image := &Image{pages: map[storage.Addr][]byte{}, Header: Header{
		Job: ebcdic.Field(r[headerJob:headerStep]), Step: ebcdic.Field(r[headerStep:headerSequence]),
		Title: ebcdic.CP037.Printable(ebcdic.Trim(r[headerTitle : headerTitle+MaxTitle])),
		Time:  time.UnixMicro(int64(binary.BigEndian.Uint64(r[headerTime:]))).UTC(), Sequence: int(binary.BigEndian.Uint32(r[headerSequence:])),
		PSW: binary.BigEndian.Uint64(r[headerPSW:]), Registers: (*block.Registers)(r[headerRegisters:]).Get(),
	}}
	for n := 2; ; n++ {
		if r, err = records.Read(); errors.Is(err, io.EOF) || err == nil && IsHeader(r) {
			return image, nil
		} else if err != nil {
			return nil, err
		}
		if len(r) != RecordSize || binary.BigEndian.Uint32(r[4:])&^(storage.Size-PageSize) != 0 {
			return nil, fmt.Errorf("record %d is not a page of a dump", n)
		}
		image.pages[storage.Addr(binary.BigEndian.Uint32(r[4:]))] = bytes.Clone(r[prefixSize:])
	}
}

// Image prints a dump's header and what it holds of the areas.
func (p *Printer) Image(image *Image, areas []Area) {
	p.Heading = fmt.Sprintf("%-*.*s  JOB %s STEP %s %s", printedTitle, printedTitle, image.Title, image.Job, image.Step, image.Time.Format("06.002 15.04.05"))
	p.Title("%s", image.ErrorID())
	p.Title("PSW %s", cpu.PSWFrom(image.PSW))
	p.Registers(image.Registers)
	for _, a := range areas {
		var run []byte
		end := int(a.Addr) + a.Size
		for at := int(a.Addr); at <= end; at += PageSize - at%PageSize {
			page := image.pages[storage.Addr(at-at%PageSize)]
			if page != nil {
				run = append(run, page[at%PageSize:min(PageSize, at%PageSize+end-at)]...)
			}
			if reached := min(at-at%PageSize+len(page), end); len(run) > 0 && (page == nil || reached == end) {
				p.Title("STORAGE")
				p.Storage(storage.Addr(max(reached, at)-len(run)), run)
				run = nil
			}
		}
	}
	p.Title("END OF DUMP")
}
