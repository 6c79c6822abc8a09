package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"os360/ebcdic"
	"os360/internal/clock"
	"os360/internal/command"
	"os360/internal/dasd"
	"os360/internal/hostlib"
	"os360/internal/member"
	"os360/internal/record"
	"os360/internal/tape"
	"os360/internal/xmit"
)

const (
	defaultVariableLength = 255
	// defaultBlockSize fits a track of every disk, so that a library can be loaded anywhere.
	defaultBlockSize = 3200
	// defaultDensity is DEN=3, 1600 bytes an inch.
	defaultDensity = 3
)

func put(c *cli.Context) error {
	operands, err := command.Operands(c, 3, 3)
	if err != nil {
		return err
	}
	path, names := operands[0], hostlib.Selectors(operands[1])
	if len(names) == 0 || len(names) > 2 || len(names) == 2 && !member.ValidName(names[1]) {
		return command.Usagef("%q is not DSN or DSN(MEMBER)", operands[1])
	}
	if err := dasd.CheckName(names[0]); err != nil {
		return command.Usagef("%v", err)
	}
	f, err := formatOf(c, path)
	if err != nil {
		return err
	}
	var old *xmit.DataSet
	if f.transmit {
		if old, err = libraryToExtend(c, path, names); err != nil {
			return err
		}
	}
	ds, err := importFile(c, operands[2], names, old)
	if err != nil {
		return err
	}
	if !f.transmit {
		return changeTape(c, path, f, func(drive *tape.Drive) error { return addDataSet(c, drive, ds) })
	}
	if old != nil {
		if ds, err = addMember(c, old, ds); err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
	}
	return command.WriteFile(path, func(w io.Writer) error { return ds.Write(w, clock.Now()) })
}

// libraryToExtend returns the library in an existing transmit file if a member is
// to be added to that, and refuses to replace the file unasked.
func libraryToExtend(c *cli.Context, path string, names []string) (*xmit.DataSet, error) {
	data, err := os.ReadFile(path)
	if len(data) == 0 && (err == nil || errors.Is(err, os.ErrNotExist)) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	sets, err := xmit.Read(data)
	if len(names) == 2 && len(sets) == 1 && sets[0].Partitioned && sets[0].Name == names[0] && len(sets[0].Problems) == 0 {
		return sets[0], nil
	}
	if !c.Bool("force") {
		return nil, errors.Join(fmt.Errorf("%s exists, and a transmit file holds one data set; --force replaces it", path), err)
	}
	return nil, nil
}

// importFile makes a data set of FILE, or a library with it as the one member.
func importFile(c *cli.Context, path string, names []string, old *xmit.DataSet) (*xmit.DataSet, error) {
	convert, err := conversion(c)
	if err != nil {
		return nil, err
	}
	a, err := attributes(c)
	if err != nil {
		return nil, err
	}
	if old != nil {
		a = old.Attributes
	}
	it, err := hostlib.Resolve(path)
	if err != nil {
		return nil, err
	}
	if it.Folder && old == nil && !c.IsSet("recfm") && !c.IsSet("lrecl") && !c.IsSet("blksize") {
		manifest, err := hostlib.ReadManifest(it.Name)
		if err != nil {
			return nil, err
		}
		if manifest.Check() == nil {
			a = manifest.Attributes
		}
	}
	ds, err := convert.Import(it, a)
	if err != nil {
		return nil, err
	}
	if ds.Name, ds.Message = names[0], false; len(names) == 1 {
		return ds, nil
	}
	if !ds.Partitioned {
		blocks, err := hostlib.Blocks(ds.Records.Reader(), ds.Attributes)
		ds.Partitioned, ds.Records, ds.Members = true, nil, []*member.Member{member.New(names[1], blocks)}
		return ds, err
	}
	m := ds.Member(names[1])
	if m == nil {
		return nil, fmt.Errorf("%s has no member %s", path, names[1])
	}
	ds.Members = []*member.Member{m}
	return ds, nil
}

func attributes(c *cli.Context) (a record.Attributes, err error) {
	if a.Format, err = record.ParseFormat(c.String("recfm")); err != nil {
		return a, command.Usagef("%v", err)
	}
	switch a.Length = c.Int("lrecl"); a.Format.Kind() {
	case record.Fixed:
		a.Length = cmp.Or(a.Length, ebcdic.CardLength)
		a.BlockSize = a.Length
		if a.Format.Has(record.Blocked) && a.Length > 0 {
			a.BlockSize *= max(1, defaultBlockSize/a.Length)
		}
	case record.Variable:
		a.Length = cmp.Or(a.Length, defaultVariableLength)
		a.BlockSize = min(max(a.Length+record.DescriptorLength, defaultBlockSize), record.MaxBlock)
	default:
		a.BlockSize = defaultBlockSize
	}
	a.BlockSize = cmp.Or(c.Int("blksize"), a.BlockSize)
	if err := a.Check(); err != nil {
		return a, command.Usagef("%v", err)
	}
	return a, nil
}

func addMember(c *cli.Context, library, added *xmit.DataSet) (*xmit.DataSet, error) {
	if added.Format.Kind() != library.Format.Kind() || added.Length != library.Length {
		return nil, fmt.Errorf("the library is %v, but the new member is %v", library.Attributes, added.Attributes)
	}
	m := added.Members[0]
	for _, e := range m.Entries {
		old := library.Member(e.Name)
		if old == nil {
			continue
		}
		if !c.Bool("force") {
			return nil, fmt.Errorf("the library has a member %s; --force replaces it", e.Name)
		}
		old.Entries = slices.DeleteFunc(old.Entries, func(o member.Entry) bool { return o.Name == e.Name })
	}
	library.Members = append(slices.DeleteFunc(library.Members, func(m *member.Member) bool { return len(m.Entries) == 0 }), m)
	return library, nil
}

// addDataSet writes a library as an IEBCOPY unload.
func addDataSet(c *cli.Context, drive *tape.Drive, ds *xmit.DataSet) error {
	volume, number, err := position(c, drive)
	if err != nil {
		return err
	}
	a, records := ds.Attributes, ds.Records
	if ds.Partitioned {
		a = ds.UnloadAttributes()
		if records, err = ds.Unload(); err != nil {
			return err
		}
	}
	blocks, err := hostlib.Blocks(records.Reader(), a)
	if err != nil {
		return err
	}
	if volume == nil {
		if len(blocks) == 0 {
			return errors.New("on a tape without labels an empty data set cannot be told from the end")
		}
		return drive.WriteDataSet(nil, blocks.Reader())
	}
	return drive.WriteDataSet(&tape.DataSetLabel{
		Name: ds.Name, Serial: volume.Serial, Sequence: number, Created: tape.DateOf(clock.Now()), System: tape.SystemCode,
		Attributes: a, Density: defaultDensity, Job: strings.ToUpper(c.App.Name), Step: "PUT",
	}, blocks.Reader())
}

// position moves to where the new data set goes, and returns its number.
func position(c *cli.Context, drive *tape.Drive) (*tape.VolumeLabel, int, error) {
	volume, damage := drive.Map()
	next := len(volume.DataSets) + 1
	number := cmp.Or(c.Int("number"), next)
	switch {
	case number < 1 || number > next:
		return nil, 0, fmt.Errorf("the tape has %d data sets, so none can have the number %d", next-1, number)
	case number < next && !c.Bool("force"):
		return nil, 0, fmt.Errorf("that would erase the data sets from number %d on; --force allows it", number)
	case number < next:
		drive.MoveTo(volume.DataSets[number-1].Begin)
	case damage != nil:
		return nil, 0, damage
	case volume.Open:
		return nil, 0, errors.New("its last data set is not closed, or goes on to another tape, so none can follow")
	default:
		drive.MoveTo(volume.End)
	}
	return volume.Label, number, nil
}
