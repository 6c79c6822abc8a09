package scheduler

import (
	"cmp"
	"fmt"
	"slices"

	"os360/internal/access"
	"os360/internal/block"
	"os360/internal/dasd"
	"os360/internal/jobq"
	"os360/internal/nucleus"
	"os360/internal/spool"
)

// allocation is a DD statement and what stands behind it.
type allocation struct {
	*access.DD
	tables *jobq.DD
	device nucleus.Device
	// end is where a data set with DISP=MOD ended when the step began.
	end dasd.TTR
	// dynamic is set if the program asked for it, freed if it has given it up, and discarded if it has deleted its SYSOUT.
	dynamic, freed, discarded bool
}

// allocationError fails a job as a JCL error.
type allocationError struct {
	id, text string // IBM's message
	cause    string
	dd       *jobq.DD
}

func (e *allocationError) Error() string { return e.id + " " + e.text + ": " + e.cause }

func refuse(id, text, format string, args ...any) error {
	return &allocationError{id: id, text: text, cause: fmt.Sprintf(format, args...)}
}

// refuse fails the job for a DD statement that cannot be allocated.
func (s *stepRun) refuse(e *allocationError) {
	name, origin := access.ProgramDD, s.Origin
	if e.dd != nil {
		name, origin = s.ddName(e.dd), e.dd.Origin
	}
	s.say("%s %s %s - %s", e.id, s.stepName(s.Step), name, e.text)
	s.say("OSZ209E %s", e.cause)
	s.complain(origin, e.id, fmt.Sprintf("%s: %s: %s", e.text, spool.Qualify(s.Caller, s.Name, name), e.cause))
	s.Status, s.job.Failed = jobq.Status{Kind: jobq.JCLError}, true
}

// ddName names a statement, as NAME+002 if it is the third of a concatenation.
func (s *stepRun) ddName(dd *jobq.DD) string {
	at := slices.Index(s.DDs, dd)
	for first := at; first >= 0 && dd.Name == ""; first-- {
		if name := s.DDs[first].Name; name != "" {
			return fmt.Sprintf("%s+%03d", name, at-first)
		}
	}
	return dd.Name
}

const (
	// defaultOutputLimit ends a program that prints in a loop, if its SYSOUT
	// statement has no OUTLIM. It is some 16,000 pages.
	defaultOutputLimit = 1_000_000
	maxOutputLimit     = 1<<24 - 1 // what the JFCB holds
)

// allocate finds or makes the data set of each DD statement.
func (s *stepRun) allocate() error {
	var replaced bool // the concatenation that dd is part of has a host file in its place
	for _, dd := range s.DDs {
		binding := s.binding(dd.Name)
		if dd.Name != "" {
			replaced = binding != nil
		}
		var err error
		if binding != nil {
			s.bind(dd, binding.DD)
		} else if !replaced {
			err = s.allocateDD(dd)
		}
		if refused, ok := err.(*allocationError); ok {
			refused.dd = dd
		}
		if err != nil {
			return err
		}
	}
	s.addBindings()
	if err := s.findProgramLibrary(); err != nil {
		return err
	}
	s.listAllocation()
	return nil
}

func (s *stepRun) listAllocation() {
	if !s.job.ListsAllocation || len(s.allocated) == 0 {
		return
	}
	s.say("IEF236I ALLOC. FOR %s", s.stepName(s.Step))
	for _, a := range s.allocated {
		s.listUnit(a)
	}
}

func (s *stepRun) listUnit(a *allocation) {
	unit := map[access.Medium]string{access.Dummy: "DMY", access.Host: "HOST"}[a.Medium]
	s.say("IEF237I %-4s ALLOCATED TO %s", cmp.Or(unit, a.device.Address.String()), a.Name)
}

// binding returns the command line's file for a DD statement of this step, or nil.
func (s *stepRun) binding(name string) *Binding {
	step, procStep := spool.StepNames(s.Caller, s.Name)
	for _, b := range slices.Backward(s.options.Bindings) {
		if b.Name == name && (b.Step == "" || spool.NamesStep(b.Step, step, procStep)) {
			b.Used = true
			return b
		}
	}
	return nil
}

// addBindings adds the statements that only the command line gives the step.
func (s *stepRun) addBindings() {
	for _, b := range s.options.Bindings {
		has := slices.ContainsFunc(s.allocated, func(a *allocation) bool { return a.Name == b.Name })
		if b.Step != "" && !has && s.binding(b.Name) != nil {
			dd := &jobq.DD{SIOT: jobq.SIOT{Name: b.Name}, DataSet: jobq.DataSet{JFCB: b.JFCB}}
			s.bind(dd, s.binding(b.Name).DD)
		}
	}
}

// nullFile is the name that a DUMMY data set has in its JFCB.
const nullFile = "NULLFILE"

// bind puts a host file behind dd, and behind later uses of its data set.
func (s *stepRun) bind(dd *jobq.DD, file *access.DD) {
	a := s.add(dd, file.Medium)
	a.Host, a.Volumes = file.Host, nil
	*a.JFCB.Interface() = 0
	if a.DataSet() == nullFile { // which OPEN would still take for DUMMY
		a.JFCB.Name().Set(dd.Name)
	}
	// A file is lengthened if the command line says so, or if this job has written it.
	again := s.bound[a.DataSet()] != nil && dd.JFCB.Disposition() == block.JFCBMod
	if *a.JFCB.Status() = block.JFCBOld; again || file.JFCB.Disposition() == block.JFCBMod {
		*a.JFCB.Status() = block.JFCBMod
	}
	overrule(a.JFCB.RecordFormat(), file.JFCB.RecordFormat().Get())
	overrule(a.JFCB.RecordLength(), file.JFCB.RecordLength().Get())
	overrule(a.JFCB.BlockSize(), file.JFCB.BlockSize().Get())
	if dd.Normal == jobq.Pass {
		s.bound[a.DataSet()] = file
	}
}

func overrule(field block.Number, value int) { field.Set(cmp.Or(value, field.Get())) }

// add notes that a statement is allocated, with its JFCB as it stands now.
func (s *stepRun) add(dd *jobq.DD, medium access.Medium) *allocation {
	a := &allocation{tables: dd, DD: &access.DD{Name: dd.Name, Medium: medium, JFCB: dd.JFCB, Volumes: slices.Clone(dd.Volumes), Passed: dd.Normal == jobq.Pass}}
	if dd.SysOut {
		a.OutputLimit = cmp.Or(dd.JFCB.OutputLimit().Get(), defaultOutputLimit)
	}
	if medium == access.Disk && len(dd.Volumes) > 0 {
		if v := s.System.Volume(dd.Volumes[0]); v != nil {
			a.device = v.Unit
		}
	}
	s.allocated = append(s.allocated, a)
	return a
}

func (s *stepRun) allocateDD(dd *jobq.DD) error {
	if file, ok := s.bound[dd.JFCB.Name().Get()]; ok {
		s.bind(dd, file)
		return nil
	}
	if err := s.copyModel(dd); err != nil {
		return err
	}
	switch {
	case dd.Dummy:
		s.add(dd, access.Dummy)
		return nil
	case dd.SysOut:
		return s.allocateSysout(dd)
	case dd.Allocated: // in-stream data, or a step that runs again
		return s.mount(dd)
	}
	if err := s.resolveGeneration(dd); err != nil {
		return err
	}
	if err := s.findVolumes(dd); err != nil {
		return err
	}
	if dd.Allocated {
		return s.mount(dd)
	}
	if generations, err := s.wholeGroup(dd); err != nil || len(generations) > 0 {
		for i := 0; i < len(generations) && err == nil; i++ {
			err = s.allocateDD(generations[i])
		}
		return err
	}
	return s.allocateOnUnit(dd)
}

// findVolumes fills in the volumes that a statement names or implies. It marks
// the statement Allocated if its data set exists on them.
func (s *stepRun) findVolumes(dd *jobq.DD) error {
	if err := s.followReference(dd); err != nil {
		return err
	}
	status := dd.JFCB.Disposition()
	name := dd.JFCB.Name().Get()
	if status == block.JFCBNew && s.RestartDD == "" { // at a checkpoint, the first run has made it
		return nil
	}
	if status == block.JFCBNew && len(dd.Volumes) == 0 {
		for _, v := range s.eligible(dd.Unit, true) {
			if !s.lacks(v.Serial(), name) {
				dd.Volumes = []string{v.Serial()}
			}
		}
	}
	if passer := s.passer(name); passer != nil && (len(dd.Volumes) == 0 || len(passer.Volumes) == 0 || dd.Volumes[0] == passer.Volumes[0]) {
		return s.receive(dd, passer)
	}
	if len(dd.Volumes) > 0 {
		dd.Allocated = status == block.JFCBOld || !s.lacks(dd.Volumes[0], name) || !hasSpace(&dd.JFCB)
		return nil
	}
	if dd.JFCB.Status().Has(block.JFCBTemporary) {
		if maker := s.maker(name); maker != nil {
			dd.Volumes, dd.Allocated = maker.Volumes, true
		}
		return nil
	}
	return s.locateDD(dd)
}

// lacks reports whether a disk is mounted and has no data set of that name.
func (s *Scheduler) lacks(serial, name string) bool {
	v := s.System.Volume(serial)
	if v == nil {
		return false
	}
	_, err := v.DataSet(name)
	return err != nil
}

// passer returns the statement that passed a data set and waits for its receiver, or nil.
func (s *stepRun) passer(name string) *jobq.DD {
	for _, step := range s.job.Steps[:s.index] {
		for _, dd := range step.DDs {
			if dd.Passed && dd.JFCB.Name().Get() == name {
				return dd
			}
		}
	}
	return nil
}

// maker returns the earlier statement of this step that has a data set, or nil.
func (s *stepRun) maker(name string) *jobq.DD {
	for _, a := range s.allocated {
		if a.DataSet() == name {
			return a.tables
		}
	}
	return nil
}

func (s *stepRun) receive(dd, passer *jobq.DD) error {
	dd.Volumes, dd.Allocated, dd.Received, dd.Created, passer.Passed = passer.Volumes, true, true, passer.Created, false
	inherit(dd, passer)
	return s.Queue.UpdateDD(s.job, passer)
}

// inherit gives dd what another statement knows of how their data set is found.
func inherit(dd, other *jobq.DD) {
	dd.Unit = cmp.Or(other.Unit, dd.Unit)
	dd.JFCB.Interface().Turn(block.JFCBCataloged, other.JFCB.Interface().Has(block.JFCBCataloged))
	if dd.JFCB.FileSequence().Get() == 0 {
		*dd.JFCB.FileSequence() = *other.JFCB.FileSequence()
	}
	if *dd.JFCB.LabelType() == block.LabelSL {
		*dd.JFCB.LabelType() = *other.JFCB.LabelType()
	}
}

// followReference takes the volumes of VOLUME=REF, SUBALLOC or SPLIT.
func (s *stepRun) followReference(dd *jobq.DD) error {
	other := dd.Reference
	if dd.VolumeOf != "" {
		if other = s.passer(dd.VolumeOf); other == nil {
			other = &jobq.DD{DataSet: jobq.DataSet{JFCB: block.NewJFCB()}}
			other.JFCB.Name().Set(dd.VolumeOf)
		}
	}
	if other == nil {
		return nil
	}
	if !other.Allocated && len(other.Volumes) == 0 && other.JFCB.Disposition() != block.JFCBNew {
		if err := s.locateDD(other); err != nil { // its step did not run, or it stands for a name
			return err
		}
	}
	if len(other.Volumes) == 0 && dd.VolumeOf != "" {
		return refuse("IEF212I", "DATA SET NOT FOUND", "%s, named by VOLUME=REF, is neither passed nor cataloged", dd.VolumeOf)
	}
	dd.Volumes, dd.Unit = other.Volumes, cmp.Or(other.Unit, dd.Unit)
	if n := len(dd.Volumes); n > 1 && s.System.Volume(dd.Volumes[0]) == nil {
		dd.Volumes = dd.Volumes[n-1:] // a new file follows the last tape's
	}
	if dd.Reference != nil && len(dd.Volumes) == 0 && !other.Allocated && !other.Dummy && dd.Unit == "" {
		return refuse("IEF217I", "VOLUME REFERENCE TO A STEP THAT WAS NOT RUN", "the DD statement %s that it refers to was never allocated", other.Name)
	}
	return nil
}

// findProgramLibrary checks that the library of PGM=*.step.ddname is there.
func (s *stepRun) findProgramLibrary() error {
	library := s.Library
	if library == nil {
		return nil
	}
	name := library.JFCB.Name().Get()
	if _, ok := s.bound[name]; ok {
		return nil
	}
	if passer := s.passer(name); passer != nil {
		library.Volumes = passer.Volumes
	} else if len(library.Volumes) == 0 {
		if err := s.locateDD(library); err != nil {
			return err
		}
	}
	if len(library.Volumes) == 0 || s.System.Volume(library.Volumes[0]) == nil || s.lacks(library.Volumes[0], name) {
		return refuse("IEF212I", "DATA SET NOT FOUND", "%s, which holds the program, was not made or not kept by its step", shortName(library))
	}
	return nil
}

// shortName names a data set as its DD statement does.
func shortName(dd *jobq.DD) string {
	name := dd.JFCB.Name().Get()
	if match := generated.FindStringSubmatch(name); match != nil {
		return "&&" + match[2]
	}
	return name
}

// mount allocates a data set that exists, if its volumes are to be had.
func (s *stepRun) mount(dd *jobq.DD) error {
	if len(dd.Volumes) == 0 || s.System.Volume(dd.Volumes[0]) == nil {
		return s.mountTapes(dd)
	}
	for _, serial := range dd.Volumes {
		if _, err := s.disk(serial); err != nil {
			return err
		}
	}
	name := dd.JFCB.Name().Get()
	if name == nucleus.JobQueueName && !dd.JFCB.Status().Has(block.JFCBShared) {
		return refuse("IEF861I", "DATA SET UNAVAILABLE", "the scheduler is using %s; it can only be shared", name)
	}
	a := s.add(dd, access.Disk)
	s.addSpares(a)
	s.noteEnd(a)
	return nil
}

func (s *stepRun) noteEnd(a *allocation) {
	if a.JFCB.Disposition() != block.JFCBMod {
		return
	}
	if pieces, err := s.Pieces(a.tables.DataSet); err == nil {
		a.end, _ = pieces[len(pieces)-1].Label().End()
	}
}
