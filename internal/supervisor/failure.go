package supervisor

import (
	"fmt"
	"slices"
	"time"

	"os360/internal/abend"
	"os360/internal/block"
	"os360/internal/cpu"
	"os360/internal/diag"
	"os360/internal/dump"
	"os360/internal/inspect"
	"os360/internal/storage"
)

// A failure is an error on its way through recovery.
type failure struct {
	code       abend.Code
	reason     string
	dump, step bool
	cause      block.Byte // as in the SDWA
	locked     bool

	state       cpu.State
	at          storage.Addr  // the instruction that failed
	place       inspect.Place // of the PSW
	shownAt     inspect.Place // where to tell the user that it happened
	time        time.Time
	sequence    int
	explanation []string

	dumpOptions dump.Options // that ABEND and recovery routines have added
	dumpAreas   []dump.Area
	trapped     bool // SLIP has seen it

	// io is what register 0 tells the exits of the task's I/O, once the first has had it purged.
	io     uint32
	purged bool

	endsSpace  bool // CALLRTM TYPE=MEMTERM
	entersSTAE bool // though it is forced: DETACH with STAE=YES
	percolated bool
	exitFailed bool
	staeSpent  bool // only one STAE exit is entered
	quiet      bool // it follows from another, which is reported
}

// The flags before a completion code.
const (
	completionDump    = 0x80 << 24
	completionStep    = 0x40 << 24
	completionOptions = 0x20 << 24 // register 0 points at DUMPOPT
)

func (f *failure) completion() uint32 {
	word := uint32(f.code)
	if f.dump {
		word |= completionDump
	}
	if f.step {
		word |= completionStep
	}
	return word
}

func (f *failure) setCompletion(word uint32) {
	if code := abend.Code(word & storage.AddrMask); code != f.code && f.reason != "" {
		f.reason = fmt.Sprintf("a recovery routine changed the code from %s: %s", f.code, f.reason)
	}
	f.code, f.dump, f.step = abend.Code(word&storage.AddrMask), word&completionDump != 0, word&completionStep != 0
}

// systemStopped stands for the wait state in which an error would leave the machine.
var systemStopped = abend.System(0x2F3)

// causes are those of the system's abends that an SDWA tells from an ABEND.
var causes = map[abend.Code]block.Byte{abend.System(0x0F3): block.SDWAMachineCheck, systemStopped: block.SDWAMachineCheck, abend.System(0x0F8): block.SDWASVCError}

// failureOf notes the task's state at an error.
func (t *task) failureOf(e *abend.Error) *failure {
	m := t.m
	f := &failure{
		code: e.Code, reason: e.Cause, dump: true, cause: block.SDWAAbendSVC,
		state: t.state(), time: m.now(),
	}
	f.at, f.place = f.state.PSW.Address, m.locate(f.state.PSW.Address)
	if t == m.current {
		f.at, f.locked = m.stoppedAt, m.locks() != 0
	}
	if f.shownAt = m.locate(f.at); m.stubAt(f.at) != nil {
		f.shownAt = m.locate(callBefore(f.state.GPR[14]))
	}
	if e.Reason != 0 {
		f.state.GPR[15] = e.Reason
	}
	if cause, ok := causes[e.Code]; ok && e.Cause != "" {
		f.cause = cause
	}
	return f
}

// abendSVC is SVC 13. Register 1 has the flags and the code.
func (t *task) abendSVC() error {
	f := t.failureOf(&abend.Error{Code: abend.Code(t.reg(1))})
	if f.setCompletion(t.gpr[1]); t.gpr[1]&completionOptions != 0 {
		f.addDumpOptions(t.view(), t.reg(0))
	}
	t.abend(f)
	return nil
}

// force gives a task and those below it an abend from outside, which each takes when it next runs.
func (t *task) force(f *failure) {
	if t.ended || t.ending || t.doomed != nil {
		return
	}
	f.cause = block.SDWAForced
	t.forced, t.doomed = f, f
	t.m.attention = true
	for _, child := range t.children {
		child.force(f.forSubtask())
	}
}

func (f *failure) forSubtask() *failure {
	copied := *f
	copied.quiet, copied.step, copied.entersSTAE, copied.purged = true, false, false, false
	return &copied
}

func (t *task) takesForcedAbend() bool {
	return t.forced != nil && t.m.mustComplete == nil && len(t.rbs) > 0
}

// failureForSubtasks is the abend of the tasks that are left when this one ends.
func (t *task) failureForSubtasks() *failure {
	if t.failure == nil {
		return t.failureOf(abend.New(0xA03, 0, "the task that attached it has ended"))
	}
	return t.failure.forSubtask()
}

// abend begins recovery from an error in the running task.
func (t *task) abend(f *failure) {
	if f.sequence == 0 {
		f.sequence = t.errorNumber()
	}
	t.tcb.Completion().Set(f.completion())
	t.explain(f)
	t.checkTraps(f)
	t.recover(f)
}

// callBefore returns the address of the BAL or BALR that left a link register.
func callBefore(link uint32) storage.Addr {
	return storage.AddrOf(link).Add(-2 * int(max(link>>30, 1)))
}

// explain looks at the scene before a recovery routine can change it.
func (t *task) explain(f *failure) {
	if f.quiet || f.explanation != nil {
		return
	}
	m := t.m
	scene := inspect.Scene{
		Code: f.code, State: f.state, At: f.shownAt.Addr, Recent: m.cpu.Recent(inspect.RecentInstructions),
		Storage: t.ownView(), Locate: m.locate, Sources: m.step.Sources,
	}
	if f.cause == block.SDWAProgramCheck {
		scene.Exception = cpu.Exception(f.state.PSW.Code)
	}
	for i := len(t.rbs) - 2; i >= 0; i-- {
		scene.Waiting = append(scene.Waiting, cpu.PSWFrom(t.rbs[i].block.PSW().Get()).Address)
	}
	f.explanation = scene.Explain()
}

// errorInHand returns the error that the task is recovering from, or nil.
func (t *task) errorInHand() *failure {
	for _, r := range slices.Backward(t.rbs) {
		if r.recovery != nil {
			return r.recovery.failure
		}
	}
	return nil
}

// errorNumber gives an error in a recovery routine the number of the first.
func (t *task) errorNumber() int {
	if f := t.errorInHand(); f != nil {
		return f.sequence
	}
	return t.m.dumpSettings().NextError()
}

// recover enters the next recovery routine, or if there is none ends the task.
func (t *task) recover(f *failure) {
	m := t.m
	if f.code == systemStopped && f.cause == block.SDWAMachineCheck && m.step.Data.Faults() != nil {
		m.first.force(f)
		m.halt()
		return
	}
	if t.enterFRR(f) {
		return
	}
	m.releaseLocks(allLocks)
	g := t.guard()
	if t.srb == nil && !m.halted && (!t.ending || g != nil) && t.enterRecoveryExit(f) {
		return
	}
	if g != nil && !m.halted {
		g.stop(t, f)
		return
	}
	if t.doomed != nil {
		f = t.doomed
	}
	t.terminate(f)
	t.tcb.Completion().Set(f.completion())
	t.tcb.Flags().Turn(block.TCBAbending, true)
	if (f.step || m.mustComplete == t) && t != m.first && t.srb == nil {
		forStep := *f
		forStep.entersSTAE = false
		m.first.force(&forStep)
		f.quiet = true
	}
	if m.mustComplete == t {
		t.failMustComplete(f)
	}
}

// announceAbend tells the programmer why the task has ended.
func (t *task) announceAbend() {
	f := t.failure
	if f.quiet {
		return
	}
	text := "OSZ301E ABEND " + f.code.String()
	if t != t.m.first {
		text = fmt.Sprintf("OSZ302W SUBTASK %s ENDED WITH ABEND %s", diag.Safe(t.name), f.code)
	}
	if f.shownAt.Module != "" || f.cause == block.SDWAProgramCheck {
		text += " AT " + f.shownAt.String()
	}
	if f.reason != "" {
		text += ": " + f.reason
	}
	t.m.say(text)
	for _, line := range f.explanation {
		t.m.say(line)
	}
}

// maxRecords bounds the errors that one step adds to LOGREC, as a program that
// retries for ever would otherwise fill it.
const maxRecords = 100

func (m *machine) record(f *failure, sdwa *block.SDWA) {
	if len(m.result.Records) < maxRecords {
		record := m.describe(f)
		copy(record.SDWA, sdwa[:])
		m.result.Records = append(m.result.Records, record)
	}
}

func (m *machine) describe(f *failure) *Abend {
	a := &Abend{
		Code: f.code, Reason: f.reason, Time: f.time, Registers: f.state.GPR, Instruction: f.at, Place: f.shownAt, Explanation: f.explanation,
		Dump:   f.dump,
		Module: f.place.Module, ModuleAddress: f.place.Start, Offset: int(f.place.Addr - f.place.Start),
	}
	(*block.Double)(&a.PSW).Set(f.state.PSW.Double())
	sdwa := new(block.SDWA)
	f.fill(sdwa, f.state)
	sdwa.Program().Set(f.place.Module)
	sdwa.Entry().Set(f.place.Entry)
	sdwa.Module().Set(f.place.Module)
	sdwa.Section().Set(f.place.Section)
	a.SDWA = sdwa[:]
	return a
}

// fill describes the failure in a cleared SDWA. The owner's state is that of the
// level to which a retry would go.
func (f *failure) fill(sdwa *block.SDWA, owner cpu.State) {
	sdwa.Completion().Set(f.completion())
	sdwa.PSW().Set(f.state.PSW.Double())
	sdwa.ProblemPSW().Set(f.state.PSW.Double())
	sdwa.Registers().Set(&f.state.GPR)
	sdwa.RetryRegisters().Set(&owner.GPR)
	psw, interruption := extendedControl(f.state.PSW)
	sdwa.ExtendedPSW().Set(psw)
	sdwa.Interruption().Set(interruption)
	psw, interruption = extendedControl(owner.PSW)
	sdwa.ExtendedProblemPSW().Set(psw)
	sdwa.ProblemInterruption().Set(interruption)
	sdwa.Length().Set(len(sdwa))
	*sdwa.Cause() = f.cause
	sdwa.Mode().Turn(block.SDWALocked, f.locked)
	sdwa.Mode().Turn(block.SDWAEnabled, !f.locked)
	sdwa.History().Turn(block.SDWAPercolated, f.percolated)
	sdwa.History().Turn(block.SDWAExitFailed, f.exitFailed)
	sdwa.ASID().Set(asid)
	sdwa.Sequence().Set(f.sequence)
	sdwa.VariableRoom().Set(block.SDWAVariableSize)
}
