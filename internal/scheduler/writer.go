package scheduler

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"os360/ebcdic"
	"os360/internal/abend"
	"os360/internal/access"
	"os360/internal/carriage"
	"os360/internal/jobq"
	"os360/internal/member"
	"os360/internal/nucleus"
	"os360/internal/record"
	"os360/internal/smf"
	"os360/internal/spool"
)

// writer is the parameters of a system output writer, or of direct SYSOUT.
type writer struct {
	classes    string
	punches    bool
	separator  string // the routine, if any
	pause      string // FORMS or DATASET
	dropNext   bool   // CANCEL named the writer's unit
	jobClasses string // of direct SYSOUT
	jobs       []jobq.Number
}

// standardSeparator is the name by which a PARM asks for separator pages or cards.
const standardSeparator = "IEFSD094"

// configure reads a writer's PARM, "Pclasses[,separator]" or for direct SYSOUT
// "Pclass,[separator],jobclasses", and then the parameter of START.
func (t *task) configure() error {
	parts := append(splitOperands(t.step.Parm), "", "", "")
	if parts[0] == "" || parts[0][0] != 'P' && parts[0][0] != 'C' {
		return errors.New("a writer's PARM begins with P for a printer or C for a punch")
	}
	if parts[1] != "" && !member.ValidName(parts[1]) {
		return fmt.Errorf("%s cannot be the name of a separator routine", parts[1])
	}
	t.punches, t.separator = parts[0][0] == 'C', parts[1]
	values, ok := map[string]string{"CLASS": cmp.Or(unwrap(t.parm), parts[0][1:])}, true
	if t.kind == directTask {
		t.classes, t.jobClasses = parts[0][1:], cmp.Or(parts[2], jobq.JobClasses[:maxInitiatorClasses])
		values, ok = keywords(splitOperands(unwrap(t.parm)), "JOBCLASS", "OUTCLASS")
	}
	if !ok {
		return errors.New("direct SYSOUT takes (JOBCLASS=classes,OUTCLASS=class)")
	}
	return t.change(values)
}

// change applies the keywords of START or MODIFY, all or none.
func (t *task) change(values map[string]string) error {
	w := t.writer
	w.classes = strings.ReplaceAll(unwrap(cmp.Or(values["CLASS"], values["OUTCLASS"], w.classes)), ",", "")
	w.jobClasses, w.pause = cmp.Or(values["JOBCLASS"], w.jobClasses), cmp.Or(values["PAUSE"], w.pause)
	switch {
	case !areClasses(w.classes, jobq.OutputClasses):
		return errors.New("a writer has one to eight of the classes A to Z and 0 to 9")
	case t.kind == directTask && (len(w.classes) != 1 || !areClasses(w.jobClasses, jobq.JobClasses)):
		return errors.New("direct SYSOUT has one output class, and one to eight job classes")
	case !slices.Contains([]string{"", "FORMS", "DATASET"}, w.pause):
		return errors.New("PAUSE is FORMS or DATASET")
	}
	t.writer = w
	return nil
}

func (s *Scheduler) writerOn(unit string) *task {
	if i := slices.IndexFunc(s.tasks, func(t *task) bool { return t.kind >= directTask && t.unit == unit }); i >= 0 {
		return s.tasks[i]
	}
	return nil
}

// offerToDirect gives a job that has ended to the first direct SYSOUT task of
// each output class that serves its job class.
func (s *Scheduler) offerToDirect(job *jobq.Job) {
	var taken string
	for _, t := range s.tasks {
		if t.kind == directTask && !t.stopped && strings.Contains(t.jobClasses, job.Queue.Class()) && !strings.Contains(taken, t.classes) {
			t.jobs, taken = append(t.jobs, job.Number), taken+t.classes
		}
	}
}

// work returns a writer's entries: its classes from the left, each by priority.
func (s *Scheduler) work(t *task) ([]jobq.Item, error) {
	var ids []jobq.ID
	for _, class := range strings.Split(t.classes, "") {
		if id := jobq.OutputQueue(class); !slices.Contains(ids, id) {
			ids = append(ids, id)
		}
	}
	items, err := s.Queue.Items(ids...)
	if t.kind == directTask {
		items = slices.DeleteFunc(items, func(it jobq.Item) bool { return !slices.Contains(t.jobs, it.Number) })
	}
	return items, err
}

// runWriter writes every entry of a writer's classes. It deletes only what is
// known to be on its device.
func (s *Scheduler) runWriter(ctx context.Context, t *task) error {
	if err := s.commit(); err != nil { // jobs are reported before their output goes
		return err
	}
	items, err := s.work(t)
	if err != nil || len(items) == 0 {
		return err
	}
	paper := &access.HostFile{Path: t.unit, Output: cmp.Or(s.options.Printer, io.Discard)}
	if s.options.Printer == nil && !slices.ContainsFunc(s.options.Bindings, func(b *Binding) bool { return b.Name == deviceDD }) && s.unitClass(t.unit) == nucleus.UnitRecord {
		s.tell("OSZ220W WRITER %s HAS NO FILE FOR ITS DEVICE; THE OUTPUT STAYS ON THE QUEUE", t.id)
		return nil
	}
	var done []progress
	var failure error // of a disk or a tape, which keeps what was written
	safe := math.MaxInt
	err = s.withDevice(ctx, t, paper, func(step *stepRun, data *access.Step) error {
		p, err := openPrinter(step.run, t, data)
		for i := 0; i < len(items) && err == nil && ctx.Err() == nil; i++ {
			var output jobq.Output
			if output, err = s.Queue.ReadOutput(items[i].Entry); err == nil {
				done = append(done, progress{Output: output})
				err = p.writeEntry(ctx, &done[i])
			}
		}
		if err == nil {
			err = p.device.Close()
		}
		dd := step.allocated[0]
		if p == nil || abend.As(err) == nil || dd.Medium == access.Host {
			return err
		}
		failure, safe = err, p.recordsIn(dd.Transfers-1) // the last transfer may be the one that failed
		if err := data.End(); abend.As(err) == nil {
			return err
		}
		return nil
	})
	for i := 0; i < len(done) && err == nil; i++ {
		err = s.deleteWritten(done[i], safe)
	}
	if err != nil || failure == nil {
		return err
	}
	return cmp.Or(s.commit(), refusal("OSZ242E", "WRITER %s STOPPED: %v; the next writer goes on with the data set that failed", t.id, failure))
}

// progress is how far a writer has got with an entry.
type progress struct {
	jobq.Output
	// ends has, for each block written, the records that the device had been given by its end.
	ends []int
	// unwritten are the blocks whose own writer failed.
	unwritten []int
}

// recordsIn returns the least number of records that so many blocks hold.
func (p *printer) recordsIn(blocks int) int {
	switch a := p.attributes; {
	case a.Format.Kind() == record.Fixed:
		return blocks * max(a.BlockSize/a.Length, 1)
	case a.Format.IsSpanned():
		return 0
	}
	return blocks
}

func isHeld(b jobq.Block) bool { return b.DSB != nil && b.DSB.Hold }

// deleteWritten deletes what of an entry lies within the device's first safe
// records, but for the data sets that have HOLD=YES.
func (s *Scheduler) deleteWritten(entry progress, safe int) error {
	output := entry.Output
	blocks, err := s.Queue.Blocks(output)
	kept := make([]bool, len(blocks))
	for i, b := range blocks {
		kept[i] = isHeld(b) || i >= len(entry.ends) || entry.ends[i] > safe || slices.Contains(entry.unwritten, i)
		if !kept[i] && b.DSB != nil && err == nil {
			err = s.Scratch(b.DataSet)
		}
	}
	switch {
	case err != nil:
		return err
	case slices.Contains(kept, true):
		return s.Queue.KeepBlocks(output, kept)
	}
	return s.Purge(output)
}

// printer is a writer at work.
type printer struct {
	*run
	*task
	device     *access.Writer
	attributes record.Attributes
	form       string
	records    int
}

func openPrinter(r *run, t *task, data *access.Step) (*printer, error) {
	const lineLength = 133
	options := access.Options{Defaults: record.Attributes{Format: record.Fixed | record.Machine, Length: lineLength, BlockSize: lineLength}}
	// A tape or a disk keeps the control characters that its DCB asks for. A punch uses them up.
	if cards := (record.Attributes{Format: record.Fixed, Length: ebcdic.CardLength, BlockSize: ebcdic.CardLength}); t.punches {
		if options.Defaults = cards; data.DD(deviceDD)[0].Medium == access.Host {
			options.Attributes = cards
		}
	}
	device, err := data.OpenOutput(deviceDD, options)
	if err != nil {
		return nil, err
	}
	return &printer{run: r, task: t, device: device, attributes: device.Attributes()}, nil
}

// Write fits a record to the device: a long one loses its end, and a short one
// of fixed length is padded.
func (p *printer) Write(r []byte) error {
	r = r[:min(len(r), p.attributes.MaxData())]
	if p.attributes.Format.Kind() == record.Fixed {
		r = ebcdic.Pad(slices.Clip(r), p.attributes.Length)
	}
	p.records++
	return p.device.Write(r)
}

// copy writes one data set, or one run of messages, and what ends it.
func (p *printer) copy(records record.Reader, control carriage.Control) error {
	if p.punches {
		_, err := record.Copy(p.punch(control), records)
		if err == nil {
			_, err = record.Copy(p.punch(carriage.None), record.List{nil, nil, nil}.Reader())
		}
		return err
	}
	converter := spool.NewConverter(p, control, p.attributes.Format.Control())
	_, err := record.Copy(converter, records)
	if err = errors.Join(err, converter.Flush()); err != nil {
		return err
	}
	return converter.End()
}

func (p *printer) punch(from carriage.Control) spool.Punch {
	return spool.Punch{Out: p, From: from, To: p.attributes.Format.Control()}
}

func (p *printer) writeEntry(ctx context.Context, entry *progress) error {
	output := entry.Output
	blocks, err := p.Queue.Blocks(output)
	if err != nil || !slices.ContainsFunc(blocks, func(b jobq.Block) bool { return !isHeld(b) }) {
		return err
	}
	accounts := smf.Writer{
		Job:   smf.JobID{Name: smf.NameOf(output.Name), Read: smf.StampOf(output.Read), User: smf.NameOf("")},
		Class: ebcdic.Bytes(output.Class)[0], Started: smf.StampOf(p.now()),
	}
	if p.separator == standardSeparator {
		err = p.separate(output)
	} else if p.separator != "" {
		err = p.userSeparator(ctx, output)
	}
	before := p.records
	var messages record.List
	for i := 0; i < len(blocks) && err == nil; i++ {
		switch b := blocks[i]; {
		case isHeld(b):
		case b.DSB != nil:
			accounts.DataSets++
			if err = p.writeDataSet(ctx, b); errors.Is(err, errWriterFailed) {
				entry.unwritten, err = append(entry.unwritten, i), nil
			}
		default:
			if messages = append(messages, b.Messages...); i+1 < len(blocks) && blocks[i+1].DSB == nil {
				continue
			}
			err, messages = p.copy(messages.Reader(), carriage.None), nil
		}
		for err == nil && len(entry.ends) <= i {
			entry.ends = append(entry.ends, p.records)
		}
	}
	accounts.Records = uint32(p.records - before)
	ebcdic.PutField(accounts.Form[:], p.form)
	p.account(p.smfHeader().Record(smf.TypeWriter, accounts))
	return err
}

func (p *printer) writeDataSet(ctx context.Context, b jobq.Block) error {
	if p.dropNext {
		p.dropNext = false
		return nil
	}
	if b.DSB.Form != p.form || p.pause == "DATASET" {
		p.form = b.DSB.Form
		p.tell("IEF383A %s, CHANGE FORM TO %s", p.unit, cmp.Or(p.form, "STD"))
	}
	part := p.Part(b)
	for range max(b.DSB.Copies, 1) {
		records, err := part.Open()
		control := part.Format.Control()
		if err == nil && b.DSB.Writer != "" {
			records, err = p.userWriter(ctx, b)
			control = p.attributes.Format.Control()
		}
		if errors.Is(err, spool.ErrGone) || errors.Is(err, errWriterFailed) {
			p.tell("%v", err)
			if failed := p.copy(record.List{encode(p.codePage, err.Error())}.Reader(), carriage.None); failed != nil || errors.Is(err, spool.ErrGone) {
				return failed
			}
			return err
		}
		if err == nil {
			err = p.copy(records, control)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
