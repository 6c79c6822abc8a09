package supervisor

import (
	"fmt"

	"os360/internal/abend"
	"os360/internal/block"
	"os360/internal/cpu"
	"os360/internal/dump"
	"os360/internal/inspect"
	"os360/internal/storage"
)

// setTraps brings in those of PARMLIB, as a step begins.
func (m *machine) setTraps() {
	settings := m.dumpSettings()
	if m.step.Data.System() != nil {
		for _, err := range settings.LoadTraps(m.parmlib(dump.TrapsMember)) {
			m.say(fmt.Sprintf("OSZ311W A COMMAND OF %s IS IGNORED: %v", dump.TrapsMember, err))
		}
	}
	m.watching = settings.Watches(m.step.Job, m.step.Program)
}

func (t *task) trapEvent(kind dump.EventKind, at storage.Addr, state cpu.State) dump.Event {
	m := t.m
	return dump.Event{Kind: kind, Job: m.step.Job, Program: m.step.Program, Address: at, Locate: m.trapLocation, Modes: t.modes(), State: state, Storage: m.mem}
}

func (m *machine) trapLocation(at storage.Addr) dump.Location {
	place := m.locate(at)
	mod := m.moduleAt(place.Start)
	return dump.Location{Module: place.Module, Resident: mod != nil && mod.origin.resident, Offset: int(place.Addr - place.Start)}
}

func (t *task) modes() (modes dump.Modes) {
	either := func(condition bool, yes, no dump.Modes) {
		if condition {
			modes |= yes
		} else {
			modes |= no
		}
	}
	locks := t.m.locks()
	either(t.psw.SystemMask&3 == 0, dump.Disabled, 0)
	either(locks&localLock != 0, dump.LocalLock, 0)
	either(locks&cmsLock != 0, dump.SuspendLock, 0)
	either(locks&spinLocks != 0, dump.SpinLock, 0)
	either(t.psw.Key >= userKey, dump.ProblemKey, dump.SystemKey)
	either(t.psw.Problem, dump.ProblemState, dump.SupervisorState)
	either(t.errorInHand() != nil, dump.InRecovery, 0)
	either(t.srb != nil, dump.InSRB, dump.InTask)
	either(len(t.rbs) > 0 && t.top().kind == rbBareSVC, dump.InType1SVC, 0)
	return modes
}

// checkTraps acts on the SLIP trap that an error meets, before any recovery routine sees it.
func (t *task) checkTraps(f *failure) {
	if f.quiet || f.trapped {
		return
	}
	f.trapped = true
	e := t.trapEvent(dump.Error, f.state.PSW.Address, f.state)
	e.Code, e.Type = f.code.String(), f.errorType()
	if trap := t.m.dumpSettings().Match(&e); trap != nil {
		f.dump = f.dump && trap.Action != dump.NoDump
		t.spring(trap, &e, f)
	}
}

func (f *failure) errorType() string {
	switch {
	case f.endsSpace:
		return "MEMTERM"
	case f.cause == block.SDWAProgramCheck:
		return "PROG"
	case f.cause == block.SDWAMachineCheck:
		return "MACH"
	case f.cause == block.SDWASVCError:
		return "SVCERR"
	}
	return "ABEND"
}

// runWatched runs one instruction, and shows it to the traps of program event recording.
func (t *task) runWatched() {
	m := t.m
	e := t.trapEvent(dump.InstructionFetch, t.psw.Address, cpu.State{})
	effect := inspect.EffectOf(m.systemView(), m.cpu.State)
	stop := m.cpu.Run(1)
	if e.State = m.cpu.State; stop.Reason == cpu.StopBudget && effect.Branched(e.State.PSW) {
		e.Kind |= dump.SuccessfulBranch
	}
	if stop.Reason == cpu.StopBudget && effect.Stored(e.State.PSW) {
		e.Kind, e.Stored = e.Kind|dump.StorageAlteration, dump.Area{Addr: effect.Target, Size: effect.Length}
	}
	if trap := m.settings.Match(&e); trap != nil {
		t.spring(trap, &e, nil)
		m.watching = m.settings.Watches(e.Job, e.Program)
	}
	if !m.halted {
		t.interrupted(stop)
	}
}

// spring does what a trap that has matched is set to do. The failure is nil for an instruction.
func (t *task) spring(trap *dump.Trap, e *dump.Event, f *failure) {
	m := t.m
	if trap.Action == dump.Trace || trap.Action == dump.TraceDump {
		m.say(fmt.Sprintf("OSZ315I SLIP TRAP %s: %s", trap.ID, t.describeEvent(e)))
	}
	if trap.Disabled {
		m.write(Message{Text: fmt.Sprintf("IEA411I SLIP TRAP ID=%s DISABLED FOR MATCHLIM", trap.ID), System: true, Routing: routeMaster})
	}
	switch {
	case trap.Action == dump.Wait:
		m.say(fmt.Sprintf("OSZ314W SLIP TRAP %s HAS STOPPED THE STEP: %s", trap.ID, t.describeEvent(e)))
		if f == nil {
			m.stoppedAt = e.Address
			f = t.failureOf(abend.New(systemStopped.System(), 0, "SLIP trap %s has put the system in the wait state", trap.ID))
		}
		m.first.force(f)
		m.halt()
	case trap.Action == dump.TakeDump || trap.Action == dump.TraceDump && trap.Disabled:
		order := svcDumpOrder{title: "SLIP DUMP ID=" + trap.ID, options: trap.Options, state: e.State, failure: f}
		order.ranges, order.summary = trap.Ranges(e)
		if _, err := t.takeSVCDump(order, 0); err != nil && abend.As(err) == nil {
			m.hostFailed(err)
		}
	}
}

func (t *task) describeEvent(e *dump.Event) string {
	m := t.m
	if e.Kind == dump.Error {
		return fmt.Sprintf("%s AT %s", e.Code, m.locate(e.Address))
	}
	text := fmt.Sprintf("%s %s", m.locate(e.Address), m.instructionAt(e.Address))
	if e.Kind&dump.SuccessfulBranch != 0 {
		text += fmt.Sprintf(" BRANCHES TO %s", m.locate(e.State.PSW.Address))
	} else if e.Kind&dump.StorageAlteration != 0 {
		text += fmt.Sprintf(" STORES AT %s", m.locate(e.Stored.Addr))
	}
	return text
}
