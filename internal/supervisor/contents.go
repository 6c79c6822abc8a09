package supervisor

import (
	"slices"

	"os360/internal/abend"
	"os360/internal/block"
	"os360/internal/loadmod"
	"os360/internal/nucleus"
	"os360/internal/storage"
	"os360/internal/supervisor/heap"
)

// contents is the directory of the modules in storage.
type contents struct {
	names                                    []*entryName // oldest first
	programPool, protectedPool, residentPool *heap.Pool

	nucleusTexts []*loadmod.Module
	nucleusRead  bool
}

// A module is a copy of a load module in storage.
type module struct {
	name       string
	text       *loadmod.Module // nil for one that a loader built in place
	addr       storage.Addr
	size       int
	pool       *heap.Pool
	attributes loadmod.Attributes
	code       byte // AC
	origin     origin
	major      *entryName
	exposed    bool // an unauthorized program has had it in storage that it can change

	uses  int   // levels that run it, and LOADs
	used  bool  // it has been entered
	queue []*rb // if it is only serially reusable: its user, then those that wait
}

func (mod *module) holds(addr storage.Addr) bool {
	return addr >= mod.addr && int(addr-mod.addr) < mod.size
}

func (mod *module) reusable() bool {
	return mod.origin.resident || mod.attributes&reusability != 0
}

func (mod *module) serial() bool {
	return !mod.origin.resident && mod.attributes&reusability == loadmod.Reusable
}

// An entryName is a name by which a module in storage is found: its own, an alias,
// or one that IDENTIFY gave.
type entryName struct {
	name       string
	entry      storage.Addr
	module     *module
	identified bool
	untrusted  bool // an unauthorized program chose its entry
	addr       storage.Addr
	cde        *block.CDE
}

const cdeStorageSize = len(block.CDE{}) + len(block.ExtentList{})

// maxUses is the most that a CDE can count.
const maxUses = 32767

// addModule enters a module under its own name, or frees it if it cannot.
func (m *machine) addModule(mod *module, entry storage.Addr) (*entryName, error) {
	e, err := m.addName(mod, mod.name, entry)
	if err != nil {
		m.freeModule(mod)
	}
	return e, err
}

func (m *machine) addName(mod *module, name string, entry storage.Addr) (*entryName, error) {
	addr, bytes, ok := m.newBlock(cdeStorageSize)
	if !ok {
		return nil, abend.New(0x80A, 0, "no system storage is left for the name %s", name)
	}
	e := &entryName{name: name, entry: entry, module: mod, addr: addr, cde: (*block.CDE)(bytes)}
	e.cde.Name().Set(name)
	e.cde.Entry().Set(entry)
	flags, more := e.cde.Attributes(), e.cde.MoreAttributes()
	flags.Turn(block.CDEResident, mod.origin.resident)
	flags.Turn(block.CDEJobPack, !mod.origin.resident)
	flags.Turn(block.CDEReenterable, mod.attributes.Has(loadmod.Reenterable))
	flags.Turn(block.CDEReusable, mod.reusable())
	flags.Turn(block.CDECallable, !mod.attributes.Has(loadmod.OnlyLoadable))
	more.Turn(block.CDEOverlay, mod.attributes.Has(loadmod.Overlay))
	more.Turn(block.CDEAuthorizedLibrary, mod.origin.distrust == "")
	more.Turn(block.CDEAuthorizedCode, mod.code == 1)
	if mod.major == nil {
		mod.major = e
		more.Turn(block.CDEHasExtents, true)
		e.cde.Extents().Set(addr.Add(len(block.CDE{})))
		extents := (*block.ExtentList)(bytes[len(block.CDE{}):])
		extents.Length().Set(uint32(len(extents)))
		extents.Count().Set(1)
		extents.Size().Set(1<<31 | uint32(mod.size))
		extents.Address().Set(mod.addr)
	} else {
		flags.Turn(block.CDEMinor, true)
		e.cde.Extents().Set(mod.major.addr)
	}
	*e.cde.OSAttributes() = *flags
	m.names = append(m.names, e)
	m.chainNames()
	return e, nil
}

// chainNames copies the directory into the job pack queue and the link pack queue.
func (m *machine) chainNames() {
	var jobPack, linkPack storage.Addr
	for _, e := range m.names {
		head := &jobPack
		if e.module.origin.resident {
			head = &linkPack
		}
		e.cde.Next().Set(*head)
		*head = e.addr
	}
	m.calls += int64(len(m.names) / 256)
	m.first.tcb.JobPack().Set(jobPack)
	m.mem.SetAddress(linkPackAddr, linkPack)
}

func (m *machine) freeModule(mod *module) {
	m.settleCounts()
	m.names = slices.DeleteFunc(m.names, func(e *entryName) bool {
		if e.module == mod {
			m.freeBlock(e.addr, cdeStorageSize)
		}
		return e.module == mod
	})
	m.chainNames()
	if mod.pool != nil {
		_ = mod.pool.Free(mod.addr, mod.size) // no guest can name the pool
	}
}

// purgeUnusedModules frees the copies kept in case they were wanted again, and
// reports whether there were any.
func (m *machine) purgeUnusedModules() (purged bool) {
	for _, e := range slices.Clone(m.names) {
		if mod := e.module; mod.major == e && mod.uses == 0 && !mod.origin.resident {
			m.freeModule(mod)
			purged = true
		}
	}
	return purged
}

func (mod *module) addUses(n int) {
	mod.uses += n
	mod.major.cde.Uses().Set(mod.uses)
	mod.major.cde.OSUses().Set(mod.uses)
}

// dropUses frees a module that nobody uses, unless it is worth keeping.
func (m *machine) dropUses(mod *module, n int, mayKeep bool) {
	mod.addUses(-n)
	if mod.uses == 0 && !mod.origin.resident && !(mayKeep && mod.reusable() && m.runs(nucleus.MVT)) {
		m.freeModule(mod)
	}
}

func (m *machine) moduleAt(addr storage.Addr) *module {
	for _, e := range slices.Backward(m.names) {
		if e.module.holds(addr) {
			return e.module
		}
	}
	return nil
}

func (m *machine) residentName(name string) *entryName {
	for _, e := range m.names {
		if e.name == name && e.module.origin.resident && !e.identified {
			return e
		}
	}
	return nil
}

// usableCopy returns a name in the job pack area that can serve a request, or nil.
func (t *task) usableCopy(name string, request programRequest) *entryName {
	for _, e := range slices.Backward(t.m.names) {
		mod := e.module
		switch {
		case e.name != name || request.bySVCRoutine || mod.origin.resident && !e.identified || request.byAuthorized && (mod.origin.distrust != "" || mod.exposed || e.untrusted):
		case e.identified:
			// Only MVT lets more than ATTACH use an entry that was added to a module.
			if t.m.runs(nucleus.MVT) || request.forAttach || mod.major == e {
				return e
			}
		case !t.m.runs(nucleus.MVT):
			if t.mayShare(mod, request.forLoad) {
				return e
			}
		case mod.reusable() || !request.forLoad && !mod.used:
			return e
		}
	}
	return nil
}

// mayShare is the rule of MFT and PCP for a copy in storage. Of another task's
// copies only a reenterable one that was loaded will do.
func (t *task) mayShare(mod *module, forLoad bool) bool {
	running := 0
	for _, r := range t.m.rbs {
		if r.program != nil && r.program.module == mod {
			running++
		}
	}
	shared := mod.attributes.Has(loadmod.Reenterable) && mod.uses > running
	return (forLoad || running == 0) && (shared || t.hasLoaded(mod) || t.isRunning(mod))
}

func (t *task) hasLoaded(mod *module) bool {
	return slices.ContainsFunc(t.loads, func(l *load) bool { return l.name.module == mod })
}

func (t *task) isRunning(mod *module) bool {
	return slices.ContainsFunc(t.rbs, func(r *rb) bool { return r.program != nil && r.program.module == mod })
}

// find returns a copy of a program, fetching one if need be.
func (t *task) find(request programRequest) (*entryName, error) {
	e, err := t.findOrFetch(request)
	if failure := abend.As(err); failure != nil && failure.Message == "" && failure.Code.System()&0xFF == 0x06 {
		failure.Message = t.m.fetchMessage(failure, request.name)
	}
	return e, err
}

func (t *task) findOrFetch(request programRequest) (*entryName, error) {
	m := t.m
	if e := t.usableCopy(request.name, request); e != nil {
		return e, nil
	}
	f, err := t.search(request)
	if err != nil {
		return nil, err
	}
	if e := m.residentName(f.name); e != nil && f.origin.resident {
		return e, nil
	}
	if main := f.directory.MainName; main != "" && m.runs(nucleus.MVT) {
		e := m.residentName(main)
		if !f.origin.resident {
			e = t.usableCopy(main, request)
		}
		if e != nil && e.module.reusable() && e.module.origin == f.origin {
			return m.addName(e.module, f.name, e.module.addr.Add(int(f.directory.Entry)))
		}
	}
	e, err := t.fetch(f)
	if err == nil {
		e.module.exposed = !request.byAuthorized && e.module.pool == m.programPool
	}
	return e, err
}

// runProgram makes the newest level run a program.
func (t *task) runProgram(r *rb, request programRequest) error {
	e, err := t.find(request)
	if err != nil {
		return err
	}
	mod := e.module
	serial := mod.serial() && !e.identified
	switch {
	case mod.attributes.Has(loadmod.OnlyLoadable) && !e.identified:
		err = abend.New(0x406, 0, "%s is only loadable", e.name)
	case serial && slices.ContainsFunc(mod.queue, func(user *rb) bool { return user.task == t }):
		err = abend.New(0xA06, 0, "the task is already using %s, which is serially reusable", e.name)
	}
	if mod.addUses(1); err != nil {
		t.m.dropUses(mod, 1, true)
		return err
	}
	mod.used = true
	r.program = e
	r.block.Program().Set(e.addr)
	if serial {
		if mod.queue = append(mod.queue, r); len(mod.queue) > 1 {
			r.wait("the module " + e.name)
		}
	}
	t.enter(e.entry, t.mode())
	return nil
}

// leaveProgram ends a level's use of its module.
func (t *task) leaveProgram(r *rb) {
	if r.program == nil {
		return
	}
	mod := r.program.module
	r.program = nil
	r.block.Program().Set(0)
	if i := slices.Index(mod.queue, r); i >= 0 {
		if mod.queue = slices.Delete(mod.queue, i, i+1); i == 0 && len(mod.queue) > 0 {
			mod.queue[0].release()
		}
	}
	t.m.dropUses(mod, 1, true)
}
