package asm

import (
	"fmt"
	"strconv"
)

// setType is the type of a SET symbol.
type setType uint8

const (
	setA setType = iota
	setB
	setC
)

func (t setType) String() string { return "SET" + "ABC"[t:t+1] }

// variableKind says where a variable symbol gets its value.
type variableKind uint8

const (
	localSet variableKind = iota
	globalSet
	positional // the name field is position 0
	keyword
	sysList
	sysNdx
	sysEct
	sysParm
	sysDate
	sysTime
)

// A variable is what a variable symbol stands for.
type variable struct {
	kind variableKind
	typ  setType
	// slot is a parameter's number, or a local symbol's place in its frame.
	slot int32
	// dimension is 0 for a symbol that takes no subscript.
	dimension int32
	values    *values // of a global symbol
}

// values holds SET symbols.
type values struct {
	numbers []int32
	strings []string
}

var systemVariables = map[name]*variable{
	nameOf("SYSLIST"): {kind: sysList},
	nameOf("SYSNDX"):  {kind: sysNdx, typ: setA},
	nameOf("SYSECT"):  {kind: sysEct, typ: setC},
	nameOf("SYSPARM"): {kind: sysParm, typ: setC},
	nameOf("SYSDATE"): {kind: sysDate, typ: setC},
	nameOf("SYSTIME"): {kind: sysTime, typ: setC},
}

func (v *variable) isSet() bool       { return v.kind <= globalSet }
func (v *variable) isParameter() bool { return positional <= v.kind && v.kind <= sysList }
func (v *variable) subscripted() bool { return v.dimension > 0 || v.isParameter() }

// A scope holds the variable symbols of a macro or of open code.
type scope struct {
	variables        map[name]*variable
	numbers, strings int32 // how many local values there are
	inMacro          bool
}

func (s *scope) add(symbol name, v *variable) {
	if s.variables == nil {
		s.variables = map[name]*variable{}
	}
	s.variables[symbol] = v
}

func (s *scope) lookup(symbol name) *variable {
	if v := s.variables[symbol]; v != nil {
		return v
	}
	if v := systemVariables[symbol]; v != nil && (s.inMacro || v.kind >= sysParm) {
		return v
	}
	return nil
}

// variableSymbol steps over "&" and a name, and returns 0 if they are not valid.
func variableSymbol(in *scanner) name {
	start := in.at
	if !in.accept('&') {
		return 0
	}
	if symbol := in.name(); in.at-start <= maxNameLength {
		return symbol
	}
	return 0
}

// declare enters the symbols of a declaration. As in XF, it holds for the whole
// body, whether or not conditional assembly passes through it.
//
//	declaration = "&" name ["(" dimension ")"] {"," ...}
func (a *assembler) declare(s *scope, m *model) {
	in := scanner{text: m.text, at: int(m.operandAt)}
	if in.atEnd() {
		m.flaw(int(m.opAt), errOperandRequired)
		return
	}
	for more := true; more; more = in.accept(',') {
		item := in
		symbol := variableSymbol(&in)
		v := &variable{typ: m.op.sets}
		if in.accept('(') {
			var ok bool
			if v.dimension, ok = in.decimal(); !ok || v.dimension < 1 || v.dimension > maxDimension || !in.accept(')') {
				m.flaw(item.at, errDimension, item.word(), maxDimension)
				return
			}
		}
		switch old := s.variables[symbol]; {
		case symbol == 0 || in.peek() != ',' && in.peek() != ' ':
			m.flaw(item.at, errDeclaration, item.word())
			return
		case systemVariables[symbol] != nil:
			m.flaw(item.at, errSystemDeclared, symbol)
		case old != nil && old.isParameter():
			m.flaw(item.at, errDeclaredParameter, symbol)
		case old != nil:
			m.flaw(item.at, errDeclaredTwice, symbol)
		case m.op.has(global):
			if message := a.declareGlobal(symbol, v); message != nil {
				m.flaw(item.at, message, symbol)
			}
			s.add(symbol, v)
		default:
			count := &s.numbers
			if v.typ == setC {
				count = &s.strings
			}
			v.slot, *count = *count, min(*count+max(v.dimension, 1), int32(a.limits.variables)+1)
			s.add(symbol, v)
		}
	}
}

// declareGlobal gives v the values that all declarations of the symbol share,
// and says how v disagrees with the first, if it does.
func (a *assembler) declareGlobal(symbol name, v *variable) (conflict *message) {
	v.kind, v.values = globalSet, &values{}
	switch first := a.globals[symbol]; {
	case first == nil:
		a.globals[symbol] = v
	case first.typ != v.typ:
		conflict = errGlobalType
	case first.dimension != v.dimension:
		conflict = errGlobalDimension
		fallthrough
	default:
		v.values = first.values
	}
	missing := int(max(v.dimension, 1)) - len(v.values.numbers) - len(v.values.strings)
	if missing <= 0 || !a.reserve(missing) {
		return conflict
	}
	if v.typ == setC {
		v.values.strings = append(v.values.strings, make([]string, missing)...)
	} else {
		v.values.numbers = append(v.values.numbers, make([]int32, missing)...)
	}
	return conflict
}

// reserve counts elements of SET symbols, and reports whether there is room.
func (a *assembler) reserve(elements int) bool {
	if a.liveValues += elements; a.liveValues > a.limits.variables {
		a.exceed("SET symbol values", a.limits.variables)
	}
	return !a.stopped
}

// A reference is a variable symbol with its subscripts.
type reference struct {
	*variable
	symbol        name
	first, second arithmetic
}

// element returns where a SET symbol's value is, or nil if its subscript is wrong.
func (r *reference) element(f *frame) (*values, int32) {
	index := r.slot
	if r.first != nil {
		subscript := r.first(f)
		if subscript < 1 {
			f.fault(errSubscriptLow, r.symbol, subscript)
			return nil, 0
		}
		if subscript > r.dimension {
			f.fault(errSubscriptHigh, r.symbol, subscript, r.dimension)
			return nil, 0
		}
		index += subscript - 1
	}
	if r.kind == localSet {
		return &f.locals, index
	}
	return r.values, index
}

// argument returns the macro operand that a parameter stands for.
func (r *reference) argument(f *frame) *argument {
	arg, subscript := omitted, r.first
	switch slot := r.slot; r.kind {
	case keyword:
		arg = f.keywords[slot]
	case sysList:
		if slot, subscript = r.first(f), r.second; slot < 0 {
			f.fault(errSyslistNegative, slot)
			return omitted
		}
		fallthrough
	default:
		if int(slot) < len(f.positionals) {
			arg = f.positionals[slot]
		}
	}
	if subscript == nil {
		return arg
	}
	switch n := subscript(f); {
	case n < 1:
		f.fault(errSubscriptLow, r.symbol, n)
	case int(n) <= len(arg.sublist):
		return arg.sublist[n-1]
	case n == 1:
		return arg
	}
	return omitted
}

// number is the reference as an arithmetic term.
func (r *reference) number() arithmetic {
	switch slot := r.slot; {
	case r.isParameter():
		return func(f *frame) int32 { return r.argument(f).number(f, r.symbol) }
	case r.kind == sysNdx:
		return func(f *frame) int32 { return f.index }
	case r.typ == setC:
		text := r.text()
		return func(f *frame) int32 { return f.decimal(r.symbol, text(f)) }
	case r.first == nil && r.kind == localSet:
		return func(f *frame) int32 { return f.locals.numbers[slot] }
	}
	return func(f *frame) int32 {
		if values, index := r.element(f); values != nil {
			return values.numbers[index]
		}
		return 0
	}
}

// text is the reference as a character string. A number loses its sign.
func (r *reference) text() character {
	switch {
	case r.isParameter():
		return func(f *frame) string { return r.argument(f).text }
	case !r.isSet():
		return r.systemText
	case r.typ != setC:
		number := r.number()
		return func(f *frame) string {
			n := int64(number(f))
			return strconv.FormatInt(max(n, -n), 10)
		}
	}
	return func(f *frame) string {
		if values, index := r.element(f); values != nil {
			return values.strings[index]
		}
		return ""
	}
}

func (r *reference) systemText(f *frame) string {
	switch r.kind {
	case sysNdx:
		if f.indexText == "" {
			f.indexText = fmt.Sprintf("%04d", f.index)
		}
		return f.indexText
	case sysEct:
		return f.callSection
	case sysParm:
		return f.held(f.SysParm)
	case sysDate:
		return f.started.Format(dateFormat)
	}
	return f.started.Format(timeFormat)
}

const (
	dateFormat = "01/02/06"
	timeFormat = "15.04"
)

// decimal converts the text of a variable symbol that is used as a number.
func (f *frame) decimal(symbol name, text string) int32 {
	const maxDigits = 10
	in := scanner{text: text}
	switch n, fits := in.decimal(); {
	case text == "":
		f.fault(errNullNumber, symbol)
	case len(text) > maxDigits:
		f.fault(errLongNumber, symbol, text)
	case !in.atEnd():
		f.fault(errNotNumber, symbol, text)
	case !fits:
		f.fault(errLargeNumber, symbol, text)
	default:
		return n
	}
	return 0
}
