package inspect

import "os360/internal/storage"

// A Counter counts how often each instruction runs.
type Counter struct {
	// Counts holds what has been settled, by place.
	Counts map[Place]uint64

	pages   [storage.Size / pageSize]*page
	touched []storage.Addr
}

const pageSize = 4096

// A page has a count for each halfword.
type page [pageSize / 2]uint64

func (c *Counter) cell(at storage.Addr) *uint64 {
	if c.pages[at/pageSize] == nil {
		c.pages[at/pageSize] = new(page)
	}
	return &c.pages[at/pageSize][at%pageSize/2]
}

// Count notes one run of the instruction at an address.
func (c *Counter) Count(at storage.Addr) {
	cell := c.cell(at)
	if *cell++; *cell == 1 {
		c.touched = append(c.touched, at)
	}
}

// Settle turns addresses into places. It must be called before a module or an
// overlay segment leaves storage, and at the end.
func (c *Counter) Settle(locate func(storage.Addr) Place) {
	if c.Counts == nil {
		c.Counts = map[Place]uint64{}
	}
	for _, at := range c.touched {
		cell := c.cell(at)
		c.Counts[locate(at)] += *cell
		*cell = 0
	}
	c.touched = c.touched[:0]
}
