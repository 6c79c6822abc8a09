package supervisor_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"os360/internal/abend"
	"os360/internal/block"
	"os360/internal/guest"
	"os360/internal/loadmod"
	"os360/internal/program"
	"os360/internal/storage"
	"os360/internal/supervisor"
)

// assembled returns a module as a test file would give it.
func assembled(t testing.TB, name, source string, words ...string) *loadmod.Module {
	module, _ := (&guestModule{name: name, words: words, source: strings.Split(source, "\n")}).build(t)
	return module
}

// withGoProgram returns a step in which GOPROG is that function.
func withGoProgram(run program.Func, modules ...*loadmod.Module) (*supervisor.Step, *testConsole) {
	step, console := newStep(modules...)
	step.Programs = func(name string) program.Func { return map[string]program.Func{"GOPROG": run}[name] }
	return step, console
}

func mustEnd(t testing.TB, ctx context.Context, step *supervisor.Step, status string) *supervisor.Result {
	t.Helper()
	result, err := supervisor.Run(ctx, step)
	if err != nil {
		t.Fatal(err)
	}
	if got := statusOf(result); got != status {
		t.Fatalf("status %s, want %s; %+v", got, status, step.Console)
	}
	return result
}

func TestGoProgramCallsGuestCode(t *testing.T) {
	step, _ := withGoProgram(func(c *program.Call) (int, error) {
		double, err := c.Task.Stub("DOUBLE", func(t guest.Task) error {
			t.Registers()[1] *= 2
			return nil
		})
		if err != nil {
			return 0, err
		}
		before := *c.Task.Registers()
		regs, err := c.Task.Link("SUB", guest.Registers{1: 20, 2: uint32(double)})
		if *c.Task.Registers() != before {
			t.Error("the caller's registers changed")
		}
		return int(regs[1]), err
	}, assembled(t, "SUB", " LR 3,14\n BALR 14,2\n LA 1,2(,1)\n BR 3", "bare"))
	step.Program = "GOPROG"
	mustEnd(t, t.Context(), step, "CC 0042")
}

func TestRetryUnwindsGoProgram(t *testing.T) {
	var seen error
	step, _ := withGoProgram(func(c *program.Call) (int, error) {
		_, seen = c.Task.Link("FAIL", guest.Registers{})
		_, again := c.Task.Link("FAIL", guest.Registers{})
		return 0, again
	}, assembled(t, "FAIL", " DC H'0'", "bare"),
		assembled(t, "MAIN", " STAE EXIT\n LINK EP=GOPROG\n DONE 1\nEXIT LA 0,BACK-EXIT(,15)\n LA 15,4\n BR 14\nBACK DONE 2"))
	if mustEnd(t, t.Context(), step, "CC 0002"); !errors.Is(seen, guest.ErrUnwound) {
		t.Errorf("the program saw %v", seen)
	}
}

func TestGoProgramWaitsForAnotherTask(t *testing.T) {
	step, _ := withGoProgram(func(c *program.Call) (int, error) {
		ecb := storage.Addr(c.Task.Registers()[1])
		err := c.Task.Wait(ecb)
		return int(c.Task.Storage().Byte(ecb + 3)), err
	}, assembled(t, "MAIN", ` LA 1,GO
 ATTACH EP=GOPROG,ECB=END
 STIMER WAIT,BINTVL==F'1'
 POST GO,9
 WAIT ECB=END
 SAME END,=X'40000009'
 DONE
GO DC F'0'
END DC F'0'`))
	if mustEnd(t, t.Context(), step, "CC 0000"); len(step.Console.(*testConsole).wto) > 0 {
		t.Error(step.Console)
	}
}

func TestAsk(t *testing.T) {
	step, console := newStep()
	console.replies = []string{"SECRET"}
	step.Main = func(c *program.Call) (int, error) {
		if reply, err := c.Task.Ask("PASSWORD?", 8); reply != "SECRET" || err != nil || !c.Task.Authorized() {
			t.Errorf("reply %q, %v", reply, err)
		}
		_, err := c.Task.Ask("AGAIN?", 8)
		return 0, err
	}
	mustEnd(t, t.Context(), step, "ABEND S522")
}

func TestCancel(t *testing.T) {
	canceled, cancel := context.WithCancel(t.Context())
	cancel()
	step, _ := newStep(assembled(t, "MAIN", " B *"))
	mustEnd(t, canceled, step, "ABEND S222")

	ctx, cancel := context.WithCancel(t.Context())
	step, _ = newStep()
	step.Main = func(c *program.Call) (int, error) {
		for cancel(); ; {
			if err := c.Task.Poll(); err != nil {
				return 0, err
			}
		}
	}
	mustEnd(t, ctx, step, "ABEND S222")
}

func TestEndlessTermExitIsCutShort(t *testing.T) {
	step, _ := newStep(assembled(t, "MAIN", " ESTAE EXIT,TERM=YES\n B *\nEXIT BR 15"))
	step.TimeLimit = 10 * time.Millisecond
	mustEnd(t, t.Context(), step, "ABEND S322")
}

func TestHostFailures(t *testing.T) {
	full := errors.New("disk full")
	for want, run := range map[string]program.Func{
		"disk full":      func(*program.Call) (int, error) { return 0, full },
		"internal error": func(*program.Call) (int, error) { panic("oops") },
	} {
		step, console := withGoProgram(run, assembled(t, "MAIN", " STAE EXIT\n ATTACH EP=GOPROG\n CHAP -1\nEXIT WTO 'NEVER'"))
		if _, err := supervisor.Run(t.Context(), step); err == nil || !strings.Contains(err.Error(), want) || len(console.wto) > 0 {
			t.Errorf("error %v, want %s; wrote %q", err, want, console.wto)
		}
	}
}

func TestAbendIsDescribed(t *testing.T) {
	step, _ := newStep(assembled(t, "MAIN", " LA 7,77\n DR 2,4", "bare"))
	result := mustEnd(t, t.Context(), step, "ABEND S0C9")
	a := result.Abend
	sdwa := (*block.SDWA)(a.SDWA)
	if a.Module != "MAIN" || a.Offset != 6 || a.Instruction != a.ModuleAddress+4 || a.Registers[7] != 77 || !a.Dump ||
		a.PSW != [8]byte{0xFF, 0x85, 0, 9, 0x40, 0x01, 0x00, 0x06} || !slices.Equal(result.Records, []*supervisor.Abend{a}) ||
		abend.Code(sdwa.Completion().Get()&0xFFFFFF) != a.Code || sdwa.Program().Get() != "MAIN" {
		t.Errorf("%+v", a)
	}
}

func TestWaitingCostsNoTime(t *testing.T) {
	step, _ := newStep(assembled(t, "MAIN", " STIMER WAIT,DINTVL==C'02000000'\n DONE"))
	step.FixedClock = false
	if result := mustEnd(t, t.Context(), step, "CC 0000"); result.Elapsed < 2*time.Hour || result.CPUTime > time.Hour {
		t.Errorf("%v elapsed, and %v of CPU time", result.Elapsed, result.CPUTime)
	}
}

func TestMoreTime(t *testing.T) {
	step, _ := newStep(assembled(t, "MAIN", " B *"))
	asked := 0
	step.TimeLimit, step.MoreTime = time.Millisecond, func() time.Duration {
		asked++
		return time.Duration(2-asked) * 200 * time.Millisecond
	}
	if mustEnd(t, t.Context(), step, "ABEND S322"); asked != 2 {
		t.Errorf("asked %d times", asked)
	}
}
