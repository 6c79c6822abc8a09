package scheduler_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"os360/ebcdic"
	"os360/internal/dasd"
	"os360/internal/ipl/ipltest"
	"os360/internal/jobq"
	"os360/internal/nucleus"
	"os360/internal/record"
	"os360/internal/scheduler"
)

func TestDefineKeepsToTheLimitsOfMFT(t *testing.T) {
	sys := ipltest.Open(t)
	sys.Config.ControlProgram = nucleus.MFT
	sys.Config.Partitions = append(slices.Repeat([]nucleus.Partition{{Size: 8 << 10, Classes: "A"}}, 15), nucleus.Partition{Size: 8 << 10, Writer: true})
	for reply, allowed := range map[string]bool{
		"P15=B,END": false, "P15=B,P0=0,END": true, "P0=RDR,P1=RDR,P2=RDR,P3=RDR,END": false,
	} {
		s := start(t, sys, reply, "P15=WTR,P0=8K,END")
		if err := s.Command(t.Context(), "N"); (err == nil) != allowed {
			t.Errorf("%s: got %v", reply, err)
		}
		s.commands("N")
	}
}

func TestFullLogIsSwitched(t *testing.T) {
	s := start(t, ipltest.Open(t))
	log, err := s.System.SystemDataSet(nucleus.LogPrimary)
	s.must(err)
	s.must(log.Release(3))
	for i := 0; i < 5000 && !slices.Contains(s.console, "IEE041I LOG NOW RECORDING ON "+nucleus.LogAlternate); i++ {
		s.must(s.Command(t.Context(), "L '"+strings.Repeat("X", 70)+"'"))
	}
	if outputs, _ := s.Find("SYSLOG"); len(outputs) != 1 || outputs[0].Class != "L" {
		t.Errorf("the log's output is %v; console %q", outputs, s.console)
	}
}

func TestFullQueueReturnsJobsToTheASBQueue(t *testing.T) {
	sys := ipltest.Open(t)
	_, err := scheduler.Format(sys, jobq.Options{RecordsPerTrack: 255, InitiatorRecords: 60000})
	s := start(t, sys)
	s.must(err)
	deck, err := sys.Volume("STOR01").Allocate(dasd.Request{
		Name: "JOBS", Organization: dasd.Sequential, Space: dasd.Space{Unit: dasd.Tracks, Primary: 5},
		Attributes: record.Attributes{Format: record.Fixed | record.Blocked, Length: 80, BlockSize: 3200},
	})
	s.must(err)
	s.must(deck.WriteRecords(ebcdic.NewReader(strings.NewReader(strings.Repeat(job("WAITS", ""), 100)), ebcdic.ReaderOptions{})))
	s.must(s.Command(t.Context(), "S RDRA,143,STOR01,DSN=JOBS,DISP=OLD"))
	if err := s.RunTasks(t.Context()); !errors.Is(err, jobq.ErrFull) {
		t.Fatalf("got %v", err)
	}
	waiting, batched := s.Queue.Length(jobq.InputQueue("A")), s.Queue.Length(jobq.ASB)
	if waiting == 0 || batched == 0 {
		t.Fatalf("%d jobs wait, and %d are batched", waiting, batched)
	}
	s.must(s.Queue.Dump(false, func(jobq.Record) {}))
	s.commands("S INIT")
	s.commands("S RDRA", "S INIT")
	s.expect(slices.Repeat([]string{"WAITS CC 0000"}, waiting+batched)...)
}
