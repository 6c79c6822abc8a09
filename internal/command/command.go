// Package command is what the commands have in common: flags before or after
// operands, help, version, manual page and completion from one definition,
// diagnostics and exit statuses.
package command

import (
	"fmt"
	"os"
	"strings"

	"github.com/urfave/cli/v2"

	"os360/internal/clock"
	"os360/internal/diag"
	"os360/internal/version"
)

const examplesHeading = "Examples:\n"

// Describe makes a command's Description from its text and its examples, one
// shell command each.
func Describe(text string, examples ...string) string {
	return strings.TrimSpace(text + "\n\n" + examplesHeading + "  " + strings.Join(examples, "\n  "))
}

// Main runs app with the process's arguments, and exits. An action's error
// decides the exit status, as [StatusOf] says.
func Main(app *cli.App) {
	name = app.Name
	postponeCollection()
	err := run(app, os.Args[1:])
	Report(err)
	os.Exit(int(StatusOf(err)))
}

// name starts the messages that name no file.
var name = "os360"

func run(app *cli.App, args []string) error {
	prepare(app)
	line, err := parse(app, args)
	if err != nil {
		return err
	}
	if line.has(manFlag.Name) {
		return writeManual(app.Writer, app)
	}
	if line.has(completionFlag.Name) {
		return writeCompletion(app.Writer, app, line.value(completionFlag.Name))
	}
	if err := clock.Check(); err != nil {
		return WithStatus(StatusFailure, err)
	}
	return app.Run(line.arguments(app.Name))
}

var (
	manFlag        = &cli.BoolFlag{Name: "man", Usage: "print the manual page", DisableDefaultText: true}
	completionFlag = &cli.StringFlag{Name: "completion", Usage: "print the completion script for `SHELL`: bash, zsh or fish"}
)

func prepare(app *cli.App) {
	cli.VersionFlag = &cli.BoolFlag{Name: "version", Usage: "print the version", DisableDefaultText: true}
	cli.VersionPrinter = func(c *cli.Context) { fmt.Fprintf(c.App.Writer, "%s (os360) %s\n", app.Name, app.Version) }
	app.Version = version.Number
	app.Writer = os.Stdout
	app.Flags = append(tidy(app.Flags), manFlag, completionFlag)
	app.DisableSliceFlagSeparator = true
	app.HideHelpCommand = true
	app.ExitErrHandler = func(*cli.Context, error) {}
	app.OnUsageError = onUsageError
	if app.Action == nil {
		app.Action = needSubcommand(app.Commands)
	}
	prepareCommands(app.Commands)
}

func prepareCommands(commands []*cli.Command) {
	for _, c := range commands {
		c.HideHelpCommand, c.OnUsageError, c.Flags = true, onUsageError, tidy(c.Flags)
		if c.Action == nil {
			c.Action = needSubcommand(c.Subcommands)
		}
		prepareCommands(c.Subcommands)
	}
}

// tidy keeps "(default: false)" out of the help.
func tidy(flags []cli.Flag) []cli.Flag {
	for _, f := range flags {
		if toggle, ok := f.(*cli.BoolFlag); ok {
			toggle.DisableDefaultText = true
		}
	}
	return flags
}

func onUsageError(_ *cli.Context, err error, _ bool) error { return Usagef("%v", err) }

func needSubcommand(commands []*cli.Command) cli.ActionFunc {
	return func(c *cli.Context) error {
		names := commandNames(commands)
		if c.NArg() == 0 {
			return Usagef("name one of: %s", strings.Join(names, ", "))
		}
		if meant := diag.Suggest(c.Args().First(), names); meant != "" {
			return Usagef("there is no command %q: did you mean %s?", c.Args().First(), meant)
		}
		return Usagef("%q is none of: %s", c.Args().First(), strings.Join(names, ", "))
	}
}

func commandNames(commands []*cli.Command) []string {
	var names []string
	for _, c := range commands {
		if !c.Hidden {
			names = append(names, c.Name)
		}
	}
	return names
}

// NoLimit lets [Operands] take any number.
const NoLimit = -1

// Operands returns the command's operands, of which there must be from least to most.
func Operands(c *cli.Context, least, most int) ([]string, error) {
	operands := c.Args().Slice()
	switch {
	case len(operands) < least:
		wanted := c.Command.ArgsUsage
		if wanted == "" {
			wanted = c.App.ArgsUsage
		}
		return nil, Usagef("%s", strings.TrimSuffix("an operand is missing: "+strings.TrimSpace(wanted), ": "))
	case most != NoLimit && len(operands) > most:
		return nil, Usagef("there is one operand too many: %q", operands[most])
	}
	return operands, nil
}
