package scheduler

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"os360/internal/jobq"
	"os360/internal/nucleus"
	"os360/internal/supervisor"
)

// initiator selects jobs from the queues of its classes.
type initiator struct {
	classes string
	// forced gives the steps of some classes a priority; limit caps all of them.
	forced map[string]int
	limit  int
	// partition is the storage that its jobs get under MFT, in bytes.
	partition int
	// system is set for a started task, which has the priority of the system's own.
	system    bool
	commands  []supervisor.Command
	startParm *string // of a started program
}

const (
	maxInitiatorClasses = 8
	maxStepPriority     = 15
)

// parseInitiator reads an initiator's PARM: "ABC" or "A(5),B,LIMIT=7".
func parseInitiator(parm string) (*initiator, error) {
	in := &initiator{forced: map[string]int{}, limit: maxStepPriority}
	sound := true
	priority := func(text string) int {
		n, err := strconv.ParseUint(text, 10, 8)
		sound = sound && err == nil && n <= maxStepPriority
		return int(n)
	}
	for _, item := range splitOperands(unwrap(parm)) {
		if limit, ok := strings.CutPrefix(item, "LIMIT="); ok {
			in.limit = priority(limit)
			continue
		}
		classes, force, isForced := strings.Cut(item, "(")
		if in.classes += classes; isForced {
			in.forced[classes] = priority(strings.TrimSuffix(force, ")"))
			sound = sound && len(classes) == 1
		}
	}
	if !sound || !areClasses(in.classes, jobq.JobClasses) {
		return nil, fmt.Errorf("an initiator takes 1 to %d of the classes A to O, as in ABC or (A(5),B,LIMIT=7), not %q", maxInitiatorClasses, parm)
	}
	return in, nil
}

// areClasses reports whether list is one to eight of the known classes.
func areClasses(list, known string) bool {
	return list != "" && len(list) <= maxInitiatorClasses && strings.Trim(list, known) == ""
}

// dispatchingPriority returns the priority of a step's first task.
func (in *initiator) dispatchingPriority(job *jobq.Job, step *jobq.Step) uint8 {
	of := func(priority int) int { return 16*priority + 11 }
	priority := of(job.Priority)
	if in.system {
		priority = of(maxStepPriority)
	}
	if force, ok := in.forced[job.Queue.Class()]; ok {
		priority = of(force)
	} else if step.HasPriority {
		priority = step.Priority
	}
	if in.limit < maxStepPriority {
		priority = min(priority, of(in.limit))
	}
	return uint8(priority)
}

// standardInitiators serve every class, or under MFT those of each partition.
func (s *Scheduler) standardInitiators() []*initiator {
	if s.System.Config.ControlProgram != nucleus.MFT {
		return []*initiator{{classes: jobq.JobClasses, limit: maxStepPriority}}
	}
	var list []*initiator
	for _, p := range s.partitions() {
		if p.Classes != "" && p.Size > 0 {
			list = append(list, &initiator{classes: p.Classes, limit: maxStepPriority, partition: int(p.Size)})
		}
	}
	return list
}

// Drain runs waiting jobs until none is left. With classes, which are an
// initiator's PARM, it runs only theirs.
func (s *Scheduler) Drain(ctx context.Context, classes string) error {
	initiators := s.standardInitiators()
	if classes != "" {
		in, err := parseInitiator(strings.ToUpper(classes))
		if err != nil {
			return &Refusal{"IEE307I", err.Error()}
		}
		initiators = s.withinPartitions(in)
	}
	return s.drain(ctx, initiators, func(jobq.Item) bool { return true })
}

// withinPartitions returns in, or under MFT the partitions that serve its classes.
func (s *Scheduler) withinPartitions(in *initiator) []*initiator {
	if s.System.Config.ControlProgram != nucleus.MFT {
		return []*initiator{in}
	}
	list := s.standardInitiators()
	for _, p := range list {
		p.classes = strings.Map(func(class rune) rune {
			if !strings.ContainsRune(in.classes, class) {
				return -1
			}
			return class
		}, p.classes)
	}
	return list
}

// drain gives each initiator a job in turn, until none finds one that is wanted.
func (s *Scheduler) drain(ctx context.Context, initiators []*initiator, wanted func(jobq.Item) bool) error {
	for busy := true; busy; {
		busy = false
		for _, in := range initiators {
			entry, err := s.selectJob(in, wanted)
			if err == nil && entry != 0 && ctx.Err() == nil && s.submitted <= maxSubmitted {
				busy, err = true, s.runJob(ctx, in, entry)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// selectJob returns the first wanted job of the leftmost class that has one, or 0.
func (s *Scheduler) selectJob(in *initiator, wanted func(jobq.Item) bool) (jobq.Entry, error) {
	var queues []jobq.ID
	for _, class := range strings.Split(in.classes, "") {
		if id := jobq.InputQueue(class); !s.Queue.IsHeld(id) && s.Queue.Length(id) > 0 {
			queues = append(queues, id)
		}
	}
	if len(queues) == 0 {
		return 0, nil
	}
	inOrderRead := s.System.Config.ControlProgram == nucleus.PCP
	first, _ := s.Queue.First(queues[0])
	if item, err := s.Queue.Item(first); err != nil || wanted(item) && !inOrderRead {
		return first, err
	}
	items, err := s.Queue.Items(queues...)
	if inOrderRead {
		slices.SortFunc(items, func(a, b jobq.Item) int { return cmp.Compare(a.Number, b.Number) })
	}
	if i := slices.IndexFunc(items, wanted); i >= 0 {
		return items[i].Entry, err
	}
	return 0, err
}

// runOwn runs the job just read, if any, and those of this command that have
// become ready. Jobs that others left on the queue stay there.
func (s *Scheduler) runOwn(ctx context.Context, read jobq.Entry) error {
	initiators := s.standardInitiators()
	if read != 0 && !s.changed {
		item, err := s.Queue.Item(read)
		i := slices.IndexFunc(initiators, func(in *initiator) bool { return strings.Contains(in.classes, item.Queue.Class()) })
		if err == nil && item.Queue.IsInput() && !s.Queue.IsHeld(item.Queue) && i >= 0 {
			err = s.runJob(ctx, initiators[i], read)
		}
		if err != nil {
			return err
		}
	}
	if !s.changed {
		return nil
	}
	defer func() { s.changed = false }()
	return s.drain(ctx, initiators, func(item jobq.Item) bool { return s.own[item.Number] != 0 })
}

// Finish commits, and reports the jobs that were read and still wait.
func (s *Scheduler) Finish() error {
	for _, number := range slices.Sorted(maps.Keys(s.own)) {
		item, err := s.Queue.Item(s.own[number])
		if err != nil {
			return err
		}
		report := Report{Steps: []StepReport{}}
		if report.ID, report.Name = number, item.Name; item.Queue == jobq.Hold {
			report.Status.Kind = jobq.Held
		}
		if !slices.ContainsFunc(s.ended, func(r Report) bool { return r.ID == number }) {
			s.ended = append(s.ended, report)
		}
	}
	if err := s.writeSMF(); err != nil {
		return err
	}
	return s.commit()
}
