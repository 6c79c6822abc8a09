package asm

import (
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"os360/internal/diag"
	"os360/internal/explain"
	"os360/internal/record"
)

var smallLimits = limits{cards: 5000, statements: 5000, variables: 100_000, text: 1 << 20, work: 200_000}

func TestRunawayProgramsStop(t *testing.T) {
	const forever = ".L ACTR 100\n%s\n AGO .L\n END\n"
	tests := map[string]struct{ source, want string }{
		"branches":   {".L AGO .L\n END\n", "IFO118"},
		"recursion":  {" MACRO\n AGAIN\n AGAIN\n AGAIN\n MEND\n AGAIN\n END\n", "IFO089"},
		"copy loop":  {" COPY ITSELF\n END\n", "IFO061"},
		"steps":      {fmt.Sprintf(forever, " ANOP"), "steps"},
		"statements": {fmt.Sprintf(forever, " LR 1,1"), "statements"},
		"messages":   {".L ACTR 100\n" + strings.Repeat(" UNKNOWN\n", 9) + " AGO .L\n END\n", "OSZ502E"},
		"cards":      {strings.Repeat("*\n", 6000), "cards"},
		"copies":     {" COPY FANOUT\n END\n", "cards"},
		"variables":  {" MACRO\n AGAIN\n LCLC &A(32767)\n AGAIN\n MEND\n AGAIN\n END\n", "SET symbol values"},
		"text":       {"A CSECT\n" + strings.Repeat(" DC 60000X'0'\n ORG A\n", 20) + " END\n", "bytes of object code"},
		"addresses":  {"A CSECT\n DC 200000A(*)\n END\n", "steps"},
		"storage":    {" DS 200CL65535\n DS 200CL65535\n END\n", "IFO246"},
		"constant":   {" DC 2000000000D'1'\n END\n", "IFO157"},
		"nesting":    {" LCLA &A\n&A SETA " + strings.Repeat("(", 63) + "X\n" + strings.Repeat(" ", 15) + "((1\n END\n", "IFO046"},
	}
	for name, test := range tests {
		t.Run(name, func(t *testing.T) {
			result := assemble(t, name, test.source, Options{limits: smallLimits})
			says := func(d diag.Diagnostic) bool { return strings.Contains(d.Error(), test.want) }
			if !slices.ContainsFunc(result.Diagnostics, says) || result.Severity < diag.Error {
				t.Errorf("severity %d without %q: %.300v", result.Severity, test.want, result.Diagnostics)
			}
			if result.Severity == errLimit.severity && result.Deck != nil {
				t.Error("there is a deck")
			}
		})
	}
}

func TestHostFailuresAreErrors(t *testing.T) {
	broken := errors.New("broken")
	for name, options := range map[string]Options{
		"library": {Libraries: []Library{func(string) (Source, error) { return Source{}, broken }}},
		"listing": {Listing: record.WriterFunc(func([]byte) error { return broken })},
	} {
		if _, err := Assemble(Text("s", []byte(" SAVE (14,12)\n END\n")), options); !errors.Is(err, broken) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestEveryMessageIsExplained(t *testing.T) {
	for line := range strings.Lines(readFile(t, "message.go")) {
		if _, rest, found := strings.Cut(line, `&message{"`); found {
			if id, _, _ := strings.Cut(rest, `"`); explain.Lookup(id) == nil {
				t.Errorf("%s has no explanation", id)
			}
		}
	}
}

// formatFault is what package fmt leaves for a wrong verb or argument.
var formatFault = regexp.MustCompile(`%![a-z]?\((MISSING|EXTRA|BAD|NOVERB|[a-z.]+[A-Za-z0-9]*=)`)

func FuzzAssemble(f *testing.F) {
	paths, _ := filepath.Glob("testdata/*/*.asm")
	for _, path := range paths {
		f.Add(withoutExpectations(strings.Split(readFile(f, path), "\n")), "TEST,MLOGIC,LIBMAC")
	}
	f.Fuzz(func(t *testing.T, source, parm string) {
		options := ParseParm(parm).Options
		options.limits, options.SourceMap, options.Libraries = smallLimits, true, []Library{testLibrary, Builtin}
		options.Listing = record.WriterFunc(func([]byte) error { return nil })
		result, err := Assemble(Text("fuzz", []byte(source)), options)
		if err != nil {
			return // such as a damaged gzip stream
		}
		for _, d := range result.Diagnostics {
			if formatFault.MatchString(d.Text) && !strings.Contains(source+parm, "%") {
				t.Errorf("a message is malformed: %s", d.Text)
			}
		}
	})
}
