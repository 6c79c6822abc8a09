package smf

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
	"time"

	"os360/ebcdic"
	"os360/internal/record"
)

// Usage is what a job or a step consumed.
type Usage struct {
	Status     string    `json:"status"`
	Started    time.Time `json:"started"`
	CPU        float64   `json:"cpu"`     // seconds
	Elapsed    float64   `json:"elapsed"` // seconds
	StorageK   int       `json:"storageK"`
	EXCPs      int       `json:"excps"`
	Cards      int       `json:"cards"`
	Accounting []string  `json:"accounting,omitempty"`
}

// Step is a step as its record of type 4 accounts for it.
type Step struct {
	Name    string `json:"name"`
	Program string `json:"program"`
	Usage
}

// Job is a job as its records of types 4 and 5 account for it.
type Job struct {
	Name       string `json:"name"`
	Programmer string `json:"programmer,omitempty"`
	Class      string `json:"class"`
	Usage
	Steps []Step `json:"steps"`
}

// ReadJobs returns the jobs that ended among the records. Other types are passed over.
func ReadJobs(records record.Reader) ([]Job, error) {
	var jobs []Job
	steps := map[JobID][]Step{}
	for n := 1; ; n++ {
		b, err := records.Read()
		if err == io.EOF {
			return jobs, nil
		} else if err != nil {
			return jobs, err
		}
		p := parser{r: bytes.NewReader(b)}
		switch p.read(&p.header); p.header.Type {
		case TypeStepEnd:
			id, step := p.step()
			steps[id] = append(steps[id], step)
		case TypeJobEnd:
			jobs = append(jobs, p.job(steps))
		}
		if p.err != nil {
			return jobs, fmt.Errorf("SMF record %d, of type %d, ends before its last field", n, p.header.Type)
		}
	}
}

type parser struct {
	r      *bytes.Reader
	header Header
	err    error
}

func (p *parser) read(v any) {
	if p.err == nil {
		p.err = binary.Read(p.r, binary.BigEndian, v)
	}
}

func (p *parser) bytes(n int) []byte {
	b := make([]byte, n)
	p.read(b)
	return b
}

func (p *parser) number(n int) (v int) {
	for _, b := range p.bytes(n) {
		v = v<<8 | int(b)
	}
	return v
}

func (p *parser) text(n int) string { return ebcdic.CP037.Printable(ebcdic.Trim(p.bytes(n))) }

// usage reads the CPU time and the accounting fields that end both types.
func (p *parser) usage(started Stamp, cards uint32, c Completion, termination byte) Usage {
	u := Usage{Status: fmt.Sprintf("CC %04d", c), Started: started.Time(), Cards: int(cards), CPU: float64(p.number(3)) / 100}
	u.Elapsed = p.header.Made.Time().Sub(u.Started).Seconds()
	for n := p.number(1); n > 0; n-- {
		u.Accounting = append(u.Accounting, p.text(p.number(1)))
	}
	switch {
	case termination&Abended != 0:
		u.Status = "ABEND " + c.Abend().String()
	case termination&Canceled != 0:
		u.Status = "CANCELED"
	case termination&Flushed != 0:
		u.Status = "FLUSH"
	}
	return u
}

func (p *parser) step() (JobID, Step) {
	var r StepEnd
	p.read(&r)
	uses := make([]DeviceUse, max(0, p.number(2)-2)/binary.Size(DeviceUse{}))
	p.read(uses)
	p.bytes(1)
	s := Step{Name: r.Step.String(), Program: r.Program.String(), Usage: p.usage(r.Started, r.Cards, r.Completion, r.Termination)}
	s.StorageK = int(r.UsedK)
	for _, use := range uses {
		s.EXCPs += int(use.EXCPs)
	}
	return r.Job, s
}

func (p *parser) job(steps map[JobID][]Step) Job {
	var r JobEnd
	p.read(&r)
	p.bytes(1)
	j := Job{Name: r.Job.Name.String(), Class: ebcdic.CP037.Printable([]byte{r.Class}), Programmer: p.text(programmerLength), Steps: steps[r.Job]}
	j.Usage = p.usage(r.Started, r.Cards, r.Completion, r.Termination)
	delete(steps, r.Job)
	for _, s := range j.Steps {
		j.EXCPs, j.StorageK = j.EXCPs+s.EXCPs, max(j.StorageK, s.StorageK)
	}
	return j
}

// WriteReport prints a line for each job and step, and the totals.
func WriteReport(w io.Writer, jobs []Job) error {
	t := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	line := func(job, step, program string, u Usage, who string) {
		fmt.Fprintf(t, "%s\t%s\t%s\t%s\t%s\t%.2f\t%.2f\t%dK\t%d\t%d\t%s\n", job, step, program, u.Status,
			u.Started.Format(time.DateTime), u.CPU, u.Elapsed, u.StorageK, u.EXCPs, u.Cards, who)
	}
	fmt.Fprintln(t, "JOB\tSTEP\tPROGRAM\tSTATUS\tSTARTED\tCPU\tELAPSED\tSTORAGE\tEXCPS\tCARDS\tACCOUNT")
	var total Usage
	for _, j := range jobs {
		line(j.Name, "", "", j.Usage, strings.TrimSpace(strings.Join(j.Accounting, ",")+" "+j.Programmer))
		for _, s := range j.Steps {
			line("", s.Name, s.Program, s.Usage, strings.Join(s.Accounting, ","))
		}
		total.CPU, total.EXCPs, total.Cards = total.CPU+j.CPU, total.EXCPs+j.EXCPs, total.Cards+j.Cards
	}
	fmt.Fprintf(t, "Jobs: %d, CPU seconds: %.2f, EXCPs: %d, cards: %d\n", len(jobs), total.CPU, total.EXCPs, total.Cards)
	return t.Flush()
}
