// Package sourcemap ties the bytes of an assembled program to the statements
// that made them. A map travels beside the object deck, never in it, and serves
// the explanation of an abend, profiles and coverage.
package sourcemap

import (
	"slices"
	"sort"
)

// Map describes one assembly.
type Map struct {
	// Sections are the control, common and dummy sections, in the source's order.
	Sections []*Section
}

// Section is one section of an assembly. Offsets count from its start.
type Section struct {
	Name   string // empty for private code and blank common
	Origin int    // its address in the object deck and the listing
	Length int
	Dummy  bool // a DSECT, which has symbols but no storage of its own
	// Statements are those that take up storage, in order of offset. Where ORG
	// makes two overlap, the later in the source comes later.
	Statements []Statement
	// Symbols are in order of offset.
	Symbols []Symbol
}

// Line is a place in the source.
type Line struct {
	File string
	Line int
	// Text is the statement without its sequence field, after substitution.
	Text string
	// Macro names the macro that the line belongs to, and Caller is the line
	// that called it. Both are empty in open code.
	Macro  string
	Caller *Line
}

// Outermost returns the line of open code that l comes from.
func (l *Line) Outermost() *Line {
	for l.Caller != nil {
		l = l.Caller
	}
	return l
}

// Statement is an instruction, a constant or reserved storage.
type Statement struct {
	Line
	Offset, Length int
	Instruction    bool
	// Operands are the storage operands of an instruction as they were written,
	// such as "TOTAL" or "4(3,R2)".
	Operands []string
}

// Symbol is a name for a place in a section.
type Symbol struct {
	Name           string
	Offset, Length int
	// Type is the letter of a constant's type, I for an instruction, W for a
	// CCW, J for a section's name, and otherwise U.
	Type byte
}

// Section returns the section with storage that has the name, or nil.
func (m *Map) Section(name string) *Section {
	for _, s := range m.Sections {
		if s.Name == name && !s.Dummy {
			return s
		}
	}
	return nil
}

// Statement returns the statement whose storage holds the offset, or nil.
func (s *Section) Statement(offset int) *Statement {
	after := sort.Search(len(s.Statements), func(i int) bool { return s.Statements[i].Offset > offset })
	for i := after - 1; i >= 0; i-- {
		if st := &s.Statements[i]; offset < st.Offset+st.Length {
			return st
		}
	}
	return nil
}

// Symbol returns the nearest symbol at or before the offset, or nil. Of several
// at one place it returns the last defined, which is the most specific.
func (s *Section) Symbol(offset int) *Symbol {
	after := sort.Search(len(s.Symbols), func(i int) bool { return s.Symbols[i].Offset > offset })
	if after == 0 {
		return nil
	}
	return &s.Symbols[after-1]
}

// Sort puts the statements and symbols, given in the source's order, in order
// of offset.
func (s *Section) Sort() {
	slices.SortStableFunc(s.Statements, func(a, b Statement) int { return a.Offset - b.Offset })
	slices.SortStableFunc(s.Symbols, func(a, b Symbol) int { return a.Offset - b.Offset })
}
