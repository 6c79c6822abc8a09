package heap

import (
	"errors"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"os360/internal/storage"
)

// TestPoolsAgainstAModel gets and frees at random, and keeps its own list of what is held.
func TestPoolsAgainstAModel(t *testing.T) {
	const start, end, limit = 0x10000, 0x30000, 0x18000
	mem := storage.New()
	defer mem.Close()
	rapid.Check(t, func(t *rapid.T) {
		area := NewArea(mem, start, end)
		area.Limit = limit
		pools := []*Pool{{Area: area, Key: 8, Counted: true}, {Area: area, Key: 0, Counted: true, Rising: true}, {Area: area, Key: 1}}
		type piece struct {
			span
			pool *Pool
		}
		var held []piece
		t.Repeat(map[string]func(*rapid.T){
			"get": func(t *rapid.T) {
				pool := rapid.SampledFrom(pools).Draw(t, "pool")
				n, align := rapid.IntRange(1, 20000).Draw(t, "n"), rapid.SampledFrom([]int{Doubleword, Page}).Draw(t, "align")
				promised := pool.Largest(limit, align)
				addr, ok := pool.Get(n, align)
				if !ok {
					if n <= promised {
						t.Fatalf("%d bytes were refused, and %d promised", n, promised)
					}
					return
				}
				got := spanOf(addr, n)
				if got.start%align != 0 || got.start < start || got.end > end || area.Used > limit ||
					slices.ContainsFunc(held, func(p piece) bool { return p.start < got.end && got.start < p.end }) {
					t.Fatalf("got %x with %x in use, beside %v", got, area.Used, held)
				}
				if mem.KeyAt(addr).Key() != pool.Key || mem.KeyAt(addr.Add(n-1)).Key() != pool.Key {
					t.Fatalf("%x has the wrong key", got)
				}
				held = append(held, piece{got, pool})
			},
			"free": func(t *rapid.T) {
				if len(held) == 0 {
					t.Skip()
				}
				i := rapid.IntRange(0, len(held)-1).Draw(t, "i")
				p := &held[i]
				n := Doubleword * rapid.IntRange(1, p.size()/Doubleword).Draw(t, "doublewords")
				if err := p.pool.Free(storage.Addr(p.start), n); err != nil {
					t.Fatal(err)
				}
				if err := p.pool.Free(storage.Addr(p.start), n); !errors.Is(err, ErrFree) {
					t.Fatalf("freeing twice: %v", err)
				}
				if p.start += n; p.size() == 0 {
					held = slices.Delete(held, i, i+1)
				}
			},
		})
		for _, p := range held {
			if err := p.pool.Free(storage.Addr(p.start), p.size()); err != nil {
				t.Fatal(err)
			}
		}
		if area.Used != 0 || !slices.Equal(area.free, spans{{start, end}}) {
			t.Fatalf("with all freed, %x is in use and %x free", area.Used, area.free)
		}
	})
}

func TestCeiling(t *testing.T) {
	area := NewArea(storage.New(), 0x10000, 0x100000)
	area.Ceiling = 0x20000
	pool := &Pool{Area: area, Key: 8}
	for _, c := range []struct {
		n    int
		want storage.Addr
	}{{0x8000, 0x18000}, {0x9000, 0x20000}, {0x1000, 0x17000}, {0x9000, 0x29000}} {
		if got, _ := pool.Get(c.n, Doubleword); got != c.want {
			t.Errorf("%X bytes are at %X, want %X", c.n, uint32(got), uint32(c.want))
		}
	}
}
