// Asm360 assembles a program in the language of Assembler F and XF.
package main

import (
	"bytes"
	"io"
	"os"
	"runtime/debug"

	"github.com/urfave/cli/v2"

	"os360/ebcdic"
	"os360/internal/asm"
	"os360/internal/command"
	"os360/internal/diag"
	"os360/internal/hostlib"
	"os360/internal/record"
)

// gcPercent trades a little memory for time: an assembly keeps nearly all that
// it allocates, so most collections would find nothing.
const gcPercent = 400

func main() {
	debug.SetGCPercent(gcPercent)
	command.Main(&cli.App{
		Name:      "asm360",
		Usage:     "assemble System/360 and System/370 source into an object deck",
		ArgsUsage: "SOURCE",
		Description: command.Describe("The language and the deck are those of IBM's Assembler XF. Macros and COPY members come\nfrom each -I library in turn, and then from the built-in SYS1.MACLIB. After an error no\ndeck is written.",
			"asm360 hello.asm | linkedit | run360 -", "asm360 -I macros -o pay.obj -l pay.lst pay.asm", "asm360 --parm 'RENT,SYSPARM(DEBUG)' -l - pay.asm"),
		Flags: []cli.Flag{
			&cli.StringSliceFlag{Name: "include", Aliases: []string{"I"}, TakesFile: true, Usage: "search `LIBRARY`, a folder, a transmit file or IMAGE(DSNAME), for macros; may be repeated"},
			&cli.StringFlag{Name: "output", Aliases: []string{"o"}, TakesFile: true, Usage: "write the deck to `FILE`", DefaultText: "standard output"},
			&cli.StringFlag{Name: "listing", Aliases: []string{"l"}, TakesFile: true, Usage: "write a listing to `FILE`"},
			&cli.StringFlag{Name: "parm", Usage: "IBM's `OPTIONS`, as in a PARM field"},
			&cli.StringFlag{Name: "sysparm", Usage: "give &SYSPARM the value `TEXT`"},
			&cli.BoolFlag{Name: "no-maclib", Usage: "do not search the built-in SYS1.MACLIB"},
			&cli.IntFlag{Name: "max-rc", Value: int(diag.Warning), Usage: "write the deck and succeed up to severity `N`"},
			command.CodePageFlag(),
			command.JSONFlag(),
		},
		Action: assemble,
	})
}

func assemble(c *cli.Context) error {
	operands, err := command.Operands(c, 1, 1)
	if err != nil {
		return err
	}
	parm, err := options(c)
	if err != nil {
		return err
	}
	in, err := command.Open(operands[0])
	if err != nil {
		return err
	}
	defer in.Close()
	var listing bytes.Buffer
	printer := ebcdic.NewWriter(&listing, ebcdic.WriterOptions{CodePage: parm.CodePage, Control: ebcdic.ASAControl})
	if c.IsSet("listing") {
		parm.Listing = printer
	}
	name := command.InputName(operands[0])
	cards := ebcdic.NewReader(in, ebcdic.ReaderOptions{Name: name, CodePage: parm.CodePage})
	result, err := asm.Assemble(asm.Source{Name: name, Cards: cards}, parm.Options)
	if err != nil {
		return err
	}
	if c.IsSet("listing") {
		if err := printer.Flush(); err != nil {
			return err
		}
		if err := writeFile(c.String("listing"), listing.Bytes()); err != nil {
			return err
		}
	}
	if err := report(c, result.Diagnostics); err != nil {
		return err
	}
	if int(result.Severity) > c.Int("max-rc") {
		return command.Exit(command.StatusBadInput)
	}
	return writeDeck(c, parm, result.Deck)
}

func options(c *cli.Context) (asm.Parm, error) {
	parm := asm.ParseParm(c.String("parm"))
	if parm.Faults != nil {
		return parm, command.Usagef("--parm: %s", parm.Faults[0].Text)
	}
	if c.IsSet("sysparm") {
		parm.SysParm = c.String("sysparm")
	}
	if c.String("listing") == command.Standard {
		if c.String("output") == command.Standard {
			return parm, command.Usagef("the deck and the listing cannot both go to standard output")
		}
		parm.NoDeck = parm.NoDeck || !c.IsSet("output")
	}
	var err error
	if parm.CodePage, err = command.CodePage(c); err != nil {
		return parm, err
	}
	if _, err := parm.CodePage.Encode(parm.SysParm); err != nil {
		return parm, command.Usagef("SYSPARM: %v", err)
	}
	for _, path := range c.StringSlice("include") {
		library, err := hostlib.OpenMacros(path, parm.CodePage)
		if err != nil {
			return parm, err
		}
		parm.Libraries = append(parm.Libraries, asm.LibraryOf(library))
	}
	if !c.Bool("no-maclib") {
		parm.Libraries = append(parm.Libraries, asm.Builtin)
	}
	return parm, nil
}

func report(c *cli.Context, list []diag.Diagnostic) error {
	if !command.WantsJSON(c) {
		command.Diagnose(list...)
		return nil
	}
	for _, d := range list {
		if err := command.WriteJSON(os.Stderr, d); err != nil {
			return err
		}
	}
	return nil
}

func writeDeck(c *cli.Context, parm asm.Parm, deck record.List) error {
	if parm.NoDeck && !parm.Object {
		return nil
	}
	if !c.IsSet("output") && command.IsTerminal(os.Stdout) {
		command.Notef("no errors; the deck is not shown on a terminal: name a file with -o, or pipe it to linkedit")
		return nil
	}
	return writeFile(c.String("output"), bytes.Join(deck, nil))
}

func writeFile(path string, data []byte) error {
	return command.WriteFile(path, func(out io.Writer) error {
		_, err := out.Write(data)
		return err
	})
}
