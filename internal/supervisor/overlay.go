package supervisor

import (
	"io"

	"os360/internal/abend"
	"os360/internal/loadmod"
	"os360/internal/storage"
	"os360/internal/supervisor/heap"
)

// branchToSegment is SVC 45, which an entry table issues with its entry in register 15.
func (t *task) branchToSegment() error { return t.loadSegment(t.reg(15)) }

// requestSegment is SEGLD and SEGWT. Register 1 is an entry of an entry table, or
// has 0 in its first byte if the name is in the caller's path.
func (t *task) requestSegment() error {
	if t.gpr[1]>>24 == 0 {
		return nil
	}
	return t.loadSegment(t.reg(1))
}

func (t *task) loadSegment(entry storage.Addr) error {
	mod := t.m.moduleAt(entry)
	if mod == nil || mod.text == nil || !mod.attributes.Has(loadmod.Overlay) {
		return abend.New(0x22D, 0, "%s is in no overlay module", t.m.locate(entry))
	}
	t.m.settleCounts()
	if err := mod.text.LoadOverlay(moduleStorage{t.m, mod}, uint32(mod.addr), uint32(entry)); err != nil {
		return abend.New(0x22D, 0, "no segment can be loaded for %s: %v", t.m.locate(entry), err)
	}
	return nil
}

// moduleStorage is the part of storage that a module's overlays may touch.
type moduleStorage struct {
	m   *machine
	mod *module
}

func (s moduleStorage) within(at int64, n int) bool {
	return at >= int64(s.mod.addr) && at+int64(n) <= int64(s.mod.addr)+int64(s.mod.size)
}

func (s moduleStorage) ReadAt(p []byte, at int64) (int, error) {
	if !s.within(at, len(p)) {
		return 0, io.ErrUnexpectedEOF
	}
	s.m.mem.Read(storage.Addr(at), p)
	return len(p), nil
}

func (s moduleStorage) WriteAt(p []byte, at int64) (int, error) {
	if !s.within(at, len(p)) {
		return 0, io.ErrShortWrite
	}
	if err := s.m.mem.Store(s.m.cpu.PSW.Key, storage.Addr(at), p); err != nil {
		return 0, err
	}
	s.m.calls += int64(len(p) / heap.Page)
	return len(p), nil
}
