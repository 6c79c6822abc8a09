//go:build amd64

package amd64

import (
	"iter"
	"math/bits"

	"os360/internal/cpu/jit/plan"
	"os360/internal/cpu/jit/x86"
	"os360/internal/isa"
	"os360/internal/storage"
)

func absolute(a storage.Addr) x86.Mem { return x86.At(guest, int(a)) }

// inHost returns a host register that holds guest register r: its own, or spare.
func (g *generator) inHost(r uint8, spare x86.Reg) x86.Reg {
	if host, ok := inRegister(r); ok {
		return host
	}
	g.Mov(b32, spare, slot(r))
	return spare
}

// assign has compute make the value of guest register r, in its own host
// register or else in spare.
func (g *generator) assign(r uint8, spare x86.Reg, compute func(x86.Reg)) {
	if host, ok := inRegister(r); ok {
		compute(host)
		return
	}
	compute(spare)
	g.Mov(b32, slot(r), spare)
}

// sum leaves an address in dst, not yet cut to 24 bits. It may change RCX and
// RDX or, if dst is RDX, only RCX. A guest's register may be dst.
func (g *generator) sum(dst x86.Reg, o *plan.Operand) {
	spare := rdx
	if o.DisplacementAt != 0 {
		g.Load(b8, rcx, absolute(o.DisplacementAt))
		g.Load(b8, spare, absolute(o.DisplacementAt+1))
		g.Do(and, b32, rcx, imm(15))
		g.Shift(shl, b32, rcx, 8)
		g.Do(add, b32, rcx, spare)
		for _, r := range o.Registers {
			g.Do(add, b32, rcx, home(r))
		}
		g.Lea(b32, dst, x86.At(rcx, int(o.Offset)))
		return
	}
	if len(o.Registers) == 0 {
		g.Mov(b32, dst, imm(o.Offset))
		return
	}
	if base := home(o.Registers[0]); len(o.Registers) == 1 && o.Offset == 0 {
		if base != dst {
			g.Mov(b32, dst, base)
		}
		return
	}
	address := x86.At(g.inHost(o.Registers[0], rcx), int(o.Offset))
	if len(o.Registers) == 2 {
		address = address.Indexed(g.inHost(o.Registers[1], spare))
	}
	g.Lea(b32, dst, address)
}

// address leaves a 24-bit address in dst. It changes what sum does.
func (g *generator) address(dst x86.Reg, o *plan.Operand) {
	if g.sum(dst, o); !o.Constant() {
		g.Do(and, b32, dst, imm(storage.AddrMask))
	}
}

// first returns the checked operand A. If it is not constant, its address is in RAX.
func (g *generator) first() x86.Mem { return g.locate(rax, &g.A) }

// both returns the checked operands A and B; the address of B is in RDX.
func (g *generator) both() (a, b x86.Mem) {
	a = g.first()
	return a, g.locate(rdx, &g.B)
}

func (g *generator) locate(r x86.Reg, o *plan.Operand) x86.Mem {
	if o.Constant() && !o.Check {
		return absolute(o.Offset)
	}
	g.address(r, o)
	if o.Align != 0 {
		g.Test(b8, r, imm(o.Align-1))
		g.bailIf(notEqual)
	}
	switch {
	case !o.Check:
	case o.Access == storage.StoreAccess:
		g.checkStore(r, o.Length)
	default:
		g.checkFetch(r, o.Length)
	}
	return x86.At(guest, 0).Indexed(r)
}

// addresses leaves the addresses of the checked operands in RAX and RDX.
func (g *generator) addresses() {
	g.both()
	g.materialize()
}

// materialize is addresses for operands that both has checked.
func (g *generator) materialize() {
	if g.A.Constant() && !g.A.Check {
		g.Mov(b32, rax, imm(g.A.Offset))
	}
	if g.B.Constant() && !g.B.Check {
		g.Mov(b32, rdx, imm(g.B.Offset))
	}
}

// lineOf leaves in RCX the number of an address's line.
func (g *generator) lineOf(address x86.Reg) {
	g.Mov(b32, rcx, address)
	g.Shift(shr, b32, rcx, storage.LineShift)
}

// compareGuard sets "equal" if the line in RCX is open to stores, and has just
// the given flags or, under key 0, no others.
func (g *generator) compareGuard(flags storage.Guard) {
	if g.mode.Key == 0 {
		g.Test(b8, storeGuards.Indexed(rcx), imm(storage.GuardFlags&^flags))
	} else {
		g.Do(cmp, b8, storeGuards.Indexed(rcx), imm(storage.GuardOf(g.mode.Key)|flags))
	}
}

// inlineWatchLimit is the longest store beside code that is cleared without a call.
const inlineWatchLimit = 32

func (g *generator) checkStore(address x86.Reg, length int) {
	bail := g.bail()
	g.lineOf(address)
	g.compareGuard(0)
	g.detour(notEqual, func(back x86.Label) {
		if length != plan.Variable && length <= inlineWatchLimit {
			general := g.NewLabel()
			g.compareGuard(storage.GuardWatched)
			g.Jump(notEqual, general)
			for offset, size := range pieces(length) {
				g.Do(cmp, size, watched.Indexed(address).Plus(offset), imm(0))
				g.Jump(notEqual, bail)
			}
			g.Jump(always, back)
			g.Bind(general)
		}
		g.callCheck(g.routines.checkStore, address, length, bail)
	})
}

func (g *generator) checkFetch(address x86.Reg, length int) {
	bail := g.bail()
	g.lineOf(address)
	g.Do(cmp, b8, fetchGuards.Indexed(rcx), imm(0))
	g.detour(notEqual, func(back x86.Label) {
		g.Do(cmp, b8, fetchGuards.Indexed(rcx), imm(storage.GuardOf(g.mode.Key)|storage.GuardFetch))
		g.Jump(equal, back)
		g.callCheck(g.routines.checkFetch, address, length, bail)
	})
}

func (g *generator) callCheck(routine int, address x86.Reg, length int, bail x86.Label) {
	g.Push(rax)
	g.Push(rsi)
	if address != rax {
		g.Mov(b32, rax, address)
	}
	if length != plan.Variable {
		g.Mov(b32, rsi, imm(length-1))
	}
	g.Call(g.LabelAt(routine))
	g.Pop(rsi)
	g.Pop(rax)
	g.Jump(notEqual, bail)
}

// pieces cuts a length into the offsets and sizes of host operands, the short
// ones first. Every access to a field cuts it alike, so that the host can
// forward each store to the load that follows.
func pieces(length int) iter.Seq2[int, x86.Size] {
	return func(yield func(int, x86.Size) bool) {
		for offset := 0; offset < length; {
			size := min(1<<bits.TrailingZeros(uint(length-offset)), 8)
			if !yield(offset, x86.Size(size)) {
				return
			}
			offset += size
		}
	}
}

// loadPiece loads an unsigned big-endian number.
func (g *generator) loadPiece(size x86.Size, dst x86.Reg, from x86.Mem) {
	if size >= b32 {
		g.LoadSwapped(size, dst, from)
	} else if g.Load(size, dst, from); size == b16 {
		g.Swap(b32, dst)
		g.Shift(shr, b32, dst, 16)
	}
}

// loadField loads an unsigned big-endian number of 1 to 8 bytes. It changes RCX.
func (g *generator) loadField(dst x86.Reg, from x86.Mem, length int) {
	for offset, size := range pieces(length) {
		if offset == 0 {
			g.loadPiece(size, dst, from)
			continue
		}
		g.loadPiece(size, rcx, from.Plus(offset))
		g.Shift(shl, b64, dst, 8*int(size))
		g.Do(or, b64, dst, rcx)
	}
}

// storeField stores src as a big-endian number of any length. It changes RCX,
// but not the flags.
func (g *generator) storeField(to x86.Mem, length int, src x86.Reg) {
	for offset, size := range pieces(length) {
		part, after := src, length-offset-int(size)
		if after >= 8 {
			g.Mov(size, to.Plus(offset), imm(0))
			continue
		}
		if after > 0 {
			part = rcx
			g.Rotate(b64, part, src, 8*after)
		}
		if size == b8 {
			g.Mov(b8, to.Plus(offset), part)
		} else {
			g.StoreSwapped(size, to.Plus(offset), part)
		}
	}
}

// loadOperand loads the word or halfword of an RX instruction.
func (g *generator) loadOperand(dst x86.Reg) {
	if from := g.first(); g.A.Length == 4 {
		g.LoadSwapped(b32, dst, from)
	} else {
		g.Load(b16, dst, from)
		g.Swap(b32, dst)
		g.Shift(sar, b32, dst, 16)
	}
}

// second returns the second operand of an RR or RX instruction, in a host
// register: its own, or RCX.
func (g *generator) second() x86.Reg {
	if g.Op.Format == isa.RR {
		return g.inHost(g.R2, rcx)
	}
	g.loadOperand(rcx)
	return rcx
}

// source is second for an operation on the first operand where it stands,
// which needs the second in a host register only if that is in memory.
func (g *generator) source() x86.Operand {
	if _, resident := inRegister(g.R1); resident && g.Op.Format == isa.RR {
		return home(g.R2)
	}
	return g.second()
}

// bailIfDistance leaves to the interpreter operands of which A lies from low
// to high bytes above B. It follows both, and changes RCX.
func (g *generator) bailIfDistance(low, high int) {
	distance, known := g.Distance()
	switch {
	case low > high:
	case !known:
		g.compareDistance(low, high)
		g.bailIf(x86.BelowOrEqual)
	case low <= distance && distance <= high:
		g.bailIf(always)
	}
}

// compareDistance sets "below or equal" if A lies from low to high bytes above B.
func (g *generator) compareDistance(low, high int) {
	g.materialize()
	g.Lea(b32, rcx, x86.At(rax, -low))
	g.Do(sub, b32, rcx, rdx)
	g.Do(cmp, b32, rcx, imm(high-low))
}
