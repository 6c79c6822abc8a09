package dasd

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"os360/ebcdic"
	"os360/internal/ckd"
	"os360/internal/member"
	"os360/internal/record"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Fatalf("got %v, want %v", err, want)
	}
}

// A testVolume is a volume in memory.
type testVolume struct {
	*Volume
	t    testing.TB
	file *ckd.MemoryFile
}

func newTestVolume(t testing.TB, device string, cylinders, vtocTracks int) *testVolume {
	model, err := ckd.LookupDevice(device)
	must(t, err)
	v := &testVolume{t: t, file: new(ckd.MemoryFile)}
	v.Volume, err = Create(Spec{Serial: "TEST", VTOCTracks: vtocTracks, Image: ckd.Spec{Geometry: ckd.Geometry{Device: model, Cylinders: cylinders}}}, v.file)
	must(t, err)
	return v
}

// reopen forgets all that is in memory.
func (v *testVolume) reopen() {
	v.t.Helper()
	must(v.t, v.Flush())
	var err error
	v.Volume, err = Open("", ckd.Options{Open: v.file.Open, Writable: true})
	must(v.t, err)
}

func (v *testVolume) checkSound() {
	v.t.Helper()
	v.reopen()
	if faults := append(v.Check(), CheckImage(v.image, nil)...); len(faults) > 0 {
		v.t.Fatal(faults)
	}
}

var cardImages = record.Attributes{Format: record.Fixed | record.Blocked, Length: 80, BlockSize: 800}

func (v *testVolume) allocate(name string, s Space) *DataSet {
	v.t.Helper()
	d, err := v.Allocate(Request{Name: name, Organization: Sequential, Attributes: cardImages, Space: s})
	must(v.t, err)
	return d
}

func (v *testVolume) dataSet(name string) *DataSet {
	v.t.Helper()
	d, err := v.DataSet(name)
	must(v.t, err)
	return d
}

func numbered(count, length int) record.List {
	list := make(record.List, count)
	for i := range list {
		list[i] = fmt.Appendf(nil, "%*d", length, i)
	}
	return list
}

func wantRecords(t *testing.T, r record.Reader, want record.List) {
	t.Helper()
	got, err := record.ReadAll(r)
	must(t, err)
	if !slices.EqualFunc(got, want, bytes.Equal) {
		t.Fatalf("read %d records, which are not the %d written", len(got), len(want))
	}
}

func (v *testVolume) runs(d *DataSet) string {
	var runs []run
	for _, e := range d.allExtents() {
		runs = append(runs, v.runOf(e))
	}
	return fmt.Sprint(runs)
}

func TestSpaceRequests(t *testing.T) {
	// Free on this 2311: tracks 2-4, 15-39 and 50-1999.
	for _, c := range []struct {
		space Space
		want  string
	}{
		{Space{Unit: Tracks, Primary: 3}, "[{2 3}]"},
		{Space{Unit: Tracks, Primary: 4}, "[{15 4}]"},
		{Space{Unit: Cylinders, Primary: 2}, "[{20 20}]"},
		{Space{Unit: Tracks, Primary: 1977}, "[{50 1950} {15 25} {2 2}]"},
		{Space{Unit: Tracks, Primary: 1977, Placement: Contiguous}, ErrNoSpace.Error()},
		{Space{Unit: Tracks, Primary: 1979}, ErrNoSpace.Error()},
		{Space{Unit: Tracks, Primary: 1, Placement: Largest}, "[{50 1950}]"},
		{Space{Unit: Tracks, Primary: 4, Placement: FiveLargest}, "[{50 1950} {15 25}]"},
		{Space{Unit: AbsoluteTracks, Primary: 5, Start: 17}, "[{17 5}]"},
		{Space{Unit: AbsoluteTracks, Primary: 1, Start: 0}, ErrNoSpace.Error()},
		{Space{Unit: Blocks, BlockLength: 80, Primary: 76}, "[{15 4}]"},
		{Space{Unit: Blocks, BlockLength: 80, Primary: 76, Placement: Round}, "[{20 10}]"},
		// The manual's three ways to ask for one library.
		{Space{Unit: Blocks, BlockLength: 3625, Primary: 200, Directory: 10}, "[{50 200}]"},
		{Space{Unit: Cylinders, Primary: 20, Directory: 10}, "[{50 200}]"},
		{Space{Unit: Tracks, Primary: 200, Directory: 10}, "[{50 200}]"},
		{Space{Unit: Blocks, BlockLength: 3625, Primary: 2, Directory: 20}, "[{15 4}]"},
		{Space{Unit: Blocks, BlockLength: 3626, Primary: 1}, ErrBlockTooLong.Error()},
		{Space{Unit: Tracks, Primary: 1, Directory: 11}, ErrDirectoryTooLarge.Error()},
		{Space{Unit: Tracks}, "[]"},
	} {
		v := newTestVolume(t, "2311", 0, 1)
		v.allocate("A", Space{Primary: 10, Start: 5})
		v.allocate("B", Space{Primary: 10, Start: 40})
		d, err := v.Allocate(Request{Name: "C", Space: c.space})
		if err != nil && !bytes.Contains([]byte(err.Error()), []byte(c.want)) || err == nil && v.runs(d) != c.want {
			t.Errorf("%+v: want %s, got %+v, %v", c.space, c.want, d, err)
		}
		v.checkSound()
	}
}

func TestSixteenExtents(t *testing.T) {
	v := newTestVolume(t, "2311", 0, 1)
	d := v.allocate("A", Space{Unit: Tracks, Primary: 1, Secondary: 1})
	records := numbered(16*40, 80)
	must(t, d.WriteRecords(records.Reader()))
	v.checkSound()
	d = v.dataSet("A")
	wantRecords(t, d.ReadRecords(0), records)
	wantError(t, d.WriteRecords(numbered(16*40+1, 80).Reader()), ErrTooManyExtents)
	must(t, d.WriteRecords(records[:1].Reader()))
	must(t, d.Release(2))
	v.checkSound()
	if usage, _ := v.Usage(); usage.FreeTracks != 1996 || usage.UnusedDSCBs != 13 {
		t.Errorf("after release: %+v", usage)
	}
	wantError(t, v.allocate("B", Space{Unit: Tracks, Primary: 1}).WriteRecords(records.Reader()), ErrNoSecondary)
}

func TestFullVTOC(t *testing.T) {
	v := newTestVolume(t, "2311", 0, 1)
	for i := range 14 {
		v.allocate(fmt.Sprint("D", i), Space{Unit: Tracks, Primary: 1})
	}
	_, err := v.Allocate(Request{Name: "X"})
	wantError(t, err, ErrVTOCFull)
	_, err = v.Allocate(Request{Name: "D1"})
	wantError(t, err, ErrExists)
	wantError(t, v.Rename("D1", "D2"), ErrExists)
	v.checkSound()
}

func TestRecordFormats(t *testing.T) {
	varied := record.List{make([]byte, 1), bytes.Repeat([]byte{1}, 96), make([]byte, 50)}
	long := record.List{bytes.Repeat([]byte{2}, 9000), {3}, bytes.Repeat([]byte{4}, 8000)}
	for _, c := range []struct {
		format        string
		length, block int
		records       record.List
	}{
		{"F", 80, 80, numbered(100, 80)}, {"FB", 80, 3600, numbered(100, 80)}, {"FB", 80, 800, nil},
		{"V", 100, 104, varied}, {"VB", 100, 500, varied}, {"U", 0, 100, varied},
		{"VBS", 9004, 1000, long}, {"UT", 0, 9000, long},
	} {
		v := newTestVolume(t, "2311", 5, 1)
		format, err := record.ParseFormat(c.format)
		must(t, err)
		d, err := v.Allocate(Request{Name: "A", Organization: Sequential, Space: Space{Unit: Tracks, Primary: 1, Secondary: 4},
			Attributes: record.Attributes{Format: format, Length: c.length, BlockSize: c.block}})
		must(t, err)
		must(t, d.WriteRecords(c.records.Reader()))
		w, err := d.AppendBlocks()
		must(t, err)
		must(t, errors.Join(w.Copy(c.records.Reader()), w.Close()))
		v.checkSound()
		wantRecords(t, v.dataSet("A").ReadRecords(0), slices.Concat(c.records, c.records))
	}
}

func TestTrackOverflowFillsTracksButStaysInAnExtent(t *testing.T) {
	v := newTestVolume(t, "2311", 5, 1)
	d, err := v.Allocate(Request{Name: "A", Organization: Sequential, Space: Space{Unit: Tracks, Primary: 2, Secondary: 2},
		Attributes: record.Attributes{Format: record.Fixed | record.TrackOverflow, Length: 2000, BlockSize: 2000}})
	must(t, err)
	must(t, d.WriteRecords(numbered(4, 2000).Reader()))
	wantRecords(t, d.ReadRecords(0), numbered(4, 2000))
	r := d.ReadBlocks(0)
	for _, want := range []TTR{0x001, 0x002, 0x102, 0x201} {
		if b, err := r.Next(); b.TTR != want {
			t.Errorf("a block is at TTR %06X (%v), want %06X", b.TTR, err, want)
		}
	}
}

func TestTheVTOCReadsAsADataSet(t *testing.T) {
	d, err := newTestVolume(t, "2311", 5, 2).VTOCDataSet()
	must(t, err)
	records, err := record.ReadAll(d.ReadRecords(0))
	if len(records) != 32 || records[0][0] != 0xF4 || d.UpdateLabel(func(*Format1) {}) == nil {
		t.Errorf("read %d DSCBs (%v), or updated the label", len(records), err)
	}
}

func TestRandomAllocationsKeepTheVolumeSound(t *testing.T) {
	v, r := newTestVolume(t, "2314", 60, 10), rand.New(rand.NewPCG(1, 1))
	model := make(map[string]record.List)
	for step := range 1500 {
		name := fmt.Sprint("D", r.IntN(150))
		if _, ok := model[name]; ok {
			must(t, v.Scratch(name))
			delete(model, name)
			continue
		}
		d, err := v.Allocate(Request{Name: name, Organization: Sequential, Attributes: cardImages, UserLabels: r.IntN(9) == 0,
			Space: Space{Unit: Tracks, Primary: 1 + r.IntN(3), Secondary: 1}})
		must(t, err)
		model[name] = numbered(r.IntN(600), 80)
		must(t, d.WriteRecords(model[name].Reader()))
		if step%50 == 0 {
			v.checkSound()
		}
	}
	v.checkSound()
	for name, records := range model {
		wantRecords(t, v.dataSet(name).ReadRecords(0), records)
	}
}

func TestDirectoryFollowsAModel(t *testing.T) {
	v, r := newTestVolume(t, "2311", 0, 1), rand.New(rand.NewPCG(2, 2))
	d := v.allocate("LIB", Space{Unit: Tracks, Primary: 5, Secondary: 50, Directory: 15})
	model, full := make(map[string]record.List), 0
	for range 2000 {
		name := fmt.Sprintf("%c%d", "A$Z"[r.IntN(3)], r.IntN(60))
		if r.IntN(3) == 0 {
			if err := d.DeleteMember(name); (err == nil) != (model[name] != nil) {
				t.Fatalf("deleting %s: %v", name, err)
			}
			delete(model, name)
			continue
		}
		records := numbered(r.IntN(4), 80)
		if err := d.WriteMember(records.Reader(), true, member.Entry{Name: name, Data: make([]byte, 2*r.IntN(32))}); errors.Is(err, ErrDirectoryFull) {
			full++
		} else {
			must(t, err)
			model[name] = records
		}
	}
	v.checkSound()
	d = v.dataSet("LIB")
	entries, err := d.Members()
	must(t, err)
	names := slices.SortedFunc(maps.Keys(model), member.CompareNames)
	if full == 0 || !slices.EqualFunc(entries, names, func(e member.Entry, name string) bool { return e.Name == name }) {
		t.Fatalf("the directory has %v, want %v; it was full %d times", entries, names, full)
	}
	for name, want := range model {
		records, err := d.OpenMember(name)
		must(t, err)
		wantRecords(t, records, want)
	}
	wantError(t, d.Stow(false, entries[0]), ErrExists)
	wantError(t, d.RenameMember(names[0], names[1]), ErrExists)
}

func TestPointersFollowAMemberToAnotherDevice(t *testing.T) {
	m := &member.Member{
		Entries: []member.Entry{{Name: "MOD", TTR: 1, Pointers: 2, Data: []byte{0, 0, 2, 0, 0, 0, 4, 2}}, {Name: "ALT", TTR: 1, Alias: true}},
		Blocks:  append(numbered(3, 3000), []byte{0, 0, 2, 0, 0, 0, 3, 0}),
	}
	for _, device := range []string{"2311", "3350"} {
		v := newTestVolume(t, device, 5, 1)
		d := v.allocate("LIB", Space{Unit: Tracks, Primary: 9, Directory: 1})
		must(t, d.StoreMember(m, false))
		v.checkSound()
		entry, err := d.Find("MOD")
		must(t, err)
		_, notes, err := d.ReadBlock(member.GetTTR(entry.Data[4:]))
		must(t, err)
		if _, third, _ := d.ReadBlock(member.GetTTR(notes[4:])); !bytes.Equal(third, m.Blocks[2]) {
			t.Fatalf("%s: the note list is % X", device, notes)
		}
		entries, _ := d.Members()
		m, err = d.LoadMember(GroupByMember(entries)[0]...)
		must(t, err)
	}
}

func TestAMemberWithADanglingPointerIsStillRead(t *testing.T) {
	d := newTestVolume(t, "2311", 5, 1).allocate("LIB", Space{Unit: Tracks, Primary: 9, Directory: 1})
	must(t, d.WriteMember(numbered(1, 80).Reader(), false, member.Entry{Name: "BAD", Pointers: 1, Data: []byte{7, 7, 7, 0}}))
	entries, _ := d.Members()
	if m, err := d.LoadMember(entries...); err == nil || m == nil || len(m.Blocks) != 1 {
		t.Errorf("got %+v, %v", m, err)
	}
}

func TestAStaleEndCostsNoMember(t *testing.T) {
	v := newTestVolume(t, "2311", 5, 1)
	d := v.allocate("LIB", Space{Unit: Tracks, Primary: 9, Directory: 1})
	end, _ := d.Label().End()
	must(t, d.WriteMember(numbered(50, 80).Reader(), false, member.Entry{Name: "OLD"}))
	must(t, d.UpdateLabel(func(f *Format1) { f.SetEnd(end, 0) }))
	v.reopen()
	must(t, v.dataSet("LIB").WriteMember(numbered(1, 80).Reader(), false, member.Entry{Name: "NEW"}))
	records, err := v.dataSet("LIB").OpenMember("OLD")
	must(t, err)
	wantRecords(t, records, numbered(50, 80))
}

func TestIndexedAreas(t *testing.T) {
	v := newTestVolume(t, "2314", 20, 1)
	d := v.allocate("ISAM", Space{Unit: Cylinders, Primary: 1})
	must(t, d.SetFormat2(DSCB{45: 7}))
	for range 4 {
		must(t, d.AddArea(Space{Unit: Cylinders, Primary: 1}, OverflowExtent))
	}
	v.checkSound()
	if f2, err := v.dataSet("ISAM").Format2(); f2[45] != 7 || len(v.dataSet("ISAM").Extents()) != 5 {
		t.Errorf("format 2 is % X (%v)", f2, err)
	}
	must(t, v.Scratch("ISAM"))
	v.checkSound()
}

func TestSplitCylinders(t *testing.T) {
	e := Extent{SplitExtent, ckd.CCHH{Cylinder: 3, Head: 2}, ckd.CCHH{Cylinder: 5, Head: 4}}
	if e.Tracks(10) != 9 || e.track(4, 10) != (ckd.CCHH{Cylinder: 4, Head: 3}) || e.Contains(ckd.CCHH{Cylinder: 4, Head: 5}) {
		t.Errorf("%v has %d tracks, the fifth at %v", e, e.Tracks(10), e.track(4, 10))
	}
}

func TestReadingWritesNothing(t *testing.T) {
	v := newTestVolume(t, "3330", 5, 1)
	must(t, v.allocate("A", Space{Unit: Tracks, Primary: 1}).WriteRecords(numbered(1, 80).Reader()))
	v.reopen()
	before := bytes.Clone(v.file.Bytes)
	wantRecords(t, v.dataSet("A").ReadRecords(0), numbered(1, 80))
	v.checkSound()
	reader, err := Open("", ckd.Options{Open: v.file.Open})
	must(t, err)
	wantError(t, reader.Scratch("A"), ckd.ErrReadOnly)
	if must(t, reader.Flush()); !bytes.Equal(before, v.file.Bytes) {
		t.Error("the image changed")
	}
}

func BenchmarkWriteAndReadCards(b *testing.B) {
	v := newTestVolume(b, "3350", 0, 1)
	d, records := v.allocate("A", Space{Unit: Cylinders, Primary: 100}), numbered(100_000, 80)
	b.SetBytes(100_000 * 80)
	for b.Loop() {
		must(b, d.WriteRecords(records.Reader()))
		_, err := record.Copy(record.WriterFunc(func([]byte) error { return nil }), d.ReadRecords(0))
		must(b, err)
	}
}

func BenchmarkTemporaryDataSet(b *testing.B) {
	v := newTestVolume(b, "3350", 0, 60)
	for i := range 2000 {
		v.allocate(fmt.Sprint("D", i), Space{Unit: Tracks, Primary: 1})
	}
	for b.Loop() {
		must(b, v.allocate("T", Space{Unit: Cylinders, Primary: 50}).WriteRecords(numbered(20, 80).Reader()))
		must(b, errors.Join(v.Flush(), v.Scratch("T"), v.Flush()))
	}
}

func TestSplitCylindersAreCountedAndFreedByTheLast(t *testing.T) {
	v := newTestVolume(t, "2311", 10, 1)
	split := func(name string, share int, with string) (*DataSet, error) {
		return v.Allocate(Request{Name: name, Attributes: v.allocate(name+"X", Space{Unit: Tracks}).Label().Attributes(),
			Space: Space{Unit: Cylinders, Primary: 3}, Split: Split{share, with}})
	}
	shared := func() (entry []byte) {
		v.checkSound()
		slots, err := v.Slots()
		must(t, err)
		if first := ckd.DecodeCCHHR(ds4Shared.of(&slots[0].DSCB)); first != (ckd.CCHHR{}) {
			d, _ := v.ReadDSCB(first)
			entry = d[:9]
		}
		return entry
	}
	a, err := split("A", 4, "")
	must(t, err)
	b, err := split("B", 6, "A")
	must(t, err)
	_, err = split("C", 1, "A")
	wantError(t, err, ErrShareTaken)
	must(t, errors.Join(a.WriteRecords(numbered(250, 80).Reader()), b.WriteRecords(numbered(400, 80).Reader())))
	wantRecords(t, a.ReadRecords(0), numbered(250, 80))
	if got, want := fmt.Sprintf("%d %d %X", a.Tracks(), b.Tracks(), shared()), "12 18 06060606000A000302"; got != want {
		t.Errorf("tracks and format 6 are %s, want %s", got, want)
	}
	must(t, v.Scratch("A"))
	if other := v.allocate("D", Space{Unit: Cylinders, Primary: 1}); v.runs(other) != "[{40 10}]" || shared()[8] != 1 {
		t.Errorf("with one user left, %s is allocated and format 6 is %X", v.runs(other), shared())
	}
	must(t, v.Scratch("B"))
	if other := v.allocate("E", Space{Unit: Cylinders, Primary: 1}); v.runs(other) != "[{10 10}]" || shared() != nil {
		t.Errorf("with no user left, %s is allocated and format 6 is %X", v.runs(other), shared())
	}
}

func TestTheVolumeLabelFollowsTheIPLRecords(t *testing.T) {
	v := newTestVolume(t, "2311", 5, 1)
	track, err := v.ReadTrack(ckd.CCHH{})
	must(t, err)
	for i, key := range []string{"IPL1", "IPL2", "VOL1"} {
		if got := ebcdic.Field(track.Record(i + 1).Key); got != key {
			t.Errorf("record %d has the key %s, want %s", i+1, got, key)
		}
	}
	label := track.Record(3).Data
	if want := fmt.Sprintf("VOL1%-6s0", v.Serial()); len(label) != 80 || ebcdic.Field(label[:11]) != want || ebcdic.Field(label[21:]) != "" {
		t.Errorf("the label is %X", label)
	}
	slots, err := v.Slots()
	must(t, err)
	if at := ckd.DecodeCCHHR(label[11:]); at != slots[0].Address || slots[0].Format() != 4 || slots[1].Format() != 5 {
		t.Errorf("the label points at %v, and the VTOC begins at %v with formats %d and %d", at, slots[0].Address, slots[0].Format(), slots[1].Format())
	}
}
