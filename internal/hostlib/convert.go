package hostlib

import (
	"bytes"
	"errors"
	"fmt"
	"path/filepath"

	"os360/ebcdic"
	"os360/internal/member"
	"os360/internal/record"
	"os360/internal/xmit"
)

// BinarySuffix ends the name of a file, in a library's folder, that is not text.
const BinarySuffix = ".bin"

// A Conversion says how host files become records.
type Conversion struct {
	CodePage *ebcdic.CodePage
	// Binary takes bytes as they are: fixed records end to end, and variable ones
	// behind their descriptor words. Otherwise a record is a line of text.
	Binary bool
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
	return it.lines(ebcdic.ReaderOptions{CodePage: c.CodePage, Length: a.MaxData(), Variable: a.Format.Kind() != record.Fixed})
}

// importFolder makes a load library if the files are transmit files of load modules.
func (c Conversion) importFolder(ds *xmit.DataSet, folder *Item) error {
	l, err := folder.Library()
	if err != nil {
		return err
	}
	modules := 0
	for _, name := range l.Names() {
		if files := l.files(name); len(files) > 1 || len([]rune(name)) > member.NameSize {
			return fmt.Errorf("%s: %q cannot be a member: a name has at most %d characters, and one file", folder.Name, files, member.NameSize)
		}
		it, err := l.Find(name)
		if err != nil {
			return err
		}
		exact := filepath.Ext(it.Name) == BinarySuffix
		if held := it.library(); held != nil && !exact && (held.Format.Kind() == record.Undefined || l.manifest.Version != 0) {
			if modules == 0 {
				ds.Attributes = held.Attributes
			}
			ds.BlockSize = max(ds.BlockSize, held.BlockSize)
			if ds.Members = append(ds.Members, held.Members...); held.Format.Kind() == record.Undefined {
				modules += len(held.Members)
			}
			continue
		}
		blocks, err := Blocks(Conversion{c.CodePage, c.Binary || exact}.memberRecords(it, ds.Attributes), ds.Attributes)
		if err != nil {
			return err
		}
		entries, err := l.manifest.EntriesOf(name)
		if err != nil {
			return err
		}
		for i := range entries {
			entries[i].TTR = 1 // the first block
		}
		ds.Members = append(ds.Members, &member.Member{Entries: entries, Blocks: blocks})
	}
	if modules > 0 && modules < len(ds.Members) {
		return fmt.Errorf("%s holds both load modules and other files, which cannot share a library", folder.Name)
	}
	entries := ds.Entries()
	for i := 1; i < len(entries); i++ {
		if entries[i].Name == entries[i-1].Name {
			return fmt.Errorf("%s holds two members with the name %s", folder.Name, entries[i].Name)
		}
	}
	return nil
}

// memberRecords takes as it is a file that cannot be text.
func (c Conversion) memberRecords(it *Item, a record.Attributes) record.Reader {
	if _, err := record.ReadAll(c.fileRecords(it, a)); err != nil && bytes.IndexByte(it.Data, 0) >= 0 || it.Wrapping() != Plain {
		c.Binary = true
	}
	return c.fileRecords(it, a)
}

// library returns the undamaged library that a file holds, or nil.
func (it *Item) library() *xmit.DataSet {
	inner, err := it.Unwrap()
	if err != nil || !inner.IsLibrary() || len(inner.DataSet.Problems) > 0 {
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
