package supervisor

import (
	"slices"

	"os360/internal/block"
	"os360/internal/cpu"
	"os360/internal/storage"
	"os360/internal/supervisor/heap"
)

// An scb is a request for recovery: STAE, ESTAE, STAI, ESTAI or FESTAE.
type scb struct {
	exit           storage.Addr
	parameter      uint32
	flags, options block.Byte // as in block.SCB
	owner          *rb        // nil for STAI and ESTAI
	mode           mode
	keptByXCTL     bool
	fast           bool // FESTAE built it, in its SVRB
	entered        bool
	addr           storage.Addr
}

func (s *scb) extended() bool { return s.flags.Has(block.SCBExtended) }

// A recovery is the run of a recovery routine.
type recovery struct {
	failure        *failure
	scb            *scb         // nil for an FRR
	frr            storage.Addr // its entry in the stack
	sdwa, saveArea storage.Addr // 0 once they are not ours to free
}

func (r *recovery) holdsExits() bool { return r.scb == nil || !r.scb.flags.Has(block.SCBAsynch) }

// The requests of SVC 60, in register 0.
const (
	recoveryCancel   = 0x04
	recoveryOverlay  = 0x08
	recoveryExtended = 0x80 // with recoveryCancel
)

// setRecovery is SVC 60. Register 1 points at the list, and is negative for XCTL=YES.
func (t *task) setRecovery() error {
	t.adoptFastSCBs()
	action := uint8(t.gpr[0])
	if action&recoveryCancel != 0 {
		return t.returns(t.cancelRecovery(action&recoveryExtended != 0))
	}
	list, err := t.parameters(t.reg(1), 16, 0x13C)
	if err != nil {
		return err
	}
	s := &scb{
		exit: addressAt(list, 0), parameter: wordAt(list, 4), flags: block.Byte(list[0]),
		owner: t.top(), mode: t.mode(), keptByXCTL: t.negative(1),
	}
	if s.extended() {
		s.options = block.Byte(list[12])
		if s.mode.problem {
			s.options &^= block.SCBRecord
		}
	}
	switch {
	case !s.extended() && t.inSTAEExit():
		return t.returns(8)
	case s.flags.Has(block.SCBInherited):
		return t.returns(t.addInherited(s, t.m.tasks[addressAt(list, 8)]))
	case action&recoveryOverlay != 0:
		return t.returns(t.overlayRecovery(s))
	case s.exit == 0:
		return t.returns(t.cancelRecovery(s.extended()))
	}
	return t.returns(t.addRecovery(s))
}

// newestOwn returns the newest request that the task itself made, or nil.
func (t *task) newestOwn() *scb {
	if n := len(t.scbs); n > 0 && t.scbs[n-1].owner != nil {
		return t.scbs[n-1]
	}
	return nil
}

func (t *task) cancelRecovery(extended bool) (code uint32) {
	switch s := t.newestOwn(); {
	case !extended && (s == nil || t.inSTAEExit()):
		return 8
	case s != nil && s.owner == t.top() && s.extended() == extended:
		t.removeSCB(s)
		return 0
	case extended:
		return 0x0C
	}
	return 0x10
}

// overlayRecovery keeps whatever the new request leaves out.
func (t *task) overlayRecovery(next *scb) (code uint32) {
	s := t.newestOwn()
	switch {
	case s != nil && s.owner == t.top() && s.extended() == next.extended():
	case next.extended():
		return max(t.addRecovery(next), 4)
	case s == nil:
		return 8
	default:
		return 0x10
	}
	if next.exit != 0 {
		s.exit = next.exit
	}
	if next.parameter != 0 {
		s.parameter = next.parameter
	}
	s.flags, s.options, s.mode, s.keptByXCTL = next.flags, next.options, next.mode, s.keptByXCTL || next.keptByXCTL
	t.showSCB(len(t.scbs) - 1)
	return 0
}

func (t *task) addRecovery(s *scb) (code uint32) {
	badAddress, noStorage := uint32(0x0C), uint32(4)
	if s.extended() {
		badAddress, noStorage = 0x10, 0x14
	}
	if s.exit == 0 || s.exit%2 != 0 {
		return badAddress
	}
	var ok bool
	if s.addr, _, ok = t.m.newBlock(len(block.SCB{})); !ok {
		return noStorage
	}
	t.scbs = append(t.scbs, s)
	t.showSCB(len(t.scbs) - 1)
	return 0
}

// addInherited is STAE with TCB=, by which a system routine gives a subtask a STAI exit.
func (t *task) addInherited(s *scb, child *task) (code uint32) {
	if child == nil || child.parent != t || child.ending || child.newestOwn() != nil || !t.mode().privileged() {
		return 0x0C
	}
	s.owner = nil
	return child.addRecovery(s)
}

// passRecovery gives a new subtask its parent's STAI and ESTAI exits, and its own.
func (t *task) passRecovery(child *task, list attachList) {
	const estai, term, purgeAndAsynch = 0x08, 0x10, 0x07
	for _, s := range t.scbs {
		if s.owner == nil {
			child.addRecovery(&scb{exit: s.exit, parameter: s.parameter, flags: s.flags, options: s.options, mode: s.mode})
		}
	}
	if !list.has(attachHasSTAI) {
		return
	}
	s := &scb{exit: list.staiExit(), parameter: list.staiParameter(), mode: mode{t.psw.Problem, t.key}}
	s.flags = block.SCBInherited | block.Byte(list.staiFlags()&purgeAndAsynch)
	s.flags.Turn(block.SCBExtended, list.staiFlags()&estai != 0)
	s.options.Turn(block.SCBTerm, list.staiFlags()&term != 0)
	child.addRecovery(s)
}

func (t *task) scbBlock(s *scb) *block.SCB {
	return (*block.SCB)(t.m.mem.Modify(s.addr, len(block.SCB{})))
}

// showSCB copies request i into guest storage, and links it to the one before.
func (t *task) showSCB(i int) {
	s := t.scbs[i]
	b := t.scbBlock(s)
	b.Next().Set(0)
	if i > 0 {
		b.Next().Set(t.scbs[i-1].addr)
	}
	t.tcb.SCB().Set(t.scbs[len(t.scbs)-1].addr)
	if s.fast {
		return
	}
	b.Exit().Set(s.exit)
	b.Parameter().Set(storage.AddrOf(s.parameter))
	*b.Flags(), *b.Options() = s.flags, s.options
	b.Mode().Turn(block.SCBKeptByXCTL, s.keptByXCTL)
	b.Owner().Set(t.addr)
	if s.owner != nil {
		b.Owner().Set(s.owner.addr)
	}
}

func (t *task) removeSCB(s *scb) {
	i := len(t.scbs) - 1
	for i >= 0 && t.scbs[i] != s {
		i--
	}
	if i < 0 {
		return
	}
	if s.fast {
		t.scbBlock(s).Exit().Set(0)
	} else {
		t.m.freeBlock(s.addr, len(block.SCB{}))
	}
	if t.scbs = slices.Delete(t.scbs, i, i+1); len(t.scbs) == 0 {
		t.tcb.SCB().Set(0)
	} else {
		t.showSCB(min(i, len(t.scbs)-1))
	}
}

// dropRecoveryOf cancels the requests of the newest level, as it ends or passes control.
func (t *task) dropRecoveryOf(r *rb, byXCTL bool) {
	if r.kind == rbSVC {
		t.adoptFastSCBs()
	}
	for i := len(t.scbs) - 1; i >= 0 && t.scbs[i].owner == r; i-- {
		if s := t.scbs[i]; !byXCTL || !s.keptByXCTL {
			t.removeSCB(s)
		}
	}
}

func fastSCB(r *rb) *block.SCB { return (*block.SCB)(r.block[block.RBSCBOffset:]) }

// adoptFastSCBs learns what FESTAE, which calls no service, has done in the SVRBs.
func (t *task) adoptFastSCBs() {
	for level, r := range t.rbs {
		if r.kind != rbSVC {
			continue
		}
		b := fastSCB(r)
		if r.fast != nil && (b.Exit().Get() == 0 || !slices.Contains(t.scbs, r.fast)) {
			exit := b.Exit().Get()
			t.removeSCB(r.fast)
			b.Exit().Set(exit)
			r.fast = nil
		}
		if b.Exit().Get() == 0 {
			continue
		}
		if r.fast == nil {
			r.fast = &scb{owner: r, fast: true, addr: r.addr + block.RBSCBOffset}
			later := func(s *scb) bool { return s.owner != nil && slices.Index(t.rbs, s.owner) > level }
			at := slices.IndexFunc(t.scbs, later)
			if at < 0 {
				at = len(t.scbs)
			}
			t.scbs = slices.Insert(t.scbs, at, r.fast)
		}
		s := r.fast
		s.exit, s.parameter, s.keptByXCTL = b.Exit().Get(), uint32(b.Parameter().Get()), b.Mode().Has(block.SCBKeptByXCTL)
		s.flags, s.options = *b.Flags()|block.SCBExtended, *b.Options()
	}
}

func (t *task) inSTAEExit() bool {
	return slices.ContainsFunc(t.rbs, func(r *rb) bool { return r.kind == rbRecovery && !r.recovery.scb.extended() })
}

// nextSCB returns the newest request that is to hear of a failure, or nil, and
// cancels those that it passes over.
func (t *task) nextSCB(f *failure) *scb {
	t.adoptFastSCBs()
	for len(t.scbs) > 0 {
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
	level := t.retryLevel(s)
	owner := t.stateOf(level)
	r, err := t.push(rbRecovery)
	if err != nil {
		return false
	}
	s.entered = true
	r.recovery = &recovery{failure: f, scb: s}
	o := s.mode
	if o.key < userKey {
		o.key = 0
	}
	t.enter(s.exit, o)
	t.gpr[0], t.gpr[1], t.gpr[2] = noWorkArea, f.completion(), s.parameter
	if sdwa := t.newWorkArea(r.recovery); sdwa != nil {
		f.fill(sdwa, owner)
		t.completeWorkArea(sdwa, s, t.rbs[level])
		t.gpr[0], t.gpr[1], t.gpr[13] = noIOActive, uint32(r.recovery.sdwa), uint32(r.recovery.saveArea)
		if s.flags.Has(block.SCBNoPurge) {
			t.gpr[0] = ioLeftAlone
		}
	}
	return true
}

// newWorkArea obtains an SDWA and a save area, or returns nil.
func (t *task) newWorkArea(r *recovery) *block.SDWA {
	addr, ok := t.m.obtain(t.userPool, len(block.SDWA{})+saveAreaSize, heap.Doubleword)
	if !ok {
		return nil
	}
	r.sdwa, r.saveArea = addr, addr.Add(len(block.SDWA{}))
	t.m.mem.Fill(addr, len(block.SDWA{})+saveAreaSize, 0)
	return (*block.SDWA)(t.m.mem.Modify(addr, len(block.SDWA{})))
}

func (t *task) completeWorkArea(sdwa *block.SDWA, s *scb, owner *rb) {
	const keyZeroUserPool = 250
	sdwa.Parameter().Set(s.parameter)
	sdwa.Requests().Turn(block.SDWARecord, s.options.Has(block.SCBRecord))
	sdwa.Limits().Turn(block.SDWACleanUpOnly, t.doomed != nil)
	if s.mode.key < userKey {
		sdwa.Subpool().Set(keyZeroUserPool)
	}
	if !s.mode.problem {
		sdwa.RB().Set(uint32(owner.addr))
	} else if owner.program != nil {
		sdwa.Program().Set(owner.program.name)
		sdwa.Entry().Set(owner.program.entry)
	}
}

// freeRecovery frees what is left of a recovery routine's storage. The routine may have done so.
func (t *task) freeRecovery(r *recovery) {
	if r.scb == nil {
		t.m.freeBlock(r.sdwa, frrStorageSize)
		return
	}
	if r.sdwa != 0 {
		_ = t.userPool.Free(r.sdwa, len(block.SDWA{}))
	}
	if r.saveArea != 0 {
		_ = t.userPool.Free(r.saveArea, saveAreaSize)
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
		t.m.mem.Read(r.sdwa, sdwa[:])
		action, retryAt = uint32(*sdwa.Action()), sdwa.Retry().Get()
		f.setCompletion(sdwa.Completion().Get())
		if sdwa.Requests().Has(block.SDWARecord) && s.mode.privileged() {
			t.m.record(f, sdwa)
		}
	}
	retries := action == actionRetry || !s.extended() && (action == actionRetryInPlace || action == actionRetryOfSTAI)
	if retries && t.doomed == nil {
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
		if t.userPool.Holds(r.sdwa) {
			t.m.mem.SetWord(r.sdwa+4, 0)
		}
		_ = t.userPool.Free(r.sdwa+block.STAEAreaSize, len(block.SDWA{})-block.STAEAreaSize)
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
