package iebcopy

import (
	"cmp"
	"fmt"
	"io"

	"os360/internal/access"
	"os360/internal/dasd"
	"os360/internal/member"
	"os360/internal/utility/frame"
	"os360/internal/utility/libcopy"
	"os360/internal/utility/spill"
	"os360/internal/xmit"
)

// compress puts every member in a work file before it writes one, and cannot be canceled
// between the two, so that the library is either compressed or untouched.
func (r *run) compress(o *operation, ddname string, out *access.Library) error {
	r.Say(0, "IEB161I", "COMPRESS TO BE DONE USING INDD NAMED %s", ddname)
	set := out.DataSet(0)
	if set.Label().Organization()&dasd.Unmovable != 0 {
		return frame.Fail(failed, "IEB126I", "%s REFERENCES AN UNMOVABLE DATA SET", ddname)
	}
	from, err := libcopy.FromDisk(set)
	var writeBack func() error
	if err == nil {
		writeBack, err = prepare(set, from, r.work())
	}
	if err != nil {
		return frame.Fail(failed, "IEB139I", "I/O ERROR: %s is not compressed: %v", ddname, err)
	}
	if err := writeBack(); err != nil {
		// No return code is given for this: as a failure of the host, it has the whole step undone.
		return fmt.Errorf("compressing %s: %v", set.Name(), err)
	}
	after, err := set.Members()
	if err != nil {
		return err
	}
	var moved []libcopy.Pick
	for i, e := range after {
		if e.TTR != from.Entries[i].TTR {
			moved = append(moved, libcopy.Pick{Name: e.Name, NewName: e.Name})
		} else if !o.quiet {
			r.Say(0, "IEB152I", "%-8s COMPRESSED - WAS ALREADY IN PLACE AND NOT MOVED", e.Name)
		}
	}
	if moved == nil {
		r.Say(0, "IEB153I", "ALL MEMBERS COMPRESSED - ALL WERE ORIGINALLY COMPRESSED")
	} else {
		r.list(o, ddname, " COPIED ", moved)
	}
	return nil
}

// prepare does all that may fail and leave the library as it was.
func prepare(set *dasd.DataSet, from *libcopy.Source, work *spill.File) (writeBack func() error, err error) {
	directoryEnd, err := endOf(set, 0)
	if err != nil {
		return nil, err
	}
	shelved, err := shelve(set, from, directoryEnd, work)
	if err != nil {
		return nil, err
	}
	// This makes sure that the directory can be rewritten, and has the data set find its end now.
	_, err = set.AppendMember()
	return func() error { return unshelve(set, shelved, directoryEnd) }, cmp.Or(err, set.Stow(true, from.Entries...))
}

// unshelve writes the members one after another, from end on.
func unshelve(set *dasd.DataSet, shelved []xmit.Shelved, end dasd.TTR) error {
	err := set.UpdateLabel(func(label *dasd.Format1) { label.SetEnd(end, balanceAfter(set, end)) })
	for i := 0; i < len(shelved) && err == nil; i++ {
		var m *member.Member
		if m, err = member.Stream(shelved[i].Entries, shelved[i].Blocks); err == nil {
			err = set.StoreMember(m, true)
		}
	}
	return err
}

// shelve copies the members, which follow end, to a work file in their order.
func shelve(set *dasd.DataSet, from *libcopy.Source, end dasd.TTR, work *spill.File) (shelved []xmit.Shelved, err error) {
	for _, group := range libcopy.Group(new(libcopy.Choice).From(from, true)) {
		start := group[0].Entry.TTR
		if start <= end {
			return nil, fmt.Errorf("member %s begins inside what lies before it", group[0].Name)
		}
		m, err := from.Load(group)
		if err == nil {
			end, err = endOf(set, start)
		}
		if err != nil {
			return nil, err
		}
		for next := m.Open(); err == nil; {
			var b member.Block
			if b, err = next(); err == nil {
				err = work.Add(b)
			}
		}
		if err != io.EOF {
			return nil, err
		}
		shelved = append(shelved, xmit.Shelved{Entries: m.Entries, Blocks: work.Cut()})
	}
	return shelved, nil
}

// endOf returns the end-of-file record that follows start.
func endOf(set *dasd.DataSet, start dasd.TTR) (dasd.TTR, error) {
	for blocks, last := set.ReadBlocks(start), start; ; {
		b, err := blocks.Next()
		if last = max(last, b.TTR); err == io.EOF {
			return last, nil
		} else if err != nil {
			return 0, err
		}
	}
}

// balanceAfter returns the room on a track after the directory's end-of-file record.
func balanceAfter(set *dasd.DataSet, end dasd.TTR) int {
	device := set.Volume().Device
	_, number := dasd.SplitTTR(end)
	return max(device.TrackLength-(int(number)-1)*device.Cost(member.NameSize, member.DirectoryBlockSize)-device.Cost(0, 0), 0)
}
