package cpu

// Fixed-point arithmetic, and the logical operations on registers.

import (
	"cmp"
	"encoding/binary"
	"math"
	"math/bits"
)

// comparison returns the condition code: 0 equal, 1 a low, 2 a high.
func comparison[T cmp.Ordered](a, b T) uint8 { return flag(a < b) | flag(a > b)<<1 }

func flag(b bool) uint8 {
	if b {
		return 1
	}
	return 0
}

// setSigned sets a register and the condition code of an arithmetic result.
func (c *CPU) setSigned(r uint, v int64) {
	c.GPR[r&15] = uint32(v)
	c.PSW.CC = comparison(v, 0)
	if v != int64(int32(v)) {
		c.overflow(MaskFixedOverflow, FixedOverflow)
	}
}

// setIfFits is setSigned for a result that does not overflow, and else does nothing.
func (c *CPU) setIfFits(i instruction, v int64) bool {
	if v != int64(int32(v)) {
		return false
	}
	c.GPR[i.R1()], c.PSW.CC = uint32(v), comparison(v, 0)
	return true
}

func (c *CPU) overflow(mask ProgramMask, e Exception) {
	c.PSW.CC = 3
	if c.PSW.ProgramMask&mask != 0 {
		c.interruptAfter(e)
	}
}

func signed(v uint32) int64 { return int64(int32(v)) }

func (c *CPU) add(i instruction, v uint32)      { c.setSigned(i.R1(), signed(c.GPR[i.R1()])+signed(v)) }
func (c *CPU) subtract(i instruction, v uint32) { c.setSigned(i.R1(), signed(c.GPR[i.R1()])-signed(v)) }

func (c *CPU) addLogical(i instruction, v, carry uint32) {
	sum, carry := bits.Add32(c.GPR[i.R1()], v, carry)
	c.GPR[i.R1()] = sum
	c.PSW.CC = uint8(carry)<<1 | flag(sum != 0)
}

func (c *CPU) compare(i instruction, v uint32) {
	c.PSW.CC = comparison(int32(c.GPR[i.R1()]), int32(v))
}

func (c *CPU) compareLogical(i instruction, v uint32) { c.PSW.CC = comparison(c.GPR[i.R1()], v) }

// setBits sets the result of AND, OR or exclusive OR.
func (c *CPU) setBits(i instruction, v uint32) {
	c.GPR[i.R1()] = v
	c.PSW.CC = flag(v != 0)
}

func (c *CPU) loadPositive(i instruction) {
	v := signed(c.register(i))
	c.setSigned(i.R1(), max(v, -v))
}

func (c *CPU) loadNegative(i instruction) {
	v := signed(c.register(i))
	c.setSigned(i.R1(), min(v, -v))
}

func (c *CPU) multiply(r uint, v uint32) { c.setPair(r, uint64(signed(c.GPR[r|1])*signed(v))) }

func (c *CPU) divide(r uint, v uint32) {
	dividend, divisor := int64(c.pair(r)), signed(v)
	c.require(divisor != 0, FixedDivide)
	quotient := dividend / divisor
	c.require(quotient >= math.MinInt32 && quotient <= math.MaxInt32, FixedDivide)
	c.GPR[r], c.GPR[r|1] = uint32(dividend%divisor), uint32(quotient)
}

// registerCount returns how many registers LM or STM covers.
func registerCount(i instruction) uint { return (i.R2()-i.R1())&15 + 1 }

func (c *CPU) loadMultiple(i instruction) {
	words := c.fetch(c.aligned(c.address(i.First()), 4), 4*int(registerCount(i)))
	for r := i.R1(); len(words) >= 4; r, words = r+1, words[4:] {
		c.GPR[r&15] = binary.BigEndian.Uint32(words)
	}
}

func (c *CPU) storeMultiple(i instruction) {
	a, n := c.aligned(c.address(i.First()), 4), 4*registerCount(i)
	plain, words := c.plainStore(a), c.buffer[:n]
	if plain {
		words = c.arena.Data[a:][:n]
	}
	for r, rest := i.R1(), words; len(rest) >= 4; r, rest = r+1, rest[4:] {
		binary.BigEndian.PutUint32(rest, c.GPR[r&15])
	}
	if !plain {
		c.store(a, words)
	}
}

func (c *CPU) shiftCount(i instruction) uint { return uint(c.address(i.First()) & 63) }

// shiftedLeft shifts all but the sign, and reports whether a bit unlike the sign was lost.
func shiftedLeft(v int64, n uint) (result int64, overflow bool) {
	return v<<n&math.MaxInt64 | v&math.MinInt64, v<<n>>n != v
}

func (c *CPU) shiftLeftSingle(i instruction) {
	v, overflow := shiftedLeft(signed(c.GPR[i.R1()])<<32, c.shiftCount(i))
	c.setSigned(i.R1(), v>>32)
	if overflow {
		c.overflow(MaskFixedOverflow, FixedOverflow)
	}
}

func (c *CPU) shiftLeftDouble(i instruction) {
	v, overflow := shiftedLeft(int64(c.pair(i.R1())), c.shiftCount(i))
	c.setPair(i.R1(), uint64(v))
	c.PSW.CC = comparison(v, 0)
	if overflow {
		c.overflow(MaskFixedOverflow, FixedOverflow)
	}
}

func (c *CPU) shiftRightDouble(i instruction) {
	v := int64(c.pair(i.R1())) >> c.shiftCount(i)
	c.setPair(i.R1(), uint64(v))
	c.PSW.CC = comparison(v, 0)
}

func (c *CPU) compareAndSwap(i instruction) {
	a := c.address(i.First())
	c.require(a&3 == 0, Specification)
	c.checkStore(a, 4)
	old := c.fetchWord(a)
	if c.PSW.CC = flag(old != c.GPR[i.R1()]); c.PSW.CC == 0 {
		c.storeWord(a, c.GPR[i.R2()])
	} else {
		c.GPR[i.R1()] = old
	}
}

func (c *CPU) compareDoubleAndSwap(i instruction) {
	a, expected, replacement := c.address(i.First()), c.pair(i.R1()), c.pair(i.R2())
	c.require(a&7 == 0, Specification)
	c.checkStore(a, 8)
	old := c.fetchDouble(a)
	if c.PSW.CC = flag(old != expected); c.PSW.CC == 0 {
		c.storeDouble(a, replacement)
	} else {
		c.setPair(i.R1(), old)
	}
}
