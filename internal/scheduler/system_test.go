package scheduler_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"os360/ebcdic"
	"os360/internal/catalog"
	"os360/internal/dasd"
	"os360/internal/ipl/ipltest"
	"os360/internal/jobq"
	"os360/internal/nucleus"
	"os360/internal/record"
	"os360/internal/scheduler"
	"os360/internal/spool"
	"os360/internal/system"
)

// site is a scheduler, and what it has said.
type site struct {
	*scheduler.Scheduler
	t              testing.TB
	lines, console []string
}

func start(t testing.TB, sys *system.System, replies ...string) *site {
	s := &site{t: t}
	var err error
	s.Scheduler, err = scheduler.Start(t.Context(), sys, scheduler.Options{
		Replies: replies,
		Console: func(line string) { s.console = append(s.console, line) },
		Report:  func(r scheduler.Report) error { s.lines = append(s.lines, r.Name+" "+r.Status.String()); return nil },
	})
	s.must(err)
	return s
}

func (s *site) must(err error) {
	if s.t.Helper(); err != nil {
		s.t.Fatal(err)
	}
}

func (s *site) submit(text string, run bool) error {
	cards := ebcdic.NewReader(strings.NewReader(text), ebcdic.ReaderOptions{})
	return s.Submit(s.t.Context(), scheduler.DefaultReader, "jobs", cards, run)
}

func (s *site) commands(texts ...string) {
	for _, text := range texts {
		s.must(s.Command(s.t.Context(), text))
	}
	s.must(errors.Join(s.RunTasks(s.t.Context()), s.Finish()))
}

func (s *site) expect(want ...string) {
	if s.t.Helper(); !slices.Equal(s.lines, want) {
		s.t.Errorf("got %q\nwant %q\nconsole %q", s.lines, want, s.console)
	}
	s.lines = nil
}

func job(name, operands string) string {
	return fmt.Sprintf("//%s JOB %s\n//S EXEC PGM=IEFBR14\n", name, operands)
}

func TestRetention(t *testing.T) {
	s := start(t, ipltest.Open(t))
	s.must(s.submit(job("LATE", "TYPRUN=HOLD"), true))
	s.must(s.submit(strings.Repeat("//SCAN JOB TYPRUN=COPY\n//S EXEC PGM=X\n//IN DD *\nDATA\n", spool.KeptJobs+20), true))
	if kept := s.Queue.Counters().Finished; kept != spool.KeptJobs+20 {
		t.Errorf("only %d jobs of one command are kept", kept)
	}
	s.must(s.Finish())
	s = start(t, s.System)
	s.commands("A LATE", "S INIT") // the job with the lowest number ends last but one
	s.must(s.submit(job("LAST", ""), true))
	finished, err := s.Finished()
	s.must(err)
	sets, err := s.System.Volume("WORK01").DataSets()
	s.must(err)
	if len(finished) != spool.KeptJobs || finished[0][0].Name != "LATE" || finished[1][0].Number != 24 || len(sets) != spool.KeptJobs-2 {
		t.Errorf("%d jobs from %v on are kept, with %d data sets", len(finished), finished[1][0].Number, len(sets))
	}
}

func TestFullQueueLosesNothing(t *testing.T) {
	sys := ipltest.Open(t)
	_, err := scheduler.Format(sys, jobq.Options{RecordsPerTrack: 255, InitiatorRecords: 60000})
	s := start(t, sys)
	s.must(err)
	s.must(s.submit(job("DONE", ""), true))
	if err := s.submit(strings.Repeat(job("WAITS", "")+"//IN DD *\nDATA\n", 100), false); !errors.Is(err, jobq.ErrFull) {
		t.Fatalf("got %v", err)
	}
	waiting := s.Queue.Length(jobq.InputQueue("A"))
	sets, _ := s.System.Volume("WORK01").DataSets()
	if outputs, _ := s.Find("DONE"); len(outputs) == 0 || waiting == 0 || len(sets) != waiting {
		t.Errorf("%d jobs wait with %d data sets, and the finished one has %d entries", waiting, len(sets), len(outputs))
	}
	s.lines = nil
	s.must(s.Drain(t.Context(), ""))
	s.expect(slices.Repeat([]string{"WAITS CC 0000"}, waiting)...)
}

func TestFullSpoolLosesNothing(t *testing.T) {
	s := start(t, ipltest.Open(t))
	s.must(s.submit(job("WAITS", "")+"//IN DD *\nDATA\n", false))
	for _, v := range s.System.Volumes() {
		if usage, _ := v.Usage(); v.Use != nucleus.Private {
			_, err := v.Allocate(dasd.Request{Name: "FILLER", Space: dasd.Space{Unit: dasd.Tracks, Primary: usage.FreeTracks - 12}})
			s.must(err)
		}
	}
	s.must(s.Commit())
	err := s.submit(job("BIG", "")+"//IN DD *\n"+strings.Repeat("DATA\n", 5000), true)
	if err == nil || !strings.Contains(err.Error(), "OSZ203E job BIG") {
		t.Fatalf("got %v", err)
	}
	s.must(s.Drain(t.Context(), ""))
	s.expect("WAITS CC 0000")
}

func TestJobThatSubmitsItselfEnds(t *testing.T) {
	s := start(t, ipltest.Open(t))
	s.must(s.submit(`//SELF JOB
//A EXEC PGM=IEUASM,PARM='DECK,NOLIST'
//SYSPUNCH DD DSN=SELF,DISP=(,CATLG),UNIT=SYSDA,SPACE=(TRK,1)
//SYSIN DD *
 PUNCH ' PUNCH ''//SELF JOB'''
 PUNCH ' PUNCH ''//A EXEC PGM=IEUASM,PARM=(DECK,NOLIST)'''
 PUNCH ' PUNCH ''//SYSPUNCH DD SYSOUT=(A,INTRDR)'''
 PUNCH ' PUNCH ''//SYSIN DD DSN=SELF,DISP=SHR'''
 PUNCH ' END'
 END
//B EXEC PGM=IEUASM,PARM='DECK,NOLIST'
//SYSPUNCH DD SYSOUT=(A,INTRDR)
//SYSIN DD DSN=SELF,DISP=SHR
`, true))
	if s.commands(); len(s.lines) != 1002 || s.lines[1001] != "SELF INPUT" {
		t.Errorf("%d jobs, the last %q", len(s.lines), s.lines[len(s.lines)-1])
	}
}

func TestRegionThatCannotFit(t *testing.T) {
	sys := ipltest.Open(t)
	sys.Config.CPU.Storage = 1 << 20
	s := start(t, sys)
	s.must(s.submit(job("BIG", "REGION=2000K")+job("SMALL", "REGION=100K"), true))
	s.expect("BIG ABEND S822", "SMALL CC 0000")
}

func TestPartitions(t *testing.T) {
	sys := ipltest.Open(t)
	sys.Config.ControlProgram = nucleus.MFT
	sys.Config.Partitions = []nucleus.Partition{{Size: 64 << 10, Classes: "BA"}, {Size: 64 << 10, Writer: true}}
	s := start(t, sys, "P1=(C,128K),LIST", "END")
	s.must(s.submit(job("FIRST", "")+job("UNSERVED", "CLASS=C")+job("SECOND", "CLASS=B"), false))
	for _, text := range []string{"S INIT", "S RDRA.S", "S INIT.P7", "S INIT.P0,,,A(3)"} {
		if err := s.Command(t.Context(), text); err == nil {
			t.Errorf("%s is taken", text)
		}
	}
	s.commands("S INIT.ALL")
	s.expect("SECOND CC 0000", "FIRST CC 0000", "UNSERVED INPUT")
	s.commands("N", "S INIT.P1")
	if s.expect("UNSERVED CC 0000"); !slices.Contains(s.console, "IEE804I P1=(C,128K)") {
		t.Errorf("console %q", s.console)
	}
}

func TestPCPRunsInTheOrderRead(t *testing.T) {
	sys := ipltest.Open(t)
	sys.Config.ControlProgram = nucleus.PCP
	s := start(t, sys)
	s.must(s.submit(job("ONE", "CLASS=C,PRTY=1")+job("TWO", "PRTY=13"), false))
	if err := s.Command(t.Context(), "H ONE"); err == nil {
		t.Error("PCP takes HOLD")
	}
	s.commands("REQ", "S")
	s.expect("ONE CC 0000", "TWO CC 0000")
}

func TestGenerationGroups(t *testing.T) {
	s := start(t, ipltest.Open(t))
	s.must(buildGroup(s.System))
	const add = "//ADD JOB\n//A EXEC PGM=IEFBR14\n//N DD DSN=PAY.WEEK(+1),DISP=(,CATLG),UNIT=SYSDA,SPACE=(TRK,1)\n" +
		"//B EXEC PGM=IEFBR14\n//SAME DD DSN=PAY.WEEK(+1),DISP=SHR\n"
	s.must(s.submit(strings.Repeat(add, 3)+job("OLD", "")+"//A DD DSN=PAY.WEEK(-2),DISP=SHR\n"+job("ALL", "")+"//A DD DSN=PAY.WEEK,DISP=SHR\n", true))
	s.expect("ADD CC 0000", "ADD CC 0000", "ADD CC 0000", "OLD JCL ERROR", "ALL CC 0000")
	sets, _ := s.System.Volume("STOR01").DataSets()
	if len(sets) != 2 || sets[0].Label().Attributes().Length != 99 {
		t.Errorf("%d generations are on the volume, or they lack the model's attributes", len(sets))
	}
	outputs, _ := s.Find("ALL")
	all, err := s.Job(outputs)
	var text strings.Builder
	s.must(errors.Join(err, spool.Printer{Out: &text}.Text(all)))
	if _, after, _ := strings.Cut(text.String(), "PAY.WEEK.G0003V00"); !strings.Contains(after, "PAY.WEEK.G0002V00") {
		t.Errorf("the group is not its generations, newest first:\n%s", &text)
	}
}

func buildGroup(sys *system.System) error {
	c, err := sys.Catalog()
	if err != nil {
		return err
	}
	_, err = sys.Residence().Allocate(dasd.Request{Name: "PAY.WEEK", Attributes: record.Attributes{Format: record.Fixed, Length: 99}, Space: dasd.Space{Unit: dasd.Tracks}})
	return errors.Join(err, c.BuildGroup("PAY.WEEK", catalog.Group{Limit: 2, Delete: true}))
}

func FuzzCommand(f *testing.F) {
	for _, text := range []string{"D U,DASD,ONLINE,140,2", "S WTR.W,00E,,AB", "E A,PRTY=3,OUT=A", "T DATE=72.001,Q=140", "M 143,VOL=(SL,STOR01)", "C A,IN=A", "S INIT,,,(A(1),LIMIT=2)"} {
		f.Add(text)
	}
	sys := ipltest.Open(f)
	f.Fuzz(func(t *testing.T, text string) {
		s := start(t, sys)
		var refused *scheduler.Refusal
		if err := s.Command(t.Context(), text); err != nil && !errors.As(err, &refused) {
			t.Errorf("%q fails with %v", text, err)
		}
		s.RunTasks(t.Context())
	})
}
