// Package hexfloat is hexadecimal floating-point arithmetic, exact to the
// guard digit.
//
// A number is a sign, a 7-bit characteristic (a power of 16, in excess 64) and
// a fraction of 6, 14 or 28 hexadecimal digits. Results are truncated.
package hexfloat

import "math/bits"

// Long is a long number, or a short one in the left half with zeros after it.
type Long uint64

// Precision is the mask of the bits that a short or a long number has.
type Precision = Long

// The precisions.
const (
	ShortPrecision Precision = 0xFFFFFFFF << 32
	LongPrecision  Precision = 1<<64 - 1
)

// Sign is the sign bit.
const Sign Long = 1 << 63

const (
	fractionBits = 56
	fractionMask = 1<<fractionBits - 1
	excess       = 64
)

// Condition is what went wrong in an operation. The result that comes with it
// is the one to store if the interruption is taken.
type Condition uint8

// The conditions.
const (
	OK           Condition = iota
	Overflow               // the characteristic is 128 too small
	Underflow              // the characteristic is 128 too large
	Significance           // the fraction of a sum is zero
)

func (x Long) characteristic() int { return int(x>>fractionBits) & 127 }
func (x Long) fraction() uint64    { return uint64(x & fractionMask) }

// IsZero reports whether the fraction is zero.
func (x Long) IsZero() bool { return x.fraction() == 0 }

// CC returns the condition code for x: 0 zero, 1 negative, 2 positive.
func (x Long) CC() uint8 {
	if x.IsZero() {
		return 0
	}
	return 2 - uint8(x>>63)
}

func assemble(sign Long, characteristic int, fraction uint64) (Long, Condition) {
	x := sign&Sign | Long(characteristic&127)<<fractionBits | Long(fraction)
	switch {
	case characteristic > 127:
		return x, Overflow
	case characteristic < 0:
		return x, Underflow
	}
	return x, OK
}

// leadingZeroDigits counts the zero digits at the left of all 64 bits.
func leadingZeroDigits(f uint64) int { return bits.LeadingZeros64(f) / 4 }

// normalized returns the parts of x, which is not zero, with the first digit
// of the fraction not zero.
func (x Long) normalized() (characteristic int, fraction uint64) {
	shift := leadingZeroDigits(x.fraction() << 8)
	return x.characteristic() - shift, x.fraction() << (4 * shift)
}

// intermediateSum aligns and adds. The fraction has a guard digit on its right
// and may have a carry on its left.
func intermediateSum(x, y Long, p Precision) (sign Long, characteristic int, fraction uint64) {
	if x.characteristic() < y.characteristic() {
		x, y = y, x
	}
	a := x.fraction() << 4
	b := y.fraction() << 4 >> (4 * uint(x.characteristic()-y.characteristic())) & uint64(p)
	switch {
	case (x^y)&Sign == 0:
		return x, x.characteristic(), a + b
	case a >= b:
		return x, x.characteristic(), a - b
	}
	return y, x.characteristic(), b - a
}

// Add returns the normalized sum.
func Add(x, y Long, p Precision) (Long, Condition) {
	sign, characteristic, f := intermediateSum(x, y, p)
	if f == 0 {
		return Long(characteristic) << fractionBits, Significance
	}
	shift := leadingZeroDigits(f)
	return assemble(sign, characteristic+1-shift, f<<(4*shift)>>8&uint64(p))
}

// AddUnnormalized returns the sum without normalizing it.
func AddUnnormalized(x, y Long, p Precision) (Long, Condition) {
	sign, characteristic, f := intermediateSum(x, y, p)
	if f>>60 != 0 {
		f >>= 4
		characteristic++
	}
	if f = f >> 4 & uint64(p); f == 0 {
		return Long(characteristic) << fractionBits, Significance
	}
	return assemble(sign, characteristic, f)
}

// Compare returns the condition code: 0 equal, 1 x low, 2 x high.
func Compare(x, y Long, p Precision) uint8 {
	sign, _, f := intermediateSum(x, y^Sign, p)
	if f == 0 {
		return 0
	}
	return 2 - uint8(sign>>63)
}

// Halve returns the normalized half of x.
func Halve(x Long, p Precision) (Long, Condition) {
	if x.IsZero() {
		return 0, OK
	}
	f := x.fraction() << 7
	shift := leadingZeroDigits(f)
	return assemble(x, x.characteristic()-shift, f<<(4*shift)>>8&uint64(p))
}

// Multiply returns the long product.
func Multiply(x, y Long) (Long, Condition) {
	product, condition := MultiplyToExtended(x, y)
	return product.High, condition
}

// Divide returns the quotient. The divisor must not be zero.
func Divide(x, y Long, p Precision) (Long, Condition) {
	if x.IsZero() {
		return 0, OK
	}
	cx, fx := x.normalized()
	cy, fy := y.normalized()
	characteristic := cx - cy + excess
	q, _ := bits.Div64(fx>>8, fx<<fractionBits, fy)
	if q > fractionMask {
		q >>= 4
		characteristic++
	}
	return assemble(x^y, characteristic, q&uint64(p))
}

// RoundToShort rounds a long number to a short one.
func RoundToShort(x Long) (Long, Condition) {
	return rounded(x, x.fraction()+1<<31, ShortPrecision)
}

func rounded(x Long, f uint64, p Precision) (Long, Condition) {
	characteristic := x.characteristic()
	if f > fractionMask {
		f >>= 4
		characteristic++
	}
	return assemble(x, characteristic, f&uint64(p))
}
