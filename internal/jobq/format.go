// Package jobq reads and writes SYS1.SYSJOBQE, the data set in which the
// scheduler keeps waiting jobs and finished output.
//
// The data set starts with 76 queue control records (QCRs). The rest is
// logical tracks: a 20-byte logical track header (LTH) and a fixed number of
// 176-byte records. An entry, one job's input or its output of one class, is a
// chain of logical tracks whose records hold the scheduler's tables.
package jobq

import (
	"fmt"
)

const (
	qcrCount = 76
	qcrSize  = 36
	lthSize  = 20

	// RecordSize is the length of every table in the queue.
	RecordSize = 176

	// maxNN is the highest record number: pointers are two bytes long.
	maxNN = 0xFFFF
)

// Tracks is the space of the queue data set. Tracks count from 0, and a track
// is its unkeyed records from record 1 on.
type Tracks interface {
	// Count is the number of tracks.
	Count() int
	// Fits reports whether one track holds records of these lengths.
	Fits(lengths []int) bool
	// Address is the cylinder and head of a track.
	Address(track int) (cylinder, head int)
	Read(track int) ([][]byte, error)
	Write(track int, records [][]byte) error
}

// Options are the queue's parameters from the SCHEDULR macro. A zero takes the
// default.
type Options struct {
	RecordsPerTrack    int // JOBQFMT: 176-byte records in a logical track, 10 to 255; default 12
	InitiatorRecords   int // JOBQLMT: records kept back for each initiator; default 60
	TerminationRecords int // JOBQTMT: records kept back for ending a job; default 60
}

func (o Options) withDefaults() Options {
	if o.RecordsPerTrack == 0 {
		o.RecordsPerTrack = 12
	}
	if o.InitiatorRecords == 0 {
		o.InitiatorRecords = 60
	}
	if o.TerminationRecords == 0 {
		o.TerminationRecords = 60
	}
	return o
}

// Format lays out an empty queue. Tracks beyond the reach of a two-byte record
// number stay untouched.
func Format(t Tracks, o Options) error {
	m, err := plan(t, o.withDefaults())
	if err != nil {
		return err
	}
	records := make([][]byte, qcrCount, qcrCount+m.lastNN())
	for i := range records {
		records[i] = make([]byte, qcrSize)
	}
	records[0] = encode(&m, nil, qcrSize)
	empty := make([]byte, RecordSize)
	for nn := NN(1); ; nn += m.stride() {
		var h header
		if nn != m.lastFree {
			h.nextTrack = nn + m.stride()
		}
		records = append(records, encode(&h, nil, lthSize))
		for range m.recordsPerLogical {
			records = append(records, empty)
		}
		if nn == m.lastFree {
			return writeTracks(t, &m, records)
		}
	}
}

// writeTracks writes track 0 last, so that the master QCR never describes
// tracks that are not there.
func writeTracks(t Tracks, m *master, records [][]byte) error {
	var tracks [][][]byte
	for i, r := range records {
		at := m.placeOfQCR(i)
		if i >= qcrCount {
			at = m.place(NN(i - qcrCount + 1))
		}
		if at.track == len(tracks) {
			tracks = append(tracks, nil)
		}
		tracks[at.track] = append(tracks[at.track], r)
	}
	for i := range tracks {
		track := (i + 1) % len(tracks)
		if err := t.Write(track, tracks[track]); err != nil {
			return err
		}
	}
	return nil
}

// plan works out the master QCR of an empty queue.
func plan(t Tracks, o Options) (master, error) {
	if o.RecordsPerTrack < 10 || o.RecordsPerTrack > 255 {
		return master{}, fmt.Errorf("a logical track of the job queue has 10 to 255 records, not %d", o.RecordsPerTrack)
	}
	m := master{
		recordsPerLogical: o.RecordsPerTrack,
		qcrsPerTrack:      fitting(t, nil, qcrSize),
		recordsPerTrack:   fitting(t, nil, RecordSize),
		firstFree:         1,
	}
	if m.qcrsPerTrack == 0 || m.recordsPerTrack == 0 {
		return master{}, fmt.Errorf("the device's tracks are too short for the job queue")
	}
	m.qcrsOnMixed = qcrCount % m.qcrsPerTrack
	m.firstPlainTrack = qcrCount / m.qcrsPerTrack
	m.firstPlainNN = 1
	if m.qcrsOnMixed > 0 {
		m.firstPlainTrack++
		m.firstPlainNN += NN(fitting(t, repeat(qcrSize, m.qcrsOnMixed), RecordSize))
	}
	records := min(maxNN, int(m.firstPlainNN)-1+(t.Count()-m.firstPlainTrack)*m.recordsPerTrack)
	m.tracks = records / int(m.stride())
	m.freeTracks = m.tracks
	m.terminationTracks = m.tracksFor(o.TerminationRecords)
	m.tracksPerInitiator = m.tracksFor(o.InitiatorRecords)
	m.initiatorTracks = m.tracksPerInitiator
	if need := m.terminationTracks + m.initiatorTracks + 2; m.tracks < need {
		return master{}, fmt.Errorf("the job queue's %d tracks hold %d logical tracks, and its reserves and one job need %d",
			t.Count(), max(m.tracks, 0), need)
	}
	m.lastFree = NN(m.tracks-1)*m.stride() + 1
	m.cylinder, m.head = t.Address(0)
	m.record = 1
	return m, nil
}

// fitting counts the records of one length that fit on a track after others.
func fitting(t Tracks, before []int, length int) int {
	const mostRecords = 255 // a record number is one byte
	lengths := before
	for len(lengths) < mostRecords && t.Fits(append(lengths, length)) {
		lengths = append(lengths, length)
	}
	return len(lengths) - len(before)
}

func repeat(length, count int) []int {
	lengths := make([]int, count)
	for i := range lengths {
		lengths[i] = length
	}
	return lengths
}
