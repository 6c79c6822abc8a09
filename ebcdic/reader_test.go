package ebcdic

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const clean = "//PAY     JOB\n        IF A ¬= B | Müller ¢\n\nLAST LINE\n"

func cards(text string) (images [][]byte) {
	for line := range strings.Lines(text) {
		images = append(images, Pad(Bytes(strings.TrimSuffix(line, "\n")), CardLength))
	}
	return images
}

func encoded(e encoding.Encoding, text string) string {
	out, err := e.NewEncoder().String(text)
	if err != nil {
		panic(err)
	}
	return out
}

func gzipped(text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	io.WriteString(w, text)
	w.Close()
	return out.String()
}

var (
	crlf   = strings.ReplaceAll(clean, "\n", "\r\n")
	images = string(bytes.Join(cards(clean), nil))
)

var variants = map[string]string{
	"clean":                  clean,
	"byte-order mark":        "\uFEFF" + clean,
	"mark in joined files":   strings.Replace(clean, "LAST", "\uFEFFLAST", 1),
	"UTF-16LE":               encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), crlf),
	"UTF-16BE":               encoded(unicode.UTF16(unicode.BigEndian, unicode.UseBOM), clean),
	"UTF-16LE without mark":  encoded(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), clean),
	"UTF-16BE without mark":  encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), clean),
	"UTF-32LE":               encoded(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), clean),
	"Latin-1":                encoded(charmap.ISO8859_1, clean),
	"Windows-1252":           encoded(charmap.Windows1252, crlf),
	"UTF-8 and Windows-1252": strings.Replace(clean, "ü", "\xfc", 1),
	"decomposed accents":     strings.ReplaceAll(clean, "ü", "u\u0308"),
	"CRLF":                   crlf,
	"CR":                     strings.ReplaceAll(clean, "\n", "\r"),
	"Ctrl-Z":                 crlf + "\x1a",
	"Ctrl-Z padding":         strings.TrimSuffix(clean, "\n") + "\x1a\x1a\x1a",
	"Ctrl-Z on its line":     crlf + "\x1a\r\n",
	"no last newline":        strings.TrimSuffix(clean, "\n"),
	"blanks past column 80":  strings.ReplaceAll(clean, "\n", strings.Repeat(" ", 100)+"\n"),
	"tabs":                   "//PAY\t  JOB\t\n\tIF A ¬= B | Müller ¢\n\t\nLAST LINE\n",
	"form feeds":             "\f" + strings.Replace(clean, "LAST", "\f\nLAST", 1) + "\f",
	"card images":            images,
	"images, then newline":   images + "\n",
	"EBCDIC with LF":         string(Bytes(clean)),
	"EBCDIC with NL":         string(Bytes(strings.ReplaceAll(clean, "\n", "\u0085"))),
	"gzip":                   gzipped(crlf),
	"gzip of images":         gzipped(images),
	"gzip of UTF-16":         gzipped(encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), clean)),
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	for name, file := range variants {
		for _, source := range []io.Reader{strings.NewReader(file), iotest.OneByteReader(strings.NewReader(file))} {
			got, err := NewReader(source, ReaderOptions{}).ReadAll()
			if err != nil || !slices.EqualFunc(got, cards(clean), bytes.Equal) {
				t.Errorf("%s (%T): got %q, %v", name, source, CP037.Decode(bytes.Join(got, []byte{ebcdicLF})), err)
			}
		}
	}
}

func TestObjectDecksPassUntouched(t *testing.T) {
	text := slices.Concat(Bytes("\x02TXT"), bytes.Repeat([]byte{'\n', '\r', '\t', 0x1A, ' ', 0xFF, 0, '\f'}, 7))
	deck := [][]byte{Pad(Bytes(" SETSSI 01"), CardLength), Pad(Bytes("\x02ESD"), CardLength), Pad(text, CardLength), Pad(Bytes("\x02END"), CardLength)}
	want := slices.Concat(cards("//SYSLIN DD *\n"), deck, cards(" NAME X(R)\n/*\n"))
	for _, between := range []string{"", "\n", "\r\n"} {
		for _, after := range []string{"", "\n"} {
			file := "//SYSLIN DD *\n" + string(bytes.Join(deck, []byte(between))) + after + " NAME X(R)\n/*\n"
			got, err := NewReader(strings.NewReader(file), ReaderOptions{}).ReadAll()
			if err != nil || !slices.EqualFunc(got, want, bytes.Equal) {
				t.Errorf("cards between %q and %q: got %d cards %x, %v", between, after, len(got), got, err)
			}
		}
	}
}

func TestAnyTextMayFollowADeck(t *testing.T) {
	end := Pad(Bytes("\x02END"), CardLength)
	for file, text := range map[string]string{
		"/*\n\f//A JOB\n":       "/*\n//A JOB\n",
		"/*\n//* Müller ¬\n":    "/*\n//* Müller ¬\n",
		"/*\n//* M\xfcller\r\n": "/*\n//* Müller\n",
	} {
		got, err := NewReader(strings.NewReader(string(end)+file), ReaderOptions{}).ReadAll()
		if err != nil || !slices.EqualFunc(got, append([][]byte{end}, cards(text)...), bytes.Equal) {
			t.Errorf("%q: got %x, %v", file, got, err)
		}
	}
}

func TestBadLinesAreRefusedAndReadingGoesOn(t *testing.T) {
	file := "OK\n" + strings.Repeat("ü", 80) + " X\n\tsay “hi”\nOK\n"
	r := NewReader(strings.NewReader(file), ReaderOptions{Name: "a.jcl"})
	for _, want := range []string{"", "a.jcl:2:82: OSZ001E text goes past column 80, where the record ends",
		"a.jcl:3:13: OSZ002E code page 037 has no character U+201C '“'", "", "EOF"} {
		if _, err := r.Read(); err == nil && want != "" || err != nil && err.Error() != want {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestFilesThatAreNotText(t *testing.T) {
	for file, want := range map[string]string{
		strings.Repeat("x", 2*maxLineBytes): "f:1: OSZ004E",
		images[:len(images)-3]:              "f:4:78: OSZ003E",
		gzipped(clean)[:30]:                 "unexpected EOF",
	} {
		if _, err := NewReader(strings.NewReader(file), ReaderOptions{Name: "f"}).ReadAll(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestALineIsReturnedBeforeTheNextIsTyped(t *testing.T) {
	terminal := io.MultiReader(strings.NewReader("HI\n"), iotest.ErrReader(errors.New("read too far")))
	if card, err := NewReader(terminal, ReaderOptions{}).Read(); err != nil || Field(card) != "HI" {
		t.Errorf("got %x, %v", card, err)
	}
}

func TestLinesOfPunches(t *testing.T) {
	if len(cardCode()) != 256 {
		t.Fatalf("the card code has %d patterns", len(cardCode()))
	}
	// 12-9-2, 12-5, 0-2, 12-4, 12-0, 11-8-3, 12-0-9-8-1
	line := "~raw" + "4201" + "4020" + "1200" + "4040" + "5000" + "2102" + "5403" + strings.Repeat("0000", 73)
	card, err := NewReader(strings.NewReader(line), ReaderOptions{}).Read()
	if want := Pad([]byte{0x02, 0xC5, 0xE2, 0xC4, 0xC0, 0x5B, 0x00}, CardLength); err != nil || !bytes.Equal(card, want) {
		t.Errorf("got %X, %v", card, err)
	}
}

func FuzzReader(f *testing.F) {
	for _, file := range variants {
		f.Add([]byte(file), false)
	}
	f.Fuzz(func(t *testing.T, file []byte, variable bool) {
		r := NewReader(bytes.NewReader(file), ReaderOptions{Variable: variable})
		for range 10_000 {
			card, err := r.Read()
			if _, inLine := errors.AsType[*Error](err); err != nil && !inLine {
				return
			}
			if len(card) > CardLength || !variable && len(card) < CardLength {
				t.Fatalf("a card of %d columns", len(card))
			}
		}
	})
}
