package nucleus

import (
	"fmt"
	"slices"
	"strconv"

	"os360/internal/ckd"
)

// Address is a unit address: channel, control unit and device.
type Address uint16

// MaxAddress is the last address that three hexadecimal digits spell.
const MaxAddress Address = 0xFFF

func (a Address) String() string { return fmt.Sprintf("%03X", uint16(a)) }

// ParseAddress reads a unit address of three hexadecimal digits.
func ParseAddress(text string) (Address, bool) {
	n, err := strconv.ParseUint(text, 16, 16)
	return Address(n), err == nil && len(text) == 3
}

// Class is a device class: the third byte of a unit control block's type field.
type Class uint8

// The device classes.
const (
	Tape             Class = 0x80
	Communications   Class = 0x40
	ChannelToChannel Class = 0x41
	DirectAccess     Class = 0x20
	Display          Class = 0x10
	UnitRecord       Class = 0x08
	CharacterReader  Class = 0x04
)

// UCBType is the device type field of a unit control block (UCBTYP): model,
// options, class and unit type. The catalog and DEVTYPE use it too.
type UCBType uint32

// Class returns the device class.
func (t UCBType) Class() Class { return Class(t >> 8) }

// SharedDisk is the bit, UCBRR, of a disk that other systems can reach too.
const SharedDisk UCBType = 0x20 << 16

// Shared reports whether the device is such a disk.
func (t UCBType) Shared() bool { return t.Class() == DirectAccess && t&SharedDisk != 0 }

// Device is an I/O device (IODEVICE).
type Device struct {
	Address       Address
	Type          string // the generic name that UNIT= takes: 3330, 3330-1, 2400, 1403...
	UCBType       UCBType
	AlternatePath bool // OPTCHAN names a second channel
}

// Disk returns the table entry, still without an address, for a kind of disk.
func Disk(device *ckd.Device) Device {
	generic := device.Type()
	switch {
	case device.Name == "3330-11":
		generic = "3330-1"
	case generic == "2305":
		generic = device.Name
	}
	return Device{Type: generic, UCBType: UCBType(device.UCBType)}
}

// Class returns the device's class.
func (d Device) Class() Class { return d.UCBType.Class() }

// UnitName is a name for a group of devices (UNITNAME).
type UnitName struct {
	Name  string
	Units []Address
}

// AddUnit puts a unit in a group, which it makes if need be.
func (c *Config) AddUnit(group string, unit Address) {
	i := slices.IndexFunc(c.UnitNames, func(u UnitName) bool { return u.Name == group })
	if i < 0 {
		i, c.UnitNames = len(c.UnitNames), append(c.UnitNames, UnitName{Name: group})
	}
	if units := &c.UnitNames[i].Units; !slices.Contains(*units, unit) {
		*units = append(*units, unit)
	}
}

// Device returns the device at an address.
func (c *Config) Device(address Address) (Device, bool) {
	i := slices.IndexFunc(c.Devices, func(d Device) bool { return d.Address == address })
	if i < 0 {
		return Device{}, false
	}
	return c.Devices[i], true
}

// Units returns the devices that UNIT=name stands for: a group name, a device
// type or a unit address. It returns none if the system does not know the name.
func (c *Config) Units(name string) []Device {
	if i := slices.IndexFunc(c.UnitNames, func(u UnitName) bool { return u.Name == name }); i >= 0 {
		return c.devicesWhere(func(d Device) bool { return slices.Contains(c.UnitNames[i].Units, d.Address) })
	}
	if name == "SYSALLDA" {
		return c.devicesWhere(func(d Device) bool { return d.Class() == DirectAccess })
	}
	found := c.devicesWhere(func(d Device) bool { return d.Type == name || d.Address.String() == name })
	if found == nil && slices.Contains(tapeTypes, name) { // an image has no density, so any drive reads it
		return c.devicesWhere(func(d Device) bool { return d.Class() == Tape })
	}
	return found
}

var tapeTypes = []string{"2400", "2400-1", "2400-2", "2400-3", "2400-4", "3400-2", "3400-3", "3400-4", "3400-5", "3400-6", "3420"}

func (c *Config) devicesWhere(wanted func(Device) bool) []Device {
	var found []Device
	for _, d := range c.Devices {
		if wanted(d) {
			found = append(found, d)
		}
	}
	return found
}
