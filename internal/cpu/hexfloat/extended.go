package hexfloat

import "math/bits"

// Extended is an extended number: two long ones, of which the second gives
// only its fraction.
type Extended struct{ High, Low Long }

// CC returns the condition code for x: 0 zero, 1 negative, 2 positive.
func (x Extended) CC() uint8 { return (x.High | x.Low&fractionMask).CC() }

// wide is an unsigned 128-bit number.
type wide struct{ hi, lo uint64 }

func (w wide) isZero() bool { return w.hi|w.lo == 0 }

func (w wide) left(n uint) wide {
	if n >= 64 {
		return wide{w.lo << (n - 64), 0}
	}
	return wide{w.hi<<n | w.lo>>(64-n), w.lo << n}
}

func (w wide) right(n uint) wide {
	if n >= 64 {
		return wide{0, w.hi >> (n - 64)}
	}
	return wide{w.hi >> n, w.lo>>n | w.hi<<(64-n)}
}

func (w wide) plus(v wide) wide {
	lo, carry := bits.Add64(w.lo, v.lo, 0)
	return wide{w.hi + v.hi + carry, lo}
}

func (w wide) minus(v wide) (difference wide, borrowed bool) {
	lo, borrow := bits.Sub64(w.lo, v.lo, 0)
	hi, borrow := bits.Sub64(w.hi, v.hi, borrow)
	return wide{hi, lo}, borrow != 0
}

// normalized shifts the first digit that is not zero to the far left.
func (w wide) normalized() (shifted wide, digits int) {
	digits = leadingZeroDigits(w.hi)
	if w.hi == 0 {
		digits += leadingZeroDigits(w.lo)
	}
	return w.left(4 * uint(digits)), digits
}

func product(a, b uint64) wide {
	hi, lo := bits.Mul64(a, b)
	return wide{hi, lo}
}

// fraction returns the 28 digits at the far left of a wide.
func (x Extended) fraction() wide {
	return wide{x.High.fraction()<<8 | x.Low.fraction()>>48, x.Low.fraction() << 16}
}

// assembleExtended takes the 28 digits at the far left of f.
func assembleExtended(sign Long, characteristic int, f wide) (Extended, Condition) {
	high, condition := assemble(sign, characteristic, f.hi>>8)
	low, _ := assemble(sign, characteristic-14, f.right(16).lo&fractionMask)
	return Extended{high, low}, condition
}

// AddExtended returns the normalized sum.
func AddExtended(x, y Extended) (Extended, Condition) {
	if x.High.characteristic() < y.High.characteristic() {
		x, y = y, x
	}
	// The guard digit comes to the far right, three digits short of 32.
	const spare = 3
	sign, characteristic := x.High, x.High.characteristic()
	a := x.fraction().right(4 * spare)
	b := y.fraction().right(4 * uint(spare+characteristic-y.High.characteristic()))
	sum := a.plus(b)
	if (x.High^y.High)&Sign != 0 {
		var borrowed bool
		if sum, borrowed = a.minus(b); borrowed {
			sum, _ = b.minus(a)
			sign = y.High
		}
	}
	if sum.isZero() {
		zero, _ := assembleExtended(0, characteristic, sum)
		return zero, Significance
	}
	sum, shift := sum.normalized()
	return assembleExtended(sign, characteristic+spare-shift, sum)
}

// MultiplyToExtended returns the whole product of two long numbers.
func MultiplyToExtended(x, y Long) (Extended, Condition) {
	if x.IsZero() || y.IsZero() {
		return Extended{}, OK
	}
	f, shift := product(x.fraction()<<8, y.fraction()<<8).normalized()
	return assembleExtended(x^y, x.characteristic()+y.characteristic()-excess-shift, f)
}

// MultiplyExtended returns the extended product.
func MultiplyExtended(x, y Extended) (Extended, Condition) {
	if x.fraction().isZero() || y.fraction().isZero() {
		return Extended{}, OK
	}
	a, shiftX := x.fraction().normalized()
	b, shiftY := y.fraction().normalized()
	left, right := product(a.hi, b.lo), product(a.lo, b.hi)
	carries := wide{0, left.lo}.plus(wide{0, right.lo}).plus(wide{0, product(a.lo, b.lo).hi})
	top := product(a.hi, b.hi).plus(wide{0, left.hi}).plus(wide{0, right.hi}).plus(wide{0, carries.hi})
	f, shift := top.normalized()
	characteristic := x.High.characteristic() + y.High.characteristic() - excess - shiftX - shiftY - shift
	return assembleExtended(x.High^y.High, characteristic, f)
}

// RoundToLong rounds an extended number to a long one.
func RoundToLong(x Extended) (Long, Condition) {
	return rounded(x.High, x.High.fraction()+x.Low.fraction()>>(fractionBits-1), LongPrecision)
}
