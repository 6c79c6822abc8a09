package jobq

import (
	"errors"
	"fmt"
	"maps"
	"slices"
)

// ErrFull says that no logical track is free.
var ErrFull = errors.New("the job queue SYS1.SYSJOBQE is full")

// ErrDamaged is in every error about the queue's contents.
var ErrDamaged = errors.New("the job queue SYS1.SYSJOBQE is damaged")

// Queue is an open queue data set. Changes stay in memory until Flush.
//
// After any error a Queue reads as empty and writes nothing, and each method
// returns that first error: open the data set again to go on.
type Queue struct {
	space  Tracks
	master master
	system systemRecord
	tracks map[int][][]byte
	dirty  map[int]bool
	err    error
}

// Open reads the control records of a formatted queue.
func Open(space Tracks) (*Queue, error) {
	q := &Queue{space: space, tracks: map[int][][]byte{}, dirty: map[int]bool{}}
	decode(&q.master, nil, q.record(place{}, qcrSize))
	if !q.master.valid(space.Count()) {
		q.damaged("its master control record does not describe the data set")
		return nil, q.err
	}
	decode(&q.system, nil, q.record(q.master.placeOfQCR(int(systemQCR)), qcrSize))
	if q.system.version > version {
		return nil, fmt.Errorf("the job queue has version %d, and this release reads up to %d", q.system.version, version)
	}
	return q, q.err
}

// Counters returns the system's counters, to be read or changed.
func (q *Queue) Counters() *Counters { return &q.system.Counters }

// Usage describes the queue's space, in logical tracks.
type Usage struct {
	Tracks          int `json:"tracks"`
	Free            int `json:"free"`
	Reserved        int `json:"reserved"` // free tracks that a reader leaves to initiators
	RecordsPerTrack int `json:"recordsPerTrack"`
}

// Usage reports the queue's space.
func (q *Queue) Usage() Usage {
	m := &q.master
	return Usage{m.tracks, m.freeTracks, m.terminationTracks + m.initiatorTracks, m.recordsPerLogical}
}

// Flush writes the physical tracks that have changed.
func (q *Queue) Flush() error {
	q.system.version = version
	q.put(place{}, encode(&q.master, nil, qcrSize))
	q.put(q.master.placeOfQCR(int(systemQCR)), encode(&q.system, nil, qcrSize))
	for _, track := range slices.Sorted(maps.Keys(q.dirty)) {
		if q.err == nil {
			q.err = q.space.Write(track, q.tracks[track])
		}
	}
	clear(q.dirty)
	return q.err
}

func (q *Queue) damaged(format string, args ...any) {
	if q.err == nil {
		q.err = fmt.Errorf("%w: %s; \"jobq format\" makes a new one", ErrDamaged, fmt.Sprintf(format, args...))
	}
}

// record returns a physical record, which must have the given size.
func (q *Queue) record(at place, size int) []byte {
	track, ok := q.tracks[at.track]
	if !ok && q.err == nil {
		track, q.err = q.space.Read(at.track)
		q.tracks[at.track] = track
	}
	if at.index >= len(track) || len(track[at.index]) != size {
		q.damaged("track %d has no record %d of %d bytes", at.track, at.index+1, size)
	}
	if q.err != nil {
		return make([]byte, size)
	}
	return track[at.index]
}

func (q *Queue) put(at place, record []byte) {
	if old := q.record(at, len(record)); q.err == nil && !slices.Equal(old, record) {
		q.tracks[at.track][at.index] = record
		q.dirty[at.track] = true
	}
}

// locate finds a record number that must be a header, or must not.
func (q *Queue) locate(nn NN, isHeader bool) place {
	if nn < 1 || int(nn) > q.master.lastNN() || ((nn-1)%q.master.stride() == 0) != isHeader {
		q.damaged("a pointer leads to record %d, which is not of the kind expected", nn)
		return place{}
	}
	return q.master.place(nn)
}

func (q *Queue) header(nn NN) (h header) {
	decode(&h, nil, q.record(q.locate(nn, true), lthSize))
	return h
}

func (q *Queue) putHeader(nn NN, h header) { q.put(q.locate(nn, true), encode(&h, nil, lthSize)) }

func (q *Queue) qcr(id ID) (r qcr) {
	if id < Hold || id >= systemQCR {
		q.damaged("an entry names queue %d", id)
		return r
	}
	decode(&r, nil, q.record(q.master.placeOfQCR(int(id)), qcrSize))
	return r
}

func (q *Queue) putQCR(id ID, r qcr) {
	q.put(q.master.placeOfQCR(int(id)), encode(&r, nil, qcrSize))
}

func (q *Queue) raw(nn NN) []byte { return q.record(q.locate(nn, false), RecordSize) }

func (q *Queue) putRaw(nn NN, record []byte) { q.put(q.locate(nn, false), record) }

func (q *Queue) read(nn NN, t table) {
	if !decode(t, &q.master, q.raw(nn)) {
		q.damaged("record %d is no %s", nn, tableName(t))
	}
}

func (q *Queue) write(nn NN, t table) { q.putRaw(nn, encode(t, &q.master, RecordSize)) }

// chain follows pointers from first. visit returns the next, or 0.
func (q *Queue) chain(first NN, visit func(NN) NN) {
	seen := map[NN]bool{}
	for nn := first; nn != 0 && q.err == nil; nn = visit(nn) {
		if seen[nn] {
			q.damaged("the chain from record %d loops at record %d", first, nn)
			return
		}
		seen[nn] = true
	}
}
