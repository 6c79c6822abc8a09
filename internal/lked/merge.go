package lked

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"os360/internal/loadmod"
	"os360/internal/objdeck"
)

// A binding is what an ESDID of an input module stands for in the output.
type binding struct {
	objdeck.Symbol // as in the input, but with its new name
	// to is nil for a symbol that was deleted. If something still refers to it,
	// it becomes an external reference then.
	to   *symbol
	kept bool // it is a section whose text is taken
}

// A merger adds one input module to the output.
type merger struct {
	*edit
	in       *module
	bindings map[objdeck.ID]*binding
}

func (e *edit) merge(in *module) error {
	e.started = true
	m := merger{e, in, make(map[objdeck.ID]*binding, len(in.Symbols))}
	m.bindSymbols()
	if err := m.takeText(); err != nil {
		return err
	}
	m.takeConstants()
	m.takeIdentification()
	m.takeEntry()
	for _, name := range in.neverCall {
		e.neverCall[name] = true
	}
	e.renames = nil
	return e.checkSymbolCount()
}

// checkSymbolCount leaves room for the tables of an overlay module.
func (e *edit) checkSymbolCount() error {
	if limit := objdeck.MaxID - loadmod.MaxSegments - 1; len(e.symbols) > limit {
		return e.stop(msgTooManySymbols, strconv.Itoa(limit))
	}
	return nil
}

// bindSymbols takes the symbols in their order, which the CESD keeps. A label
// that comes before its section holds its place there until that is known.
func (m *merger) bindSymbols() {
	var early []*binding
	for _, s := range m.in.Symbols {
		b := &binding{Symbol: s}
		if s.ID != 0 {
			m.bindings[s.ID] = b
		}
		if deleted := m.rename(b); deleted {
			continue
		}
		switch b.Type {
		case objdeck.SD, objdeck.PC:
			m.bindSection(b)
		case objdeck.CM:
			m.bindCommon(b)
		case objdeck.PR:
			b.to = m.register(b.Symbol, m.at)
		case objdeck.ER, objdeck.WX:
			b.to = m.refer(b.Name, b.Type, m.at)
		case objdeck.LD, objdeck.LR:
			if m.bindings[b.Owner] != nil {
				m.bindLabel(b)
			} else {
				m.reserve(b.Name)
				early = append(early, b)
			}
		}
	}
	for _, b := range early {
		m.bindLabel(b)
	}
}

// rename applies CHANGE and REPLACE, and reports whether the symbol is deleted.
func (m *merger) rename(b *binding) (deleted bool) {
	r, ok := m.renames[b.Name]
	if !ok || b.Type == objdeck.PC {
		return false
	}
	if r.to == "" {
		return true
	}
	b.Name = r.to
	if r.replace && b.Type == objdeck.SD {
		b.to = m.refer(b.Name, objdeck.ER, m.at)
		return true
	}
	return false
}

// define makes s the section that b describes.
func (m *merger) define(s *symbol, b *binding) {
	if !s.inserted {
		s.Segment = m.commonSegment(s.Segment, m.currentSegment())
	}
	s.Type, s.Length, s.from, s.called = b.Type, b.Length, m.at, m.calling
	s.origin = Placement{Input: m.at.File, Deck: m.in.deck, ID: b.ID, Name: b.Name, Assembled: b.Address}
}

// bindSection keeps the first section of each name. References within the
// module to a later one go to the first.
func (m *merger) bindSection(b *binding) {
	if b.Type == objdeck.PC {
		if b.kept = b.Length > 0; b.kept {
			b.to = m.add("", objdeck.PC, m.at)
			m.define(b.to, b)
		}
		return
	}
	s := m.refer(b.Name, objdeck.ER, m.at)
	switch b.to = s; s.Type {
	case objdeck.LR:
		m.report(msgDoublyDefined, b.Name)
	case objdeck.CM, objdeck.ER:
		if s.Length > b.Length {
			m.report(msgCommonTooLong, b.Name)
		}
		b.kept = true
		m.define(s, b)
	}
}

func (m *merger) bindCommon(b *binding) {
	s := m.refer(b.Name, objdeck.ER, m.at)
	switch b.to = s; {
	case s.Type == objdeck.ER:
		m.define(s, b)
		return
	case s.Type == objdeck.LR:
		m.report(msgDoublyDefined, b.Name)
		return
	case s.Type == objdeck.CM:
		s.Length = max(s.Length, b.Length)
	case b.Length > s.Length:
		m.report(msgCommonTooLong, s.Title())
	}
	if !s.inserted {
		s.Segment = m.commonSegment(s.Segment, m.currentSegment())
	}
}

// bindLabel drops the labels of a section that was dropped.
func (m *merger) bindLabel(b *binding) {
	owner := m.bindings[b.Owner]
	if owner == nil || !owner.Type.IsSection() {
		m.report(msgSymbolID, b.Name)
		return
	}
	inCommon := owner.Type == objdeck.CM && owner.to != nil && owner.to.Type.IsSection()
	if !owner.kept && !inCommon {
		return
	}
	s, offset := m.refer(b.Name, objdeck.ER, m.at), b.Address-owner.Address
	if b.to = s; s.Type == objdeck.ER {
		s.Type, s.section, s.offset, s.from = objdeck.LR, owner.to, offset, m.at
	} else if s.home() != owner.to || s.offset != offset {
		m.report(msgDoublyDefined, b.Name)
	}
}

func (m *merger) takeText() error {
	for _, t := range m.in.Text {
		b := m.bindings[t.Section]
		if b == nil || b.Type != objdeck.SD && b.Type != objdeck.PC {
			m.report(msgTextID, fmt.Sprint(t.Section))
			continue
		}
		if b.Length == 0 && (b.kept || b.Type == objdeck.PC) {
			return m.stop(msgNoLength, (&loadmod.Symbol{Symbol: b.Symbol}).Title())
		}
		if !b.kept {
			continue
		}
		s, offset, data := b.to, t.Address-b.Address, t.Data
		if room := loadmod.RoundUp(b.Length); offset >= room || int(room-offset) < len(data) {
			m.report(msgTextOutside, s.place(max(offset, room)&objdeck.MaxAddress))
			data = data[:room-min(offset, room)]
		}
		if len(data) > 0 {
			m.addText(s, piece{offset, data})
		}
	}
	return nil
}

func (d *dictionary) addText(s *symbol, p piece) {
	if len(s.text) == 0 {
		d.withText = append(d.withText, s)
	}
	s.text = append(s.text, p)
}

func (m *merger) takeConstants() {
	for _, r := range m.in.Relocations {
		in, target := m.bindings[r.Section], m.bindings[r.Target]
		switch {
		case in != nil && in.Type.IsSection() && !in.kept:
		case in == nil || !in.kept || target == nil && r.Kind != objdeck.CXD:
			m.report(msgBadCard, fmt.Sprintf("the address constant at X'%X' has the unknown ESDID %d or %d", r.Address, r.Target, r.Section))
		case r.Address < in.Address || r.Address-in.Address+uint32(r.Length) > loadmod.RoundUp(in.Length):
			m.report(msgBadCard, fmt.Sprintf("the address constant at X'%X' lies outside %s", r.Address, in.to.Title()))
		default:
			r.Address -= in.Address
			m.takeConstant(in.to, constant{Relocation: r}, target)
		}
	}
}

func (m *merger) takeConstant(s *symbol, c constant, target *binding) {
	if c.Kind != objdeck.CXD {
		if target.Type == objdeck.PC && target.to == nil {
			m.report(msgNullSection, s.place(c.Address))
			return
		}
		if target.Type == objdeck.PR {
			c.Kind = objdeck.QCon
		}
		if c.Kind <= objdeck.VCon && c.Length < 3 {
			m.report(msgShortConstant, s.place(c.Address))
			return
		}
		c.target, c.base = m.resolve(target), target.Address
	}
	if len(s.text) == 0 {
		m.addText(s, piece{c.Address, make([]byte, c.Length)})
	}
	s.constants = append(s.constants, c)
}

// resolve brings back, as a reference, a deleted symbol that is still in use.
func (m *merger) resolve(b *binding) *symbol {
	switch {
	case b.to != nil:
	case b.Type == objdeck.PR:
		b.to = m.register(objdeck.Symbol{Name: b.Name}, m.at)
	case b.Type == objdeck.WX:
		b.to = m.refer(b.Name, objdeck.WX, m.at)
	default:
		b.to = m.refer(b.Name, objdeck.ER, m.at)
	}
	return b.to
}

func (m *merger) takeIdentification() {
	kept := func(id objdeck.ID) *symbol {
		if b := m.bindings[id]; b != nil && b.kept {
			return b.to
		}
		return &symbol{}
	}
	own := loadmod.Translation{Translators: m.in.End.Translators}
	for _, s := range m.in.Symbols {
		own.Sections = append(own.Sections, s.ID)
	}
	for _, t := range append(m.in.idr.Translations, own) {
		var sections []objdeck.ID
		for _, id := range t.Sections {
			if s := kept(id); s.ID != 0 {
				sections = append(sections, s.ID)
			}
		}
		m.addTranslation(sections, t.Translators)
	}
	for _, z := range m.in.idr.Zaps {
		s := kept(z.Section)
		s.zaps = append(s.zaps, z)
	}
	for _, n := range m.in.idr.Notes {
		kept(n.Section).note = &n
	}
}

// addTranslation lists together the sections with the same translators and
// dates, the latest module's first.
func (d *dictionary) addTranslation(sections []objdeck.ID, by []objdeck.Translator) {
	if len(sections) == 0 || len(by) == 0 {
		return
	}
	i := slices.IndexFunc(d.translations, func(t loadmod.Translation) bool { return slices.Equal(t.Translators, by) })
	if i >= 0 {
		sections = append(sections, d.translations[i].Sections...)
		d.translations = slices.Delete(d.translations, i, i+1)
	}
	d.translations = append(d.translations, loadmod.Translation{Sections: sections, Translators: by})
}

// takeEntry notes the entry point of the first END card that has one.
func (m *merger) takeEntry() {
	end := m.in.End
	if m.entry.given() || end.EntrySection == 0 && end.EntryName == "" {
		return
	}
	if end.EntrySection == 0 {
		m.entry = entryPoint{name: cmp.Or(m.renames[end.EntryName].to, end.EntryName), from: m.at}
		return
	}
	b := m.bindings[end.EntrySection]
	switch {
	case b == nil || slices.Contains([]objdeck.SymbolType{objdeck.PR, objdeck.Null}, b.Type) || b.Type == objdeck.PC && b.to == nil:
		m.report(msgEntryID, fmt.Sprint(end.EntrySection))
	default:
		m.entry = entryPoint{symbol: m.resolve(b), offset: end.EntryAddress - b.Address, from: m.at}
	}
}
