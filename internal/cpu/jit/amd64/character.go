//go:build amd64

package amd64

import (
	"math"

	"os360/internal/cpu/jit/x86"
	"os360/internal/storage"
)

const vectorSize = 16

// immediate returns the second byte of an SI instruction.
func (g *generator) immediate() x86.Operand {
	if g.Variable() {
		return rsi
	}
	return imm(g.Byte1)
}

func (g *generator) moveImmediate() { g.Mov(b8, g.first(), g.immediate()) }

func operateImmediate(op x86.Binary, m meaning) translator {
	return func(g *generator) {
		g.Do(op, b8, g.first(), g.immediate())
		g.setCC(m)
	}
}

func (g *generator) testUnderMask() {
	operand := g.first()
	if !g.Variable() && g.Byte1&(g.Byte1-1) == 0 {
		g.Test(b8, operand, g.immediate())
		g.setCC(zeroOrOnes)
		return
	}
	// The selected bits, times a factor that makes them negative just if all are ones.
	g.Load(b8, rcx, operand)
	g.Do(and, b32, rcx, g.immediate())
	if g.Variable() {
		g.Do(sub, b32, rsi, rcx)
		g.Lea(b32, rsi, x86.At(rsi, -1).Indexed(rsi))
		g.Multiply(b32, rcx, rsi)
	} else {
		g.MultiplyBy(b32, rcx, rcx, math.MaxInt32/int32(g.Byte1)+1)
	}
	g.Test(b32, rcx, rcx)
	g.setCC(zeroMixedOnes)
}

func (g *generator) testAndSet() {
	operand := g.first()
	g.Test(b8, operand, imm(0x80))
	g.Mov(b8, operand, imm(0xFF))
	g.setCC(zeroOrNot)
}

// loadLength leaves the length less one in RSI, where a variable one already is.
func (g *generator) loadLength() {
	if !g.Variable() {
		g.Mov(b32, rsi, imm(g.Byte1))
	}
}

// pointers turns the addresses in RAX and RDX into host addresses.
func (g *generator) pointers() {
	g.Do(add, b64, rax, guest)
	g.Do(add, b64, rdx, guest)
}

// byteLoop runs body on each byte of the fields at the host addresses in RAX
// and RDX, whose length less one is in RSI.
func (g *generator) byteLoop(body func(a, b x86.Mem)) {
	g.Lea(b64, rax, x86.At(rax, 1).Indexed(rsi))
	g.Lea(b64, rdx, x86.At(rdx, 1).Indexed(rsi))
	g.Apply(x86.NOT, b64, rsi)
	again := g.Here()
	body(x86.At(rax, 0).Indexed(rsi), x86.At(rdx, 0).Indexed(rsi))
	g.Do(add, b64, rsi, imm(1))
	g.Jump(notEqual, again)
}

// spreadByte fills RCX and XMM0 with copies of a byte.
func (g *generator) spreadByte(from x86.Mem) {
	g.Load(b8, rcx, from)
	g.Multiply(b64, rcx, g.constant(0x0101010101010101))
	g.Vector(x86.MoveToVector, 0, rcx)
	g.Vector(x86.DuplicateLow, 0, x86.Reg(0))
}

// fill stores what spreadByte has left.
func (g *generator) fill(to x86.Mem, length int) {
	for ; length >= vectorSize; length -= vectorSize {
		g.Vector(x86.StoreVector, 0, to.Plus(length-vectorSize))
	}
	for offset, size := range pieces(length) {
		g.Mov(size, to.Plus(offset), rcx)
	}
}

// copyField copies from left to right, in the pieces that other steps use. It changes RCX.
func (g *generator) copyField(to, from x86.Mem, length int) {
	for offset, size := range pieces(length % vectorSize) {
		g.Load(size, rcx, from.Plus(offset))
		g.Mov(size, to.Plus(offset), rcx)
	}
	for offset := length % vectorSize; offset < length; offset += vectorSize {
		g.Vector(x86.LoadVector, 0, from.Plus(offset))
		g.Vector(x86.StoreVector, 0, to.Plus(offset))
	}
}

func (g *generator) moveCharacters() {
	to, from := g.both()
	n, move := g.A.Length, g.LabelAt(g.routines.move)
	distance, known := g.Distance()
	switch {
	case g.Variable() || known && 1 < distance && distance < n:
		g.materialize()
		g.loadLength()
		g.Call(move)
	case known && distance == 1:
		g.spreadByte(from)
		g.fill(to, n)
	case known || n == 1:
		g.copyField(to, from, n)
	default:
		done := g.NewLabel()
		g.compareDistance(1, n-1)
		g.Jump(x86.BelowOrEqual, g.outOfLine(func() {
			g.Mov(b32, rsi, imm(n-1))
			g.Call(move)
			g.Jump(always, done)
		}))
		g.copyField(to, from, n)
		g.Bind(done)
	}
}

// eachPiece runs body over both operands, in pieces as wide as their length
// and overlap allow. It may change RCX, and RSI unless the length is variable.
func (g *generator) eachPiece(a, b x86.Mem, body func(size x86.Size, a, b x86.Mem)) {
	if g.Variable() {
		g.materialize()
		g.pointers()
		g.byteLoop(func(a, b x86.Mem) { body(b8, a, b) })
		return
	}
	g.bailIfDistance(1, min(g.A.Length, int(b64))-1)
	for offset, size := range pieces(g.A.Length) {
		body(size, a.Plus(offset), b.Plus(offset))
	}
}

// moveBits makes the translator of MVN or MVZ.
func moveBits(mask uint64) translator {
	return func(g *generator) {
		to, from := g.both()
		g.eachPiece(to, from, func(size x86.Size, to, from x86.Mem) {
			g.Load(size, rcx, from)
			g.Do(xor, size, rcx, to)
			g.Do(and, b64, rcx, g.constant(mask*0x0101010101010101))
			g.Do(xor, size, to, rcx)
		})
	}
}

// combine makes the translator of NC, OC or XC.
func combine(op x86.Binary) translator {
	return func(g *generator) {
		to, from := g.both()
		if distance, known := g.Distance(); op == xor && known && distance == 0 && !g.Variable() {
			g.Do(xor, b32, rcx, rcx)
			g.Vector(x86.MoveToVector, 0, rcx)
			g.fill(to, g.A.Length)
			g.setCC(zeroOrNot)
			return
		}
		g.borrow(func() {
			g.Do(xor, b32, rdi, rdi)
			g.eachPiece(to, from, func(size x86.Size, to, from x86.Mem) {
				g.Load(size, rcx, to)
				g.Do(op, size, rcx, from)
				g.Mov(size, to, rcx)
				g.Do(or, b64, rdi, rcx)
			})
			g.Test(b64, rdi, rdi)
		}, rdi)
		g.setCC(zeroOrNot)
	}
}

func (g *generator) compareCharacters() {
	a, b := g.both()
	done := g.NewLabel()
	if g.Variable() {
		g.materialize()
		g.pointers()
		g.byteLoop(func(a, b x86.Mem) {
			g.Load(b8, rcx, a)
			g.Do(cmp, b8, rcx, b)
			g.Jump(notEqual, done)
		})
		g.Do(cmp, b32, rsi, rsi)
	}
	// Most comparisons are settled by the first byte, which the host can forward
	// from a store of any width.
	if g.A.Length >= 4 && g.A.Length%2 == 0 {
		g.Load(b8, rcx, a)
		g.Do(cmp, b8, rcx, b)
		g.Jump(notEqual, done)
	}
	for offset, size := range pieces(g.A.Length) {
		if offset > 0 {
			g.Jump(notEqual, done)
		}
		g.loadPiece(size, rcx, a.Plus(offset))
		g.loadPiece(size, rsi, b.Plus(offset))
		g.Do(cmp, b64, rcx, rsi)
	}
	g.Bind(done)
	g.setCC(unsignedOrder)
}

func (g *generator) translateCharacters() {
	g.addresses()
	g.pointers()
	one := func(at x86.Mem) {
		g.Load(b8, rcx, at)
		g.Load(b8, rcx, x86.At(rdx, 0).Indexed(rcx))
		g.Mov(b8, at, rcx)
	}
	stride := 1
	if g.Variable() {
		g.Lea(b64, rsi, x86.At(rax, 1).Indexed(rsi))
	} else {
		stride = 8
		g.Lea(b64, rsi, x86.At(rax, g.A.Length&^7))
	}
	if g.Variable() || g.A.Length >= stride {
		again := g.Here()
		for i := range stride {
			one(x86.At(rax, i))
		}
		g.Do(add, b64, rax, imm(stride))
		g.Do(cmp, b64, rax, rsi)
		g.Jump(x86.Below, again)
	}
	for i := range g.A.Length % stride {
		one(x86.At(rax, i))
	}
}

func (g *generator) translateAndTest() {
	g.addresses()
	g.loadLength()
	g.Do(add, b64, rdx, guest)
	g.Do(add, b32, rsi, rax)
	found, done := g.NewLabel(), g.NewLabel()
	none := g.outOfLine(func() {
		g.Set(never, ccHigh)
		g.Set(never, ccLow)
		g.Jump(always, done)
	})
	again := g.Here()
	g.Load(b8, rcx, x86.At(guest, 0).Indexed(rax))
	g.Load(b8, rcx, x86.At(rdx, 0).Indexed(rcx))
	g.Test(b32, rcx, rcx)
	g.Jump(notEqual, found)
	g.Do(add, b32, rax, imm(1))
	g.Do(cmp, b32, rax, rsi)
	g.Jump(x86.BelowOrEqual, again)
	g.Jump(always, none)

	g.Bind(found)
	if g.KeepCC {
		g.Do(cmp, b32, rax, rsi)
		g.Set(equal, ccHigh)
		g.Set(notEqual, ccLow)
	}
	g.setLowByte(2, rcx)
	g.insertAddress(1, rax)
	g.Bind(done)
}

// insertAddress sets the low three bytes of a guest register. It changes src.
func (g *generator) insertAddress(r uint8, src x86.Reg) {
	g.Do(and, b32, src, imm(storage.AddrMask))
	g.Do(and, b32, home(r), imm(^storage.AddrMask))
	g.Do(or, b32, home(r), src)
}
