package hostlib

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"

	"os360/ebcdic"
	"os360/internal/dasd"
	"os360/internal/record"
	"os360/internal/system"
	"os360/internal/tape"
	"os360/internal/xmit"
)

// IsTapeFile reports whether path names a tape image that can be read in place.
func IsTapeFile(path string) bool { return tape.IsImage(Start(path)) }

// WithTape mounts the host file for reading while use runs.
func (it *Item) WithTape(use func(*tape.Drive) error) error {
	it, _, err := it.Unzip(nil)
	if err != nil {
		return err
	}
	return useTape(it.Name, bytes.NewReader(it.Data), int64(len(it.Data)), use)
}

// WithTape mounts the image at path for reading while use runs.
func WithTape(path string, use func(*tape.Drive) error) error {
	if !IsTapeFile(path) {
		it, err := ReadFile(path)
		if err != nil {
			return err
		}
		return it.WithTape(use)
	}
	store, name, err := system.OpenImage(path, system.Options{})
	if err != nil {
		return err
	}
	defer store.Close()
	file, err := store.Open(name)
	if err != nil {
		return err
	}
	size, err := file.Size()
	if err != nil {
		return err
	}
	return useTape(path, file, size, use)
}

func useTape(name string, image io.ReaderAt, size int64, use func(*tape.Drive) error) error {
	drive, err := tape.Open(image, size)
	if err == nil {
		err = use(drive)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}

func fromTapeFile(path string, selectors []string) (it *Item, rest []string, err error) {
	err = WithTape(path, func(drive *tape.Drive) error {
		it, rest, err = fromTape(path, drive, selectors)
		return err
	})
	return it, rest, err
}

// FindOnTape returns the data set that the first selector names, or the only
// one, and the selectors that are left. Damage further on does not matter.
func FindOnTape(drive *tape.Drive, selectors []string) (tape.DataSet, []string, error) {
	var sets []tape.DataSet
	_, damage := drive.Scan(func(ds tape.DataSet) bool {
		sets = append(sets, ds)
		return len(selectors) == 0 || !selects(selectors[0], ds)
	})
	switch n := len(sets); {
	case n > 0 && len(selectors) > 0 && selects(selectors[0], sets[n-1]):
		return sets[n-1], selectors[1:], nil
	case damage != nil:
		return tape.DataSet{}, nil, damage
	case n == 0:
		return tape.DataSet{}, nil, errors.New("the tape holds no data set")
	case n == 1 && (len(selectors) == 0 || !isNumber(selectors[0])):
		return sets[0], selectors, nil
	case len(selectors) == 0:
		return tape.DataSet{}, nil, fmt.Errorf("the tape holds %d data sets; select one by its number or name", n)
	}
	return tape.DataSet{}, nil, fmt.Errorf("data set %s is %w among the %d on the tape", selectors[0], ErrNotFound, len(sets))
}

func isNumber(s string) bool {
	_, err := strconv.Atoi(s)
	return err == nil
}

func selects(selector string, ds tape.DataSet) bool {
	n, _ := strconv.Atoi(selector)
	return n == ds.Number || ds.Header != nil && ds.Header.Name == tape.LabelName(selector)
}

func fromTape(name string, drive *tape.Drive, selectors []string) (*Item, []string, error) {
	found, rest, err := FindOnTape(drive, selectors)
	if err != nil {
		return nil, nil, err
	}
	if len(rest) < len(selectors) {
		name = within(name, selectors[0])
	}
	ds, err := readTape(drive, found)
	if err == nil && found.Check() != nil {
		ds.Problems = append(ds.Problems, found.Check())
	}
	if err != nil {
		return nil, nil, fmt.Errorf("data set %d: %w", found.Number, err)
	}
	return &Item{Name: name, DataSet: ds}, rest, nil
}

func readTape(drive *tape.Drive, found tape.DataSet) (*xmit.DataSet, error) {
	if found.Bytes > record.MaxHeld {
		return nil, record.ErrTooLarge
	}
	drive.MoveTo(found.Start)
	blocks, err := record.ReadAll(drive.Blocks())
	if err != nil {
		return nil, err
	}
	ds := &xmit.DataSet{Attributes: guessAttributes(blocks, found.Longest)}
	if found.Header != nil {
		ds.Name = found.Header.Name
		// A label that does not fit the blocks is less to be trusted than they are.
		if a := found.Header.Attributes; a.Format.Kind() != 0 {
			if ds.Records, err = record.ReadAll(record.NewDeblocker(blocks.Reader(), a)); err == nil {
				ds.Attributes = a
				return ds, nil
			}
		}
	}
	ds.Records, err = record.ReadAll(record.NewDeblocker(blocks.Reader(), ds.Attributes))
	if ds.Format.Kind() == record.Variable {
		for _, r := range ds.Records {
			ds.Length = max(ds.Length, len(r)+record.DescriptorLength)
		}
	}
	return ds, err
}

// guessAttributes is for blocks without a label: variable records if each starts
// with its own length, cards if each is a whole number of them, or else undefined.
func guessAttributes(blocks record.List, longest int) record.Attributes {
	all := func(test func([]byte) bool) bool {
		return !slices.ContainsFunc(blocks, func(b []byte) bool { return !test(b) })
	}
	switch {
	case len(blocks) > 0 && all(func(b []byte) bool {
		return len(b) >= 2*record.DescriptorLength && binary.BigEndian.Uint32(b) == uint32(len(b))<<16
	}):
		return record.Attributes{Format: anyVariable, BlockSize: longest}
	case all(func(b []byte) bool { return len(b)%ebcdic.CardLength == 0 }):
		return record.Attributes{Format: record.Fixed | record.Blocked, Length: ebcdic.CardLength, BlockSize: max(longest, ebcdic.CardLength)}
	}
	return record.Attributes{Format: record.Undefined, BlockSize: longest}
}

func fromVolume(path string, selectors []string) (*Item, []string, error) {
	if len(selectors) == 0 {
		return nil, nil, fmt.Errorf("%s is a volume; name a data set on it, as in '%s(SYS1.MACLIB)'", path, path)
	}
	store, name, err := system.OpenImage(path, system.Options{})
	if err != nil {
		return nil, nil, err
	}
	defer store.Close()
	volume, err := store.OpenVolume(name)
	if err != nil {
		return nil, nil, err
	}
	it := &Item{Name: within(path, selectors[0])}
	d, err := volume.DataSet(selectors[0])
	if err == nil {
		it.DataSet, err = ReadDataSet(d)
	}
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", path, err)
	}
	return it, selectors[1:], nil
}

// ReadDataSet reads a sequential or partitioned data set on a volume into memory.
func ReadDataSet(d *dasd.DataSet) (*xmit.DataSet, error) {
	ds := &xmit.DataSet{Name: d.Name(), Attributes: d.Label().Attributes()}
	ds.KeyLength, _ = d.Label().Key()
	if ds.Partitioned = d.Label().Organization()&dasd.Partitioned != 0; !ds.Partitioned {
		records, err := record.ReadAll(d.ReadRecords(0))
		ds.Records = records
		return ds, err
	}
	entries, err := d.Members()
	if err != nil {
		return nil, err
	}
	if _, ds.DirectoryBlocks, err = d.DirectoryBlocks(); err != nil {
		return nil, err
	}
	size := 0
	for _, group := range dasd.GroupByMember(entries) {
		m, err := d.LoadMember(group...)
		if err != nil {
			ds.Problems = append(ds.Problems, err)
			continue
		}
		for _, b := range m.Blocks {
			if size += len(b); size > record.MaxHeld {
				return nil, record.ErrTooLarge
			}
		}
		ds.Members = append(ds.Members, m)
	}
	return ds, nil
}
