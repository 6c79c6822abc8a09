package supervisor

import (
	"fmt"
	"strings"

	"os360/internal/isa"
	"os360/internal/loadmod"
	"os360/internal/storage"
)

// A place is an address, with the module and section that held it at the time.
type place struct {
	addr         storage.Addr
	module       string // or the name of a routine of the nucleus; empty for neither
	start, entry storage.Addr
	section      string
	sectionStart storage.Addr
}

// String gives "MODULE+1A4", "MODULE+1A4 (SECTION+24)" or a bare address.
func (p place) String() string {
	if p.module == "" {
		return p.addr.String()
	}
	text := fmt.Sprintf("%s+%X", printable(p.module), uint32(p.addr-p.start))
	if p.section != "" && (p.section != p.module || p.sectionStart != p.start) {
		text += fmt.Sprintf(" (%s+%X)", printable(p.section), uint32(p.addr-p.sectionStart))
	}
	return text
}

func (m *machine) locate(addr storage.Addr) place {
	p := place{addr: addr, start: addr}
	if s := m.stubAt(addr); s != nil {
		p.module, p.start = s.name, addr&^(stubSize-1)
		return p
	}
	mod := m.moduleAt(addr)
	if mod == nil {
		// A PSW may point just past the module's last instruction.
		if mod = m.moduleAt(addr.Add(-2)); mod == nil {
			return p
		}
	}
	p.module, p.start, p.entry = mod.name, mod.addr, mod.major.entry
	if mod.text == nil {
		return p
	}
	var loaded func(int) bool
	if mod.attributes.Has(loadmod.Overlay) {
		loaded = mod.text.Loaded(moduleStorage{m, mod}, uint32(mod.addr))
	}
	if section := mod.text.SectionAt(uint32(addr-mod.addr), loaded); section != nil {
		p.section, p.sectionStart = section.Name, mod.addr.Add(int(section.Address))
	}
	return p
}

// caller returns the place from which the running service was called.
func (t *task) caller() place {
	if t.m.stubAt(t.m.stoppedAt) != nil {
		return t.m.locate(t.reg(14))
	}
	return t.m.locate(t.m.stoppedAt)
}

const longestInstruction = 6

func (m *machine) instructionAt(addr storage.Addr) string {
	text, _ := isa.Disassemble(m.mem.Bytes(addr, longestInstruction))
	return strings.Join(strings.Fields(text), " ")
}
