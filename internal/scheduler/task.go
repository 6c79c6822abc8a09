package scheduler

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"os360/ebcdic"
	"os360/internal/access"
	"os360/internal/diag"
	"os360/internal/jobq"
	"os360/internal/member"
	"os360/internal/nucleus"
	"os360/internal/proclib"
	"os360/internal/record"
	"os360/internal/supervisor"
	"os360/jcl"
)

// taskKind is what a started procedure does, in the order in which tasks work.
type taskKind int

const (
	readerTask taskKind = iota
	programTask
	initiatorTask
	directTask // direct SYSOUT
	writerTask
)

// taskKinds tells the scheduler's own tasks by the programs that their procedures name.
var taskKinds = map[string]taskKind{
	"IEFIRC": readerTask, batchingReader: readerTask, "IEFIIC": initiatorTask, "IEFSD060": initiatorTask,
	"IEFDSO": directTask, "IEFSD080": writerTask,
}

const (
	batchingReader = "IEFVMA"
	deviceDD       = "IEFRDER"
	// maxTasks bounds the tasks of one command, so that a stream which starts a
	// reader of itself comes to an end.
	maxTasks = 200
)

// task is what a START command began. It lasts as long as the command.
type task struct {
	kind          taskKind
	procedure, id string
	unit          string
	cards         record.List // the JCL that calls the procedure
	job           *jcl.Job
	step          *jcl.Step
	parm          string // the fourth operand of START
	stopped       bool

	commands   []supervisor.Command // for a program, when it waits for them
	initiators []*initiator
	writer
}

func (t *task) describe() string {
	if t.kind == initiatorTask && len(t.initiators) > 0 {
		return "CLASS=" + t.initiators[0].classes
	} else if t.kind >= directTask {
		return "CLASS=" + t.classes
	}
	return t.unit
}

// ddKeywords of START override the procedure's IEFRDER; others are symbolic parameters.
var ddKeywords = []string{"DCB", "DISP", "DSN", "DSNAME", "LABEL", "SPACE", "UNIT", "VOL", "VOLUME", "UCS", "FCB", "SYSOUT", "OUTLIM"}

// callCards returns a job that calls a procedure.
func callCards(procedure, step string, symbols, overrides []string) (cards record.List) {
	add := func(first string, operands []string) {
		for i, operand := range operands {
			if i < len(operands)-1 {
				operand += ","
			}
			cards, first = append(cards, ebcdic.Pad(ebcdic.Bytes(first+operand), ebcdic.CardLength)[:ebcdic.CardLength]), "// "
		}
	}
	add("//"+procedure+" JOB ", []string{"MSGLEVEL=(1,1)"})
	add("//"+step+" EXEC ", append([]string{procedure}, symbols...))
	add("//"+deviceDD+" DD ", overrides)
	return cards
}

// interpretCall interprets the job of callCards.
func (s *Scheduler) interpretCall(cards record.List) (*jcl.Job, error) {
	job, err := jcl.NewReader(cards.Reader(), jcl.Options{Name: "START", Procedure: proclib.Finder(s.System)}).Next()
	if err != nil {
		return nil, err
	}
	for _, d := range job.Diagnostics {
		if d.Severity >= diag.Error {
			return nil, refusal("IEE122I", "START COMMAND JCL ERROR: %s %s", d.ID, d.Text)
		}
	}
	if len(job.Steps) == 0 {
		return nil, refusal("IEE122I", "START COMMAND JCL ERROR: the procedure has no step")
	}
	return job, nil
}

// readerProcedure returns what the procedure of a reader says.
func (s *Scheduler) readerProcedure(name string) (readerSetup, error) {
	if setup, ok := s.setups[name]; ok {
		return setup, nil
	}
	job, err := s.interpretCall(callCards(name, name, nil, nil))
	if err == nil && !isReader(job.Steps[0]) {
		err = errors.New("its program is not a reader")
	}
	if err != nil {
		return readerSetup{}, fmt.Errorf("OSZ201E the reader procedure %s cannot be used: %v", name, err)
	}
	setup, err := setupOf(job.Steps[0])
	if err == nil {
		s.setups[name] = setup
	}
	return setup, err
}

func isReader(step *jcl.Step) bool {
	kind, known := taskKinds[step.Program]
	return known && kind == readerTask
}

func findDD(step *jcl.Step, name string) *jcl.DD {
	if i := slices.IndexFunc(step.DDs, func(dd *jcl.DD) bool { return dd.Name == name }); i >= 0 {
		return step.DDs[i]
	}
	return &jcl.DD{}
}

func setupOf(step *jcl.Step) (setup readerSetup, err error) {
	parm, batching, _ := strings.Cut(step.Parm, ",") // a batching reader has a second string
	if setup.defaults, err = parseDefaults(strings.Trim(parm, "'")); err != nil {
		return setup, err
	}
	data := findDD(step, "IEFDATA")
	setup.dataUnit, setup.batches = data.Unit.Name, step.Program == batchingReader
	setup.blockSize, _ = strconv.Atoi(cmp.Or(data.DCB["BLKSIZE"], "80"))
	setup.buffers, _ = strconv.Atoi(cmp.Or(data.DCB["BUFNO"], "2"))
	setup.batchLimits, err = parseBatchLimits(strings.Trim(batching, "'"))
	if setup.blockSize == 0 || setup.blockSize%ebcdic.CardLength != 0 {
		err = fmt.Errorf("OSZ201E the BLKSIZE of the reader's IEFDATA must be a multiple of %d", ebcdic.CardLength)
	}
	return setup, err
}

// parseStart reads the operands of START into a task, and the JCL for it.
func parseStart(o order) (*task, error) {
	t := &task{}
	t.procedure, t.id, _ = strings.Cut(o.operand(0), ".")
	positional := make([]string, 3)
	var symbols, overrides []string
	for i, operand := range o.operands[1:] {
		keyword, _, found := strings.Cut(operand, "=")
		switch found = found && member.ValidName(keyword); {
		case found && slices.Contains(ddKeywords, keyword):
			overrides = append(overrides, operand)
		case found:
			symbols = append(symbols, operand)
		case i < len(positional):
			positional[i] = operand
		default:
			return nil, o.invalid()
		}
	}
	t.unit, t.parm = positional[0], positional[2]
	for i, keyword := range []string{"UNIT=", "VOLUME=SER="} {
		if positional[i] == "" {
			continue
		}
		if slices.ContainsFunc(overrides, func(other string) bool { return strings.HasPrefix(other, keyword[:3]) }) {
			return nil, refusal("IEE307I", "START DELIMITER ERROR: %s is given both by position and by keyword", keyword[:strings.Index(keyword, "=")])
		}
		overrides = append(overrides, keyword+positional[i])
	}
	if !member.ValidName(t.procedure) || len(t.id) > member.NameSize {
		return nil, o.invalid()
	}
	step := t.procedure
	if member.ValidName(t.id) {
		step = t.id
	}
	t.cards = callCards(t.procedure, step, symbols, overrides)
	return t, nil
}

func (s *Scheduler) start(o order) error {
	if len(o.operands) == 0 && s.System.Config.ControlProgram == nucleus.PCP {
		s.tasks = append(s.tasks, &task{kind: initiatorTask, id: "INIT", step: &jcl.Step{}, initiators: s.standardInitiators()})
		return nil
	} else if len(o.operands) == 0 {
		return o.invalid()
	}
	if s.started++; s.started > maxTasks {
		return refusal("IEE305I", "START COMMAND INVALID: %d tasks have been started already", maxTasks)
	}
	t, err := parseStart(o)
	if err == nil {
		t.job, err = s.interpretCall(t.cards)
	}
	if err != nil {
		return err
	}
	t.step, t.kind = t.job.Steps[0], programTask
	if kind, known := taskKinds[t.step.Program]; known {
		t.kind = kind
	}
	if devices := s.System.Config.Units(findDD(t.step, deviceDD).Unit.Name); len(devices) > 0 {
		t.unit = devices[0].Address.String()
	}
	if err := s.prepare(t); err != nil {
		return refusal("IEE307I", "START %s REJECTED: %v", t.procedure, err)
	}
	t.id = cmp.Or(t.id, t.unit, t.procedure)
	s.tasks = append(s.tasks, t)
	return nil
}

// prepare checks a task's parameters.
func (s *Scheduler) prepare(t *task) (err error) {
	if s.System.Config.ControlProgram == nucleus.MFT {
		return s.prepareInPartition(t)
	}
	switch t.kind {
	case readerTask:
		_, err = setupOf(t.step)
	case initiatorTask:
		var in *initiator
		in, err = parseInitiator(cmp.Or(t.parm, t.step.Parm))
		t.initiators = []*initiator{in}
	case writerTask, directTask:
		err = t.configure()
	}
	return err
}

// prepareInPartition is prepare for MFT, where the id names a partition.
func (s *Scheduler) prepareInPartition(t *task) error {
	n, err := strconv.ParseUint(strings.TrimPrefix(t.id, "P"), 10, 8)
	named := err == nil && strings.HasPrefix(t.id, "P") && int(n) < len(s.partitions())
	switch {
	case t.kind == initiatorTask && t.id == "ALL":
		t.initiators = s.standardInitiators()
	case !named && (t.id != "S" || t.kind == initiatorTask):
		return errors.New("MFT needs a partition, as in INIT.P1, INIT.ALL or RDR.S")
	case t.step.Program == batchingReader:
		return errors.New("MFT has no automatic SYSIN batching")
	case t.kind == initiatorTask:
		p := s.partitions()[n]
		classes := cmp.Or(t.parm, p.Classes)
		if len(classes) > 3 || !areClasses(classes, jobq.JobClasses) {
			return errors.New("a partition's initiator has one to three classes, and no priorities")
		}
		t.initiators = []*initiator{{classes: classes, limit: maxStepPriority, partition: int(p.Size)}}
	case t.kind >= directTask:
		return t.configure()
	}
	return nil
}

// tasksNamed returns the tasks of "[procedure.]id".
func (s *Scheduler) tasksNamed(o order) ([]*task, error) {
	name := o.operand(0)
	found := slices.DeleteFunc(slices.Clone(s.tasks), func(t *task) bool {
		return t.stopped || name != t.id && name != t.procedure+"."+t.id
	})
	if name == "" {
		return nil, o.invalid()
	} else if len(found) == 0 {
		return nil, refusal("IEE341I", "%s NOT ACTIVE: a task lasts as long as the command that starts it", name)
	}
	return found, nil
}

func (s *Scheduler) stop(o order) error {
	if slices.Contains(monitored, o.operand(0)) {
		return s.stopMonitor(o)
	}
	found, err := s.tasksNamed(o)
	if err == nil {
		t := found[0] // of a group, one member
		t.stopped, t.commands = true, append(t.commands, supervisor.Command{Stop: true})
	}
	return err
}

func (s *Scheduler) modify(o order) error {
	found, err := s.tasksNamed(o)
	if err != nil {
		return err
	}
	values, ok := keywords(o.operands[1:], "CLASS", "PAUSE", "JOBCLASS", "OUTCLASS")
	for _, t := range found {
		switch {
		case t.kind == programTask:
			t.commands = append(t.commands, supervisor.Command{Text: unwrap(strings.Join(o.operands[1:], ","))})
		case t.kind == readerTask:
			return refusal("IEE342I", "MODIFY REJECTED-TASK BUSY: %s is a reader", t.id)
		case !ok || len(values) == 0:
			return o.invalid()
		case t.kind == initiatorTask:
			in, err := parseInitiator(values["CLASS"])
			if err != nil {
				return refusal("IEE307I", "MODIFY REJECTED: %v", err)
			}
			for i, old := range t.initiators {
				changed := *in
				changed.partition, t.initiators[i] = old.partition, &changed
			}
		default:
			if err := t.change(values); err != nil {
				return refusal("IEE307I", "MODIFY REJECTED: %v", err)
			}
		}
	}
	return nil
}

// RunTasks lets each started task work until it is idle: readers first, then
// initiators, then writers.
func (s *Scheduler) RunTasks(ctx context.Context) error {
	for len(s.tasks) > 0 && ctx.Err() == nil {
		t := slices.MinFunc(s.tasks, func(a, b *task) int { return cmp.Compare(a.kind, b.kind) })
		var err error
		switch {
		case t.kind == initiatorTask:
			err = s.runInitiators(ctx)
		case t.kind == readerTask:
			err = s.runReader(ctx, t)
		case t.kind == programTask:
			err = s.runProgram(ctx, t)
		case !t.stopped:
			err = s.runWriter(ctx, t)
		}
		s.tasks = slices.DeleteFunc(s.tasks, func(other *task) bool { return other == t })
		if err == nil {
			err = s.save()
		}
		if err != nil {
			return s.undo(err)
		}
	}
	return nil
}

func (s *Scheduler) runInitiators(ctx context.Context) error {
	var initiators []*initiator
	var ids []string
	s.tasks = slices.DeleteFunc(s.tasks, func(t *task) bool {
		if t.kind == initiatorTask && !t.stopped {
			initiators, ids = append(initiators, t.initiators...), append(ids, t.id)
		}
		return t.kind == initiatorTask
	})
	err := s.drain(ctx, initiators, func(jobq.Item) bool { return true })
	for _, id := range ids {
		s.tell("IEF429I INITIATOR '%s' WAITING FOR WORK", id)
	}
	return err
}

// runProgram runs a started procedure of the user's as a job.
func (s *Scheduler) runProgram(ctx context.Context, t *task) error {
	setup, err := s.readerProcedure(DefaultReader)
	if err != nil {
		return err
	}
	r := s.newReader(ctx, setup, "START", t.cards.Reader())
	r.startsTask = true
	entry, err := r.next()
	if err != nil || entry == 0 {
		return err
	}
	parm := unwrap(t.parm)
	return s.runJob(ctx, &initiator{limit: maxStepPriority, system: true, commands: t.commands, startParm: &parm}, entry)
}

// withDevice allocates a task's IEFRDER, lets use work on it, and disposes of it.
// A unit record device is its host file, or else standIn.
func (s *Scheduler) withDevice(ctx context.Context, t *task, standIn *access.HostFile, use func(*stepRun, *access.Step) error) error {
	defaults, _ := parseDefaults("")
	in := &interpreter{reader: &reader{Scheduler: s, readerSetup: readerSetup{defaults: defaults}, name: "START", startsTask: true}, stamp: s.now()}
	r := s.newRun(in.jobTables(t.job))
	if err := in.stepTables(); err != nil {
		return err
	}
	step := &stepRun{run: r, Step: r.job.Steps[0]}
	step.Caller = t.id
	step.DDs = slices.DeleteFunc(step.DDs, func(dd *jobq.DD) bool { return dd.Name != deviceDD || dd.SysOut })
	if len(step.DDs) == 0 {
		return refusal("IEE122I", "START COMMAND JCL ERROR: %s has no device in its %s statement", t.procedure, deviceDD)
	}
	dd := step.DDs[0]
	if s.unitClass(dd.Unit) == nucleus.UnitRecord && len(dd.Volumes) == 0 && step.binding(deviceDD) == nil && !s.isCataloged(dd) {
		step.bind(dd, &access.DD{Medium: access.Host, Host: standIn})
	} else if err := step.allocate(); err != nil {
		return fmt.Errorf("%s.%s: %w", t.procedure, t.id, err)
	}
	step.Started = true
	data := access.NewStep(access.Config{System: s.System, Job: t.procedure, Step: t.id, DDs: []*access.DD{step.allocated[0].DD}, CodePage: s.options.CodePage, Now: s.now()})
	if err := errors.Join(use(step, data), data.End()); err != nil {
		return fmt.Errorf("%s.%s: %w", t.procedure, t.id, err)
	}
	return step.dispose(ctx)
}

func (s *Scheduler) isCataloged(dd *jobq.DD) bool {
	_, err := s.locate(dd.JFCB.Name().Get())
	return err == nil
}

func (s *Scheduler) runReader(ctx context.Context, t *task) error {
	setup, err := setupOf(t.step)
	if err != nil {
		return err
	}
	emptyHopper := &access.HostFile{Path: t.unit, Input: strings.NewReader("")}
	return s.withDevice(ctx, t, emptyHopper, func(step *stepRun, data *access.Step) error {
		in, err := data.OpenInput(deviceDD, access.Options{Defaults: record.Attributes{Format: record.Fixed, Length: ebcdic.CardLength, BlockSize: ebcdic.CardLength}})
		if err != nil {
			return err
		}
		name := step.allocated[0].DataSet()
		if host := step.allocated[0].Host; host != nil {
			name = host.Path
		}
		err = s.readStream(ctx, t, setup, name, asCards(in))
		s.tell("IEF161I READER CLOSED %s", t.unit)
		return errors.Join(err, in.Close())
	})
}

// readStream is a started reader's work, to the end of its input or a STOP.
func (s *Scheduler) readStream(ctx context.Context, t *task, setup readerSetup, name string, cards jcl.Cards) (err error) {
	var kept *deck
	if setup.batches {
		kept = &deck{from: cards}
		cards = kept
	}
	r := s.newReader(ctx, setup, name, cards)
	r.deck, r.skipTo = kept, unwrap(t.parm)
	for err == nil && ctx.Err() == nil {
		if setup.batches {
			err = r.batch()
		} else if _, err = r.next(); err == nil {
			err = s.save() // a later job that finds no room must not undo this one
		}
		if t.stopped && r.skipTo == "" {
			break
		}
	}
	if err == io.EOF {
		err = nil
	}
	if err == nil && setup.batches {
		err = r.interpretBatch()
	}
	return err
}
