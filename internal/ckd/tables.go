package ckd

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/bits"
)

// After the device header a compressed file has a header of its own, then the
// primary lookup table. Each entry of that gives the offset of a secondary table,
// which gives the offsets of 256 tracks. Tables, tracks and free space follow in any order.
const (
	compressedHeaderSize = 512
	primaryTableOffset   = deviceHeaderSize + compressedHeaderSize
	tableTracks          = 256

	// inOlderFile is the offset of what a shadow file leaves to the files beneath it.
	inOlderFile = -1
)

// Options in the compressed header.
const (
	optionNoFudge   = 0x01 // tracks are not padded for growth
	optionBigEndian = 0x02
	optionWritten   = 0x40 // written since the last check
	optionOpen      = 0x80
)

// The counters of the compressed header, in order.
const (
	counterSize = iota
	counterUsed
	counterFreeOffset
	counterFreeTotal
	counterFreeLargest
	counterFreeCount
	counterImbedded
)

// A layout reads and writes the offsets of one file, 4 or 8 bytes in either order.
type layout struct {
	order binary.ByteOrder
	width int
}

func (l layout) get(b []byte) int64 {
	if l.width == 8 {
		return int64(l.order.Uint64(b))
	}
	if n := l.order.Uint32(b); n != math.MaxUint32 {
		return int64(n)
	}
	return inOlderFile
}

func (l layout) put(b []byte, n int64) {
	if l.width == 8 {
		l.order.PutUint64(b, uint64(n))
	} else {
		l.order.PutUint32(b, uint32(n))
	}
}

// entrySize is the size of a secondary table's entry, and of a free block.
func (l layout) entrySize() int { return 2 * l.width }
func (l layout) tableSize() int { return tableTracks * l.entrySize() }

type compressedHeader struct {
	layout
	bytes [compressedHeaderSize]byte
}

func (h *compressedHeader) options() *byte     { return &h.bytes[3] }
func (h *compressedHeader) primaryCount() int  { return int(h.order.Uint32(h.bytes[4:])) }
func (h *compressedHeader) nullForm() nullForm { return nullForm(h.tail()[0]) }
func (h *compressedHeader) compression() byte  { return min(h.tail()[1], codeBzip2) }

func (h *compressedHeader) counter(which int) []byte {
	return h.bytes[8+h.width+which*h.width:]
}

func (h *compressedHeader) cylinders() []byte {
	if h.width == 8 {
		return h.bytes[12:]
	}
	return h.bytes[40:]
}

// tail is the null track form, the compression and its parameter.
func (h *compressedHeader) tail() []byte {
	if h.width == 8 {
		return h.bytes[72:]
	}
	return h.bytes[44:]
}

func newLayout(format Format, bigEndian bool) layout {
	l := layout{le, 4}
	if bigEndian {
		l.order = be
	}
	if format == CCKD64 {
		l.width = 8
	}
	return l
}

// A trackEntry is an entry of a secondary table. With offset 0 the track is null, of the form in length.
type trackEntry struct {
	offset       int64
	length, size uint16
}

func nullEntry(form nullForm) trackEntry { return trackEntry{0, uint16(form), uint16(form)} }

func (e trackEntry) stored() bool { return e.offset != 0 && e.offset != inOlderFile }

type secondaryTable struct {
	entries [tableTracks]trackEntry
	changed bool
}

// A compressedFile is one base or shadow file. Its secondary tables are read when first needed.
type compressedFile struct {
	file      File
	header    compressedHeader
	cylinders int
	primary   []int64
	tables    []*secondaryTable
	space     *fileSpace // known once the file is to be written
	changed   bool
}

func tableCount(tracks int) int { return (tracks + tableTracks - 1) / tableTracks }

func openCompressedFile(file File, device *deviceHeader) (*compressedFile, error) {
	f := &compressedFile{file: file}
	h := &f.header
	if err := readAt(file, h.bytes[:], deviceHeaderSize); err != nil {
		return nil, err
	}
	h.layout = newLayout(device.kind().format, *h.options()&optionBigEndian != 0)
	// Releases of Hercules differ on whether this field follows the file's byte order.
	cylinders := le.Uint32(h.cylinders())
	if cylinders > maxCylinders && h.order == be {
		cylinders = bits.ReverseBytes32(cylinders)
	}
	if err := checkCylinders(int64(cylinders)); err != nil {
		return nil, err
	}
	f.cylinders = int(cylinders)
	count := tableCount(f.cylinders * device.heads())
	if h.primaryCount() != count {
		return nil, fmt.Errorf("the header gives %d lookup tables, but %d cylinders need %d", h.primaryCount(), cylinders, count)
	}
	b := make([]byte, count*h.width)
	if err := readAt(file, b, primaryTableOffset); err != nil {
		return nil, err
	}
	f.primary, f.tables = make([]int64, count), make([]*secondaryTable, count)
	for i := range f.primary {
		f.primary[i] = h.get(b[i*h.width:])
	}
	return f, nil
}

func (f *compressedFile) hasTable(index int) bool {
	return f.primary[index] != 0 && f.primary[index] != inOlderFile
}

// absentEntry stands for each track under a primary entry that has no table.
func (f *compressedFile) absentEntry(primary int64) trackEntry {
	if primary == inOlderFile {
		return trackEntry{inOlderFile, math.MaxUint16, math.MaxUint16}
	}
	return nullEntry(f.header.nullForm())
}

func (f *compressedFile) nullForm(e trackEntry) nullForm {
	form, usual := nullForm(e.length), f.header.nullForm()
	if form > nullLinux || form == nullEndOfFile && usual == nullLinux {
		return usual
	}
	return form
}

func (f *compressedFile) entry(number int) (trackEntry, error) {
	index := number / tableTracks
	if !f.hasTable(index) {
		return f.absentEntry(f.primary[index]), nil
	}
	table, err := f.table(index)
	if err != nil {
		return trackEntry{}, err
	}
	return table.entries[number%tableTracks], nil
}

// table returns a secondary table that the file has.
func (f *compressedFile) table(index int) (*secondaryTable, error) {
	if f.tables[index] != nil {
		return f.tables[index], nil
	}
	l := f.header.layout
	b := make([]byte, l.tableSize())
	if err := readAt(f.file, b, f.primary[index]); err != nil {
		return nil, fmt.Errorf("lookup table %d: %w", index, err)
	}
	table := new(secondaryTable)
	for i := range table.entries {
		e := b[i*l.entrySize():]
		table.entries[i] = trackEntry{l.get(e), l.order.Uint16(e[l.width:]), l.order.Uint16(e[l.width+2:])}
	}
	f.tables[index] = table
	return table, nil
}

func (f *compressedFile) addTable(index int) error {
	offset, _, err := f.space.take(int64(f.header.tableSize()), 0)
	if err != nil {
		return err
	}
	table := &secondaryTable{changed: true}
	for i := range table.entries {
		table.entries[i] = f.absentEntry(f.primary[index])
	}
	f.primary[index], f.tables[index] = offset, table
	return nil
}

// replace gives a track the stored bytes or, with none, the null entry.
func (f *compressedFile) replace(number int, entry trackEntry, stored []byte) error {
	old, err := f.entry(number)
	if err != nil || stored == nil && old == entry {
		return err
	}
	index := number / tableTracks
	f.changed = true
	if !f.hasTable(index) {
		if err := f.addTable(index); err != nil {
			return err
		}
	}
	if stored != nil {
		if entry, err = f.store(stored, old); err != nil {
			return err
		}
	}
	if old.stored() && old.offset != entry.offset {
		f.space.release(span{old.offset, int64(old.size)})
	}
	f.space.imbedded += entry.slack() - old.slack()
	f.tables[index].entries[number%tableTracks] = entry
	f.tables[index].changed = true
	return nil
}

// slack is the unused room after a stored track.
func (e trackEntry) slack() int64 {
	if !e.stored() {
		return 0
	}
	return int64(e.size) - int64(e.length)
}

func (f *compressedFile) store(stored []byte, old trackEntry) (trackEntry, error) {
	entry := trackEntry{old.offset, uint16(len(stored)), old.size}
	if !old.stored() || entry.slack() < 0 || entry.slack() >= minFreeSpan {
		offset, size, err := f.space.take(int64(len(stored)), int64(min(minFreeSpan-1, maxSlotSize-len(stored))))
		if err != nil {
			return entry, err
		}
		entry.offset, entry.size = offset, uint16(size)
	}
	return entry, writeAt(f.file, stored, entry.offset)
}

func (f *compressedFile) flush() error {
	if !f.changed {
		return nil
	}
	for index, table := range f.tables {
		if table != nil && table.changed {
			if err := f.flushTable(index, table); err != nil {
				return err
			}
		}
	}
	if err := f.writeFreeSpace(); err != nil {
		return err
	}
	h := &f.header
	*h.options() |= optionWritten
	b := make([]byte, compressedHeaderSize+len(f.primary)*h.width)
	copy(b, h.bytes[:])
	for i, offset := range f.primary {
		h.put(b[compressedHeaderSize+i*h.width:], offset)
	}
	if err := writeAt(f.file, b, deviceHeaderSize); err != nil {
		return err
	}
	size, err := f.file.Size()
	if err == nil && size != f.space.end {
		err = f.file.Truncate(f.space.end)
	}
	f.changed = err != nil
	return err
}

// flushTable writes a secondary table, or frees it if it says no more than its absence would.
func (f *compressedFile) flushTable(index int, table *secondaryTable) error {
	l := f.header.layout
	b := make([]byte, l.tableSize())
	needed := false
	for i, entry := range table.entries {
		e := b[i*l.entrySize():]
		l.put(e, entry.offset)
		l.order.PutUint16(e[l.width:], entry.length)
		l.order.PutUint16(e[l.width+2:], entry.size)
		needed = needed || entry != f.absentEntry(0)
	}
	table.changed = false
	if needed {
		return writeAt(f.file, b, f.primary[index])
	}
	f.space.release(span{f.primary[index], int64(len(b))})
	f.primary[index], f.tables[index] = 0, nil
	return nil
}
