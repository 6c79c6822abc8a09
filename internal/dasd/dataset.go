package dasd

import (
	"errors"
	"fmt"
	"slices"

	"os360/internal/ckd"
)

// A DataSet is the part of a data set that is on one volume.
type DataSet struct {
	v           *Volume
	name        string
	address     ckd.CCHHR
	label       Format1
	extents     []Extent // never changed in place, so callers may keep it
	labelExtent Extent   // of kind 0 if there is none
	format3     []ckd.CCHHR
	others      []ckd.CCHHR // format 2 or 9, which stand before the format 3s in the chain
	damage      error       // why some extents are unknown
	endChecked  bool
	gone        bool
	isVTOC      bool

	// Doubling makes each extension by a BlockWriter as large as the data set if
	// there is room, so that its 16 extents last however small its secondary quantity.
	Doubling bool
}

// Volume returns the volume that the data set is on.
func (d *DataSet) Volume() *Volume { return d.v }

// Name returns the data set's name.
func (d *DataSet) Name() string { return d.name }

// Address returns the place of the format 1 DSCB.
func (d *DataSet) Address() ckd.CCHHR { return d.address }

// Label returns a copy of the format 1 DSCB.
func (d *DataSet) Label() *Format1 {
	label := d.label
	return &label
}

// UpdateLabel rewrites the format 1 DSCB as change leaves it, but for its name and extents.
func (d *DataSet) UpdateLabel(change func(*Format1)) error {
	if err := d.checkPresent(); err != nil {
		return err
	}
	label := d.label
	change(&label)
	for _, kept := range append([]Field{ds1Name, formatID, ds1ExtentCount, chain}, ds1Extents...) {
		copy(kept.of(label.dscb()), kept.of(d.label.dscb()))
	}
	if err := d.v.writeDSCB(d.address, label.dscb()); err != nil {
		return err
	}
	d.label = label
	return nil
}

// Format2 returns the format 2 DSCB of an indexed data set.
func (d *DataSet) Format2() (DSCB, error) {
	if len(d.others) == 0 {
		return DSCB{}, d.wrap(fmt.Errorf("format 2 DSCB %w", ErrNotFound))
	}
	return d.v.ReadDSCB(d.others[0])
}

// SetFormat2 writes the format 2 DSCB, and fills in its identifiers and chain.
func (d *DataSet) SetFormat2(dscb DSCB) error {
	t, err := d.changeable()
	if err != nil {
		return err
	}
	if len(d.others) == 0 {
		if len(t.unused) == 0 {
			return d.wrap(ErrVTOCFull)
		}
		d.others = []ckd.CCHHR{t.takeSlot()}
	}
	dscb[0] = 2
	formatID.set(&dscb, 0xF2)
	if err := d.v.writeDSCB(d.others[0], &dscb); err != nil {
		return err
	}
	return d.writeExtents(t)
}

// Extents returns the extents that hold data, in order. The caller must not change them.
func (d *DataSet) Extents() []Extent { return d.extents }

// LabelTrack returns the track of user labels, if there is one.
func (d *DataSet) LabelTrack() (ckd.CCHH, bool) { return d.labelExtent.First, d.labelExtent.Kind != 0 }

func (d *DataSet) allExtents() []Extent {
	if d.labelExtent.Kind == 0 {
		return d.extents
	}
	return append([]Extent{d.labelExtent}, d.extents...)
}

// Tracks counts the tracks of Extents.
func (d *DataSet) Tracks() int {
	tracks := 0
	for _, e := range d.extents {
		tracks += e.Tracks(d.v.Heads)
	}
	return tracks
}

// UsedTracks counts the tracks up to the last record that the label knows of.
func (d *DataSet) UsedTracks() int {
	last, _ := d.label.End()
	if last == 0 {
		return 0
	}
	track, _ := SplitTTR(last)
	return min(track+1, d.Tracks())
}

// Locate finds a track counted from the start of the data set, and the index of its extent.
func (d *DataSet) Locate(track int) (address ckd.CCHH, extent int, ok bool) {
	for i, e := range d.extents {
		tracks := e.Tracks(d.v.Heads)
		if track >= 0 && track < tracks {
			return e.track(track, d.v.Heads), i, true
		}
		track -= tracks
	}
	return ckd.CCHH{}, 0, false
}

// Relative is the inverse of Locate.
func (d *DataSet) Relative(address ckd.CCHH) (track int, ok bool) {
	for _, e := range d.extents {
		if e.Contains(address) && int(address.Head) < d.v.Heads {
			return track + e.index(address, d.v.Heads), true
		}
		track += e.Tracks(d.v.Heads)
	}
	return 0, false
}

// ErrOutsideExtents says that a relative track is past the end of a data set's space.
var ErrOutsideExtents = errors.New("outside the data set's extents")

// ReadTrack is Volume.ReadTrack for a track counted from the start of the data set.
func (d *DataSet) ReadTrack(track int) (*ckd.Track, error) { return d.reach(track, d.v.ReadTrack) }

// EditTrack is Volume.EditTrack for a track counted from the start of the data set.
func (d *DataSet) EditTrack(track int) (*ckd.Track, error) { return d.reach(track, d.v.EditTrack) }

// FormatTrack is Volume.FormatTrack for a track counted from the start of the data set.
func (d *DataSet) FormatTrack(track int) (*ckd.Track, error) { return d.reach(track, d.v.FormatTrack) }

func (d *DataSet) reach(track int, get func(ckd.CCHH) (*ckd.Track, error)) (*ckd.Track, error) {
	address, _, ok := d.Locate(track)
	if !ok {
		return nil, d.wrap(fmt.Errorf("track %d is %w", track, ErrOutsideExtents))
	}
	t, err := get(address)
	if err != nil {
		return t, fmt.Errorf("data set %s: %w", d.name, err)
	}
	return t, nil
}

// wrap names the data set in an error.
func (d *DataSet) wrap(err error) error {
	return fmt.Errorf("data set %s on volume %s: %w", d.name, d.v.Serial(), err)
}

func (d *DataSet) checkPresent() error {
	if _, err := d.v.contents(); err != nil {
		return err
	}
	if d.isVTOC {
		return fmt.Errorf("the VTOC of volume %s cannot be changed as a data set", d.v.Serial())
	}
	if d.gone {
		return d.wrap(fmt.Errorf("%w: it was scratched", ErrNotFound))
	}
	return nil
}

func (d *DataSet) changeable() (*vtoc, error) {
	if err := d.checkPresent(); err != nil {
		return nil, err
	}
	return d.v.changeable()
}

// maxChain is more DSCBs than the 255 extents that a label can count would need.
const maxChain = 32

// readExtents follows the chain of DSCBs. After an error it keeps the extents before it.
func (d *DataSet) readExtents(vtoc Extent) error {
	dscb, fields := DSCB(d.label), ds1Extents
	wanted := ds1ExtentCount.get(&dscb)
	for {
		for _, field := range fields {
			if err := d.addExtent(decodeExtent(field.of(&dscb)), wanted); err != nil {
				return err
			}
		}
		address := dscb.next()
		if address == (ckd.CCHHR{}) {
			break
		}
		if slices.Contains(d.format3, address) || slices.Contains(d.others, address) || len(d.format3)+len(d.others) == maxChain {
			return fmt.Errorf("its chain of DSCBs loops or has no end at %v", address)
		}
		var err error
		if dscb, err = d.v.ReadDSCB(address); err != nil || !vtoc.Contains(address.CCHH) {
			return fmt.Errorf("its chain of DSCBs leads to %v, where none can be read", address)
		}
		switch dscb.Format() {
		case 2, 9:
			d.others, fields = append(d.others, address), nil
		case 3:
			d.format3, fields = append(d.format3, address), ds3Extents
		default:
			return fmt.Errorf("its chain of DSCBs leads to one of format %d at %v", dscb.Format(), address)
		}
	}
	// Systems differ on whether the track of user labels is counted.
	if len(d.allExtents()) < wanted {
		return fmt.Errorf("its label counts %d extents, but its DSCBs describe %d", wanted, len(d.extents))
	}
	return nil
}

func (d *DataSet) addExtent(e Extent, wanted int) error {
	if e.Kind == 0 || e.Kind != LabelExtent && len(d.extents) == wanted {
		return nil
	}
	if err := d.v.checkExtent(e); err != nil {
		return err
	}
	if e.Kind == LabelExtent {
		d.labelExtent = e
	} else {
		d.extents = append(d.extents, e)
	}
	return nil
}

// format3Count is the number of format 3 DSCBs that so many extents need.
func format3Count(extents int) int {
	return (max(0, extents-len(ds1Extents)) + len(ds3Extents) - 1) / len(ds3Extents)
}

// writeExtents rewrites the chain of DSCBs. The caller has seen that the VTOC has room.
func (d *DataSet) writeExtents(t *vtoc) error {
	extents := d.allExtents()
	count := format3Count(len(extents))
	for len(d.format3) < count {
		d.format3 = append(d.format3, t.takeSlot())
	}
	for _, address := range d.format3[count:] {
		if err := t.freeSlot(address); err != nil {
			return err
		}
	}
	d.format3, t.changed = d.format3[:count], true
	ds1ExtentCount.set(d.label.dscb(), len(d.extents))

	addresses := slices.Concat([]ckd.CCHHR{d.address}, d.others, d.format3, []ckd.CCHHR{{}})
	sequence := 0
	for i, address := range addresses[:len(addresses)-1] {
		dscb, fields, err := d.chainLink(i)
		if err != nil {
			return err
		}
		for _, field := range fields {
			clear(field.of(dscb))
			if sequence < len(extents) {
				extents[sequence].put(field.of(dscb), sequence)
				sequence++
			}
		}
		addresses[i+1].Put(chain.of(dscb))
		if err := d.v.writeDSCB(address, dscb); err != nil {
			return err
		}
	}
	return nil
}

// chainLink returns DSCB number i of the data set's chain, and its fields for extents.
func (d *DataSet) chainLink(i int) (*DSCB, []Field, error) {
	switch {
	case i == 0:
		return d.label.dscb(), ds1Extents, nil
	case i <= len(d.others):
		dscb, err := d.v.ReadDSCB(d.others[i-1])
		return &dscb, nil, err
	}
	dscb := newDSCB(3)
	return &dscb, ds3Extents, nil
}

// Owns reports whether the DSCB at an address is one of the data set's.
func (d *DataSet) Owns(address ckd.CCHHR) bool {
	return address == d.address || slices.Contains(d.others, address) || slices.Contains(d.format3, address)
}
