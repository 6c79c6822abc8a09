package cpu

import (
	"encoding/binary"

	"os360/internal/cpu/code"
	"os360/internal/storage"
)

// screen holds what lets most references to storage skip the full checks. It
// follows from the PSW key and the storage keys.
type screen struct {
	// Instructions may be fetched freely from within the window.
	windowStart     storage.Addr
	windowHalfwords uint32
	// A store needs no check where its guard, under guardMask, equals guard.
	guardMask, guard storage.Guard
	// alignment is all ones if operands must be aligned.
	alignment storage.Addr
}

func (c *CPU) setScreen() {
	s := &c.screen
	*s = screen{guardMask: storage.GuardFlags}
	if c.PSW.Key &= 15; c.PSW.Key != 0 {
		s.guardMask, s.guard = 0xFF, storage.GuardOf(c.PSW.Key)
	}
	if c.PSW.Key == 0 || !c.Storage.HasFetchProtection() {
		s.windowHalfwords = (storage.Size - storage.LineSize) / 2
	}
	if c.options.CheckAlignment {
		s.alignment = storage.AddrMask
	}
}

// address returns the address that a base and displacement name.
func (c *CPU) address(f code.Field) storage.Addr {
	a := f.Displacement()
	if b := f.Base(); b != 0 {
		a += c.GPR[b]
	}
	return storage.AddrOf(a)
}

// indexed returns the address of the storage operand of an RX instruction.
func (c *CPU) indexed(i instruction) storage.Addr {
	a := uint32(i>>32) & 0xFFF
	if b := i >> 44 & 15; b != 0 {
		a += c.GPR[b]
	}
	if x := i >> 48 & 15; x != 0 {
		a += c.GPR[x]
	}
	return storage.Addr(a & storage.AddrMask)
}

// aligned checks an operand's boundary, on a model that cares.
func (c *CPU) aligned(a, size storage.Addr) storage.Addr {
	c.require(c.isAligned(a, size), Specification)
	return a
}

func (c *CPU) isAligned(a, size storage.Addr) bool { return a&(size-1)&c.screen.alignment == 0 }

// at returns the byte at a, unchecked. The address wraps.
func (c *CPU) at(a storage.Addr) *byte { return &c.arena.Data[a&storage.AddrMask] }

// plainFetch reports whether an operand at a, of up to a line's length, may be
// fetched with no more ado. If so, it does not wrap.
func (c *CPU) plainFetch(a storage.Addr) bool {
	return c.arena.FetchGuards[uint16(a>>storage.LineShift)] == 0
}

// checkFetch checks an operand of up to a line's length.
func (c *CPU) checkFetch(a storage.Addr, n int) {
	if !c.plainFetch(a) {
		c.checkFetchFully(a, n)
	}
}

func (c *CPU) checkFetchFully(a storage.Addr, n int) {
	c.require(c.Storage.Accessible(c.PSW.Key, a, n, storage.FetchAccess) == n, Protection)
}

// plainStore reports whether an operand at a, of up to a line's length, may be
// stored with no more ado. If so, it does not wrap.
func (c *CPU) plainStore(a storage.Addr) bool {
	return c.arena.StoreGuards[uint16(a>>storage.LineShift)]&c.screen.guardMask == c.screen.guard
}

// checkStore checks an operand of up to a line's length, and notes its change.
func (c *CPU) checkStore(a storage.Addr, n int) {
	if !c.plainStore(a) {
		c.checkStoreFully(a, n)
	}
}

func (c *CPU) checkStoreFully(a storage.Addr, n int) {
	c.require(c.Storage.Accessible(c.PSW.Key, a, n, storage.StoreAccess) == n, Protection)
	c.Storage.Touch(a, n)
}

func wraps(a storage.Addr, n int) bool { return int(a)+n > storage.Size }

// fetch returns an operand of up to a line's length, which is good until the
// next fetch.
func (c *CPU) fetch(a storage.Addr, n int) []byte {
	if !c.plainFetch(a) {
		c.prepareFetch(a, n)
	}
	return c.arena.Data[a&storage.AddrMask:][:n]
}

// prepareFetch checks an operand and, if it wraps, copies its tail to the room
// past the top of storage, so that it can be read in one piece.
func (c *CPU) prepareFetch(a storage.Addr, n int) {
	c.checkFetchFully(a, n)
	if wraps(a, n) {
		c.arena.MirrorFirstLine()
	}
}

// store stores an operand of up to a line's length.
func (c *CPU) store(a storage.Addr, p []byte) {
	c.checkStore(a, len(p))
	if n := copy(c.arena.Data[a:storage.Size], p); n < len(p) {
		copy(c.arena.Data[:], p[n:])
	}
}

func (c *CPU) fetchByte(a storage.Addr) byte {
	c.checkFetch(a, 1)
	return *c.at(a)
}

// modifiable returns a byte that is about to be changed.
func (c *CPU) modifiable(a storage.Addr) *byte {
	c.checkStore(a, 1)
	return c.at(a)
}

// fetchHalf returns a halfword, extended by its sign.
func (c *CPU) fetchHalf(a storage.Addr) uint32 {
	return uint32(int16(binary.BigEndian.Uint16(c.fetch(c.aligned(a, 2), 2))))
}

func (c *CPU) fetchWord(a storage.Addr) uint32 {
	return binary.BigEndian.Uint32(c.fetch(c.aligned(a, 4), 4))
}

func (c *CPU) fetchDouble(a storage.Addr) uint64 {
	return binary.BigEndian.Uint64(c.fetch(c.aligned(a, 8), 8))
}

func (c *CPU) storeHalf(a storage.Addr, v uint16) {
	c.store(c.aligned(a, 2), []byte{byte(v >> 8), byte(v)})
}

func (c *CPU) storeWord(a storage.Addr, v uint32) {
	if c.plainStore(c.aligned(a, 4)) {
		binary.BigEndian.PutUint32(c.arena.Data[a&storage.AddrMask:], v)
		return
	}
	c.store(a, binary.BigEndian.AppendUint32(c.buffer[:0], v))
}

func (c *CPU) storeDouble(a storage.Addr, v uint64) {
	c.store(c.aligned(a, 8), binary.BigEndian.AppendUint64(c.buffer[:0], v))
}

// The second operands of RR and RX instructions.

func (c *CPU) register(i instruction) uint32 { return c.GPR[i.R2()] }
func (c *CPU) half(i instruction) uint32     { return c.fetchHalf(c.indexed(i)) }
func (c *CPU) word(i instruction) uint32     { return c.fetchWord(c.indexed(i)) }

// even checks that r names a pair of registers.
func (c *CPU) even(r uint) uint {
	c.require(r&1 == 0, Specification)
	return r & 14
}

func (c *CPU) pair(r uint) uint64 { return uint64(c.GPR[c.even(r)])<<32 | uint64(c.GPR[r&14+1]) }

func (c *CPU) setPair(r uint, v uint64) { c.GPR[r&14], c.GPR[r&14+1] = uint32(v>>32), uint32(v) }
