package access

import (
	"errors"
	"slices"

	"os360/internal/block"
	"os360/internal/record"
)

// A mode is the processing option of OPEN.
type mode uint8

const (
	input       mode = 0x0
	backward    mode = 0x1
	inOut       mode = 0x3
	update      mode = 0x4
	outInExtend mode = 0x6
	outIn       mode = 0x7
	extend      mode = 0xE
	output      mode = 0xF
)

// creates reports whether the data set is opened to be written anew or added to.
func (m mode) creates() bool { return m&outInExtend == outInExtend }
func (m mode) writes() bool  { return m != input && m != backward }
func (m mode) reads() bool   { return m != output && m != extend }

// A request is what an opener says before the merge.
type request struct {
	mode         mode
	positioning  block.Byte // the option of OPEN, and then of CLOSE
	organization block.Byte // as in the DCB
	queued       bool       // records, not blocks: the attributes must be complete
	random       bool       // it needs real tracks: to update, to go back or to address blocks
	controlled   bool       // it moves a printer's paper with CNTRL
	channel      bool       // it runs its own channel programs
	spool        bool       // it is the spool's own, and sees the blocks on the disk
}

// A file is a DD statement, or a concatenation, while it is open.
type file struct {
	request
	step  *Step
	exits exits
	// abandon, if set, saves what a Go program has buffered and never closed.
	abandon func() error
	below   error // the last error that a Go program's blocking got from the file

	dds    []*DD
	index  int
	dd     *DD
	jfcb   block.JFCB // the working copy
	volume int        // index in dd.Volumes
	unit   *unit      // nil for a dummy
	device device
	// library holds the data sets of a partitioned concatenation; device is one of them.
	library []*disk

	record.Attributes
	keyLength int
	macros    block.Macros // of a guest program's DCB, once it is being closed

	wrote   bool // the last operation was a write, so an end must be marked
	ended   bool // the trailer labels of the input have been processed
	started bool
	// defaulted is set if a Go program's defaults gave any of the attributes.
	defaulted bool
	// triedAgain is set while a write has its second try for space.
	triedAgain bool
	// unwritten is the block that waits for the next volume.
	unwritten []byte
}

// Limits of OS/360 on a concatenation.
const (
	maxConcatenated = 255
	maxLibraries    = 16
)

// attach finds the data set of dds[index] and completes the JFCB from its label.
// The opener then merges, sets the attributes and calls start.
func (s *Step) attach(dds []*DD, index int, jfcb *block.JFCB, r request, e exits) (*file, error) {
	f := &file{request: r, step: s, exits: e, dds: dds}
	f.choose(index)
	if jfcb != nil {
		f.jfcb = *jfcb
	}
	f.limitMode()
	if err := f.checkConcatenation(); err != nil {
		return nil, err
	}
	if err := f.mountFirst(); err != nil {
		return nil, err
	}
	return f, nil
}

func (f *file) choose(index int) {
	f.index, f.dd, f.unit = index, f.dds[index], nil
	f.jfcb = f.dd.JFCB
	f.jfcb.SetVolumes(f.dd.Volumes)
}

// limitMode applies LABEL=(,,,IN) and LABEL=(,,,OUT).
func (f *file) limitMode() {
	switch flags := f.jfcb.OpenFlags(); {
	case f.mode == inOut && flags.Has(block.JFCBInputOnly):
		f.mode = input
	case f.mode == outIn && flags.Has(block.JFCBOutputOnly):
		f.mode = output
	}
}

func (f *file) checkConcatenation() error {
	switch n := len(f.dds); {
	case n > maxConcatenated:
		return f.fail(failUnsupported, "%d data sets are concatenated; the most is %d", n, maxConcatenated)
	case n > maxLibraries && f.partitioned() && f.dds[0].Name != ProgramDD:
		return f.fail(failTooManyExtents, "%d libraries are concatenated; the most is %d", n, maxLibraries)
	case n > 1 && f.mode == backward:
		return f.fail(failUnsupported, "a concatenation cannot be read backward")
	}
	return nil
}

func (f *file) partitioned() bool { return f.organization.Has(block.Partitioned) }

// member returns the member that the DD statement names, if any.
func (f *file) member() string {
	if !f.jfcb.Indicators().Has(block.JFCBMember) {
		return ""
	}
	return f.jfcb.Member().Get()
}

// appends reports whether output goes after what the data set already holds.
func (f *file) appends() bool {
	return f.mode == extend || f.mode == outInExtend || f.mode.creates() && f.jfcb.Disposition() == block.JFCBMod
}

// serials returns the data set's volumes. Those in the JFCB come first, since
// OPEN TYPE=J may have changed them.
func (f *file) serials() []string {
	serials := f.jfcb.Volumes()
	if len(serials) == block.JFCBVolumes && len(f.dd.Volumes) > len(serials) {
		serials = append(serials, f.dd.Volumes[len(serials):]...)
	}
	return serials
}

// addVolume notes that output has spread to another volume.
func (f *file) addVolume(serial string) {
	f.dd.Volumes = append(f.serials(), serial)
	f.jfcb.SetVolumes(f.dd.Volumes)
	f.dd.JFCB.SetVolumes(f.dd.Volumes)
	*f.dd.JFCB.Indicators() |= block.JFCBVolumeAdded
}

const nullFile = "NULLFILE"

// mountFirst makes the device for the first volume to be used.
func (f *file) mountFirst() (err error) {
	f.volume, f.ended = max(f.jfcb.VolumeSequence().Get()-1, 0), false
	switch {
	case f.dd.Medium == Dummy || f.jfcb.Name().Get() == nullFile:
		f.device = dummy{}
	case f.dd.Medium == Host:
		err = f.mountHost()
	case f.dd.Medium == Tape:
		err = f.mountFirstTape()
	case f.dd.spooled() && !f.spool:
		err = f.mountSpool()
	default:
		err = f.mountFirstDisk()
	}
	if err != nil {
		return err
	}
	return f.checkMode()
}

func (f *file) checkMode() error {
	_, isDisk := f.device.(*disk)
	_, isTape := f.device.(*reel)
	switch _, isDummy := f.device.(dummy); {
	case f.indexed() && !isDisk:
		return f.fail(failOrganization, "an indexed data set must be on a disk")
	case isDummy:
	case f.mode == backward && !isTape:
		return f.fail(failUnsupported, "RDBACK needs a tape")
	case f.mode == update && !isDisk:
		return f.fail(failUnsupported, "UPDAT needs a data set on a disk")
	case f.organization.Has(block.Partitioned|block.Direct) && !isDisk:
		return f.fail(failOrganization, "a partitioned or direct data set must be on a disk")
	}
	return nil
}

// start checks the merged attributes and readies the device.
func (f *file) start() error {
	if err := f.completeAttributes(); err != nil {
		return err
	}
	f.recordAttributes()
	f.wrote = f.mode.creates()
	if err := f.device.start(); err != nil {
		return f.unhandled(err)
	}
	if err := f.attachLibraries(); err != nil {
		return err
	}
	if !f.spool {
		if !f.jfcb.Interface().Has(block.JFCBNoWriteBack) {
			f.dd.JFCB = f.jfcb
			f.dd.Volumes = f.serials()
		}
		f.step.files = append(f.step.files, f)
	}
	f.dd.Opened, f.started = true, true
	f.dd.Written = f.dd.Written || f.mode.creates()
	return nil
}

// attachLibraries opens all the data sets of a partitioned concatenation at once.
func (f *file) attachLibraries() error {
	if !f.partitioned() {
		return nil
	}
	if d, ok := f.device.(*disk); ok {
		f.library = []*disk{d}
	}
	for i := 1; i < len(f.dds) && !f.mode.creates(); i++ {
		part, err := f.step.attach(f.dds, i, nil, f.request, noExits{})
		if err != nil {
			return err
		}
		part.Attributes = f.Attributes
		if err := part.device.start(); err != nil {
			return part.unhandled(err)
		}
		if d, ok := part.device.(*disk); ok {
			f.library = append(f.library, d)
		}
		part.dd.Opened = true
	}
	return nil
}

// read returns the next block of this volume, or io.EOF. After an error that
// was injected the block is still returned, since a program may accept it.
func (f *file) read() (key, data []byte, err error) {
	f.wrote = false
	if key, data, err = f.device.read(); err != nil {
		return nil, nil, err
	}
	return key, data, f.transfer("READ")
}

// write adds a block, on the next volume if this one is full.
func (f *file) write(key, data []byte) error {
	if err := f.transfer("WRITE"); err != nil {
		return err
	}
	f.wrote, f.ended, f.triedAgain, f.dd.Written = true, false, false, true
	for {
		err := f.device.write(key, data)
		if !errors.Is(err, errVolumeFull) {
			return err
		}
		f.unwritten = data
		err = f.nextOutputVolume(err)
		if f.unwritten = nil; err != nil {
			return err
		}
	}
}

// point makes a noted block the next.
func (f *file) point(token uint32) error {
	f.wrote, f.ended = false, false
	return f.device.point(token)
}

// pause is CLOSE TYPE=T.
func (f *file) pause(reread bool) error {
	if err := f.device.endOutput(paused); err != nil {
		return f.unhandled(err)
	}
	if f.wrote && !reread {
		f.wrote = false
		return nil
	}
	f.wrote, f.ended = false, false
	if reread && f.volume > 0 && f.mode != backward && f.remount() != nil {
		if err := f.returnTo(0); err != nil {
			return err
		}
	}
	return f.unhandled(f.device.seek(!reread))
}

// returnTo mounts a volume again, without writing its labels anew.
func (f *file) returnTo(volume int) error {
	mount := f.remount()
	if err := f.device.release(volumeEnded); err != nil {
		return err
	}
	if f.device, f.volume = (dummy{}), volume; f.mode.creates() {
		f.mode = inOut
	}
	if err := mount(); err != nil {
		return err
	}
	return f.unhandled(f.device.start())
}

// close marks the end of any output and gives up the volume. It is done once.
func (f *file) close(how ending) error {
	if !f.started {
		return nil
	}
	f.started = false
	f.step.files = slices.DeleteFunc(f.step.files, func(other *file) bool { return other == f })
	err := f.unhandled(f.device.endOutput(how))
	defer f.reportClosing()
	if err != nil {
		how = abandoned
	}
	if len(f.library) == 0 {
		return firstError(err, f.unhandled(f.device.release(how)))
	}
	for _, d := range f.library {
		err = firstError(err, f.unhandled(d.release(how)))
	}
	return err
}

func firstError(a, b error) error {
	if a != nil {
		return a
	}
	return b
}
