package jcl

import (
	"slices"
	"strings"
)

// A call is an EXEC statement of the stream, with the DD statements after it.
type call struct {
	exec   *statement
	params []param // without the procedure's name and its symbols
	dds    []*statement

	callsProcedure bool
	procedure      string
	body           []*statement // with symbols replaced; nil if it is not at hand
	mark           mark
}

// readProcedure stores the in-stream procedure that begins with s.
func (in *interpreter) readProcedure(s *statement) {
	in.list(s, streamMark)
	name, body := in.label(s.name), []*statement{s}
	if name == "" {
		in.errorf(s.start(), idNoLabel, "an in-stream procedure needs a name on its PROC statement")
	}
	for {
		next := in.nextStatement()
		if next == nil {
			in.errorf(s.start(), idMisplacedProc, "no PEND statement ends this procedure")
			return
		}
		if in.list(next, streamMark); next.kind == pendStatement {
			break
		}
		if body = append(body, next); isImplied(next) {
			in.errorf(next.start(), idInProcedure, "a procedure cannot hold data")
			in.skipData()
			body = body[:len(body)-1]
		}
	}
	if len(in.procedures) == maxProcedures {
		in.errorf(s.start(), idTooManyProcedures, "a job may have at most %d in-stream procedures", maxProcedures)
	} else if in.procedures[name] == nil {
		in.procedures[name] = body
	}
}

// beginCall reads an EXEC statement. It finds the procedure now, since in-stream
// data may take its block size from there.
//
//	operands = ("PGM=" program | ["PROC="] procedure) { "," keyword ["." procstep] "=" value }
func (in *interpreter) beginCall(s *statement) {
	s.parseOperands()
	c := &call{exec: s}
	in.call = c
	in.scope.calls++
	name, params, callsProcedure := in.execOperands(s)
	if c.params, c.callsProcedure = params, callsProcedure; !callsProcedure {
		return
	}
	if c.procedure = in.name(name, "the procedure"); c.procedure == "" {
		return
	}
	var assigned []param
	c.params = slices.DeleteFunc(params, func(p param) bool {
		isSymbol := execKeywords[p.key] == nil && !strings.Contains(p.key, ".")
		if isSymbol {
			assigned = append(assigned, p)
		}
		return isSymbol
	})
	if body := in.findProcedure(c, name.at); body != nil {
		c.body = in.instantiate(body, assigned)
	}
}

// execOperands returns the keyword parameters, and what procedure is called, if one is.
func (in *interpreter) execOperands(s *statement) (procedure value, params []param, callsProcedure bool) {
	positional, params := in.splitParams(s)
	named, hasProc := findParam(params, "PROC")
	program, hasProgram := findParam(params, "PGM")
	if hasProc {
		positional = append(positional, named.value)
		params = slices.DeleteFunc(params, func(p param) bool { return p.key == "PROC" })
	}
	switch {
	case hasProgram && len(positional) > 0:
		in.errorf(program.keyAt, idExclusive, "EXEC names either a program or a procedure, not both")
	case hasProgram:
	case len(positional) == 0 || positional[0].omitted():
		in.reportNoProgram(s, params)
		return value{at: s.start()}, params, true
	default:
		if len(positional) > 1 {
			in.errorf(positional[1].at, idTooManyPositional, "EXEC has no place for %s", positional[1].raw)
		}
		return positional[0], params, true
	}
	return value{}, params, false
}

func (in *interpreter) reportNoProgram(s *statement, params []param) {
	if len(params) > 0 && execKeywords[params[0].key] == nil {
		in.errorf(params[0].keyAt, idUnknownKeyword, "EXEC cannot begin with %s%s", params[0].key, suggestion(params[0].key, []string{"PGM", "PROC"}))
	} else if !s.damaged {
		in.errorf(s.operandsStart(), idMissingPositional, "EXEC must begin with PGM= or the name of a procedure")
	}
}

func (in *interpreter) findProcedure(c *call, at place) []*statement {
	if body := in.procedures[c.procedure]; body != nil {
		c.mark = inStreamMark
		return in.counted(body, at)
	}
	var cards Cards
	var file string
	if in.options.Procedure != nil {
		cards, file, in.err = in.options.Procedure(c.procedure)
	}
	switch {
	case in.err != nil:
	case cards != nil:
		c.mark = cataloguedMark
		return in.counted(in.scanProcedure(newScanner(cards, file, in.options.CodePage)), at)
	case in.options.SkipMissing:
		in.warnf(at, idNotChecked, "procedure %s is not at hand, so its steps and the overrides of them are not checked", c.procedure)
	default:
		in.errorf(at, idNoProcedure, "procedure %s is neither earlier in this job nor in the procedure libraries; to run a program, code PGM=%[1]s", c.procedure)
	}
	return nil
}

func (in *interpreter) counted(body []*statement, at place) []*statement {
	for _, s := range body {
		if !in.countCards(len(s.cards), at) {
			return nil
		}
	}
	return body
}

// scanProcedure returns the statements of a catalogued procedure.
func (in *interpreter) scanProcedure(sc *scanner) []*statement {
	body := []*statement{}
	for sc.peek() != nil && sc.count <= maxJobCards {
		s := sc.statement()
		if s.kind == pendStatement {
			break
		}
		if s.kind != blankCard {
			body = append(body, s)
		}
	}
	if sc.err != nil {
		in.err = sc.err
	}
	return body
}

// instantiate returns a copy of a procedure's statements, with the symbols replaced.
func (in *interpreter) instantiate(body []*statement, assigned []param) []*statement {
	table := symbols{values: map[string]string{}, used: map[string]bool{}, partial: in.scope.open}
	copies, begun := make([]*statement, 0, len(body)), false
	in.assign(&table, assigned)
	for _, original := range body {
		s := new(*original)
		s.faults, s.comments = slices.Clip(s.faults), nil
		switch s.kind {
		case procStatement:
			in.takeDefaults(&table, s, begun)
		case execStatement, ddStatement:
			begun = true
			table.substitute(s)
		case comment, unknownStatement:
		default:
			s.errorf(s.cards[0].at(0), idInProcedure, "a procedure may hold only EXEC, DD and comment statements")
		}
		copies = append(copies, s)
	}
	for _, p := range assigned {
		if !table.used[p.key] {
			in.errorf(p.keyAt, idUnusedSymbol, "the procedure has no symbol %s%s", p.key, suggestion(p.key, table.known()))
		}
	}
	return copies
}

func (in *interpreter) takeDefaults(table *symbols, s *statement, begun bool) {
	if begun {
		s.errorf(s.start(), idMisplacedProc, "PROC must be the first statement of a procedure")
		return
	}
	s.parseOperands()
	defaults := slices.DeleteFunc(slices.Clone(s.params), func(p param) bool { return p.key == "" })
	if len(defaults) > 0 { // with none, the operands are a comment
		for _, p := range s.params {
			if p.key == "" {
				in.errorf(p.at, idTooManyPositional, "PROC takes only symbol=value, not %s: put a value that has commas in apostrophes", p.raw)
			}
		}
	}
	in.assign(table, defaults)
	for _, p := range defaults {
		table.used[p.key] = true
	}
}

// endCall makes the steps of the EXEC statement that was read last.
func (in *interpreter) endCall() {
	c := in.call
	if in.call = nil; c == nil {
		return
	}
	name := in.label(c.exec.name)
	if c.body != nil {
		in.expand(c, name)
		return
	}
	definitions := make([]*definition, len(c.dds))
	for i, s := range c.dds {
		in.list(s, streamMark)
		definitions[i] = in.define(s)
	}
	if !c.callsProcedure {
		in.addStep(&Step{Name: name, Call: c.exec.start().position()}, c.exec, c.params, definitions)
		return
	}
	in.scope.skip(name)
	in.checkAlone(definitions)
}

// checkAlone finds the errors in overrides of a procedure that is not at hand.
func (in *interpreter) checkAlone(definitions []*definition) {
	wasOpen := in.scope.open
	in.scope.open = true
	for _, d := range definitions {
		in.interpretDD("", d)
	}
	in.scope.open = wasOpen
}

// readLoneProcedure is readJob for a stream that is one procedure.
func (in *interpreter) readLoneProcedure() *Job {
	in.scope.open = true
	if body := in.scanProcedure(in.scanner); len(body) > 0 {
		in.job.Position = body[0].start().position()
		in.expand(&call{exec: body[0], body: in.instantiate(body, nil), mark: cataloguedMark}, "")
	}
	in.finishListing()
	return in.job
}
