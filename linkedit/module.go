package linkedit

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"os360/internal/lked"
	"os360/internal/loadmod"
	"os360/internal/objdeck"
)

// A Module describes a load module or an object deck. In a load module addresses
// count from its start; in a deck they are as assembled.
type Module struct {
	// Name is a member's name or, for a deck, that of its first section.
	Name string `json:"name"`
	Deck bool   `json:"deck"`
	// Entry is the address of the entry point. It is -1 in a deck that gives none,
	// or gives it by EntryName.
	Entry     int    `json:"entry"`
	EntryName string `json:"entry_name,omitempty"`
	Size      int    `json:"size"`

	// Attributes are spelled as the editor's options are, such as RENT and OVLY,
	// with NX for a module that is not executable.
	Attributes []string `json:"attributes"`
	AC         int      `json:"ac"`
	SSI        string   `json:"ssi,omitempty"` // in hexadecimal
	Aliases    []Label  `json:"aliases"`

	Sections        []Section   `json:"sections"` // by segment and address
	PseudoRegisters []Section   `json:"pseudo_registers"`
	References      []Reference `json:"references"` // to what is not defined here
	Constants       []Constant  `json:"constants"`
	// History has a line for each translator, editor, zap and IDENTIFY note on record.
	History []string `json:"history"`

	module   *loadmod.Module // a deck too is put in this form
	sections map[objdeck.ID]int
}

// A Section is a control section, a common area or a pseudo-register.
type Section struct {
	Name    string  `json:"name"` // $PRIVATE, $BLANKCOM, $SEGTAB or $ENTAB if it has none
	Type    string  `json:"type"` // SD, PC, CM or PR
	Address int     `json:"address"`
	Length  int     `json:"length"`
	Segment int     `json:"segment,omitempty"`
	Labels  []Label `json:"labels,omitempty"`
	// Input names the file or member from which Link took the section.
	Input string `json:"input,omitempty"`
}

// A Label is a named address.
type Label struct {
	Name    string `json:"name"`
	Address int    `json:"address"`
}

// A Reference is an external symbol that is not resolved.
type Reference struct {
	Name string `json:"name"`
	Weak bool   `json:"weak"`
}

// A Constant is an address constant, with one symbol on which it depends.
type Constant struct {
	Section  string `json:"section"`
	Address  int    `json:"address"`
	Length   int    `json:"length"`
	Type     string `json:"type"` // A, V, Q or CXD
	Symbol   string `json:"symbol"`
	Negative bool   `json:"negative,omitempty"` // the symbol's address is subtracted
}

// Executable reports whether m is a load module that program fetch would run.
func (m *Module) Executable() bool {
	return m.module != nil && m.module.Attributes.Has(loadmod.Executable)
}

// Load returns the Size bytes of a load module as they stand when it is fetched to
// origin. Of an overlay module only the root segment is there.
func (m *Module) Load(origin int) ([]byte, error) {
	if m.Deck {
		return nil, errors.New("an object deck must be linked before it is loaded")
	}
	if m.module == nil {
		return nil, errors.New("the module has no text: it must come from Link or Read")
	}
	size := int(m.module.Size)
	if origin < 0 || origin > objdeck.MaxAddress+1-size {
		return nil, fmt.Errorf("%s does not fit at address %#x", m.Name, origin)
	}
	return m.module.Image(uint32(origin))[:size], nil
}

func describeModule(from *loadmod.Module) *Module {
	m := &Module{
		Name: from.Name, Entry: int(from.Entry), Size: int(from.Size),
		Attributes: from.Attributes.Names(), AC: int(from.AC), SSI: fmt.Sprintf("%X", from.SSI),
		Aliases: []Label{}, Sections: []Section{}, PseudoRegisters: []Section{}, References: []Reference{}, Constants: []Constant{},
		module: from, sections: map[objdeck.ID]int{},
	}
	for _, a := range from.Aliases {
		m.Aliases = append(m.Aliases, Label{a.Name, int(a.Entry)})
	}
	m.describeSymbols()
	for _, t := range from.Text {
		for _, r := range t.Relocations {
			m.Constants = append(m.Constants, Constant{m.title(r.Section), int(r.Address), r.Length, r.Kind.String(), m.title(r.Target), r.Negative})
		}
	}
	m.History = m.history()
	return m
}

func (m *Module) title(id objdeck.ID) string {
	if s := m.module.Symbol(id); s != nil {
		return s.Title()
	}
	return ""
}

func (m *Module) describeSymbols() {
	symbols := slices.SortedStableFunc(slices.Values(m.module.Symbols), func(a, b loadmod.Symbol) int {
		return cmp.Or(cmp.Compare(a.Segment, b.Segment), cmp.Compare(a.Address, b.Address))
	})
	for _, s := range symbols {
		section := Section{Name: s.Title(), Type: s.Type.String(), Address: int(s.Address), Length: int(s.Length)}
		if m.module.Attributes.Has(loadmod.Overlay) {
			section.Segment = s.Segment
		}
		switch {
		case s.Type.IsSection():
			m.sections[s.ID], m.Sections = len(m.Sections), append(m.Sections, section)
		case s.Type == objdeck.PR:
			m.PseudoRegisters = append(m.PseudoRegisters, section)
		case s.Type.IsReference():
			m.References = append(m.References, Reference{s.Name, s.Type == objdeck.WX})
		}
	}
	for _, s := range symbols {
		if i, ok := m.sections[s.Owner]; ok && s.Type.IsLabel() {
			m.Sections[i].Labels = append(m.Sections[i].Labels, Label{s.Name, int(s.Address)})
		}
	}
}

func (m *Module) noteInput(p lked.Placement) { m.Sections[m.sections[p.Output]].Input = p.Input }

func (m *Module) history() []string {
	lines := []string{}
	date := func(yyddd int) string { return fmt.Sprintf("%02d.%03d", yyddd/1000, yyddd%1000) }
	program := func(t objdeck.Translator) string {
		return fmt.Sprintf("%s %02d.%02d on %s", t.Name, t.Version, t.Modification, date(t.Date))
	}
	for _, t := range m.module.Translations {
		for _, id := range t.Sections {
			for _, by := range t.Translators {
				lines = append(lines, fmt.Sprintf("%s translated by %s", m.title(id), program(by)))
			}
		}
	}
	for _, n := range m.module.Notes {
		lines = append(lines, fmt.Sprintf("%s noted on %s: %s", m.title(n.Section), date(n.Date), n.Text))
	}
	for _, z := range m.module.Zaps {
		lines = append(lines, fmt.Sprintf("%s zapped on %s: %s", m.title(z.Section), date(z.Date), z.Text))
	}
	if m.module.Editor != nil {
		lines = append(lines, "linked by "+program(*m.module.Editor))
	}
	return lines
}
