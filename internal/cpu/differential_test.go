package cpu_test

import (
	"bytes"
	"flag"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"os360/internal/clitest"
	"os360/internal/cpu"
	"os360/internal/cpu/hercules"
	"os360/internal/isa"
	"os360/internal/storage"
)

var (
	caseCount = flag.Int("cases", maxCases, "how many random instructions to compare")
	seed      = flag.Uint64("seed", 1, "the seed of the random instructions and programs")
)

// randomCases returns a core image with count cases, spread evenly over the instructions.
func randomCases(batch, count int, forHercules bool) []byte {
	core, r := newCore(count), newRandom(*seed, uint64(batch))
	for n := range count {
		maker := caseMaker{random: r, slot: slotOf(core, n), at: uint32(firstSlot + n*slotSize), forHercules: forHercules}
		if op := &allOps[n%len(allOps)]; r.oneIn(12) {
			maker.make(opNamed("EX"))
		} else {
			maker.make(op)
		}
	}
	return core
}

// runBare runs a core image as a machine would, swapping PSWs at each interruption.
func runBare(t *testing.T, core []byte, options cpu.Options) []byte {
	options.Clock = func() uint64 { return 1 << 63 }
	c := newCPU(t, options)
	c.Storage.Write(0, core)
	c.PSW = cpu.PSWFrom(c.Storage.Double(0))
	for {
		old := storage.Addr(svcOldPSW)
		switch stop := c.Run(cpu.Unlimited); stop.Reason {
		case cpu.StopWait:
			return slices.Clone(c.Storage.Bytes(0, len(core)))
		case cpu.StopProgram:
			old = programOldPSW
		case cpu.StopSVC:
		default:
			t.Fatal(stop)
		}
		c.Storage.SetDouble(old, c.PSW.Double())
		c.PSW = cpu.PSWFrom(c.Storage.Double(old + svcNewPSW - svcOldPSW))
	}
}

func TestAgainstHercules(t *testing.T) {
	clitest.Need(t, "hercules")
	tally := map[string]int{}
	for batch := 0; batch*maxCases < *caseCount; batch++ {
		count := min(maxCases, *caseCount-batch*maxCases)
		core := randomCases(batch, count, true)
		t.Run(fmt.Sprint("batch", batch), func(t *testing.T) {
			theirs, _, err := hercules.Run(t.TempDir(), core)
			if err != nil {
				t.Fatal(err)
			}
			ours := runBare(t, core, cpu.Options{Engine: cpu.EngineInterpreter})
			for n := range count {
				c := outcome{slotOf(core, n), slotOf(ours, n), slotOf(theirs, n)}
				verdict := c.judge()
				if tally[verdict]++; strings.HasPrefix(verdict, unexplained) && tally[verdict] <= 2 {
					t.Errorf("case %d, ours against Hercules':\n%v", n, c)
				}
			}
			compareEngines(t, core, ours, false)
		})
	}
	for _, verdict := range slices.Sorted(maps.Keys(tally)) {
		t.Logf("%8d %s", tally[verdict], verdict)
	}
}

func TestInstructionsOnBothEngines(t *testing.T) {
	for batch, align := range []bool{false, true} {
		core := randomCases(-1-batch, maxCases, false)
		compareEngines(t, core, runBare(t, core, cpu.Options{Engine: cpu.EngineInterpreter, CheckAlignment: align}), align)
	}
}

func compareEngines(t *testing.T, core, interpreted []byte, align bool) {
	compiled := runBare(t, core, cpu.Options{Engine: cpu.EngineEager, CheckAlignment: align})
	shown := map[string]bool{}
	for n := range (len(core) - firstSlot) / slotSize {
		c := outcome{slotOf(core, n), slotOf(compiled, n), slotOf(interpreted, n)}
		if !bytes.Equal(c.ours, c.theirs) && !shown[c.name()] && len(shown) < 10 {
			shown[c.name()] = true
			t.Errorf("case %d, compiled against interpreted:\n%v", n, c)
		}
	}
}

// An outcome is one case before it ran, and after it ran on two machines.
type outcome struct{ before, ours, theirs slot }

// name returns the mnemonic of the instruction, or of the subject of an EX.
func (c outcome) name() string {
	if op := c.decoded().Op; op != nil {
		return op.Name
	}
	return "no instruction"
}

func (c outcome) String() string {
	var s strings.Builder
	text, _ := isa.Disassemble(c.before[slotCode:])
	subject, _ := isa.Disassemble(c.before[slotSubject:])
	fmt.Fprintf(&s, "%s (subject %s), key %02X, PSW %v -> %v, %v\nGPR %X\nFPR %X\n", text, subject, c.before[slotKey],
		c.before.psw(), c.ours.psw(), c.theirs.psw(), c.before[slotGPR:slotFPR], c.before[slotFPR:slotPSW])
	for at, lines := 0, 0; at < slotSize && lines < 4; at += 8 {
		if at != slotPSW && !bytes.Equal(c.ours[at:at+8], c.theirs[at:at+8]) {
			fmt.Fprintf(&s, "slot+%03X: %X -> %X, %X\n", at, c.before[at:at+8], c.ours[at:at+8], c.theirs[at:at+8])
			lines++
		}
	}
	return s.String()
}
