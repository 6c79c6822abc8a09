package asm

import (
	"strings"

	"os360/internal/sourcemap"
)

func (a *assembler) mappedSection(s *section) *sourcemap.Section {
	if a.mapped == nil {
		a.mapped, a.callers = map[*section]*sourcemap.Section{}, map[*callSite]*sourcemap.Line{}
	}
	if a.mapped[s] == nil {
		a.mapped[s] = &sourcemap.Section{Name: s.name.String(), Origin: int(s.origin), Length: int(s.length), Dummy: s.isDummy()}
	}
	return a.mapped[s]
}

// mapStatement enters the statement just encoded, if it takes up storage.
func (a *assembler) mapStatement(s *statement) {
	if a.location <= a.objectAt {
		return
	}
	into := a.mappedSection(s.section)
	text, _, _ := s.text()
	entry := sourcemap.Statement{
		Line:   a.mappedLine(s.model, text, s.site),
		Offset: int(a.objectAt - s.section.origin), Length: int(a.location - a.objectAt),
		Instruction: s.op.kind == opMachine,
	}
	for _, operand := range a.shownLine.operands {
		if operand != "" {
			entry.Operands = append(entry.Operands, a.shown(operand))
		}
	}
	into.Statements = append(into.Statements, entry)
}

func (a *assembler) mappedLine(m *model, text string, site *callSite) sourcemap.Line {
	line := sourcemap.Line{File: m.file.name, Line: int(m.card) + 1, Text: a.shown(text)}
	if site == nil {
		return line
	}
	if a.callers[site] == nil {
		caller := a.mappedLine(site.model, strings.TrimRight(site.model.text, " "), site.caller)
		a.callers[site] = &caller
	}
	line.Macro, line.Caller = site.model.op.name, a.callers[site]
	return line
}

func (a *assembler) sourceMap() *sourcemap.Map {
	for _, s := range a.symbolList {
		if s.section != nil && s.section.kind <= dummy {
			into := a.mappedSection(s.section)
			into.Symbols = append(into.Symbols, sourcemap.Symbol{Name: s.name.String(), Offset: int(s.offset), Length: int(s.length), Type: s.typ})
		}
	}
	m := &sourcemap.Map{}
	for _, s := range a.sections {
		a.mappedSection(s).Sort()
		m.Sections = append(m.Sections, a.mappedSection(s))
	}
	return m
}
