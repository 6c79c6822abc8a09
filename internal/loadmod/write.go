package loadmod

import (
	"encoding/binary"
	"slices"

	"os360/internal/member"
	"os360/internal/objdeck"
)

// Member returns the module's records and directory entries, laid out as the
// OS/VS linkage editor does. Text must be in order of segment.
func (m *Module) Member() *member.Member {
	w := writer{blocks: slices.Clone(m.SYM)}
	w.symbols(m.Symbols, len(m.Text) == 0)
	w.blocks = append(w.blocks, m.Identification.records()...)
	var p pointers
	if m.attributes(0).Has(ScatterFormat) {
		p.table = w.nextBlock()
		w.blocks = append(w.blocks, m.Scatter.records()...)
	}
	if len(m.Text) > 0 {
		p.text = w.nextBlock() + 1
	}
	notes := w.segments(m)
	if structure, err := m.Structure(); err == nil && structure != nil {
		list := make([]byte, len(structure.Parents)*noteSize)
		for i, note := range notes[:min(len(notes), len(structure.Parents))] {
			note.Put(list[i*noteSize:])
		}
		p.text.Put(list) // the root's entry points at its text, not its control record
		p.table, p.notes = w.nextBlock(), len(structure.Parents)
		w.blocks = append(w.blocks, list)
	}
	entries := []member.Entry{m.entry(Alias{m.Name, m.Entry, m.EntrySection}, false, p)}
	for _, a := range m.Aliases {
		entries = append(entries, m.entry(a, true, p))
	}
	return &member.Member{Entries: entries, Blocks: w.blocks}
}

type writer struct {
	blocks [][]byte
	// pending are the last relocation items of the text just written. They share
	// a record with the next control information if there is room.
	pending []byte
}

func (w *writer) nextBlock() member.TTR { return member.TTR(len(w.blocks) + 1) }

func (w *writer) symbols(symbols []Symbol, last bool) {
	id := 1
	for group := range slices.Chunk(symbols, maxCESDItems) {
		header := cesd{kindCESD}
		put16(header.firstID(), id)
		put16(header.itemsSize(), len(group)*objdeck.SymbolSize)
		if id += len(group); last && id > len(symbols) {
			header[0] |= flagModuleEnd
		}
		record := header[:]
		for i := range group {
			item := group[i].Item()
			record = append(record, item[:]...)
		}
		w.blocks = append(w.blocks, record)
	}
}

// segments writes all text, and returns the first block of each segment.
func (w *writer) segments(m *Module) (notes []member.TTR) {
	for i := range m.Text {
		t := &m.Text[i]
		if t.Segment > len(notes) {
			notes = append(notes, make([]member.TTR, t.Segment-len(notes))...)
			notes[t.Segment-1] = w.nextBlock()
		}
		var end byte
		if i == len(m.Text)-1 {
			end = flagSegmentEnd | flagModuleEnd
		} else if m.Text[i+1].Segment != t.Segment {
			end = flagSegmentEnd
		}
		entab := len(t.Pieces) == 1 && m.Symbol(t.Pieces[0].Section) != nil && m.Symbol(t.Pieces[0].Section).Table
		if len(w.pending)+len(t.Pieces)*pieceSize > maxControlData && !entab {
			w.flushRelocations(0)
		}
		w.text(t, end)
	}
	return notes
}

// text writes a text record between its control and relocation records. The
// last of these that is not text carries the end flags.
func (w *writer) text(t *Text, end byte) {
	c := control{flagTextFollows}
	if len(t.Relocations) == 0 {
		c[0] |= end
	}
	put16(c.piecesSize(), len(t.Pieces)*pieceSize)
	*c.ccwCommand(), *c.ccwFlags() = ccwRead, ccwChained
	objdeck.Put24(c.textAddress(), t.Address)
	put16(c.textSize(), len(t.Data))
	record := w.withPending(c)
	for _, p := range t.Pieces {
		record = binary.BigEndian.AppendUint32(record, uint32(p.Section)<<16|uint32(p.Length))
	}
	w.blocks = append(w.blocks, record, t.Data)
	for items := t.Relocations; len(items) > 0; {
		w.flushRelocations(0)
		w.pending, items = objdeck.PackRelocations(items, maxControlData)
	}
	if end != 0 {
		w.flushRelocations(end)
	}
}

func (w *writer) flushRelocations(flags byte) {
	if len(w.pending) > 0 {
		w.blocks = append(w.blocks, w.withPending(control{flags}))
	}
}

func (w *writer) withPending(c control) []byte {
	if len(w.pending) > 0 {
		c[0] |= flagRelocations
		put16(c.relocationsSize(), len(w.pending))
	}
	record := append(c[:], w.pending...)
	w.pending = nil
	return record
}
