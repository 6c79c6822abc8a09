package stage1

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"os360/internal/ckd"
	"os360/internal/nucleus"
)

// unitTypes gives the generic name and UCB type of the devices, other than
// disks, that a job can use.
var unitTypes = map[string]nucleus.Device{
	"2400":  {Type: "2400", UCBType: 0x30008001},
	"3400":  {Type: "3400-3", UCBType: 0x34008003},
	"2540R": {Type: "2540", UCBType: 0x10000801},
	"2540P": {Type: "2540-2", UCBType: 0x10000802},
	"1442":  {Type: "1442", UCBType: 0x10000803},
	"2501":  {Type: "2501", UCBType: 0x10000804},
	"2520":  {Type: "2520", UCBType: 0x10000805},
	"3505":  {Type: "3505", UCBType: 0x10000806},
	"1403":  {Type: "1403", UCBType: 0x10000808},
	"1404":  {Type: "1404", UCBType: 0x10000808},
	"3211":  {Type: "3211", UCBType: 0x10000809},
	"1443":  {Type: "1443", UCBType: 0x1000080A},
	"3203":  {Type: "3203", UCBType: 0x1000080B},
	"3525":  {Type: "3525", UCBType: 0x1000080C},
	"3800":  {Type: "3800", UCBType: 0x1000080E},
	"2671":  {Type: "2671", UCBType: 0x10000810},
	"1052":  {Type: "1052", UCBType: 0x10000820},
	"3210":  {Type: "3210", UCBType: 0x10000822},
	"3215":  {Type: "3215", UCBType: 0x10000823},
}

// sameAs names the devices that a program cannot tell from another.
var sameAs = map[string]string{
	"2401": "2400", "2402": "2400", "2403": "2400", "2404": "2400", "2415": "2400", "2420": "2400",
	"3410": "3400", "3420": "3400", "2319": "2314", "3333": "3330", "3344": "3340",
}

// idleUnits are the devices that get an address, but that no job can use.
var idleUnits = map[nucleus.Class][]string{
	nucleus.Display:          strings.Fields("1053 2250 2260 2280 2282 3036 3066 3138 3148 3158 3277 3278 3284 3286 5450"),
	nucleus.ChannelToChannel: {"CTC"},
	nucleus.CharacterReader:  strings.Fields("1275 1285 1287 1288 1419 3886 3890"),
	nucleus.UnitRecord:       strings.Fields("2245 2495 3213 3540 7340 DUMMY"),
	nucleus.Communications: strings.Fields("1030 1050 1050X 1060 1130 115A 2020 2265 2740 2740C 2740X 2741C 2741P 2780 " +
		"2955 3704 3705 3791L 7770 83B3 BSC1 BSC2 BSC3 S360 TWX WTTA"),
}

// disk finds the device that a generic name stands for. To IBM, unlike
// Hercules, a 3330-1 is the model 11.
func disk(generic string) (*ckd.Device, bool) {
	if generic == "3330-1" {
		generic = "3330-11"
	}
	device, err := ckd.LookupDevice(cmp.Or(sameAs[generic], generic))
	return device, err == nil
}

func channel(c *call) {
	v, ok := c.need("ADDRESS")
	if !ok {
		return
	}
	for _, item := range v.items() {
		n, err := strconv.ParseUint(item.text(), 16, 4)
		if err != nil {
			c.wrong("ADDRESS", item, "a channel number from 0 to F")
		}
		c.channels = append(c.channels, nucleus.Address(n))
	}
}

func iodevice(c *call) {
	unit, ok := c.need("UNIT")
	addresses, given := c.need("ADDRESS")
	if !ok || !given {
		return
	}
	device := c.deviceOfType(unit)
	_, device.AlternatePath = c.take("OPTCHAN")
	if v, ok := c.take("DEVTYPE"); ok {
		n, err := strconv.ParseUint(v.text(), 16, 32)
		if device.UCBType = nucleus.UCBType(n); err != nil {
			c.wrong("DEVTYPE", v, "eight hexadecimal digits")
		}
	}
	if device.Class() == nucleus.DirectAccess && c.sharesDisk() {
		device.UCBType |= nucleus.SharedDisk
	}
	usualCount := 1
	if device.Type == "2314" {
		usualCount = 8 // the drives of one facility
	}
	for _, address := range c.addressRange("ADDRESS", addresses, usualCount) {
		if first, taken := c.devices[address]; taken {
			c.errorf(addresses.place, idConflict, "address %v already has a device, from line %d", address, first.card.line)
			return
		}
		device.Address, c.devices[address] = address, addresses.place
		c.Config.Devices = append(c.Config.Devices, device)
	}
}

func (c *call) deviceOfType(unit value) nucleus.Device {
	name := strings.TrimPrefix(unit.text(), "HASP-") // its pseudo devices
	name = cmp.Or(sameAs[name], name)
	if device, ok := unitTypes[name]; ok {
		return device
	}
	if device, ok := disk(name); ok {
		if v, given := c.take("MODEL"); given {
			if model, err := ckd.LookupDevice(name + "-" + v.text()); err == nil {
				device = model
			} else {
				c.idle = append(c.idle, "MODEL="+v.text())
			}
		}
		return nucleus.Disk(device)
	}
	for class, names := range idleUnits {
		if slices.Contains(names, name) {
			c.idle = append(c.idle, "UNIT="+name)
			return nucleus.Device{Type: name, UCBType: nucleus.UCBType(class) << 8}
		}
	}
	c.wrong("UNIT", unit, "a device type such as 2314, 3330, 2401, 1403 or 2540R")
	return nucleus.Device{}
}

// addressRange reads an address, or (address,count).
func (c *call) addressRange(keyword string, v value, count int) []nucleus.Address {
	first, ok := c.address(keyword, v.item(0))
	if len(v.items()) > 2 {
		c.wrong(keyword, v, "an address, or (address,count)")
	}
	if !ok {
		return nil
	}
	room := int(0x100 - first&0xFF) // on the channel
	if !v.item(1).isEmpty() {
		count = c.count("the number of units", v.item(1), 1, room)
	}
	addresses := make([]nucleus.Address, min(count, room))
	for i := range addresses {
		addresses[i] = first + nucleus.Address(i)
	}
	return addresses
}

// A unitName is one call of UNITNAME. Several may add to one name.
type unitName struct {
	nucleus.UnitName
	place
}

var unitNamePattern = regexp.MustCompile(`^[A-Z0-9@#$/-]{1,8}$`)

func unitname(c *call) {
	name, ok := c.need("NAME")
	units, given := c.need("UNIT")
	if !ok || !given {
		return
	}
	if !unitNamePattern.MatchString(name.text()) {
		c.wrong("NAME", name, "up to eight letters and digits")
	}
	group := unitName{nucleus.UnitName{Name: name.text()}, units.place}
	ranges := units.items()
	if second := units.item(1).String(); len(ranges) == 2 && second != "" && len(second) < 3 {
		ranges = []value{units} // (address,count) without its second parentheses
	}
	for _, v := range ranges {
		group.Units = append(group.Units, c.addressRange("UNIT", v, 1)...)
	}
	c.unitNames = append(c.unitNames, group)
}

func (d *deck) checkDevices() {
	config := &d.Config
	slices.SortFunc(config.Devices, func(a, b nucleus.Device) int { return cmp.Compare(a.Address, b.Address) })
	for _, device := range config.Devices {
		if channel := device.Address >> 8; d.channels != nil && !slices.Contains(d.channels, channel) {
			d.errorf(d.devices[device.Address], idMissing, "no CHANNEL defines channel %X", uint16(channel))
			d.channels = append(d.channels, channel)
		}
	}
	for _, v := range d.unitUses {
		address, _ := nucleus.ParseAddress(v.text())
		d.needDevice(address, v.place)
	}
	for _, group := range d.unitNames {
		for _, address := range group.Units {
			if !d.needDevice(address, group.place) {
				break
			}
			config.AddUnit(group.Name, address)
		}
	}
	d.supplyUnitName("SYSDA")
	d.supplyUnitName("SYSSQ")
}

func (d *deck) needDevice(address nucleus.Address, at place) bool {
	_, ok := d.devices[address]
	if !ok {
		d.errorf(at, idMissing, "no IODEVICE defines address %v", address)
	}
	return ok
}

func (d *deck) supplyUnitName(name string) {
	if d.Config.Units(name) != nil {
		return
	}
	d.warnf("the deck has no unit name %s, which procedures use; it now stands for all disks", name)
	for _, device := range d.Config.Devices {
		if device.Class() == nucleus.DirectAccess {
			d.Config.AddUnit(name, device.Address)
		}
	}
}
