package asm

import (
	"strconv"
	"strings"

	"os360/ebcdic"
	"os360/internal/diag"
	"os360/internal/objdeck"
)

// directive does pass 2 for a statement that takes up no storage.
func (a *assembler) directive(s *statement) {
	switch kind := s.op.kind; kind {
	case opEQU:
		a.shownLine.showValue(a.equate().number)
	case opUSING:
		a.using()
	case opDROP:
		a.drop()
	case opSTART, opCSECT, opDSECT, opCOM:
		if kind == opSTART && s != a.validStart {
			a.complain(0, errStart)
		}
		if resumed := a.symbols[nameOf(s.label)]; resumed != nil && resumed.statement < a.index {
			a.refer(resumed)
		}
		a.shownLine.showLocation(a.location)
	case opLTORG:
		a.shownLine.showLocation(a.location + a.padding(a.optional(doubleword)))
	case opORG:
		a.origin()
		a.shownLine.showLocation(a.location)
		a.shownLine.showValue(a.nextLocation())
	case opDXD:
		a.apart(&section{kind: externalDummy}, func() { a.constants(opDXD) })
	case opENTRY:
		a.linkageNames(a.checkEntry)
	case opEXTRN, opWXTRN:
		a.linkageNames(func(name, int) {})
	case opEND:
		a.endOperands()
	case opPUNCH:
		a.punchStatement()
	case opREPRO:
		a.punchCard(s.model.file.card(int(s.model.card + s.model.cards - 1)))
	case opMNOTE:
		a.mnote()
	case opPUSH, opPOP:
		a.pushOrPop(kind)
	default:
		a.listingControl(kind)
	}
}

// nextLocation returns where the next statement finds the location counter.
func (a *assembler) nextLocation() int32 {
	for i := a.index + 1; a.listing != nil && i < a.statements.count; i++ {
		if s := a.statements.at(i); s.op != nil {
			if s.section == a.section {
				return s.section.origin + s.offset
			}
			break
		}
	}
	a.in.at, a.muted = 0, true
	offset, _ := a.origin()
	return a.section.origin + offset
}

func (a *assembler) checkEntry(n name, at int) {
	s := a.symbols[n]
	switch {
	case s == nil:
		a.complain(at, errEntry, n, "it is not defined")
		return
	case !mayBeEntry(s):
		a.complain(at, errEntry, n, "it is no address in a control section")
	case s.entered && !s.isSection:
		a.complain(at, errEntry, n, "an earlier ENTRY names it")
	}
	s.entered = true
	a.refer(s)
}

// cnop fills with instructions that do nothing.
func (a *assembler) cnop() {
	a.align(halfword, true, true)
	for range a.cnopLength() / halfword {
		a.put(0x07, 0x00)
	}
}

// cxd leaves the field to the linkage editor, and punches no text for it.
func (a *assembler) cxd() {
	a.align(a.optional(fullword), true, true)
	a.relocate(relocation{}, objdeck.CXD, cxdLength)
	a.advance(cxdLength)
}

// ccw = "CCW" command "," address "," flags "," count
func (a *assembler) ccw() {
	a.align(doubleword, true, true)
	var word [ccwLength]byte
	if a.in.peek() == ' ' {
		a.complain(0, errMissingOperand)
	} else {
		a.ccwFields(&word)
	}
	a.put(word[:]...)
}

func (a *assembler) ccwFields(word *[ccwLength]byte) {
	const reservedFlags = 0x03
	command, class := a.absoluteExpression(0xFF, errNotAbsolute, errByteRange)
	if word[0] = byte(command); class == unreadable || !a.comma() {
		return
	}
	at := a.in.at
	data := a.expression()
	if objdeck.Put24(word[1:], address24(data.number)); uint32(data.number) > objdeck.MaxAddress {
		a.complain(at, errCCWAddress, a.in.text[at:a.in.at])
	}
	if data.class == relocatable || data.class == complexly {
		a.location++
		a.relocateTerms(at, 3)
		a.location--
	}
	if data.class == unreadable || !a.comma() {
		return
	}
	at = a.in.at
	flags, class := a.absoluteExpression(0xFF, errNotAbsolute, errByteRange)
	if word[4] = byte(flags); flags&reservedFlags != 0 {
		a.complain(at, errCCWFlags)
	}
	if class == unreadable || !a.comma() {
		return
	}
	count, class := a.absoluteExpression(0xFFFF, errNotAbsolute, errCCWCount)
	if word[6], word[7] = byte(count>>8), byte(count); class != unreadable {
		a.endOfOperand()
	}
}

// end = "END" [expression] ["," "(" translator "," version "," date ")"]
func (a *assembler) endOperands() {
	if c := a.in.peek(); c != ' ' && c != ',' {
		switch v := a.expression(); {
		case v.class == unreadable:
			return
		case v.class == faulty:
		case v.class != relocatable || v.section.isDummy():
			a.complain(0, errRelocatability, "the entry point must be an address in a control section, or external")
		case v.number%halfword != 0:
			a.complain(0, errAlignment, a.wordAt(0), halfword)
		default:
			a.endCard.EntrySection, a.endCard.EntryAddress = v.section.id, address24(v.number)
			a.shownLine.showLocation(v.number)
		}
	}
	if a.noOperand() {
		return
	}
	rest, _, _ := strings.Cut(a.in.text[a.in.at:], " ")
	if translator, ok := parseTranslator(a.shown(rest)); ok {
		a.endCard.Translators = []objdeck.Translator{translator}
	} else {
		a.complain(a.in.at, errEndOperand)
	}
}

func parseTranslator(text string) (t objdeck.Translator, ok bool) {
	const maxNameLength, levelDigits, dateDigits = 10, 4, 5
	text, opens := strings.CutPrefix(text, ",(")
	text, closes := strings.CutSuffix(text, ")")
	fields := strings.Split(text, ",")
	if !opens || !closes || len(fields) != 3 || len(fields[0]) > maxNameLength || len(fields[1]) != levelDigits || len(fields[2]) != dateDigits {
		return t, false
	}
	// XF copies these fields unchecked. The card's are numbers, so others give zero.
	level, _ := strconv.ParseUint(fields[1], 10, 32)
	date, _ := strconv.ParseUint(fields[2], 10, 32)
	return objdeck.Translator{Name: fields[0], Version: int(level / 100), Modification: int(level % 100), Date: int(date)}, true
}

// quotedOperand reads the string of PUNCH, TITLE or MNOTE.
func (a *assembler) quotedOperand(loneAmpersands bool) (string, bool) {
	at := a.in.at
	if a.in.peek() != '\'' {
		a.complain(at, errQuoteExpected, a.in.word())
		return "", false
	}
	body, closed := a.in.quoted()
	text, paired := undouble(body)
	switch {
	case !closed:
		a.complain(at, errStringEnd)
	case !paired && !loneAmpersands:
		a.complain(at, errAmpersand, body)
	default:
		return text, a.endOfOperand()
	}
	return "", false
}

func (a *assembler) punchStatement() {
	if text, ok := a.quotedOperand(false); ok && (text == "" || len(text) > cardLength) {
		a.complain(0, errPunchLength, len(text))
	} else if ok {
		a.punchCard(text)
	}
}

func (a *assembler) punchCard(text string) {
	if a.punch(cardLength) {
		a.deck.Punch(ebcdic.Pad(appendEBCDIC(a.scratch[:0], text), cardLength))
	}
}

// mnote = "MNOTE" [["*" | severity] ","] string
//
// Without a severity and its comma, or with an asterisk, it is only a comment.
func (a *assembler) mnote() {
	const maxSeverity = 255
	severity, isComment := int32(1), a.in.peek() == '\'' || a.in.accept('*')
	switch c := a.in.peek(); {
	case a.in.text == "":
		a.complain(0, errMissingOperand)
		return
	case !isComment && c != ',':
		var class class
		if severity, class = a.absoluteExpression(maxSeverity, errNotAbsolute, errByteRange); class != absolute {
			return
		}
	}
	if (a.in.at > 0 || !isComment) && !a.comma() {
		return
	}
	prefix := a.in.text[:a.in.at]
	text, ok := a.quotedOperand(true)
	if !ok {
		return
	}
	if a.shownLine.note, a.shownLine.isNote = prefix+text, true; !isComment {
		a.record(errMNOTE, diag.Severity(severity), inOpcode, text)
	}
}

// keywords calls each for the words of PUSH, POP or PRINT, while it returns true.
func (a *assembler) keywords(each func(word string, at int) bool) {
	if a.in.peek() == ' ' {
		a.complain(0, errMissingOperand)
		return
	}
	for more := true; more; more = a.in.accept(',') {
		if at := a.in.at; !each(a.in.name().String(), at) {
			return
		}
	}
	a.endOfOperand()
}

func (a *assembler) pushOrPop(kind opKind) {
	a.keywords(func(word string, at int) bool {
		var fault *message
		switch {
		case word == "USING":
			fault = pushOrPop(kind, &a.pushedUsings, &a.usings)
		case word == "PRINT":
			fault = pushOrPop(kind, &a.pushedPrints, &a.printing)
		case kind == opPUSH:
			fault = errPushOperand
		default:
			fault = errPopOperand
		}
		if fault != nil {
			a.complain(at, fault, a.wordAt(at), maxPushDepth)
		}
		return fault == nil
	})
}

func pushOrPop[T any](kind opKind, stack *[]T, state *T) *message {
	switch depth := len(*stack); {
	case kind == opPUSH && depth == maxPushDepth:
		return errPushDepth
	case kind == opPUSH:
		*stack = append(*stack, *state)
	case depth == 0:
		return errPopEmpty
	default:
		*state, *stack = (*stack)[depth-1], (*stack)[:depth-1]
	}
	return nil
}

// printOptions are what PRINT sets.
type printOptions struct{ off, noGen, data bool }

// listingControl does PRINT, TITLE, EJECT and SPACE.
func (a *assembler) listingControl(kind opKind) {
	const maxTitleLength = 100
	switch shown := &a.shownLine; kind {
	case opPRINT:
		a.keywords(a.printOption)
	case opTITLE:
		title, ok := a.quotedOperand(false)
		if len(title) > maxTitleLength {
			a.complain(0, errTitleLength, maxTitleLength)
		}
		shown.title, shown.ejects = title[:min(len(title), maxTitleLength)], ok
	case opEJECT:
		shown.ejects = true
	case opSPACE:
		if a.noOperand() {
			shown.spaces = 1
		} else if lines, ok := a.in.decimal(); ok && a.in.peek() == ' ' {
			shown.spaces = int(lines)
		} else {
			a.complain(0, errSpace, a.wordAt(0))
		}
	}
}

func (a *assembler) printOption(word string, at int) bool {
	switch word {
	case "ON", "OFF":
		a.printing.off = word == "OFF"
	case "GEN", "NOGEN":
		a.printing.noGen = word == "NOGEN"
	case "DATA", "NODATA":
		a.printing.data = word == "DATA"
	default:
		a.complain(at, errPrintOption, a.wordAt(at))
		return false
	}
	return true
}
