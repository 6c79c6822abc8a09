// Package cpu executes System/360 machine code.
//
// The machine has sixteen general registers, four floating-point registers, a
// basic-control PSW and 16M of storage under 2K protection keys. It has the
// universal instruction set of System/360 (standard, decimal and floating
// point) and what System/370 added for problem programs, extended precision
// included. Where the two differ, System/370's rules hold, except that
// operands can be made to need alignment. It has no channels, timers or
// address translation.
//
// The CPU takes no interruption itself. Run stops with a named reason and the
// old PSW in place, and the control program, which is Go, carries on from
// there.
//
// Instructions are defined once, by the interpreter in this package. Hot code
// is handed to package jit, whose generated code covers the usual cases and
// comes back here, before it has changed anything, for all others.
package cpu

import (
	"slices"
	"sync/atomic"

	"os360/internal/cpu/code"
	"os360/internal/cpu/jit"
	"os360/internal/cpu/jit/plan"
	"os360/internal/storage"
)

const (
	// Unlimited is a budget that never runs out.
	Unlimited = 1 << 62

	// sliceLength is how many instructions run between looks at RequestStop.
	// It also bounds the time for which generated code, which Go cannot
	// preempt, holds up the garbage collector.
	sliceLength = 1 << 18

	maxRecent = 128
)

// CPU is one processor. Between calls of Run, its State may be changed freely.
type CPU struct {
	State
	Storage *storage.Storage

	arena    *storage.Arena
	trail    *code.Trail
	options  Options
	compiler *jit.Compiler // nil if all is interpreted
	heat     *jit.Heat     // not nil while hot code should end the interpreter's turn

	executed uint64
	until    uint64 // the interpreter returns when executed reaches it
	stop     Stop   // set by the instruction that ends a Run
	screen   screen
	buffer   [64]byte // for results on their way to storage
	lastTOD  uint64

	stopRequested atomic.Bool
}

// New returns a CPU on the given storage, which no other CPU may use. It fails
// only if $OS360_ENGINE names no engine.
func New(mem *storage.Storage, options Options) (*CPU, error) {
	var err error
	if options.Engine, err = options.Engine.resolve(); err != nil {
		return nil, err
	}
	c := &CPU{Storage: mem, arena: mem.Arena(), trail: &plan.ContextOf(mem.Arena()).Trail, options: options}
	c.compiler = newCompiler(c)
	return c, nil
}

// Close frees compiled code. It leaves the storage open.
func (c *CPU) Close() {
	if c.compiler != nil {
		c.compiler.Close()
		c.compiler = nil
	}
}

// Run executes instructions from the PSW until there is a reason to stop, and
// at most budget of them. The count is exact, and the same on every engine.
func (c *CPU) Run(budget uint64) Stop {
	end := c.executed + min(budget, Unlimited)
	c.PSW.Address &= storage.AddrMask
	c.PSW.CC &= 3
	c.stop = Stop{}
	c.setScreen()
	c.reconcile(jit.Host)
	for c.stop.Reason == 0 {
		switch {
		case c.stopRequested.Load():
			c.stopRequested.Store(false)
			return Stop{Reason: StopRequested, At: c.PSW.Address}
		case c.PSW.Wait:
			return Stop{Reason: StopWait, At: c.PSW.Address}
		case c.executed == end:
			return Stop{Reason: StopBudget, At: c.PSW.Address}
		case c.options.Trace != nil:
			c.options.Trace(c.PSW.Address)
			c.interpret(c.executed + 1)
		default:
			c.advanceTo(min(end, c.executed+sliceLength))
		}
	}
	return c.stop
}

// Executed returns the number of instructions begun since New. EX and its
// subject count as one; MVCL and CLCL count once for each 2K that they cover.
func (c *CPU) Executed() uint64 { return c.executed }

// RequestStop makes the current or the next Run return StopRequested within
// milliseconds. It alone may be called from any goroutine.
func (c *CPU) RequestStop() { c.stopRequested.Store(true) }

// Recent returns the addresses of the last instructions begun, at most n and
// at most 128, oldest first. It is the same on every engine, unless those
// instructions have since been overwritten by others of different lengths.
func (c *CPU) Recent(n int) []storage.Addr {
	n = int(min(uint64(max(n, 0)), maxRecent, c.executed))
	var recent []storage.Addr
	for len(recent) < n {
		run := c.trail[uint8(c.executed-uint64(len(recent)))]
		addresses := make([]storage.Addr, max(run.Count(), 1))
		at := storage.Addr(run.Start())
		for i := range addresses {
			addresses[i] = at
			at = at.Add(code.Instruction(c.Storage.Double(at)).Length())
		}
		recent = slices.Concat(addresses, recent)
	}
	return recent[len(recent)-n:]
}
