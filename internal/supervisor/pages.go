package supervisor

import (
	"os360/internal/abend"
	"os360/internal/storage"
	"os360/internal/supervisor/heap"
)

// Nothing is paged, so the page services only count fixes and clear released pages.

// A pageRange is the addresses from start up to end.
type pageRange struct{ start, end storage.Addr }

// pages yields each page that the range touches.
func (r pageRange) pages(yield func(storage.Addr) bool) {
	for page := r.start &^ (heap.Page - 1); page < r.end && yield(page); page += heap.Page {
	}
}

// The flags of the first byte of a page list entry, and of its fifth.
const (
	pageChain   = 0x80
	pageFix     = 0x40
	pageFree    = 0x20
	pageRelease = 0x08

	pageLast = 0x80
	pageSkip = 0x40
)

// maxPageEntries bounds a page list, whose chains could form a loop.
const maxPageEntries = 4096

// pageService is SVC 113. Registers 1 and 15 are one entry of a page list, which
// may chain to a list in storage; register 0 is an ECB, or 0.
func (t *task) pageService() error {
	ecb, flags := t.reg(0), uint8(t.gpr[1]>>24)
	ranges := []pageRange{{t.reg(1), t.reg(15)}}
	if flags&pageChain != 0 {
		var err error
		if flags, ranges, err = t.pageList(t.reg(1)); err != nil {
			return err
		}
	}
	if flags&(pageFix|pageFree) != 0 && !t.Authorized() {
		return t.notAuthorized(0x271, "PGFIX or PGFREE")
	}
	for _, r := range ranges {
		if n := int(r.end) - int(r.start); n <= 0 || !t.m.private.Assigned(r.start, n) {
			if ecb != 0 && flags&pageFree == 0 && t.checkECB(ecb, t.psw.Key, 0x102) == nil {
				t.m.complete(ecb, 4)
			}
			return abend.New(0x171, 4, "the area from %s to %s is not in use", r.start, r.end)
		}
	}
	for _, r := range ranges {
		t.m.countFixes(r, flags)
		if flags&pageRelease != 0 {
			t.releasePages(r)
		}
	}
	if ecb != 0 && flags&pageFree == 0 {
		if t.checkECB(ecb, t.psw.Key, 0x171) != nil {
			return abend.New(0x171, 0x10, "the ECB at %s is protected or not on a word", ecb)
		}
		if err := t.post(ecb, 0, t.psw.Key); err != nil {
			return err
		}
	}
	return t.returns(0)
}

// pageList returns the flags of a list's first entry, and its ranges.
func (t *task) pageList(at storage.Addr) (flags uint8, ranges []pageRange, err error) {
	for n := range maxPageEntries {
		entry, err := t.parameters(at, 8, 0x171)
		if err != nil {
			return 0, nil, err
		}
		if n == 0 {
			flags = entry[0]
		}
		if at = at.Add(8); entry[0]&pageChain != 0 {
			at = addressAt(entry, 0)
			continue
		}
		if entry[4]&pageSkip == 0 {
			ranges = append(ranges, pageRange{addressAt(entry, 0), addressAt(entry, 4)})
		}
		if entry[4]&pageLast != 0 {
			return flags, ranges, nil
		}
	}
	return 0, nil, abend.New(0x171, 0x10, "the page list has no end")
}

func (m *machine) countFixes(r pageRange, flags uint8) {
	m.calls += int64(r.end-r.start) / heap.Page
	for page := range r.pages {
		switch {
		case flags&pageFix != 0:
			m.fixCounts[page]++
		case flags&pageFree != 0 && m.fixCounts[page] > 1:
			m.fixCounts[page]--
		case flags&pageFree != 0:
			delete(m.fixCounts, page)
		}
	}
}

// anyFixed reports whether freeing the area would free the whole of a fixed page.
func (m *machine) anyFixed(addr storage.Addr, n int) bool {
	if len(m.fixCounts) == 0 {
		return false
	}
	for page := range wholePages(pageRange{addr, addr + storage.Addr(n)}).pages {
		if m.fixCounts[page] > 0 {
			return true
		}
	}
	return false
}

func wholePages(r pageRange) pageRange {
	return pageRange{storage.Addr(roundUp(int(r.start), heap.Page)), r.end &^ (heap.Page - 1)}
}

// releasePagesSVC is PGRLSE, from the address in register 0 up to that in register 1.
func (t *task) releasePagesSVC() error {
	if !t.releasePages(pageRange{t.reg(0), t.reg(1)}) {
		return t.returns(4)
	}
	return t.returns(0)
}

// releasePages clears the whole pages of a range that are not fixed, and reports
// whether the caller could store into them all.
func (t *task) releasePages(r pageRange) bool {
	for page := range wholePages(r).pages {
		if t.m.mem.Check(t.psw.Key, page, heap.Page, storage.StoreAccess) != nil {
			return false
		}
		if t.m.calls++; t.m.fixCounts[page] == 0 {
			t.m.mem.Fill(page, heap.Page, 0)
		}
	}
	return true
}

// changeKey is CHANGKEY. Register 0 has the new key, and is negative if register
// 1 points at a list of ranges; otherwise registers 1 and 2 are one range. A range
// ends with the page of its second address.
func (t *task) changeKey() error {
	mem, key := t.m.mem, storage.BlockKey(t.gpr[0]&0xF8)
	ranges := []pageRange{{t.reg(1), t.reg(2)}}
	if t.negative(0) {
		var err error
		if _, ranges, err = t.pageList(t.reg(1)); err != nil {
			return err
		}
	}
	for i, r := range ranges {
		start := r.start &^ (heap.Page - 1)
		n := int(r.end|(heap.Page-1)) + 1 - int(start)
		if r.end < r.start || start < privateStart || int(start)+n > systemStart || !t.m.private.Assigned(r.start, 1) {
			return abend.New(0x08F, 4, "CHANGKEY from %s to %s: that is not storage obtained in the region", r.start, r.end)
		}
		if i == 0 {
			t.gpr[0] = uint32(mem.KeyAt(r.start))
		}
		mem.SetKey(start, n, key.Key(), key.FetchProtected())
		t.m.calls += int64(n) / heap.Page
	}
	return t.returns(0)
}
