package nucleus

import (
	"fmt"
	"slices"
	"strconv"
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

// Device is an I/O device (IODEVICE).
type Device struct {
	Address       Address
	Type          string // the generic name that UNIT= takes: 3330, 3330-1, 2400, 1403...
	UCBType       UCBType
	AlternatePath bool // OPTCHAN names a second channel
}

// Class returns the device's class.
func (d Device) Class() Class { return d.UCBType.Class() }

// UnitName is a name for a group of devices (UNITNAME).
type UnitName struct {
	Name  string
	Units []Address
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
	return c.devicesWhere(func(d Device) bool { return d.Type == name || d.Address.String() == name })
}

func (c *Config) devicesWhere(wanted func(Device) bool) []Device {
	var found []Device
	for _, d := range c.Devices {
		if wanted(d) {
			found = append(found, d)
		}
	}
	return found
}
