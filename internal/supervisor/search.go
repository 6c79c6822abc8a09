package supervisor

import (
	"fmt"
	"slices"

	"os360/internal/abend"
	"os360/internal/access"
	"os360/internal/guest"
	"os360/internal/loadmod"
	"os360/internal/nucleus"
	"os360/internal/storage"
)

// A programRequest says which program is wanted, and where to look.
type programRequest struct {
	name string
	dcb  storage.Addr // of a private library, or 0
	// entry is what DE= gave, which says where the module is.
	entry *directoryEntry

	forLoad      bool
	forAttach    bool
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
	if request.entry != nil {
		return t.sourcesOfEntry(request)
	}
	own := t.ownSources()
	if request.dcb != 0 {
		own = []source{m.inLibraryOf(request.dcb)}
	}
	switch m.config.ControlProgram {
	case nucleus.MVT:
		return append(own, m.inLinkPack, m.inLinkList)
	case nucleus.MFT:
		own = slices.Insert(own, 0, m.inLinkPack)
	}
	if request.dcb != 0 {
		return own
	}
	return append(own, m.inLinkList)
}

// ownSources lists the task libraries, the nearest first, and then the step's.
func (t *task) ownSources() []source {
	m := t.m
	var own []source
	for holder := t; holder != nil; holder = holder.parent {
		if holder.library != 0 && (holder.parent == nil || holder.library != holder.parent.library) {
			own = append(own, m.inLibraryOf(holder.library))
		}
	}
	return append(own, m.inStepModules, m.inJobLibrary)
}

// search passes over the copies that an authorized caller may not have.
func (t *task) search(request programRequest) (*found, error) {
	var refusal error
	for _, in := range t.sources(request) {
		switch f, err := in(request.name); {
		case err != nil || f != nil && (!request.byAuthorized || f.origin.distrust == ""):
			return f, err
		case f != nil && refusal == nil:
			refusal = abend.New(0x306, 0x0C, "an authorized program asked for %s, and %s", f.name, f.origin.distrust)
		}
	}
	if refusal != nil {
		return nil, refusal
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
	case request.entry != nil:
		return "BLDL did not find it for the entry that DE names"
	case request.dcb != 0 && !t.m.runs(nucleus.MVT):
		return fmt.Sprintf("that of the DCB at %s", t.m.locate(request.dcb))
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
		library, err := m.libraryOf(dcb)
		return m.lookUp(library, err, name, false)
	}
}

func (m *machine) libraryOf(dcb storage.Addr) (*access.Library, error) {
	library, err := m.step.Data.LibraryOf(dcb)
	if err != nil {
		return nil, abend.New(0x806, 0x10, "the DCB at %s is not open on a library", m.locate(dcb))
	}
	return library, nil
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
	return m.foundIn(library, entry, trusted)
}

func (m *machine) foundIn(library *access.Library, entry access.Member, trusted bool) (f *found, err error) {
	places, name := library.Places(), entry.Name
	f = &found{name: name, origin: origin{library: places[entry.Index].DataSet}}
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
