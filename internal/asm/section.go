package asm

import (
	"os360/internal/diag"
	"os360/internal/objdeck"
)

// sectionKind tells apart the things that an address can be relative to.
type sectionKind uint8

const (
	control       sectionKind = iota // START, CSECT or private code
	common                           // COM
	dummy                            // DSECT
	externalDummy                    // DXD
	external                         // EXTRN, or a V constant
	weakExternal                     // WXTRN
)

// A section is a section of any kind, or an external symbol.
type section struct {
	name name
	kind sectionKind
	// id is 0 for a DSECT that no Q constant names.
	id objdeck.ID
	// origin is 0 until pass 1 is over.
	origin int32
	// counter is its location counter while another section is current.
	counter, length int32
	align           int32 // of an external dummy section
}

func (s *section) isDummy() bool { return s.kind == dummy || s.kind == externalDummy }

// A symbol is an ordinary symbol.
type symbol struct {
	name    name
	section *section // nil if it is absolute
	offset  int32
	length  int32
	typ     byte
	// statement is the index of its definition.
	statement int
	// references are the indexes of the statements that use it, for the listing.
	references []int32
	isSection  bool
	entered    bool // an ENTRY names it
}

func (s *symbol) address() int32 {
	if s.section == nil {
		return s.offset
	}
	return s.section.origin + s.offset
}

// An esdItem is a section or an external symbol, or else a name in ENTRY.
type esdItem struct {
	section *section
	entry   name
}

// define enters a symbol, and returns nil if it is taken.
func (a *assembler) define(n name, in *section, offset, length int32, typ byte) *symbol {
	if old := a.symbols[n]; old != nil {
		first := a.statements.at(old.statement).outermost()
		a.record(errDefinedTwice, errDefinedTwice.severity, wholeStatement, n, diag.Position{File: first.file.name, Line: int(first.card) + 1})
		return nil
	}
	if len(a.spareSymbols) == 0 {
		a.spareSymbols = make([]symbol, 64)
	}
	s := &a.spareSymbols[0]
	a.spareSymbols = a.spareSymbols[1:]
	*s = symbol{name: n, section: in, offset: offset, length: length, typ: typ, statement: a.index}
	a.symbols[n], a.symbolList = s, append(a.symbolList, s)
	return s
}

// defineHere gives the current statement's name the value of the location counter.
func (a *assembler) defineHere(length int32, typ byte) *symbol {
	if a.label == 0 {
		return nil
	}
	return a.define(a.label, a.section, a.location, length, typ)
}

// refer notes a use of a symbol for the cross-reference.
func (a *assembler) refer(s *symbol) {
	if !a.muted && a.listing != nil {
		s.references = append(s.references, int32(a.index))
	}
}

// addToESD gives a section or external symbol the next ID.
func (a *assembler) addToESD(s *section) *section {
	if a.lastID == objdeck.MaxID {
		a.exceed("external symbols", objdeck.MaxID)
		return s
	}
	a.lastID++
	s.id = a.lastID
	a.esd = append(a.esd, esdItem{section: s})
	return s
}

// beginSection starts or resumes the section that the current statement names.
// If the name is taken by something else, the section is the unnamed one.
func (a *assembler) beginSection(kind sectionKind) {
	if old := a.symbols[a.label]; old != nil && old.isSection && old.section.kind == kind {
		a.enter(old.section)
		return
	}
	s := &section{name: a.label, kind: kind}
	if a.label != 0 {
		if own := a.define(a.label, s, 0, 1, 'J'); own != nil {
			own.isSection = true
		} else {
			s.name = 0
		}
	}
	if s.name == 0 {
		if old := a.unnamed[kind]; old != nil {
			a.enter(old)
			return
		}
		a.unnamed[kind] = s
	}
	if kind != dummy {
		a.addToESD(s)
	}
	if kind == control && a.firstControl == nil {
		a.firstControl = s
	}
	a.sections = append(a.sections, s)
	a.enter(s)
}

// enter makes a section the current one.
func (a *assembler) enter(s *section) {
	if a.section != nil {
		a.moveTo(a.location)
		a.section.counter = a.location
	}
	a.section, a.location = s, s.counter
	a.noteSection()
}

// moveTo sets the location counter in pass 1, and keeps its highest value.
func (a *assembler) moveTo(offset int32) {
	a.section.length = max(a.section.length, a.location, offset)
	a.location = offset
}

// advance moves the location counter on. Past 24 bits it wraps, with a message.
func (a *assembler) advance(bytes int32) {
	if a.location += bytes; a.location >= addressLimit {
		a.location %= addressLimit
		a.overflowed()
	}
}

func (a *assembler) overflowed() {
	if !a.wrapped {
		a.wrapped = true
		a.record(errLocationOverflow, errLocationOverflow.severity, wholeStatement)
	}
}

// padding returns the distance from the location counter to a boundary.
func (a *assembler) padding(boundary int32) int32 { return -a.location & (boundary - 1) }

// externalFor returns the ESD item that V constants use for a name. As in XF, it
// is apart from a section or entry of the same name in this assembly.
func (a *assembler) externalFor(n name) *section {
	s := a.externals[n]
	if s == nil {
		s = a.addToESD(&section{name: n, kind: external})
		a.externals[n] = s
	}
	return s
}

// placeSections ends pass 1. It puts the control sections one after another,
// each on a doubleword.
func (a *assembler) placeSections() {
	if a.section != nil {
		a.enter(a.section)
	}
	next := a.start
	for _, s := range a.sections {
		if s.kind != control {
			continue
		}
		s.origin = (next + 7) &^ 7
		if next = s.origin + s.length; next > addressLimit {
			a.overflowed()
			s.origin, next = s.origin%addressLimit, next%addressLimit
		}
	}
}

// mayBeEntry reports whether ENTRY can name a symbol.
func mayBeEntry(s *symbol) bool { return s != nil && s.section != nil && s.section.kind == control }

// externalSymbols returns the external symbol dictionary.
func (a *assembler) externalSymbols() []objdeck.Symbol {
	var list []objdeck.Symbol
	for _, item := range a.esd {
		if s := item.section; s != nil {
			list = append(list, s.esdSymbol())
		} else if s := a.symbols[item.entry]; mayBeEntry(s) && !s.isSection {
			list = append(list, objdeck.Symbol{Name: s.name.String(), Type: objdeck.LD, Address: address24(s.address()), Owner: s.section.id})
		}
	}
	return list
}

func address24(address int32) uint32 { return uint32(address) & objdeck.MaxAddress }

func (s *section) esdSymbol() objdeck.Symbol {
	item := objdeck.Symbol{Name: s.name.String(), ID: s.id, Address: address24(s.origin), Length: address24(s.length)}
	switch s.kind {
	case control:
		if item.Type = objdeck.SD; s.name == 0 {
			item.Type = objdeck.PC
		}
	case common:
		item.Type = objdeck.CM
	case dummy:
		item.Type, item.Align = objdeck.PR, doubleword-1
	case externalDummy:
		item.Type, item.Align = objdeck.PR, byte(max(s.align, 1)-1)
	case external:
		item.Type = objdeck.ER
	case weakExternal:
		item.Type = objdeck.WX
	}
	return item
}
