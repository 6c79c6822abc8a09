package spool

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"os360/internal/dasd"
	"os360/internal/jobq"
	"os360/internal/nucleus"
	"os360/internal/record"
	"os360/internal/system"
)

// Spool is a system's job queue and the data sets that it points to.
type Spool struct {
	System *system.System
	Queue  *jobq.Queue
}

// Space returns the tracks of a system's queue data set.
func Space(sys *system.System) (jobq.Tracks, error) {
	set, err := sys.SystemDataSet(nucleus.JobQueueName)
	if err != nil {
		return nil, err
	}
	return jobq.OnDataSet(set), nil
}

// Open opens a system's queue.
func Open(sys *system.System) (*Spool, error) {
	space, err := Space(sys)
	if err != nil {
		return nil, err
	}
	queue, err := jobq.Open(space)
	return &Spool{sys, queue}, err
}

// Finished returns the output entries of each finished job, oldest job first.
func (s *Spool) Finished() ([][]jobq.Output, error) {
	items, err := s.Queue.Items(jobq.OutputQueues()...)
	slices.SortStableFunc(items, func(a, b jobq.Item) int { return cmp.Compare(a.Number, b.Number) })
	var jobs [][]jobq.Output
	for i := 0; i < len(items) && err == nil; i++ {
		var o jobq.Output
		if o, err = s.Queue.ReadOutput(items[i].Entry); i == 0 || items[i-1].Number != items[i].Number {
			jobs = append(jobs, nil)
		}
		jobs[len(jobs)-1] = append(jobs[len(jobs)-1], o)
	}
	return jobs, err
}

// Find returns the entries of the job with an id, or of the newest with a name.
func (s *Spool) Find(job string) ([]jobq.Output, error) {
	var number jobq.Number
	if number.UnmarshalText([]byte(job)) == nil {
		if outputs, err := s.Queue.Outputs(number); len(outputs) > 0 || err != nil {
			return outputs, err
		}
	}
	jobs, err := s.Finished()
	for _, outputs := range slices.Backward(jobs) {
		if outputs[0].Name == strings.ToUpper(job) {
			return outputs, err
		}
	}
	return nil, err
}

// Job lists the output in a job's entries: its JCL, its messages, then its
// data sets in the order in which they were made.
func (s *Spool) Job(outputs []jobq.Output) (Job, error) {
	first := outputs[0]
	job := Job{Outcome: Outcome{first.Number, first.Name, first.Status}, Ended: first.Ended}
	var listing, messages record.List
	for _, o := range outputs {
		blocks, err := s.Queue.Blocks(o)
		if err != nil {
			return job, err
		}
		for _, b := range blocks {
			switch {
			case b.DSB != nil:
				job.Parts = append(job.Parts, s.Part(b))
			case b.Listing:
				listing = append(listing, b.Messages...)
			default:
				messages = append(messages, b.Messages...)
			}
		}
	}
	serial := func(p Part) string { return p.DataSet[max(0, len(p.DataSet)-7):] }
	slices.SortStableFunc(job.Parts, func(a, b Part) int { return cmp.Compare(serial(a), serial(b)) })
	own := []Part{LinesPart(ListingName, first.MessageClass, listing), LinesPart(MessagesName, first.MessageClass, messages)}
	job.Parts = append(slices.DeleteFunc(own, func(p Part) bool { return p.Records == 0 }), job.Parts...)
	return job, nil
}

// LinesPart returns a part that holds lines without carriage control.
func LinesPart(name, class string, lines record.List) Part {
	return Part{DD: name, Class: class, Format: record.Variable, Records: len(lines),
		Open: func() (record.Reader, error) { return lines.Reader(), nil }}
}

// Part describes the data set of a block.
func (s *Spool) Part(b jobq.Block) Part {
	p := Part{DD: b.DSB.DDName, Class: b.DSB.Class, Records: b.DSB.Records, Format: record.Format(*b.DataSet.JFCB.RecordFormat()),
		DataSet: b.DataSet.JFCB.Name().Get(), Volumes: b.DataSet.Volumes}
	p.Step, p.ProcStep = StepNames(b.DSB.Caller, b.DSB.Step)
	p.Open = func() (record.Reader, error) { return s.Records(b.DataSet) }
	return p
}

// ErrGone says that a data set which the queue points to cannot be found.
var ErrGone = errors.New("IEF304I SYSOUT DATA SET BYPASSED")

// Pieces returns a data set's part on each of its volumes.
func (s *Spool) Pieces(ds jobq.DataSet) ([]*dasd.DataSet, error) {
	name := ds.JFCB.Name().Get()
	var pieces []*dasd.DataSet
	for _, serial := range ds.Volumes {
		v := s.System.Volume(serial)
		if v == nil {
			return pieces, fmt.Errorf("%w: %s is on volume %s, which is not mounted", ErrGone, name, serial)
		}
		piece, err := v.DataSet(name)
		if errors.Is(err, dasd.ErrNotFound) {
			return pieces, fmt.Errorf("%w: %s is no longer on volume %s", ErrGone, name, serial)
		} else if err != nil {
			return pieces, err
		}
		pieces = append(pieces, piece)
	}
	return pieces, nil
}

// Records reads a sequential data set from all of its volumes.
func (s *Spool) Records(ds jobq.DataSet) (record.Reader, error) {
	pieces, err := s.Pieces(ds)
	if err != nil || len(pieces) == 0 {
		return record.List{}.Reader(), err
	}
	attributes, current := pieces[0].Label().Attributes(), pieces[0].ReadBlocks(0)
	return record.NewDeblocker(record.ReaderFunc(func() ([]byte, error) {
		block, err := current.Read()
		for ; err == io.EOF && len(pieces) > 1; block, err = current.Read() {
			pieces = pieces[1:]
			current = pieces[0].ReadBlocks(0)
		}
		return block, err
	}), attributes), nil
}

// Scratch deletes a data set from those of its volumes that have it.
func (s *Spool) Scratch(ds jobq.DataSet) error {
	for _, serial := range ds.Volumes {
		if v := s.System.Volume(serial); v != nil {
			if err := v.Scratch(ds.JFCB.Name().Get()); err != nil && !errors.Is(err, dasd.ErrNotFound) {
				return err
			}
		}
	}
	return nil
}

// Purge deletes entries of one job, and their data sets.
func (s *Spool) Purge(outputs ...jobq.Output) error {
	if len(outputs) == 0 {
		return nil
	}
	all, err := s.Queue.Outputs(outputs[0].Number)
	for i := 0; i < len(outputs) && err == nil; i++ {
		err = s.delete(outputs[i])
	}
	if len(all) == len(outputs) {
		s.Queue.Counters().Finished--
	}
	return err
}

func (s *Spool) delete(o jobq.Output) error {
	blocks, err := s.Queue.Blocks(o)
	for _, b := range blocks {
		if b.DSB != nil && err == nil {
			err = s.Scratch(b.DataSet)
		}
	}
	if err != nil {
		return err
	}
	return s.Queue.Delete(o.Entry)
}

// Commit makes the changes to the queue and the volumes durable.
func (s *Spool) Commit() error {
	if err := s.Queue.Flush(); err != nil {
		return err
	}
	return s.System.Commit()
}
