package main

import (
	"io"

	"github.com/urfave/cli/v2"

	"os360/internal/command"
	"os360/internal/inspect"
	"os360/internal/supervisor"
	"os360/internal/tally"
)

// prepareCounts makes the step count its instructions, if a report needs that.
func prepareCounts(c *cli.Context, step *supervisor.Step) error {
	if c.IsSet("coverage") && len(step.Sources) == 0 {
		return command.Usagef("--coverage needs PROGRAM as assembler source")
	}
	if c.IsSet("coverage") || c.IsSet("profile") {
		step.Counter = new(inspect.Counter)
	}
	return nil
}

func writeCounts(c *cli.Context, step *supervisor.Step) error {
	for flag, write := range map[string]func(io.Writer, map[inspect.Place]uint64, inspect.Sources) error{
		"profile": tally.WriteProfile, "coverage": tally.WriteCoverage,
	} {
		if !c.IsSet(flag) {
			continue
		}
		if err := command.WriteFile(c.String(flag), func(w io.Writer) error { return write(w, step.Counter.Counts, step.Sources) }); err != nil {
			return err
		}
	}
	return nil
}
