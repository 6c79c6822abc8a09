// Package ebcdic converts between host text and the EBCDIC records of OS/360.
//
// A [CodePage] maps characters. A [Reader] turns a host file, however it was
// saved, into card images or other records. A [Writer] turns records and print
// lines back into UTF-8 text.
package ebcdic

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// Blank is the EBCDIC space in every code page.
const Blank = 0x40

// A CodePage is a one-to-one map between the 256 EBCDIC bytes and characters.
// A nil *CodePage is [CP037].
type CodePage struct {
	name   string
	runes  [256]rune
	latin1 [256]int16    // -1 where the page lacks the character
	others map[rune]byte // characters above U+00FF
}

// The code pages that os360 knows.
var (
	CP037  = newCodePage("037", charmap.CodePage037, nil)
	CP500  = newCodePage("500", charmap.CodePage037, international)
	CP1047 = newCodePage("1047", charmap.CodePage1047, nil)
	CP1140 = newCodePage("1140", charmap.CodePage1140, nil)
)

// international is where page 500 differs from page 037.
var international = map[byte]rune{0x4A: '[', 0x4F: '!', 0x5A: ']', 0x5F: '^', 0xB0: '¢', 0xBA: '¬', 0xBB: '|'}

func newCodePage(name string, base *charmap.Charmap, changes map[byte]rune) *CodePage {
	cp := &CodePage{name: name, others: map[rune]byte{}}
	for i := range cp.latin1 {
		cp.latin1[i] = -1
	}
	for i := range cp.runes {
		r, changed := changes[byte(i)]
		if !changed {
			r = base.DecodeByte(byte(i))
		}
		cp.runes[i] = r
		if r <= unicode.MaxLatin1 {
			cp.latin1[r] = int16(i)
		} else {
			cp.others[r] = byte(i)
		}
	}
	return cp
}

// Lookup finds a code page by a name such as "037", "37", "cp500" or "IBM-1047".
func Lookup(name string) (*CodePage, error) {
	number := strings.ToUpper(name)
	for _, prefix := range []string{"IBM", "CP", "-"} {
		number = strings.TrimPrefix(number, prefix)
	}
	for _, cp := range []*CodePage{CP037, CP500, CP1047, CP1140} {
		if strings.TrimLeft(number, "0") == strings.TrimLeft(cp.name, "0") {
			return cp, nil
		}
	}
	return nil, fmt.Errorf("code page %q is not supported: choose 037, 500, 1047 or 1140", name)
}

func (cp *CodePage) orDefault() *CodePage {
	if cp == nil {
		return CP037
	}
	return cp
}

// String returns the page's number, such as "037".
func (cp *CodePage) String() string { return cp.orDefault().name }

// Rune returns the character that b stands for.
func (cp *CodePage) Rune(b byte) rune { return cp.orDefault().runes[b] }

// Byte returns the byte for r, and whether the page has that character.
func (cp *CodePage) Byte(r rune) (byte, bool) {
	cp = cp.orDefault()
	if uint32(r) <= unicode.MaxLatin1 {
		return byte(cp.latin1[r]), cp.latin1[r] >= 0
	}
	b, ok := cp.others[r]
	return b, ok
}

// Encode converts s. A character that the page lacks gives an [*Error].
func (cp *CodePage) Encode(s string) ([]byte, error) {
	out := make([]byte, 0, len(s))
	for _, r := range s {
		b, ok := cp.Byte(r)
		if !ok {
			return nil, cp.lacks(r, len(out)+1)
		}
		out = append(out, b)
	}
	return out, nil
}

func (cp *CodePage) lacks(r rune, column int) *Error {
	return &Error{Column: column, ID: idNotInCodePage, Text: fmt.Sprintf("code page %s has no character %#U", cp, r)}
}

// Decode converts every byte of b, control characters included.
func (cp *CodePage) Decode(b []byte) string {
	return string(cp.appendDecoded(make([]byte, 0, len(b)), b, false))
}

// Printable is like Decode, but gives a blank for each control character, as
// a printer does. The result is safe to show on a terminal.
func (cp *CodePage) Printable(b []byte) string {
	return string(cp.appendDecoded(make([]byte, 0, len(b)), b, true))
}

func (cp *CodePage) appendDecoded(out, record []byte, blankControls bool) []byte {
	runes := &cp.orDefault().runes
	for _, b := range record {
		switch r := runes[b]; {
		case blankControls && (b < Blank || b == 0xFF):
			out = append(out, ' ')
		case r < utf8.RuneSelf:
			out = append(out, byte(r))
		default:
			out = utf8.AppendRune(out, r)
		}
	}
	return out
}
