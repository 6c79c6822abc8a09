package supervisor

import (
	"fmt"

	"os360/internal/abend"
	"os360/internal/block"
	"os360/internal/cpu"
	"os360/internal/diag"
	"os360/internal/guest"
	"os360/internal/member"
	"os360/internal/nucleus"
)

// listedRoutines returns the names that the installation has put in one of the
// system's lists, which a word of zeros ends.
func (m *machine) listedRoutines(list nucleus.RoutineList) ([]string, error) {
	names, known := m.lists[list.Section]
	if known {
		return names, nil
	}
	found, err := m.inSystemLibrary(nucleus.LPALibName)(list.Module)
	if found == nil {
		return nil, err
	}
	text, err := found.read()
	if err != nil {
		return nil, err
	}
	if section, image := text.Defined(list.Section), text.Image(0); section != nil {
		entries := image[min(int(section.Address), len(image)):min(int(section.Address)+int(section.Length), len(image))]
		for ; len(entries) >= member.NameSize && wordAt(entries, 0) != 0; entries = entries[min(list.EntrySize, len(entries)):] {
			if name := block.Text(entries[:member.NameSize]).Get(); name != "" {
				names = append(names, name)
			}
		}
	}
	if m.lists == nil {
		m.lists = map[string][]string{}
	}
	m.lists[list.Section] = names
	return names, nil
}

// A guard is the system's own recovery around an installation's routine. The routine's
// recovery exits run, even as the task ends, and an error gets no further.
type guard struct {
	level, scbs int // how many of each the task had before
	failure     *failure
}

// guard returns the one that is to stop an error, or nil.
func (t *task) guard() *guard {
	if len(t.guards) == 0 || t.doomed != nil {
		return nil
	}
	return t.guards[len(t.guards)-1]
}

// stop makes the guarded routine return at once, with code 0.
func (g *guard) stop(t *task, f *failure) {
	g.failure = f
	t.unwind = &unwind{keep: g.level + 1, state: cpu.State{PSW: supervisorMode.psw(exitAddr)}}
}

// callInstalled runs a routine of the link pack area or of SYS1.LINKLIB in key 0, and
// returns its code. One that is missing or fails is reported, and counts as returning 0.
func (t *task) callInstalled(name, purpose string, r1 uint32) (code uint32, err error) {
	routine, err := t.installedModule(name)
	if routine == nil && (err == nil || abend.As(err) != nil) {
		t.m.say(fmt.Sprintf("OSZ316W THE %s %s CANNOT BE LOADED FROM %s OR THE LINK LIST", purpose, diag.Safe(name), nucleus.LPALibName))
		return 0, nil
	} else if err != nil {
		return 0, err
	}
	g, doomed, completion := &guard{level: len(t.rbs), scbs: len(t.scbs)}, t.doomed, t.tcb.Completion().Get()
	if t.guards = append(t.guards, g); t.ending {
		t.doomed = nil
	}
	var regs guest.Registers
	regs, err = t.callSystemExit(routine, 0, r1)
	if t.guards = t.guards[:len(t.guards)-1]; t.ending {
		t.doomed = doomed
	}
	if f := g.failure; err == nil && f != nil {
		t.m.say(fmt.Sprintf("OSZ316W THE %s %s ENDED WITH ABEND %s AT %s", purpose, diag.Safe(name), f.code, f.shownAt))
	}
	if err == nil {
		t.tcb.Completion().Set(completion)
	}
	return regs[15], err
}

func (t *task) installedModule(name string) (*entryName, error) {
	if e, err := t.systemModule(name, nucleus.LPALibName); e != nil || err != nil {
		return e, err
	}
	found, err := t.m.inLinkList(name)
	if found == nil {
		return nil, err
	}
	found.origin.resident = true // where the program cannot change it
	return t.fetch(found)
}

// callCleanUpRoutines tells those of the installation that the task is ending, by an RMPL.
func (t *task) callCleanUpRoutines() error {
	const most, listSize, workSize = 3, 28, 64
	const abnormal, jobStep = 0x80, 0x04
	m := t.m
	if m.halted {
		return nil
	}
	names, err := m.listedRoutines(nucleus.CleanUpList)
	if len(names) == 0 {
		return err
	}
	addr, bytes, ok := m.newBlock(listSize + 4 + workSize)
	if !ok {
		return nil
	}
	defer m.freeBlock(addr, len(bytes))
	rmpl := (*block.RMPL)(bytes[4:])
	m.mem.SetAddress(addr, addr+4)
	rmpl.Flags().Turn(abnormal, t.failure != nil)
	rmpl.Flags().Turn(jobStep, t == m.first)
	rmpl.ASID().Set(asid)
	rmpl.ASCB().Set(ascbAddr)
	rmpl.TCB().Set(t.addr)
	rmpl.Work().Set(addr + 4 + listSize)
	for i := 0; i < min(len(names), most) && err == nil; i++ {
		_, err = t.callInstalled(names[i], "CLEAN-UP ROUTINE", uint32(addr))
	}
	return err
}
