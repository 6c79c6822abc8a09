package dynalloc_test

import (
	"io"
	"strings"
	"testing"
	"time"

	"os360/internal/asm"
	"os360/internal/loadmod"
	"os360/internal/runner"
	"os360/internal/supervisor"
)

// The program takes its PARM as requests of 49 bytes: a verb, and three text units of 16.
const program = `MAIN CSECT
 USING *,12
 LR 12,15
 L 2,0(,1)
 LH 3,0(,2)
 LA 2,2(,2)
NEXT MVC BLOCK+1(1),0(2)
 LA 4,1(,2)
 LA 5,17(,2)
 LA 6,33(,2)
 STM 4,6,UNITS
 LA 1,POINTER
 DYNALLOC
 LA 2,49(,2)
 S 3,=F'49'
 BP NEXT
 SR 15,15
 SVC 3
POINTER DC 0F'0',X'80',AL3(BLOCK)
BLOCK DC AL1(20,0,0,0),F'0',A(UNITS),2F'0'
UNITS DC 3F'0',X'80000000'
 END
`

func request(verb byte, units ...string) string {
	text := []byte(string(verb) + strings.Repeat("\x00", 48))
	for i, unit := range units {
		copy(text[1+16*i:], unit)
	}
	return string(text)
}

// FuzzRequests checks that no series of requests does more than fail.
func FuzzRequests(f *testing.F) {
	const a, b, both, dummy = "\x00\x01\x00\x01\x00\x01\xC1", "\x00\x01\x00\x01\x00\x01\xC2", "\x00\x01\x00\x02\x00\x01\xC1\x00\x01\xC2", "\x00\x24"
	joined := request(1, a, dummy) + request(1, b, "\x00\x18") + request(3, both)
	f.Add([]byte(joined + request(7, a, "\x00\x0C\x00\x01\x00\x01") + request(4, a) + request(2, b)))
	f.Add([]byte(joined + request(1, b, dummy) + request(2, a) + request(5, "\x00\x02") + request(6, a)))
	var builder runner.Builder
	deck, err := builder.Assemble(asm.Text("MAIN", []byte(program)))
	if err != nil {
		f.Fatal(err, builder.Diagnostics)
	}
	modules, err := builder.Link("MAIN", deck.Reader())
	if err != nil {
		f.Fatal(err)
	}
	f.Fuzz(func(t *testing.T, requests []byte) {
		step := supervisor.Step{Program: modules[0].Name, Modules: []*loadmod.Module{modules[0]}, Parm: requests[:min(len(requests), 4096)], TimeLimit: 10 * time.Second}
		result, err := runner.Run(t.Context(), step, nil, nil, runner.Terminal{In: strings.NewReader(""), Out: io.Discard, Err: io.Discard})
		if err != nil || result.Abend != nil {
			t.Fatal(err, result)
		}
	})
}
