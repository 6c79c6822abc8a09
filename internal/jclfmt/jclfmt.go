// Package jclfmt prints an interpreted job as JCL that needs no procedures.
package jclfmt

import (
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"os360/ebcdic"
	"os360/jcl"
)

// Write prints job. Submitted again, the cards make the same steps. A step of
// a procedure takes its own name where that is free, and a comment says where it came from.
func Write(w io.Writer, job *jcl.Job, cp *ebcdic.CodePage) error {
	p := printer{job: job, codePage: cp, names: stepNames(job)}
	p.jobStatement()
	for _, text := range job.Messages {
		p.line("/*MESSAGE " + text)
	}
	for _, dd := range job.Libraries {
		p.ddStatement(dd, -1)
	}
	if job.Checkpoint != nil {
		p.ddStatement(job.Checkpoint, -1)
	}
	for i, step := range job.Steps {
		p.execStatement(i, step)
		for _, dd := range step.DDs {
			p.ddStatement(dd, i)
		}
	}
	p.line("//")
	_, err := io.WriteString(w, p.out.String())
	return err
}

type printer struct {
	job      *jcl.Job
	codePage *ebcdic.CodePage
	names    []string // of the steps
	out      strings.Builder
}

func stepNames(job *jcl.Job) []string {
	taken := map[string]bool{"": true}
	names := make([]string, len(job.Steps))
	for i, step := range job.Steps {
		if names[i] = step.Name; step.Procedure != "" {
			names[i] = step.ProcStep
		}
		for n := i + 1; taken[names[i]]; n++ {
			names[i] = "STEP" + strconv.Itoa(n)
		}
		taken[names[i]] = true
	}
	return names
}

func (p *printer) jobStatement() {
	job := p.job
	var o operands
	if positional := list(quoteAll(job.Account)...); job.Programmer != "" {
		o = append(o, positional, quote(job.Programmer))
	} else {
		o.add("", positional)
	}
	o.add("CLASS", job.Class)
	o.add("MSGCLASS", job.MessageClass)
	o.add("MSGLEVEL", list(optional(job.ListStatements), optional(job.ListAllocation)))
	o.add("PRTY", optional(job.Priority))
	o.addLimits(job.Limits)
	o.add("COND", list(p.tests(job.Tests)...))
	o.add("TYPRUN", job.TypeRun)
	if job.Restart != nil && job.Restart.Step < len(p.names) {
		o.add("RESTART", list(p.names[job.Restart.Step], quote(job.Restart.Checkpoint)))
	}
	o.add("USER", job.User)
	o.add("NOTIFY", job.Notify)
	p.statement(job.Name, "JOB", o)
}

func (p *printer) execStatement(index int, step *jcl.Step) {
	if step.Procedure != "" {
		p.line(fmt.Sprintf("//* %s.%s OF PROCEDURE %s", step.Name, step.ProcStep, step.Procedure))
	}
	var o operands
	if step.ProgramFrom != nil {
		o.add("PGM", p.reference(step.ProgramFrom, index))
	} else {
		o.add("PGM", step.Program)
	}
	o.add("PARM", quote(step.Parm))
	o.add("ACCT", list(quoteAll(step.Account)...))
	o.addLimits(step.Limits)
	o.add("COND", list(append(p.tests(step.Tests), when(step.Even, "EVEN")+when(step.Only, "ONLY"))...))
	if step.Priority != nil {
		o.add("DPRTY", list(strconv.Itoa(*step.Priority/16), strconv.Itoa(*step.Priority%16)))
	}
	p.statement(p.names[index], "EXEC", o)
}

func (p *printer) tests(tests []jcl.Test) (texts []string) {
	for _, test := range tests {
		step := ""
		if test.Step != nil {
			step = p.names[*test.Step]
		}
		texts = append(texts, list(strconv.Itoa(test.Code), test.Operator, step))
	}
	return texts
}

func (o *operands) addLimits(limits jcl.Limits) {
	if limits.Region != nil {
		o.add("REGION", strconv.Itoa(*limits.Region)+"K")
	}
	if limits.Time != nil {
		o.add("TIME", list(strconv.Itoa(int(*limits.Time/time.Minute)), number(int(*limits.Time%time.Minute/time.Second))))
	}
	o.add("RD", limits.RD)
}

// reference returns the backward reference to r from a statement of step from.
func (p *printer) reference(r *jcl.Reference, from int) string {
	switch r.Step {
	case -1:
		return "*.JOBLIB"
	case from:
		return "*." + p.job.Steps[r.Step].DDs[r.DD].Name
	}
	return "*." + p.names[r.Step] + "." + p.job.Steps[r.Step].DDs[r.DD].Name
}
