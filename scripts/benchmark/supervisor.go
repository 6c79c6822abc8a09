package main

func init() { parts["supervisor"] = benchmarkSupervisor }

const getMainPairs = `PAIRS    CSECT
         LR    12,15
         USING PAIRS,12
         L     2,=F'1000000'
LOOP     GETMAIN R,LV=100,SP=1
         FREEMAIN R,LV=100,SP=1,A=(1)
         BCT   2,LOOP
         SVC   3
         END
`

// Each turn of the loop in taskSwitches is two.
const taskSwitches = `PING     CSECT
         LR    12,15
         USING PING,12
         IDENTIFY EP=PONG,ENTRY=PONG
         ATTACH EP=PONG
         ST    1,TCB
         L     2,=F'500000'
LOOP     POST  THERE
         WAIT  ECB=BACK
         XC    BACK,BACK
         BCT   2,LOOP
         DETACH TCB
         SVC   3
         LTORG
PONG     LR    12,15
         USING PONG,12
AGAIN    WAIT  ECB=THERE
         XC    THERE,THERE
         POST  BACK
         B     AGAIN
TCB      DS    F
THERE    DC    F'0'
BACK     DC    F'0'
         END
`

func benchmarkSupervisor(b *bench) error {
	for _, part := range []struct{ what, source string }{
		{"a million GETMAIN and FREEMAIN pairs", getMainPairs},
		{"a million task switches", taskSwitches},
	} {
		if err := b.write("services.asm", part.source); err != nil {
			return err
		}
		run, err := b.median(5, "", "run360 services.asm 2>/dev/null")
		if err != nil {
			return err
		}
		b.atMost(part.what, milliseconds(run.wall), 1000, "ms")
	}
	return nil
}
