package record

import (
	"encoding/binary"
	"fmt"
	"io"
)

// maxSpannedRecord bounds a record of LRECL=X, so that damaged segments
// cannot use up memory.
const maxSpannedRecord = 16 << 20

// Segment is the third byte of a segment descriptor word.
type Segment uint8

const (
	WholeRecord Segment = iota
	FirstSegment
	LastSegment
	MiddleSegment
)

// AppendDescriptor appends a descriptor word for data bytes that follow it.
func AppendDescriptor(b []byte, data int, segment Segment) []byte {
	return append(binary.BigEndian.AppendUint16(b, uint16(data+DescriptorLength)), byte(segment), 0)
}

// A Blocker gathers logical records into blocks.
type Blocker struct {
	attributes Attributes
	blocks     Writer
	block      []byte
	records    int
}

// NewBlocker returns a Blocker that writes to blocks. Call Flush after the last record.
func NewBlocker(blocks Writer, a Attributes) *Blocker {
	return &Blocker{attributes: a, blocks: blocks}
}

// Write adds a record. One of the wrong length is refused, never padded or cut.
func (b *Blocker) Write(record []byte) error {
	a := b.attributes
	if b.records++; b.records == 1 {
		if err := a.Check(); err != nil {
			b.records = 0
			return err
		}
	}
	kind := a.Format.Kind()
	if most := a.MaxData(); len(record) > most || kind == Fixed && len(record) < most || kind == Undefined && len(record) == 0 {
		return fmt.Errorf("record %d has %d bytes, which does not fit RECFM=%v,LRECL=%d,BLKSIZE=%d", b.records, len(record), a.Format, a.Length, a.BlockSize)
	}
	if kind == Variable {
		return b.writeVariable(record)
	}
	b.block = append(b.block, record...)
	if kind == Undefined || !a.Format.Has(Blocked) || len(b.block)+len(record) > a.BlockSize {
		return b.Flush()
	}
	return nil
}

func (b *Blocker) writeVariable(record []byte) error {
	format := b.attributes.Format
	for segment := WholeRecord; ; {
		if len(b.block) == 0 {
			b.block = AppendDescriptor(b.block, 0, 0)
		}
		room := b.attributes.BlockSize - len(b.block) - DescriptorLength
		if len(record) <= room {
			b.block = append(AppendDescriptor(b.block, len(record), segment), record...)
			if format.Has(Blocked) {
				return nil
			}
			return b.Flush()
		}
		if format.IsSpanned() && room > 0 {
			b.block = append(AppendDescriptor(b.block, room, segment|FirstSegment), record[:room]...)
			record, segment = record[room:], LastSegment
		}
		if err := b.Flush(); err != nil {
			return err
		}
	}
}

// Flush writes the block in hand, if there is one.
func (b *Blocker) Flush() error {
	block := b.block
	if b.block = b.block[:0]; len(block) == 0 {
		return nil
	}
	if b.attributes.Format.Kind() == Variable {
		binary.BigEndian.PutUint16(block, uint16(len(block)))
	}
	return b.blocks.Write(block)
}

// A Deblocker splits blocks into logical records, and joins spanned ones.
type Deblocker struct {
	attributes Attributes
	blocks     Reader
	rest       []byte // of the block in hand
	count      int
	joined     []byte
}

// NewDeblocker returns a Deblocker that reads from blocks. Without a record
// format, or without a fixed record's length, each block is a record.
func NewDeblocker(blocks Reader, a Attributes) *Deblocker {
	return &Deblocker{attributes: a, blocks: blocks}
}

// Read returns the next record. After a fault in a block it goes on with the next block.
func (d *Deblocker) Read() ([]byte, error) {
	if d.attributes.Format.Kind() == Variable {
		return d.readVariable()
	}
	if err := d.fill(); err != nil {
		return nil, err
	}
	length := len(d.rest)
	if d.attributes.Format.Kind() == Fixed && d.attributes.Length > 0 {
		length = d.attributes.Length
	}
	if length > len(d.rest) {
		return nil, d.fault("its last %d bytes are no whole record of %d", len(d.rest), length)
	}
	record := d.rest[:length:length]
	d.rest = d.rest[length:]
	return record, nil
}

func (d *Deblocker) fill() (err error) {
	for len(d.rest) == 0 {
		if d.rest, err = d.blocks.Read(); err != nil {
			d.rest = nil
			return err
		}
		d.count++
		if d.attributes.Format.Kind() == Variable {
			length, ok := describedLength(d.rest)
			if !ok {
				return d.fault("its descriptor word does not fit its %d bytes", len(d.rest))
			}
			d.rest = d.rest[DescriptorLength:length]
		}
	}
	return nil
}

func describedLength(b []byte) (int, bool) {
	if len(b) < DescriptorLength {
		return 0, false
	}
	length := int(binary.BigEndian.Uint16(b))
	return length, length >= DescriptorLength && length <= len(b)
}

func (d *Deblocker) readVariable() ([]byte, error) {
	d.joined = d.joined[:0]
	for joining := false; ; joining = true {
		if err := d.fill(); err == io.EOF && joining {
			return nil, d.fault("the data ends within a spanned record")
		} else if err != nil {
			return nil, err
		}
		length, ok := describedLength(d.rest)
		if !ok {
			return nil, d.fault("a record descriptor word does not fit the %d bytes that are left", len(d.rest))
		}
		data, segment := d.rest[DescriptorLength:length:length], Segment(d.rest[2])&MiddleSegment
		d.rest = d.rest[length:]
		switch {
		case !d.attributes.Format.IsSpanned(), segment == WholeRecord && !joining:
			return data, nil
		case joining != (segment&LastSegment != 0):
			return nil, d.fault("the segments of a spanned record are out of order")
		case len(d.joined)+len(data) > maxSpannedRecord:
			return nil, d.fault("a spanned record is longer than %d bytes", maxSpannedRecord)
		}
		if d.joined = append(d.joined, data...); segment == LastSegment {
			return d.joined, nil
		}
	}
}

func (d *Deblocker) fault(format string, args ...any) error {
	d.rest = nil
	return fmt.Errorf("block %d of RECFM=%v data: %s", d.count, d.attributes.Format, fmt.Sprintf(format, args...))
}
