package cpu_test

import (
	"bytes"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"os360/internal/asm"
	"os360/internal/cpu"
	"os360/internal/cpu/kernels"
	"os360/internal/objdeck"
	"os360/internal/storage"
)

var engines = []cpu.Engine{cpu.EngineInterpreter, cpu.EngineEager, cpu.EngineCompiler}

func newCPU(t testing.TB, options cpu.Options) *cpu.CPU {
	mem := storage.New()
	c, err := cpu.New(mem, options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		c.Close()
		mem.Close()
	})
	return c
}

// assembled returns a CPU about to run some statements, which end with SVC 0,
// in problem state and key 8. R12 is their base; 8K from there are in key 8.
func assembled(t testing.TB, options cpu.Options, lines ...string) *cpu.CPU {
	t.Helper()
	source := "TEST CSECT\n USING TEST,12\n" + strings.Join(lines, "\n") + "\n CNOP 0,4\n SVC 0\n END\n"
	result, err := asm.Assemble(asm.Text("test.asm", []byte(source)), asm.Options{})
	if err != nil || result.Severity > 4 {
		t.Fatal(err, result.Diagnostics)
	}
	decks, err := objdeck.Parse(bytes.Join(result.Deck, nil))
	if err != nil {
		t.Fatal(err)
	}
	c := newCPU(t, options)
	for _, text := range decks[0].Text {
		c.Storage.Write(storage.Addr(programStart+text.Address), text.Data)
	}
	c.Storage.SetKey(programStart, 8<<10, 8, false)
	c.GPR[12], c.PSW = programStart, cpu.PSW{Address: programStart, Key: 8, Problem: true}
	return c
}

func onEachEngine(t *testing.T, test func(*testing.T, cpu.Options)) {
	for _, engine := range engines {
		t.Run(engine.String(), func(t *testing.T) { test(t, cpu.Options{Engine: engine}) })
	}
}

func expectStop(t *testing.T, c *cpu.CPU, want string) {
	t.Helper()
	if got := c.Run(cpu.Unlimited).String(); !strings.HasPrefix(got, want) {
		t.Fatalf("stopped with %q, not %q", got, want)
	}
}

func expect[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s is %X, not %X", what, any(got), any(want))
	}
}

func TestBudgetIsExact(t *testing.T) {
	onEachEngine(t, func(t *testing.T, options cpu.Options) {
		c := assembled(t, options, "LOOP LA 1,1(,1)", " LA 2,1(,2)", " B LOOP")
		var total uint64
		for _, budget := range []uint64{0, 1, 63, 64, 65, 1000, 200001} {
			stop := c.Run(budget)
			total += budget
			expect(t, "the stop", stop, cpu.Stop{Reason: cpu.StopBudget, At: storage.Addr(programStart + total%3*4)})
			expect(t, "the count", c.Executed(), total)
			expect(t, "R1", uint64(c.GPR[1]), (total+2)/3)
		}
	})
}

func TestEndlessLoopYieldsToGoAndStopsOnRequest(t *testing.T) {
	onEachEngine(t, func(t *testing.T, options cpu.Options) {
		c := assembled(t, options, " B *")
		time.AfterFunc(10*time.Millisecond, func() {
			runtime.GC() // needs every goroutine to pause
			c.RequestStop()
		})
		expectStop(t, c, "stop on request at 010000")
		expect(t, "the next stop", c.Run(5).Reason, cpu.StopBudget)
	})
}

func TestInterruptionInHotCodeIsPrecise(t *testing.T) {
	onEachEngine(t, func(t *testing.T, options cpu.Options) {
		c := assembled(t, options, " LA 2,256(,12)", "LOOP LA 1,1(,1)", " LTR 1,1", " STC 1,0(,2)", " LA 2,1(,2)", " B LOOP")
		expectStop(t, c, "protection exception at 01000A")
		expect(t, "the PSW", c.PSW.String(), "00810004 A001000E")
		expect(t, "R2", c.GPR[2], programStart+8<<10)
		if got, want := c.Recent(5), []storage.Addr{0x1000E, 0x10012, 0x10004, 0x10008, 0x1000A}; !slices.Equal(got, want) {
			t.Errorf("the last instructions are %v, not %v", got, want)
		}
	})
}

func TestCodeFollowsWritesByGo(t *testing.T) {
	const increment = programStart + 7
	writers := map[string]func(*storage.Storage){
		"SetByte": func(s *storage.Storage) { s.SetByte(increment, 3) },
		"Modify":  func(s *storage.Storage) { s.Modify(programStart-1000, 2000)[1000+7] = 3 },
		"Fill":    func(s *storage.Storage) { s.Fill(increment, 1, 3) },
		"many": func(s *storage.Storage) {
			s.SetByte(increment, 3)
			for i := range 3000 {
				s.SetByte(storage.Addr(programStart+i%2), s.Byte(storage.Addr(programStart+i%2)))
			}
		},
	}
	onEachEngine(t, func(t *testing.T, options cpu.Options) {
		for name, write := range writers {
			c := assembled(t, options, " LA 2,1000", "LOOP LA 1,1(,1)", " BCT 2,LOOP")
			expectStop(t, c, "SVC 0")
			write(c.Storage)
			c.PSW.Address = programStart
			expectStop(t, c, "SVC 0")
			expect(t, "R1 after "+name, c.GPR[1], 4000)
		}
	})
}

func TestCodeFollowsKeys(t *testing.T) {
	onEachEngine(t, func(t *testing.T, options cpu.Options) {
		c := assembled(t, options, " LA 2,1000", "LOOP L 1,2048(,12)", " ST 1,2048(,12)", " BCT 2,LOOP")
		expectStop(t, c, "SVC 0")
		for _, step := range []struct {
			closed bool
			stop   string
		}{{false, "protection exception at 010008"}, {true, "protection exception at 010004"}} {
			c.Storage.SetKey(programStart+2048, 1, 3, step.closed)
			c.PSW.Address = programStart
			expectStop(t, c, step.stop)
		}
		c.PSW.Key, c.PSW.Address = 0, programStart
		expectStop(t, c, "SVC 0")
		c.Storage.SetKey(programStart, 1, 3, true)
		c.PSW.Key, c.PSW.Address = 8, programStart+4
		expectStop(t, c, "protection exception at 010004")
	})
}

// The instruction takes on more forms than are compiled.
func TestOperationCodeThatKeepsChanging(t *testing.T) {
	onEachEngine(t, func(t *testing.T, options cpu.Options) {
		c := assembled(t, options, " L 9,=F'32000'", "LOOP XI EITHER,1", " LA 0,7", " NR 0,9", " O 0,=F'160'",
			" STC 0,EITHER+1", "EITHER ALR 10,0", " BCT 9,LOOP", " SVC 0", " LTORG")
		copy(c.GPR[1:], []uint32{1, 2, 4, 8, 16, 32, 64})
		expectStop(t, c, "SVC 0")
		expect(t, "R10", int32(c.GPR[10]), 4000*(1+4+16+64-160-2-8-32))
	})
}

// The subject takes on more forms than are compiled, by its address and by its second byte.
func TestSubjectThatKeepsChanging(t *testing.T) {
	lines := []string{" L 9,=F'32000'", "LOOP LA 2,15", " NR 2,9", " EX 2,PACK", " CVB 3,NUMBER", " AR 4,3",
		" SLL 2,2", " EX 0,TABLE(2)", " SLL 2,2", " CR 1,1", " EX 2,SKIP", " LA 6,1(,6)", "NEXT BCT 9,LOOP", " SVC 0",
		"PACK PACK NUMBER,DIGITS(0)", "SKIP NOP NEXT", "NUMBER DS D", "DIGITS DC C'0000000000000123'", " LTORG", "TABLE DS 0H"}
	for n := range 16 {
		lines = append(lines, fmt.Sprintf(" LA 5,%d(,5)", n))
	}
	onEachEngine(t, func(t *testing.T, options cpu.Options) {
		c := assembled(t, options, lines...)
		expectStop(t, c, "SVC 0")
		expect(t, "the sum of the packed numbers", c.GPR[4], 2000*(1+12+123))
		expect(t, "the sum from the table", c.GPR[5], 2000*15*16/2)
		expect(t, "the branches not taken", c.GPR[6], 16000)
	})
}

// The loop leaves its condition code uncomputed, since the next instructions replace it.
func TestConditionCodeIsRightAtEveryStop(t *testing.T) {
	const length = 7
	onEachEngine(t, func(t *testing.T, options cpu.Options) {
		c := assembled(t, options, "LOOP LA 1,1(,1)", " LR 2,1", " LR 3,1", " LNR 2,1", " NOP 0", " C 1,=F'0'", " BH LOOP", " LTORG")
		for budget := range uint64(600) {
			c.Run(500 + budget)
			want := uint8(2)
			if n := c.Executed() % length; n == 4 || n == 5 {
				want = 1
			}
			expect(t, fmt.Sprint("the code after ", c.Executed()), c.PSW.CC, want)
		}
	})
}

// Each overlay takes fresh room for its code, until there is none and all starts again.
func TestRoomForCodeIsReused(t *testing.T) {
	lines := slices.Concat([]string{" LA 1,0(,1)"}, slices.Repeat([]string{" TR 1024(71,12),2048(12)", " OC 1024(256,12),2048(12)"}, 31))
	c := assembled(t, cpu.Options{Engine: cpu.EngineEager}, lines...)
	for n := range 1000 {
		c.Storage.SetHalf(programStart+2, uint16(0x1000+n))
		c.PSW.Address = programStart
		expectStop(t, c, "SVC 0")
	}
	expect(t, "R1", c.GPR[1], 999*1000/2)
}

func TestAlignment(t *testing.T) {
	onEachEngine(t, func(t *testing.T, options cpu.Options) {
		for _, line := range []string{" L 1,2(,12)", " STH 1,257(,12)", " LD 0,4(,12)", " STM 0,1,258(12)", " CVD 1,260(,12)"} {
			options.CheckAlignment = false
			expectStop(t, assembled(t, options, line), "SVC 0")
			options.CheckAlignment = true
			expectStop(t, assembled(t, options, line), "specification exception at 010000")
		}
	})
}

// Hercules cannot be asked about these.
func TestDecimalMovesWrap(t *testing.T) {
	onEachEngine(t, func(t *testing.T, options cpu.Options) {
		c := assembled(t, options, " BCTR 1,0", " UNPK 0(3,1),=X'123C'", " PACK 256(2,12),0(3,1)", " MVO 0(2,1),=X'45'", " SVC 0", " LTORG")
		c.PSW.Key = 0
		expectStop(t, c, "SVC 0")
		expect(t, "the packed field", c.Storage.Half(programStart+256), 0x123C)
		expect(t, "the top of storage", c.Storage.Word(0xFFFFFF), 0x0452C300)
	})
}

func TestSupervisorState(t *testing.T) {
	onEachEngine(t, func(t *testing.T, options cpu.Options) {
		c := assembled(t, options, " SSM =X'F0'", " STOSM 256(12),X'0F'", " LRA 3,8(,12)", " LA 4,X'58'", " SSK 4,0",
			" STIDP 264(12)", " SIO 0", " LPSW NEW", "NEW DC 0D'0',X'0032000010000123'", " LTORG")
		c.PSW.Problem = false
		expectStop(t, c, "unsupported privileged instruction SIO")
		expect(t, "the system mask", c.PSW.SystemMask, 0xFF)
		expect(t, "the stored mask", c.Storage.Byte(programStart+256), 0xF0)
		expect(t, "the real address", c.GPR[3], programStart+8)
		expect(t, "the key", c.Storage.KeyAt(0), 0x58)
		expect(t, "the model", c.Storage.Half(programStart+268), 0x0158)
		expectStop(t, c, "wait state at 000123")
		expect(t, "the PSW", c.PSW.String(), "00320000 10000123")
	})
}

func TestClockValuesAreUnique(t *testing.T) {
	c := assembled(t, cpu.Options{Clock: func() uint64 { return 0x5000 }}, " STCK 256(12)", " STCK 264(12)")
	expectStop(t, c, "SVC 0")
	expect(t, "the times", [2]uint64{c.Storage.Double(programStart + 256), c.Storage.Double(programStart + 264)}, [2]uint64{0x5000, 0x5001})
}

func TestLongMoveCanBeInterrupted(t *testing.T) {
	c := assembled(t, cpu.Options{}, " MVCL 2,4")
	c.PSW.Key = 0
	copy(c.GPR[2:], []uint32{0x20000, 5000, programStart, 0x40000002})
	expect(t, "the stop", c.Run(2), cpu.Stop{Reason: cpu.StopBudget, At: programStart})
	expect(t, "the length left", c.GPR[3], 5000-2-2046)
	expectStop(t, c, "SVC 0")
	expect(t, "the condition code", c.PSW.CC, 2)
	expect(t, "the start", c.Storage.Word(0x20000), 0x0E244040)
	expect(t, "the end", c.Storage.Word(0x20000+4998), 0x40400000)
}

func TestTraceSeesEachInstruction(t *testing.T) {
	var seen []storage.Addr
	c := assembled(t, cpu.Options{Engine: cpu.EngineEager, Trace: func(at storage.Addr) { seen = append(seen, at-programStart) }},
		" LA 1,2", " BCT 1,*")
	expectStop(t, c, "SVC 0")
	if want := []storage.Addr{0, 4, 4, 8}; !slices.Equal(seen, want) {
		t.Errorf("traced %v, not %v", seen, want)
	}
}

func TestUnknownEngineIsRefused(t *testing.T) {
	t.Setenv(cpu.EngineVariable, "turbo")
	mem := storage.New()
	defer mem.Close()
	if _, err := cpu.New(mem, cpu.Options{}); err == nil || !strings.Contains(err.Error(), `"turbo"`) {
		t.Errorf("got %v", err)
	}
}

// The whole kernels take too long to interpret here; the benchmark does that.
func TestKernels(t *testing.T) {
	for _, k := range kernels.All {
		t.Run(k.Name, func(t *testing.T) {
			// The count covers the whole process: averaging drops the runtime's own.
			const runs, budget = 19, 100_000
			interpreted, compiled := loadKernel(t, k, cpu.EngineInterpreter), loadKernel(t, k, cpu.EngineCompiler)
			if n := testing.AllocsPerRun(runs, func() { interpreted.Run(budget) }); n != 0 {
				t.Errorf("the interpreter allocates %v times a run", n)
			}
			compiled.Run(interpreted.Executed())
			expect(t, "the compiled state", compiled.State, interpreted.State)
			if runtime.GOARCH == "amd64" && !testing.Short() {
				finishKernel(t, k, compiled)
			}
		})
	}
}
