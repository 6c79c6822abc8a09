package access

import (
	"slices"

	"os360/internal/block"
	"os360/internal/dasd"
	"os360/internal/guest"
	"os360/internal/storage"
)

// A VolumeSwitch is what is left to do of a request whose end-of-volume exit is running.
type VolumeSwitch struct {
	// Block is the one for which the last volume had no room, if the request was a write.
	Block []byte
	// Placed says that a PUT has only Block left to write.
	Placed bool
	// Held are the READs that the end of the volume has held up, by DECB and IOB.
	Held [][2]storage.Addr
}

// volumeSwitch describes the request, if the DCB is in its end-of-volume exit.
func (d *openDCB) volumeSwitch() *VolumeSwitch {
	if !d.inVolumeExit || d.resumed != nil {
		return d.resumed
	}
	v := &VolumeSwitch{Block: slices.Clone(d.unwritten)}
	switch m := d.method.(type) {
	case *putter:
		v.Placed = m.placed && m.handling != locateMode
	case *basic:
		for _, r := range m.held {
			v.Held = append(v.Held, [2]storage.Addr{r.decb, r.iob})
		}
	}
	return v
}

// CheckpointObstacle says what keeps the open data sets from being restarted, or returns
// "". With inExit, a routine that the system has called is running.
func (s *Step) CheckpointObstacle(inExit bool) string {
	for _, d := range s.openDCBs() {
		switch {
		case d.indexed() && d.mode.creates():
			return "DD " + d.ddname() + " is being loaded as an indexed data set"
		case !d.inVolumeExit:
		case d.dcb.OpenFlags().Has(block.DCBBusy):
			return "DD " + d.ddname() + " is being closed"
		case d.form.queued && (d.Format.IsSpanned() || d.macros.Has(block.MacroPutSubstitute)):
			return "DD " + d.ddname() + " has spanned records or exchange buffering, and is in its end-of-volume exit"
		default:
			inExit = false
		}
	}
	if inExit {
		return "it was issued in an exit other than for end of volume, or under a built-in program"
	}
	return ""
}

// FinishVolumeSwitch follows the return of a restarted end-of-volume exit. It reports
// whether the request is to be made again: byRoutine says that it was no FEOV or EOV.
func (s *Step) FinishVolumeSwitch(t guest.Task, p Position, byRoutine bool) (again bool, err error) {
	d, err := s.dcbAt(t, p.DCB, "a restart")
	if err != nil {
		return false, err
	}
	v := p.Switch
	s.task, d.resumed, d.inVolumeExit = t, nil, false
	*d.dcb.OpenFlags() |= block.DCBNotInExit
	switch m := d.method.(type) {
	case *putter:
		if len(v.Block) > 0 {
			err = d.unhandled(m.writeFor(t, nil, v.Block))
		}
	case *basic:
		var held []basicRequest
		for _, r := range v.Held[:min(len(v.Held), maxHeld)] {
			held = append(held, basicRequest{r[0] & storage.AddrMask, r[1] & storage.AddrMask})
		}
		if byRoutine {
			err = m.retry(t, held)
		}
	}
	return (byRoutine || len(v.Block) > 0) && !v.Placed, err
}

// A LibraryEnd is how far a library that is open for output has been written.
type LibraryEnd struct {
	// Last and Balance are its label's, and Begun is the start of a member that is not yet stowed.
	Last, Begun dasd.TTR
	Balance     int
}

// describeDisk adds to a position what a restart must find on the volume, or put back.
func (d *disk) describeDisk(p *Position) {
	if d.staged == nil {
		p.Extents = slices.Clone(d.set.Extents())
	}
	if d.inMembers() && d.f.mode.creates() {
		p.Library = &LibraryEnd{Begun: d.begun}
		p.Library.Last, p.Library.Balance = d.set.Label().End()
	}
}

// checkUnmoved fails if the data set no longer starts its extents where it did. The last
// ones may have been released.
func (d *disk) checkUnmoved(p Position) error {
	for i, now := range d.set.Extents() {
		if i < len(p.Extents) && now.First != p.Extents[i].First && d.staged == nil {
			return d.f.fail(failUnsupported, "it has been moved since the checkpoint")
		}
	}
	return nil
}

// releaseLater gives back the extents that output has taken since the checkpoint.
func (d *disk) releaseLater(p Position) error {
	extents := d.set.Extents()
	if len(p.Extents) == 0 || len(extents) <= len(p.Extents) {
		return nil
	}
	kept := 0
	for _, e := range extents[:len(p.Extents)] {
		kept += e.Tracks(d.set.Volume().Heads)
	}
	if end, _ := d.set.Label().End(); end >= dasd.MakeTTR(kept, 0) {
		last, balance := d.last, d.balance()
		if err := d.set.UpdateLabel(func(label *dasd.Format1) { label.SetEnd(last, balance) }); err != nil {
			return err
		}
	}
	return d.set.Release(kept)
}

// rollBackLibrary deletes the members that have been written since the checkpoint, and
// goes on with the one that was then being written.
func (d *disk) rollBackLibrary(p Position) error {
	l := p.Library
	if d.staged != nil && l.Begun != 0 {
		return d.f.fail(failUnsupported, "a member of a host library was being written")
	} else if d.staged != nil {
		return nil
	}
	entries, err := d.set.Members()
	if end, _ := d.set.Label().End(); err != nil || l.Last > end || l.Begun != 0 && (l.Begun <= l.Last || dasd.TTR(p.Block>>8) < l.Begun) {
		return d.f.fail(failDirectory, "the library is not as the checkpoint describes it")
	}
	for _, entry := range entries {
		if entry.TTR > l.Last {
			if err := d.set.DeleteMember(entry.Name); err != nil {
				return err
			}
		}
	}
	d.first, d.highest = l.Last, l.Last
	if d.moveTo(l.Last); l.Begun != 0 {
		d.moveTo(dasd.TTR(p.Block >> 8))
		d.begun, d.highest, d.unmarked, d.f.step.writers[d.set] = l.Begun, d.last, true, d
	}
	return d.set.UpdateLabel(func(label *dasd.Format1) { label.SetEnd(l.Last, l.Balance) })
}
