package scheduler

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"os360/ebcdic"
	"os360/internal/access"
	"os360/internal/catalog"
	"os360/internal/diag"
	"os360/internal/inject"
	"os360/internal/jobq"
	"os360/internal/sourcemap"
	"os360/internal/spool"
	"os360/internal/supervisor"
	"os360/jcl"
)

// run is a job in the hands of an initiator.
type run struct {
	*Scheduler
	job       *jobq.Job
	initiator *initiator
	codePage  *ebcdic.CodePage
	started   time.Time
	messages  [][]byte // not yet in the queue
	canceled  bool
	silent    bool // the job is not this command's to report
	// user and exitWord are what the installation's exits have noted of the job.
	user     string
	exitWord uint32
	// sources are the maps of what the job has assembled, oldest first.
	sources      []*sourcemap.Map
	faults       *inject.Injector
	scratchTapes map[string]bool
	printed      map[*jobq.DD]int // SYSOUT records of a step's runs before its restart
	// bound holds the host files that stand for passed data sets, by name.
	bound  map[string]*access.DD
	groups map[string][]catalog.Entry // see firstGenerations

	common supervisor.Common
	quota  programmerQuota
	given  []string // commands, by MGCR
}

func (s *Scheduler) newRun(job *jobq.Job) *run {
	page, _ := ebcdic.Lookup(job.CodePage) // nil, the usual one, if the job names none
	return &run{Scheduler: s, job: job, codePage: page, started: s.now(), bound: map[string]*access.DD{},
		scratchTapes: map[string]bool{}, printed: map[*jobq.DD]int{}, groups: map[string][]catalog.Entry{}}
}

// say adds a line to the job's messages.
func (r *run) say(format string, args ...any) {
	for line := range strings.Lines(fmt.Sprintf(format, args...)) {
		r.messages = append(r.messages, encode(r.codePage, strings.TrimRight(line, " \n")))
	}
}

// announce is say for a line that the operator sees too, under MONITOR JOBNAMES.
func (r *run) announce(format string, args ...any) {
	line := fmt.Sprintf(format, args...)
	r.say("%s", line)
	if r.settings.Monitor["T"] {
		line += r.now().Format(" TIME=15.04.05")
	}
	if r.settings.Monitor["JOBNAMES"] || r.options.ShowsJobs {
		r.tell("%s", line)
	}
}

// complain tells the user, at a statement of the job, what the job's messages say.
func (r *run) complain(at jobq.Origin, id, text string, more ...string) {
	r.note(diag.Error, at, id, text, more...)
}

func (r *run) warn(at jobq.Origin, id, text string) { r.note(diag.Warning, at, id, text) }

func (r *run) note(severity diag.Severity, at jobq.Origin, id, text string, more ...string) {
	d := diag.Diagnostic{Position: diag.Position{File: r.job.File, Line: at.Line, Column: at.Column}, ID: id, Severity: severity, Text: text}
	for _, line := range more {
		d.Notes = append(d.Notes, diag.Diagnostic{Text: line})
	}
	r.diagnose(d)
}

// update writes the job's messages, its tables and those of some steps to the
// queue. Messages give way when it is full, so that a job can always be ended.
func (r *run) update(steps ...*jobq.Step) error {
	const forEnding = 3 // logical tracks that the job's last tables may need
	usage := r.Queue.Usage()
	if room := (usage.Free - forEnding) * usage.RecordsPerTrack; len(r.messages) > room {
		if room > 0 {
			r.messages[room-1] = ebcdic.Bytes("OSZ207W THE JOB QUEUE IS FULL; MESSAGES ARE DROPPED")
		}
		r.messages = r.messages[:max(room, 0)]
	}
	r.Queue.AddMessages(r.job, r.messages, false)
	r.messages = nil
	return r.Queue.UpdateJob(r.job, steps...)
}

// runJob takes a job off its queue and runs the steps that have not ended. If
// the host fails it, it is ended as a warm start would end it.
func (s *Scheduler) runJob(ctx context.Context, in *initiator, entry jobq.Entry) error {
	job, err := s.Queue.ReadJob(entry)
	if err != nil {
		return err
	}
	s.System.ReadParameters() // the job before may have changed them
	r := s.newRun(job)
	r.initiator, r.faults = in, inject.New(s.System, job.Name, s.options.Faults)
	if s.settings.SwapOff {
		r.faults.StopSwaps()
	}
	if err = r.steps(ctx); err != nil {
		err = s.undo(fmt.Errorf("job %s %s: %w", job.Number, job.Name, err))
		if cleanUp := s.recoverJobs(ctx, err); cleanUp != nil {
			s.undo(cleanUp)
		}
		return err
	}
	if err := s.commit(); err != nil || len(r.given) == 0 {
		return err
	}
	if err := r.giveCommands(ctx); err != nil {
		return s.undo(err)
	}
	return s.save()
}

func (r *run) steps(ctx context.Context) error {
	job := r.job
	if err := r.Queue.Enqueue(job.Entry, jobq.Active, job.Priority); err != nil {
		return err
	}
	r.announce("IEF403I %s STARTED", job.Name)
	if err := r.accountJobStart(ctx); err != nil {
		return err
	}
	for i := 0; i < len(job.Steps); {
		step := job.Steps[i]
		if !step.Ended {
			if err := r.step(ctx, i); err != nil {
				return err
			}
		}
		switch {
		case step.Ended:
			i++
		case r.isHeld():
			return r.update(step)
		}
	}
	return r.end(ctx)
}

func (r *run) isHeld() bool {
	item, _ := r.Queue.Item(r.job.Entry)
	return item.Queue == jobq.Hold
}

// status is the job's first abend or JCL error, or else its highest code.
func (r *run) status() jobq.Status {
	if r.canceled {
		return jobq.Status{Kind: jobq.Canceled}
	}
	status := jobq.Status{Kind: jobq.Ended}
	for _, step := range r.job.Steps {
		switch step.Status.Kind {
		case jobq.Abended, jobq.JCLError:
			return step.Status
		case jobq.Ended:
			status.Code = max(status.Code, step.Status.Code)
		}
	}
	return status
}

// end terminates a job whose steps have all ended.
func (r *run) end(ctx context.Context) error {
	if err := r.disposeOfPassed(); err != nil {
		return err
	}
	for _, fault := range r.faults.Unused() {
		r.warn(jobq.Origin{Line: r.job.Line}, "OSZ230W", fmt.Sprintf("job %s never came to the error %v", r.job.Name, fault))
	}
	status := r.status()
	switch status.Kind {
	case jobq.JCLError:
		r.announce("IEF453I %s JOB FAILED - JCL ERROR", r.job.Name)
	case jobq.Ended:
		r.announce("IEF404I %s ENDED", r.job.Name)
	}
	r.say("IEF375I  JOB /%-8s/ START %s", r.job.Name, dateAndTime(r.started))
	r.say("IEF376I  JOB /%-8s/ STOP  %s CPU %s", r.job.Name, dateAndTime(r.now()), minutesAndSeconds(r.job.Time))
	if err := r.accountJobEnd(ctx, status); err != nil {
		return err
	}
	return r.finish(status)
}

// endUnrun ends a job that the reader does not queue.
func (r *run) endUnrun(source *jcl.Job) error {
	if source.Failed() {
		r.announce("IEF452I %s JOB NOT RUN - JCL ERROR", r.job.Name)
		return r.finish(jobq.Status{Kind: jobq.JCLError})
	}
	r.say("OSZ205I %s JOB NOT RUN - TYPRUN=%s", r.job.Name, source.TypeRun)
	return r.finish(jobq.Status{Kind: jobq.Ended})
}

// finish enqueues the job's output and deletes its input entry.
func (r *run) finish(status jobq.Status) error {
	var heading [][]byte
	if others := strings.ReplaceAll(r.job.Classes(), r.job.MessageClass, ""); others != "" {
		heading = append(heading, encode(r.codePage, fmt.Sprintf("IEF298I %s SYSOUT=%s", r.job.Name, others)))
	}
	r.update()
	r.Queue.AddHeading(r.job, heading)
	if err := r.Queue.EndJob(r.job, status, r.now()); err != nil {
		return err
	}
	if !r.silent {
		r.ended = append(r.ended, r.report(status))
	}
	r.offerToDirect(r.job)
	return errors.Join(r.writeSMF(), r.closeLogIfAsked(), r.Retain(r.endedBefore))
}

func (r *run) report(status jobq.Status) Report {
	report := Report{spool.Outcome{ID: r.job.Number, Name: r.job.Name, Status: status}, []StepReport{}}
	for _, step := range r.job.Steps {
		name, procStep := spool.StepNames(step.Caller, step.Name)
		report.Steps = append(report.Steps, StepReport{name, procStep, step.Program, step.Status})
	}
	return report
}

// cancel ends a job that is not running, without running the steps that are left.
func (r *run) cancel(ctx context.Context, why string) error {
	r.canceled, r.job.Failed = true, true
	r.say("%s", why)
	return r.flushSteps(ctx)
}

// flushSteps passes over the steps that are left, and ends the job.
func (r *run) flushSteps(ctx context.Context) error {
	for i, step := range r.job.Steps {
		if !step.Ended {
			if err := r.step(ctx, i); err != nil {
				return err
			}
		}
	}
	return r.end(ctx)
}

// stepName names a step as the scheduler's messages do: the job, the step that
// has the program, and the one that called its procedure.
func (r *run) stepName(step *jobq.Step) string {
	return strings.Join(slices.DeleteFunc([]string{r.job.Name, step.Name, step.Caller}, func(s string) bool { return s == "" }), " ")
}

func dayOf(t time.Time) string { return fmt.Sprintf("%s%03d", t.Format("06"), t.YearDay()) }

func dateAndTime(t time.Time) string { return dayOf(t) + t.Format(".1504") }

func minutesAndSeconds(d time.Duration) string {
	return fmt.Sprintf("%3dMIN %05.2fSEC", int(d.Minutes()), (d % time.Minute).Truncate(10*time.Millisecond).Seconds())
}
