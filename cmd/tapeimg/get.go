package main

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/urfave/cli/v2"

	"os360/internal/clock"
	"os360/internal/command"
	"os360/internal/hostlib"
	"os360/internal/record"
	"os360/internal/tape"
	"os360/internal/transfer"
)

// resolve returns a data set or member of an image.
func resolve(file string, selectors []string, openMember bool) (*hostlib.Item, error) {
	it, err := hostlib.ResolveIn(file, selectors)
	if err != nil {
		return nil, err
	}
	return unwrap(it, openMember)
}

// unwrap leaves a member that is itself a transmit file as it is, unless openMember.
func unwrap(it *hostlib.Item, openMember bool) (*hostlib.Item, error) {
	if it.Member != nil && !openMember {
		return it, nil
	}
	it, err := it.Unwrap()
	if err != nil {
		return nil, err
	}
	if it.DataSet == nil {
		return nil, fmt.Errorf("%s is not a tape, a transmit file or an unload", it.Name)
	}
	for _, warning := range it.Alone().Warnings {
		command.Notef("%s: %v", it.Name, warning)
	}
	return it, nil
}

func get(c *cli.Context) error {
	file, selectors, err := imageOperands(c)
	if err != nil {
		return err
	}
	convert, err := conversion(c)
	if err != nil {
		return err
	}
	output, forms := c.String("output"), 0
	for _, flag := range []string{"binary", "raw", "xmit", "unload"} {
		if c.Bool(flag) {
			forms++
		}
	}
	toStandard := output == "" || output == command.Standard
	toTerminal := toStandard && command.IsTerminal(os.Stdout)
	getter := &transfer.Getter{Form: transfer.Text, CodePage: convert.CodePage}
	if convert.Binary {
		getter.Form = transfer.Binary
	} else if toTerminal {
		getter.Form = transfer.Printed
	}
	switch {
	case forms > 1:
		return command.Usagef("give only one of --binary, --raw, --xmit and --unload")
	case forms > 0 && toTerminal:
		return command.Usagef("the output is not text; give -o FILE, or pipe it on")
	case c.Bool("raw"):
		return getRaw(file, selectors, output)
	}
	it, err := resolve(file, selectors, !convert.Binary)
	if err != nil {
		return err
	}
	var write func(io.Writer) error
	switch ds := it.Alone(); {
	case c.Bool("xmit"):
		write = func(w io.Writer) error { return ds.Write(w, clock.Now()) }
	case c.Bool("unload"):
		write = func(w io.Writer) error { return writeUnload(w, it) }
	case it.IsLibrary() && toStandard:
		return command.Usagef("%s is a library; name a member, or give -o FOLDER or --xmit", it.Name)
	case it.IsLibrary():
		return saveLibrary(getter, it, output)
	case it.IsLoadModule() && !convert.Binary:
		return fmt.Errorf("%s is a load module, not text; give --xmit or --binary", it.Name)
	default:
		write = func(w io.Writer) error { return getter.Write(w, it.Records(nil), it.Name, ds.Attributes) }
	}
	return errors.Join(command.WriteFile(output, write), errors.Join(it.Alone().Problems...))
}

func writeUnload(w io.Writer, it *hostlib.Item) error {
	ds := it.Alone()
	records, err := ds.Unload()
	if err == nil {
		_, err = record.Copy(record.NewFlatWriter(w, ds.UnloadAttributes()), records.Reader())
	}
	return err
}

func saveLibrary(g *transfer.Getter, it *hostlib.Item, folder string) error {
	err := g.SaveLibrary(folder, it.DataSet)
	return errors.Join(append(g.Lost, err)...)
}

// getRaw copies a block at a time, so a data set may be of any size.
func getRaw(file string, selectors []string, output string) error {
	return hostlib.WithTape(file, func(drive *tape.Drive) error {
		ds, rest, err := hostlib.FindOnTape(drive, selectors)
		if err != nil {
			return err
		}
		if len(rest) > 0 {
			return command.Usagef("--raw takes a whole data set, not the member %s", rest[0])
		}
		drive.MoveTo(ds.Start)
		return command.WriteFile(output, func(w io.Writer) error {
			_, err := record.Copy(record.NewFlatWriter(w, record.Attributes{Format: record.Undefined}), drive.Blocks())
			return err
		})
	})
}
