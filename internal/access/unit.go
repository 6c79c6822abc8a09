package access

import (
	"errors"
	"fmt"
	"slices"

	"os360/internal/block"
	"os360/internal/ckd"
	"os360/internal/dasd"
	"os360/internal/nucleus"
	"os360/internal/storage"
	"os360/internal/tape"
)

// A unit is a device of the machine, with the volume that is on it.
type unit struct {
	address    nucleus.Address
	deviceType block.DeviceType
	serial     string
	disk       *dasd.Volume
	device     *ckd.Device // nil unless it is a disk
	ucb        storage.Addr
	rest       rest // of a tape
}

type unitKey struct {
	medium     Medium
	serial     string
	deviceType block.DeviceType // of a unit record device
}

func (u *unit) name() string { return u.address.String() }

// The addresses of units that the nucleus need not have.
const (
	hostAddress    nucleus.Address = 0xFFF
	readerAddress  nucleus.Address = 0x00C
	printerAddress nucleus.Address = 0x00E
	tapeAddress    nucleus.Address = 0x180
)

var errNoSystem = errors.New("there is no system, and so no volume")

func (s *Step) diskUnit(serial string) (*unit, error) {
	key := unitKey{medium: Disk, serial: serial}
	if u := s.units[key]; u != nil {
		return u, nil
	}
	if s.config.System == nil {
		return nil, errNoSystem
	}
	v := s.config.System.Volume(serial)
	if v == nil {
		return nil, fmt.Errorf("no disk %s is mounted", serial)
	}
	s.units[key] = &unit{address: v.Unit.Address, deviceType: block.DeviceType(v.Device.UCBType), serial: serial, disk: v.Volume, device: v.Device}
	return s.units[key], nil
}

func (s *Step) findDataSet(serial, name string) (*dasd.DataSet, error) {
	u, err := s.diskUnit(serial)
	if err != nil {
		return nil, err
	}
	return u.disk.DataSet(name)
}

// residence returns the serial of the system residence volume.
func (s *Step) residence() string {
	if s.config.System == nil {
		return ""
	}
	return s.config.System.Residence().Serial()
}

// driveFor gives each tape a unit: the one that waits for it, or else the next.
func (s *Step) driveFor(dd *DD, serial string) *unit {
	key := unitKey{medium: Tape, serial: serial}
	if s.units[key] != nil {
		return s.units[key]
	}
	u := s.emptyDrives[dd]
	if u == nil || u.serial != "" {
		u = s.nextDrive()
	}
	if u.serial, s.units[key] = serial, u; u.ucb != 0 {
		(*block.UCB)(s.task.Storage().Bytes(u.ucb, len(block.UCB{}))).Volume().Set(serial)
	}
	return u
}

// emptyDrive is the unit of a statement that names no tape.
func (s *Step) emptyDrive(dd *DD) *unit {
	if s.emptyDrives[dd] == nil {
		s.emptyDrives[dd] = s.nextDrive()
	}
	return s.emptyDrives[dd]
}

// nextDrive takes the system's tape units in turn.
func (s *Step) nextDrive() *unit {
	var drives []nucleus.Device
	if s.config.System != nil {
		drives = slices.DeleteFunc(slices.Clone(s.config.System.Config.Devices), func(d nucleus.Device) bool { return d.Class() != nucleus.Tape })
	}
	u := &unit{address: tapeAddress, deviceType: block.Tape2400}
	if len(drives) > 0 {
		d := drives[s.tapesMounted%len(drives)]
		u.address, u.deviceType = d.Address, block.DeviceType(d.UCBType)
	}
	s.tapesMounted++
	return u
}

// mountReel puts a tape of the system on a drive. One that is to be created
// need not exist yet.
func (s *Step) mountReel(dd *DD, serial string, create bool) (*unit, *tape.Drive, error) {
	if s.config.System == nil {
		return nil, nil, errNoSystem
	}
	t := s.config.System.Tape(serial)
	if t == nil && !create {
		return nil, nil, fmt.Errorf("the system has no tape %s", serial)
	}
	if t == nil {
		var err error
		if t, err = s.config.System.NewTape(serial); err != nil {
			return nil, nil, err
		}
	}
	drive, err := t.Mount()
	return s.driveFor(dd, serial), drive, err
}

// scratchTape makes a blank tape to follow others. One without labels gets the serial
// Lxxxyy, where xxx numbers the data set and yy its volume.
func (s *Step) scratchTape(labelled bool, others []string) (string, error) {
	if s.config.System == nil {
		return "", errNoSystem
	}
	serial, n := "", 1
	if len(others) > 0 {
		fmt.Sscanf(others[len(others)-1], "L%03d", &n)
	}
	for ; !labelled && (serial == "" || s.config.System.Tape(serial) != nil); n++ {
		serial = fmt.Sprintf("L%03d%02d", n, (len(others)+1)%100)
	}
	t, err := s.config.System.NewTape(serial)
	if err != nil {
		return "", err
	}
	return t.Serial, nil
}

// hostUnit is where a host file seems to be: on a disk, unless it is a stream.
func (s *Step) hostUnit(dd *DD) *unit {
	switch h := dd.Host; {
	case h.Output != nil && h.Input == nil:
		return s.recordUnit(block.Printer1403)
	case h.isStream():
		return s.recordUnit(block.Reader2540)
	}
	key := unitKey{medium: Host}
	if s.units[key] == nil {
		device, _ := ckd.LookupDevice(hostDevice)
		s.units[key] = &unit{address: hostAddress, deviceType: block.DeviceType(device.UCBType), serial: hostSerial, device: device}
	}
	return s.units[key]
}

func (s *Step) recordUnit(t block.DeviceType) *unit {
	key := unitKey{medium: Host, deviceType: t}
	if s.units[key] == nil {
		s.units[key] = &unit{address: readerAddress, deviceType: t}
		if t == block.Printer1403 {
			s.units[key].address = printerAddress
		}
	}
	return s.units[key]
}

// spooledUnit is a printer or a punch whose output goes to the spool.
func (s *Step) spooledUnit(d *nucleus.Device) *unit {
	key := unitKey{medium: Host, serial: d.Address.String()}
	if s.units[key] == nil {
		s.units[key] = &unit{address: d.Address, deviceType: block.DeviceType(d.UCBType)}
	}
	return s.units[key]
}

// unitsOf returns the units that a DD statement is allocated to.
func (s *Step) unitsOf(dd *DD) []*unit {
	switch {
	case dd.Medium == Dummy || dd.DataSet() == nullFile:
		return nil
	case dd.RecordUnit != nil:
		return []*unit{s.spooledUnit(dd.RecordUnit)}
	case dd.Medium == Host && dd.Host.isTape(), dd.Medium == Tape && len(dd.Volumes) == 0:
		return []*unit{s.emptyDrive(dd)}
	case dd.Medium == Host:
		return []*unit{s.hostUnit(dd)}
	case dd.Medium == Tape:
		return []*unit{s.driveFor(dd, dd.Volumes[0])}
	}
	var units []*unit
	for _, serial := range dd.Volumes {
		if u, err := s.diskUnit(serial); err == nil {
			units = append(units, u)
		}
	}
	return units
}
