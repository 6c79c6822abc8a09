package jit

// Keeping compiled code true to storage.
//
// Each byte of storage is plain, watched or volatile. A watched byte is text
// that some unit takes to be constant: generated code never stores there, and
// whoever else does leaves a record, on which the unit is discarded. A
// volatile byte may change without notice, so no unit takes it to be constant.

import (
	"slices"

	"os360/internal/cpu/jit/plan"
	"os360/internal/storage"
)

// block is what the compiler knows of 2K of storage.
type block struct {
	units    []*unit // whose text or unchecked operands lie here
	volatile [storage.BlockSize / 8]uint8
}

func blockNumber(a storage.Addr) int { return int(a >> storage.BlockShift) }

func (c *Compiler) blockAt(a storage.Addr) *block {
	b := c.blocks[blockNumber(a)]
	if b == nil {
		b = new(block)
		c.blocks[blockNumber(a)] = b
	}
	return b
}

func (c *Compiler) volatile(a storage.Addr) bool {
	b := c.blocks[blockNumber(a)]
	return b != nil && b.volatile[a%storage.BlockSize/8]>>(a%8)&1 != 0
}

func (c *Compiler) watched(a storage.Addr) bool { return c.storage.Arena().Watched[a] != 0 }

func (c *Compiler) makeVolatile(a storage.Addr) {
	b := c.blockAt(a)
	b.volatile[a%storage.BlockSize/8] |= 1 << (a % 8)
	if !c.watched(a) {
		return
	}
	c.storage.Unwatch(a)
	for _, u := range slices.Clone(b.units) {
		if slices.ContainsFunc(u.text, func(t plan.Byte) bool { return t.At == a }) {
			c.discard(u)
		}
	}
}

// watch enters a new unit in the blocks that it depends on.
func (c *Compiler) watch(u *unit, p *plan.Unit) {
	for _, t := range p.Text {
		c.storage.Watch(t.At)
	}
	for _, r := range append(p.Fetches, p.Stores...) {
		for _, a := range [...]storage.Addr{r.At, r.At.Add(r.Length - 1)} {
			if b := c.blockAt(a); !slices.Contains(u.blocks, b) {
				u.blocks, b.units = append(u.blocks, b), append(b.units, u)
			}
		}
	}
}

// Writer says who has changed storage.
type Writer bool

// The writers.
const (
	Guest Writer = true  // the interpreter
	Host  Writer = false // the control program
)

// Reconcile discards the code that recent changes to storage have made wrong.
// It must come between any such change and Run.
func (c *Compiler) Reconcile(writer Writer) {
	for _, change := range c.storage.TakeChanges() {
		switch {
		case change.Keys:
			c.keysChanged(change)
		case writer == Guest && change.Length <= storage.LineSize:
			// A program that patches itself will do so again.
			for i := range change.Length {
				if a := change.Addr.Add(i); c.watched(a) {
					c.makeVolatile(a)
				}
			}
		default:
			c.eachBlock(change, c.textReplaced)
		}
	}
}

func (c *Compiler) eachBlock(change storage.Change, do func(number int, b *block)) {
	if len(c.blocks) == 0 {
		return
	}
	for n := blockNumber(change.Addr); n <= (int(change.Addr)+change.Length-1)>>storage.BlockShift; n++ {
		if b := c.blocks[n%storage.Blocks]; b != nil {
			do(n%storage.Blocks, b)
		}
	}
}

func (c *Compiler) keysChanged(change storage.Change) {
	if !c.mode.CheckFetches && c.storage.HasFetchProtection() {
		c.mode.CheckFetches = true
		c.reset()
	}
	c.eachBlock(change, func(number int, b *block) {
		for _, u := range slices.Clone(b.units) {
			c.retire(u)
		}
		c.rewatch(number, b)
	})
}

// textReplaced keeps the units whose text has been written but not changed, as
// when a module is fetched again to the same place.
func (c *Compiler) textReplaced(number int, b *block) {
	changed := func(t plan.Byte) bool { return c.storage.Byte(t.At) != t.Value }
	before := len(b.units)
	for _, u := range slices.Clone(b.units) {
		if slices.ContainsFunc(u.text, changed) {
			c.retire(u)
		}
	}
	if len(b.units) < before || before == 0 {
		c.rewatch(number, b)
	}
}

// retire discards a unit whose place is likely to hold other code now, which
// must earn its own compiling.
func (c *Compiler) retire(u *unit) {
	c.discard(u)
	*c.counter(u.start) = 0
	delete(c.varying, u.start)
}

// rewatch leaves watched, in a block, only the text of its remaining units.
func (c *Compiler) rewatch(number int, b *block) {
	c.storage.UnwatchBlock(storage.Addr(number << storage.BlockShift))
	for _, u := range b.units {
		for _, t := range u.text {
			c.storage.Watch(t.At)
		}
	}
	if len(b.units) == 0 {
		c.blocks[number] = nil
	}
}
