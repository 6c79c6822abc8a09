package dasd

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"os360/ebcdic"
	"os360/internal/member"
)

// endName is the name of the entry that ends a directory, and the key of its block.
var endName = bytes.Repeat([]byte{0xFF}, member.NameSize)

// usedSize is the size of the count that starts a directory block.
const usedSize = 2

func (v *Volume) directoryBlocksPerTrack() int {
	return v.Device.RecordsPerTrack(member.NameSize, member.DirectoryBlockSize)
}

func (d *DataSet) formatDirectory(blocks int) error {
	w, err := d.WriteBlocks(0)
	if err != nil {
		return err
	}
	b := member.Directory(nil)[0]
	ds1DirectoryBytes.set(d.label.dscb(), int(be.Uint16(b.Data)))
	for range blocks {
		if _, err := w.writeWhole(b.Key, b.Data); err != nil {
			return err
		}
		b = member.Block{Key: make([]byte, member.NameSize), Data: make([]byte, member.DirectoryBlockSize)}
	}
	if _, err := w.WriteBlock(nil, nil); err != nil && !IsFull(err) {
		return err
	}
	return w.noteEnd()
}

// A directoryReader reads directory blocks, and refuses anything else.
type directoryReader struct{ *BlockReader }

func (d *DataSet) readDirectory() (directoryReader, error) {
	if !d.label.Organization().Is(Partitioned) {
		return directoryReader{}, d.wrap(ErrNotPartitioned)
	}
	return directoryReader{d.ReadBlocks(0)}, nil
}

// next reads a block before the directory's last entry, so the end of the file is an error.
func (r directoryReader) next() (member.Block, error) {
	b, err := r.Next()
	switch {
	case err == io.EOF:
		return b, r.d.wrap(errors.New("the directory has no last entry"))
	case err == nil && !isDirectoryBlock(b):
		r.ended = true
		return b, r.d.wrap(fmt.Errorf("the record at TTR %06X is not a directory block", uint32(b.TTR)))
	}
	return b, err
}

func isDirectoryBlock(b member.Block) bool {
	return len(b.Key) == member.NameSize && len(b.Data) == member.DirectoryBlockSize
}

// seek reads on to the block in which name belongs.
func (r directoryReader) seek(name []byte) (member.Block, error) {
	for {
		if b, err := r.next(); err != nil || bytes.Compare(b.Key, name) >= 0 {
			return b, err
		}
	}
}

func (d *DataSet) parseDirectoryBlock(b member.Block) ([]member.Entry, bool, error) {
	entries, last, err := member.ParseDirectoryBlock(bytes.Clone(b.Data))
	if err != nil {
		err = d.wrap(fmt.Errorf("TTR %06X: %w", uint32(b.TTR), err))
	}
	return entries, last, err
}

// Members lists a partitioned data set's directory. With an error it also
// returns every entry that can be read.
func (d *DataSet) Members() ([]member.Entry, error) {
	r, err := d.readDirectory()
	if err != nil {
		return nil, err
	}
	var all []member.Entry
	var fault error
	for last := false; !last && !r.ended; {
		b, err := r.next()
		if err == nil {
			var entries []member.Entry
			entries, last, err = d.parseDirectoryBlock(b)
			all = append(all, entries...)
		}
		if fault == nil {
			fault = err
		}
	}
	return all, fault
}

// DirectoryBlocks counts the blocks of the directory, and those in use.
func (d *DataSet) DirectoryBlocks() (used, total int, err error) {
	r, err := d.readDirectory()
	for err == nil {
		var b member.Block
		if b, err = r.Next(); err == io.EOF || err == nil && !isDirectoryBlock(b) {
			return used, total, nil
		}
		if total++; used == 0 && bytes.Equal(b.Key, endName) {
			used = total
		}
	}
	return 0, 0, err
}

func memberKey(name string) ([]byte, bool) {
	key, err := ebcdic.CP037.Encode(name)
	if err != nil || len(key) > member.NameSize {
		return nil, false
	}
	return ebcdic.Pad(key, member.NameSize), !bytes.Equal(key, endName)
}

func (d *DataSet) memberError(name string, err error) error {
	return d.wrap(fmt.Errorf("member %s %w", name, err))
}

// Find returns a member's directory entry.
func (d *DataSet) Find(name string) (member.Entry, error) {
	r, err := d.readDirectory()
	if err != nil {
		return member.Entry{}, err
	}
	key, ok := memberKey(name)
	if !ok {
		return member.Entry{}, d.memberError(name, ErrNotFound)
	}
	b, err := r.seek(key)
	if err != nil {
		return member.Entry{}, err
	}
	entries, _, err := d.parseDirectoryBlock(b)
	if i := slices.IndexFunc(entries, named(ebcdic.Field(key))); i >= 0 {
		return entries[i], nil
	}
	if err == nil {
		err = d.memberError(name, ErrNotFound)
	}
	return member.Entry{}, err
}

func named(name string) func(member.Entry) bool {
	return func(e member.Entry) bool { return e.Name == name }
}

// Stow adds entries to the directory, all or none. One whose name is taken
// replaces the old entry if replace is set, and else gives ErrExists.
func (d *DataSet) Stow(replace bool, entries ...member.Entry) error {
	return d.editDirectory(nil, entries, replace)
}

// DeleteMember removes one name from the directory. Its aliases stay.
func (d *DataSet) DeleteMember(name string) error {
	return d.editDirectory([]string{name}, nil, false)
}

// RenameMember changes one name in the directory.
func (d *DataSet) RenameMember(name, newName string) error {
	if _, err := d.Find(newName); err == nil {
		return d.memberError(newName, ErrExists)
	}
	entry, err := d.Find(name)
	if err != nil {
		return err
	}
	entry.Name = newName
	return d.editDirectory([]string{name}, []member.Entry{entry}, false)
}

// A directoryTail is a directory from some block on. Only that part is rewritten.
type directoryTail struct {
	blocks  []TTR
	entries [][]byte // stored form, in order, the last entry included
}

func (d *DataSet) editDirectory(removed []string, added []member.Entry, replace bool) error {
	if _, err := d.changeableData(); err != nil {
		return err
	}
	lowest, err := d.lowestKey(removed, added)
	if err != nil {
		return err
	}
	tail, rest, err := d.readTail(lowest)
	if err != nil {
		return err
	}
	for _, name := range removed {
		key, _ := memberKey(name)
		i, found := tail.search(key)
		if !found {
			return d.memberError(name, ErrNotFound)
		}
		tail.entries = slices.Delete(tail.entries, i, i+1)
	}
	for _, e := range added {
		stored := e.Append(nil)
		switch i, found := tail.search(stored); {
		case !found:
			tail.entries = slices.Insert(tail.entries, i, stored)
		case replace:
			tail.entries[i] = stored
		default:
			return d.memberError(e.Name, ErrExists)
		}
	}
	return d.writeTail(tail, rest)
}

func (d *DataSet) lowestKey(removed []string, added []member.Entry) ([]byte, error) {
	names := slices.Clone(removed)
	for _, e := range added {
		if len(e.Data) > member.MaxUserData {
			return nil, d.memberError(e.Name, fmt.Errorf("has more than %d bytes of user data", member.MaxUserData))
		}
		names = append(names, e.Name)
	}
	lowest := endName
	for _, name := range names {
		key, ok := memberKey(name)
		if !ok {
			return nil, d.wrap(fmt.Errorf("%q cannot be a member's name", name))
		}
		if bytes.Compare(key, lowest) < 0 {
			lowest = key
		}
	}
	return lowest, nil
}

func (t *directoryTail) search(name []byte) (int, bool) {
	return slices.BinarySearchFunc(t.entries, name, compareStored)
}

func compareStored(a, b []byte) int { return bytes.Compare(a[:member.NameSize], b[:member.NameSize]) }

// readTail reads from the block in which name belongs to the last in use. The reader is left at the unused blocks.
func (d *DataSet) readTail(name []byte) (*directoryTail, directoryReader, error) {
	r, err := d.readDirectory()
	if err != nil {
		return nil, r, err
	}
	tail := new(directoryTail)
	for b, err := r.seek(name); ; b, err = r.next() {
		if err != nil {
			return nil, r, err
		}
		entries, last, ok := splitDirectoryBlock(bytes.Clone(b.Data))
		tail.blocks, tail.entries = append(tail.blocks, b.TTR), append(tail.entries, entries...)
		if !ok || last && !slices.IsSortedFunc(tail.entries, compareStored) {
			return nil, r, d.wrap(fmt.Errorf("the directory is damaged at or before TTR %06X, so it is not changed", uint32(b.TTR)))
		}
		if last {
			return tail, r, nil
		}
	}
}

// splitDirectoryBlock cuts a block into stored entries without decoding them, which keeps Stow fast.
func splitDirectoryBlock(block []byte) (entries [][]byte, last, ok bool) {
	used := int(be.Uint16(block))
	if used < usedSize || used > len(block) {
		return nil, false, false
	}
	for rest := block[usedSize:used]; len(rest) > 0; {
		if bytes.HasPrefix(rest, endName) {
			return append(entries, append(slices.Clip(endName), 0, 0, 0, 0)), true, true
		}
		size := member.StoredSize(rest)
		if size > len(rest) {
			return nil, false, false
		}
		entries, rest = append(entries, rest[:size]), rest[size:]
	}
	return entries, false, true
}

// pack divides the entries among blocks, filling each in turn.
func (t *directoryTail) pack() (blocks [][][]byte) {
	start, used := 0, usedSize
	for i, e := range t.entries {
		if used+len(e) > member.DirectoryBlockSize {
			blocks, start, used = append(blocks, t.entries[start:i]), i, usedSize
		}
		used += len(e)
	}
	return append(blocks, t.entries[start:])
}

func (d *DataSet) writeTail(tail *directoryTail, unused directoryReader) error {
	packed := tail.pack()
	for len(tail.blocks) < len(packed) {
		b, err := unused.Next()
		if err == io.EOF || err == nil && !isDirectoryBlock(b) {
			return d.wrap(ErrDirectoryFull)
		}
		if err != nil {
			return err
		}
		tail.blocks = append(tail.blocks, b.TTR)
	}
	used := 0
	for i, at := range tail.blocks {
		key, data, err := d.EditBlock(at)
		if err != nil {
			return err
		}
		clear(key)
		clear(data)
		if i < len(packed) {
			used = usedSize
			for _, e := range packed[i] {
				used += copy(data[used:], e)
				copy(key, e)
			}
			be.PutUint16(data, uint16(used))
		}
	}
	return d.UpdateLabel(func(f *Format1) { ds1DirectoryBytes.set(f.dscb(), min(used, 0xFF)) })
}
