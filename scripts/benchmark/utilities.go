package main

import (
	"bufio"
	"errors"
	"fmt"
	"os"
)

func init() { parts["utilities"] = benchmarkUtilities }

const (
	bigSpace     = "UNIT=3390,VOL=SER=%s,SPACE=(CYL,(40,100%s))"
	bigLibrary   = "DD DSN=BIG.LIB,DISP=OLD\n"
	onlyMessages = "//SYSIN DD DUMMY\n"
)

func newOn(volume, name, directory string) string {
	return "DD DSN=" + name + ",DISP=(,CATLG),\n// " + fmt.Sprintf(bigSpace, volume, directory) + "\n"
}

// utilitySteps run in this order: each may read what one before it has written.
var utilitySteps = []struct{ what, program, statements string }{
	{"IEBGENER", "IEBGENER", "//SYSUT1 DD DSN=BIG.CARDS,DISP=OLD\n//SYSUT2 " + newOn("ONE", "BIG.COPY", "") + onlyMessages},
	{"IEBEDIT", "IEBEDIT", "//SYSUT1 DD DSN=BIG.CARDS,DISP=OLD\n//SYSUT2 DD DSN=BIG.COPY,DISP=OLD\n//SYSIN DD *\n EDIT START=BIG,NOPRINT\n"},
	{"IEBUPDTE", "IEBUPDTE", "//SYSUT1 DD DSN=BIG.CARDS,DISP=OLD\n//SYSUT2 " + newOn("ONE", "BIG.LIB", ",5") + "//SYSIN DD *\n./ REPRO NEW=PO,MEMBER=ALL\n"},
	{"IEBCOPY's copy", "IEBCOPY", "//SYSUT1 " + bigLibrary + "//SYSUT2 " + newOn("ONE", "BIG.LIB2", ",5") + onlyMessages},
	{"IEBCOPY's compress", "IEBCOPY", "//SYSUT1 " + bigLibrary + "//SYSUT2 " + bigLibrary + onlyMessages},
	{"IEBCOPY's unload", "IEBCOPY", "//SYSUT1 " + bigLibrary + "//SYSUT2 " + newOn("TWO", "BIG.UNLOAD", "") + onlyMessages},
	{"IEBCOPY's load", "IEBCOPY", "//SYSUT1 DD DSN=BIG.UNLOAD,DISP=OLD\n//SYSUT2 " + newOn("TWO", "BIG.LIB3", ",5") + onlyMessages},
	{"IEHMOVE's unload", "IEHMOVE", "//SYSIN DD *\n COPY PDS=BIG.LIB,TO=3390=TWO,RENAME=BIG.MOVED,UNLOAD,CATLG\n"},
	{"IEHMOVE's load", "IEHMOVE", "//SYSIN DD *\n COPY PDS=BIG.MOVED,TO=3390=ONE,RENAME=BIG.LOADED\n"},
}

// benchmarkUtilities compares the peak memory of each step on 40 MB of cards and on ten times as many.
func benchmarkUtilities(b *bench) error {
	const cards = 500_000
	small, err := utilityPeaks(b, cards)
	if err != nil {
		return err
	}
	large, err := utilityPeaks(b, 10*cards)
	if err != nil {
		return err
	}
	for i, step := range utilitySteps {
		b.note(step.what+": memory for 40 MB", small[i], "MB")
		b.note("for 400 MB", large[i], "MB")
		b.atMost("their ratio", large[i]/small[i], 1.5, "times")
	}
	return nil
}

func utilityPeaks(b *bench, cards int) (megabytes []float64, err error) {
	if err := writeJobStream(b.path("cards.txt"), cards); err != nil {
		return nil, err
	}
	_, err = b.shell("rm -rf mvt && sysgen -s mvt && for v in IN ONE TWO; do dasdimg create -s mvt $v 3390-3; done && " +
		"dasdimg put mvt/IN.cckd BIG.CARDS cards.txt --blksize 27920")
	if err == nil {
		err = b.write("step.jcl", "//J JOB\n//S EXEC PGM=IEFBR14\n//D DD DSN=BIG.CARDS,DISP=(OLD,CATLG),UNIT=3390,VOL=SER=IN\n")
	}
	if err == nil {
		_, err = b.shell("submit -s mvt step.jcl")
	}
	for i := 0; err == nil && i < len(utilitySteps); i++ {
		step := utilitySteps[i]
		var m measurement
		if err = b.write("step.jcl", "//J JOB\n//S EXEC PGM="+step.program+"\n//SYSPRINT DD SYSOUT=A\n"+step.statements); err == nil {
			m, err = b.shell("submit -s mvt --max-rc 0 step.jcl >&2")
		}
		megabytes = append(megabytes, m.megabytes)
	}
	return megabytes, err
}

// writeJobStream writes one job with that many cards of data.
func writeJobStream(path string, cards int) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	out := bufio.NewWriter(file)
	fmt.Fprint(out, "//BIG JOB\n//STEP EXEC PGM=ANY\n//DATA DD *\n")
	for i := range cards {
		fmt.Fprintf(out, "%-72d%08d\n", i*i, i)
	}
	return errors.Join(out.Flush(), file.Close())
}
