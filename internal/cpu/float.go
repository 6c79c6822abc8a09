package cpu

// Floating point. One handler serves the RR and RX, short and long forms of an
// operation, which bits of the operation code tell apart.

import "os360/internal/cpu/hexfloat"

const (
	opStorageForm = 0x40
	opShortForm   = 0x10
)

func precision(i instruction) hexfloat.Precision {
	if i.Op()&opShortForm != 0 {
		return hexfloat.ShortPrecision
	}
	return hexfloat.LongPrecision
}

// floatRegister checks the number of a floating-point register.
func (c *CPU) floatRegister(r uint) *uint64 {
	c.require(r&9 == 0, Specification)
	return &c.FPR[r/2&3]
}

// floatOperands returns both operands, in the instruction's precision.
func (c *CPU) floatOperands(i instruction) (x, y hexfloat.Long, p hexfloat.Precision) {
	p = precision(i)
	x = hexfloat.Long(*c.floatRegister(i.R1())) & p
	switch {
	case i.Op()&opStorageForm == 0:
		y = hexfloat.Long(*c.floatRegister(i.R2())) & p
	case p == hexfloat.ShortPrecision:
		y = hexfloat.Long(c.word(i)) << 32
	default:
		y = hexfloat.Long(c.fetchDouble(c.indexed(i)))
	}
	return x, y, p
}

// setFloat sets the first operand. A short result leaves the right half alone.
func (c *CPU) setFloat(i instruction, v hexfloat.Long, p hexfloat.Precision) {
	r := c.floatRegister(i.R1())
	*r = *r&^uint64(p) | uint64(v)
}

// keeps raises the exception for a condition, and reports whether the result
// stands; if not, a true zero takes its place.
func (c *CPU) keeps(condition hexfloat.Condition) bool {
	switch {
	case condition == hexfloat.OK:
	case condition == hexfloat.Overflow:
		c.interruptAfter(ExponentOverflow)
	case condition == hexfloat.Underflow && c.PSW.ProgramMask&MaskExponentUnderflow != 0:
		c.interruptAfter(ExponentUnderflow)
	case condition == hexfloat.Significance && c.PSW.ProgramMask&MaskSignificance != 0:
		c.interruptAfter(Significance)
	default:
		return false
	}
	return true
}

func (c *CPU) settle(v hexfloat.Long, condition hexfloat.Condition) hexfloat.Long {
	if c.keeps(condition) {
		return v
	}
	return 0
}

func (c *CPU) setFloatAndCC(i instruction, v hexfloat.Long, p hexfloat.Precision) {
	c.setFloat(i, v, p)
	c.PSW.CC = v.CC()
}

func (c *CPU) loadFloat(i instruction) {
	_, y, p := c.floatOperands(i)
	c.setFloat(i, y, p)
}

// loadSign makes the handler of a load that clears, then inverts, the sign.
func loadSign(cleared, inverted hexfloat.Long) handler {
	return func(c *CPU, i instruction) {
		_, y, p := c.floatOperands(i)
		c.setFloatAndCC(i, y&^cleared^inverted, p)
	}
}

func (c *CPU) storeShort(i instruction) {
	c.storeWord(c.indexed(i), uint32(*c.floatRegister(i.R1())>>32))
}

func (c *CPU) storeLong(i instruction) { c.storeDouble(c.indexed(i), *c.floatRegister(i.R1())) }

// addFloat makes the handler of an addition or, with a sign to invert, a subtraction.
func addFloat(inverted hexfloat.Long) handler {
	return func(c *CPU, i instruction) {
		x, y, p := c.floatOperands(i)
		c.setFloatAndCC(i, c.settle(hexfloat.Add(x, y^inverted, p)), p)
	}
}

func addUnnormalized(inverted hexfloat.Long) handler {
	return func(c *CPU, i instruction) {
		x, y, p := c.floatOperands(i)
		c.setFloatAndCC(i, c.settle(hexfloat.AddUnnormalized(x, y^inverted, p)), p)
	}
}

func (c *CPU) compareFloat(i instruction) { c.PSW.CC = hexfloat.Compare(c.floatOperands(i)) }

func (c *CPU) halve(i instruction) {
	_, y, p := c.floatOperands(i)
	c.setFloat(i, c.settle(hexfloat.Halve(y, p)), p)
}

func (c *CPU) multiplyFloat(i instruction) {
	x, y, _ := c.floatOperands(i)
	c.setFloat(i, c.settle(hexfloat.Multiply(x, y)), hexfloat.LongPrecision)
}

func (c *CPU) divideFloat(i instruction) {
	x, y, p := c.floatOperands(i)
	c.require(!y.IsZero(), FloatingDivide)
	c.setFloat(i, c.settle(hexfloat.Divide(x, y, p)), p)
}

func (c *CPU) roundToShort(i instruction) {
	c.floatRegister(i.R1())
	y := hexfloat.Long(*c.floatRegister(i.R2()))
	c.setFloat(i, c.settle(hexfloat.RoundToShort(y)), hexfloat.ShortPrecision)
}

func (c *CPU) extended(r uint) hexfloat.Extended {
	c.require(r == 0 || r == 4, Specification)
	return hexfloat.Extended{High: hexfloat.Long(c.FPR[r/2]), Low: hexfloat.Long(c.FPR[r/2+1])}
}

func (c *CPU) setExtended(i instruction, v hexfloat.Extended, condition hexfloat.Condition) {
	if !c.keeps(condition) {
		v = hexfloat.Extended{}
	}
	c.FPR[i.R1()/2], c.FPR[i.R1()/2+1] = uint64(v.High), uint64(v.Low)
}

func (c *CPU) roundToLong(i instruction) {
	c.floatRegister(i.R1())
	c.setFloat(i, c.settle(hexfloat.RoundToLong(c.extended(i.R2()))), hexfloat.LongPrecision)
}

func addExtended(inverted hexfloat.Long) handler {
	return func(c *CPU, i instruction) {
		x, y := c.extended(i.R1()), c.extended(i.R2())
		y.High ^= inverted
		sum, condition := hexfloat.AddExtended(x, y)
		c.setExtended(i, sum, condition)
		c.PSW.CC = c.extended(i.R1()).CC()
	}
}

func (c *CPU) multiplyExtended(i instruction) {
	product, condition := hexfloat.MultiplyExtended(c.extended(i.R1()), c.extended(i.R2()))
	c.setExtended(i, product, condition)
}

func (c *CPU) multiplyToExtended(i instruction) {
	c.extended(i.R1())
	x, y, _ := c.floatOperands(i)
	product, condition := hexfloat.MultiplyToExtended(x, y)
	c.setExtended(i, product, condition)
}
