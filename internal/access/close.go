package access

import (
	"errors"
	"io"
	"slices"

	"os360/internal/abend"
	"os360/internal/block"
	"os360/internal/guest"
	"os360/internal/record"
	"os360/internal/storage"
)

// eachOpen calls do for each open DCB in the list of CLOSE. The others are passed over.
func (s *Step) eachOpen(t guest.Task, do func(*openDCB, block.Byte) error) error {
	err := eachEntry(t, func(at storage.Addr, option block.Byte) error {
		d := s.dcbs[at]
		if d == nil || d.dcb.OpenFlags().Has(block.DCBBusy) {
			return nil
		}
		d.caller, s.task = t, t
		return do(d, option)
	})
	return firstError(err, returnCode(t, 0))
}

// closeList is CLOSE.
func (s *Step) closeList(t guest.Task) error {
	return s.eachOpen(t, func(d *openDCB, option block.Byte) error {
		d.positioning = option & positionOption
		return d.disconnect(closed)
	})
}

// pauseList is CLOSE TYPE=T.
func (s *Step) pauseList(t guest.Task) error {
	return s.eachOpen(t, func(d *openDCB, option block.Byte) error {
		if d.form.direct || d.form.indexed {
			return nil
		}
		d.takePosition()
		if err := d.method.flush(paused); err != nil {
			return d.unhandled(err)
		}
		if err := d.pause(option&positionOption == rereadOption); err != nil {
			return err
		}
		*d.dcb.IOFlags() &^= block.DCBPermanentError
		*d.dcb.OpenFlags() &^= block.DCBTapeMark
		return d.showVolume()
	})
}

// disconnect closes the data set, and leaves the DCB as it was before OPEN.
func (d *openDCB) disconnect(how ending) error {
	defer d.detach() // a request that waits, or is in an exit, may still hold d
	return d.undoOpen(how)
}

func (d *openDCB) undoOpen(how ending) error {
	t := d.caller
	*d.dcb.OpenFlags() |= block.DCBBusy
	d.takePosition()
	d.file.macros = d.dcb.Macros()
	err := d.unhandled(d.method.flush(how))
	if err != nil {
		how = abandoned
	}
	if d.deferred != nil && how == closed {
		err = d.deferred()
	}
	if how == abandoned {
		d.exits = noExits{}
	}
	err = firstError(err, d.file.close(how))
	delete(d.step.dcbs, d.at)
	if errors.Is(err, guest.ErrUnwound) {
		return err
	}
	err = firstError(err, firstError(d.method.end(t), firstError(d.totals.end(t), d.deb.remove(d))))
	d.restore()
	return err
}

// restore takes out of the DCB what OPEN put there.
func (d *openDCB) restore() {
	dcb, before := d.dcb, &d.before
	var j block.JFCB
	now, then := d.form.mergedFields(dcb, &j), d.form.mergedFields(before, &j)
	for i := range now {
		if len(now) == len(then) && then[i].dcb.Get() == 0 {
			now[i].dcb.Set(0)
		}
	}
	if d.form.extension && record.Format(*before.RecordFormat()).Kind() == 0 {
		*dcb.RecordFormat() = *before.RecordFormat()
	}
	if d.form.queued && d.Format.Kind() != record.Fixed {
		*dcb.RecordLength() = *before.RecordLength()
	}
	if d.form.device {
		copy(dcb.Capacity()[:], before.Capacity()[:])
	}
	if d.form.sequential || d.form.direct {
		*dcb.Check(), *dcb.IOBAddress() = *before.Check(), *before.IOBAddress()
		*dcb.Conditions1(), *dcb.Conditions2() = 0, *dcb.Conditions2()&block.DCBOpenPool
	}
	if d.form.sequential {
		*dcb.CurrentIOB(), *dcb.Control() = *before.CurrentIOB(), *before.Control()
	}
	unlike := *dcb.OpenFlags() & block.DCBUnlike
	copy(dcb[dcbFoundation:dcbMethod], before[dcbFoundation:dcbMethod])
	*dcb.OpenFlags() = *before.OpenFlags()&^(block.DCBUnlike|block.DCBBusy) | unlike
}

// forget closes the data set of a DCB that has been overlaid, without touching the DCB.
func (d *openDCB) forget(t guest.Task) error {
	delete(d.step.dcbs, d.at)
	d.exits, d.caller = noExits{}, t
	d.detach()
	return firstError(d.file.close(abandoned), d.deb.remove(d))
}

// intact reports whether the DCB in storage still is the one that was opened.
func (d *openDCB) intact() bool {
	return d.dcb.OpenFlags().Has(block.DCBOpen) && d.dcb.DEB().Get() == d.deb.at
}

// closeAll closes the DCBs that are chosen, the last opened first. Exits are taken
// only after a normal end.
func (s *Step) closeAll(t guest.Task, how ending, chosen func(*openDCB) bool) (err error) {
	s.task = t
	for _, d := range slices.Backward(s.openDCBs()) {
		if s.dcbs[d.at] != d || !chosen(d) { // an exit may have closed it
			continue
		}
		if d.caller = t; how == abandoned || err != nil {
			d.exits, d.deferred = noExits{}, nil
		}
		if d.intact() {
			err = firstError(err, d.disconnect(how))
			continue
		}
		gone := abend.New(abendDCBGone, 0, "%s: the task ended with its DCB open, and the DCB at %v has been overlaid", d.describe(), d.at)
		err = firstError(err, firstError(d.forget(t), gone))
	}
	if how == abandoned {
		return hostFailure(err)
	}
	return err
}

// EndTask closes the DCBs that a task left open. After an abend, no member is stowed.
func (s *Step) EndTask(t guest.Task, abended bool) error {
	how := closed
	if abended {
		how = abandoned
	}
	return s.closeAll(t, how, func(d *openDCB) bool { return d.owner == t })
}

// CloseWithin closes the DCBs in n bytes of storage that are about to be freed.
func (s *Step) CloseWithin(t guest.Task, addr storage.Addr, n int) error {
	return s.closeAll(t, abandoned, func(d *openDCB) bool {
		foundation := d.at.Add(dcbFoundation)
		return foundation >= addr && int(foundation-addr) < n
	})
}

// atEnd follows the end of a volume's input. It returns nil if reading can go on;
// otherwise the program has been given control at EODAD or after its request.
func (d *openDCB) atEnd(forced bool) error {
	t := d.caller
	err := d.passEnd(forced, d.dcb.OpenFlags().Has(block.DCBUnlike))
	d.step.task, d.caller = t, t
	switch err {
	case nil:
		return d.showVolume()
	case errUnlike:
		return firstError(d.reopen(), errDiverted)
	case io.EOF:
		return d.endOfData()
	}
	return d.unhandled(err)
}

// reopen closes the DCB and opens it on the next data set of an unlike concatenation.
func (d *openDCB) reopen() error {
	t, dds, next := d.caller, d.dds, d.index+1
	defer d.detach()
	if err := d.undoOpen(closed); err != nil {
		return err
	}
	if d.form.common && d.form.sequential && d.dcb.Conditions2().Has(block.DCBOpenPool) {
		if err := d.freePool(t); err != nil {
			return err
		}
	}
	fresh := &openDCB{dcbView: d.dcbView, form: d.form, macros: d.macros, option: d.option, owner: d.owner, caller: t}
	_, err := fresh.connect(d.step, dds, next, nil)
	return err
}

func (d *openDCB) endOfData() error {
	if !d.form.extension || !isRoutine(d.dcb.EndOfData().Get()) {
		return d.fail(failNoEODAD, "the data has ended, and the DCB has no EODAD routine")
	}
	regs, routine := d.caller.Registers(), d.dcb.EndOfData().Get()
	regs[1], regs[15] = uint32(d.at), uint32(routine)
	d.caller.ResumeAt(routine)
	return errDiverted
}

// isRoutine tells an address from the 0 or 1 that stands for none.
func isRoutine(a storage.Addr) bool { return a != 0 && a&1 == 0 }

// forceEndOfVolume is FEOV.
func (s *Step) forceEndOfVolume(t guest.Task) error {
	d, err := s.dcbAt(t, addressIn(t, 1), "FEOV")
	if err != nil {
		return err
	}
	if !d.form.sequential || d.partitioned() {
		return d.misuse("FEOV")
	}
	d.takePosition()
	t.Registers()[15] = 0
	if err = d.method.flush(volumeEnded); err == nil {
		if !d.wrote {
			return d.atEnd(true)
		}
		err = d.nextOutputVolume(nil)
	}
	switch {
	case errors.Is(err, errOutOfSpace):
		// The code is the word of DCBSYNAD, which is not 0 since it begins with DCBIOBL.
		return returnCode(t, uint32(d.dcb.IOBLength().Get())<<24|uint32(d.dcb.ErrorExit().Get()))
	case err != nil:
		return d.unhandled(err)
	}
	return d.showVolume()
}
