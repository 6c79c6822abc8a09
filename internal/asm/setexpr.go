package asm

import (
	"cmp"
	"strings"
)

// This file compiles the expressions of conditional assembly. As in XF, AND and
// OR work on bits and evaluate both sides.

func truth(b bool) int32 {
	if b {
		return 1
	}
	return 0
}

func constantNumber(n int32) arithmetic { return func(*frame) int32 { return n } }

// condition = "(" disjunction ")"
func (c *compiler) condition() arithmetic {
	c.expect('(', errUnexpected)
	value := c.disjunction()
	c.closeParenthesis()
	return value
}

func (c *compiler) closeParenthesis() {
	if c.peek() == ' ' {
		c.fail(errParentheses)
	}
	c.expect(')', errUnexpected)
}

var (
	wordOR  = nameOf("OR")
	wordAND = nameOf("AND")
	wordNOT = nameOf("NOT")
)

// acceptWord steps over an operator and the blanks around it, if it comes next.
func (c *compiler) acceptWord(word name) bool {
	in := c.scanner
	if in.skipBlanks(); in.name() != word {
		return false
	}
	in.skipBlanks()
	c.scanner = in
	return true
}

// disjunction = conjunction {"OR" conjunction}
func (c *compiler) disjunction() arithmetic {
	c.skipBlanks()
	value := c.conjunction()
	for c.acceptWord(wordOR) {
		left, right := value, c.conjunction()
		value = func(f *frame) int32 { return left(f) | right(f) }
	}
	if rest := strings.TrimLeft(c.text[c.at:], " "); strings.HasPrefix(rest, ")") {
		c.skipBlanks()
	}
	return value
}

// conjunction = negation {"AND" negation}
func (c *compiler) conjunction() arithmetic {
	value := c.negation()
	for c.acceptWord(wordAND) {
		left, right := value, c.negation()
		value = func(f *frame) int32 { return left(f) & right(f) }
	}
	return value
}

// negation = {"NOT"} relation
func (c *compiler) negation() arithmetic {
	if !c.acceptWord(wordNOT) {
		return c.relation()
	}
	value := c.negation()
	return func(f *frame) int32 { return truth(value(f) == 0) }
}

// A relation holds its value for a first operand that is low, equal and high.
type relation [3]int32

var relations = map[name]*relation{
	nameOf("EQ"): {0, 1, 0}, nameOf("NE"): {1, 0, 1}, nameOf("LT"): {1, 0, 0},
	nameOf("LE"): {1, 1, 0}, nameOf("GT"): {0, 0, 1}, nameOf("GE"): {0, 1, 1},
}

func (c *compiler) relationalOperator() *relation {
	in := c.scanner
	in.skipBlanks()
	holds := relations[in.name()]
	if holds != nil {
		in.skipBlanks()
		c.scanner = in
	}
	return holds
}

// relation = sum [operator sum] | string operator string
func (c *compiler) relation() arithmetic {
	if c.peek() == '\'' || c.atAttribute('T') {
		return c.stringRelation()
	}
	start := c.scanner
	left := c.sum(true)
	if c.peek() == '\'' && start.peek() == '(' { // it was a duplication factor
		c.scanner = start
		return c.stringRelation()
	}
	holds := c.relationalOperator()
	if holds == nil {
		return left
	}
	right := c.sum(false)
	return func(f *frame) int32 { return holds[1+cmp.Compare(left(f), right(f))] }
}

func (c *compiler) stringRelation() arithmetic {
	left := c.string()
	holds := c.relationalOperator()
	if holds == nil {
		c.skipBlanks()
		c.fail(errUnexpected, c.word())
	}
	right := c.string()
	return func(f *frame) int32 { return holds[1+compareText(left(f), right(f))] }
}

// compareText orders strings by length, and then as EBCDIC does.
func compareText(a, b string) int {
	if len(a) != len(b) {
		return cmp.Compare(len(a), len(b))
	}
	for i := range len(a) {
		if a[i] != b[i] {
			return cmp.Compare(toEBCDIC[a[i]], toEBCDIC[b[i]])
		}
	}
	return 0
}

// sum = product {("+" | "-") product}
//
// If logical is set, parentheses at its start may hold a logical expression.
func (c *compiler) sum(logical bool) arithmetic {
	value := c.product(logical)
	for c.peek() == '+' || c.peek() == '-' {
		sign := int64(1)
		if c.peek() == '-' {
			sign = -1
		}
		c.at++
		left, right := value, c.product(false)
		value = func(f *frame) int32 { return f.fullword(int64(left(f)) + sign*int64(right(f))) }
	}
	return value
}

// product = factor {("*" | "/") factor}
func (c *compiler) product(logical bool) arithmetic {
	value := c.factor(logical)
	for {
		switch left := value; {
		case c.accept('*'):
			right := c.factor(false)
			value = func(f *frame) int32 { return f.fullword(int64(left(f)) * int64(right(f))) }
		case c.accept('/'):
			right := c.factor(false)
			value = func(f *frame) int32 { return int32(divide(int64(left(f)), int64(right(f)))) }
		default:
			return value
		}
	}
}

// divide gives zero for a zero divisor, as the language says.
func divide(dividend, divisor int64) int64 {
	if divisor == 0 {
		return 0
	}
	return dividend / divisor
}

// fullword checks that a result fits 32 bits.
func (f *frame) fullword(n int64) int32 {
	if n != int64(int32(n)) {
		f.fault(errSetOverflow)
		return 0
	}
	return int32(n)
}

// factor = ("+" | "-") factor | "(" sum ")" | reference | attribute | self-defining term
func (c *compiler) factor(logical bool) arithmetic {
	if c.depth++; c.depth > maxSetNesting {
		c.fail(errComplexity, maxSetNesting)
	}
	defer func() { c.depth-- }()
	switch start := c.scanner; {
	case c.accept('+'):
		return c.factor(false)
	case c.accept('-'):
		value := c.factor(false)
		return func(f *frame) int32 { return -value(f) }
	case c.peek() == '(' && logical:
		return c.condition()
	case c.accept('('):
		value := c.sum(false)
		c.closeParenthesis()
		return value
	case c.peek() == '&':
		return c.reference(false).number()
	case c.ahead(1) == '\'' && strings.IndexByte("KNLSI", upper(c.peek())) >= 0:
		return c.numericAttribute()
	case c.peek() == ' ':
		c.fail(errParentheses)
	default:
		if c.atSelfDefining() {
			if n, ok := c.selfDefining(); ok {
				return constantNumber(n)
			}
		}
		c.scanner = start
		c.fail(errSetTerm, c.word())
	}
	return constantNumber(0)
}

// string = "T'" symbol | piece {["."] piece}
func (c *compiler) string() character {
	if c.atAttribute('T') {
		return c.typeAttribute()
	}
	var pieces concatenation
	for {
		pieces.add(c.piece())
		if c.accept('.'); c.peek() != '\'' && c.peek() != '(' {
			return pieces.join()
		}
	}
}

// piece = ["(" sum ")"] quoted ["(" sum "," sum ")"]
func (c *compiler) piece() character {
	var times arithmetic
	if c.accept('(') {
		times = c.sum(false)
		c.expect(')', errDuplicationEnd)
	}
	text := c.quotedText()
	if c.accept('(') {
		first := c.sum(false)
		c.expect(',', errSubstringEnd)
		whole, length := text, c.sum(false)
		c.expect(')', errSubstringEnd)
		text = func(f *frame) string { return f.substring(whole(f), first(f), length(f)) }
	}
	if times == nil {
		return text
	}
	return func(f *frame) string {
		n, one := int(times(f)), text(f)
		if n < 0 {
			f.fault(errNegativeDuplication, n)
			return ""
		}
		return f.limited(strings.Repeat(one, min(n, maxStringLength+1)))
	}
}

// quotedText compiles a string in quotes. Two quotes stand for one, but two
// ampersands stay two.
func (c *compiler) quotedText() character {
	var pieces concatenation
	opening := c.at
	c.expect('\'', errUnexpected)
	for start := c.at; ; {
		switch char := c.peek(); {
		case c.atEnd():
			c.at = opening
			c.fail(errSetQuote)
			return pieces.join()
		case char == '\'':
			pieces.addText(c.text[start:c.at])
			if c.at++; c.peek() != '\'' {
				return pieces.join()
			}
			start = c.at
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
}

func (f *frame) substring(text string, first, length int32) string {
	switch {
	case first < 1:
		f.fault(errSubstringStart, first)
	case length < 0:
		f.fault(errSubstringLength, length)
	case int(first) > len(text):
		f.fault(errSubstringPast, first, text)
	default:
		text = text[first-1:]
		return text[:min(int(length), len(text))]
	}
	return ""
}

// limited cuts a generated string that is too long.
func (f *frame) limited(text string) string {
	if len(text) > maxStringLength {
		f.fault(errLongField, maxStringLength)
		return strings.Clone(text[:maxStringLength])
	}
	return text
}

// A concatenation gathers the pieces of a string, each fixed or computed.
type concatenation []stringPiece

type stringPiece struct {
	fixed string
	eval  character
}

func (c *concatenation) add(piece character) { *c = append(*c, stringPiece{eval: piece}) }

func (c *concatenation) addText(text string) {
	if text != "" {
		*c = append(*c, stringPiece{fixed: text})
	}
}

func (c concatenation) join() character {
	switch {
	case len(c) == 0:
		return func(*frame) string { return "" }
	case len(c) == 1 && c[0].eval != nil:
		return c[0].eval
	case len(c) == 1:
		text := c[0].fixed
		return func(*frame) string { return text }
	}
	return func(f *frame) string {
		// A piece may itself be joined in the buffer, above what is there.
		start := len(f.buffer)
		for _, piece := range c {
			text := piece.fixed
			if piece.eval != nil {
				text = piece.eval(f)
			}
			f.buffer = append(f.buffer, text...)
		}
		text := string(f.buffer[start:])
		f.buffer = f.buffer[:start]
		return f.limited(text)
	}
}
