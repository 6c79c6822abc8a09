package cpu

// Decimal arithmetic, and the conversions to and from packed decimal.

import (
	"os360/internal/cpu/packed"
	"os360/internal/storage"
)

// field is a decimal operand in storage.
type field struct {
	at     storage.Addr
	length int
}

func (f field) digits() int        { return packed.Digits(f.length) }
func (f field) last() storage.Addr { return f.at.Add(f.length - 1) }

// decimalFields returns the operands of an SS instruction with two lengths.
func (c *CPU) decimalFields(i instruction) (first, second field) {
	return field{c.address(i.First()), int(i.R1()) + 1}, field{c.address(i.Second()), int(i.R2()) + 1}
}

// checkedFields is decimalFields for an instruction that changes the first.
func (c *CPU) checkedFields(i instruction) (first, second field) {
	first, second = c.decimalFields(i)
	c.checkFetch(second.at, second.length)
	c.checkStore(first.at, first.length)
	return first, second
}

func (c *CPU) fetchNumber(f field) packed.Number {
	n, valid := packed.Parse(c.fetch(f.at, f.length))
	c.require(valid, Data)
	return n
}

func (c *CPU) storeNumber(f field, n packed.Number) {
	n.Format(c.buffer[:f.length])
	c.store(f.at, c.buffer[:f.length])
}

func decimalCC(n packed.Number) uint8 {
	if n.IsZero() {
		return 0
	}
	return 2 - flag(n.Negative)
}

// storeResult stores a sum or a shifted number, and sets the condition code.
// Zero is positive, unless it is what an overflow left.
func (c *CPU) storeResult(f field, n packed.Number, fits bool) {
	if fits && n.IsZero() {
		n.Negative = false
	}
	c.storeNumber(f, n)
	c.PSW.CC = decimalCC(n)
	if !fits {
		c.overflow(MaskDecimalOverflow, DecimalOverflow)
	}
}

func (c *CPU) zeroAndAdd(i instruction) {
	first, second := c.checkedFields(i)
	n := c.fetchNumber(second)
	c.storeResult(first, n, n.Fits(first.digits()))
}

func (c *CPU) addDecimal(i instruction) {
	first, second := c.checkedFields(i)
	sum := c.fetchNumber(first).Add(c.fetchNumber(second))
	c.storeResult(first, sum, sum.Fits(first.digits()))
}

func (c *CPU) subtractDecimal(i instruction) {
	first, second := c.checkedFields(i)
	difference := c.fetchNumber(first).Add(c.fetchNumber(second).Negated())
	c.storeResult(first, difference, difference.Fits(first.digits()))
}

func (c *CPU) compareDecimal(i instruction) {
	first, second := c.decimalFields(i)
	c.PSW.CC = decimalCC(c.fetchNumber(first).Add(c.fetchNumber(second).Negated()))
}

// productFields returns the operands of MP or DP, and the length by which the
// first is the longer.
func (c *CPU) productFields(i instruction) (first, second field, room int) {
	c.require(i.R2() < 8 && i.R2() < i.R1(), Specification)
	first, second = c.checkedFields(i)
	return first, second, first.length - second.length
}

func (c *CPU) multiplyDecimal(i instruction) {
	first, second, room := c.productFields(i)
	multiplicand, multiplier := c.fetchNumber(first), c.fetchNumber(second)
	c.require(multiplicand.Fits(packed.Digits(room)), Data)
	c.storeNumber(first, multiplicand.Multiply(multiplier))
}

func (c *CPU) divideDecimal(i instruction) {
	first, second, room := c.productFields(i)
	dividend, divisor := c.fetchNumber(first), c.fetchNumber(second)
	c.require(!divisor.IsZero(), DecimalDivide)
	quotient, remainder := dividend.Divide(divisor)
	c.require(quotient.Fits(packed.Digits(room)), DecimalDivide)
	c.storeNumber(field{first.at, room}, quotient)
	c.storeNumber(field{first.at.Add(room), second.length}, remainder)
}

func (c *CPU) shiftAndRound(i instruction) {
	f, amount := c.decimalFields(i)
	c.checkStore(f.at, f.length)
	n, round := c.fetchNumber(f), uint8(i.R2())
	c.require(round <= 9, Data)
	if shift := int(int8(amount.at<<2) >> 2); shift >= 0 {
		c.storeResult(f, n.ShiftLeft(shift), n.Fits(max(f.digits()-shift, 0)))
	} else {
		c.storeResult(f, n.ShiftRight(-shift, round), true)
	}
}

func (c *CPU) convertToBinary(i instruction) {
	v := c.fetchNumber(field{c.aligned(c.indexed(i), 8), 8}).Int()
	c.GPR[i.R1()] = uint32(v)
	c.require(v == int64(int32(v)), FixedDivide)
}

func (c *CPU) convertToDecimal(i instruction) {
	c.storeNumber(field{c.aligned(c.indexed(i), 8), 8}, packed.FromInt(int32(c.GPR[i.R1()])))
}

// fromRight returns the byte k places from the right of a field, or zero
// beyond its left end. PACK, UNPK and MVO store each byte of the result as soon
// as they have fetched what it needs, which shows when the fields overlap.
func (c *CPU) fromRight(f field, k int) byte {
	if k >= f.length {
		return 0
	}
	return *c.at(f.last().Add(-k))
}

func swapHalves(b byte) byte { return b<<4 | b>>4 }

func (c *CPU) pack(i instruction) {
	to, from := c.checkedFields(i)
	*c.at(to.last()) = swapHalves(c.fromRight(from, 0))
	for k := 1; k < to.length; k++ {
		*c.at(to.last().Add(-k)) = c.fromRight(from, 2*k)<<4 | c.fromRight(from, 2*k-1)&15
	}
}

const zone = 0xF0

func (c *CPU) unpack(i instruction) {
	to, from := c.checkedFields(i)
	*c.at(to.last()) = swapHalves(c.fromRight(from, 0))
	var digits byte
	for k := 1; k < to.length; k++ {
		if digits >>= 4; k%2 == 1 {
			digits = c.fromRight(from, (k+1)/2)
		}
		*c.at(to.last().Add(-k)) = zone | digits
	}
}

func (c *CPU) moveWithOffset(i instruction) {
	to, from := c.checkedFields(i)
	carried := c.fromRight(to, 0) & 15
	for k := range to.length {
		b := c.fromRight(from, k)
		*c.at(to.last().Add(-k)) = b<<4 | carried
		carried = b >> 4
	}
}
