package command

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/urfave/cli/v2"

	"os360/internal/abend"
)

func TestFlagsStandAnywhere(t *testing.T) {
	for line, want := range map[string]string{
		"list a b":                              "s= json=false I=[] [a b]",
		"-s dir list --json a":                  "s=dir json=true I=[] [a]",
		"--json list a -s dir - -I x,y":         "s=dir json=true I=[x,y] [a -]",
		"list -Ione --include=two -sdir list":   "s=dir json=false I=[one two] [list]",
		"list -s list -- --json":                "s=list json=false I=[] [--json]",
		"list --jsn":                            "there is no flag --jsn: did you mean --json? (see os360 --help)",
		"list -s":                               "-s needs a value (see os360 --help)",
		"lsit":                                  `there is no command "lsit": did you mean list? (see os360 --help)`,
		"":                                      "name one of: list (see os360 --help)",
		"list 1 2 3":                            `there is one operand too many: "3" (see os360 --help)`,
		"--system=one list a --system=two -I ,": "s=two json=false I=[,] [a]",
	} {
		var got string
		list := &cli.Command{Name: "list", Flags: []cli.Flag{JSONFlag(), &cli.StringSliceFlag{Name: "include", Aliases: []string{"I"}}},
			Action: func(c *cli.Context) error {
				operands, err := Operands(c, 0, 2)
				got = fmt.Sprintf("s=%s json=%v I=%v %v", SystemDir(c), WantsJSON(c), c.StringSlice("I"), operands)
				return err
			}}
		if err := run(&cli.App{Name: "os360", Flags: []cli.Flag{SystemFlag()}, Commands: []*cli.Command{list}}, strings.Fields(line)); err != nil {
			if got = err.Error(); StatusOf(err) != StatusFailure {
				t.Errorf("%s: status %d", line, StatusOf(err))
			}
		}
		if got != want {
			t.Errorf("%s:\n got %s\nwant %s", line, got, want)
		}
	}
}

func TestStatuses(t *testing.T) {
	_, missing := os.Open(filepath.Join(t.TempDir(), "missing"))
	for err, want := range map[error]Status{nil: StatusOK, errors.New("bad card"): StatusBadInput, fmt.Errorf("reading: %w", missing): StatusFailure,
		Exit(StatusJCLError): StatusJCLError, abend.New(0x806, 4, "not found"): StatusAbend} {
		if got := StatusOf(err); got != want {
			t.Errorf("%v: status %d, want %d", err, got, want)
		}
	}
}

func TestAFailedWriteKeepsTheOldFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "deck")
	for _, failure := range []error{nil, errors.New("failed")} {
		err := WriteFile(path, func(w io.Writer) error { fmt.Fprint(w, failure); return failure })
		text, _ := os.ReadFile(path)
		if files, _ := os.ReadDir(filepath.Dir(path)); err != failure || string(text) != "<nil>" || len(files) != 1 {
			t.Errorf("got %v, %q and the files %v", err, text, files)
		}
	}
}

func TestJSONHoldsNoControlCharacter(t *testing.T) {
	var out strings.Builder
	if err := WriteJSON(&out, "\x1b\x7f\u009b&¬"); err != nil || out.String() != `"\u001b\u007f\u009b&¬"`+"\n" {
		t.Errorf("got %q, %v", &out, err)
	}
}
