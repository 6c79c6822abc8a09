// Package ipltest gives tests a system of their own.
package ipltest

import (
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"os360/internal/system"
	"os360/sysgen"
)

// builtIn holds the files of the built-in system, which is generated once in a process.
var builtIn struct {
	sync.Mutex
	files map[string][]byte
}

// Dir returns a new folder that holds the built-in system.
func Dir(t testing.TB) string {
	t.Helper()
	builtIn.Lock()
	defer builtIn.Unlock()
	if builtIn.files == nil {
		dir := Generate(t, "")
		builtIn.files = Files(t, dir)
		return dir
	}
	dir := t.TempDir()
	for name, content := range builtIn.files {
		if err := os.WriteFile(filepath.Join(dir, name), content, 0o666); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

// Generate returns a new folder with the system of a stage 1 deck, or the built-in one for "".
func Generate(t testing.TB, deck string) string {
	t.Helper()
	dir, options := t.TempDir(), sysgen.Options{}
	if deck != "" {
		options.Deck = strings.NewReader(deck)
	}
	if _, err := sysgen.Generate(t.Context(), dir, options); err != nil {
		t.Fatal(err)
	}
	return dir
}

// Open returns a throw-away built-in system, which is closed with the test.
func Open(t testing.TB) *system.System { return OpenDir(t, Dir(t), system.Fresh) }

// OpenDir opens the system in a folder, and closes it with the test.
func OpenDir(t testing.TB, dir string, mode system.Mode) *system.System {
	t.Helper()
	s, err := system.Open(dir, system.Options{Mode: mode, Notify: func(message string) { t.Log(message) }})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := s.Close(); err != nil {
			t.Error(err)
		}
	})
	return s
}

// Files returns the contents of each file in a folder.
func Files(t testing.TB, dir string) map[string][]byte {
	t.Helper()
	entries, err := os.ReadDir(dir)
	if err != nil {
		t.Fatal(err)
	}
	files := map[string][]byte{}
	for _, entry := range entries {
		if files[entry.Name()], err = os.ReadFile(filepath.Join(dir, entry.Name())); err != nil {
			t.Fatal(err)
		}
	}
	return files
}
