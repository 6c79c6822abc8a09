package jobq

import (
	"encoding/json"
	"slices"
	"time"

	"os360/internal/block"
)

// Job is the tables of an input entry.
type Job struct {
	JCT
	ACT
	JobNote
	Entry Entry
	Steps []*Step

	directory scd
}

// JobNote is what a job's tables have no field for.
type JobNote struct {
	File     string    `json:"file,omitempty"` // that the job was read from
	Line     int       `json:"line,omitempty"` // of the JOB statement
	CodePage string    `json:"codepage,omitempty"`
	Read     time.Time `json:"read"`
	// System marks a started task, which is not timed, accounted for or restarted.
	System bool `json:"system,omitempty"`
	// FirstStep is the index of the step named by RESTART.
	FirstStep int `json:"first,omitempty"`
}

// Step is the tables of a job step.
type Step struct {
	SCT
	SCTX
	Accounting []string
	DDs        []*DD
	// Library is the DD whose member runs, for PGM=*.step.ddname.
	Library *DD
}

// DataSet is a job file control block with all of its volume serials.
type DataSet struct {
	JFCB    block.JFCB
	Volumes []string
}

// DD is the tables of a DD statement.
type DD struct {
	SIOT
	DataSet
	// Reference is the earlier DD of VOLUME=REF=*, SUBALLOC or SPLIT.
	Reference *DD
	// VolumeOf is the data set name of VOLUME=REF=dsname.
	VolumeOf string
}

// AddJob writes a job's tables to a new entry, which is on no queue yet. A DD
// or a step may refer only to one that comes before it.
func (q *Queue) AddJob(j *Job) error {
	j.Entry = q.start(j.Name)
	j.JCT.at, j.ACT.at, j.directory.at = q.assign(j.Entry), q.assign(j.Entry), q.assign(j.Entry)
	j.act, j.scd = j.ACT.at, j.directory.at
	j.note = q.addNote(j.Entry, j.JobNote)
	link := &j.firstSCT
	for _, s := range j.Steps {
		q.assignStep(j.Entry, s)
		*link, link = s.SCT.at, &s.next
	}
	return q.UpdateJob(j, j.Steps...)
}

func (q *Queue) assignStep(e Entry, s *Step) {
	s.SCT.at, s.SCTX.at = q.assign(e), q.assign(e)
	s.extension, s.ddCount = s.SCTX.at, len(s.DDs)
	if len(s.Accounting) > 0 {
		s.act = q.assign(e)
		q.write(s.act, &ACT{at: s.act, Accounting: s.Accounting})
	}
	for i, t := range s.Tests {
		if t.Step != nil {
			s.Tests[i].step = t.Step.SCT.at
		}
	}
	link := &s.firstSIOT
	for _, dd := range s.DDs {
		dd.at, dd.jfcb = q.assign(e), q.assign(e)
		q.putRaw(dd.jfcb, make([]byte, RecordSize))
		if dd.Reference != nil {
			dd.reference = dd.Reference.at
		}
		if dd.VolumeOf != "" {
			dd.volumeName = q.assign(e)
			q.write(dd.volumeName, &dsnt{dd.volumeName, dd.VolumeOf})
		}
		*link, link = dd.at, &dd.next
	}
	if s.Library != nil {
		s.programSIOT = s.Library.at
	}
}

// UpdateJob rewrites the tables of the job itself, and those of some steps.
func (q *Queue) UpdateJob(j *Job, steps ...*Step) error {
	q.write(j.JCT.at, &j.JCT)
	q.write(j.act, &j.ACT)
	q.write(j.scd, &j.directory)
	for _, s := range steps {
		q.write(s.SCT.at, &s.SCT)
		q.write(s.extension, &s.SCTX)
		for _, dd := range s.DDs {
			q.writeDD(j, dd)
		}
	}
	return q.err
}

// UpdateDD rewrites the tables of one DD statement.
func (q *Queue) UpdateDD(j *Job, dd *DD) error {
	q.writeDD(j, dd)
	return q.err
}

func (q *Queue) writeDD(j *Job, dd *DD) {
	if dd.at != 0 { // else allocation made it, for a generation of a group
		q.write(dd.at, &dd.SIOT)
		q.writeDataSet(j.Entry, dd.jfcb, dd.DataSet)
	}
}

// jfcbLink is the JFCB's pointer to its first extension.
type jfcbLink struct{ extension NN }

func (l *jfcbLink) layout(c *codec) { c.pointer("JFCBEXAD extension", 149, &l.extension) }

// writeDataSet rewrites a JFCB. It keeps the extensions that the old one had.
func (q *Queue) writeDataSet(e Entry, at NN, ds DataSet) {
	var link jfcbLink
	decode(&link, &q.master, q.raw(at))
	link.extension = q.writeExtensions(e, link.extension, ds.Volumes[min(len(ds.Volumes), block.JFCBVolumes):])
	ds.JFCB.SetVolumes(ds.Volumes)
	link.layout(&codec{bytes: ds.JFCB[:], geometry: &q.master, writing: true})
	q.putRaw(at, ds.JFCB[:])
}

func (q *Queue) writeExtensions(e Entry, at NN, serials []string) NN {
	if len(serials) == 0 {
		return at
	}
	var x jfcbx
	if at == 0 {
		at = q.assign(e)
	} else {
		q.read(at, &x)
	}
	n := copy(x.serials[:], serials)
	x.next = q.writeExtensions(e, x.next, serials[n:])
	q.write(at, &x)
	return at
}

func (q *Queue) readDataSet(at NN) (ds DataSet) {
	var link jfcbLink
	copy(ds.JFCB[:], q.raw(at))
	decode(&link, &q.master, ds.JFCB[:])
	ds.Volumes = ds.JFCB.Volumes()
	q.chain(link.extension, func(nn NN) NN {
		var x jfcbx
		q.read(nn, &x)
		ds.Volumes = append(ds.Volumes, x.serials[:]...)
		return x.next
	})
	ds.Volumes = ds.Volumes[:min(len(ds.Volumes), ds.JFCB.VolumeCount().Get())]
	return ds
}

// ReadJob reads the tables of an input entry.
func (q *Queue) ReadJob(e Entry) (*Job, error) {
	j := &Job{Entry: e}
	q.read(e.firstRecord(), &j.JCT)
	q.read(j.act, &j.ACT)
	q.read(j.scd, &j.directory)
	q.readNote(j.note, &j.JobNote)
	if !j.Queue.IsInput() || j.JCT.at != e.firstRecord() {
		q.damaged("record %d is no JCT", e.firstRecord())
	}
	steps, dds := map[NN]*Step{}, map[NN]*DD{}
	q.chain(j.firstSCT, func(nn NN) NN {
		s := q.readStep(nn, steps, dds)
		steps[nn], j.Steps = s, append(j.Steps, s)
		return s.next
	})
	return j, q.err
}

func (q *Queue) readStep(at NN, steps map[NN]*Step, dds map[NN]*DD) *Step {
	s := &Step{}
	q.read(at, &s.SCT)
	q.read(s.extension, &s.SCTX)
	if s.act != 0 {
		var a ACT
		q.read(s.act, &a)
		s.Accounting = a.Accounting
	}
	for i, t := range s.Tests {
		s.Tests[i].Step = steps[t.step]
	}
	q.chain(s.firstSIOT, func(nn NN) NN {
		if dds[nn] != nil {
			q.damaged("the SIOT in record %d is chained twice", nn)
		}
		dd := &DD{}
		q.read(nn, &dd.SIOT)
		dd.DataSet, dd.Reference = q.readDataSet(dd.jfcb), dds[dd.reference]
		if dd.volumeName != 0 {
			var t dsnt
			q.read(dd.volumeName, &t)
			dd.VolumeOf = t.name
		}
		dds[nn], s.DDs = dd, append(s.DDs, dd)
		return dd.next
	})
	s.Library = dds[s.programSIOT]
	return s
}

func (q *Queue) addNote(e Entry, value any) NN {
	text, err := json.Marshal(value)
	if q.err == nil {
		q.err = err
	}
	first := q.assign(e)
	n := note{next: first}
	for len(text) > 0 {
		size := min(len(text), noteRoom)
		n = note{at: n.next, text: text[:size]}
		if text = text[size:]; len(text) > 0 {
			n.next = q.assign(e)
		}
		q.write(n.at, &n)
	}
	return first
}

func (q *Queue) readNote(first NN, value any) {
	var text []byte
	q.chain(first, func(nn NN) NN {
		var n note
		q.read(nn, &n)
		text = slices.Concat(text, n.text)
		return n.next
	})
	if err := json.Unmarshal(text, value); err != nil {
		q.damaged("the note in record %d cannot be read: %v", first, err)
	}
}

// ReadSettings reads into value what WriteSettings stored, if anything.
func (q *Queue) ReadSettings(value any) error {
	if q.system.settings != 0 {
		q.readNote(Entry(q.system.settings).firstRecord(), value)
	}
	return q.err
}

// WriteSettings stores, as JSON, what the operator's commands have set.
func (q *Queue) WriteSettings(value any) error {
	if q.system.settings != 0 {
		q.Delete(Entry(q.system.settings))
	}
	e := q.start("MASTER")
	q.addNote(e, value)
	q.system.settings = NN(e)
	return q.err
}
