package access

import (
	"errors"
	"fmt"

	"os360/internal/block"
	"os360/internal/dasd"
	"os360/internal/member"
)

func (d *disk) endInput() (bool, error) {
	more := d.set.Label().Indicators()&dasd.LastVolume == 0 && d.f.volume+1 < len(d.f.serials())
	return more, d.f.showTrailer(!more && d.f.index+1 == len(d.f.dds), func(last bool) error { return d.readUserLabels(trailerLabels, last) })
}

func (d *disk) endOutput(how ending) error {
	f := d.f
	switch {
	case f.indexed():
		return d.endIndexed()
	case d.inMembers():
		return d.endMemberOutput(how)
	case f.wrote && f.mode != update:
	case d.unmarked && f.mode.creates():
		defer d.moveTo(d.last)
		d.moveTo(d.highest)
	default:
		return nil
	}
	if d.writer == nil {
		if err := d.newWriter(); err != nil {
			return err
		}
	}
	if how == volumeEnded || how == abandoned {
		d.writer.Secondary = dasd.Space{}
	}
	err := d.writer.Close()
	d.writer, d.unmarked = nil, false
	if err == nil {
		err = d.set.UpdateLabel(func(label *dasd.Format1) {
			indicators := label.Indicators() | dasd.LastVolume
			if how == volumeEnded {
				indicators &^= dasd.LastVolume
			}
			label.SetIndicators(indicators)
		})
	}
	if d.staged != nil {
		d.staged.changed(0)
	}
	if err != nil || how == abandoned {
		return err
	}
	return d.writeUserLabels(trailerLabels, how == volumeEnded)
}

// endMemberOutput stows the member that the DD statement names, unless the
// program has stowed what it wrote.
func (d *disk) endMemberOutput(how ending) error {
	f := d.f
	if how != closed || f.member() == "" || !f.mode.creates() || d.begun == 0 && !f.wrote {
		return nil
	}
	replace := f.jfcb.Disposition() != block.JFCBMod
	switch err := d.stow(member.Entry{Name: f.member()}, replace); {
	case errors.Is(err, dasd.ErrExists):
		return f.fail(failMemberExists, "the member exists, and DISP=MOD does not replace it")
	case errors.Is(err, dasd.ErrDirectoryFull):
		return f.fail(failDirectoryFull, "the directory is full")
	default:
		return err
	}
}

// stow ends the member being written, if the entry is no alias, and adds the
// entry. An entry without a TTR gets the member's.
func (d *disk) stow(entry member.Entry, replace bool) error {
	if !replace {
		if _, err := d.set.Find(entry.Name); err == nil {
			return dasd.ErrExists
		}
	}
	if d.begun != 0 || entry.TTR == 0 {
		if err := d.endMember(); err != nil {
			return err
		}
	}
	if entry.TTR == 0 {
		entry.TTR = d.first + 1
	}
	if err := d.set.Stow(replace, entry); err != nil {
		return err
	}
	if d.staged != nil {
		d.staged.changed(entry.TTR)
	}
	return nil
}

// endMember writes the end-of-file record. After it, first is just before the member.
func (d *disk) endMember() error {
	if d.begun != 0 && d.last != d.highest {
		d.moveTo(d.highest)
	}
	if err := d.write(nil, nil); errors.Is(err, errVolumeFull) {
		_, err = d.findNext(err)
		return err
	} else if err != nil {
		return err
	}
	d.first, d.begun, d.unmarked, d.f.wrote, d.writer = d.begun-1, 0, false, false, nil
	delete(d.f.step.writers, d.set)
	last, balance := d.last, d.balance()
	return d.set.UpdateLabel(func(label *dasd.Format1) { label.SetEnd(last, balance) })
}

func (d *disk) release(how ending) error {
	f := d.f
	if f.step.writers[d.set] == d {
		delete(f.step.writers, d.set)
	}
	if d.staged != nil {
		return d.staged.save(f)
	}
	if how != closed || !f.mode.creates() || f.indexed() || !f.jfcb.Indicators().Has(block.JFCBRelease) || f.step.usesDataSet(d.set) {
		return nil
	}
	last, _ := d.set.Label().End()
	number, r := dasd.SplitTTR(last)
	if track, err := d.set.ReadTrack(number); err == nil && !d.inMembers() && track.Last() == int(r) && r > 0 {
		number++ // the end-of-file record has a track of its own
	}
	return d.set.Release(number + 1)
}

// usesDataSet reports whether a file is open on the data set.
func (s *Step) usesDataSet(set *dasd.DataSet) bool {
	for _, f := range s.files {
		if d, ok := f.device.(*disk); ok && d.set == set {
			return true
		}
		for _, d := range f.library {
			if d.set == set {
				return true
			}
		}
	}
	return false
}

// findNext finds room on another volume, and returns the way to mount it. Why
// is the reason that this one is full, or nil for FEOV.
func (d *disk) findNext(why error) (mount func() error, err error) {
	f := d.f
	noSecondary := errors.Is(why, dasd.ErrNoSecondary)
	if !d.inMembers() && d.staged == nil {
		serials := f.serials()
		candidates := f.dd.Spare
		if f.volume+1 < len(serials) {
			candidates = serials[f.volume+1 : f.volume+2]
		}
		for _, serial := range candidates {
			if d.spreadTo(serial, serials) {
				return func() error { return f.mountDisk(failNextDataSet) }, nil
			}
		}
	}
	switch {
	case why == nil:
		return nil, f.fail(failNoVolume, "FEOV finds no other volume with room")
	case noSecondary:
		return nil, f.fail(failNoSecondary, "its %d tracks are full, and SPACE has no secondary quantity", d.set.Tracks())
	}
	cause := fmt.Sprintf("its %d tracks are full, and the volume has no room for the secondary quantity", d.set.Tracks())
	if errors.Is(why, dasd.ErrTooManyExtents) {
		cause = fmt.Sprintf("its %d tracks in %d extents are full, and it can have no more on one volume", d.set.Tracks(), len(d.set.Extents()))
	}
	if d.inMembers() {
		return nil, f.fail(failNoVolume, "%s", cause)
	}
	return nil, f.fail(failNoSpace, "%s", cause)
}

// spreadTo reports whether the data set is, or can be put, on a volume as its next.
func (d *disk) spreadTo(serial string, serials []string) bool {
	f := d.f
	listed := f.volume+1 < len(serials)
	u, err := f.step.diskUnit(serial)
	if err != nil || u.deviceType != f.unit.deviceType {
		return false
	}
	if _, err := u.disk.DataSet(d.set.Name()); err == nil {
		return listed
	}
	space := d.secondary()
	if space.Primary = space.Secondary; space.Primary == 0 {
		return false
	}
	_, hasLabels := d.set.LabelTrack()
	if _, err := u.disk.Allocate(dasd.Request{Name: d.set.Name(), Space: space, KeyLength: f.keyLength, UserLabels: hasLabels}); err != nil {
		return false
	}
	if !listed {
		f.addVolume(serial)
	}
	return true
}
