package asm

import (
	"fmt"
	"slices"
	"strings"

	"os360/internal/diag"
)

// A message is one kind of fault.
type message struct {
	id       string
	severity diag.Severity
	text     string
}

// A spot says where in a statement a fault is: at an offset in its operand, or
// at one of these.
type spot int

const (
	wholeStatement spot = -1 - iota
	wholeOperand
	inOpcode
	inModel // at fault.offset in the model's text
)

// A fault is a message about a statement.
type fault struct {
	statement int // its index, or -1 for a fault in reading
	spot      spot
	offset    int
	// Position is set only for a fault in reading.
	diag.Diagnostic
}

// faultLog gathers the faults of an assembly.
type faultLog struct {
	current     *statement
	index       int // of current
	faults      []fault
	severity    diag.Severity
	suggestions int
}

// record notes a fault in the current statement.
func (a *assembler) record(m *message, severity diag.Severity, where spot, args ...any) {
	a.recordAt(m, severity, where, 0, args)
}

func (a *assembler) recordAt(m *message, severity diag.Severity, where spot, offset int, args []any) {
	if severity < a.Flag || len(a.faults) > maxFaults {
		return
	}
	args = slices.Clone(args)
	for i, arg := range args {
		if text, ok := arg.(string); ok {
			args[i] = a.shown(text)
		}
	}
	f := fault{statement: -1, spot: where, offset: offset}
	f.Diagnostic = diag.Diagnostic{ID: m.id, Severity: severity, Text: fmt.Sprintf(m.text, args...)}
	if a.current != nil {
		f.statement, a.current.flagged = a.index, true
	}
	a.keep(f)
}

// recordInput notes a fault in reading a file.
func (a *assembler) recordInput(d diag.Diagnostic) {
	a.keep(fault{statement: -1, Diagnostic: d})
}

func (a *assembler) keep(f fault) {
	a.faults = append(a.faults, f)
	a.severity = max(a.severity, f.Severity)
	if len(a.faults) == maxFaults {
		a.exceed("messages", maxFaults)
	}
}

// reportFlaws records the faults in the current statement's model.
func (a *assembler) reportFlaws(m *model) {
	if m.more == nil {
		return
	}
	for _, f := range m.more.flaws {
		a.recordAt(f.message, f.message.severity, inModel, f.at, f.args)
	}
}

// suggestion returns a hint at the word that was meant, or "".
func (a *assembler) suggestion(word string, known []string) string {
	if meant := diag.Suggest(word, known); meant != "" {
		return "; did you mean " + meant + "?"
	}
	return ""
}

// maySuggest keeps a program with many faults from spending its time on hints.
func (a *assembler) maySuggest() bool {
	const most = 20
	a.suggestions++
	return a.suggestions <= most
}

func (a *assembler) sortFaults() {
	slices.SortStableFunc(a.faults, func(x, y fault) int { return x.statement - y.statement })
}

// diagnostics gives each fault its place, its line and its chain of macro calls.
func (a *assembler) diagnostics() []diag.Diagnostic {
	a.sortFaults()
	var list []diag.Diagnostic
	for _, f := range a.faults {
		d := f.Diagnostic
		if f.statement >= 0 {
			s := a.statements.at(f.statement)
			d.Position, d.Source = a.placeOf(s, f)
			d.Notes = a.callChain(s.site)
		}
		list = append(list, d)
	}
	return list
}

// placeOf returns where a fault is, and the line to show with it: the card, or
// the generated statement if substitution has changed it.
func (a *assembler) placeOf(s *statement, f fault) (diag.Position, string) {
	m := s.model
	if m.file.supplied {
		return diag.Position{File: m.file.name}, ""
	}
	line, opAt, operandAt := s.text()
	offset := operandAt + max(int(f.spot), 0)
	switch {
	case f.spot == inModel:
		return a.placeInModel(m, f.offset)
	case f.spot == wholeStatement:
		offset = len(line) - len(strings.TrimLeft(line, " "))
	case f.spot == inOpcode || offset >= len(m.text) && !s.substituted:
		offset = opAt
	}
	if s.op == pooledLiteral {
		if s.substituted {
			return diag.Position{File: m.file.name, Line: int(m.card) + 1, Column: offset + 1}, a.shown(line)
		}
		return a.placeInModel(m, int(m.operandAt)+s.literal.at+1+max(int(f.spot), 0))
	}
	if s.substituted && s.op != nil {
		return diag.Position{File: m.file.name, Line: int(m.card) + 1, Column: offset + 1}, a.shown(line)
	}
	return a.placeInModel(m, offset)
}

func (a *assembler) placeInModel(m *model, offset int) (diag.Position, string) {
	card, column := m.file.layout.place(max(min(offset, len(m.text)-1), 0))
	card += int(m.card)
	shown := m.file.card(card)[:min(m.file.layout.end+1, cardLength)]
	return diag.Position{File: m.file.name, Line: card + 1, Column: column + 1}, a.shown(strings.TrimRight(shown, " "))
}

// callChain lists the macro instructions that led to a statement, innermost first.
func (a *assembler) callChain(site *callSite) (notes []diag.Diagnostic) {
	const most = 12 // of a deep recursion, the first calls and the outermost say enough
	for ; site != nil; site = site.caller {
		if len(notes) < most || site.caller == nil {
			note := diag.Diagnostic{Text: "in the expansion of " + site.model.op.name}
			note.Position, note.Source = a.placeInModel(site.model, int(site.model.opAt))
			notes = append(notes, note)
		}
	}
	return notes
}
