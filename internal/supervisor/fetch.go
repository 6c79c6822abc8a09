package supervisor

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"os360/internal/abend"
	"os360/internal/access"
	"os360/internal/guest"
	"os360/internal/loadmod"
	"os360/internal/nucleus"
	"os360/internal/storage"
	"os360/internal/supervisor/heap"
)

// A programRequest says which program is wanted, and where to look.
type programRequest struct {
	name string
	dcb  storage.Addr // of a private library, or 0
	// byEntry is set for DE=, whose copy of the directory entry has these attributes.
	byEntry    bool
	attributes loadmod.Attributes

	forLoad      bool
	byAuthorized bool // only authorized libraries will do
	bySVCRoutine bool // for the next load of a type 4 routine
}

// A found is a module in a library.
type found struct {
	name      string
	directory loadmod.Directory
	origin    origin
	read      func() (*loadmod.Module, error)
}

// An origin says where a module came from.
type origin struct {
	library  string
	distrust string // why the library is not authorized; empty if it is
	resident bool   // the module belongs in the link pack area
}

// A source looks a name up, and returns nil if it is not there.
type source func(name string) (*found, error)

// sources lists the libraries to be searched, in order.
func (t *task) sources(request programRequest) []source {
	m := t.m
	if request.bySVCRoutine {
		return []source{m.inSystemLibrary(nucleus.SVCLibName), m.inLinkPack}
	}
	system := []source{m.inLinkPack, m.inLinkList}
	if request.dcb != 0 {
		if !m.runs(nucleus.MVT) {
			system = nil
		}
		return append([]source{m.inLibraryOf(request.dcb)}, system...)
	}
	var own []source
	for holder := t; holder != nil; holder = holder.parent {
		if holder.library != 0 && (holder.parent == nil || holder.library != holder.parent.library) {
			own = append(own, m.inLibraryOf(holder.library))
		}
	}
	own = append(own, m.inStepModules, m.inJobLibrary)
	switch m.config.ControlProgram {
	case nucleus.MFT:
		return slices.Concat(system[:1], own, system[1:])
	case nucleus.PCP:
		return append(own, m.inLinkList)
	}
	return append(own, system...)
}

func (t *task) search(request programRequest) (*found, error) {
	for _, in := range t.sources(request) {
		if f, err := in(request.name); f != nil || err != nil {
			return f, err
		}
	}
	e := abend.New(0x806, 4, "the program %s is in none of the libraries searched: %s", request.name, t.searched(request))
	if advice := t.m.step.Missing; advice != nil && advice(request.name) != "" {
		e.Cause += "; " + advice(request.name)
	}
	return nil, e
}

func (t *task) searched(request programRequest) string {
	switch data := t.m.step.Data; {
	case request.bySVCRoutine:
		return nucleus.SVCLibName + " and the link pack area"
	case request.dcb != 0:
		return fmt.Sprintf("that of the DCB at %s and the link list", t.m.locate(request.dcb))
	case data.DD("STEPLIB") != nil:
		return "STEPLIB and the link list"
	case data.DD("JOBLIB") != nil:
		return "JOBLIB and the link list"
	}
	return "the link list, there being no STEPLIB or JOBLIB"
}

func (m *machine) inStepModules(name string) (*found, error) {
	from := origin{library: "the program's file"}
	if !m.step.ModulesAuthorized {
		from.distrust = "its file does not count as an authorized library without --apf"
	}
	for _, text := range m.step.Modules {
		f := &found{name: name, directory: text.Directory, origin: from, read: func() (*loadmod.Module, error) { return text, nil }}
		if text.Name == name {
			return f, nil
		}
		if i := slices.IndexFunc(text.Aliases, func(a loadmod.Alias) bool { return a.Name == name }); i >= 0 {
			f.directory.MainName, f.directory.MainEntry, f.directory.Entry = text.Name, text.Entry, text.Aliases[i].Entry
			return f, nil
		}
	}
	return nil, nil
}

func (m *machine) inJobLibrary(name string) (*found, error) {
	library, err := m.step.Data.JobLibrary()
	return m.lookUp(library, err, name, false)
}

func (m *machine) inLinkList(name string) (*found, error) {
	library, err := m.step.Data.LinkList()
	if library == nil && err == nil && m.step.Programs != nil && m.step.Programs(name) != nil {
		// With no system, the Go programs are all that there is.
		text := loadmod.New(name, guest.ProgramText(name), loadmod.Reenterable|loadmod.Reusable)
		return &found{name, text.Directory, origin{library: "the built-in programs"}, func() (*loadmod.Module, error) { return text, nil }}, nil
	}
	return m.lookUp(library, err, name, true)
}

func (m *machine) inLibraryOf(dcb storage.Addr) source {
	return func(name string) (*found, error) {
		library, err := m.step.Data.LibraryOf(dcb)
		if e := abend.As(err); err != nil && (e == nil || e.Code != abend.System(0x806)) {
			return nil, abend.New(0x806, 8, "the DCB at %s, in which %s is sought, is not open on a library", m.locate(dcb), name)
		}
		return m.lookUp(library, err, name, false)
	}
}

func (m *machine) inSystemLibrary(dataSet string) source {
	return func(name string) (*found, error) {
		library, err := m.step.Data.SystemLibrary(dataSet)
		f, err := m.lookUp(library, err, name, true)
		if f != nil {
			f.origin.resident = true
		}
		return f, err
	}
}

// inLinkPack finds the modules of SYS1.LPALIB, and those of the link list that PARMLIB makes resident.
func (m *machine) inLinkPack(name string) (*found, error) {
	f, err := m.inSystemLibrary(nucleus.LPALibName)(name)
	if f != nil || err != nil || m.step.Parameters == nil || !slices.Contains(m.step.Parameters.LinkPack, name) {
		return f, err
	}
	if f, err = m.inLinkList(name); f != nil {
		f.origin.resident = f.directory.Attributes.Has(loadmod.Reenterable)
	}
	return f, err
}

// lookUp searches a library, unless it is nil or opening it failed.
func (m *machine) lookUp(library *access.Library, openError error, name string, trusted bool) (*found, error) {
	if library == nil || openError != nil {
		return nil, openError
	}
	entry, ok, err := library.Find(name)
	if !ok || err != nil {
		return nil, err
	}
	places := library.Places()
	f := &found{name: name, origin: origin{library: places[entry.Index].DataSet}}
	if !trusted {
		f.origin.distrust = m.distrust(places, entry.Index)
	}
	if f.directory, err = loadmod.ParseDirectory(entry.Entry); err != nil {
		return nil, abend.New(0x706, 4, "%s in %s is not a load module: %v", name, f.origin.library, err)
	}
	if !entry.Alias {
		f.directory.MainName = ""
	}
	f.read = func() (*loadmod.Module, error) { return readModule(library, entry) }
	return f, nil
}

// distrust says why a concatenation is not authorized, or returns "".
func (m *machine) distrust(places []access.Place, used int) string {
	listed := func(p access.Place) bool {
		return m.step.Parameters != nil && m.step.Parameters.IsAuthorized(p.DataSet, p.Volume)
	}
	if p := places[used]; !listed(p) {
		return fmt.Sprintf("its library, %s on %s, is not in IEAAPF00", p.DataSet, p.Volume)
	}
	for _, p := range places {
		if !listed(p) {
			return fmt.Sprintf("its library is concatenated with %s on %s, which is not in IEAAPF00", p.DataSet, p.Volume)
		}
	}
	return ""
}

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
	if d.MainName != "" && d.MainName != f.name {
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
	case mod.origin.distrust == "" && mod.attributes.Has(loadmod.Reenterable):
		return m.protectedPool
	}
	return m.programPool
}

// systemModule returns a module of the first of the system's libraries that has
// it, which stays in storage for the rest of the step; or nil.
func (t *task) systemModule(name string, libraries ...string) (*entryName, error) {
	if e := t.m.residentName(name); e != nil {
		return e, nil
	}
	for _, library := range libraries {
		if f, err := t.m.inSystemLibrary(library)(name); err != nil {
			return nil, err
		} else if f != nil {
			return t.fetch(f)
		}
	}
	return nil, nil
}
