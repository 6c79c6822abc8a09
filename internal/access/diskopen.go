package access

import (
	"errors"

	"os360/internal/block"
	"os360/internal/dasd"
	"os360/internal/record"
)

// mountFirstDisk finds the volume to begin on: the last one, if output is added.
func (f *file) mountFirstDisk() error {
	if n := len(f.serials()); n == 0 {
		return f.fail(failNoSerial, "no volume is named")
	} else if f.volume >= n {
		return f.fail(failVolumeSequence, "volume %d is asked for, of %d", f.volume+1, n)
	}
	for {
		if err := f.mountDisk(failNoDataSet); err != nil {
			return err
		}
		label := f.device.(*disk).set.Label()
		if !f.appends() || f.indexed() || label.Indicators()&dasd.LastVolume != 0 || f.volume+1 == len(f.serials()) {
			f.mergeDSCB(label)
			return nil
		}
		f.volume++
	}
}

func (f *file) mountDisk(missing failure) error {
	serial := f.serials()[f.volume]
	u, err := f.step.diskUnit(serial)
	if err != nil {
		return f.fail(failVolume, "%v", err)
	}
	f.unit = u
	name := f.jfcb.Name().Get()
	set, err := u.disk.DataSet(name)
	if name == dasd.VTOCName {
		if f.mode != input {
			return f.fail(failPassword, "the VTOC can only be read")
		}
		set, err = u.disk.VTOCDataSet()
	}
	switch {
	case errors.Is(err, dasd.ErrNotFound):
		return f.fail(missing, "the volume has no such data set")
	case err != nil:
		return f.fail(missing, "%v", err)
	}
	if f.mode.writes() && f.mode != inOut {
		if err := u.disk.CheckWritable(); err != nil {
			return f.fail(failVolume, "%v", err)
		}
	}
	f.device = &disk{f: f, set: set}
	return f.checkDiskProtection(set.Label())
}

// mergeDSCB fills the JFCB's gaps from the label.
func (f *file) mergeDSCB(label *dasd.Format1) {
	j := &f.jfcb
	if j.Interface().Has(block.JFCBNoLabelMerge) {
		return
	}
	f.mergeLabel(label.Attributes())
	keyLength, keyPosition := label.Key()
	block.Fill(j.KeyLength(), keyLength)
	block.Fill(j.KeyPosition(), keyPosition)
	block.Fill(j.Organization(), int(label.Organization()>>8))
	if options := block.Byte(label.Options()); label.Organization().Is(dasd.Sequential) {
		block.Fill(j.Options(), int(options&^block.OptionTotaling))
	} else {
		block.Fill(j.Options(), int(options))
	}
	*j.Created() = block.Date(label.Created())
	if j.Expires().IsZero() {
		*j.Expires() = block.Date(label.Expires())
	}
}

func (d *disk) isLibrary() bool { return d.set.Label().Organization().Is(dasd.Partitioned) }

// inMembers reports whether output makes members, and leaves the directory alone.
func (d *disk) inMembers() bool { return d.f.partitioned() || d.f.member() != "" }

func (d *disk) start() error {
	f := d.f
	if f.indexed() {
		return d.startIndexed()
	}
	if d.staged != nil {
		if err := d.staged.load(f); err != nil {
			return err
		}
	}
	if err := d.checkOrganization(); err != nil {
		return err
	}
	if f.mode.creates() {
		return d.startOutput()
	}
	if name := f.member(); name != "" {
		entry, err := d.set.Find(name)
		switch {
		case errors.Is(err, dasd.ErrNotFound) && f.started:
			return f.fail(failNextMember, "the library has no such member")
		case errors.Is(err, dasd.ErrNotFound):
			return f.fail(failNoMember, "the library has no such member")
		case err == nil:
			err = d.set.CheckEntry(entry)
		}
		if err != nil {
			return f.fail(failDirectory, "%v", err)
		}
		d.first = entry.TTR - 1
	}
	d.moveTo(d.first)
	return d.readUserLabels(headerLabels, false)
}

func (d *disk) checkOrganization() error {
	f := d.f
	switch organization := d.set.Label().Organization(); {
	case d.staged != nil && d.isLibrary() && f.mode.creates() && !d.inMembers():
		return f.fail(failOrganization, "it is a library, and the output names no member")
	case f.channel:
	case d.inMembers() && !d.isLibrary():
		return f.fail(failOrganization, "it is not partitioned; a new library needs directory blocks in SPACE")
	case organization.Is(dasd.VSAM):
		return f.fail(failUnsupported, "VSAM is not supported")
	case organization.Is(dasd.Indexed) && !f.organization.Has(block.Indexed) && !f.mode.creates():
		return f.fail(failOrganization, "it is indexed sequential, and the program reads it otherwise")
	case f.mode.creates() && d.isLibrary() && !d.inMembers():
		if entries, _ := d.set.Members(); len(entries) > 0 {
			return f.fail(failOrganization, "sequential output would overwrite the library's directory; name a member")
		}
	}
	return nil
}

func (d *disk) startOutput() (err error) {
	f := d.f
	appends := f.appends() && !d.inMembers()
	if appends {
		if err := d.seek(true); err != nil {
			return err
		}
	}
	if err := d.label(); err != nil {
		return err
	}
	if d.inMembers() {
		d.first, _ = d.set.Label().End()
		d.moveTo(d.first)
		return nil
	}
	d.highest, d.unmarked = d.last, true
	if d.last != 0 {
		return d.readUserLabels(trailerLabels, true)
	}
	return d.writeUserLabels(headerLabels, f.started)
}

// label puts what the merge decided into the DSCB.
func (d *disk) label() error {
	f, j := d.f, &d.f.jfcb
	d.labelled = true
	return d.set.UpdateLabel(func(label *dasd.Format1) {
		a := j.Attributes()
		if f.indexed() {
			a = f.Attributes
		}
		if !f.mode.creates() {
			a = fillGaps(label.Attributes(), a)
		}
		if old := label.Attributes(); d.inMembers() && !f.indexed() && old.Format.Kind() == a.Format.Kind() && old.Length == a.Length {
			// The other members keep the blocks that they have.
			a.BlockSize, a.Format = max(a.BlockSize, old.BlockSize), a.Format|old.Format&record.Blocked
		}
		label.SetAttributes(a)
		if d.inMembers() && !f.indexed() || !f.mode.creates() && label.Organization() != 0 {
			return
		}
		organization := *j.Organization()
		if f.indexed() {
			organization = organization&block.Unmovable | block.Indexed
		} else if !organization.Has(block.Direct|block.Indexed) && !f.channel || organization == 0 {
			organization = organization&block.Unmovable | block.Sequential
		}
		label.SetOrganization(dasd.Organization(organization) << 8)
		label.SetKey(f.keyLength, j.KeyPosition().Get())
		label.SetOptions(byte(*j.Options()))
		label.SetExpires(dasd.Date(*j.Expires()))
		label.SetFirstVolume(f.firstSerial(d.set.Volume().Serial()), f.volume+1)
		label.SetIndicators(label.Indicators() | passwordIndicators(j))
	})
}

func (f *file) firstSerial(otherwise string) string {
	if serials := f.serials(); len(serials) > 0 {
		return serials[0]
	}
	return otherwise
}
