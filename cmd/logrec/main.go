// Logrec reports on SYS1.LOGREC, the system's record of starts, abends and hardware errors.
package main

import (
	"errors"
	"fmt"

	"github.com/urfave/cli/v2"

	"os360/internal/command"
	"os360/internal/dasd"
	"os360/internal/ipl"
	"os360/internal/logrec"
	"os360/internal/nucleus"
	"os360/internal/system"
)

func main() {
	reader := func(name, usage string, show view, more ...cli.Flag) *cli.Command {
		return &cli.Command{Name: name, Usage: usage, ArgsUsage: "[IMAGE]", Flags: append(selectionFlags(), more...), Action: read(show)}
	}
	command.Main(&cli.App{
		Name:  "logrec",
		Usage: "report on the system's record of starts, abends and hardware errors",
		Description: command.Describe("The data set is SYS1.LOGREC of the system, or of the volume in IMAGE, which may come from a real MVT\nor MVS. A record that is not understood is shown in hexadecimal.",
			"logrec report", "logrec -s mvt report --type software --job 'PAY*' --since 1972-03-15", "logrec summary mvtres.350", "logrec clear"),
		Flags: []cli.Flag{command.SystemFlag(), command.JSONFlag()},
		Commands: []*cli.Command{
			reader("report", "explain each record", report),
			reader("summary", "count the records by type, abend, job and device", summary),
			reader("dump", "show the header and each record in hexadecimal", dump,
				&cli.BoolFlag{Name: "binary", Usage: "write the records themselves, each after its descriptor word"}),
			{Name: "clear", Usage: "remove every record", ArgsUsage: "[IMAGE]", Action: clearLog},
		},
	})
}

// withDataSet opens the data set for use, and commits if it was opened for writing.
func withDataSet(c *cli.Context, mode system.Mode, use func(*dasd.DataSet) error) error {
	operands, err := command.Operands(c, 0, 1)
	switch {
	case err != nil:
		return err
	case len(operands) == 0:
		return inSystem(c, mode, use)
	case command.SystemDir(c) != "":
		return command.Usagef("name either a system or an image")
	}
	return inImage(c, operands[0], mode, use)
}

func inSystem(c *cli.Context, mode system.Mode, use func(*dasd.DataSet) error) error {
	s, err := ipl.OpenFor(c, mode)
	if err != nil {
		return err
	}
	set, err := s.Residence().DataSet(nucleus.LogrecName)
	if err == nil {
		err = use(set)
	}
	if err == nil {
		err = s.Commit()
	}
	return errors.Join(err, s.Close())
}

func inImage(c *cli.Context, path string, mode system.Mode, use func(*dasd.DataSet) error) (err error) {
	store, name, err := system.OpenImage(path, ipl.OptionsFor(c, mode))
	if err != nil {
		return command.WithStatus(command.StatusFailure, err)
	}
	defer func() { err = errors.Join(err, store.Close()) }()
	volume, err := store.OpenVolume(name)
	if err != nil {
		return err
	}
	set, err := volume.DataSet(nucleus.LogrecName)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	if err := use(set); err != nil {
		return err
	}
	if err := volume.Flush(); err != nil {
		return err
	}
	return store.Commit()
}

func clearLog(c *cli.Context) error {
	removed := 0
	err := withDataSet(c, system.ReadWrite, func(set *dasd.DataSet) error {
		log, err := logrec.Open(set)
		if errors.Is(err, logrec.ErrFormat) {
			command.Notef("%v; it gets a new one", err)
			return logrec.Initialize(set)
		} else if err != nil {
			return err
		}
		for _, err := range log.Records() {
			if err == nil {
				removed++
			}
		}
		return log.Clear()
	})
	if err != nil {
		return err
	}
	if command.WantsJSON(c) {
		_, err = fmt.Printf("{\"removed\":%d}\n", removed)
	} else {
		_, err = fmt.Printf("%s is empty; records removed: %d\n", nucleus.LogrecName, removed)
	}
	return err
}
