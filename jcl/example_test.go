package jcl_test

import (
	"fmt"
	"log"
	"strings"

	"os360/ebcdic"
	"os360/jcl"
)

func ExampleReader() {
	const stream = `//COPY  JOB
//ONE   EXEC PGM=IEBGENER
//SYSUT1 DD  DSN=PAY.MASTER,DISP=SHR
//SYSUT2 DD  SYSOTU=A
`
	cards := ebcdic.NewReader(strings.NewReader(stream), ebcdic.ReaderOptions{})
	job, err := jcl.NewReader(cards, jcl.Options{Name: "copy.jcl"}).Next()
	if err != nil {
		log.Fatal(err)
	}
	step := job.Steps[0]
	fmt.Println(job.Name, step.Program, step.DDs[0].DSName, job.Failed())
	fmt.Println(job.Diagnostics[0])
	// Output:
	// COPY IEBGENER PAY.MASTER true
	// copy.jcl:4:14: IEF630I DD has no keyword SYSOTU: did you mean SYSOUT?
}
