package spool

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"os360/internal/jobq"
)

// Listed is a job as the queue lists it.
type Listed struct {
	Outcome
	Queue    string `json:"queue"` // ACTIVE, INPUT, HOLD or OUTPUT
	Class    string `json:"class"` // the job's, or those of its output
	Priority int    `json:"priority"`
}

// List returns the jobs that wait, in the order of selection, then those that have ended.
func (s *Spool) List() ([]Listed, error) {
	items, err := s.Queue.Items(append(append([]jobq.ID{jobq.Active}, jobq.InputQueues()...), jobq.Hold)...)
	var list []Listed
	for _, it := range items {
		queue, _, _ := strings.Cut(strings.ToUpper(it.Queue.String()), " ")
		kind := map[jobq.ID]jobq.Kind{jobq.Active: jobq.Running, jobq.Hold: jobq.Held}[it.Queue]
		list = append(list, Listed{Outcome{it.Number, it.Name, jobq.Status{Kind: kind}}, queue, it.Class, it.Priority})
	}
	if err != nil {
		return list, err
	}
	finished, err := s.Finished()
	for _, outputs := range finished {
		first := outputs[0]
		job := Listed{Outcome: Outcome{first.Number, first.Name, first.Status}, Queue: "OUTPUT", Priority: first.Priority}
		for _, o := range outputs {
			job.Class += o.Class
		}
		list = append(list, job)
	}
	return list, err
}

// ReadOutcomes reads the lines of submit, plain or JSON, to their end.
func ReadOutcomes(in io.Reader) ([]Outcome, error) {
	const longestLine = 1 << 20 // JSON of a job with 255 steps is a fiftieth of this
	var list []Outcome
	var first error
	lines := bufio.NewScanner(in)
	lines.Buffer(nil, longestLine)
	for n := 1; lines.Scan(); n++ {
		line := strings.TrimSpace(lines.Text())
		if o, ok := parseOutcome(line); ok {
			list = append(list, o)
		} else if first == nil && line != "" {
			first = fmt.Errorf("standard input:%d: OSZ227E this is not a line of submit: %.60q", n, line)
		}
	}
	if len(list) > 0 {
		first = nil // the operator's messages may stand between them
	}
	if lines.Err() != nil {
		first = fmt.Errorf("standard input: OSZ227E these are not the lines of submit: %w", lines.Err())
	}
	return list, first
}

func parseOutcome(line string) (o Outcome, ok bool) {
	if strings.HasPrefix(line, "{") {
		return o, json.Unmarshal([]byte(line), &o) == nil && o.ID != 0
	}
	fields := strings.Fields(line)
	if len(fields) < 3 || !strings.HasPrefix(line, "J") {
		return o, false
	}
	o.Name = fields[1]
	ok = o.ID.UnmarshalText([]byte(fields[0])) == nil && o.Status.UnmarshalText([]byte(strings.Join(fields[2:], " "))) == nil
	return o, ok
}
