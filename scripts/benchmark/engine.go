package main

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"strings"
	"time"

	"os360/internal/cpu"
	"os360/internal/cpu/hercules"
	"os360/internal/cpu/kernels"
)

func init() { parts["engine"] = engine }

// The targets, as multiples of Hercules' speed.
const (
	compilerMean    = 5
	compilerFloor   = 1.5
	interpreterMean = 0.7
)

// engine times each kernel on a bare Hercules, and under run360 on both engines.
// Our times include starting the command and compiling; Hercules' do not
// include its start.
func engine(b *bench) error {
	if _, err := exec.LookPath("hercules"); err != nil {
		return fmt.Errorf("the peer is not installed: %w", err)
	}
	if err := os.CopyFS(b.dir, kernels.Sources); err != nil {
		return err
	}
	var compiled, interpreted []float64
	for _, k := range kernels.All {
		peer, err := timeOnHercules(b, k)
		if err != nil {
			return err
		}
		if _, err := b.shell(fmt.Sprintf("asm360 -o driver.obj driver.asm && asm360 -o k.obj %s.asm && linkedit -o k.xmi driver.obj k.obj", k.Name)); err != nil {
			return err
		}
		fast, err := timeKernel(b, k, cpu.EngineCompiler, 3)
		if err != nil {
			return err
		}
		slow, err := timeKernel(b, k, cpu.EngineInterpreter, 1)
		if err != nil {
			return err
		}
		compiled, interpreted = append(compiled, peer/fast), append(interpreted, peer/slow)
		b.note(k.Name+": Hercules", peer, "s")
		b.atLeast(fmt.Sprintf("%s: compiler, %.2f s", k.Name, fast), peer/fast, compilerFloor, "x Hercules")
		b.note(fmt.Sprintf("%s: interpreter, %.2f s", k.Name, slow), peer/slow, "x Hercules")
	}
	// The last two kernels are hard cases, which are held only to the floor.
	plain := len(kernels.All) - 2
	b.atLeast("compiler: geometric mean of the first five", geometricMean(compiled[:plain]), compilerMean, "x Hercules")
	b.atLeast("compiler: geometric mean of all", geometricMean(compiled), compilerMean, "x Hercules")
	b.atLeast("interpreter: geometric mean of the first five", geometricMean(interpreted[:plain]), interpreterMean, "x Hercules")
	b.atLeast("interpreter: geometric mean of all", geometricMean(interpreted), interpreterMean, "x Hercules")
	return nil
}

// busySeconds is elapsed time, unless the machine was so busy that CPU time is less.
func busySeconds(elapsed, used time.Duration) float64 { return min(elapsed, used).Seconds() }

func timeOnHercules(b *bench, k kernels.Kernel) (float64, error) {
	core, err := k.Core()
	if err != nil {
		return 0, err
	}
	dir, err := os.MkdirTemp(b.dir, "hercules")
	if err != nil {
		return 0, err
	}
	after, used, err := hercules.Run(dir, core)
	if err != nil {
		return 0, err
	}
	elapsed, err := k.Verify(after)
	return busySeconds(elapsed, used), err
}

func timeKernel(b *bench, k kernels.Kernel, e cpu.Engine, runs int) (float64, error) {
	m, err := b.median(runs, "", fmt.Sprintf("%s=%v run360 k.xmi 2>&1", cpu.EngineVariable, e))
	if want := fmt.Sprintf("RESULT %08X", k.Check); err == nil && !strings.Contains(m.stdout, want) {
		err = fmt.Errorf("%s on the %v wrote %q, not %q", k.Name, e, m.stdout, want)
	}
	return busySeconds(m.wall, m.cpu), err
}

func geometricMean(values []float64) float64 {
	sum := 0.0
	for _, v := range values {
		sum += math.Log(v)
	}
	return math.Exp(sum / float64(len(values)))
}
