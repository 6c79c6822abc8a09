// Package heap hands out guest storage as MVT does. An area gives whole blocks,
// each with its storage key, to subpools; a subpool gives doublewords to programs.
//
// All the bookkeeping is on the host, so no store by a guest can damage it.
package heap

import (
	"errors"
	"slices"

	"os360/internal/storage"
)

// The boundaries on which storage is given.
const (
	Doubleword = 8
	Page       = 4096
)

// The reasons for which Free refuses.
var (
	ErrMisaligned = errors.New("is not on a doubleword")
	ErrNotOwned   = errors.New("is not in that subpool")
	ErrFree       = errors.New("is already free, in whole or in part")
)

// An Area is a range of storage from which subpools take blocks.
type Area struct {
	// Limit bounds Used; 0 is no bound.
	Limit int
	// Ceiling, unless it is 0, is where subpools start to take blocks downward.
	// They go above it only for what does not fit below.
	Ceiling int
	// Used is the size of the blocks held by subpools that count, and Peak its highest value.
	Used, Peak int
	// Rekeying, if set, hears of free blocks that are about to get another key.
	Rekeying func(addr storage.Addr, n int, key storage.Key)

	mem   *storage.Storage
	whole span
	free  spans
}

// NewArea returns the area from start up to end, both multiples of a page.
func NewArea(mem *storage.Storage, start, end int) *Area {
	return &Area{mem: mem, whole: span{start, end}, free: spans{{start, end}}}
}

// A Pool is a subpool. Its exported fields are set before its first use.
type Pool struct {
	Area           *Area
	Key            storage.Key
	FetchProtected bool
	Counted        bool // against the area's Limit
	Rising         bool // takes the lowest addresses, as modules do, and not the highest

	owned, free spans
}

// Get returns n bytes, rounded up to a doubleword, at a multiple of align.
func (p *Pool) Get(n, align int) (storage.Addr, bool) {
	if n <= 0 || n > storage.Size {
		return 0, false
	}
	n = roundUp(n, Doubleword)
	// This tries the newest blocks first: they are taken downward, until the ceiling is passed.
	passed := !p.Rising && p.Area.Ceiling > 0 && len(p.free) > 0 && p.free[len(p.free)-1].start > p.Area.Ceiling
	for i := range p.free {
		if passed {
			i = len(p.free) - 1 - i
		}
		if got, ok := p.free[i].fit(n, align, !p.Rising); ok {
			p.free.remove(got)
			return storage.Addr(got.start), true
		}
	}
	blocks, ok := p.grow(roundUp(n, max(align, storage.BlockSize)), max(align, storage.BlockSize))
	if !ok {
		return 0, false
	}
	got, _ := blocks.fit(n, align, !p.Rising)
	if rest := (span{blocks.start, got.start}); rest.size() > 0 {
		p.free.add(rest)
	}
	if rest := (span{got.end, blocks.end}); rest.size() > 0 {
		p.free.add(rest)
	}
	return storage.Addr(got.start), true
}

// grow takes n bytes of whole blocks from the area.
func (p *Pool) grow(n, align int) (span, bool) {
	a := p.Area
	if p.Counted && a.Limit > 0 && a.Used+n > a.Limit {
		return span{}, false
	}
	blocks, ok := a.find(n, align, p.Rising)
	if ok {
		p.take(blocks)
	}
	return blocks, ok
}

// find returns the highest free blocks under the ceiling, or else the lowest of all.
func (a *Area) find(n, align int, rising bool) (span, bool) {
	for i := len(a.free) - 1; i >= 0 && !rising; i-- {
		s := a.free[i]
		if a.Ceiling > 0 {
			s.end = max(s.start, min(s.end, a.Ceiling))
		}
		if blocks, ok := s.fit(n, align, true); ok {
			return blocks, true
		}
	}
	for _, s := range a.free {
		if blocks, ok := s.fit(n, align, false); ok {
			return blocks, true
		}
	}
	return span{}, false
}

func (p *Pool) count(n int) {
	if a := p.Area; p.Counted {
		a.Used += n
		a.Peak = max(a.Peak, a.Used)
	}
}

// setKeys leaves alone the blocks that have the right key already, since a
// change of key makes the CPU drop compiled code.
func (p *Pool) setKeys(blocks span) {
	mem := p.Area.mem
	for at := blocks.start; at < blocks.end; at += storage.BlockSize {
		if key := mem.KeyAt(storage.Addr(at)); key.Key() != p.Key || key.FetchProtected() != p.FetchProtected {
			p.Area.forgetSecrets(span{at, blocks.end})
			if p.Area.Rekeying != nil {
				p.Area.Rekeying(storage.Addr(at), blocks.end-at, p.Key)
			}
			mem.SetKey(storage.Addr(at), blocks.end-at, p.Key, p.FetchProtected)
			return
		}
	}
}

// forgetSecrets clears the free blocks that were fetch protected, before they get another key.
func (a *Area) forgetSecrets(blocks span) {
	for at := blocks.start; at < blocks.end && a.mem.HasFetchProtection(); at += storage.BlockSize {
		if a.mem.KeyAt(storage.Addr(at)).FetchProtected() {
			a.mem.Fill(storage.Addr(at), storage.BlockSize, 0)
		}
	}
}

// Largest returns the most that Get can give at a multiple of align while Used
// stays within bound; a bound of 0 is none.
func (p *Pool) Largest(bound, align int) int {
	unit := max(align, storage.BlockSize)
	fresh := p.Area.free.longest() - (unit - storage.BlockSize)
	if p.Counted && bound > 0 {
		fresh = min(fresh, bound-p.Area.Used)
	}
	return max(fresh&^(unit-1), p.free.longest()-(align-Doubleword), 0)
}

// Check returns the error that Free would.
func (p *Pool) Check(addr storage.Addr, n int) error {
	s := spanOf(addr, n)
	switch {
	case addr%Doubleword != 0:
		return ErrMisaligned
	case !p.owned.contains(s):
		if p.Area.free.overlaps(s) {
			return ErrFree
		}
		return ErrNotOwned
	case p.free.overlaps(s):
		return ErrFree
	}
	return nil
}

// Free takes back n bytes, rounded up to a doubleword. They may be any part of
// what Get gave. Blocks that become empty go back to the area.
func (p *Pool) Free(addr storage.Addr, n int) error {
	if n <= 0 {
		return nil
	}
	if err := p.Check(addr, n); err != nil {
		return err
	}
	s := p.free.add(spanOf(addr, n))
	if blocks := (span{roundUp(s.start, storage.BlockSize), s.end &^ (storage.BlockSize - 1)}); blocks.size() > 0 {
		p.free.remove(blocks)
		p.owned.remove(blocks)
		p.giveBack(blocks)
	}
	return nil
}

// Release frees the whole subpool.
func (p *Pool) Release() {
	for _, blocks := range p.owned {
		p.giveBack(blocks)
	}
	p.owned, p.free = nil, nil
}

func (p *Pool) giveBack(blocks span) {
	p.Area.free.add(blocks)
	p.count(-blocks.size())
}

// Holds reports whether addr lies in one of the subpool's blocks.
func (p *Pool) Holds(addr storage.Addr) bool { return p.owned.contains(span{int(addr), int(addr) + 1}) }

// Assigned reports whether every block of the range belongs to some subpool, if
// it lies in the area at all.
func (a *Area) Assigned(addr storage.Addr, n int) bool { return !a.free.overlaps(spanOf(addr, n)) }

func spanOf(addr storage.Addr, n int) span {
	return span{int(addr), int(addr) + roundUp(n, Doubleword)}
}

func roundUp(n, unit int) int { return (n + unit - 1) &^ (unit - 1) }

// An Extent is a piece of storage.
type Extent struct {
	Addr storage.Addr
	Size int
}

func extents(set spans) (list []Extent) {
	for _, s := range set {
		list = append(list, Extent{storage.Addr(s.start), s.size()})
	}
	return list
}

// Extents returns the subpool's blocks, and what is free in them.
func (p *Pool) Extents() (owned, free []Extent) { return extents(p.owned), extents(p.free) }

// InUse returns what has been obtained and not freed.
func (p *Pool) InUse() []Extent {
	used := slices.Clone(p.owned)
	for _, s := range p.free {
		used.remove(s)
	}
	return extents(used)
}

// Restore gives a subpool what Extents once returned, and reports whether that
// was sound and still to be had.
func (p *Pool) Restore(owned, free []Extent) bool {
	for _, e := range owned {
		s := span{int(e.Addr), int(e.Addr) + e.Size}
		if e.Size <= 0 || e.Size > storage.Size || (s.start|s.end)%storage.BlockSize != 0 || !p.Area.free.contains(s) {
			return false
		}
		p.take(s)
	}
	for _, e := range free {
		s := span{int(e.Addr), int(e.Addr) + e.Size}
		if e.Size <= 0 || e.Size > storage.Size || (s.start|s.end)%Doubleword != 0 || !p.owned.contains(s) || p.free.overlaps(s) {
			return false
		}
		p.free.add(s)
	}
	return true
}

func (p *Pool) take(blocks span) {
	p.Area.free.remove(blocks)
	p.owned.add(blocks)
	p.count(blocks.size())
	p.setKeys(blocks)
}

// Extents returns the parts of the area that subpools hold.
func (a *Area) Extents() []Extent {
	used := spans{a.whole}
	for _, s := range a.free {
		used.remove(s)
	}
	return extents(used)
}
