package hostlib

import (
	"bytes"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"os360/ebcdic"
	"os360/internal/member"
	"os360/internal/record"
	"os360/internal/xmit"
)

var cardAttributes = record.Attributes{Format: record.Fixed | record.Blocked, Length: 80, BlockSize: 800}

func TestSplit(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, name := range []string{"lib (1).xmi", "odd(name)"} {
		if err := os.WriteFile(name, nil, 0o666); err != nil {
			t.Fatal(err)
		}
	}
	for path, want := range map[string][]string{
		"plain":           {"plain"},
		"t.aws(2)(mem)":   {"t.aws", "2", "MEM"},
		"v(A.B(M))":       {"v", "A.B", "M"},
		"a(b)/t.aws(2)":   {"a(b)/t.aws", "2"},
		"lib (1).xmi(GO)": {"lib (1).xmi", "GO"},
		"odd(name)":       {"odd(name)"},
	} {
		if file, selectors := Split(path); !slices.Equal(append([]string{file}, selectors...), want) {
			t.Errorf("%s is %q and %q", path, file, selectors)
		}
	}
}

func TestAnyMemberNameIsASafeFileName(t *testing.T) {
	_ = flag.Set("rapid.seed", "360")
	check := func(t interface{ Fatalf(string, ...any) }, name string) {
		file := FileName(name)
		if !filepath.IsLocal(file) || strings.ContainsAny(file, `/\.: `) || isDevice(file) || memberName(file) != name {
			t.Fatalf("%q becomes %q, and then %q", name, file, memberName(file))
		}
	}
	for _, name := range []string{"..", "../../X", "/ETC", "NUL", "COM1", "lower", "A%41"} {
		check(t, name)
	}
	rapid.Check(t, func(t *rapid.T) {
		check(t, ebcdic.CP037.Decode(rapid.SliceOfN(rapid.Byte(), 1, member.NameSize).Draw(t, "name")))
	})
}

func nested(t testing.TB, depth int) []byte {
	data := ebcdic.Pad(ebcdic.Bytes("core"), 80)
	for range depth {
		var b bytes.Buffer
		ds := xmit.DataSet{Attributes: cardAttributes, Records: slices.Collect(slices.Chunk(data, 80))}
		if err := ds.Write(&b, time.Time{}); err != nil {
			t.Fatal(err)
		}
		data = b.Bytes()
	}
	return data
}

func TestNestingLimit(t *testing.T) {
	if it, err := (&Item{Data: nested(t, maxNesting-1)}).Unwrap(); err != nil || ebcdic.Field(it.DataSet.Records[0]) != "core" {
		t.Errorf("got %+v, %v", it, err)
	}
	if _, err := (&Item{Data: nested(t, maxNesting)}).Unwrap(); err == nil || !strings.Contains(err.Error(), "nested more than") {
		t.Errorf("got %v", err)
	}
}

func FuzzUnwrap(f *testing.F) {
	library := &xmit.DataSet{Attributes: cardAttributes, Partitioned: true, Members: []*member.Member{member.New("M", [][]byte{nested(f, 1)})}}
	records, _ := library.Unload()
	blocks, _ := Blocks(records.Reader(), library.UnloadAttributes())
	var image []byte
	previous := 0
	for _, b := range blocks {
		image, previous = append(append(image, byte(len(b)), byte(len(b)>>8), byte(previous), byte(previous>>8), 0xA0, 0), b...), len(b)
	}
	f.Add(nested(f, 2), "1")
	f.Add(bytes.Join(blocks, nil), "M")
	f.Add(image, "1(M)(1)")
	f.Fuzz(func(t *testing.T, data []byte, selectors string) {
		it, err := (&Item{Data: data}).Select(Selectors(selectors)...)
		if err == nil {
			it, err = it.Unwrap()
		}
		switch {
		case err != nil || it.DataSet == nil:
		case it.IsLibrary():
			for _, m := range it.DataSet.Members {
				if file := FileName(m.Name()); !filepath.IsLocal(file) {
					t.Fatalf("a member becomes the file %q", file)
				}
				_, _ = record.ReadAll(it.DataSet.MemberRecords(m))
			}
		default:
			_, _ = record.ReadAll(it.Records(nil))
		}
	})
}

func TestMembersOfAFolderAreReadSideBySide(t *testing.T) {
	folder := t.TempDir()
	for file, text := range map[string]string{"a.mac": "A1\nA2\n", "a.txt": "OTHER\n", "B": "B1\nB2\n"} {
		if err := os.WriteFile(filepath.Join(folder, file), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	l, err := Open(folder, nil)
	if err != nil {
		t.Fatal(err)
	}
	if names := l.Names(); !slices.Equal(names, []string{"A", "B"}) {
		t.Errorf("names are %q", names)
	}
	for range 2 { // the second time on buffers that were given back
		a, _, _ := l.Records("A")
		b, _, _ := l.Records("B")
		var got []string
		for _, r := range []record.Reader{a, b, a, a, a, b, b} {
			card, err := r.Read()
			got = append(got, fmt.Sprint(ebcdic.Field(card), " ", err))
		}
		if want := []string{"A1 <nil>", "B1 <nil>", "A2 <nil>", " EOF", " EOF", "B2 <nil>", " EOF"}; !slices.Equal(got, want) {
			t.Errorf("read %q, want %q", got, want)
		}
	}
}
