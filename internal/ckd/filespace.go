package ckd

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
)

// A span is a run of bytes in a compressed file.
type span struct{ offset, size int64 }

func (s span) end() int64 { return s.offset + s.size }

// minFreeSpan is the smallest gap worth keeping; less is left inside the track before it.
const minFreeSpan = 96

// fileSpace is the free space of a compressed file. It is worked out from the
// lookup tables, so that a wrong list in the file cannot cost a track.
type fileSpace struct {
	free     []span // in order, none adjacent
	end      int64
	limit    int64
	imbedded int64 // slack after stored tracks
}

var errFileFull = errors.New("a CCKD image cannot grow past 4 GiB; convert it to CCKD64")

// take finds room for size bytes, and up to slack more if that uses up a gap.
func (s *fileSpace) take(size, slack int64) (offset, taken int64, err error) {
	for i, gap := range s.free {
		switch spare := gap.size - size; {
		case spare >= minFreeSpan:
			s.free[i] = span{gap.offset + size, spare}
			return gap.offset, size, nil
		case spare >= 0 && spare <= slack:
			s.free = slices.Delete(s.free, i, i+1)
			return gap.offset, gap.size, nil
		}
	}
	if size > s.limit-s.end {
		return 0, 0, errFileFull
	}
	s.end += size
	return s.end - size, size, nil
}

func (s *fileSpace) release(freed span) {
	i, _ := slices.BinarySearchFunc(s.free, freed, bySpanOffset)
	from, to := i, i
	if i < len(s.free) && s.free[i].offset == freed.end() {
		freed.size += s.free[i].size
		to++
	}
	if i > 0 && s.free[i-1].end() == freed.offset {
		freed = span{s.free[i-1].offset, s.free[i-1].size + freed.size}
		from--
	}
	if freed.end() == s.end {
		s.free, s.end = s.free[:from], freed.offset
		return
	}
	s.free = slices.Replace(s.free, from, to, freed)
}

func bySpanOffset(a, b span) int { return cmp.Compare(a.offset, b.offset) }

func (f *compressedFile) newSpace() *fileSpace {
	if f.header.width == 4 {
		return &fileSpace{limit: math.MaxUint32 - 1}
	}
	return &fileSpace{limit: math.MaxInt64}
}

// fixedSize is the size of the headers and the primary table.
func (f *compressedFile) fixedSize() int64 {
	return primaryTableOffset + int64(len(f.primary)*f.header.width)
}

// surveySpace reads every table, and returns the gaps between what they point to.
func (f *compressedFile) surveySpace() (*fileSpace, error) {
	s := f.newSpace()
	used := []span{{0, f.fixedSize()}}
	for index, offset := range f.primary {
		if !f.hasTable(index) {
			continue
		}
		table, err := f.table(index)
		if err != nil {
			return nil, err
		}
		used = append(used, span{offset, int64(f.header.tableSize())})
		for i, entry := range table.entries {
			if !entry.stored() {
				continue
			}
			if entry.slack() < 0 || entry.length < homeSize {
				return nil, fmt.Errorf("the lookup table gives track %d an impossible length", index*tableTracks+i)
			}
			used = append(used, span{entry.offset, int64(entry.size)})
			s.imbedded += entry.slack()
		}
	}
	size, err := f.file.Size()
	if err != nil {
		return nil, err
	}
	return s, s.findGaps(used, size)
}

func (s *fileSpace) findGaps(used []span, fileSize int64) error {
	slices.SortFunc(used, bySpanOffset)
	for _, u := range used {
		switch {
		case u.offset < s.end:
			return fmt.Errorf("the lookup tables use the bytes at offset %d twice", u.offset)
		case u.offset > fileSize-u.size:
			return fmt.Errorf("%w: the lookup tables point to offset %d", errCutShort, u.offset)
		case u.offset > s.end:
			s.free = append(s.free, span{s.end, u.offset - s.end})
		}
		s.end = u.end()
	}
	return nil
}

var errLeftOpen = fmt.Errorf("%w: Hercules has it open or left it open; stop Hercules, or else repair it with cckdcdsk -f or copy it with dasdimg convert", ErrInUse)

func (f *compressedFile) prepareToWrite() (err error) {
	if *f.header.options()&optionOpen != 0 {
		return errLeftOpen
	}
	if f.space, err = f.surveySpace(); err != nil {
		return fmt.Errorf("the image is damaged, so it is not written: %w", err)
	}
	return nil
}

func (f *compressedFile) check() []error {
	var faults []error
	if *f.header.options()&optionOpen != 0 {
		faults = append(faults, errLeftOpen)
	}
	if _, err := f.surveySpace(); err != nil {
		faults = append(faults, err)
	}
	return faults
}

// writeFreeSpace records the gaps for Hercules, and sets the header's counters.
func (f *compressedFile) writeFreeSpace() error {
	s, h := f.space, &f.header
	total, largest := s.imbedded, int64(0)
	for _, gap := range s.free {
		total += gap.size
		largest = max(largest, gap.size)
	}
	offset, err := f.writeFreeList()
	for which, value := range [...]int64{
		counterSize: s.end, counterUsed: s.end - total, counterFreeOffset: offset, counterFreeTotal: total,
		counterFreeLargest: largest, counterFreeCount: int64(len(s.free)), counterImbedded: s.imbedded,
	} {
		h.put(h.counter(which), value)
	}
	return err
}

// writeFreeList writes the gaps as a list inside one of them or, if none is
// large enough, as a chain through them all. It returns where that starts.
func (f *compressedFile) writeFreeList() (int64, error) {
	free, l := f.space.free, f.header.layout
	if len(free) == 0 {
		return 0, nil
	}
	size := l.entrySize()
	list := make([]byte, (len(free)+1)*size)
	copy(list, "FREE_BLK")
	for i, gap := range free {
		l.put(list[(i+1)*size:], gap.offset)
		l.put(list[(i+1)*size+l.width:], gap.size)
	}
	if i := slices.IndexFunc(free, func(gap span) bool { return gap.size >= int64(len(list)) }); i >= 0 {
		return free[i].offset, writeAt(f.file, list, free[i].offset)
	}
	next, link := int64(0), list[:size]
	for _, gap := range slices.Backward(free) {
		if gap.size < int64(size) {
			continue
		}
		l.put(link, next)
		l.put(link[l.width:], gap.size)
		if err := writeAt(f.file, link, gap.offset); err != nil {
			return 0, err
		}
		next = gap.offset
	}
	return next, nil
}
