package isam

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"os360/internal/block"
	"os360/internal/ckd"
	"os360/internal/dasd"
	"os360/internal/record"
)

func must[T any](v T, err error) T {
	check(err)
	return v
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

// allocate makes a data set from words such as A:2311 for a volume, and p3, i1
// or o1 for cylinders of the prime, index or overflow area on it.
func allocate(words string) (sets []*dasd.DataSet) {
	for word := range strings.FieldsSeq(words) {
		if serial, device, ok := strings.Cut(word, ":"); ok {
			geometry := ckd.Geometry{Device: must(ckd.LookupDevice(device)), Cylinders: 202}
			v := must(dasd.Create(dasd.Spec{Serial: serial, Image: ckd.Spec{Format: ckd.CCKD, Geometry: geometry}}, new(ckd.MemoryFile)))
			sets = append(sets, must(v.Allocate(dasd.Request{Name: "A", Organization: dasd.Indexed, Space: dasd.Space{Unit: dasd.Cylinders}})))
			continue
		}
		kind := map[byte]dasd.ExtentKind{'p': dasd.DataExtent, 'i': dasd.IndexExtent, 'o': dasd.OverflowExtent}[word[0]]
		if n := must(strconv.Atoi(word[1:])); n > 0 {
			check(sets[len(sets)-1].AddArea(dasd.Space{Unit: dasd.Cylinders, Primary: n}, kind))
		}
	}
	return sets
}

func fixed(length, blockSize, keyLength, keyPosition int) Layout {
	l := Layout{Attributes: record.Attributes{Format: record.Fixed, Length: length, BlockSize: blockSize}, KeyLength: keyLength, KeyPosition: keyPosition}
	if blockSize > length {
		l.Format |= record.Blocked
	}
	return l
}

// recordFor returns a record of that length, if the length may vary, with a number for its key.
func (l Layout) recordFor(key, length int, fill byte) []byte {
	if !l.variable() {
		length = l.Prefix() + l.Length
	}
	r := bytes.Repeat([]byte{fill}, length)
	if l.variable() {
		record.AppendDescriptor(r[:0], length-descriptor, 0)
	}
	copy(l.Key(r), fmt.Sprintf("%0*d", l.KeyLength, key))
	return r
}

func load(sets []*dasd.DataSet, l Layout, keys ...int) *File {
	loader := must(Load(l, sets...))
	for _, key := range keys {
		must(loader.Put(l.recordFor(key, l.Length, 1)))
	}
	check(loader.Close())
	return must(Open(sets...))
}

func count(n int) (keys []int) {
	for i := range n {
		keys = append(keys, i)
	}
	return keys
}

// The manual has 7 1/3 prime tracks on a cylinder, so 182 cylinders, 6 tracks for their index, and 173 for overflow.
func TestSpaceOfTheManualsExample(t *testing.T) {
	l := fixed(20, 1000, 12, 4)
	l.OverflowTracks = 2
	f := load(allocate("A:2311 p182 i1"), l, count(200000)...)
	got := fmt.Sprint(f.address("LPRAD").Cylinder, f.number("HIRPR"), f.number("HIROV"), f.number("HIRIN"), f.Field("1RCYL"), f.number("RSHTR"), f.lastHead(), 10-f.address("CYLAD").Head)
	if want := "182 3 29 35 [0 0 18] 18 7 6"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	f = load(allocate("A:2311 p1 o18"), fixed(20, 1000, 12, 4), count(25*50)...)
	for key := 10000; key > 5000; key-- {
		check(f.Insert(f.recordFor(key, 0, 1), false))
	}
	if last := f.address("LOVAD"); int(last.Cylinder-2)*10+int(last.Head)+1 != 173 || f.number("OVRCT") != 5000 {
		t.Errorf("%d overflow records end on %v, want 5000 on the 173rd track", f.number("OVRCT"), last)
	}
}

func TestMasterIndexesOfTheManualsExample(t *testing.T) {
	l := fixed(3000, 3000, 240, 1)
	l.MasterTracks, l.OverflowTracks = 2, 8
	f := load(allocate("A:2311 i3 B:2311 p190 C:2311 p21"), l, count(210)...)
	start := func(field string) int { return int(f.address(field).Cylinder*10 + f.address(field).Head) }
	got := fmt.Sprint(f.number("HIRIN"), 40-start("CYLAD"), start("CYLAD")-start("ADLIN"), start("ADLIN")-start("2MIND"), f.levels())
	if want := "10 22 3 1 3"; got != want {
		t.Errorf("entries a track, the tracks of three levels, and the levels are %s, want %s", got, want)
	}
	check(f.Insert(l.recordFor(999, 0, 1), false))
	for _, key := range append(count(210), 999) {
		must(f.Find(l.Key(l.recordFor(key, 0, 0))))
	}
}

// picture shows each track's keys, and after a bar those of its chain.
func (f *File) picture() (s string) {
	show := func(r Record) { s += string(bytes.TrimLeft(f.Key(r.Bytes), "0")) + " " }
	for track := f.firstBlock(f.address("LPRAD")); track.Head <= f.address("LPRAD").Head; track.Head++ {
		g, _, _ := f.groupOf(track)
		for _, r := range must(f.primeRecords(track)) {
			show(r)
		}
		s += "| "
		for c := f.chainOf(g); c.kind == chained; {
			show(must(c.next()))
		}
		s += fmt.Sprintf("(%s %s) ", g.prime.key, g.overflow.key)
	}
	return s
}

func TestInsertionsOfTheManualsExample(t *testing.T) {
	l := fixed(700, 2800, 3, 1)
	l.Options, l.OverflowTracks = Deletion|CylinderOverflow, 1
	keys := []int{10, 20, 40, 100, 150, 175, 190, 200}
	f := load(allocate("A:2311 p1"), l, keys...)
	for _, key := range []int{25, 101, 26, 199} {
		check(f.Insert(l.recordFor(key, 0, 1), false))
	}
	if got, want := f.picture(), "10 20 25 26 | 40 100 (026 100) 101 150 175 190 | 199 200 (190 200) "; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if err := f.Insert(l.recordFor(11, 0, 1), false); !errors.Is(err, ErrNoSpace) || f.number("RORG1") != 1 {
		t.Errorf("with a full overflow track: %v, and RORG1 is %d", err, f.number("RORG1"))
	}
	f = load(f.sets, l, keys...)
	check(f.Rewrite(must(f.Find([]byte("100"))), l.recordFor(100, 0, deleteCode)))
	check(f.Insert(l.recordFor(25, 0, 1), false))
	if got, want := f.picture(), "10 20 25 40 | (040 040) 150 175 190 200 | (200 200) "; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func randomLayout(r *rand.Rand) Layout {
	keyLength, length := 6+r.IntN(30), 50+r.IntN(500)
	l := fixed(length, length*(1+r.IntN(2)*r.IntN(6)), keyLength, r.IntN(2)*(5+r.IntN(5)))
	if r.IntN(2) == 0 {
		l.Format = l.Format&record.Blocked | record.Variable
		l.BlockSize, l.KeyPosition = l.BlockSize+descriptor, 5+r.IntN(5)
	}
	l.OverflowTracks, l.MasterTracks, l.Options = r.IntN(3), 1, CylinderOverflow|block.Byte(r.IntN(2))*Deletion
	return l
}

func TestAgainstAMap(t *testing.T) {
	for seed := range uint64(30) {
		r := rand.New(rand.NewPCG(seed, 0))
		l, model := randomLayout(r), map[string][]byte{}
		device := []string{"2311", "2314", "3330", "3380"}[r.IntN(4)]
		sets := allocate(fmt.Sprintf("A:%s i%d p%d B:%[1]s p%[4]d C:2314 o%d", device, r.IntN(2), 1+r.IntN(4), 2*r.IntN(2), r.IntN(2)))
		random := func(key int) []byte {
			least := l.KeyPosition + l.KeyLength
			return l.recordFor(key, least+r.IntN(l.Length-least+1), []byte{1, 2, 3, deleteCode}[r.IntN(4)])
		}
		loader, high := must(Load(l, sets...)), 0
		for range 3 {
			for range r.IntN(2) * r.IntN(300) {
				high += 1 + r.IntN(4)
				data := random(high)
				if _, err := loader.Put(data); !errors.Is(err, ErrNoSpace) {
					check(err)
					model[string(l.Key(data))] = data
				}
			}
			check(loader.Close())
			f := must(Open(sets...))
			for range 150 {
				key := r.IntN(high + 10)
				high = max(high, key)
				insert(t, f, model, random(key), r.IntN(4) == 0)
			}
			compare(t, must(Open(sets...)), model)
			var err error
			if loader, err = must(Open(sets...)).Resume(); errors.Is(err, ErrNoSpace) {
				break
			}
			check(err)
		}
		if t.Failed() {
			t.Fatalf("seed %d, %+v", seed, l)
		}
	}
}

func insert(t *testing.T, f *File, model map[string][]byte, data []byte, replace bool) {
	old := model[string(f.Key(data))]
	switch err := f.Insert(data, replace); {
	case errors.Is(err, ErrDuplicate) != (old != nil && !f.Deleted(old) && !replace):
		t.Errorf("inserting %s: %v", f.Key(data), err)
	case err == nil:
		model[string(f.Key(data))] = data
	case !errors.Is(err, ErrNoSpace) && !errors.Is(err, ErrDuplicate):
		t.Error(err)
	}
}

func compare(t *testing.T, f *File, model map[string][]byte) {
	cursor := f.From(nil)
	for _, key := range slices.Sorted(maps.Keys(model)) {
		if f.Deleted(model[key]) {
			continue
		}
		next, found := must(cursor.Next()), must(f.Find([]byte(key)))
		if !bytes.Equal(next.Bytes, model[key]) || !bytes.Equal(found.Bytes, model[key]) {
			t.Errorf("for key %s the scan has %s, and the search %s", key, f.Key(next.Bytes), f.Key(found.Bytes))
			return
		}
	}
	if _, err := cursor.Next(); err != io.EOF {
		t.Errorf("after the last record: %v", err)
	}
}

func TestACursorKeepsItsPlace(t *testing.T) {
	l := fixed(800, 3200, 3, 1)
	f := load(allocate("A:2311 p1 o1"), l, 10, 20, 30, 40, 50)
	cursor, got := f.From(nil), ""
	first := must(cursor.Next())
	first.Bytes = slices.Clone(first.Bytes)
	for _, key := range []int{5, 15, 60} {
		check(f.Insert(l.recordFor(key, 0, 1), false))
	}
	check(f.Rewrite(first, l.recordFor(10, 0, 7)))
	for r, err := cursor.Next(); err != io.EOF; r, err = cursor.Next() {
		got += string(l.Key(must(r, err).Bytes)) + " "
	}
	if want := "015 020 030 040 050 060 "; got != want || must(f.Find([]byte("010"))).Bytes[0] != 7 {
		t.Errorf("read %s, want %s and an update of 010", got, want)
	}
}

// FuzzDamage changes bytes of the tracks and of the format 2 DSCB. Nothing may panic or loop.
func FuzzDamage(f *testing.F) {
	f.Add(uint64(1), []byte{0, 2, 7, 1, 0, 2, 8, 0x18})
	f.Add(uint64(2), []byte{255, 0, 78, 9})
	f.Fuzz(func(t *testing.T, seed uint64, damage []byte) {
		l := randomLayout(rand.New(rand.NewPCG(seed, 0)))
		l.OverflowTracks = 1
		file := load(allocate("A:2311 p2 o1"), l, 10, 20, 30, 40, 50)
		for key := range 30 {
			check(file.Insert(l.recordFor(key, l.Length, 1), true))
		}
		for ; len(damage) >= 4; damage = damage[4:] {
			target := file.control[:len(file.control)-5]
			if track, err := file.sets[0].EditTrack(int(damage[0])); err == nil {
				r := track.Record(int(damage[1]) / 2 % (track.Last() + 1))
				target = [][]byte{r.Data, r.Key}[damage[1]%2]
			}
			if len(target) > 0 {
				target[int(damage[2])%len(target)] = damage[3]
			}
		}
		check(file.Save())
		file, err := Open(file.sets...)
		if err != nil {
			return
		}
		for cursor := file.From(nil); err != io.EOF; {
			_, err = cursor.Next()
		}
		for key := 0; key < 90; key += 7 {
			file.Insert(l.recordFor(key, l.Length, 1), true)
			if r, err := file.Find(l.Key(l.recordFor(key, l.Length, 2))); err == nil {
				file.RewriteBlock(r.Clone(), bytes.ReplaceAll(r.Block, []byte{1, 1}, []byte{2, 2}))
				file.KeyAt(r.Address)
			}
		}
		file.WorkBytes()
		if loader, err := file.Resume(); err == nil {
			loader.Put(l.recordFor(1000, l.Length, 1))
			loader.Close()
		}
	})
}
