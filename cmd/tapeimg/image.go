package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/urfave/cli/v2"

	"os360/internal/command"
	"os360/internal/dasd"
	"os360/internal/hostlib"
	"os360/internal/ipl"
	"os360/internal/system"
	"os360/internal/tape"
	"os360/internal/xmit"
)

// A format is that of an image to be written.
type format struct {
	transmit    bool
	compression tape.Compression
}

var formats = map[string]format{
	"aws": {}, "het": {compression: tape.Zlib}, "het-bzip2": {compression: tape.Bzip2}, "xmit": {transmit: true}, "xmi": {transmit: true},
}

func formatName(c tape.Compression) string {
	if c == tape.None {
		return "AWS"
	}
	return "HET"
}

// newFormat returns what --format says or, failing that, the file's name suggests.
func newFormat(c *cli.Context, path string) (format, error) {
	if !c.IsSet("format") {
		return formats[strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))], nil
	}
	f, ok := formats[strings.ToLower(c.String("format"))]
	if !ok {
		return f, command.Usagef("--format is aws, het, het-bzip2 or xmit")
	}
	return f, nil
}

// formatOf is newFormat, but an existing file's content tells whether it is a tape.
func formatOf(c *cli.Context, path string) (format, error) {
	f, err := newFormat(c, path)
	if start := hostlib.Start(path); len(start) > 0 {
		f.transmit = xmit.IsTransmit(start)
	}
	if err == nil && path == command.Standard && !f.transmit {
		err = command.Usagef("only a transmit file can go to standard output; give --format xmit")
	}
	return f, err
}

// changeTape lets change write on a tape, which is new and labelled as the flags
// say if there was none. All that it writes takes effect, or nothing does.
func changeTape(c *cli.Context, path string, f format, change func(*tape.Drive) error) error {
	return withImage(c, path, false, func(drive *tape.Drive, isNew bool) error {
		if isNew {
			if err := initialize(c, drive, path, f); err != nil {
				return err
			}
		}
		return change(drive)
	})
}

func withImage(c *cli.Context, path string, replace bool, use func(drive *tape.Drive, isNew bool) error) (err error) {
	store, name, err := system.OpenImage(path, ipl.OptionsFor(c, system.ReadWrite))
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, store.Close()) }()
	file, err := store.Open(name)
	if errors.Is(err, fs.ErrNotExist) || replace {
		file, err = store.Create(name)
	}
	if err != nil {
		return err
	}
	size, err := file.Size()
	if err != nil {
		return err
	}
	drive, err := tape.Mount(file, size)
	if err == nil {
		err = use(drive, size == 0)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return store.Commit()
}

func initialize(c *cli.Context, drive *tape.Drive, path string, f format) error {
	if drive.Compression = f.compression; c.Bool("no-label") {
		return errors.Join(drive.WriteTapemark(), drive.WriteTapemark())
	}
	serial := strings.ToUpper(c.String("volser"))
	if serial == "" {
		serial = serialFromName(path)
	}
	if err := dasd.CheckSerial(serial); err != nil {
		return command.Usagef("%v", err)
	}
	label := tape.VolumeLabel{Serial: serial, Owner: strings.ToUpper(c.String("owner"))}
	if stored, _ := tape.ParseVolumeLabel(label.Block()); stored.Owner != strings.TrimRight(label.Owner, " ") {
		return command.Usagef("a label has no room for the owner %q", label.Owner)
	}
	return drive.Initialize(label)
}

// serialFromName takes the first letters and digits of a file's name.
func serialFromName(path string) string {
	const serialSize = 6
	name, _, _ := strings.Cut(strings.ToUpper(filepath.Base(path)), ".")
	name = strings.Map(func(r rune) rune {
		if 'A' <= r && r <= 'Z' || '0' <= r && r <= '9' {
			return r
		}
		return -1
	}, name)
	if name == "" {
		return "TAPE01"
	}
	return name[:min(len(name), serialSize)]
}

// newTape makes a tape at path, where there may be a file only with --force.
func newTape(c *cli.Context, path string, write func(*tape.Drive, format) error) error {
	f, err := newFormat(c, path)
	if err != nil {
		return err
	}
	if f.transmit || path == command.Standard {
		return command.Usagef("%s makes a tape in a file; put makes a transmit file", c.Command.Name)
	}
	if _, err := os.Stat(path); err == nil && !c.Bool("force") {
		return fmt.Errorf("%s exists; --force replaces it", path)
	}
	return withImage(c, path, true, func(drive *tape.Drive, _ bool) error { return write(drive, f) })
}

func create(c *cli.Context) error {
	operands, err := command.Operands(c, 1, 1)
	if err != nil {
		return err
	}
	return newTape(c, operands[0], func(drive *tape.Drive, f format) error { return initialize(c, drive, operands[0], f) })
}

// convert reads the old tape first, since both may be under one system's lock.
func convert(c *cli.Context) error {
	operands, err := command.Operands(c, 2, 2)
	if err != nil {
		return err
	}
	old, err := hostlib.ReadFile(operands[0])
	if err != nil {
		return err
	}
	return newTape(c, operands[1], func(to *tape.Drive, f format) error {
		to.Compression = f.compression
		return old.WithTape(func(from *tape.Drive) error { return copyTape(to, from) })
	})
}

func copyTape(to, from *tape.Drive) error {
	for {
		block, err := from.Read()
		switch {
		case err == io.EOF:
			return nil
		case err == tape.ErrTapemark:
			err = to.WriteTapemark()
		case err == nil:
			err = to.Write(block)
		}
		if err != nil {
			return err
		}
	}
}
