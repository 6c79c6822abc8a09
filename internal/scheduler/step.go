package scheduler

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"time"

	"os360/internal/abend"
	"os360/internal/access"
	"os360/internal/block"
	"os360/internal/clock"
	"os360/internal/compilers"
	"os360/internal/jobq"
	"os360/internal/logrec"
	"os360/internal/spool"
	"os360/internal/supervisor"
	"os360/internal/utility"
)

// stepRun is a step between its selection and its termination.
type stepRun struct {
	*run
	*jobq.Step
	index     int
	begun     time.Time
	allocated []*allocation
	result    supervisor.Result
	shown     int // diagnostics of its program
}

// The abends that the scheduler itself gives or looks for.
var (
	abendCanceled      = abend.System(0x222)
	abendNoRegion      = abend.System(0x822)
	abendSystemStopped = abend.System(0x2F3)
	abendInterrupted   = abend.System(0xFF3)
)

// step takes one step from its COND tests to the disposition of its data sets.
// It leaves a step that is to be restarted without its Ended mark.
func (r *run) step(ctx context.Context, index int) error {
	s := &stepRun{run: r, Step: r.job.Steps[index], index: index, begun: r.now()}
	if ctx.Err() != nil && !r.job.Failed {
		r.canceled, r.job.Failed = true, true
		r.say("IEE301I %s CANCEL COMMAND ACCEPTED", r.job.Name)
	}
	if err := s.accountStepStart(ctx); err != nil {
		return err
	}
	if s.isBypassed() {
		s.Status = jobq.Status{Kind: jobq.Flushed}
		return s.terminate(ctx)
	}
	err := s.allocate()
	if refused := (*allocationError)(nil); errors.As(err, &refused) {
		s.refuse(refused)
		return s.terminate(ctx)
	} else if err != nil {
		return err
	}
	s.Started, s.Status, r.job.StepRestart = true, jobq.Status{Kind: jobq.Running}, false
	r.job.StepsRun++
	if err := r.update(s.Step); err != nil {
		return err
	}
	if err := r.save(); err != nil {
		return err
	}
	if err := s.execute(ctx); err != nil {
		return err
	}
	return s.conclude(ctx)
}

// isBypassed reports whether the step is not to run, and says why if it can.
func (s *stepRun) isBypassed() bool {
	job := s.job
	switch {
	case job.Failed || job.CondMet || s.index < job.FirstStep:
	case job.Abended && !s.Even && !s.Only:
	case s.Only && !job.Abended:
		s.say("IEF202I %s - STEP WAS NOT RUN BECAUSE OF COND=ONLY", s.stepName(s.Step))
	case slices.ContainsFunc(s.Tests[:], s.isMet):
		s.say("IEF202I %s - STEP WAS NOT RUN BECAUSE OF CONDITION CODES", s.stepName(s.Step))
	default:
		return false
	}
	return true
}

// isMet reports whether an earlier step that ended normally satisfies a test.
func (s *stepRun) isMet(test jobq.Test) bool {
	return slices.ContainsFunc(s.job.Steps[:s.index], func(earlier *jobq.Step) bool {
		return (test.Step == nil || test.Step == earlier) && earlier.Status.Kind == jobq.Ended && test.Holds(earlier.Code)
	})
}

// timeLimit is the lesser of the step's own limit and what the job has left.
func (s *stepRun) timeLimit() time.Duration {
	const least = time.Millisecond // zero would mean no limit
	limit := s.TimeLimit
	if s.InheritsTime && s.index > 0 && s.job.Steps[s.index-1].TimeLeft > 0 {
		limit = s.job.Steps[s.index-1].TimeLeft
	}
	if left := max(s.job.TimeLimit-s.job.Time, least); s.job.TimeLimit > 0 && (limit == 0 || left < limit) {
		return left
	}
	return limit
}

// region returns the step's storage in bytes, or 0 for all there is.
func (s *stepRun) region() int {
	config := s.System.Config
	switch {
	case s.initiator != nil && s.initiator.partition > 0:
		return s.initiator.partition
	case s.Region == 0 || !s.isMVT():
		return 0
	}
	return max(s.Region<<10, int(config.Scheduler.MinimumRegion))
}

// obstacle returns the abend of a step that cannot be started, or nil.
func (s *stepRun) obstacle() *supervisor.Abend {
	if storage := int(s.System.Config.CPU.Storage); s.region() > storage {
		s.say("IEF085I REGION UNAVAILABLE")
		return &supervisor.Abend{Code: abendNoRegion, Reason: fmt.Sprintf("REGION=%dK can never fit in the system's %dK of main storage", s.Region, storage>>10)}
	}
	return nil
}

// supervised returns what every program that the scheduler runs is given.
func (r *run) supervised(data *access.Step, console supervisor.Console) *supervisor.Step {
	return &supervisor.Step{
		Job: r.job.Name, Data: data, Programs: utility.Find, Missing: compilers.Advice, Console: console, CodePage: r.codePage,
		Config: r.System.Config, Parameters: r.System.Parameters,
		Start: r.now(), FixedClock: clock.Fixed(), Engine: r.options.Engine, Trace: r.options.Trace, Traced: r.options.Traced,
	}
}

// execute runs the step's program, and leaves the outcome in s.result.
func (s *stepRun) execute(ctx context.Context) error {
	if s.result.Abend = s.obstacle(); s.result.Abend != nil {
		return nil
	}
	name, procStep := spool.StepNames(s.Caller, s.Name)
	dds, program := s.accessDDs()
	for _, dd := range dds {
		dd.MoreOutput = func() int { return s.extension(ctx, outputLimitExit, 0) }
	}
	data := access.NewStep(access.Config{System: s.System, Job: s.job.Name, Step: name, ProcStep: procStep, DDs: dds,
		CodePage: s.codePage, Now: s.now(), Faults: s.faults, Closed: s.accountDataSet})
	console := &stepConsole{run: s.run}
	step := s.supervised(data, console)
	step.Name, step.ProcStep, step.Program, step.Parm, step.Commands = name, procStep, program, s.Parm, s.initiator.commands
	step.Region, step.TimeLimit, step.Priority = s.region(), s.timeLimit(), s.initiator.dispatchingPriority(s.job, s.Step)
	step.Programs, step.MoreTime = s.findProgram, func() time.Duration { return s.moreTime(ctx) }
	step.Sources, step.WriteSMF, step.StartParm = s.sources, s.accountForUser, s.initiator.startParm
	step.Common, step.Command = &s.common, func(text string) { s.given = append(s.given, text) }
	step.Allocator = &dynamicAllocator{stepRun: s, ctx: ctx}
	step.NoCheckpoints, step.Checkpoints = s.SCT.Restart.NoCheckpoints, s.job.Checkpoints
	step.Dumps, step.MoreWait = &s.settings.Dumps, func() time.Duration { return s.moreWait(ctx) }
	if s.smf.LimitsWaits && step.TimeLimit > 0 {
		step.WaitLimit = time.Duration(s.smf.WaitMinutes) * time.Minute
	}
	if s.RestartDD != "" {
		step.Restart = &supervisor.Checkpoint{DDName: s.RestartDD, ID: s.job.CheckpointID}
	}
	result, err := supervisor.Run(ctx, step)
	if err = errors.Join(err, data.End(), s.storeDumpSettings()); err != nil {
		return err
	}
	s.result, s.job.Checkpoints = *result, result.Checkpoints
	if step.TimeLimit > 0 {
		s.TimeLeft = max(step.TimeLimit-result.CPUTime, 10*time.Millisecond)
	}
	s.skew += max(0, result.Elapsed-s.now().Sub(step.Start))
	return console.spoolOverflow(s)
}

// accessDDs returns the step's DD statements as data management takes them,
// and the name of the member to run.
func (s *stepRun) accessDDs() (dds []*access.DD, program string) {
	program = s.Program
	if library := s.programLibrary(); library != nil {
		dds, program = append(dds, library), library.JFCB.Member().Get()
		library.JFCB.Member().Set("")
		library.JFCB.Indicators().Turn(block.JFCBMember, false)
	}
	for _, a := range s.allocated {
		dds = append(dds, a.DD)
	}
	return dds, program
}

// programLibrary returns the library of PGM=*.step.ddname, or nil.
func (s *stepRun) programLibrary() *access.DD {
	if s.Library == nil {
		return nil
	}
	dd := access.NewDD(access.ProgramDD, access.Disk, s.Library.JFCB.Name().Get(), s.Library.Volumes...)
	dd.JFCB.Member().Set(s.Library.JFCB.Member().Get())
	if host, ok := s.bound[dd.DataSet()]; ok {
		dd.Medium, dd.Host = host.Medium, host.Host
	}
	return dd
}

// conclude notes how the program ended, and terminates or restarts the step.
func (s *stepRun) conclude(ctx context.Context) error {
	job := s.job
	job.Time += s.result.CPUTime
	if s.result.Abend == nil {
		s.Code, s.Status = s.result.Code, jobq.Status{Kind: jobq.Ended, Code: s.result.Code}
		s.say("IEF142I %s - STEP WAS EXECUTED - COND CODE %04d", s.stepName(s.Step), s.Code)
		if slices.ContainsFunc(job.Tests[:], func(t jobq.Test) bool { return t.Holds(s.Code) }) && !job.CondMet {
			job.CondMet = true
			s.say("IEF201I %s - JOB TERMINATED BECAUSE OF CONDITION CODES", s.stepName(s.Step))
		}
	} else {
		s.noteAbend(ctx)
	}
	if err := s.recordErrors(); err != nil {
		return err
	}
	if s.result.Abend != nil {
		if restarted, err := s.offerRestart(ctx); restarted || err != nil {
			return err
		}
		job.Abended = true
	}
	return s.terminate(ctx)
}

func (s *stepRun) noteAbend(ctx context.Context) {
	a := s.result.Abend
	s.Status = jobq.Status{Kind: jobq.Abended, Code: int(a.Code)}
	s.announce("IEF450I %s - ABEND S%03X U%04d", s.stepName(s.Step), a.Code.System(), a.Code.User())
	s.say("IEF472I %s - COMPLETION CODE - SYSTEM=%03X USER=%04d", s.stepName(s.Step), a.Code.System(), a.Code.User())
	text := fmt.Sprintf("step %s of job %s ended with %s", spool.Qualify(s.Caller, s.Name), s.job.Name, s.Status)
	if a.Place.Module != "" {
		text += " at " + a.Place.String()
	}
	if a.Reason != "" {
		text += ": " + a.Reason
	}
	if len(s.result.Records) == 0 { // else the supervisor has said why
		s.say("OSZ206E %s", text)
	}
	s.complain(s.Origin, "IEF450I", text, a.Explanation...)
	s.canceled = a.Code == abendCanceled && ctx.Err() != nil
	if s.canceled || a.Code == abendSystemStopped || s.job.TimeLimit > 0 && s.job.Time >= s.job.TimeLimit {
		s.job.Failed = true // not even COND=EVEN runs
	}
}

// recordErrors writes the step's software records to SYS1.LOGREC.
func (s *stepRun) recordErrors() error {
	records := s.result.Records
	if a := s.result.Abend; a != nil && len(records) == 0 {
		records = append(records, a)
	}
	for _, a := range records {
		event := logrec.Software{
			Job: s.job.Name, Step: spool.Qualify(s.Caller, s.Name), Program: a.Module, Code: a.Code,
			PSW: binary.BigEndian.Uint64(a.PSW[:]), Register: a.Registers, Entry: uint32(a.ModuleAddress), SDWA: a.SDWA, Time: a.Time,
		}
		if a.Module == "" {
			event.Program, event.Cause = s.Program, logrec.BySystem
		}
		if err := s.recordError(event); err != nil {
			return err
		}
	}
	return nil
}

// terminate disposes of the step's data sets and accounts for it.
func (s *stepRun) terminate(ctx context.Context) error {
	if !s.Started {
		s.say("IEF272I %s - STEP WAS NOT EXECUTED", s.stepName(s.Step))
	}
	if err := s.dispose(ctx); err != nil {
		return err
	}
	s.Ended = true
	s.say("IEF373I STEP /%-8s/ START %s", s.Name, dateAndTime(s.begun))
	s.say("IEF374I STEP /%-8s/ STOP  %s CPU %s MAIN %4dK LCS   0K", s.Name, dateAndTime(s.now()),
		minutesAndSeconds(s.result.CPUTime), s.storageK())
	if err := s.accountStepEnd(ctx); err != nil {
		return err
	}
	return s.update(s.Step)
}

func (s *stepRun) storageK() int { return (s.result.StorageUsed + 1023) >> 10 }
