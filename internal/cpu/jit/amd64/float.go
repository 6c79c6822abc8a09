//go:build amd64

package amd64

// Hexadecimal floating point, in integer arithmetic. The first operand is in
// RAX and the second in RDX; a short one has zeros on its right. An exponent
// out of range is left to the interpreter.

import (
	"os360/internal/cpu/hexfloat"
	"os360/internal/cpu/jit/plan"
	"os360/internal/cpu/jit/x86"
	"os360/internal/isa"
)

const (
	signBit        = uint64(hexfloat.Sign)
	shortPrecision = uint64(hexfloat.ShortPrecision)
	signInByte     = 0x80
	exponentMask   = 0x7F
	excess         = 64
)

func (g *generator) short() bool { return g.Op.Code&0x1000 != 0 }

func fpr(r uint8) x86.Mem { return fprs.Plus(4 * int(r)) }

// loadFloat loads a register. It is always read and written whole, so that the
// host can forward stores.
func (g *generator) loadFloat(dst x86.Reg, r uint8) {
	g.Mov(b64, dst, fpr(r))
	g.truncate(dst)
}

func (g *generator) truncate(r x86.Reg) {
	if g.short() {
		g.Do(and, b64, r, g.constant(shortPrecision))
	}
}

func (g *generator) loadSecondFloat(dst x86.Reg) {
	if g.Op.Format == isa.RR {
		g.loadFloat(dst, g.R2)
	} else if g.LoadSwapped(x86.Size(g.A.Length), dst, g.first()); g.short() {
		g.Shift(shl, b64, dst, 32)
	}
}

func (g *generator) loadFloats() {
	g.loadSecondFloat(rdx)
	g.loadFloat(rax, g.R1)
}

// setFloat sets the first operand from RAX. A short one keeps its right half.
func (g *generator) setFloat() {
	result := rax
	if g.short() {
		result = rcx
		g.Mov(b32, rcx, fpr(g.R1))
		g.Do(or, b64, rcx, rax)
	}
	g.Mov(b64, fpr(g.R1), result)
}

func (g *generator) moveFloat() {
	g.loadSecondFloat(rax)
	g.setFloat()
}

func (g *generator) storeFloat() {
	to := g.first()
	if g.Mov(b64, rdx, fpr(g.R1)); g.short() {
		g.Shift(shr, b64, rdx, 32)
	}
	g.StoreSwapped(x86.Size(g.A.Length), to, rdx)
}

// loadSign makes the translator of a load that applies op to the sign bit.
func loadSign(op x86.Binary, mask uint64) translator {
	return func(g *generator) {
		g.loadSecondFloat(rax)
		g.Do(op, b64, rax, g.constant(mask))
		g.setFloat()
		if g.KeepCC {
			// The sign, and whether the fraction is zero.
			g.Mov(b64, rcx, rax)
			g.Shift(shl, b64, rcx, 8)
			g.MovIf(equal, b64, rax, rcx)
			g.testCC(b64, rax)
		}
	}
}

// head copies the sign and characteristic of a number to the low byte of another register.
func (g *generator) head(dst, number x86.Reg) { g.Rotate(b64, dst, number, 56) }

// join makes a number of the fraction at the far left of RAX and the low byte of head.
func (g *generator) join(head x86.Reg) {
	g.Mov(b8, rax, head)
	g.Rotate(b64, rax, rax, 8)
}

// intermediateSum aligns and adds. It leaves the sum in RAX, with room for a
// carry on the left and a guard digit on the right, and its head in RSI; or it
// jumps to zero.
func (g *generator) intermediateSum(subtract bool, zero x86.Label) {
	if subtract {
		g.Do(xor, b64, rdx, g.constant(signBit))
	}
	g.Lea(b64, rcx, x86.At(rax, 0).Indexed(rax))
	g.Lea(b64, rsi, x86.At(rdx, 0).Indexed(rdx))
	g.Do(cmp, b64, rcx, rsi)
	g.Mov(b64, rcx, rax)
	g.MovIf(x86.Below, b64, rax, rdx)
	g.MovIf(x86.Below, b64, rdx, rcx)

	// The difference of the heads is that of the characteristics, and has its
	// sign bit on if the signs differ.
	g.head(rcx, rax)
	g.head(rsi, rdx)
	g.Do(sub, b32, rcx, rsi)
	g.head(rsi, rax)
	for _, r := range [...]x86.Reg{rax, rdx} {
		g.Shift(shl, b64, r, 8)
		g.Shift(shr, b64, r, 4)
	}
	g.Test(b8, rcx, imm(exponentMask&^15))
	g.detour(notEqual, func(x86.Label) { g.Do(xor, b32, rdx, rdx) })
	g.Shift(shl, b32, rcx, 2)
	g.ShiftBy(shr, b64, rdx, rdx, rcx)
	g.truncate(rdx)

	g.Shift(shl, b64, rcx, 56-2)
	g.Shift(sar, b64, rcx, 63)
	g.Do(xor, b64, rdx, rcx)
	g.Do(sub, b64, rax, rcx)
	g.Do(add, b64, rax, rdx)
	g.detour(x86.LessOrEqual, func(x86.Label) {
		g.Jump(equal, zero)
		g.Apply(x86.NEG, b64, rax)
		g.Do(xor, b32, rsi, imm(signInByte))
	})
}

// normalize shifts the fraction in r to the far left, and leaves in RCX by how many digits.
func (g *generator) normalize(r x86.Reg) {
	g.LeadingZeros(rcx, r)
	g.Do(and, b32, rcx, imm(60))
	g.ShiftBy(shl, b64, r, r, rcx)
	g.Shift(shr, b32, rcx, 2)
}

// joinLowered is join for the head in RSI, with up, less RCX, added to its
// characteristic. It changes RDX.
func (g *generator) joinLowered(up int) {
	g.Lea(b32, rdx, x86.At(rsi, up))
	g.Do(sub, b32, rdx, rcx)
	// The characteristic is out of range if it has run into the sign.
	g.Do(xor, b8, rsi, rdx)
	g.bailIf(x86.Negative)
	g.join(rdx)
	g.truncate(rax)
}

// zeroResult returns a label that gives a true zero, and goes on at done.
func (g *generator) zeroResult(done x86.Label, significance bool) x86.Label {
	bail := g.bail()
	return g.outOfLine(func() {
		if significance {
			g.Test(b32, programMask, imm(plan.MaskSignificance))
			g.Jump(notEqual, bail)
		}
		g.Do(xor, b32, rax, rax)
		g.Jump(always, done)
	})
}

func addFloat(subtract, normalized bool) translator {
	return func(g *generator) {
		g.loadFloats()
		done := g.NewLabel()
		zero := g.zeroResult(done, true)
		if g.intermediateSum(subtract, zero); normalized {
			g.normalize(rax)
		} else {
			g.dropGuardDigit(zero)
		}
		g.joinLowered(1)
		g.Bind(done)
		g.setFloat()
		g.testCC(b64, rax)
	}
}

// dropGuardDigit is normalize for an unnormalized sum: it shifts by a digit at most.
func (g *generator) dropGuardDigit(zero x86.Label) {
	g.Do(xor, b32, rcx, rcx)
	g.Do(cmp, b64, rax, g.constant(1<<60))
	g.Set(x86.Below, rcx)
	g.Mov(b64, rdx, rax)
	g.Shift(shl, b64, rdx, 4)
	g.Test(b32, rcx, rcx)
	g.MovIf(notEqual, b64, rax, rdx)
	g.Mov(b64, rdx, rax)
	if g.short() {
		g.Shift(shr, b64, rdx, 40)
	} else {
		g.Shift(shr, b64, rdx, 8)
	}
	g.Jump(equal, zero)
}

func (g *generator) compareFloat() {
	g.loadFloats()
	done := g.NewLabel()
	g.intermediateSum(true, done)
	g.Shift(shl, b64, rsi, 56)
	g.Do(or, b64, rax, rsi)
	g.Bind(done)
	g.testCC(b64, rax)
}

func (g *generator) halve() {
	done := g.NewLabel()
	g.loadSecondFloat(rax)
	g.head(rsi, rax)
	g.Shift(shl, b64, rax, 8)
	g.Jump(equal, g.zeroResult(done, false))
	g.Shift(shr, b64, rax, 1)
	g.normalize(rax)
	g.joinLowered(0)
	g.Bind(done)
	g.setFloat()
}

// A wide head has a byte between its sign and its characteristic, so that two
// can be added or subtracted: the signs combine, and an overflow shows between.
const (
	wideHead     = signInByte<<8 | exponentMask
	wideOverflow = 0xFFFF &^ wideHead
)

// splitBoth moves both fractions to the far left, and leaves in RSI the wide
// heads combined by op.
func (g *generator) splitBoth(op x86.Binary) {
	split := func(number, head x86.Reg) {
		g.Mov(b64, head, number)
		g.Shift(sar, b64, head, 56)
		g.Do(and, b32, head, imm(wideHead))
		g.Shift(shl, b64, number, 8)
	}
	split(rax, rsi)
	split(rdx, rcx)
	g.Do(op, b32, rsi, rcx)
}

// joinWide is join after splitBoth, with bias, less RCX, added to the characteristic.
func (g *generator) joinWide(bias int) {
	g.Do(add, b32, rsi, imm(bias))
	g.Do(sub, b32, rsi, rcx)
	g.Test(b32, rsi, imm(wideOverflow))
	g.bailIf(notEqual)
	g.Rotate(b32, rcx, rsi, 8)
	g.Do(or, b32, rsi, rcx)
	g.join(rsi)
}

func (g *generator) multiplyFloat() {
	g.loadFloats()
	done, bail := g.NewLabel(), g.bail()
	g.splitBoth(add)
	g.Apply(x86.MUL, b64, rdx)
	// Unless an operand is far from normalized, the high half has all 14 digits.
	g.Do(cmp, b64, rdx, g.constant(1<<(4*13)))
	g.detour(x86.Below, func(x86.Label) {
		some := g.NewLabel()
		g.Test(b64, rdx, rdx)
		g.Jump(notEqual, some)
		g.Test(b64, rax, rax)
		g.Jump(notEqual, bail)
		g.Jump(always, done)
		g.Bind(some)
		g.LeadingZeros(rcx, rdx)
		g.Do(and, b32, rcx, imm(60))
		g.ShiftDoubleLeft(rdx, rax)
		g.Shift(shr, b32, rcx, 2)
		g.Do(sub, b32, rsi, rcx)
	})
	g.Mov(b64, rax, rdx)
	g.normalize(rax)
	g.joinWide(-excess)
	g.Bind(done)
	g.Mov(b64, fpr(g.R1), rax)
}

func (g *generator) divideFloat() {
	g.loadFloats()
	done, bail, leadingDigit := g.NewLabel(), g.bail(), g.constant(1<<60)
	g.splitBoth(sub)
	g.Do(cmp, b64, rdx, leadingDigit)
	g.detour(x86.Below, func(x86.Label) {
		g.Test(b64, rdx, rdx)
		g.Jump(equal, bail)
		g.normalize(rdx)
		g.Do(add, b32, rsi, rcx)
	})
	g.Do(cmp, b64, rax, leadingDigit)
	g.detour(x86.Below, func(x86.Label) {
		g.Test(b64, rax, rax)
		g.Jump(equal, done)
		g.normalize(rax)
		g.Do(sub, b32, rsi, rcx)
	})
	// A sixteenth of the dividend is below the divisor, so the quotient fits.
	g.Mov(b64, rcx, rdx)
	g.Rotate(b64, rdx, rax, 4)
	g.Do(xor, b32, rax, rax)
	g.Apply(x86.DIV, b64, rcx)
	g.normalize(rax)
	g.joinWide(excess + 1)
	g.truncate(rax)
	g.Bind(done)
	g.setFloat()
}
