package scheduler

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"

	"os360/ebcdic"
	"os360/internal/jobq"
	"os360/internal/proclib"
	"os360/jcl"
)

// Automatic SYSIN batching (ASB): the reader spools a job's data and puts its
// JCL on the ASB queue, from which it is interpreted a batch at a time.

// batchLimits say when a batch is complete.
type batchLimits struct{ batchJobs, batchTracks int }

// parseBatchLimits reads the second string of a reader's PARM, "cjjtt...".
func parseBatchLimits(parm string) (batchLimits, error) {
	if parm == "" {
		return batchLimits{10, 12}, nil
	}
	parm += "     "
	jobs, _ := strconv.Atoi(parm[1:3])
	tracks, _ := strconv.Atoi(parm[3:5])
	if jobs < 1 || tracks < 1 {
		return batchLimits{}, errors.New("OSZ201E the second string of a batching reader's PARM has the jobs and the tracks of a batch, 01 to 99, in columns 2 to 5")
	}
	return batchLimits{jobs, tracks}, nil
}

// batchedJob is an entry of the ASB queue.
type batchedJob struct {
	File   string              `json:"file"`
	Reader int                 `json:"reader"`
	Stamp  int                 `json:"stamp"`
	Cards  []batchedCard       `json:"cards"`
	Data   map[int]batchedData `json:"data,omitempty"` // by number
}

type batchedCard struct {
	Line  int    `json:"line"`
	Image []byte `json:"image"` // without its trailing blanks
}

type batchedData struct {
	Name   string `json:"name"`
	Volume string `json:"volume"`
	Cards  int    `json:"cards"`
}

// deck keeps the cards that pass through it, but for spooled data.
type deck struct {
	from   jcl.Cards
	line   int
	cards  []batchedCard
	counts map[int]int // cards of each in-stream data set
	// jobs and tracks measure the batch so far.
	jobs, tracks int
}

func (d *deck) Read() ([]byte, error) {
	card, err := d.from.Read()
	if err == nil {
		d.line++
		d.cards = append(d.cards, batchedCard{d.line, slices.Clone(ebcdic.Trim(card))})
	}
	return card, err
}

// divert returns a spool whose cards leave the deck. The first stays, since
// data may have no DD statement to mark its place.
func (d *deck) divert(to jcl.Spool, data *jcl.Data) jcl.Spool {
	return &divertedSpool{to, d, data}
}

type divertedSpool struct {
	jcl.Spool
	deck *deck
	data *jcl.Data
}

func (s *divertedSpool) Write(card []byte) error {
	d := s.deck
	if d.counts[s.data.Number] = s.data.Count; s.data.Count > 1 {
		line := s.data.Position.Line + s.data.Count - 1
		if i, found := d.find(line); found {
			d.cards = slices.Delete(d.cards, i, i+1)
		}
	}
	return s.Spool.Write(card)
}

func (d *deck) find(line int) (int, bool) {
	return slices.BinarySearchFunc(d.cards, line, func(c batchedCard, line int) int { return c.Line - line })
}

// batch puts one job on the ASB queue, and interprets the batch if that completes it.
func (r *reader) batch() error {
	d := r.deck
	d.counts = map[int]int{}
	source, err := r.read()
	if err != nil && err != io.EOF { // as when the spool is full: the jobs before this one go on
		return errors.Join(r.undo(err), r.interpretBatch())
	} else if source == nil {
		return err
	}
	first, _ := d.find(source.Position.Line)
	if first > 0 && isPriorityCard(d.cards[first-1].Image) {
		first--
	}
	d.cards = d.cards[first:]
	job := batchedJob{File: r.name, Reader: r.number, Stamp: int(r.current.stamp.Unix()), Cards: d.cards, Data: map[int]batchedData{}}
	for number, ds := range r.current.spooled {
		job.Data[number] = batchedData{ds.JFCB.Name().Get(), ds.Volumes[0], d.counts[number]}
	}
	tracks, err := r.Queue.AddBatched(source.Name, job)
	if err == nil {
		err = r.save()
	}
	d.jobs, d.tracks = d.jobs+1, d.tracks+tracks
	if usage := r.Queue.Usage(); err != nil || d.jobs < r.batchJobs && d.tracks < r.batchTracks && usage.Free > usage.Reserved {
		return err
	}
	return r.interpretBatch()
}

func isPriorityCard(image []byte) bool {
	const priority = "/*PRIORITY"
	return ebcdic.Field(image[:min(len(image), len(priority))]) == priority
}

// interpretBatch empties the ASB queue. After an error the caller goes back to
// the last save, which returns the job to that queue.
func (r *reader) interpretBatch() error {
	r.deck.jobs, r.deck.tracks = 0, 0
	for left := r.Queue.Length(jobq.ASB); left > 0; left-- {
		var job batchedJob
		err := r.Queue.TakeBatched(&job)
		if err == nil {
			err = r.interpretBatched(job)
		}
		if err == nil {
			err = r.save()
		}
		if err != nil {
			return fmt.Errorf("%w; jobs left on the ASB queue for the next START RDRA: %d", err, left)
		}
	}
	return nil
}

func (r *reader) interpretBatched(job batchedJob) error {
	origin := *r
	origin.name, origin.number = job.File, job.Reader
	in := &interpreter{reader: &origin, stamp: r.stampTime(job.Stamp), serial: len(job.Data), spooled: map[int]jobq.DataSet{}}
	source, err := jcl.NewReader(&replay{cards: job.Cards}, jcl.Options{
		Name: job.File, CodePage: r.codePage, Procedure: proclib.Finder(r.System),
		NeedAccount: r.defaults.needAccount, NeedProgrammer: r.defaults.needProgrammer,
		Spool: func(_ *jcl.Job, data *jcl.Data) (jcl.Spool, error) {
			kept, found := job.Data[data.Number]
			if !found {
				return nil, fmt.Errorf("in-stream data set %d of a job on the ASB queue was never spooled", data.Number)
			}
			in.spooled[data.Number] = r.spooledDataSet(kept.Name, kept.Volume, data)
			return spooledAlready{data, kept.Cards}, nil
		},
	}).Next()
	if err == nil {
		_, err = in.take(source)
	}
	return err
}

// replay reads the cards of a batched job, with their lines in its stream.
type replay struct {
	cards []batchedCard
	line  int
}

func (r *replay) Line() int { return r.line }

func (r *replay) Read() ([]byte, error) {
	if len(r.cards) == 0 {
		return nil, io.EOF
	}
	card := r.cards[0]
	r.cards, r.line = r.cards[1:], card.Line
	return ebcdic.Pad(card.Image, ebcdic.CardLength), nil
}

type spooledAlready struct {
	data  *jcl.Data
	cards int
}

func (spooledAlready) Write([]byte) error { return nil }

func (s spooledAlready) Close() error {
	s.data.Count = s.cards
	return nil
}
