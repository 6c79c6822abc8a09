package dasd

import (
	"fmt"
	"io"
	"strings"
	"testing"

	"os360/internal/ckd"
	"os360/internal/member"
)

// sampleVolume has, in its VTOC: 1 the format 4, 2 the format 5, 3 the library LIB
// on tracks 2 and 3, 4 the data set SEQ with five extents from track 4, and 5 its format 3.
func sampleVolume(t testing.TB) *testVolume {
	v := newTestVolume(t, "2311", 3, 1)
	lib := v.allocate("LIB", Space{Unit: Tracks, Primary: 2, Directory: 2})
	for _, name := range []string{"A", "B", "C"} {
		must(t, lib.WriteMember(numbered(3, 80).Reader(), false, member.Entry{Name: name}))
	}
	must(t, v.allocate("SEQ", Space{Unit: Tracks, Primary: 1, Secondary: 1}).WriteRecords(numbered(170, 80).Reader()))
	v.reopen()
	return v
}

// zap changes a record, counting from the start of its key.
func (v *testVolume) zap(track, record, offset int, b ...byte) {
	t, err := v.EditTrack(v.Address(track))
	must(v.t, err)
	r := t.Record(record)
	whole := append(append([]byte{}, r.Key...), r.Data...)
	copy(whole[offset:], b)
	copy(r.Data, whole[copy(r.Key, whole):])
}

func TestCheckSaysWhere(t *testing.T) {
	for _, c := range []struct {
		track, record, offset int
		bytes                 []byte
		want                  string
	}{
		{1, 3, 114, []byte{4}, "OSZ704E LIB and SEQ both have cylinder 0 head 4 to cylinder 0 head 4"},
		{1, 3, 110, []byte{1}, "OSZ704E LIB and the VTOC both have cylinder 0 head 1"},
		{1, 3, 114, []byte{2}, "OSZ705E cylinder 0 head 3 to cylinder 0 head 3 is neither"},
		{1, 3, 112, []byte{9}, "OSZ703E data set LIB on volume TEST: the extent cylinder 0 head 2 to cylinder 9 head 3 is outside"},
		{1, 2, 5, []byte{8}, "OSZ706E cylinder 0 head 8 to cylinder 0 head 8 is listed as free"},
		{1, 2, 135, []byte{0, 0, 0, 1, 2}, "format 5 DSCBs is broken or loops at cylinder 0 head 1 record 2"},
		{1, 5, 135, []byte{0, 0, 0, 1, 5}, "SEQ on volume TEST: its chain of DSCBs loops"},
		{1, 4, 139, []byte{9}, "leads to one of format 0 at cylinder 0 head 1 record 9"},
		{1, 4, 135, []byte{0, 0, 0, 0, 0}, "its label counts 5 extents, but its DSCBs describe 3"},
		{1, 9, 44, []byte{0xF3}, "format 3 DSCB at cylinder 0 head 1 record 9 belongs to no data set"},
		{1, 4, 0, []byte{0xD3, 0xC9, 0xC2}, `"LIB" is at cylinder 0 head 1 record 3 and again`},
		{1, 1, 51, []byte{3}, "counts 3 unused DSCBs, but there are 11"},
		{1, 1, 49, []byte{3}, "a search stops at cylinder 0 head 1 record 3"},
		{1, 1, 44, []byte{0}, "has no VTOC at cylinder 0 head 1 record 1"},
		{1, 3, 98, []byte{0, 0, 4}, "OSZ708E LIB: B is at TTR 000006"},
		{2, 1, 10, []byte{0xE9}, "OSZ707E LIB: B follows Z in the directory block at TTR 000001"},
		{2, 1, 0, []byte{0xC1}, "the key of the directory block at TTR 000001"},
		{2, 1, 18, []byte{7}, "member A cannot be at TTR 070004"},
		{2, 1, 8, []byte{9}, "TTR 000001: a directory block says that"},
	} {
		v := sampleVolume(t)
		v.zap(c.track, c.record, c.offset, c.bytes...)
		v.reopen()
		if faults := fmt.Sprint(v.Check()); !strings.Contains(faults, c.want) {
			t.Errorf("want %q, got %s", c.want, faults)
		}
	}
}

func TestOverlappedTracksAreNeitherWrittenNorFreed(t *testing.T) {
	v := sampleVolume(t)
	v.zap(1, 3, 114, 5)
	if err := v.dataSet("LIB").DeleteMember("A"); err == nil {
		t.Error("a library that overlaps another data set was written")
	}
	must(t, v.Scratch("LIB"))
	v.allocate("NEW", Space{Unit: Tracks, Primary: 4})
	v.checkSound()
	wantRecords(t, v.dataSet("SEQ").ReadRecords(0), numbered(170, 80))
}

func TestADamagedVTOCIsReadButNotChanged(t *testing.T) {
	v := sampleVolume(t)
	v.zap(1, 4, 139, 9)
	if err := v.Scratch("LIB"); err == nil || !strings.Contains(err.Error(), "damaged") {
		t.Errorf("scratch: %v", err)
	}
	blocks, r := 0, v.dataSet("SEQ").ReadBlocks(0)
	_, err := r.Next()
	for ; err == nil; _, err = r.Next() {
		blocks++
	}
	if blocks != 12 || err == io.EOF {
		t.Errorf("read %d blocks of the first three extents, then %v", blocks, err)
	}
}

// fuzzRecords overwrites bytes of a track's records: each four bytes of input are a record, an offset and a value.
func fuzzRecords(f *testing.F, track int) {
	image := sampleVolume(f).file.Bytes
	f.Add([]byte{3, 0, 114, 4})
	f.Add([]byte{1, 0, 10, 0xE9, 5, 0, 138, 1, 5, 0, 139, 5})
	f.Fuzz(func(t *testing.T, edits []byte) {
		file := &ckd.MemoryFile{Bytes: append([]byte{}, image...)}
		opened, err := Open("", ckd.Options{Open: file.Open, Writable: true})
		must(t, err)
		v := &testVolume{opened, t, file}
		for ; len(edits) >= 4; edits = edits[4:] {
			held, _ := v.ReadTrack(v.Address(track))
			position := int(edits[0]) % (held.Last() + 1)
			if r := held.Record(position); len(r.Data) > 0 {
				v.zap(track, position, int(be.Uint16(edits[1:]))%(len(r.Key)+len(r.Data)), edits[3])
			}
		}
		v.reopen()
		exercise(v)
	})
}

// exercise does everything to a volume that may be damaged. One that checks as sound must stay so.
func exercise(v *testVolume) {
	sound := len(v.Check()) == 0
	_, _ = v.Usage()
	_, _ = v.Slots()
	sets, _ := v.DataSets()
	for _, d := range sets {
		for r := d.ReadBlocks(0); ; {
			if _, err := r.Next(); err == io.EOF {
				break
			}
		}
		entries, _ := d.Members()
		for _, group := range GroupByMember(entries) {
			if m, err := d.LoadMember(group...); err == nil {
				_ = d.StoreMember(m, true)
			}
		}
		_, _, _ = d.DirectoryBlocks()
		_ = d.DeleteMember("B")
		_ = d.Extend(Space{Unit: Tracks, Secondary: 1})
		_ = d.Release(max(d.UsedTracks(), 4))
	}
	_ = v.Scratch("SEQ")
	_, _ = v.Allocate(Request{Name: "NEW", Space: Space{Unit: Tracks, Primary: 3, Directory: 1}})
	if v.Flush() == nil && sound {
		v.checkSound()
	}
}

func FuzzVTOC(f *testing.F)      { fuzzRecords(f, 1) }
func FuzzDirectory(f *testing.F) { fuzzRecords(f, 2) }
