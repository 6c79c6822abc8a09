package access

import (
	"os360/internal/block"
	"os360/internal/carriage"
	"os360/internal/guest"
)

// writeFor writes a program's block, and keeps its DCB and its totals in step.
func (d *openDCB) writeFor(t guest.Task, key, data []byte) error {
	printer, _ := d.device.(*stream)
	if printer != nil && printer.printer {
		if err := d.skipOnOverflow(printer); err != nil {
			return err
		}
	}
	err := d.write(key, data)
	if d.caller = t; err != nil {
		return err
	}
	d.totals.written(t)
	if printer != nil && printer.printer {
		*d.dcb.IOFlags() |= printer.paper.passed
		printer.paper.passed = 0
	}
	return d.showPosition()
}

// skipOnOverflow does what PRTOV without an exit has asked for in the DCB.
func (d *openDCB) skipOnOverflow(printer *stream) error {
	asked := *d.dcb.Density() & (block.DCBChannel9 | block.DCBChannel12)
	if *d.dcb.Density() &^= asked; !d.dcb.IOFlags().Has(asked) {
		return nil
	}
	*d.dcb.IOFlags() &^= block.DCBChannel9 | block.DCBChannel12
	return printer.paper.newPage(printer)
}

// beginControl puts the routine of CNTRL in the DCB, or that of NOTE and POINT.
func (d *openDCB) beginControl() (err error) {
	s := d.step
	routine := d.dcb.Control().Get()
	switch {
	case d.macros.Has(block.MacroControl):
		routine, err = s.stub(&s.stubs.control, "CNTRL", s.control)
	case !d.form.queued:
		routine, err = s.stub(&s.stubs.notePoint, "NOTE", onDCB(s, "NOTE", (*basic).notePosition), onDCB(s, "POINT", (*basic).pointTo))
	}
	d.dcb.Control().Set(routine)
	return err
}

// The tape commands that follow a call of CNTRL as a halfword.
const (
	backspaceRecord = 0x27
	backspaceFile   = 0x2F
	forwardRecord   = 0x37
	forwardFile     = 0x3F
)

const maxChannel = 12

// control is CNTRL. Register 0 has a count, or the complement of a channel.
func (s *Step) control(t guest.Task) error {
	d, err := s.dcbAt(t, addressIn(t, 1), "CNTRL")
	if err != nil {
		return err
	}
	n := int(int32(t.Registers()[0]))
	command := t.Storage().Half(addressIn(t, 14))
	forTape := command&^0x18 == backspaceRecord
	if forTape {
		t.ResumeAt(addressIn(t, 14).Add(2))
	}
	switch on := d.device.(type) {
	case *reel:
		if forTape {
			return d.moveTape(on, command, n)
		}
	case *stream:
		if forTape || on.sink == nil {
			break // a stacker, which has no effect
		}
		if err := d.method.flush(paused); err != nil {
			return d.unhandled(err)
		}
		motion := carriage.Motion{Lines: n}
		if n < 0 {
			motion = carriage.Motion{Channel: min(-n, maxChannel), Lines: 1}
			*d.dcb.IOFlags() &^= block.DCBChannel9 | block.DCBChannel12
		}
		return d.unhandled(on.paper.move(on, motion))
	}
	return nil
}

// moveTape returns in register 1 the number of blocks that it could not pass.
func (d *openDCB) moveTape(on *reel, command uint16, n int) error {
	if err := d.method.flush(paused); err != nil {
		return d.unhandled(err)
	}
	toMark := command == backspaceFile || command == forwardFile
	if toMark {
		n = allBlocks
	}
	if command == backspaceRecord || command == backspaceFile {
		n = -n
	}
	left, err := on.space(n)
	if toMark {
		left = 0
	}
	d.wrote, d.ended, d.caller.Registers()[1] = false, false, uint32(left)
	return firstError(d.unhandled(err), d.showPosition())
}

// backspace is BSP.
func (s *Step) backspace(t guest.Task) error {
	d, err := s.dcbAt(t, addressIn(t, 1), "BSP")
	if err != nil {
		return err
	}
	b, ok := d.method.(*basic)
	if !ok {
		return returnCode(t, 4)
	}
	d.takePosition()
	b.purge()
	moved, err := d.device.backspace()
	if err != nil && asIOError(err) == nil {
		return err
	}
	d.wrote, d.ended = false, false
	if returnCode(t, 0); !moved || err != nil {
		returnCode(t, 4)
	}
	return d.showPosition()
}

// trackBalance is SVC 25, which works out DCBTRBAL for the position in DCBFDAD.
func (s *Step) trackBalance(t guest.Task) error {
	at, _ := signedAddress(t, 1)
	d, err := s.dcbAt(t, at, "SVC 25")
	if err != nil {
		return err
	}
	d.takePosition()
	if on, ok := d.device.(*disk); ok && d.form.addresses {
		d.dcb.TrackBalance().Set(on.balance())
	}
	return returnCode(t, 0)
}
