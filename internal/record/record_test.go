package record

import (
	"bytes"
	"encoding/hex"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func block(t interface{ Fatal(...any) }, a Attributes, records List) (blocks List) {
	b := NewBlocker(&blocks, a)
	if _, err := Copy(b, records.Reader()); err != nil {
		t.Fatal(err)
	}
	if err := b.Flush(); err != nil {
		t.Fatal(err)
	}
	return blocks
}

func unhex(text string) (l List) {
	for field := range strings.FieldsSeq(text) {
		b, _ := hex.DecodeString(strings.ReplaceAll(field, ".", ""))
		l = append(l, b)
	}
	return l
}

func TestBlockLayouts(t *testing.T) {
	for _, test := range []struct {
		attributes      Attributes
		records, blocks string
	}{
		{Attributes{Fixed | Blocked, 2, 4}, "0101 0202 0303", "01010202 0303"},
		{Attributes{Fixed, 2, 4}, "0101 0202", "0101 0202"},
		{Attributes{Undefined, 0, 4}, "01 020202", "01 020202"},
		{Attributes{Variable, 8, 20}, "01 02", "00090000.00050000.01 00090000.00050000.02"},
		{Attributes{Variable | Blocked, 8, 15}, "01 0202 03", "000F0000.00050000.01.00060000.0202 00090000.00050000.03"},
		{Attributes{Variable | Blocked | Spanned, 40, 14}, "01 0202020202020202020202",
			"000E0000.00050000.01.00050100.02 000E0000.000A0300.020202020202 000C0000.00080200.02020202"},
	} {
		if got := block(t, test.attributes, unhex(test.records)); !slices.EqualFunc(got, unhex(test.blocks), bytes.Equal) {
			t.Errorf("%v: got %X", test.attributes, got)
		}
	}
}

func TestRecordsComeBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		format, _ := ParseFormat(rapid.SampledFrom([]string{"F", "FB", "V", "VB", "VS", "VBS", "U"}).Draw(t, "format"))
		a := Attributes{Format: format, Length: rapid.IntRange(5, 40).Draw(t, "lrecl")}
		a.BlockSize = a.Length * rapid.IntRange(2, 4).Draw(t, "factor")
		if format.IsSpanned() {
			a.BlockSize = rapid.IntRange(9, 60).Draw(t, "blksize")
		}
		least := map[Format]int{Fixed: a.Length, Undefined: 1}[format.Kind()]
		records := List(rapid.SliceOf(rapid.SliceOfN(rapid.Byte(), least, a.MaxData())).Draw(t, "records"))
		blocks := block(t, a, records)
		if slices.ContainsFunc(blocks, func(b []byte) bool { return len(b) > a.BlockSize }) {
			t.Fatalf("a block is too long: %X", blocks)
		}
		if back, err := ReadAll(NewDeblocker(blocks.Reader(), a)); err != nil || !slices.EqualFunc(back, records, bytes.Equal) {
			t.Fatalf("got %X, %v", back, err)
		}
	})
}

func TestDamagedBlocks(t *testing.T) {
	for blocks, want := range map[string]string{
		"00FF0000.00050000.01":                      "block 1 of RECFM=VS data: its descriptor word",
		"00090000.00060000.01":                      "a record descriptor word",
		"00090000.00050200.01":                      "out of order",
		"00090000.00050100.01 00090000.00050000.01": "block 2 of RECFM=VS data: the segments",
		"00090000.00050100.01":                      "ends within",
	} {
		if _, err := ReadAll(NewDeblocker(unhex(blocks).Reader(), Attributes{Format: Variable | Spanned})); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", blocks, err, want)
		}
	}
}

func TestFormatSpellings(t *testing.T) {
	for text, want := range map[string]Format{"FB": 0x90, "FBA": 0x94, "VBSM": 0x5A, "U": 0xC0, "FT": 0xA0, "FV": 0, "FAM": 0, "FBB": 0, "X": 0, "": 0} {
		got, err := ParseFormat(text)
		if got != want || (err == nil) != (want != 0) || err == nil && got.String() != text {
			t.Errorf("%q: got %#x (%[2]v), %v", text, got, err)
		}
	}
}

func FuzzDeblocker(f *testing.F) {
	f.Add(byte(Variable|Spanned), 20, []byte{0, 9, 0, 0, 0, 5, 1, 0, 1}, []byte{0, 9, 0, 0, 0, 5, 2, 0, 1})
	f.Fuzz(func(t *testing.T, format byte, length int, first, second []byte) {
		records, _ := ReadAll(NewDeblocker(List{first, second}.Reader(), Attributes{Format: Format(format), Length: length}))
		if got := len(bytes.Join(records, nil)); got > len(first)+len(second) {
			t.Fatalf("%d bytes of records came from %d", got, len(first)+len(second))
		}
	})
}
