package catalog

import (
	"bytes"
	"fmt"
	"slices"

	"os360/internal/dasd"
	"os360/internal/member"
)

// An index is a chain of blocks. Its first entry is a control entry, and each
// block ends with a link to the next.
type index struct {
	blocks  []dasd.TTR
	entries []entry // in order, without the control entry and the links
	group   bool
}

// rootBlock starts the volume index.
const rootBlock dasd.TTR = 1

var (
	controlKey = []byte{0, 0, 0, 0, 0, 0, 0, 1}
	linkKey    = bytes.Repeat([]byte{0xFF}, member.NameSize)
)

// A control entry's TTR is the last block of its index. Its data, by offset:
const (
	controlFirstBlock = 0 // of any other index
	controlAliases    = 3
	controlSize       = 6

	rootLastBlock = 0 // of the whole catalog
	rootFreeBlock = 4 // the first that may be unused
	rootSize      = 10

	usedSize = 2 // the count of bytes that starts a block
)

func (c *Catalog) damaged(at dasd.TTR, what string) error {
	return fmt.Errorf("the catalog on volume %s is damaged at TTR %06X: %s", c.serial(), uint32(at), what)
}

// readIndex reads a whole index. With an error it keeps the entries before the damage.
func (c *Catalog) readIndex(first dasd.TTR, group bool) (*index, error) {
	x := &index{group: group}
	if first == rootBlock && c.unformatted() {
		x.blocks = []dasd.TTR{rootBlock}
		return x, nil
	}
	seen := make(map[dasd.TTR]bool)
	for at := first; at != 0 || len(x.blocks) == 0; {
		if seen[at] {
			return x, c.damaged(at, "the chain of blocks loops")
		}
		seen[at] = true
		x.blocks = append(x.blocks, at)
		var err error
		if at, err = c.readIndexBlock(x, at); err != nil {
			return x, err
		}
	}
	return x, nil
}

// readIndexBlock adds a block's entries to x and returns the next block, or 0.
func (c *Catalog) readIndexBlock(x *index, at dasd.TTR) (dasd.TTR, error) {
	_, data, err := c.readBlock(at)
	if err != nil {
		return 0, err
	}
	used := int(be.Uint16(data))
	if used < usedSize+member.EntrySize || used > len(data) {
		return 0, c.damaged(at, fmt.Sprintf("the block says that %d bytes are in use", used))
	}
	control := len(x.blocks) == 1
	for rest := entry(bytes.Clone(data[usedSize:used])); len(rest) > 0; control = false {
		if len(rest) < member.EntrySize || len(rest.data()) < 2*rest.count() {
			return 0, c.damaged(at, "an entry is cut short")
		}
		e := slices.Clip(rest[:member.EntrySize+2*rest.count()])
		rest = rest[len(e):]
		switch {
		case control && (!bytes.Equal(e.key(), controlKey) || len(e.data()) != controlLength(at)):
			return 0, c.damaged(at, "the index has no control entry")
		case control:
		case bytes.Equal(e.key(), linkKey):
			return e.block(), nil
		case len(e) > maxEntrySize:
			return 0, c.damaged(at, "an entry is too long")
		case len(x.entries) > 0 && bytes.Compare(x.entries[len(x.entries)-1].key(), e.key()) >= 0:
			return 0, c.damaged(at, fmt.Sprintf("%q is out of order", e.name(x.group)))
		default:
			x.entries = append(x.entries, e)
		}
	}
	return c.following(at), nil // a block without a link goes on in the next
}

const maxEntrySize = member.EntrySize + 2 + maxVolumesInEntry*volumeSize

func controlLength(first dasd.TTR) int {
	if first == rootBlock {
		return rootSize
	}
	return controlSize
}

func (x *index) search(key []byte) (int, bool) {
	return slices.BinarySearchFunc(x.entries, key, func(e entry, key []byte) int { return bytes.Compare(e.key(), key) })
}

func (x *index) find(qualifier string) (entry, bool) {
	i, ok := x.search(keyOf(qualifier, x.group))
	if !ok {
		return nil, false
	}
	return x.entries[i], true
}

// put adds an entry, or replaces the one of that name.
func (x *index) put(e entry) {
	if i, found := x.search(e.key()); found {
		x.entries[i] = e
	} else {
		x.entries = slices.Insert(x.entries, i, e)
	}
}

func (x *index) remove(e entry) {
	if i, found := x.search(e.key()); found {
		x.entries = slices.Delete(x.entries, i, i+1)
	}
}

// pack divides the entries among blocks, leaving room for the control entry and the links.
func (x *index) pack() (blocks [][]entry) {
	const overhead = usedSize + member.EntrySize
	start, used := 0, overhead+member.EntrySize+controlLength(x.blocks[0])
	for i, e := range x.entries {
		if used+len(e) > blockSize {
			blocks, start, used = append(blocks, x.entries[start:i]), i, overhead
		}
		used += len(e)
	}
	return append(blocks, x.entries[start:])
}

// writeIndex stores a changed index. If there is no room for it, the stored one is as it was.
func (c *Catalog) writeIndex(x *index) error {
	packed := x.pack()
	added, err := c.takeBlocks(len(packed) - len(x.blocks))
	if err != nil {
		return err
	}
	x.blocks = append(x.blocks, added...)
	if err := c.freeBlocks(x.blocks[len(packed):]); err != nil {
		return err
	}
	x.blocks = x.blocks[:len(packed)]
	// Taking and freeing blocks changes the volume index's control entry, so it is read only now.
	control, err := c.control(x.blocks[0], c.readBlock)
	if err != nil {
		return err
	}
	packed[0] = slices.Insert(slices.Clone(packed[0]), 0, newEntry(controlKey, x.blocks[len(x.blocks)-1], control))
	for i, at := range x.blocks {
		var next dasd.TTR
		if i+1 < len(x.blocks) {
			next = x.blocks[i+1]
		}
		if err := c.writeBlock(at, indexBlock(packed[i], next)); err != nil {
			return err
		}
	}
	return nil
}

func indexBlock(entries []entry, next dasd.TTR) []byte {
	b := make([]byte, usedSize, blockSize)
	for _, e := range entries {
		b = append(b, e...)
	}
	b = append(b, newEntry(linkKey, next, nil)...)
	be.PutUint16(b, uint16(len(b)))
	return b[:blockSize]
}

// control returns the data of an index's control entry, reached by readBlock or editBlock.
func (c *Catalog) control(first dasd.TTR, reach func(dasd.TTR) (key, data []byte, err error)) ([]byte, error) {
	_, data, err := reach(first)
	if err != nil {
		return nil, err
	}
	return entry(data[usedSize:]).data()[:controlLength(first)], nil
}

// newIndex makes an empty index that nothing points to yet.
func (c *Catalog) newIndex(group bool) (*index, error) {
	blocks, err := c.takeBlocks(1)
	if err != nil {
		return nil, err
	}
	control := make([]byte, controlSize)
	blocks[0].Put(control[controlFirstBlock:])
	return &index{blocks: blocks, group: group}, c.writeBlock(blocks[0], indexBlock([]entry{newEntry(controlKey, blocks[0], control)}, 0))
}
