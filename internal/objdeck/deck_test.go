package objdeck

import (
	"bytes"
	"encoding/hex"
	"flag"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"os360/ebcdic"
)

// cardOf pads hexadecimal to columns 1-72, where a period is a blank column, and
// adds columns 73-80.
func cardOf(t testing.TB, columns, sequence string) []byte {
	data, err := hex.DecodeString(strings.NewReplacer(" ", "", ".", "40").Replace(columns))
	if err != nil {
		t.Fatal(err)
	}
	return ebcdic.Pad(append(ebcdic.Pad(data, 72), ebcdic.Bytes(sequence)...), CardSize)
}

func sample() *Deck {
	return &Deck{
		Symbols: []Symbol{
			{Name: "A", Type: SD, ID: 1, Address: 8, Length: 0x40},
			{Name: "B", Type: LD, Address: 0x10, Owner: 1},
			{Name: "C", Type: ER, ID: 2},
			{Name: "D", Type: PR, ID: 3, Length: 4, Align: 3},
		},
		Text: []Text{{1, 8, []byte{0x07, 0xFE}}},
		Relocations: []Relocation{
			{Target: 2, Section: 1, Address: 0x20, Length: 4, Kind: VCon},
			{Target: 2, Section: 1, Address: 0x25, Length: 3, Negative: true},
			{Target: 3, Section: 1, Address: 0x28, Length: 2, Kind: QCon},
		},
		End: End{EntrySection: 1, EntryAddress: 0x10, Translators: []Translator{{"ASM", 2, 1, 72075}}},
	}
}

func TestCardLayouts(t *testing.T) {
	cards := slices.Concat(
		cardOf(t, "02C5E2C4 ...... 0030 .. 0001 C1....... 00 000008 . 000040 C2....... 01 000010 . 000001 C3....... 02 000000 ....", "00000001"),
		cardOf(t, "02C5E2C4 ...... 0010 .. 0003 C4....... 06 000000 03 000004", "00000002"),
		cardOf(t, "02E3E7E3 . 000008 .. 0002 .. 0001 07FE", "00000003"),
		cardOf(t, "02D9D3C4 ...... 0014 .... 0002 0001 1D 000020 0A 000025 0003 0001 24 000028", "00000004"),
		cardOf(t, "02C5D5C4 . 000010 ...... 0001 ................ F1 C1E2D4....... F0F2 F0F1 F7F2F0F7F5", "00000005"),
	)
	if got := sample().Cards(); !bytes.Equal(got, cards) {
		t.Errorf("punched\n%X\nnot\n%X", got, cards)
	}
	if decks, err := Parse(cards); err != nil || !reflect.DeepEqual(decks, []*Deck{sample()}) {
		t.Errorf("read %+v, %v", decks, err)
	}
}

// Compilers count only 13 bytes of a last reference, leave a length blank until
// the END card, and name the entry point there.
func TestCompilersHabits(t *testing.T) {
	decks, err := Parse(slices.Concat(
		cardOf(t, "02C5E2C4 ...... 001D .. 0001 C1....... 00 000000 .... C3....... 02", ""),
		cardOf(t, "02C5D5C4 ............ C1....... .... 00000123", ""),
	))
	if err != nil {
		t.Fatal(err)
	}
	decks[0].TakeLengthFromEnd()
	want := []Symbol{{Name: "A", Type: SD, ID: 1, Length: 0x123}, {Name: "C", Type: ER, ID: 2}}
	if !reflect.DeepEqual(decks[0].Symbols, want) || decks[0].End.EntryName != "A" {
		t.Errorf("read %+v", decks[0])
	}
}

func TestDeckID(t *testing.T) {
	var last []byte
	w := NewWriter(func(card []byte) error { last = slices.Clone(card); return nil })
	w.DeckID = "PAY"
	w.Text(1, 0, make([]byte, 57))
	if err := w.End(End{}); err != nil || ebcdic.Field(last[72:]) != "PAY00003" {
		t.Errorf("the END card is numbered %q, %v", ebcdic.Field(last[72:]), err)
	}
}

func TestBadCards(t *testing.T) {
	for columns, want := range map[string]string{
		"02C1C2C3":                                  "card 1: not an ESD",
		"02E3E7E3 . 000008 .. 0039 .. 0001":         "counts 57 bytes",
		"02C5E2C4 ...... 0010 .. 0000 C1....... 00": "impossible ESDID 0",
		"02C5E2C4 ...... 0010 .. 0001 C1....... 0F": "unknown type",
		"02D9D3C4 ...... 0006 .... 0002 0001 1D00":  "cut short",
		"02E3E7E3 . 000008 .. 0002 .. 0001":         "without an END card",
	} {
		if _, err := Parse(cardOf(t, columns, "")); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", columns, err, want)
		}
	}
}

func TestRelocationsSurviveAnyCut(t *testing.T) {
	_ = flag.Set("rapid.seed", "360")
	item := rapid.Custom(func(t *rapid.T) Relocation {
		return Relocation{
			Target: ID(rapid.IntRange(0, 2).Draw(t, "r")), Section: ID(rapid.IntRange(1, 2).Draw(t, "p")),
			Address: rapid.Uint32Max(MaxAddress).Draw(t, "address"), Length: rapid.IntRange(1, 4).Draw(t, "length"),
			Kind: ConstantKind(rapid.IntRange(0, 3).Draw(t, "kind")), Negative: rapid.Bool().Draw(t, "negative"),
		}
	})
	rapid.Check(t, func(t *rapid.T) {
		items, limit := rapid.SliceOfN(item, 1, 40).Draw(t, "items"), rapid.IntRange(8, 64).Draw(t, "limit")
		var back []Relocation
		for rest := items; len(rest) > 0; {
			var data []byte
			var err error
			data, rest = PackRelocations(rest, limit)
			if back, err = UnpackRelocations(back, data); err != nil || len(data) > limit {
				t.Fatalf("%d bytes, %v", len(data), err)
			}
		}
		if !slices.Equal(back, items) {
			t.Fatalf("read back %v", back)
		}
	})
}

func FuzzParse(f *testing.F) {
	f.Add(sample().Cards())
	f.Fuzz(func(t *testing.T, cards []byte) {
		decks, _ := Parse(cards)
		for _, d := range decks {
			if again, err := Parse(d.Cards()); err != nil || !slices.Equal(again[0].Relocations, d.Relocations) {
				t.Fatalf("punched anew, it reads as %+v, %v", again, err)
			}
		}
	})
}
