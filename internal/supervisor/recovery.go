package supervisor

import (
	"slices"

	"os360/internal/block"
	"os360/internal/cpu"
	"os360/internal/nucleus"
	"os360/internal/storage"
	"os360/internal/supervisor/heap"
)

// A recovery is the run of a recovery routine.
type recovery struct {
	failure        *failure
	scb            *scb         // nil for an FRR
	frr            storage.Addr // its entry in the stack
	sdwa, saveArea storage.Addr // 0 once they are not ours to free
	pool           *heap.Pool   // of those two, for an exit
}

func (r *recovery) holdsExits() bool { return r.scb == nil || !r.scb.flags.Has(block.SCBAsynch) }

func (t *task) inSTAEExit() bool {
	return slices.ContainsFunc(t.rbs, func(r *rb) bool { return r.kind == rbRecovery && !r.recovery.scb.extended() })
}

// nextSCB returns the newest request that is to hear of a failure, or nil, and
// cancels those that it passes over.
func (t *task) nextSCB(f *failure) *scb {
	t.adoptFastSCBs()
	for g := t.guard(); len(t.scbs) > 0 && (g == nil || len(t.scbs) > g.scbs); {
		s := t.scbs[len(t.scbs)-1]
		isSTAE := !s.extended() && s.owner != nil
		switch {
		case s.entered:
			f.exitFailed, f.percolated, f.staeSpent = true, true, f.staeSpent || isSTAE
		case isSTAE && f.staeSpent:
		case t.doomed != nil && !t.doomed.entersSTAE && !(s.extended() && s.options.Has(block.SCBTerm)):
		case t.doomed != nil && s.owner != nil && s.owner.kind == rbRecovery:
		default:
			return s
		}
		t.removeSCB(s)
	}
	return nil
}

// retryLevel returns the index of the level at which a request's retry routine runs.
// That of STAI is the newest program that no exit or SVC routine lies beneath.
func (t *task) retryLevel(s *scb) int {
	if s.owner != nil {
		return slices.Index(t.rbs, s.owner)
	}
	if i := slices.IndexFunc(t.rbs, func(r *rb) bool { return r.kind != rbProgram }); i > 0 {
		return i - 1
	}
	return len(t.rbs) - 1
}

// What register 0 tells an exit.
const (
	ioQuiesced    = 0
	ioHalted      = 4
	noIOActive    = 8
	noWorkArea    = 12
	ioLeftAlone   = 16
	workAreaFreed = 20
)

// enterRecoveryExit reports whether there was one to enter.
func (t *task) enterRecoveryExit(f *failure) bool {
	s := t.nextSCB(f)
	if s == nil {
		return false
	}
	owner, io := t.stateOf(t.retryLevel(s)), t.purgeIO(f, s)
	r, err := t.push(rbRecovery)
	if err != nil {
		return false
	}
	s.entered = true
	r.recovery = &recovery{failure: f, scb: s, pool: t.pool(s.workPool(), 0)}
	o := s.mode
	if o.key < userKey {
		o.key = 0
	}
	t.enter(s.exit, o)
	t.gpr[0], t.gpr[1], t.gpr[2] = noWorkArea, f.completion(), s.parameter
	if sdwa := t.newWorkArea(r.recovery); sdwa != nil {
		f.fill(sdwa, owner)
		t.completeWorkArea(sdwa, s, io)
		t.gpr[0], t.gpr[1], t.gpr[13] = io, uint32(r.recovery.sdwa), uint32(r.recovery.saveArea)
	}
	return true
}

// purgeIO does what the first exit to hear of a failure has asked for the task's I/O.
func (t *task) purgeIO(f *failure, s *scb) uint32 {
	switch {
	case f.purged:
	case s.flags.Has(block.SCBNoPurge):
		f.io = ioLeftAlone
	case !t.m.step.Data.Purge(t):
		f.io = noIOActive
	case s.flags.Has(block.SCBHalt):
		f.io = ioHalted
	default:
		f.io = ioQuiesced
	}
	f.purged = true
	return f.io
}

// newWorkArea obtains an SDWA and a save area, or returns nil.
func (t *task) newWorkArea(r *recovery) *block.SDWA {
	addr, ok := t.m.obtain(r.pool, len(block.SDWA{})+saveAreaSize, heap.Doubleword)
	if !ok {
		return nil
	}
	r.sdwa, r.saveArea = addr, addr.Add(len(block.SDWA{}))
	t.m.mem.Fill(addr, len(block.SDWA{})+saveAreaSize, 0)
	return (*block.SDWA)(t.m.mem.Modify(addr, len(block.SDWA{})))
}

// ioStatus has the flag in the SDWA for each code in register 0.
var ioStatus = map[uint32]block.Byte{ioQuiesced: block.SDWAQuiesced, ioHalted: block.SDWAHalted, noIOActive: block.SDWANoIO, ioLeftAlone: block.SDWANoPurge}

// completeWorkArea adds what is for one exit, whose level is the newest.
func (t *task) completeWorkArea(sdwa *block.SDWA, s *scb, io uint32) {
	sdwa.Parameter().Set(s.parameter)
	sdwa.Requests().Turn(block.SDWARecord, s.options.Has(block.SCBRecord))
	sdwa.Limits().Turn(block.SDWACleanUpOnly, t.doomed != nil)
	sdwa.Subpool().Set(int(s.workPool()))
	*sdwa.IOStatus() = ioStatus[io]
	for i, r := range t.rbs[:len(t.rbs)-1] { // the newest of each kind stays
		if *r.block.Type()&block.RBSupervisor == block.RBProgram && r.visible == r.addr {
			sdwa.ProblemPSW().Set(t.stateOf(i).PSW.Double())
		}
		if !s.mode.problem {
			sdwa.RB().Set(uint32(r.visible))
		} else if r.program != nil {
			sdwa.Program().Set(r.program.name)
			sdwa.Entry().Set(r.program.entry)
		}
	}
}

// freeRecovery frees what is left of a recovery routine's storage. The routine may have done so.
func (t *task) freeRecovery(r *recovery) {
	if r.scb == nil {
		t.m.freeBlock(r.sdwa, frrStorageSize)
		return
	}
	if r.sdwa != 0 {
		_ = r.pool.Free(r.sdwa, len(block.SDWA{}))
	}
	if r.saveArea != 0 {
		_ = r.pool.Free(r.saveArea, saveAreaSize)
	}
	// Its level is being purged by a retry further out.
	if r.scb.entered && t.unwind != nil {
		t.removeSCB(r.scb)
	}
}

// What an exit asks for.
const (
	actionRetry        = 4
	actionRetryInPlace = 8
	actionRetryOfSTAI  = 12
	actionSkipSTAI     = 16
)

// leaveRecoveryExit does what the exit, which has just returned, asks.
func (t *task) leaveRecoveryExit(r *recovery) {
	s, f := r.scb, r.failure
	action, retryAt := t.gpr[15], t.reg(0)
	var sdwa *block.SDWA
	if r.sdwa != 0 && s.extended() {
		sdwa = new(block.SDWA)
		copy(sdwa[:], t.view().Bytes(r.sdwa, len(sdwa)))
		action, retryAt = uint32(*sdwa.Action()), sdwa.Retry().Get()
		f.setCompletion(sdwa.Completion().Get())
		f.mergeDumpOptions(t.view(), r.sdwa, sdwa)
		if sdwa.Requests().Has(block.SDWARecord) && s.mode.privileged() {
			t.m.record(f, sdwa)
		}
	}
	retries := action == actionRetry || !s.extended() && (action == actionRetryInPlace || action == actionRetryOfSTAI)
	if action == actionRetryInPlace && s.mode.problem && !t.m.runs(nucleus.MVT) {
		retries = false // only OS/VS2 takes it for a plain retry
	}
	if retries && t.doomed == nil {
		if s.extended() {
			if t.dumpAbend(f); t.unwind != nil {
				return
			}
		}
		t.prepareRetry(r, retryAt, sdwa, action == actionRetryInPlace && !s.mode.problem)
		return
	}
	t.pop(0, 15)
	t.removeSCB(s)
	for action == actionSkipSTAI && s.owner == nil && len(t.scbs) > 0 {
		t.removeSCB(t.scbs[0])
	}
	f.percolated, f.staeSpent = true, f.staeSpent || !s.extended() && s.owner != nil
	t.recover(f)
}

// prepareRetry sends the task to a retry routine. The SDWA is nil but for ESTAE.
func (t *task) prepareRetry(r *recovery, entry storage.Addr, sdwa *block.SDWA, keepLevels bool) {
	s, level := r.scb, t.retryLevel(r.scb)
	state := t.stateOf(level)
	mask := state.PSW.ProgramMask
	state.PSW = s.mode.psw(entry)
	state.PSW.ProgramMask = mask
	regs := &state.GPR
	regs[0], regs[1], regs[14], regs[15] = 0, uint32(r.sdwa), uint32(exitAddr), uint32(entry)
	switch {
	case r.sdwa == 0 && s.extended():
		regs[0], regs[1], regs[2] = noWorkArea, s.parameter, 0
	case r.sdwa == 0:
		regs[0], regs[1], regs[2] = noWorkArea, r.failure.completion(), 0
	case !s.extended():
		// The retry routine frees the work area of OS/360, in which no I/O is left to restore.
		if r.pool.Holds(r.sdwa) {
			t.m.mem.SetWord(r.sdwa+4, 0)
		}
		_ = r.pool.Free(r.sdwa+block.STAEAreaSize, len(block.SDWA{})-block.STAEAreaSize)
		r.sdwa = 0
	case sdwa.Requests().Has(block.SDWAFree):
		regs[0], regs[1], regs[2] = workAreaFreed, s.parameter, 0
	default:
		r.sdwa = 0
	}
	if sdwa != nil && sdwa.Requests().Has(block.SDWASetRegisters) {
		*regs = sdwa.RetryRegisters().Get()
	}
	if s.entered = false; !s.extended() && s.owner != nil {
		t.removeSCB(s)
	}
	t.tcb.Completion().Set(0)
	if keepLevels {
		t.retryAbove(state)
		return
	}
	t.unwind = &unwind{keep: level + 1, state: state}
}

// retryAbove runs a retry routine in place of its exit, above the level that failed.
func (t *task) retryAbove(state cpu.State) {
	r := t.top()
	t.freeRecovery(r.recovery)
	r.kind, r.recovery = rbAsynch, nil
	t.m.cpu.State = state
}

// retry purges the levels that an unwind ends, and closes the DCBs in their modules.
func (t *task) retry() {
	u := t.unwind
	for len(t.rbs) > u.keep {
		if e := t.top().program; e != nil && e.module.uses == 1 && !e.module.origin.resident {
			// The unwind is still in force, so no exit of a DCB is entered.
			if err := t.m.step.Data.CloseWithin(t, e.module.addr, e.module.size); err != nil {
				t.handle(err)
			}
		}
		t.discard()
	}
	t.unwind = nil
	t.abandonWaits(t.top())
	t.spie.abandon()
	t.m.cpu.GPR, t.m.cpu.PSW = u.state.GPR, u.state.PSW
	t.m.attention = true
}
