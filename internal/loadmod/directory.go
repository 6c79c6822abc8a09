package loadmod

import (
	"encoding/binary"
	"fmt"

	"os360/ebcdic"
	"os360/internal/member"
	"os360/internal/objdeck"
)

// Attributes are the two attribute bytes of a directory entry.
type Attributes uint16

// The attribute bits, from the left.
const (
	Reenterable Attributes = 0x8000 >> iota
	Reusable
	Overlay
	Test
	OnlyLoadable
	ScatterFormat
	Executable
	OneBlock   // one text record and no relocation items
	LevelFOnly // not downward compatible
	OriginZero // the first text record is at address 0
	EntryZero
	NoRelocation
	NotEditable
	HasSYM
	MadeByLevelF
	Refreshable

	// derived are the bits that follow from a module's content.
	derived = OneBlock | OriginZero | EntryZero | NoRelocation | HasSYM
)

// Has reports whether all the bits of want are set.
func (a Attributes) Has(want Attributes) bool { return a&want == want }

// Names returns the attributes that a user chooses, as the linkage editor's
// options spell them, and NX for a module that is not executable.
func (a Attributes) Names() []string {
	names := []string{}
	a ^= Executable | LevelFOnly
	for _, n := range []struct {
		bit  Attributes
		name string
	}{
		{Reenterable, "RENT"}, {Reusable, "REUS"}, {Refreshable, "REFR"}, {Overlay, "OVLY"}, {Test, "TEST"},
		{OnlyLoadable, "OL"}, {ScatterFormat, "SCTR"}, {NotEditable, "NE"}, {LevelFOnly, "DC"}, {Executable, "NX"},
	} {
		if a.Has(n.bit) {
			names = append(names, n.name)
		}
	}
	return names
}

// A Directory is what the user data of a directory entry says of a module.
type Directory struct {
	Attributes   Attributes
	Size         uint32 // bytes of storage, with the longest overlay path
	Entry        uint32 // for the name in this entry
	EntrySection objdeck.ID
	AC           byte   // the authorization code; 0 in a module made by OS/360
	PageAligned  bool   // to be loaded on a page boundary
	SSI          []byte // four bytes of system status information, or nil

	// In the entry of an alias, the module's own name and entry point. OS/360
	// keeps them only for a reusable module.
	MainName  string
	MainEntry uint32
}

// Offsets in the user data. The scatter, alias, SSI and APF parts follow the
// basic part in that order, each only if it applies.
const (
	textPointer     = 0 // TTR of the first text record, and a zero
	tablePointer    = 4 // TTR of the note list or scatter table
	noteCountAt     = 7
	attributesAt    = 8
	sizeAt          = 10
	firstLengthAt   = 13 // of the first text record
	entryAt         = 15
	flagsAt         = 18 // in OS/360, the three-byte address of the first text record
	basicSize       = 21
	scatterPartSize = 8 // the sizes of two tables, the IDs of the first text and of the entry
	aliasPartSize   = 11
	ssiPartSize     = 4
	apfPartSize     = 2 // a length of 1, and the code

	flagVS          = 0x80 // made by an OS/VS editor, so the other flags count
	flagPageAligned = 0x20
	flagSSI         = 0x10
	flagAPF         = 0x08
)

func get16(b []byte) int    { return int(binary.BigEndian.Uint16(b)) }
func put16(b []byte, n int) { binary.BigEndian.PutUint16(b, uint16(n)) }

// ParseDirectory decodes the directory entry of a load module.
func ParseDirectory(e member.Entry) (Directory, error) {
	if !IsModule(e) {
		return Directory{}, fmt.Errorf("%s is not a load module: its directory entry does not describe one", e.Name)
	}
	d := Directory{
		Attributes: Attributes(get16(e.Data[attributesAt:])),
		Size:       objdeck.Get24(e.Data[sizeAt:]),
		Entry:      objdeck.Get24(e.Data[entryAt:]),
	}
	at := basicSize
	part := func(size int) []byte {
		if at+size > len(e.Data) {
			return nil
		}
		at += size
		return e.Data[at-size : at]
	}
	if d.Attributes.Has(ScatterFormat) {
		if p := part(scatterPartSize); p != nil {
			d.EntrySection = objdeck.ID(get16(p[6:]))
		}
	}
	if e.Alias {
		if p := part(aliasPartSize); p != nil {
			d.MainEntry, d.MainName = objdeck.Get24(p), ebcdic.Field(p[3:])
		}
	}
	flags := e.Data[flagsAt]
	if flags&flagVS == 0 {
		flags = flagSSI // only the entry's length tells
	}
	if flags&flagSSI != 0 {
		at += at % 2
		d.SSI = part(ssiPartSize)
	}
	if flags&flagAPF != 0 {
		if p := part(apfPartSize); p != nil && p[0] == 1 {
			d.AC = p[1]
		}
	}
	d.PageAligned = flags&flagPageAligned != 0
	return d, nil
}

// pointers are the numbers of the blocks that a directory entry points at.
type pointers struct {
	text, table member.TTR
	notes       int
}

// entry returns the directory entry for the module's name or one of its aliases.
func (m *Module) entry(name Alias, alias bool, p pointers) member.Entry {
	e := member.Entry{Name: name.Name, TTR: 1, Alias: alias}
	data := make([]byte, basicSize, member.MaxUserData)
	if p.text != 0 {
		e.Pointers++
		p.text.Put(data[textPointer:])
		put16(data[firstLengthAt:], len(m.Text[0].Data))
	}
	if p.table != 0 {
		e.Pointers++
		p.table.Put(data[tablePointer:])
		data[noteCountAt] = byte(p.notes)
	}
	attributes := m.attributes(name.Entry)
	put16(data[attributesAt:], int(attributes))
	objdeck.Put24(data[sizeAt:], m.Size)
	objdeck.Put24(data[entryAt:], name.Entry)
	data[flagsAt] = flagVS | flagAPF
	if m.PageAligned {
		data[flagsAt] |= flagPageAligned
	}
	if attributes.Has(ScatterFormat) {
		for _, n := range []int{m.Scatter.listSize(), m.Scatter.translationSize(), int(m.Text[0].Pieces[0].Section), int(name.EntrySection)} {
			data = binary.BigEndian.AppendUint16(data, uint16(n))
		}
	}
	if alias {
		var part [aliasPartSize]byte
		objdeck.Put24(part[:], m.Entry)
		ebcdic.PutField(part[3:], m.Name)
		data = append(data, part[:]...)
	}
	if m.SSI != nil {
		data[flagsAt] |= flagSSI
		data = append(padEven(data), m.SSI...)
	}
	e.Data = padEven(append(data, 1, m.AC))
	return e
}

func padEven(b []byte) []byte { return append(b, make([]byte, len(b)%2)...) }

// attributes returns the module's attributes with the derived bits set.
func (m *Module) attributes(entry uint32) Attributes {
	a := m.Attributes&^derived | MadeByLevelF | NoRelocation
	for _, t := range m.Text {
		if len(t.Relocations) > 0 {
			a &^= NoRelocation
		}
	}
	set := func(bit Attributes, on bool) {
		if a &^= bit; on {
			a |= bit
		}
	}
	set(OneBlock, len(m.Text) == 1 && a.Has(NoRelocation))
	set(OriginZero, len(m.Text) == 0 || m.Text[0].Address == 0)
	set(EntryZero, entry == 0)
	set(HasSYM, len(m.SYM) > 0)
	set(ScatterFormat, m.Scatter != nil && len(m.Text) > 0 && len(m.Text[0].Pieces) > 0)
	return a
}
