package lked

import (
	"cmp"
	"errors"
	"slices"

	"os360/internal/clock"
	"os360/internal/diag"
	"os360/internal/loadmod"
	"os360/internal/member"
	"os360/internal/objdeck"
)

// editorName, with the version, identifies this editor in the modules it makes.
const editorName = "OS360LKED"

// fallbackName is for a module that has no name, or whose name is taken.
const fallbackName = "TEMPNAME"

// build makes the load module, whose sections have their addresses.
func (e *edit) build(sections []*symbol) *Output {
	m := &loadmod.Module{SYM: e.sym, Identification: e.identification(sections)}
	m.Size, m.AC, m.SSI, m.PageAligned = e.size, e.ac, e.ssi, len(e.pages) > 0
	for _, s := range e.symbols {
		m.Symbols = append(m.Symbols, s.Symbol)
	}
	entered, entry := e.findEntryPoint(sections)
	m.Entry, m.EntrySection = entry, entered.ID
	if m.Text = e.text(sections); len(e.withText) == 0 {
		e.report(msgNoText)
		m.Text = nil
		e.attributes &^= loadmod.Overlay | loadmod.ScatterFormat
	}
	if e.attributes.Has(loadmod.ScatterFormat) {
		m.Scatter = e.scatterTables(sections)
	}
	e.giveNames(m, entered.Name)
	if m.Attributes = e.attributes; e.worst <= diag.Warning || e.worst == diag.Error && e.Let {
		m.Attributes |= loadmod.Executable
	}
	out := &Output{Module: m}
	for _, s := range sections {
		if s.Type != objdeck.CM && !s.Table {
			p := s.origin
			p.Output, p.Address, p.Length, p.Segment = s.ID, s.Address, s.Length, s.Segment
			out.Placements = append(out.Placements, p)
		}
	}
	return out
}

// giveNames gives an alias the entry point of its name, if there is one.
func (e *edit) giveNames(m *loadmod.Module, entered string) {
	if m.Name = e.name; m.Name == "" && e.NameFromEntry && member.ValidName(entered) {
		m.Name = entered
	}
	if m.Name = cmp.Or(m.Name, fallbackName); m.Name[0] >= '0' && m.Name[0] <= '9' {
		e.report(msgBadMemberName, m.Name)
		m.Name = fallbackName
	}
	for _, o := range e.aliases {
		alias := loadmod.Alias{Name: o.name, Entry: m.Entry, EntrySection: m.EntrySection}
		switch s := e.byName[o.name]; {
		case o.name == m.Name:
			e.reportAt(o.line(), msgAliasIsName, o.name)
			continue
		case s == nil || s.Type != objdeck.SD && s.Type != objdeck.LR:
		case s.Segment != 1:
			e.reportAt(o.line(), msgAliasNotInRoot, o.name)
		default:
			alias.Entry, alias.EntrySection = s.Address, s.home().ID
		}
		m.Aliases = append(m.Aliases, alias)
	}
}

func (e *edit) identification(sections []*symbol) loadmod.Identification {
	id := loadmod.Identification{Editor: &objdeck.Translator{Name: editorName, Version: 1, Date: clock.YYDDD(e.Now)}, Translations: e.translations}
	for _, s := range sections {
		for _, z := range s.zaps {
			z.Section = s.ID
			id.Zaps = append(id.Zaps, z)
		}
		if s.note != nil {
			s.note.Section = s.ID
			id.Notes = append(id.Notes, *s.note)
		}
	}
	return id
}

func (e *edit) scatterTables(sections []*symbol) *loadmod.Scatter {
	t := &loadmod.Scatter{Translation: make([]uint16, len(e.symbols)+1), List: []uint32{0}}
	for _, s := range sections {
		t.Translation[s.ID] = uint16(len(t.List))
		t.List = append(t.List, uint32(e.hierarchies[s.Name])<<24|s.Address)
	}
	for _, s := range e.symbols {
		if s.Type == objdeck.LR {
			t.Translation[s.ID] = t.Translation[s.Owner]
		}
	}
	return t
}

// existing reports whether a name is in use, in the library or else from
// earlier in this run.
func (e *edit) existing(name string) (executable, found bool, err error) {
	if e.Library != nil {
		entry, found, err := e.Library.Find(name)
		d, _ := loadmod.ParseDirectory(entry)
		return d.Attributes.Has(loadmod.Executable), found, err
	}
	if out := e.owners[name]; out != nil {
		return out.Attributes.Has(loadmod.Executable), true, nil
	}
	return false, false, nil
}

// store puts the module in the library. A name in use is taken over only where
// that was asked for, and never from an executable module by one that is not.
func (e *edit) store(out *Output) error {
	good, found, err := e.existing(out.Name)
	if err == nil && found && !e.replace && out.Name != fallbackName {
		e.report(msgNameInUse, out.Name)
		out.Name = fallbackName
		good, found, err = e.existing(out.Name)
	}
	if err != nil || !e.mayStore(out, out.Name, good, found) {
		return err
	}
	aliases := out.Aliases
	out.Aliases = nil
	for _, a := range aliases {
		good, found, err := e.existing(a.Name)
		if err != nil {
			return err
		}
		if a.Name != out.Name && e.mayStore(out, a.Name, good, found) {
			out.Aliases = append(out.Aliases, a)
		}
	}
	if e.Library != nil {
		if err := e.Library.Store(out.Member()); errors.Is(err, ErrDirectoryFull) {
			return e.stop(msgDirectoryFull, out.Name)
		} else if err != nil {
			return err
		}
	}
	e.keep(out)
	e.printStored(out.Module, found)
	return nil
}

func (e *edit) mayStore(out *Output, name string, good, found bool) bool {
	switch {
	case found && !e.replace:
		e.report(msgNotStored, name)
	case good && !out.Attributes.Has(loadmod.Executable):
		e.report(msgNotReplaced, name)
	default:
		return true
	}
	return false
}

// keep adds a module to the result, and takes its names from earlier ones. One
// that loses its own name goes on under an alias, if it has any.
func (r *run) keep(out *Output) {
	for _, name := range out.Names() {
		old := r.owners[name]
		switch r.owners[name] = out; {
		case old == nil:
		case old.Name != name:
			old.Aliases = slices.DeleteFunc(old.Aliases, func(a loadmod.Alias) bool { return a.Name == name })
		case len(old.Aliases) > 0:
			a := old.Aliases[0]
			old.Name, old.Entry, old.EntrySection, old.Aliases = a.Name, a.Entry, a.EntrySection, old.Aliases[1:]
		default:
			r.Outputs = slices.DeleteFunc(r.Outputs, func(o *Output) bool { return o == old })
		}
	}
	r.Outputs = append(r.Outputs, out)
}
