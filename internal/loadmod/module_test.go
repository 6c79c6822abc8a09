package loadmod

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strings"
	"testing"

	"os360/internal/member"
	"os360/internal/objdeck"
)

func unhex(s string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(s, " ", ""))
	if err != nil {
		panic(err)
	}
	return b
}

func section(name string, id objdeck.ID, address, length uint32, segment int) Symbol {
	return Symbol{Symbol: objdeck.Symbol{Name: name, ID: id, Address: address, Length: length}, Segment: segment}
}

func plain() *Module {
	return &Module{
		Name:      "A",
		Directory: Directory{Attributes: Executable | LevelFOnly | Reusable, Size: 16, Entry: 4, AC: 1},
		Aliases:   []Alias{{Name: "B", Entry: 0}},
		Symbols: []Symbol{
			section("A", 1, 0, 13, 1),
			{Symbol: objdeck.Symbol{Name: "X", Type: objdeck.ER, ID: 2}, NeverCall: true},
		},
		Identification: Identification{
			Editor:       &objdeck.Translator{Name: "ED", Version: 21, Modification: 8, Date: 72075},
			Translations: []Translation{{[]objdeck.ID{1}, []objdeck.Translator{{Name: "T", Version: 2, Date: 71365}}}},
			Zaps:         []Note{{1, 73001, "FIX"}},
			Notes:        []Note{{1, 72076, "AB"}},
		},
		Text: []Text{
			{1, 0, unhex("80000008 00000000"), []Piece{{1, 8}}, []objdeck.Relocation{
				{Target: 1, Section: 1, Address: 0, Length: 4},
				{Target: 2, Section: 1, Address: 4, Length: 4, Kind: objdeck.VCon, Unresolved: true},
			}},
			{1, 8, unhex("FF010000 00000000"), []Piece{{1, 8}}, []objdeck.Relocation{{Target: 1, Section: 1, Address: 9, Length: 3, Negative: true}}},
		},
	}
}

func TestRecordLayouts(t *testing.T) {
	want := [][]byte{
		unhex("20000000 0001 0020 C140404040404040 00 000000 01 00000D E740404040404040 02 000000 00 060000"),
		append(unhex("80FA01 01 0001 73001F C6C9E74040404040"), make([]byte, 18*13)...),
		unhex("801102 C5C44040404040404040 2108 72075F"),
		unhex("801404 8001 00 E3404040404040404040 0200 71365F"),
		unhex("800A88 0001 72076F 02 C1C2"),
		unhex("01000000 0004 0000 06000000 40000008 00010008"),
		unhex("80000008 00000000"),
		unhex("03000000 0004 0010 06000008 40000008 00010001 0C000000 00020001 9C000004 00010008"),
		unhex("FF010000 00000000"),
		unhex("0E000000 0000 0008 00000000 00000000 00010001 0A000009"),
	}
	m := plain().Member()
	if !reflect.DeepEqual(m.Blocks, want) {
		t.Errorf("wrote\n%X\nnot\n%X", m.Blocks, want)
	}
	for i, want := range []string{
		"C140404040404040 000001 2C 00000700 00000000 42C2 000010 0008 000004 880000 0101 00",
		"C240404040404040 000001 B1 00000700 00000000 42E2 000010 0008 000000 880000 000004 C140404040404040 0101",
	} {
		if got := m.Entries[i].Append(nil); !bytes.Equal(got, unhex(want)) {
			t.Errorf("entry %d is %X", i, got)
		}
	}
	back, err := FromMember(m)
	original := plain()
	if original.Attributes |= MadeByLevelF | OriginZero; err != nil || !reflect.DeepEqual(back, original) {
		t.Errorf("read back %+v, %v", back, err)
	}
}

func TestImage(t *testing.T) {
	if got := plain().Image(0x2000); !bytes.Equal(got, unhex("80002008 00000000 FF00E000 00000000")) {
		t.Errorf("loaded %X", got)
	}
}

// The authorization code has no fixed place, and OS/360 has none at all.
func TestDirectoryForms(t *testing.T) {
	const basic, scatter = "00000700 00000000 02C2 000010 0008 000004 ", "00000700 00000500 06C2 000010 0008 000004 "
	const alias = " 000008 C140404040404040 "
	for _, c := range []struct {
		data  string
		alias bool
		want  string
	}{
		{basic + "000000 00", false, "0  "},
		{basic + "000800 00", false, "0  "},
		{basic + "000000 00 01020304", false, "0 01020304 "},
		{basic + "000000 00", true, "0  "},
		{basic + "000000 00 01020304", true, "0 01020304 "},
		{basic + "000000" + alias + "01020304", true, "0 01020304 A"},
		{basic + "880000 0101 00", false, "1  "},
		{basic + "980000 00 01020304 0107", false, "7 01020304 "},
		{basic + "980000" + alias + "01020304 0101", true, "1 01020304 A"},
		{basic + "800000 0101 00", false, "0  "},
		{scatter + "880000 0008000400010001 0101 00", false, "1  "},
		{scatter + "980000 0008000400010001" + alias + "01020304 0101", true, "1 01020304 A"},
	} {
		d, err := ParseDirectory(member.Entry{Name: "M", Alias: c.alias, Pointers: 1, Data: unhex(c.data)})
		if got := fmt.Sprintf("%d %X %s", d.AC, d.SSI, d.MainName); err != nil || got != c.want || d.Entry != 4 || d.Size != 16 {
			t.Errorf("%s: got %q, %+v, %v", c.data, got, d, err)
		}
	}
	statistics := unhex("01000017 0121068F 0121068F 00110053 00530000 C8C5D9C3F0F140404040")
	if _, err := ParseDirectory(member.Entry{Name: "TEXT", Data: statistics}); err == nil {
		t.Error("an editor's statistics pass for a load module")
	}
}

func TestModuleThatStartsWithText(t *testing.T) {
	e := member.Entry{Name: "NE", TTR: 0x000501, Pointers: 1, Data: unhex("00050100 00000000 02EA 000008 0008 000000 000000 00")}
	m, err := Parse(e, [][]byte{unhex("47F0F004 00000004"), unhex("0E000000 0000 0008 00000000 00000000 00010001 0C000004")})
	if err != nil || !bytes.Equal(m.Image(0x100), unhex("47F0F004 00000104")) {
		t.Errorf("got %+v, %v", m, err)
	}
}

func TestDamage(t *testing.T) {
	for want, spoil := range map[string]func([][]byte) [][]byte{
		"last record is missing":       func(b [][]byte) [][]byte { return b[:9] },
		"block 8: the text record":     func(b [][]byte) [][]byte { return b[:8] },
		"block 7: the text record has": func(b [][]byte) [][]byte { b[6] = b[6][:4]; return b },
		"starts no known record":       func(b [][]byte) [][]byte { b[5][0] = 0xF1; return b },
		"runs past the module":         func(b [][]byte) [][]byte { b[7][11] = 0x10; return b },
		"lies outside the module":      func(b [][]byte) [][]byte { b[9][23] = 0x0E; return b },
		"CESD record is cut short":     func(b [][]byte) [][]byte { b[0] = b[0][:20]; return b },
	} {
		m := plain().Member()
		if _, err := Parse(m.Entries[0], spoil(m.Blocks)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestLongListsSpanRecords(t *testing.T) {
	m := plain()
	m.Attributes |= ScatterFormat
	m.Scatter = &Scatter{make([]uint16, 402), make([]uint32, 400)}
	for i := range 400 {
		m.Symbols = append(m.Symbols, section(fmt.Sprint("S", i), objdeck.ID(i+3), 0, 0, 1))
		m.Translations[0].Sections = append(m.Translations[0].Sections, objdeck.ID(i+3))
		m.Zaps, m.Notes = append(m.Zaps, Note{1, i, "Z"}), append(m.Notes, Note{1, i, "NOTE"})
		m.Text[0].Relocations = append(m.Text[0].Relocations, objdeck.Relocation{Target: objdeck.ID(i / 3), Section: 1, Length: 4, Kind: objdeck.QCon})
		m.Scatter.Translation[i], m.Scatter.List[i] = uint16(i), uint32(i)
	}
	stored := m.Member()
	back, err := FromMember(stored)
	if m.Attributes |= MadeByLevelF | OriginZero; err != nil || !reflect.DeepEqual(back, m) {
		t.Errorf("read back differently: %v", err)
	}
	for _, b := range stored.Blocks {
		if len(b) > 256 && b[0] != kindScatter || len(b) > MinTextRecord {
			t.Errorf("a record X'%02X' has %d bytes", b[0], len(b))
		}
	}
}

// overlaid has segments 2, 4 and 5 after the root, 3 after 2, and 6 in a second
// region. Segment 4 has no text. Each other is a constant with its own address.
func overlaid() *Module {
	tree := Structure{Parents: []int{0, 1, 2, 1, 1, 0}, Last: [MaxRegions]int{5, 6}}
	m := &Module{Name: "O", Directory: Directory{Attributes: Executable | Overlay, Size: 0x98}}
	m.Symbols = []Symbol{
		section("", 1, 0, 48, 1), section("", 2, 48, 60, 1),
		section("TWO", 3, 0x70, 8, 2), section("THREE", 4, 0x78, 8, 3), section("FIVE", 5, 0x70, 8, 5), section("SIX", 6, 0x90, 8, 6),
	}
	for i := range 2 {
		m.Symbols[i].Type, m.Symbols[i].Table = objdeck.PC, true
	}
	m.Text = []Text{
		{Segment: 1, Data: tree.Segtab(), Pieces: []Piece{{1, 48}}},
		Entab(&m.Symbols[1], []*Symbol{&m.Symbols[2], &m.Symbols[3], &m.Symbols[4], &m.Symbols[5]}),
	}
	for _, s := range m.Symbols[2:] {
		m.Text = append(m.Text, Text{s.Segment, s.Address, []byte{0, 0, 0, byte(s.Address), 0, 0, 0, byte(s.Segment)}, []Piece{{s.ID, 8}},
			[]objdeck.Relocation{{Target: s.ID, Section: s.ID, Address: s.Address, Length: 4}}})
	}
	return m
}

type memory []byte

func (m memory) ReadAt(p []byte, at int64) (int, error) { return bytes.NewReader(m).ReadAt(p, at) }

func (m memory) WriteAt(p []byte, at int64) (int, error) {
	if int(at)+len(p) > len(m) {
		return 0, io.ErrShortWrite
	}
	return copy(m[at:], p), nil
}

func TestOverlayTables(t *testing.T) {
	m := overlaid()
	if want := "00000000 00000000 05010600 00000000 00000000 00000000 00000002 01000003 02000003 01000003 01000003 00000003"; !bytes.Equal(m.Text[0].Data, unhex(want)) {
		t.Errorf("SEGTAB is %X", m.Text[0].Data)
	}
	entab := m.Image(0x1000)[48:108]
	if !bytes.Equal(entab[:12], unhex("47FF0030 00001070 02000000")) || !bytes.Equal(entab[48:], unhex("0A2D 58FF0004 07FF 01 001000")) {
		t.Errorf("ENTAB is %X", entab)
	}
	stored := m.Member()
	if list := stored.Blocks[len(stored.Blocks)-1]; !bytes.Equal(list, unhex("00000300 00000700 00000A00 00000000 00000D00 00001000")) {
		t.Errorf("the note list is %X", list)
	}
}

func TestLoadOverlay(t *testing.T) {
	const origin, two, three, five, six = 0x1000, 48, 60, 72, 84
	m, err := FromMember(overlaid().Member())
	if err != nil {
		t.Fatal(err)
	}
	storage := memory(append(make([]byte, origin), m.Image(origin)...))
	for _, step := range []struct {
		entry  uint32
		loaded []int
		at     uint32
		name   string
	}{
		{three, []int{1, 2, 3}, 0x70, "TWO"},
		{six, []int{1, 2, 3, 6}, 0x90, "SIX"},
		{two, []int{1, 2, 3, 6}, 0x78, "THREE"},
		{five, []int{1, 5, 6}, 0x70, "FIVE"},
		{two, []int{1, 2, 6}, 0x70, "TWO"},
	} {
		if err := m.LoadOverlay(storage, origin, 1<<24|(origin+step.entry)); err != nil {
			t.Fatal(err)
		}
		isLoaded := m.Loaded(storage, origin)
		if got := slices.DeleteFunc([]int{1, 2, 3, 4, 5, 6}, func(n int) bool { return !isLoaded(n) }); !slices.Equal(got, step.loaded) {
			t.Errorf("after entry %d, segments %v are loaded", step.entry, got)
		}
		s := m.SectionAt(step.at, isLoaded)
		if text := storage[origin+step.at:][:8]; s.Name != step.name || !bytes.Equal(text, []byte{0, 0, 0x10, byte(step.at), 0, 0, 0, byte(s.Segment)}) {
			t.Errorf("after entry %d, %s is there: %X", step.entry, s.Name, text)
		}
	}
	if err := m.LoadOverlay(storage, origin, origin+8); !errors.Is(err, ErrEntab) {
		t.Errorf("a stray address gives %v", err)
	}
}

func TestRecover(t *testing.T) {
	members := Recover("DD", slices.Concat(overlaid().Member().Blocks, plain().Member().Blocks))
	if len(members) != 2 {
		t.Fatalf("%d modules", len(members))
	}
	for i, want := range []*Module{overlaid(), plain()} {
		if m, err := FromMember(members[i]); err != nil || !reflect.DeepEqual(m.Text, want.Text) {
			t.Errorf("module %d: %+v, %v", i, m, err)
		}
	}
}

const fuzzSeparator = "\xFF\xFE\xFD"

func FuzzParse(f *testing.F) {
	for _, m := range []*member.Member{plain().Member(), overlaid().Member()} {
		f.Add(m.Entries[0].Append(nil), bytes.Join(m.Blocks, []byte(fuzzSeparator)))
	}
	f.Fuzz(func(t *testing.T, entry, data []byte) {
		blocks := bytes.Split(data, []byte(fuzzSeparator))
		Recover("R", blocks)
		e, _, _ := member.ParseEntry(entry)
		m, err := Parse(e, blocks)
		if err != nil || m.Size > 1<<16 {
			return
		}
		storage := memory(m.Image(0))
		if len(storage) < int(m.Size) {
			t.Fatalf("an image of %d bytes for a size of %d", len(storage), m.Size)
		}
		for at := uint32(0); at < min(m.Size, 128); at += 4 {
			_ = m.LoadOverlay(storage, 0, at)
			m.SectionAt(at, m.Loaded(storage, 0))
		}
		m.Member()
	})
}
