package catalog

import (
	"bytes"
	"errors"
	"slices"

	"os360/internal/dasd"
	"os360/internal/member"
	"os360/internal/record"
)

// The catalog is all blocks of one size. One with a key of zeros is unused.
const blockSize = member.DirectoryBlockSize

var unusedKey = make([]byte, member.NameSize)

// Create makes an empty catalog of so many tracks. When full, it grows by as many again.
func Create(v *dasd.Volume, tracks int, mount Mounter) (*Catalog, error) {
	if tracks < 1 {
		return nil, errors.New("a catalog needs at least one track")
	}
	d, err := v.Allocate(dasd.Request{
		Name: DataSetName, Organization: dasd.Sequential, KeyLength: member.NameSize,
		Attributes: record.Attributes{Format: record.Fixed, Length: blockSize, BlockSize: blockSize},
		Space:      dasd.Space{Unit: dasd.Tracks, Primary: tracks, Secondary: tracks},
	})
	if err != nil {
		return nil, err
	}
	c := &Catalog{d, mount}
	return c, c.format()
}

// format empties the catalog. A SYSCTLG that a job allocated gets it at its first change.
func (c *Catalog) format() error {
	last, err := c.formatFrom(0)
	if err != nil {
		return err
	}
	control := make([]byte, rootSize)
	last.Put(control[rootLastBlock:])
	c.following(rootBlock).Put(control[rootFreeBlock:])
	return c.writeBlock(rootBlock, indexBlock([]entry{newEntry(controlKey, rootBlock, control)}, 0))
}

// unformatted reports whether SYSCTLG was allocated and never written.
func (c *Catalog) unformatted() bool {
	_, data, err := c.d.ReadBlock(rootBlock)
	return err == nil && len(data) == 0
}

func (c *Catalog) blocksPerTrack() int {
	return c.d.Volume().Device.RecordsPerTrack(member.NameSize, blockSize)
}

// formattedMark is the record number at the end of SYSCTLG's label. OS/360 takes a
// catalog without it for a new one, and erases it.
const formattedMark dasd.TTR = 0xFF

// formatFrom fills the tracks from first on with unused blocks, and returns the last.
func (c *Catalog) formatFrom(first int) (dasd.TTR, error) {
	var empty [blockSize]byte
	var last dasd.TTR
	balance := 0
	for number := first; number < c.d.Tracks(); number++ {
		track, err := c.d.FormatTrack(number)
		if err != nil {
			return 0, err
		}
		for range c.blocksPerTrack() {
			r, err := track.Append(unusedKey, empty[:])
			if err != nil {
				return 0, err
			}
			last, balance = dasd.MakeTTR(number, r), track.Balance()
		}
	}
	return last, c.d.UpdateLabel(func(f *dasd.Format1) { f.SetEnd(last|formattedMark, balance) })
}

func (c *Catalog) following(at dasd.TTR) dasd.TTR {
	if track, r := dasd.SplitTTR(at); int(r) >= c.blocksPerTrack() {
		return dasd.MakeTTR(track+1, 1)
	}
	return at + 1
}

func (c *Catalog) readBlock(at dasd.TTR) (key, data []byte, err error) {
	return c.reach(at, c.d.ReadBlock)
}

func (c *Catalog) editBlock(at dasd.TTR) (key, data []byte, err error) {
	return c.reach(at, c.d.EditBlock)
}

func (c *Catalog) reach(at dasd.TTR, get func(dasd.TTR) (key, data []byte, err error)) (key, data []byte, err error) {
	if key, data, err = get(at); err == nil && (len(key) != member.NameSize || len(data) != blockSize) {
		return nil, nil, c.damaged(at, "the record is not a catalog block")
	}
	return key, data, err
}

// writeBlock fills a block that is in use. Its key is that of a link, which
// makes a search by key stop at it.
func (c *Catalog) writeBlock(at dasd.TTR, contents []byte) error {
	key, data, err := c.readBlock(at)
	if err != nil || bytes.Equal(key, linkKey) && bytes.Equal(data, contents) {
		return err
	}
	if key, data, err = c.editBlock(at); err != nil {
		return err
	}
	copy(key, linkKey)
	clear(data[copy(data, contents):])
	return nil
}

func (c *Catalog) rootField(offset int) (dasd.TTR, error) {
	control, err := c.control(rootBlock, c.readBlock)
	if err != nil {
		return 0, err
	}
	return member.GetTTR(control[offset:]), nil
}

func (c *Catalog) setRootField(offset int, value dasd.TTR) error {
	control, err := c.control(rootBlock, c.editBlock)
	if err == nil {
		value.Put(control[offset:])
	}
	return err
}

// takeBlocks marks unused blocks as used, all or none.
func (c *Catalog) takeBlocks(count int) ([]dasd.TTR, error) {
	if count <= 0 {
		return nil, nil
	}
	at, err := c.rootField(rootFreeBlock)
	var taken []dasd.TTR
	for at = max(at, rootBlock); err == nil && len(taken) < count; at = c.following(at) {
		if at, err = c.nextUnused(at); err == nil {
			taken = append(taken, at)
		}
	}
	for _, block := range taken {
		if err == nil {
			err = c.writeBlock(block, nil)
		}
	}
	if err != nil {
		return nil, err
	}
	return taken, c.setRootField(rootFreeBlock, at)
}

// nextUnused finds the first unused block from at on, and extends the catalog if there is none.
func (c *Catalog) nextUnused(at dasd.TTR) (dasd.TTR, error) {
	last, err := c.rootField(rootLastBlock)
	if err != nil {
		return 0, err
	}
	for ; at <= last; at = c.following(at) {
		if key, _, err := c.readBlock(at); err != nil || bytes.Equal(key, unusedKey) {
			return at, err
		}
	}
	if end, _ := c.d.Label().End(); last < rootBlock || end > last|formattedMark {
		return 0, c.damaged(rootBlock, "its last block is not where the control entry says")
	}
	first := c.d.Tracks()
	if err := c.d.Extend(c.d.Label().Secondary()); dasd.IsFull(err) {
		return 0, ErrCatalogFull
	} else if err != nil {
		return 0, err
	}
	if last, err = c.formatFrom(first); err != nil {
		return 0, err
	}
	return dasd.MakeTTR(first, 1), c.setRootField(rootLastBlock, last)
}

func (c *Catalog) freeBlocks(blocks []dasd.TTR) error {
	if len(blocks) == 0 {
		return nil
	}
	for _, at := range blocks {
		key, data, err := c.editBlock(at)
		if err != nil {
			return err
		}
		clear(key)
		clear(data)
	}
	lowest, err := c.rootField(rootFreeBlock)
	if err != nil {
		return err
	}
	return c.setRootField(rootFreeBlock, min(lowest, slices.Min(blocks)))
}

// A volume control block has the count of volumes still to come, 20 of them, and the next block.
const (
	volumesInBlock  = 20
	volumeBlockLink = 252

	// MaxVolumes is the most volumes that JCL lets a data set have.
	MaxVolumes = 255
)

// volumes returns a data set's volumes, and the volume control blocks that hold them.
func (c *Catalog) volumes(e entry) (volumes []Volume, blocks []dasd.TTR, err error) {
	if !e.hasVolumeBlocks() {
		return ParseVolumes(e.data()), nil, nil
	}
	for at := e.block(); at != 0; {
		if slices.Contains(blocks, at) || len(blocks) > MaxVolumes/volumesInBlock {
			return volumes, nil, c.damaged(at, "the chain of volume control blocks loops or has no end")
		}
		_, data, err := c.readBlock(at)
		if err != nil {
			return volumes, nil, err
		}
		volumes, blocks = append(volumes, ParseVolumes(data[:2+volumesInBlock*volumeSize])...), append(blocks, at)
		at = member.GetTTR(data[volumeBlockLink:])
	}
	return volumes, blocks, nil
}

// dataSetEntry makes the entry for a data set, and any volume control blocks that it needs.
func (c *Catalog) dataSetEntry(key []byte, volumes []Volume) (entry, []dasd.TTR, error) {
	if len(volumes) <= maxVolumesInEntry {
		return newEntry(key, 0, AppendVolumes(nil, volumes)), nil, nil
	}
	blocks, err := c.takeBlocks((len(volumes) + volumesInBlock - 1) / volumesInBlock)
	if err != nil {
		return nil, nil, err
	}
	for i, at := range blocks {
		rest := volumes[i*volumesInBlock:]
		data := AppendVolumes(make([]byte, 0, blockSize), rest[:min(len(rest), volumesInBlock)])[:blockSize]
		be.PutUint16(data, uint16(len(rest)))
		if i+1 < len(blocks) {
			blocks[i+1].Put(data[volumeBlockLink:])
		}
		if err := c.writeBlock(at, data); err != nil {
			return nil, nil, err
		}
	}
	return newEntry(key, blocks[0], be.AppendUint16(nil, uint16(len(volumes)))), blocks, nil
}
