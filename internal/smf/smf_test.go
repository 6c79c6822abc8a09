package smf

import (
	"bytes"
	"io"
	"slices"
	"testing"
	"time"

	"os360/ebcdic"
	"os360/internal/abend"
	"os360/internal/record"
)

func sample() (step, job []byte) {
	begun := time.Date(1972, 3, 15, 23, 59, 59, 0, time.UTC)
	h := Header{Made: StampOf(begun.Add(2 * time.Second))}
	id := JobID{Name: NameOf("PAY"), Read: StampOf(begun)}
	accounts := Accounts{Programmer: "J DOE", CPU: 1500 * time.Millisecond, Fields: []string{"D58", ""}}
	step = h.StepEnd(StepEnd{Job: id, Number: 2, Started: id.Read, Program: NameOf("IEWL"), Completion: 4}, []DeviceUse{{EXCPs: 7}}, accounts)
	job = h.JobEnd(JobEnd{Job: id, Started: id.Read, Class: 0xC2, Completion: CompletionOf(abend.User(100)), Termination: Abended}, accounts)
	return step, job
}

// The offsets are those of the mapping macro IFASMFR, which counts the descriptor word.
func TestLayouts(t *testing.T) {
	step, job := sample()
	for name, c := range map[string]struct {
		record []byte
		offset int
		want   []byte
	}{
		"SMF4RTY": {step, 5, []byte{4}}, "SMF4DTE": {step, 10, []byte{0, 0x72, 0x07, 0x6F}},
		"SMF4JBN": {step, 18, ebcdic.Bytes("PAY ")}, "SMF4STN": {step, 42, []byte{2}}, "SMF4SCC": {step, 55, []byte{0, 4}},
		"SMF4PGMN": {step, 58, ebcdic.Bytes("IEWL")}, "SMF4LENN": {step, 106, []byte{0, 10}},
		"SMF4LNTH": {step, 116, []byte{9, 0, 0, 150, 2, 3}},
		"SMF5JCC":  {job, 55, []byte{0x80, 100}}, "SMF5JBTI": {job, 66, []byte{2}}, "SMF5JICL": {job, 75, []byte{0xC2}},
		"SMF5PRGN": {job, 97, ebcdic.Bytes("J DOE")},
	} {
		if got := c.record[c.offset-record.DescriptorLength:]; !bytes.HasPrefix(got, c.want) {
			t.Errorf("%s is %X, want %X", name, got[:len(c.want)], c.want)
		}
	}
}

func TestReadJobs(t *testing.T) {
	step, job := sample()
	jobs, err := ReadJobs(record.List{step, job}.Reader())
	if err != nil || len(jobs) != 1 {
		t.Fatal(jobs, err)
	}
	if j := jobs[0]; j.Status != "ABEND U0100" || j.Elapsed != 2 || j.CPU != 1.5 || j.EXCPs != 7 ||
		!slices.Equal(j.Accounting, []string{"D58", ""}) || j.Steps[0].Status != "CC 0004" {
		t.Errorf("got %+v", j)
	}
	if _, err := ReadJobs(record.List{job[:len(job)-1]}.Reader()); err == nil {
		t.Error("a short record is taken")
	}
}

func TestOptions(t *testing.T) {
	o := DefaultOptions()
	if err := o.Parse("OPT=1,PRM=(123456,191), EXT=NO,SID=H1"); err != nil || o.Steps || o.Exits || o.SystemID != "H1" {
		t.Errorf("got %v, %v", o, err)
	}
	for _, bad := range []string{"OPT=3", "JWT=X", "NEW=1"} {
		if o.Parse(bad) == nil {
			t.Errorf("%s is taken", bad)
		}
	}
}

func FuzzReadJobs(f *testing.F) {
	step, job := sample()
	f.Add(step, job)
	f.Fuzz(func(t *testing.T, first, second []byte) {
		jobs, _ := ReadJobs(record.List{first, second}.Reader())
		if err := WriteReport(io.Discard, jobs); err != nil {
			t.Error(err)
		}
	})
}
