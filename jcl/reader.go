// Package jcl interprets job control language: that of OS/360 Release 21, and
// what jobs for MVS 3.8j add to it. It turns cards into statements, and
// statements into a [Job]. It opens no file and knows no system.
package jcl

import (
	"io"
	"strings"

	"os360/ebcdic"
	"os360/internal/diag"
)

// Cards is a stream of 80-column EBCDIC cards, such as an [ebcdic.Reader].
// If it has that type's method Line, positions come from there; otherwise
// cards are counted. An [*ebcdic.Error] fails only the job that it falls in.
type Cards interface {
	Read() ([]byte, error)
}

// A Spool takes the cards of one in-stream data set.
type Spool interface {
	Write(card []byte) error
	Close() error
}

// Options connect a [Reader] to its surroundings. All may be left out.
type Options struct {
	Name     string // of the stream, for positions
	CodePage *ebcdic.CodePage

	// Procedure finds a catalogued procedure: its cards, and what positions
	// should call it, such as "SYS1.PROCLIB(ASMFC)". It returns no cards and no
	// error where there is none.
	Procedure func(name string) (cards Cards, file string, err error)
	// SkipMissing makes a procedure that is not found a warning, for checking
	// JCL away from its system. The call is checked for syntax, and adds no steps.
	SkipMissing bool
	// Spool opens the place for in-stream data. Of job, the JOB statement's
	// fields are set by then. Without it the cards stay in [Data].
	Spool func(job *Job, data *Data) (Spool, error)
	// Command is called with each operator command as it is read.
	Command func(Command) error
	// Stray is told of cards that belong to no job, and are skipped.
	Stray func(Diagnostic)

	// NeedAccount and NeedProgrammer make these parameters of JOB required.
	NeedAccount, NeedProgrammer bool
}

// A Reader reads the jobs of a stream.
type Reader struct {
	options  Options
	scanner  *scanner
	priority *statement // a JES2 PRIORITY statement, which comes before its job
	skipping bool       // stray cards have been reported since the last job
}

// NewReader returns a Reader of cards.
func NewReader(cards Cards, options Options) *Reader {
	return &Reader{options: options, scanner: newScanner(cards, options.Name, options.CodePage)}
}

// Next returns the next job, or io.EOF. A job with JCL errors is returned like
// any other, and reading goes on after it. An error comes from the stream or
// from a function in Options.
func (r *Reader) Next() (*Job, error) {
	for r.scanner.peek() != nil {
		switch s := r.scanner.statement(); s.kind {
		case jobStatement:
			in := newInterpreter(r.options, r.scanner)
			job := in.readJob(s, r.priority)
			r.priority, r.skipping = nil, false
			if err := in.failure(); err != nil {
				return nil, err
			}
			return job, nil
		case commandStatement:
			if err := r.options.command(s); err != nil {
				return nil, err
			}
		case controlStatement:
			if s.operation == "PRIORITY" {
				r.priority = s
			}
		case comment, delimiter, nullStatement, blankCard:
		default:
			r.skip(s)
		}
	}
	if r.scanner.err != nil {
		return nil, r.scanner.err
	}
	return nil, io.EOF
}

// skip reports the first of a run of cards outside any job.
func (r *Reader) skip(s *statement) {
	if r.skipping || r.options.Stray == nil {
		return
	}
	r.skipping = true
	d := s.start().diagnostic(idOutsideJob, diag.Warning, "this card is in no job, so it and the rest up to a JOB statement are skipped")
	if first := s.cards[0]; first.fault != nil {
		d = *first.fault
	} else if strings.Contains(strings.ToUpper(first.text), " JOB") {
		d.Text += ": a JOB statement begins with // in columns 1 and 2, and its name follows at once"
	}
	r.options.Stray(d)
}

func (o *Options) command(s *statement) error {
	if o.Command == nil {
		return nil
	}
	first := s.cards[0]
	return o.Command(Command{Text: first.display(strings.TrimSpace(first.text[2:lastColumn])), Position: first.position})
}

// ReadProcedure interprets a catalogued procedure by itself, as a job that
// calls it with its default values. Parameters that hold a symbol with no such
// value are left out, as are references to steps outside it.
func ReadProcedure(cards Cards, options Options) (*Job, error) {
	in := newInterpreter(options, newScanner(cards, options.Name, options.CodePage))
	job := in.readLoneProcedure()
	return job, in.failure()
}
