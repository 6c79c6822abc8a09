package jcl

import (
	"time"

	"os360/internal/diag"
)

// A Position is a File, a Line and a Column. In a catalogued procedure the
// file is the name that Options.Procedure gave.
type Position = diag.Position

// A Diagnostic is a message with a Position, an ID, a Text, the Source card
// and a Severity: 4 for a warning, 8 or more for a JCL error.
type Diagnostic = diag.Diagnostic

// A Job is a job as interpreted: procedures expanded, symbols replaced,
// overrides merged and backward references resolved. A parameter that was not
// coded has its zero value, for which the system's default stands.
type Job struct {
	Name       string   `json:"name"`
	Position   Position `json:"position"`
	Account    []string `json:"account,omitempty"`
	Programmer string   `json:"programmer,omitempty"`

	Class        string `json:"class,omitempty"`
	MessageClass string `json:"msgclass,omitempty"`
	// ListStatements is MSGLEVEL's first number: 0 lists the JOB statement, 1 all
	// statements, 2 those of the stream. ListAllocation is its second.
	ListStatements *int `json:"msglevel_statements,omitempty"`
	ListAllocation *int `json:"msglevel_allocation,omitempty"`
	Priority       *int `json:"prty,omitempty"`

	Limits
	Tests   []Test   `json:"cond,omitempty"`
	TypeRun string   `json:"typrun,omitempty"` // HOLD, JCLHOLD, SCAN or COPY
	Restart *Restart `json:"restart,omitempty"`
	User    string   `json:"user,omitempty"`
	Notify  string   `json:"notify,omitempty"`

	Libraries  []*DD   `json:"joblib,omitempty"` // JOBLIB and what is concatenated to it
	Checkpoint *DD     `json:"syschk,omitempty"`
	Steps      []*Step `json:"steps"`
	// Messages are the texts of JES2 MESSAGE statements, for the operator.
	Messages []string `json:"messages,omitempty"`
	// NoEffect names the parameters and statements that were taken but mean nothing offline.
	NoEffect []string `json:"no_effect,omitempty"`

	// Listing is all of the JCL as it is printed, with its messages.
	Listing     []Line       `json:"-"`
	Diagnostics []Diagnostic `json:"diagnostics,omitempty"`
}

// Failed reports whether the job has a JCL error. Such a job must not run:
// its fields hold only what could be understood.
func (j *Job) Failed() bool { return diag.Worst(j.Diagnostics) >= diag.Error }

// Limits are the parameters that both JOB and EXEC take. Where the job has
// Region or RD, that is meant to outrank the steps'.
type Limits struct {
	// Region is in units of 1024 bytes, both hierarchies together. 0 asks for all there is.
	Region *int `json:"region_k,omitempty"`
	// Time is a limit on CPU time, or [Unlimited]. A step's 0 means what the
	// step before it left.
	Time *time.Duration `json:"time_ns,omitempty"`
	RD   string         `json:"rd,omitempty"` // R, RNC, NC or NR
}

// Unlimited is TIME=1440.
const Unlimited = 1440 * time.Minute

// Restart is the RESTART parameter.
type Restart struct {
	Step       int    `json:"step"` // an index of Job.Steps
	Checkpoint string `json:"checkid,omitempty"`
}

// A Step is one EXEC statement that names a program.
type Step struct {
	// Name is that of the EXEC statement in the stream. If that calls a
	// procedure, ProcStep is the name of the EXEC statement in it.
	Name      string `json:"name"`
	Procedure string `json:"procedure,omitempty"`
	ProcStep  string `json:"procstep,omitempty"`
	// Position is that of the step's own EXEC statement, and Call that of the one in the stream.
	Position Position `json:"position"`
	Call     Position `json:"call"`

	// Program is a name, or "*.DD" where ProgramFrom names the DD statement of a member.
	Program     string     `json:"program"`
	ProgramFrom *Reference `json:"program_from,omitempty"`
	// Parm is text: encode it with the stream's code page.
	Parm    string   `json:"parm,omitempty"`
	Account []string `json:"account,omitempty"`

	Limits
	Tests []Test `json:"cond,omitempty"`
	Even  bool   `json:"even,omitempty"`
	Only  bool   `json:"only,omitempty"`
	// Priority is DPRTY's two values as 16a+b.
	Priority *int `json:"dprty,omitempty"`

	DDs []*DD `json:"dds"`
}

// A Test is one of COND's comparisons of a number with return codes.
type Test struct {
	Code     int    `json:"code"`
	Operator string `json:"operator"` // GT, GE, EQ, NE, LT or LE
	// Step is an index of Job.Steps, or nil for every earlier step.
	Step *int `json:"step,omitempty"`
}

// Holds reports whether the test is met by a step's return code.
func (t Test) Holds(returnCode int) bool {
	switch t.Operator {
	case "GT":
		return t.Code > returnCode
	case "GE":
		return t.Code >= returnCode
	case "EQ":
		return t.Code == returnCode
	case "NE":
		return t.Code != returnCode
	case "LT":
		return t.Code < returnCode
	}
	return t.Code <= returnCode
}

// A Line is one line of a job's JCL listing.
type Line struct {
	Kind LineKind
	Text string
}

// LineKind tells which values of MSGLEVEL list a line.
type LineKind int

// The kinds of line. A card of a procedure begins with XX, or X/ where it is
// overridden; one of an in-stream procedure with ++ or +/.
const (
	JobLine       LineKind = iota // the JOB statement: always listed
	ProcedureLine                 // a procedure's cards and their substitutions: listed at level 1
	StreamLine                    // other cards of the stream: listed at levels 1 and 2
	MessageLine                   // a diagnostic, after its statement: always listed
)

// A Command is an operator command in the stream.
type Command struct {
	Text     string // such as "DISPLAY Q", without the slashes and columns 72 to 80
	Position Position
}
