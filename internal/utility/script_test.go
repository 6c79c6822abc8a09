package utility_test

import (
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"os360/internal/clitest"
)

func TestScripts(t *testing.T) {
	clitest.RunWith(t, testscript.Params{Dir: "testdata", Cmds: map[string]func(*testscript.TestScript, bool, []string){"cases": runCases}})
}

// A step is one case: a run of a utility, and what it must print.
type step struct {
	line     int
	code     int
	patterns []string
}

// runCases is the command "cases FILE". It runs the file's cases, in order, as
// the steps of one job on the system s. A case is:
//
//	== PROGRAM[,PARM=...] CODE DD=NAME...   NAME is the data set T.NAME; * is SYSOUT, and + a new library
//	//...                                   more DD statements
//	cards of SYSIN
//	>> pattern                              that the step's output must match; !> one that it must not
func runCases(ts *testscript.TestScript, _ bool, args []string) {
	jcl, steps := casesJob(ts, ts.ReadFile(args[0]))
	ts.Check(os.WriteFile(ts.MkAbs("cases.jcl"), []byte(jcl), 0o666))
	_ = ts.Exec("submit", "-s", "s", "--print", "cases.jcl") // each step's code is checked
	output := ts.ReadFile("stdout")
	printed := map[string]string{}
	for _, part := range strings.Split(output, "==> ")[1:] {
		if heading := regexp.MustCompile(`^\S+ J (S\d+)\.`).FindStringSubmatch(part); heading != nil {
			printed[heading[1]] += part
		}
	}
	var faults []string
	for _, s := range steps {
		name := fmt.Sprint("S", s.line)
		if !strings.Contains(output, fmt.Sprintf("J %s - STEP WAS EXECUTED - COND CODE %04d", name, s.code)) {
			faults = append(faults, fmt.Sprintf("%s:%d: the code is not %d", args[0], s.line, s.code))
		}
		for _, p := range s.patterns {
			if regexp.MustCompile("(?m)"+p[3:]).MatchString(printed[name]) != (p[0] == '>') {
				faults = append(faults, fmt.Sprintf("%s:%d: fails %s", args[0], s.line, p))
			}
		}
	}
	if faults != nil {
		ts.Fatalf("%s", strings.Join(faults, "\n"))
	}
}

func casesJob(ts *testscript.TestScript, text string) (jcl string, steps []step) {
	jcl = "//J JOB\n"
	cards := ""
	end := func() {
		if steps != nil {
			jcl, cards = jcl+"//SYSIN DD DATA,DLM=@@\n"+cards+"@@\n", ""
		}
	}
	for i, line := range strings.Split(text, "\n") {
		switch words := strings.Fields(line); {
		case line == "" || line[0] == '#':
		case words[0] == "==":
			end()
			s := step{line: i + 1}
			_, err := fmt.Sscan(words[2], &s.code)
			ts.Check(err)
			steps = append(steps, s)
			jcl += fmt.Sprintf("//S%d EXEC PGM=%s,COND=EVEN\n//SYSPRINT DD SYSOUT=A\n%s", s.line, words[1], ddStatements(words[3:]))
		case words[0] == ">>" || words[0] == "!>":
			steps[len(steps)-1].patterns = append(steps[len(steps)-1].patterns, line)
		case strings.HasPrefix(line, "//") && cards == "":
			jcl += line + "\n"
		default:
			cards += line + "\n"
		}
	}
	end()
	return jcl, steps
}

func ddStatements(bindings []string) (jcl string) {
	for _, binding := range bindings {
		ddname, name, _ := strings.Cut(binding, "=")
		operands, known := map[string]string{"*": "SYSOUT=A", "+": "UNIT=SYSDA,SPACE=(TRK,(9,9,1))"}[name]
		if !known {
			operands = "DSN=T." + name + ",DISP=OLD"
		}
		jcl += fmt.Sprintf("//%s DD %s\n", ddname, operands)
	}
	return jcl
}
