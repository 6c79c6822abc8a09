package transfer

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"

	"os360/ebcdic"
	"os360/internal/clock"
	"os360/internal/dasd"
	"os360/internal/hostlib"
	"os360/internal/member"
	"os360/internal/record"
	"os360/internal/xmit"
)

// suffixes end the names of files that are not text.
var suffixes = map[Form]string{Binary: hostlib.BinarySuffix, Transmit: ".xmi"}

// A folder takes files, and lets nothing be written outside itself, not even through a link.
type folder struct {
	*os.Root
	buffer *bufio.Writer
}

func openFolder(path string) (folder, error) {
	if err := os.MkdirAll(path, 0o777); err != nil {
		return folder{}, err
	}
	root, err := os.OpenRoot(path)
	return folder{root, bufio.NewWriterSize(nil, 64<<10)}, err
}

func (f folder) write(name string, write func(io.Writer) error) error {
	file, err := f.Create(name)
	if err != nil {
		return err
	}
	f.buffer.Reset(file)
	if err = write(f.buffer); err == nil {
		err = f.buffer.Flush()
	}
	if err = errors.Join(err, file.Close()); err != nil {
		return errors.Join(err, f.Remove(name))
	}
	return nil
}

// GetLibrary writes a file for each member, and a manifest, into a folder.
func (g *Getter) GetLibrary(path string, d *dasd.DataSet) error {
	f, err := openFolder(path)
	if err != nil {
		return err
	}
	defer f.Close()
	return g.library(f, travelling(d), g.onVolume(d))
}

// SaveLibrary is GetLibrary for one that is in memory, as from a tape or a transmit file.
func (g *Getter) SaveLibrary(path string, ds *xmit.DataSet) error {
	f, err := openFolder(path)
	if err != nil {
		return err
	}
	defer f.Close()
	g.Lost = append(g.Lost, ds.Problems...)
	var members []storedMember
	for _, m := range ds.Members {
		members = append(members, storedMember{
			entries: m.Entries,
			open:    func() (record.Reader, error) { return ds.MemberRecords(m), nil },
			load:    func() (*member.Member, error) { return m, nil },
		})
	}
	return g.library(f, &xmit.DataSet{Name: ds.Name, Attributes: ds.Attributes, KeyLength: ds.KeyLength, Partitioned: true}, members)
}

// GetAll writes a file for each sequential data set and a folder for each library.
func (g *Getter) GetAll(path string, sets []*dasd.DataSet) error {
	f, err := openFolder(path)
	if err != nil {
		return err
	}
	defer f.Close()
	for _, d := range sets {
		if err := g.keepGoing(g.dataSet(f, d)); err != nil {
			return err
		}
	}
	return nil
}

// keepGoing notes a fault of the volume's, and passes on a failure of the host.
func (g *Getter) keepGoing(err error) error {
	if _, host := errors.AsType[*fs.PathError](err); host || err == nil {
		return err
	}
	g.Lost = append(g.Lost, err)
	return nil
}

func (g *Getter) dataSet(f folder, d *dasd.DataSet) error {
	name, parts := dataSetFileName(d.Name()), []*dasd.DataSet{d}
	switch {
	case g.Form == Transmit:
		return f.write(name+suffixes[Transmit], func(w io.Writer) error { return g.transmit(w, parts, "") })
	case !isLibrary(d):
		return g.file(f, name, Name{DataSet: d.Name()}, d.Label().Attributes(), func() (record.Reader, error) { return Open(parts, "") })
	}
	if err := f.MkdirAll(name, 0o777); err != nil {
		return err
	}
	root, err := f.OpenRoot(name)
	if err != nil {
		return err
	}
	defer root.Close()
	return g.library(folder{root, f.buffer}, travelling(d), g.onVolume(d))
}

// file writes records in the getter's form, or as bytes if they are no text.
func (g *Getter) file(f folder, stem string, name Name, a record.Attributes, open func() (record.Reader, error)) error {
	lost := g.Lost
	attempt := func(form Form) error {
		records, err := open()
		if err != nil {
			return err
		}
		if records = g.salvage(records, name); form != Binary {
			records = textOnly(records)
		}
		return f.write(stem+cmp.Or(suffixes[form], g.Suffix), func(w io.Writer) error { return g.write(w, records, name, a, form) })
	}
	err := attempt(g.Form)
	if _, shapesLines := errors.AsType[*ebcdic.Error](err); shapesLines || errors.Is(err, errNotText) {
		g.Lost = lost
		return attempt(Binary)
	}
	return err
}

// A storedMember is read only when its turn comes, and as records unless it must be whole.
type storedMember struct {
	entries []member.Entry
	open    func() (record.Reader, error)
	load    func() (*member.Member, error)
}

func ownEntry(entries []member.Entry) member.Entry {
	return entries[max(0, slices.IndexFunc(entries, func(e member.Entry) bool { return !e.Alias }))]
}

// onVolume returns a library's members in the order in which they lie, so that each track is read once.
func (g *Getter) onVolume(d *dasd.DataSet) (members []storedMember) {
	groups := g.directory(d)
	slices.SortFunc(groups, func(a, b []member.Entry) int { return cmp.Compare(a[0].TTR, b[0].TTR) })
	for _, entries := range groups {
		own := ownEntry(entries)
		if err := d.CheckEntry(own); err != nil {
			g.Lost = append(g.Lost, err)
			continue
		}
		members = append(members, storedMember{
			entries: entries,
			open:    func() (record.Reader, error) { return d.ReadRecords(own.TTR), nil },
			load:    func() (*member.Member, error) { return d.LoadMember(entries...) },
		})
	}
	return members
}

// library writes the members of the library that empty describes.
func (g *Getter) library(f folder, empty *xmit.DataSet, members []storedMember) error {
	manifest := hostlib.NewManifest(empty.Attributes)
	for _, m := range members {
		if err := g.keepGoing(g.member(f, *empty, m, manifest)); err != nil {
			return err
		}
	}
	return f.write(hostlib.ManifestName, manifest.Write)
}

func (g *Getter) member(f folder, library xmit.DataSet, m storedMember, manifest hostlib.Manifest) error {
	own := ownEntry(m.entries)
	stem := hostlib.FileName(own.Name)
	// Only a transmit file keeps the lengths and keys of blocks, and the pointers to them.
	if g.Form != Binary && (g.Form == Transmit || own.Pointers > 0 || library.KeyLength > 0 || library.Format.Kind() == record.Undefined) {
		loaded, err := m.load()
		if err = g.keepGoing(err); err != nil || loaded == nil {
			return err
		}
		library.Members = []*member.Member{loaded}
		return f.write(stem+suffixes[Transmit], func(w io.Writer) error { return library.Write(w, clock.Now()) })
	}
	if own.Pointers == 0 && (len(m.entries) > 1 || own.Alias || len(own.Data) > 0) {
		manifest.Note(stem, m.entries)
	}
	return g.file(f, stem, Name{library.Name, own.Name}, library.Attributes, m.open)
}

// dataSetFileName is hostlib.FileName for each qualifier, so it is as safe.
func dataSetFileName(name string) string {
	qualifiers := strings.Split(name, ".")
	for i, q := range qualifiers {
		qualifiers[i] = hostlib.FileName(q)
	}
	return strings.Join(qualifiers, ".")
}

var errNotText = errors.New("it is not text")

// textOnly fails at a record with a zero byte, as every object deck has.
func textOnly(records record.Reader) record.Reader {
	return record.ReaderFunc(func() ([]byte, error) {
		r, err := records.Read()
		if bytes.IndexByte(r, 0) >= 0 {
			return nil, errNotText
		}
		return r, err
	})
}
