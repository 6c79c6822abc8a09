package asm

import "strings"

// A literal is an entry of a pool.
type literal struct {
	text   string // without the equals sign
	size   int32
	length int32 // its attribute
	// section and offset are its place, once the pool has one.
	section *section
	offset  int32
	// usedIn and usedAt are the place of the instruction that first uses it.
	usedIn     *section
	usedAt     int32
	firstUse   *literalUse
	statement  int // index of its entry in the pool
	references []int32
}

// A literalUse is a literal in an operand.
type literalUse struct {
	*literal
	at, end int // in the operand
	user    int // index of the statement
	next    *literalUse
}

// A literalPool gathers literals in four groups, for sizes that are a multiple
// of 8, of 4, of 2, and odd, so that each is aligned.
type literalPool struct {
	groups [4][]*literal
	shared map[string]*literal
}

func (p *literalPool) empty() bool { return p.shared == nil }

func poolGroup(size int32) int {
	group := 0
	for boundary := int32(doubleword); size%boundary != 0; boundary /= 2 {
		group++
	}
	return group
}

// collectLiterals puts the literals of an instruction in the pool. Pass 2
// reports those that are in error.
func (a *assembler) collectLiterals(s *statement) {
	if strings.IndexByte(s.operand, '=') < 0 {
		return
	}
	link := &s.literal
	for more := true; more; more = a.in.accept(',') {
		if at := a.in.at; a.in.accept('=') {
			l := a.poolLiteral()
			if l == nil {
				return
			}
			*link = &literalUse{literal: l, at: at, end: a.in.at, user: a.index}
			if l.firstUse == nil {
				l.firstUse = *link
			}
			link = &(*link).next
		}
		a.in.skipItem()
	}
}

// poolLiteral reads a literal, and returns its entry or nil. One that refers to
// the location counter is never shared.
func (a *assembler) poolLiteral() *literal {
	start := a.in.at
	c, ok := a.readConstant(opLiteral, nil)
	if !ok || c.size() == 0 {
		return nil
	}
	text := a.in.text[start:a.in.at]
	if a.pool.shared == nil {
		a.pool.shared = map[string]*literal{}
	}
	if l := a.pool.shared[text]; l != nil {
		return l
	}
	l := &literal{text: text, size: c.size(), length: c.length, usedIn: a.section, usedAt: a.location}
	if !c.typ.isAddress() || !usesStar(text) {
		a.pool.shared[text] = l
	}
	group := &a.pool.groups[poolGroup(l.size)]
	*group = append(*group, l)
	return l
}

// usesStar reports whether an asterisk in text is a term and no operator.
func usesStar(text string) bool {
	in, wantTerm := scanner{text: text}, false
	for !in.atEnd() {
		c := in.peek()
		if c == '*' && wantTerm {
			return true
		}
		wantTerm = strings.IndexByte("(,+-*/", c) >= 0
		if c == '\'' && !in.atLengthQuote() {
			in.quoted()
		} else {
			in.at++
		}
	}
	return false
}

// placeLiterals empties the pool at the location counter. Each entry becomes a
// statement, which messages trace to the instruction that first used it.
func (a *assembler) placeLiterals() {
	a.label = 0
	for _, group := range a.pool.groups {
		for _, l := range group {
			user := a.statements.at(l.firstUse.user)
			s := a.newStatement(user.model, user.site)
			s.op, s.operand, s.literal, s.substituted = pooledLiteral, l.text, l.firstUse, user.substituted
			s.section, s.offset = a.section, a.location
			l.section, l.offset, l.statement = a.section, a.location, a.index
			a.in = scanner{text: l.text}
			if c, ok := a.asUsed(l); ok && l.usedIn.kind == control {
				a.declareExternals(&c)
			}
			a.advance(l.size)
			a.literals = append(a.literals, l)
		}
	}
	a.pool = literalPool{}
}

// asUsed reads a pool's entry as the instruction that first used it saw it.
func (a *assembler) asUsed(l *literal) (constant, bool) {
	a.starOverride = l
	defer func() { a.starOverride = nil }()
	return a.readConstant(opLiteral, nil)
}

// encodeLiteral does pass 2 for a pool's entry.
func (a *assembler) encodeLiteral(l *literal) {
	if c, ok := a.asUsed(l); ok {
		a.starOverride = l
		a.encodeConstant(&c)
		a.starOverride = nil
		a.fillByte()
	}
}

// literalOperand reads a literal in pass 2, and returns its address.
func (a *assembler) literalOperand() value {
	at := a.in.at
	for use := a.current.literal; use != nil; use = use.next {
		if l := use.literal; use.at == at && l.section != nil {
			if a.in.at = use.end; a.listing != nil {
				l.references = append(l.references, int32(a.index))
			}
			return value{class: relocatable, section: l.section, number: l.section.origin + l.offset, length: l.length}
		}
	}
	// Reading it again gives the reason, unless it is that the literal is empty.
	a.in.at++
	a.readConstant(opLiteral, nil)
	a.complain(at, errLiteral, a.wordAt(at))
	return value{class: unreadable}
}
