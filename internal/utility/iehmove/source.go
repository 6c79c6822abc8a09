package iehmove

import (
	"cmp"
	"errors"
	"io"
	"slices"

	"os360/internal/access"
	"os360/internal/block"
	"os360/internal/catalog"
	"os360/internal/dasd"
	"os360/internal/member"
	"os360/internal/record"
	"os360/internal/utility/frame"
	"os360/internal/utility/libcopy"
	"os360/internal/utility/spill"
	"os360/internal/xmit"
)

// A source is a data set to be copied. One of library, direct, keyed and records reads it.
type source struct {
	record.Attributes
	keyLength int
	volumes   []catalog.Volume
	cataloged bool          // it was found so
	set       *dasd.DataSet // its first part, if it is on a disk and not unloaded
	label     dasd.Format1  // as it is or was on a disk
	device    uint32        // the UCB type of that disk
	size      int           // bytes, or 0 if unknown
	tracks    int           // of a direct data set
	// hasLabels is set if it can have user labels, which labels then carries.
	hasLabels bool
	labels    frame.Labels

	library       *libcopy.Source
	direct, keyed member.Next
	records       record.Reader
}

// borrow gives the step a DD statement for a data set until the transfer ends.
// It takes a tape's label type and attributes from the statement named model.
func (t *transfer) borrow(ddname, name string, volumes []catalog.Volume, model string) *access.DD {
	dd := access.NewDD(ddname, access.Disk, name)
	if dds := t.Data.DD(model); dds != nil {
		from := &dds[0].JFCB
		*dd.JFCB.LabelType(), *dd.JFCB.RecordFormat() = *from.LabelType(), *from.RecordFormat()
		dd.JFCB.RecordLength().Set(from.RecordLength().Get())
		dd.JFCB.BlockSize().Set(from.BlockSize().Get())
	}
	for _, v := range volumes {
		dd.Volumes = append(dd.Volumes, v.Serial)
	}
	if frame.IsTape(volumes[0]) {
		dd.Medium = access.Tape
		dd.JFCB.FileSequence().Set(volumes[0].Sequence)
		if *dd.JFCB.LabelType() == 0 {
			*dd.JFCB.LabelType() = block.LabelSL
		}
	}
	release := t.Data.Borrow(dd)
	t.cleanUps = append(t.cleanUps, func() error { release(); return nil })
	return dd
}

// open finds a data set, in the catalog if no volumes are given.
func (t *transfer) open(ddname, name string, volumes []catalog.Volume) (*source, error) {
	s := &source{volumes: volumes, cataloged: volumes == nil}
	if err := t.locate(s, name); errors.Is(err, dasd.ErrNotFound) && len(s.volumes) > 0 {
		return nil, t.notDone("IEH406I", "DATA SET NOT FOUND: %v", err)
	} else if err != nil {
		return nil, frame.Fail(partly, "IEH315I", "UNABLE TO FIND FROM VOL: %v", err)
	}
	dd := t.borrow(ddname, name, s.volumes, t.fromDD)
	if s.set == nil {
		s.hasLabels = *dd.JFCB.LabelType() == block.LabelSL || *dd.JFCB.LabelType() == block.LabelSUL
	} else {
		s.label, s.device = *s.set.Label(), s.set.Volume().Device.UCBType
		_, s.hasLabels = s.set.LabelTrack()
	}
	if s.hasLabels {
		*dd.JFCB.LabelType() = block.LabelSUL
	}
	switch organization := s.label.Organization(); {
	case organization.Is(dasd.Indexed) || organization.Is(dasd.VSAM) || organization&dasd.Unmovable != 0:
		return nil, frame.Fail(partly, "IEH460I", "INVALID DATA SET ORGANIZATION: %s is %v", name, organization)
	case organization.Is(dasd.Partitioned):
		return s, t.openLibrary(s, ddname)
	case organization.Is(dasd.Direct):
		return s, t.openDirect(s, ddname)
	}
	return s, t.openSequential(s, ddname)
}

func (t *transfer) openSequential(s *source, ddname string) error {
	in, err := t.Data.OpenInput(ddname, access.Options{Labels: s.labels.Input(ddname, s.labels.Keep)})
	if err != nil {
		return err
	}
	t.cleanUps = append(t.cleanUps, in.Close)
	if s.Attributes, s.keyLength = in.Attributes(), in.KeyLength(); s.keyLength == 0 {
		return s.read(in, t.work())
	}
	s.keyed = func() (b member.Block, err error) {
		b.Key, b.Data, err = in.ReadKeyed()
		return b, err
	}
	return nil
}

func (t *transfer) openDirect(s *source, ddname string) error {
	if len(s.volumes) > 1 {
		return t.refuse("a direct data set must lie on one volume")
	}
	place, err := t.Data.OpenInPlace(ddname, access.Options{}, false) // for its password
	if err != nil {
		return err
	}
	t.cleanUps = append(t.cleanUps, place.Close)
	s.Attributes, s.tracks, s.direct = s.label.Attributes(), s.set.Tracks(), readDirect(s.set)
	s.keyLength, _ = s.label.Key()
	return nil
}

func (t *transfer) locate(s *source, name string) error {
	if s.cataloged {
		c, err := t.Catalog(t.catalog)
		if err != nil {
			return err
		}
		entry, err := c.Locate(name)
		if s.volumes = entry.Volumes; err != nil {
			return err
		}
	}
	if len(s.volumes) == 0 {
		return catalog.ErrNotFound
	}
	for i, volume := range s.volumes {
		if frame.IsTape(volume) {
			break
		}
		v, err := t.Disk(volume.Serial)
		if err != nil {
			return err
		}
		set, err := v.DataSet(name)
		if err != nil {
			return err
		}
		if s.size += set.Tracks() * v.Device.MaxRecord; i == 0 {
			s.set = set
		}
	}
	return nil
}

func (t *transfer) openLibrary(s *source, ddname string) error {
	library, err := t.Data.OpenLibrary(ddname, access.Options{})
	if err != nil {
		return err
	}
	t.cleanUps = append(t.cleanUps, library.Close)
	if s.library, err = libcopy.FromDisk(s.set); err != nil {
		return unreadable(err)
	}
	s.Attributes, s.keyLength = s.library.Attributes, s.library.KeyLength
	return nil
}

func unreadable(err error) error {
	return frame.Fail(refused, "IEH389I", "I/O ERROR ENCOUNTERED IN INPUT DATA SET: %v", err)
}

// read looks at the first record, and loads the data set if that says it is unloaded.
func (s *source) read(in *access.Reader, work *spill.File) error {
	first, firstErr := in.Read()
	if firstErr != nil && firstErr != io.EOF {
		return firstErr
	}
	first, pending := slices.Clone(first), true
	s.records = record.ReaderFunc(func() ([]byte, error) {
		if pending {
			pending = firstErr != nil
			return first, firstErr
		}
		return in.Read()
	})
	if !xmit.IsMoveUnload(first) {
		return nil
	}
	watched := frame.Watched{Reader: s.records}
	err := s.load(&watched, work)
	if watched.Err != nil || errors.Is(err, spill.ErrHost) {
		return cmp.Or(watched.Err, err)
	} else if err != nil {
		return unreadable(err)
	}
	return nil
}

// load puts all of an unload in a work file, so that its size and any damage are known.
func (s *source) load(cards record.Reader, work *spill.File) error {
	in, err := xmit.NewMoveReader(cards)
	if err != nil {
		return err
	}
	s.label, s.device, s.set = in.Label.DSCB, in.Label.Device, nil
	s.Attributes, s.records = s.label.Attributes(), nil
	s.keyLength, _ = s.label.Key()
	defer func() { s.size = max(int(work.Size()), min(in.Label.Primary, maxBelieved)) }()
	if s.label.Organization().Is(dasd.Partitioned) {
		ix := in.Library(work)
		s.library = libcopy.FromIndex(ix)
		return cmp.Or(ix.Problems...)
	}
	b, err := in.Block()
	for ; err == nil; b, err = in.Block() {
		if err := work.Add(b); err != nil {
			return err
		}
		s.tracks = max(s.tracks, int(b.TTR>>8)+1)
	}
	if err != io.EOF {
		return err
	}
	switch blocks := work.Cut()(); {
	case s.label.Organization().Is(dasd.Direct):
		s.direct = blocks
	case s.keyLength > 0:
		s.keyed = blocks
	default:
		s.records = frame.Deblock(blocks, s.Attributes, unreadable)
	}
	// The unload's own trailer labels follow its last card.
	return frame.Each(cards, func([]byte) error { return nil })
}

// maxBelieved bounds the space that an unload's label can ask for beyond its data: a 3330 is as large.
const maxBelieved = 100 << 20

// work returns a work file for the time of the transfer.
func (t *transfer) work() *spill.File {
	f := t.Spill()
	t.cleanUps = append(t.cleanUps, func() error { f.Close(); return nil })
	return f
}
