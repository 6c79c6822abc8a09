package isam

import (
	"bytes"
	"io"
	"slices"

	"os360/internal/dasd"
)

// position returns the place of a key among a track's records.
func (f *File) position(records []Record, key []byte) (int, bool) {
	return slices.BinarySearchFunc(records, key, func(r Record, key []byte) int { return bytes.Compare(f.Key(r.Bytes), key) })
}

// Find returns the record with a key, even if it is flagged for deletion.
func (f *File) Find(key []byte) (Record, error) {
	r, passed, err := f.find(key)
	if err == nil && passed > 0 {
		f.add("RORG3", 1)
	}
	return r, err
}

// find also returns the number of overflow records that are before the one found.
func (f *File) find(key []byte) (r Record, passed int, err error) {
	g, found, err := f.search(key)
	if err != nil {
		return r, 0, err
	} else if !found {
		return r, 0, ErrNotFound
	}
	if bytes.Compare(key, g.prime.key) <= 0 {
		records, err := f.primeRecords(g.prime.to)
		if i, ok := f.position(records, key); ok {
			return records[i], 0, nil
		} else if err != nil {
			return r, 0, err
		}
		return r, 0, ErrNotFound
	}
	for c := f.chainOf(g); ; passed++ {
		if r, err = c.next(); err != nil && err != io.EOF {
			return r, 0, err
		} else if err == io.EOF || bytes.Compare(c.key, key) > 0 {
			return r, 0, ErrNotFound
		} else if bytes.Equal(c.key, key) {
			return r, passed, nil
		}
	}
}

// KeyAt returns the key of the first record in the prime block at an address.
func (f *File) KeyAt(at Address) ([]byte, error) {
	last := f.address("LPRAD")
	if !f.owns(at) || f.space[at.Extent-1].Area() != dasd.DataExtent || at.Head < f.firstBlock(at).Head || int(at.Head) > f.lastHead() ||
		f.Empty() || slices.Compare([]int{at.Extent, int(at.Cylinder), int(at.Head)}, []int{last.Extent, int(last.Cylinder), int(last.Head)}) > 0 {
		return nil, ErrNotFound
	}
	records, err := f.primeRecords(at)
	if i := slices.IndexFunc(records, func(r Record) bool { return r.Address == at }); i >= 0 {
		return f.Key(records[i].Bytes), nil
	} else if err != nil {
		return nil, err
	}
	return nil, ErrNotFound
}

// A Cursor reads records in the order of their keys, and passes over those that
// are flagged for deletion. It keeps its place when records are inserted.
type Cursor struct {
	f       *File
	from    []byte   // no key to come is lower
	ahead   []Record // the rest of a prime track, or one overflow record
	chain   chain    // what follows those
	bound   []byte   // the highest key of their group
	changes int
}

// From returns a Cursor at the first record whose key is not lower. A nil key is the start.
func (f *File) From(key []byte) *Cursor {
	return &Cursor{f: f, from: slices.Clone(key), changes: f.changes}
}

// pass moves beyond a key: a zero byte makes the lowest value that is higher.
func (c *Cursor) pass(key []byte) { c.from = append(append(c.from[:0], key...), 0) }

// Peek returns the next record without passing it, or io.EOF.
func (c *Cursor) Peek() (Record, error) {
	if c.changes != c.f.changes {
		*c = *c.f.From(c.from)
	}
	for {
		for ; len(c.ahead) > 0; c.ahead = c.ahead[1:] {
			if r := c.ahead[0]; bytes.Compare(c.f.Key(r.Bytes), c.from) >= 0 && !c.f.Deleted(r.Bytes) {
				return r, nil
			}
		}
		r, err := c.chain.next()
		if err == nil {
			c.ahead = []Record{r}
		} else if c.chain = (chain{}); err == io.EOF {
			err = c.nextGroup()
		}
		if err != nil {
			return Record{}, err
		}
	}
}

// nextGroup goes on to the next prime track. After damage to that or to its chain, the
// Cursor goes on with the one after.
func (c *Cursor) nextGroup() error {
	key := c.from
	if c.bound != nil {
		key = append(c.bound, 0)
	}
	if bytes.Compare(key, c.f.highKey()) > 0 {
		return io.EOF
	}
	g, found, err := c.f.search(key)
	if err != nil {
		c.bound = c.f.highKey() // without the index, nothing more can be found
		return err
	} else if !found {
		return io.EOF
	}
	c.bound, c.chain = slices.Clone(g.overflow.key), c.f.chainOf(g)
	c.ahead, err = c.f.primeRecords(g.prime.to)
	return err
}

// Next returns the next record, or io.EOF.
func (c *Cursor) Next() (Record, error) {
	r, err := c.Peek()
	if err == nil {
		c.pass(c.f.Key(r.Bytes))
	}
	return r, err
}

// Read is Next for a record.Reader: a variable-length record has no descriptor word.
func (c *Cursor) Read() ([]byte, error) {
	r, err := c.Next()
	if err != nil {
		return nil, err
	}
	return r.Bytes[c.f.blockPrefix():], nil
}

// Release passes the rest of the block of a record that Next has just returned.
func (c *Cursor) Release(r Record) {
	for ; len(c.ahead) > 0 && c.ahead[0].Address == r.Address && c.changes == c.f.changes; c.ahead = c.ahead[1:] {
		c.pass(c.f.Key(c.ahead[0].Bytes))
	}
}
