// Package channel runs channel programs: chains of channel command words (CCWs)
// that move data between storage and a device. It has the commands of a
// count-key-data disk; other devices are its callers'.
package channel

import (
	"os360/internal/block"
	"os360/internal/storage"
)

// Memory is the storage that a channel program may use. An error is a protection check.
type Memory interface {
	Fetch(addr storage.Addr, n int) ([]byte, error)
	Store(addr storage.Addr, data []byte) error
}

// A Device carries out commands. An error is a failure of the host, and ends the run.
type Device interface {
	Execute(command byte, data *Data) (Status, error)
}

// Status is how a command ended, apart from channel end and device end.
type Status struct {
	Unit  block.Byte // StatusModifier, UnitCheck and UnitException
	Sense uint16
	// Immediate is set for a command that moves no data, and so has no wrong length.
	Immediate bool
	// OutOfExtent is set when the command would have left the data set.
	OutOfExtent bool
}

// The first two sense bytes.
const (
	CommandReject   = 0x8000
	DataCheck       = 0x0800
	TrackOverrun    = 0x0040
	InvalidSequence = 0x0010
	NoRecordFound   = 0x0008
	FileProtected   = 0x0004
)

// Check returns the status of a unit check.
func Check(sense uint16) Status { return Status{Unit: block.UnitCheck, Sense: sense, Immediate: true} }

// A Result is the channel status word at the end of a program, with the sense bytes.
type Result struct {
	Status
	Next     storage.Addr // eight past the last CCW
	Channel  block.Byte
	Residual int
	Command  byte
}

// Failed reports whether the program ended with anything but channel end and device end.
func (r Result) Failed() bool {
	return r.Unit.Has(block.UnitCheck|block.UnitException) || r.Channel != 0
}

// MaxCommands bounds the CCWs of one run, since a program may loop. It is enough
// to search every record of a hundred full cylinders.
const MaxCommands = 1 << 20

const (
	ccwSize           = len(block.CCW{})
	transferInChannel = 0x08
	commandKind       = 0x0F
)

// Data is the storage of one command: that of its CCW, and of those data-chained to it.
type Data struct {
	memory  Memory
	next    storage.Addr
	ccw     block.CCW
	area    storage.Addr
	count   int
	short   bool // the device had more to move
	fault   block.Byte
	fetched int
}

// Run runs the channel program at start.
func Run(memory Memory, device Device, start storage.Addr) (Result, error) {
	d := &Data{memory: memory, next: start}
	var r Result
	for d.fetch() {
		if r.Command = byte(*d.ccw.Command()); r.Command&commandKind == 0 {
			d.fault = block.ProgramCheck
			break
		}
		var err error
		d.short = false
		if r.Status, err = device.Execute(r.Command, d); err != nil {
			return r, err
		}
		flags := *d.ccw.Flags()
		suppressed := flags.Has(block.SuppressLength) && !flags.Has(block.ChainData)
		if !r.Immediate && (d.short || d.count > 0) && !suppressed && d.fault == 0 {
			d.fault = block.IncorrectLength
		}
		if d.fault != 0 || r.Failed() || !flags.Has(block.ChainCommand) {
			break
		}
		if r.Unit.Has(block.StatusModifier) {
			d.next = d.next.Add(ccwSize)
		}
	}
	r.Unit |= block.ChannelEnd | block.DeviceEnd
	r.Next, r.Channel, r.Residual = d.next, d.fault, d.count
	return r, nil
}

// fetch takes the next CCW, through a transfer in channel.
func (d *Data) fetch() bool {
	for transferred := false; ; transferred = true {
		if d.fetched++; d.fetched > MaxCommands || int(d.next)%ccwSize != 0 {
			d.fault = block.ProgramCheck
			return false
		}
		b, err := d.memory.Fetch(d.next, ccwSize)
		if err != nil {
			d.fault = block.ProtectionCheck
			return false
		}
		d.ccw, d.next = block.CCW(b), d.next.Add(ccwSize)
		if *d.ccw.Command()&commandKind != transferInChannel {
			break
		}
		if transferred {
			d.fault = block.ProgramCheck
			return false
		}
		d.next = d.ccw.Data().Get()
	}
	if d.area, d.count = d.ccw.Data().Get(), d.ccw.Count().Get(); d.count == 0 {
		d.fault = block.ProgramCheck
	}
	return d.fault == 0
}

// piece returns the next stretch of storage, of at most n bytes, or 0 if there is none.
func (d *Data) piece(n int, backward bool) (at storage.Addr, length int, skip bool) {
	if d.fault != 0 || d.count == 0 {
		return 0, 0, false
	}
	at, length, skip = d.area, min(n, d.count), d.ccw.Flags().Has(block.SkipTransfer)
	if d.area = at.Add(length); backward {
		d.area = at.Add(-length)
		at = d.area.Add(1)
	}
	if d.count -= length; d.count == 0 && d.ccw.Flags().Has(block.ChainData) {
		d.fetch()
	}
	return at, length, skip
}

// Send moves bytes from the device to storage, as far as there is room.
func (d *Data) Send(b []byte) { d.send(b, false) }

// SendBackward is Send for a tape that is read backward: the last byte goes to
// the CCW's address, and the others below it.
func (d *Data) SendBackward(b []byte) { d.send(b, true) }

func (d *Data) send(b []byte, backward bool) {
	for len(b) > 0 {
		at, n, skip := d.piece(len(b), backward)
		if n == 0 {
			d.short = true
			return
		}
		part, rest := b[:n], b[n:]
		if backward {
			part, rest = b[len(b)-n:], b[:len(b)-n]
		}
		if b = rest; !skip && d.memory.Store(at, part) != nil {
			d.fault = block.ProtectionCheck
		}
	}
}

// ReceiveUpTo moves at most n bytes from storage to the device.
func (d *Data) ReceiveUpTo(n int) []byte {
	var b []byte
	for len(b) < n {
		at, length, _ := d.piece(n-len(b), false)
		if length == 0 {
			break
		}
		part, err := d.memory.Fetch(at, length)
		if err != nil {
			d.fault = block.ProtectionCheck
		}
		b = append(b, part...)
	}
	return b
}

// Receive is ReceiveUpTo for a field of n bytes: fewer make the length wrong.
func (d *Data) Receive(n int) []byte {
	b := d.ReceiveUpTo(n)
	d.short = d.short || len(b) < n
	return b
}

// Faulty reports whether storage could not be reached, so that nothing should be written.
func (d *Data) Faulty() bool { return d.fault != 0 }
