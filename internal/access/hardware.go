package access

import (
	"os360/internal/block"
	"os360/internal/channel"
	"os360/internal/guest"
)

// setPrinter is SETPRT. Register 1 points at a list that begins with the DCB's address.
func (s *Step) setPrinter(t guest.Task) error {
	const notPerformed = 0x18
	list, err := t.Fetch(addressIn(t, 1), wordSize)
	if err != nil {
		return err
	}
	d := s.dcbs[(*block.Address)(list[1:]).Get()]
	if d == nil || d.unit == nil || !d.unit.deviceType.LoadsImages() {
		return returnCode(t, notPerformed)
	}
	return d.fail(failUnsupported, "SETPRT cannot load a character set or a forms image into printer %s", d.unit.name())
}

// assignAlternate is ATLAS. Register 1 points at a list that begins with the IOB's address.
// The request is checked, but an image has no alternate tracks to give.
func (s *Step) assignAlternate(t guest.Task) error {
	const notDisk, noAlternate, noDataCheck, outsideExtent = 4, 8, 20, 60
	list, err := t.Fetch(addressIn(t, 1), wordSize)
	if err != nil {
		return err
	}
	b, err := t.Fetch((*block.Address)(list[1:]).Get(), iobSize)
	if err != nil {
		return err
	}
	iob := (*block.IOB)(b)
	d, err := s.dcbAt(t, iob.DCB().Get(), "ATLAS")
	if err != nil {
		return err
	}
	switch _, _, within := d.relative(iob.SeekAddress()); {
	case len(d.disks()) == 0:
		return returnCode(t, notDisk)
	case iob.Sense().Get()&channel.DataCheck == 0:
		return returnCode(t, noDataCheck)
	case !within:
		return returnCode(t, outsideExtent)
	}
	return returnCode(t, noAlternate)
}
