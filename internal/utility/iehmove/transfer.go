package iehmove

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"os360/internal/abend"
	"os360/internal/access"
	"os360/internal/block"
	"os360/internal/catalog"
	"os360/internal/dasd"
	"os360/internal/guest"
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
	// workName is the output's until the source, which has its name on the same disk, is scratched.
	workName   string
	from, to   []catalog.Volume
	cleanUps   []func() error
	allocated  *dasd.Volume // if the output's space was found here
	written    bool
	incomplete bool // some member was left behind
}

// The names of the borrowed statements, which JCL cannot spell.
const inputDD, outputDD = "*FROM", "*TO"

// temporaryName is that of a data set which moves within its volume, until it is whole.
const temporaryName = "**TEMP"

// ends reports whether an error must end the task.
func ends(err error) bool { return abend.As(err) != nil || errors.Is(err, guest.ErrUnwound) }

func (t *transfer) do() error {
	t.workName = t.newName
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
	inPlace := t.workName != t.newName
	if err == nil && inPlace {
		err = t.takePlace(s)
	}
	if err != nil {
		if t.allocated != nil {
			return cmp.Or(t.allocated.Scratch(t.workName), err)
		}
		return err
	}
	t.written = true
	t.Printf("        DATA SET %s HAS BEEN %s TO VOLUME(S)", t.name, map[bool]string{true: "MOVED", false: "COPIED"}[t.moves])
	for _, v := range t.to {
		t.Printf("%19s%s", "", v.Serial)
	}
	if t.newName != t.name {
		t.Printf("%19sAND IS NOW NAMED %s", "", t.newName)
	}
	if t.updateCatalog(s); !inPlace {
		t.scratchSource(s)
	}
	return nil
}

// takePlace scratches the source, and gives its name to the copy on the same volume.
func (t *transfer) takePlace(s *source) error {
	if t.incomplete {
		return t.refuse("not all of the request was done")
	}
	v := t.allocated
	err := t.Data.Change(s.volumes[0].Serial, t.name, true, func(*dasd.DataSet) error {
		err := v.Scratch(t.name)
		if err == nil {
			t.allocated = nil // the only copy must stay, whatever follows
			err = v.Rename(t.workName, t.name)
		}
		return err
	})
	if err != nil && !ends(err) {
		return t.refuse("%v", err)
	}
	return err
}

// protectLike makes a copy on a disk need a password if its source does.
func (t *transfer) protectLike(s *source) error {
	if s.set == nil || t.allocated == nil {
		return nil
	}
	copied, err := t.allocated.DataSet(t.workName)
	if err != nil {
		return err
	}
	protection := s.set.Label().Indicators() & (dasd.PasswordRequired | dasd.ReadNeedsNone)
	return copied.UpdateLabel(func(label *dasd.Format1) { label.SetIndicators(label.Indicators() | protection) })
}

func (t *transfer) refuse(format string, args ...any) error {
	return frame.Fail(refused, "IEH361I", "DATA SET %s NOT MOVED/COPIED TO VOLUME(S): %s", t.name, fmt.Sprintf(format, args...))
}

// notDone is the error for a data set that cannot be moved as things are.
func (t *transfer) notDone(id, format string, args ...any) error {
	return frame.Fail(partly, id, "DATA SET %s NOT MOVED/COPIED BECAUSE %s", t.name, fmt.Sprintf(format, args...))
}

func (t *transfer) write(s *source) error {
	toTape := frame.IsTape(t.to[0])
	unloads := t.unloads || toTape && s.records == nil
	if s.volumes[0].Serial == t.to[0].Serial && (toTape || t.name == t.newName) {
		if toTape || !t.moves || len(s.volumes) > 1 {
			return t.refuse("it is on %s already", t.to[0].Serial)
		}
		t.workName = temporaryName
	}
	dd := t.borrow(outputDD, t.workName, t.to, t.toDD)
	// A tape's trailer labels are not read yet, so they are carried only if it has header labels.
	if s.hasLabels = s.hasLabels && (s.set != nil || len(s.labels.Header)+len(s.labels.Trailer) > 0) && s.library == nil && s.direct == nil; s.hasLabels {
		if labelType := dd.JFCB.LabelType(); !toTape || *labelType == block.LabelSL {
			*labelType = block.LabelSUL
		}
	}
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
	case s.direct != nil:
		return t.writeDirect(s)
	}
	out, err := t.create(access.Options{Defaults: s.Attributes, KeyLength: s.keyLength, Labels: s.labels.Output(outputDD)})
	if err == nil && s.keyed != nil {
		err = eachBlock(s.keyed, func(b member.Block) error { return out.WriteKeyed(b.Key, b.Data) })
	} else if err == nil {
		_, err = record.Copy(out, s.records)
	}
	if err != nil {
		return err
	}
	return out.Close()
}

func eachBlock(next member.Next, use func(member.Block) error) error {
	for {
		b, err := next()
		if err == io.EOF {
			return nil
		} else if err == nil {
			err = use(b)
		}
		if err != nil {
			return err
		}
	}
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
		return t.notDone("IEH414I", "UNABLE TO MOUNT TO VOLUME: %v", err)
	}
	if set, err := v.DataSet(t.workName); err == nil {
		if _, err := set.ReadBlocks(0).Next(); t.workName != t.newName || err == nil && (s.library == nil || unloads || !set.Label().Organization().Is(dasd.Partitioned)) {
			return t.notDone("IEH428I", "TO-VOLUME CONTAINS NON-EMPTY DATA SET OF SPECIFIED NAME: %s on %s", t.workName, v.Serial())
		}
		t.Print("A PREALLOCATED DATA SET IS BEING USED")
		return nil
	}
	tracks := (cmp.Or(s.size, unknownSize) + v.Device.MaxRecord - 1) / v.Device.MaxRecord
	if s.direct != nil && !unloads && byTracks(s.Attributes) {
		tracks = s.tracks
	}
	r := dasd.Request{
		Name: t.workName, Space: dasd.Space{Unit: dasd.Tracks, Primary: tracks, Secondary: max(tracks/2, v.Heads)},
		Expires: s.label.Expires(), UserLabels: s.hasLabels,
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
			t.Say(partly, "IEH380I", "MEMBER %-8s NOT FOUND IN DATASET", name)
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

func (t *transfer) load(picks []libcopy.Pick, from *libcopy.Source, report string, store func(*member.Member) error) error {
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
		} else if err = cmp.Or(err, t.Task.Poll()); err != nil {
			return err
		}
		for _, e := range m.Entries {
			t.Printf(report, e.Name)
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
			t.Say(partly, "IEH319I", "MEMBER %-8s NOT MOVED/COPIED. DUPLICATE NAME IN OUTPUT DATA SET", pick.NewName)
			t.incomplete = true
		}
		return t.load(picks, from, "  MEMBER NAMED %-8s HAS BEEN MOVED/COPIED.", func(m *member.Member) error { return to.Store(m, from) })
	})
}

func (t *transfer) unload(s *source) error {
	if t.unloads {
		t.Say(0, "IEH425I", "DATA SET %s UNLOADED BECAUSE OF UNLOAD REQUEST", t.name)
	}
	out, err := t.create(access.Options{Attributes: xmit.MoveAttributes, Labels: s.labels.Output(outputDD)})
	if err != nil {
		return err
	}
	w := xmit.NewMoveWriter(out, t.moveLabel(s))
	switch {
	case s.library != nil:
		err = t.eachMember(s, func(picks []libcopy.Pick, from *libcopy.Source) error {
			if from.Attributes != s.Attributes {
				return t.refuse("an included member is %v, and the library %v", from.Attributes, s.Attributes)
			}
			return t.load(picks, from, "MEMBR %-8s HAS BEEN UNLOADED", w.WriteMember)
		})
	case s.direct != nil:
		err = t.unloadDirect(s, w)
	case s.keyed != nil:
		err = eachBlock(s.keyed, func(b member.Block) error { return w.Write(slices.Concat(b.Key, b.Data)) })
	default:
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

// moveLabel describes the source to the program that will load it.
func (t *transfer) moveLabel(s *source) xmit.MoveLabel {
	label, l := s.label, xmit.MoveLabel{Primary: s.size, Secondary: s.size / 2, Device: s.device}
	label.SetAttributes(s.Attributes)
	if s.library != nil {
		l.DirectoryBlocks = s.library.DirectoryBlocks + t.expansion
	} else if s.direct == nil {
		label.SetOrganization(dasd.Sequential)
	}
	l.DSCB = label
	return l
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
	if err == nil && t.catalogs {
		t.Print("        THE DATA SET JUST COPIED HAS BEEN SUCCESSFULLY CATALOGED")
	} else if err != nil {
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
