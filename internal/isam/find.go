package isam

import (
	"bytes"
	"io"
	"slices"

	"os360/internal/block"
)

// locate returns the group in whose range a key lies. A key above all the others
// gets the last group, and beyond is set. The File must not be empty.
func (f *File) locate(key []byte) (g group, last, beyond bool, err error) {
	cylinder := min(search(f.cylinders, key), len(f.cylinders)-1)
	groups, err := f.groups(cylinder)
	if err != nil {
		return g, false, false, err
	}
	i := slices.IndexFunc(groups, func(g group) bool { return bytes.Compare(g.overflow.key, key) >= 0 })
	if beyond = i < 0; beyond {
		i = len(groups) - 1
	}
	return groups[i], cylinder == len(f.cylinders)-1 && i == len(groups)-1, beyond, nil
}

// position returns the place of a key among a track's records.
func (f *File) position(records []Record, key []byte) (int, bool) {
	return slices.BinarySearchFunc(records, key, func(r Record, key []byte) int { return bytes.Compare(f.Key(r.Bytes), key) })
}

// Find returns the record with a key, even if it is flagged for deletion.
func (f *File) Find(key []byte) (found Record, err error) {
	if len(f.cylinders) == 0 {
		return found, ErrNotFound
	}
	g, _, _, err := f.locate(key)
	if err != nil {
		return found, err
	}
	if bytes.Compare(key, g.prime.key) <= 0 {
		records, err := f.primeRecords(g)
		if i, ok := f.position(records, key); ok {
			return records[i], nil
		} else if err != nil {
			return found, err
		}
		return found, ErrNotFound
	}
	order, passed := -1, 0
	_, err = f.walkChain(g, func(r Record) bool {
		found, order, passed = r, bytes.Compare(f.Key(r.Bytes), key), passed+1
		return order < 0
	})
	if passed > 1 {
		f.add("RORG3", 1)
	}
	if err == nil && order != 0 {
		err = ErrNotFound
	}
	return found, err
}

// KeyAt returns the key of the first record in the prime block at an address.
func (f *File) KeyAt(address block.FullAddress) ([]byte, error) {
	at := addressOf(address[:])
	for cylinder, e := range f.cylinders {
		if e.to.Cylinder != at.Cylinder {
			continue
		}
		groups, err := f.groups(cylinder)
		i := slices.IndexFunc(groups, func(g group) bool { return g.prime.to.CCHH == at.CCHH })
		var records []Record
		if i >= 0 {
			records, err = f.primeRecords(groups[i])
		}
		if err != nil {
			return nil, err
		}
		if i = slices.IndexFunc(records, func(r Record) bool { return r.Address == at }); i >= 0 {
			return f.Key(records[i].Bytes), nil
		}
	}
	return nil, ErrNotFound
}

// A Cursor reads records in the order of their keys, and passes over those that
// are flagged for deletion. It keeps its place when records are inserted.
type Cursor struct {
	f       *File
	from    []byte // no key to come is lower
	ahead   []Record
	bound   []byte // the highest key in the range of ahead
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
		c.ahead, c.bound, c.changes = nil, nil, c.f.changes
	}
	for {
		for ; len(c.ahead) > 0; c.ahead = c.ahead[1:] {
			if r := c.ahead[0]; bytes.Compare(c.f.Key(r.Bytes), c.from) >= 0 && !c.f.Deleted(r.Bytes) {
				return r, nil
			}
		}
		if err := c.nextGroup(); err != nil {
			return Record{}, err
		}
	}
}

func (c *Cursor) nextGroup() error {
	f, key := c.f, c.from
	if c.bound != nil {
		key = append(c.bound, 0)
	}
	if len(f.cylinders) == 0 {
		return io.EOF
	}
	g, last, beyond, err := f.locate(key)
	switch {
	case err != nil:
		return err
	case beyond && last:
		return io.EOF
	case beyond:
		return damaged(g.prime.at.CCHH, "has a track index that ends below its cylinder's key")
	}
	c.bound = slices.Clone(g.overflow.key)
	if c.ahead, err = f.primeRecords(g); err != nil {
		return err
	}
	_, err = f.walkChain(g, func(r Record) bool {
		c.ahead = append(c.ahead, r)
		return true
	})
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

// Release passes the rest of the block of a record that Next has just returned.
func (c *Cursor) Release(r Record) {
	for ; len(c.ahead) > 0 && c.ahead[0].Address == r.Address && c.changes == c.f.changes; c.ahead = c.ahead[1:] {
		c.pass(c.f.Key(c.ahead[0].Bytes))
	}
}
