package scheduler

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"os360/internal/jobq"
	"os360/internal/nucleus"
)

// waitingQueues hold the jobs that have yet to run.
func waitingQueues() []jobq.ID { return append(jobq.InputQueues(), jobq.Hold) }

// named returns the entries in some queues of the jobs with a name or an id.
func (s *Scheduler) named(job string, queues ...jobq.ID) ([]jobq.Item, error) {
	job = unwrap(job)
	items, err := s.Queue.Items(queues...)
	items = slices.DeleteFunc(items, func(it jobq.Item) bool { return it.Name != job && it.Number.String() != job })
	if err == nil && len(items) == 0 {
		err = refusal("IEE316I", "%s JOB NOT FOUND", job)
	}
	return items, err
}

// maxQueueList is how many queues one command may name.
const maxQueueList = 4

// queueList reads the list of Q= or N=. Without one it returns otherwise.
func queueList(operand string, otherwise []jobq.ID) ([]jobq.ID, bool) {
	_, list, given := strings.Cut(operand, "=")
	if !given {
		return otherwise, true
	}
	names := splitOperands(unwrap(list))
	var ids []jobq.ID
	for _, name := range names {
		switch {
		case name == "HOLD":
			ids = append(ids, jobq.Hold)
		case name == "SOUT":
			ids = append(ids, jobq.OutputQueues()...)
		case name == "BRDR": // always empty: there is no time sharing
		case len(name) == 1 && areClasses(name, jobq.JobClasses):
			ids = append(ids, jobq.InputQueue(name))
		default:
			return nil, false
		}
	}
	return ids, len(names) > 0 && len(names) <= maxQueueList
}

func isKeyword(operand, keyword string) bool {
	return operand == keyword || strings.HasPrefix(operand, keyword+"=")
}

func (s *Scheduler) hold(o order) error    { return s.holdOrRelease(o, true) }
func (s *Scheduler) release(o order) error { return s.holdOrRelease(o, false) }

func (s *Scheduler) holdOrRelease(o order, held bool) error {
	if len(o.operands) != 1 {
		return o.invalid()
	}
	done := map[bool]string{true: "HELD", false: "RELEASED"}[held]
	if isKeyword(o.operands[0], "Q") {
		ids, ok := queueList(o.operands[0], jobq.InputQueues())
		if !ok || slices.ContainsFunc(ids, func(id jobq.ID) bool { return !id.IsInput() }) {
			return o.invalid()
		}
		var classes string
		for _, id := range ids {
			classes += id.Class()
			s.Queue.SetHeld(id, held)
		}
		s.tell("OSZ216I QUEUE %s %s", classes, done)
		return nil
	}
	from := []jobq.ID{jobq.Hold}
	if held {
		from = waitingQueues()
	}
	return s.eachJob(o.operands[0], from, func(it jobq.Item, job *jobq.Job) error {
		to := job.Queue
		if held {
			to = jobq.Hold
		}
		s.tell("OSZ216I %s %s %s", it.Number, it.Name, done)
		return s.Queue.Enqueue(it.Entry, to, it.Priority)
	})
}

// eachJob calls do with the tables of each job of that name or id in the queues.
func (s *Scheduler) eachJob(name string, queues []jobq.ID, do func(jobq.Item, *jobq.Job) error) error {
	items, err := s.named(name, queues...)
	for i := 0; i < len(items) && err == nil; i++ {
		var job *jobq.Job
		if job, err = s.Queue.ReadJob(items[i].Entry); err == nil {
			err = do(items[i], job)
		}
	}
	return err
}

func (s *Scheduler) cancelCommand(o order) error {
	values, ok := keywords(o.operands[min(1, len(o.operands)):], "DUMP", "ALL", "IN", "OUT")
	if !ok || o.operand(0) == "" {
		return o.invalid()
	}
	if _, isUnit := nucleus.ParseAddress(o.operands[0]); isUnit {
		if t := s.writerOn(o.operands[0]); t != nil {
			t.dropNext = true
			return nil
		}
	}
	in, searchesInput := values["IN"]
	out, searchesOutput := values["OUT"]
	_, everywhere := values["ALL"]
	if len(in) > 1 || len(out) > 1 || strings.Trim(in, jobq.JobClasses) != "" || strings.Trim(out, jobq.OutputClasses) != "" {
		return o.invalid()
	}
	var queues []jobq.ID
	if everywhere || searchesOutput {
		queues = slices.DeleteFunc(jobq.OutputQueues(), func(id jobq.ID) bool { return out != "" && id.Class() != out })
	}
	if everywhere || searchesInput || !searchesOutput {
		queues = append(queues, slices.DeleteFunc(waitingQueues(), func(id jobq.ID) bool { return in != "" && id.Class() != in })...)
	}
	items, err := s.named(o.operands[0], queues...)
	for i := 0; i < len(items) && err == nil; i++ {
		err = s.cancelItem(o, items[i])
	}
	if err == nil {
		s.tell("IEE301I %s CANCEL COMMAND ACCEPTED", unwrap(o.operands[0]))
	}
	return err
}

func (s *Scheduler) cancelItem(o order, it jobq.Item) error {
	if it.Queue.IsOutput() {
		output, err := s.Queue.ReadOutput(it.Entry)
		if err != nil {
			return err
		}
		return s.Purge(output)
	}
	job, err := s.Queue.ReadJob(it.Entry)
	if err != nil {
		return err
	}
	r := s.newRun(job)
	r.silent = s.own[job.Number] == 0
	return r.cancel(o.ctx, "IEE301I "+job.Name+" CANCEL COMMAND ACCEPTED")
}

func (s *Scheduler) resetCommand(o order) error {
	values, ok := keywords(o.operands[min(1, len(o.operands)):], "PRTY", "CLASS", "OUT")
	class, out := values["CLASS"], values["OUT"]
	priority, err := strconv.ParseUint(cmp.Or(values["PRTY"], "0"), 10, 8)
	classes := map[bool]string{true: jobq.JobClasses, false: jobq.OutputClasses}[out == ""]
	if !ok || err != nil || priority > maxJobPriority || values["PRTY"]+class == "" ||
		len(class) > 1 || !strings.Contains(classes, class) || len(out) > 1 || !strings.Contains(jobq.OutputClasses, out) {
		return o.invalid()
	}
	newPriority := func(it jobq.Item) int {
		if values["PRTY"] == "" {
			return it.Priority
		}
		return int(priority)
	}
	if out != "" {
		return s.resetOutput(o.operands[0], out, cmp.Or(class, out), newPriority)
	}
	return s.eachJob(o.operands[0], waitingQueues(), func(it jobq.Item, job *jobq.Job) error {
		job.Priority = min(newPriority(it), maxJobPriority)
		job.Queue = jobq.InputQueue(cmp.Or(class, job.Queue.Class()))
		if it.Queue != jobq.Hold {
			it.Queue = job.Queue
		}
		s.tell("OSZ216I %s %s RESET TO CLASS %s, PRIORITY %d", it.Number, it.Name, job.Queue.Class(), job.Priority)
		s.Queue.UpdateJob(job)
		return s.Queue.Enqueue(it.Entry, it.Queue, newPriority(it))
	})
}

func (s *Scheduler) resetOutput(job, from, to string, priority func(jobq.Item) int) error {
	items, err := s.named(job, jobq.OutputQueue(from))
	for i := 0; i < len(items) && err == nil; i++ {
		it := items[i]
		err = s.Queue.Enqueue(it.Entry, jobq.OutputQueue(to), priority(it))
		s.tell("OSZ216I %s %s OUTPUT RESET TO CLASS %s, PRIORITY %d", it.Number, it.Name, to, priority(it))
	}
	return err
}

func (s *Scheduler) display(o order) error {
	switch what := o.operand(0); {
	case what == "":
		return o.invalid()
	case what == "T":
		s.tell("IEE136I TIME=%s DATE=%s.%03d", s.now().Format("15.04.05"), s.now().Format("06"), s.now().YearDay())
	case what == "A":
		s.displayActive()
	case what == "R":
		s.tell("IEE111I NO OUTSTANDING REQUESTS")
	case what == "SQA":
		s.tell("OSZ217I THE SYSTEM QUEUE AREA IS FREE: NO STEP IS RUNNING")
	case what == "DUMP" || what == "D" && len(o.operands) > 1:
		return s.displayDumpOptions(o)
	case isKeyword(what, "SLIP"):
		return s.displayTraps(o)
	case what == "U":
		return s.displayUnits(o)
	case what == "CONSOLES" || what == "C" || what == "M" || what == "PFK":
		return s.notApplicable(o)
	case slices.Contains(monitored, what):
		return s.monitor(o)
	case isKeyword(what, "Q") || isKeyword(what, "N"):
		return s.displayQueues(o, what[0] == 'N')
	default:
		return s.displayJob(what)
	}
	return nil
}

func (s *Scheduler) displayActive() {
	s.tell("IEE102I %s ACTIVE DISPLAY", s.now().Format("15.04.05"))
	s.tell("  MASTER   SCHEDULER")
	for _, t := range s.tasks {
		s.tell("  %-8s %-8s %-8s %s", t.procedure, t.id, t.step.Program, t.describe())
	}
}

func (s *Scheduler) displayQueues(o order, withNames bool) error {
	ids, ok := queueList(o.operands[0], append(waitingQueues(), jobq.OutputQueues()...))
	if !ok || len(o.operands) > 1 {
		return o.invalid()
	}
	shown := false
	for _, id := range ids {
		state := ""
		if s.Queue.IsHeld(id) {
			state = ", HELD"
		} else if s.Queue.Length(id) == 0 {
			continue
		}
		shown = true
		s.tell("OSZ218I %s QUEUE: %d%s", strings.ToUpper(id.String()), s.Queue.Length(id), state)
		if !withNames {
			continue
		}
		items, err := s.Queue.Items(id)
		if err != nil {
			return err
		}
		for _, it := range items {
			s.tell("  %s %-8s PRTY=%02d", it.Number, it.Name, it.Priority)
		}
	}
	if !shown {
		s.tell("OSZ218I THE QUEUES ARE EMPTY")
	}
	return nil
}

func (s *Scheduler) displayJob(name string) error {
	found, err := s.named(name, append(waitingQueues(), jobq.OutputQueues()...)...)
	for _, it := range found {
		items, err := s.Queue.Items(it.Queue)
		if err != nil {
			return err
		}
		queue, _, _ := strings.Cut(strings.ToUpper(it.Queue.String()), " ")
		s.tell("OSZ218I %s %s CLASS=%s PRTY=%02d QUEUE=%s POSITION=%d", it.Number, it.Name, it.Class, it.Priority, queue, slices.Index(items, it)+1)
	}
	return err
}
