package supervisor

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"os360/internal/abend"
	"os360/internal/access"
	"os360/internal/loadmod"
	"os360/internal/nucleus"
	"os360/internal/supervisor/heap"
)

// largestSmallModule is the most that the program fetch of MFT and PCP brings in.
const largestSmallModule = 524_248

func readModule(library *access.Library, entry access.Member) (*loadmod.Module, error) {
	var blocks [][]byte
	for reader := library.Blocks(entry); ; {
		block, err := reader.Read()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		blocks = append(blocks, slices.Clone(block))
	}
	text, err := loadmod.Parse(entry.Entry, blocks)
	if err != nil {
		return nil, abend.New(0x106, 0x0D, "the module %s is damaged: %v", entry.Name, err)
	}
	return text, nil
}

// fetch brings a module into storage, and returns its name.
func (t *task) fetch(f *found) (*entryName, error) {
	m, d := t.m, f.directory
	if !d.Attributes.Has(loadmod.Executable) {
		return nil, abend.New(0x706, 4, "the linkage editor marked %s in %s not executable", f.name, f.origin.library)
	}
	if !m.runs(nucleus.MVT) && d.Size > largestSmallModule {
		return nil, abend.New(0x106, 0x0C, "%s has %d bytes, and %v fetches at most %d", f.name, d.Size, m.config.ControlProgram, largestSmallModule)
	}
	text, err := f.read()
	if err != nil {
		return nil, err
	}
	mod := &module{name: f.name, text: text, attributes: d.Attributes, code: d.AC, origin: f.origin, size: max(int(loadmod.RoundUp(text.Size)), heap.Doubleword)}
	mod.pool = m.poolForModule(mod)
	align := heap.Doubleword
	if d.PageAligned {
		align = heap.Page
	}
	var ok bool
	if mod.addr, ok = m.obtain(mod.pool, mod.size, align); !ok {
		e := abend.As(m.noStorage(svcRFormStorage, mod.size))
		e.Cause = "the module " + f.name + " cannot be fetched: " + e.Cause
		return nil, e
	}
	m.mem.Write(mod.addr, text.Image(uint32(mod.addr)))
	m.calls += int64(mod.size / heap.Page)
	if m.traces(TraceSVCs) {
		m.trace("FETCH", t.caller(), fmt.Sprintf("%s from %s to %s, length %06X", f.name, f.origin.library, mod.addr, mod.size))
	}
	if d.MainName != "" && d.MainName != f.name && m.runs(nucleus.MVT) {
		mod.name = d.MainName
		if _, err := m.addModule(mod, mod.addr.Add(int(d.MainEntry))); err != nil {
			return nil, err
		}
		return m.addName(mod, f.name, mod.addr.Add(int(d.Entry)))
	}
	return m.addModule(mod, mod.addr.Add(int(d.Entry)))
}

func (m *machine) makeModulePools() {
	if m.programPool == nil {
		m.programPool = &heap.Pool{Area: m.private, Key: userKey, Counted: true, Rising: true}
		m.protectedPool = &heap.Pool{Area: m.private, Counted: true}
		m.residentPool = &heap.Pool{Area: m.system, Rising: true}
	}
}

// poolForModule protects what the system must be able to trust.
func (m *machine) poolForModule(mod *module) *heap.Pool {
	m.makeModulePools()
	switch {
	case mod.origin.resident:
		return m.residentPool
	case mod.attributes.Has(loadmod.Overlay): // its segments are stored in the program's key
	case mod.origin.distrust == "" && mod.attributes.Has(loadmod.Reenterable):
		return m.protectedPool
	}
	return m.programPool
}
