// Package jit compiles hot guest code, runs it, and keeps it true to storage.
//
// Package plan is the front end, and a back end such as package amd64 makes
// host code. This package decides what to compile, links units to each other,
// and discards those whose code, keys or assumptions no longer hold.
package jit

import (
	"os360/internal/cpu/code"
	"os360/internal/cpu/jit/plan"
	"os360/internal/storage"
)

// LimitFor returns the Context.Limit under which the count cannot pass until.
func LimitFor(until uint64) uint64 {
	const reserve = plan.MaxSteps + plan.Lookahead
	return (max(until, reserve) - reserve) &^ uint64(len(code.Trail{})-1)
}

// A backEnd owns the host code for one mode.
type backEnd interface {
	// Translate makes code for a unit, whose exits are numbered from
	// firstExit. It reports false if there is no room.
	Translate(u *plan.Unit, firstExit int) (plan.Code, bool)
	// Entry and SetEntry use the table for computed branches; 0 is no entry.
	Entry(a storage.Addr) int
	SetEntry(a storage.Addr, entry int)
	// Redirect points the jump of a Link exit at other code.
	Redirect(site, target int)
	// Run runs from an entry and returns the number of the exit taken. Exit 0
	// is the Dispatch exit of every unit.
	Run(arena *storage.Arena, entry int) int
	Close()
}

// Compiler holds the compiled code for one storage.
type Compiler struct {
	*plan.Context
	Heat

	storage *storage.Storage
	mode    plan.Mode  // but for the key
	spaces  [16]*space // by PSW key
	blocks  []*block   // by number; nil until there is code
	planner plan.Planner
	varying map[storage.Addr]plan.Registers
	samples steadiness
	refused bool // the host gave no executable memory
}

// New returns a compiler that compiles code once it has been entered threshold
// times, or nil if there is no back end for the host.
func New(mem *storage.Storage, threshold uint8, checkAlignment bool) *Compiler {
	if !hostSupported() {
		return nil
	}
	return &Compiler{
		Context: plan.ContextOf(mem.Arena()),
		Heat:    Heat{threshold: threshold},
		storage: mem,
		mode:    plan.Mode{CheckAlignment: checkAlignment},
		varying: map[storage.Addr]plan.Registers{},
	}
}

// Close frees all code. It does not touch the storage.
func (c *Compiler) Close() {
	for key, s := range c.spaces {
		if s != nil {
			s.Close()
			c.spaces[key] = nil
		}
	}
}

// Usable reports whether Run can do anything.
func (c *Compiler) Usable() bool { return !c.refused }

// Run runs compiled code from the Context, under a PSW key, until the
// interpreter is needed. Its result is Interpret for one instruction, Dispatch
// for code that is still cold, Limit, or Overflow.
func (c *Compiler) Run(key storage.Key) *plan.Exit {
	arena := c.storage.Arena()
	arena.MirrorFirstLine()
	c.samples.sample(c.Context)
	for {
		entry := c.entry(key)
		if entry == 0 {
			return cold
		}
		s := c.spaces[key]
		e := s.exits[s.Run(arena, entry)]
		if e.Kind == plan.Dispatch {
			if !c.Warm(c.Address) {
				return cold
			}
			continue
		}
		c.account(e)
		switch e.Kind {
		case plan.Link:
			if !c.Warm(c.Address) {
				return cold
			}
			c.link(key, e)
		case plan.WrongAssumption:
			c.dropAssumptions(e.unit)
		case plan.TextChanged:
			c.linkVariant(key, e)
			return interpret
		default:
			return &e.Exit
		}
	}
}

var cold, interpret = &plan.Exit{Kind: plan.Dispatch}, &plan.Exit{Kind: plan.Interpret}

// account brings the Context up to an exit.
func (c *Compiler) account(e *exit) {
	c.Address = e.Address
	if n := e.Uncounted.Count(); n > 0 {
		c.Executed += uint64(n)
		c.Trail[uint8(c.Executed)] = e.Uncounted
	}
}

// entry returns the code for the present address, compiling it if need be, or 0.
func (c *Compiler) entry(key storage.Key) int {
	if c.Address&1 != 0 {
		return 0
	}
	if s := c.spaces[key]; s != nil {
		if entry := s.Entry(c.Address); entry != 0 {
			return entry
		}
	}
	u := c.compile(key)
	if u == nil {
		c.reset()
		if u = c.compile(key); u == nil {
			c.refused = true
			return 0
		}
	}
	u.publish()
	return u.entry
}

// Heat counts how often execution arrives at each address by a branch.
// Addresses share counters, which at worst compiles something early.
type Heat struct {
	threshold uint8
	counts    [1 << 16]uint8
}

func (h *Heat) counter(a storage.Addr) *uint8 { return &h.counts[uint16(a>>1)] }

// Warm notes an arrival, and reports whether the code there is hot.
func (h *Heat) Warm(a storage.Addr) bool {
	count := h.counter(a)
	if *count >= h.threshold {
		return true
	}
	*count++
	return false
}
