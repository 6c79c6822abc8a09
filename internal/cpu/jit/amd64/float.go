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

// split moves the sign and characteristic of a number to another register, and
// its fraction to the far left.
func (g *generator) split(number, high x86.Reg) {
	g.Mov(b64, high, number)
	g.Shift(shr, b64, high, 56)
	g.Shift(shl, b64, number, 8)
}

// join makes a number of the fraction at the far left of RAX and the sign and
// characteristic in RSI.
func (g *generator) join() {
	g.Shift(shr, b64, rax, 8)
	g.Shift(shl, b64, rsi, 56)
	g.Do(or, b64, rax, rsi)
}

// intermediateSum aligns and adds. It leaves the sum in RAX, with room for a
// carry on the left and a guard digit on the right, and its sign and
// characteristic in RSI; or it jumps to zero. It changes RDI.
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

	g.split(rax, rsi)
	g.split(rdx, rdi)
	g.Shift(shr, b64, rax, 4)
	g.Mov(b32, rcx, rsi)
	g.Do(sub, b32, rcx, rdi)
	g.Do(and, b32, rcx, imm(exponentMask))
	g.Shift(shl, b32, rcx, 2)
	g.Shift(shr, b64, rdx, 4)
	g.ShiftBy(shr, b64, rdx, rdx, rcx)
	g.Do(cmp, b32, rcx, imm(60))
	g.detour(x86.Above, func(x86.Label) { g.Do(xor, b32, rdx, rdx) })
	g.truncate(rdx)

	g.Do(xor, b32, rdi, rsi)
	g.LoadSigned(b8, rdi, rdi)
	g.Shift(sar, b64, rdi, 63)
	g.Do(xor, b64, rdx, rdi)
	g.Do(sub, b64, rax, rdi)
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

// lowerCharacteristic adds up, less RCX, to the characteristic in RSI. It changes RDX.
func (g *generator) lowerCharacteristic(up int) {
	g.Mov(b32, rdx, rsi)
	g.Do(add, b32, rsi, imm(up))
	g.Do(sub, b32, rsi, rcx)
	// The characteristic is out of range if it has run into the sign.
	g.Do(xor, b32, rdx, rsi)
	g.Test(b8, rdx, imm(signInByte))
	g.bailIf(notEqual)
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
		g.borrow(func() {
			done := g.NewLabel()
			zero := g.zeroResult(done, true)
			if g.intermediateSum(subtract, zero); normalized {
				g.normalize(rax)
			} else {
				g.dropGuardDigit(zero)
			}
			g.lowerCharacteristic(1)
			g.join()
			g.truncate(rax)
			g.Bind(done)
		}, rdi)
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
	g.borrow(func() {
		done := g.NewLabel()
		g.intermediateSum(true, done)
		g.Shift(shl, b64, rsi, 56)
		g.Do(or, b64, rax, rsi)
		g.Bind(done)
	}, rdi)
	g.testCC(b64, rax)
}

func (g *generator) halve() {
	done := g.NewLabel()
	g.loadSecondFloat(rax)
	g.split(rax, rsi)
	g.Jump(equal, g.zeroResult(done, false))
	g.Shift(shr, b64, rax, 1)
	g.normalize(rax)
	g.lowerCharacteristic(0)
	g.join()
	g.truncate(rax)
	g.Bind(done)
	g.setFloat()
}

// splitBoth splits both operands. It leaves the sign of the result in RBP, and
// in RSI the characteristics combined by op. It changes RDI.
func (g *generator) splitBoth(op x86.Binary) {
	g.split(rax, rsi)
	g.split(rdx, rdi)
	g.Mov(b32, rbp, rsi)
	g.Do(xor, b32, rbp, rdi)
	g.Do(and, b32, rbp, imm(signInByte))
	g.Do(and, b32, rsi, imm(exponentMask))
	g.Do(and, b32, rdi, imm(exponentMask))
	g.Do(op, b32, rsi, rdi)
}

// joinSigned is join after splitBoth, with a bias to add to the characteristic.
func (g *generator) joinSigned(bias int) {
	g.Do(add, b32, rsi, imm(bias))
	g.Do(cmp, b32, rsi, imm(exponentMask))
	g.bailIf(x86.Above)
	g.Do(or, b32, rsi, rbp)
	g.join()
}

func (g *generator) multiplyFloat() {
	g.loadFloats()
	g.borrow(func() {
		done, bail := g.NewLabel(), g.bail()
		g.splitBoth(add)
		g.Apply(x86.MUL, b64, rdx)
		g.Test(b64, rdx, rdx)
		g.Jump(equal, g.outOfLine(func() {
			g.Test(b64, rax, rax)
			g.Jump(notEqual, bail)
			g.Jump(always, done)
		}))
		g.LeadingZeros(rcx, rdx)
		g.Do(and, b32, rcx, imm(60))
		g.ShiftDoubleLeft(rdx, rax)
		g.Mov(b64, rax, rdx)
		g.Shift(shr, b32, rcx, 2)
		g.Do(sub, b32, rsi, rcx)
		g.joinSigned(-excess)
		g.Bind(done)
	}, rdi, rbp)
	g.Mov(b64, fpr(g.R1), rax)
}

func (g *generator) divideFloat() {
	g.loadFloats()
	g.borrow(func() {
		done := g.NewLabel()
		g.splitBoth(sub)
		g.Test(b64, rdx, rdx)
		g.bailIf(equal)
		g.Test(b64, rax, rax)
		g.Jump(equal, done)
		g.normalize(rdx)
		g.Do(add, b32, rsi, rcx)
		g.normalize(rax)
		g.Do(sub, b32, rsi, rcx)
		// A sixteenth of the dividend is below the divisor, so the quotient fits.
		g.Mov(b64, rdi, rdx)
		g.Mov(b64, rdx, rax)
		g.Shift(shr, b64, rdx, 4)
		g.Do(xor, b32, rax, rax)
		g.Apply(x86.DIV, b64, rdi)
		g.normalize(rax)
		g.Do(sub, b32, rsi, rcx)
		g.joinSigned(excess + 1)
		g.truncate(rax)
		g.Bind(done)
	}, rdi, rbp)
	g.setFloat()
}
