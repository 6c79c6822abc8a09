package dasd

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"os360/internal/ckd"
	"os360/internal/member"
	"os360/internal/record"
)

// ReadBlock returns the record at a TTR, which the caller must not change.
func (d *DataSet) ReadBlock(at TTR) (key, data []byte, err error) { return d.blockAt(at, d.ReadTrack) }

// EditBlock returns the record at a TTR, to be changed in place before the next call on the volume.
func (d *DataSet) EditBlock(at TTR) (key, data []byte, err error) { return d.blockAt(at, d.EditTrack) }

func (d *DataSet) blockAt(at TTR, get func(int) (*ckd.Track, error)) (key, data []byte, err error) {
	number, r := SplitTTR(at)
	track, err := get(number)
	if err != nil {
		return nil, nil, err
	}
	found, ok := track.Find(r)
	if !ok {
		return nil, nil, d.wrap(fmt.Errorf("there is no record at TTR %06X", uint32(at)))
	}
	return found.Key, found.Data, nil
}

// OpenMember reads a member's logical records.
func (d *DataSet) OpenMember(name string) (record.Reader, error) {
	entry, err := d.Find(name)
	if err == nil {
		err = d.CheckEntry(entry)
	}
	if err != nil {
		return nil, err
	}
	return d.ReadRecords(entry.TTR), nil
}

// CheckEntry reports a directory entry that points outside the data set, and would read as empty.
func (d *DataSet) CheckEntry(e member.Entry) error {
	if track, _ := SplitTTR(e.TTR); track >= d.Tracks() || e.TTR <= MakeTTR(0, 1) {
		return d.memberError(e.Name, fmt.Errorf("cannot be at TTR %06X", uint32(e.TTR)))
	}
	return nil
}

// maxLoaded bounds a member held in memory; it is 16 times the largest load module.
const maxLoaded = 256 << 20

// LoadMember reads the member that the entries name, in a form that StoreMember
// can put anywhere. The entries have one TTR; see GroupByMember. If a pointer in
// them leads nowhere, it returns with the error the member as plain data.
func (d *DataSet) LoadMember(entries ...member.Entry) (*member.Member, error) {
	if err := d.CheckEntry(entries[0]); err != nil {
		return nil, err
	}
	var blocks []member.Block
	for r, size := d.ReadBlocks(entries[0].TTR), 0; ; {
		b, err := r.Next()
		if err == io.EOF {
			break
		}
		if err != nil {
			return nil, err
		}
		if size += len(b.Data); size > maxLoaded {
			return nil, d.memberError(entries[0].Name, fmt.Errorf("is larger than the limit of %d MiB", maxLoaded>>20))
		}
		blocks = append(blocks, member.Block{TTR: b.TTR, Key: bytes.Clone(b.Key), Data: bytes.Clone(b.Data)})
	}
	member.AdoptNoteList(entries[0], blocks, d.ReadBlock)
	m, err := member.Salvage(entries, blocks)
	if err != nil {
		return m, d.wrap(err)
	}
	return m, nil
}

// GroupByMember gathers the entries that have one TTR: a member's name and its aliases.
func GroupByMember(entries []member.Entry) [][]member.Entry {
	var groups [][]member.Entry
	place := make(map[TTR]int)
	for _, e := range entries {
		i, known := place[e.TTR]
		if !known {
			i, place[e.TTR] = len(groups), len(groups)
			groups = append(groups, nil)
		}
		groups[i] = append(groups[i], e)
	}
	return groups
}

// StoreMember writes a member after the last, and stows its names as Stow does.
// The TTRs in its user data and note lists are made to point at the new place.
func (d *DataSet) StoreMember(m *member.Member, replace bool) error {
	w, err := d.AppendMember()
	if err != nil {
		return err
	}
	entries, err := m.Place(w.WriteBlock)
	if err != nil {
		return err
	}
	return w.stow(replace, entries)
}

// CopyMember is StoreMember for a member whose library had other attributes. It
// reblocks fixed and variable records. Other blocks stay whole, and raise the
// library's block size if they must.
func (d *DataSet) CopyMember(m *member.Member, from record.Attributes, replace bool) error {
	to := d.label.Attributes()
	kind := to.Format.Kind()
	if kind != from.Format.Kind() || kind == record.Fixed && to.Length != from.Length {
		return d.memberError(m.Name(), fmt.Errorf("has %v records, and the library %v", from, to))
	}
	pointers := slices.ContainsFunc(m.Entries, func(e member.Entry) bool { return e.Pointers > 0 })
	if to != from && (kind == record.Fixed || kind == record.Variable) && !pointers && m.Keys == nil {
		return d.WriteMember(record.NewDeblocker(record.List(m.Blocks).Reader(), from), replace, m.Entries...)
	}
	for _, b := range m.Blocks {
		to.BlockSize = max(to.BlockSize, len(b))
	}
	if err := d.StoreMember(m, replace); err != nil {
		return err
	}
	return d.UpdateLabel(func(f *Format1) { f.SetAttributes(to) })
}

// WriteMember blocks records as the label says, writes them after the last member, and stows
// the entries, which need no TTR, as Stow does.
func (d *DataSet) WriteMember(records record.Reader, replace bool, entries ...member.Entry) error {
	w, err := d.AppendMember()
	if err != nil {
		return err
	}
	var first TTR
	write := func(data []byte) error {
		at, err := w.WriteBlock(nil, data)
		if first == 0 {
			first = at
		}
		return err
	}
	err = d.block(record.WriterFunc(func(data []byte) error {
		if len(data) == 0 {
			return w.Write(data)
		}
		return write(data)
	}), records)
	if err != nil {
		return err
	}
	if err := write(nil); err != nil {
		return err
	}
	placed := make([]member.Entry, len(entries))
	for i, e := range entries {
		e.TTR = first
		placed[i] = e
	}
	return w.stow(replace, placed)
}

func (w *BlockWriter) stow(replace bool, entries []member.Entry) error {
	if err := w.d.Stow(replace, entries...); err != nil {
		return err
	}
	return w.noteEnd()
}

// AppendMember writes after the last member of a partitioned data set.
func (d *DataSet) AppendMember() (*BlockWriter, error) {
	if !d.endChecked {
		if err := d.checkEnd(); err != nil {
			return nil, err
		}
	}
	last, _ := d.label.End()
	return d.WriteBlocks(last)
}

// checkEnd moves the label's end past the last member, if whoever wrote that
// did not, so that no new member is written over it.
func (d *DataSet) checkEnd() error {
	entries, err := d.Members()
	if err != nil {
		return err
	}
	var highest TTR
	for _, e := range entries {
		highest = max(highest, e.TTR)
	}
	last, end, err := d.findEnd(highest)
	if err != nil {
		return err
	}
	d.endChecked = true
	known, _ := d.label.End()
	if _, _, err := d.ReadBlock(known); err == nil && known >= max(last, end) {
		return nil
	}
	if max(last, end) == 0 {
		return d.wrap(errors.New("the end of its last member cannot be found"))
	}
	return d.UpdateLabel(func(f *Format1) { f.SetEnd(max(last, end), 0) })
}

// findEnd reads from start, and returns the last record with data and the
// end-of-file record after it. Either is 0 if there is none.
func (d *DataSet) findEnd(start TTR) (last, end TTR, err error) {
	for r := d.ReadBlocks(start); ; {
		b, err := r.Next()
		if err == io.EOF {
			return last, b.TTR, nil
		}
		if err != nil {
			return 0, 0, err
		}
		last = MakeTTR(r.number, r.track.Record(r.position-1).ID.Record)
	}
}
