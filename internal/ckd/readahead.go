package ckd

import (
	"bytes"
	"sync"
)

// A readAhead unpacks the next tracks on another processor, once a reader has
// shown that it goes through the volume in order. Only the caller's goroutine touches the files.
type readAhead struct {
	next, streak int // the track that would go on in order, and how many have
	batches      []*aheadBatch
}

const (
	// aheadStreak is more than a directory search or a small member reads in order.
	aheadStreak = 12
	aheadTracks = 16
)

// An aheadBatch has nil for a track that is not stored, or that could not be read.
type aheadBatch struct {
	first  int
	images [aheadTracks][]byte
	done   sync.WaitGroup
}

var aheadCodecs = sync.Pool{New: func() any { return new(codec) }}

// forget drops what was read ahead, which a write may have made stale.
func (a *readAhead) forget() { a.streak, a.batches = 0, nil }

// take notes that a track is wanted, and returns its image if that was read ahead.
func (a *readAhead) take(s *compressedStore, number int) []byte {
	if number != a.next {
		a.forget()
	}
	a.next = number + 1
	if a.streak++; a.streak < aheadStreak {
		return nil
	}
	if len(a.batches) == 0 {
		a.batches = append(a.batches, s.unpackAhead(number+1))
		return nil
	}
	b := a.batches[0]
	if len(a.batches) == 1 {
		a.batches = append(a.batches, s.unpackAhead(b.first+aheadTracks))
	}
	if number == b.first+aheadTracks-1 {
		a.batches = a.batches[1:]
	}
	b.done.Wait()
	return b.images[number-b.first]
}

func (s *compressedStore) unpackAhead(first int) *aheadBatch {
	b, work := &aheadBatch{first: first}, false
	for i := range min(aheadTracks, s.geometry.Tracks()-first) {
		if stored, packed, err := s.readStored(first + i); err == nil && packed {
			b.images[i], work = bytes.Clone(stored), work || stored[0] != codeNone
		}
	}
	if !work {
		return b
	}
	b.done.Go(func() {
		c := aheadCodecs.Get().(*codec)
		defer aheadCodecs.Put(c)
		for i, stored := range b.images {
			if stored != nil {
				b.images[i], _ = c.unpack(stored, s.slotSize) // the reader meets the error by itself
			}
		}
	})
	return b
}
