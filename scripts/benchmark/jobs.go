package main

import (
	"fmt"
	"strings"
	"time"
)

func init() {
	parts["job"] = benchmarkJob
	parts["queue"] = benchmarkQueue
}

const smallJob = `//SMALL    JOB
//RUN      EXEC ASMFCLG
//ASM.SYSIN DD *
SMALL    CSECT
         SAVE  (14,12)
         BALR  12,0
         USING *,12
         ST    13,AREA+4
         LA    13,AREA
         OPEN  (OUT,OUTPUT)
         PUT   OUT,LINE
         CLOSE OUT
         L     13,AREA+4
         RETURN (14,12),RC=0
AREA     DS    18F
LINE     DC    CL80'ASSEMBLED, LINKED AND RUN'
OUT      DCB   DDNAME=SYSPRINT,DSORG=PS,MACRF=PM,RECFM=F,LRECL=80
         END
//GO.SYSPRINT DD SYSOUT=A
`

// oneStepJob has in-stream data and leaves a SYSOUT data set, so that it loads
// the spool as well as the queue.
const oneStepJob = `//ONESTEP  JOB
//ASM      EXEC PGM=IEUASM,PARM=NODECK
//SYSPRINT DD SYSOUT=A
//SYSIN    DD *
         END
`

// benchmarkJob times an assemble-link-go job from the command to its listing.
func benchmarkJob(b *bench) error {
	if err := b.write("small.jcl", smallJob); err != nil {
		return err
	}
	if err := b.write("many.jcl", strings.Repeat(oneStepJob, 600)); err != nil {
		return err
	}
	for _, c := range []struct{ what, before, flags string }{
		{"a new system", "sysgen -s mvt", ""},
		{"a throw-away copy", "", "--fresh"},
		{"a system with 500 jobs' output", "submit -s mvt many.jcl", ""},
	} {
		if _, err := b.shell(c.before); err != nil {
			return err
		}
		run, err := b.median(15, "", "submit -s mvt "+c.flags+" small.jcl | sysout -s mvt")
		if err != nil {
			return err
		}
		if !strings.Contains(run.stdout, "\nASSEMBLED, LINKED AND RUN\n") {
			return fmt.Errorf("the job printed:\n%s", run.stdout)
		}
		b.atMost("submit | sysout on "+c.what, milliseconds(run.wall), 100, "ms")
		b.note("its CPU time", milliseconds(run.cpu), "ms")
		b.atMost("its memory", run.megabytes, 100, "MB")
	}
	return nil
}

// benchmarkQueue puts 10,000 jobs through one system, a thousand to a command.
func benchmarkQueue(b *bench) error {
	const batches, batch = 10, 1000
	if err := b.write("jobs.jcl", strings.Repeat(oneStepJob, batch)); err != nil {
		return err
	}
	if _, err := b.shell("sysgen -s mvt"); err != nil {
		return err
	}
	var runs []measurement
	var total time.Duration
	for range batches {
		run, err := b.shell("submit -s mvt jobs.jcl")
		if err != nil {
			return err
		}
		if n := strings.Count(run.stdout, "CC 0000"); n != batch {
			return fmt.Errorf("%d of %d jobs ended well", n, batch)
		}
		runs, total = append(runs, run), total+run.wall
	}
	first, last := runs[0], runs[batches-1]
	b.note("10,000 one-step jobs", batches*batch/total.Seconds(), "jobs/s")
	b.atMost("time of the last thousand to that of the first", last.wall.Seconds()/first.wall.Seconds(), 1.5, "times")
	b.note("the same in CPU time", last.cpu.Seconds()/first.cpu.Seconds(), "times")
	b.note("memory for the last thousand", last.megabytes, "MB")
	return nil
}
