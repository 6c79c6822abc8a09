package lked

import (
	"fmt"

	"os360/internal/diag"
	"os360/internal/loadmod"
	"os360/internal/objdeck"
)

// A symbol is an item of the output module's CESD. It starts as a reference or
// a definition, and a reference becomes the definition when that comes. Its
// Address is set when addresses are assigned.
type symbol struct {
	loadmod.Symbol
	from     diag.Position // where it was defined, or else first referred to
	searched bool          // automatic call has looked for it
	inserted bool          // INSERT has fixed its segment

	// Of a label:
	section *symbol
	offset  uint32

	// Of a section:
	origin    Placement
	called    bool // it came by automatic call
	text      []piece
	constants []constant
	zaps      []loadmod.Note
	note      *loadmod.Note
}

// A piece is text at an offset in its section. Later pieces overwrite earlier ones.
type piece struct {
	offset uint32
	data   []byte
}

// A constant is an address constant, whose Address is its offset in its section.
type constant struct {
	objdeck.Relocation
	target *symbol // nil for a CXD
	// base is the address that the target had in the input, which the text still holds.
	base uint32
}

func (s *symbol) place(offset uint32) string { return fmt.Sprintf("%s+X'%X'", s.Title(), offset) }

// home returns the section that holds a section or label, or nil.
func (s *symbol) home() *symbol {
	if s.Type.IsSection() {
		return s
	}
	return s.section
}

// A dictionary is the symbols of the output module, in order of first mention.
// Pseudo-registers have names of their own, apart from the others.
type dictionary struct {
	symbols   []*symbol
	byName    map[string]*symbol
	registers map[string]*symbol
	withText  []*symbol // the sections that have text, in the order that it came

	registersLength uint32
	translations    []loadmod.Translation
}

func newDictionary() dictionary {
	return dictionary{byName: map[string]*symbol{}, registers: map[string]*symbol{}}
}

func (d *dictionary) add(name string, t objdeck.SymbolType, from diag.Position) *symbol {
	s := &symbol{from: from}
	s.Name, s.Type, s.ID = name, t, objdeck.ID(len(d.symbols)+1)
	d.symbols = append(d.symbols, s)
	return s
}

// refer returns the symbol of that name, entering a reference of type t if it
// is new. One strong reference makes a weak one strong.
func (d *dictionary) refer(name string, t objdeck.SymbolType, from diag.Position) *symbol {
	s := d.byName[name]
	if s == nil {
		s = d.add(name, t, from)
		d.byName[name] = s
	}
	if s.Type == objdeck.Null || s.Type == objdeck.WX && t == objdeck.ER {
		s.Type, s.from = t, from
	}
	return s
}

// reserve keeps a place for a name, as an unused item until it is referred to.
func (d *dictionary) reserve(name string) { d.refer(name, objdeck.Null, diag.Position{}) }

// register merges a pseudo-register with any of its name: the greatest length
// and the strictest boundary count.
func (d *dictionary) register(in objdeck.Symbol, from diag.Position) *symbol {
	s := d.registers[in.Name]
	if s == nil {
		s = d.add(in.Name, objdeck.PR, from)
		d.registers[in.Name] = s
	}
	s.Length, s.Align = max(s.Length, in.Length), s.Align|in.Align
	return s
}

// section returns the control section or common area of that name, or nil.
func (d *dictionary) section(name string) *symbol {
	if s := d.byName[name]; s != nil && s.Type.IsSection() {
		return s
	}
	return nil
}
