//go:build amd64

package amd64

// PACK, UNPK, MVO and editing. The first three take whole fields at once, which
// gives what a byte at a time would unless the fields overlap in certain ways.

import (
	"os360/internal/cpu/jit/x86"
	"os360/internal/cpu/packed"
	"os360/internal/storage"
)

// bailIfEndsInside refuses a first operand that ends within the second, but
// not at its end.
func (g *generator) bailIfEndsInside() { g.bailIfDistance(1-g.A.Length, g.B.Length-g.A.Length-1) }

// tail returns the last n bytes, or fewer, of a field.
func tail(field x86.Mem, length, n int) (x86.Mem, int) {
	return field.Plus(max(length-n, 0)), min(length, n)
}

func (g *generator) pack() {
	to, from := g.both()
	from, n := tail(from, g.B.Length, packed.Digits(g.A.Length))
	if n > maxDigits {
		g.bailIf(always)
		return
	}
	g.bailIfEndsInside()
	g.borrow(func() {
		low, lowLength := tail(from, n, 8)
		g.loadField(rsi, low, lowLength)
		g.Load(b8, rdi, rsi)
		g.Shift(shr, b32, rdi, 4)
		g.Extract(rsi, rsi, g.constant(0x0F*everyByte))
		g.Shift(shl, b64, rsi, 4)
		g.Do(or, b64, rsi, rdi)
		if n > 8 {
			g.loadField(rdi, from, n-8)
			g.Extract(rdi, rdi, g.constant(0x0F*everyByte))
			g.Shift(shl, b64, rdi, 36)
			g.Do(or, b64, rsi, rdi)
		}
	}, rdi)
	g.storeField(to, g.A.Length, rsi)
}

func (g *generator) unpack() {
	to, from := g.both()
	from, n := tail(from, g.B.Length, g.A.Length/2+1)
	if n > 8 {
		g.bailIf(always)
		return
	}
	g.bailIfDistance(1-g.A.Length, g.B.Length-1)
	g.loadField(rsi, from, n)
	zoned := func(shift int) {
		g.Rotate(b64, rdx, rsi, shift)
		g.Deposit(rdx, rdx, g.constant(0x0F*everyByte))
		g.Do(or, b64, rdx, g.constant(0xF0*everyByte))
	}
	zoned(4)
	// The sign takes the place of the last zone.
	g.Mov(b32, rcx, rsi)
	g.Apply(x86.NOT, b32, rcx)
	g.Do(and, b32, rcx, imm(15))
	g.Shift(shl, b32, rcx, 4)
	g.Do(xor, b64, rdx, rcx)
	low, lowLength := tail(to, g.A.Length, 8)
	g.storeField(low, lowLength, rdx)
	if g.A.Length > 8 {
		g.Shift(shr, b64, rsi, 36)
		zoned(0)
		g.storeField(to, g.A.Length-8, rdx)
	}
}

func (g *generator) moveWithOffset() {
	to, from := g.both()
	from, n := tail(from, g.B.Length, g.A.Length)
	if n >= 8 && g.A.Length > 8 {
		g.bailIf(always)
		return
	}
	g.bailIfEndsInside()
	g.loadField(rsi, from, n)
	g.Shift(shl, b64, rsi, 4)
	g.Load(b8, rcx, to.Plus(g.A.Length-1))
	g.Do(and, b32, rcx, imm(15))
	g.Do(or, b64, rsi, rcx)
	g.storeField(to, g.A.Length, rsi)
}

// The registers of editing. RAX and RDX point at the pattern and the source,
// and RSI past the pattern.
const (
	fillByte    = rdi
	significant = rbp // not zero while the significance indicator is on
	nonzero     = r8  // not zero if the field has had such a digit
	rightDigit  = r9  // of the last source byte, or negative if it is used up
)

// edit makes the translator of ED, or of EDMK. It edits in place, and on a bad
// digit puts the pattern back for the interpreter.
func edit(mark bool) translator {
	saved, marked := scratch, scratch.Plus(storage.LineSize)
	return func(g *generator) {
		g.addresses()
		g.pointers()
		n, pattern := g.A.Length, x86.At(rax, 0)
		g.copyField(saved, pattern, n)
		g.Lea(b64, rsi, pattern.Plus(n))
		g.Mov(b64, marked, imm(0))
		g.borrow(func() {
			bail := g.bail()
			badDigit := g.outOfLine(func() {
				g.copyField(x86.At(rsi, -n), saved, n)
				g.Jump(always, bail)
			})
			g.editLoop(badDigit, func() {
				if mark {
					g.markFirstDigit(marked)
				}
			})
			g.editCC()
		}, fillByte, significant, nonzero, rightDigit)
		if mark {
			unmarked := g.NewLabel()
			g.saveCC()
			g.Mov(b64, rax, marked)
			g.Do(sub, b64, rax, guest)
			g.Jump(x86.Below, unmarked)
			g.insertAddress(1, rax)
			g.Bind(unmarked)
		}
	}
}

func (g *generator) editLoop(badDigit x86.Label, onDigit func()) {
	pattern := x86.At(rax, 0)
	next, other, done := g.NewLabel(), g.NewLabel(), g.NewLabel()
	step := func(again x86.Label) {
		g.Do(add, b64, rax, imm(1))
		g.Do(cmp, b64, rax, rsi)
		g.Jump(x86.Below, again)
	}
	g.Load(b8, fillByte, pattern)
	g.Do(xor, b32, significant, significant)
	g.Do(xor, b32, nonzero, nonzero)
	g.Mov(b32, rightDigit, imm(-1))

	again := g.Here()
	g.Load(b8, rcx, pattern)
	g.Do(sub, b32, rcx, imm(packed.DigitSelector))
	g.Do(cmp, b32, rcx, imm(packed.SignificanceStarter-packed.DigitSelector))
	g.Jump(x86.Above, other)
	g.editDigit(badDigit, onDigit)
	step(again)
	g.Jump(always, done)

	g.Bind(other)
	g.Do(cmp, b32, rcx, imm(packed.FieldSeparator-packed.DigitSelector))
	g.detour(equal, func(x86.Label) {
		g.Do(xor, b32, significant, significant)
		g.Do(xor, b32, nonzero, nonzero)
	})
	g.Test(b32, significant, significant)
	g.Jump(notEqual, next)
	g.Mov(b8, pattern, fillByte)
	g.Bind(next)
	step(again)
	g.Bind(done)
}

// editDigit replaces a digit selector or significance starter.
func (g *generator) editDigit(badDigit x86.Label, onDigit func()) {
	pattern, have := x86.At(rax, 0), g.NewLabel()
	g.Mov(b32, rcx, rightDigit)
	g.Mov(b32, rightDigit, imm(-1))
	g.Test(b32, rcx, rcx)
	g.Jump(x86.NotNegative, have)
	g.Load(b8, rcx, x86.At(rdx, 0))
	g.Do(add, b64, rdx, imm(1))
	g.Do(cmp, b32, rcx, imm(0xA0))
	g.Jump(x86.AboveOrEqual, badDigit)
	g.Mov(b32, rightDigit, rcx)
	g.Do(and, b32, rightDigit, imm(15))
	g.Shift(shr, b32, rcx, 4)

	g.Bind(have)
	onDigit()
	g.Do(or, b32, nonzero, rcx)
	g.Do(or, b32, significant, rcx)
	g.Lea(b32, rcx, x86.At(rcx, 0xF0))
	g.MovIf(equal, b32, rcx, fillByte)
	g.Do(cmp, b8, pattern, imm(packed.SignificanceStarter))
	g.MovIf(equal, b32, significant, g.constant(1))
	g.Mov(b8, pattern, rcx)

	g.Do(cmp, b32, rightDigit, imm(9))
	g.detour(x86.Greater, func(x86.Label) {
		g.isMinus(rcx, rightDigit)
		g.MovIf(equal, b32, significant, rcx)
		g.Mov(b32, rightDigit, imm(-1))
	})
}

// markFirstDigit notes the place of a digit, in RCX, that turns significance on.
func (g *generator) markFirstDigit(marked x86.Mem) {
	skip := g.NewLabel()
	g.Test(b32, significant, significant)
	g.Jump(notEqual, skip)
	g.Test(b32, rcx, rcx)
	g.Jump(equal, skip)
	g.Mov(b64, marked, rax)
	g.Bind(skip)
}

// editCC sets the condition code: a field is negative if significance is still on.
func (g *generator) editCC() {
	if g.KeepCC {
		g.Mov(b32, rcx, nonzero)
		g.Apply(x86.NEG, b32, rcx)
		g.Test(b32, significant, significant)
		g.MovIf(equal, b32, rcx, nonzero)
		g.testCC(b32, rcx)
	}
}
