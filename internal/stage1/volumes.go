package stage1

import (
	"cmp"
	"slices"

	"os360/internal/ckd"
	"os360/internal/nucleus"
)

// A volumeRequest is a volume that the deck names.
type volumeRequest struct {
	serial string
	device value // a device type; may be empty
	unit   value // an address, a device type or a unit name; may be empty
	use    nucleus.Use
	place
}

// request notes a volume. Of several mentions, the first to name a unit decides.
func (d *deck) request(keyword string, serial, unit value) *volumeRequest {
	name := d.serial(keyword, serial)
	i := slices.IndexFunc(d.requests, func(r *volumeRequest) bool { return r.serial == name })
	if i < 0 {
		i, d.requests = len(d.requests), append(d.requests, &volumeRequest{serial: name, place: serial.place})
	}
	r := d.requests[i]
	if r.unit.isEmpty() {
		r.unit = unit
	}
	return r
}

// VOLUME SERIAL=serial,UNIT=unit[,USE=PUBLIC|STORAGE|PRIVATE]
func volume(c *call) {
	serial, ok := c.need("SERIAL")
	unit, given := c.need("UNIT")
	use := c.choice("USE", "PUBLIC", "STORAGE", "PRIVATE")
	if ok && given {
		r := c.request("SERIAL", serial, unit)
		r.unit, r.use = unit, map[string]nucleus.Use{"PUBLIC": nucleus.Public, "STORAGE": nucleus.Storage}[use]
	}
}

func generate(c *call) {
	if c.residence != nil {
		c.errorf(c.place, idConflict, "a deck has either GENERATE or GENTSO")
	}
	if v, ok := c.take("GENTYPE"); ok && c.oneOf("GENTYPE", v.item(0), "ALL", "NUCLEUS", "IO", "PROCESSOR") != "ALL" {
		c.idle = append(c.idle, "GENTYPE="+v.String()+" (the whole system is made)")
	}
	serial, _ := c.take("RESVOL")
	device, _ := c.take("RESTYPE")
	unit, _ := c.take("RESNAME")
	if len(serial.items()) == 2 { // MVS has RESVOL=(serial,type)
		serial, device = serial.item(0), serial.item(1)
	}
	if serial.isEmpty() {
		serial.word = "SYSRES"
	}
	if device.isEmpty() && unit.isEmpty() {
		device.word = "2311"
	}
	c.residence = c.request("RESVOL", serial, unit)
	c.residence.device = device
	unit, _ = c.take("LNKNAME")
	if serial, ok := c.take("LNKVOL"); ok {
		c.choose(nucleus.LinkLibName, c.request("LNKVOL", serial, unit))
	}
}

// DSCBs in a VTOC. Output stays on the work volumes as data sets, so they need most.
const (
	privateDSCBs = 500
	workDSCBs    = 2800
)

// The volumes that a deck gets if it names none for such use.
var usualVolumes = []volumeRequest{
	{serial: "WORK01", use: nucleus.Public},
	{serial: "STOR01", use: nucleus.Storage},
	{serial: "WORK02", use: nucleus.Public},
}

// queueSerial is the volume that is made for a job queue on a unit of its own.
const queueSerial = "JOBQUE"

func (d *deck) placeVolumes() {
	if d.residence == nil {
		d.errorf(place{}, idMissing, "the deck has no GENERATE, which names the residence volume")
		return
	}
	d.mount(d.residence)
	for _, exact := range []bool{true, false} { // those that want one unit go first
		for _, r := range d.requests {
			if _, isAddress := nucleus.ParseAddress(r.unit.text()); r != d.residence && isAddress == exact {
				d.mount(r)
			}
		}
		if exact && !d.queueUnit.isEmpty() {
			d.placeQueue()
		}
	}
	if d.errors != nil {
		return
	}
	d.addUsualVolumes()
	for _, v := range d.Volumes {
		v.DSCBs = min(privateDSCBs, v.mostDSCBs())
		if v.Use != nucleus.Private {
			v.DSCBs = min(workDSCBs, v.mostDSCBs())
		}
		d.Config.Volumes = append(d.Config.Volumes, nucleus.Mount{Serial: v.Serial, Unit: v.Unit})
	}
}

func (d *deck) placeQueue() {
	address, ok := d.address("JOBQRES", d.queueUnit)
	if !ok {
		return
	}
	r := &volumeRequest{serial: queueSerial, unit: d.queueUnit, place: d.queueUnit.place}
	if v := d.volumeOn(address); v != nil {
		r.serial = v.Serial
	} else {
		d.mount(r)
	}
	d.choose(nucleus.JobQueueName, r)
}

// mount puts a volume on the first free disk that suits it.
func (d *deck) mount(r *volumeRequest) {
	named := r.unit
	units := d.Config.Units("SYSALLDA")
	for _, v := range []value{r.unit, r.device} {
		if v.isEmpty() {
			continue
		}
		named = v
		allowed := d.unitsNamed(v.text())
		if units = slices.DeleteFunc(units, func(u nucleus.Device) bool { return !slices.Contains(allowed, u) }); len(units) == 0 {
			d.errorf(v.place, idMissing, "volume %s needs a disk that answers to %s, and no IODEVICE defines one", r.serial, v.text())
			return
		}
	}
	if units = d.free(units); len(units) == 0 {
		d.errorf(cmp.Or(named.place, r.place), idConflict, "no disk is left free for volume %s", r.serial)
		return
	}
	d.addVolume(r, units[0])
}

// unitsNamed is Config.Units, but takes a model of disk too.
func (d *deck) unitsNamed(name string) []nucleus.Device {
	if device, ok := disk(name); ok {
		name = nucleus.Disk(device).Type
	}
	return d.Config.Units(name)
}

func (d *deck) free(units []nucleus.Device) []nucleus.Device {
	return slices.DeleteFunc(units, func(u nucleus.Device) bool {
		_, isDisk := disk(u.Type)
		return !isDisk || d.volumeOn(u.Address) != nil
	})
}

func (d *deck) addVolume(r *volumeRequest, unit nucleus.Device) {
	device, isDisk := disk(unit.Type)
	if !isDisk {
		d.errorf(r.place, idValue, "volume %s cannot be made on a %s", r.serial, unit.Type)
		return
	}
	for _, v := range []value{r.unit, r.device} {
		if model, ok := disk(v.text()); ok {
			device = model // 3390-3 is a 3390 too, but larger
		}
	}
	d.Volumes = append(d.Volumes, &Volume{Serial: r.serial, Device: device, Unit: unit.Address, Use: r.use})
}

func (d *deck) volumeOn(unit nucleus.Address) *Volume {
	return find(d.Volumes, func(v *Volume) bool { return v.Unit == unit })
}

func (d *deck) volumeNamed(serial string) *Volume {
	return find(d.Volumes, func(v *Volume) bool { return v.Serial == serial })
}

// addUsualVolumes gives temporary and new data sets somewhere to go, as an
// operator would by mounting scratch packs.
func (d *deck) addUsualVolumes() {
	has := map[nucleus.Use]bool{}
	for _, v := range d.Volumes {
		has[v.Use] = true
	}
	for _, r := range usualVolumes {
		if has[r.use] {
			continue
		}
		if v := d.volumeNamed(r.serial); v != nil {
			v.Use = r.use
		} else if units := d.free(d.Config.Units("SYSDA")); len(units) > 0 {
			d.addVolume(&r, slices.MaxFunc(units, d.compareForWork))
		}
	}
	if find(d.Volumes, func(v *Volume) bool { return v.Use == nucleus.Storage }) == nil {
		last := d.Volumes[len(d.Volumes)-1]
		last.Use = nucleus.Storage
		d.warnf("SYSDA has no free disk for a storage volume, so %s serves as one", last.Serial)
	}
}

// largestOldDisk is the capacity of a 3350. Programs of the period know no later device.
const largestOldDisk = 555 * 30 * 19069

// compareForWork prefers a unit that SYSSQ has too, then the largest disk of the period.
func (d *deck) compareForWork(a, b nucleus.Device) int {
	sequential := d.Config.Units("SYSSQ")
	worth := func(u nucleus.Device) int {
		device, _ := disk(u.Type)
		n := capacity(device)
		if n > largestOldDisk || u.Type == "2321" { // the data cell is large, but no work device
			n = 0
		}
		if slices.Contains(sequential, u) {
			n += largestOldDisk + 1
		}
		return n
	}
	return cmp.Compare(worth(a), worth(b))
}

func capacity(device *ckd.Device) int { return device.Cylinders * device.Heads * device.MaxRecord }

func find[T any](list []*T, wanted func(*T) bool) *T {
	if i := slices.IndexFunc(list, wanted); i >= 0 {
		return list[i]
	}
	return nil
}
