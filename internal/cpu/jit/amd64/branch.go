//go:build amd64

package amd64

import (
	"os360/internal/cpu/code"
	"os360/internal/cpu/jit/x86"
	"os360/internal/storage"
)

// target computes the branch address into RAX, if it is not constant. It
// comes first in a step that may change the registers which make it up.
func (g *generator) target() {
	if g.Branches() && !g.A.Constant() {
		g.sum(rax, &g.A)
	}
}

// branch ends a step that has called target.
func (g *generator) branch(c x86.Cond) { g.branchAfter(c, func() {}) }

// branchAfter branches on a condition, and has prepare run only if it does.
// Where it can, it leaves the counting and the condition code to the way that
// is taken, so that the run goes on unbroken along the other.
func (g *generator) branchAfter(c x86.Cond, prepare func()) {
	s, run := g.Step, g.runWithStep()
	switch {
	case !g.Branches() || c == never:
	case g.Seldom:
		flags := g.flags
		g.Jump(c, g.outOfLine(func() {
			g.Step, g.flags = s, flags
			g.take(always, run)
		}))
	case g.A.Constant():
		g.take(c, run)
		if g.counted = true; g.Followed {
			g.run = code.RunOf(uint32(g.A.Offset), 0)
		} else {
			g.run = code.RunOf(uint32(g.Next), 0)
		}
	case g.Returns():
		g.Mov(b32, rsi, imm(run))
		g.Jump(c, g.returnRoutine())
	default:
		flags, writes, notTaken := g.flags, g.FlagWrites, g.NewLabel()
		g.Jump(c.Not(), notTaken)
		g.saveCC()
		g.countRun(run)
		prepare()
		g.dispatch()
		g.Bind(notTaken)
		g.flags, g.FlagWrites = flags, writes
	}
	g.passCC()
}

// take counts the run, and goes to the step's constant target if the condition holds.
func (g *generator) take(c x86.Cond, run code.Run) {
	g.saveCCIf(g.KeepCCIfTaken)
	g.countRun(run)
	switch {
	case g.Followed:
	case g.Target != 0:
		g.Jump(c, g.joins[g.Target])
	default:
		g.link(c, g.A.Offset, g.Facts)
	}
}

// A returnKind is what tells one return from another, but for its run.
type returnKind struct {
	register  uint8
	high, low x86.Cond // of an unsaved condition code
	unsaved   bool
}

// returnRoutine returns the code that ends a BCR, whose run is in RSI. Sharing
// it keeps the many small routines of a large program within the host's caches.
func (g *generator) returnRoutine() x86.Label {
	kind, flags := returnKind{register: g.R2}, g.flags
	if flags.unsaved {
		kind.high, kind.low, kind.unsaved = flags.high, flags.low, true
	}
	if offset, ok := g.routines.returns[kind]; ok {
		return g.LabelAt(offset)
	}
	return g.outOfLine(func() {
		g.routines.returns[kind], g.flags = g.Offset(), flags
		g.saveCC()
		g.Mov(b32, rax, home(kind.register))
		g.Mov(b32, rcx, rsi)
		g.Shift(shr, b32, rcx, code.RunCountShift)
		g.Do(add, b64, count, rcx)
		g.record(rsi)
		g.dispatch()
	})
}

// dispatch jumps to the unit for the address in RAX.
func (g *generator) dispatch() {
	g.Do(and, b32, rax, imm(storage.AddrMask))
	g.Test(b8, rax, imm(1))
	g.Jump(notEqual, g.LabelAt(0))
	g.Lea(b64, rdx, x86.InCode(0))
	g.Mov(b32, rcx, x86.At(rdx, tableStart).Scaled(rax, 1))
	g.Do(add, b64, rcx, rdx)
	g.JumpTo(rcx)
}

func (g *generator) branchOnCondition() {
	if g.Branches() {
		g.branchAfter(g.condition(), g.target)
	}
}

func (g *generator) branchAndLink() {
	g.target()
	lengthCode := uint32((g.Next-g.At)&storage.AddrMask) / 2
	g.loadCC()
	g.Shift(shl, b32, rcx, 28)
	g.Do(or, b32, rcx, programMask)
	g.assign(g.R1, rcx, func(r x86.Reg) { g.Lea(b32, r, x86.At(rcx, int(lengthCode<<30|uint32(g.Next)))) })
	g.branch(always)
}

func (g *generator) branchOnCount() {
	g.target()
	g.Do(sub, b32, home(g.R1), imm(1))
	g.branch(notEqual)
}

func branchOnIndex(c x86.Cond) translator {
	return func(g *generator) {
		g.target()
		bound := home(g.R2 | 1)
		if g.R1 == g.R2|1 {
			g.Mov(b32, rdx, bound)
			bound = rdx
		}
		g.assign(g.R1, rcx, func(index x86.Reg) {
			g.Do(add, b32, g.inHost(g.R1, index), home(g.R2))
			g.Do(cmp, b32, index, bound)
		})
		g.branch(c)
	}
}
