package supervisor

import (
	"os360/internal/abend"
)

// The entries of the table behind CALLRTM, by offset.
const (
	rtmAbendTask        = 28
	rtmEndSpace         = 32
	rtmAbendTaskInSpace = 44
)

func (m *machine) buildRTMTable() {
	abendTask := m.branchEntry("CALLRTM", (*task).abendTask)
	m.mem.SetAddress(rtmTableAddr+rtmAbendTask, abendTask)
	m.mem.SetAddress(rtmTableAddr+rtmAbendTaskInSpace, abendTask)
	m.mem.SetAddress(rtmTableAddr+rtmEndSpace, m.branchEntry("CALLRTM", (*task).endSpace))
	m.cvt.Termination().Set(rtmTableAddr)
}

// abendTask is CALLRTM TYPE=ABTERM. Register 0 is the TCB, or 0, register 1 has the code, and
// register 3 may point at dump options.
func (t *task) abendTask() error {
	target := t
	if t.reg(0) != 0 {
		if target = t.m.tasks[t.reg(0)]; target == nil {
			return t.returns(4)
		}
	}
	f := target.failureOf(&abend.Error{Code: abend.Code(t.reg(1)), Cause: "CALLRTM ended the task"})
	if f.setCompletion(t.gpr[1]); t.gpr[1]&completionOptions != 0 {
		f.addDumpOptions(t.view(), t.reg(3))
	}
	target.interruptWith(f)
	return t.returns(0)
}

// interruptWith is like force, but the task may recover as from an error of its own.
func (t *task) interruptWith(f *failure) {
	if !t.ending && t.forced == nil {
		t.forced, t.m.attention = f, true
	}
}

// endSpace is CALLRTM TYPE=MEMTERM, which enters no recovery routine.
func (t *task) endSpace() error {
	f := t.failureOf(&abend.Error{Code: abend.Code(t.reg(1)), Cause: "CALLRTM ended the address space"})
	f.endsSpace, f.sequence = true, t.errorNumber()
	t.checkTraps(f)
	t.m.first.force(f)
	t.m.halt()
	return nil
}
