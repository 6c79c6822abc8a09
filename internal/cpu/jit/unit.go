package jit

import (
	"slices"

	"os360/internal/cpu/jit/plan"
	"os360/internal/storage"
)

const (
	// maxVariants is how many other forms of a volatile instruction, or of the
	// subject of an EX, are compiled. They are tried in turn, and trying so many
	// costs about what leaving for the interpreter does.
	maxVariants = 11
	// variantThreshold is how often a form must be met before it is compiled.
	variantThreshold = 32
	// maxSurprises is how often the last variant may be wrong before it is
	// replaced. Interpreting so many costs several times what compiling does.
	maxSurprises = 4096
)

// A space is the code for one PSW key.
type space struct {
	backEnd
	units map[storage.Addr]*unit
	exits []*exit
}

type unit struct {
	space               *space
	start               storage.Addr
	assumed             plan.Facts
	text                []plan.Byte
	entry, trustedEntry int
	blocks              []*block // that it depends on
	incoming            []*exit  // that are linked to it
	// variant counts the units that were tried, and found their text changed,
	// on the way here. A variant is reached only by that way.
	variant int
	exits   []exit
}

type exit struct {
	plan.Exit
	unit  *unit
	taken int // for TextChanged
}

func (c *Compiler) modeFor(key storage.Key) plan.Mode {
	mode := c.mode
	mode.Key, mode.CheckFetches = key, mode.CheckFetches && key != 0
	return mode
}

// compile makes a unit for the present address, or returns nil if it finds no room.
func (c *Compiler) compile(key storage.Key) *unit {
	if c.spaces[key] == nil {
		host, err := newBackEnd(c.modeFor(key))
		if err != nil {
			return nil
		}
		c.spaces[key] = &space{host, map[storage.Addr]*unit{}, []*exit{{Exit: plan.Exit{Kind: plan.Dispatch}}}}
	}
	if c.blocks == nil {
		c.blocks = make([]*block, storage.Blocks)
	}
	s := c.spaces[key]
	p := c.plan(key)
	code, ok := s.Translate(p, len(s.exits))
	if !ok {
		return nil
	}
	u := &unit{
		space: s, start: p.Start, assumed: p.Assumed, text: slices.Clone(p.Text),
		entry: code.Entry, trustedEntry: code.TrustedEntry, exits: make([]exit, len(code.Exits)),
	}
	for i, e := range code.Exits {
		u.exits[i] = exit{Exit: e, unit: u}
		s.exits = append(s.exits, &u.exits[i])
	}
	c.watch(u, p)
	return u
}

// publish makes a unit the one for its address.
func (u *unit) publish() {
	u.space.units[u.start] = u
	u.space.SetEntry(u.start, u.entry)
	for i := range u.exits {
		u.exits[i].linkIfCompiled()
	}
}

// plan plans a unit. Wherever it stores unchecked becomes volatile, which may
// be in its own text; then it is planned again.
func (c *Compiler) plan(key storage.Key) *plan.Unit {
	source := plan.Source{
		Mode: c.modeFor(key), Storage: c.storage, GPR: &c.GPR, Varying: c.varying[c.Address], Volatile: c.volatile,
		Steady:   c.samples.steady(c.Context),
		Standing: func(a storage.Addr) plan.Standing { return c.standing(c.spaces[key], a) },
	}
	for {
		p := c.planner.Plan(source, c.Address)
		for _, r := range p.Stores {
			for i := range r.Length {
				c.makeVolatile(r.At.Add(i))
			}
		}
		if !slices.ContainsFunc(p.Text, func(b plan.Byte) bool { return c.volatile(b.At) }) {
			return p
		}
	}
}

func (c *Compiler) standing(s *space, a storage.Addr) plan.Standing {
	switch {
	case s.units[a] != nil:
		return plan.Compiled
	case *c.counter(a) > c.threshold/16:
		return plan.Warm
	}
	return plan.Cold
}

// link joins an exit, just taken, to the code for its target.
func (c *Compiler) link(key storage.Key, e *exit) {
	// Compiling may start a new space, and the old one is then gone.
	if c.entry(key) != 0 && c.spaces[key] == e.unit.space {
		e.linkIfCompiled()
	}
}

func (e *exit) linkIfCompiled() {
	if e.Kind != plan.Link {
		return
	}
	if target := e.unit.space.units[e.Address]; target != nil {
		e.linkTo(target)
	}
}

func (e *exit) linkTo(target *unit) {
	entry := target.entry
	if e.Facts != nil && e.Facts.Implies(&target.assumed) {
		entry = target.trustedEntry
	}
	target.space.Redirect(e.Site, entry)
	target.incoming = append(target.incoming, e)
}

// linkVariant follows an exit at an instruction that has changed. If that keeps
// happening, the exit gets a unit for the instruction as it is now.
func (c *Compiler) linkVariant(key storage.Key, e *exit) {
	switch e.taken++; {
	case e.unit.variant == maxVariants:
		if e.taken == maxSurprises {
			c.discard(e.unit)
		}
	case e.taken >= min(variantThreshold, int(c.threshold)):
		if u := c.compile(key); u != nil {
			e.taken, u.variant = 0, e.unit.variant+1
			e.linkTo(u)
		}
	}
}

// discard makes a unit unreachable. Its room is reused only after a reset.
func (c *Compiler) discard(u *unit) {
	if u.space.units[u.start] == u {
		delete(u.space.units, u.start)
		u.space.SetEntry(u.start, 0)
	}
	for _, e := range u.incoming {
		u.space.Redirect(e.Site, e.Stub)
	}
	for _, b := range u.blocks {
		b.units = slices.DeleteFunc(b.units, func(other *unit) bool { return other == u })
	}
	u.incoming, u.blocks, u.text = nil, nil, nil
}

// dropAssumptions has a unit compiled again, without what it assumed wrongly.
func (c *Compiler) dropAssumptions(u *unit) {
	for r, v := range c.GPR {
		if u.assumed.Known.Has(uint8(r)) && u.assumed.Address[r] != storage.AddrOf(v) {
			c.varying[u.start] |= 1 << r
		}
	}
	c.discard(u)
}

// reset discards all code, and all that is known about it.
func (c *Compiler) reset() {
	c.Close()
	for n, b := range c.blocks {
		if b != nil {
			c.storage.UnwatchBlock(storage.Addr(n << storage.BlockShift))
		}
	}
	c.blocks = nil
	clear(c.varying)
	clear(c.counts[:])
}
