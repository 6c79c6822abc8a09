// Package frame is what the IEB and IEH utilities have in common: their
// standard DD names, the course of a run, its messages and its return code.
package frame

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"os360/ebcdic"
	"os360/internal/abend"
	"os360/internal/access"
	"os360/internal/guest"
	"os360/internal/program"
	"os360/internal/record"
	"os360/internal/utility/control"
	"os360/internal/utility/report"
	"os360/internal/utility/spill"
)

// A Utility is one of the programs.
type Utility struct {
	// Title and Heading are as for a report.Printer.
	Title, Heading string
	// Indent is how far to the right the cards of statements are listed, or -1 if they are not.
	Indent int
	// Gap is how many more blanks than one follow a message's id.
	Gap int
	// Faults gives the message id for each kind of mistake in a statement.
	// Those not listed take the id of control.BadValue.
	Faults map[control.Fault]string
	// NoDD and IOError are the ids for a missing DD statement and a permanent error.
	NoDD, IOError string
	// StatementCode is the return code for a mistake in a statement, and
	// FailureCode that for the other two.
	StatementCode, FailureCode int
	Work                       func(*Run) error
	// End, if set, prints the last lines.
	End func(*Run)
}

// A Run is one use of a utility.
type Run struct {
	*program.Call
	*report.Printer
	// SYSIN, SYSUT1 and SYSUT2 are the DD names in force: a caller may give others.
	SYSIN, SYSUT1, SYSUT2 string
	// CardLabels are the exits for the user labels of SYSIN.
	CardLabels access.LabelRoutines
	// Code is the highest return code so far.
	Code int

	utility  *Utility
	cleanUps []func() error
	spills   []*spill.File
}

// A Failure is a message with a return code.
type Failure struct {
	Code     int
	ID, Text string
}

func (f *Failure) Error() string { return f.ID + " " + f.Text }

// Fail returns a *Failure.
func Fail(code int, id, format string, args ...any) error {
	return &Failure{code, id, fmt.Sprintf(format, args...)}
}

// The places in a caller's list of DD names, and the parameter with the first page number.
const (
	placeSYSIN    = 4
	placeSYSPRINT = 5
	placeSYSUT1   = 7
	placeSYSUT2   = 8
	pageArgument  = 2
)

// Run is the program.
func (u *Utility) Run(call *program.Call) (int, error) {
	r := &Run{Call: call, utility: u}
	defer func() {
		for _, f := range r.spills {
			f.Close()
		}
	}()
	if err := r.begin(); errors.Is(err, access.ErrNoDD) {
		return u.FailureCode, nil
	} else if err != nil {
		return 0, err
	}
	if err := r.Report(u.Work(r)); err != nil {
		return 0, err // the end of the task tidies up
	}
	for _, cleanUp := range slices.Backward(r.cleanUps) {
		if err := r.Report(cleanUp()); err != nil {
			return 0, err
		}
	}
	if u.End != nil {
		u.End(r)
	}
	return r.Code, r.Printer.Close()
}

func (r *Run) begin() error {
	// Each of these meets the same error, if the list cannot be fetched.
	r.SYSIN, _ = r.DDName(placeSYSIN, "SYSIN")
	r.SYSUT1, _ = r.DDName(placeSYSUT1, "SYSUT1")
	r.SYSUT2, _ = r.DDName(placeSYSUT2, "SYSUT2")
	listing, err := r.DDName(placeSYSPRINT, "SYSPRINT")
	if err != nil {
		return err
	}
	page, err := r.Argument(pageArgument)
	if err != nil {
		return err
	}
	first, _ := strconv.Atoi(ebcdic.Field(page))
	if r.Printer, err = report.Open(r.Data, listing, r.utility.Title); err == nil {
		r.Page, r.Heading = max(first-1, 0), r.utility.Heading
	}
	return err
}

// Defer has the end of the run call cleanUp, unless the task abends.
func (r *Run) Defer(cleanUp func() error) { r.cleanUps = append(r.cleanUps, cleanUp) }

// Raise makes the return code at least code.
func (r *Run) Raise(code int) { r.Code = max(r.Code, code) }

// Say prints a message, on more lines if it is long, and raises the return code.
func (r *Run) Say(code int, id, format string, args ...any) {
	const width = 120
	indent := Blanks(len(id) + 1)
	line := id + Blanks(1+r.utility.Gap) + fmt.Sprintf(format, args...)
	for len(line) > width {
		end := strings.LastIndexByte(line[:width+1], ' ')
		if end <= len(indent)+r.utility.Gap {
			break
		}
		r.Print(line[:end])
		line = indent + line[end+1:]
	}
	r.Print(line)
	r.Raise(code)
}

// What data management says of a permanent error, which a utility's own routine takes.
const ioAbend, ioMessage = 0x001, "IEC020I"

// Report prints an error that the utility answers with a return code. It
// returns any other, which must end the run.
func (r *Run) Report(err error) error {
	u := r.utility
	if f, ok := errors.AsType[*Failure](err); ok {
		r.Say(f.Code, f.ID, "%s", f.Text)
	} else if e, ok := errors.AsType[*control.Error](err); ok {
		r.Say(u.StatementCode, cmp.Or(u.Faults[e.Fault], u.Faults[control.BadValue]), "%v", e)
	} else if errors.Is(err, access.ErrNoDD) {
		r.Say(u.FailureCode, u.NoDD, "%v", err)
	} else if errors.Is(err, spill.ErrHost) {
		r.Say(u.FailureCode, "OSZ901E", "%v", err)
	} else if e := abend.As(err); e != nil && isIOError(e) && !errors.Is(err, guest.ErrUnwound) {
		r.Say(u.FailureCode, u.IOError, "I/O ERROR: %s", e.Cause)
	} else if err != nil {
		return err
	}
	return r.Err()
}

func isIOError(e *abend.Error) bool {
	return e.Code == abend.System(ioAbend) && strings.HasPrefix(e.Message, ioMessage)
}

// CardFormat is that of cards whose DD statement says nothing else.
var CardFormat = record.Attributes{Format: record.Fixed | record.Blocked, Length: ebcdic.CardLength, BlockSize: ebcdic.CardLength}

// Statements opens SYSIN. The cards of each statement are listed as they are read.
func (r *Run) Statements() (*control.Reader, error) {
	cards, err := r.Input(r.SYSIN, access.Options{Defaults: CardFormat, Labels: r.CardLabels})
	if err != nil {
		return nil, err
	}
	return &control.Reader{Cards: cards, List: func(text string) {
		if r.utility.Indent >= 0 {
			r.Print(Blanks(r.utility.Indent) + text)
		}
	}}, nil
}

// Blanks returns so many.
func Blanks(n int) string { return strings.Repeat(" ", n) }

// Input opens a DD statement for reading until the end of the run.
func (r *Run) Input(ddname string, o access.Options) (*access.Reader, error) {
	in, err := r.Data.OpenInput(ddname, o)
	if err == nil {
		r.Defer(in.Close)
	}
	return in, err
}

// Output opens a DD statement for writing. Unless the utility closes it, a
// member that it names is left as it was.
func (r *Run) Output(ddname string, o access.Options) (*access.Writer, error) {
	out, err := r.Data.OpenOutput(ddname, o)
	if err == nil {
		r.Defer(out.Abandon)
	}
	return out, err
}

// TakeAll gives take each statement, and stops at the first error.
func TakeAll(cards *control.Reader, take func(*control.Statement) error) error {
	for {
		s, err := cards.Next()
		if err == nil {
			err = take(s)
		}
		if err == nil {
			err = s.Err()
		}
		if err == io.EOF {
			return nil
		} else if err != nil {
			return err
		}
	}
}

// ServeAll gives serve each statement, reports what goes wrong with one and goes on to the next.
func (r *Run) ServeAll(cards *control.Reader, serve func(*control.Statement) error) error {
	for {
		s, err := cards.Next()
		if err == nil {
			err = serve(s)
		} else if err == io.EOF {
			return nil
		} else if s == nil {
			return err
		}
		if err := cmp.Or(r.Report(err), r.Task.Poll()); err != nil {
			return err
		}
	}
}

// ServeRequests reads SYSIN, where a request is a statement with one of the
// operations and those that follow it. It gives take each statement, and calls
// finish after each request in which none was wrong. It returns how many statements there were.
func (r *Run) ServeRequests(operations []string, take func(*control.Statement) error, finish func() error) (count int, err error) {
	cards, err := r.Statements()
	if err != nil {
		return 0, err
	}
	for sound := true; ; count++ {
		s, list, mistake := cards.Unlisted(cards.Next)
		if s == nil && mistake != io.EOF {
			return count, mistake
		}
		ends := s == nil || slices.Contains(operations, s.Operation)
		if ends && sound && count > 0 {
			err = r.Report(finish())
		}
		if list(); s == nil || err != nil {
			return count, err
		}
		if !sound && !ends {
			continue
		}
		if mistake == nil {
			mistake = cmp.Or(take(s), s.Err())
		}
		sound = mistake == nil
		if err := r.Report(mistake); err != nil {
			return count, err
		}
	}
}

// Options parses the PARM field, and takes LINECNT from it.
func (r *Run) Options() (*control.Statement, error) {
	parm, err := r.Parm()
	if err != nil {
		return nil, err
	}
	s, err := control.Parse("PARM", parm)
	r.Lines = s.Number("LINECNT", r.Lines, 3, 99)
	return s, err
}

// Begin opens SYSIN for a utility whose PARM holds at most LINECNT and flags.
func (r *Run) Begin(flags ...string) (*control.Reader, error) {
	parm, err := r.Options()
	if err != nil {
		return nil, err
	}
	for _, flag := range flags {
		parm.Flag(flag)
	}
	cards, err := r.Statements()
	return cards, cmp.Or(parm.Err(), err)
}

// Each gives use each record, until the end or an error.
func Each(records record.Reader, use func([]byte) error) error {
	_, err := record.Copy(record.WriterFunc(use), records)
	return err
}
