package main

import "fmt"

func init() { parts["memory"] = benchmarkMemory }

// buildMoversJob links three more programs beside COPY: BLOCKS copies with BSAM, DIRECT
// loads OUT as a direct data set and reads it back by block number, and UPDATE rewrites IN.
const buildMoversJob = `//BLOCKS   EXEC ASMFCL
//ASM.SYSIN DD *
BLOCKS   CSECT
         SAVE  (14,12)
         LR    12,15
         USING BLOCKS,12
         OPEN  (IN,,OUT,OUTPUT)
LOOP     READ  R,SF,IN,AREA
         CHECK R
         WRITE W,SF,OUT,AREA
         CHECK W
         B     LOOP
EOF      CLOSE (IN,,OUT)
         RETURN (14,12),RC=0
IN       DCB   DDNAME=IN,DSORG=PS,MACRF=R,EODAD=EOF
OUT      DCB   DDNAME=OUT,DSORG=PS,MACRF=W
AREA     DS    CL32760
         END
//LKED.SYSLMOD DD DSN=SYS2.LINKLIB(BLOCKS),DISP=SHR
//DIRECT   EXEC ASMFCL
//ASM.SYSIN DD *
DIRECT   CSECT
         SAVE  (14,12)
         LR    12,15
         USING DIRECT,12
         OPEN  (IN,,OUT,OUTPUT)
         SR    2,2
LOOP     GET   IN,AREA
         WRITE W,SF,OUT,AREA
         CHECK W
         LA    2,1(,2)
         B     LOOP
EOF      CLOSE (IN,,OUT)
         OPEN  DA
BACK     S     2,=F'10'
         BM    DONE
         ST    2,NUMBER
         READ  R,DI,DA,AREA,'S',0,NUMBER+1
         CHECK R
         B     BACK
DONE     CLOSE DA
         RETURN (14,12),RC=0
NUMBER   DS    F
AREA     DS    CL80
IN       DCB   DDNAME=IN,DSORG=PS,MACRF=GM,EODAD=EOF
OUT      DCB   DDNAME=OUT,DSORG=PS,MACRF=WL,BLKSIZE=80
DA       DCB   DDNAME=OUT,DSORG=DA,MACRF=RIC,OPTCD=R
         END
//LKED.SYSLMOD DD DSN=SYS2.LINKLIB(DIRECT),DISP=SHR
//UPDATE   EXEC ASMFCL
//ASM.SYSIN DD *
UPDATE   CSECT
         SAVE  (14,12)
         LR    12,15
         USING UPDATE,12
         OPEN  (IN,UPDAT)
LOOP     GET   IN
         MVI   20(1),C'*'
         PUTX  IN
         B     LOOP
EOF      CLOSE IN
         RETURN (14,12),RC=0
IN       DCB   DDNAME=IN,DSORG=PS,MACRF=(GL,PL),EODAD=EOF
         END
//LKED.SYSLMOD DD DSN=SYS2.LINKLIB(UPDATE),DISP=SHR
`

const (
	blocked   = "DCB=(RECFM=FB,LRECL=80,BLKSIZE=6160)"
	fromDisk  = "DSN=BENCH.IN,DISP=OLD"
	largeDisk = "UNIT=SYSDA,VOL=SER=LARGE,\n// SPACE=(CYL,(300,300)),"
	onTape    = "DSN=T,UNIT=TAPE,VOL=SER=REEL,"
)

// dataPaths are the ways that data takes, each as a step and the line that submits it.
// The file in.txt and the data set BENCH.IN have the records.
var dataPaths = []struct{ what, program, in, out, line string }{
	{"QSAM to a data set that is kept", "COPY", fromDisk, "DSN=KEPT,DISP=(,KEEP)," + largeDisk + blocked, "exec submit -s mvt job.jcl"},
	{"QSAM in place", "UPDATE", fromDisk, "DUMMY", "exec submit -s mvt job.jcl"},
	{"QSAM on a fresh system", "COPY", fromDisk, largeDisk + blocked, "exec submit -s mvt --fresh job.jcl"},
	{"BSAM", "BLOCKS", fromDisk, largeDisk + blocked, "exec submit -s mvt job.jcl"},
	{"BDAM", "DIRECT", fromDisk, largeDisk + "DCB=(DSORG=DA,RECFM=F)", "exec submit -s mvt job.jcl"},
	{"BDAM with track overflow", "DIRECT", fromDisk, largeDisk + "DCB=(DSORG=DA,RECFM=FT)", "exec submit -s mvt job.jcl"},
	{"to a tape", "COPY", fromDisk, onTape + "DISP=(,KEEP),\n// " + blocked, "exec submit -s mvt job.jcl"},
	{"from a tape", "COPY", onTape + "DISP=OLD", "DUMMY," + blocked, "exec submit -s mvt job.jcl"},
	{"from in-stream data", "COPY", "*", "DUMMY," + blocked, "cat in.txt >>job.jcl; exec submit -s mvt job.jcl"},
	{"to SYSOUT, and printed", "COPY", fromDisk, "SYSOUT=A,OUTLIM=9999999," + blocked, "exec submit -s mvt --print job.jcl >/dev/null"},
	{"from a host file to another", "COPY", "DUMMY", "DUMMY," + blocked, "exec submit -s mvt --dd GO.IN=in.txt --dd GO.OUT=out.txt job.jcl"},
	{"to a host tape", "COPY", fromDisk, "DUMMY," + blocked, "exec submit -s mvt --dd GO.OUT=out.aws job.jcl"},
	{"a host file in place", "UPDATE", "DUMMY," + blocked, "DUMMY", "exec submit -s mvt --dd GO.IN=in.txt job.jcl"},
	{"from a host folder", "COPY", "DSN=F(IN),DISP=SHR,\n// " + blocked, "DUMMY," + blocked, "mkdir f; mv in.txt f; exec submit -s mvt --dd GO.IN=f job.jcl"},
}

// benchmarkMemory shows that memory does not grow with the size of a data set.
func benchmarkMemory(b *bench) error {
	const small = 200_000 // enough to fill the caches of tracks, and ten times it fits a reel
	few, err := peaksOfPaths(b, small)
	if err != nil {
		return err
	}
	many, err := peaksOfPaths(b, 10*small)
	for i, peak := range many {
		b.atMost(fmt.Sprintf("%s: %.0f MB for ten times the records", dataPaths[i].what, peak), peak/few[i], 1.5, "times")
	}
	return err
}

func peaksOfPaths(b *bench, records int) (megabytes []float64, err error) {
	const prepare = "rm -rf mvt f out.* && sysgen -s mvt && dasdimg create -s mvt LARGE 3390-3 && " +
		"submit -s mvt build.jcl && seq %d >in.txt && dasdimg put -s mvt BENCH.IN in.txt"
	if err := b.write("build.jcl", buildCopyJob+buildMoversJob); err != nil {
		return nil, err
	}
	if _, err := b.shell(fmt.Sprintf(prepare, records)); err != nil {
		return nil, err
	}
	for _, p := range dataPaths {
		if err := b.write("job.jcl", fmt.Sprintf("//MOVE JOB\n//GO EXEC PGM=%s\n//OUT DD %s\n//IN DD %s\n", p.program, p.out, p.in)); err != nil {
			return megabytes, err
		}
		m, err := b.shell(p.line)
		if err != nil {
			return megabytes, fmt.Errorf("%s: %w", p.what, err)
		}
		megabytes = append(megabytes, m.megabytes)
	}
	return megabytes, nil
}
