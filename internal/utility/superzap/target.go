package superzap

import (
	"cmp"
	"encoding/hex"
	"errors"
	"io"
	"slices"

	"os360/internal/ckd"
	"os360/internal/dasd"
	"os360/internal/loadmod"
	"os360/internal/member"
	"os360/internal/objdeck"
	"os360/internal/utility/frame"
)

// A stored is a copy of a record's key and data, and its place.
type stored struct {
	at    dasd.TTR
	bytes []byte
}

// A target is a control section or a record: bytes that lie in pieces of blocks.
type target struct {
	title  string
	size   int
	pieces []piece

	member  string
	module  *loadmod.Module // nil for a record
	section objdeck.ID
	header  []stored // the module's blocks before its text
}

type piece struct {
	offset int
	data   []byte // part of the block
	block  stored
}

// overlap returns the part of the piece that lies within n bytes at offset, and where in them it begins.
func (p piece) overlap(offset, n int) (part []byte, at int) {
	low, high := max(offset, p.offset), min(offset+n, p.offset+len(p.data))
	if low >= high {
		return nil, 0
	}
	return p.data[low-p.offset : high-p.offset], low - offset
}

// read returns fewer than n bytes if some are in no block.
func (t *target) read(offset, n int) (data []byte) {
	for _, p := range t.pieces {
		part, _ := p.overlap(offset, n)
		data = append(data, part...)
	}
	return data
}

func (t *target) write(offset int, data []byte) (changed []stored) {
	for _, p := range t.pieces {
		if part, at := p.overlap(offset, len(data)); copy(part, data[at:]) > 0 {
			changed = append(changed, p.block)
		}
	}
	return changed
}

// blocks gives use each record from start to the end of its file.
func (r *run) blocks(start dasd.TTR, use func(stored) error) error {
	for in := r.set.ReadBlocks(start); ; {
		b, err := in.Next()
		if err == io.EOF {
			return nil
		} else if err != nil {
			return unreadable(err)
		}
		if err := use(stored{b.TTR, slices.Concat(b.Key, b.Data)}); err != nil {
			return err
		}
	}
}

// endOf returns the end-of-file record after start, or else the end of the space.
func (r *run) endOf(start dasd.TTR) (dasd.TTR, error) {
	for in := r.set.ReadBlocks(start); ; {
		if b, err := in.Next(); err == io.EOF {
			return cmp.Or(b.TTR, dasd.MakeTTR(r.set.Tracks(), 0)), nil
		} else if err != nil {
			return 0, unreadable(err)
		}
	}
}

func (r *run) find(name string) (start dasd.TTR, err error) {
	entry, err := r.set.Find(name)
	if errors.Is(err, dasd.ErrNotFound) || errors.Is(err, dasd.ErrNotPartitioned) {
		return 0, frame.Fail(refused, "AMA102I", "SYSLIB DD SPECIFICATION ERROR: %v", err)
	}
	return entry.TTR, unreadable(err)
}

// sections returns all of a module's, in the order of its dictionary.
func (r *run) sections(name string) (targets []*target, err error) {
	start, err := r.find(name)
	if err != nil {
		return nil, err
	}
	var blocks []stored
	var contents [][]byte
	numbers := map[*byte]int{} // a text shares its block's bytes
	size := 0
	err = r.blocks(start, func(b stored) error {
		if size += len(b.bytes); size > member.MaxHeld {
			return frame.Fail(refused, "AMA102I", "SYSLIB DD SPECIFICATION ERROR: %s is larger than any load module", name)
		}
		numbers[&b.bytes[0]], blocks, contents = len(blocks), append(blocks, b), append(contents, b.bytes)
		return nil
	})
	if err != nil {
		return nil, err
	}
	entry, _ := r.set.Find(name)
	m, err := loadmod.Parse(entry, contents)
	if err != nil || len(m.Text) == 0 {
		return nil, frame.Fail(refused, "AMA102I", "SYSLIB DD SPECIFICATION ERROR: %s is no load module with text (%v)", name, err)
	}
	for i := range m.Symbols {
		s := &m.Symbols[i]
		if !s.Type.IsSection() || s.Table {
			continue
		}
		t := &target{title: s.Title(), size: int(s.Length), member: name, module: m, section: s.ID, header: blocks[:numbers[&m.Text[0].Data[0]]]}
		for _, text := range m.Text {
			if part, ok := text.Of(s); ok && (text.Segment == s.Segment || !m.Attributes.Has(loadmod.Overlay)) {
				t.pieces = append(t.pieces, piece{int(part.Address - s.Address), part.Data, blocks[numbers[&text.Data[0]]]})
			}
		}
		targets = append(targets, t)
	}
	return targets, nil
}

// section returns the one of that name, or else the first.
func (r *run) section(module, name string) (*target, error) {
	targets, err := r.sections(module)
	if err != nil {
		return nil, err
	}
	for _, t := range targets {
		if name == "" || t.title == name {
			return t, nil
		}
	}
	r.Say(refused, "AMA103I", "CSECT ABSENT - ALL CSECTS FOLLOW")
	r.dumpAll(targets...)
	return nil, errReported
}

const addressDigits = 10

// place turns ten hexadecimal digits, CCHHR, into a TTR.
func (r *run) place(text string) (dasd.TTR, error) {
	if b, err := hex.DecodeString(text); err == nil && len(text) == addressDigits {
		address := ckd.DecodeCCHHR(b)
		if track, inside := r.set.Relative(address.CCHH); inside {
			return dasd.MakeTTR(track, address.Record), nil
		}
	}
	return 0, frame.Fail(refused, "AMA102I", "SYSLIB DD SPECIFICATION ERROR: %q is not the CCHHR of a record of %s", text, r.set.Name())
}

func (r *run) record(text string) (*target, error) {
	at, err := r.place(text)
	if err != nil {
		return nil, err
	}
	key, data, err := r.set.ReadBlock(at)
	if err != nil {
		return nil, invalid("%v", err)
	}
	return recordTarget(stored{at, slices.Concat(key, data)}), nil
}

func recordTarget(b stored) *target {
	return &target{title: "the record", size: len(b.bytes), pieces: []piece{{0, b.bytes, b}}}
}
