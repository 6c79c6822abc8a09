package asm

import "os360/internal/objdeck"

// locator is the state of pass 1, which gives each statement and symbol its place.
type locator struct {
	symbols      map[name]*symbol
	symbolList   []*symbol // in order of definition
	spareSymbols []symbol
	label        name // of the current statement

	sections     []*section
	unnamed      [dummy + 1]*section
	firstControl *section
	externals    map[name]*section
	entries      map[name]bool
	esd          []esdItem
	lastID       objdeck.ID
	start        int32 // the operand of START

	// section and location are the location counter: an offset in pass 1, an
	// address in pass 2.
	section  *section
	location int32
	wrapped  bool

	pool     literalPool
	literals []*literal // of all pools so far
	deckID   string
	// firstSection is the index of the statement that began the first section. What
	// is punched before it comes before the ESD cards.
	firstSection int
	validStart   *statement
}

const (
	halfword   = 2
	fullword   = 4
	doubleword = 8
	ccwLength  = 8
	cxdLength  = 4
)

// locate does pass 1 for a statement. The directives whose operands move the
// location counter are read by the same code in both passes.
func (a *assembler) locate(s *statement) {
	a.in, a.muted, a.starLength = scanner{text: s.operand}, true, 1
	if a.section == nil {
		a.firstSection = a.index
		if s.op.has(located) {
			a.label = 0
			a.beginSection(control)
		}
	}
	a.label = a.checkLabel(s)
	s.section, s.offset = a.section, a.location
	switch s.op.kind {
	case opMachine:
		a.starLength = int32(s.op.instruction.Len())
		a.align(halfword, false, false)
		a.defineHere(a.starLength, 'I')
		a.noteName(testInstruction, a.location)
		a.collectLiterals(s)
		a.advance(a.starLength)
	case opDC, opDS:
		a.constants(s.op.kind)
	case opEQU:
		if v := a.equate(); v.class == relocatable {
			a.noteName(testOther, v.number)
		}
	case opSTART, opCSECT, opDSECT, opCOM:
		a.locateSection(s)
	case opDXD:
		a.locateDXD()
	case opORG:
		a.defineHere(1, 'U')
		a.noteName(testOther, a.location)
		if offset, ok := a.origin(); ok {
			a.moveTo(offset)
		}
	case opCNOP:
		a.align(halfword, false, false)
		a.defineHere(1, 'I')
		a.noteName(testOther, a.location)
		a.advance(a.cnopLength())
	case opCCW:
		a.align(doubleword, false, false)
		a.defineHere(ccwLength, 'W')
		a.noteName(testCCW, a.location)
		a.advance(ccwLength)
	case opCXD:
		a.align(a.optional(fullword), false, false)
		a.defineHere(cxdLength, 'A')
		a.noteConstant(&constant{typ: constantTypeOf('A'), times: 1, bits: 8 * cxdLength, length: cxdLength, count: 1}, a.label)
		a.advance(cxdLength)
	case opENTRY, opEXTRN, opWXTRN:
		a.linkageNames(func(n name, _ int) { a.declareLinkage(s.op.kind, n) })
	case opLTORG:
		a.align(a.optional(doubleword), false, false)
		a.defineHere(1, 'U')
		a.noteName(testOther, a.location)
		a.placeLiterals()
	case opEND:
		a.end()
	}
}

// optional returns a boundary that NOALIGN does away with.
func (a *assembler) optional(boundary int32) int32 {
	if a.NoAlign {
		return 1
	}
	return boundary
}

// checkLabel returns the symbol in a statement's name field, or 0.
func (a *assembler) checkLabel(s *statement) name {
	report := func(m *message, args ...any) { a.record(m, m.severity, wholeStatement, args...) }
	symbol := nameOf(s.label)
	switch {
	case s.label == "":
		if s.op.kind == opEQU || s.op.kind == opDXD {
			report(errNameMissing, s.op.name)
		}
	case !s.op.has(named):
		report(errNameField, s.label, s.op.name)
	case len(s.label) > maxNameLength && s.substituted:
		report(errLongGeneratedName, s.label)
	case s.op.kind == opTITLE:
		in := scanner{text: s.label}
		if in.name(); !in.atEnd() || len(s.label) > maxNameLength {
			report(errBadName, s.label)
		} else if a.deckID != "" {
			report(errTitleNamed)
		} else {
			a.deckID = s.label
		}
	case symbol == 0:
		report(errBadName, s.label)
	default:
		return symbol
	}
	return 0
}

func (a *assembler) locateSection(s *statement) {
	kind := control
	switch s.op.kind {
	case opDSECT:
		kind = dummy
	case opCOM:
		kind = common
	case opSTART:
		if address, ok := a.startAddress(); ok && a.firstControl == nil {
			a.start, a.validStart = address, s
		}
	}
	a.beginSection(kind)
	a.sectionName = a.label.String()
	s.section, s.offset = a.section, a.location
}

// start = "START" [expression]
func (a *assembler) startAddress() (int32, bool) {
	if a.noOperand() {
		return 0, true
	}
	v := a.earlierExpression()
	return v.number, v.class == absolute && 0 <= v.number && v.number < addressLimit
}

func (a *assembler) locateDXD() {
	s := &section{name: a.label, kind: externalDummy}
	if a.label == 0 || a.define(a.label, s, 0, 1, 'J') == nil {
		return
	}
	a.addToESD(s)
	s.length = a.apart(s, func() { a.constants(opDXD) })
}

// apart runs f with a location counter of its own, and returns where that ends.
func (a *assembler) apart(s *section, f func()) (length int32) {
	section, location := a.section, a.location
	a.section, a.location = s, 0
	f()
	length, a.section, a.location = a.location, section, location
	return length
}

// equ = name "EQU" expression ["," [length] ["," type]]
func (a *assembler) equate() value {
	const maxLength, maxType = 65535, 255
	if a.in.peek() == ' ' {
		a.complain(0, errMissingOperand)
		return a.defineEquate(value{length: 1})
	}
	v := a.earlierExpression()
	if v.class == complexly {
		a.complain(0, errComplex, a.in.text[:a.in.at])
		v = value{length: v.length}
	}
	if v.class == unreadable {
		return a.defineEquate(v)
	}
	if a.in.accept(',') && a.in.peek() != ',' && a.in.peek() != ' ' {
		start := a.in.at
		if length := a.earlierExpression(); length.class == absolute && uint32(length.number) <= maxLength {
			v.length = length.number
		} else if length.class < faulty {
			a.complain(start, errEquateLength, maxLength)
		}
	}
	if a.in.accept(',') && a.in.peek() != ' ' {
		a.absoluteExpression(maxType, errEquateType, errEquateType)
	}
	if a.in.peek() != ' ' && a.worst != unreadable {
		a.complain(a.in.at, errOperandFormat, a.in.word())
	}
	return a.defineEquate(v)
}

func (a *assembler) defineEquate(v value) value {
	if a.label != 0 {
		a.define(a.label, v.section, v.number, v.length, 'U')
	}
	return v
}

// origin reads the operand of ORG, and returns an offset in the current section.
//
//	org = "ORG" [expression]
func (a *assembler) origin() (offset int32, ok bool) {
	if a.noOperand() {
		return max(a.section.length, a.location), true
	}
	v := a.earlierExpression()
	switch offset = v.number - a.section.origin; {
	case v.class >= faulty:
	case v.class == absolute:
		a.complain(0, errOrgAbsolute)
	case v.class == complexly:
		a.complain(0, errComplex, a.in.text[:a.in.at])
	case v.section != a.section:
		a.complain(0, errOrgSection)
	case offset < 0:
		a.complain(0, errOrgBelow)
	case offset >= addressLimit:
		a.overflowed()
	default:
		return offset, a.endOfOperand()
	}
	return 0, false
}

// cnopLength reads the operands of CNOP, and returns how many bytes it fills.
//
//	cnop = "CNOP" byte "," boundary
func (a *assembler) cnopLength() int32 {
	if a.in.peek() == ' ' {
		a.complain(0, errMissingOperand)
		return 0
	}
	first := a.earlierExpression()
	if first.class == unreadable || !a.comma() {
		return 0
	}
	secondAt := a.in.at
	switch second := a.earlierExpression(); {
	case first.class >= faulty || second.class >= faulty:
	case first.class != absolute || second.class != absolute:
		a.complain(0, errNotAbsolute, a.in.text[:a.in.at])
	case first.number&^6 != 0:
		a.complain(0, errCnopByte)
	case second.number != fullword && second.number != doubleword:
		a.complain(secondAt, errCnopBoundary)
	case first.number >= second.number:
		a.complain(0, errCnopOrder)
	case a.endOfOperand():
		return (first.number - a.location) & (second.number - 1)
	}
	return 0
}

// linkageNames calls each for the names of ENTRY, EXTRN or WXTRN.
func (a *assembler) linkageNames(each func(n name, at int)) {
	if a.in.peek() == ' ' {
		a.complain(0, errMissingOperand)
		return
	}
	for more := true; more; more = a.in.accept(',') {
		start := a.in.at
		n := a.in.name()
		switch {
		case a.in.at-start > maxNameLength:
			a.complain(start, errLongSymbol, a.in.text[start:a.in.at])
			return
		case n == 0 || a.in.peek() != ',' && a.in.peek() != ' ':
			a.complain(start, errLinkageName, a.wordAt(start))
			return
		}
		each(n, start)
	}
}

func (a *assembler) declareLinkage(kind opKind, n name) {
	if kind == opENTRY {
		if a.entries == nil {
			a.entries = map[name]bool{}
		}
		if !a.entries[n] {
			a.entries[n], a.esd = true, append(a.esd, esdItem{entry: n})
		}
		return
	}
	if s := a.define(n, nil, 0, 1, 'T'); s != nil {
		if s.section = a.externalFor(n); kind == opWXTRN {
			s.section.kind = weakExternal
		}
	}
}

// end puts the literals that are left at the end of the first control section.
func (a *assembler) end() {
	a.ended = true
	if a.pool.empty() {
		return
	}
	if a.firstControl != nil {
		a.enter(a.firstControl)
	}
	a.moveTo(max(a.location, a.section.length))
	a.align(a.optional(doubleword), false, false)
	a.placeLiterals()
}
