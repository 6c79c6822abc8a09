package hostlib

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"os360/ebcdic"
	"os360/internal/clock"
	"os360/internal/member"
	"os360/internal/record"
	"os360/internal/xmit"
)

// A Conversion says how records and host files correspond.
type Conversion struct {
	CodePage *ebcdic.CodePage
	// Binary takes bytes as they are: fixed records end to end, and variable ones
	// behind their descriptor words. Otherwise a record is a line of text.
	Binary bool
	// Printable shows control characters as blanks and obeys carriage control,
	// for a terminal, instead of keeping them for the way back.
	Printable bool
}

// Export writes a sequential data set or a member to a host file.
func (c Conversion) Export(w io.Writer, it *Item) error {
	if c.Binary {
		_, err := record.Copy(record.NewFlatWriter(w, it.DataSet.Attributes), it.Records(nil))
		return err
	}
	options := ebcdic.WriterOptions{Name: it.Name, CodePage: c.CodePage, Exact: !c.Printable}
	if c.Printable {
		options.Control = it.DataSet.Format.Control()
	}
	lines := ebcdic.NewWriter(w, options)
	_, err := record.Copy(lines, it.Records(nil))
	return errors.Join(err, lines.Flush())
}

// ExportLibrary hands each member of a library to put as a file. A load module
// becomes a transmit file NAME.xmi, which keeps its directory entries. Another
// member is the text file NAME or, if it is not text, NAME.bin; so is each of its
// aliases. It goes on after a member that cannot be read, and reports that.
func (c Conversion) ExportLibrary(library *Item, put func(file string, data []byte) error) error {
	problems := slices.Clone(library.DataSet.Problems)
	for _, m := range library.DataSet.Members {
		it := &Item{Name: within(library.Name, m.Name()), DataSet: library.DataSet, Member: m}
		data, extension, err := c.exportMember(it)
		if err != nil {
			problems = append(problems, fmt.Errorf("%s: %w", it.Name, err))
			continue
		}
		entries := m.Entries
		if it.IsLoadModule() {
			entries = entries[:1]
		}
		for _, e := range entries {
			if err := put(FileName(e.Name)+extension, data); err != nil {
				return err
			}
		}
	}
	return errors.Join(problems...)
}

func (c Conversion) exportMember(it *Item) (data []byte, extension string, err error) {
	var b bytes.Buffer
	if it.IsLoadModule() {
		err = it.Alone().Write(&b, clock.Now())
		return b.Bytes(), ".xmi", err
	}
	if !c.Binary && it.isText() && c.Export(&b, it) == nil {
		return b.Bytes(), "", nil
	}
	b.Reset()
	err = Conversion{Binary: true}.Export(&b, it)
	return b.Bytes(), ".bin", err
}

// isText allows a few control characters, as source has in its constants.
func (it *Item) isText() bool {
	records, _ := record.ReadAll(it.Records(nil))
	controls, total := 0, 0
	for _, r := range records {
		total += len(r)
		for _, b := range r {
			if b < ebcdic.Blank {
				controls++
			}
		}
	}
	return controls*100 <= total && it.Wrapping() == Plain
}

// Import returns the data set that an item is or holds. A host file becomes a
// sequential data set with those attributes, and a folder a library.
func (c Conversion) Import(it *Item, a record.Attributes) (*xmit.DataSet, error) {
	var err error
	if !c.Binary || it.DataSet != nil {
		if it, err = it.Unwrap(); err != nil {
			return nil, err
		}
	}
	ds := &xmit.DataSet{Attributes: a, Partitioned: it.Folder}
	switch {
	case it.Folder:
		err = c.importFolder(ds, it)
	case it.DataSet != nil:
		ds = it.Alone()
		err = errors.Join(ds.Problems...)
	default:
		ds.Records, err = record.ReadAll(c.fileRecords(it, a))
	}
	return ds, err
}

func (c Conversion) fileRecords(it *Item, a record.Attributes) record.Reader {
	if c.Binary {
		return record.NewFlatReader(bytes.NewReader(it.Data), it.Name, a)
	}
	return ebcdic.NewReader(bytes.NewReader(it.Data), ebcdic.ReaderOptions{
		Name: it.Name, CodePage: c.CodePage, Length: a.MaxData(), Variable: a.Format.Kind() != record.Fixed,
	})
}

// importFolder makes a load library if the files are transmit files of load modules.
func (c Conversion) importFolder(ds *xmit.DataSet, folder *Item) error {
	l, err := folder.Library()
	if err != nil {
		return err
	}
	modules := 0
	for _, name := range l.Names() {
		if files := l.files[name]; len(files) > 1 || len([]rune(name)) > member.NameSize {
			return fmt.Errorf("%s: %q cannot be a member: a name has at most %d characters, and one file", folder.Name, files, member.NameSize)
		}
		it, err := l.Find(name)
		if err != nil {
			return err
		}
		if held := it.loadLibrary(); held != nil {
			if modules == 0 {
				ds.Attributes = held.Attributes
			}
			ds.BlockSize = max(ds.BlockSize, held.BlockSize)
			ds.Members, modules = append(ds.Members, held.Members...), modules+len(held.Members)
			continue
		}
		blocks, err := Blocks(c.memberRecords(it, ds.Attributes), ds.Attributes)
		if err != nil {
			return err
		}
		ds.Members = append(ds.Members, member.New(name, blocks))
	}
	if modules > 0 && modules < len(ds.Members) {
		return fmt.Errorf("%s holds both load modules and other files, which cannot share a library", folder.Name)
	}
	entries := ds.Entries()
	for i := 1; i < len(entries); i++ {
		if entries[i].Name == entries[i-1].Name {
			return fmt.Errorf("%s holds two load modules with the name %s", folder.Name, entries[i].Name)
		}
	}
	return nil
}

// memberRecords takes as it is a file that cannot be text, as ExportLibrary wrote it.
func (c Conversion) memberRecords(it *Item, a record.Attributes) record.Reader {
	if _, err := record.ReadAll(c.fileRecords(it, a)); err != nil && bytes.IndexByte(it.Data, 0) >= 0 || it.Wrapping() != Plain {
		c.Binary = true
	}
	return c.fileRecords(it, a)
}

// loadLibrary returns the undamaged library of load modules that a file holds, or nil.
func (it *Item) loadLibrary() *xmit.DataSet {
	inner, err := it.Unwrap()
	if err != nil || !inner.IsLibrary() || inner.DataSet.Format.Kind() != record.Undefined || len(inner.DataSet.Problems) > 0 {
		return nil
	}
	return inner.DataSet
}

// Blocks gathers records into blocks.
func Blocks(records record.Reader, a record.Attributes) (blocks record.List, err error) {
	blocker := record.NewBlocker(&blocks, a)
	if _, err := record.Copy(blocker, records); err != nil {
		return nil, err
	}
	err = blocker.Flush()
	return blocks, err
}
