package main

import (
	"fmt"
	"testing"

	"github.com/google/pprof/profile"
	"github.com/rogpeppe/go-internal/testscript"

	"os360/internal/clitest"
)

func TestScripts(t *testing.T) {
	clitest.RunWith(t, testscript.Params{Dir: "testdata", Cmds: map[string]func(*testscript.TestScript, bool, []string){"samples": samples}})
}

// samples prints each sample of a profile with its function and line.
func samples(ts *testscript.TestScript, _ bool, args []string) {
	p, err := profile.ParseData([]byte(ts.ReadFile(args[0])))
	ts.Check(err)
	for _, sample := range p.Sample {
		line := sample.Location[0].Line[0]
		fmt.Fprintf(ts.Stdout(), "%d %s %s:%d\n", sample.Value[0], line.Function.Name, line.Function.Filename, line.Line)
	}
}
