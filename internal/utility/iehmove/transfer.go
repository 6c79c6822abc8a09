package iehmove

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"os360/internal/abend"
	"os360/internal/access"
	"os360/internal/block"
	"os360/internal/catalog"
	"os360/internal/dasd"
	"os360/internal/member"
	"os360/internal/record"
	"os360/internal/utility/frame"
	"os360/internal/utility/libcopy"
	"os360/internal/xmit"
)

// A transfer is the moving or copying of one data set.
type transfer struct {
	*run
	name, newName string
	from, to      []catalog.Volume
	cleanUps      []func() error
	allocated     *dasd.Volume // if the output's space was found here
	written       bool
	incomplete    bool // some member was left behind
}

// The names of the borrowed statements, which JCL cannot spell.
const inputDD, outputDD = "*FROM", "*TO"

func (t *transfer) do() error {
	s, err := t.open(inputDD, t.name, t.from)
	if err == nil {
		err = t.write(s)
	}
	if e := abend.As(err); e != nil && strings.HasPrefix(e.Message, "IEC") {
		err = t.refuse("%s", e.Cause) // data management's own abend: the next request may fare better
	}
	for _, cleanUp := range slices.Backward(t.cleanUps) {
		err = cmp.Or(err, cleanUp())
	}
	if err == nil {
		err = t.protectLike(s)
	}
	if err != nil {
		if t.allocated != nil {
			return cmp.Or(t.allocated.Scratch(t.newName), err)
		}
		return err
	}
	t.written = true
	verb := map[bool]string{true: "MOVED", false: "COPIED"}[t.moves]
	t.Printf("DATA SET %s HAS BEEN %s TO VOLUME(S) %s", t.newName, verb, t.to[0].Serial)
	t.updateCatalog(s)
	t.scratchSource(s)
	return nil
}

// protectLike makes a copy on a disk need a password if its source does.
func (t *transfer) protectLike(s *source) error {
	if s.set == nil || t.allocated == nil {
		return nil
	}
	copied, err := t.allocated.DataSet(t.newName)
	if err != nil {
		return err
	}
	protection := s.set.Label().Indicators() & (dasd.PasswordRequired | dasd.ReadNeedsNone)
	return copied.UpdateLabel(func(label *dasd.Format1) { label.SetIndicators(label.Indicators() | protection) })
}

func (t *transfer) refuse(format string, args ...any) error {
	return frame.Fail(refused, "IEH361I", "DATA SET %s NOT MOVED/COPIED TO VOLUME(S): %s", t.name, fmt.Sprintf(format, args...))
}

func (t *transfer) write(s *source) error {
	toTape := frame.IsTape(t.to[0])
	unloads := t.unloads || toTape && s.library != nil
	direct := s.set != nil && s.set.Label().Organization().Is(dasd.Direct)
	switch {
	case s.volumes[0].Serial == t.to[0].Serial && (toTape || t.name == t.newName):
		return t.refuse("it is on %s already", t.to[0].Serial)
	case t.kind == "PDS" && s.library == nil:
		return t.refuse("it is not partitioned")
	case (s.keyed != nil || direct) && (unloads || toTape):
		return t.refuse("a direct or keyed data set cannot be unloaded")
	}
	dd := t.borrow(outputDD, t.newName, t.to, t.toDD)
	if toTape {
		*dd.JFCB.Status() = block.JFCBNew
	} else if err := t.allocate(s, unloads); err != nil {
		return err
	}
	switch {
	case unloads:
		return t.unload(s)
	case s.library != nil:
		return t.merge(s)
	case direct:
		return t.copyTracks(s.set)
	}
	o := access.Options{Defaults: s.Attributes}
	if s.keyed != nil {
		o.KeyLength = s.keyed.KeyLength()
	}
	out, err := t.create(o)
	if err == nil && s.keyed != nil {
		err = out.CopyKeyed(s.keyed)
	} else if err == nil {
		_, err = record.Copy(out, s.records)
	}
	if err != nil {
		return err
	}
	return out.Close()
}

func (t *transfer) create(o access.Options) (*access.Writer, error) {
	out, err := t.Data.OpenOutput(outputDD, o)
	if err == nil {
		t.cleanUps = append(t.cleanUps, out.Abandon)
	}
	return out, err
}

// unknownSize is the room, in bytes, that a data set from a tape starts with.
const unknownSize = 1 << 20

// allocate finds as much space as the source has, unless the user has allocated it.
func (t *transfer) allocate(s *source, unloads bool) error {
	v, err := t.Disk(t.to[0].Serial)
	if err != nil {
		return t.refuse("%v", err)
	}
	if set, err := v.DataSet(t.newName); err == nil {
		if _, err := set.ReadBlocks(0).Next(); err == nil && (s.library == nil || unloads) {
			return t.refuse("%s has a data set of that name, which is not empty", v.Serial())
		}
		return nil
	}
	tracks := (cmp.Or(s.size, unknownSize) + v.Device.MaxRecord - 1) / v.Device.MaxRecord
	r := dasd.Request{Name: t.newName, Space: dasd.Space{Unit: dasd.Tracks, Primary: tracks, Secondary: max(tracks/2, v.Heads)}}
	if s.set != nil {
		r.Expires = s.set.Label().Expires()
	}
	if s.library != nil && !unloads {
		r.Space.Directory = max(s.library.DirectoryBlocks, len(member.Directory(s.library.Entries))) + t.expansion
		if s.set == nil {
			r.Space.Primary += r.Space.Directory/v.Device.RecordsPerTrack(member.NameSize, member.DirectoryBlockSize) + 1
		}
	}
	if _, err := v.Allocate(r); err != nil {
		return t.refuse("%v", err)
	}
	t.allocated = v
	return nil
}

// eachMember gives store the chosen members of the source, and those included from other libraries.
func (t *transfer) eachMember(s *source, store func([]libcopy.Pick, *libcopy.Source) error) error {
	choose := func(choice *libcopy.Choice, from *libcopy.Source) error {
		picks := choice.From(from, false)
		for _, name := range choice.Missing() {
			t.Say(partly, "IEH320I", "MEMBER %s NOT FOUND IN DATA SET", name)
			t.incomplete = true
		}
		return store(picks, from)
	}
	err := choose(&t.members, s.library)
	for i, in := range t.included {
		if err != nil || in.member == "" {
			break
		}
		var other *source
		if other, err = t.open(fmt.Sprint(inputDD, i), in.name, in.from); err == nil && other.library == nil {
			err = t.refuse("%s is not partitioned", in.name)
		} else if err == nil {
			var choice libcopy.Choice
			choice.Select(libcopy.Pick{Name: in.member, NewName: in.member})
			err = choose(&choice, other.library)
		}
	}
	return err
}

func (t *transfer) load(picks []libcopy.Pick, from *libcopy.Source, store func(*member.Member) error) error {
	for _, group := range libcopy.Group(picks) {
		m, err := from.Load(group)
		if m == nil {
			return unreadable(err)
		} else if err != nil {
			t.Say(partly, "OSZ903W", "%v", err)
		}
		if err := store(m); errors.Is(err, libcopy.ErrBlocks) || errors.Is(err, access.ErrDirectoryFull) {
			return t.refuse("member %s: %v", m.Name(), err)
		} else if errors.Is(err, libcopy.ErrInput) {
			return unreadable(err)
		} else if err != nil {
			return err
		}
	}
	return nil
}

func (t *transfer) merge(s *source) error {
	library, err := t.Data.OpenOutputLibrary(outputDD, access.Options{Defaults: s.Attributes})
	if err != nil {
		return err
	}
	t.cleanUps = append(t.cleanUps, library.Close)
	to := libcopy.Target{Library: library}
	return t.eachMember(s, func(picks []libcopy.Pick, from *libcopy.Source) error {
		if err := to.Admit(from); err != nil {
			return t.refuse("%v", err)
		}
		picks, kept, err := to.Sift(picks)
		if err != nil {
			return err
		}
		for _, pick := range kept {
			t.Say(partly, "IEH319I", "MEMBER %s NOT MOVED/COPIED. DUPLICATE NAME IN OUTPUT DATA SET", pick.NewName)
			t.incomplete = true
		}
		return t.load(picks, from, func(m *member.Member) error { return to.Store(m, from) })
	})
}

func (t *transfer) unload(s *source) error {
	out, err := t.create(access.Options{Attributes: xmit.MoveAttributes})
	if err != nil {
		return err
	}
	var label dasd.Format1
	if s.set != nil {
		label = *s.set.Label()
	}
	label.SetAttributes(s.Attributes)
	var w *xmit.MoveWriter
	if s.library != nil {
		label.SetOrganization(dasd.Partitioned)
		label.SetKey(s.library.KeyLength, 0)
		w = xmit.NewMoveWriter(out, xmit.MoveLabel{DSCB: label, DirectoryBlocks: s.library.DirectoryBlocks + t.expansion})
		err = t.eachMember(s, func(picks []libcopy.Pick, from *libcopy.Source) error {
			if from.Attributes != s.Attributes {
				return t.refuse("an included member is %v, and the library %v", from.Attributes, s.Attributes)
			}
			return t.load(picks, from, w.WriteMember)
		})
	} else {
		label.SetOrganization(dasd.Sequential)
		w = xmit.NewMoveWriter(out, xmit.MoveLabel{DSCB: label})
		blocks := record.NewBlocker(w, s.Attributes)
		if _, err = record.Copy(blocks, s.records); err == nil {
			err = blocks.Flush()
		}
	}
	if err = cmp.Or(err, w.Close()); err != nil {
		return err
	}
	return out.Close()
}

// copyTracks keeps each record of a direct data set at its relative address.
func (t *transfer) copyTracks(from *dasd.DataSet) error {
	if t.allocated == nil || t.allocated.Device.Type() != from.Volume().Device.Type() {
		return t.refuse("a direct data set goes only to the same kind of disk, and into space that is not yet allocated")
	}
	to, err := t.allocated.DataSet(t.newName)
	if err == nil && to.Tracks() != from.Tracks() {
		return t.refuse("a direct data set must lie on one volume")
	}
	for n := 0; err == nil && n < from.Tracks(); n++ {
		err = copyTrack(from, to, n)
	}
	if err != nil {
		return unreadable(err)
	}
	old := from.Label()
	return to.UpdateLabel(func(label *dasd.Format1) {
		label.SetOrganization(old.Organization())
		label.SetAttributes(old.Attributes())
		label.SetOptions(old.Options())
		label.SetKey(old.Key())
		label.SetEnd(old.End())
	})
}

func copyTrack(from, to *dasd.DataSet, n int) error {
	old, err := from.ReadTrack(n)
	if err != nil {
		return err
	}
	var blocks []member.Block
	for i := 0; i <= old.Last(); i++ {
		if old.Record(i).Overflow {
			return errors.New("a direct data set with track overflow cannot be moved")
		}
		blocks = append(blocks, member.Block{Key: slices.Clone(old.Record(i).Key), Data: slices.Clone(old.Record(i).Data)})
	}
	track, err := to.FormatTrack(n)
	for i := 1; err == nil && i < len(blocks); i++ {
		_, err = track.Append(blocks[i].Key, blocks[i].Data)
	}
	// Record 0 may say how full the track is, after the track's own address.
	if capacity := blocks[0].Data; err == nil && slices.Max(append(capacity, 0)) != 0 {
		address, _, _ := to.Locate(n)
		copy(track.Record(0).Data, capacity)
		address.Put(track.Record(0).Data)
	}
	return err
}

func (t *transfer) updateCatalog(s *source) {
	follows := t.moves && s.cataloged && !t.uncatalogs && !t.incomplete
	if !follows && !t.catalogs && !(t.uncatalogs && s.cataloged) {
		return
	}
	c, err := t.Catalog(t.catalog)
	if err == nil && (follows || t.catalogs) {
		if err = t.Data.Catalog(c, t.newName, t.to); errors.Is(err, catalog.ErrExists) && t.name == t.newName {
			err = c.Replace(t.newName, t.to...)
		}
	}
	if gone := follows || t.uncatalogs && s.cataloged; err == nil && gone && (t.name != t.newName || !follows && !t.catalogs) {
		err = c.Remove(t.name)
	}
	if err != nil {
		t.Say(partly, "IEH363I", "THE DATA SET JUST COPIED WAS NOT SUCCESSFULLY CATALOGED OR UNCATALOGED: %v", err)
		t.incomplete = true
	}
}

func (t *transfer) scratchSource(s *source) {
	for _, v := range s.volumes {
		if !t.moves || frame.IsTape(v) {
			return
		}
		err := errors.New("not all of the request was done")
		if !t.incomplete {
			err = t.Data.Change(v.Serial, t.name, true, func(set *dasd.DataSet) error { return set.Volume().Scratch(t.name) })
		}
		if err != nil {
			t.Say(partly, "IEH362I", "DATA SET %s MAY NOT BE SCRATCHED ON VOLUME %s: %v", t.name, v.Serial, err)
		}
	}
}
