package scheduler

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"os360/internal/abend"
	"os360/internal/access"
	"os360/internal/block"
	"os360/internal/jobq"
	"os360/internal/logrec"
	"os360/internal/nucleus"
	"os360/internal/spool"
	"os360/internal/supervisor"
	"os360/internal/system"
)

// initialize does what an IPL does after the queue is opened.
func (s *Scheduler) initialize(ctx context.Context) error {
	s.readSMFOptions()
	if counters := s.Queue.Counters(); !counters.Started {
		counters.Started = true
		if err := s.load(); err != nil {
			return err
		}
	}
	if s.Queue.Length(jobq.Active) == 0 {
		return nil
	}
	if err := s.recordError(logrec.IPL{Reason: "UN", Storage: s.System.Config.CPU.Storage}); err != nil {
		return err
	}
	return s.recoverJobs(ctx, nil)
}

// load records the start of a system that is new, or was halted.
func (s *Scheduler) load() error {
	if s.settings.Halted {
		s.settings.Halted, s.settings.LogClosed = false, false
		if err := errors.Join(s.recordError(logrec.IPL{Reason: "NM", Storage: s.System.Config.CPU.Storage}), s.storeSettings()); err != nil {
			return err
		}
	}
	return s.accountIPL()
}

func (s *Scheduler) recordError(e logrec.Event) error {
	message, err := logrec.Write(s.System, e)
	if message != "" {
		s.tell("%s", message)
	}
	return err
}

// Format is a cold start: it lays out an empty queue and scratches the data
// sets of the old one. What o leaves zero is as system generation said.
func Format(sys *system.System, o jobq.Options) (messages []string, err error) {
	options := sys.Config.Scheduler
	for given, standard := range map[*int]uint16{
		&o.RecordsPerTrack: options.RecordsPerTrack, &o.InitiatorRecords: options.InitiatorRecords, &o.TerminationRecords: options.TerminationRecords,
	} {
		if *given == 0 {
			*given = int(standard)
		}
	}
	space, err := spool.Space(sys)
	if err == nil {
		err = errors.Join(jobq.Format(space, o), scratchGenerated(sys))
	}
	if err != nil {
		return nil, err
	}
	message, err := logrec.ColdStart(sys)
	if message != "" {
		messages = append(messages, message)
	}
	return messages, err
}

// scratchGenerated deletes the temporary data sets on the system's own volumes.
// Those on a private one may be another system's.
func scratchGenerated(sys *system.System) error {
	for _, v := range sys.Volumes() {
		if v != sys.Residence() && v.Use == nucleus.Private {
			continue
		}
		sets, err := v.DataSets()
		for i := 0; i < len(sets) && err == nil; i++ {
			if generated.MatchString(sets[i].Name()) {
				err = v.Scratch(sets[i].Name())
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// recoverJobs ends the step of each job that was running when the system
// stopped, or when the host failed it with cause.
func (s *Scheduler) recoverJobs(ctx context.Context, cause error) error {
	items, err := s.Queue.Items(jobq.Active)
	for i := 0; i < len(items) && err == nil; i++ {
		var job *jobq.Job
		if job, err = s.Queue.ReadJob(items[i].Entry); err == nil {
			err = s.newRun(job).recover(context.WithoutCancel(ctx), cause)
		}
	}
	if err != nil {
		return err
	}
	return s.commit()
}

func (r *run) recover(ctx context.Context, cause error) error {
	index := slices.IndexFunc(r.job.Steps, func(s *jobq.Step) bool { return !s.Ended })
	if index < 0 {
		return r.end(ctx)
	}
	s := &stepRun{run: r, Step: r.job.Steps[index], index: index, begun: r.now()}
	s.reallocate()
	name := spool.Qualify(r.job.Name, s.Caller, s.Name)
	r.job.Failed, r.silent = true, cause == nil // after a crash the job is not this command's
	if cause != nil || !s.Started {
		why := fmt.Sprintf("IEF421I INIT=%s(1) CANCELLED", name)
		if cause != nil {
			why = fmt.Sprintf("OSZ212E %v", cause)
		}
		r.say("%s", why)
		r.canceled, r.job.Abended, s.Status = true, true, jobq.Status{Kind: jobq.Canceled}
		if err := s.terminate(ctx); err != nil {
			return err
		}
		return r.flushSteps(ctx)
	}
	s.result.Abend = &supervisor.Abend{Code: abendInterrupted, Reason: "the system stopped while the step was running"}
	if err := s.conclude(ctx); err != nil {
		return err
	}
	outcome := map[bool]string{true: "NO RESTART", false: "RESTART"}[s.Ended]
	r.say("IEF421I INIT=%s(2) %s", name, outcome)
	r.tell("IEF421I INIT=%s(2) %s", name, outcome)
	if s.Ended {
		return r.flushSteps(ctx)
	}
	if !r.isHeld() {
		r.Queue.Enqueue(r.job.Entry, r.job.Queue, jobq.MaxPriority)
	}
	return r.update(s.Step)
}

// reallocate rebuilds the allocations of an interrupted step from its tables.
func (s *stepRun) reallocate() {
	for _, dd := range s.DDs {
		if !dd.Allocated {
			continue
		}
		if len(dd.Volumes) > 0 && s.System.Volume(dd.Volumes[0]) != nil {
			s.noteEnd(s.add(dd, access.Disk))
		} else {
			s.add(dd, access.Tape)
		}
	}
}

// restartable are the system codes after which a step may be restarted, unless
// system generation says otherwise: failures of a device, a volume or the system.
var restartable = []uint16{
	0x001, 0x031, 0x033, 0x03A, 0x0A3, 0x0B0, 0x0F3, 0x100, 0x106, 0x113, 0x117, 0x137, 0x20A, 0x213, 0x214, 0x217,
	0x237, 0x2F3, 0x313, 0x314, 0x317, 0x413, 0x414, 0x417, 0x513, 0x514, 0x613, 0x614, 0x626, 0x637, 0x700, 0x714,
	0x717, 0x737, 0x806, 0x813, 0x837, 0x906, 0x913, 0x926, 0x937, 0xA14, 0xB14, 0xB37, 0xC13, 0xE37, 0xFF3,
}

func (s *Scheduler) isRestartable(code abend.Code) bool {
	options := s.System.Config.Scheduler
	if code.System() == 0 {
		return slices.Contains(options.Restartable, code.User())
	}
	return slices.Contains(restartable, code.System()) && !slices.Contains(options.NotRestartable, code.System())
}

// offerRestart asks the operator whether a step that has abended is to run
// again: from its last checkpoint, or with RD=R or RD=RNC from its start.
func (s *stepRun) offerRestart(ctx context.Context) (restarted bool, err error) {
	checkpoint := s.result.Checkpoint
	fromStart := s.SCT.Restart.Automatic && s.RestartDD == "" // not once it has gone on from a checkpoint
	if s.SCT.Restart.Never || !fromStart && checkpoint == nil || s.job.System || s.canceled || !s.isRestartable(s.result.Abend.Code) {
		return false, nil
	}
	request := fmt.Sprintf("IEF225D SHOULD %s RESTART", spool.Qualify(s.job.Name, s.Caller, s.Name))
	reply := s.ask(request, "NO")
	s.say("%s - %s", request, reply)
	if reply != "YES" && reply != "HOLD" {
		return false, nil
	}
	if s.RestartDD = ""; checkpoint != nil {
		s.RestartDD, s.job.CheckpointID = checkpoint.DDName, checkpoint.ID
	}
	for _, a := range s.allocated {
		if err := s.reset(ctx, a); err != nil {
			return false, err
		}
	}
	s.Started, s.Status, s.job.StepRestart = false, jobq.Status{}, true
	s.Restarts++
	s.job.Failed = false
	if reply == "HOLD" {
		err = s.Queue.Enqueue(s.job.Entry, jobq.Hold, jobq.MaxPriority)
	}
	return true, err
}

// reset deletes a data set that the step made, and cuts one that it lengthened
// back. SYSOUT keeps what the failed run wrote, as all do for a checkpoint.
func (s *stepRun) reset(ctx context.Context, a *allocation) error {
	dd := a.tables
	if a.Medium == access.Dummy || a.Medium == access.Host || dd.SysIn {
		return nil
	}
	if dd.SysOut || a.Medium == access.Tape || s.RestartDD != "" {
		if a.dynamic { // the next run does not have the statement
			return s.disposeOf(ctx, a)
		}
		dd.Volumes = a.Volumes
		s.printed[dd] += a.Records
		return nil
	}
	if dd.Created && !dd.Received {
		dd.Allocated, dd.Created = false, false
		return s.Scratch(jobq.DataSet{JFCB: dd.JFCB, Volumes: a.Volumes})
	}
	if dd.JFCB.Disposition() != block.JFCBMod || !a.Written || dd.JFCB.Indicators().Has(block.JFCBMember) {
		return nil
	}
	if err := s.Scratch(jobq.DataSet{JFCB: dd.JFCB, Volumes: a.Volumes[min(len(dd.Volumes), len(a.Volumes)):]}); err != nil {
		return err
	}
	pieces, err := s.Pieces(dd.DataSet)
	if err != nil {
		return err
	}
	w, err := pieces[len(pieces)-1].WriteBlocks(a.end)
	if err != nil {
		return err
	}
	return w.Close()
}
