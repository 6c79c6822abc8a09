package main

import (
	"bytes"
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"time"
)

// A bench is where one part works. The commands of os360 are on its PATH.
type bench struct {
	dir    string // empty at first, and the working directory of commands
	missed int
}

// A measurement is what one run of a command cost.
type measurement struct {
	wall, cpu time.Duration
	megabytes float64 // the peak resident memory of its largest process
	stdout    string
}

func (b *bench) path(name string) string { return filepath.Join(b.dir, name) }

func (b *bench) write(name, text string) error {
	return os.WriteFile(b.path(name), []byte(text), 0o666)
}

// shell runs a line of sh once. It fails unless the line exits with 0.
func (b *bench) shell(line string) (measurement, error) {
	var stdout, stderr bytes.Buffer
	command := exec.Command("sh", "-c", line)
	command.Dir, command.Stdout, command.Stderr = b.dir, &stdout, &stderr
	forgetOwnPeak()
	start := time.Now()
	if err := command.Run(); err != nil {
		return measurement{}, fmt.Errorf("%s: %w\n%s", line, err, &stderr)
	}
	state := command.ProcessState
	return measurement{time.Since(start), state.UserTime() + state.SystemTime(), peakMegabytes(state), stdout.String()}, nil
}

// forgetOwnPeak keeps this process's memory out of the next command's figure:
// on Linux a child's peak starts at its parent's.
func forgetOwnPeak() {
	debug.FreeOSMemory()
	_ = os.WriteFile("/proc/self/clear_refs", []byte("5"), 0) // other hosts have no such file, and no need
}

// median runs a line several times, each after the line reset, which is not
// timed and may be empty. It returns the run of median wall time.
func (b *bench) median(runs int, reset, line string) (measurement, error) {
	results := make([]measurement, runs)
	for i := range results {
		_, err := b.shell(reset)
		if err == nil {
			results[i], err = b.shell(line)
		}
		if err != nil {
			return measurement{}, err
		}
	}
	slices.SortFunc(results, func(x, y measurement) int { return cmp.Compare(x.wall, y.wall) })
	return results[runs/2], nil
}

// note prints a figure that has no target.
func (b *bench) note(what string, value float64, unit string) { printFigure(what, value, unit, "") }

// atLeast prints a figure that should reach target.
func (b *bench) atLeast(what string, value, target float64, unit string) {
	printFigure(what, value, unit, b.verdict("at least", target, value >= target))
}

// atMost prints a figure that should stay within target.
func (b *bench) atMost(what string, value, target float64, unit string) {
	printFigure(what, value, unit, b.verdict("at most", target, value <= target))
}

func (b *bench) verdict(bound string, target float64, met bool) string {
	text := fmt.Sprintf("target: %s %.10g", bound, target)
	if !met {
		b.missed++
		text += "  MISSED"
	}
	return text
}

func printFigure(what string, value float64, unit, verdict string) {
	decimals := 2
	if value >= 1000 {
		decimals = 0
	}
	fmt.Printf("  %-56s %12.*f %-14s %s\n", what, decimals, value, unit, verdict)
}

func milliseconds(d time.Duration) float64 { return d.Seconds() * 1000 }
