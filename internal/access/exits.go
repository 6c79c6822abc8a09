package access

import (
	"fmt"

	"os360/internal/block"
	"os360/internal/channel"
	"os360/internal/guest"
	"os360/internal/storage"
)

// The codes of an exit list.
const (
	exitInputHeader   = 0x01
	exitOutputHeader  = 0x02
	exitInputTrailer  = 0x03
	exitOutputTrailer = 0x04
	exitDCB           = 0x05
	exitVolume        = 0x06
	exitJFCB          = 0x07
	exitNoSpace       = 0x08
	exitTotals        = 0x0A
	exitBlockCount    = 0x0B
	exitDeferTrailer  = 0x0C
	exitTrailerDue    = 0x0D // what X'0C' is from the end of a disk's data until CLOSE
	// maxExits bounds an exit list whose end is not marked.
	maxExits = 256
)

// findEntry returns the first entry of the exit list with that code, or 0.
func (d *openDCB) findEntry(code block.Byte) (storage.Addr, error) {
	if !d.form.extension || !isRoutine(d.dcb.ExitList().Get()) {
		return 0, nil
	}
	for i := range maxExits {
		at := d.dcb.ExitList().Get().Add(i * wordSize)
		entry, err := d.caller.Fetch(at, wordSize)
		if err != nil {
			return 0, err
		}
		if block.Byte(entry[0])&^lastEntry == code {
			return at, nil
		}
		if block.Byte(entry[0])&lastEntry != 0 {
			break
		}
	}
	return 0, nil
}

// findExit returns the address in that entry.
func (d *openDCB) findExit(code block.Byte) (routine storage.Addr, found bool, err error) {
	entry, err := d.findEntry(code)
	if entry != 0 {
		routine = d.caller.Storage().Address(entry)
	}
	return routine, routine != 0, err
}

// call runs an exit routine with the caller's registers 2 to 13, and returns its code.
func (d *openDCB) call(routine storage.Addr, r0, r1 uint32) (uint32, error) {
	t := d.caller
	regs := *t.Registers()
	regs[0], regs[1] = r0, r1
	*d.dcb.OpenFlags() &^= block.DCBNotInExit
	regs, err := t.Call(routine, regs)
	if d.caller, d.step.task = t, t; err != nil {
		return 0, err
	}
	*d.dcb.OpenFlags() |= block.DCBNotInExit
	return regs[15], nil
}

// callIfListed runs the exit with that code, if there is one. Register 1 has the DCB.
func (d *openDCB) callIfListed(code block.Byte, r0 uint32) (result uint32, err error) {
	routine, found, err := d.findExit(code)
	if !found {
		return 0, err
	}
	return d.call(routine, r0, uint32(d.at))
}

func (d *openDCB) callDCBExit() error {
	routine, found, err := d.findExit(exitDCB)
	if found {
		// Register 1 has the entry of OPEN's list, option byte and all.
		_, err = d.call(routine, 0, uint32(d.option&^lastEntry)<<24|uint32(d.at))
	}
	return err
}

func (d *openDCB) volumeSwitched() error {
	if err := d.showVolume(); err != nil {
		return err
	}
	d.inVolumeExit = true
	defer func() { d.inVolumeExit = false }()
	_, err := d.callIfListed(exitVolume, uint32(d.totals.image)*uint32(btoi(d.mode.creates())))
	return err
}

// errOutOfSpace is what SYNAD gets instead of an abend, if the program's exit has asked for that.
var errOutOfSpace = &IOError{Description: "OUT OF SPACE", Cause: "the data set has no more space", Sense: channel.FileProtected}

// The return codes of the exit for want of space. Any other lets the abend happen.
const (
	spaceTryAgain = 0
	spaceToSYNAD  = 1
)

func (d *openDCB) outOfSpace(failure error, writing bool) error {
	routine, found, err := d.findExit(exitNoSpace)
	if !found || !d.form.sequential || d.partitioned() || d.triedAgain {
		return firstError(err, failure)
	}
	switch code, err := d.call(routine, 0, uint32(d.at)); {
	case err != nil:
		return err
	case code == spaceTryAgain && writing:
		d.triedAgain = true
		return nil
	case code == spaceToSYNAD && d.dcb.ErrorExit().Get()&1 == 0:
		return errOutOfSpace
	}
	return failure
}

func (d *openDCB) acceptCount(inLabel, read int) (bool, error) {
	if d.form.addresses {
		d.dcb.BlockCount().Set(uint32(read))
	}
	code, err := d.callIfListed(exitBlockCount, uint32(inLabel))
	return code == 4, err
}

// totals follows a program's totaling area (OPTCD=T). The image is what the
// area held when the last record that has reached the volume was put.
type totals struct {
	area, image storage.Addr
	pending     []byte
}

// begin reports whether the DCB may be opened.
func (u *totals) begin(d *openDCB) (bool, error) {
	if !d.form.sequential || !d.dcb.Options().Has(block.OptionTotaling) {
		return true, nil
	}
	area, found, err := d.findExit(exitTotals)
	if err != nil {
		return false, err
	}
	size := int(d.caller.Storage().Half(area))
	if !found || size == 0 {
		d.caller.Message(fmt.Sprintf("OSZ402E %s is not opened: OPTCD=T needs an entry X'0A' in the exit list, for an area that begins with its length", d.describe()))
		return false, nil
	}
	if _, err := d.caller.Fetch(area, size); err != nil {
		return false, err
	}
	u.area, u.pending = area, make([]byte, size)
	u.image, err = d.caller.GetMain(guest.UserPool, size)
	u.note(d.caller)
	u.written(d.caller)
	return err == nil, err
}

// note follows a record, and written follows the block that holds it.
func (u *totals) note(t guest.Task) {
	if u.image != 0 {
		t.Storage().Read(u.area, u.pending)
	}
}

func (u *totals) written(t guest.Task) {
	if u.image != 0 {
		storeIfOwn(t, u.image, u.pending)
	}
}

func (u *totals) end(t guest.Task) error {
	if u.image == 0 {
		return nil
	}
	return freeOwn(t, u.image, len(u.pending))
}

// freeOwn frees storage that OPEN took from the program's subpool. The program
// may have freed the whole subpool by now, which is no error.
func freeOwn(t guest.Task, at storage.Addr, n int) error {
	return hostFailure(t.FreeMain(guest.UserPool, at, n))
}
