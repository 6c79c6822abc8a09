package asm

import "strings"

// A statement is a model after substitution. Its number in the listing is one
// more than its index.
type statement struct {
	model *model
	// op is nil for a statement that is only listed.
	op             *operation
	site           *callSite // nil in open code
	label, operand string
	// section and offset are the location counter before any alignment.
	section *section
	offset  int32
	// literal is the first that an instruction uses, or a pool's entry.
	literal     *literalUse
	substituted bool
	flagged     bool // it has a message
}

// statementList holds statements in blocks, so that they never move.
type statementList struct {
	blocks []*[statementsPerBlock]statement
	count  int
}

const statementsPerBlock = 128

func (l *statementList) at(i int) *statement {
	return &l.blocks[i/statementsPerBlock][i%statementsPerBlock]
}

func (l *statementList) dropLast() { l.count-- }

// newStatement appends a statement, and makes it the current one.
func (a *assembler) newStatement(m *model, site *callSite) *statement {
	l := &a.statements
	if l.count == len(l.blocks)*statementsPerBlock {
		l.blocks = append(l.blocks, new([statementsPerBlock]statement))
	}
	a.current, a.index = l.at(l.count), l.count
	*a.current = statement{model: m, site: site}
	if l.count++; l.count > a.limits.statements {
		a.exceed("statements", a.limits.statements)
	}
	return a.current
}

// text returns the statement as one line, with each field in its model's column
// where there is room, and the offsets of the operation and the operand.
func (s *statement) text() (line string, opAt, operandAt int) {
	m := s.model
	if s.op == pooledLiteral {
		return strings.Repeat(" ", standardLayout.resume) + "=" + s.operand, 0, standardLayout.resume + 1
	}
	if !s.substituted || s.op == nil {
		return strings.TrimRight(m.text, " "), int(m.opAt), int(m.operandAt)
	}
	out := []byte(s.label)
	place := func(field string, at int32) int {
		for out = append(out, ' '); len(out) < int(at) && int(at) < m.file.layout.end; {
			out = append(out, ' ')
		}
		out = append(out, field...)
		return len(out) - len(field)
	}
	opcode := m.opcode()
	if m.op == generatedOp {
		opcode = s.op.name
	}
	opAt = place(opcode, m.opAt)
	operandAt = place(s.operand, m.operandAt)
	if remark := strings.TrimLeft(m.text[m.operandEnd:], " "); remark != "" {
		place(remark, int32(len(m.text)-len(remark)))
	}
	return strings.TrimRight(string(out), " "), opAt, operandAt
}

// outermost returns the model in open code that the statement comes from.
func (s *statement) outermost() *model {
	m := s.model
	for site := s.site; site != nil; site = site.caller {
		m = site.model
	}
	return m
}
