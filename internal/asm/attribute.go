package asm

import "strings"

// attributes are what conditional assembly can know of an ordinary symbol. As
// in XF, they come from a look at the text of open code, ahead and behind, and
// take no account of branches or of generated statements.
type attributes struct {
	typ                 byte
	length, scale       int32
	hasLength, hasScale bool
	undefined           bool
}

var undefinedSymbol = attributes{typ: 'U', undefined: true}

func (c *compiler) atAttribute(letter byte) bool {
	return upper(c.peek()) == letter && c.ahead(1) == '\''
}

// attributeOperand compiles what follows T', L', S' or I'. For a SET symbol it
// returns only the reference.
func (c *compiler) attributeOperand() (func(*frame) attributes, *reference) {
	if c.peek() != '&' {
		start := c.scanner
		symbol := c.name()
		if symbol == 0 {
			c.scanner = start
			c.fail(errAttribute, c.word())
		}
		return func(f *frame) attributes { return f.lookAhead(symbol) }, nil
	}
	r := c.reference(false)
	if !r.isParameter() {
		return nil, r
	}
	return func(f *frame) attributes { return r.argument(f).attributes(f.assembler) }, r
}

// typeAttribute = "T'" (name | reference)
func (c *compiler) typeAttribute() character {
	c.at += 2
	of, r := c.attributeOperand()
	switch {
	case of != nil:
		return func(f *frame) string { return string([]byte{of(f).typ}) }
	case r.typ == setC:
		return func(*frame) string { return "U" }
	}
	return func(*frame) string { return "N" }
}

// numericAttribute = ("K'" | "N'") reference | ("L'" | "S'" | "I'") (name | reference)
func (c *compiler) numericAttribute() arithmetic {
	start, letter := c.scanner, upper(c.peek())
	c.at += 2
	switch {
	case letter != 'K' && letter != 'N':
		if of, _ := c.attributeOperand(); of != nil {
			return func(f *frame) int32 { return f.measure(letter, of(f)) }
		}
	case c.peek() != '&':
	case letter == 'K':
		text := c.reference(false).text()
		return func(f *frame) int32 { return int32(len(text(f))) }
	default:
		if r := c.reference(true); r.kind == sysList && r.first == nil {
			return func(f *frame) int32 { return int32(len(f.positionals) - 1) }
		} else if r.isParameter() {
			return func(f *frame) int32 { return r.argument(f).count() }
		}
	}
	c.scanner = start
	c.fail(errAttribute, c.word())
	return constantNumber(0)
}

// measure returns a length, scale or integer attribute.
func (f *frame) measure(letter byte, of attributes) int32 {
	switch {
	case of.undefined:
		f.fault(errAttributeUndefined, string(letter))
	case letter == 'L' && of.hasLength:
		return of.length
	case letter == 'L':
		f.fault(errLengthAttribute)
	case letter == 'S' && of.hasScale:
		return of.scale
	case letter == 'S':
		f.fault(errScaleAttribute)
	case !of.hasLength || !of.hasScale:
		f.fault(errIntegerAttribute)
	default:
		return of.digits() - of.scale
	}
	return truth(letter == 'L')
}

// digits returns how many binary, hexadecimal or decimal digits a number has.
func (at attributes) digits() int32 {
	switch at.typ {
	case 'F', 'G', 'H':
		return 8*at.length - 1
	case 'P':
		return 2*at.length - 1
	case 'Z':
		return at.length
	}
	if at.length > 8 {
		return 2 * (at.length - 2)
	}
	return 2 * (at.length - 1)
}

// A definer is the statement of open code that first defines a symbol.
type definer struct {
	model *model
	twice bool
}

// lookAhead returns the attributes of an ordinary symbol.
func (a *assembler) lookAhead(symbol name) attributes {
	if a.definers == nil {
		a.findDefiners()
	}
	d, ok := a.definers[symbol]
	if !ok {
		return undefinedSymbol
	}
	found := d.model.attributes()
	if d.twice {
		found.typ = 'U'
	}
	return found
}

func (a *assembler) findDefiners() {
	a.definers = map[name]definer{}
	define := func(text string, m *model) {
		symbol := nameOf(text)
		if symbol == 0 {
			return
		}
		first, again := a.definers[symbol]
		if !again {
			a.definers[symbol] = definer{model: m}
			return
		}
		// A section may be resumed, and a name may stand on many macro instructions.
		wasCall, isCall := first.model.op.kind == opCall, m.op.kind == opCall
		resumes := m.op.kind == opCSECT || m.op.kind == opDSECT || m.op.kind == opCOM
		if wasCall != isCall || !isCall && !resumes {
			a.definers[symbol] = definer{first.model, true}
		}
	}
	for i := range a.openCode.models {
		switch m := &a.openCode.models[i]; {
		case m.op.kind == opEXTRN || m.op.kind == opWXTRN:
			for external := range strings.SplitSeq(m.firstWord(), ",") {
				define(external, m)
			}
		case m.op.has(named) && m.op.kind != opTITLE && m.op.kind != opOPSYN:
			define(m.label(), m)
		}
	}
}

// attributes returns those of the symbol that m defines.
func (m *model) attributes() attributes {
	in := scanner{text: m.text, at: int(m.operandAt)}
	switch m.op.kind {
	case opMachine:
		return attributes{typ: 'I', length: int32(m.op.instruction.Len()), hasLength: true}
	case opDC, opDS:
		return constantAttributes(in, m.op.kind == opDS)
	case opEQU:
		return equateAttributes(in)
	case opCCW:
		return attributes{typ: 'W', length: ccwLength, hasLength: true}
	case opCXD:
		return attributes{typ: 'A', length: cxdLength, hasLength: true}
	case opCNOP:
		return attributes{typ: 'I'}
	case opCall:
		return attributes{typ: 'M'}
	case opSTART, opCSECT, opDSECT, opCOM, opDXD:
		return attributes{typ: 'J'}
	case opEXTRN:
		return attributes{typ: 'T'}
	case opWXTRN:
		return attributes{typ: '$'}
	}
	return attributes{typ: 'U', hasLength: true}
}

// equateAttributes reads the second and third operands of EQU.
func equateAttributes(in scanner) attributes {
	found := attributes{typ: 'U'}
	term := func() (n int32, ok bool) {
		if !in.skipItem() || !in.accept(',') || !in.atSelfDefining() {
			return 0, false
		}
		n, ok = in.selfDefining()
		return n, ok && (in.peek() == ',' || in.peek() == ' ')
	}
	found.length, found.hasLength = term()
	if typ, ok := term(); ok {
		found.typ = fromEBCDIC[byte(typ)]
	}
	return found
}

// constantAttributes reads the first operand of DC or DS as far as it can
// without evaluating an expression.
func constantAttributes(in scanner, reserves bool) attributes {
	skipModifier(&in)
	typ := constantTypeOf(in.peek())
	if typ == nil {
		return attributes{typ: 'U'}
	}
	in.at++
	found := attributes{typ: typ.letter, length: typ.length, hasLength: true, hasScale: typ.scaled() || typ.decimal()}
	explicit := in.accept('L')
	if explicit {
		inBits := in.accept('.')
		if found.length, found.hasLength = skipModifier(&in); inBits {
			found.length = (found.length + 7) / 8
		}
		if found.hasLength || in.text[in.at-1] == ')' {
			found.typ = typ.explicitLetter
		}
	}
	if typ.scaled() && in.accept('S') {
		sign := in.sign()
		found.scale, found.hasScale = skipModifier(&in)
		found.scale *= sign
	}
	switch next := upper(in.peek()); {
	case next == '\'' && typ.length == 1:
		found.takeNominal(typ, in, explicit)
	case next == '\'' || next == '(' || next == 'E' || reserves && (next == ' ' || next == ','):
	default:
		found.hasLength, found.hasScale = false, false
	}
	return found
}

// takeNominal sets the attributes that the first value of a constant implies.
func (at *attributes) takeNominal(typ *constantType, in scanner, explicit bool) {
	nominal, _ := in.quoted()
	if typ.letter != 'C' {
		nominal, _, _ = strings.Cut(nominal, ",")
	}
	length, fault := typ.impliedLength(nominal)
	if _, fraction, _ := strings.Cut(nominal, "."); typ.decimal() {
		at.scale, at.hasScale = int32(len(fraction)), fault == nil
	}
	if !explicit {
		at.length, at.hasLength = length, fault == nil
	}
}

// skipModifier steps over a number or an expression in parentheses, and returns
// the number if it was one.
func skipModifier(in *scanner) (int32, bool) {
	if in.accept('(') {
		in.skipItem()
		in.accept(')')
		return 0, false
	}
	return in.decimal()
}

// sign steps over a sign, and returns -1 if it is a minus and 1 otherwise.
func (s *scanner) sign() int32 {
	if s.accept('-') {
		return -1
	}
	s.accept('+')
	return 1
}
