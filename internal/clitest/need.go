package clitest

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Need skips the test unless the host has these tools, such as "hercules" or
// "dasdls". Where OS360_REQUIRE_PEERS is set, as in CI, it fails instead.
func Need(t testing.TB, tools ...string) {
	t.Helper()
	needTools(t, tools)
}

// Shared returns the path of a file in the folder "shared" beside the
// checkout, and treats its absence as Need does a tool's.
func Shared(t testing.TB, path string) string {
	t.Helper()
	path = filepath.Join(Root(t), "..", "shared", path)
	if _, err := os.Stat(path); err != nil {
		lack(t, path+" is not there")
	}
	return path
}

type stopper interface {
	Skip(...any)
	Fatal(...any)
}

func needTools(t stopper, tools []string) {
	for _, tool := range tools {
		if _, err := exec.LookPath(tool); err != nil {
			lack(t, tool+" is not installed")
		}
	}
}

func lack(t stopper, reason string) {
	if os.Getenv("OS360_REQUIRE_PEERS") != "" {
		t.Fatal(reason)
	}
	t.Skip(reason)
}
