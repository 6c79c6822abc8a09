package scheduler

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"os360/internal/block"
	"os360/internal/dcbparm"
	"os360/internal/jobq"
	"os360/jcl"
)

// interpreter turns one job's statements into the queue's tables.
type interpreter struct {
	*reader
	number jobq.Number
	stamp  time.Time // in generated names; no two jobs have the same
	serial int       // of the last generated name
	// spooled holds the job's in-stream data sets by their numbers.
	spooled map[int]jobq.DataSet
	taken   map[int]bool // of spooled, those that a DD statement has

	source *jcl.Job
	job    *jobq.Job
	made   map[*jcl.DD]*jobq.DD
}

// maxJobPriority is the highest PRTY; the 14 and 15 of JES2 count as this.
const maxJobPriority = 13

var comparisons = map[string]jobq.Comparison{
	"EQ": jobq.EQ, "NE": jobq.NE, "LT": jobq.LT, "LE": jobq.LE, "GT": jobq.GT, "GE": jobq.GE,
}

var dispositions = map[string]jobq.Disposition{
	"PASS": jobq.Pass, "KEEP": jobq.Keep, "DELETE": jobq.Delete, "CATLG": jobq.Catalog, "UNCATLG": jobq.Uncatalog,
}

var restarts = map[string]jobq.Restart{
	"R": {Automatic: true}, "RNC": {Automatic: true, NoCheckpoints: true},
	"NR": {Never: true}, "NC": {Never: true, NoCheckpoints: true},
}

func valueOr[T any](p *T, otherwise T) T {
	if p == nil {
		return otherwise
	}
	return *p
}

// jobTables makes the tables of the JOB statement.
func (in *interpreter) jobTables(j *jcl.Job) *jobq.Job {
	in.source = j
	in.job = &jobq.Job{
		JCT: jobq.JCT{
			Number: in.number, Name: cmp.Or(j.Name, "JOB"), Queue: jobq.InputQueue(cmp.Or(j.Class, "A")),
			Priority:        min(valueOr(j.Priority, in.defaults.priority), maxJobPriority),
			MessageClass:    cmp.Or(j.MessageClass, in.defaults.messageClass),
			JCLLevel:        valueOr(j.ListStatements, in.defaults.jclLevel),
			ListsAllocation: valueOr(j.ListAllocation, in.defaults.allocationLevel) == 1,
			Restart:         restarts[j.RD], TimeLimit: limited(valueOr(j.Time, 0)), Region: valueOr(j.Region, 0),
			Notify: j.Notify, HasJobLibrary: len(j.Libraries) > 0, HasSysChk: j.Checkpoint != nil,
		},
		ACT:     jobq.ACT{Programmer: j.Programmer, Accounting: j.Account},
		JobNote: jobq.JobNote{File: in.name, Line: j.Position.Line, Read: in.now(), System: in.startsTask},
	}
	if page := in.codePage.String(); page != "037" {
		in.job.CodePage = page
	}
	return in.job
}

// limited turns TIME=1440 into the tables' zero.
func limited(limit time.Duration) time.Duration {
	if limit >= jcl.Unlimited {
		return 0
	}
	return limit
}

// stepTables adds the tables of a job that has no JCL error.
func (in *interpreter) stepTables() error {
	in.made, in.taken = map[*jcl.DD]*jobq.DD{}, map[int]bool{}
	in.job.Tests = in.tests(in.source.Tests)
	if r := in.source.Restart; r != nil {
		in.job.FirstStep, in.job.CheckpointID = r.Step, encode(in.codePage, r.Checkpoint)
	}
	for i, source := range in.source.Steps {
		step := in.step(source)
		for _, dd := range in.statements(i, source) {
			made, err := in.dd(dd, step)
			if err != nil {
				return err
			}
			step.DDs, step.Cards = append(step.DDs, made), step.Cards+valueOr(dd.Data, jcl.Data{}).Count
		}
		if i == in.job.FirstStep && len(in.job.CheckpointID) > 0 {
			step.RestartDD = "SYSCHK"
		}
		step.Library = in.referent(source.ProgramFrom)
		in.job.Steps = append(in.job.Steps, step)
	}
	return nil
}

// statements returns a step's DD statements, after those that the job adds to it.
func (in *interpreter) statements(index int, step *jcl.Step) []*jcl.DD {
	var list []*jcl.DD
	if index >= in.job.FirstStep {
		list = append(list, in.source.Libraries...)
	}
	if index == in.job.FirstStep && in.source.Checkpoint != nil {
		list = append(list, in.source.Checkpoint)
	}
	return append(list, step.DDs...)
}

func (in *interpreter) tests(list []jcl.Test) (tests [jobq.MaxTests]jobq.Test) {
	for i, t := range list[:min(len(list), jobq.MaxTests)] {
		tests[i] = jobq.Test{Code: t.Code, Comparison: comparisons[t.Operator]}
		if t.Step != nil && *t.Step < len(in.job.Steps) {
			tests[i].Step = in.job.Steps[*t.Step]
		}
	}
	return tests
}

func (in *interpreter) step(s *jcl.Step) *jobq.Step {
	step := &jobq.Step{
		SCT: jobq.SCT{
			Name: s.Name, Program: s.Program, Tests: in.tests(s.Tests), Even: s.Even, Only: s.Only,
			Restart:  restarts[cmp.Or(in.source.RD, s.RD)],
			Region:   valueOr(in.source.Region, valueOr(s.Region, in.defaults.region)),
			Priority: valueOr(s.Priority, 0), HasPriority: s.Priority != nil,
		},
		SCTX:       jobq.SCTX{Parm: encode(in.codePage, s.Parm), Origin: jobq.Origin{Line: s.Call.Line, Column: s.Call.Column}},
		Accounting: s.Account,
	}
	if s.Procedure != "" {
		step.Caller, step.Name = s.Name, s.ProcStep
	}
	switch {
	case valueOr(in.source.Time, 0) >= jcl.Unlimited || in.startsTask:
	case s.Time != nil && *s.Time > 0:
		step.TimeLimit = limited(*s.Time)
	case in.job.TimeLimit == 0:
		step.TimeLimit = in.defaults.stepTime
	}
	step.InheritsTime = s.Time != nil && *s.Time == 0
	return step
}

// origin returns a position in the job's own file, or else otherwise.
func (in *interpreter) origin(p jcl.Position, otherwise jobq.Origin) jobq.Origin {
	if p.File != in.source.Position.File {
		return otherwise
	}
	return jobq.Origin{Line: p.Line, Column: p.Column}
}

func (in *interpreter) referent(r *jcl.Reference) *jobq.DD {
	switch {
	case r == nil:
		return nil
	case r.Step < 0:
		return in.made[in.source.Libraries[r.DD]]
	}
	return in.made[in.source.Steps[r.Step].DDs[r.DD]]
}

// The letters in a generated name's third qualifier.
const (
	temporaryName = "RV"
	sysoutName    = "SV"
	batchedName   = "IV"
)

// generatedName returns the full name of a temporary data set.
func (in *interpreter) generatedName(job, kind, name string) string {
	return fmt.Sprintf("SYS%s%03d.T%s.%s%03d.%s.%s", in.stamp.Format("06"), in.stamp.YearDay(), in.stamp.Format("150405"),
		kind, in.reader.number%1000, cmp.Or(job, "JOB"), name)
}

// nextName returns a last qualifier that no other data set of the job has.
func (in *interpreter) nextName(letter string) string {
	in.serial++
	return fmt.Sprintf("%s%07d", letter, in.serial)
}

func (in *interpreter) dd(source *jcl.DD, step *jobq.Step) (*jobq.DD, error) {
	dd := &jobq.DD{
		SIOT: jobq.SIOT{
			Name: source.Name, Dummy: source.Dummy, Origin: in.origin(source.Position, step.Origin),
			Unit: source.Unit.Name, Units: source.Unit.Count, Deferred: source.Unit.Defer,
			Private: source.Volume.Private, Retain: source.Volume.Retain, DCBModel: source.DCBModel,
			Normal: dispositions[source.Disposition.Normal], Abnormal: dispositions[source.Disposition.Abnormal],
		},
		DataSet:   jobq.DataSet{JFCB: block.NewJFCB(), Volumes: source.Volume.Serials},
		Reference: in.referent(source.Volume.OfDD), VolumeOf: source.Volume.OfDataSet,
	}
	if other := in.referent(source.Unit.Affinity); other != nil {
		dd.UnitAffinity, dd.Affinity, dd.Unit = true, source.Unit.Affinity.DD+1, other.Unit
	}
	switch {
	case source.Dummy:
		dd.JFCB.Name().Set(nullFile)
	case source.Data != nil:
		dd.SysIn, dd.Allocated, dd.Created, dd.DataLine, dd.DataCards = true, true, true, source.Data.Position.Line, source.Data.Count
		dd.DataSet, in.taken[source.Data.Number] = in.spooled[source.Data.Number], true
		return dd, nil
	case source.Sysout != nil:
		in.sysout(dd, source.Sysout)
	default:
		in.dataSet(dd, source)
	}
	in.space(dd, source.Space)
	in.label(&dd.JFCB, source.Label)
	in.jobLibrary(dd, source)
	return dd, dcbparm.Apply(&dd.JFCB, source.DCB)
}

// jobLibrary notes which statement dd came from. Each step has its own copy of
// JOBLIB; all but the first use the data set that the first found or made.
func (in *interpreter) jobLibrary(dd *jobq.DD, source *jcl.DD) {
	for _, library := range in.source.Libraries {
		dd.JobLibrary = dd.JobLibrary || library == source
	}
	first := in.made[source]
	if first == nil {
		in.made[source] = dd
		return
	}
	dd.JFCB.Name().Set(first.JFCB.Name().Get())
	if dd.JFCB.Disposition() != block.JFCBOld {
		*dd.JFCB.Status() = block.JFCBOld
		dd.Reference, dd.Volumes, dd.Normal, dd.Abnormal = first, nil, 0, 0
	}
}

func (in *interpreter) sysout(dd *jobq.DD, s *jcl.Sysout) {
	dd.SysOut, dd.Class, dd.Writer, dd.Form, dd.Copies, dd.Hold = true, s.Class, s.Writer, s.Form, s.Copies, s.Hold
	if s.Class == "" || !strings.Contains(jobq.OutputClasses, s.Class) {
		dd.Class = in.job.MessageClass
	}
	dd.Unit = cmp.Or(dd.Unit, in.defaults.sysoutUnit)
	dd.JFCB.Name().Set(in.generatedName(in.job.Name, sysoutName, in.nextName("R")))
	dd.JFCB.OutputLimit().Set(min(s.Limit, maxOutputLimit))
	*dd.JFCB.Interface() |= block.JFCBSpooled
	*dd.JFCB.Status() = block.JFCBMod | block.JFCBTemporary
}

var statuses = map[string]block.Byte{
	"": block.JFCBNew, "NEW": block.JFCBNew, "MOD": block.JFCBMod, "OLD": block.JFCBOld, "SHR": block.JFCBOld | block.JFCBShared,
}

func (in *interpreter) dataSet(dd *jobq.DD, source *jcl.DD) {
	j := &dd.JFCB
	*j.Status() = statuses[source.Disposition.Status]
	j.Status().Turn(block.JFCBTemporary, source.Temporary)
	j.VolumeSequence().Set(source.Volume.Sequence)
	j.VolumeLimit().Set(source.Volume.Count)
	name := source.DSName
	if other := in.referent(source.SameAs); other != nil {
		name, dd.Dummy = other.JFCB.Name().Get(), other.Dummy
	} else if source.Temporary && name == "" {
		name = in.generatedName(in.job.Name, temporaryName, in.nextName("R"))
	} else if source.Temporary {
		name = in.generatedName(in.job.Name, temporaryName, name)
	}
	j.Name().Set(name)
	switch {
	case source.Generation != nil:
		j.Member().Set(fmt.Sprintf("%+d", *source.Generation))
		*j.Indicators() |= block.JFCBGeneration
	case source.Member != "":
		j.Member().Set(source.Member)
		j.Indicators().Turn(block.JFCBMember, !strings.HasPrefix(source.DCB["DSORG"], "IS"))
	}
}

var spaceFlags = map[string]block.Byte{
	"TRK": block.SpaceTracks, "CYL": block.SpaceCylinders, "ABSTR": block.SpaceAbsolute,
	"CONTIG": block.SpaceContiguous, "MXIG": block.SpaceLargest, "ALX": block.SpaceFiveLargest,
}

func (in *interpreter) space(dd *jobq.DD, s *jcl.Space) {
	if s == nil {
		return
	}
	j := &dd.JFCB
	*j.SpaceFlags() = spaceFlags[s.Unit] | spaceFlags[s.Placement]
	j.SpaceFlags().Turn(block.SpaceRound, s.Round)
	if s.Unit == "" {
		*j.SpaceFlags() |= block.SpaceBlocks
	}
	j.Indicators().Turn(block.JFCBRelease, s.Release)
	j.AverageBlock().Set(s.BlockLength)
	j.Primary().Set(s.Primary)
	j.Secondary().Set(s.Secondary)
	j.DirectoryBlocks().Set(s.Directory)
	j.AbsoluteTrack().Set(s.FirstTrack)
	dd.Split = s.Share > 0
	j.SplitShare().Set(s.Share)
	if other := in.referent(s.Within); other != nil {
		dd.Reference, dd.Suballocated = other, !dd.Split
	}
}

var labelTypes = map[string]block.Byte{
	"": block.LabelSL, "SL": block.LabelSL, "SUL": block.LabelSUL, "NL": block.LabelNL, "LTM": block.LabelNL,
	"NSL": block.LabelNSL, "BLP": block.LabelBLP, "AL": block.LabelAL, "AUL": block.LabelAL | block.LabelSUL&^block.LabelSL,
}

func (in *interpreter) label(j *block.JFCB, l jcl.Label) {
	if l.Type == "BLP" && !in.defaults.bypassLabels {
		l.Type = "NL"
	}
	*j.LabelType() = labelTypes[l.Type]
	j.FileSequence().Set(l.Sequence)
	j.Status().Turn(block.JFCBPassword, l.Protection != "")
	j.Status().Turn(block.JFCBNoPasswordRead, l.Protection == "NOPWREAD")
	j.OpenFlags().Turn(block.JFCBInputOnly, l.Direction == "IN")
	j.OpenFlags().Turn(block.JFCBOutputOnly, l.Direction == "OUT")
	j.Created().SetTime(in.now())
	if l.Expires > 0 {
		j.Expires().Set(1900+l.Expires/1000, l.Expires%1000)
	} else if l.RetainDays > 0 {
		j.Expires().SetTime(in.now().AddDate(0, 0, l.RetainDays))
	}
}
