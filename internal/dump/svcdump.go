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
	"os360/internal/inspect"
	"os360/internal/record"
	"os360/internal/storage"
)

// An SVC dump has the layout of OS/VS2: a header record, the records of any summary,
// and one for each page, with the keys of its two halves, an ASID, its address and its bytes.
const (
	PageSize   = 4096
	prefixSize = 8
	RecordSize = prefixSize + PageSize
	// MaxTitle is the longest title, and printedTitle what a page's heading has room for.
	MaxTitle     = 100
	printedTitle = 62

	// ASID is the number of the one address space.
	ASID = 1
	// What stands for an ASID in the records of other things.
	commonASID, summaryASID = 0xFFFF, 0xFFFA

	recordASID, recordAddress = 2, 4
)

// RecordAttributes are those of a data set for an SVC dump.
var RecordAttributes = record.Attributes{Format: record.Fixed, Length: RecordSize, BlockSize: RecordSize}

// The header record, by offset.
const (
	headerModule  = 4
	headerClock   = 12
	headerTitle   = 20
	headerFPRs    = 120
	headerGPRs    = 152
	headerPSW     = 280
	headerCVT     = 288
	headerErrorID = 324
	// From here on the record is unused by IBM. It has ourMark, the job and the step.
	headerOurs = 384
	headerJob  = headerOurs + 8
	headerStep = headerJob + 8
)

var (
	headerID = []byte{0xFF, 0xFF} // where a page has its keys
	// ourMark ends with the version of what follows it.
	ourMark = ebcdic.Bytes("OSZDUMP1")
)

// An ErrorID ties a dump to a record of LOGREC. With Sequence 0 there was no error.
type ErrorID struct {
	Sequence, CPU, ASID uint16
	Tenths              uint32 // of a second, since midnight
}

// NewErrorID returns that of an error at a time.
func NewErrorID(sequence int, at time.Time) ErrorID {
	hour, minute, second := at.Clock()
	return ErrorID{uint16(sequence), 0, ASID, uint32(((hour*60+minute)*60+second)*10 + at.Nanosecond()/1e8)}
}

func (id ErrorID) String() string {
	at := time.Time{}.Add(time.Duration(id.Tenths) * time.Second / 10)
	return fmt.Sprintf("SEQ%05d CPU%02X ASID%04X TIME%s", id.Sequence, id.CPU, id.ASID, at.Format("15.04.05.0"))
}

// A Header describes an SVC dump.
type Header struct {
	Job, Step, Title string
	// Module is the program that asked for it.
	Module string
	// Time is kept without its zone.
	Time  time.Time
	Error ErrorID
	State cpu.State
	CVT   storage.Addr
}

// clockEpoch is where the time-of-day clock, whose bit 51 counts microseconds, begins.
var clockEpoch = time.Date(1900, 1, 1, 0, 0, 0, 0, time.UTC)

func (h *Header) encode() []byte {
	r := make([]byte, RecordSize)
	copy(r, headerID)
	binary.BigEndian.PutUint16(r[recordASID:], ASID)
	ebcdic.PutField(r[headerModule:headerClock], h.Module)
	_, east := h.Time.Zone()
	binary.BigEndian.PutUint64(r[headerClock:], uint64(h.Time.UnixMicro()+int64(east)*1e6-clockEpoch.UnixMicro())<<12)
	ebcdic.PutField(r[headerTitle:headerFPRs], h.Title)
	binary.BigEndian.PutUint64(r[headerPSW:], h.State.PSW.Double())
	binary.BigEndian.PutUint32(r[headerCVT:], uint32(h.CVT))
	(*block.Registers)(r[headerGPRs:]).Set(&h.State.GPR)
	_, _ = binary.Encode(r[headerFPRs:], binary.BigEndian, h.State.FPR) // there is room
	_, _ = binary.Encode(r[headerErrorID:], binary.BigEndian, h.Error)
	copy(r[headerOurs:], ourMark)
	ebcdic.PutField(r[headerJob:headerStep], h.Job)
	ebcdic.PutField(r[headerStep:headerStep+8], h.Step)
	return r
}

func decodeHeader(r []byte) (h Header) {
	text := func(at, n int) string {
		return ebcdic.CP037.Printable(ebcdic.Trim(bytes.TrimRight(r[at:at+n], "\x00")))
	}
	h.Module, h.Title = text(headerModule, 8), text(headerTitle, MaxTitle)
	h.Time = time.UnixMicro(int64(binary.BigEndian.Uint64(r[headerClock:])>>12) + clockEpoch.UnixMicro()).UTC()
	h.State.PSW, h.State.GPR = cpu.PSWFrom(binary.BigEndian.Uint64(r[headerPSW:])), (*block.Registers)(r[headerGPRs:]).Get()
	h.CVT = storage.AddrOf(binary.BigEndian.Uint32(r[headerCVT:]))
	_, _ = binary.Decode(r[headerFPRs:], binary.BigEndian, &h.State.FPR) // the record is long enough
	_, _ = binary.Decode(r[headerErrorID:], binary.BigEndian, &h.Error)
	if bytes.HasPrefix(r[headerOurs:], ourMark) {
		h.Job, h.Step = text(headerJob, 8), text(headerStep, 8)
	}
	return h
}

// Contents is what goes into an SVC dump.
type Contents struct {
	Header
	Storage inspect.View
	// Areas are dumped in whole pages, and those from Private on as the address space's own.
	Areas   []Area
	Private Area
	Summary []Piece
}

// Write writes the dump, with each page once and in order.
func (c *Contents) Write(w record.Writer) error {
	records := append([][]byte{c.encode()}, summaryRecords(c.Summary)...)
	for _, r := range records {
		if err := w.Write(r); err != nil {
			return err
		}
	}
	var wanted [storage.Size / PageSize]bool
	for _, a := range c.Areas {
		for _, part := range a.shownBy(c.Storage) {
			for page := int(part.Addr) / PageSize; page < len(wanted) && page*PageSize < int(part.Addr)+part.Size; page++ {
				wanted[page] = true
			}
		}
	}
	for page := range wanted {
		if !wanted[page] {
			continue
		}
		if err := w.Write(c.pageRecord(storage.Addr(page * PageSize))); err != nil {
			return err
		}
	}
	return nil
}

func (c *Contents) pageRecord(at storage.Addr) []byte {
	space := uint16(commonASID)
	if at >= c.Private.Addr && int(at-c.Private.Addr) < c.Private.Size {
		space = ASID
	}
	keys := c.Storage.Storage
	r := binary.BigEndian.AppendUint16([]byte{byte(keys.KeyAt(at)), byte(keys.KeyAt(at + storage.BlockSize))}, space)
	return append(binary.BigEndian.AppendUint32(r, uint32(at)), c.Storage.Bytes(at, PageSize)...)
}

// IsHeader reports whether a record starts a dump.
func IsHeader(r []byte) bool { return len(r) == RecordSize && bytes.HasPrefix(r, headerID) }

// An Image is an SVC dump that has been read. Of a dump of several address spaces, it
// has the common storage and the space that the header names.
type Image struct {
	Header
	Summary []Piece
	pages   map[storage.Addr][]byte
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
	image, own := &Image{Header: decodeHeader(r), pages: map[storage.Addr][]byte{}}, binary.BigEndian.Uint16(r[recordASID:])
	for n := 2; ; n++ {
		if r, err = records.Read(); errors.Is(err, io.EOF) || err == nil && IsHeader(r) {
			return image, nil
		} else if err != nil {
			return nil, err
		} else if len(r) != RecordSize {
			return nil, fmt.Errorf("record %d has %d bytes, and not %d", n, len(r), RecordSize)
		}
		switch space, at := binary.BigEndian.Uint16(r[recordASID:]), binary.BigEndian.Uint32(r[recordAddress:]); {
		case space == summaryASID:
			image.addSummary(r[prefixSize:])
		case space != own && space != commonASID:
		case at&^(storage.Size-PageSize) != 0:
			return nil, fmt.Errorf("record %d is not a page of a dump", n)
		default:
			image.pages[storage.Addr(at)] = bytes.Clone(r[prefixSize:])
		}
	}
}

// bytes returns n bytes of the dumped storage, or nil if it lacks any.
func (image *Image) bytes(at storage.Addr, n int) (data []byte) {
	for len(data) < n {
		next := int(at) + len(data)
		page := image.pages[storage.Addr(next-next%PageSize)]
		if page == nil {
			return nil
		}
		data = append(data, page[next%PageSize:]...)
	}
	return data[:n]
}
