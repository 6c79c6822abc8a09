package dasd

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"os360/ebcdic"
	"os360/internal/ckd"
	"os360/internal/record"
)

// maxDSCBs is what the format 4 DSCB can count; maxVTOCTracks holds as many on any device.
const (
	maxDSCBs      = math.MaxUint16
	maxVTOCTracks = maxDSCBs / 8
)

// vtoc is what one pass over the VTOC finds, kept up to date as it changes.
type vtoc struct {
	v        *Volume
	format4  DSCB
	extent   Extent
	dataSets map[string]*DataSet
	unused   []ckd.CCHHR // format 0 DSCBs, lowest last
	format5  []ckd.CCHHR
	format6  []ckd.CCHHR
	damage   []error // any of it rules out changes
	space    *freeSpace
	hasSplit bool // cylinders have been split since the VTOC was read
	changed  bool // the format 4 and 5 DSCBs are out of date
	stale    bool // a track was written behind our back
}

// A Slot is a DSCB and its place in the VTOC.
type Slot struct {
	Address ckd.CCHHR
	DSCB
}

// contents reads the VTOC if that has not been done.
func (v *Volume) contents() (*vtoc, error) {
	old := v.vtoc
	if old != nil && !old.stale {
		return old, nil
	}
	t := &vtoc{v: v, dataSets: make(map[string]*DataSet)}
	if err := t.read(); err != nil {
		return nil, err
	}
	if old != nil {
		t.inherit(old)
	}
	v.vtoc = t
	return t, nil
}

// inherit keeps the data sets that callers hold in step with a VTOC read anew.
func (t *vtoc) inherit(old *vtoc) {
	t.changed, t.hasSplit = old.changed, old.hasSplit
	for name, held := range old.dataSets {
		if fresh := t.dataSets[name]; fresh != nil {
			*held = *fresh
			t.dataSets[name] = held
		} else {
			held.gone = true
		}
	}
}

func (t *vtoc) read() (err error) {
	v := t.v
	t.format4, err = v.ReadDSCB(v.VTOCAddress())
	if errors.Is(err, ErrNotFound) || err == nil && t.format4.Format() != 4 {
		return fmt.Errorf("volume %s has no VTOC at %v", v.Serial(), v.VTOCAddress())
	}
	if err != nil {
		return err
	}
	t.extent = decodeExtent(ds4Extent.of(&t.format4))
	if err := v.checkExtent(t.extent); err != nil {
		return fmt.Errorf("volume %s: VTOC: %w", v.Serial(), err)
	}
	if tracks := t.extent.Tracks(v.Heads); tracks > maxVTOCTracks {
		return fmt.Errorf("volume %s: the VTOC has %d tracks; the limit is %d", v.Serial(), tracks, maxVTOCTracks)
	}
	var labels []Slot
	t.damage = t.scan(func(address ckd.CCHHR, d *DSCB) {
		switch d.Format() {
		case 0:
			t.unused = append(t.unused, address)
		case 1, 8:
			labels = append(labels, Slot{address, *d})
		case 5:
			t.format5 = append(t.format5, address)
		case 6:
			t.format6 = append(t.format6, address)
		}
	})
	slices.Reverse(t.unused)
	for _, slot := range labels {
		t.addDataSet(slot)
	}
	return nil
}

// scan visits each DSCB that can be read, and returns the reasons why others cannot.
func (t *vtoc) scan(visit func(ckd.CCHHR, *DSCB)) (damage []error) {
	var d DSCB
	for n := range t.extent.Tracks(t.v.Heads) {
		track, err := t.v.ReadTrack(t.extent.track(n, t.v.Heads))
		if err != nil {
			damage = append(damage, fmt.Errorf("VTOC: %w", err))
		}
		for i := 1; i <= track.Last(); i++ {
			r := track.Record(i)
			address := ckd.CCHHR{CCHH: track.Address(), Record: r.ID.Record}
			if position, _ := track.Position(r.ID.Record); position == i && d.fill(r) {
				visit(address, &d)
			} else if len(r.Data) > 0 {
				damage = append(damage, fmt.Errorf("VTOC: %v is not a DSCB", address))
			}
		}
	}
	return damage
}

func (d *DSCB) fill(r ckd.Record) bool {
	if len(r.Key) != NameSize || len(r.Data) != dscbDataSize {
		return false
	}
	copy(d[:], r.Key)
	copy(d[NameSize:], r.Data)
	return true
}

func (t *vtoc) addDataSet(slot Slot) {
	d := &DataSet{v: t.v, address: slot.Address, label: Format1(slot.DSCB)}
	d.name = d.label.Name()
	if first := t.dataSets[d.name]; first != nil {
		t.damage = append(t.damage, fmt.Errorf("VTOC: %q is at %v and again at %v", d.name, first.address, d.address))
		return
	}
	if err := d.readExtents(t.extent); err != nil {
		t.damage = append(t.damage, d.wrap(err))
		d.damage = err
	}
	t.dataSets[d.name] = d
}

// ReadDSCB reads the DSCB at an address.
func (v *Volume) ReadDSCB(address ckd.CCHHR) (DSCB, error) {
	var d DSCB
	track, err := v.ReadTrack(address.CCHH)
	if r, ok := track.Find(address.Record); ok && d.fill(r) {
		return d, nil
	}
	if err == nil {
		err = fmt.Errorf("volume %s: DSCB at %v: %w", v.Serial(), address, ErrNotFound)
	}
	return d, err
}

func (v *Volume) writeDSCB(address ckd.CCHHR, d *DSCB) error {
	track, err := v.ReadTrack(address.CCHH)
	if err != nil {
		return err
	}
	r, _ := track.Find(address.Record)
	var old DSCB
	switch {
	case !old.fill(r):
		return fmt.Errorf("volume %s: %v is not a DSCB", v.Serial(), address)
	case old == *d:
		return nil
	}
	copy(r.Key, d[:])
	copy(r.Data, d[NameSize:])
	return v.keep(track)
}

// Slots returns the DSCBs in use, in the VTOC's order. Their format 4 and 5
// DSCBs are brought up to date first.
func (v *Volume) Slots() ([]Slot, error) {
	t, err := v.summarized()
	if err != nil {
		return nil, err
	}
	var slots []Slot
	t.scan(func(address ckd.CCHHR, d *DSCB) {
		if d.Format() != 0 {
			slots = append(slots, Slot{address, *d})
		}
	})
	return slots, nil
}

func (v *Volume) summarized() (*vtoc, error) {
	t, err := v.contents()
	if err == nil && t.changed {
		err = t.writeSummary()
	}
	return t, err
}

// DataSet finds a data set by name. Until it is scratched, each call gives the same one.
func (v *Volume) DataSet(name string) (*DataSet, error) {
	t, err := v.contents()
	switch {
	case err != nil:
		return nil, err
	case t.dataSets[name] != nil:
		return t.dataSets[name], nil
	case len(t.damage) > 0:
		return nil, fmt.Errorf("data set %s %w on volume %s, whose VTOC is damaged", name, ErrNotFound, v.Serial())
	}
	return nil, fmt.Errorf("data set %s %w on volume %s", name, ErrNotFound, v.Serial())
}

// VTOCName is the key of the format 4 DSCB, by which a program opens the VTOC.
var VTOCName = ebcdic.Field(bytes.Repeat([]byte{4}, NameSize))

// VTOCDataSet returns the VTOC as a sequential data set of keyed records. Its label cannot be updated.
func (v *Volume) VTOCDataSet() (*DataSet, error) {
	t, err := v.summarized()
	if err != nil {
		return nil, err
	}
	d := &DataSet{v: v, name: VTOCName, address: v.VTOCAddress(), extents: []Extent{t.extent}, isVTOC: true}
	d.label = v.newFormat1(Request{Name: VTOCName, Organization: Sequential, KeyLength: NameSize,
		Attributes: record.Attributes{Format: record.Fixed, Length: dscbDataSize, BlockSize: dscbDataSize}})
	d.label.SetEnd(MakeTTR(d.Tracks()-1, uint8(v.dscbsPerTrack())), 0)
	ds1ExtentCount.set(d.label.dscb(), 1)
	t.extent.put(ds1Extents[0].of(d.label.dscb()), 0)
	return d, nil
}

// DataSets lists the data sets in the VTOC's order. Of a damaged VTOC it lists
// those that can be read; Usage tells of the damage.
func (v *Volume) DataSets() ([]*DataSet, error) {
	t, err := v.contents()
	if err != nil {
		return nil, err
	}
	return slices.SortedFunc(maps.Values(t.dataSets), func(a, b *DataSet) int {
		return compareAddresses(a.address, b.address)
	}), nil
}

func compareAddresses(a, b ckd.CCHHR) int {
	return cmp.Or(cmp.Compare(order(a.CCHH), order(b.CCHH)), cmp.Compare(a.Record, b.Record))
}

// changeable returns the VTOC if its space and its DSCBs may be given out.
func (v *Volume) changeable() (*vtoc, error) {
	if err := v.CheckWritable(); err != nil {
		return nil, err
	}
	t, err := v.contents()
	switch {
	case err != nil:
		return nil, err
	case len(t.damage) > 0:
		return nil, fmt.Errorf("volume %s is damaged, so it is not changed: %w", v.Serial(), t.damage[0])
	case ds4Indicators.get(&t.format4)&vtocIndexed != 0:
		return nil, fmt.Errorf("volume %s has an indexed VTOC, which can be read but not changed", v.Serial())
	}
	return t, nil
}

// takeSlot gives out the lowest unused DSCB. The caller has seen that there is one.
func (t *vtoc) takeSlot() ckd.CCHHR {
	address := t.unused[len(t.unused)-1]
	t.unused, t.changed = t.unused[:len(t.unused)-1], true
	return address
}

func (t *vtoc) freeSlot(address ckd.CCHHR) error {
	i, known := slices.BinarySearchFunc(t.unused, address, func(a, b ckd.CCHHR) int { return compareAddresses(b, a) })
	if !known {
		t.unused = slices.Insert(t.unused, i, address)
	}
	t.changed = true
	return t.v.writeDSCB(address, &DSCB{})
}

// writeSummary brings the format 5 DSCBs and then the format 4 up to date.
func (t *vtoc) writeSummary() error {
	if err := t.writeSharedList(); err != nil {
		return err
	}
	valid, err := t.writeFreeList()
	if err != nil {
		return err
	}
	indicators := ds4Indicators.get(&t.format4) &^ (freeListInvalid | vtocInterrupted)
	if !valid {
		indicators |= freeListInvalid
	}
	highest := t.v.VTOCAddress()
	highest.Record++
	for _, d := range t.dataSets {
		if compareAddresses(d.address, highest) > 0 {
			highest = d.address
		}
	}
	highest.Put(ds4Highest.of(&t.format4))
	ds4Indicators.set(&t.format4, indicators)
	ds4Unused.set(&t.format4, min(len(t.unused), maxDSCBs))
	if err := t.v.writeDSCB(t.v.VTOCAddress(), &t.format4); err != nil {
		return err
	}
	t.changed = false
	return nil
}

// writeFreeList writes the format 5 DSCBs. It leaves them empty and reports
// false if the VTOC has no room for them, or their halfwords cannot count so far.
func (t *vtoc) writeFreeList() (valid bool, err error) {
	if len(t.format5) == 0 {
		return false, nil // as DOS makes them
	}
	runs := t.freeSpace().runs
	count := max(1, (len(runs)+len(ds5Extents)-1)/len(ds5Extents))
	valid = count <= len(t.format5)+len(t.unused) && t.v.Tracks() <= math.MaxUint16+1
	if !valid {
		runs, count = nil, 1
	}
	return valid, t.writeChain(&t.format5, 5, count, runs, func(r run, b []byte) { r.put(b, t.v.Heads) })
}

// writeChain makes a chain of count DSCBs, of format 5 or 6, that lists the runs.
func (t *vtoc) writeChain(addresses *[]ckd.CCHHR, format, count int, runs []run, put func(run, []byte)) error {
	for len(*addresses) < count {
		*addresses = append(*addresses, t.takeSlot())
	}
	for _, address := range (*addresses)[count:] {
		if err := t.freeSlot(address); err != nil {
			return err
		}
	}
	*addresses = (*addresses)[:count]
	for i, address := range *addresses {
		d := newDSCB(format)
		for _, field := range ds5Extents[:min(len(runs), len(ds5Extents))] {
			put(runs[0], field.of(&d))
			runs = runs[1:]
		}
		if i+1 < count {
			(*addresses)[i+1].Put(chain.of(&d))
		}
		if err := t.v.writeDSCB(address, &d); err != nil {
			return err
		}
	}
	return nil
}
