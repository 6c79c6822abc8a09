package supervisor

import (
	"slices"

	"os360/internal/block"
	"os360/internal/guest"
	"os360/internal/storage"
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

// workPool is the subpool of the SDWA. That of an ESTAE in a system key is
// protected, since it names the retry routine.
func (s *scb) workPool() guest.Subpool {
	switch {
	case s.mode.key >= userKey:
		return guest.UserPool
	case s.extended():
		return 230
	}
	return 250
}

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
