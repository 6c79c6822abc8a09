package asm

import "slices"

// A macro is a macro definition.
type macro struct {
	body
	// heading holds the MACRO statement and the prototype.
	heading []model
	// defaults holds the standard value of each keyword parameter.
	defaults []*argument
	inSource bool
	// unusable says why the macro cannot be expanded, if it cannot.
	unusable *message
}

// defineInSource reads a definition up to its MEND, and returns the model that
// stands for it in open code.
func (a *assembler) defineInSource(header model, in *stream) model {
	if a.pastPreamble {
		header.flaw(int(header.opAt), errMisplacedMacro, "a macro definition must come before the first statement of open code")
	}
	a.defined = true
	def := a.readDefinition(header, in)
	def.inSource = true
	for i := range def.models {
		a.compile(&def.body, &def.models[i])
	}
	if len(def.heading) == 2 && def.heading[1].op.kind == opCall {
		prototype := &def.heading[1]
		if prototype.op.macro != nil {
			prototype.flaw(int(prototype.opAt), errMacroTwice, prototype.op.name)
		} else {
			prototype.op.macro = def
		}
	}
	header.op, header.more, header.nameEnd = definition, &compiled{defines: def}, 0
	return header
}

// libraryMacro reads the macro for an operation code.
func (a *assembler) libraryMacro(op *operation) *macro {
	f := a.member(nameOf(op.name))
	if f == nil {
		return &macro{unusable: errUndefinedOpcode}
	}
	in := a.newStream(f)
	header, ok := in.next()
	for ok && header.op.kind <= opHiddenComment {
		header, ok = in.next()
	}
	if !ok || header.op.kind != opMACRO {
		return &macro{unusable: errNoMacroHeader}
	}
	def := a.readDefinition(header, in)
	if def.unusable == nil && def.heading[1].op != op {
		def.unusable = errMacroName
	}
	if n := len(def.models); def.unusable == nil && (n == 0 || def.models[n-1].op.kind != opMEND) {
		def.unusable = errLibraryNoMEND
	}
	a.libraryMacros = append(a.libraryMacros, def)
	return def
}

// readDefinition reads what follows a MACRO statement.
//
//	definition = "MACRO" prototype {model} "MEND"
func (a *assembler) readDefinition(header model, in *stream) *macro {
	def := &macro{heading: append(make([]model, 0, 2), header), unusable: errBadPrototype}
	def.scope.inMacro, def.models = true, a.draft[:0]
	m, ok := in.next()
	if ok {
		if code := nameOf(m.opcode()); m.op.yields() {
			m.op = macroOperation(code)
			a.operations[code] = m.op
		}
		if m.op.kind != opCall {
			m.flaw(int(m.opAt), errPrototypeOpcode)
		} else if a.readPrototype(def, &m) {
			def.unusable = nil
		}
		def.heading = append(def.heading, m)
	}
	for ok && m.op.kind != opMEND {
		if m, ok = in.next(); !ok {
			def.heading[0].flaw(int(header.opAt), errNoMEND)
			break
		}
		switch m.op.kind {
		case opMACRO, opICTL, opISEQ, opOPSYN:
			m.flaw(int(m.opAt), errNotInMacro, m.op.name)
			m.op = comment
		case opHiddenComment:
			if a.listing == nil && m.more == nil {
				continue
			}
		}
		a.add(&def.body, m)
	}
	a.draft, def.models = def.models, slices.Clone(def.models)
	return def
}

// readPrototype declares a macro's parameters, and reports whether all are valid.
//
//	prototype = ["&" name] code [parameter {"," parameter}]
//	parameter = ["&" name ["=" default]]
func (a *assembler) readPrototype(def *macro, m *model) bool {
	c := a.newCompiler(&def.body, m)
	if m.nameEnd > 0 {
		c.parameter(def, m.label(), 0)
	}
	position := int32(0)
	for _, item := range c.macroOperands() {
		if item == "" || !c.parameter(def, item, position+1) {
			position++
		}
	}
	return !c.failed
}

// parameter declares a symbolic parameter, and reports whether it is a keyword.
func (c *compiler) parameter(def *macro, item string, position int32) bool {
	in := scanner{text: item}
	symbol := variableSymbol(&in)
	v := &variable{kind: positional, slot: position}
	if position > 0 && in.accept('=') {
		value := c.operandOf(item[in.at:], false)
		if value.fixed == nil {
			c.fail(errKeywordDefault, item)
			return true
		}
		v.kind, v.slot, in.at = keyword, int32(len(def.defaults)), len(item)
		def.defaults = append(def.defaults, value.fixed)
	}
	switch {
	case symbol == 0 || !in.atEnd():
		c.fail(errVariableSymbol, item)
	case systemVariables[symbol] != nil:
		c.fail(errSystemParameter, symbol)
	case def.scope.variables[symbol] != nil:
		c.fail(errParameterTwice, symbol)
	default:
		def.scope.add(symbol, v)
	}
	return v.kind == keyword
}
