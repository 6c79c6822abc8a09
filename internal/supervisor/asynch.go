package supervisor

import (
	"slices"

	"os360/internal/abend"
	"os360/internal/block"
	"os360/internal/guest"
	"os360/internal/storage"
	"os360/internal/supervisor/heap"
)

// An asynchExit is a routine that is to interrupt a task: a timer's, a subtask's
// end-of-task routine, or one that CIRB defined.
type asynchExit struct {
	entry         storage.Addr
	mode          mode
	r0, r1        uint32
	wantsSaveArea bool
	saveArea      storage.Addr
	fromTimer     bool
	irb           *irb
}

// maxPendingExits bounds a task's queue of exits, which a loop could fill.
const maxPendingExits = 4096

func (t *task) scheduleExit(e *asynchExit) {
	if !t.ending && len(t.exits) < maxPendingExits {
		t.exits = append(t.exits, e)
		t.m.attention = true
	}
}

// nextExit returns the index of the first pending exit that may run now, or -1.
// An exit does not interrupt itself.
func (t *task) nextExit() int {
	if len(t.exits) == 0 || t.m.mustComplete == t || t.doomed != nil {
		return -1
	}
	if slices.ContainsFunc(t.rbs, func(r *rb) bool { return r.recovery != nil && r.recovery.holdsExits() }) {
		return -1
	}
	return slices.IndexFunc(t.exits, func(e *asynchExit) bool {
		return !slices.ContainsFunc(t.rbs, func(r *rb) bool { return r.exit != nil && r.exit.entry == e.entry })
	})
}

// startExit enters the next exit, and reports whether there was one.
func (t *task) startExit() bool {
	i := t.nextExit()
	if i < 0 {
		return false
	}
	e := t.exits[i]
	t.exits = slices.Delete(t.exits, i, i+1)
	t.handle(t.enterExit(e))
	return true
}

func (t *task) enterExit(e *asynchExit) error {
	r, err := t.push(rbAsynch)
	if err != nil {
		return err
	}
	r.exit = e
	if e.wantsSaveArea {
		if e.saveArea, err = t.GetMain(guest.UserPool, saveAreaSize); err != nil {
			return err
		}
	}
	r.block.Program().Set(e.entry)
	r.block.SaveArea().Set(e.saveArea)
	t.enter(e.entry, e.mode)
	t.gpr[0], t.gpr[1], t.gpr[13] = e.r0, e.r1, uint32(e.saveArea)
	return nil
}

func (t *task) endExit(e *asynchExit) {
	if e.wantsSaveArea && e.saveArea != 0 {
		_ = t.userPool.Free(e.saveArea, saveAreaSize) // the exit may have freed it
	}
	switch b := e.irb; {
	case b == nil || t.m.irbs[b.addr] != b:
	case b.dynamic:
		t.m.freeIRB(b)
	case b.reusesIQE:
		iqe := (*block.IQE)(t.m.mem.Modify(storage.AddrOf(e.r0), len(block.IQE{})))
		iqe.Next().Set(b.block.NextIQE().Get())
		b.block.NextIQE().Set(storage.AddrOf(e.r0))
	}
}

// An irb is an interruption request block that CIRB made.
type irb struct {
	addr               storage.Addr
	size               int
	block              *block.RB
	owner              *task
	mode               mode
	saveArea           storage.Addr
	dynamic, reusesIQE bool
}

// createIRB is CIRB. Register 0 is the exit, and register 1 has flags and the
// size of the work area in doublewords. It returns the IRB in register 1.
func (t *task) createIRB() error {
	const userKeyFlag, problemFlag, saveAreaFlag, reuseFlag, dynamicFlag = 0x0400, 0x0200, 0x0100, 0x0004, 0x0002
	m, flags, work := t.m, t.gpr[1]>>16, heap.Doubleword*int(uint8(t.gpr[1]))
	b := &irb{
		owner: t.client(), size: max(block.RBWorkOffset+work, len(block.RB{})), mode: mode{problem: flags&problemFlag != 0},
		dynamic: flags&dynamicFlag != 0, reusesIQE: flags&reuseFlag != 0,
	}
	if flags&userKeyFlag != 0 {
		b.mode.key = b.owner.key
	}
	if flags&saveAreaFlag != 0 {
		var err error
		if b.saveArea, err = b.owner.GetMain(guest.UserPool, saveAreaSize); err != nil {
			return err
		}
	}
	addr, bytes, ok := m.newBlock(b.size)
	if !ok {
		return m.noStorage(svcRFormStorage, b.size)
	}
	b.addr, b.block = addr, (*block.RB)(bytes)
	*b.block.Type() = block.RBInterruption
	b.block.Size().Set(b.size / heap.Doubleword)
	b.block.Program().Set(t.reg(0))
	b.block.SaveArea().Set(b.saveArea)
	if work > 0 {
		b.block.NextIQE().Set(addr + block.RBWorkOffset)
	}
	m.irbs[addr] = b
	t.gpr[1] = uint32(addr)
	return nil
}

func (m *machine) freeIRB(b *irb) {
	if b.saveArea != 0 {
		_ = b.owner.userPool.Free(b.saveArea, saveAreaSize) // the program may have freed it
	}
	delete(m.irbs, b.addr)
	m.freeBlock(b.addr, b.size)
}

func (m *machine) freeIRBs(owner *task) {
	for _, b := range m.irbs {
		if b.owner == owner {
			m.freeIRB(b)
		}
	}
}

// scheduleIQE is the stage 2 exit effector. Register 1 is the complement of the IQE's address.
func (t *task) scheduleIQE() error {
	t.gpr[1] = uint32(storage.AddrOf(-t.gpr[1]))
	iqe := (*block.IQE)(t.m.mem.Bytes(t.reg(1), len(block.IQE{})))
	b, target := t.m.irbs[iqe.IRB().Get()], t.m.tasks[iqe.TCB().Get()]
	if b == nil || target == nil {
		return abend.New(0x0C4, 4, "the IQE at %s does not name an IRB from CIRB and a task", t.reg(1))
	}
	target.scheduleExit(&asynchExit{
		entry: b.block.Program().Get(), mode: b.mode, saveArea: b.saveArea, irb: b,
		r0: t.gpr[1], r1: iqe.Parameter().Get(),
	})
	return nil
}
