package supervisor

import (
	"encoding/binary"
	"slices"

	"os360/ebcdic"
	"os360/internal/block"
	"os360/internal/loadmod"
	"os360/internal/nucleus"
	"os360/internal/storage"
)

// identify is SVC 41. Register 0 points at the name and register 1 is the entry.
func (t *task) identify() error {
	entered := t.lastEntered()
	switch {
	case !t.m.config.Has(nucleus.Identify):
		return notGenerated(41, "OPTIONS=IDENTIFY")
	case t.top().kind == rbAsynch:
		return t.returns(0x10)
	case !t.m.runs(nucleus.MVT) && entered != nil && entered.identified && entered.module.major != entered:
		return t.returns(0x10)
	case t.reg(0) == 0:
		return t.identifyLoaded()
	}
	request, err := t.namedProgram(t.reg(0), false, 0)
	if err != nil {
		return err
	}
	if code := t.m.nameInUse(request.name, t.reg(1)); code != 0 {
		return t.returns(code)
	}
	if f, _ := t.m.inLinkPack(request.name); f != nil && f.origin.resident && !t.m.runs(nucleus.PCP) {
		return t.returns(8)
	}
	mod := t.m.moduleAt(t.reg(1))
	if mod == nil || !t.hasLoaded(mod) && (entered == nil || entered.module != mod) {
		return t.returns(0x0C)
	}
	e, err := t.m.addName(mod, request.name, t.reg(1))
	if err != nil {
		return err
	}
	e.identified, e.untrusted = true, !t.Authorized()
	return t.returns(0)
}

// nameInUse returns IDENTIFY's code for a name that exists, or 0.
func (m *machine) nameInUse(name string, entry storage.Addr) uint32 {
	for _, e := range m.names {
		switch {
		case e.name != name:
		case e.entry == entry:
			return 4
		case e.identified:
			return 0x14
		default:
			return 8
		}
	}
	return 0
}

// lastEntered returns the program that the system most recently entered for the task, or nil.
func (t *task) lastEntered() *entryName {
	for _, r := range slices.Backward(t.rbs) {
		if r.program != nil {
			return r.program
		}
	}
	return nil
}

// identifyLoaded is the form of IDENTIFY by which a loader names a program that it
// has built in its own storage. Register 1 points at the entry, the name and an extent list.
func (t *task) identifyLoaded() error {
	const extentsOffset = 12
	list, err := t.parameters(t.reg(1), extentsOffset+len(block.ExtentList{}), 0x206)
	if err != nil {
		return err
	}
	count := int(binary.BigEndian.Uint16(list[extentsOffset+6:]))
	mod := &module{name: ebcdic.Field(list[4:extentsOffset]), size: int(addressAt(list, extentsOffset+8))}
	if mod.addr, err = t.addressIn(t.reg(1).Add(extentsOffset+8+4*count), 0x206); err != nil {
		return err
	}
	if code := t.m.nameInUse(mod.name, addressAt(list, 0)); code != 0 {
		return t.returns(code)
	}
	if count == 0 || t.m.mem.Check(t.psw.Key, mod.addr, mod.size, storage.StoreAccess) != nil {
		return t.returns(0x1C)
	}
	t.gpr[15] = 0
	return t.adopt(mod, addressAt(list, 0))
}

// adopt enters a module that a loader has built, as if the task had loaded it.
func (t *task) adopt(mod *module, entry storage.Addr) error {
	mod.attributes, mod.origin = loadmod.Executable, origin{library: "storage"}
	if !t.Authorized() {
		mod.origin.distrust = "a loader built it"
	}
	e, err := t.m.addModule(mod, entry)
	if err != nil {
		return err
	}
	e.identified = true
	return t.countLoad(e)
}
