package xmit

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"os360/internal/member"
	"os360/internal/record"
)

// ReadUnload reads a library from the logical records of an IEBCOPY unload.
// Damage after the directory costs only the members that it touches, which the
// result's Problems name.
func ReadUnload(records record.Reader) (*DataSet, error) {
	ix, err := ScanUnload(records, new(member.MemoryShelf))
	if err != nil {
		return nil, err
	}
	return ix.gather(), nil
}

// ScanUnload is ReadUnload, but puts the members' blocks on a shelf.
func ScanUnload(records record.Reader, shelf member.Shelf) (*Index, error) {
	l := loader{records: records, shelf: shelf, ds: &Index{DataSet: DataSet{Partitioned: true}}, entries: directory{}}
	for _, step := range []func() error{l.headers, l.directory} {
		if err := step(); err == io.EOF {
			return nil, errors.New("the IEBCOPY unload ends before its directory does")
		} else if err != nil {
			return nil, fmt.Errorf("record %d of the IEBCOPY unload: %w", l.number, err)
		}
	}
	if err := l.members(); err != io.EOF {
		l.ds.Problems = append(l.ds.Problems, fmt.Errorf("record %d of the IEBCOPY unload: %w", l.number, err))
	}
	l.ds.reportMissing(l.entries)
	return l.ds, nil
}

type loader struct {
	records record.Reader
	number  int
	rest    []byte // of the current record

	heads   int
	deb     copyr2
	ds      *Index
	shelf   member.Shelf
	entries directory
}

func (l *loader) read() (err error) {
	l.number++
	l.rest, err = l.records.Read()
	return err
}

func (l *loader) headers() error {
	if err := l.read(); err != nil {
		return err
	}
	if !IsUnload(l.rest) {
		return errors.New("it is not the header of an unload")
	}
	var h copyr1
	copy(h[:], l.rest)
	switch {
	case h[0]&unloadFormatMask == unloadIncomplete:
		l.ds.Problems = append(l.ds.Problems, errors.New("IEBCOPY marked this unload as incomplete"))
	case h[0]&unloadPrograms != 0:
		return errors.New("the library holds program objects, which OS/360 does not have")
	}
	l.ds.Attributes = record.Attributes{Format: record.Format(*h.format()), Length: get16(h.length()), BlockSize: get16(h.blockSize())}
	l.ds.KeyLength, l.heads = int(*h.keyLength()), get16(h.heads())
	for i := range max(get16(h.headerCount()), 2) - 1 {
		if err := l.read(); err != nil {
			return err
		}
		if i == 0 {
			copy(l.deb[:], l.rest)
		}
	}
	l.rest = nil
	return nil
}

// block returns the next block, with the TTR that it had.
func (l *loader) block() (flags byte, b member.Block, err error) {
	for len(l.rest) == 0 {
		if err := l.read(); err != nil {
			return 0, b, err
		}
	}
	if len(l.rest) < countSize {
		return 0, b, errors.New("a count field is cut short")
	}
	c, data := (*count)(l.rest), l.rest[countSize:]
	keyEnd := int(*c.keyLength())
	end := keyEnd + get16(c.dataLength())
	if end > len(data) {
		return 0, b, fmt.Errorf("a block of %d bytes is cut short at %d", end, len(data))
	}
	l.rest = data[end:]
	return c[0], member.Block{TTR: l.ttr(c), Key: data[:keyEnd:keyEnd], Data: data[keyEnd:end:end]}, nil
}

// ttr returns 0 for an address outside the extents.
func (l *loader) ttr(c *count) member.TTR {
	track, before := getTrack(c.track(), l.heads), 0
	for i := range maxExtents {
		e := l.deb.extent(i)
		if offset := track - getTrack(e.first(), l.heads); offset >= 0 && offset < get16(e.tracks()) {
			return member.TTR(before+offset)<<8 | member.TTR(*c.record())
		}
		before += get16(e.tracks())
	}
	return 0
}

func (l *loader) directory() error {
	for last := false; !last; {
		_, b, err := l.block()
		if err != nil || len(b.Data) == 0 {
			return err
		}
		var entries []member.Entry
		if entries, last, err = member.ParseDirectoryBlock(slices.Clone(b.Data)); err != nil {
			return err
		}
		l.entries.add(entries...)
		l.ds.DirectoryBlocks++
	}
	return nil
}

// members finds each member's entries by its first TTR. Some programs that make
// unloads do not bother with true addresses, so failing that it goes by order.
func (l *loader) members() error {
	order := l.entries.ttrs()
	var first member.TTR
	for begun, plausible := false, false; ; {
		flags, b, err := l.block()
		if err != nil {
			return err
		} else if flags&countNoteList == countNoteList || flags&countAttributes != 0 {
			continue
		}
		if !begun {
			first, plausible = b.TTR, len(b.Data) > 0 && len(b.Key) == l.ds.KeyLength
		}
		if begun = len(b.Data) > 0; begun {
			if err := l.shelf.Add(b); err != nil {
				return err
			}
			continue
		}
		for len(order) > 0 && l.entries[order[0]] == nil {
			order = order[1:]
		}
		switch blocks := l.shelf.Cut(); {
		case l.entries[first] != nil:
			l.ds.take(l.entries, first, blocks)
		case len(order) > 0 && plausible:
			l.ds.take(l.entries, order[0], blocks)
		}
	}
}
