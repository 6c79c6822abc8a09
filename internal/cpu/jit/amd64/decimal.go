//go:build amd64

package amd64

// Decimal arithmetic on numbers of up to 15 digits, in fields of any length.
// Larger numbers, invalid ones and overflows are left to the interpreter.
//
// The first operand's digits are in RSI and the second's in RDI, four bits
// each. Their signs are in RBP and R8, as 1 for minus.

import (
	"os360/internal/cpu/jit/x86"
	"os360/internal/cpu/packed"
)

const (
	maxDigits = 15
	plusSign  = 0xC
	// minusSigns has a bit for each half byte that means minus, twice over.
	minusSigns = (1<<0xB | 1<<0xD) * 0x10001

	everyDigit = 0x1111111111111111
	everyByte  = 0x0101010101010101
	everyHalf  = 0x0001000100010001
)

// decimal runs emit with the first operand where multiplying leaves it alone,
// and with the registers above to work in.
func (g *generator) decimal(emit func(a, b x86.Mem)) {
	a, b := g.both()
	if g.A.Constant() {
		g.borrow(func() { emit(a, b) }, rdi, rbp, r8)
		return
	}
	g.borrow(func() {
		g.Mov(b32, r9, rax)
		emit(x86.At(guest, 0).Indexed(r9), b)
	}, rdi, rbp, r8, r9)
}

// loadPacked checks a field, and loads its digits and sign. It changes RCX.
func (g *generator) loadPacked(digits, sign x86.Reg, from x86.Mem, length int) {
	leading := max(length-8, 0)
	for offset, size := range pieces(leading) {
		g.Do(cmp, size, from.Plus(offset), imm(0))
		g.bailIf(notEqual)
	}
	g.loadField(digits, from.Plus(leading), length-leading)
	// Of all the half bytes, just the last must be over 9.
	g.Lea(b64, rcx, x86.At(digits, 0).Indexed(digits))
	g.Do(or, b64, rcx, digits)
	g.Do(add, b64, rcx, rcx)
	g.Do(and, b64, rcx, digits)
	g.Do(and, b64, rcx, g.constant(8*everyDigit))
	g.Do(cmp, b64, rcx, imm(8))
	g.bailIf(notEqual)
	g.isMinus(sign, digits)
	g.Shift(shr, b64, digits, 4)
}

// isMinus sets dst to whether the low four bits of code are a minus sign.
func (g *generator) isMinus(dst, code x86.Reg) {
	g.ShiftBy(shr, b32, dst, g.constant(minusSigns), code)
	g.Do(and, b32, dst, imm(1))
}

func (g *generator) loadBothPacked(a, b x86.Mem) {
	g.loadPacked(rdi, r8, b, g.B.Length)
	g.loadPacked(rsi, rbp, a, g.A.Length)
}

func digitsIn(length int) int { return min(packed.Digits(length), maxDigits) }

func (g *generator) bailUnlessFits(digits x86.Reg, length int) {
	g.Do(cmp, b64, digits, g.constant(1<<(4*digitsIn(length))))
	g.bailIf(x86.AboveOrEqual)
}

// storePacked stores digits and a sign. It changes RAX and RCX.
func (g *generator) storePacked(to x86.Mem, length int, digits, sign x86.Reg) {
	g.Rotate(b64, rax, digits, 60)
	g.Lea(b64, rax, x86.At(rax, plusSign).Indexed(sign))
	g.storeField(to, length, rax)
}

// applySign negates a register if sign is 1. It changes sign.
func (g *generator) applySign(r, sign x86.Reg) {
	g.Apply(x86.NEG, b64, sign)
	g.Do(xor, b64, r, sign)
	g.Do(sub, b64, r, sign)
}

// storeSum stores the first operand, making a zero positive, and sets the condition code.
func (g *generator) storeSum(to x86.Mem) {
	g.bailUnlessFits(rsi, g.A.Length)
	g.Test(b64, rsi, rsi)
	g.MovIf(equal, b32, rbp, rsi)
	g.storePacked(to, g.A.Length, rsi, rbp)
	if g.KeepCC {
		g.applySign(rsi, rbp)
		g.setCC(signedOrder)
	}
}

func (g *generator) zeroAndAdd() {
	g.decimal(func(a, b x86.Mem) {
		g.loadPacked(rsi, rbp, b, g.B.Length)
		g.storeSum(a)
	})
}

func (g *generator) compareDecimal() {
	g.decimal(func(a, b x86.Mem) {
		g.loadBothPacked(a, b)
		g.applySign(rsi, rbp)
		g.applySign(rdi, r8)
		g.Do(cmp, b64, rsi, rdi)
		g.setCC(signedOrder)
	})
}

// addDecimal makes the translator of AP, or of SP. The digits are added in
// binary; then 6 is taken from each that has borrowed or, having been raised by
// 6 beforehand, has not carried.
func addDecimal(subtract bool) translator {
	return func(g *generator) {
		g.decimal(func(a, b x86.Mem) {
			unlike, correct := g.NewLabel(), g.NewLabel()
			g.loadBothPacked(a, b)
			if subtract {
				g.Do(xor, b32, r8, imm(1))
			}
			g.Do(cmp, b32, rbp, r8)
			g.Jump(notEqual, unlike)
			g.Do(add, b64, rsi, g.constant(6*(everyDigit>>4)))
			g.Mov(b64, rcx, rsi)
			g.Apply(x86.NOT, b64, rcx)
			g.Do(add, b64, rsi, rdi)
			g.Jump(always, correct)

			g.Bind(unlike)
			g.Do(cmp, b64, rsi, rdi)
			g.Mov(b64, rcx, rsi)
			g.MovIf(x86.Below, b64, rsi, rdi)
			g.MovIf(x86.Below, b64, rdi, rcx)
			g.MovIf(x86.Below, b32, rbp, r8)
			g.Mov(b64, rcx, rsi)
			g.Do(sub, b64, rsi, rdi)

			g.Bind(correct)
			g.Do(xor, b64, rcx, rdi)
			g.Do(xor, b64, rcx, rsi)
			g.Do(and, b64, rcx, g.constant(everyDigit-1))
			g.Shift(shr, b64, rcx, 3)
			g.Lea(b64, rcx, x86.At(rcx, 0).Scaled(rcx, 1))
			g.Do(sub, b64, rsi, rcx)
			g.storeSum(a)
		})
	}
}

// toBinary converts at most the given number of digits, by joining neighbours
// in ever wider lanes. It changes RCX.
func (g *generator) toBinary(r x86.Reg, digits int) {
	for _, lane := range []struct {
		digits int
		mask   uint64
		excess int64 // of a unit of the left half, over what it is worth
	}{
		{1, 0x0F * everyByte, 1<<4 - 10}, {2, 0xFF * everyHalf, 1<<8 - 100},
		{4, 0x0000FFFF0000FFFF, 1<<16 - 1e4}, {8, 0xFFFFFFFF, 1<<32 - 1e8},
	} {
		if digits > lane.digits {
			g.Rotate(b64, rcx, r, 4*lane.digits)
			g.Do(and, b64, rcx, g.constant(lane.mask))
			g.Multiply(b64, rcx, g.constant(uint64(lane.excess)))
			g.Do(sub, b64, r, rcx)
		}
	}
}

// toDigits converts a number of at most the given count of digits, 16 or
// fewer. It changes RAX, RCX and RDX.
func (g *generator) toDigits(r x86.Reg, digits int) {
	// Each division is a multiplication by a reciprocal.
	splitAt10000 := func(r x86.Reg) {
		g.MultiplyBy(b64, rcx, r, 1<<40/10000+1)
		g.Shift(shr, b64, rcx, 40)
		g.MultiplyBy(b32, rcx, rcx, 1<<16-10000)
		g.Do(add, b32, r, rcx)
	}
	switch {
	case digits > 8:
		g.Mov(b64, rax, g.constant(1<<90/100000000+1))
		g.Apply(x86.MUL, b64, r)
		g.Shift(shr, b64, rdx, 90-64)
		g.MultiplyBy(b64, rcx, rdx, 1e8)
		g.Do(sub, b64, r, rcx)
		splitAt10000(r)
		splitAt10000(rdx)
		g.Shift(shl, b64, rdx, 32)
		g.Do(or, b64, r, rdx)
	case digits > 4:
		splitAt10000(r)
	}
	// In each lane, n + 6*(n/10) + 96*(n/100) + 1536*(n/1000).
	const sum, quotient, term = 0, 1, 2
	g.Vector(x86.MoveToVector, sum, r)
	g.Vector(x86.LoadVector, quotient, x86.Reg(sum))
	for place := range min(digits, 4) - 1 {
		g.Vector(x86.MultiplyHigh, quotient, g.constant((1<<16/10+1)*everyHalf))
		g.Vector(x86.LoadVector, term, x86.Reg(quotient))
		g.Vector(x86.MultiplyLow, term, g.constant(6*everyHalf<<(4*place)))
		g.Vector(x86.AddWords, sum, x86.Reg(term))
	}
	g.Vector(x86.MoveFromVector, sum, r)
}

func (g *generator) multiplyDecimal() {
	g.decimal(func(a, b x86.Mem) {
		room := g.A.Length - g.B.Length
		g.loadBothPacked(a, b)
		g.bailUnlessFits(rsi, room)
		g.toBinary(rsi, digitsIn(room))
		g.toBinary(rdi, digitsIn(g.B.Length))
		g.Multiply(b64, rsi, rdi)
		g.bailIf(x86.Overflow)
		g.Do(cmp, b64, rsi, g.constant(1e15))
		g.bailIf(x86.AboveOrEqual)
		g.toDigits(rsi, digitsIn(g.A.Length))
		g.Do(xor, b32, rbp, r8)
		g.storePacked(a, g.A.Length, rsi, rbp)
	})
}

func (g *generator) divideDecimal() {
	g.decimal(func(a, b x86.Mem) {
		room := g.A.Length - g.B.Length
		g.loadBothPacked(a, b)
		g.Test(b64, rdi, rdi)
		g.bailIf(equal)
		g.toBinary(rsi, digitsIn(g.A.Length))
		g.toBinary(rdi, digitsIn(g.B.Length))
		g.Mov(b64, rax, rsi)
		g.Do(xor, b32, rdx, rdx)
		g.Apply(x86.DIV, b64, rdi)
		g.Mov(b64, rsi, rax)
		g.Mov(b64, rdi, rdx)
		g.toDigits(rsi, digitsIn(g.A.Length))
		g.toDigits(rdi, digitsIn(g.B.Length))
		g.bailUnlessFits(rsi, room)
		g.Do(xor, b32, r8, rbp)
		g.storePacked(a, room, rsi, r8)
		g.storePacked(a.Plus(room), g.B.Length, rdi, rbp)
	})
}

func (g *generator) convertToBinary() {
	g.loadPacked(rsi, rdx, g.first(), 8)
	g.toBinary(rsi, maxDigits)
	g.applySign(rsi, rdx)
	g.bailUnlessWord(rsi)
	g.Mov(b32, home(g.R1), rsi)
}

func (g *generator) convertToDecimal() {
	g.decimal(func(to, _ x86.Mem) {
		// R1 may be in a borrowed register, whose value is then in its slot.
		value := home(g.R1)
		if value == r9 && !g.A.Constant() {
			value = slot(g.R1)
		}
		g.LoadSigned(b32, rsi, value)
		g.Mov(b64, rbp, rsi)
		g.Shift(shr, b64, rbp, 63)
		g.Mov(b32, rdi, rbp)
		g.applySign(rsi, rdi)
		g.toDigits(rsi, 10)
		g.storePacked(to, 8, rsi, rbp)
	})
}
