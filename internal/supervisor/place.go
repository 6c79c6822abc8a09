package supervisor

import (
	"os360/internal/inspect"
	"os360/internal/loadmod"
	"os360/internal/storage"
)

func (m *machine) locate(addr storage.Addr) inspect.Place {
	p := inspect.Place{Addr: addr, Start: addr}
	if s := m.stubAt(addr); s != nil {
		p.Module, p.Start = s.name, addr&^(stubSize-1)
		return p
	}
	mod := m.moduleAt(addr)
	if mod == nil {
		// A PSW may point just past the module's last instruction.
		if mod = m.moduleAt(addr.Add(-2)); mod == nil {
			return p
		}
	}
	p.Module, p.Start, p.Entry = mod.name, mod.addr, mod.major.entry
	if mod.text == nil {
		p.Section, p.SectionStart, p.SectionLength = mod.name, mod.addr, mod.size
		return p
	}
	var loaded func(int) bool
	if mod.attributes.Has(loadmod.Overlay) {
		loaded = mod.text.Loaded(moduleStorage{m, mod}, uint32(mod.addr))
	}
	if section := mod.text.SectionAt(uint32(addr-mod.addr), loaded); section != nil {
		p.Section, p.SectionStart, p.SectionLength = section.Name, mod.addr.Add(int(section.Address)), int(section.Length)
	}
	return p
}

// caller returns the place from which the running service was called.
func (t *task) caller() inspect.Place {
	if t.m.stubAt(t.m.stoppedAt) != nil {
		return t.m.locate(t.reg(14))
	}
	return t.m.locate(t.m.stoppedAt)
}

func (m *machine) instructionAt(addr storage.Addr) string {
	return m.current.ownView().Disassemble(addr)
}

// Interruption is a method of guest.Task.
func (t *task) Interruption() (psw uint64, module string) {
	old := *t.psw
	if t.m.stubAt(t.m.stoppedAt) != nil {
		old.Address = t.reg(14)
	}
	return old.Double(), t.m.locate(old.Address).Module
}

// settleCounts comes before any code leaves storage.
func (m *machine) settleCounts() {
	if m.step.Counter != nil {
		m.step.Counter.Settle(m.locate)
	}
}
