package main

import (
	"fmt"
	"time"
)

func init() { parts["access"] = benchmarkAccess }

// buildCopyJob links a program that copies IN to OUT with GET and PUT.
const buildCopyJob = `//BUILD    JOB
//COPY     EXEC ASMFCL
//ASM.SYSIN DD *
COPY     CSECT
         SAVE  (14,12)
         LR    12,15
         USING COPY,12
         OPEN  (IN,,OUT,OUTPUT)
LOOP     GET   IN,AREA
         PUT   OUT,AREA
         B     LOOP
EOF      CLOSE (IN,,OUT)
         RETURN (14,12),RC=0
AREA     DS    CL80
IN       DCB   DDNAME=IN,DSORG=PS,MACRF=GM,EODAD=EOF
OUT      DCB   DDNAME=OUT,DSORG=PS,MACRF=PM
         END
//LKED.SYSLMOD DD DSN=SYS2.LINKLIB(COPY),DISP=SHR
`

const copyJob = `//COPY     JOB
//COPY     EXEC PGM=COPY
//IN       DD DSN=BENCH.IN%d,DISP=SHR
//OUT      DD DSN=&&OUT,UNIT=SYSDA,SPACE=(CYL,(100,100)),
//            DCB=(RECFM=FB,LRECL=80,BLKSIZE=6160)
`

func benchmarkAccess(b *bench) error {
	const small, large = 200_000, 2_000_000
	if err := b.write("build.jcl", buildCopyJob); err != nil {
		return err
	}
	if _, err := b.shell("sysgen -s mvt && submit -s mvt build.jcl"); err != nil {
		return err
	}
	var copies [2]measurement
	for i, records := range []int{small, large} {
		err := b.write("copy.jcl", fmt.Sprintf(copyJob, i))
		if err == nil {
			_, err = b.shell(fmt.Sprintf("seq %d >in.txt && dasdimg put -s mvt BENCH.IN%d in.txt", records, i))
		}
		if err == nil {
			copies[i], err = b.median(3, "", "exec submit -s mvt copy.jcl")
		}
		if err != nil {
			return err
		}
	}
	rate := func(d time.Duration) float64 { return large / d.Seconds() }
	b.atLeast("80-byte records copied by GET and PUT, disk to disk", rate(copies[1].wall), 2_000_000, "a second")
	b.note("the same by CPU time", rate(copies[1].cpu), "a second")
	b.note("memory for 2,000,000 records", copies[1].megabytes, "MB")
	b.atMost("memory for ten times the records", copies[1].megabytes/copies[0].megabytes, 1.5, "times")
	return nil
}
