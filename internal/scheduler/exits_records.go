package scheduler

import (
	"bytes"
	"context"
	"slices"
	"strings"

	"os360/ebcdic"
	"os360/internal/jobq"
	"os360/internal/program"
	"os360/internal/record"
	"os360/jcl"
)

// statementKinds are the codes by which IEFUJV knows a card. That of the null statement is 0.
var statementKinds = map[string]byte{"JOB": 1, "EXEC": 2, "DD": 4, "PROC": 8}

// allCardsShown is the code of IEFUJV's last call for a job.
const allCardsShown = 16

// validationExit shows IEFUJV each card of a job's statements, those of its procedures too.
func (r *run) validationExit(source *jcl.Job) error {
	if r.job.System || !r.hasExit(validationExit) {
		return nil
	}
	var kind byte
	continued := false
	for _, line := range source.Listing {
		text := line.Text
		if line.Kind == jcl.MessageLine || len(text) < 2 || !slices.Contains([]string{"//", "XX", "X/", "++", "+/"}, text[:2]) || strings.HasPrefix(text[2:], "*") {
			continue
		}
		text = "//" + text[2:]
		fields := append(strings.Fields(text), "")
		if code, begins := statementKinds[fields[1]]; begins || !continued {
			kind = code
		}
		continued = fields[1] != ""
		if err := r.validate(text, kind); err != nil || r.canceled {
			return err
		}
	}
	return r.validate("", allCardsShown)
}

func (r *run) validate(text string, kind byte) error {
	card := ebcdic.Pad(encode(r.codePage, text), ebcdic.CardLength)[:ebcdic.CardLength]
	shown := bytes.Clone(card)
	registers, err := r.callExit(context.Background(), validationExit, 0, shown, []byte{kind})
	if !bytes.Equal(shown, card) {
		r.say("OSZ244W %s CHANGED A CARD, WHICH HAS NO EFFECT: %s", validationExit, text)
		r.warn(jobq.Origin{Line: r.job.Line, Column: 1}, "OSZ244W", validationExit+" changed a card, which has no effect")
	}
	r.obey(validationExit, registers)
	return err
}

// masterRun stands for a job where the system runs a task of its own.
func (s *Scheduler) masterRun() *run {
	return s.newRun(&jobq.Job{JCT: jobq.JCT{Name: "MASTER"}})
}

// recordExit shows IEFU83 each record, and returns those that it lets pass, as it
// left them. If it fails, the rest pass unseen.
func (s *Scheduler) recordExit(records record.List) (passed record.List, err error) {
	if len(records) == 0 || !s.hasExit(recordExit) {
		return records, nil
	}
	_, err = s.masterRun().runSystemTask(context.Background(), recordExit, nil, func(c *program.Call) (int, error) {
		longest := slices.MaxFunc(records, func(a, b []byte) int { return len(a) - len(b) })
		list, at, err := parameterList(c.Task, [][]byte{make([]byte, record.DescriptorLength+len(longest))})
		if err != nil {
			return 0, err
		}
		given := *c.Task.Registers()
		given[1] = uint32(list)
		for ; len(records) > 0; records = records[1:] {
			described := append(record.AppendDescriptor(nil, len(records[0]), record.WholeRecord), records[0]...)
			if err := c.Task.Store(at[0], described); err != nil {
				return 0, err
			}
			left, err := c.Task.Link(recordExit, given)
			if err == nil {
				described, err = c.Task.Fetch(at[0], len(described))
			}
			if err != nil {
				return 0, err
			}
			if left[15] != 4 {
				passed = append(passed, bytes.Clone(described[record.DescriptorLength:]))
			}
		}
		return 0, nil
	})
	return append(passed, records...), err
}
