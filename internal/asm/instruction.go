package asm

import (
	"encoding/binary"

	"os360/internal/isa"
)

// An operandForm says how one operand of an instruction is written and stored.
type operandForm struct {
	kind operandKind
	// shift and limit place the register, immediate, index or length field in
	// the instruction's second byte.
	shift uint8
	limit int32
	// halfword is the place of a storage operand's base and displacement.
	halfword int
}

type operandKind uint8

const (
	immediate operandKind = iota // also a register or a mask
	based                        // D(B)
	indexed                      // D(X,B)
	sized                        // D(L,B)
)

var (
	highField  = operandForm{kind: immediate, shift: 4, limit: 15}
	lowField   = operandForm{kind: immediate, limit: 15}
	byteField  = operandForm{kind: immediate, limit: 255}
	digitField = operandForm{kind: immediate, limit: 9}
	address1   = operandForm{kind: based, halfword: 1}
	address2   = operandForm{kind: based, halfword: 2}
	shortFirst = operandForm{kind: sized, shift: 4, limit: 15, halfword: 1}
)

var operandForms = [...][]operandForm{
	isa.RR:    {highField, lowField},
	isa.R:     {highField},
	isa.I:     {byteField},
	isa.RX:    {highField, {kind: indexed, limit: 15, halfword: 1}},
	isa.RS:    {highField, lowField, address1},
	isa.Shift: {highField, address1},
	isa.SI:    {address1, byteField},
	isa.S:     {address1},
	isa.Bare:  {},
	isa.SS1:   {{kind: sized, limit: 255, halfword: 1}, address2},
	isa.SS2:   {shortFirst, {kind: sized, limit: 15, halfword: 2}},
	isa.SRP:   {shortFirst, address2, digitField},
}

// MC has a class of four bits where other SI instructions have a byte.
const monitorCall = 0xAF00

var monitorForms = []operandForm{address1, lowField}

// An instruction is one being encoded.
type instruction struct {
	*isa.Op
	code  [6]byte
	wrong bool // it is assembled as zeros
}

// instruction does pass 2 for a machine instruction.
func (a *assembler) instruction(op *operation) {
	in := instruction{Op: op.instruction}
	a.starLength = int32(in.Len())
	a.align(halfword, true, true)
	binary.BigEndian.PutUint16(in.code[:], in.Code)
	forms := operandForms[in.Format]
	if op.extended {
		in.code[1], forms = op.mask<<4, forms[1:]
	} else if in.Code == monitorCall {
		forms = monitorForms
	}
	if !a.operands(&in, forms, op.name) || in.wrong {
		in.code = [6]byte{}
	}
	a.put(in.code[:a.starLength]...)
	a.shownLine.instruction = true
}

// operands reports whether all of an instruction's operands could be read.
func (a *assembler) operands(in *instruction, forms []operandForm, mnemonic string) bool {
	for i := range forms {
		if i > 0 && a.in.peek() != ' ' && !a.comma() {
			return false
		}
		if c := a.in.peek(); c == ' ' || c == ',' {
			a.complain(a.in.at, errTooFewOperands, mnemonic)
			return false
		}
		if !a.operand(in, &forms[i]) {
			return false
		}
	}
	switch {
	case len(forms) == 0 || a.in.peek() == ' ':
		return true
	case a.in.peek() == ',':
		a.complain(a.in.at, errTooManyOperands, mnemonic)
	default:
		a.comma()
	}
	return false
}

// operand reads an operand, and reports whether its end was found.
//
//	operand = literal | expression ["(" [expression] ["," expression] ")"]
func (a *assembler) operand(in *instruction, form *operandForm) bool {
	at := a.in.at
	var v value
	if a.in.peek() == '=' {
		v = a.literalOperand()
		if form.kind == immediate || in.Format == isa.Shift || in.Format == isa.SRP || form.halfword == 1 && in.Is(isa.Stores) {
			in.wrong = true
			a.complain(at, errLiteralUse, in.Name)
			return v.class != unreadable
		}
	} else if v = a.expression(); v.class == complexly {
		a.complain(at, errComplex, a.in.text[at:a.in.at])
	}
	if in.wrong = in.wrong || v.class > relocatable; v.class == unreadable {
		return false
	}
	if form.kind != immediate {
		return a.storageOperand(in, form, v, at)
	}
	if a.in.peek() == '(' {
		a.complain(at, errOperandFormat, a.wordAt(at))
		return false
	}
	if v.class <= relocatable {
		a.immediateOperand(in, form, v, at)
	}
	return true
}

func (a *assembler) immediateOperand(in *instruction, form *operandForm, v value, at int) {
	multiple, limit := registerRule(in.Op, form)
	switch written := a.in.text[at:a.in.at]; {
	case v.class == relocatable:
		a.complain(at, errRelocatability, "a register or an immediate value cannot be an address, as "+written+" is")
	case uint32(v.number) > uint32(form.limit) && *form == digitField:
		a.complain(at, errRoundingDigit, written)
	case uint32(v.number) > uint32(form.limit):
		a.complain(at, errFieldOverflow, written, form.limit)
	case v.number%multiple != 0 || v.number > limit:
		a.complain(at, errRegister, in.Name, v.number)
	default:
		in.code[1] |= byte(v.number) << form.shift
		return
	}
	in.wrong = true
}

// registerRule returns what a register's number must be a multiple of, and the
// highest that there is.
func registerRule(op *isa.Op, form *operandForm) (multiple, limit int32) {
	const maxFloatRegister = 6
	even, pair := isa.Even1, isa.Pair1
	if form.shift == 0 {
		even, pair = isa.Even2, isa.Pair2
	}
	switch {
	case op.Is(pair):
		return 4, maxFloatRegister
	case op.Is(isa.Float):
		return 2, maxFloatRegister
	case op.Is(even):
		return 2, form.limit
	}
	return 1, form.limit
}

// subfields are what follows a displacement in parentheses.
type subfields struct {
	inner, base       int32 // inner is an index or a length
	hasInner, hasBase bool
}

// subfields reads them, and reports whether their end was found.
func (a *assembler) subfields(in *instruction, form *operandForm) (f subfields, ok bool) {
	opening := a.in.at
	if !a.in.accept('(') {
		return f, true
	}
	class := absolute
	read := func(limit int32, notAbsolute, outOfRange *message) (n int32) {
		n, class = a.absoluteExpression(limit, notAbsolute, outOfRange)
		in.wrong = in.wrong || class != absolute
		return n
	}
	if f.hasInner = form.kind != based && a.in.peek() != ','; f.hasInner {
		if form.kind == indexed {
			f.inner = read(maxRegister, errIndexRelocatable, errIndexRange)
		} else {
			f.inner = read(form.limit+1, errLengthRelocatable, errLengthRange)
		}
	}
	if f.hasBase = class != unreadable && (form.kind == based && a.in.peek() != ',' || form.kind != based && a.in.accept(',')); f.hasBase {
		f.base = read(maxRegister, errBaseRelocatable, errBaseRange)
	}
	switch {
	case class == unreadable:
	case a.in.accept(')'):
		return f, true
	case form.kind == based && a.in.peek() == ',':
		a.complain(opening, errNoIndex, in.Name)
	case a.in.peek() == ' ':
		a.complain(opening, errOperandEnd)
	default:
		a.complain(a.in.at, errParenthesisExpected, a.in.word())
	}
	return f, false
}

func (a *assembler) storageOperand(in *instruction, form *operandForm, v value, at int) bool {
	written := a.in.text[at:a.in.at]
	f, ok := a.subfields(in, form)
	if !ok || v.class > relocatable {
		return ok
	}
	if form.kind == sized {
		if !f.hasInner {
			f.inner = v.length
		}
		if f.inner > form.limit+1 {
			in.wrong = true
			a.complain(at, errImpliedLength, written, v.length, form.limit+1)
		}
		f.inner = max(f.inner-1, 0)
	}
	in.code[1] |= byte(f.inner) << form.shift
	a.warnOfAddress(in, form, v, f, at)
	field := uint16(f.base<<12 | v.number)
	switch {
	case !f.hasBase:
		field, ok = a.resolve(v, at)
	case v.class == relocatable:
		ok = false
		a.complain(at, errRelocatableDisplacement, written)
	case uint32(v.number) > maxDisplacement:
		ok = false
		a.complain(at, errDisplacement, written, v.number)
	}
	binary.BigEndian.PutUint16(in.code[2*form.halfword:], field)
	in.wrong = in.wrong || !ok
	a.shownLine.showAddress(form.halfword, v.number, a.in.text[at:a.in.at])
	return true
}

// warnOfAddress gives the warnings that leave an instruction as it is.
func (a *assembler) warnOfAddress(in *instruction, form *operandForm, v value, f subfields, at int) {
	// NOALIGN is for machines that take unaligned operands, which even they do
	// not for an instruction, a PSW or an interlocked update.
	always := in.Align == halfword && in.Is(isa.Branch) || in.Name == "EX" || in.Is(isa.Privileged) || in.Name == "CS" || in.Name == "CDS"
	if boundary := int32(in.Align); boundary > 0 && f.base == 0 && f.inner == 0 && v.number%boundary != 0 && (always || !a.NoAlign) {
		a.complain(at, errAlignment, a.wordAt(at), boundary)
	}
	if a.Rent && in.Is(isa.Stores) && form.halfword == 1 && !f.hasBase && v.class == relocatable && !v.section.isDummy() {
		a.complain(at, errReentrant, a.wordAt(at))
	}
}
