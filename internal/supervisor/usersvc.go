package supervisor

import (
	"fmt"

	"os360/internal/abend"
	"os360/internal/block"
	"os360/internal/guest"
	"os360/internal/nucleus"
)

// The installation's SVCs are entered through the table in guest storage, so that
// a program in key 0 can supply a routine by storing its entry.

func (m *machine) svcEntry(number uint8) *block.SVCEntry {
	const size = len(block.SVCEntry{})
	return (*block.SVCEntry)(m.mem.Modify(svcTableAddr.Add(size*int(number)), size))
}

var svcTypes = [...]block.Byte{2: block.SVCType2, 3: block.SVCType3Or4, 4: block.SVCType3Or4, 6: block.SVCType6}

func (m *machine) buildSVCTable() {
	const returnZero = 0x1BFF07FE // SR 15,15 and BR 14
	m.cvt.Secondary().Set(secondaryCVTAddr)
	m.mem.SetAddress(secondaryCVTAddr+block.SCVTSVCTableOffset, svcTableAddr)
	m.mem.SetWord(reservedSVCAddr, returnZero)
	noRoutine := func(guest.Task) error {
		return abend.New(0x0C1, 1, "the program branched to an address in the SVC table that stands for no code")
	}
	// The first stubs always fit.
	m.undefinedSVC, _ = m.newStub("IGCERROR", noRoutine)
	m.unfetchedSVC, _ = m.newStub("SVC", noRoutine)
	for number := range svcTable {
		routine := m.undefinedSVC
		if svcTable[number].name != "" || number == guest.TrapSVC {
			routine = m.unfetchedSVC
		}
		m.svcEntry(uint8(number)).Routine().Set(routine)
	}
	for _, def := range m.config.SVCs {
		entry := m.svcEntry(def.Number)
		entry.Routine().Set(m.unfetchedSVC)
		if def.Type == 5 {
			entry.Routine().Set(reservedSVCAddr)
		} else if int(def.Type) < len(svcTypes) {
			*entry.Attributes() = svcTypes[def.Type]
		}
		entry.Attributes().Turn(block.SVCRestricted, def.Restricted)
		*entry.Locks() = block.Byte(def.Locks)
	}
}

func (t *task) userSVC(number uint8) error {
	m, entry := t.m, t.m.svcEntry(number)
	switch {
	case entry.Routine().Get() == m.undefinedSVC:
		return missingSVC(number, svcName(number))
	case entry.Attributes().Has(block.SVCRestricted) && !t.Authorized():
		return t.notAuthorized(0x047, svcName(number))
	case entry.Routine().Get() == m.unfetchedSVC:
		routine, err := t.fetchSVCRoutine(number, entry.Type())
		if err != nil {
			return err
		}
		entry.Routine().Set(routine.entry)
	}
	return t.enterSVCRoutine(*entry)
}

func (t *task) fetchSVCRoutine(number uint8, svcType block.Byte) (e *entryName, err error) {
	name, library := fmt.Sprintf("IGC%03d", number), nucleus.NucleusName
	if svcType == block.SVCType3Or4 {
		// The last digit carries a plus sign, as unpacking leaves it.
		name, library = fmt.Sprintf("IGC00%02d%c", number/10, "{ABCDEFGHI"[number%10]), nucleus.SVCLibName
		e, err = t.systemModule(name, library, nucleus.LPALibName)
	} else {
		e, err = t.nucleusRoutine(name)
	}
	if e == nil && err == nil {
		err = abend.New(0xF00|uint16(number), 0, "SVCTABLE names SVC %d, but %s lacks its routine %s", number, library, name)
	}
	return e, err
}

var svcLocks = []struct {
	asked nucleus.SVCLocks
	lock  lockSet
}{
	{nucleus.LocalLock, localLock}, {nucleus.CMSLock, localLock | cmsLock}, {nucleus.SRMLock, srmLock},
	{nucleus.SALLOCLock, sallocLock}, {nucleus.DispatcherLock, dispLock},
}

func (t *task) enterSVCRoutine(entry block.SVCEntry) error {
	kind, locks := rbSVC, lockSet(0)
	for _, l := range svcLocks {
		if nucleus.SVCLocks(*entry.Locks())&l.asked != 0 {
			locks |= l.lock
		}
	}
	switch entry.Type() {
	case block.SVCType1:
		kind, locks = rbBareSVC, locks|localLock
	case block.SVCType6:
		kind, locks = rbBareSVC, 0
	}
	r, err := t.push(kind)
	if err != nil {
		return err
	}
	fastSCB(r).Owner().Set(r.addr)
	routine := entry.Routine().Get()
	*t.psw = supervisorMode.psw(routine)
	copy(t.gpr[3:], []uint32{uint32(cvtAddr), uint32(t.addr), uint32(r.visible), uint32(routine), uint32(ascbAddr)})
	t.gpr[14] = uint32(exitAddr)
	t.m.psa.Locks().Set(uint32(locks))
	if entry.Type() == block.SVCType6 || locks&spinLocks != 0 {
		t.psw.SystemMask = 0
	}
	return nil
}

// type6Exit is T6EXIT. Register 2 holds 0 to go back to the caller, 4 to go to
// the dispatcher, and 8 to run first the SRB that register 1 points at.
func (t *task) type6Exit() error {
	if t.top().kind != rbBareSVC {
		return abend.New(0x0F8, 0, "T6EXIT was issued outside a type 6 SVC routine")
	}
	if t.gpr[2] == 8 {
		t.m.startSRB(t.reg(1))
	}
	return t.exit()
}

// screen passes an SVC to the task's own routine, if its screen table says so.
// The table is an entry like those of the SVC table, and then a byte for each SVC.
func (t *task) screen(number uint8) (screened bool, err error) {
	const size, allowed = len(block.SVCEntry{}), 0x80
	mem, table := t.m.mem, t.tcb.ScreenTable().Get()
	if mem.Byte(table.Add(size+int(number)))&allowed != 0 {
		return false, nil
	}
	return true, t.enterSVCRoutine(block.SVCEntry(mem.Bytes(table, size)))
}
