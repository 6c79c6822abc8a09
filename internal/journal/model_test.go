package journal_test

import (
	"bytes"
	"encoding/binary"
	"io"
	"maps"
	"math/rand/v2"
	"testing"

	"os360/internal/journal"
	"os360/internal/journal/faulty"
)

const logName = "log"

// files is the model of a store: each file's contents.
type files map[string][]byte

func (f files) clone() files {
	c := files{}
	for name, content := range f {
		c[name] = bytes.Clone(content)
	}
	return c
}

func (f files) equal(other files) bool { return maps.EqualFunc(f, other, bytes.Equal) }

func seeded(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 360)) }

func noise(random *rand.Rand, n int) []byte {
	p := make([]byte, 0, n+8)
	for len(p) < n {
		p = binary.BigEndian.AppendUint64(p, random.Uint64())
	}
	return p[:n:n]
}

func someFiles(random *rand.Rand) files {
	return files{"a": noise(random, 20000), "b": noise(random, 8192), "c": noise(random, 700)}
}

// edit makes one random change to both the store and its model.
func edit(random *rand.Rand, s *journal.Store, model files) error {
	name := string(rune('a' + random.IntN(4)))
	action, size, data := random.IntN(20), random.IntN(24000), noise(random, 1+random.IntN(9000))
	content, exists := model[name]
	grow := func(n int) []byte { return append(content, make([]byte, max(n-len(content), 0))...) }
	if action == 0 {
		delete(model, name)
		return s.Remove(name)
	}
	if action == 1 || !exists {
		model[name] = nil
		_, err := s.Create(name)
		return err
	}
	f, err := s.Open(name)
	if err != nil {
		return err
	}
	if action < 5 {
		model[name] = grow(size)[:size]
		return f.Truncate(int64(size))
	}
	model[name] = grow(size + len(data))
	copy(model[name][size:], data)
	_, err = f.WriteAt(data, int64(size))
	return err
}

func contents(t testing.TB, s *journal.Store) files {
	t.Helper()
	names, err := s.List()
	must(t, err)
	found := files{}
	for _, name := range names {
		f, err := s.Open(name)
		must(t, err)
		size, err := f.Size()
		must(t, err)
		content := make([]byte, size+1)
		if n, err := f.ReadAt(content, 0); int64(n) != size || err != io.EOF {
			t.Fatalf("read %d of %d bytes: %v", n, size, err)
		}
		found[name] = content[:size]
	}
	return found
}

func open(t testing.TB, dir journal.Directory, mode journal.Mode) *journal.Store {
	t.Helper()
	s, err := journal.Open(dir, logName, mode)
	must(t, err)
	return s
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestStoreBehavesLikePlainFiles(t *testing.T) {
	for seed := range 100 {
		random, mode := seeded(seed), []journal.Mode{journal.ReadWrite, journal.Overlay}[seed%2]
		original := someFiles(random)
		dir := faulty.New(original)
		s := open(t, dir, mode)
		committed, model := original.clone(), original.clone()
		for step := range 40 {
			switch random.IntN(8) {
			case 0:
				must(t, s.Commit())
				committed = model.clone()
			case 1:
				s.Rollback()
				model = committed.clone()
			default:
				must(t, edit(random, s, model))
			}
			if !contents(t, s).equal(model) {
				t.Fatalf("seed %d: the store differs from its model after step %d", seed, step)
			}
		}
		must(t, s.Close())
		if mode == journal.Overlay && dir.Operations() != 0 {
			t.Fatalf("seed %d: an overlay wrote to its directory", seed)
		}
		if mode == journal.ReadWrite && !committed.equal(dir.Files()) {
			t.Fatalf("seed %d: the directory does not hold what was committed", seed)
		}
	}
}
