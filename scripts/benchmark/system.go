package main

import (
	"fmt"
	"os/exec"
	"runtime"
	"strings"
)

func init() {
	parts["sysgen"] = benchmarkSysgen
	parts["parallel"] = benchmarkParallel
	parts["scale"] = benchmarkScale
}

func benchmarkSysgen(b *bench) error {
	run, err := b.median(9, "rm -rf mvt", "sysgen -s mvt")
	if err != nil {
		return err
	}
	b.atMost("the built-in sysgen", milliseconds(run.wall), 500, "ms")
	b.note("its CPU time", milliseconds(run.cpu), "ms")
	b.note("its memory", run.megabytes, "MB")
	if run, err = b.median(21, "", "logrec -s mvt summary"); err != nil {
		return err
	}
	b.note("opening the system and reading LOGREC", milliseconds(run.wall), "ms")
	return nil
}

// countingJob assembles, links and runs a loop, and fails if it sees another job's data set.
const countingJob = `//COUNT    JOB
//         EXEC ASMFCLG
//ASM.SYSIN DD  *
COUNT    CSECT
         USING COUNT,15
         L     2,=F'1000000'
LOOP     BCT   2,LOOP
         SR    15,15
         BR    14
         END
//GO.MINE  DD   DSN=MY.DATA,DISP=(NEW,CATLG),UNIT=SYSDA,SPACE=(TRK,1)
`

// benchmarkParallel runs independent jobs on one shared system, on one core and on all.
func benchmarkParallel(b *bench) error {
	const jobs, leastEfficiency = 1000, 0.75
	if _, err := exec.LookPath("parallel"); err != nil {
		fmt.Println("  skipped: GNU parallel is not installed")
		return nil
	}
	if err := b.write("job.jcl", countingJob); err != nil {
		return err
	}
	if _, err := b.shell("sysgen -s base && chmod -R a-w base && cksum base/* > before"); err != nil {
		return err
	}
	defer b.shell("chmod -R u+w base") // so that it can be removed
	var runs [2]measurement
	cores := runtime.NumCPU()
	for i, slots := range []int{1, cores} {
		// One thread a job, or the single run would use the other cores for its garbage collector.
		run, err := b.shell(fmt.Sprintf("seq %d | GOMAXPROCS=1 parallel --will-cite -N0 -j%d submit -s base --fresh job.jcl | grep -c 'CC 0000'", jobs, slots))
		if err != nil {
			return err
		}
		if want := fmt.Sprintln(jobs); run.stdout != want {
			return fmt.Errorf("of %d jobs, these ended with CC 0000: %s", jobs, run.stdout)
		}
		runs[i] = run
		b.note(fmt.Sprintf("%d jobs with --fresh, %d at a time", jobs, slots), run.wall.Seconds(), "s")
	}
	b.atLeast(fmt.Sprintf("speed-up on %d cores", cores), runs[0].wall.Seconds()/runs[1].wall.Seconds(), leastEfficiency*float64(cores), "times")
	_, err := b.shell("cksum base/* | cmp - before")
	return err
}

// benchmarkScale runs a job, an assembly and a copy at a usual size and at ten times that.
func benchmarkScale(b *bench) error {
	const step = "//         EXEC PGM=IEFBR14\n//WORK     DD   UNIT=SYSDA,SPACE=(TRK,1)\n//LIST     DD   SYSOUT=A\n"
	for _, c := range []struct {
		what             string
		usual            int
		head, line, tail string
		command          string
	}{
		{"a job of %d steps", 25, "//BIG JOB\n", step, "", "submit -s mvt input"},
		{"a source of %d statements", 5000, "", "         LA    1,4(2,3)\n", "         END\n", "asm360 -l listing -o deck input"},
		{"a data set of %d cards", 200_000, "", "A CARD OF A LARGE DATA SET\n", "", "dasdimg put -s mvt MY.DATA input"},
	} {
		for _, size := range []int{c.usual, 10 * c.usual} {
			if err := b.write("input", c.head+strings.Repeat(c.line, size)+c.tail); err != nil {
				return err
			}
			run, err := b.median(3, "sysgen -q --force -s mvt", c.command)
			if err != nil {
				return err
			}
			b.note(fmt.Sprintf(c.what, size)+", CPU time", milliseconds(run.cpu), "ms")
			b.atMost("  its memory", run.megabytes, 100, "MB")
		}
	}
	return nil
}
