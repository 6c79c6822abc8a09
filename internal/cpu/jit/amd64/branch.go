//go:build amd64

package amd64

import (
	"os360/internal/cpu/jit/x86"
	"os360/internal/storage"
)

// target computes the branch address into RAX, if it is not constant. It
// comes first in a step that may change the registers which make it up.
func (g *generator) target() {
	if g.Branches() && !g.A.Constant() {
		g.address(rax, &g.A)
	}
}

// branch ends a step that has called target.
func (g *generator) branch(c x86.Cond) { g.branchAfter(c, func() {}) }

// branchAfter branches on a condition, and has prepare run only if it does.
func (g *generator) branchAfter(c x86.Cond, prepare func()) {
	if !g.Branches() {
		return
	}
	g.countRun(g.runWithStep())
	switch {
	case g.Followed || c == never:
	case g.Target != 0:
		g.Jump(c, g.joins[g.Target])
	case g.A.Constant():
		g.link(c, g.A.Offset, g.Facts)
	default:
		writes, notTaken := g.FlagWrites, g.NewLabel()
		g.Jump(c.Not(), notTaken)
		prepare()
		g.Jump(always, g.LabelAt(g.routines.dispatch))
		g.Bind(notTaken)
		g.FlagWrites = writes
	}
}

// emitDispatch jumps to the unit for the address in RAX.
func (g *generator) emitDispatch() {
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
