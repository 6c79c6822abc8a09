package access

import (
	"io"
	"regexp"
	"strconv"

	"os360/internal/block"
	"os360/internal/record"
	"os360/internal/tape"
)

func (f *file) mountFirstTape() error {
	for other := f.dd.SameTape; other != nil && len(f.serials()) == 0; other = other.SameTape {
		if n := len(other.Volumes); n > 0 {
			f.addVolume(other.Volumes[n-1])
		}
	}
	serials := f.serials()
	switch {
	case f.jfcb.LabelType().Has(block.LabelNSL):
		return f.fail(failUnsupported, "nonstandard tape labels need an installation's routines; LABEL=(,BLP) passes over them")
	case len(serials) == 0 && !f.mode.creates():
		return f.fail(failNoSerial, "no tape is named for input")
	case len(serials) == 0:
		if err := f.addScratchTape(); err != nil {
			return err
		}
	case f.volume >= len(serials):
		return f.fail(failVolumeSequence, "volume %d is asked for, of %d", f.volume+1, len(serials))
	case f.jfcb.VolumeSequence().Get() == 0 && (f.mode == backward || f.appends() && f.jfcb.Disposition() != block.JFCBNew):
		f.volume = len(serials) - 1
	}
	if err := f.mountTape(); err != nil {
		return err
	}
	if r := f.device.(*reel); r.labelled && (!f.mode.creates() || r.extends()) {
		f.mergeLabel(r.label.Attributes)
	}
	return nil
}

func (f *file) standardLabels() bool {
	return !f.jfcb.LabelType().Has(block.LabelNL | block.LabelBLP)
}

func (f *file) ansiLabels() bool { return f.jfcb.LabelType().Has(block.LabelAL) }

func (f *file) addScratchTape() error {
	serial, err := f.step.scratchTape(f.standardLabels(), f.serials())
	if err != nil {
		return f.fail(failVolume, "no scratch tape: %v", err)
	}
	f.addVolume(serial)
	return nil
}

// mountTape goes to the start of the data set on the tape f.volume, and checks its labels.
func (f *file) mountTape() error {
	r := &reel{f: f, sequence: 1}
	if f.volume == 0 {
		r.sequence = max(f.jfcb.FileSequence().Get(), 1)
	}
	var err error
	if f.dd.Medium == Host {
		r.image, r.drive, err = f.mountHostTape()
	} else {
		f.unit, r.drive, err = f.step.mountReel(f.dd, f.serials()[f.volume], f.mode.creates())
	}
	if err != nil {
		return f.fail(failVolume, "%v", err)
	}
	r.labelled, r.drive.ANSI = f.standardLabels(), f.ansiLabels()
	if err := r.position(); err != nil {
		return firstError(err, r.release(abandoned))
	}
	f.device = r
	return nil
}

func (r *reel) position() error {
	f := r.f
	for _, other := range f.step.files {
		if _, ok := other.device.(*reel); ok && other != f && other.unit == f.unit {
			return f.fail(failTapeInUse, "DD %s has the tape open", other.ddname())
		}
	}
	if err := r.checkVolume(); err != nil {
		return err
	}
	return r.findDataSet()
}

func (r *reel) checkVolume() error {
	f := r.f
	if f.jfcb.LabelType().Has(block.LabelBLP) {
		r.drive.Rewind()
		return nil
	}
	volume, err := r.drive.ReadVolumeLabel()
	switch {
	case err != nil:
		return f.fail(failTapeLabel, "%v", err)
	case volume == nil && r.labelled && f.mode.creates() && r.isBlank():
		return r.drive.Initialize(tape.VolumeLabel{Serial: f.unit.serial})
	case volume == nil && r.labelled:
		return f.fail(failVolume, "the tape has no volume label; LABEL=(,NL) reads it")
	case volume != nil && !r.labelled:
		if header, _, _ := r.drive.ReadLabels(); !f.mode.creates() || !header.IsDummy() {
			return f.fail(failVolume, "the tape has standard labels; LABEL=(,BLP) passes over them")
		}
		r.drive.Rewind()
	}
	return nil
}

func (r *reel) isBlank() bool {
	defer r.drive.Rewind()
	return r.drive.ForwardBlock() != nil
}

// filesPerDataSet counts the header labels, the data and the trailer labels.
const filesPerDataSet = 3

func (r *reel) findDataSet() error {
	f := r.f
	marks := r.resume()
	if r.labelled {
		marks *= filesPerDataSet
	}
	for range marks {
		if err := r.drive.ForwardFile(); err != nil {
			return f.fail(failFileSequence, "the tape ends before data set %d", r.sequence)
		}
	}
	r.labelsAt, r.dataAt = r.drive.Position(), r.drive.Position()
	if !r.labelled {
		return nil
	}
	var err error
	r.label, r.user, err = r.drive.ReadLabels()
	r.dataAt = r.drive.Position()
	switch exists := r.exists(); {
	case f.mode.creates() && !exists:
		return nil
	case err != nil && err != io.EOF:
		return f.fail(failTapeLabel, "%v", err)
	case !exists:
		return f.fail(failFileSequence, "the tape ends before data set %d", r.sequence)
	}
	return r.checkHeader()
}

func (r *reel) exists() bool { return r.label.Group == tape.Header && !r.label.IsDummy() }

// extends reports whether output goes after the blocks that the data set has on this tape.
func (r *reel) extends() bool {
	return r.f.appends() && !r.f.started && (r.exists() || !r.labelled)
}

func (r *reel) checkHeader() error {
	f := r.f
	same := r.label.Name == tape.LabelName(f.jfcb.Name().Get()) || f.namesAnyDataSet() && r.label.Security == 0
	if !same && (!f.mode.creates() || r.extends() || r.label.Security != 0) {
		return f.fail(failTapeName, "data set %d of the tape is named %s", r.sequence, r.label.Name)
	}
	if r.label.Security == securityAll || r.label.Security == securityWrite && f.mode.writes() {
		if err := f.checkPassword(f.mode.writes()); err != nil {
			return err
		}
	}
	if !f.mode.creates() || r.label.Expires == (tape.Date{}) {
		return nil
	}
	var expires block.Date
	expires.Set(r.label.Expires.Year, r.label.Expires.Day)
	return f.checkExpired(expires)
}

func (r *reel) start() error {
	f := r.f
	r.ascii = !f.channel && (f.ansiLabels() || f.jfcb.Options().Has(block.OptionASCII))
	switch {
	case r.ascii && r.labelled && !f.ansiLabels():
		return f.fail(failMixedCodes, "OPTCD=Q needs LABEL=(,AL) or a tape without labels")
	case r.ascii && (f.Format.Kind() == record.Variable || f.Format.Has(record.TrackOverflow)): // the bit of T alone is D
		return f.fail(failUnsupported, "a tape in ASCII can have RECFM=F or U; D and V are not supported")
	case f.mode == backward:
		return r.startAtEnd(headerLabels)
	case !f.mode.creates():
		return r.showLabels(headerLabels, r.user, false)
	case r.extends():
		return r.startAtEnd(trailerLabels)
	}
	r.drive.MoveTo(r.labelsAt)
	r.unmarked = true
	if r.labelled {
		r.label = r.newLabel()
		if err := r.writeLabels(r.label, headerLabels); err != nil {
			return err
		}
	}
	r.dataAt = r.drive.Position()
	return nil
}

// startAtEnd goes past the last block, and shows the trailer labels as a group.
func (r *reel) startAtEnd(as labelGroup) error {
	if _, err := r.space(allBlocks); err != nil || !r.labelled {
		return err
	}
	_, user, err := r.trailer()
	if err != nil {
		return err
	}
	return r.showLabels(as, user, false)
}

func (r *reel) showLabels(group labelGroup, labels [][]byte, last bool) (err error) {
	if r.labelled && r.f.hasUserLabels() {
		_, err = r.f.exits.showLabels(labelSet{group: group, labels: labels, last: last})
	}
	return err
}

var generationSuffix = regexp.MustCompile(`\.G(\d{4})V(\d\d)$`)

func (r *reel) newLabel() tape.DataSetLabel {
	f, j := r.f, &r.f.jfcb
	label := tape.DataSetLabel{
		Group: tape.Header, Name: j.Name().Get(), Serial: f.firstSerial(""), System: systemCode,
		VolumeSequence: f.volume + 1, Sequence: r.dataSetSequence(),
		Created: tape.DateOf(f.step.config.Now), Attributes: j.Attributes(),
		Density: 3, Job: f.step.config.Job, Step: f.step.stepName(),
	}
	if density := j.Density().Get(); density != 0 {
		label.Density = density>>6 + density>>4&1
	}
	if !j.Expires().IsZero() {
		label.Expires.Year, label.Expires.Day = j.Expires().Get()
	}
	if j.Status().Has(block.JFCBPassword) {
		label.Security = securityAll
		if j.Status().Has(block.JFCBNoPasswordRead) {
			label.Security = securityWrite
		}
	}
	if m := generationSuffix.FindStringSubmatch(label.Name); m != nil {
		label.Generation, _ = strconv.Atoi(m[1])
		label.Version, _ = strconv.Atoi(m[2])
	}
	return label
}

func (r *reel) writeLabels(label tape.DataSetLabel, group labelGroup) (err error) {
	var user [][]byte
	if r.f.hasUserLabels() {
		if user, err = r.f.exits.makeLabels(group, true); err != nil {
			return err
		}
	}
	return tapeError(r.drive.WriteLabels(label, user...))
}
