// Package packed is the arithmetic of packed decimal numbers: up to 31 digits,
// two to a byte, with a sign in the last half byte.
package packed

import (
	"cmp"
	"encoding/binary"
	"math/bits"
)

const (
	// MaxLength is the length in bytes of the longest field.
	MaxLength = 16

	limbDigits = 16
	limb       = 1e16

	plus, minus, otherMinus = 0xC, 0xD, 0xB
	firstSign               = 0xA
)

var powersOfTen = [limbDigits + 1]uint64{
	1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16,
}

// Number is a sign and a magnitude. Zero may be negative.
type Number struct {
	high, low uint64 // the magnitude is high*limb + low
	Negative  bool
}

// Digits returns how many digits a field of the given length holds.
func Digits(length int) int { return 2*length - 1 }

// IsSign reports whether a half byte is a sign, and not a digit.
func IsSign(code byte) bool { return code >= firstSign }

// IsMinus reports whether a half byte is a minus sign.
func IsMinus(code byte) bool { return code == minus || code == otherMinus }

// Parse reads a field of 1 to MaxLength bytes, and reports whether its digits
// and sign are valid.
func Parse(field []byte) (Number, bool) {
	var hi, lo uint64
	for _, b := range field {
		hi, lo = hi<<8|lo>>56, lo<<8|uint64(b)
	}
	sign := byte(lo & 15)
	hi, lo = hi>>4, lo>>4|hi<<60
	valid := IsSign(sign) && badDigits(hi)|badDigits(lo) == 0
	return Number{toBinary(hi), toBinary(lo), IsMinus(sign)}, valid
}

// badDigits is not zero if a half byte is over 9.
func badDigits(d uint64) uint64 { return d & (d<<1 | d<<2) & 0x8888888888888888 }

// toBinary converts 16 digits, joining neighbours in ever wider lanes.
func toBinary(d uint64) uint64 {
	d -= (d >> 4 & 0x0F0F0F0F0F0F0F0F) * (1<<4 - 10)
	d -= (d >> 8 & 0x00FF00FF00FF00FF) * (1<<8 - 100)
	d -= (d >> 16 & 0x0000FFFF0000FFFF) * (1<<16 - 10000)
	return d - (d>>32)*(1<<32-1e8)
}

// toDigits converts a number below limb.
func toDigits(n uint64) uint64 {
	if n == 0 {
		return 0
	}
	high, low := n/1e8, n%1e8
	return fourDigits(high/1e4)<<48 | fourDigits(high%1e4)<<32 | fourDigits(low/1e4)<<16 | fourDigits(low%1e4)
}

func fourDigits(n uint64) uint64 {
	q := uint32(n)
	return uint64(q + 6*(q/10) + 6*16*(q/100) + 6*256*(q/1000))
}

// Format writes the number's last digits and the preferred sign to a field.
func (n Number) Format(field []byte) {
	sign := uint64(plus)
	if n.Negative {
		sign = minus
	}
	hi, lo := toDigits(n.high%limb), toDigits(n.low)
	var whole [MaxLength]byte
	binary.BigEndian.PutUint64(whole[:], hi<<4|lo>>60)
	binary.BigEndian.PutUint64(whole[8:], lo<<4|sign)
	copy(field, whole[MaxLength-len(field):])
}

// FromInt returns v as a Number.
func FromInt(v int32) Number {
	return Number{low: uint64(max(int64(v), -int64(v))), Negative: v < 0}
}

// Int returns a number of at most 16 digits as an integer.
func (n Number) Int() int64 {
	if n.Negative {
		return -int64(n.low)
	}
	return int64(n.low)
}

// IsZero reports whether the magnitude is zero.
func (n Number) IsZero() bool { return n.high|n.low == 0 }

// Fits reports whether the number has at most the given count of digits, 0 to 32.
func (n Number) Fits(digits int) bool {
	if digits > limbDigits {
		return n.high < powersOfTen[digits-limbDigits]
	}
	return n.high == 0 && n.low < powersOfTen[digits]
}

// Negated returns the number with the other sign.
func (n Number) Negated() Number {
	n.Negative = !n.Negative
	return n
}

// Add returns the sum, which may have 32 digits.
func (n Number) Add(m Number) Number {
	if n.Negative == m.Negative {
		low := n.low + m.low
		return Number{n.high + m.high + low/limb, low % limb, n.Negative}
	}
	if cmp.Or(cmp.Compare(n.high, m.high), cmp.Compare(n.low, m.low)) < 0 {
		n, m = m, n
	}
	if n.low < m.low {
		n.high, n.low = n.high-1, n.low+limb
	}
	return Number{n.high - m.high, n.low - m.low, n.Negative}
}

// Multiply returns the product, which must fit 32 digits; m has at most 16.
func (n Number) Multiply(m Number) Number {
	hi, lo := bits.Mul64(n.low, m.low)
	carry, low := bits.Div64(hi, lo, limb)
	return Number{n.high*m.low + carry, low, n.Negative != m.Negative}
}

// Divide returns the quotient and remainder; m has 1 to 16 digits, and is not zero.
func (n Number) Divide(m Number) (quotient, remainder Number) {
	hi, lo := bits.Mul64(n.high%m.low, limb)
	lo, carry := bits.Add64(lo, n.low, 0)
	low, rest := bits.Div64(hi+carry, lo, m.low)
	return Number{n.high / m.low, low, n.Negative != m.Negative}, Number{0, rest, n.Negative}
}

// ShiftLeft returns the last 32 digits of the number times ten to the given power.
func (n Number) ShiftLeft(digits int) Number {
	for ; digits > 0; digits-- {
		n.high, n.low = (n.high*10+n.low*10/limb)%limb, n.low*10%limb
	}
	return n
}

// ShiftRight drops one or more digits, after adding round to the leftmost of them.
func (n Number) ShiftRight(digits int, round uint8) Number {
	ten := Number{low: 10}
	for ; digits > 1; digits-- {
		n, _ = n.Divide(ten)
	}
	n, _ = n.Add(Number{low: uint64(round), Negative: n.Negative}).Divide(ten)
	return n
}

// The control characters in a pattern for ED and EDMK.
const (
	DigitSelector       = 0x20
	SignificanceStarter = 0x21
	FieldSeparator      = 0x22
)
