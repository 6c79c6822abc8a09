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
	} else if err = d.allocateDD(dd); err != nil {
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
	dd.Normal, dd.Abnormal = cmp.Or(dispositions[o.Disposition], dd.Normal), 0
	if o.Class != "" && strings.Contains(jobq.OutputClasses, o.Class) {
		dd.Class = o.Class
	}
	if o.Hold != nil {
		dd.Hold = *o.Hold
	}
	if a.discarded = dd.SysOut && o.Disposition == "DELETE"; d.mustWait(a) {
		return nil
	}
	d.allocated = slices.DeleteFunc(d.allocated, func(other *allocation) bool { return other == a })
	return d.disposeOf(d.ctx, a)
}

// mustWait reports whether a disposition is left for the end of the step: that of
// SYSOUT, of a temporary data set that is kept, and of one that another statement has too.
func (d *dynamicAllocator) mustWait(a *allocation) bool {
	dd := a.tables
	if dd.SysOut {
		return !a.discarded
	}
	if dd.JFCB.Status().Has(block.JFCBTemporary) && dd.Created && dd.Normal == jobq.Keep {
		return true
	}
	return d.disposition(dd) == jobq.Delete && slices.ContainsFunc(d.allocated, func(other *allocation) bool {
		return other != a && other.DataSet() == a.DataSet() && slices.Equal(other.Volumes, a.Volumes)
	})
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
