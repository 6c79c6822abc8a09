package asm

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"os360/internal/objdeck"
)

// expectation parts a test's line from what it must make: object code in
// hexadecimal, with blanks anywhere, and the ids of its messages.
const expectation = "=>"

// TestCode assembles the sources in testdata/code. What a macro makes counts
// for the line of open code that called it.
func TestCode(t *testing.T) {
	paths, _ := filepath.Glob("testdata/code/*.asm")
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			lines := strings.Split(readFile(t, path), "\n")
			result := assemble(t, path, withoutExpectations(lines), Options{SourceMap: true})
			code, ids := codeByLine(t, result), idsByLine(result)
			for i, line := range lines {
				_, want, stated := strings.Cut(line, expectation)
				var wantCode string
				var wantIDs []string
				for _, word := range strings.Fields(want) {
					if strings.HasPrefix(word, "IFO") || strings.HasPrefix(word, "OSZ") {
						wantIDs = append(wantIDs, word)
					} else {
						wantCode += word
					}
				}
				if got := code[i+1]; stated && got != wantCode && (wantCode != "" || wantIDs == nil) {
					t.Errorf("%s:%d: code is %s, want %s", path, i+1, got, wantCode)
				}
				if got := ids[i+1]; !slices.Equal(got, wantIDs) {
					t.Errorf("%s:%d: messages are %v, want %v", path, i+1, got, wantIDs)
				}
			}
		})
	}
}

func readFile(t testing.TB, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func withoutExpectations(lines []string) string {
	var source strings.Builder
	for _, line := range lines {
		statement, _, _ := strings.Cut(line, expectation)
		source.WriteString(statement + "\n")
	}
	return source.String()
}

// testLibrary holds the files of testdata/library.
func testLibrary(member string) (Source, error) {
	text, err := os.ReadFile("testdata/library/" + member + ".mac")
	return Text(member, text), err
}

func assemble(t testing.TB, name, source string, options Options) *Result {
	t.Helper()
	options.Libraries = append(options.Libraries, testLibrary, Builtin)
	result, err := Assemble(Text(name, []byte(source)), options)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// image returns the text of a deck at its assembled addresses.
func image(t testing.TB, result *Result) []byte {
	t.Helper()
	decks, err := objdeck.Parse(bytes.Join(result.Deck, nil))
	if err != nil || len(decks) != 1 {
		t.Fatalf("%d decks, %v; messages: %v", len(decks), err, result.Diagnostics)
	}
	var storage []byte
	for _, text := range decks[0].Text {
		storage = append(storage, make([]byte, max(0, int(text.Address)+len(text.Data)-len(storage)))...)
		copy(storage[text.Address:], text.Data)
	}
	return storage
}

func codeByLine(t *testing.T, result *Result) map[int]string {
	storage, code := image(t, result), map[int]string{}
	for _, section := range result.Map.Sections {
		for _, s := range section.Statements {
			pooled := strings.HasPrefix(strings.TrimSpace(s.Text), "=")
			if at := section.Origin + s.Offset; !section.Dummy && !pooled && at+s.Length <= len(storage) {
				code[s.Outermost().Line] += fmt.Sprintf("%X", storage[at:at+s.Length])
			}
		}
	}
	return code
}

func idsByLine(result *Result) map[int][]string {
	ids := map[int][]string{}
	for _, d := range result.Diagnostics {
		line := d.Line
		if len(d.Notes) > 0 {
			line = d.Notes[len(d.Notes)-1].Line
		}
		ids[line] = append(ids[line], d.ID)
	}
	return ids
}
