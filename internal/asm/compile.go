package asm

import "strings"

// arithmetic and character are compiled expressions of conditional assembly. A
// logical expression is arithmetic, and true if it is not zero.
type (
	arithmetic func(*frame) int32
	character  func(*frame) string
)

// compiled is what the generator needs to run a model that is not plain text.
type compiled struct {
	flaws []flaw
	// broken is set if a flaw keeps the statement from being run.
	broken bool
	// label, opcode and operand are nil for a field without variable symbols.
	label, opcode, operand character
	run                    func(*frame) // of a conditional assembly statement
	call                   *macroCall
	defines                *macro
}

// A flaw is a fault in the text of a model.
type flaw struct {
	message *message
	at      int
	args    []any
}

// A compiler translates one model.
type compiler struct {
	scanner
	body   *body
	model  *model
	failed bool
	depth  int
	// apart is set while the text is not the model's own, so that a place in it
	// means nothing.
	apart bool
}

func (a *assembler) newCompiler(b *body, m *model) *compiler {
	return &compiler{scanner: scanner{text: m.text, at: int(m.operandAt)}, body: b, model: m}
}

// fail notes the first fault of a statement, and skips the rest.
func (c *compiler) fail(message *message, args ...any) {
	if !c.failed {
		at := c.at
		if c.apart {
			at = int(c.model.operandAt)
		}
		c.failed = true
		c.model.flaw(at, message, args...)
		c.model.more.broken = true
	}
	c.at = len(c.text)
}

// expect steps over a character that must come next.
func (c *compiler) expect(char byte, otherwise *message) {
	if !c.accept(char) {
		c.fail(otherwise, c.word())
	}
}

// compile makes a model ready to be run.
func (a *assembler) compile(b *body, m *model) {
	m.ready = true
	if m.op.kind < opMACRO || m.op.kind == opOPSYN {
		return
	}
	if m.op.kind >= opMachine && m.compilePlain() {
		return
	}
	c := a.newCompiler(b, m)
	if m.op.kind != opSET && m.op.kind < opCall && m.nameEnd > 0 && (m.op.kind < opANOP || sequenceSymbol(m.label()) == 0) {
		m.flaw(0, errNameField, m.label(), m.op.name)
	}
	switch kind := m.op.kind; {
	case kind == opSET:
		m.compiled().run = c.set()
	case kind == opAIF || kind == opAGO:
		m.compiled().run = c.branch()
	case kind == opACTR:
		count := c.setOperand(setA)
		m.compiled().run = func(f *frame) { f.branches = count(f) }
	case kind == opCall:
		m.compiled().call = c.macroCall()
	case kind >= opGenerated:
		c.modelFields()
	}
}

// compilePlain finds the end of the operand, and reports whether the statement
// is one of the many that need no more than that.
func (m *model) compilePlain() bool {
	in := scanner{text: m.text, at: int(m.operandAt)}
	for !m.op.has(noOperand) && in.peek() != ' ' {
		if in.text[in.at] != '\'' || in.atLengthQuote() {
			in.at++
		} else if _, ok := in.quoted(); !ok {
			return false
		}
	}
	m.operandEnd = int32(in.at)
	return strings.IndexByte(m.text[:in.at], '&') < 0
}

// modelFields compiles the fields of a statement that is generated.
func (c *compiler) modelFields() {
	m, more := c.model, c.model.compiled()
	if !m.op.has(noOperand) {
		more.operand = c.field(true)
		m.operandEnd = int32(c.at)
	}
	c.scanner = scanner{text: m.label()}
	more.label = c.field(false)
	c.scanner = scanner{text: m.text[:m.opEnd], at: int(m.opAt)}
	more.opcode = c.field(false)
}

// field compiles text with variable symbols, and returns nil if it has none. An
// operand ends at a blank outside quotes, anything else at the end of the text.
func (c *compiler) field(isOperand bool) character {
	var pieces concatenation
	start, inQuotes := c.at, false
	for !c.atEnd() && (inQuotes || !isOperand || c.peek() != ' ') {
		switch char := c.peek(); {
		case char == '\'' && (inQuotes || !c.atLengthQuote()):
			inQuotes = !inQuotes
		case char == '&' && c.ahead(1) == '&':
			c.at++
		case char == '&':
			pieces.addText(c.text[start:c.at])
			pieces.add(c.substitution())
			start = c.at
			continue
		}
		c.at++
	}
	if inQuotes && isOperand {
		c.at = int(c.model.operandAt)
		c.fail(errQuotes)
	}
	if len(pieces) == 0 || c.failed {
		return nil
	}
	pieces.addText(c.text[start:c.at])
	return pieces.join()
}

// substitution = reference ["."]
func (c *compiler) substitution() character {
	r := c.reference(false)
	c.accept('.')
	return r.text()
}

// undeclared stands in for a variable symbol that is in error.
var undeclared = &variable{kind: sysTime, typ: setC}

// reference = "&" name ["(" sum ["," sum] ")"]
//
// &SYSLIST may do without a subscript only if it is counted.
func (c *compiler) reference(counted bool) *reference {
	start := c.scanner
	r := &reference{symbol: variableSymbol(&c.scanner)}
	if r.variable = c.body.scope.lookup(r.symbol); r.variable == nil {
		written := c.text[start.at:c.at]
		if c.scanner = start; r.symbol == 0 {
			c.fail(errVariableSymbol, written)
		} else {
			c.fail(errUndeclared, r.symbol)
		}
		return &reference{variable: undeclared}
	}
	if r.subscripted() && c.accept('(') {
		if r.first = c.sum(false); r.kind == sysList && c.accept(',') {
			r.second = c.sum(false)
		}
		c.expect(')', errSubscript)
	} else if r.dimension > 0 || r.kind == sysList && !counted {
		c.scanner = start
		c.fail(errNeedsSubscript, r.symbol)
	}
	return r
}

// set = reference ("SETA" sum | "SETB" condition | "SETC" string)
func (c *compiler) set() func(*frame) {
	m, typ := c.model, c.model.op.sets
	c.scanner = scanner{text: m.label()}
	if c.peek() != '&' {
		c.fail(errSetName, typ)
	}
	target := c.reference(false)
	if !c.atEnd() || !target.isSet() || target.typ != typ {
		c.at = 0
		c.fail(errSetName, typ)
	}
	c.scanner = scanner{text: m.text, at: int(m.operandAt)}
	if typ == setC {
		c.needOperand()
		text := c.string()
		c.endOperand()
		return func(f *frame) {
			value := text(f)
			if values, index := target.element(f); values != nil {
				values.strings[index] = value
			}
		}
	}
	number := c.setOperand(typ)
	return func(f *frame) {
		value := number(f)
		if typ == setB {
			value = truth(value != 0)
		}
		if values, index := target.element(f); values != nil {
			values.numbers[index] = value
		}
	}
}

func (c *compiler) setOperand(typ setType) (number arithmetic) {
	c.needOperand()
	if bit := c.peek(); typ == setA || (bit == '0' || bit == '1') && c.ahead(1) == ' ' {
		number = c.sum(false)
	} else {
		number = c.condition()
	}
	c.endOperand()
	return number
}

func (c *compiler) needOperand() {
	if c.atEnd() {
		c.at = int(c.model.opAt)
		c.fail(errOperandRequired)
	}
}

func (c *compiler) endOperand() {
	if c.peek() != ' ' {
		c.fail(errUnexpected, c.word())
	}
}

// branch = "AGO" "." name | "AIF" condition "." name
func (c *compiler) branch() func(*frame) {
	c.needOperand()
	var condition arithmetic
	if c.model.op.kind == opAIF {
		condition = c.condition()
	}
	start := c.at
	c.skipToBlank()
	written := c.text[start:c.at]
	target, defined := c.body.sequences[sequenceSymbol(written)]
	if sequenceSymbol(written) == 0 {
		c.at = start
		c.fail(errBranchOperand)
	} else if !defined {
		c.model.flaw(start, errSequenceUndefined, written)
	}
	return func(f *frame) {
		switch {
		case condition != nil && condition(f) == 0:
		case f.branches <= 0:
			f.fault(errACTR)
			f.leave()
		case !defined:
			f.fault(errBranchUndefined, written)
		default:
			f.branches--
			f.next = target
		}
	}
}
