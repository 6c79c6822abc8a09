// Package ckd models count-key-data devices and their tracks, and stores them
// in the image formats of Hercules: plain CKD (in one file or several),
// compressed CCKD and CCKD64, and shadow files. It knows nothing of labels or
// data sets.
package ckd

import (
	"fmt"
	"slices"
	"strings"
)

// A Device is one model of direct access storage device.
type Device struct {
	Name        string // "3330", "3330-11"
	Cylinders   int    // primary cylinders
	Alternates  int    // spare cylinders after them
	Heads       int    // tracks on a cylinder
	TrackLength int    // the capacity from which record costs are subtracted
	MaxRecord   int    // the longest unkeyed record
	UCBType     uint32 // UCBTYP, as the catalog and DEVTYPE give it
	Sectors     int    // for rotational position sensing; 0 without it

	code byte // names the device in an image's header
	gaps gaps
}

// gaps is a device's rule for the room that a record takes.
type gaps struct {
	key, block int // overhead of a key, and of a record
	// The oldest devices charge nothing for the gap after the last record, but
	// stretch the others by scale/2048.
	scale int
	// The 3375 and later round key and data up to cells. The 3390 and 9345 add
	// check bytes to each stretch of data too.
	cell    int
	checked bool
}

var (
	gaps2311 = gaps{key: 20, block: 61, scale: 2148}
	gaps3330 = gaps{key: 56, block: 135}
	gaps3340 = gaps{key: 75, block: 167}
	gaps3380 = gaps{key: 236, block: 492, cell: 32}
	gaps3390 = gaps{key: 9 * 34, block: 19 * 34, cell: 34, checked: true}
	gaps9345 = gaps{key: 7 * 34, block: 18 * 34, cell: 34, checked: true}
)

// Models of one type stand together, smallest first.
var devices = []Device{
	{"2301", 25, 0, 8, 20483, 20483, 0x30402002, 0, 0x01, gaps{key: 53, block: 133, scale: 2048}},
	{"2302", 246, 4, 46, 4984, 4984, 0x30002004, 0, 0x02, gaps2311},
	{"2303", 80, 0, 10, 4892, 4892, 0x30002003, 0, 0x03, gaps{key: 38, block: 108, scale: 2048}},
	{"2305-1", 48, 6, 8, 14568, 14136, 0x30502006, 90, 0x05, gaps{key: 202, block: 432}},
	{"2305-2", 96, 12, 8, 14858, 14660, 0x30502007, 180, 0x05, gaps{key: 91, block: 198}},
	{"2311", 200, 3, 10, 3625, 3625, 0x30002001, 0, 0x11, gaps2311},
	{"2314", 200, 3, 20, 7294, 7294, 0x30C02008, 0, 0x14, gaps{key: 45, block: 101, scale: 2137}},
	{"2321", 980, 20, 20, 2000, 2000, 0x30002005, 0, 0x21, gaps{key: 16, block: 84, scale: 2148}},
	{"3330", 404, 7, 19, 13165, 13030, 0x30502009, 128, 0x30, gaps3330},
	{"3330-11", 808, 7, 19, 13165, 13030, 0x3050200D, 128, 0x30, gaps3330},
	{"3340", 348, 1, 12, 8535, 8368, 0x3050200A, 64, 0x40, gaps3340},
	{"3340-70", 696, 2, 12, 8535, 8368, 0x3050200A, 64, 0x40, gaps3340},
	{"3350", 555, 5, 30, 19254, 19069, 0x3050200B, 128, 0x50, gaps{key: 82, block: 185}},
	{"3375", 959, 3, 12, 36000, 35616, 0x3050200C, 196, 0x75, gaps{key: 160, block: 384, cell: 32}},
	{"3380", 885, 1, 15, 47968, 47476, 0x3050200E, 222, 0x80, gaps3380},
	{"3380-E", 1770, 2, 15, 47968, 47476, 0x3050200E, 222, 0x80, gaps3380},
	{"3380-K", 2655, 3, 15, 47968, 47476, 0x3050200E, 222, 0x80, gaps3380},
	{"3390", 1113, 1, 15, 58786, 56664, 0x3050200F, 224, 0x90, gaps3390},
	{"3390-2", 2226, 1, 15, 58786, 56664, 0x3050200F, 224, 0x90, gaps3390},
	{"3390-3", 3339, 1, 15, 58786, 56664, 0x3050200F, 224, 0x90, gaps3390},
	{"3390-9", 10017, 3, 15, 58786, 56664, 0x3050200F, 224, 0x90, gaps3390},
	{"3390-27", 32760, 3, 15, 58786, 56664, 0x3050200F, 224, 0x90, gaps3390},
	{"3390-54", 65520, 3, 15, 58786, 56664, 0x3050200F, 224, 0x90, gaps3390},
	{"9345", 1440, 0, 15, 48280, 46456, 0x30502004, 213, 0x45, gaps9345},
	{"9345-2", 2156, 0, 15, 48280, 46456, 0x30502004, 213, 0x45, gaps9345},
}

var deviceSynonyms = map[string]string{
	"2305": "2305-1", "2311-1": "2311", "2314-1": "2314", "2319": "2314",
	"3330-1": "3330", "3330-2": "3330-11", "3340-1": "3340", "3340-35": "3340", "3340-2": "3340-70",
	"3350-1": "3350", "3375-1": "3375", "3380-1": "3380", "3380-A": "3380", "3380-B": "3380",
	"3380-D": "3380", "3380-J": "3380", "3380-2": "3380-E", "3380-3": "3380-K",
	"3390-1": "3390", "9345-1": "9345",
}

// Devices lists every known model.
func Devices() []*Device {
	all := make([]*Device, len(devices))
	for i := range devices {
		all[i] = &devices[i]
	}
	return all
}

// LookupDevice finds a model by name. Names are those of Hercules, so "3330-1"
// is the 404-cylinder model.
func LookupDevice(name string) (*Device, error) {
	wanted := strings.ToUpper(name)
	if usual, ok := deviceSynonyms[wanted]; ok {
		wanted = usual
	}
	var names []string
	for _, d := range Devices() {
		if d.Name == wanted {
			return d, nil
		}
		names = append(names, d.Name)
	}
	return nil, fmt.Errorf("unknown device %q; the devices are %s", name, strings.Join(names, ", "))
}

// DeviceByUCBType finds the first model with the class and unit bytes of a UCBTYP.
func DeviceByUCBType(ucbType uint32) (*Device, bool) {
	i := slices.IndexFunc(devices, func(d Device) bool { return uint16(d.UCBType) == uint16(ucbType) })
	if i < 0 {
		return nil, false
	}
	return &devices[i], true
}

// identifyDevice picks the smallest model that an image's geometry fits.
func identifyDevice(code byte, cylinders, slotSize int) (*Device, error) {
	var found *Device
	for _, d := range Devices() {
		if d.code != code || found != nil && d.slotSize() > slotSize {
			continue
		}
		found = d
		if cylinders <= d.Cylinders+d.Alternates && slotSize <= d.slotSize() {
			break
		}
	}
	if found == nil {
		return nil, fmt.Errorf("the header names an unknown device, X'%02X'", code)
	}
	return found, nil
}

// Type is the name without the model: "3330" for a 3330-11.
func (d *Device) Type() string { return d.Name[:4] }

func (d *Device) String() string { return d.Name }

// slotSize is the room for one track in a plain image.
func (d *Device) slotSize() int {
	return roundUp(emptyTrackSize+countSize+d.MaxRecord, 512)
}

// Cost is the part of TrackLength that a record takes when another follows it.
func (d *Device) Cost(keyLength, dataLength int) int {
	g := d.gaps
	if g.cell != 0 {
		cost := g.cells(g.block, dataLength)
		if keyLength > 0 {
			cost += g.cells(g.key, keyLength)
		}
		return cost
	}
	length := keyLength + dataLength
	if g.scale != 0 {
		length = length * g.scale / 2048
	}
	return g.block + g.keyGap(keyLength) + length
}

// LastCost is the part of TrackLength that the last record of a track takes.
func (d *Device) LastCost(keyLength, dataLength int) int {
	if d.gaps.scale == 0 {
		return d.Cost(keyLength, dataLength)
	}
	return d.gaps.keyGap(keyLength) + keyLength + dataLength
}

// RecordsPerTrack is the number of equal records that a track holds.
func (d *Device) RecordsPerTrack(keyLength, dataLength int) int {
	room := d.TrackLength - d.LastCost(keyLength, dataLength)
	if room < 0 {
		return 0
	}
	return 1 + room/d.Cost(keyLength, dataLength)
}

func (g gaps) keyGap(keyLength int) int {
	if keyLength == 0 {
		return 0
	}
	return g.key
}

func (g gaps) cells(overhead, length int) int {
	if g.checked {
		const checkBytes, stretch = 6, 232
		length += checkBytes
		length += checkBytes * ((length + stretch - 1) / stretch)
	}
	return roundUp(overhead+length, g.cell)
}

// Constants returns the eight bytes that describe the track in a format 4 DSCB
// and in DEVTYPE's answer: track length, the overheads of a keyed record and of
// a last keyed record, the saving without a key, flags and tolerance.
func (d *Device) Constants() [8]byte {
	const tolerance, wideOverhead, cellular = 0x01, 0x08, 0x30
	var c [8]byte
	g := d.gaps
	be.PutUint16(c[0:], uint16(d.TrackLength))
	if g.cell != 0 {
		c[5] = cellular
		return c
	}
	keyed := g.block + g.key
	c[2], c[3], c[4], c[5] = byte(keyed), byte(keyed), byte(g.key), tolerance
	be.PutUint16(c[6:], 512)
	switch {
	case g.scale != 0:
		c[3] = byte(g.key)
		be.PutUint16(c[6:], uint16(g.scale/4))
		if g.scale == 2048 {
			c[5] = 0
		}
	case keyed > 0xFF:
		be.PutUint16(c[2:], uint16(keyed))
		c[5] |= wideOverhead
	}
	return c
}

func roundUp(n, unit int) int { return (n + unit - 1) / unit * unit }
