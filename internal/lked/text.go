package lked

import (
	"os360/internal/loadmod"
	"os360/internal/objdeck"
)

// text relocates the sections, which are in order, and cuts them into records
// as IBM's editor does. A long section is cut at multiples of the record size
// from its start, and a part with no text in it is left out. Short sections
// share a record while they fit.
func (e *edit) text(sections []*symbol) []loadmod.Text {
	size := uint32(e.textRecordSize())
	mayShare := !e.Downward && !e.attributes.Has(loadmod.ScatterFormat)
	var records []loadmod.Text
	open := false // the last record can take another section
	for i, s := range sections {
		if s.Table && s != e.segtab {
			records, open = append(records, e.entabText(s)), false
			continue
		}
		if s == e.segtab {
			s.text = []piece{{0, e.tree.Segtab()}}
		}
		if len(s.text) == 0 {
			continue
		}
		parts := e.cut(s, extent(s, sections[i+1:]), size)
		if open && len(parts) == 1 && fits(&records[len(records)-1], &parts[0], size) {
			join(&records[len(records)-1], &parts[0])
		} else {
			records = append(records, parts...)
		}
		open = mayShare && s.Length <= size && !s.Table
	}
	if len(records) > 0 && records[0].Address > 0 {
		return append([]loadmod.Text{firstByte(sections)}, records...)
	}
	return records
}

// extent returns a section's length with the padding up to the next one.
func extent(s *symbol, following []*symbol) uint32 {
	end := loadmod.RoundUp(s.Address + s.Length)
	if len(following) > 0 && following[0].Segment == s.Segment && following[0].Address < s.Address+s.Length+8 {
		end = following[0].Address
	}
	return end - s.Address
}

// firstByte is a record for address 0, with which program fetch expects to begin.
func firstByte(sections []*symbol) loadmod.Text {
	t := loadmod.Text{Segment: 1, Data: []byte{0}, Pieces: []loadmod.Piece{{Section: sections[0].ID, Length: 1}}}
	for _, s := range sections {
		if s.Address == 0 && s.Length > 0 {
			t.Pieces[0].Section = s.ID
			break
		}
	}
	return t
}

func fits(last, next *loadmod.Text, size uint32) bool {
	return last.Segment == next.Segment && last.End() == next.Address &&
		next.End()-last.Address <= size && len(last.Pieces) < loadmod.MaxPieces
}

func join(last, next *loadmod.Text) {
	last.Data = append(last.Data, next.Data...)
	last.Pieces = append(last.Pieces, next.Pieces...)
	last.Relocations = append(last.Relocations, next.Relocations...)
}

// cut returns the relocated text records of one section.
func (e *edit) cut(s *symbol, length, size uint32) []loadmod.Text {
	data := make([]byte, max(length, loadmod.RoundUp(s.Length)))
	parts := make([]loadmod.Text, (length+size-1)/size)
	used := make([]bool, len(parts))
	// mark returns the part in which n bytes at offset end.
	mark := func(offset uint32, n int) *loadmod.Text {
		last := min((offset+uint32(n)-1)/size, uint32(len(parts)-1))
		for i := min(offset/size, last); i <= last; i++ {
			used[i] = true
		}
		return &parts[last]
	}
	for _, p := range s.text {
		copy(data[p.offset:], p.data)
		mark(p.offset, len(p.data))
	}
	for _, c := range s.constants {
		if c.Address+uint32(c.Length) <= length {
			part := mark(c.Address, c.Length)
			part.Relocations = append(part.Relocations, e.relocate(s, c, data[c.Address:]))
		}
	}
	var records []loadmod.Text
	for i, part := range parts {
		if low := uint32(i) * size; used[i] {
			high := min(low+size, length)
			part.Segment, part.Address, part.Data = s.Segment, s.Address+low, data[low:high:high]
			part.Pieces = []loadmod.Piece{{Section: s.ID, Length: len(part.Data)}}
			records = append(records, part)
		}
	}
	return records
}

// relocate sets the constant that starts field, and returns its relocation item.
func (e *edit) relocate(s *symbol, c constant, field []byte) objdeck.Relocation {
	r := c.Relocation
	r.Target, r.Section, r.Address, r.Unresolved = 0, s.ID, s.Address+c.Address, false
	if c.target != nil {
		r.Target, r.Unresolved = c.target.ID, c.target.Type.IsReference()
	}
	switch c.Kind {
	case objdeck.ACon:
		r.Adjust(field, c.target.Address-c.base)
	case objdeck.VCon:
		r.Store(field, e.branchAddress(s, c))
	case objdeck.QCon:
		r.Store(field, c.target.Address)
	case objdeck.CXD:
		r.Store(field, e.registersLength)
	}
	return r
}

func (e *edit) entabText(table *symbol) loadmod.Text {
	var targets []*loadmod.Symbol
	for _, s := range e.entabs[table.Segment].targets {
		targets = append(targets, &s.Symbol)
	}
	return loadmod.Entab(&table.Symbol, targets)
}
