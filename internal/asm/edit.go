package asm

import "strings"

// editor is the state of splitting cards into models.
type editor struct {
	operations   map[name]*operation // the codes met so far, and those of OPSYN
	members      map[name]*file      // nil for one that no library has
	globals      map[name]*variable
	draft        []model // room to read a definition in, so that only this grows
	sourceCards  int
	libraryCards int
	editedCards  int
	// pastPreamble is set once a statement has made it too late for a macro
	// definition, and defined once it is too late for OPSYN.
	pastPreamble, defined bool
	sequence              sequenceCheck
}

// A body is open code, or the model statements of a macro.
type body struct {
	models    []model
	scope     scope
	sequences map[name]int // index in models of each sequence symbol
}

// sequenceCheck is what ISEQ has asked for.
type sequenceCheck struct {
	from, to int
	last     string
}

// A stream yields the statements of a file, with those that it copies.
type stream struct {
	a     *assembler
	stack []cursor
}

type cursor struct {
	file *file
	card int
}

func (a *assembler) newStream(f *file) *stream {
	return &stream{a: a, stack: []cursor{{file: f}}}
}

// next returns the next statement, and false at the end.
func (s *stream) next() (model, bool) {
	for len(s.stack) > 0 && !s.a.stopped {
		at := &s.stack[len(s.stack)-1]
		if at.card == at.file.cards {
			s.stack = s.stack[:len(s.stack)-1]
			continue
		}
		m := readModel(at.file, at.card)
		s.a.classify(&m)
		at.card += int(m.cards)
		if s.a.editedCards += int(m.cards); s.a.editedCards > s.a.limits.cards {
			s.a.exceed("cards", s.a.limits.cards)
		}
		if m.op.kind == opCOPY {
			s.copy(&m)
		}
		return m, true
	}
	return model{}, false
}

func (s *stream) copy(m *model) {
	at, member := int(m.operandAt), nameOf(m.firstWord())
	switch {
	case m.firstWord() == "":
		m.flaw(int(m.opAt), errCopyNoOperand)
	case member == 0:
		m.flaw(at, errCopyOperand, m.firstWord())
	case len(s.stack) > maxCopyDepth:
		m.flaw(at, errCopyDepth, maxCopyDepth)
	case s.a.member(member) == nil:
		m.flaw(at, errCopyMissing, member)
	default:
		s.stack = append(s.stack, cursor{file: s.a.member(member)})
	}
}

// classify finds m's operation. A statement without a valid one is a comment.
func (a *assembler) classify(m *model) {
	m.op = comment
	switch code := nameOf(m.opcode()); {
	case code != 0:
		m.op = a.operation(code)
	case strings.Contains(m.opcode(), "&"):
		m.op = generatedOp
	case m.opcode() != "":
		m.flaw(int(m.opAt), errBadOpcode, m.opcode())
	case m.nameEnd > 0:
		m.flaw(0, errNoOpcode, m.label())
	case strings.HasPrefix(m.text, ".*"):
		m.op = hiddenComment
	}
	if m.cards > 1+maxContinuations && m.op.kind != opCall {
		l := m.file.layout
		m.text = m.text[:max(int(m.operandAt), l.end-l.begin+maxContinuations*(l.end-l.resume))]
		m.flaw(len(m.text)-1, errContinuations, maxContinuations)
	}
	if m.op.kind == opREPRO {
		if int(m.card+m.cards) == m.file.cards {
			m.op = comment
			m.flaw(int(m.opAt), errEndOfFile)
		} else {
			m.cards++
		}
	}
}

// editSource reads the source, defines its macros and returns its open code.
func (a *assembler) editSource(source Source) *body {
	f := a.read(source)
	a.sourceCards = f.cards
	open := &body{models: make([]model, 0, f.cards)}
	in := a.newStream(f)
	for m, ok := in.next(); ok; m, ok = in.next() {
		if m.file == f {
			a.checkSequence(&m)
		}
		switch m.op.kind {
		case opMACRO:
			m = a.defineInSource(m, in)
		case opICTL:
			a.ictl(&m, m.file == f && len(open.models) == 0)
		case opISEQ:
			a.iseq(&m)
		case opOPSYN:
			a.opsyn(&m)
		case opMEND, opMEXIT:
			m.flaw(int(m.opAt), errMisplacedMacro, m.op.name+" is outside a macro definition")
			m.op = comment
		case opHiddenComment:
			m.flaw(0, errHiddenComment)
			m.op = comment
		}
		a.pastPreamble = a.pastPreamble || !m.op.has(preamble)
		a.add(open, m)
	}
	return open
}

// add appends a statement to a body, and notes the symbols that it declares.
func (a *assembler) add(b *body, m model) {
	if m.nameEnd > 0 && m.text[0] == '.' {
		b.defineSequence(&m)
	}
	if m.op.kind == opDeclare {
		a.declare(&b.scope, &m)
	}
	b.models = append(b.models, m)
}

func (b *body) defineSequence(m *model) {
	symbol := sequenceSymbol(m.label())
	if _, twice := b.sequences[symbol]; twice {
		m.flaw(0, errSequenceTwice, m.label())
	} else if symbol != 0 {
		if b.sequences == nil {
			b.sequences = map[name]int{}
		}
		b.sequences[symbol] = len(b.models)
	}
}

// sequenceSymbol returns the name after the period, or 0 if text is no sequence symbol.
func sequenceSymbol(text string) name {
	if len(text) < 2 || len(text) > maxNameLength || text[0] != '.' {
		return 0
	}
	return nameOf(text[1:])
}

// columns reads the operand of ICTL or ISEQ.
func columns(operand string) (list []int, ok bool) {
	for in := (scanner{text: operand}); ; {
		n, valid := in.decimal()
		if list = append(list, int(n)); !valid || n < 1 || n > cardLength {
			return nil, false
		}
		if !in.accept(',') {
			return list, in.atEnd()
		}
	}
}

// ictl = "ICTL" begin ["," end ["," continue]]
func (a *assembler) ictl(m *model, first bool) {
	if !first {
		m.flaw(int(m.opAt), errTooLate, "ICTL must be the first statement")
		return
	}
	list, ok := columns(m.firstWord())
	l := layout{end: standardLayout.end}
	for i, column := range list {
		switch i {
		case 0:
			l.begin = column - 1
		case 1:
			l.end = column
		case 2:
			l.resume = column - 1
			ok = ok && l.resume > l.begin && l.end < cardLength
		}
	}
	const middle, narrowest = 40, 5
	if !ok || len(list) > 3 || l.begin >= middle || l.resume >= middle || l.end <= middle || l.end-l.begin < narrowest {
		m.flaw(int(m.operandAt), errColumns, "ICTL")
		return
	}
	// The ICTL card itself keeps the layout that it was read with.
	own := *m.file
	m.file.layout, m.file = l, &own
}

// iseq = "ISEQ" [first "," last]
func (a *assembler) iseq(m *model) {
	a.sequence = sequenceCheck{}
	if operand := m.firstWord(); operand == "" || operand == "," {
		return
	}
	list, ok := columns(m.firstWord())
	l := m.file.layout
	if !ok || len(list) != 2 || list[0] > list[1] || list[0] <= l.end && list[1] > l.begin {
		m.flaw(int(m.operandAt), errColumns, "ISEQ")
		return
	}
	a.sequence = sequenceCheck{from: list[0] - 1, to: list[1]}
}

func (a *assembler) checkSequence(m *model) {
	check := &a.sequence
	for n := m.card; check.to > 0 && n < m.card+m.cards; n++ {
		field := m.file.card(int(n))[check.from:check.to]
		if compareText(field, check.last) <= 0 {
			m.flaw(0, errOutOfSequence, field, check.last)
		}
		check.last = field
	}
}

// opsyn = name "OPSYN" [code]
func (a *assembler) opsyn(m *model) {
	synonym, operand := nameOf(m.label()), m.firstWord()
	removes := operand == "" || operand == ","
	old := nameOf(operand)
	if removes {
		old = synonym
	}
	switch {
	case a.pastPreamble || a.defined:
		m.flaw(int(m.opAt), errTooLate, "OPSYN must come before macro definitions and open code")
	case synonym == 0 || old == 0:
		m.flaw(0, errOpsynFields)
	case a.operation(old).kind == opCall:
		m.flaw(int(m.operandAt), errOpsynCode, old)
	case removes:
		a.operations[synonym] = macroOperation(synonym)
	default:
		a.operations[synonym] = a.operation(old)
	}
}
