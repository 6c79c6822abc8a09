// Package spool is the output of finished jobs: it finds it through the job
// queue, reads it from the work volumes, shows it, and purges it.
package spool

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"os360/internal/command"
	"os360/internal/jobq"
	"os360/internal/record"
)

// The DD names under which a job's own messages are listed, as JES2 has them.
const (
	ListingName  = "JESJCL"
	MessagesName = "JESYSMSG"
)

// Outcome is what submit says of a job.
type Outcome struct {
	ID     jobq.Number `json:"id"`
	Name   string      `json:"name"`
	Status jobq.Status `json:"status"`
}

// Line returns the outcome as submit prints it.
func (o Outcome) Line() string { return fmt.Sprintf("%s %-8s %s", o.ID, o.Name, o.Status) }

// DefaultMaxCode is the highest condition code that counts as success.
const DefaultMaxCode = 4

// ExitStatus returns the exit status that the outcome earns.
func (o Outcome) ExitStatus(maxCode int) command.Status {
	switch kind := o.Status.Kind; {
	case kind == jobq.Abended || kind == jobq.Canceled:
		return command.StatusAbend
	case kind == jobq.JCLError:
		return command.StatusJCLError
	case kind == jobq.Ended && o.Status.Code > maxCode:
		return command.StatusBadInput
	}
	return command.StatusOK
}

// Job is the output of one job.
type Job struct {
	Outcome
	Ended time.Time `json:"ended"`
	Parts []Part    `json:"datasets"`
}

// Part is a SYSOUT data set, the listing of a job's JCL, or its messages.
type Part struct {
	Step     string        `json:"step,omitempty"`
	ProcStep string        `json:"procstep,omitempty"`
	DD       string        `json:"dd"`
	Class    string        `json:"class"`
	Format   record.Format `json:"recfm"`
	Records  int           `json:"records"`
	DataSet  string        `json:"dsname,omitempty"`
	Volumes  []string      `json:"volumes,omitempty"`

	// Open starts to read the records.
	Open func() (record.Reader, error) `json:"-"`
}

// Name returns the part's name as in STEP.PROCSTEP.DD, less what it lacks.
func (p Part) Name() string { return Qualify(p.Step, p.ProcStep, p.DD) }

// Qualify joins those names that are not empty with periods.
func Qualify(names ...string) string {
	return strings.Join(slices.DeleteFunc(names, func(name string) bool { return name == "" }), ".")
}

// StepNames turns the names of an SCT into that of the EXEC statement in the
// job, and that of the one in its procedure.
func StepNames(caller, name string) (step, procStep string) {
	if caller == "" {
		return name, ""
	}
	return caller, name
}

// NamesStep reports whether name, which is STEP, PROCSTEP or STEP.PROCSTEP, fits a step.
func NamesStep(name, step, procStep string) bool {
	return name != "" && (name == step || name == procStep || name == Qualify(step, procStep))
}

// Selection picks parts. An empty list takes all.
type Selection struct{ Steps, DDs, Classes []string }

// Apply returns the job with only the parts selected.
func (s Selection) Apply(j Job) Job {
	matches := func(names []string, fits func(string) bool) bool {
		return len(names) == 0 || slices.ContainsFunc(names, func(name string) bool { return fits(strings.ToUpper(name)) })
	}
	j.Parts = slices.DeleteFunc(slices.Clone(j.Parts), func(p Part) bool {
		return !matches(s.Steps, func(name string) bool { return NamesStep(name, p.Step, p.ProcStep) }) ||
			!matches(s.DDs, p.isCalled) ||
			!s.HasClass(p.Class)
	})
	return j
}

// isCalled reports whether name is the part's DD name, perhaps after its step's.
func (p Part) isCalled(name string) bool {
	step, qualified := strings.CutSuffix(name, "."+p.DD)
	return name == p.DD || qualified && NamesStep(step, p.Step, p.ProcStep)
}

// HasClass reports whether the selection takes an output class.
func (s Selection) HasClass(class string) bool {
	return len(s.Classes) == 0 || strings.Contains(strings.ToUpper(strings.Join(s.Classes, "")), class)
}

// IsAll reports whether the selection leaves nothing out.
func (s Selection) IsAll() bool { return cmp.Or(len(s.Steps), len(s.DDs), len(s.Classes)) == 0 }
