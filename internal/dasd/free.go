package dasd

import (
	"cmp"
	"slices"

	"os360/internal/ckd"
)

// A run is a number of tracks from a track number on.
type run struct{ first, count int }

func (r run) end() int { return r.first + r.count }

func byFirst(a, b run) int { return cmp.Compare(a.first, b.first) }

// put writes the run as a format 5 DSCB has it: the first track, the whole
// cylinders, and the other tracks.
func (r run) put(b []byte, heads int) {
	cylinders := r.aligned(heads).count / heads
	if r.count-cylinders*heads > 0xFF {
		cylinders = r.count / heads
	}
	be.PutUint16(b, uint16(r.first))
	be.PutUint16(b[2:], uint16(cylinders))
	b[4] = byte(r.count - cylinders*heads)
}

func decodeRun(b []byte, heads int) run {
	return run{int(be.Uint16(b)), int(be.Uint16(b[2:]))*heads + int(b[4])}
}

// aligned returns the part of the run that starts and ends on multiples of unit.
func (r run) aligned(unit int) run {
	first := (r.first + unit - 1) / unit * unit
	return run{first, max(0, r.end()/unit*unit-first)}
}

func (v *Volume) runOf(e Extent) run {
	if e.Kind == SplitExtent {
		e.First.Head, e.Last.Head = 0, uint16(v.Heads-1)
	}
	return run{v.Number(e.First), v.Number(e.Last) - v.Number(e.First) + 1}
}

func (v *Volume) extentOf(r run, kind ExtentKind) Extent {
	return Extent{kind, v.Address(r.first), v.Address(r.end() - 1)}
}

// freeSpace is the tracks that nothing occupies. It comes from the extents, not
// from the format 5 DSCBs, which many volumes leave out of date.
type freeSpace struct {
	runs   []run // in order, none adjacent
	shared bool  // some tracks have two owners, so freeing an extent may free nothing
}

func (t *vtoc) freeSpace() *freeSpace {
	if t.space != nil {
		return t.space
	}
	used := []run{{0, 1}, t.v.runOf(t.extent)}
	for _, d := range t.dataSets {
		for _, e := range d.allExtents() {
			used = append(used, t.v.runOf(e))
		}
	}
	slices.SortFunc(used, byFirst)
	t.space = new(freeSpace)
	next, limit := 0, t.primaryTracks()
	for _, u := range used {
		if gap := min(u.first, limit) - next; gap > 0 {
			t.space.runs = append(t.space.runs, run{next, gap})
		}
		t.space.shared = t.space.shared || u.first < next || u.end() > limit
		next = max(next, u.end())
	}
	if next < limit {
		t.space.runs = append(t.space.runs, run{next, limit - next})
	}
	return t.space
}

// primaryTracks counts the tracks before the alternate cylinders that the image really has.
func (t *vtoc) primaryTracks() int {
	v := t.v
	cylinders := int(ckd.DecodeCCHH(ds4Size.of(&t.format4)).Cylinder)
	cylinders -= (ds4Alternates.get(&t.format4) + v.Heads - 1) / v.Heads
	if cylinders < 1 || cylinders > v.Cylinders {
		cylinders = v.Cylinders
	}
	return cylinders * v.Heads
}

// holding finds the free run that has all of r.
func (s *freeSpace) holding(r run) (int, bool) {
	i, exact := slices.BinarySearchFunc(s.runs, r, byFirst)
	if !exact {
		i--
	}
	return i, i >= 0 && r.end() <= s.runs[i].end()
}

func (s *freeSpace) take(r run) {
	i, _ := s.holding(r)
	whole := s.runs[i]
	left := slices.DeleteFunc([]run{{whole.first, r.first - whole.first}, {r.end(), whole.end() - r.end()}},
		func(r run) bool { return r.count == 0 })
	s.runs = slices.Replace(s.runs, i, i+1, left...)
}

func (s *freeSpace) give(r run) {
	from, _ := slices.BinarySearchFunc(s.runs, r, byFirst)
	to := from
	if to < len(s.runs) && s.runs[to].first == r.end() {
		r.count += s.runs[to].count
		to++
	}
	if from > 0 && s.runs[from-1].end() == r.first {
		from--
		r = run{s.runs[from].first, s.runs[from].count + r.count}
	}
	s.runs = slices.Replace(s.runs, from, to, r)
}

// choose finds tracks in at most pieces runs, each a multiple of unit. It takes the
// first run that is long enough, or else the longest ones. It returns nil for failure.
func (s *freeSpace) choose(tracks, unit, pieces int) []run {
	for _, r := range s.runs {
		if r = r.aligned(unit); r.count >= tracks {
			return []run{{r.first, tracks}}
		}
	}
	var chosen []run
	for _, r := range s.longest(unit, pieces) {
		r.count = min(r.count, tracks)
		chosen = append(chosen, r)
		if tracks -= r.count; tracks == 0 {
			return chosen
		}
	}
	return nil
}

// longest returns at most n runs, cut to multiples of unit, longest first.
func (s *freeSpace) longest(unit, n int) []run {
	var runs []run
	for _, r := range s.runs {
		if r = r.aligned(unit); r.count > 0 {
			runs = append(runs, r)
		}
	}
	slices.SortStableFunc(runs, func(a, b run) int { return cmp.Compare(b.count, a.count) })
	return runs[:min(n, len(runs))]
}

// release frees extents that no data set has any more.
func (t *vtoc) release(extents []Extent) error {
	t.changed = true
	for _, e := range extents {
		if t.space == nil || t.space.shared || e.Kind == SplitExtent {
			t.space = nil
			return nil
		}
		t.space.give(t.v.runOf(e))
		if err := t.v.discard(e); err != nil {
			return err
		}
	}
	return nil
}

// Usage describes a volume's space.
type Usage struct {
	VTOC        Extent
	UnusedDSCBs int
	Tracks      int // without alternates
	Free        []Extent
	FreeTracks  int
	Damage      []error // the parts of the VTOC that cannot be read or believed
}

// Usage reports on the volume's space.
func (v *Volume) Usage() (Usage, error) {
	t, err := v.contents()
	if err != nil {
		return Usage{}, err
	}
	u := Usage{VTOC: t.extent, UnusedDSCBs: len(t.unused), Tracks: t.primaryTracks(), Damage: t.damage}
	for _, r := range t.freeSpace().runs {
		u.Free = append(u.Free, v.extentOf(r, DataExtent))
		u.FreeTracks += r.count
	}
	return u, nil
}
