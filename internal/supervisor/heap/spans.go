package heap

import "slices"

// A span is the addresses from start up to, but not including, end.
type span struct{ start, end int }

func (s span) size() int { return s.end - s.start }

// spans is a set of addresses: spans in rising order, no two of which touch.
type spans []span

// search returns the index of the first span that ends after addr.
func (set spans) search(addr int) int {
	low, high := 0, len(set)
	for low < high {
		if mid := (low + high) / 2; set[mid].end > addr {
			high = mid
		} else {
			low = mid + 1
		}
	}
	return low
}

func (set spans) contains(s span) bool {
	i := set.search(s.start)
	return i < len(set) && set[i].start <= s.start && s.end <= set[i].end
}

func (set spans) overlaps(s span) bool {
	i := set.search(s.start)
	return i < len(set) && set[i].start < s.end
}

// add puts in s, which overlaps nothing, and returns the span that it is then part of.
func (set *spans) add(s span) span {
	all := *set
	i := all.search(s.start)
	joinsBelow := i > 0 && all[i-1].end == s.start
	joinsAbove := i < len(all) && all[i].start == s.end
	switch {
	case joinsBelow && joinsAbove:
		all[i-1].end = all[i].end
		*set = slices.Delete(all, i, i+1)
		return all[i-1]
	case joinsBelow:
		all[i-1].end = s.end
		return all[i-1]
	case joinsAbove:
		all[i].start = s.start
		return all[i]
	}
	*set = slices.Insert(all, i, s)
	return s
}

// remove takes out s, which the set contains.
func (set *spans) remove(s span) {
	all := *set
	i := all.search(s.start)
	switch whole := all[i]; {
	case whole == s:
		*set = slices.Delete(all, i, i+1)
	case whole.start == s.start:
		all[i].start = s.end
	case whole.end == s.end:
		all[i].end = s.start
	default:
		all[i].end = s.start
		*set = slices.Insert(all, i+1, span{s.end, whole.end})
	}
}

func (set spans) longest() int {
	n := 0
	for _, s := range set {
		n = max(n, s.size())
	}
	return n
}

// fit returns n bytes at a multiple of align, a power of two, from the top or
// the bottom of s.
func (s span) fit(n, align int, fromTop bool) (span, bool) {
	start := (s.start + align - 1) &^ (align - 1)
	if fromTop {
		start = (s.end - n) &^ (align - 1)
	}
	return span{start, start + n}, start >= s.start && start+n <= s.end
}
