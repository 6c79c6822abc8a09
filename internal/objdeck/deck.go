// Package objdeck reads and writes object decks: the 80-column ESD, TXT, RLD,
// SYM and END cards that a language translator hands to the linkage editor.
package objdeck

import "fmt"

// MaxAddress is the highest address and the greatest length that the
// three-byte fields of a deck or load module can hold.
const MaxAddress = 1<<24 - 1

// An ID is an ESDID: the number by which text and relocation items refer to an
// external symbol of the same module. The first is 1.
type ID uint16

// MaxID is the highest ID. IBM's programs load IDs as signed halfwords.
const MaxID = 1<<15 - 1

// A SymbolType is the kind of an item in the external symbol dictionary (ESD).
type SymbolType byte

// The kinds of ESD item, with the codes that cards and load modules carry.
const (
	SD   SymbolType = 0x00 // section definition: a named control section
	LD   SymbolType = 0x01 // label definition: an entry name; it has no ID
	ER   SymbolType = 0x02 // external reference
	LR   SymbolType = 0x03 // label reference: an entry name that has an ID
	PC   SymbolType = 0x04 // private code: an unnamed control section
	CM   SymbolType = 0x05 // common
	PR   SymbolType = 0x06 // pseudo-register, or external dummy section
	Null SymbolType = 0x07 // an unused item
	WX   SymbolType = 0x0A // weak external reference
)

var symbolTypeNames = map[SymbolType]string{
	SD: "SD", LD: "LD", ER: "ER", LR: "LR", PC: "PC", CM: "CM", PR: "PR", Null: "NULL", WX: "WX",
}

func (t SymbolType) String() string {
	if name, ok := symbolTypeNames[t]; ok {
		return name
	}
	return fmt.Sprintf("X'%02X'", byte(t))
}

// Known reports whether t is one of the kinds above.
func (t SymbolType) Known() bool { return t <= Null || t == WX }

// IsSection reports whether a symbol of this type takes up storage.
func (t SymbolType) IsSection() bool { return t == SD || t == PC || t == CM }

// IsLabel reports whether a symbol of this type is a place within a section.
func (t SymbolType) IsLabel() bool { return t == LD || t == LR }

// IsReference reports whether a symbol of this type is defined elsewhere.
func (t SymbolType) IsReference() bool { return t == ER || t == WX }

// A Symbol is an item of the external symbol dictionary.
type Symbol struct {
	Name    string // empty for private code and blank common
	Type    SymbolType
	ID      ID     // zero for an LD
	Address uint32 // of a section or label, as assembled
	Length  uint32 // of a section or pseudo-register
	Owner   ID     // of a label: its section
	Align   byte   // of a pseudo-register: its boundary less one (0, 1, 3 or 7)
}

// Text is a run of instructions and data.
type Text struct {
	Section ID
	Address uint32 // as assembled
	Data    []byte
}

// A Translator identifies a program that made a module.
type Translator struct {
	Name                  string // program number, up to 10 characters
	Version, Modification int    // 0 to 99
	Date                  int    // yyddd
}

// End is the content of an END card. It gives the entry point by section and
// address, by name, or not at all.
type End struct {
	EntrySection ID
	EntryAddress uint32
	EntryName    string
	Length       uint32       // of the one section whose ESD item gives none
	Translators  []Translator // at most two
}

// A Deck is one object module: its cards up to and including END.
type Deck struct {
	Symbols     []Symbol
	Text        []Text
	Relocations []Relocation
	SYM         [][]byte // whole SYM cards, for TESTRAN
	End         End
}

// TakeLengthFromEnd gives the length on the END card to the section that has
// none. A compiler may punch the ESD before it knows how long its section is.
func (d *Deck) TakeLengthFromEnd() {
	for i := range d.Symbols {
		if s := &d.Symbols[i]; (s.Type == SD || s.Type == PC) && s.Length == 0 {
			s.Length = d.End.Length
			return
		}
	}
}
