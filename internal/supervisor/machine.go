package supervisor

import (
	"context"
	"fmt"
	"runtime/debug"

	"os360/internal/block"
	"os360/internal/cpu"
	"os360/internal/dynalloc"
	"os360/internal/nucleus"
	"os360/internal/storage"
	"os360/internal/supervisor/heap"
)

// A machine is the whole state of a running step.
type machine struct {
	ctx    context.Context
	step   *Step
	config *nucleus.Config
	mem    *storage.Storage
	cpu    *cpu.CPU

	lowStorage
	stepClock
	contents
	operator
	resources
	dumps

	private, system *heap.Area
	region          int // what a variable GETMAIN may fill; 0 for no bound
	sharedPools     map[poolID]*heap.Pool
	blocks          *heap.Pool           // for control blocks
	fixCounts       map[storage.Addr]int // by page

	first   *task   // the job step task
	current *task   // the task whose state is in the CPU
	ready   []*task // every task that has not ended, in order of dispatching
	tasks   map[storage.Addr]*task
	rbs     map[storage.Addr]*rb

	// attention says that the running task may have to give way, take an exit or
	// an abend, or wait. Whatever changes a task's readiness sets it.
	attention bool
	// halted says that no more guest code is to run.
	halted bool

	stubs                      []stub
	unfetchedSVC, undefinedSVC storage.Addr // what the SVC table has for routines that are not in storage
	irbs                       map[storage.Addr]*irb
	eventTables                map[storage.Addr]*eventTable
	postExits                  map[storage.Addr]bool

	srbsStopped bool
	allocations *dynalloc.Service // made at its first use

	whyUnauthorized string
	result          Result
	hostError       error
}

// Run runs a step to its end. When ctx is done the step is canceled, with abend
// 222. The error is for a failure of the host, never for anything that the guest did.
func Run(ctx context.Context, step *Step) (result *Result, err error) {
	m, err := newMachine(ctx, step)
	if err != nil {
		return nil, err
	}
	defer m.close()
	m.startJobStep()
	m.dispatch()
	if m.hostError != nil {
		return nil, m.hostError
	}
	m.bequeathCommon()
	return m.report(), nil
}

func newMachine(ctx context.Context, step *Step) (*machine, error) {
	m := &machine{
		ctx: ctx, step: step, config: step.Config, mem: storage.New(),
		sharedPools: map[poolID]*heap.Pool{},
		fixCounts:   map[storage.Addr]int{},
		tasks:       map[storage.Addr]*task{},
		rbs:         map[storage.Addr]*rb{},
		irbs:        map[storage.Addr]*irb{},
		eventTables: map[storage.Addr]*eventTable{},
		postExits:   map[storage.Addr]bool{},
	}
	if m.config == nil {
		m.config = &nucleus.Config{CPU: nucleus.CPU{Model: 158, System370: true, Decimal: true, FloatingPoint: true, Protection: true}}
	}
	var err error
	if m.cpu, err = cpu.New(m.mem, m.cpuOptions()); err != nil {
		m.mem.Close()
		return nil, err
	}
	m.private = heap.NewArea(m.mem, privateStart, systemStart)
	m.private.Ceiling = privateCeiling
	m.system = heap.NewArea(m.mem, systemStart, systemEnd)
	m.private.Rekeying, m.system.Rekeying = m.rekeying, m.rekeying
	m.blocks = &heap.Pool{Area: m.system}
	m.result.Checkpoints, m.result.Checkpoint = step.Checkpoints, step.Restart
	m.startClock()
	m.buildLowStorage()
	m.inheritCommon()
	return m, nil
}

// rekeying keeps data management out of blocks that the program can no longer store in.
func (m *machine) rekeying(addr storage.Addr, n int, key storage.Key) {
	if key != userKey {
		m.step.Data.Vacate(addr, n)
	}
}

func (m *machine) cpuOptions() cpu.Options {
	options := cpu.Options{Engine: m.step.Engine, CheckAlignment: m.config.CPU.CheckAlignment, Clock: m.todClock}
	switch counter, traced := m.step.Counter, m.traces(TraceInstructions); {
	case counter != nil && traced:
		options.Trace = func(at storage.Addr) {
			counter.Count(at)
			m.traceInstruction(at)
		}
	case counter != nil:
		options.Trace = counter.Count
	case traced:
		options.Trace = m.traceInstruction
	}
	return options
}

// close ends the coroutines that are left, and only then frees their storage.
func (m *machine) close() {
	m.alarmTimer.Stop()
	m.halted = true
	for len(m.ready) > 0 {
		t := m.ready[0]
		m.ready = m.ready[1:]
		m.current = t
		t.stop()
	}
	m.cpu.Close()
	m.mem.Close()
}

// hostFailed ends the step for a cause outside the guest.
func (m *machine) hostFailed(err error) {
	if m.hostError == nil {
		m.hostError = err
	}
	m.halt()
}

// halt ends every task without running any more guest code.
func (m *machine) halt() {
	m.halted, m.attention = true, true
}

// containPanic, deferred in a task, turns a fault of ours or of a Go program into
// a failure of the step, so that the job's data sets are still seen to.
func (m *machine) containPanic() {
	if cause := recover(); cause != nil {
		m.hostFailed(fmt.Errorf("internal error in step %s: %v\n%s", m.step.Name, cause, debug.Stack()))
		m.first.ended = true
	}
}

func (m *machine) report() *Result {
	m.settleCounts()
	r := m.result
	r.CPUTime, r.Elapsed = m.cpuTime(), m.now().Sub(m.step.Start)
	r.StorageUsed = m.private.Peak
	if f := m.first.failure; f != nil {
		r.Abend = m.describe(f)
		r.Records = append(r.Records, r.Abend)
	} else {
		r.Code = int(m.first.returnCode & 0xFFF)
	}
	return &r
}

// newBlock returns n cleared bytes of system storage.
func (m *machine) newBlock(n int) (storage.Addr, []byte, bool) {
	addr, ok := m.blocks.Get(n, heap.Doubleword)
	if !ok {
		return 0, nil, false
	}
	bytes := m.mem.Modify(addr, n)
	clear(bytes)
	return addr, bytes, true
}

// freeBlock cannot fail, since no subpool that a guest can name holds the blocks.
func (m *machine) freeBlock(addr storage.Addr, n int) { _ = m.blocks.Free(addr, n) }

// apfAuthorized is for the running task.
func (m *machine) apfAuthorized() bool { return m.current.jscb().Options().Has(block.JSCBAuthorized) }

func (m *machine) runs(program nucleus.ControlProgram) bool {
	return m.config.ControlProgram == program
}
