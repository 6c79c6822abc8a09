package isam

import (
	"errors"
	"fmt"
	"slices"
	"sync"

	"os360/internal/block"
	"os360/internal/ckd"
	"os360/internal/dasd"
)

// A File is an indexed data set that has been loaded, or is being loaded.
type File struct {
	Layout
	set       *dasd.DataSet
	control   dasd.DSCB // format 2
	cylinders []entry   // the cylinder index
	changes   int       // counts what makes a Cursor look again
}

// statusLoaded is the flag in DS2STIND that says that loading has ended.
const statusLoaded = 0x20

// Open reads a data set's labels and its cylinder index.
func Open(set *dasd.DataSet) (*File, error) {
	control, err := set.Format2()
	label := set.Label()
	if errors.Is(err, dasd.ErrNotFound) || !label.Organization().Is(dasd.Indexed) {
		return nil, ErrNotLoaded
	} else if err != nil {
		return nil, err
	}
	f := &File{set: set, control: control}
	if f.number("NOLEV") == 0 {
		return nil, ErrNotLoaded
	}
	f.Layout = Layout{Attributes: label.Attributes(), Options: block.Byte(label.Options()), MasterTracks: f.number("DVIND"), OverflowTracks: f.number("CYLOV")}
	f.KeyLength, f.KeyPosition = label.Key()
	if err := f.check(); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	f.cylinders, err = f.readIndex(f.address("CYLAD").CCHH)
	return f, err
}

var controlFields = sync.OnceValue(func() map[string]dasd.Field {
	var dscb dasd.DSCB
	dscb[dasd.NameSize] = 0xF2
	fields := map[string]dasd.Field{}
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
func (f *File) Save() error { return f.set.SetFormat2(f.control) }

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

func (f *File) address(name string) ckd.CCHHR {
	var a block.FullAddress
	field := f.Field(name)
	copy(part(&a, len(field)), field)
	return addressOf(a[:])
}

func (f *File) setAddress(name string, at ckd.CCHHR) {
	a, field := f.FullAddress(at), f.Field(name)
	copy(field, part(&a, len(field)))
}

// extents returns those of an area. All that is not index or overflow is prime.
func (f *File) extents(area dasd.ExtentKind) []dasd.Extent {
	return slices.DeleteFunc(slices.Clone(f.set.Extents()), func(e dasd.Extent) bool {
		if e.Kind == dasd.IndexExtent || e.Kind == dasd.OverflowExtent {
			return e.Kind != area
		}
		return area != dasd.DataExtent
	})
}

func (f *File) tracks(area dasd.ExtentKind) (tracks []ckd.CCHH) {
	heads := f.set.Volume().Heads
	for _, e := range f.extents(area) {
		first := int(e.First.Cylinder)*heads + int(e.First.Head)
		for n := range e.Tracks(heads) {
			tracks = append(tracks, ckd.CCHH{Cylinder: uint16((first + n) / heads), Head: uint16((first + n) % heads)})
		}
	}
	return tracks
}

func (f *File) device() *ckd.Device { return f.set.Volume().Device }

func (f *File) entriesPerTrack() int { return f.device().RecordsPerTrack(f.KeyLength, linkSize) }
