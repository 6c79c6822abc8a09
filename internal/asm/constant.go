package asm

import "strings"

// A constantType describes one type of DC.
type constantType struct {
	letter byte
	// explicitLetter is the type attribute where a length is given.
	explicitLetter byte
	// length is the implied length, or 1 where the value decides.
	length, align        int32
	minBits, maxBits     int32
	minScale, maxScale   int32
	wholeBytes, reserves bool // it takes no bit length; DS may give it up to 65,535 bytes
}

var constantTypes = [...]constantType{
	{letter: 'C', explicitLetter: 'C', length: 1, align: 1, minBits: 1, maxBits: 2048, reserves: true},
	{letter: 'X', explicitLetter: 'X', length: 1, align: 1, minBits: 1, maxBits: 2048, reserves: true},
	{letter: 'F', explicitLetter: 'G', length: 4, align: 4, minBits: 1, maxBits: 64, minScale: -187, maxScale: 346},
	{letter: 'H', explicitLetter: 'G', length: 2, align: 2, minBits: 1, maxBits: 64, minScale: -187, maxScale: 346},
	{letter: 'A', explicitLetter: 'R', length: 4, align: 4, minBits: 1, maxBits: 32},
	{letter: 'B', explicitLetter: 'B', length: 1, align: 1, minBits: 1, maxBits: 2048},
	{letter: 'P', explicitLetter: 'P', length: 1, align: 1, minBits: 1, maxBits: 128},
	{letter: 'Z', explicitLetter: 'Z', length: 1, align: 1, minBits: 1, maxBits: 128},
	{letter: 'E', explicitLetter: 'K', length: 4, align: 4, minBits: 1, maxBits: 64, maxScale: 14},
	{letter: 'D', explicitLetter: 'K', length: 8, align: 8, minBits: 1, maxBits: 64, maxScale: 14},
	{letter: 'L', explicitLetter: 'K', length: 16, align: 8, minBits: 1, maxBits: 128, maxScale: 28},
	{letter: 'Y', explicitLetter: 'R', length: 2, align: 2, minBits: 1, maxBits: 16},
	{letter: 'V', explicitLetter: 'R', length: 4, align: 4, minBits: 24, maxBits: 32, wholeBytes: true},
	{letter: 'Q', explicitLetter: 'R', length: 4, align: 4, minBits: 8, maxBits: 32, wholeBytes: true},
	{letter: 'S', explicitLetter: 'R', length: 2, align: 2, minBits: 16, maxBits: 16, wholeBytes: true},
}

const (
	maxReservedBits          = 65535 * 8
	minExponent, maxExponent = -85, 75
)

func constantTypeOf(letter byte) *constantType {
	letter = upper(letter)
	for i := range constantTypes {
		if constantTypes[i].letter == letter {
			return &constantTypes[i]
		}
	}
	return nil
}

func (t *constantType) isAddress() bool { return t.explicitLetter == 'R' }
func (t *constantType) floating() bool  { return t.explicitLetter == 'K' }
func (t *constantType) scaled() bool    { return t.maxScale > 0 }
func (t *constantType) decimal() bool   { return t.letter == 'P' || t.letter == 'Z' }

// A constant is one operand of DC, DS or DXD, or a literal.
type constant struct {
	typ             *constantType
	times           int32
	bits            int32 // of each value; 0 if the value decides
	inBits          bool  // its length was given in bits
	scale, exponent int32
	length          int32 // its attribute
	from, to        int   // where its values are in the operand; both 0 if it has none
	count           int32 // of values
	totalBits       int64 // of all values, once
}

func (c *constant) size() int32 { return int32((c.totalBits*int64(c.times) + 7) / 8) }

// constants does either pass for DC, DS and DXD.
func (a *assembler) constants(kind opKind) {
	if a.in.peek() == ' ' {
		if a.complain(0, errOperandRequired); kind != opDXD {
			a.defineHere(1, 'U')
		}
		return
	}
	stores, first := kind == opDC, true
	var own *symbol
	// The name is defined as soon as its place is known, since the constant's
	// own modifiers may use it.
	place := func(c constant, boundary int32) {
		if !c.inBits {
			a.fillByte()
		}
		a.align(boundary, stores, first)
		if first && kind == opDXD {
			a.section.align = boundary
		} else if first {
			own = a.defineHere(c.typ.length, c.typ.letter)
		}
	}
	for more := true; more; more, first = a.in.accept(','), false {
		c, ok := a.readConstant(kind, place)
		if !ok {
			if first && own == nil && kind != opDXD && a.symbols[a.label] == nil {
				a.defineHere(1, 'U')
			}
			a.fillByte()
			return
		}
		if first && own != nil {
			own.length = c.length
			a.noteConstant(&c, own.name)
		} else {
			a.noteConstant(&c, 0)
		}
		a.takeConstant(&c, stores)
	}
	if a.fillByte(); a.in.peek() != ' ' {
		a.complain(a.in.at, errSyntax, "a comma or a blank", a.in.word())
	}
}

// takeConstant moves the location counter past a constant.
func (a *assembler) takeConstant(c *constant, stores bool) {
	if a.encoding && stores && c.times > 0 {
		a.encodeConstant(c)
		return
	}
	if a.encoding && c.from > 0 {
		a.checkConstant(c)
	} else if stores && a.section.kind == control {
		a.declareExternals(c)
	}
	bits := int64(a.spareBits) + c.totalBits*int64(c.times)
	a.advance(int32(bits / 8))
	a.spareBits = int32(bits % 8)
}

// declareExternals gives the names in a V or Q constant their ESD items.
func (a *assembler) declareExternals(c *constant) {
	if c.times == 0 || c.typ.letter != 'V' && c.typ.letter != 'Q' {
		return
	}
	for text := range strings.SplitSeq(a.in.text[c.from:c.to], ",") {
		if n := nameOf(text); c.typ.letter == 'V' {
			a.externalFor(n)
		} else if s := a.symbols[n]; s != nil && s.isSection && s.section.kind == dummy && s.section.id == 0 {
			a.addToESD(s.section)
		}
	}
}

// readConstant reads one operand, short of converting its values. It calls place
// with the boundary that the constant needs, before any modifier is evaluated.
//
//	constant = [modifier] type ["L" ["."] modifier] ["S" signed] ["E" signed] [values]
func (a *assembler) readConstant(kind opKind, place func(constant, int32)) (c constant, ok bool) {
	in, timesAt := &a.in, a.in.at
	times, plain := skipModifier(in)
	hasTimes := in.at > timesAt
	if c.typ = constantTypeOf(in.peek()); c.typ == nil {
		a.complain(in.at, errConstantType, in.word())
		return c, false
	}
	in.at++
	explicit := in.accept('L')
	c.inBits = explicit && in.accept('.')
	if place != nil {
		boundary := c.typ.align
		if explicit || a.NoAlign && !(plain && times == 0) {
			boundary = 1
		}
		place(c, boundary)
	}
	if c.times = 1; plain {
		c.times = times
	} else if hasTimes && !a.readTimes(&c, timesAt) {
		return c, false
	}
	if c.typ.length > 1 {
		c.bits = 8 * c.typ.length
	}
	return c, (!explicit || a.readLength(&c, kind)) && a.readScaling(&c) && a.readValues(&c, kind)
}

// modifier = digits | "(" expression ")"
func (a *assembler) modifier(visible int) value {
	if c := a.in.peek(); !isDigit(c) && c != '(' {
		a.complain(a.in.at, errSyntax, "a number or an expression in parentheses", a.in.word())
		return value{class: unreadable}
	}
	return a.evaluate(visible, true)
}

// modifierLimit is the last statement whose symbols a length or a duplication
// factor may use.
func (a *assembler) modifierLimit() int {
	if l := a.starOverride; l != nil {
		return l.firstUse.user
	}
	return a.index
}

func (a *assembler) readTimes(c *constant, at int) bool {
	resume := a.in.at
	a.in.at = at
	v := a.modifier(a.modifierLimit())
	if a.in.at = resume; v.class != absolute || v.number < 0 {
		a.complain(at, errDuplication)
		return false
	}
	c.times = v.number
	return true
}

func (a *assembler) readLength(c *constant, kind opKind) bool {
	at := a.in.at
	v := a.modifier(a.modifierLimit())
	bits, unit, most := int64(v.number), int32(1), c.typ.maxBits
	if !c.inBits {
		bits, unit = 8*bits, 8
	}
	if c.typ.reserves && (kind == opDS || kind == opDXD) {
		most = maxReservedBits
	}
	switch {
	case v.class >= faulty:
	case v.class != absolute:
		a.complain(at, errNotAbsolute, a.in.text[at:a.in.at])
	case c.inBits && c.typ.wholeBytes || bits < int64(c.typ.minBits) || bits > int64(most):
		a.complain(at, errLengthModifier, string(c.typ.letter), (c.typ.minBits+unit-1)/unit, most/unit)
	default:
		c.bits = int32(bits)
		return true
	}
	return false
}

func (a *assembler) readScaling(c *constant) bool {
	read := func(letter byte, into *int32, least, most int32, otherwise *message) bool {
		at := a.in.at
		if !a.in.accept(letter) {
			return true
		}
		if !c.typ.scaled() {
			a.complain(at, otherwise, string(c.typ.letter))
			return false
		}
		sign := a.in.sign()
		v := a.modifier(noLimit)
		if n := sign * v.number; v.class == absolute && least <= n && n <= most {
			*into = n
		} else if v.class < faulty {
			a.complain(at, otherwise, string(c.typ.letter))
		}
		return v.class != unreadable
	}
	return read('S', &c.scale, c.typ.minScale, c.typ.maxScale, errScale) &&
		read('E', &c.exponent, minExponent, maxExponent, errExponent)
}

// readValues finds a constant's values, checks their form and measures them.
//
//	values = "'" value {"," value} "'" | "(" address {"," address} ")"
func (a *assembler) readValues(c *constant, kind opKind) bool {
	in, opening := &a.in, a.in.at
	ok := true
	switch next := in.peek(); {
	case (next == ' ' || next == ',') && (kind == opDS || kind == opDXD):
		c.add(1)
	case next == '(' && c.typ.isAddress():
		ok = a.readAddresses(c)
	case next == '\'' && !c.typ.isAddress():
		if _, ok = in.quoted(); !ok {
			a.complain(opening, errQuotes)
			break
		}
		c.from, c.to = opening+1, in.at-1
		ok = a.eachValue(c, func(text string, at int) bool {
			length, fault := c.typ.impliedLength(text)
			if c.add(length); fault != nil {
				a.complain(at, fault, text, string(c.typ.letter))
			}
			return fault == nil
		})
	case c.typ.isAddress():
		a.complain(opening, errSyntax, "a value in parentheses", in.word())
		return false
	default:
		a.complain(opening, errSyntax, "a value in quotes", in.word())
		return false
	}
	if ok && c.totalBits*int64(c.times) >= 8*addressLimit {
		a.complain(opening, errConstantLong)
		return false
	}
	return ok
}

// add counts a value, which has the implied length unless the constant has its own.
func (c *constant) add(implied int32) {
	bits := c.bits
	if bits == 0 {
		bits = 8 * implied
	}
	if c.count++; c.count == 1 {
		c.length = (bits + 7) / 8
	}
	c.totalBits += int64(bits)
}

func (a *assembler) readAddresses(c *constant) bool {
	in, opening := &a.in, a.in.at
	in.at++
	c.from = in.at
	for more := true; more; more = in.accept(',') {
		start := in.at
		in.skipItem()
		text := in.text[start:in.at]
		switch named := c.typ.letter == 'V' || c.typ.letter == 'Q'; {
		case text == "":
			a.complain(start, errExpressionEnd, "a term is missing")
			return false
		case named && nameOf(text) == 0:
			a.complain(start, errSyntax, "a symbol of at most 8 characters", text)
			return false
		}
		c.add(0)
	}
	if c.to = in.at; !in.accept(')') {
		a.complain(opening, errExpressionEnd, "this parenthesis is not closed")
		return false
	}
	return true
}

// eachValue calls f for the values in quotes, until it returns false.
func (a *assembler) eachValue(c *constant, f func(text string, at int) bool) bool {
	if c.typ.letter == 'C' {
		return f(a.in.text[c.from:c.to], c.from)
	}
	for at := c.from; at <= c.to; {
		text, _, _ := strings.Cut(a.in.text[at:c.to], ",")
		if !f(text, at) {
			return false
		}
		at += len(text) + 1
	}
	return true
}

// impliedLength checks the form of a value in quotes, and returns the length
// that it has if the constant gives none.
func (t *constantType) impliedLength(text string) (int32, *message) {
	const maxDecimalLength = 16
	n := len(text)
	switch {
	case text == "":
		return 0, errEmptyValue
	case t.letter == 'C':
		plain, paired := undouble(text)
		if !paired {
			return 0, errAmpersand
		}
		n = len(plain)
	case t.scaled():
		if _, ok := parseNumber(text); !ok {
			return 0, errNumber
		}
		return t.length, nil
	case t.decimal():
		number, ok := parseNumber(text)
		if n = len(number.whole) + len(number.fraction); !ok || number.hasExponent {
			return 0, errDigit
		}
		if t.letter == 'P' {
			n = n/2 + 1
		}
		if n > maxDecimalLength {
			return 0, errDecimalLong
		}
	default:
		width := digitWidth(t.letter)
		for i := range n {
			if int(digitValue(text[i])) >= 1<<width {
				return 0, errDigit
			}
		}
		n = (n*width + 7) / 8
	}
	return int32(n), nil
}
