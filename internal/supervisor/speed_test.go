package supervisor_test

import "testing"

func benchmark(b *testing.B, source string) {
	module := assembled(b, "MAIN", source)
	b.ReportAllocs()
	for b.Loop() {
		step, _ := newStep(module)
		mustEnd(b, b.Context(), step, "CC 0000")
	}
}

func BenchmarkStep(b *testing.B) { benchmark(b, " DONE") }

func BenchmarkMillionGetMainPairs(b *testing.B) {
	benchmark(b, " L 2,=F'1000000'\nLOOP GETMAIN R,LV=100,SP=1\n FREEMAIN R,LV=100,SP=1,A=(1)\n BCT 2,LOOP\n DONE")
}

func BenchmarkMillionTaskSwitches(b *testing.B) {
	benchmark(b, ` IDENTIFY EP=SUB,ENTRY=SUB
 ATTACH EP=SUB
 ST 1,TCB
 L 2,=F'500000'
LOOP POST PING
 WAIT ECB=PONG
 XC PONG,PONG
 BCT 2,LOOP
 DETACH TCB
 DONE
SUB REBASE
AGAIN WAIT ECB=PING
 XC PING,PING
 POST PONG
 B AGAIN
TCB DS F
PING DC F'0'
PONG DC F'0'`)
}
