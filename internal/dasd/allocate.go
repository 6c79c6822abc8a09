package dasd

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"os360/ebcdic"
	"os360/internal/ckd"
	"os360/internal/clock"
	"os360/internal/record"
)

// A Unit is what a space request counts, with the bits that it has in a JFCB and a DSCB.
type Unit uint8

// The units.
const (
	AbsoluteTracks Unit = 0x00
	Blocks         Unit = 0x40
	Tracks         Unit = 0x80
	Cylinders      Unit = 0xC0
)

// Placement is the options of a space request, with the bits that they have in a JFCB and a DSCB.
type Placement uint8

// The options.
const (
	Contiguous  Placement = 0x08 // CONTIG
	Largest     Placement = 0x04 // MXIG
	FiveLargest Placement = 0x02 // ALX
	Round       Placement = 0x01 // ROUND: blocks in whole cylinders

	placements = Contiguous | Largest | FiveLargest | Round
)

// Space is the SPACE operand of a DD statement.
type Space struct {
	Unit               Unit
	Primary, Secondary int
	Directory          int // blocks; any at all make the data set partitioned
	BlockLength        int // with Blocks
	Start              int // with AbsoluteTracks: the first track's number
	Placement          Placement
}

// Limits of OS/360 on one volume.
const (
	MaxExtents       = 16
	MaxDataSetTracks = math.MaxUint16 // a TTR has two bytes for the track
	maxPieces        = 5              // extents that one quantity may take
	maxQuantity      = 1<<24 - 1      // a quantity has three bytes
)

// A Request describes a new data set.
type Request struct {
	Name         string
	Organization Organization
	Attributes   record.Attributes
	KeyLength    int
	Space        Space // with no primary quantity, the data set has no extent
	Split        Split
	Expires      Date
	UserLabels   bool // adds a track for them; of absolute tracks, takes the first
}

// systemCode is what OS/360 puts in DS1SYSCD.
const systemCode = "IBMOS/360"

// ErrDirectoryTooLarge says that a directory does not fit in the primary quantity.
var ErrDirectoryTooLarge = errors.New("the directory is larger than the primary quantity")

// Allocate makes a data set. It reads as empty, or has an empty directory.
func (v *Volume) Allocate(r Request) (*DataSet, error) {
	t, err := v.changeable()
	if err != nil {
		return nil, err
	}
	d := &DataSet{v: v, name: r.Name, label: v.newFormat1(r)}
	if err := d.allocate(t, r); err != nil {
		return nil, d.wrap(err)
	}
	return d, nil
}

func (v *Volume) newFormat1(r Request) Format1 {
	f := Format1(newDSCB(1))
	ebcdic.PutField(ds1Name.of(f.dscb()), r.Name)
	ebcdic.PutField(ds1System.of(f.dscb()), systemCode)
	if r.Space.Directory > 0 && !r.Organization.Is(Indexed) {
		r.Organization = r.Organization&Unmovable | Partitioned
	}
	f.SetFirstVolume(v.Serial(), 1)
	f.SetCreated(DateOf(clock.Now()))
	f.SetExpires(r.Expires)
	f.SetOrganization(r.Organization)
	f.SetAttributes(r.Attributes)
	f.SetKey(r.KeyLength, 0)
	f.SetIndicators(LastVolume)
	f.SetSecondary(r.Space)
	f.SetEnd(0, v.Device.TrackLength)
	return f
}

func (t *vtoc) checkNewName(name string) error {
	key, err := ebcdic.CP037.Encode(name)
	switch {
	case err != nil || len(key) == 0 || len(key) > NameSize || key[len(key)-1] == ebcdic.Blank || key[0] < ebcdic.Blank:
		return fmt.Errorf("a name has 1 to %d characters of code page 037", NameSize)
	case t.dataSets[name] != nil:
		return ErrExists
	}
	return nil
}

func (d *DataSet) allocate(t *vtoc, r Request) error {
	if err := t.checkNewName(r.Name); err != nil {
		return err
	}
	if min(r.Space.Secondary, r.Space.Directory) < 0 || max(r.Space.Secondary, r.Space.Directory) > maxQuantity {
		return fmt.Errorf("a quantity of space is 0 to %d", maxQuantity)
	}
	extents, err := t.findPrimary(r)
	if err != nil {
		return err
	}
	d.extents = extents
	partitioned := d.label.Organization().Is(Partitioned) && r.Space.Directory > 0
	if partitioned && r.Space.Directory > d.Tracks()*d.v.directoryBlocksPerTrack() {
		return ErrDirectoryTooLarge
	}
	if r.UserLabels && r.Space.Unit == AbsoluteTracks && d.Tracks() > 1 {
		whole := d.v.runOf(extents[0])
		d.labelExtent = d.v.extentOf(run{whole.first, 1}, LabelExtent)
		d.extents[0] = d.v.extentOf(run{whole.first + 1, whole.count - 1}, DataExtent)
	} else if r.UserLabels && r.Space.Unit != AbsoluteTracks && len(extents) > 0 {
		if err := d.findLabelTrack(t); err != nil {
			return err
		}
	}
	if len(t.unused) < 1+format3Count(len(d.allExtents())) {
		return ErrVTOCFull
	}
	for _, e := range d.allExtents() {
		if e.Kind != SplitExtent {
			t.space.take(d.v.runOf(e))
		}
	}
	if r.Split.Share > 0 {
		t.space, t.hasSplit = nil, true // the free space is worked out again
	}
	d.address = t.takeSlot()
	t.dataSets[d.name] = d
	if err := d.writeExtents(t); err != nil {
		return err
	}
	if partitioned {
		return d.formatDirectory(r.Space.Directory)
	}
	if r.Organization.Is(Indexed) && r.Space.Directory > 0 {
		// The third quantity is the room for an embedded index.
		if err := d.AddArea(Space{Unit: r.Space.Unit, Primary: r.Space.Directory, BlockLength: r.Space.BlockLength}, IndexExtent); err != nil {
			return errors.Join(err, d.v.Scratch(d.name))
		}
	}
	return d.markEmpty()
}

func (t *vtoc) findPrimary(r Request) ([]Extent, error) {
	if t.freeSpace(); r.Split.Share > 0 {
		return t.findSplit(r)
	}
	return t.findSpace(r.Space, r.Space.Primary, r.KeyLength, maxPieces, MaxDataSetTracks)
}

// findLabelTrack picks a free track outside the extents that d is about to take.
func (d *DataSet) findLabelTrack(t *vtoc) error {
	rest := freeSpace{runs: slices.Clone(t.space.runs)}
	for _, e := range d.extents {
		if _, free := rest.holding(d.v.runOf(e)); free { // shared cylinders may not be
			rest.take(d.v.runOf(e))
		}
	}
	if len(rest.runs) == 0 {
		return ErrNoSpace
	}
	d.labelExtent = d.v.extentOf(run{rest.runs[0].first, 1}, LabelExtent)
	return nil
}

// markEmpty keeps a new data set from showing what its tracks held before.
func (d *DataSet) markEmpty() error {
	if d.labelExtent.Kind != 0 {
		if _, err := d.v.FormatTrack(d.labelExtent.First); err != nil {
			return err
		}
	}
	if len(d.extents) == 0 {
		return nil
	}
	track, err := d.v.FormatTrack(d.extents[0].First)
	if err == nil {
		_, err = track.Append(nil, nil)
	}
	return err
}

// TracksFor converts a quantity in the unit of s to tracks on this volume.
func (v *Volume) TracksFor(s Space, quantity, keyLength int) (int, error) {
	if quantity < 0 || quantity > maxQuantity {
		return 0, fmt.Errorf("a quantity of space is 0 to %d", maxQuantity)
	}
	switch s.Unit {
	case Cylinders:
		return quantity * v.Heads, nil
	case Blocks:
		perTrack := v.Device.RecordsPerTrack(keyLength, max(s.BlockLength, 0))
		if perTrack == 0 {
			return 0, fmt.Errorf("blocks of %d bytes: %w", s.BlockLength, ErrBlockTooLong)
		}
		perBlock := v.directoryBlocksPerTrack()
		// The directory comes out of the quantity, as with TRK and CYL, but leaves the blocks
		// up to a cylinder: IBM's allocator adds its tracks, and small requests count on that.
		tracks := (quantity + perTrack - 1) / perTrack
		tracks = max(tracks, min(tracks, v.Heads)+(s.Directory+perBlock-1)/perBlock)
		unit := s.boundary(v.Heads)
		return (tracks + unit - 1) / unit * unit, nil
	}
	return quantity, nil
}

// boundary is the number of tracks on whose multiples extents start and end.
func (s Space) boundary(heads int) int {
	if s.Unit == Cylinders || s.Unit == Blocks && s.Placement&Round != 0 {
		return heads
	}
	return 1
}

// findSpace chooses at most pieces extents, of at most limit tracks in all, but does not take them.
func (t *vtoc) findSpace(s Space, quantity, keyLength, pieces, limit int) ([]Extent, error) {
	free, unit := t.freeSpace(), s.boundary(t.v.Heads)
	tracks, err := t.v.TracksFor(s, quantity, keyLength)
	if err != nil || tracks == 0 {
		return nil, err
	}
	var runs []run
	switch {
	case s.Unit == AbsoluteTracks:
		if _, ok := free.holding(run{s.Start, tracks}); ok {
			runs = []run{{s.Start, tracks}}
		}
	case s.Placement&Largest != 0:
		runs = atLeast(free.longest(unit, 1), tracks, limit/unit*unit)
	case s.Placement&FiveLargest != 0:
		runs = atLeast(free.longest(unit, pieces), tracks, limit/unit*unit)
	case s.Placement&Contiguous != 0:
		runs = free.choose(tracks, unit, 1)
	default:
		runs = free.choose(tracks, unit, pieces)
	}
	switch {
	case len(runs) == 0:
		return nil, fmt.Errorf("%d tracks: %w", tracks, ErrNoSpace)
	case tracks > limit:
		return nil, ErrTooManyExtents
	}
	kind := DataExtent
	if unit > 1 {
		kind = CylinderExtent
	}
	extents := make([]Extent, len(runs))
	for i, r := range runs {
		extents[i] = t.v.extentOf(r, kind)
	}
	return extents, nil
}

// atLeast keeps the runs of at least tracks, cut so that they total at most limit.
func atLeast(runs []run, tracks, limit int) []run {
	var kept []run
	for _, r := range runs {
		if r.count = min(r.count, limit); r.count >= tracks {
			kept = append(kept, r)
			limit -= r.count
		}
	}
	return kept
}

// Extend adds the secondary quantity of s, which is Label().Secondary() unless a DD statement overrides it.
func (d *DataSet) Extend(s Space) error {
	if s.Secondary == 0 || s.Unit == AbsoluteTracks {
		return d.wrap(ErrNoSecondary)
	}
	s.Primary, s.Directory = s.Secondary, 0
	s.Placement &= Round
	return d.AddArea(s, 0)
}

// AddArea adds the primary quantity of s. A kind other than 0 marks the new
// extents as an area of an indexed data set.
func (d *DataSet) AddArea(s Space, kind ExtentKind) error {
	t, err := d.changeable()
	if err != nil {
		return err
	}
	room := MaxExtents - len(d.allExtents())
	if room <= 0 {
		return d.wrap(ErrTooManyExtents)
	}
	keyLength, _ := d.label.Key()
	added, err := t.findSpace(s, s.Primary, keyLength, min(room, maxPieces), MaxDataSetTracks-d.Tracks())
	if err != nil {
		return d.wrap(err)
	}
	if format3Count(len(d.allExtents())+len(added))-len(d.format3) > len(t.unused) {
		return d.wrap(ErrVTOCFull)
	}
	for _, e := range added {
		t.space.take(d.v.runOf(e))
		if kind != 0 {
			e.Kind = kind
		}
		d.extents = append(slices.Clip(d.extents), e)
	}
	return d.writeExtents(t)
}

// Release frees the tracks after the first keep, as RLSE does. An extent of whole cylinders stays so.
func (d *DataSet) Release(keep int) error {
	t, err := d.changeable()
	if err != nil || keep >= d.Tracks() {
		return err
	}
	t.freeSpace()
	var kept, freed []Extent
	for _, e := range d.extents {
		tracks := e.Tracks(d.v.Heads)
		if e.Kind == CylinderExtent {
			keep = (keep + d.v.Heads - 1) / d.v.Heads * d.v.Heads
		}
		switch {
		case keep <= 0:
			freed = append(freed, e)
		case keep >= tracks || e.Kind == SplitExtent:
			kept = append(kept, e)
		default:
			kept = append(kept, Extent{e.Kind, e.First, e.track(keep-1, d.v.Heads)})
			freed = append(freed, Extent{e.Kind, e.track(keep, d.v.Heads), e.Last})
		}
		keep = max(0, keep-tracks)
	}
	d.extents = kept
	if err := d.writeExtents(t); err != nil {
		return err
	}
	return t.release(freed)
}

// Scratch deletes a data set, whatever its expiration date.
func (v *Volume) Scratch(name string) error {
	d, t, err := v.dataSetToChange(name)
	if err != nil {
		return err
	}
	t.freeSpace()
	for _, address := range slices.Concat(d.format3, d.others, []ckd.CCHHR{d.address}) {
		if err := t.freeSlot(address); err != nil {
			return err
		}
	}
	delete(t.dataSets, name)
	extents := d.allExtents()
	d.gone, d.extents = true, nil
	return t.release(extents)
}

// Rename gives a data set another name.
func (v *Volume) Rename(name, newName string) error {
	d, t, err := v.dataSetToChange(name)
	if err != nil {
		return err
	}
	if err := t.checkNewName(newName); err != nil {
		return fmt.Errorf("data set %s on volume %s: %w", newName, v.Serial(), err)
	}
	delete(t.dataSets, name)
	d.name, t.dataSets[newName] = newName, d
	ebcdic.PutField(ds1Name.of(d.label.dscb()), newName)
	return v.writeDSCB(d.address, d.label.dscb())
}

func (v *Volume) dataSetToChange(name string) (*DataSet, *vtoc, error) {
	d, err := v.DataSet(name)
	if err != nil {
		return nil, nil, err
	}
	t, err := v.changeable()
	return d, t, err
}
