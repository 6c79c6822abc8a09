package main

import (
	"fmt"
	"strings"
)

func init() { parts["asm"] = benchmarkAssembler }

const assemblerRuns = 5

func benchmarkAssembler(b *bench) error {
	const small, large = 50_000, 500_000
	var plain [2]measurement
	for i, statements := range []int{small, large} {
		var err error
		if plain[i], err = timeAssembly(b, plainSource(statements)); err != nil {
			return err
		}
	}
	b.atLeast("plain statements", large/plain[1].wall.Seconds(), 300_000, "a second")
	b.atMost("time for ten times the source", plain[1].wall.Seconds()/plain[0].wall.Seconds(), 12, "times")
	b.atMost("memory for ten times the source", plain[1].megabytes/plain[0].megabytes, 12, "times")
	b.note("memory for 500,000 statements", plain[1].megabytes, "MB")

	const files = 2000
	macros, err := timeAssembly(b, macroSource(files))
	if err != nil {
		return err
	}
	b.note("calls of OPEN, GET, PUT, CLOSE and DCB", 5*files/macros.wall.Seconds(), "a second")
	tiny, err := timeAssembly(b, macroSource(1))
	if err != nil {
		return err
	}
	b.note("a small program with those macros", milliseconds(tiny.wall), "ms")
	return nil
}

func timeAssembly(b *bench, source string) (measurement, error) {
	if err := b.write("source.asm", source); err != nil {
		return measurement{}, err
	}
	return b.median(assemblerRuns, "", "exec asm360 source.asm >/dev/null")
}

// plainSource is a mix of instructions, literals and constants, with a name on
// every third statement.
func plainSource(statements int) string {
	const routine = `         USING *,12
L%06[1]d  L     3,W%06[1]d           FETCH THE COUNT
         LA    3,1(,3)
         C     3,=F'%[1]d'
         BNH   L%06[1]d
         MVC   T%06[1]d(8),4(1)      KEEP THE NAME
         LTORG
W%06[1]d  DC    F'%[1]d'
T%06[1]d  DC    CL8'TEXT'
         DC    A(L%06[1]d)
`
	var source strings.Builder
	for i := range statements / strings.Count(routine, "\n") {
		fmt.Fprintf(&source, routine, i)
	}
	return source.String() + "         END\n"
}

func macroSource(files int) string {
	const routine = `         USING *,12
         OPEN  (D%06[1]d,(INPUT))
         GET   D%06[1]d,(2)
         PUT   D%06[1]d,(2)
         CLOSE (D%06[1]d)
D%06[1]d  DCB   DDNAME=FILE,DSORG=PS,MACRF=(GM,PM),RECFM=FB,LRECL=80
`
	var source strings.Builder
	for i := range files {
		fmt.Fprintf(&source, routine, i)
	}
	return source.String() + "         END\n"
}
