package main

import "strings"

func init() { parts["jcl"] = benchmarkJCL }

// jclSample has no comments and no data, which cost less than statements.
const jclSample = `//PAYROLL  JOB (1234,DEPT),'A PROGRAMMER',CLASS=A,MSGLEVEL=(1,1)
//SELECT   EXEC PGM=SELECT,PARM='WEEK=12,FULL',REGION=128K
//SYSPRINT DD SYSOUT=A
//MASTER   DD DSN=PAY.MASTER(0),DISP=SHR
//CHOSEN   DD DSN=&&CHOSEN,UNIT=SYSDA,DISP=(NEW,PASS),
//            SPACE=(CYL,(5,1),RLSE),
//            DCB=(RECFM=FB,LRECL=80,BLKSIZE=3200)
//REPORT   EXEC PGM=REPORT,COND=(4,LT,SELECT)
//INPUT    DD DSN=*.SELECT.CHOSEN,DISP=(OLD,DELETE)
//SYSPRINT DD SYSOUT=A,OUTLIM=5000
`

func benchmarkJCL(b *bench) error {
	const jobs = 50_000
	if err := b.write("jobs.jcl", strings.Repeat(jclSample, jobs)); err != nil {
		return err
	}
	run, err := b.median(3, "", "OS360_SYSTEM= jcl check jobs.jcl")
	if err != nil {
		return err
	}
	b.atLeast("jcl check", float64(jobs*strings.Count(jclSample, "\n"))/run.wall.Seconds(), 200_000, "cards/s")
	b.note("its memory, for 500,000 cards", run.megabytes, "MB")
	return nil
}
