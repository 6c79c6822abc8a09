package asm

import (
	"encoding/binary"
	"math/big"
	"strconv"
)

// A number is a value of type F, H, E, D, L, P or Z as it was written.
type number struct {
	negative        bool
	whole, fraction string
	exponent        int64
	hasExponent     bool
}

// parseNumber reports whether text is a number.
//
//	number = [sign] digits ["." digits] ["E" [sign] digits]
func parseNumber(text string) (n number, ok bool) {
	in := scanner{text: text}
	digits := func() string {
		start := in.at
		in.decimal()
		return text[start:in.at]
	}
	n.negative = in.sign() < 0
	if n.whole = digits(); in.accept('.') {
		n.fraction = digits()
	}
	ok = n.whole != "" || n.fraction != ""
	if n.hasExponent = in.accept('E'); n.hasExponent {
		sign := in.sign()
		exponent, valid := in.decimal()
		n.exponent, ok = int64(sign*exponent), ok && valid
	}
	return n, ok && in.atEnd()
}

// signDigit is the sign of packed and zoned decimal.
func (n number) signDigit() string {
	if n.negative {
		return "D"
	}
	return "C"
}

// magnitude returns the number without its sign, as a fraction.
func (n number) magnitude() (numerator, denominator *big.Int) {
	numerator, _ = new(big.Int).SetString(n.whole+n.fraction, 10)
	exponent := n.exponent - int64(len(n.fraction))
	power := new(big.Int).Exp(big.NewInt(10), big.NewInt(max(exponent, -exponent)), nil)
	if exponent < 0 {
		return numerator, power
	}
	return numerator.Mul(numerator, power), big.NewInt(1)
}

// truncated returns the whole part of a fraction times two to a power.
func truncated(numerator, denominator *big.Int, power int) *big.Int {
	n, d := new(big.Int).Lsh(numerator, uint(max(power, 0))), new(big.Int).Lsh(denominator, uint(max(-power, 0)))
	return n.Quo(n, d)
}

// rounded is like truncated, but rounds a half up.
func rounded(numerator, denominator *big.Int, power int) *big.Int {
	n := truncated(numerator, denominator, power+1)
	return n.Rsh(n.Add(n, big.NewInt(1)), 1)
}

// fixed appends the number times two to the scale, as eight bytes of two's
// complement. It complains if that does not fit the bits.
func (n number) fixed(out []byte, bits, scale int32) ([]byte, *message) {
	size, err := strconv.ParseUint(n.whole, 10, 64)
	fits := err == nil
	if !fits || n.fraction != "" || n.exponent != 0 || scale != 0 {
		numerator, denominator := n.magnitude()
		exact := rounded(numerator, denominator, int(scale))
		fits = exact.IsUint64()
		size = exact.And(exact, new(big.Int).SetUint64(1<<64-1)).Uint64()
	}
	limit := uint64(1) << (bits - 1)
	if fits = fits && (size < limit || n.negative && size == limit); n.negative {
		size = -size
	}
	if out = binary.BigEndian.AppendUint64(out, size); !fits {
		return out, errTruncated
	}
	return out, nil
}

// floating appends the number as 16 bytes of extended hexadecimal floating
// point, rounded to the first bits of them. The scale is the number of zero
// digits that the fraction starts with.
func (n number) floating(out []byte, bits, scale int32) ([]byte, *message) {
	const (
		bias, maxCharacteristic = 64, 127
		halfDigits              = 14 // in each doubleword
		halfBits                = 4 * halfDigits
	)
	out = append(out, make([]byte, 16)...)
	numerator, denominator := n.magnitude()
	if numerator.Sign() == 0 {
		return out, nil
	}
	// The second doubleword starts with a characteristic of its own.
	kept := int(bits) - 8
	if kept > halfBits {
		kept = max(kept-8, halfBits)
	}
	kept = max(kept, 0)
	exponent := (numerator.BitLen()-denominator.BitLen())>>2 - 1
	for truncated(numerator, denominator, -4*exponent).Sign() != 0 {
		exponent++
	}
	significant := kept - 4*int(scale)
	fraction := rounded(numerator, denominator, significant-4*exponent)
	if significant > 0 && fraction.BitLen() > significant {
		fraction.Rsh(fraction, 4)
		exponent++
	}
	characteristic := bias + exponent + int(scale)
	if characteristic < 0 || characteristic > maxCharacteristic {
		return out, errCharacteristic
	}
	var sign byte
	if n.negative {
		sign = 0x80
	}
	if significant <= 0 {
		fraction.SetInt64(0)
	}
	digits := fraction.Lsh(fraction, uint(2*halfBits-kept)).FillBytes(make([]byte, halfDigits))
	out[0], out[8] = sign|byte(characteristic), sign|byte(characteristic-halfDigits)&maxCharacteristic
	copy(out[1:8], digits)
	copy(out[9:], digits[halfBits/8:])
	if fraction.Sign() == 0 {
		return out, errPrecision
	}
	return out, nil
}
