package dasdimg

import (
	"errors"
	"io"
	"iter"
	"time"

	"os360/internal/catalog"
	"os360/internal/dasd"
	"os360/internal/record"
	"os360/internal/transfer"
)

// Attributes describe a data set's records, as the DCB operand does.
type Attributes struct {
	Format    string // RECFM, such as "FB" or "VBA"
	Length    int    // LRECL
	BlockSize int    // BLKSIZE
}

// A DataSet is what the VTOC says of a data set.
type DataSet struct {
	Name         string
	Organization string // DSORG, such as "PS" or "PO"
	Attributes
	Created            time.Time // zero if it is not known
	Tracks, UsedTracks int
}

// DataSets lists the volume's data sets, in the order of the VTOC. With an
// error it also returns those that can be read.
func (v *Volume) DataSets() ([]DataSet, error) {
	if v.failed != nil {
		return nil, v.failed
	}
	usage, err := v.volume.Usage()
	if err != nil {
		return nil, err
	}
	sets, err := v.volume.DataSets()
	list := make([]DataSet, len(sets))
	for i, d := range sets {
		label := d.Label()
		a := label.Attributes()
		list[i] = DataSet{
			Name: d.Name(), Organization: label.Organization().String(),
			Attributes: Attributes{a.Format.String(), a.Length, a.BlockSize}, Tracks: d.Tracks(), UsedTracks: d.UsedTracks(),
		}
		if created := label.Created(); created.Day() > 0 {
			list[i].Created = time.Date(created.Year(), time.January, created.Day(), 0, 0, 0, 0, time.UTC)
		}
	}
	return list, errors.Join(err, errors.Join(usage.Damage...))
}

// A Member is an entry in a library's directory.
type Member struct {
	Name  string
	Alias bool
	Data  []byte // user data
}

// Members lists a library's directory. With an error it also returns the entries that can be read.
func (v *Volume) Members(library string) ([]Member, error) {
	if v.failed != nil {
		return nil, v.failed
	}
	d, err := v.volume.DataSet(library)
	if err != nil {
		return nil, err
	}
	entries, err := d.Members()
	members := make([]Member, len(entries))
	for i, e := range entries {
		members[i] = Member{e.Name, e.Alias, e.Data}
	}
	return members, err
}

// Records yields the logical records of a sequential data set or a member. A
// record is valid until the next. An error ends the sequence.
func (v *Volume) Records(name string) iter.Seq2[[]byte, error] {
	return func(yield func([]byte, error) bool) {
		records, err := v.openRecords(name)
		for err == nil {
			var r []byte
			if r, err = records.Read(); err == nil && !yield(r, nil) {
				return
			}
		}
		if err != io.EOF {
			yield(nil, err)
		}
	}
}

func (v *Volume) site() transfer.Site { return transfer.Site{Volume: v.volume} }

func (v *Volume) openRecords(text string) (record.Reader, error) {
	if v.failed != nil {
		return nil, v.failed
	}
	name, err := transfer.ParseName(text)
	if err != nil {
		return nil, err
	}
	parts, err := v.site().Find(name.DataSet)
	if err != nil {
		return nil, err
	}
	return transfer.Open(parts, name.Member)
}

// A RecordReader gives one record for each call, and then io.EOF. An *ebcdic.Reader is one.
type RecordReader interface {
	Read() ([]byte, error)
}

// Write makes or replaces a sequential data set or a member. A new data set gets
// the space that it needs and those attributes, which default to FB 80. For one
// that exists, any that are set must be its own.
func (v *Volume) Write(name string, a Attributes, records RecordReader) error {
	return v.change(func() error {
		to, err := transfer.ParseName(name)
		if err != nil {
			return err
		}
		p := transfer.Putter{Site: v.site(), Attributes: record.Attributes{Length: a.Length, BlockSize: a.BlockSize}}
		if a.Format != "" {
			if p.Attributes.Format, err = record.ParseFormat(a.Format); err != nil {
				return err
			}
		}
		return p.Put(to, transfer.RecordSource(name, records))
	})
}

// Remove deletes a data set, whatever its expiration date, or one name of a member.
func (v *Volume) Remove(name string) error {
	return v.change(func() error {
		n, err := transfer.ParseName(name)
		if err != nil {
			return err
		}
		return v.site().Remove(n, dasd.Date{})
	})
}

// Rename gives a data set a new name, or a member a new name in its library.
func (v *Volume) Rename(name, newName string) error {
	return v.change(func() error {
		from, err := transfer.ParseName(name)
		if err != nil {
			return err
		}
		to, err := transfer.ParseName(newName)
		if err != nil {
			return err
		}
		return v.site().Rename(from, to)
	})
}

// A Cataloged is a data set in a catalog.
type Cataloged struct {
	Name    string
	Volumes []string // serials
}

// Catalog lists the data sets in the volume's SYSCTLG. With an error it also returns those that can be read.
func (v *Volume) Catalog() ([]Cataloged, error) {
	if v.failed != nil {
		return nil, v.failed
	}
	c, err := catalog.Open(v.volume, nil)
	if err != nil {
		return nil, err
	}
	entries, err := c.List("")
	var list []Cataloged
	for _, e := range entries {
		if e.Kind == catalog.DataSet {
			found := Cataloged{Name: e.Name}
			for _, on := range e.Volumes {
				found.Volumes = append(found.Volumes, on.Serial)
			}
			list = append(list, found)
		}
	}
	return list, err
}
