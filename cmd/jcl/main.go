// Jcl interprets JCL without running it.
package main

import (
	"fmt"
	"io"
	"os"
	"runtime/debug"
	"slices"

	"github.com/urfave/cli/v2"

	"os360/internal/command"
	"os360/internal/diag"
	"os360/internal/jclcheck"
	"os360/internal/jclfmt"
	"os360/internal/system"
	"os360/jcl"
)

func main() {
	debug.SetGCPercent(400) // little lives longer than one job, so collecting often gains nothing
	flags := func(more ...cli.Flag) []cli.Flag {
		return append([]cli.Flag{command.SystemFlag(), command.JSONFlag(), command.CodePageFlag(),
			&cli.StringSliceFlag{Name: "proclib", Aliases: []string{"P"}, TakesFile: true,
				Usage: "look for procedures first in `LIB`, a folder or a transmit file"}}, more...)
	}
	command.Main(&cli.App{
		Name:  "jcl",
		Usage: "interpret JCL without running it",
		Description: command.Describe("A FILE is a job stream, or one procedure. A JCL error gives exit status 3.",
			"jcl check payroll.jcl", "jcl check -s mvt *.jcl", "jcl expand payroll.jcl"),
		Commands: []*cli.Command{
			{Name: "check", Usage: "report every error and slip", ArgsUsage: "FILE...", Flags: flags(), Action: check,
				Description: command.Describe("With -s or $OS360_SYSTEM it also finds the procedures, programs and data sets that the\n"+
					"system lacks. Without either, it knows the built-in procedures and warns of others.",
					"jcl check payroll.jcl", "jcl check -s mvt --json payroll.jcl")},
			{Name: "expand", Usage: "print jobs as interpreted", ArgsUsage: "FILE...", Action: expand,
				Flags: flags(&cli.BoolFlag{Name: "listing", Usage: "print the JCL listing, as MSGLEVEL=1 gives it"}),
				Description: command.Describe("Procedures are expanded, symbols replaced and overrides merged. The JCL that is printed can be submitted.",
					"jcl expand payroll.jcl", "jcl expand --json payroll.jcl | jq '.steps[].program'")},
		},
	})
}

func check(c *cli.Context) error {
	return interpret(c, c.IsSet("system") || os.Getenv(system.Variable) != "", func(s *stream, out io.Writer) {
		s.options.Spool = func(*jcl.Job, *jcl.Data) (jcl.Spool, error) { return discard{}, nil }
		if command.WantsJSON(c) {
			// A failed write shows when the output is flushed.
			s.report = func(d diag.Diagnostic) { _ = command.WriteJSON(out, d) }
		}
		if s.system == nil {
			return
		}
		checker := jclcheck.NewChecker(s.system)
		s.each = func(job *jcl.Job) error {
			if !job.Failed() && job.Name != "" {
				job.Diagnostics = slices.Concat(job.Diagnostics, checker.Check(job))
			}
			return nil
		}
	})
}

type discard struct{}

func (discard) Write([]byte) error { return nil }
func (discard) Close() error       { return nil }

func expand(c *cli.Context) error {
	return interpret(c, true, func(s *stream, out io.Writer) {
		s.each = func(job *jcl.Job) error {
			switch {
			case command.WantsJSON(c):
				return command.WriteJSON(out, job)
			case c.Bool("listing"):
				for _, line := range job.Listing {
					fmt.Fprintln(out, line.Text)
				}
			case !job.Failed():
				return jclfmt.Write(out, job, s.options.CodePage)
			}
			return nil
		}
	})
}
