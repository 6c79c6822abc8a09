package scheduler

import (
	"slices"
	"testing"
	"time"

	"os360/internal/jobq"
)

func TestDispatchingPriority(t *testing.T) {
	in, err := parseInitiator("(A(5),B,C,LIMIT=7)")
	if err != nil || in.classes != "ABC" {
		t.Fatal(in, err)
	}
	for _, c := range []struct {
		class             string
		prty, dprty, want int
	}{{"A", 13, 0, 5}, {"A", 1, 0x20, 5}, {"B", 3, 0, 3}, {"C", 13, 0, 7}, {"B", 3, 0x60, 6}, {"B", 3, 0x90, 7}} {
		job := &jobq.Job{JCT: jobq.JCT{Queue: jobq.InputQueue(c.class), Priority: c.prty}}
		step := &jobq.Step{SCT: jobq.SCT{Priority: c.dprty, HasPriority: c.dprty > 0}}
		if got := in.dispatchingPriority(job, step) / 16; int(got) != c.want {
			t.Errorf("%+v runs at %d", c, got)
		}
	}
	for _, bad := range []string{"", "P", "ABCDEFGHI", "A(16)", "AB(3)", "A,LIMIT=X"} {
		if _, err := parseInitiator(bad); err == nil {
			t.Errorf("%q is taken", bad)
		}
	}
}

func TestReaderParm(t *testing.T) {
	got, err := parseDefaults("30704505001024912830DISK    800020B")
	want := defaults{needAccount: true, needProgrammer: true, priority: 7, stepTime: 45 * time.Minute, region: 128,
		commands: ignoreCommands, sysoutUnit: "DISK", authority: systemCommands, jclLevel: 2, messageClass: "B"}
	if err != nil || got != want {
		t.Errorf("got %+v, %v", got, err)
	}
	for _, bad := range []string{"099", "001XXX", "00101005001024900001SYSDA   E00011?"} {
		if _, err := parseDefaults(bad); err == nil {
			t.Errorf("%q is taken", bad)
		}
	}
}

func TestCommandSyntax(t *testing.T) {
	for text, want := range map[string][]string{
		"d q=(a,b) a comment":       {"D", "Q=(A,B)"},
		"  r   01,'It''s, so' note": {"R", "01", "'It''s, so'"},
		"W , no operands":           {"W"},
		"S RDR.A,,,JOBX":            {"S", "RDR.A", "", "", "JOBX"},
	} {
		if name, operands := parseCommand(text); !slices.Equal(append([]string{name}, operands...), want) {
			t.Errorf("%q is %q %q", text, name, operands)
		}
	}
}
