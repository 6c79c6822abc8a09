package scheduler

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"os360/internal/access"
	"os360/internal/block"
	"os360/internal/dynalloc"
	"os360/internal/jobq"
	"os360/jcl"
)

// maxAllocations is the most statements that OS/VS2 lets a step have. Those whose
// disposition waits for the end of the step count too.
const maxAllocations = 1635

// dynamicAllocator allocates for a step that is running.
type dynamicAllocator struct {
	*stepRun
	ctx   context.Context
	namer *interpreter // made at the first request
}

var allocationReasons = map[string]dynalloc.Reason{
	"IEF210I": dynalloc.UnknownUnit, "IEF212I": dynalloc.NotCataloged, "IEF244I": dynalloc.VolumeUnavailable,
	"IEF253I": dynalloc.DuplicateName, "IEF254I": dynalloc.VTOCFull, "IEF861I": dynalloc.DataSetUnavailable,
}

func (d *dynamicAllocator) Allocate(st dynalloc.Statement) (dds []*access.DD, err error) {
	before := len(d.allocated)
	if before >= maxAllocations {
		return nil, dynalloc.Refuse(dynalloc.TooManyAllocations, "the step has %d allocations", before)
	}
	dd, err := d.tablesOf(st)
	if err != nil {
		return nil, err
	}
	if binding := d.binding(dd.Name); binding != nil {
		d.bind(dd, binding.DD)
	} else if err = d.allocate(dd); err != nil {
		d.allocated = d.allocated[:before]
	}
	if refused := (*allocationError)(nil); errors.As(err, &refused) {
		err = dynalloc.Refuse(cmp.Or(allocationReasons[refused.id], dynalloc.NoSpace), "%s", refused.cause)
	}
	for _, a := range d.allocated[before:] {
		a.dynamic, dds = true, append(dds, a.DD)
		if d.job.ListsAllocation {
			d.listUnit(a)
		}
	}
	return dds, err
}

// allocate finds a data set as JCL would, but first among those that the job has in hand.
func (d *dynamicAllocator) allocate(dd *jobq.DD) error {
	if err := d.resolveGeneration(dd); err != nil {
		return err
	}
	other, volumes := d.holder(dd)
	if dd.JFCB.Disposition() != block.JFCBNew && len(volumes) > 0 && (len(dd.Volumes) == 0 || dd.Volumes[0] == volumes[0]) {
		dd.Volumes, dd.Allocated = volumes, true
		inherit(dd, other)
	}
	return d.allocateDD(dd)
}

// holder returns a statement that has dd's data set, and its volumes: one of this step,
// or one that passed it, which goes on waiting for its receiver unless dd says what is to become of it.
func (d *dynamicAllocator) holder(dd *jobq.DD) (*jobq.DD, []string) {
	name := dd.JFCB.Name().Get()
	if passer := d.passer(name); passer != nil {
		if dd.Normal == 0 || dd.Normal == jobq.Keep && dd.JFCB.Status().Has(block.JFCBTemporary) {
			return passer, passer.Volumes
		}
		return nil, nil
	}
	for _, a := range d.allocated {
		if a.DataSet() == name {
			return a.tables, slices.Clone(a.Volumes)
		}
	}
	return nil, nil
}

// tablesOf interprets a request as the reader would a DD statement.
func (d *dynamicAllocator) tablesOf(st dynalloc.Statement) (*jobq.DD, error) {
	if d.namer == nil {
		defaults, _ := parseDefaults("")
		d.namer = &interpreter{
			reader: &reader{Scheduler: d.Scheduler, readerSetup: readerSetup{defaults: defaults}},
			stamp:  d.freshStamp(), source: &jcl.Job{}, job: d.job,
		}
	}
	d.namer.made = map[*jcl.DD]*jobq.DD{}
	dd, err := d.namer.dd(&st.DD, d.Step)
	if err != nil {
		return nil, err
	}
	dd.Origin = d.Origin
	st.MergeDCB(&dd.JFCB)
	if st.Temporary && st.DSName != "" {
		d.useJobsName(dd, st.DSName)
	}
	return dd, nil
}

// useJobsName makes &&NAME the data set that the job's JCL knows by that name, if there is one.
func (d *dynamicAllocator) useJobsName(dd *jobq.DD, last string) {
	for _, step := range d.job.Steps[:d.index+1] {
		for _, other := range step.DDs {
			if name := other.JFCB.Name().Get(); generated.MatchString(name) && strings.HasSuffix(name, "."+last) {
				dd.JFCB.Name().Set(name)
			}
		}
	}
}

func (d *dynamicAllocator) find(dd *access.DD) *allocation {
	if i := slices.IndexFunc(d.allocated, func(a *allocation) bool { return a.DD == dd }); i >= 0 {
		return d.allocated[i]
	}
	return &allocation{DD: dd, tables: &jobq.DD{}} // the library of PGM=*.step.ddname
}

func (d *dynamicAllocator) Unallocate(freed *access.DD, o dynalloc.Overrides) error {
	a := d.find(freed)
	dd := a.tables
	if dd.Abnormal = 0; dd.Normal != jobq.Pass && d.passer(a.DataSet()) == nil { // a later step may count on what is passed
		dd.Normal = cmp.Or(dispositions[o.Disposition], dd.Normal)
	}
	if o.Class != "" && strings.Contains(jobq.OutputClasses, o.Class) {
		dd.Class = o.Class
	}
	if o.Hold != nil {
		dd.Hold = *o.Hold
	}
	a.freed, a.discarded = true, dd.SysOut && o.Disposition == "DELETE"
	return d.disposeOfFreed(a)
}

// disposeOfFreed carries out a disposition unless it must wait: that of SYSOUT and of a temporary
// data set that is kept for the end of the step, and a deletion for the last statement that has the data set.
func (d *dynamicAllocator) disposeOfFreed(a *allocation) error {
	shares := func(other *allocation) bool {
		return other.DataSet() == a.DataSet() && slices.Equal(other.Volumes, a.Volumes)
	}
	deletes := func(other *allocation) bool { return shares(other) && d.disposition(other.tables) == jobq.Delete }
	held := slices.ContainsFunc(d.allocated, func(other *allocation) bool { return shares(other) && !other.freed })
	dd, done := a.tables, func(other *allocation) bool { return other == a }
	switch i := slices.IndexFunc(d.allocated, deletes); {
	case dd.SysOut && !a.discarded, held && deletes(a):
		return nil
	case !held && i >= 0:
		a, done = d.allocated[i], shares
	case dd.JFCB.Status().Has(block.JFCBTemporary) && dd.Created && dd.Normal == jobq.Keep:
		return nil
	}
	d.allocated = slices.DeleteFunc(d.allocated, done)
	return d.disposeOf(d.ctx, a)
}

func (d *dynamicAllocator) Describe(of *access.DD) (described jcl.DD) {
	dd := d.find(of).tables
	for word, disposition := range dispositions {
		if disposition == dd.Normal || dd.Normal == 0 && disposition == defaultDisposition(dd) {
			described.Disposition.Normal = word
		}
		if disposition == dd.Abnormal {
			described.Disposition.Abnormal = word
		}
	}
	if dd.SysIn {
		described.Data = &jcl.Data{}
	}
	if dd.SysOut {
		described.Sysout = &jcl.Sysout{Class: dd.Class}
	}
	return described
}
