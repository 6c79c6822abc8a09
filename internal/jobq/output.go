package jobq

import (
	"strings"
	"time"

	"os360/ebcdic"
)

// Summary is the first record of an output entry.
type Summary struct {
	Number       Number
	Name         string
	Status       Status
	MessageClass string
	Classes      string // in which the job has entries
	Read, Ended  time.Time
	Sequence     int // counts jobs in the order in which they ended

	at, first, last NN
}

func (s *Summary) layout(c *codec) {
	c.identify(&s.at, idSummary)
	c.pointer("first block", 4, &s.first)
	c.pointer("last block", 8, &s.last)
	c.number("job number", 12, 4, (*int)(&s.Number))
	c.text("job name", 16, 8, &s.Name)
	c.status("status", 24, &s.Status)
	c.text("message class", 28, 1, &s.MessageClass)
	c.text("classes", 29, len(OutputClasses), &s.Classes)
	c.instant("read", 68, &s.Read)
	c.instant("ended", 73, &s.Ended)
	c.number("sequence", 78, 4, &s.Sequence)
}

// link is what system message blocks and data set blocks have in common.
type link struct {
	at, next  NN
	isDataSet bool
}

func (l *link) layout(c *codec) {
	c.identify(&l.at, idSMB)
	c.pointer("next block", 4, &l.next)
	if c.writing && l.isDataSet {
		c.bytes[firstMessage] = 0xFF
	}
	l.isDataSet = c.bytes[firstMessage] == 0xFF
}

const (
	firstMessage = 14
	// maxMessage is the longest message that a block holds.
	maxMessage = RecordSize - firstMessage - 1
	// MessageRoom is the bytes of a block for messages, each with a byte for its length.
	MessageRoom = maxMessage + 1
)

// smb is a system message block.
type smb struct {
	link
	listing  bool
	messages [][]byte
}

func (s *smb) layout(c *codec) {
	s.link.layout(c)
	c.flag("JCL listing", 7, 0x80, &s.listing)
	at := firstMessage
	for i := 0; at < RecordSize; i++ {
		if !c.writing && c.bytes[at] != 0 {
			s.messages = append(s.messages, nil)
		}
		if i == len(s.messages) {
			break
		}
		c.counted("SMBMESAG", at, RecordSize-at-1, &s.messages[i])
		at += 1 + len(s.messages[i])
	}
	c.number("SMBNABPT next free byte", 12, 2, &at)
}

// DSB is a data set block: one SYSOUT data set.
type DSB struct {
	DDName       string
	Step, Caller string // as in the SCT
	Class        string
	Form, Writer string
	Copies       int
	Hold         bool
	Records      int
	// Log marks a data set of the system log, which outlives its entry.
	Log bool

	link
	jfcb NN
}

func (d *DSB) layout(c *codec) {
	d.isDataSet = true
	d.link.layout(c)
	tiotEntry := 20
	c.number("DSBPCCPY copies", 9, 1, &d.Copies)
	c.flag("DSBLGOUT log", 13, 0x80, &d.Log)
	c.number("DSBTIOLN TIOT entry length", 16, 1, &tiotEntry)
	c.text("DSBDDNAM DD name", 20, 8, &d.DDName)
	c.pointer("DSBJFCB JFCB", 28, &d.jfcb)
	c.text("DSBCLA class", 37, 1, &d.Class)
	c.text("DSBFOR form", 40, 4, &d.Form)
	c.text("DSBPRG writer", 44, 8, &d.Writer)
	c.text("calling step", 96, 8, &d.Caller)
	c.text("step name", 104, 8, &d.Step)
	c.number("records", 112, 4, &d.Records)
	c.flag("hold", 116, 0x80, &d.Hold)
}

// Block is a piece of an output entry: messages, or else a data set.
type Block struct {
	Messages [][]byte
	Listing  bool // the messages list the job's JCL
	DSB      *DSB
	DataSet  DataSet
}

// Output is a job's entry in one output class.
type Output struct {
	Summary
	Entry    Entry
	Class    string
	Priority int
}

// output returns the job's entry in a class, and begins it if there is none.
func (q *Queue) output(j *Job, class string) (Entry, *Summary) {
	slot := &j.directory.entries[OutputQueue(class)-firstOutput]
	s := &Summary{Number: j.Number, Name: j.Name, MessageClass: j.MessageClass, Read: j.Read}
	if *slot != 0 {
		q.read(Entry(*slot).firstRecord(), s)
		return Entry(*slot), s
	}
	e := q.start(j.Name)
	*slot, s.at = NN(e), q.assign(e)
	q.write(s.at, s)
	q.write(j.scd, &j.directory)
	return e, s
}

// setNext changes a block's pointer, and nothing else in it.
func (q *Queue) setNext(at, next NN) {
	record := append([]byte(nil), q.raw(at)...)
	l := link{at: at, next: next}
	l.layout(&codec{bytes: record, geometry: &q.master, writing: true})
	q.putRaw(at, record)
}

// splice chains the blocks from first to last at the end of an entry.
func (q *Queue) splice(s *Summary, first, last NN) {
	if s.first == 0 {
		s.first = first
	} else {
		q.setNext(s.last, first)
	}
	s.last = last
	q.write(s.at, s)
}

// writeMessages fills a chain of new blocks, the last of which points to next.
func (q *Queue) writeMessages(e Entry, lines [][]byte, listing bool, next NN) (first, last NN) {
	first = q.assign(e)
	block, room := smb{link: link{at: first}, listing: listing}, maxMessage+1
	for _, line := range lines {
		if len(line) == 0 {
			line = []byte{ebcdic.Blank}
		}
		for ; len(line) > 0; line = line[min(len(line), maxMessage):] {
			part := line[:min(len(line), maxMessage)]
			if len(part)+1 > room {
				block.next = q.assign(e)
				q.write(block.at, &block)
				block, room = smb{link: link{at: block.next}, listing: listing}, maxMessage+1
			}
			block.messages, room = append(block.messages, part), room-len(part)-1
		}
	}
	block.next = next
	q.write(block.at, &block)
	return first, block.at
}

// AddMessages adds lines of EBCDIC to the end of a job's message class.
func (q *Queue) AddMessages(j *Job, lines [][]byte, listing bool) error {
	if len(lines) > 0 {
		e, s := q.output(j, j.MessageClass)
		first, last := q.writeMessages(e, lines, listing, 0)
		q.splice(s, first, last)
	}
	return q.err
}

// AddHeading puts lines before the listing of a job's JCL.
func (q *Queue) AddHeading(j *Job, lines [][]byte) error {
	if len(lines) > 0 {
		e, s := q.output(j, j.MessageClass)
		first, last := q.writeMessages(e, lines, true, s.first)
		if s.first = first; s.last == 0 {
			s.last = last
		}
		q.write(s.at, s)
	}
	return q.err
}

// AddDataSet adds a data set to the end of a job's entry in the DSB's class.
func (q *Queue) AddDataSet(j *Job, d DSB, ds DataSet) error {
	e, s := q.output(j, d.Class)
	d.link, d.jfcb = link{at: q.assign(e)}, q.assign(e)
	q.write(d.at, &d)
	q.putRaw(d.jfcb, make([]byte, RecordSize))
	q.writeDataSet(e, d.jfcb, ds)
	q.splice(s, d.at, d.at)
	return q.err
}

// Classes returns the output classes in which a job has entries.
func (j *Job) Classes() string {
	var classes strings.Builder
	for i, nn := range j.directory.entries {
		if nn != 0 {
			classes.WriteByte(OutputClasses[i])
		}
	}
	return classes.String()
}

// EndJob enqueues a job's output entries and deletes its input entry.
func (q *Queue) EndJob(j *Job, status Status, ended time.Time) error {
	q.output(j, j.MessageClass)
	classes := j.Classes()
	q.system.LastEnded++
	for _, class := range strings.Split(classes, "") {
		e, s := q.output(j, class)
		s.Status, s.Ended, s.Classes, s.Sequence = status, ended, classes, q.system.LastEnded
		q.write(s.at, s)
		q.Enqueue(e, OutputQueue(class), j.Priority)
	}
	q.system.Finished++
	return q.Delete(j.Entry)
}

func (q *Queue) readOutput(e Entry) Output {
	h := q.header(NN(e))
	o := Output{Entry: e, Class: h.queue.Class(), Priority: h.priority}
	q.read(e.firstRecord(), &o.Summary)
	return o
}

// ReadOutput reads the summary of an output entry.
func (q *Queue) ReadOutput(e Entry) (Output, error) { return q.readOutput(e), q.err }

// Blocks reads the contents of an output entry, in order.
func (q *Queue) Blocks(o Output) ([]Block, error) {
	var blocks []Block
	q.chain(o.first, func(nn NN) NN {
		var l link
		if q.read(nn, &l); l.isDataSet {
			d := &DSB{}
			q.read(nn, d)
			blocks = append(blocks, Block{DSB: d, DataSet: q.readDataSet(d.jfcb)})
		} else {
			var s smb
			q.read(nn, &s)
			blocks = append(blocks, Block{Messages: s.messages, Listing: s.listing})
		}
		return l.next
	})
	return blocks, q.err
}

// KeepBlocks leaves an output entry only some of its blocks, for a writer that
// has done with the rest. kept has a value for each of Blocks.
func (q *Queue) KeepBlocks(o Output, kept []bool) error {
	var all []NN
	q.chain(o.first, func(nn NN) NN {
		var l link
		q.read(nn, &l)
		all = append(all, nn)
		return l.next
	})
	o.first, o.last = 0, 0
	q.write(o.at, &o.Summary)
	for i, nn := range all {
		if i < len(kept) && kept[i] {
			q.setNext(nn, 0)
			q.splice(&o.Summary, nn, nn)
		}
	}
	return q.err
}

// Outputs returns the entries of a finished job, by class. Those of the newest
// and the oldest job are found without a walk through the queues.
func (q *Queue) Outputs(number Number) ([]Output, error) {
	var found []Output
	for _, e := range q.ends() {
		if o := q.readOutput(e); o.Number == number {
			found = append(found, o)
		}
	}
	if len(found) > 0 && len(found) == len(found[0].Classes) {
		return found, q.err
	}
	found = nil
	items, _ := q.Items(OutputQueues()...)
	for _, it := range items {
		if it.Number == number {
			found = append(found, q.readOutput(it.Entry))
		}
	}
	return found, q.err
}

// Oldest returns the job that ended first, of those whose output is kept.
func (q *Queue) Oldest() (oldest Summary, found bool, err error) {
	for _, e := range q.ends() {
		if o := q.readOutput(e); !found || o.Sequence < oldest.Sequence {
			oldest, found = o.Summary, true
		}
	}
	return oldest, found, q.err
}

// ends returns the first and last entry of each priority in each output queue.
func (q *Queue) ends() []Entry {
	var entries []Entry
	for _, id := range OutputQueues() {
		r := q.qcr(id)
		for p, last := range r.last {
			if last == 0 {
				continue
			}
			if first := q.after(&r, r.lastAbove(p+1)); first != last {
				entries = append(entries, Entry(first))
			}
			entries = append(entries, Entry(last))
		}
	}
	return entries
}
