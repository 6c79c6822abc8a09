package isam

import (
	"fmt"

	"os360/internal/block"
	"os360/internal/ckd"
	"os360/internal/dasd"
)

// An Address is the MBBCCHHR of a record, or with record 0 that of a track.
type Address struct {
	// Extent is M. It counts from 1: the prime extents of all the volumes, then
	// those of the index area, then those for overflow.
	Extent int
	ckd.CCHHR
}

// AddressOf decodes an MBBCCHHR.
func AddressOf(a *block.FullAddress) Address {
	track := ckd.CCHH{Cylinder: uint16(a.Cylinder().Get()), Head: uint16(a.Head().Get())}
	return Address{a.Extent().Get(), ckd.CCHHR{CCHH: track, Record: uint8(*a.Record())}}
}

// Full returns the MBBCCHHR.
func (a Address) Full() (full block.FullAddress) {
	full.Extent().Set(a.Extent)
	full.Cylinder().Set(int(a.Cylinder))
	full.Head().Set(int(a.Head))
	full.Record().Set(int(a.Record))
	return full
}

// record returns the address of a record on the same track.
func (a Address) record(n int) Address {
	a.Record = uint8(n)
	return a
}

// head returns the address of a track of the same cylinder.
func (a Address) head(n int) Address {
	a.Head = uint16(n)
	return a.record(0)
}

func (a Address) track() Address { return a.record(0) }

// An Extent is a run of cylinders of one area.
type Extent struct {
	dasd.Extent
	Set *dasd.DataSet
}

// Area is dasd.IndexExtent, dasd.OverflowExtent, or for the prime area dasd.DataExtent.
func (e Extent) Area() dasd.ExtentKind {
	if e.Kind == dasd.IndexExtent || e.Kind == dasd.OverflowExtent {
		return e.Kind
	}
	return dasd.DataExtent
}

// A space is the extents of a data set, in the order of their numbers.
type space []Extent

// MaxExtents is the most that a data set may have on all its volumes: with the
// DEB's own entry, their number must fit a byte.
const MaxExtents = 254

func newSpace(sets []*dasd.DataSet) (s space, err error) {
	for _, area := range []dasd.ExtentKind{dasd.DataExtent, dasd.IndexExtent, dasd.OverflowExtent} {
		for _, set := range sets {
			for _, e := range set.Extents() {
				if e.First.Head != 0 || int(e.Last.Head) != set.Volume().Heads-1 {
					return nil, fmt.Errorf("%w: its extent %v on %s is not of whole cylinders", ErrNoPrime, e, set.Volume().Serial())
				}
				if e := (Extent{e, set}); e.Area() == area {
					s = append(s, e)
				}
			}
		}
	}
	if len(s) > MaxExtents {
		return nil, fmt.Errorf("it has %d extents; the most is %d", len(s), MaxExtents)
	}
	if _, _, ok := s.area(dasd.DataExtent); !ok {
		return nil, fmt.Errorf("%w: none of the volumes that are named has a prime extent", ErrNoPrime)
	}
	for _, e := range s {
		if e.Area() == dasd.DataExtent && e.Set.Volume().Device.Type() != s.prime().Type() {
			return nil, fmt.Errorf("%w: it lies on both a %v and a %v", ErrNoPrime, s.prime(), e.Set.Volume().Device)
		}
	}
	return s, nil
}

// area returns the first and the last track of an area.
func (s space) area(kind dasd.ExtentKind) (first, last Address, ok bool) {
	for i, e := range s {
		if e.Area() != kind {
			continue
		}
		if last = (Address{i + 1, ckd.CCHHR{CCHH: e.Last}}); !ok {
			first, ok = Address{i + 1, ckd.CCHHR{CCHH: e.First}}, true
		}
	}
	return first, last, ok
}

// tracks returns the size of an area.
func (s space) tracks(kind dasd.ExtentKind) (n int) {
	for _, e := range s {
		if e.Area() == kind {
			n += e.Tracks(e.Set.Volume().Heads)
		}
	}
	return n
}

func (s space) owns(a Address) bool {
	return a.Extent >= 1 && a.Extent <= len(s) && s[a.Extent-1].Contains(a.CCHH) && int(a.Head) < s.volume(a).Heads
}

// volume and device must be given an address in an extent that exists.
func (s space) volume(a Address) *dasd.Volume { return s[a.Extent-1].Set.Volume() }
func (s space) device(a Address) *ckd.Device  { return s.volume(a).Device }

func (s space) prime() *ckd.Device { return s[0].Set.Volume().Device }

// nextCylinder returns the first track of the cylinder that follows in the same area.
func (s space) nextCylinder(a Address) (Address, bool) {
	if a.Cylinder < s[a.Extent-1].Last.Cylinder {
		a.Cylinder++
		return a.head(0), true
	}
	if a.Extent == len(s) || s[a.Extent].Area() != s[a.Extent-1].Area() {
		return a, false
	}
	return Address{a.Extent + 1, ckd.CCHHR{CCHH: s[a.Extent].First}}, true
}

// cylinderBefore returns the last track of the cylinder that precedes in the same area.
func (s space) cylinderBefore(a Address) (Address, bool) {
	if a.Cylinder > s[a.Extent-1].First.Cylinder {
		a.Cylinder--
		return a.head(s.volume(a).Heads - 1), true
	}
	if a.Extent == 1 || s[a.Extent-2].Area() != s[a.Extent-1].Area() {
		return a, false
	}
	return Address{a.Extent - 1, ckd.CCHHR{CCHH: s[a.Extent-2].Last}}, true
}

func (s space) nextTrack(a Address) (Address, bool) {
	if int(a.Head)+1 < s.volume(a).Heads {
		return a.head(int(a.Head) + 1), true
	}
	return s.nextCylinder(a)
}

func (s space) trackBefore(a Address) (Address, bool) {
	if a.Head > 0 {
		return a.head(int(a.Head) - 1), true
	}
	return s.cylinderBefore(a)
}

func (s space) damaged(at Address, what string) error {
	if !s.owns(at) {
		return fmt.Errorf("%w, or not all its volumes are named, in their order: it points at %v of extent %d, which is not its own", ErrDamaged, at.CCHH, at.Extent)
	}
	return fmt.Errorf("%w: %v of %s %s", ErrDamaged, at.CCHH, s.volume(at).Serial(), what)
}

// A trackSource is one of the three ways to get at a track.
type trackSource func(*dasd.Volume, ckd.CCHH) (*ckd.Track, error)

var (
	reading    trackSource = (*dasd.Volume).ReadTrack
	editing    trackSource = (*dasd.Volume).EditTrack
	formatting trackSource = (*dasd.Volume).FormatTrack
)

func (s space) get(how trackSource, at Address) (*ckd.Track, error) {
	if !s.owns(at) {
		return nil, s.damaged(at, "")
	}
	return how(s.volume(at), at.CCHH)
}

// writeAt writes a record, and so erases the rest of its track. With no data, it marks an end of file.
func (s space) writeAt(at Address, key, data []byte) (*ckd.Track, error) {
	track, err := s.get(editing, at)
	if err != nil {
		return nil, err
	}
	if at.Record == 0 || track.Last() < int(at.Record)-1 {
		return nil, s.damaged(at, fmt.Sprintf("lacks the records before number %d", at.Record))
	}
	track.Truncate(int(at.Record) - 1)
	if _, err := track.Append(key, data); err != nil {
		return nil, s.damaged(at, fmt.Sprintf("has no room for record %d", at.Record))
	}
	return track, nil
}

// recordZero returns the data of record zero, in which some tracks keep count of their room.
func (s space) recordZero(how trackSource, at Address) ([]byte, error) {
	const size = 8
	track, err := s.get(how, at)
	if err != nil {
		return nil, err
	}
	if r, ok := track.Find(0); ok && len(r.Data) == size {
		return r.Data, nil
	}
	return nil, s.damaged(at, "has no standard record zero")
}
