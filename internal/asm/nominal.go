package asm

import (
	"encoding/binary"
	"math"
	"slices"

	"os360/ebcdic"
	"os360/internal/objdeck"
)

// This file turns the values of constants into object code, in pass 2.

// encodeConstant puts out a constant as often as its duplication factor says.
func (a *assembler) encodeConstant(c *constant) {
	if !a.punch(int(c.size())) {
		return
	}
	start, whole := len(a.object), a.spareBits == 0 && c.totalBits%8 == 0
	a.putValues(c)
	if whole && !c.typ.isAddress() {
		once := a.object[start:]
		a.object = slices.Grow(a.object, int(c.size())-len(once))
		for range c.times - 1 {
			a.object = append(a.object, once...)
		}
		a.advance(c.size() - int32(len(once)))
		return
	}
	// An address is evaluated each time, since * moves.
	a.muted = true
	for i := int32(1); i < c.times && a.spend(1+c.to-c.from); i++ {
		a.putValues(c)
	}
	a.muted = false
}

// checkConstant finds the faults in values that are not stored.
func (a *assembler) checkConstant(c *constant) {
	location, spareBits, object, relocations := a.location, a.spareBits, a.object, a.relocations
	a.object, a.checking = make([]byte, 1, 32), true
	a.putValues(c)
	a.location, a.spareBits, a.object, a.relocations, a.checking = location, spareBits, object, relocations, false
}

func (a *assembler) putValues(c *constant) {
	if !c.typ.isAddress() {
		a.eachValue(c, func(text string, at int) bool {
			a.putNominal(c, text, at)
			return true
		})
		return
	}
	resume := a.in.at
	for a.in.at = c.from; a.in.at < c.to; a.in.at++ {
		item := a.in
		item.skipItem()
		n := a.addressValue(c)
		if a.in.at != item.at && a.worst != unreadable {
			a.complain(a.in.at, errSyntax, "a comma or a parenthesis", a.in.word())
		}
		a.in.at = item.at
		a.putRight(binary.BigEndian.AppendUint32(a.scratch[:0], uint32(n)), c.bits, 0)
	}
	a.in.at = resume
}

// putNominal puts out a value that was written in quotes.
func (a *assembler) putNominal(c *constant, text string, at int) {
	bits := c.bits
	if bits == 0 {
		length, _ := c.typ.impliedLength(text)
		bits = 8 * length
	}
	out := a.scratch[:0]
	switch letter := c.typ.letter; {
	case letter == 'C':
		text, _ = undouble(text)
		a.putBits(ebcdic.Pad(appendEBCDIC(out, text), int(bits+7)/8), 0, bits)
	case letter == 'X' || letter == 'B':
		a.putRight(packDigits(out, text, digitWidth(letter)), bits, 0)
	case letter == 'P':
		number, _ := parseNumber(text)
		a.putRight(packDigits(out, number.whole+number.fraction+number.signDigit(), 4), bits, 0)
	case letter == 'Z':
		number, _ := parseNumber(text)
		out = appendEBCDIC(out, number.whole+number.fraction)
		out[len(out)-1] &= digitValue(number.signDigit()[0])<<4 | 0x0F
		a.putRight(out, bits, toEBCDIC['0'])
	default:
		number, _ := parseNumber(text)
		var fault *message
		if number.exponent += int64(c.exponent); number.exponent < minExponent || number.exponent > maxExponent {
			number.exponent = 0
			a.complain(at, errExponent, string(letter))
		}
		if c.typ.floating() {
			out, fault = number.floating(out, bits, c.scale)
			a.putBits(out, 0, bits)
		} else {
			out, fault = number.fixed(out, bits, c.scale)
			a.putRight(out, bits, 0)
		}
		if fault != nil {
			a.complain(at, fault, text)
		}
	}
}

// packDigits appends digits of width bits each, right-aligned in whole bytes.
func packDigits(out []byte, digits string, width int) []byte {
	var b byte
	for i := range len(digits) {
		if b = b<<width | digitValue(digits[i]); (len(digits)-1-i)*width%8 == 0 {
			out, b = append(out, b), 0
		}
	}
	return out
}

// putRight puts out the rightmost bits of data, padded on the left.
func (a *assembler) putRight(data []byte, bits int32, pad byte) {
	if missing := int(bits+7)/8 - len(data); missing > 0 {
		data = append(slices.Repeat([]byte{pad}, missing), data...)
	}
	a.putBits(data, int32(8*len(data))-bits, bits)
}

// putBits puts out bits of data from a bit's offset on.
func (a *assembler) putBits(data []byte, from, bits int32) {
	if a.spareBits == 0 && from%8 == 0 && bits%8 == 0 {
		a.put(data[from/8:][:bits/8]...)
		return
	}
	for i := from; i < from+bits; i++ {
		if a.spareBits == 0 {
			a.object = append(a.object, 0)
		}
		a.object[len(a.object)-1] |= data[i/8] << (i % 8) & 0x80 >> a.spareBits
		if a.spareBits++; a.spareBits == 8 {
			a.spareBits = 0
			a.advance(1)
		}
	}
}

// addressValue reads one value of type A, Y, S, V or Q, and notes its relocation.
func (a *assembler) addressValue(c *constant) int32 {
	at := a.in.at
	a.worst = absolute
	switch c.typ.letter {
	case 'S':
		return int32(a.baseAndDisplacement())
	case 'V':
		if target := a.externals[a.in.name()]; target != nil {
			a.relocate(relocation{section: target}, objdeck.VCon, c.length)
		}
		return 0
	case 'Q':
		a.visible = a.index
		if s := a.symbolTerm(); s != nil && (s.typ != 'J' || !s.section.isDummy()) {
			a.complain(at, errQConstant, s.name)
		} else if s != nil {
			a.relocate(relocation{section: s.section}, objdeck.QCon, c.length)
		}
		return 0
	}
	v := a.expression()
	if v.class == relocatable || v.class == complexly {
		a.relocateAddress(c, at)
	}
	if c.typ.letter == 'Y' && (v.number < math.MinInt16 || v.number > math.MaxInt16) {
		a.complain(at, errTruncated, a.in.text[at:a.in.at])
	}
	return v.number
}

// relocateAddress notes the relocations of an A or Y constant, if it can have any.
func (a *assembler) relocateAddress(c *constant, at int) {
	const shortest = 3
	switch written := a.in.text[at:a.in.at]; {
	case c.inBits:
		a.complain(at, errAddressInBits, written)
		return
	case c.typ.letter == 'A' && c.length < shortest:
		a.complain(at, errShortAddress, written)
		return
	case c.typ.letter == 'Y' && !a.NoYFlag:
		a.complain(at, errRelocatableY, written)
	}
	a.relocateTerms(at, c.length)
}

// relocateTerms notes a relocation at the location counter for each unpaired
// term of the expression just read.
func (a *assembler) relocateTerms(at int, length int32) {
	if a.section.kind != control || a.checking {
		return
	}
	for _, term := range a.terms {
		if term.section.isDummy() {
			a.complain(at, errDummyAddress, a.in.text[at:a.in.at])
			return
		}
		a.relocate(term, objdeck.ACon, length)
	}
}

func (a *assembler) relocate(term relocation, kind objdeck.ConstantKind, length int32) {
	const cost = 64 // keeps their number to a few million
	if a.section.kind != control || !a.spend(cost) {
		return
	}
	item := objdeck.Relocation{Section: a.section.id, Address: address24(a.location), Length: int(length), Kind: kind, Negative: term.negative}
	if term.section != nil {
		item.Target = term.section.id
	}
	a.relocations = append(a.relocations, item)
}

// baseAndDisplacement reads the value of an S constant.
//
//	value = expression ["(" base ")"]
func (a *assembler) baseAndDisplacement() uint16 {
	at := a.in.at
	v := a.expression()
	if v.class == complexly {
		a.complain(at, errComplex, a.in.text[at:a.in.at])
	}
	if v.class == unreadable || !a.in.accept('(') {
		address, _ := a.resolve(v, at)
		return address
	}
	written := a.in.text[at : a.in.at-1]
	base, class := a.absoluteExpression(maxRegister, errSConstant, errBaseRange)
	switch a.in.accept(')'); {
	case v.class == relocatable:
		a.complain(at, errSConstant, written)
	case v.class == absolute && uint32(v.number) > maxDisplacement:
		a.complain(at, errDisplacement, written, v.number)
	case v.class == absolute && class == absolute:
		return uint16(base<<12 | v.number)
	}
	return 0
}
