package jobq

import (
	"fmt"
	"strings"
	"time"
)

// Table ids, in a record's fourth byte. Those from X'80' on are ours. In the
// layouts, a name in capitals is IBM's field, and any other is ours.
const (
	idJCT     = 0x00
	idACT     = 0x01
	idSCT     = 0x02
	idSIOT    = 0x03
	idSMB     = 0x05
	idDSNT    = 0x07
	idSCTX    = 0x0C
	idNote    = 0x80
	idSummary = 0x81
	idSCD     = 0x82
)

func tableName(t table) string {
	name := fmt.Sprintf("%T", t)
	return strings.ToUpper(name[strings.LastIndex(name, ".")+1:])
}

// Comparison is the operator of a COND test: the mask of a branch on
// condition, after comparing the test's code with a step's.
type Comparison int

// The comparisons.
const (
	EQ Comparison = 0x80
	LT Comparison = 0x40
	GT Comparison = 0x20
	NE            = LT | GT
	LE            = LT | EQ
	GE            = GT | EQ
)

// MaxTests is the number of tests that a COND parameter may have.
const MaxTests = 8

// Test is one test of a COND parameter. An unused one has no Comparison.
type Test struct {
	Code       int
	Comparison Comparison
	Step       *Step // nil for every earlier step
	step       NN
}

// Holds reports whether the test is satisfied by a step's condition code.
func (t Test) Holds(code int) bool {
	switch {
	case t.Code < code:
		return t.Comparison&LT != 0
	case t.Code > code:
		return t.Comparison&GT != 0
	}
	return t.Comparison&EQ != 0
}

// Restart is the RD parameter.
type Restart struct {
	Automatic     bool // R, RNC
	Never         bool // NC, NR
	NoCheckpoints bool // RNC, NC
}

func (r *Restart) layout(c *codec, offset int) {
	c.flag("no restart", offset, 0x20, &r.Never)
	c.flag("no checkpoints", offset, 0x10, &r.NoCheckpoints)
	c.flag("restart if necessary", offset, 0x08, &r.Automatic)
}

// JCT is the job control table.
type JCT struct {
	Number          Number
	Name            string
	Queue           ID // of the job's class
	Priority        int
	MessageClass    string
	ListsAllocation bool // MSGLEVEL=(,1)
	JCLLevel        int  // the first part of MSGLEVEL
	Tests           [MaxTests]Test
	Restart         Restart
	TimeLimit       time.Duration // 0 for none
	Region          int           // in K; 0 for none
	Notify          string

	HasJobLibrary bool
	HasSysChk     bool
	Failed        bool // the steps that are left are flushed
	Abended       bool // only steps with EVEN or ONLY run
	CondMet       bool // the JOB statement's COND has ended the job
	StepRestart   bool // the current step is to run again
	StepsRun      int

	// Checkpoint is the last checkpoint that the current step took.
	Checkpoints  int
	CheckpointID []byte

	at, firstSCT, act, scd, note NN
}

func (j *JCT) layout(c *codec) {
	c.identify(&j.at, idJCT)
	c.flag("JCTJBLBS JOBLIB", 5, 0x80, &j.HasJobLibrary)
	c.flag("JCTJSTPC ended by COND", 5, 0x20, &j.CondMet)
	c.flag("JCTABEND", 5, 0x08, &j.Abended)
	c.flag("INCMSTS job failed", 5, 0x04, &j.Failed)
	c.text("JCTJMGPO message class", 6, 1, &j.MessageClass)
	c.flag("INCMALL allocation messages", 7, 0x80, &j.ListsAllocation)
	c.bitField("JCTJMGLV JCL level", 7, 0x30, &j.JCLLevel)
	c.bitField("JCTJPRTY priority", 7, 0x0F, &j.Priority)
	c.text("JCTJNAME job name", 8, 8, &j.Name)
	c.pointer("JCTSDKAD first SCT", 32, &j.firstSCT)
	c.pointer("JCTACTAD ACT", 40, &j.act)
	c.pointer("JCTDSSBA SCD", 44, &j.scd)
	for i := range j.Tests {
		c.number("JCTJDPCD COND code", 54+4*i, 2, &j.Tests[i].Code)
		c.number("JCTJDPOP COND operator", 56+4*i, 1, (*int)(&j.Tests[i].Comparison))
	}
	c.flag("JCTSTEPR step restart", 86, 0x04, &j.StepRestart)
	c.flag("JCTSYSCK SYSCHK", 87, 0x80, &j.HasSysChk)
	j.Restart.layout(c, 87)
	c.number("JCTEQREG region", 92, 2, &j.Region)
	c.number("JCTQIDNT queue", 94, 1, (*int)(&j.Queue))
	c.number("JCTSNUMB steps run", 95, 1, &j.StepsRun)
	c.number("JCTNRCKP checkpoints", 108, 2, &j.Checkpoints)
	c.counted("JCTCKIDT checkpoint id", 117, 16, &j.CheckpointID)
	c.duration("JCTJMRTL time limit", 140, 3, &j.TimeLimit)
	c.text("JCTTSOID notify", 160, 7, &j.Notify)
	c.pointer("note", 167, &j.note)
	c.number("job number", 170, 4, (*int)(&j.Number))
}

// ACT is the account control table of a job or a step.
type ACT struct {
	Programmer string
	Time       time.Duration // CPU time so far
	Accounting []string
	at         NN
}

func (a *ACT) layout(c *codec) {
	c.identify(&a.at, idACT)
	c.text("ACTPRGNM programmer", 8, 20, &a.Programmer)
	c.duration("ACTJTIME running time", 28, 3, &a.Time)
	c.accounting(31, &a.Accounting)
}

// scd is the system output class directory: the job's entry in each class.
type scd struct {
	at      NN
	entries [len(OutputClasses)]NN
}

func (s *scd) layout(c *codec) {
	c.identify(&s.at, idSCD)
	for i := range s.entries {
		c.nn("entry of class "+OutputClasses[i:i+1], 4+2*i, &s.entries[i])
	}
}

// SCT is the step control table.
type SCT struct {
	Name        string // of the EXEC statement that has PGM
	Caller      string // of the EXEC statement that called the procedure
	Program     string
	Tests       [MaxTests]Test
	Even        bool
	Only        bool
	Restart     Restart
	TimeLimit   time.Duration // 0 for none
	Region      int           // in K; 0 for all there is
	Priority    int           // the dispatching priority, if HasPriority
	HasPriority bool
	Cards       int // in-stream records
	Code        int // the condition code

	Started bool // allocation is over
	Ended   bool

	at, next, firstSIOT, extension, act, programSIOT NN
	ddCount                                          int
}

func (s *SCT) layout(c *codec) {
	c.identify(&s.at, idSCT)
	s.Restart.layout(c, 4)
	c.duration("SCTSTIME time limit", 5, 3, &s.TimeLimit)
	c.number("SCTSEXEC condition code", 8, 2, &s.Code)
	c.pointer("SCTFSIOT first SIOT", 12, &s.firstSIOT)
	c.pointer("SCTANSCT next SCT", 20, &s.next)
	c.pointer("SCTAFACT ACT", 32, &s.act)
	c.text("SCTSCLPC calling step", 44, 8, &s.Caller)
	c.text("SCTSNAME step name", 52, 8, &s.Name)
	c.number("SCTNSIOT SIOTs", 64, 1, &s.ddCount)
	c.pointer("SCTXBTTR extension", 68, &s.extension)
	c.number("SCTMSSZE region", 88, 2, &s.Region)
	c.flag("DPRTY given", 94, 0x80, &s.HasPriority)
	c.number("SCTSDP dispatching priority", 95, 1, &s.Priority)
	c.number("SCTSMF in-stream records", 96, 4, &s.Cards)
	c.pointer("SCTGOTTR SIOT of the program", 100, &s.programSIOT)
	c.text("SCTPGMNM program", 108, 8, &s.Program)
	for i := range s.Tests {
		t := &s.Tests[i]
		c.number("SCTSDPOP COND operator", 120+6*i, 1, (*int)(&t.Comparison))
		if t.Comparison != 0 {
			c.number("SCTSDPCD COND code", 118+6*i, 2, &t.Code)
			c.pointer("SCTSDPSA COND step", 121+6*i, &t.step)
		}
	}
	if s.Tests[MaxTests-1].Comparison == 0 { // EVEN and ONLY take the eighth test's place
		c.flag("SCTEVEN", 160, 0x02, &s.Even)
		c.flag("SCTONLY", 160, 0x01, &s.Only)
	}
	c.flag("SCTSTEND started", 172, 0x80, &s.Started)
	c.flag("SCTSTEND ended", 172, 0x40, &s.Ended)
}

// MaxParm is the length of the longest PARM.
const MaxParm = 100

// Origin is where a statement stands in the job's file. For a statement of a
// cataloged procedure, it is where the procedure was called.
type Origin struct{ Line, Column int }

func (o *Origin) layout(c *codec, offset int) {
	c.number("line", offset, 4, &o.Line)
	c.number("column", offset+4, 1, &o.Column)
}

// SCTX is the step control table's extension.
type SCTX struct {
	Parm     []byte
	Origin   Origin
	Status   Status
	Restarts int // automatic restarts so far
	// RestartDD names the checkpoint data set, if the step is to resume at the JCT's checkpoint.
	RestartDD string
	// InheritsTime is TIME=0: the step has the TimeLeft of the one before it.
	InheritsTime bool
	TimeLeft     time.Duration
	at           NN
}

func (x *SCTX) layout(c *codec) {
	c.identify(&x.at, idSCTX)
	c.counted("PARM", 4, MaxParm, &x.Parm)
	x.Origin.layout(c, 108)
	c.status("status", 116, &x.Status)
	c.number("restarts", 120, 1, &x.Restarts)
	c.flag("inherits time", 121, 0x80, &x.InheritsTime)
	c.duration("time left", 122, 3, &x.TimeLeft)
	c.text("checkpoint DD", 128, 8, &x.RestartDD)
}

// Disposition is what becomes of a data set when its step ends.
type Disposition int

// The dispositions, as bits of SCTSDISP. Zero is none given.
const (
	Pass      Disposition = 0x10
	Keep      Disposition = 0x08
	Delete    Disposition = 0x04
	Catalog   Disposition = 0x02
	Uncatalog Disposition = 0x01
)

// SIOT is the step input/output table: what a DD statement says beyond its JFCB.
type SIOT struct {
	Name     string // empty in a concatenation, but for the first
	Unit     string
	Units    int
	Normal   Disposition
	Abnormal Disposition
	Origin   Origin

	Dummy, SysIn, SysOut bool
	JobLibrary           bool
	Private, Retain      bool
	Deferred             bool
	Suballocated         bool // from the data set of the DD's Reference
	Split                bool // sharing cylinders with the DD's Reference, if it has one
	UnitAffinity         bool // on the unit of DD number Affinity of the step, from 1
	Affinity             int

	Class, Writer, Form string // of SYSOUT
	Copies              int
	Hold                bool

	DCBModel  string // DCB=dsname
	DataCards int    // of in-stream data
	DataLine  int    // where in-stream data starts in the job's file

	Allocated bool // the JFCB names the data set's volumes
	Created   bool // this job made the data set
	Passed    bool // and no later step has received it
	Received  bool

	at, next, jfcb, reference, volumeName NN
}

func (s *SIOT) layout(c *codec) {
	c.identify(&s.at, idSIOT)
	c.text("SCTDDNAM DD name", 4, 8, &s.Name)
	c.number("SCTUSADD affinity", 20, 1, &s.Affinity)
	c.pointer("SCTPSIOT next SIOT", 28, &s.next)
	c.pointer("SCTPJFCB JFCB", 32, &s.jfcb)
	c.pointer("SIOTVRSB SIOT referred to", 36, &s.reference)
	c.pointer("DSNT of the volume reference", 44, &s.volumeName)
	c.number("SCTNMBUT units", 53, 1, &s.Units)
	c.flag("SIOTRTAN retain", 55, 0x40, &s.Retain)
	c.flag("SIOTPRIV private", 55, 0x20, &s.Private)
	c.bitField("SCTSDISP disposition", 55, 0x1F, (*int)(&s.Normal))
	c.flag("SCTDUMMY", 56, 0x80, &s.Dummy)
	c.flag("SCTSYSIN", 56, 0x40, &s.SysIn)
	c.flag("SCTSPLTP split", 56, 0x20, &s.Split)
	c.flag("SCTSBALC suballocate", 56, 0x08, &s.Suballocated)
	c.flag("SCTUNAFF unit affinity", 56, 0x02, &s.UnitAffinity)
	c.flag("SCTJOBLB", 57, 0x10, &s.JobLibrary)
	c.flag("SCTDEFER", 57, 0x02, &s.Deferred)
	c.flag("SCTRECVD received", 57, 0x01, &s.Received)
	c.flag("SCTSYSOU", 58, 0x08, &s.SysOut)
	c.flag("SCTSNEW created", 58, 0x04, &s.Created)
	c.flag("SIOTSTEP allocated", 59, 0x08, &s.Allocated)
	c.flag("SIOTIPDQ passed", 59, 0x02, &s.Passed)
	c.text("SCTUTYPE unit", 60, 8, &s.Unit)
	c.text("SCTOUTNM writer", 68, 8, &s.Writer)
	c.text("SCTOUTNO form", 76, 4, &s.Form)
	c.text("SCTOUTPN class", 80, 1, &s.Class)
	c.bitField("SIOTALTD disposition after an abend", 92, 0x0F, (*int)(&s.Abnormal))
	c.number("SIOTOUTC copies", 96, 1, &s.Copies)
	s.Origin.layout(c, 103)
	c.number("line of the data", 108, 4, &s.DataLine)
	c.flag("hold", 112, 0x80, &s.Hold)
	c.number("cards of data", 113, 4, &s.DataCards)
	c.text("SIOTDCBR DCB reference", 130, 44, &s.DCBModel)
}

// dsnt is the data set name table, for VOLUME=REF=dsname.
type dsnt struct {
	at   NN
	name string
}

func (d *dsnt) layout(c *codec) {
	c.identify(&d.at, idDSNT)
	c.text("data set name", 8, 44, &d.name)
}

// jfcbx is a JFCB extension: the volume serials after the fifth.
type jfcbx struct {
	next    NN
	serials [15]string
}

func (x *jfcbx) layout(c *codec) {
	c.pointer("JFCBXTTR next extension", 0, &x.next)
	for i := range x.serials {
		c.text("JFCBXVOL volume", 4+6*i, 6, &x.serials[i])
	}
}

// note is a piece of UTF-8 JSON: what IBM's tables have no field for.
type note struct {
	at, next NN
	text     []byte
}

const noteRoom = RecordSize - 9

func (n *note) layout(c *codec) {
	c.identify(&n.at, idNote)
	c.pointer("next note", 4, &n.next)
	c.counted("", 8, noteRoom, &n.text)
	if c.explain {
		c.note("text", 8, fmt.Sprintf("%+q", n.text))
	}
}
