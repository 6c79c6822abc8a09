package supervisor

import (
	"os360/internal/abend"
	"os360/internal/block"
	"os360/internal/cpu"
	"os360/internal/guest"
	"os360/internal/storage"
)

// An rbKind says how a level of control began, and so what its end restores.
type rbKind uint8

const (
	rbProgram  rbKind = iota // by ATTACH or LINK: its registers go back as they are
	rbSynch                  // by SYNCH
	rbCall                   // by a service written in Go, which gets the registers
	rbWait                   // no code: a service written in Go is waiting
	rbAsynch                 // an asynchronous exit
	rbSVC                    // a user's SVC routine of type 2, 3 or 4
	rbBareSVC                // one of type 1 or 6, which the guest sees no RB for
	rbRecovery               // a STAE or ESTAE exit
	rbFRR                    // a functional recovery routine; no RB is seen either
)

// An rb is a level of control in a task.
type rb struct {
	task    *task
	kind    rbKind
	addr    storage.Addr
	block   *block.RB
	visible storage.Addr // this RB's address, or if it is hidden that of the nearest beneath

	program *entryName // what it runs, if it was entered by name

	// While waits is above 0, the level does not run.
	waits   int
	ecbs    []storage.Addr // those that are marked as waited on
	waitKey storage.Key
	waitFor string // anything else that it waits for, in words

	restore  bool            // rbSynch: registers 2 to 13 are restored
	left     guest.Registers // rbCall: the registers at its end
	exit     *asynchExit     // rbAsynch
	fast     *scb            // rbSVC: what FESTAE has made
	recovery *recovery       // rbRecovery and rbFRR
}

const rbStorageSize = block.RBPrefixSize + len(block.RB{})

// A mode is the state and key in which code runs.
type mode struct {
	problem bool
	key     storage.Key
}

var supervisorMode = mode{}

func modeOf(psw cpu.PSW) mode { return mode{psw.Problem, psw.Key} }

// privileged reports whether the mode is supervisor state or a system key.
func (o mode) privileged() bool { return !o.problem || o.key < userKey }

// psw returns an enabled PSW.
func (o mode) psw(addr storage.Addr) cpu.PSW {
	return cpu.PSW{Address: addr, Key: o.key, Problem: o.problem, SystemMask: 0xFF, MachineCheck: true}
}

func (t *task) top() *rb { return t.rbs[len(t.rbs)-1] }

// push begins a level. The CPU's PSW and registers are saved, and left as they are.
func (t *task) push(kind rbKind) (*rb, error) {
	m := t.m
	start, bytes, ok := m.newBlock(rbStorageSize)
	if !ok {
		return nil, abend.New(0x80A, 0, "no system storage is left for a request block: the task has %d", len(t.rbs))
	}
	r := &rb{task: t, kind: kind, addr: start + block.RBPrefixSize, block: (*block.RB)(bytes[block.RBPrefixSize:])}
	r.visible = r.addr
	r.block.Size().Set(rbStorageSize / 8)
	r.block.Registers().Set(&m.cpu.GPR)
	*r.block.Status() = block.RBActive | block.RBDynamic
	switch kind {
	case rbAsynch:
		*r.block.Type() = block.RBInterruption
	case rbSVC, rbWait:
		*r.block.Type() = block.RBSupervisor
	}
	if len(t.rbs) == 0 {
		r.block.Link().Set(t.addr)
		r.block.Status().Turn(block.RBOldest, true)
	} else {
		beneath := t.top()
		beneath.block.PSW().Set(m.cpu.PSW.Double())
		r.block.Link().Set(beneath.visible)
		if kind == rbBareSVC || kind == rbFRR {
			r.visible = beneath.visible
		}
	}
	t.rbs = append(t.rbs, r)
	t.tcb.RB().Set(r.visible)
	m.rbs[r.addr] = r
	return r, nil
}

// discard ends the newest level and frees what it holds, leaving the CPU alone.
func (t *task) discard() {
	r := t.top()
	t.abandonWaits(r)
	t.dropRecoveryOf(r, false)
	t.leaveProgram(r)
	if r.exit != nil {
		t.endExit(r.exit)
	}
	if r.recovery != nil {
		t.freeRecovery(r.recovery)
	}
	t.rbs = t.rbs[:len(t.rbs)-1]
	if len(t.rbs) > 0 {
		t.tcb.RB().Set(t.top().visible)
	}
	delete(t.m.rbs, r.addr)
	t.m.freeBlock(r.addr-block.RBPrefixSize, rbStorageSize)
	t.m.attention = true
}

// pop ends the newest level and resumes the one beneath, with its own values of
// the registers from first to last.
func (t *task) pop(first, last int) {
	saved := t.top().block.Registers().Get()
	t.discard()
	copy(t.gpr[first:last+1], saved[first:])
	*t.psw = cpu.PSWFrom(t.top().block.PSW().Get())
}

// stateOf returns the PSW and registers with which level i would resume.
func (t *task) stateOf(i int) cpu.State {
	state := t.state()
	if i < len(t.rbs)-1 {
		state.PSW = cpu.PSWFrom(t.rbs[i].block.PSW().Get())
		state.GPR = t.rbs[i+1].block.Registers().Get()
	}
	return state
}

// enter sets the CPU to run a routine by the standard linkage.
func (t *task) enter(entry storage.Addr, o mode) {
	mask := t.psw.ProgramMask
	*t.psw = o.psw(entry)
	t.psw.ProgramMask = mask
	t.gpr[14], t.gpr[15] = uint32(exitAddr), uint32(entry)
}

// exit is SVC 3.
func (t *task) exit() error {
	r := t.top()
	if t.leaveInterruptionExit(r) {
		return nil
	}
	if len(t.rbs) == 1 {
		return t.endNormally()
	}
	switch r.kind {
	case rbProgram:
		t.pop(0, -1)
	case rbSynch:
		if r.restore {
			t.pop(2, 13)
		} else {
			t.pop(0, -1)
		}
	case rbCall:
		r.left = *t.gpr
		t.pop(0, 15)
	case rbSVC, rbBareSVC:
		t.m.releaseLocks(allLocks)
		t.pop(2, 14)
	case rbRecovery:
		t.leaveRecoveryExit(r.recovery)
	case rbFRR:
		t.leaveFRR(r.recovery)
	default:
		t.pop(0, 15)
	}
	return nil
}

// call runs guest code for a service, and returns the registers that it leaves.
func (t *task) call(entry storage.Addr, regs guest.Registers, o mode) (guest.Registers, error) {
	return t.nest(regs, func(*rb) error {
		t.enter(entry, o)
		return nil
	})
}

// nest runs a new level, which begin sets up, to its end.
func (t *task) nest(regs guest.Registers, begin func(*rb) error) (guest.Registers, error) {
	if t.unwind != nil {
		return regs, guest.ErrUnwound
	}
	depth := len(t.rbs)
	r, err := t.push(rbCall)
	if err != nil {
		return regs, err
	}
	*t.gpr = regs
	if err := begin(r); err != nil {
		t.pop(0, 15)
		return regs, err
	}
	err = t.run(depth)
	return r.left, err
}

// synch is SVC 12. An odd entry address says that register 14 points at options.
func (t *task) synch() error {
	const (
		restoreFlag    = 0x80 // in byte 0
		keyFlag        = 0x80 // in byte 1
		supervisorFlag = 0x40
	)
	entry := storage.AddrOf(t.gpr[15])
	o, restore := mode{true, t.key}, false
	if entry&1 != 0 {
		list, err := t.parameters(t.reg(14), 4, 0x206)
		if err != nil {
			return err
		}
		if list[1]&(keyFlag|supervisorFlag) != 0 && !t.Authorized() {
			return t.notAuthorized(0x10C, "SYNCH with KEYADDR or STATE=SUPV")
		}
		if list[1]&keyFlag != 0 {
			o.key = storage.Key(list[2] >> 4)
		}
		o.problem, restore = list[1]&supervisorFlag == 0, list[0]&restoreFlag != 0
	}
	r, err := t.push(rbSynch)
	if err != nil {
		return err
	}
	r.restore = restore
	t.enter(entry&^1, o)
	return nil
}
