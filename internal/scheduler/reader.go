package scheduler

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"os360/ebcdic"
	"os360/internal/block"
	"os360/internal/dasd"
	"os360/internal/diag"
	"os360/internal/jobq"
	"os360/internal/proclib"
	"os360/internal/record"
	"os360/jcl"
)

// DefaultReader is the procedure whose PARM gives the defaults of submitted jobs.
const DefaultReader = "RDR3200"

// reader puts the jobs of one stream on the queue.
type reader struct {
	*Scheduler
	readerSetup
	name     string // of the stream
	number   int
	codePage *ebcdic.CodePage
	// startsTask is set where the stream is the JCL that START made.
	startsTask bool
	skipTo     string // the first job to take
	jobs       *jcl.Reader
	current    *interpreter
	deck       *deck // of a batching reader
}

// readerSetup is what a reader's procedure says.
type readerSetup struct {
	defaults  defaults
	dataUnit  string // of IEFDATA
	blockSize int    // of IEFDATA
	buffers   int    // of IEFDATA
	batches   bool   // automatic SYSIN batching
	batchLimits
}

func (s *Scheduler) newReader(ctx context.Context, setup readerSetup, name string, cards jcl.Cards) *reader {
	counters := s.Queue.Counters()
	counters.LastReader++
	r := &reader{Scheduler: s, readerSetup: setup, name: name, number: counters.LastReader - 1, codePage: s.options.CodePage}
	r.jobs = jcl.NewReader(cards, jcl.Options{
		Name: name, CodePage: r.codePage, Procedure: proclib.Finder(s.System), Spool: r.spool,
		Command:     func(c jcl.Command) error { return r.command(ctx, c) },
		Stray:       s.options.Stray,
		NeedAccount: setup.defaults.needAccount, NeedProgrammer: setup.defaults.needProgrammer,
	})
	return r
}

// Submit reads a stream of jobs with the reader procedure of that name. If run
// is set, each job runs before the next is read.
func (s *Scheduler) Submit(ctx context.Context, procedure, name string, cards jcl.Cards, run bool) error {
	setup, err := s.readerProcedure(procedure)
	if err != nil {
		return err
	}
	r := s.newReader(ctx, setup, name, cards)
	jobs, commands := s.Queue.Counters().LastJob, s.commands
	for more := true; more && ctx.Err() == nil; {
		entry, err := r.next()
		if more = err != io.EOF; more && err != nil {
			return s.undo(err)
		}
		if err = s.save(); err != nil {
			return s.undo(err)
		}
		if run {
			if err := s.runOwn(ctx, entry); err != nil {
				return err
			}
		}
	}
	if jobs == s.Queue.Counters().LastJob && commands == s.commands && ctx.Err() == nil && s.options.Stray != nil {
		s.options.Stray(diag.Diagnostic{Position: diag.Position{File: name}, ID: "OSZ229E", Severity: diag.Error, Text: "there is no job here: a job begins with //NAME JOB"})
	}
	return nil
}

// next puts one job on the queue, and returns its entry if it waits there.
func (r *reader) next() (jobq.Entry, error) {
	source, err := r.read()
	if source == nil {
		return 0, err
	}
	return r.current.take(source)
}

// read reads a job and spools its data. It returns nil for one that is skipped.
func (r *reader) read() (*jcl.Job, error) {
	counters := r.Queue.Counters()
	stamp := max(int(r.now().Unix()), counters.LastStamp+1)
	r.current = &interpreter{reader: r, stamp: r.stampTime(stamp), spooled: map[int]jobq.DataSet{}}
	source, err := r.jobs.Next()
	if err != nil {
		return nil, err
	}
	if r.skipTo != "" && source.Name != r.skipTo {
		return nil, r.current.scratchUnused()
	}
	r.skipTo, counters.LastStamp = "", max(counters.LastStamp, stamp)
	return source, nil
}

// take gives a job its number, says what is wrong with it, and enqueues it.
func (in *interpreter) take(source *jcl.Job) (jobq.Entry, error) {
	counters := in.Queue.Counters()
	counters.LastJob++
	in.number = jobq.Number(counters.LastJob)
	in.checkBlocking(source)
	in.diagnose(source.Diagnostics...)
	for _, text := range source.Messages {
		in.tell("%s %s", source.Name, text)
	}
	return in.enqueue(source)
}

// blockingFault says why in-stream data cannot be spooled as its DCB asks, or returns "".
func (s readerSetup) blockingFault(data *jcl.Data) string {
	switch {
	case data.BlockSize%ebcdic.CardLength != 0:
		return fmt.Sprintf("BLKSIZE=%d of in-stream data is no multiple of %d", data.BlockSize, ebcdic.CardLength)
	case data.BlockSize > s.blockSize:
		return fmt.Sprintf("BLKSIZE=%d of in-stream data exceeds the reader's %d", data.BlockSize, s.blockSize)
	case data.Buffers > s.buffers:
		return fmt.Sprintf("BUFNO=%d of in-stream data exceeds the reader's %d", data.Buffers, s.buffers)
	}
	return ""
}

// checkBlocking adds the blocking faults to a job's diagnostics. They fail the
// job under a batching reader; the others spool the data in their own way.
func (in *interpreter) checkBlocking(source *jcl.Job) {
	for _, step := range source.Steps {
		for _, dd := range step.DDs {
			if dd.Data == nil || in.blockingFault(dd.Data) == "" {
				continue
			}
			d := diag.Diagnostic{Position: dd.Position, ID: "OSZ240E", Severity: diag.Error, Text: in.blockingFault(dd.Data)}
			if !in.batches {
				d.ID, d.Severity, d.Text = "OSZ241W", diag.Warning, d.Text+"; the reader's value is used"
			}
			source.Diagnostics = append(source.Diagnostics, d)
			source.Listing = append(source.Listing, jcl.Line{Kind: jcl.MessageLine, Text: fmt.Sprintf("%s %s: %s", d.ID, dd.Name, d.Text)})
		}
	}
}

// enqueue writes a job's tables and its listing. A job that is not to run ends here.
func (in *interpreter) enqueue(source *jcl.Job) (jobq.Entry, error) {
	job := in.jobTables(source)
	run := in.newRun(job)
	if err := run.validationExit(source); err != nil {
		return 0, err
	}
	runs := !run.canceled && !source.Failed() && source.TypeRun != "SCAN" && source.TypeRun != "COPY"
	if runs {
		if err := in.stepTables(); err != nil {
			return 0, err
		}
	}
	err := errors.Join(in.Retain(in.endedBefore), in.Queue.AddJob(job))
	if err == nil {
		err = in.Queue.AddMessages(job, in.listing(), true)
	}
	if err == nil && runs && len(run.messages) > 0 {
		err = in.Queue.AddMessages(job, run.messages, false)
	}
	if usage := in.Queue.Usage(); err == nil && runs && usage.Free < usage.Reserved {
		err = jobq.ErrFull
	}
	if err == nil && source.TypeRun == "COPY" {
		err = in.copyData()
	}
	if err == nil {
		err = in.scratchUnused()
	}
	if err != nil {
		return 0, fmt.Errorf("job %s is not taken: %w", job.Name, err)
	}
	if run.canceled {
		return 0, run.finish(jobq.Status{Kind: jobq.Canceled})
	} else if !runs {
		return 0, run.endUnrun(source)
	}
	in.own[job.Number] = job.Entry
	if strings.HasSuffix(source.TypeRun, "HOLD") {
		return job.Entry, in.Queue.Enqueue(job.Entry, jobq.Hold, job.Priority)
	}
	return job.Entry, in.Queue.Enqueue(job.Entry, job.Queue, job.Priority)
}

// listing returns the lines of JCL that MSGLEVEL asks for.
func (in *interpreter) listing() [][]byte {
	var lines [][]byte
	for _, line := range in.source.Listing {
		level := in.job.JCLLevel
		if in.source.Failed() && level == 0 {
			level = 2 // a message is of no use without its statement
		}
		if line.Kind == jcl.ProcedureLine && level != 1 || line.Kind == jcl.StreamLine && level == 0 {
			continue
		}
		lines = append(lines, encode(in.codePage, strings.TrimRight(line.Text, " ")))
	}
	return lines
}

// copyData makes output of the in-stream data sets, for TYPRUN=COPY.
func (in *interpreter) copyData() error {
	for _, step := range in.source.Steps {
		for _, dd := range step.DDs {
			if dd.Data == nil {
				continue
			}
			dsb := jobq.DSB{DDName: dd.Name, Step: step.Name, Class: in.job.MessageClass, Records: dd.Data.Count}
			if err := in.Queue.AddDataSet(in.job, dsb, in.spooled[dd.Data.Number]); err != nil {
				return err
			}
			delete(in.spooled, dd.Data.Number)
		}
	}
	return nil
}

// scratchUnused deletes the in-stream data sets that no table has taken.
func (in *interpreter) scratchUnused() error {
	for number := range in.serial + 1 {
		if ds, ok := in.spooled[number]; ok && !in.taken[number] {
			if err := in.Scratch(ds); err != nil {
				return err
			}
		}
	}
	return nil
}

// spoolSpace starts small, since most decks and listings are, and can grow to
// several hundred cylinders in a data set's sixteen extents.
func (s *Scheduler) spoolSpace(unit string) dasd.Space {
	space := dasd.Space{Unit: dasd.Tracks, Primary: 10, Secondary: 10}
	if volumes := s.eligible(unit, true); len(volumes) > 0 {
		space.Secondary = max(space.Secondary, volumes[0].Geometry.Tracks()/(dasd.MaxExtents+2))
	}
	return space
}

// spool opens a data set for the cards after a DD * or DD DATA statement.
func (r *reader) spool(job *jcl.Job, data *jcl.Data) (jcl.Spool, error) {
	kind := temporaryName
	if r.batches {
		kind = batchedName
	}
	request := dasd.Request{
		Name: r.current.generatedName(job.Name, kind, r.current.nextName("S")), Organization: dasd.Sequential,
		Attributes: record.Attributes{Format: record.Fixed | record.Blocked, Length: ebcdic.CardLength, BlockSize: r.blockSize},
		Space:      r.spoolSpace(r.dataUnit),
	}
	if size := data.BlockSize; size > 0 && size < r.blockSize && size%ebcdic.CardLength == 0 {
		request.Attributes.BlockSize = size
	}
	set, err := allocateOnAny(r.eligible(r.dataUnit, true), request)
	if err != nil {
		return nil, spoolError(job, err)
	}
	r.current.spooled[data.Number] = r.spooledDataSet(request.Name, set.Volume().Serial(), data)
	blocks, err := set.WriteBlocks(0)
	spool := &dataSpool{record.NewBlocker(blocks, request.Attributes), blocks, set, job}
	if r.deck != nil {
		return r.deck.divert(spool, data), err
	}
	return spool, err
}

func (s readerSetup) spooledDataSet(name, volume string, data *jcl.Data) jobq.DataSet {
	ds := jobq.DataSet{JFCB: block.NewJFCB(), Volumes: []string{volume}}
	ds.JFCB.Name().Set(name)
	*ds.JFCB.Status(), *ds.JFCB.Interface() = block.JFCBOld|block.JFCBTemporary, block.JFCBSpooled
	ds.JFCB.BufferCount().Set(min(data.Buffers, s.buffers))
	return ds
}

func spoolError(job *jcl.Job, err error) error {
	if dasd.IsFull(err) || errors.Is(err, errNoVolume) {
		return fmt.Errorf("OSZ203E job %s is not taken: the spool has no room for its in-stream data: %w", job.Name, err)
	}
	return err
}

type dataSpool struct {
	cards  *record.Blocker
	blocks *dasd.BlockWriter
	set    *dasd.DataSet
	job    *jcl.Job
}

func (d *dataSpool) Write(card []byte) error { return spoolError(d.job, d.cards.Write(card)) }

func (d *dataSpool) Close() error {
	if err := errors.Join(d.cards.Flush(), d.blocks.Close()); err != nil {
		return spoolError(d.job, err)
	}
	return d.set.Release(max(d.blocks.Tracks(), 1))
}

// command carries out a command in the stream, if the reader's PARM allows it.
func (r *reader) command(ctx context.Context, c jcl.Command) error {
	switch r.defaults.commands {
	case ignoreCommands:
		return nil
	case displayCommands, askAboutCommands:
		r.tell("IEF165I // %s", c.Text)
	}
	if r.defaults.commands == askAboutCommands && r.ask("IEF166D REPLY Y/N TO EXECUTE/SUPPRESS COMMAND", "N") != "Y" {
		return nil
	}
	err := r.execute(ctx, c.Text, r)
	if refused := (*Refusal)(nil); errors.As(err, &refused) {
		r.diagnose(diag.Diagnostic{Position: c.Position, ID: refused.ID, Severity: diag.Warning, Text: refused.Text})
		return nil
	}
	return err
}

// maxSubmitted bounds the jobs that one command runs from internal readers, so
// that a job which submits itself comes to an end. The rest stay on the queue.
const maxSubmitted = 1000

// readInternal reads the jobs that a step wrote to SYSOUT=(class,INTRDR).
func (s *Scheduler) readInternal(ctx context.Context, name string, records record.Reader) error {
	setup, err := s.readerProcedure(DefaultReader)
	if err != nil {
		return err
	}
	r := s.newReader(ctx, setup, name, asCards(records))
	for {
		if _, err := r.next(); err == io.EOF {
			return nil
		} else if err != nil {
			return err
		}
		s.changed = true
		if s.submitted++; s.submitted == maxSubmitted+1 {
			s.tell("OSZ204W JOBS HAVE SUBMITTED MORE THAN %d JOBS; THE REST ARE LEFT ON THE QUEUE", maxSubmitted)
		}
	}
}

// asCards pads or cuts records to 80 columns, as a card reader would see them.
func asCards(records record.Reader) record.Reader {
	var card []byte
	return record.ReaderFunc(func() ([]byte, error) {
		r, err := records.Read()
		card = ebcdic.Pad(append(card[:0], r[:min(len(r), ebcdic.CardLength)]...), ebcdic.CardLength)
		return card, err
	})
}
