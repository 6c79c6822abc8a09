package isam

import (
	"errors"
	"fmt"
	"sync"

	"os360/internal/block"
	"os360/internal/dasd"
)

// A File is an indexed data set that has been loaded, or is being loaded. All that
// it holds in memory is the format 2 DSCB, which says where everything else is.
type File struct {
	Layout
	space
	sets    []*dasd.DataSet // on each volume; the first has the format 2 DSCB
	control dasd.DSCB
	changes int // counts what moves records
}

// Flags of DS2STIND.
const (
	statusSequenced = 0x40 // a key has been loaded
	statusLoaded    = 0x20
	statusBlockFull = 0x02 // the last one, with fixed-length records
	statusTrackFull = 0x01
)

// Open reads the labels of a data set on all its volumes, which must be in their order.
func Open(sets ...*dasd.DataSet) (f *File, err error) {
	f = &File{sets: sets}
	label := sets[0].Label()
	switch f.control, err = sets[0].Format2(); {
	case !label.Organization().Is(dasd.Indexed):
		return nil, ErrNotLoaded
	case errors.Is(err, dasd.ErrNotFound):
		return nil, fmt.Errorf("%w, or %s is not its first volume", ErrNotLoaded, sets[0].Volume().Serial())
	case err != nil:
		return nil, err
	case f.number("STIND")&statusLoaded == 0:
		return nil, ErrNotLoaded
	}
	if f.space, err = newSpace(sets); err != nil {
		return nil, err
	}
	f.Layout = Layout{Attributes: label.Attributes(), Options: block.Byte(label.Options()), MasterTracks: f.number("DVIND"), OverflowTracks: f.number("CYLOV")}
	f.KeyLength, f.KeyPosition = label.Key()
	f.Layout = f.settled()
	// An overflow area that exists is used, whatever the load's OPTCD was.
	if f.OverflowTracks > 0 {
		f.Options |= CylinderOverflow
	}
	if f.number("RORG2") > 0 {
		f.Options |= IndependentOverflow
	}
	if err := f.checkControl(); err != nil {
		return nil, err
	}
	if f.number("HIIOV") == 0 {
		f.setNumber("HIIOV", f.number("HIROV"))
	}
	return f, nil
}

// checkControl sees that the format 2 DSCB goes with the label and the extents.
func (f *File) checkControl() error {
	if err := f.check(); err != nil {
		return fmt.Errorf("%w: %v", ErrDamaged, err)
	}
	first := f.address("1RCYL")
	if f.levels() > len(levelFields) || f.number("HIRTI") == 0 || first.Record == 0 || int(first.Head) > f.lastHead() {
		return fmt.Errorf("%w: its format 2 DSCB describes no index that can be", ErrDamaged)
	}
	for _, name := range []string{"ADHIN", "LPRAD", "LOVAD"} {
		if at := f.address(name); !f.owns(at) && (name != "LOVAD" || f.number("RORG2") > 0) {
			return f.damaged(at, "")
		}
	}
	return nil
}

// Extents returns the extents in the order of their numbers, which begin with 1.
func (f *File) Extents() []Extent { return f.space }

var controlFields = sync.OnceValue(func() map[string]dasd.Field {
	var dscb dasd.DSCB
	dscb[dasd.NameSize] = 0xF2
	// DS2OVDEV, the unit type of the overflow area, has no name in IBM's mapping.
	fields := map[string]dasd.Field{"OVDEV": {Offset: 25, Size: 1}}
	for _, field := range dscb.Fields() {
		fields[field.Name] = field
	}
	return fields
})

// Field returns a field of the format 2 DSCB, by its name without DS2. A change
// to it is written by Save.
func (f *File) Field(name string) []byte {
	field := controlFields()[name]
	return f.control[field.Offset:][:field.Size]
}

// Save writes the format 2 DSCB.
func (f *File) Save() error { return f.sets[0].SetFormat2(f.control) }

func (f *File) number(name string) (n int) {
	for _, b := range f.Field(name) {
		n = n<<8 | int(b)
	}
	return n
}

// setNumber stores n, or the most that the field holds.
func (f *File) setNumber(name string, n int) {
	field := f.Field(name)
	rest := min(uint64(max(n, 0)), 1<<(8*len(field))-1)
	for i := len(field) - 1; i >= 0; i-- {
		field[i], rest = byte(rest), rest>>8
	}
}

func (f *File) add(name string, n int) { f.setNumber(name, f.number(name)+n) }

// part returns the bytes of a full address that a field of that size holds:
// MBBCCHH or MBBCCHHR, CCHHR, or HHR.
func part(a *block.FullAddress, size int) []byte {
	if size >= len(a)-1 {
		return a[:size]
	}
	return a[len(a)-size:]
}

// address returns a field that is an address, with zeros for what it lacks.
func (f *File) address(name string) Address {
	var a block.FullAddress
	field := f.Field(name)
	copy(part(&a, len(field)), field)
	return AddressOf(&a)
}

func (f *File) setAddress(name string, at Address) {
	a, field := at.Full(), f.Field(name)
	copy(field, part(&a, len(field)))
}

// Empty reports whether no record has been loaded.
func (f *File) Empty() bool { return f.number("STIND")&statusSequenced == 0 && f.number("PRCTR") == 0 }

// levels is the number of indexes above the track indexes.
func (f *File) levels() int { return f.number("NOLEV") }

// lastHead is that of the last track for prime data in each cylinder.
func (f *File) lastHead() int { return f.number("LTCYL") }

// firstBlock returns the place of the first block of a cylinder.
func (f *File) firstBlock(cylinder Address) Address {
	first := f.address("1RCYL")
	return cylinder.head(int(first.Head)).record(int(first.Record))
}

// firstOn returns the place of the first block of a prime track, which may be after index entries.
func (f *File) firstOn(track Address) Address {
	if first := f.firstBlock(track); first.Head == track.Head {
		return first
	}
	return track.record(1)
}

// IndexBytes is the size of the highest index in storage, or 0 if that is the only track index.
func (f *File) IndexBytes() int { return f.number("NOBYT") }

// WorkBytes is the size of a work area in which a prime track can be put in order.
func (f *File) WorkBytes() int {
	const count = 8
	blocks, device := f.number("HIRPR"), f.prime()
	switch {
	case f.variable():
		room, cost := device.TrackLength-device.LastCost(f.KeyLength, f.BlockSize), device.Cost(f.KeyLength, f.BlockSize)
		partial := max(room%cost-device.Cost(f.KeyLength, 0), 0)
		return (room/cost+1)*f.BlockSize + partial + blocks*count + f.Length + f.KeyLength + linkSize
	case f.blocked():
		return blocks*(count+f.BlockSize) + f.Length
	}
	return blocks*(count+f.KeyLength+f.BlockSize) + 2
}
