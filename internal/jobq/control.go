package jobq

import (
	"fmt"
	"strings"
)

// NN numbers the records of the logical track area, headers included, from 1.
// Zero ends a chain.
type NN int

// place is a physical record: its track in the data set, and its index there.
type place struct{ track, index int }

// master is the master queue control record.
type master struct {
	cylinder, head, record int
	firstFree, lastFree    NN
	tracks, freeTracks     int
	terminationTracks      int
	initiatorTracks        int
	firstPlainTrack        int // the first physical track without QCRs
	qcrsPerTrack           int
	recordsPerTrack        int
	recordsPerLogical      int
	tracksPerInitiator     int
	qcrsOnMixed            int // QCRs on the track that also has records
	firstPlainNN           NN
}

func (m *master) layout(c *codec) {
	c.number("QMHDA CC", 3, 2, &m.cylinder)
	c.number("QMHDA HH", 5, 2, &m.head)
	c.number("QMHDA R", 7, 1, &m.record)
	c.nn("QMFLTM first free track", 9, &m.firstFree)
	c.number("QMTLNM logical tracks", 12, 2, &m.tracks)
	c.number("QMNOTM free tracks", 14, 2, &m.freeTracks)
	c.number("QMHKT kept for termination", 16, 2, &m.terminationTracks)
	c.number("QMTBT kept for initiators", 18, 2, &m.initiatorTracks)
	c.nn("QMTIDM last free track", 20, &m.lastFree)
	c.number("QMKTT first track without QCRs", 22, 2, &m.firstPlainTrack)
	c.number("QMHPT QCRs a physical track", 24, 2, &m.qcrsPerTrack)
	c.number("QMRPT records a physical track", 26, 2, &m.recordsPerTrack)
	c.number("QMLPT records a logical track", 28, 2, &m.recordsPerLogical)
	c.number("QMTRS tracks an initiator", 30, 2, &m.tracksPerInitiator)
	c.number("QMNHM QCRs on the mixed track", 32, 2, &m.qcrsOnMixed)
	c.nn("QMFQR first record after it", 34, &m.firstPlainNN)
}

// stride is the distance from one logical track header to the next.
func (m *master) stride() NN { return NN(m.recordsPerLogical + 1) }

func (m *master) lastNN() int { return m.tracks * int(m.stride()) }

func (m *master) tracksFor(records int) int {
	return (records + m.recordsPerLogical - 1) / m.recordsPerLogical
}

func (m *master) placeOfQCR(n int) place {
	return place{n / m.qcrsPerTrack, n % m.qcrsPerTrack}
}

func (m *master) place(nn NN) place {
	if nn < m.firstPlainNN {
		return place{m.firstPlainTrack - 1, m.qcrsOnMixed + int(nn) - 1}
	}
	n := int(nn - m.firstPlainNN)
	return place{m.firstPlainTrack + n/m.recordsPerTrack, n % m.recordsPerTrack}
}

// nnAt is the inverse of place. It gives -1 for a place among the QCRs.
func (m *master) nnAt(p place) NN {
	switch {
	case p.track >= m.firstPlainTrack:
		return m.firstPlainNN + NN((p.track-m.firstPlainTrack)*m.recordsPerTrack+p.index)
	case p.track == m.firstPlainTrack-1 && m.qcrsOnMixed > 0 && p.index >= m.qcrsOnMixed:
		return NN(p.index - m.qcrsOnMixed + 1)
	}
	return -1
}

// header is a logical track header (LTH). Only the first of an entry has more
// than its name, firstTrack and nextTrack.
type header struct {
	name       string
	firstTrack NN
	used       int // records assigned in the entry's last track
	nextTrack  NN
	tracks     int
	queue      ID
	canceled   bool
	enqueued   bool
	priority   int
	nextEntry  NN
}

func (h *header) layout(c *codec) {
	c.text("QMNAM job name", 0, 8, &h.name)
	c.nn("QMFLT first track", 9, &h.firstTrack)
	c.number("QMTST records used", 11, 1, &h.used)
	c.nn("QMTLN next track", 12, &h.nextTrack)
	c.number("QMNOT tracks", 14, 1, &h.tracks)
	c.number("QMTPY queue", 15, 1, (*int)(&h.queue))
	c.flag("QMSTA canceled", 16, 0x01, &h.canceled)
	c.flag("QMSTA enqueued", 16, 0x04, &h.enqueued)
	c.number("QMPRI priority", 17, 1, &h.priority)
	c.nn("QMLNK next entry", 18, &h.nextEntry)
}

// valid reports whether the geometry can be that of a data set of so many tracks.
func (m *master) valid(tracks int) bool {
	if m.qcrsPerTrack == 0 || m.recordsPerTrack == 0 || m.recordsPerLogical < 10 || m.tracks == 0 {
		return false
	}
	return m.qcrsOnMixed == qcrCount%m.qcrsPerTrack &&
		m.firstPlainTrack == (qcrCount+m.qcrsPerTrack-1)/m.qcrsPerTrack &&
		m.firstPlainNN > 0 && m.lastNN() <= maxNN && m.freeTracks <= m.tracks &&
		m.place(NN(m.lastNN())).track < tracks
}

// ID is the number of a queue, and of its control record.
type ID int

// The queues. Active and the control record after it lie among those that
// IBM left unused.
const (
	Hold        ID = 1
	ASB         ID = 2
	firstOutput ID = 3
	rje         ID = 39
	firstInput  ID = 40
	Active      ID = 74 // the job that an initiator has selected
	systemQCR   ID = 75
)

// The classes, in the order of their queues.
const (
	JobClasses    = "ABCDEFGHIJKLMNO"
	OutputClasses = "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"
)

// MaxPriority is the priority of restarted work. A JOB statement reaches 13.
const MaxPriority = 14

// InputQueue returns the queue of a class in JobClasses.
func InputQueue(class string) ID { return firstInput + ID(max(0, strings.Index(JobClasses, class))) }

// OutputQueue returns the queue of a class in OutputClasses.
func OutputQueue(class string) ID {
	return firstOutput + ID(max(0, strings.Index(OutputClasses, class)))
}

// IsInput reports whether id is the queue of a job class.
func (id ID) IsInput() bool { return id >= firstInput && id < firstInput+ID(len(JobClasses)) }

// IsOutput reports whether id is the queue of an output class.
func (id ID) IsOutput() bool { return id >= firstOutput && id < rje }

// Class returns the class of an input or output queue, and "" for any other.
func (id ID) Class() string {
	switch {
	case id.IsInput():
		return JobClasses[id-firstInput:][:1]
	case id.IsOutput():
		return OutputClasses[id-firstOutput:][:1]
	}
	return ""
}

func (id ID) String() string {
	switch {
	case id.IsInput():
		return "input " + id.Class()
	case id.IsOutput():
		return "output " + id.Class()
	}
	if name, ok := map[ID]string{Hold: "hold", ASB: "ASB", rje: "RJE", Active: "active", systemQCR: "system"}[id]; ok {
		return name
	}
	return fmt.Sprintf("unused %d", int(id))
}

// qcr is the control record of one queue. Its entries form one chain, from the
// highest priority to the lowest, and within a priority from the oldest.
type qcr struct {
	first   NN
	last    [MaxPriority + 1]NN
	held    bool
	entries int
}

func (r *qcr) layout(c *codec) {
	c.nn("first entry", 0, &r.first)
	for p := range r.last {
		name := ""
		if c.explain {
			name = fmt.Sprintf("last entry of priority %d", p)
		}
		c.nn(name, 2+2*(MaxPriority-p), &r.last[p])
	}
	c.flag("held", 32, 0x80, &r.held)
	c.number("entries", 34, 2, &r.entries)
}

// lastAbove returns the last entry whose priority is at least p.
func (r *qcr) lastAbove(p int) NN {
	for ; p <= MaxPriority; p++ {
		if r.last[p] != 0 {
			return r.last[p]
		}
	}
	return 0
}

// version numbers the layouts that are ours. A queue gets it with its first change.
const version = 1

// Counters outlive every job. All are zero in a queue that was just formatted.
type Counters struct {
	LastJob    int  // the number of the newest job
	LastReader int  // the number of the newest reader, for generated data set names
	LastStamp  int  // the time in the newest generated names, in seconds since 1970
	LastEnded  int  // how many jobs have ended
	Finished   int  // jobs whose output is kept
	Started    bool // the system has been loaded since the queue was formatted, and not halted
}

// systemRecord is the last control record.
type systemRecord struct {
	Counters
	version  int
	settings NN // an entry that holds a note of the operator's settings
}

func (s *systemRecord) layout(c *codec) {
	c.number("version", 0, 1, &s.version)
	c.flag("started", 1, 0x80, &s.Started)
	c.nn("entry of the operator's settings", 2, &s.settings)
	c.number("last job number", 4, 4, &s.LastJob)
	c.number("last reader number", 8, 4, &s.LastReader)
	c.number("finished jobs kept", 12, 4, &s.Finished)
	c.number("time in the last generated names", 16, 5, &s.LastStamp)
	c.number("jobs ended", 21, 4, &s.LastEnded)
}
