// Sysgen generates a system from a stage 1 deck.
package main

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/urfave/cli/v2"

	"os360/internal/command"
	"os360/internal/ipl"
	"os360/internal/stage1"
	"os360/sysgen"
)

func main() {
	command.Main(&cli.App{
		Name:      "sysgen",
		Usage:     "generate a system from a stage 1 deck",
		ArgsUsage: "[STAGE1]",
		Description: command.Describe("The deck is one for OS/360 (MVT, MFT or PCP) or for MVS 3.8j, bare or inside its job. With none,\n"+
			"the built-in deck is used. The report lists what was built, and each operand that has no effect.",
			"sysgen -s mvt", "sysgen --print-default > my.asm", "sysgen -s mine --force my.asm"),
		Flags: []cli.Flag{
			command.SystemFlag(),
			&cli.BoolFlag{Name: "force", Usage: "replace the system that is there, with all the data sets on its generated volumes"},
			&cli.BoolFlag{Name: "print-default", Usage: "print the built-in deck, and generate nothing"},
			&cli.StringSliceFlag{Name: "library", Aliases: []string{"L"}, Usage: "take the members that the deck wants of a PDS= from a folder or transmit file: `DSN=PATH`"},
			&cli.BoolFlag{Name: "quiet", Aliases: []string{"q"}, Usage: "print no report"},
			command.JSONFlag(),
			command.CodePageFlag(),
		},
		Action: run,
	})
}

func run(c *cli.Context) error {
	operands, err := command.Operands(c, 0, 1)
	if err != nil {
		return err
	}
	if c.Bool("print-default") {
		if len(operands) > 0 {
			return command.Usagef("--print-default takes no deck")
		}
		_, err := fmt.Print(sysgen.DefaultDeck())
		return err
	}
	options, err := optionsOf(c)
	if err != nil {
		return err
	}
	if len(operands) > 0 {
		deck, err := command.Open(operands[0])
		if err != nil {
			return err
		}
		defer deck.Close()
		options.Deck, options.DeckName = deck, command.InputName(operands[0])
	}
	return generate(c, options)
}

func optionsOf(c *cli.Context) (o sysgen.Options, err error) {
	o = sysgen.Options{Force: c.Bool("force"), Libraries: map[string]string{}, Notify: func(message string) { command.Notef("%s", message) }}
	for _, given := range c.StringSlice("library") {
		name, path, ok := strings.Cut(given, "=")
		if !ok {
			return o, command.Usagef("--library takes DSN=PATH, not %q", given)
		}
		o.Libraries[strings.ToUpper(name)] = path
	}
	o.CodePage, err = command.CodePage(c)
	return o, err
}

func generate(c *cli.Context, options sysgen.Options) error {
	dir, err := ipl.Dir(command.SystemDir(c))
	if err != nil {
		return command.WithStatus(command.StatusFailure, err)
	}
	report, err := sysgen.Generate(c.Context, dir, options)
	if faults, ok := errors.AsType[stage1.Errors](err); ok {
		command.Diagnose(faults...)
		return command.Exit(command.StatusBadInput)
	}
	if errors.Is(err, sysgen.ErrExists) {
		return command.WithStatus(command.StatusFailure, err)
	}
	if err != nil {
		return err
	}
	for _, warning := range report.Warnings {
		fmt.Fprintln(os.Stderr, command.SafeLines(warning))
	}
	switch {
	case command.WantsJSON(c):
		return command.WriteJSON(os.Stdout, report)
	case c.Bool("quiet"):
		return nil
	}
	return printReport(os.Stdout, dir, report)
}
