// Package faulty is a journal.Directory in memory whose disk fails on demand
// and whose power can be cut. It is for tests.
package faulty

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"sync"

	"os360/internal/journal"
)

// ErrInjected is what a failed operation returns.
var ErrInjected = errors.New("injected disk failure")

const sectorSize = 512

// Failure says how long the disk stays broken.
type Failure uint8

// The kinds of failure.
const (
	Once     Failure = iota // an I/O error: only the chosen operation fails
	DiskFull                // from then on, every write that needs new space fails
	Dead                    // from then on, everything fails, as if the process were gone
)

func (f Failure) String() string { return [...]string{"I/O error", "full disk", "kill"}[f] }

// Directory is a folder of files, each with what a reader sees and what is
// safely on the disk.
type Directory struct {
	mutex   sync.Mutex
	live    map[string]*inode
	durable map[string]*inode

	operations int // that changed or synced something
	syncs      int
	failAt     int
	failure    Failure
}

type inode struct {
	live     []byte
	durable  []byte
	unsynced []change
}

// A change is a write within one sector or, with no data, a truncation.
type change struct {
	offset int64
	data   []byte
}

func (c change) apply(content []byte) []byte {
	end := int(c.offset) + len(c.data)
	content = append(content, make([]byte, max(end-len(content), 0))...)
	if c.data == nil {
		return content[:end]
	}
	copy(content[c.offset:], c.data)
	return content
}

// New returns a directory that durably holds copies of files.
func New(files map[string][]byte) *Directory {
	d := &Directory{live: map[string]*inode{}}
	for name, content := range files {
		d.live[name] = &inode{live: bytes.Clone(content), durable: bytes.Clone(content)}
	}
	d.durable = maps.Clone(d.live)
	return d
}

// Fail breaks the disk at the n-th operation from now, counted from 1. Zero mends it.
func (d *Directory) Fail(n int, failure Failure) { d.operations, d.failAt, d.failure = 0, n, failure }

// Operations counts the writes, truncations, creations, removals and syncs since Fail.
func (d *Directory) Operations() int { return d.operations }

// Syncs counts the syncs.
func (d *Directory) Syncs() int { return d.syncs }

// Files returns what a reader sees now. The contents are not copies.
func (d *Directory) Files() map[string][]byte {
	files := map[string][]byte{}
	for name, n := range d.live {
		files[name] = n.live
	}
	return files
}

// AfterPowerLoss returns the directory as it might be found if the power went
// now. Each unsynced sector, length and name survives with the given chance.
func (d *Directory) AfterPowerLoss(random *rand.Rand, chance float64) *Directory {
	names := maps.Clone(d.durable)
	maps.Copy(names, d.live)
	files := map[string][]byte{}
	for _, name := range slices.Sorted(maps.Keys(names)) {
		n := d.durable[name]
		if random.Float64() < chance {
			n = d.live[name]
		}
		if n == nil {
			continue
		}
		content := bytes.Clone(n.durable)
		for _, c := range n.unsynced {
			if random.Float64() < chance {
				content = c.apply(content)
			}
		}
		files[name] = content
	}
	return New(files)
}

// operate counts an operation and runs it, telling it whether it fails.
func (d *Directory) operate(needsSpace bool, run func(fails bool)) error {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	d.operations++
	if d.failAt > 0 && d.operations > d.failAt && d.failure == Dead {
		return ErrInjected
	}
	fails := d.failAt > 0 && (d.operations == d.failAt || d.operations > d.failAt && d.failure == DiskFull && needsSpace)
	run(fails)
	if fails {
		return ErrInjected
	}
	return nil
}

// Open implements journal.Directory.
func (d *Directory) Open(name string, flag int) (journal.Handle, error) {
	if d.live[name] == nil {
		if flag&os.O_CREATE == 0 {
			return nil, &fs.PathError{Op: "open", Path: name, Err: fs.ErrNotExist}
		}
		err := d.operate(true, func(fails bool) {
			if !fails {
				d.live[name] = new(inode)
			}
		})
		if err != nil {
			return nil, err
		}
	}
	h := handle{d, d.live[name], flag&os.O_RDWR != 0}
	if flag&os.O_TRUNC != 0 && len(h.live) > 0 {
		return h, h.Truncate(0)
	}
	return h, nil
}

// Remove implements journal.Directory.
func (d *Directory) Remove(name string) error {
	return d.operate(false, func(fails bool) {
		if !fails {
			delete(d.live, name)
		}
	})
}

// List implements journal.Directory.
func (d *Directory) List() ([]string, error) { return slices.Sorted(maps.Keys(d.live)), nil }

// Path implements journal.Directory.
func (d *Directory) Path(name string) string { return name }

// Sync implements journal.Directory.
func (d *Directory) Sync() error {
	return d.operate(false, func(fails bool) {
		d.syncs++
		if !fails {
			d.durable = maps.Clone(d.live)
		}
	})
}

type handle struct {
	dir *Directory
	*inode
	writable bool
}

func (h handle) Close() error         { return nil }
func (h handle) Size() (int64, error) { return int64(len(h.live)), nil }

func (h handle) ReadAt(p []byte, offset int64) (int, error) {
	n := copy(p, h.live[min(offset, int64(len(h.live))):])
	if n < len(p) {
		return n, io.EOF
	}
	return n, nil
}

func (h handle) record(c change) {
	h.live = c.apply(h.live)
	h.unsynced = append(h.unsynced, c)
}

// WriteAt writes half of p when it fails.
func (h handle) WriteAt(p []byte, offset int64) (written int, err error) {
	if !h.writable {
		return 0, fs.ErrPermission
	}
	err = h.dir.operate(offset+int64(len(p)) > int64(len(h.live)), func(fails bool) {
		if fails {
			p = p[:len(p)/2/sectorSize*sectorSize]
		}
		for written < len(p) {
			n := min(len(p)-written, int(sectorSize-offset%sectorSize))
			h.record(change{offset, bytes.Clone(p[written : written+n])})
			written, offset = written+n, offset+int64(n)
		}
	})
	return written, err
}

func (h handle) Truncate(size int64) error {
	if !h.writable {
		return fs.ErrPermission
	}
	return h.dir.operate(false, func(fails bool) {
		if !fails {
			h.record(change{offset: size})
		}
	})
}

// Sync forgets the unsynced changes when it fails, as Linux does: a second
// sync succeeds, yet never writes them.
func (h handle) Sync() error {
	return h.dir.operate(false, func(fails bool) {
		h.dir.syncs++
		if fails && h.dir.failure == Dead {
			return
		}
		if !fails {
			for _, c := range h.unsynced {
				h.durable = c.apply(h.durable)
			}
		}
		h.unsynced = nil
	})
}
