package isam

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"os360/internal/block"
	"os360/internal/ckd"
	"os360/internal/record"
)

// want checks fields of the format 2 DSCB, by name, and records, by M:CC.HH.R in
// decimal. A record is as show gives it, and record zero and fields are in hexadecimal.
func (f *File) want(t *testing.T, pairs ...string) {
	t.Helper()
	f = must(Open(f.sets...))
	for pair := range slices.Chunk(pairs, 2) {
		var at Address
		got := "nothing"
		if _, err := fmt.Sscanf(pair[0], "%d:%d.%d.%d", &at.Extent, &at.Cylinder, &at.Head, &at.Record); err != nil {
			got = fmt.Sprintf("%X", f.Field(pair[0]))
		} else if r, ok := must(f.get(reading, at)).Find(at.Record); ok && at.Record == 0 {
			got = fmt.Sprintf("%X", r.Data)
		} else if ok {
			got = f.show(r)
		}
		if got != pair[1] {
			t.Errorf("%s is %s, want %s", pair[0], got, pair[1])
		}
	}
}

// tens returns the keys 10, 20 and so on.
func tens(n int) (keys []int) {
	for i := range n {
		keys = append(keys, 10*(i+1))
	}
	return keys
}

func (f *File) insertAll(keys ...int) {
	for _, key := range keys {
		check(f.Insert(f.recordFor(key, f.Length, 1), false))
	}
}

// A 2314 track takes two of these blocks, or one after the seven entries for three
// prime tracks, or six overflow records. So a cylinder has 15 records.
func TestFormatOfFixedRecords(t *testing.T) {
	l := fixed(1000, 3000, 4, 1)
	l.Options, l.OverflowTracks = CylinderOverflow|IndependentOverflow, 17
	f := load(allocate("A:2314 i1 p3 o1"), l, tens(19)...)
	f.want(t, "1RCYL", "000008", "RSHTR", "08", "NIRT", "000007", "LTCYL", "0002", "HIRPR", "02", "HIROV", "06", "HIIOV", "06", "OVDEV", "08",
		"LPDT", "0100000004000100", "LPRAD", "0100000003000101", "LTRAD", "0003000003", "PRCTR", "00000013", "STIND", "60")
	// The extents are numbered prime, index, overflow. The index takes its area's last track.
	f.want(t, "CYLAD", "02000000010013", "ADHIN", "02000000010013", "LCYAD", "0001001302", "NOLEV", "01", "NOBYT", "0038",
		"2:1.19.1", "150>1:2.0.8/010B", "2:1.19.2", "190>1:3.0.8/010B", "2:1.19.3", "FF>/3107", "2:1.19.4", "FF>/2107")
	// A track index has a shared track, a normal one, an unused one and its end.
	f.want(t, "1:3.0.1", "180>1:3.0.8/081B", "1:3.0.2", "180>1:3.0.255/1007", "1:3.0.3", "190>1:3.1.0/001B", "1:3.0.4", "190>1:3.1.255/1007",
		"1:3.0.5", "FF>/3007", "1:3.0.7", "FF>/2007", "1:3.0.8", "[180 3000]", "1:3.1.1", "[190 3000]", "1:3.1.2", "EOF")
	f.want(t, "1:2.0.0", "0003000000110000", "LOVAD", "0300000005000000", "RORG2", "0014", "3:5.0.1", "EOF")

	// 15 pushes 30 off, and 25 goes before that in the chain. Six records fill a track.
	f.insertAll(15, 25, 26, 27, 28, 29)
	f.want(t, "1:2.0.1", "20>1:2.0.8/081B", "1:2.0.2", "30>1:2.3.2/1807", "1:2.3.1", "30+1010>1:2.0.255/1007", "1:2.3.2", "25+1010>1:2.3.3/181B",
		"1:2.3.6", "29+1010>1:2.3.1/181B", "1:2.0.0", "0003060000100000", "OVRCT", "0006")
	// The last track fills, and the end of file moves to the next.
	f.insertAll(191, 192, 193, 194, 195)
	f.want(t, "1:3.1.2", "[195 3000]", "1:3.1.3", "nothing", "1:3.2.1", "EOF", "2:1.19.2", "195>1:3.0.8/010B", "STIND", "63", "PRCTR", "00000018")
}

// A 3330 track has 13,165 bytes, and each keyed record takes 191 more than its key and data.
func TestFormatOfVariableRecords(t *testing.T) {
	l := Layout{Attributes: record.Attributes{Format: record.Variable, Length: 4000}, KeyLength: 5, KeyPosition: 4, Options: CylinderOverflow, OverflowTracks: 1}
	f := load(allocate("A:3330 p1 o1"), l, tens(4)...)
	// One cylinder has no cylinder index. No track is shared, and there is no end of file.
	f.want(t, "NOLEV", "00", "ADHIN", "01000000010000", "1RCYL", "000101", "HIRPR", "03", "HIROV", "00",
		"1:1.0.1", "30>1:1.1.3/001B", "1:1.1.0", "0235030000000000", "1:1.2.0", "2305010000000000", "1:1.2.2", "nothing", "1:1.0.0", "001200336D010000")
	// An overflow record has a block's descriptor word. The fourth finds the cylinder's track full.
	f.insertAll(1, 2, 3, 4)
	f.want(t, "1:1.18.1", "30+4014>1:1.1.255/1007", "1:1.0.0", "0012030217000000", "RORG1", "0001",
		"2:2.0.1", "4+4014>1:1.18.3/1807", "2:2.0.2", "EOF", "LOVAD", "0200000002000001", "BYOVL", "22FB", "RORG2", "0013")
}

// With these keys a 2311 track has ten entries, and the 106 of the cylinder index need two cylinders.
func TestFormatOfIndexes(t *testing.T) {
	l := fixed(2500, 2500, 250, 1)
	l.MasterTracks, l.OverflowTracks = 5, 8
	f := load(allocate("A:2311 i2 B:2311 p105"), l, tens(11)...)
	f.want(t, "CYLAD", "02000000010009", "ADLIN", "02000000010007", "NOLEV", "02", "LCYAD", "0002000002", "LMSAD", "0001000702",
		"2:1.9.1", "10>1:1.0.0/0107", "2:1.9.10", "FF>2:2.0.0/2907", "2:2.0.2", "110>1:11.0.0/0107", "2:2.9.8", "FF>/2107",
		"2:1.7.1", "90>2:1.9.0/021B", "2:1.7.2", "110>2:2.0.0/020B", "2:1.7.3", "FF>/3207", "2:1.8.2", "FF>/2207")
	// The seven tracks before the indexes are for overflow. The end of file is on the next cylinder.
	f.want(t, "LOVAD", "0200000001000000", "RORG2", "0007", "1:12.1.1", "EOF", "1:12.0.1", "FF>/2007")

	// Without another area, the indexes take the last prime cylinder. With one for overflow, its last tracks.
	load(allocate("A:2311 p4"), l, 1).want(t, "CYLAD", "01000000040009", "LOVAD", "0100000004000000", "RORG2", "0009", "LPDT", "0100000002000100")
	load(allocate("A:2311 p4 o2"), l, 1).want(t, "CYLAD", "02000000060009", "LOVAD", "0200000005000000", "RORG2", "0013", "LPDT", "0100000003000100")
}

// show gives a block as [key length], an entry as key>M:CC.HH.R/FP, and an overflow record with +length after the key.
func (f *File) show(r ckd.Record) string {
	key := strings.TrimLeft(string(r.Key), "0")
	if bytes.Equal(r.Key, f.highKey()) {
		key = "FF"
	}
	switch {
	case len(r.Data) == 0:
		return "EOF"
	case len(r.Data) == linkSize+f.blockPrefix()+f.Length:
		key += fmt.Sprint("+", len(r.Data))
	case len(r.Data) != linkSize:
		return fmt.Sprintf("[%s %d]", key, len(r.Data))
	}
	if to := linkOf(r.Data).to; to != (Address{}) {
		return fmt.Sprintf("%s>%d:%d.%d.%d/%X", key, to.Extent, to.Cylinder, to.Head, to.Record, r.Data[8:linkSize])
	}
	return fmt.Sprintf("%s>/%X", key, r.Data[8:])
}

func TestTheLastBlockIsPadded(t *testing.T) {
	l := fixed(4, 12, 4, 0)
	f := load(allocate("A:2311 p1"), l, 1)
	if got := must(f.Find([]byte("0001"))).Block; string(got) != "0001"+strings.Repeat("\xFF", 8) {
		t.Errorf("the block is %q", got)
	}
	check(f.Insert(f.highKey(), false))
	if got := f.picture(); !strings.HasPrefix(got, "1 \xFF\xFF\xFF\xFF | ") {
		t.Errorf("with a record that looks like padding, the track has %q", got)
	}
}

// OS/360 leaves blocks after the last of a track of variable-length records, and may store no DS2LPDT or a wrong one.
func TestWhatOS360LeavesBehind(t *testing.T) {
	l := Layout{Attributes: record.Attributes{Format: record.Variable, Length: 20, BlockSize: 24}, KeyLength: 2, KeyPosition: 4}
	f := load(allocate("A:2311 p1"), l, 10, 20)
	stale := must(f.Find([]byte("10"))).Clone()
	must(must(f.get(editing, stale.Address)).Append([]byte("10"), stale.Block))
	clear(f.Field("LPDT"))
	loader := must(f.Resume())
	var err error
	for key := 21; err == nil && key < 100; key++ {
		_, err = loader.Put(l.recordFor(key, 20, 1))
	}
	check(errors.Join(err, loader.Close()))
	if got := f.picture(); !strings.HasPrefix(got, "10 20 21 22 ") || f.address("LPDT").Head != 8 {
		t.Errorf("the records are %s, and the last track is %v", got, f.address("LPDT"))
	}
}

func TestRefusedLoads(t *testing.T) {
	for _, c := range []struct {
		space          string
		layout         Layout
		overflowTracks int
		want           error
	}{
		{"A:2311 p1", fixed(80, 200, 8, 1), 0, ErrNoFit},
		{"A:2311 p1", fixed(3590, 3590, 8, 1), 0, ErrNoFit}, // the link would not fit
		{"A:2314 p1 B:2311 o1", fixed(4000, 4000, 8, 1), 0, ErrNoFit},
		{"A:2311 p1", fixed(80, 80, 8, 1), 10, ErrNoFit},
		{"A:2311 p1", fixed(3000, 3000, 240, 1), 8, ErrNoPrime}, // only the end of file has a track
		{"A:2311 i1", fixed(80, 80, 8, 1), 0, ErrNoPrime},
		{"A:2311 p1 B:2314 p1", fixed(80, 80, 8, 1), 0, ErrNoPrime},
		{"A:2311 i1 p100", fixed(300, 300, 240, 1), 0, ErrIndexFull},
	} {
		c.layout.OverflowTracks = c.overflowTracks
		if _, err := Load(c.layout, allocate(c.space)...); !errors.Is(err, c.want) {
			t.Errorf("%s, %+v: got %v, want %v", c.space, c.layout, err, c.want)
		}
	}
}

func TestCylinderOverflowNeedsItsOption(t *testing.T) {
	for options, want := range map[block.Byte]error{0: ErrNoSpace, CylinderOverflow: nil} {
		l := fixed(3000, 3000, 2, 1)
		l.Options, l.OverflowTracks = options, 2
		if err := load(allocate("A:2311 p1"), l, 20).Insert(l.recordFor(10, 0, 1), false); !errors.Is(err, want) {
			t.Errorf("OPTCD X'%02X': got %v, want %v", options, err, want)
		}
	}
}

func TestAllTheVolumesAreNeededInOrder(t *testing.T) {
	sets := load(allocate("A:2311 i1 B:2311 p1 C:2311 p2 D:2311 o1"), fixed(3000, 3000, 8, 1), count(20)...).sets
	for _, order := range []string{"ABC", "ABD", "ACBD", "BACD"} {
		named := sets[:0:0]
		for _, letter := range order {
			named = append(named, sets[letter-'A'])
		}
		if _, err := Open(named...); err == nil || !strings.Contains(err.Error(), "volume") {
			t.Errorf("%s: got %v", order, err)
		}
	}
}
