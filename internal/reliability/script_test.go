package reliability

import (
	"bytes"
	"compress/gzip"
	"io"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"os360/internal/clitest"
)

func TestScripts(t *testing.T) {
	clitest.RunWith(t, testscript.Params{Dir: "testdata", Cmds: map[string]func(*testscript.TestScript, bool, []string){
		"resave": resave, "bomb": bomb, "capped": capped, "unread": unread, "unquote-go": unquoteGo, "harmless": harmless,
	}})
}

func write(ts *testscript.TestScript, name, content string) {
	ts.Check(os.WriteFile(ts.MkAbs(name), []byte(content), 0o666))
}

func gzipped(text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	io.WriteString(w, text)
	w.Close()
	return out.String()
}

// bomb FILE MIB LINE [HEAD] writes a gzip file of so many MiB of LINE, after the file HEAD.
func bomb(ts *testscript.TestScript, _ bool, args []string) {
	size, err := strconv.Atoi(args[1])
	ts.Check(err)
	line, head := args[2]+"\n", ""
	if len(args) > 3 {
		head = gzipped(ts.ReadFile(args[3]))
	}
	write(ts, args[0], head+strings.Repeat(gzipped(strings.Repeat(line, 1<<20/len(line)+1)), size))
}

// caps allow 30 seconds of CPU time, which a busy machine does not use up, and
// 1.5 GiB of data. Not every system has the second.
const caps = "ulimit -t 30; ulimit -d 1572864 2>/dev/null; "

// capped N 'LINE' runs a shell line under the caps. It must exit with status N, and not by a panic.
func capped(ts *testscript.TestScript, _ bool, args []string) {
	status := "0"
	if err, ok := ts.Exec("sh", "-c", caps+args[1]).(*exec.ExitError); ok {
		status = strconv.Itoa(err.ExitCode())
	}
	if status != args[0] || strings.Contains(ts.ReadFile("stderr"), "\ngoroutine ") {
		ts.Fatalf("exit status %s, want %s", status, args[0])
	}
}

// unread FILE runs each line of FILE with its output on a closed pipe. It must fail and say nothing.
func unread(ts *testscript.TestScript, _ bool, args []string) {
	r, w, err := os.Pipe()
	ts.Check(err)
	ts.Check(r.Close())
	defer w.Close()
	for line := range strings.Lines(ts.ReadFile(args[0])) {
		var complaint strings.Builder
		command := exec.Command("sh", "-c", caps+"exec "+line)
		command.Dir, command.Stdout, command.Stderr = ts.MkAbs("."), w, &complaint
		for _, name := range []string{"PATH", "HOME", "ROOT", "TMPDIR"} {
			command.Env = append(command.Env, name+"="+ts.Getenv(name))
		}
		if err := command.Run(); err == nil || complaint.Len() > 0 {
			ts.Fatalf("%sended with %v, and said %q", line, err, complaint.String())
		}
	}
}

// unquote-go FILE... replaces the escapes of Go's strings, such as \x1b.
func unquoteGo(ts *testscript.TestScript, _ bool, args []string) {
	for _, name := range args {
		text, err := strconv.Unquote(`"` + strings.ReplaceAll(ts.ReadFile(name), "\n", `\n`) + `"`)
		ts.Check(err)
		write(ts, name, text)
	}
}

var control = regexp.MustCompile(`.*[^\P{Cc}\n\f].*`)

// harmless 'LINE' PATTERN runs a shell line, whose output must match PATTERN and
// have no control characters but line ends and form feeds.
func harmless(ts *testscript.TestScript, _ bool, args []string) {
	_ = ts.Exec("sh", "-c", args[0]) // most of them report faults
	output := ts.ReadFile("stdout") + ts.ReadFile("stderr")
	if line := control.FindString(output); line != "" {
		ts.Fatalf("it printed %q", line)
	}
	if !regexp.MustCompile(args[1]).MatchString(output) {
		ts.Fatalf("it did not print %s", args[1])
	}
}
