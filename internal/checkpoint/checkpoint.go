// Package checkpoint lays out the entries of a checkpoint data set.
//
// An entry is a header block and then the blocks of its body, which is an Entry as
// JSON under zlib. The header is "OSZCHKP1", whose digit is the version of the
// layout; the id, in 16 bytes padded with blanks; and the body's length in a word.
package checkpoint

import (
	"bytes"
	"cmp"
	"compress/zlib"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"

	"os360/ebcdic"
	"os360/internal/access"
	"os360/internal/cpu"
	"os360/internal/loadmod"
	"os360/internal/member"
	"os360/internal/record"
	"os360/internal/storage"
	"os360/internal/supervisor/heap"
)

const (
	// MaxID is the length of the longest id.
	MaxID = 16
	// MinBlockSize is the least that a checkpoint data set may have.
	MinBlockSize = 600

	markSize   = 8
	headerSize = markSize + MaxID + 4
	// maxBody bounds an expanded body. All of storage, and its modules again, take less.
	maxBody = 8 * storage.Size
)

var mark = ebcdic.Bytes("OSZCHKP1")

// An Entry is a step with one task, in problem state, as it stood at a CHKPT.
// Names and Modules are referred to by index, and -1 is none.
type Entry struct {
	Program       string
	State         cpu.State
	Region, Limit int
	SaveArea, PIE storage.Addr
	Pools         []Pool
	Modules       []Module
	Names         []Name
	Loads         []Load
	Levels        []Level // oldest first
	Recovery      []Recovery
	Positions     []access.Position
	// OwnDCB is the checkpoint data set's, if the program had opened it.
	OwnDCB storage.Addr
}

// A Pool is a subpool with the contents of its blocks.
type Pool struct {
	// Number is that of a user's subpool, or negative for a pool of modules.
	Number      int
	Owned, Free []heap.Extent
	Data        [][]byte // for each of Owned
}

// A Module is a copy of a load module in storage.
type Module struct {
	Name       string
	Addr       storage.Addr
	Size       int
	Pool       int // as in Pool.Number; 0 if the program holds the storage
	Attributes loadmod.Attributes
	Used       bool
	Member     *member.Member // for its sections and overlay segments; may be nil
}

// A Name is an entry point of a module. The first of each module is its own.
type Name struct {
	Name       string
	Entry      storage.Addr
	Module     int
	Identified bool
}

// A Load is an element of the load list.
type Load struct{ Name, Count int }

// A Level is a program's request block, with the state in which it resumes.
type Level struct {
	Name      int
	PSW       uint64
	Registers [16]uint32
	// Exit marks the level of an end-of-volume exit. The one before it may resume at
	// an Offset in a Routine of the system's.
	Exit    bool
	Routine string
	Offset  int
}

// VolumeExit returns the index of the level of an end-of-volume exit, and the position of
// its DCB; that is nil if there is none.
func (e *Entry) VolumeExit() (level int, p *access.Position) {
	level = slices.IndexFunc(e.Levels, func(l Level) bool { return l.Exit })
	if i := slices.IndexFunc(e.Positions, func(p access.Position) bool { return p.Switch != nil }); i >= 0 && level > 0 {
		p = &e.Positions[i]
	}
	return level, p
}

// A Recovery is a STAE or ESTAE in force.
type Recovery struct {
	Level          int
	Exit           storage.Addr
	Parameter      uint32
	Flags, Options byte
	KeptByXCTL     bool
}

// Blocks returns an entry as blocks of at most that size.
func (e *Entry) Blocks(id []byte, blockSize int) (record.List, error) {
	var body bytes.Buffer
	z, _ := zlib.NewWriterLevel(&body, zlib.BestSpeed) // the level exists
	if err := errors.Join(json.NewEncoder(z).Encode(e), z.Close()); err != nil {
		return nil, err
	}
	blocks := record.List{binary.BigEndian.AppendUint32(ebcdic.Pad(append(bytes.Clone(mark), id...), markSize+MaxID), uint32(body.Len()))}
	for body.Len() > 0 {
		// A tape takes a shorter block for noise.
		blocks = append(blocks, ebcdic.Pad(bytes.Clone(body.Next(blockSize)), headerSize))
	}
	return blocks, nil
}

// A Fault is what is wrong with a checkpoint data set, as against the host.
type Fault string

func (f Fault) Error() string { return string(f) }

// Find returns the first entry with that id.
func Find(blocks record.Reader, id []byte) (*Entry, error) {
	id = ebcdic.Pad(bytes.Clone(id), MaxID)
	for {
		header, err := blocks.Read()
		if errors.Is(err, io.EOF) {
			return nil, Fault("the data set has no such entry")
		} else if err != nil {
			return nil, err
		}
		if len(header) == headerSize && bytes.HasPrefix(header, mark) && bytes.Equal(header[markSize:markSize+MaxID], id) {
			return readBody(blocks, int(min(binary.BigEndian.Uint32(header[markSize+MaxID:]), maxBody)))
		}
	}
}

func readBody(blocks record.Reader, size int) (*Entry, error) {
	var body bytes.Buffer
	for body.Len() < size {
		block, err := blocks.Read()
		if errors.Is(err, io.EOF) {
			return nil, Fault("the entry is cut short")
		} else if err != nil {
			return nil, err
		}
		body.Write(block)
	}
	var text []byte
	z, err := zlib.NewReader(&body)
	if err == nil {
		text, err = io.ReadAll(io.LimitReader(z, maxBody))
	}
	e := new(Entry)
	if err == nil {
		err = json.Unmarshal(text, e)
	}
	if err != nil {
		return nil, Fault(fmt.Sprintf("the entry is damaged: %v", err))
	}
	if !e.sound() {
		return nil, Fault("the entry is damaged: it refers to what it lacks")
	}
	return e, nil
}

// modulesApart reports whether no two modules of the system's pools share storage.
// Deleting one would free it for any use, while the other still loaded segments there.
func (e *Entry) modulesApart() bool {
	pooled := slices.DeleteFunc(slices.Clone(e.Modules), func(m Module) bool { return m.Pool >= 0 })
	slices.SortFunc(pooled, func(a, b Module) int { return cmp.Compare(a.Addr, b.Addr) })
	for i := 1; i < len(pooled); i++ {
		if int(pooled[i-1].Addr)+pooled[i-1].Size > int(pooled[i].Addr) {
			return false
		}
	}
	return true
}

// sound checks every index, so that a reader need not.
func (e *Entry) sound() bool {
	ok := len(e.Levels) > 0
	check := func(i, least, n int) { ok = ok && least <= i && i < n }
	for _, p := range e.Pools {
		ok = ok && len(p.Data) == len(p.Owned)
		for i := 0; ok && i < len(p.Data); i++ {
			ok = len(p.Data[i]) == p.Owned[i].Size
		}
	}
	for _, m := range e.Modules {
		check(m.Size, 0, storage.Size-int(m.Addr))
	}
	ok = ok && e.modulesApart()
	for _, n := range e.Names {
		check(n.Module, 0, len(e.Modules))
	}
	for _, l := range e.Loads {
		check(l.Name, 0, len(e.Names))
		check(l.Count, 1, 1<<15)
	}
	exit, position := e.VolumeExit()
	for i, l := range e.Levels {
		check(l.Name, -1, len(e.Names))
		ok = ok && l.Exit == (i == exit && position != nil)
	}
	level := 0
	for _, r := range e.Recovery {
		check(r.Level, level, len(e.Levels))
		level = r.Level
	}
	return ok
}
