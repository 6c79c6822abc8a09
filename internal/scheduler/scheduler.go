// Package scheduler is job management: readers that put jobs on the queue,
// initiators that allocate, run and terminate their steps, writers, and the
// operator's commands.
//
// Everything that a job needs is in SYS1.SYSJOBQE and on the volumes, and is
// saved just before each step's program starts. A crash therefore always finds
// a job either waiting, finished, or at the start of a step.
package scheduler

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"time"

	"os360/ebcdic"
	"os360/internal/access"
	"os360/internal/clock"
	"os360/internal/cpu"
	"os360/internal/diag"
	"os360/internal/inject"
	"os360/internal/jobq"
	"os360/internal/spool"
	"os360/internal/supervisor"
	"os360/internal/system"
)

// Options connect a Scheduler to the command that runs it. All may be left out.
type Options struct {
	CodePage *ebcdic.CodePage
	// Bindings put host files behind DD statements.
	Bindings []*Binding
	// Replies answer the requests to the operator, in order. After them Ask is
	// asked, and then the default stands.
	Replies []string
	Ask     func(request string) (reply string, ok bool)

	// OnlyDisplays leaves the system as it is found, without a cold or warm start.
	OnlyDisplays bool

	// Console gets the lines for the operator. With ShowsJobs they include
	// those that programs write, which are in each job's output anyway.
	Console   func(line string)
	ShowsJobs bool
	// Diagnose gets JCL errors, allocation failures and abends.
	Diagnose func(...diag.Diagnostic)
	// Stray gets what is wrong with cards that belong to no job.
	Stray func(diag.Diagnostic)
	// Report gets each job once its end is on disk, and each job that was read
	// and is left waiting.
	Report func(Report) error
	// Printer is the paper of a writer whose device has no host file.
	Printer io.Writer

	// Faults are hardware errors to be injected into each job.
	Faults []inject.Fault

	Engine cpu.Engine
	Trace  io.Writer
	Traced supervisor.TraceKinds
}

// A Binding puts a host file behind the DD statements of one name.
type Binding struct {
	Step string // STEP, PROCSTEP or STEP.PROCSTEP; empty for every step that has the statement
	// DD has the name, the file, and perhaps DISP=MOD and DCB parameters.
	*access.DD
	Used bool
}

// Report says how a job and its steps ended.
type Report struct {
	spool.Outcome
	Steps []StepReport `json:"steps"`
}

// StepReport says how a step ended.
type StepReport struct {
	Name     string      `json:"name"`
	ProcStep string      `json:"procstep,omitempty"`
	Program  string      `json:"program"`
	Status   jobq.Status `json:"status"`
}

// A Scheduler runs one system for the length of a command.
type Scheduler struct {
	*spool.Spool
	options  Options
	settings settings
	smf      accounting
	tasks    []*task
	setups   map[string]readerSetup // by procedure

	// skew is how far the system's clock is ahead of the host's, after SET and
	// after waits that took no real time.
	skew time.Duration
	// own are the jobs that this command has read, and has not reported.
	own map[jobq.Number]jobq.Entry
	// endedBefore is how many jobs had ended when this command began.
	endedBefore int
	// changed says that one of own may have become ready to run.
	changed           bool
	submitted         int      // jobs read from internal readers
	commands, started int      // carried out so far; of them, STARTs
	ended             []Report // that wait for the next commit
	logLines          []string // that wait for the next commit
}

// Start takes over a system that is open for writing. It makes a cold start if
// the queue is new, and a warm start if a job was interrupted.
func Start(ctx context.Context, sys *system.System, options Options) (*Scheduler, error) {
	s := &Scheduler{Spool: &spool.Spool{System: sys}, options: options, own: map[jobq.Number]jobq.Entry{}, setups: map[string]readerSetup{}}
	if err := s.openQueue(); err != nil {
		return nil, err
	}
	if s.endedBefore = s.Queue.Counters().LastEnded; options.OnlyDisplays {
		return s, nil
	}
	return s, s.initialize(ctx)
}

func (s *Scheduler) openQueue() error {
	opened, err := spool.Open(s.System)
	if err != nil {
		return err
	}
	s.Queue, s.settings = opened.Queue, settings{}
	return s.Queue.ReadSettings(&s.settings)
}

func (s *Scheduler) now() time.Time { return clock.Now().Add(s.skew) }

// stampTime returns the time of a stamp in generated names.
func (s *Scheduler) stampTime(stamp int) time.Time {
	return time.Unix(int64(stamp), 0).In(s.now().Location())
}

// save keeps what was done so far against a kill, but not against a power failure.
func (s *Scheduler) save() error {
	if len(s.ended) > 0 {
		return s.commit()
	}
	if err := s.flush(); err != nil {
		return err
	}
	return s.System.Save()
}

// commit makes what was done so far durable, and then reports the jobs that ended.
func (s *Scheduler) commit() error {
	err := s.flush()
	if err == nil {
		err = s.System.Commit()
	}
	for ; len(s.ended) > 0 && err == nil; s.ended = s.ended[1:] {
		delete(s.own, s.ended[0].ID)
		if s.options.Report != nil {
			err = s.options.Report(s.ended[0])
		}
	}
	return err
}

func (s *Scheduler) flush() error {
	if err := s.writeLog(); err != nil {
		return err
	}
	return s.Queue.Flush()
}

// undo goes back to the last save, after the failure cause, which it returns.
func (s *Scheduler) undo(cause error) error {
	s.ended, s.logLines, s.smf.records = nil, nil, nil
	err := s.System.Rollback()
	if err == nil {
		err = s.openQueue()
	}
	maps.DeleteFunc(s.own, func(n jobq.Number, _ jobq.Entry) bool { return int(n) > s.Queue.Counters().LastJob })
	if errors.Is(cause, jobq.ErrFull) {
		cause = fmt.Errorf("OSZ202E %w; run or cancel waiting jobs, or purge output", cause)
	}
	if err != nil && err.Error() != cause.Error() {
		return errors.Join(cause, err)
	}
	return cause
}

func (s *Scheduler) diagnose(list ...diag.Diagnostic) {
	if s.options.Diagnose != nil && len(list) > 0 {
		s.options.Diagnose(list...)
	}
}

// encode converts a message, with a question mark for what the page lacks.
func encode(page *ebcdic.CodePage, text string) []byte {
	b := make([]byte, 0, len(text))
	for _, r := range text {
		c, ok := page.Byte(r)
		if !ok {
			c, _ = page.Byte('?')
		}
		b = append(b, c)
	}
	return b
}
