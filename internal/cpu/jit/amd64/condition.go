//go:build amd64

package amd64

// The condition code. A step whose code nobody can see does not compute it.
// A branch that follows closely uses the host's flags. The code goes to the
// Context, as two host conditions, only on the ways on which more may see it.

import (
	"os360/internal/cpu/jit/plan"
	"os360/internal/cpu/jit/x86"
)

// A meaning says how host flags tell the condition code.
type meaning struct {
	high, low x86.Cond // when each bit of the code is one
	// conditions is indexed by a branch mask; nil if some mask has no condition.
	conditions *[16]x86.Cond
}

// flags is a meaning that holds until the host's flags are next written.
type flags struct {
	meaning
	writes  int
	unsaved bool // the Context does not have the code
}

// threeWay is the meaning of a comparison: 0 for "equal", 1 for low, and 2 or 3 for high.
func threeWay(low, high x86.Cond, highCode int) meaning {
	m := meaning{high, low, new([16]x86.Cond)}
	if highCode == 3 {
		m.low = notEqual
	}
	for mask := range m.conditions {
		outcomes := mask>>2<<1 | mask>>(3-highCode)&1
		m.conditions[mask] = [...]x86.Cond{never, high, low, notEqual, equal, low.Not(), high.Not(), always}[outcomes]
	}
	return m
}

// twoWay is the meaning of a test: 0 for "equal", and otherwise 1 or 3.
func twoWay(otherwise int) meaning {
	m := meaning{never, notEqual, new([16]x86.Cond)}
	if otherwise == 3 {
		m.high = notEqual
	}
	for mask := range m.conditions {
		m.conditions[mask] = [...]x86.Cond{never, notEqual, equal, always}[mask>>3<<1|mask>>(3-otherwise)&1]
	}
	return m
}

var (
	signedOrder   = threeWay(x86.Less, x86.Greater, 2)
	zeroMixedOnes = threeWay(x86.Greater, x86.Less, 3)
	unsignedOrder = threeWay(x86.Below, x86.Above, 2)
	zeroOrNot     = twoWay(1)
	zeroOrOnes    = twoWay(3)
	carryAndZero  = meaning{high: x86.Carry, low: notEqual}
	borrowAndZero = meaning{high: x86.Carry.Not(), low: notEqual}
)

// setCC takes the condition code from the host's flags. The step must not
// change them again without calling saveCC.
func (g *generator) setCC(m meaning) {
	g.flags = flags{m, g.FlagWrites, true}
	g.passCC()
}

// passCC leaves the condition code where the next step needs it.
func (g *generator) passCC() {
	if !g.BranchFollows {
		g.saveCCIf(g.KeepCC)
		g.flags.unsaved = false
	}
}

func (g *generator) saveCC() {
	if g.flags.unsaved {
		g.Set(g.flags.high, ccHigh)
		g.Set(g.flags.low, ccLow)
		g.flags.unsaved = false
	}
}

func (g *generator) saveCCIf(needed bool) {
	if needed {
		g.saveCC()
	}
}

// testCC sets the condition code by the sign of a register.
func (g *generator) testCC(size x86.Size, r x86.Reg) {
	if g.KeepCC {
		g.Test(size, r, r)
		g.setCC(signedOrder)
	}
}

// loadCC leaves the condition code in RCX. It changes RDX, but not the flags.
func (g *generator) loadCC() {
	g.Load(b8, rcx, ccLow)
	g.Load(b8, rdx, ccHigh)
	g.Lea(b32, rcx, x86.At(rcx, 0).Scaled(rdx, 1))
}

// condition returns the host condition under which BC branches.
func (g *generator) condition() x86.Cond {
	switch {
	case g.AlwaysBranches():
		return always
	case g.Variable():
	case g.flags.conditions != nil && g.flags.writes == g.FlagWrites:
		return g.flags.conditions[g.R1]
	default:
		g.Mov(b32, rsi, imm(g.Byte1))
	}
	g.saveCC()
	g.loadCC()
	g.ShiftBy(shl, b32, rsi, rsi, rcx)
	g.Test(b8, rsi, imm(0x80))
	return notEqual
}

func (g *generator) setProgramMask() {
	g.Mov(b32, rax, home(g.R1))
	g.Test(b32, rax, imm(2<<28))
	g.Set(notEqual, ccHigh)
	g.Test(b32, rax, imm(1<<28))
	g.Set(notEqual, ccLow)
	g.Do(and, b32, rax, imm(15<<plan.ProgramMaskShift))
	g.Mov(b32, programMask, rax)
}
