package supervisor

import (
	"encoding/binary"
	"errors"
	"iter"
	"slices"
	"time"

	"os360/internal/abend"
	"os360/internal/block"
	"os360/internal/cpu"
	"os360/internal/guest"
	"os360/internal/nucleus"
	"os360/internal/storage"
	"os360/internal/supervisor/heap"
)

// userKey is the protection key of the step. Those below it are the system's.
const userKey storage.Key = 8

const (
	tcbStorageSize = block.TCBPrefixSize + len(block.TCB{})
	saveAreaSize   = 72
)

// A task is a unit of dispatching: one with a TCB, or the run of an SRB.
type task struct {
	m    *machine
	addr storage.Addr
	tcb  *block.TCB
	fprs []byte // the TCB's prefix
	name string // of its first program
	key  storage.Key

	// The CPU's registers and PSW. They are the task's only while it runs.
	gpr   *guest.Registers
	psw   *cpu.PSW
	saved cpu.State // while it does not

	rbs    []*rb
	unwind *unwind

	parent          *task
	children        []*task // oldest first, until they are detached
	priority, limit int
	attachment
	served *task   // for whom a branch entry is at work, if not for this one
	srb    *srbRun // if it is no task but an SRB

	stops          int    // STATUS STOP less STATUS START
	holdMask       uint64 // STATUS SET,ND and SET,SD
	exits          []*asynchExit
	timer          *timer
	worked         time.Duration // until it was last dispatched
	pools          map[poolID]*heap.Pool
	ownPools       []*heap.Pool
	userPool       *heap.Pool // subpool 0
	loads          []*load
	spie           spie
	scbs           []*scb
	guards         []*guard
	inPost         bool     // a POST exit is running
	forced         *failure // an abend from outside that it has yet to take
	doomed         *failure // one that it has been given; no retry can undo it
	ending         bool
	awaitsChildren bool // as it ends
	ended          bool
	failure        *failure // nil if it ended normally
	returnCode     uint32

	resume func() (struct{}, bool)
	stop   func()
	yield  func(struct{}) bool
}

// An unwind ends the levels of a task but for the oldest keep, the newest of
// which then resumes with state. With none kept, the task ends. It waits until
// the services written in Go that those levels called have returned.
type unwind struct {
	keep  int
	state cpu.State
}

// newTask returns a task that is not yet on the dispatching queue.
func (m *machine) newTask(parent *task, o mode) (*task, bool) {
	start, bytes, ok := m.newBlock(tcbStorageSize)
	if !ok {
		return nil, false
	}
	t := &task{
		m: m, addr: start + block.TCBPrefixSize, key: o.key, parent: parent,
		fprs: bytes[:block.TCBPrefixSize], tcb: (*block.TCB)(bytes[block.TCBPrefixSize:]),
		gpr: &m.cpu.GPR, psw: &m.cpu.PSW, pools: map[poolID]*heap.Pool{},
	}
	t.saved.PSW = o.psw(exitAddr)
	if m.first == nil {
		m.first = t
	}
	t.tcb.ID().Set("TCB")
	t.tcb.Key().Set(int(o.key) << 4)
	t.tcb.TIOT().Set(m.tiot)
	t.tcb.JSCB().Set(jscbAddr)
	t.tcb.JobStep().Set(m.first.addr)
	return t, true
}

// start makes the task ready. When first dispatched it calls begin, under its first RB.
func (t *task) start(begin func(*rb) error) {
	t.resume, t.stop = iter.Pull(func(yield func(struct{}) bool) {
		defer t.m.containPanic()
		t.yield = yield
		if r, err := t.push(rbProgram); err != nil {
			t.failure = t.failureOf(abend.As(err))
		} else {
			t.handle(begin(r))
			_ = t.run(0) // it always ends by unwinding
		}
		t.finish()
	})
	t.m.enqueue(t)
}

// run carries out the task until it has only depth levels left. It returns
// guest.ErrUnwound if the level that was then the newest will not go on.
func (t *task) run(depth int) error {
	m := t.m
	for len(t.rbs) > depth {
		switch work := m.work(); {
		case t.unwind != nil:
			if t.unwind.keep <= depth {
				return guest.ErrUnwound
			}
			t.retry()
		case m.alarm.Load():
			m.answerAlarm()
		case work >= m.nextTick:
			m.tick()
		case m.attention:
			t.attend()
		case m.watching:
			t.runWatched()
		default:
			t.interrupted(m.cpu.Run(uint64((m.nextTick-work)/instructionTime) + 1))
		}
	}
	return nil
}

// attend does the most urgent thing that keeps the task from simply running on.
func (t *task) attend() {
	m, top := t.m, t.top()
	switch {
	case m.halted:
		t.terminate(t.doomed)
	case t.takesForcedAbend():
		f := t.forced
		t.forced = nil
		t.abend(f)
	case top.kind != rbWait && t.holdsProcessor():
		m.attention = false
	case m.nextTask() != t:
		t.suspend()
	case t.startExit():
	case top.kind == rbWait:
		t.pop(0, 15)
	default:
		m.attention = false
	}
}

// interrupted deals with a stop of the CPU.
func (t *task) interrupted(stop cpu.Stop) {
	t.m.stoppedAt = stop.At
	switch stop.Reason {
	case cpu.StopSVC:
		t.m.calls++
		t.handle(t.supervisorCall(uint8(stop.Code), stop.At))
	case cpu.StopProgram:
		t.programCheck(stop)
	case cpu.StopWait:
		t.psw.Wait = false
		t.handle(abend.New(0x522, 0, "the program loaded a PSW with the wait bit on, and no interruption can come"))
	case cpu.StopUnsupported:
		t.handle(abend.New(0x0C1, 1, "%s needs hardware that this machine lacks", t.m.instructionAt(stop.At)))
	}
	if !t.psw.Problem {
		t.m.startSRBs()
	}
}

// handle acts on what a service returned.
func (t *task) handle(err error) {
	if err == nil || errors.Is(err, guest.ErrUnwound) {
		return
	}
	e := abend.As(err)
	switch {
	case e == nil:
		t.m.hostFailed(err)
	case t.unwind == nil:
		if e.Message != "" {
			t.Message(e.Message)
		}
		t.abend(t.failureOf(e))
	}
}

// state returns the task's PSW and registers, whether or not it is running.
func (t *task) state() cpu.State {
	if t.m.current == t {
		return t.m.cpu.State
	}
	return t.saved
}

// suspend gives the CPU back to the dispatcher, and returns when it has it again.
func (t *task) suspend() {
	t.tcb.Registers().Set(t.gpr)
	for i, fpr := range t.m.cpu.FPR {
		binary.BigEndian.PutUint64(t.fprs[8*i:], fpr)
	}
	if len(t.rbs) > 0 {
		t.top().block.PSW().Set(t.psw.Double())
	}
	t.yield(struct{}{})
}

// endNormally is the exit of a task's oldest program.
func (t *task) endNormally() error {
	t.dropRecoveryOf(t.top(), false)
	if child := t.liveChild(); child != nil {
		return abend.New(0xA03, 0, "the task ended before its subtask %s", child.name)
	}
	if name := t.m.resourceHeldBy(t); name != "" && t.m.runs(nucleus.MVT) {
		return abend.New(0xD03, 0, "the task ended without a DEQ of %s", name)
	}
	t.returnCode = t.gpr[15] & storage.AddrMask
	t.terminate(nil)
	return nil
}

// terminate makes the task end, abnormally unless f is nil.
func (t *task) terminate(f *failure) {
	if t.failure == nil {
		t.failure = f
	}
	t.unwind = &unwind{}
}

// finish frees all that a task holds, and tells its parent. The levels stay until
// the data sets are closed, for their DCBs and exits lie in the modules.
func (t *task) finish() {
	m := t.m
	t.ending, t.forced = true, nil
	m.releaseLocks(allLocks)
	if t.srb != nil {
		t.finishSRB()
		return
	}
	if t.failure != nil {
		t.announceAbend()
		t.unwind = nil
		t.dumpAbend(t.failure)
	}
	t.cancelTimer()
	t.exits = nil
	m.withdrawQuestions(t)
	t.endSubtasks()
	t.closeDataSets()
	m.releaseResources(t)
	m.freeEventTables(t)
	m.freeIRBs(t)
	t.freeLevels()
	t.deleteAll()
	t.tellParent()
	for _, p := range t.ownPools {
		p.Release()
	}
}

func (t *task) closeDataSets() {
	if len(t.rbs) == 0 {
		return
	}
	failed := t.failure != nil
	t.unwind = nil
	t.handle(t.callCleanUpRoutines())
	t.unwind = nil
	t.handle(t.m.step.Data.EndTask(t, t.failure != nil))
	if !failed && t.failure != nil {
		t.announceAbend()
	}
	t.cancelTimer()
	t.m.withdrawQuestions(t)
	t.endSubtasks() // any that an exit has attached
}

// freeLevels takes the task off the dispatching queue.
func (t *task) freeLevels() {
	for len(t.rbs) > 0 {
		t.discard()
	}
	for len(t.scbs) > 0 {
		t.removeSCB(t.scbs[len(t.scbs)-1])
	}
	t.ended = true
	t.m.dequeue(t)
}

// endSubtasks ends the tasks that are left below this one, the lowest first.
func (t *task) endSubtasks() {
	for _, child := range slices.Backward(t.children) {
		child.ecb, child.endExitEntry = 0, 0
		child.force(t.failureForSubtasks())
	}
	for t.liveChild() != nil && !t.m.first.ended {
		t.awaitsChildren = true
		t.suspend()
	}
	t.awaitsChildren = false
	for len(t.children) > 0 {
		t.children[0].remove()
	}
}

func (t *task) liveChild() *task {
	for _, child := range t.children {
		if !child.ended {
			return child
		}
	}
	return nil
}

// reg returns the address in a register.
func (t *task) reg(r int) storage.Addr { return storage.AddrOf(t.gpr[r]) }

// negative reports whether a register has its top bit on.
func (t *task) negative(r int) bool { return int32(t.gpr[r]) < 0 }

func (t *task) mode() mode { return modeOf(*t.psw) }

// returns sets the return code of a service that has not abended.
func (t *task) returns(code uint32) error {
	t.gpr[15] = code
	return nil
}

// parameters returns bytes that the caller of a service can fetch, or else the
// service's abend code for a bad address.
func (t *task) parameters(addr storage.Addr, n int, code uint16) ([]byte, error) {
	bytes, err := t.m.mem.Fetch(t.psw.Key, addr, n)
	if err != nil {
		return nil, abend.New(code, 0, "the parameters at %s are protected from key %d", addr, t.psw.Key)
	}
	return bytes, nil
}

// addressIn is like parameters for the address in one word.
func (t *task) addressIn(word storage.Addr, code uint16) (storage.Addr, error) {
	bytes, err := t.parameters(word, 4, code)
	if err != nil {
		return 0, err
	}
	return addressAt(bytes, 0), nil
}

// answerArea is like parameters for bytes that the service is to store into.
func (t *task) answerArea(addr storage.Addr, n int, code uint16) ([]byte, error) {
	if t.m.mem.Check(t.psw.Key, addr, n, storage.StoreAccess) != nil {
		return nil, abend.New(code, 0, "a program in key %d cannot store into the %d bytes at %s", t.psw.Key, n, addr)
	}
	return t.m.mem.Modify(addr, n), nil
}

// wordAt and addressAt read a field of a parameter list.
func wordAt(list []byte, offset int) uint32 { return binary.BigEndian.Uint32(list[offset:]) }

func addressAt(list []byte, offset int) storage.Addr { return storage.AddrOf(wordAt(list, offset)) }
