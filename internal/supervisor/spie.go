package supervisor

import (
	"os360/internal/abend"
	"os360/internal/block"
	"os360/internal/cpu"
	"os360/internal/guest"
	"os360/internal/storage"
)

// spie is a task's exit for program interruptions. As on the real system, the PICA
// and whether the exit is busy are read from the PIE: run-time libraries change both.
type spie struct {
	pie   storage.Addr
	key   storage.Key
	level *rb // that which is in the exit, or nil
}

func (s *spie) abandon() { s.level = nil }

// pieBlock returns the task's PIE, or nil if it has none or has lost its storage.
func (t *task) pieBlock() *block.PIE {
	s := &t.spie
	if s.pie == 0 || t.m.mem.Check(s.key, s.pie, len(block.PIE{}), storage.StoreAccess) != nil {
		return nil
	}
	return (*block.PIE)(t.m.mem.Modify(s.pie, len(block.PIE{})))
}

// setInterruptionExit is SPIE. Register 1 is the new PICA, and comes back as the old one.
func (t *task) setInterruptionExit() error {
	if !t.psw.Problem {
		return abend.New(0x30E, 0, "SPIE was issued in supervisor state")
	}
	const extended, pageFault = 0x8000, 0x40
	pica, mask := t.reg(1), cpu.ProgramMask(0)
	if pica != 0 {
		bytes, err := t.parameters(pica, len(block.PICA{})+1, 0x10E)
		if err != nil {
			return err
		}
		b := (*block.PICA)(bytes)
		if b.Types().Get()&extended != 0 && bytes[len(b)]&pageFault != 0 && !t.Authorized() {
			return t.notAuthorized(0x30E, "SPIE for interruption 17")
		}
		mask = cpu.ProgramMask(b.ProgramMask().Get() & 15)
	}
	if t.spie.pie == 0 {
		addr, err := t.GetMain(guest.UserPool, len(block.PIE{}))
		if err != nil {
			return err
		}
		t.spie = spie{pie: addr, key: t.key}
		t.tcb.PIE().Set(addr)
	}
	pie := t.pieBlock()
	if pie == nil {
		return abend.New(0x20E, 0, "the storage of the PIE, at %s, has been freed", t.spie.pie)
	}
	t.gpr[1] = uint32(pie.PICA().Get())
	pie.PICA().Set(pica)
	pie.Flags().Turn(block.PIEBusy, false)
	t.psw.ProgramMask = mask
	return nil
}

// programCheck enters the SPIE exit, or else abends the task.
func (t *task) programCheck(stop cpu.Stop) {
	m := t.m
	if m.traces(TraceSVCs) {
		m.trace("CHECK", m.locate(stop.At), stop.Exception().String()+": "+m.instructionAt(stop.At))
	}
	if m.calls++; t.enterInterruptionExit(stop.Exception()) {
		return
	}
	f := t.failureOf(abend.New(0x0C0|stop.Code&15, 0, "%s exception: %s", stop.Exception(), m.instructionAt(stop.At)))
	f.cause = block.SDWAProgramCheck
	t.abend(f)
}

func (t *task) enterInterruptionExit(e cpu.Exception) bool {
	pie := t.pieBlock()
	if pie == nil || !t.psw.Problem || t.psw.Key != t.spie.key || pie.Flags().Has(block.PIEBusy) || pie.PICA().Get() == 0 {
		return false
	}
	pica := (*block.PICA)(t.view().Bytes(pie.PICA().Get(), len(block.PICA{})))
	if pica.Types().Get()&(0x8000>>e) == 0 || pica.Exit().Get() == 0 {
		return false
	}
	pie.Flags().Turn(block.PIEBusy, true)
	pie.PSW().Set(t.psw.Double())
	for _, r := range [...]int{14, 15, 0, 1, 2} {
		pie.Register(r).Set(t.gpr[r])
	}
	t.spie.level = t.top()
	t.psw.Address = pica.Exit().Get()
	t.gpr[1], t.gpr[14], t.gpr[15] = uint32(t.spie.pie), uint32(exitAddr), uint32(t.psw.Address)
	return true
}

// leaveInterruptionExit resumes the interrupted program, if an SVC 3 is the exit's.
func (t *task) leaveInterruptionExit(r *rb) bool {
	if t.spie.level != r {
		return false
	}
	t.spie.level = nil
	pie := t.pieBlock()
	if pie == nil || !pie.Flags().Has(block.PIEBusy) {
		return false
	}
	pie.Flags().Turn(block.PIEBusy, false)
	for _, r := range [...]int{14, 15, 0, 1, 2} {
		t.gpr[r] = pie.Register(r).Get()
	}
	old := cpu.PSWFrom(pie.PSW().Get())
	t.psw.Address, t.psw.CC, t.psw.ProgramMask = old.Address, old.CC, old.ProgramMask
	return true
}
