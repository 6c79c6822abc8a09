package access

import (
	"errors"
	"slices"

	"os360/internal/abend"
	"os360/internal/block"
	"os360/internal/guest"
	"os360/internal/storage"
)

// An openDCB is a guest's DCB from OPEN to CLOSE.
type openDCB struct {
	*file
	dcbView
	before block.DCB // as it was before OPEN
	form   form
	macros block.Macros
	option block.Byte // of OPEN
	method method

	owner      guest.Task // which opened it
	caller     guest.Task // which is using it
	deb        debImage
	totals     totals
	appendages [appendages]storage.Addr // of EXCP
	// deferred shows the input trailer labels, if the program wants that at CLOSE.
	deferred func() error
	// shown is DCBFDAD as it was last set, to tell when the program has changed it.
	shown block.FullAddress

	forImages    bool // IMGLIB has opened it
	inVolumeExit bool
	resumed      *VolumeSwitch // if a restart has entered that exit
}

// A method is an access method at work on one DCB. A new one joins in chooseMethod.
type method interface {
	// begin puts the method's routines in the DCB, and gets its storage.
	begin(t guest.Task) error
	// flush writes what is buffered, before the end of the data is marked.
	flush(how ending) error
	// end gives back what begin took.
	end(t guest.Task) error
}

// A form says which parts a DCB has.
type form struct {
	device, common, extension bool // device is DCBKEYLE and DCBDEVT
	addresses                 bool // DCBFDAD or DCBBLKCT
	sequential, queued        bool
	direct, indexed           bool
	start, end                int // the bytes that must be the program's own
}

// Offsets at which forms of the DCB begin and end.
const (
	dcbDevice      = 16
	dcbCommon      = 20
	dcbExtension   = 32
	dcbFoundation  = 40
	dcbMethod      = 52
	dcbBasicEnd    = 88
	dcbQueuedEnd   = 96
	dcbDiskAddress = 4
	dcbBlockCount  = 12
)

func formOf(dcb *block.DCB) form {
	macros := dcb.Macros()
	if macros.Has(block.MacroEXCP) {
		f := form{extension: macros.Has(block.MacroExtension), common: macros.Has(block.MacroCommon), start: dcbFoundation, end: dcbMethod}
		if f.extension {
			f.start = dcbExtension
		}
		if f.common {
			f.start = dcbCommon
		}
		if f.device = f.common && macros.Has(block.MacroDevice); f.device {
			f.start, f.addresses = dcbDevice, macros.Has(block.MacroDiskDevice)
		}
		return f
	}
	f := form{device: true, common: true, extension: true, start: dcbDevice, end: dcbBasicEnd}
	f.queued = macros.Has(block.MacroGet | block.MacroPut)
	if f.indexed = dcb.Organization().Has(block.Indexed); f.indexed {
		f.end = len(block.IndexedDCB{})
		return f
	}
	f.direct = dcb.Organization().Has(block.Direct)
	f.sequential, f.addresses = !f.direct, !f.direct
	if f.queued {
		f.end = dcbQueuedEnd
	}
	return f
}

// The option byte of an entry in the list of OPEN, CLOSE or RDJFCB.
const (
	lastEntry      block.Byte = 0x80
	positionOption block.Byte = 0x70
	rereadOption   block.Byte = 0x10
	leaveOption    block.Byte = 0x30
	modeOption     block.Byte = 0x0F
	// maxListEntries bounds a list whose end is not marked.
	maxListEntries = 1024
)

// eachEntry calls do for each DCB in the list that register 1 points at.
func eachEntry(t guest.Task, do func(at storage.Addr, option block.Byte) error) error {
	list := addressIn(t, 1)
	for i := range maxListEntries {
		entry, err := t.Fetch(list.Add(i*wordSize), wordSize)
		if err != nil {
			return err
		}
		option, at := block.Byte(entry[0]), (*block.Address)(entry[1:]).Get()
		if at != 0 {
			if err := do(at, option); err != nil {
				return err
			}
		}
		if option.Has(lastEntry) {
			return nil
		}
	}
	return abend.New(abendBadRequest, 0, "the list of DCBs at %v has no last entry", list)
}

// viewDCB lays a DCB over storage, once its foundation is known to be the caller's.
func viewDCB(t guest.Task, at storage.Addr) (*block.DCB, error) {
	if _, err := t.Modify(at.Add(dcbFoundation), dcbMethod-dcbFoundation); err != nil {
		return nil, err
	}
	return (*block.DCB)(t.Storage().Bytes(at, len(block.DCB{}))), nil
}

// openList is OPEN, or with ownJFCB, OPEN TYPE=J.
func (s *Step) openList(t guest.Task, ownJFCB bool) error {
	code := uint32(0)
	err := eachEntry(t, func(at storage.Addr, option block.Byte) error {
		opened, err := s.open(t, at, option, ownJFCB)
		if !opened {
			code = 8
		}
		return err
	})
	return firstError(err, returnCode(t, code))
}

func (s *Step) open(t guest.Task, at storage.Addr, option block.Byte, ownJFCB bool) (bool, error) {
	dcb, err := viewDCB(t, at)
	if err != nil || dcb.OpenFlags().Has(block.DCBOpen|block.DCBBusy) {
		return true, err
	}
	if stale := s.dcbs[at]; stale != nil {
		// The program has laid a fresh DCB over one that it never closed.
		if err := stale.forget(t); err != nil {
			return false, err
		}
	}
	d := &openDCB{dcbView: dcbView{at: at, dcb: dcb}, form: formOf(dcb), macros: dcb.Macros(), option: option, owner: t, caller: t}
	if _, err := t.Modify(at.Add(d.form.start), d.form.end-d.form.start); err != nil {
		return false, err
	}
	dds := s.DD(dcb.DDName().Get())
	if dds == nil {
		t.Message(missingDD(dcb.DDName().Get()))
		return false, nil
	}
	var jfcb *block.JFCB
	if ownJFCB {
		if jfcb, err = d.ownJFCB(s, dds); err != nil {
			return false, err
		}
	}
	return d.connect(s, dds, 0, jfcb)
}

// connect opens the DCB on dds[index]. On failure the DCB is as it was.
func (d *openDCB) connect(s *Step, dds []*DD, index int, jfcb *block.JFCB) (opened bool, err error) {
	s.opening = append(s.opening, d)
	defer func() { s.opening = slices.DeleteFunc(s.opening, func(other *openDCB) bool { return other == d }) }()
	d.before = *d.dcb
	*d.dcb.OpenFlags() |= block.DCBBusy
	if d.file, err = s.attach(dds, index, jfcb, d.request(), d); err == nil {
		opened, err = d.complete()
	}
	if errors.Is(err, guest.ErrUnwound) {
		return false, err // the DCB may be gone with its program
	}
	if !opened && d.file != nil {
		delete(s.dcbs, d.at)
		if d.exits = (noExits{}); err == errHeaderNotWritten {
			err = nil
		}
		if !d.started {
			err = firstError(err, d.device.release(abandoned))
		}
		err = firstError(err, firstError(d.file.close(abandoned), d.deb.remove(d)))
		d.restore()
	}
	*d.dcb.OpenFlags() &^= block.DCBBusy
	return opened, err
}

func (d *openDCB) request() request {
	r := request{mode: mode(d.option & modeOption), positioning: d.option & positionOption, queued: d.form.queued, channel: d.macros.Has(block.MacroEXCP)}
	if d.form.common {
		r.organization = *d.dcb.Organization()
	}
	if d.form.sequential {
		r.controlled = d.macros.Has(block.MacroControl)
	}
	points := d.form.sequential && !r.queued && d.macros.Has(block.MacroPoint|block.MacroLoad)
	r.random = points || r.channel || d.form.direct || r.mode == update || r.mode == inOut || r.mode == outIn
	if d.form.direct && r.mode.creates() {
		r.mode = update // BDAM writes into what exists
	}
	if d.form.indexed { // MACRF decides, whatever OPEN's option is
		switch r.random, r.mode = true, input; {
		case d.macros.Has(block.MacroPut) && !d.macros.Has(block.MacroGet):
			r.mode = output
		case d.macros.Has(block.MacroPut | block.MacroWrite):
			r.mode = update
		}
	}
	return r
}

// complete does the merge and the rest of OPEN.
func (d *openDCB) complete() (bool, error) {
	t, s := d.caller, d.step
	if err := d.checkOption(d.mode); err != nil {
		return false, err
	}
	if d.partitioned() { // for DCBRELAD
		if err := d.extendTo(0); err != nil {
			return false, err
		}
	}
	if d.form.extension && !d.form.indexed && !d.dcb.OpenFlags().Has(block.DCBUnlike) {
		d.widenForConcatenation()
	}
	d.mergeJFCB()
	// The exit finds these in the place of DCBDDNAM, and may change the mode of GET and PUT.
	d.dcb.TIOTOffset().Set(s.entries[d.dd].offset)
	d.dcb.OpenMacros().Set(int(d.macros))
	if err := d.callDCBExit(); err != nil {
		return false, err
	}
	if s.task = t; d.form.queued {
		const modes = block.MacroGetMove | block.MacroGetLocate | block.MacroGetData | block.MacroPutMove | block.MacroPutLocate | block.MacroPutData
		d.macros = d.macros&^modes | block.Macros(d.dcb.OpenMacros().Get())&modes
	}
	d.takeAttributes()
	d.mergeBack()
	if ok, err := d.totals.begin(d); !ok || err != nil {
		return false, err
	}
	if err := d.start(); err != nil {
		return false, err
	}
	s.task = t
	d.giveAttributes()
	if entry := s.entries[d.dd]; entry.jfcb != 0 {
		t.Storage().Write(entry.jfcb, d.dd.JFCB[:])
	}
	d.dcb.OpenMacros().Set(int(d.macros))
	*d.dcb.IOFlags() = *d.before.ClosedIOFlags()
	*d.dcb.OpenFlags() |= block.DCBOpen | block.DCBNotInExit
	d.dcb.OpenFlags().Turn(block.DCBLastWrote, d.wrote)
	if err := d.showVolume(); err != nil {
		return false, err
	}
	s.dcbs[d.at] = d
	var err error
	if d.method, err = d.chooseMethod(); err == nil {
		err = d.method.begin(t)
	}
	return err == nil, err
}

func (d *openDCB) checkOption(m mode) error {
	in, out := block.MacroGet|block.MacroRead, block.MacroPut|block.MacroWrite
	switch {
	case m != input && m != backward && m != inOut && m != update && !m.creates():
		return d.fail(failUnsupported, "X'%X' is no option of OPEN", uint8(m))
	case d.channel, d.form.indexed:
	case !d.organization.Has(block.Sequential | block.Partitioned | block.Direct):
		return d.fail(failOrganization, "the DCB has no DSORG that is supported")
	case d.form.direct:
	case d.form.queued && (m == inOut || m == outIn || m == outInExtend):
		return d.fail(failQueuedBothWays, "QSAM cannot be opened for INOUT or OUTIN")
	case !m.creates() && !d.macros.Has(in):
		return d.fail(failNoInputMacro, "it is opened for input, but MACRF has neither GET nor READ")
	case m.creates() && !d.macros.Has(out) && !d.partitioned():
		return d.fail(failNoOutputMacro, "it is opened for output, but MACRF has neither PUT nor WRITE")
	}
	return nil
}

func (d *openDCB) chooseMethod() (method, error) {
	switch {
	case d.channel:
		return &channelMethod{openDCB: d}, nil
	case d.form.indexed:
		return newIndexed(d), nil
	case d.form.direct:
		return newDirect(d)
	case d.form.queued && d.mode.creates():
		return &putter{queued: queued{openDCB: d}}, nil
	case d.form.queued:
		return &getter{queued: queued{openDCB: d}}, nil
	}
	return newBasic(d)
}

// ownJFCB returns the JFCB of OPEN TYPE=J.
func (d *openDCB) ownJFCB(s *Step, dds []*DD) (*block.JFCB, error) {
	f := &file{step: s, dds: dds}
	f.choose(0)
	area, found, err := d.findExit(exitJFCB)
	if err != nil || !found {
		return nil, firstError(err, f.fail(failJFCBExit, "OPEN TYPE=J needs an entry X'07' in the exit list"))
	}
	b, err := d.caller.Fetch(area, len(block.JFCB{}))
	if err != nil {
		return nil, err
	}
	jfcb := block.JFCB(b)
	return &jfcb, nil
}

// readJFCBs is RDJFCB.
func (s *Step) readJFCBs(t guest.Task) error {
	code := uint32(0)
	err := eachEntry(t, func(at storage.Addr, _ block.Byte) error {
		dcb, err := viewDCB(t, at)
		if err != nil {
			return err
		}
		var dd *DD
		if open := s.dcbs[at]; open != nil && dcb.OpenFlags().Has(block.DCBOpen) {
			dd = open.dd
		} else if dds := s.DD(dcb.DDName().Get()); dds != nil {
			dd = dds[0]
		} else {
			code = 4
			return nil
		}
		area, found, err := (&openDCB{dcbView: dcbView{dcb: dcb}, form: formOf(dcb), caller: t}).findExit(exitJFCB)
		if err != nil || !found {
			return firstError(err, abend.New(abendNoJFCBArea, 0x08, "RDJFCB of DD %s needs an entry X'07' in the exit list", dd.Name))
		}
		return t.Store(area, dd.JFCB[:])
	})
	return firstError(err, returnCode(t, code))
}
