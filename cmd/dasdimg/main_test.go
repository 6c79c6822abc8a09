package main

import (
	"os"
	"strconv"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"os360/internal/clitest"
)

func TestScripts(t *testing.T) {
	clitest.RunWith(t, testscript.Params{Dir: "testdata", Cmds: map[string]func(*testscript.TestScript, bool, []string){"patch": patch}})
}

// patch FILE OFFSET BYTE changes one byte; a negative offset counts from the end.
func patch(script *testscript.TestScript, _ bool, operands []string) {
	offset, err := strconv.Atoi(operands[1])
	script.Check(err)
	value, err := strconv.ParseUint(operands[2], 0, 8)
	script.Check(err)
	b := []byte(script.ReadFile(operands[0]))
	b[(offset+len(b))%len(b)] = byte(value)
	script.Check(os.WriteFile(script.MkAbs(operands[0]), b, 0o666))
}
