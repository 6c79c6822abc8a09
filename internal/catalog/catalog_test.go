package catalog

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"os360/internal/ckd"
	"os360/internal/dasd"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func want(t *testing.T, err, reason error) {
	t.Helper()
	if !errors.Is(err, reason) {
		t.Fatalf("got %v, want %q", err, reason)
	}
}

func newVolume(t testing.TB, serial string) *dasd.Volume {
	device, _ := ckd.LookupDevice("2311")
	v, err := dasd.Create(dasd.Spec{Serial: serial, VTOCTracks: 1, Image: ckd.Spec{Geometry: ckd.Geometry{Device: device}}}, new(ckd.MemoryFile))
	must(t, err)
	return v
}

func newCatalog(t testing.TB, tracks int, mount Mounter) *Catalog {
	c, err := Create(newVolume(t, "SYSRES"), tracks, mount)
	must(t, err)
	return c
}

func volumes(n int) []Volume {
	list := make([]Volume, n)
	for i := range list {
		list[i] = Volume{0x30002001, fmt.Sprint("V", i), i}
	}
	return list
}

func second[T any](_ T, err error) error { return err }

func names(t *testing.T, entries []Entry, err error) string {
	t.Helper()
	must(t, err)
	var list []string
	for _, e := range entries {
		list = append(list, e.Name)
	}
	return strings.Join(list, " ")
}

func usedBlocks(c *Catalog) (used int) {
	for r := c.d.ReadBlocks(0); ; {
		b, err := r.Next()
		if err != nil {
			return used
		}
		if !bytes.Equal(b.Key, unusedKey) {
			used++
		}
	}
}

func TestBlocksHaveIBMsLayout(t *testing.T) {
	c := newCatalog(t, 2, nil)
	must(t, second(c.Add("A.B", volumes(1)...)))
	must(t, c.BuildAlias("A", "C"))
	must(t, c.Connect("D", Volume{Device: 0x30C02008, Serial: "CVOL"}))
	must(t, c.BuildGroup("E", Group{Limit: 5, Delete: true}))
	must(t, second(c.Add("E.G0012V03", volumes(6)...)))
	if end, _ := c.d.Label().End(); end != 0x0001FF {
		t.Errorf("the label ends at %06X, which does not say that the catalog is formatted", uint32(end))
	}
	const link = "FFFFFFFFFFFFFFFF 000000 00"
	for at, layout := range map[dasd.TTR]string{
		1: "006A 0000000000000001 000001 05 00010A 00 000005 00 0000" + "C140404040404040 000002 00" + "C340404040404040 000002 04 C140404040404040" +
			"C440404040404040 000000 05 30C02008 C3E5D6D34040" + "C540404040404040 000003 02 02 05 0001" + link,
		2: "003A 0000000000000001 000002 03 000002 01 0000" + "C240404040404040 000000 07 0001 30002001 E5F040404040 0000" + link,
		3: "002E 0000000000000001 000003 03 000003 00 0000" + "C70F0F0E0DE5F0F3 000004 01 0006" + link,
		4: "0006 30002001 E5F040404040 0000 30002001 E5F140404040 0001",
	} {
		expected, _ := hex.DecodeString(strings.ReplaceAll(layout, " ", ""))
		if got, err := c.Block(at); !bytes.HasPrefix(got, expected) {
			t.Errorf("block %d (%v):\n%X, want\n%X", at, err, got, expected)
		}
	}
}

func TestRandomChangesFollowAModel(t *testing.T) {
	c, r := newCatalog(t, 3, nil), rand.New(rand.NewPCG(1, 1))
	model := make(map[string][]Volume)
	for range 2000 {
		name := fmt.Sprintf("TOP.I%d.D%d", r.IntN(4), r.IntN(50))
		list := volumes([]int{1, 1, 2, 5, 6, 41}[r.IntN(6)])
		switch {
		case model[name] == nil:
			must(t, second(c.Add(name, list...)))
		case r.IntN(2) == 0:
			must(t, c.Replace(name, list...))
		default:
			must(t, errors.Join(c.Remove(name), c.Prune(name)))
			list = nil
		}
		model[name] = list
	}
	for name, list := range model {
		e, err := c.Locate(name)
		if list == nil {
			want(t, err, dasd.ErrNotFound)
			continue
		}
		if !slices.Equal(e.Volumes, list) {
			t.Fatalf("%s is on %v (%v), want %v", name, e.Volumes, err, list)
		}
		must(t, errors.Join(c.Remove(name), c.Prune(name)))
	}
	if used := usedBlocks(c); used != 2 || len(c.d.Extents()) < 2 {
		t.Errorf("emptied, the catalog uses %d blocks of %d extents", used, len(c.d.Extents()))
	}
}

func TestRefusals(t *testing.T) {
	c := newCatalog(t, 1, nil)
	must(t, second(c.Add("A.B.C", volumes(1)...)))
	want(t, second(c.Add("A.B.C", volumes(1)...)), ErrExists)
	want(t, second(c.Add("A.B", volumes(1)...)), ErrExists)
	want(t, second(c.Add("A.B.C.D", volumes(1)...)), ErrNotIndex)
	want(t, second(c.Locate("A.X.C")), ErrNoIndex)
	want(t, second(c.Add("A..C", volumes(1)...)), ErrBadName)
	want(t, second(c.Locate("A.B")), ErrIsIndex)
	want(t, second(c.Generations("A.B")), ErrNotGroup)
	want(t, c.Remove("A.B"), ErrIsIndex)
	want(t, c.DeleteIndex("A.B"), ErrNotEmpty)
	if e, _ := errors.AsType[*Error](second(c.Locate("A.B.X"))); e == nil || e.Levels != 2 {
		t.Errorf("a missing name: %+v", e)
	}
}

func TestAFullCatalogStaysSound(t *testing.T) {
	c := newCatalog(t, 1, nil)
	must(t, c.d.UpdateLabel(func(f *dasd.Format1) { f.SetSecondary(dasd.Space{}) }))
	var err error
	count := -1
	for ; err == nil; count++ {
		_, err = c.Add(fmt.Sprint("D", count+1), volumes(1)...)
	}
	want(t, err, ErrCatalogFull)
	if entries, err := c.List(""); len(entries) != count || count != 89 {
		t.Errorf("%d of %d entries are left (%v)", len(entries), count, err)
	}
}

func TestAliasesAndControlVolumes(t *testing.T) {
	other := newVolume(t, "CVOL")
	_, err := other.Allocate(dasd.Request{Name: DataSetName, Space: dasd.Space{Unit: dasd.Tracks, Primary: 1}})
	must(t, err)
	c := newCatalog(t, 1, func(serial string) (*dasd.Volume, error) {
		if serial != "CVOL" {
			return nil, errors.New("not mounted")
		}
		return other, nil
	})
	must(t, errors.Join(c.Connect("USER", On(other)), c.Connect("U", On(other)), c.Connect("GONE", Volume{Serial: "X"})))
	must(t, second(c.Add("USER.DATA", volumes(1)...)))
	must(t, c.BuildAlias("USER", "U"))
	if e, err := c.Locate("U.DATA"); e.Name != "USER.DATA" || e.Catalog != "CVOL" {
		t.Errorf("U.DATA is %+v (%v)", e, err)
	}
	want(t, second(c.Locate("GONE.DATA")), ErrNotMounted)
	must(t, c.Remove("U.DATA"))
	want(t, c.DeleteIndex("USER"), ErrNotEmpty)
	there, err := Open(other, c.mount)
	must(t, err)
	must(t, errors.Join(there.DeleteAlias("U"), c.DeleteIndex("USER"), there.Connect("USER", Volume{Serial: "SYSRES"})))
	if _, err := c.Locate("USER.DATA"); err == nil || !strings.Contains(err.Error(), "only one step") {
		t.Errorf("two control volumes that point to each other: %v", err)
	}
	must(t, c.Disconnect("USER"))
	want(t, second(c.Lookup("USER")), ErrNotFound)
}

func TestGenerations(t *testing.T) {
	for _, c := range []struct {
		group Group
		left  string
	}{
		{Group{Limit: 2}, "A.G.G0014V00 A.G.G0013V04"},
		{Group{Limit: 2, Delete: true}, "A.G.G0014V00 A.G.G0013V04"},
		{Group{Limit: 2, Empty: true}, "A.G.G0014V00"},
	} {
		catalog := newCatalog(t, 1, nil)
		v := catalog.d.Volume()
		must(t, catalog.BuildGroup("A.G", c.group))
		for _, name := range []string{"A.G.G0009V00", "A.G.G0013V00", "A.G.G0013V04"} {
			must(t, second(v.Allocate(dasd.Request{Name: name})))
			must(t, second(catalog.Add(name, On(v))))
		}
		for relative, name := range map[int]string{2: "A.G.G0015V00", 0: "A.G.G0013V04", -1: "A.G.G0009V00", -2: ""} {
			if got, err := catalog.Generation("A.G", relative); got != name {
				t.Errorf("generation %d is %q (%v), want %q", relative, got, err, name)
			}
		}
		must(t, second(catalog.Add("A.G.G0014V00", On(v))))
		entries, err := catalog.Generations("A.G")
		group, _ := catalog.Lookup("A.G")
		if got := names(t, entries, err); got != c.left || group.Group.Count != len(entries) {
			t.Errorf("%+v keeps %s, want %s", group.Group, got, c.left)
		}
		if _, err := v.DataSet("A.G.G0009V00"); (err != nil) != c.group.Delete {
			t.Errorf("%+v: the oldest generation: %v", c.group, err)
		}
		want(t, second(catalog.Add("A.G.OTHER", On(v))), ErrBadName)
	}
}

func sampleCatalog(t testing.TB) *Catalog {
	c := newCatalog(t, 1, nil)
	must(t, errors.Join(second(c.Add("A.B.C", volumes(30)...)), c.BuildGroup("A.G", Group{Limit: 1}),
		second(c.Add("A.G.G0001V00", volumes(1)...)), c.BuildAlias("A", "Z")))
	return c
}

func TestLoopsAreErrors(t *testing.T) {
	for name, c := range map[string]struct {
		block       dasd.TTR
		offset      int
		pointsAgain byte
	}{"a link": {3, 44, 3}, "an index": {2, 30, 2}, "a volume list": {5, 254, 4}} {
		catalog := sampleCatalog(t)
		_, data, err := catalog.editBlock(c.block)
		must(t, err)
		data[c.offset] = c.pointsAgain
		if _, err := catalog.List(""); err == nil || !strings.Contains(err.Error(), "loops") {
			t.Errorf("%s that loops: %v", name, err)
		}
	}
}

// Each three bytes of input are a block, an offset and a value.
func FuzzCatalog(f *testing.F) {
	f.Add([]byte{2, 44, 3})
	f.Add([]byte{0, 20, 0, 1, 31, 2})
	f.Fuzz(func(t *testing.T, edits []byte) {
		c := sampleCatalog(t)
		for ; len(edits) >= 3; edits = edits[3:] {
			_, data, err := c.editBlock(dasd.TTR(1 + edits[0]%7))
			must(t, err)
			data[edits[1]] = edits[2]
		}
		entries, _ := c.List("")
		for _, e := range entries {
			_, _ = c.Locate(e.Name)
			_, _ = c.Generation(e.Name, 1)
			_, _ = c.Add(e.Name+".G0002V00", volumes(7)...)
			_ = c.Replace(e.Name, volumes(1)...)
		}
		for _, e := range slices.Backward(entries) {
			_ = errors.Join(c.Remove(e.Name), c.DeleteAlias(e.Name), c.Disconnect(e.Name), c.DeleteIndex(e.Name), c.BuildAlias(e.Name, "Y"))
		}
	})
}
