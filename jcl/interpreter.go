package jcl

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"os360/internal/block"
	"os360/internal/diag"
)

const (
	maxSteps      = 255
	maxProcedures = 15 // in the stream of one job
	// maxJobCards bounds a job's JCL with its procedures, and so the memory it
	// takes. A system generation's stage 2 has under 10,000 cards.
	maxJobCards = 200_000
)

// An interpreter makes one Job of statements.
type interpreter struct {
	options Options
	scanner *scanner
	job     *Job
	err     error // from a function in options

	listed     []listedStatement
	comments   []*statement // read, and waiting to be listed with the next statement
	faults     []Diagnostic // found after scanning
	cards      int
	procedures map[string][]*statement // in-stream
	call       *call                   // the EXEC statement whose DD statements are being read
	scope      scope
	restart    value
	dataSets   int
	trial      block.JFCB // on which DCB subparameters are tried
}

func newInterpreter(options Options, sc *scanner) *interpreter {
	return &interpreter{options: options, scanner: sc, job: &Job{Steps: []*Step{}}, procedures: map[string][]*statement{}}
}

func (in *interpreter) failure() error { return cmp.Or(in.err, in.scanner.err) }

func (in *interpreter) errorf(at place, id, format string, args ...any) {
	in.faults = append(in.faults, at.diagnostic(id, diag.Error, fmt.Sprintf(format, args...)))
}

func (in *interpreter) warnf(at place, id, format string, args ...any) {
	in.faults = append(in.faults, at.diagnostic(id, diag.Warning, fmt.Sprintf(format, args...)))
}

func (in *interpreter) noEffect(what string) {
	if !slices.Contains(in.job.NoEffect, what) {
		in.job.NoEffect = append(in.job.NoEffect, what)
	}
}

// readJob reads the rest of the job that begins with s.
//
//	job = JOB [JOBLIB] [SYSCHK] { PROC ... PEND | EXEC { DD [data] } } [null]
func (in *interpreter) readJob(s, priority *statement) *Job {
	if priority != nil {
		in.list(priority, streamMark)
		in.control(priority)
	}
	in.list(s, jobMark)
	in.interpretJob(s)
	for s := in.nextStatement(); s != nil; s = in.nextStatement() {
		in.dispatch(s)
	}
	in.endCall()
	in.endJob(s)
	in.finishListing()
	return in.job
}

// nextStatement returns the job's next statement, or nil after its last.
func (in *interpreter) nextStatement() *statement {
	for in.err == nil {
		next := in.scanner.peek()
		if next == nil || next.isJobStatement() || strings.HasPrefix(next.text, "/*PRIORITY ") && in.call != nil {
			break
		}
		if !next.isJCL() && !strings.HasPrefix(next.text, "/*") && !next.isBlank() && in.countCards(1, next.at(0)) {
			return impliedSysin(next)
		}
		s := in.scanner.statement()
		switch {
		case s.kind == nullStatement:
			in.comments = append(in.comments, s)
			return nil
		case s.kind == blankCard, !in.countCards(len(s.cards), s.start()):
		default:
			return s
		}
	}
	return nil
}

// countCards reports whether the job has room for n more cards.
func (in *interpreter) countCards(n int, at place) bool {
	if in.cards <= maxJobCards && in.cards+n > maxJobCards {
		in.errorf(at, idLongJob, "the job has more than %d cards of JCL; the rest is skipped", maxJobCards)
	}
	in.cards += n
	return in.cards <= maxJobCards
}

func (in *interpreter) dispatch(s *statement) {
	switch s.kind {
	case execStatement:
		in.endCall()
		in.list(in.withComments(s), streamMark)
		in.beginCall(s)
	case ddStatement:
		in.readDD(in.withComments(s))
	case procStatement:
		in.endCall()
		in.readProcedure(in.withComments(s))
	case pendStatement:
		s.errorf(s.start(), idMisplacedPend, "no PROC statement comes before this PEND")
		in.comments = append(in.comments, s)
	case commandStatement:
		in.err = in.options.command(s)
		in.comments = append(in.comments, s)
	case controlStatement:
		in.control(s)
		in.comments = append(in.comments, s)
	case delimiter:
		in.faults = append(in.faults, s.faults...)
	default:
		in.comments = append(in.comments, s)
	}
}

func (in *interpreter) withComments(s *statement) *statement {
	s.comments, in.comments = in.comments, nil
	return s
}

func (in *interpreter) readDD(s *statement) {
	s.parseOperands()
	if startsData(s) {
		in.readData(s)
	}
	if in.call != nil {
		in.call.dds = append(in.call.dds, s)
		return
	}
	in.list(s, streamMark)
	in.interpretJobDD(s)
}

// control acts on a JES2 statement.
func (in *interpreter) control(s *statement) {
	switch operand, _, _ := strings.Cut(s.operands.text, " "); {
	case s.operation == "MESSAGE":
		in.job.Messages = append(in.job.Messages, s.cards[0].display(s.operands.text))
	case s.operation == "PRIORITY" && operand != "*":
		in.setPriority(value{raw: operand, text: operand, at: s.operands.placeOf(0)})
	default:
		in.noEffect("/*" + s.operation)
	}
}

// A keywordTable says how each keyword of a statement changes a T.
type keywordTable[T any] map[string]func(in *interpreter, target *T, v value)

// apply interprets the keyword parameters of a statement. A keyword with no value is as if left out.
func (table keywordTable[T]) apply(in *interpreter, target *T, operation string, params []param) {
	for _, p := range params {
		switch interpret := table[canonical(p.key)]; {
		case p.key == "":
		case interpret == nil:
			known := append(slices.Sorted(maps.Keys(table)), table.shortForms()...)
			in.errorf(p.keyAt, idUnknownKeyword, "%s has no keyword %s%s", operation, p.key, hintFor(operation, p.key, known))
		case !p.omitted():
			interpret(in, target, p.value)
		}
	}
}

func (table keywordTable[T]) shortForms() []string {
	return slices.DeleteFunc([]string{"DSN", "VOL"}, func(short string) bool { return table[canonical(short)] == nil })
}

// idle makes the table entry of a keyword that is taken and has no effect.
func idle[T any](keyword string) func(*interpreter, *T, value) {
	return func(in *interpreter, _ *T, _ value) { in.noEffect(keyword) }
}

// unsupported makes the table entry of a keyword that is refused.
func unsupported[T any](keyword, needs string) func(*interpreter, *T, value) {
	return func(in *interpreter, _ *T, v value) {
		in.errorf(v.at, idUnsupported, "%s is not supported: it needs %s", keyword, needs)
	}
}

// splitParams returns a statement's positional parameters and its keyword
// ones. The first must come first, and no keyword twice.
func (in *interpreter) splitParams(s *statement) (positional []value, keyed []param) {
	keyed = make([]param, 0, len(s.params))
	for _, p := range s.params {
		twice := slices.ContainsFunc(keyed, func(q param) bool { return canonical(q.key) == canonical(p.key) })
		switch {
		case p.key == "" && len(keyed) == 0:
			positional = append(positional, p.value)
		case p.key == "" && p.omitted() && s.substituted != "": // left by a symbol that is null
		case p.key == "" && p.omitted():
			in.errorf(p.at, idFormat, "a parameter is missing between two commas")
		case p.key == "":
			in.errorf(p.at, idTooManyPositional, "%s stands after a keyword parameter: is a keyword, or a pair of parentheses, missing?", p.raw)
		case twice:
			in.errorf(p.keyAt, idExclusive, "%s is coded twice", p.key)
		default:
			keyed = append(keyed, p)
		}
	}
	return positional, keyed
}

// label returns a statement's name, which may be left out.
func (in *interpreter) label(name token) string {
	valid := len(name.text) <= maxName && (name.text == "" || isLetter(name.text[0]))
	for i := range len(name.text) {
		valid = valid && isNameCharacter(name.text[i])
	}
	if !valid {
		in.errorf(name.at, idLabel, "%s is no name: it must be 1 to 8 letters, digits, $, # or @, and not begin with a digit", name.text)
	}
	return name.at.card.display(name.text[:min(len(name.text), maxName)])
}
