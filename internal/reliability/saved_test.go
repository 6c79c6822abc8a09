package reliability

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/rogpeppe/go-internal/testscript"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/unicode/norm"
)

// A form is a way in which people save text, and a deck that is copied into it.
type form struct {
	text  func(string) string
	whole func(string) string // applied to the file, if set
	// wide forms cannot hold a deck, which then comes from a file of its own.
	wide bool
}

func asIs(text string) string { return text }

func replacing(old, new string) func(string) string {
	return func(text string) string { return strings.ReplaceAll(text, old, new) }
}

func around(before, after string) func(string) string {
	return func(text string) string { return before + text + after }
}

func encoded(e encoding.Encoding) func(string) string {
	return func(text string) string {
		out, err := e.NewEncoder().String(text)
		if err != nil {
			panic(err)
		}
		return out
	}
}

func eachLine(change func(number int, line string) string) func(string) string {
	return func(text string) (out string) {
		for i, line := range strings.Split(strings.TrimSuffix(text, "\n"), "\n") {
			out += change(i, line)
		}
		return out
	}
}

var forms = map[string]form{
	"clean":        {text: asIs},
	"bom":          {text: asIs, whole: around("\uFEFF", "")},
	"utf16le":      {text: replacing("\n", "\r\n"), whole: encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)), wide: true},
	"utf16be":      {text: asIs, whole: encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)), wide: true},
	"latin1":       {text: encoded(charmap.ISO8859_1)},
	"stray-byte":   {text: replacing("Ü", "\xdc")},
	"decomposed":   {text: norm.NFD.String},
	"crlf":         {text: replacing("\n", "\r\n")},
	"cr":           {text: replacing("\n", "\r")},
	"ctrl-z":       {text: replacing("\n", "\r\n"), whole: around("", "\x1a")},
	"no-newline":   {text: asIs, whole: func(file string) string { return strings.TrimSuffix(file, "\n") }},
	"blank-lines":  {text: asIs, whole: around("\n  \n", "\n\n \n")},
	"long-blanks":  {text: replacing("\n", strings.Repeat(" ", 90)+"\n")},
	"numbered":     {text: eachLine(func(i int, line string) string { return fmt.Sprintf("%-72s%08d\n", line, 100*i) })},
	"tabs":         {text: replacing("\n        ", "\n\t")},
	"form-feeds":   {text: replacing("\n//", "\n\f\n\f//")},
	"card-images":  {text: eachLine(func(_ int, line string) string { return encoded(charmap.CodePage037)(fmt.Sprintf("%-80s", line)) })},
	"ebcdic-lines": {text: asIs, whole: encoded(charmap.CodePage037), wide: true},
	"gzip":         {text: asIs, whole: gzipped},
}

// deckMark is the line in whose place resave puts the deck.
const deckMark = "(DECK)\n"

// resave FILE DECK FOLDER writes FILE in every form, each named after its form.
// A wide one goes to the subfolder "wide", and lacks the deck.
func resave(ts *testscript.TestScript, _ bool, args []string) {
	head, tail, _ := strings.Cut(ts.ReadFile(args[0]), deckMark)
	deck := ts.ReadFile(args[1])
	ts.Check(os.MkdirAll(ts.MkAbs(filepath.Join(args[2], "wide")), 0o777))
	for name, f := range forms {
		file := f.text(head) + deck + f.text(tail)
		if f.wide {
			name, file = filepath.Join("wide", name), f.text(head+tail)
		}
		if f.whole != nil {
			file = f.whole(file)
		}
		write(ts, filepath.Join(args[2], name+".jcl"), file)
	}
}
