package isam

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
)

// Rewrite changes a record that has been found. Its key and its length must be the same.
func (f *File) Rewrite(old Record, r []byte) (err error) {
	if err := f.checkUpdate(old, r); err != nil {
		return err
	}
	if old.changes != f.changes { // it may have moved
		if old, _, err = f.find(f.Key(r)); err != nil {
			return err
		}
		return f.Rewrite(old, r)
	}
	offset, data := len(old.Link)+old.Offset, r[f.Prefix():]
	b, err := f.keyed(editing, old.Address, offset+len(data))
	if err == nil {
		copy(b.Data[offset:], data)
	}
	return err
}

func (f *File) checkUpdate(old Record, r []byte) error {
	switch n := f.RecordLength(r); {
	case n != len(old.Bytes) || len(r) != n:
		return fmt.Errorf("%w: it had %d bytes, and now has %d", ErrLength, len(old.Bytes), n)
	case !bytes.Equal(f.Key(r), f.Key(old.Bytes)):
		return fmt.Errorf("%w: an update must not change the key", ErrNotFound)
	}
	return nil
}

// RewriteBlock changes the block of a record that has been found and cloned. The
// records that differ are written, each to where it now is, or else none.
func (f *File) RewriteBlock(old Record, data []byte) error {
	key := f.Key(old.Bytes)
	if f.blocked() && !old.Overflow() {
		key = f.highKey() // the block's own is not known, and padding is never changed
	}
	records, err := f.appendRecords(nil, old.Address, key, old.Block)
	if err != nil {
		return err
	}
	changed := func(r Record) []byte {
		return slices.Concat(r.Bytes[:f.Prefix()], data[r.Offset:][:len(r.Bytes)-f.Prefix()])
	}
	records = slices.DeleteFunc(records, func(r Record) bool { return bytes.Equal(r.Bytes, changed(r)) })
	for _, r := range records {
		if err := f.checkUpdate(r, changed(r)); err != nil {
			return err
		}
	}
	for _, r := range records {
		r.Link, r.changes = old.Link, old.changes
		if err := f.Rewrite(r, changed(r)); err != nil {
			return err
		}
	}
	return nil
}

// Insert adds a record. It takes the place of one with the same key if that is
// flagged for deletion, or if replace is set; the lengths may then differ.
func (f *File) Insert(r []byte, replace bool) error {
	if err := f.checkRecord(r); err != nil {
		return err
	}
	if f.Empty() {
		return f.insertFirst(r)
	}
	key := f.Key(r)
	g, found, err := f.search(key)
	if err == nil && !found {
		g, err = f.lastGroup()
	}
	if err != nil {
		return err
	}
	// The entries' keys are the track's own bytes, which are about to change.
	g.prime.key, g.overflow.key = slices.Clone(g.prime.key), slices.Clone(g.overflow.key)
	if !found {
		g.overflow.key = key
	}
	f.changes++
	if bytes.Compare(key, g.prime.key) <= 0 || f.isLast(g) && g.overflow.kind != chained {
		err = f.insertPrime(&g, r, replace)
	} else {
		err = f.insertOverflow(&g, r, replace)
	}
	if err == nil {
		err = f.writeGroup(g)
	}
	if err == nil && !found {
		err = f.raiseHighKey(key)
	}
	return errors.Join(err, f.Save())
}

func (f *File) isLast(g group) bool { return g.prime.to.track() == f.address("LPRAD").track() }

func (f *File) insertFirst(r []byte) error {
	l, err := f.begin()
	if err != nil {
		return err
	}
	_, err = l.Put(r)
	return errors.Join(err, l.Close())
}

// insertPrime puts a record on its track, and pushes what no longer fits to the
// head of the chain. The track changes only once that has found room.
func (f *File) insertPrime(g *group, r []byte, replace bool) error {
	records, err := f.primeRecords(g.prime.to)
	if err != nil {
		return err
	}
	before := len(records)
	switch i, exists := f.position(records, f.Key(r)); {
	case !exists:
		records = slices.Insert(records, i, Record{Bytes: r})
	case replace || f.Deleted(records[i].Bytes):
		records[i].Bytes = r
	default:
		return ErrDuplicate
	}
	p, kept, added := f.newPacker(g.prime.to), 0, 0
	if f.variable() {
		p.most = f.number("HIRPR") // which sizes the work areas of programs
	}
	for kept < len(records) && p.add(records[kept].Bytes) {
		kept++
	}
	if kept == 0 {
		return f.damaged(g.prime.to, "has no room for a block")
	}
	for _, pushed := range slices.Backward(records[kept:]) {
		// The highest key of a cylinder is in the cylinder index, so its record must stay.
		highest := g.overflow.kind != chained && (f.isLast(*g) || int(g.prime.to.Head) == f.lastHead())
		if !highest && f.Deleted(pushed.Bytes) {
			continue
		}
		if g.overflow.link, err = f.writeOverflow(g.prime.to, pushed.Bytes, g.overflow.link); err != nil {
			return err
		}
		added++
	}
	f.add("PRCTR", kept-before)
	f.add("OVRCT", added)
	if g.prime.key = p.key; g.overflow.kind != chained {
		g.overflow.key = p.key
	}
	if g.prime.link, err = p.store(); err != nil || !f.isLast(*g) {
		return err
	}
	return p.markEnd()
}

// insertOverflow links a record into its place in the chain.
func (f *File) insertOverflow(g *group, r []byte, replace bool) error {
	var before Record
	c, added := f.chainOf(*g), 1
	next := c.link
	for ; ; next = c.link {
		other, err := c.next()
		if err != nil && err != io.EOF {
			return err
		}
		order := bytes.Compare(c.key, f.Key(r))
		if err == io.EOF || order > 0 {
			break
		} else if order < 0 {
			before = other
			continue
		}
		if !f.Deleted(other.Bytes) && !replace {
			return ErrDuplicate
		} else if len(other.Bytes) == len(r) {
			return f.Rewrite(other, r)
		}
		next, added = c.link, 0
		break
	}
	to, err := f.writeOverflow(g.prime.to, r, next)
	if err != nil {
		return err
	}
	if f.add("OVRCT", added); !before.Overflow() {
		g.overflow.link = to
		return nil
	}
	return f.rewrite(before.Address, nil, to.encodeInChain(before.Address))
}
