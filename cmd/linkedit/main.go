// Linkedit links object decks and load modules into a load library, or shows them.
package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"os360/internal/command"
	"os360/internal/diag"
	"os360/linkedit"
)

func main() {
	command.Main(&cli.App{
		Name:      "linkedit",
		Usage:     "link object decks into load modules, or show them",
		ArgsUsage: "[INPUT...]",
		Description: command.Describe(`An INPUT is object decks, control statements or load modules; without one, standard
input is read. The output is a load library in a transmit file. A library is a folder, or a
partitioned data set in a transmit file or on a tape or volume; parentheses after a path
select a data set or a member.`,
			"asm360 hello.asm | linkedit | run360 -",
			"linkedit main.obj sub.obj --name PAYROLL --ac 1 -o payroll.xmi",
			"linkedit main.obj -L 'dist.aws(SYS1.FORTLIB)' -l - -o main.xmi",
			"linkedit --show --disassemble 'payroll.xmi(PAYROLL)'"),
		Flags: []cli.Flag{
			&cli.StringFlag{Name: "output", Aliases: []string{"o"}, TakesFile: true, Usage: "write the library to `FILE`", DefaultText: "standard output"},
			&cli.StringFlag{Name: "name", Usage: "`MEMBER` name of a module without a NAME statement", DefaultText: "that of the section entered"},
			&cli.IntFlag{Name: "ac", Usage: "authorization code `N`, unless SETCODE gives another"},
			&cli.StringSliceFlag{Name: "library", Aliases: []string{"L"}, TakesFile: true, Usage: "search `LIB` for unresolved references"},
			&cli.StringSliceFlag{Name: "dd", Usage: "`NAME=PATH` for INCLUDE and LIBRARY statements; repeat a NAME to concatenate"},
			&cli.StringFlag{Name: "entry", Aliases: []string{"e"}, Usage: "enter the first module at `SYMBOL`"},
			&cli.StringFlag{Name: "parm", Usage: "the editor's `OPTIONS`, such as RENT,OVLY,LET,NCAL"},
			&cli.StringFlag{Name: "listing", Aliases: []string{"l"}, TakesFile: true, Usage: "write the listing, with a map and cross-reference, to `FILE`"},
			&cli.IntFlag{Name: "blksize", Usage: "block `SIZE` of the library", DefaultText: "6144"},
			&cli.IntFlag{Name: "max-rc", Value: int(diag.Warning), Usage: "exit with status 1 if the return code is above `N`"},
			&cli.BoolFlag{Name: "show", Usage: "do not link: show each deck's or module's sections, entry point, attributes and relocation"},
			&cli.BoolFlag{Name: "disassemble", Aliases: []string{"d"}, Usage: "like --show, and disassemble the text"},
			command.JSONFlag(),
			command.CodePageFlag(),
		},
		Action: run,
	})
}

func run(c *cli.Context) error {
	paths, err := command.Operands(c, 0, command.NoLimit)
	if err != nil {
		return err
	}
	if len(paths) == 0 {
		if command.IsTerminal(os.Stdin) {
			return command.Usagef("name an input file, or pipe a deck in")
		}
		paths = []string{command.Standard}
	}
	var inputs []linkedit.Input
	for _, path := range paths {
		in, err := linkedit.Open(path)
		if err != nil {
			return err
		}
		inputs = append(inputs, in)
	}
	if c.Bool("show") || c.Bool("disassemble") {
		return command.WriteFile(c.String("output"), func(w io.Writer) error { return show(c, w, inputs) })
	}
	return link(c, inputs)
}

func link(c *cli.Context, inputs []linkedit.Input) error {
	options, err := linkOptions(c)
	if err != nil {
		return err
	}
	if c.IsSet("entry") {
		entry, err := linkedit.NewInput("--entry", []byte(" ENTRY "+c.String("entry")))
		if err != nil {
			return err
		}
		inputs = slices.Insert(inputs, 0, entry)
	}
	var listing bytes.Buffer
	if c.IsSet("listing") {
		options.Listing = &listing
	}
	result, err := linkedit.Link(options, inputs...)
	if errors.Is(err, linkedit.ErrOption) {
		return command.Usagef("%v", err)
	} else if err != nil {
		return err
	}
	for _, m := range result.Messages {
		if m.Code > 0 {
			command.Diagnose(diag.Diagnostic{
				Position: diag.Position{File: m.File, Line: m.Line, Column: m.Column},
				ID:       m.ID, Severity: diag.Severity(m.Code), Text: m.Text, Source: m.Source,
			})
		}
	}
	if c.IsSet("listing") {
		err = command.WriteFile(c.String("listing"), func(w io.Writer) error { _, err := listing.WriteTo(w); return err })
	}
	return errors.Join(err, deliver(c, result))
}

// deliver writes the library only if every module in it can run.
func deliver(c *cli.Context, result *linkedit.Result) error {
	if result.Code > int(diag.Error) || slices.ContainsFunc(result.Modules, func(m *linkedit.Module) bool { return !m.Executable() }) {
		return fmt.Errorf("return code %d; no library was written", result.Code)
	}
	if err := command.WriteFile(c.String("output"), result.WriteLibrary); err != nil {
		return err
	}
	if command.WantsJSON(c) {
		for _, m := range result.Modules {
			if err := command.WriteJSON(os.Stdout, m); err != nil {
				return err
			}
		}
	}
	if result.Code > c.Int("max-rc") {
		return command.Exit(command.StatusBadInput)
	}
	return nil
}

func linkOptions(c *cli.Context) (o linkedit.Options, err error) {
	o = linkedit.Options{
		Parm: c.String("parm"), Name: strings.ToUpper(c.String("name")), BlockSize: c.Int("blksize"),
		Libraries: c.StringSlice("library"), DDs: map[string][]string{},
	}
	if c.IsSet("listing") {
		o.Parm = "LIST,XREF," + o.Parm
	}
	if ac := c.Int("ac"); ac < 0 || ac > 255 {
		return o, command.Usagef("--ac is from 0 to 255")
	} else if c.IsSet("ac") {
		o.Parm += fmt.Sprintf(",AC=%d", ac)
	}
	for _, dd := range c.StringSlice("dd") {
		name, path, _ := strings.Cut(dd, "=")
		if name = strings.ToUpper(name); name == "" || path == "" {
			return o, command.Usagef("--dd takes NAME=PATH, not %q", dd)
		}
		o.DDs[name] = append(o.DDs[name], path)
	}
	if output := c.String("output"); output == "" || output == command.Standard {
		if c.String("listing") == command.Standard || command.WantsJSON(c) {
			return o, command.Usagef("the library would share standard output; give -o FILE")
		}
		if command.IsTerminal(os.Stdout) {
			return o, command.Usagef("the library is not text; give -o FILE, or pipe it on")
		}
	}
	o.CodePage, err = command.CodePage(c)
	return o, err
}
