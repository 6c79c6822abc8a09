package linkedit

import (
	"bytes"
	"fmt"

	"os360/internal/lked"
	"os360/internal/loadmod"
	"os360/internal/objdeck"
	"os360/internal/record"
)

// Read describes the object decks or load modules in an input. It passes over
// control statements. With an error it returns those that came before it.
func Read(in Input) ([]*Module, error) {
	inputs, err := in.parts(nil)
	if err != nil {
		return nil, err
	}
	var modules []*Module
	for _, part := range inputs {
		found, err := readPart(part)
		if modules = append(modules, found...); err != nil {
			return modules, fmt.Errorf("%s: %w", part.Name, err)
		}
	}
	if len(modules) == 0 {
		return nil, fmt.Errorf("%s holds no object deck or load module", in.item.Name)
	}
	return modules, nil
}

func readPart(in lked.Input) (modules []*Module, err error) {
	if in.Cards == nil {
		m, err := loadmod.FromMember(in.Members[0])
		if err != nil {
			return nil, err
		}
		return []*Module{describeModule(m)}, nil
	}
	cards, err := record.ReadAll(in.Cards)
	if err != nil {
		return nil, err
	}
	decks, err := objdeck.Parse(bytes.Join(cards, nil))
	for _, d := range decks {
		modules = append(modules, describeDeck(d))
	}
	return modules, err
}

// describeDeck puts a deck in the form of a load module that was never relocated.
func describeDeck(d *objdeck.Deck) *Module {
	d.TakeLengthFromEnd()
	from := &loadmod.Module{Directory: loadmod.Directory{Attributes: loadmod.LevelFOnly}}
	from.Symbols = numberSymbols(d.Symbols)
	made := loadmod.Translation{Translators: d.End.Translators}
	for _, s := range from.Symbols {
		if s.Type == objdeck.SD || s.Type == objdeck.PC {
			if made.Sections = append(made.Sections, s.ID); from.Name == "" {
				from.Name = s.Title()
			}
			from.Size += s.Length
		}
	}
	from.Translations = []loadmod.Translation{made}
	for _, t := range d.Text {
		from.Text = append(from.Text, loadmod.Text{Address: t.Address, Data: t.Data, Pieces: []loadmod.Piece{{Section: t.Section}}})
	}
	from.Text = append(from.Text, loadmod.Text{Relocations: d.Relocations})
	m := describeModule(from)
	m.Deck, m.Attributes, m.Entry, m.EntryName = true, []string{}, -1, d.End.EntryName
	if s := from.Symbol(d.End.EntrySection); s != nil && s.Type.IsReference() {
		m.EntryName = s.Name
	} else if s != nil {
		m.Entry = int(d.End.EntryAddress)
	}
	return m
}

// numberSymbols puts each symbol at the place of its ID, and the labels last.
func numberSymbols(symbols []objdeck.Symbol) []loadmod.Symbol {
	var numbered, labels []loadmod.Symbol
	for _, s := range symbols {
		for len(numbered) < int(s.ID) {
			numbered = append(numbered, loadmod.Symbol{Symbol: objdeck.Symbol{Type: objdeck.Null}})
		}
		if s.ID == 0 {
			labels = append(labels, loadmod.Symbol{Symbol: s})
		} else {
			numbered[s.ID-1].Symbol = s
		}
	}
	return append(numbered, labels...)
}
