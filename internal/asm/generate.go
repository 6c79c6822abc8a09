package asm

import (
	"slices"
	"strings"

	"os360/internal/diag"
)

// generator is the state of conditional assembly and macro expansion.
type generator struct {
	openCode      *body
	definers      map[name]definer // nil until an attribute is asked for
	libraryMacros []*macro
	frames        []*frame // one for each depth, used again by later calls
	depth         int
	calls         int32  // macro instructions so far, for &SYSNDX
	sectionName   string // of the last section statement, for &SYSECT
	liveValues    int
	buffer        []byte // where strings are joined
	ended         bool   // END has been generated
	unwinding     bool   // all macros under way are being abandoned
}

// A frame is open code or one expansion of a macro.
type frame struct {
	*assembler
	body        *body
	next        int   // index of the model to run next
	branches    int32 // the ACTR counter
	locals      values
	positionals []*argument
	keywords    []*argument
	index       int32 // &SYSNDX
	indexText   string
	callSection string    // &SYSECT
	site        *callSite // nil in open code
}

// A callSite is a macro instruction that was expanded.
type callSite struct {
	model  *model
	caller *callSite
}

// fault reports an error of conditional assembly. As in XF, a serious one
// halves the ACTR counter, so that a loop in error ends soon.
func (f *frame) fault(m *message, args ...any) {
	f.record(m, m.severity, wholeOperand, args...)
	if m.severity > diag.Warning {
		f.branches /= 2
	}
}

// leave ends a macro's expansion, or open code.
func (f *frame) leave() { f.next = len(f.body.models) }

// generate runs open code.
func (a *assembler) generate(openCode *body) {
	a.openCode = openCode
	if f := a.newFrame(openCode); f != nil {
		f.run()
	}
	if !a.ended && !a.stopped {
		a.supplyEND()
	}
	if a.LibMac && a.listing != nil {
		for _, def := range a.libraryMacros {
			a.listDefinition(def)
		}
	}
}

// supplyEND stands in for a missing END.
func (a *assembler) supplyEND() {
	const text = "         END"
	f := &file{pages: []string{text + strings.Repeat(" ", cardLength-len(text))}, cards: 1, layout: standardLayout}
	m := readModel(f, 0)
	if last := len(a.openCode.models) - 1; last >= 0 {
		f.name = a.openCode.models[last].file.name
	}
	f.supplied = true
	s := a.newStatement(&m, nil)
	a.record(errNoEND, errNoEND.severity, wholeStatement)
	s.op = builtinOperations()[nameOf("END")]
	a.locate(s)
}

// newFrame returns the frame for the present depth, with its SET symbols
// cleared, or nil if they pass the limit.
func (a *assembler) newFrame(b *body) *frame {
	numbers, texts := int(b.scope.numbers), int(b.scope.strings)
	if !a.reserve(numbers+texts) || !a.spend((numbers+texts)/16) {
		return nil
	}
	if a.depth == len(a.frames) {
		a.frames = append(a.frames, &frame{assembler: a})
	}
	f := a.frames[a.depth]
	f.body, f.next, f.branches = b, 0, initialACTR
	f.locals = values{zeroed(f.locals.numbers, numbers), zeroed(f.locals.strings, texts)}
	return f
}

// zeroed returns n zero values, in the room of old if that is not far too large.
func zeroed[T any](old []T, n int) []T {
	if n > cap(old) || cap(old) > 2*n+1024 {
		return make([]T, n)
	}
	clear(old[:n])
	return old[:n]
}

func (f *frame) run() {
	a := f.assembler
	for f.next < len(f.body.models) && !a.ended && !(a.unwinding && f.site != nil) {
		m := &f.body.models[f.next]
		f.next++
		if !a.spend(1 + len(m.text)/32) {
			return
		}
		if !m.ready {
			a.compile(f.body, m)
		}
		if m.more == nil && m.op.kind <= opANOP && a.listing == nil {
			continue
		}
		f.step(m)
	}
}

// step runs one model.
func (f *frame) step(m *model) {
	if m.op.kind == opDefinition {
		f.listDefinition(m.more.defines)
		return
	}
	s := f.newStatement(m, f.site)
	if m.more != nil {
		// The flaws of a macro in the source were reported where it is defined.
		if f.site == nil || !f.site.model.op.macro.inSource {
			f.reportFlaws(m)
		}
		if m.more.broken {
			f.branches /= 2
			return
		}
	}
	switch kind := m.op.kind; {
	case kind >= opGenerated:
		f.generateStatement(s)
		return
	case kind == opCall:
		f.call(s)
		return
	case kind == opMEND || kind == opMEXIT:
		f.leave()
	case kind > opANOP:
		m.more.run(f)
	}
	if !s.flagged && !f.lists(m.op.kind) {
		f.statements.dropLast()
	}
}

// lists reports whether the listing shows a statement that generates nothing.
func (f *frame) lists(kind opKind) bool {
	switch {
	case f.listing == nil:
		return false
	case kind == opComment:
		return true
	case f.site != nil:
		return f.MLogic || kind == opCall && f.MCall
	}
	return kind == opCall || kind < opDeclare || !f.NoALogic
}

// listDefinition puts a macro definition in the listing, with its flaws.
func (a *assembler) listDefinition(def *macro) {
	for _, models := range [][]model{def.heading, def.models} {
		for i := range models {
			if m := &models[i]; a.listing != nil || m.more != nil && m.more.flaws != nil {
				a.newStatement(m, nil)
				if def.inSource {
					a.reportFlaws(m)
				}
			}
		}
	}
}

// generateStatement substitutes in a model and hands the result to pass 1.
func (f *frame) generateStatement(s *statement) {
	m := s.model
	op, label, operand := m.op, m.label(), m.operand()
	if more := m.more; more != nil && (more.label != nil || more.opcode != nil || more.operand != nil) {
		if !s.flagged && f.lists(opANOP) {
			s = f.newStatement(m, f.site) // the model stays in the listing above it
		}
		s.substituted = true
		if more.label != nil {
			label = strings.TrimRight(more.label(f), " ")
		}
		if more.operand != nil {
			operand = strings.TrimLeft(more.operand(f), " ")
		}
		if m.op == generatedOp {
			op = f.generatedOperation(more.opcode)
		}
		f.spend(len(operand) / 8)
	}
	if label != "" && label[0] == '.' && sequenceSymbol(label) != 0 {
		label = ""
	}
	if s.op, s.label, s.operand = op, label, operand; op != nil {
		f.locate(s)
	}
}

// generatedOperation looks up an operation code that comes of substitution. It
// cannot be a macro instruction, or one that the editor or generator acts on.
func (f *frame) generatedOperation(opcode character) *operation {
	text := f.current.model.opcode()
	if opcode != nil {
		text = strings.Trim(opcode(f), " ")
	}
	switch code := nameOf(text); {
	case text == "":
		f.fault(errBlankOpcode)
	case len(text) > maxNameLength:
		f.fault(errLongOpcode, text)
	case code == 0 || f.operation(code).kind < opMachine || f.operation(code).kind == opREPRO:
		f.fault(errGeneratedOpcode, text)
	default:
		return f.operation(code)
	}
	return nil
}

// call expands a macro instruction.
func (f *frame) call(s *statement) {
	a, op := f.assembler, s.model.op
	if op.macro == nil {
		op.macro = a.libraryMacro(op)
	}
	def := op.macro
	if def.unusable != nil {
		a.record(def.unusable, def.unusable.severity, inOpcode, op.name, a.suggestOperation(def, op.name))
		return
	}
	if a.depth == maxMacroDepth {
		f.fault(errMacroDepth, maxMacroDepth)
		a.unwinding = true
		return
	}
	a.depth++
	if inner := a.newFrame(&def.body); inner != nil {
		inner.bind(f, s.model.more.call, def)
		inner.site = &callSite{s.model, f.site}
		if !s.flagged && !f.lists(opCall) {
			a.statements.dropLast()
		}
		inner.run()
	}
	a.liveValues -= int(def.scope.numbers + def.scope.strings)
	a.depth--
	a.unwinding = a.unwinding && a.depth > 0
}

// bind gives the parameters of a macro the operands of its call.
func (f *frame) bind(caller *frame, call *macroCall, def *macro) {
	f.calls++
	f.index, f.indexText, f.callSection = f.calls, "", f.sectionName
	f.positionals = f.positionals[:0]
	for _, operand := range call.positionals {
		f.positionals = append(f.positionals, operand.value(caller))
	}
	f.keywords = append(f.keywords[:0], def.defaults...)
	f.spend(len(call.keywords)*len(call.keywords)/16 + len(def.defaults)/16)
	for i, operand := range call.keywords {
		later := func(o keywordOperand) bool { return o.name == operand.name }
		if v := def.scope.variables[operand.name]; v == nil || v.kind != keyword {
			caller.fault(errKeywordUnknown, operand.name, f.current.model.op.name)
		} else if slices.ContainsFunc(call.keywords[i+1:], later) {
			caller.fault(errKeywordTwice, operand.name)
		} else {
			f.keywords[v.slot] = operand.value(caller)
		}
	}
}

// suggestOperation returns a hint at the operation code that was meant, if any.
func (a *assembler) suggestOperation(def *macro, code string) string {
	const shortest = 4 // nearly every shorter word is one slip from an instruction
	if def.unusable != errUndefinedOpcode || len(code) < shortest || !a.maySuggest() {
		return ""
	}
	var known []string
	for _, op := range builtinOperations() {
		known = append(known, op.name)
	}
	slices.Sort(known)
	return a.suggestion(code, known)
}
