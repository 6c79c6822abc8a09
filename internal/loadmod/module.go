// Package loadmod reads and writes load modules, and places them in storage.
//
// A load module is a member whose blocks are, in this order: SYM records, the
// composite external symbol dictionary (CESD), identification records (IDR),
// scatter records, and then text records, each announced by a control record
// and followed by its relocation items. An overlay module ends with a note
// list, which points at each segment. Size, entry point and attributes stand in
// the member's directory entry.
package loadmod

import (
	"os360/internal/member"
	"os360/internal/objdeck"
)

// A Module is a load module.
type Module struct {
	Name string
	Directory
	Aliases []Alias

	Symbols []Symbol // the CESD; the symbol with ID n is at n-1
	Text    []Text   // in the order of the records
	Identification
	SYM     [][]byte // whole SYM records, for TESTRAN
	Scatter *Scatter // nil unless the module is in scatter format
}

// An Alias is another name of a module, with the entry point for that name.
type Alias struct {
	Name         string
	Entry        uint32
	EntrySection objdeck.ID // kept for scatter format only
}

// A Symbol is an item of the CESD. Its address is relative to the module.
type Symbol struct {
	objdeck.Symbol
	Segment   int  // of a section or label; 1 unless the module is in overlay
	NeverCall bool // a reference that automatic call is to leave unresolved
	Table     bool // private code that the editor made: the SEGTAB or an ENTAB
}

// Title returns the symbol's name, or what a map shows for one that has none.
func (s *Symbol) Title() string {
	switch {
	case s.Table && s.Segment == 1 && s.Address == 0:
		return "$SEGTAB"
	case s.Table:
		return "$ENTAB"
	case s.Type == objdeck.PC:
		return "$PRIVATE"
	case s.Type == objdeck.CM && s.Name == "":
		return "$BLANKCOM"
	}
	return s.Name
}

// A Text is one text record, with the relocation items that follow it.
type Text struct {
	Segment     int
	Address     uint32
	Data        []byte
	Pieces      []Piece // the sections that make up Data, in order
	Relocations []objdeck.Relocation
}

// End returns the address just past the text.
func (t *Text) End() uint32 { return t.Address + uint32(len(t.Data)) }

// Of returns the part of the text that lies within a section, if there is any.
func (t *Text) Of(s *Symbol) (objdeck.Text, bool) {
	low, high := max(s.Address, t.Address), min(s.Address+s.Length, t.End())
	if low >= high {
		return objdeck.Text{}, false
	}
	return objdeck.Text{Section: s.ID, Address: low, Data: t.Data[low-t.Address : high-t.Address]}, true
}

// A Piece is a section's share of a text record.
type Piece struct {
	Section objdeck.ID
	Length  int
}

// Names returns the module's name and then its aliases.
func (m *Module) Names() []string {
	names := []string{m.Name}
	for _, a := range m.Aliases {
		names = append(names, a.Name)
	}
	return names
}

// Symbol returns the CESD item with that ID, or nil.
func (m *Module) Symbol(id objdeck.ID) *Symbol {
	if id == 0 || int(id) > len(m.Symbols) {
		return nil
	}
	return &m.Symbols[id-1]
}

// Defined returns the control section or entry of that name, or nil.
func (m *Module) Defined(name string) *Symbol {
	for i := range m.Symbols {
		if s := &m.Symbols[i]; s.Name == name && (s.Type == objdeck.SD || s.Type.IsLabel()) {
			return s
		}
	}
	return nil
}

// SectionAt returns a named or unnamed section that holds the address, or nil.
// In an overlay module, loaded says which segments count; otherwise it is nil.
func (m *Module) SectionAt(address uint32, loaded func(segment int) bool) *Symbol {
	for i := range m.Symbols {
		s := &m.Symbols[i]
		if s.Type.IsSection() && address-s.Address < s.Length && (loaded == nil || loaded(s.Segment)) {
			return s
		}
	}
	return nil
}

// New returns an executable module of one section, named like the module, that
// needs no relocation and is entered at its start.
func New(name string, text []byte, attributes Attributes) *Module {
	data := make([]byte, RoundUp(uint32(len(text))))
	copy(data, text)
	section := objdeck.Symbol{Name: name, Type: objdeck.SD, ID: 1, Length: uint32(len(text))}
	m := &Module{
		Name:      name,
		Directory: Directory{Attributes: attributes | Executable | LevelFOnly, Size: uint32(len(data))},
		Symbols:   []Symbol{{Symbol: section, Segment: 1}},
	}
	for at := 0; at < len(data); at += MinTextRecord {
		part := data[at:min(at+MinTextRecord, len(data))]
		m.Text = append(m.Text, Text{Segment: 1, Address: uint32(at), Data: part, Pieces: []Piece{{1, len(part)}}})
	}
	return m
}

// MinTextRecord is the length of text record that fits every device.
const MinTextRecord = 1024

// RoundUp returns the first doubleword boundary at or after n.
func RoundUp(n uint32) uint32 { return (n + 7) &^ 7 }

// IsModule reports whether a directory entry is shaped like that of a load module.
func IsModule(e member.Entry) bool {
	return len(e.Data) >= basicSize && e.Data[textPointer+member.TTRSize] == 0 &&
		(e.Pointers > 0 || member.GetTTR(e.Data) == 0 && Attributes(get16(e.Data[attributesAt:])).Has(MadeByLevelF))
}
