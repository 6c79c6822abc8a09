// Benchmark measures os360 against its targets, beside its peers where it has any.
//
//	go run ./scripts/benchmark [PART...]
//
// Run it from the top of the checkout, on a quiet machine. Each part is a file
// of this directory that registers itself.
package main

import (
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// parts are the benchmarks by name.
var parts = map[string]func(*bench) error{}

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "benchmark:", err)
		os.Exit(1)
	}
}

func run(names []string) error {
	all := slices.Sorted(maps.Keys(parts))
	if len(names) == 0 {
		names = all
	}
	for _, name := range names {
		if parts[name] == nil {
			return fmt.Errorf("%q is none of: %s", name, strings.Join(all, ", "))
		}
	}
	top, err := os.MkdirTemp("", "os360-benchmark-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(top)
	if err := installCommands(filepath.Join(top, "bin")); err != nil {
		return err
	}
	missed := 0
	for _, name := range names {
		fmt.Printf("%s\n", name)
		b := &bench{dir: filepath.Join(top, name)}
		if err := os.Mkdir(b.dir, 0o777); err != nil {
			return err
		}
		if err := parts[name](b); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		if missed += b.missed; os.RemoveAll(b.dir) != nil {
			return fmt.Errorf("cannot remove %s", b.dir)
		}
	}
	if missed > 0 {
		return fmt.Errorf("%d targets missed", missed)
	}
	return nil
}

func installCommands(bin string) error {
	if out, err := exec.Command("go", "build", "-o", bin+string(filepath.Separator), "./cmd/...").CombinedOutput(); err != nil {
		return fmt.Errorf("building the commands: %w\n%s", err, out)
	}
	if err := os.Setenv("OS360_SYSTEM", filepath.Join(bin, "..", "system")); err != nil {
		return err
	}
	return os.Setenv("PATH", bin+string(os.PathListSeparator)+os.Getenv("PATH"))
}
