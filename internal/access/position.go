package access

import (
	"cmp"
	"maps"
	"slices"

	"os360/internal/dasd"
	"os360/internal/guest"
	"os360/internal/storage"
)

// A Position is where an open DCB stands, as a checkpoint saves it. What is in
// the DCB and its buffers is saved with the program's storage.
type Position struct {
	DCB    storage.Addr
	DDName string
	// Index is the data set's place in the concatenation, and Volume the volume's
	// in the data set. Both count from 0.
	Index, Volume int
	// Block is what NOTE gives for the block last read or written.
	Block uint32
	Wrote bool
	State OpenState
	// Extents are the data set's on that volume, if it is on a disk.
	Extents []dasd.Extent
	Library *LibraryEnd
	Switch  *VolumeSwitch
}

// Positions returns those of the open DCBs, in the order in which they were opened.
func (s *Step) Positions() []Position {
	var positions []Position
	for _, d := range s.openDCBs() {
		p := Position{DCB: d.at, DDName: d.dds[0].Name, Index: d.index, Volume: d.volume, Block: d.device.note(), Wrote: d.wrote, State: d.state()}
		if on, ok := d.device.(*disk); ok {
			if on.describeDisk(&p); d.partitioned() {
				p.Index = slices.Index(d.library, on)
			}
		}
		p.Switch = d.volumeSwitch()
		positions = append(positions, p)
	}
	return positions
}

// openDCBs lists the DCBs in the order in which they were opened.
func (s *Step) openDCBs() []*openDCB {
	return slices.SortedFunc(maps.Values(s.dcbs), func(a, b *openDCB) int {
		return cmp.Compare(slices.Index(s.files, a.file), slices.Index(s.files, b.file))
	})
}

// Reposition makes the block after a saved position the next of an open DCB. No exit is taken.
func (s *Step) Reposition(t guest.Task, p Position) error {
	d, err := s.dcbAt(t, p.DCB, "a restart")
	if err != nil {
		return err
	}
	d.exits = noExits{}
	defer func() { d.exits = d }()
	if err := d.returnToPosition(p); err != nil {
		return err
	}
	return d.showVolume()
}

func (d *openDCB) returnToPosition(p Position) error {
	if p.Index < 0 || p.Index >= len(d.dds) || d.partitioned() && p.Index >= len(d.library) {
		return d.fail(failNextDataSet, "the concatenation has no data set number %d", p.Index+1)
	}
	if d.partitioned() {
		d.device = d.library[p.Index]
	} else if err := d.goTo(p.Index, p.Volume); err != nil {
		return err
	}
	next := p.Block | 1
	if _, onTape := d.device.(*reel); onTape {
		next = p.Block + 1
	}
	if err := d.point(next); err != nil {
		return d.unhandled(err)
	}
	d.wrote = p.Wrote
	return nil
}

// goTo mounts a volume of a data set of the concatenation, and leaves its labels as they are.
func (f *file) goTo(index, volume int) error {
	if index != f.index {
		f.index = index - 1
		if err := f.concatenate(func() error { return nil }); err != nil {
			return err
		}
	}
	if volume == f.volume {
		return nil
	}
	if volume < 0 || volume >= len(f.serials()) || f.remount() == nil {
		return f.fail(failVolumeSequence, "volume %d is asked for, of %d", volume+1, len(f.serials()))
	}
	return f.returnTo(volume)
}
