package linkedit

import (
	"bytes"
	"testing"

	"os360/internal/objdeck"
)

// FuzzRead goes through every wrapping to the description and the disassembly.
func FuzzRead(f *testing.F) {
	deck := (&objdeck.Deck{
		Symbols:     []objdeck.Symbol{{Name: "A", ID: 1, Length: 16}, {Name: "L", Type: objdeck.LD, Address: 2, Owner: 1}},
		Text:        []objdeck.Text{{Section: 1, Data: make([]byte, 12)}, {Section: 1, Address: 6, Data: []byte{7, 0xFE}}},
		Relocations: []objdeck.Relocation{{Target: 1, Section: 1, Address: 8, Length: 4}},
	}).Cards()
	in, _ := NewInput("deck", deck)
	result, err := Link(Options{}, in)
	var library bytes.Buffer
	if err != nil || result.WriteLibrary(&library) != nil {
		f.Fatal(err)
	}
	f.Add(deck)
	f.Add(library.Bytes())
	f.Fuzz(func(t *testing.T, data []byte) {
		in, err := NewInput("fuzz", data)
		if err != nil {
			return
		}
		modules, _ := Read(in)
		for _, m := range modules {
			for line := range m.Disassemble() {
				if line.Code == "" {
					t.Fatalf("the line %+v has no bytes", line)
				}
			}
		}
	})
}
