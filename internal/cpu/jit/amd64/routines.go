//go:build amd64

package amd64

import (
	"os360/internal/cpu/jit/x86"
	"os360/internal/storage"
)

// routines are the offsets of the code that all units share.
type routines struct {
	enter, leave int
	// The checks take an address in RAX and a length less one in RSI. They
	// change RAX, RCX and RSI, and return "not equal" to refuse.
	checkStore, checkFetch int
	// move is MVC: RAX and RDX are the addresses, and RSI the length less one.
	move int
	// returns are made when first needed.
	returns map[returnKind]int
}

func (g *generator) emitRoutines() {
	g.Start(g.memory, 0)
	// An empty entry in the table leads to offset 0, with the address in RAX.
	g.Mov(b32, nextAddress, rax)
	g.Do(xor, b32, rax, rax)

	g.routines.leave = g.Offset()
	for r := range uint8(16) {
		if host, ok := inRegister(r); ok {
			g.Mov(b32, slot(r), host)
		}
	}
	g.Do(add, b64, count, limit)
	g.Mov(b64, executed, count)
	g.Return()

	g.routines.enter = g.Offset()
	for r := range uint8(16) {
		if host, ok := inRegister(r); ok {
			g.Mov(b32, host, slot(r))
		}
	}
	g.Mov(b64, count, executed)
	g.Do(sub, b64, count, limit)
	g.JumpTo(rcx)

	g.routines.checkStore = g.routine(g.emitCheckStore)
	g.routines.checkFetch = g.routine(g.emitCheckFetch)
	g.routines.move = g.routine(g.emitMove)
	g.routines.returns = map[returnKind]int{}
	g.finish()
}

func (g *generator) routine(emit func()) int {
	g.align()
	offset := g.Offset()
	emit()
	return offset
}

// loadKey loads into RCX the key of the first byte (0) or the last (1) of the operand.
func (g *generator) loadKey(end int) {
	if g.Mov(b32, rcx, rax); end == 1 {
		g.Do(add, b32, rcx, rsi)
		g.Do(and, b32, rcx, imm(storage.AddrMask))
	}
	g.Shift(shr, b32, rcx, storage.BlockShift)
	g.Load(b8, rcx, keys.Indexed(rcx))
}

func (g *generator) compareKey() {
	g.Shift(shr, b32, rcx, 4)
	g.Do(cmp, b32, rcx, imm(g.mode.Key))
}

func (g *generator) emitCheckFetch() {
	done := g.NewLabel()
	for end := range 2 {
		open := g.NewLabel()
		g.loadKey(end)
		g.Test(b8, rcx, imm(storage.FetchProtection))
		g.Jump(equal, open)
		g.compareKey()
		g.Jump(notEqual, done)
		g.Bind(open)
	}
	g.Bind(done)
	g.Return()
}

func (g *generator) emitCheckStore() {
	done, edge, last := g.NewLabel(), g.NewLabel(), g.NewLabel()
	g.lineOf(rax)
	g.compareGuard(storage.GuardWatched)
	g.Jump(notEqual, edge)

	scan := g.Here()
	g.Vector(x86.LoadVector, 0, watched.Indexed(rax))
	g.Vector(x86.ByteSigns, rcx, x86.Reg(0))
	g.Do(sub, b32, rsi, imm(16))
	g.Jump(x86.Below, last)
	g.Do(add, b32, rax, imm(16))
	g.Test(b32, rcx, rcx)
	g.Jump(equal, scan)
	g.Return()
	g.Bind(last)
	g.Do(add, b32, rsi, imm(17))
	g.KeepLow(b32, rcx, rcx, rsi)
	g.Bind(done)
	g.Return()

	// The operand must not wrap, nor lie in the first line, which has a mirror.
	g.Bind(edge)
	g.Do(cmp, b32, rax, imm(storage.LineSize))
	g.Jump(x86.Below, done)
	g.Lea(b32, rcx, x86.At(rax, 0).Indexed(rsi))
	g.Test(b32, rcx, imm(storage.Size))
	g.Jump(notEqual, done)
	for end := 0; end < 2 && g.mode.Key != 0; end++ {
		g.loadKey(end)
		g.compareKey()
		g.Jump(notEqual, done)
	}
	g.Jump(always, scan)
}

func (g *generator) emitMove() {
	to, from := x86.At(rax, 0), x86.At(rdx, 0)
	overlap, long := g.NewLabel(), g.NewLabel()
	g.Do(add, b64, rax, guest)
	g.Do(add, b64, rdx, guest)
	g.Lea(b64, rcx, x86.At(rax, -1))
	g.Do(sub, b64, rcx, rdx)
	g.Do(cmp, b64, rcx, rsi)
	g.Jump(x86.Below, overlap)

	// Up to 16 bytes go as a first and a last piece, which may overlap.
	for _, size := range []x86.Size{b8, b16, b32, b64} {
		longer := g.NewLabel()
		if size == b64 {
			longer = long
		}
		g.Do(cmp, b32, rsi, imm(2*size-1))
		g.Jump(x86.Above, longer)
		g.Load(size, rcx, from)
		g.Load(size, rdx, from.Indexed(rsi).Plus(1-int(size)))
		g.Mov(size, to, rcx)
		g.Mov(size, to.Indexed(rsi).Plus(1-int(size)), rdx)
		g.Return()
		g.Bind(longer)
	}
	g.Vector(x86.LoadVector, 1, from.Indexed(rsi).Plus(-15))
	g.vectorLoop(func() { g.Vector(x86.LoadVector, 0, from.Indexed(rcx)) })

	// An overlap of one byte spreads that byte: the usual way to clear a field.
	g.Bind(overlap)
	bytewise := g.NewLabel()
	g.Test(b32, rcx, rcx)
	g.Jump(notEqual, bytewise)
	g.Do(cmp, b32, rsi, imm(15))
	g.Jump(x86.BelowOrEqual, bytewise)
	g.spreadByte(from)
	g.Vector(x86.LoadVector, 1, x86.Reg(0))
	g.vectorLoop(func() {})

	g.Bind(bytewise)
	g.byteLoop(func(to, from x86.Mem) {
		g.Load(b8, rcx, from)
		g.Mov(b8, to, rcx)
	})
	g.Return()
}

// vectorLoop stores more than 16 bytes: XMM0 as load leaves it, then XMM1 as the last 16.
func (g *generator) vectorLoop(load func()) {
	g.Do(xor, b32, rcx, rcx)
	g.Do(sub, b32, rsi, imm(15))
	again := g.Here()
	load()
	g.Vector(x86.StoreVector, 0, x86.At(rax, 0).Indexed(rcx))
	g.Do(add, b32, rcx, imm(16))
	g.Do(cmp, b32, rcx, rsi)
	g.Jump(x86.Below, again)
	g.Vector(x86.StoreVector, 1, x86.At(rax, 0).Indexed(rsi))
	g.Return()
}
