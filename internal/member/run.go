package member

import (
	"bytes"
	"fmt"
	"io"
	"slices"
)

// Next returns a member's next block, which is valid until the next call, or io.EOF.
type Next func() (Block, error)

// Read returns the data of the next block, and so makes a record.Reader.
func (next Next) Read() ([]byte, error) {
	b, err := next()
	return b.Data, err
}

// A Run reads a member's blocks from the first, each time that it is called.
type Run func() Next

// RunOf returns the run of blocks that are in memory.
func RunOf(blocks []Block) Run {
	return func() Next {
		rest := blocks
		return func() (b Block, err error) {
			if len(rest) == 0 {
				return b, io.EOF
			}
			b, rest = rest[0], rest[1:]
			return b, nil
		}
	}
}

// A Shelf keeps runs of blocks until they are wanted.
type Shelf interface {
	// Add copies a block to the end of the current run.
	Add(Block) error
	// Cut ends the current run, and returns it.
	Cut() Run
}

// A MemoryShelf is a Shelf in memory.
type MemoryShelf []Block

// Add implements Shelf.
func (s *MemoryShelf) Add(b Block) error {
	*s = append(*s, Block{b.TTR, bytes.Clone(b.Key), bytes.Clone(b.Data)})
	return nil
}

// Cut implements Shelf.
func (s *MemoryShelf) Cut() Run {
	blocks := *s
	*s = nil
	return RunOf(blocks)
}

// MaxHeld bounds a member whose entries point into it, which is read into
// memory. It is four times the largest load module.
const MaxHeld = 64 << 20

// HasPointers reports whether any of the entries points into its member.
func HasPointers(entries []Entry) bool {
	return slices.ContainsFunc(entries, func(e Entry) bool { return e.Pointers > 0 })
}

// Stream returns a member whose blocks stay where they are until it is placed.
// If an entry points into them they are read now, as by Salvage.
func Stream(entries []Entry, run Run) (*Member, error) {
	if !HasPointers(entries) {
		m, _ := Gather(entries, nil) // only a pointer can be at fault
		m.Run = run
		return m, nil
	}
	var held MemoryShelf
	for next, size := run(), 0; size <= MaxHeld; {
		b, err := next()
		if err == io.EOF {
			return Salvage(entries, held)
		} else if err != nil {
			return nil, err
		}
		size += len(b.Data)
		_ = held.Add(b) // it cannot fail
	}
	return nil, fmt.Errorf("member %s has pointers in its entry, and is larger than the limit of %d MiB", entries[0].Name, MaxHeld>>20)
}

// Open reads the member's blocks, wherever they are. Each has its number as its TTR.
func (m *Member) Open() Next {
	if m.Run != nil {
		return m.Run()
	}
	n := 0
	return func() (b Block, err error) {
		if n == len(m.Blocks) {
			return b, io.EOF
		}
		if b.Data = m.Blocks[n]; m.Keys != nil {
			b.Key = m.Keys[n]
		}
		n++
		b.TTR = TTR(n)
		return b, nil
	}
}
