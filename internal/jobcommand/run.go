package jobcommand

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/urfave/cli/v2"

	"os360/internal/command"
	"os360/internal/diag"
	"os360/internal/ipl"
	"os360/internal/jobq"
	"os360/internal/scheduler"
	"os360/internal/spool"
	"os360/internal/system"
)

// A Session is a command's use of the scheduler.
type Session struct {
	// Console is where the operator's messages go.
	Console io.Writer
	// Prepare, if set, reads the command's input. It runs before the system is
	// locked, so that a command at the other end of a pipe can use it too.
	Prepare func() error
	Work    func(*scheduler.Scheduler) error
	// OnlyDisplays, which Prepare may set, says that no image is to change.
	OnlyDisplays bool

	c         *cli.Context
	options   scheduler.Options
	scheduler *scheduler.Scheduler
	parcel    *spool.Parcel
	lines     []spool.Outcome
	faulty    bool  // the input had an error that no job took the blame for
	untold    error // why an answer could not be written to standard output
}

// Run opens the system, does the work, prints a line for each job, and returns
// the error that gives the exit status. An interrupt cancels the running job.
func (s *Session) Run(c *cli.Context) error {
	s.c, s.parcel = c, spool.NewParcel(os.Stdout)
	err := s.run()
	err = cmp.Or(err, s.untold)
	status := spool.ExitStatus(s.lines, c.Int("max-rc"))
	if s.faulty {
		status = max(status, command.StatusBadInput)
	}
	if c.Context.Err() != nil {
		command.Report(err)
		status, err = command.StatusAbend, nil
	}
	if err != nil {
		status = command.StatusOf(err)
	} else if status != command.StatusOK {
		err = command.Exit(status)
	}
	if s.parcel != nil {
		if lost := s.parcel.Send(s.lines, status); lost != nil {
			command.Notef("OSZ222W a sysout that reads these lines gets nothing else: %v", lost)
		}
	}
	return err
}

func (s *Session) run() (err error) {
	if s.options, err = options(s.c); err != nil {
		return err
	}
	if s.Prepare != nil {
		if err := s.Prepare(); err != nil {
			return err
		}
	}
	s.c.Context = command.Interruptible(s.c.Context)
	mode := system.ReadWrite
	if s.options.OnlyDisplays = s.OnlyDisplays; s.OnlyDisplays {
		mode = system.Fresh
	}
	sys, err := ipl.OpenFor(s.c, mode)
	if err != nil {
		return err
	}
	return errors.Join(s.schedule(sys), sys.Close())
}

func (s *Session) schedule(sys *system.System) (err error) {
	for _, text := range s.c.StringSlice("tape") {
		serial, path, found := strings.Cut(text, "=")
		if !found {
			serial, path = "", text
		}
		if _, err := sys.AttachTape(strings.ToUpper(serial), path, hasRing(path)); err != nil {
			return err
		}
	}
	o := s.options
	o.Console = s.tell
	o.Diagnose, o.Stray, o.Report = command.Diagnose, s.stray, s.report
	if s.Console == os.Stdout && !command.WantsJSON(s.c) {
		o.Printer = os.Stdout
	}
	if s.scheduler, err = scheduler.Start(s.c.Context, sys, o); err != nil {
		return failure(err)
	}
	if err = s.Work(s.scheduler); err == nil {
		err = s.scheduler.RunTasks(s.c.Context)
	}
	// What was done before a failure stands, and is reported if it can be.
	err = cmp.Or(err, s.scheduler.Finish())
	for _, b := range o.Bindings {
		if !b.Used && err == nil {
			command.Notef("OSZ223W no step that ran has the DD statement %s", spool.Qualify(b.Step, b.Name))
		}
	}
	return failure(err)
}

// hasRing reports whether a tape may be written: its image is new, or not read-only.
func hasRing(path string) bool {
	info, err := os.Stat(path)
	return err != nil || info.Mode().Perm()&0o200 != 0
}

func isRefusal(err error) bool {
	var refused *scheduler.Refusal
	return errors.As(err, &refused)
}

// failure gives an error that is no fault of the input the status of a host failure.
func failure(err error) error {
	if _, isInput := diag.From(err); err == nil || isInput || isRefusal(err) {
		return err
	}
	return command.WithStatus(command.StatusFailure, err)
}

// tell shows a line of the operator's console.
func (s *Session) tell(line string) {
	var err error
	if s.Console == os.Stdout && command.WantsJSON(s.c) {
		err = command.WriteJSON(s.Console, map[string]string{"message": line})
	} else {
		_, err = fmt.Fprintln(s.Console, diag.Safe(line))
	}
	if s.Console == os.Stdout {
		s.untold = cmp.Or(s.untold, failure(err))
	}
}

// stray notes cards that belong to no job, and so have no status to fail.
func (s *Session) stray(d diag.Diagnostic) {
	s.faulty = s.faulty || d.Severity >= diag.Error
	command.Diagnose(d)
}

type printedReport struct {
	scheduler.Report
	Output string `json:"output,omitempty"`
}

func (s *Session) report(r scheduler.Report) error {
	s.lines = append(s.lines, r.Outcome)
	printed := printedReport{Report: r}
	var text strings.Builder
	out := bufio.NewWriter(os.Stdout)
	listing := io.Writer(out)
	if command.WantsJSON(s.c) {
		listing = &text
	}
	if err := s.deliver(r.ID, listing); err != nil {
		return err
	}
	if printed.Output = text.String(); command.WantsJSON(s.c) {
		return errors.Join(command.WriteJSON(out, printed), out.Flush())
	}
	fmt.Fprintln(out, paint(r.Outcome, s.c.Int("max-rc")))
	return out.Flush()
}

// paint returns a job's line, in colour on a terminal.
func paint(o spool.Outcome, maxCode int) string {
	colour := command.Green
	if o.ExitStatus(maxCode) != command.StatusOK {
		colour = command.Red
	}
	return command.Paint(os.Stdout, colour, diag.Safe(o.Line()))
}

// deliver prints a job's output if that was asked for, and hands it to a
// sysout if it will not outlast this command.
func (s *Session) deliver(id jobq.Number, out io.Writer) error {
	prints, handsOver := s.c.Bool("print"), s.parcel != nil && s.scheduler.System.Mode() == system.Fresh
	if !prints && !handsOver {
		return nil
	}
	outputs, err := s.scheduler.Queue.Outputs(id)
	if err != nil || len(outputs) == 0 {
		return err
	}
	job, err := s.scheduler.Job(outputs)
	if err != nil {
		return err
	}
	if prints {
		return spool.Printer{Out: out, CodePage: s.options.CodePage, Headings: true}.Text(job)
	}
	return s.parcel.Add(job)
}
