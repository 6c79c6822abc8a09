// Package extsort sorts any number of records by keys, in bounded memory.
package extsort

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"io"
	"os"
	"slices"

	"os360/internal/record"
)

// DefaultMemory is how many bytes of records are sorted at a time.
const DefaultMemory = 32 << 20

// A Sorter takes items that each begin with a key, and gives them back in the
// order of their keys' bytes. Items with equal keys keep their order.
type Sorter struct {
	keyLength, memory int

	arena   []byte
	entries []entry
	scratch *os.File // holds the runs, end to end
	runEnds []int64
}

// An entry has the first bytes of its key at hand, so that most comparisons
// do not touch the arena.
type entry struct {
	head          [2]uint64
	start, length uint32
}

const (
	headLength = 16
	entrySize  = 24
	runBuffer  = 64 << 10
)

// New returns a Sorter that holds about memory bytes, and puts the rest in a
// temporary file. Call Close when done.
func New(keyLength, memory int) *Sorter { return &Sorter{keyLength: keyLength, memory: memory} }

// Write adds an item.
func (s *Sorter) Write(item []byte) error {
	if len(s.arena)+len(item)+entrySize*len(s.entries) > s.memory && len(s.entries) > 0 {
		if err := s.spill(); err != nil {
			return err
		}
	}
	if len(s.arena)+len(item) > cap(s.arena) && cap(s.arena) > runBuffer {
		s.arena = slices.Grow(s.arena, s.memory-len(s.arena)) // once, since doubling would leave garbage as large
	}
	var head [headLength]byte
	copy(head[:], item[:s.keyLength])
	s.entries = append(s.entries, entry{[2]uint64{binary.BigEndian.Uint64(head[:]), binary.BigEndian.Uint64(head[8:])}, uint32(len(s.arena)), uint32(len(item))})
	s.arena = append(s.arena, item...)
	return nil
}

func (s *Sorter) item(e entry) []byte { return s.arena[e.start : e.start+e.length] }

func (s *Sorter) sort() {
	slices.SortFunc(s.entries, func(a, b entry) int {
		switch {
		case a.head[0] != b.head[0]:
			return cmp.Compare(a.head[0], b.head[0])
		case a.head[1] != b.head[1]:
			return cmp.Compare(a.head[1], b.head[1])
		case s.keyLength > headLength:
			if order := bytes.Compare(s.item(a)[headLength:s.keyLength], s.item(b)[headLength:s.keyLength]); order != 0 {
				return order
			}
		}
		return cmp.Compare(a.start, b.start)
	})
}

// spill writes what is in memory as a run: each item after its length.
func (s *Sorter) spill() (err error) {
	if s.scratch == nil {
		if s.scratch, err = os.CreateTemp("", "os360-sort-"); err != nil {
			return err
		}
		_ = os.Remove(s.scratch.Name()) // where the host allows it, so that a kill leaves nothing
	}
	s.sort()
	out := bufio.NewWriterSize(s.scratch, runBuffer)
	for _, e := range s.entries {
		// An error stays with out, and Flush reports it.
		_, _ = out.Write(binary.LittleEndian.AppendUint32(out.AvailableBuffer(), e.length))
		_, _ = out.Write(s.item(e))
	}
	if err := out.Flush(); err != nil {
		return err
	}
	end, err := s.scratch.Seek(0, io.SeekCurrent)
	s.runEnds, s.arena, s.entries = append(s.runEnds, end), s.arena[:0], s.entries[:0]
	return err
}

// Sorted ends the writing, and returns the items in order.
func (s *Sorter) Sorted() record.Reader {
	s.sort()
	var runs []record.Reader
	start := int64(0)
	for _, end := range s.runEnds {
		runs, start = append(runs, readRun(io.NewSectionReader(s.scratch, start, end-start))), end
	}
	rest := s.entries
	return Merge(s.keyLength, append(runs, record.ReaderFunc(func() ([]byte, error) {
		if len(rest) == 0 {
			return nil, io.EOF
		}
		item := s.item(rest[0])
		rest = rest[1:]
		return item, nil
	})))
}

func readRun(run io.Reader) record.Reader {
	in := bufio.NewReaderSize(run, runBuffer)
	var length [4]byte
	var item []byte
	return record.ReaderFunc(func() ([]byte, error) {
		if _, err := io.ReadFull(in, length[:]); err != nil {
			return nil, err
		}
		n := int(binary.LittleEndian.Uint32(length[:]))
		item = slices.Grow(item[:0], n)[:n]
		_, err := io.ReadFull(in, item)
		return item, err
	})
}

// Close gives up the temporary file.
func (s *Sorter) Close() error {
	if s.scratch == nil {
		return nil
	}
	err := s.scratch.Close()
	if removal := os.Remove(s.scratch.Name()); !errors.Is(removal, os.ErrNotExist) {
		err = errors.Join(err, removal)
	}
	return err
}
