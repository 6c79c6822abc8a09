// Package hercules runs a core image on the Hercules emulator, as a bare
// System/370 with no operating system. The tests use it as a second opinion,
// and the benchmark as the peer.
package hercules

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"time"
)

// patience is far longer than any of our images runs.
const patience = 10 * time.Minute

const (
	// By default Hercules runs its CPU at a low priority, and starves on a busy host.
	configuration = "ARCHMODE S/370\nMAINSIZE 16\nNUMCPU 1\nCPUPRIO 0\n000E 1403 print.txt\n"
	// The automatic operator runs the second script at the message for a disabled
	// wait, and gives up at that for a check stop.
	startScript = "ostailor quiet\nhao tgt HHCCP011I\nhao cmd script done.rc\n" +
		"hao tgt HHCCP018I\nhao cmd quit\nloadcore core.bin 0\nrestart\n"
	doneScript = "stop\npause 1\nsavecore after.bin 0 %x\nquit\n"
)

// Run loads core at address 0, starts at the restart PSW there, and returns
// the same range of storage once the program has loaded a disabled wait PSW.
// It works in dir, which must be empty, and also returns the CPU time it took.
func Run(dir string, core []byte) (after []byte, used time.Duration, err error) {
	for name, content := range map[string][]byte{
		"core.bin":    core,
		"bare.cnf":    []byte(configuration),
		"hercules.rc": []byte(startScript),
		"done.rc":     fmt.Appendf(nil, doneScript, len(core)-1),
	} {
		if err := os.WriteFile(filepath.Join(dir, name), content, 0o666); err != nil {
			return nil, 0, err
		}
	}
	result := filepath.Join(dir, "after.bin")
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	command := exec.CommandContext(ctx, "hercules", "-d", "-f", "bare.cnf")
	command.Dir = dir
	// Hercules may fail as it shuts down, so the saved storage is the judge.
	log, runErr := command.CombinedOutput()
	after, err = os.ReadFile(result)
	if err != nil || len(after) != len(core) {
		return nil, 0, fmt.Errorf("hercules saved %d bytes of %d (%v):\n%s", len(after), len(core), runErr, log)
	}
	return after, command.ProcessState.UserTime(), nil
}
