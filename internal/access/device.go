package access

import (
	"errors"
	"fmt"
	"io"

	"os360/internal/block"
	"os360/internal/guest"
	"os360/internal/inject"
	"os360/internal/nucleus"
)

// A device holds the part of a data set that is on one volume, and a position in it.
type device interface {
	// start follows the merge: it writes or checks what the attributes decide,
	// and takes the first position.
	start() error
	// read returns the next block, valid until the next call, or io.EOF.
	read() (key, data []byte, err error)
	// write adds a block after the position, or returns errVolumeFull.
	write(key, data []byte) error

	// note returns what NOTE gives for the last block, and point goes back to one.
	note() uint32
	point(token uint32) error
	// backspace goes back one block, and reports whether there was one.
	backspace() (bool, error)
	// seek goes to the start of the data, or to its end.
	seek(end bool) error

	// endInput follows io.EOF, and reports whether another volume may follow.
	endInput() (more bool, err error)
	// endOutput marks the end of what was written.
	endOutput(how ending) error
	// release ends the use of the volume.
	release(how ending) error
}

// An ending is the reason why the use of a volume ends.
type ending uint8

const (
	closed      ending = iota
	paused             // CLOSE TYPE=T
	volumeEnded        // the data set goes on elsewhere
	abandoned          // the task has abended
)

// errVolumeFull wraps the reason why a volume takes no more.
var errVolumeFull = errors.New("the volume is full")

// transfer is the point that all device I/O passes, to be counted, traced and
// made to fail. The operation is READ, WRITE or EXCP.
func (f *file) transfer(operation string) error {
	if f.spool || f.unit == nil {
		return nil // the spool's own blocks lie beneath a program's, and a dummy has none
	}
	f.dd.Transfers++
	s := f.step
	if s.task != nil && s.task.Tracing() {
		s.task.Trace(fmt.Sprintf("%s %s block %d %s %s", operation, f.ddname(), f.dd.Transfers, f.unit.serial, f.jfcb.Name().Get()))
	}
	if s.config.Faults == nil {
		return nil
	}
	t, u := s.task, f.unit
	err := s.config.Faults.AtTransfer(t, inject.Transfer{
		DDName: f.dds[0].Name, Volume: u.serial, Operation: operation, Device: s.generated(u),
		InUse: s.usesUnit, Move: func(to nucleus.Device) { s.swap(t, u, to) },
	})
	s.task = t // others may have run while the operator was asked
	if e, ok := errors.AsType[*inject.Failure](err); ok {
		return &IOError{Description: e.Description, Cause: e.Cause, Sense: e.Sense, channel: e.ChannelStatus}
	}
	return err
}

func (s *Step) usesUnit(address nucleus.Address) bool {
	for _, u := range s.units {
		if u.address == address {
			return true
		}
	}
	return false
}

// swap moves a volume to another drive. Its UCB stays where programs know it to be, and
// takes on the new address.
func (s *Step) swap(t guest.Task, u *unit, to nucleus.Device) {
	if u.address = to.Address; u.disk != nil {
		s.config.System.Volume(u.serial).Unit = to
	}
	if u.ucb != 0 && t != nil {
		ucb := (*block.UCB)(t.Storage().Modify(u.ucb, len(block.UCB{})))
		ucb.Unit().Set(int(u.address))
		ucb.Name().Set(u.name())
	}
}

// generated returns a unit as the nucleus describes it, or would.
func (s *Step) generated(u *unit) nucleus.Device {
	for _, d := range s.config.System.Config.Devices {
		if d.Address == u.address {
			return d
		}
	}
	return nucleus.Device{Address: u.address, UCBType: nucleus.UCBType(u.deviceType)}
}

// dummy is the device of DUMMY and NULLFILE: always at its end, and never full.
type dummy struct{}

func (dummy) start() error                        { return nil }
func (dummy) read() (key, data []byte, err error) { return nil, nil, io.EOF }
func (dummy) write(key, data []byte) error        { return nil }
func (dummy) note() uint32                        { return 0 }
func (dummy) point(uint32) error                  { return nil }
func (dummy) backspace() (bool, error)            { return true, nil }
func (dummy) seek(bool) error                     { return nil }
func (dummy) endInput() (bool, error)             { return false, nil }
func (dummy) endOutput(ending) error              { return nil }
func (dummy) release(ending) error                { return nil }
