package transfer

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"os360/ebcdic"
	"os360/internal/ckd"
	"os360/internal/clock"
	"os360/internal/dasd"
	"os360/internal/isam"
	"os360/internal/member"
	"os360/internal/record"
	"os360/internal/xmit"
)

// A Form is a way of keeping records in a host file.
type Form string

// The forms.
const (
	Text     Form = "text"     // a line for each record, from which the record can be made again
	Printed  Form = "printed"  // as a printer shows them: carriage control acts, and control characters are blanks
	Binary   Form = "binary"   // the bytes, with a descriptor word before each variable-length record
	Transmit Form = "transmit" // a transmit file, which keeps attributes, blocks and directory entries
)

// A Getter copies from a volume to the host. It goes on past what cannot be read.
type Getter struct {
	Form     Form
	CodePage *ebcdic.CodePage
	Suffix   string  // of the text files in a folder
	Lost     []error // what could not be read
}

// ErrLibrary says that a whole library was named where one stream of records is needed.
var ErrLibrary = errors.New("is a library")

func isLibrary(d *dasd.DataSet) bool { return d.Label().Organization().Is(dasd.Partitioned) }

// Get writes a sequential data set or a member or, as a transmit file, a whole library.
func (g *Getter) Get(w io.Writer, parts []*dasd.DataSet, memberName string) error {
	d := parts[0]
	if g.Form == Transmit {
		return g.transmit(w, parts, memberName)
	}
	records, err := Open(parts, memberName)
	if err != nil {
		return err
	}
	name := Name{d.Name(), memberName}
	return g.write(w, g.salvage(records, name), name, attributes(d), g.Form)
}

// attributes are those of the records that Open gives.
func attributes(d *dasd.DataSet) record.Attributes {
	l := isam.Layout{Attributes: d.Label().Attributes()}
	if l.KeyLength, l.KeyPosition = d.Label().Key(); d.Label().Organization().Is(dasd.Indexed) {
		l.Length, l.BlockSize = l.Length+l.Prefix(), l.BlockSize+l.Prefix()
	}
	return l.Attributes
}

// Open reads the records of a member, or of a data set on all its volumes. Those of an
// indexed one come in the order of their keys, each after its key if that is not in the data.
func Open(parts []*dasd.DataSet, memberName string) (record.Reader, error) {
	d := parts[0]
	switch organization := d.Label().Organization(); {
	case memberName != "":
		return d.OpenMember(memberName)
	case isLibrary(d):
		return nil, fmt.Errorf("%s %w", d.Name(), ErrLibrary)
	case organization.Is(dasd.Indexed):
		file, err := isam.Open(parts...)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", d.Name(), err)
		}
		return file.From(nil), nil
	case organization.Is(dasd.VSAM):
		return nil, fmt.Errorf("%s has DSORG=%v, whose records only a job can read; dump shows its tracks", d.Name(), organization)
	}
	blocks := d.ReadBlocks(0)
	return record.NewDeblocker(record.ReaderFunc(func() ([]byte, error) {
		block, err := blocks.Read()
		for ; err == io.EOF && len(parts) > 1; block, err = blocks.Read() {
			parts = parts[1:]
			blocks = parts[0].ReadBlocks(0)
		}
		return block, err
	}), d.Label().Attributes()), nil
}

// maxLost is how many faults of one data set or member are listed.
const maxLost = 100

// salvage reads on past faults, and notes them.
func (g *Getter) salvage(records record.Reader, name Name) record.Reader {
	faults := 0
	return record.ReaderFunc(func() ([]byte, error) {
		for {
			r, err := records.Read()
			if err == nil || err == io.EOF {
				return r, err
			}
			if faults++; faults == maxLost {
				err = ckd.ErrMoreFaults
			}
			if faults <= maxLost {
				g.Lost = append(g.Lost, fmt.Errorf("%v: %w", name, err))
			}
		}
	})
}

// Write writes records from elsewhere in the getter's form, which is not Transmit.
func (g *Getter) Write(w io.Writer, records record.Reader, name string, a record.Attributes) error {
	return g.write(w, records, Name{DataSet: name}, a, g.Form)
}

func (g *Getter) write(w io.Writer, records record.Reader, name Name, a record.Attributes, form Form) error {
	if form == Binary {
		_, err := record.Copy(record.NewFlatWriter(w, a), records)
		return err
	}
	options := ebcdic.WriterOptions{Name: name.String(), CodePage: g.CodePage, Exact: form == Text}
	if form == Printed {
		options.Control = a.Format.Control()
	}
	lines := ebcdic.NewWriter(w, options)
	_, err := record.Copy(lines, records)
	if flushErr := lines.Flush(); err == nil {
		err = flushErr
	}
	return err
}

// maxTransmitted bounds a transmit file, which is built in memory.
const maxTransmitted = 512 << 20

var errTooLarge = fmt.Errorf("a transmit file holds at most %d MiB here", maxTransmitted>>20)

func (g *Getter) transmit(w io.Writer, parts []*dasd.DataSet, memberName string) error {
	d := parts[0]
	out := travelling(d)
	var err error
	if isLibrary(d) || memberName != "" {
		err = g.loadMembers(out, d, memberName)
	} else {
		err = g.loadRecords(out, parts)
	}
	if err != nil {
		return err
	}
	return out.Write(w, clock.Now())
}

// travelling describes a data set for a transmit file.
func travelling(d *dasd.DataSet) *xmit.DataSet {
	out := &xmit.DataSet{Name: d.Name(), Attributes: attributes(d), Partitioned: isLibrary(d)}
	if !d.Label().Organization().Is(dasd.Indexed) { // which travels as a sequential one
		out.KeyLength, _ = d.Label().Key()
	}
	return out
}

func (g *Getter) loadRecords(out *xmit.DataSet, parts []*dasd.DataSet) error {
	records, err := Open(parts, "")
	if err != nil {
		return err
	}
	size := 0
	_, err = record.Copy(record.WriterFunc(func(r []byte) error {
		if size += len(r); size > maxTransmitted {
			return errTooLarge
		}
		out.Records = append(out.Records, bytes.Clone(r))
		return nil
	}), g.salvage(records, Name{DataSet: out.Name}))
	return err
}

func (g *Getter) loadMembers(out *xmit.DataSet, d *dasd.DataSet, only string) error {
	var wanted member.Entry
	if only != "" {
		var err error
		if wanted, err = d.Find(only); err != nil {
			return err
		}
	}
	size := 0
	for _, entries := range g.directory(d) {
		if only != "" && entries[0].TTR != wanted.TTR {
			continue
		}
		m, err := d.LoadMember(entries...)
		if err != nil {
			g.Lost = append(g.Lost, err)
		}
		if m == nil {
			continue
		}
		for _, b := range m.Blocks {
			size += len(b)
		}
		if size > maxTransmitted {
			return errTooLarge
		}
		out.Members = append(out.Members, m)
	}
	return nil
}

// directory returns each member's entries that can be read.
func (g *Getter) directory(d *dasd.DataSet) [][]member.Entry {
	entries, err := d.Members()
	if err != nil {
		g.Lost = append(g.Lost, err)
	}
	return dasd.GroupByMember(entries)
}
