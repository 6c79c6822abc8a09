//go:build amd64

package amd64

import (
	"os360/internal/cpu/jit/plan"
	"os360/internal/cpu/jit/x86"
)

func (g *generator) loadRegister() { g.Mov(b32, home(g.R1), g.source()) }

func (g *generator) load() { g.assign(g.R1, rcx, g.loadOperand) }

func (g *generator) loadAddress() {
	if g.A.Constant() {
		g.Mov(b32, home(g.R1), imm(g.A.Offset))
		return
	}
	g.assign(g.R1, rax, func(r x86.Reg) { g.address(r, &g.A) })
}

func (g *generator) store() {
	to := g.first()
	g.storeField(to, g.A.Length, g.inHost(g.R1, rdx))
}

func (g *generator) insertCharacter() {
	g.Load(b8, rcx, g.first())
	g.setLowByte(g.R1, rcx)
}

// setLowByte merges a byte into a guest register. It changes RSI.
func (g *generator) setLowByte(r uint8, src x86.Reg) {
	g.assign(r, rsi, func(host x86.Reg) { g.Mov(b8, g.inHost(r, host), src) })
}

func (g *generator) loadMultiple() {
	from := g.first()
	for i := range g.RegisterCount() {
		g.assign(g.R1+uint8(i), rcx, func(r x86.Reg) { g.LoadSwapped(b32, r, from.Plus(4*i)) })
	}
}

func (g *generator) storeMultiple() {
	to := g.first()
	for i := range g.RegisterCount() {
		g.StoreSwapped(b32, to.Plus(4*i), g.inHost(g.R1+uint8(i), rcx))
	}
}

// operate makes the translator of an operation that is one host instruction.
func operate(op x86.Binary, m meaning) translator {
	return func(g *generator) {
		g.Do(op, b32, home(g.R1), g.source())
		g.setCC(m)
	}
}

func arithmetic(op x86.Binary) translator {
	return func(g *generator) {
		g.Do(op, b32, home(g.R1), g.source())
		if clears := g.Op.Name == "SR" && g.R1 == g.R2; !clears {
			g.checkOverflow()
		}
		g.setCC(signedOrder)
	}
}

// checkOverflow deals with a sum that has overflowed. If condition code 3 can
// be seen, execution goes on in another unit, which reads it from the Context.
func (g *generator) checkOverflow() {
	s, run := g.Step, g.runWithStep()
	g.detour(x86.Overflow, func(back x86.Label) {
		g.Set(always, ccHigh)
		g.Set(always, ccLow)
		g.Test(b32, programMask, imm(plan.MaskFixedOverflow))
		g.Jump(notEqual, g.exit(plan.Exit{Kind: plan.Overflow, Address: s.Next, Cause: s.At, Uncounted: run}))
		if s.KeepCC {
			g.countRun(run)
			g.link(always, s.Next, s.Facts)
		}
	})
}

func (g *generator) loadAndTest() {
	r := g.second()
	if g.R1 != g.R2 {
		g.Mov(b32, home(g.R1), r)
	}
	g.testCC(b32, r)
}

// loadSigned makes the translator of LCR, LPR or LNR, which keep the operand
// as it is if negating it leaves the given condition.
func loadSigned(keep x86.Cond) translator {
	return func(g *generator) {
		r := g.second()
		g.Mov(b32, rax, r)
		g.Apply(x86.NEG, b32, rax)
		if keep != x86.NotNegative {
			g.bailIf(x86.Overflow)
		}
		if keep != never {
			g.MovIf(keep, b32, rax, r)
		}
		g.Mov(b32, home(g.R1), rax)
		g.testCC(b32, rax)
	}
}

func (g *generator) multiplyHalf() {
	g.Multiply(b32, g.second(), home(g.R1))
	g.Mov(b32, home(g.R1), rcx)
}

func (g *generator) multiply() {
	g.LoadSigned(b32, rcx, g.second())
	g.LoadSigned(b32, rax, home(g.R1+1))
	g.Multiply(b64, rax, rcx)
	g.storePair()
}

// loadPair leaves the pair of registers at R1 in RAX. It changes RDX.
func (g *generator) loadPair() {
	g.Mov(b32, rax, home(g.R1))
	g.Shift(shl, b64, rax, 32)
	g.Do(or, b64, rax, g.inHost(g.R1+1, rdx))
}

// storePair sets the pair of registers at R1 from RAX. It changes RDX.
func (g *generator) storePair() {
	g.Mov(b32, home(g.R1+1), rax)
	g.Rotate(b64, rdx, rax, 32)
	g.Mov(b32, home(g.R1), rdx)
}

func (g *generator) divide() {
	g.LoadSigned(b32, rcx, g.second())
	// The host traps on a divisor of 0, and may on one of -1.
	g.Lea(b64, rax, x86.At(rcx, 1))
	g.Do(cmp, b64, rax, imm(1))
	g.bailIf(x86.BelowOrEqual)
	g.loadPair()
	g.ExtendRAX()
	g.Apply(x86.IDIV, b64, rcx)
	g.bailUnlessWord(rax)
	g.Mov(b32, home(g.R1), rdx)
	g.Mov(b32, home(g.R1+1), rax)
}

// bailUnlessWord checks that a signed number fits in 32 bits. It changes RCX.
func (g *generator) bailUnlessWord(r x86.Reg) {
	g.LoadSigned(b32, rcx, r)
	g.Do(cmp, b64, rcx, r)
	g.bailIf(notEqual)
}

// shifter returns a function that shifts 64 bits by the step's count, which it
// may keep in RSI.
func (g *generator) shifter() func(op x86.Shift, r x86.Reg) {
	if g.A.Constant() {
		return func(op x86.Shift, r x86.Reg) { g.Shift(op, b64, r, int(g.A.Offset&63)) }
	}
	g.sum(rsi, &g.A)
	return func(op x86.Shift, r x86.Reg) { g.ShiftBy(op, b64, r, r, rsi) }
}

func shiftLogical(op x86.Shift) translator {
	return func(g *generator) {
		if n := g.A.Offset & 63; g.A.Constant() && n < 32 {
			g.Shift(op, b32, home(g.R1), int(n))
			return
		}
		shift := g.shifter()
		g.Mov(b32, rax, home(g.R1))
		shift(op, rax)
		g.Mov(b32, home(g.R1), rax)
	}
}

func (g *generator) shiftRight() {
	shift := g.shifter()
	g.LoadSigned(b32, rax, home(g.R1))
	shift(sar, rax)
	g.Mov(b32, home(g.R1), rax)
	g.testCC(b32, rax)
}

// shiftLeftChecked shifts RAX, and leaves an overflow to the interpreter.
func (g *generator) shiftLeftChecked(shift func(x86.Shift, x86.Reg)) {
	g.Mov(b64, rdx, rax)
	shift(shl, rax)
	g.Mov(b64, rcx, rax)
	shift(sar, rcx)
	g.Do(cmp, b64, rcx, rdx)
	g.bailIf(notEqual)
}

func (g *generator) shiftLeft() {
	if n := g.A.Offset & 63; g.A.Constant() && n < 31 {
		g.MultiplyBy(b32, rax, home(g.R1), 1<<n)
		g.bailIf(x86.Overflow)
	} else {
		shift := g.shifter()
		g.Mov(b32, rax, home(g.R1))
		g.Shift(shl, b64, rax, 32)
		g.shiftLeftChecked(shift)
		g.Shift(shr, b64, rax, 32)
	}
	g.Mov(b32, home(g.R1), rax)
	g.testCC(b32, rax)
}

func shiftDouble(op x86.Shift) translator {
	return func(g *generator) {
		switch shift := g.shifter(); {
		case op == sar && g.A.Constant() && g.A.Offset&63 == 32: // as before every division
			g.LoadSigned(b32, rax, home(g.R1))
		case g.Op.Name == "SLDA":
			g.loadPair()
			g.shiftLeftChecked(shift)
		default:
			g.loadPair()
			shift(op, rax)
		}
		g.storePair()
		g.testCC(b64, rax)
	}
}

// byteMask returns the bits of a register that the mask of ICM, STCM or CLM selects.
func (g *generator) byteMask() (mask uint32) {
	for k := range 4 {
		mask |= uint32(g.R2>>k&1) * 0xFF << (8 * k)
	}
	return mask
}

// maskIsLow reports whether the selected bytes are the rightmost ones.
func (g *generator) maskIsLow() bool { return g.R2&(g.R2+1) == 0 }

// selectBytes leaves the selected bytes of the first operand in RSI.
func (g *generator) selectBytes() {
	if g.Mov(b32, rsi, home(g.R1)); g.maskIsLow() {
		g.Do(and, b32, rsi, imm(g.byteMask()))
	} else {
		g.Extract(rsi, rsi, g.constant(uint64(g.byteMask())))
	}
}

func (g *generator) insertUnderMask() {
	g.loadField(rdx, g.first(), g.A.Length)
	if g.Mov(b32, rcx, rdx); !g.maskIsLow() {
		g.Deposit(rcx, rdx, g.constant(uint64(g.byteMask())))
	}
	g.Do(and, b32, home(g.R1), imm(^g.byteMask()))
	g.Do(or, b32, home(g.R1), rcx)
	g.Shift(shl, b32, rdx, 32-8*g.A.Length)
	g.testCC(b32, rdx)
}

func (g *generator) storeUnderMask() {
	to := g.first()
	g.selectBytes()
	g.storeField(to, g.A.Length, rsi)
}

func (g *generator) compareUnderMask() {
	g.loadField(rdx, g.first(), g.A.Length)
	g.selectBytes()
	g.Do(cmp, b32, rsi, rdx)
	g.setCC(unsignedOrder)
}
