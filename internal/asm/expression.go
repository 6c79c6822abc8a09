package asm

import "slices"

// class says what kind of value an expression has.
type class uint8

const (
	absolute    class = iota
	relocatable       // one section's address, added
	complexly         // relocatable in any other way
	faulty            // it has an error, which was reported, but its end was found
	unreadable        // it has an error of syntax, which was reported
)

// A value is that of an expression outside conditional assembly.
type value struct {
	number  int32
	length  int32    // the attribute of its first term
	section *section // if it is relocatable
	class   class
}

// A relocation is an unpaired relocatable term.
type relocation struct {
	section  *section
	negative bool
}

// evaluator reads operands, in both passes.
type evaluator struct {
	in scanner
	// terms are the relocations of the expression last read.
	terms        []relocation
	termCount    int
	parentheses  int
	worst        class
	firstLength  int32
	starLength   int32    // L'*
	starOverride *literal // the literal being encoded, whose * is where it was used
	// visible is the index of the last statement whose symbols an expression
	// may use where they must be defined before, as in ORG; or noLimit.
	visible int
	// muted is set in pass 1, since pass 2 finds the same faults and knows more,
	// and while a constant is repeated.
	muted bool
}

const noLimit = int(^uint(0) >> 1)

// complain reports a fault at an offset in the operand.
func (a *assembler) complain(at int, m *message, args ...any) {
	if !a.muted {
		a.record(m, m.severity, spot(at), args...)
	}
}

// wordAt returns the part of the operand at an offset, for a message.
func (a *assembler) wordAt(at int) string {
	in := scanner{a.in.text, at}
	return in.word()
}

// expression reads an expression that may use any symbol.
func (a *assembler) expression() value { return a.evaluate(noLimit, false) }

// earlierExpression reads an expression whose value pass 1 needs, so that its
// symbols must have been defined in earlier statements.
func (a *assembler) earlierExpression() value { return a.evaluate(a.index-1, false) }

// evaluate reads a whole expression, or else a single term or parenthesis.
func (a *assembler) evaluate(visible int, single bool) value {
	a.terms, a.termCount, a.parentheses, a.worst, a.visible = a.terms[:0], 0, 0, absolute, visible
	var v value
	if single {
		v.number = a.signedTerm()
	} else {
		v.number = a.sumOfTerms()
	}
	v.length = a.firstLength
	switch {
	case a.worst != absolute:
		v = value{class: a.worst, length: 1}
	case len(a.terms) == 1 && !a.terms[0].negative:
		v.class, v.section = relocatable, a.terms[0].section
	case len(a.terms) > 0:
		v.class = complexly
	}
	return v
}

// wrong reports a fault that leaves the rest of the expression readable.
func (a *assembler) wrong(at int, m *message, args ...any) {
	if a.worst != unreadable {
		a.worst = faulty
		a.complain(at, m, args...)
	}
}

// unreadable reports a fault of syntax.
func (a *assembler) unreadable(at int, m *message, args ...any) {
	a.wrong(at, m, args...)
	a.worst = unreadable
}

// expression = product {("+" | "-") product}
func (a *assembler) sumOfTerms() int32 {
	first, start := len(a.terms), a.in.at
	n := a.product()
	for a.worst != unreadable {
		sign := a.in.peek()
		if sign != '+' && sign != '-' {
			break
		}
		a.in.at++
		second := len(a.terms)
		right := int64(a.product())
		if sign == '-' {
			right = -right
			a.negate(second)
		}
		n = a.checked(start, int64(n)+right)
		a.pairTerms(first, second)
	}
	return n
}

func (a *assembler) negate(from int) {
	for i := from; i < len(a.terms); i++ {
		a.terms[i].negative = !a.terms[i].negative
	}
}

// pairTerms cancels the relocations of two operands against each other.
func (a *assembler) pairTerms(first, second int) {
	for i := first; i < second && second < len(a.terms); {
		opposite := relocation{a.terms[i].section, !a.terms[i].negative}
		if j := slices.Index(a.terms[second:], opposite); j >= 0 {
			a.terms = slices.Delete(slices.Delete(a.terms, second+j, second+j+1), i, i+1)
			second--
		} else {
			i++
		}
	}
}

func (a *assembler) checked(at int, n int64) int32 {
	if n != int64(int32(n)) {
		a.wrong(at, errOverflow)
	}
	return int32(n)
}

// product = term {("*" | "/") term}
func (a *assembler) product() int32 {
	first, start := len(a.terms), a.in.at
	n := a.signedTerm()
	for a.worst != unreadable {
		operator := a.in.peek()
		if operator != '*' && operator != '/' {
			break
		}
		a.in.at++
		right := int64(a.signedTerm())
		if len(a.terms) > first {
			a.terms = a.terms[:first]
			a.wrong(start, errRelocatability, "an address cannot be multiplied or divided")
		}
		if operator == '*' {
			n = a.checked(start, int64(n)*right)
		} else {
			n = int32(divide(int64(n), right))
		}
	}
	return n
}

// term = {"+" | "-"} ("(" expression ")" | "*" | name | "L'" (name | "*") | self-defining term)
func (a *assembler) signedTerm() int32 {
	in, first, sign := &a.in, len(a.terms), int32(1)
	for in.peek() == '+' || in.peek() == '-' {
		sign *= in.sign()
	}
	var n int32
	if in.peek() == '(' {
		n = a.parenthesis()
	} else {
		var length int32
		if n, length = a.term(); a.termCount == 0 {
			a.firstLength = length
		}
		if a.termCount++; a.termCount > maxTerms {
			a.unreadable(in.at, errTerms, maxTerms)
		}
	}
	if sign < 0 {
		a.negate(first)
	}
	return n * sign
}

func (a *assembler) parenthesis() int32 {
	opening := a.in.at
	if a.parentheses++; a.parentheses > maxParentheses {
		a.unreadable(opening, errNesting, maxParentheses)
		return 0
	}
	a.in.at++
	n := a.sumOfTerms()
	if a.parentheses--; !a.in.accept(')') {
		a.unreadable(opening, errExpressionEnd, "this parenthesis is not closed")
	}
	return n
}

func (a *assembler) term() (n, length int32) {
	in, start := &a.in, a.in.at
	switch c := in.peek(); {
	case isLetter(c) && in.ahead(1) != '\'':
		if s := a.symbolTerm(); s != nil {
			if s.section != nil {
				a.terms = append(a.terms, relocation{section: s.section})
			}
			return s.address(), s.length
		}
	case in.atSelfDefining():
		var ok bool
		if n, ok = in.selfDefining(); !ok && isDigit(c) {
			a.wrong(start, errOverflow)
		} else if !ok {
			a.wrong(start, errSelfDefining, in.text[start:in.at])
		}
	case c == '*':
		in.at++
		return a.star(), a.starLength
	case upper(c) == 'L':
		return a.lengthAttribute(), 1
	case c == ' ' || c == ',' || c == ')':
		a.unreadable(start, errExpressionEnd, "a term is missing")
	case c == '/':
		a.unreadable(start, errOperators)
	default:
		a.unreadable(start, errCharacter, in.word())
	}
	return n, 1
}

func (a *assembler) star() int32 {
	section, address := a.section, a.location
	if l := a.starOverride; l != nil {
		section, address = l.usedIn, l.usedIn.origin+l.usedAt
	}
	if section != nil {
		a.terms = append(a.terms, relocation{section: section})
	}
	return address
}

func (a *assembler) lengthAttribute() int32 {
	a.in.at += 2
	if a.in.accept('*') {
		return a.starLength
	}
	if !isLetter(a.in.peek()) {
		a.unreadable(a.in.at-2, errLengthAttribute)
	} else if s := a.symbolTerm(); s != nil {
		return s.length
	}
	return 1
}

// symbolTerm reads a symbol, and returns nil if it cannot be used.
func (a *assembler) symbolTerm() *symbol {
	start := a.in.at
	n := a.in.name()
	s := a.symbols[n]
	switch {
	case n == 0:
		a.unreadable(start, errLongSymbol, a.in.text[start:a.in.at])
	case s == nil:
		a.wrong(start, errUndefined, n, a.suggestSymbol(n))
	case s.statement > a.visible:
		a.refer(s)
		a.wrong(start, errNotYetDefined, n)
	default:
		a.refer(s)
		return s
	}
	return nil
}

func (a *assembler) suggestSymbol(n name) string {
	if a.muted || !a.maySuggest() {
		return ""
	}
	if word := n.String(); len(word) <= 3 && word[0] == 'R' && len(word) > 1 && isDigit(word[1]) {
		return "; the macro YREGS defines R0 to R15"
	}
	known := make([]string, len(a.symbolList))
	for i, s := range a.symbolList {
		known[i] = s.name.String()
	}
	return a.suggestion(n.String(), known)
}

// absoluteExpression reads an absolute value of at most limit. If it is none,
// the fault is reported with one of the messages, which get the text and the limit.
func (a *assembler) absoluteExpression(limit int32, notAbsolute, outOfRange *message) (int32, class) {
	start := a.in.at
	v := a.expression()
	switch {
	case v.class == relocatable || v.class == complexly:
		a.complain(start, notAbsolute, a.in.text[start:a.in.at], limit)
	case v.class == absolute && (v.number < 0 || v.number > limit):
		a.complain(start, outOfRange, a.in.text[start:a.in.at], limit)
	default:
		return v.number, v.class
	}
	return 0, faulty
}

// endOfOperand complains of anything that follows, and reports whether nothing does.
func (a *assembler) endOfOperand() bool {
	if a.in.peek() != ' ' {
		a.complain(a.in.at, errBlankExpected, a.in.word())
	}
	return a.in.peek() == ' '
}

// comma steps over one, or complains.
func (a *assembler) comma() bool {
	if a.in.accept(',') {
		return true
	}
	a.complain(a.in.at, errSyntax, "a comma", a.in.word())
	return false
}

// noOperand reports whether the operand is missing, or is a comma that only
// sets off a remark.
func (a *assembler) noOperand() bool {
	return a.in.peek() == ' ' || a.in.peek() == ',' && a.in.ahead(1) == ' '
}
