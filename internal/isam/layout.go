// Package isam reads and writes indexed sequential data sets, laid out as OS/360 does.
//
// Each prime cylinder begins with a track index, which has a normal and an
// overflow entry for each of its data tracks. A cylinder index and up to three
// master indexes stand above those. Records that insertions push off a track are
// chained in the cylinder's overflow tracks, or in an independent overflow area.
//
// A record here is what a program sees: a variable one has its descriptor word,
// and one whose key is not part of its data has the key before it.
package isam

import (
	"bytes"
	"errors"
	"fmt"

	"os360/internal/block"
	"os360/internal/record"
)

// The errors that callers tell apart, with errors.Is.
var (
	ErrNotFound  = errors.New("no record has that key")
	ErrDuplicate = errors.New("a record has that key already")
	ErrSequence  = errors.New("the key is lower than the one before")
	ErrNoSpace   = errors.New("there is no room for the record")
	ErrLength    = errors.New("the record has a wrong length")
	ErrNotLoaded = errors.New("it has not been loaded as an indexed data set")
	ErrNoPrime   = errors.New("it has no prime area that can hold data")
	ErrNoFit     = errors.New("its blocks do not fit")
	ErrIndexFull = errors.New("its indexes do not fit in their area on one volume")
	ErrDamaged   = errors.New("the indexed data set is damaged")
)

// Flags of Layout.Options, which is OPTCD.
const (
	IndependentOverflow block.Byte = 0x10 // I
	CylinderOverflow    block.Byte = 0x08 // Y
	Deletion            block.Byte = 0x02 // L
)

// A Layout is what is decided when a data set is loaded.
type Layout struct {
	record.Attributes
	KeyLength, KeyPosition int
	// MasterTracks is NTM: unless it is 0, an index of more tracks gets a master index.
	MasterTracks int
	// OverflowTracks is CYLOFL: the tracks of each cylinder that are kept for overflow.
	OverflowTracks int
	Options        block.Byte
}

const (
	descriptor = record.DescriptorLength
	deleteCode = 0xFF
)

func (l Layout) variable() bool { return l.Format.Kind() == record.Variable }
func (l Layout) blocked() bool  { return l.Format.Has(record.Blocked) }

// Prefix is the length of the key that precedes the data of a record: it is 0
// unless the records are fixed and unblocked, with RKP=0.
func (l Layout) Prefix() int {
	if l.variable() || l.blocked() || l.KeyPosition != 0 {
		return 0
	}
	return l.KeyLength
}

// Key returns the key of a record of a valid length.
func (l Layout) Key(r []byte) []byte { return r[l.KeyPosition:][:l.KeyLength] }

// Deleted reports whether a record is flagged for deletion.
func (l Layout) Deleted(r []byte) bool {
	at := l.Prefix()
	if l.variable() {
		at = descriptor
	}
	return l.Options.Has(Deletion) && r[at] == deleteCode
}

// RecordLength returns the length of a record that begins with these four bytes.
func (l Layout) RecordLength(start []byte) int {
	if l.variable() {
		return (*block.Half)(start).Get()
	}
	return l.Prefix() + l.Length
}

func (l Layout) checkRecord(r []byte) error {
	if len(r) < l.KeyPosition+l.KeyLength || len(r) > l.Prefix()+l.Length || len(r) != l.RecordLength(r) {
		return fmt.Errorf("%w: %d bytes, with LRECL=%d, RKP=%d and KEYLEN=%d", ErrLength, len(r), l.Length, l.KeyPosition, l.KeyLength)
	}
	return nil
}

// blockPrefix is the length of a block's descriptor word, if it has one.
func (l Layout) blockPrefix() int {
	if l.variable() {
		return descriptor
	}
	return 0
}

// settled returns the layout with the block size that OPEN gives unblocked records, whatever was asked for.
func (l Layout) settled() Layout {
	if !l.blocked() {
		l.BlockSize = l.Length + l.blockPrefix()
	}
	return l
}

func (l Layout) check() error {
	switch {
	case l.Format.Kind() != record.Fixed && !l.variable() || l.Format.IsSpanned():
		return fmt.Errorf("RECFM=%v is not F, FB, V or VB", l.Format)
	case l.KeyLength == 0:
		return errors.New("KEYLEN is missing")
	case l.Length == 0:
		return errors.New("LRECL is missing")
	case l.Length+l.blockPrefix() > l.BlockSize || !l.variable() && l.BlockSize%l.Length != 0:
		return fmt.Errorf("%w: LRECL=%d does not go with BLKSIZE=%d", ErrNoFit, l.Length, l.BlockSize)
	case l.KeyPosition < l.blockPrefix():
		return fmt.Errorf("RKP=%d puts the key in the descriptor word", l.KeyPosition)
	case l.Prefix() == 0 && l.KeyPosition+l.KeyLength > l.Length:
		return fmt.Errorf("RKP=%d and KEYLEN=%d reach beyond LRECL=%d", l.KeyPosition, l.KeyLength, l.Length)
	}
	return nil
}

// highKey is the key of the index entries that stand for no data.
func (l Layout) highKey() []byte { return bytes.Repeat([]byte{0xFF}, l.KeyLength) }
