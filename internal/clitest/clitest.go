// Package clitest runs tests against the built commands.
//
// A script is a txtar file in testscript's language. Beside testscript's own
// commands it has:
//
//	status N COMMAND ARG...   run COMMAND, which must exit with status N
//	shell 'a | b'             run a line in sh; "status N sh -c '...'" checks its status
//	need NAME...              skip unless these host tools are installed (fail, in CI)
//
// The commands of os360 are called by name, without exec. $ROOT is the
// checkout. SOURCE_DATE_EPOCH is [Epoch], and the home directory is empty.
package clitest

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/gofrs/flock"
	"github.com/rogpeppe/go-internal/testscript"
)

// Epoch is 1972-03-15 12:00:00 UTC, day 72.075.
const Epoch = "69508800"

// Run runs the scripts (*.txtar, *.txt) in dir. With OS360_UPDATE=1 a failing
// cmp rewrites the script's expected file.
func Run(t *testing.T, dir string) { RunWith(t, testscript.Params{Dir: dir}) }

// RunWith is Run with further commands or set-up.
func RunWith(t *testing.T, params testscript.Params) {
	Need(t, "sh")
	root := Root(t)
	names := commandsIn(t, root, params)
	bin := Build(t, names...)
	commands := map[string]func(*testscript.TestScript, bool, []string){"status": status, "shell": shell, "need": need}
	for _, name := range names {
		commands[name] = func(ts *testscript.TestScript, negated bool, args []string) { execute(ts, negated, name, args) }
	}
	for name, command := range params.Cmds {
		commands[name] = command
	}
	setUp := params.Setup
	params.Cmds, params.UpdateScripts = commands, os.Getenv("OS360_UPDATE") != ""
	params.Setup = func(env *testscript.Env) error {
		env.Setenv("PATH", bin+string(os.PathListSeparator)+env.Getenv("PATH"))
		env.Setenv("HOME", filepath.Join(env.WorkDir, ".home"))
		env.Setenv("ROOT", root)
		env.Setenv("SOURCE_DATE_EPOCH", Epoch)
		env.Setenv("OS360_ENGINE", os.Getenv("OS360_ENGINE"))
		env.Values[testKey{}] = env.T()
		if err := os.Mkdir(env.Getenv("HOME"), 0o777); err != nil || setUp == nil {
			return err
		}
		return setUp(env)
	}
	testscript.Run(t, params)
}

type testKey struct{}

// commandsIn returns the commands that the scripts name, since linking all takes time.
func commandsIn(t testing.TB, root string, params testscript.Params) []string {
	scripts, _ := filepath.Glob(filepath.Join(params.Dir, "*.txt*"))
	var text []byte
	for _, path := range append(scripts, params.Files...) {
		script, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		text = append(text, script...)
	}
	return slices.DeleteFunc(Commands(t), func(name string) bool { return !regexp.MustCompile(`\b` + name + `\b`).Match(text) })
}

// Commands returns the names of all the commands.
func Commands(t testing.TB) []string {
	entries, err := os.ReadDir(filepath.Join(Root(t), "cmd"))
	if err != nil {
		t.Fatal(err)
	}
	var names []string
	for _, entry := range entries {
		if entry.IsDir() {
			names = append(names, entry.Name())
		}
	}
	return names
}

// Root returns the top directory of the checkout.
func Root(t testing.TB) string {
	dir, err := os.Getwd()
	for ; err == nil && dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
	}
	t.Fatal("no go.mod above the working directory")
	return ""
}

var watchSources sync.Once

// Build builds the named commands and returns the directory that holds them.
// The tests of all packages share it, so that each command is linked once.
func Build(t testing.TB, names ...string) string {
	root := Root(t)
	watchSources.Do(func() { touchSources(root) })
	bin := filepath.Join(os.TempDir(), fmt.Sprintf("os360-test-%d-%.6x", os.Getuid(), sha256.Sum256([]byte(root))))
	if err := os.MkdirAll(bin, 0o700); err != nil {
		t.Fatal(err)
	}
	lock := flock.New(bin + ".lock")
	if err := lock.Lock(); err != nil {
		t.Fatal(err)
	}
	defer lock.Close()
	build := exec.Command("go", "build", "-ldflags=-w", "-o", bin)
	for _, name := range names {
		build.Args = append(build.Args, "./cmd/"+name)
	}
	if build.Dir = root; len(names) > 0 {
		if out, err := build.CombinedOutput(); err != nil {
			t.Fatalf("building the commands: %v\n%s", err, out)
		}
	}
	return bin
}

// touchSources looks at every file, so that go test knows that a cached result depends on them.
func touchSources(root string) {
	_ = filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && entry.Name() == ".git" {
			return fs.SkipDir
		}
		_, _ = os.Stat(path)
		return nil
	})
}

func execute(ts *testscript.TestScript, negated bool, name string, args []string) {
	if err := ts.Exec(name, args...); err != nil && !negated {
		ts.Fatalf("%s: %v", name, err)
	} else if err == nil && negated {
		ts.Fatalf("%s: unexpected success", name)
	}
}

func shell(ts *testscript.TestScript, negated bool, args []string) {
	execute(ts, negated, "sh", []string{"-c", strings.Join(args, " ")})
}

func status(ts *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) < 2 {
		ts.Fatalf("usage: status N COMMAND ARG...")
	}
	got, err := 0, ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		got = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(got) != args[0] {
		ts.Fatalf("%s: exit status %d, want %s", args[1], got, args[0])
	}
	if strings.Contains(ts.ReadFile("stderr"), "\ngoroutine ") {
		ts.Fatalf("%s panicked", args[1]) // which also exits with 2
	}
}

func need(ts *testscript.TestScript, _ bool, tools []string) {
	needTools(ts.Value(testKey{}).(testscript.T), tools)
}
