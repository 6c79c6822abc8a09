package lked

import (
	"os360/internal/diag"
	"os360/internal/loadmod"
	"os360/internal/objdeck"
)

// A module is one object deck of the input, or a load module in that form.
type module struct {
	objdeck.Deck
	from diag.Position
	deck int // its number in its Input, or -1 for a load module

	neverCall []string
	idr       loadmod.Identification
}

// fromLoadModule takes a load module apart. Its overlay structure and its entry
// point do not carry over.
func fromLoadModule(m *loadmod.Module, from diag.Position) *module {
	in := &module{from: from, deck: -1, idr: m.Identification}
	for _, s := range m.Symbols {
		if s.Type != objdeck.Null && !s.Table {
			in.Symbols = append(in.Symbols, s.Symbol)
		}
		if s.NeverCall {
			in.neverCall = append(in.neverCall, s.Name)
		}
	}
	for _, t := range m.Text {
		for _, p := range t.Pieces {
			s := m.Symbol(p.Section)
			if s == nil || s.Table || s.Type != objdeck.SD && s.Type != objdeck.PC {
				continue
			}
			if part, ok := t.Of(s); ok {
				in.Text = append(in.Text, part)
			}
		}
		for _, r := range t.Relocations {
			if s := m.Symbol(r.Section); s == nil || !s.Table {
				in.Relocations = append(in.Relocations, r)
			}
		}
	}
	return in
}
