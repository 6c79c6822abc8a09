package access

import (
	"slices"

	"os360/internal/block"
	"os360/internal/ckd"
	"os360/internal/dasd"
	"os360/internal/guest"
	"os360/internal/storage"
)

// A debImage is a DCB's DEB in guest storage. Programs read it; the truth is in the file.
type debImage struct {
	at      storage.Addr // of the basic section
	size    int          // with the prefix
	extents int
}

const (
	debBasicSize  = len(block.DEB{})
	debExtentSize = len(block.DEBExtent{})
	// debMethodSize is the section after the extents: volume numbers and a member
	// name, or the first extent of each concatenated library.
	debMethodSize = 16
	// maxDEBExtents is what DEBNMEXT can count.
	maxDEBExtents = 255
	tcbDEBChain   = 8
	debID         = 0x0F
	// The file masks that allow seeks within a cylinder, and none.
	maskCylinder, maskTrack = 0x10, 0x18
)

// disks returns the data sets whose extents the DEB lists.
func (d *openDCB) disks() []*disk {
	if len(d.library) > 0 && d.partitioned() {
		return d.library
	}
	if direct, ok := d.method.(*direct); ok {
		return direct.parts
	}
	if on, ok := d.device.(*disk); ok {
		return []*disk{on}
	}
	return nil
}

// showVolume brings the DEB and the DCB up to date with the volume and the position.
func (d *openDCB) showVolume() error {
	if err := d.deb.build(d); err != nil {
		return err
	}
	d.showDeviceType()
	if on, ok := d.device.(*reel); ok {
		on.showCounts(on.sequence, on.dataSetSequence())
	}
	if _, ok := d.device.(*reel); ok && d.form.addresses {
		if err := d.extendTo(dcbBlockCount); err != nil {
			return err
		}
	}
	if on, ok := d.device.(*disk); ok && d.form.addresses {
		if err := d.extendTo(dcbDiskAddress); err != nil {
			return err
		}
		device := on.set.Volume().Device
		d.dcb.DeviceTable().Set(d.step.deviceEntry(on.f.unit))
		d.dcb.TrackBalance().Set(on.balance())
		if d.form.sequential {
			d.dcb.KeyOverhead().Set(device.Cost(1, 0) - device.Cost(0, 1))
		}
	}
	return d.showPosition()
}

// Values of DCBDEVT: a class, to which the unit type is added.
const (
	deviceDisk       block.Byte = 0x20
	deviceUnitRecord block.Byte = 0x40
	deviceTape       block.Byte = 0x80
)

func (d *openDCB) showDeviceType() {
	if !d.form.device || d.form.direct || d.unit == nil {
		return
	}
	class := deviceUnitRecord
	switch d.unit.deviceType.Class() {
	case block.ClassDisk:
		class = deviceDisk
	case block.ClassTape:
		class = deviceTape
	}
	*d.dcb.DeviceType() = class | d.unit.deviceType.Unit()
}

// showPosition follows each transfer.
func (d *openDCB) showPosition() error {
	d.dcb.OpenFlags().Turn(block.DCBLastWrote, d.wrote)
	if !d.form.addresses {
		return nil
	}
	switch on := d.device.(type) {
	case *disk:
		if d.wrote {
			if len(on.set.Extents()) != d.deb.extents {
				if err := d.deb.build(d); err != nil {
					return err
				}
			}
			d.dcb.TrackBalance().Set(on.balance())
		}
		d.shown = d.fullAddress(on, on.last)
		*d.dcb.DiskAddress() = d.shown
	case *reel:
		d.dcb.BlockCount().Set(uint32(on.count))
	}
	return nil
}

// takePosition follows a program that has changed DCBFDAD or the flag of the last operation.
func (d *openDCB) takePosition() {
	if d.mode.writes() && d.mode != update && !d.form.queued {
		d.wrote = d.dcb.OpenFlags().Has(block.DCBLastWrote)
	}
	if _, ok := d.device.(*disk); !ok || !d.form.addresses || *d.dcb.DiskAddress() == d.shown {
		return
	}
	d.shown = *d.dcb.DiskAddress()
	if on, ttr, ok := d.relative(&d.shown); ok {
		d.device = on
		on.moveTo(ttr)
	}
}

// fullAddress returns the MBBCCHHR of a record.
func (d *openDCB) fullAddress(on *disk, ttr dasd.TTR) (a block.FullAddress) {
	number, r := dasd.SplitTTR(ttr)
	track, extent, _ := on.set.Locate(number)
	if d.form.direct || len(d.library) > 1 {
		for _, other := range d.disks() {
			if other == on {
				break
			}
			extent += len(other.set.Extents())
		}
	}
	a.Extent().Set(extent)
	a.Cylinder().Set(int(track.Cylinder))
	a.Head().Set(int(track.Head))
	a.Record().Set(int(r))
	return a
}

// extentOf returns extent M of the DEB, and its data set.
func (d *openDCB) extentOf(m int) (*disk, dasd.Extent, bool) {
	for _, on := range d.disks() {
		extents := on.set.Extents()
		if m < len(extents) {
			return on, extents[m], true
		}
		m -= len(extents)
	}
	return nil, dasd.Extent{}, false
}

func trackOf(a *block.FullAddress) ckd.CCHH {
	return ckd.CCHH{Cylinder: uint16(a.Cylinder().Get()), Head: uint16(a.Head().Get())}
}

// relative is the inverse of fullAddress.
func (d *openDCB) relative(a *block.FullAddress) (*disk, dasd.TTR, bool) {
	on, extent, ok := d.extentOf(a.Extent().Get())
	if !ok || !extent.Contains(trackOf(a)) {
		return nil, 0, false
	}
	number, ok := on.set.Relative(trackOf(a))
	return on, dasd.MakeTTR(number, uint8(*a.Record())), ok
}

// build writes the DEB. It stays where it is, unless it outgrows its storage.
func (b *debImage) build(d *openDCB) error {
	body, count, err := d.debExtents()
	if d.indexed() {
		body, count, err = d.indexedExtents()
	}
	if err != nil {
		return err
	}
	size := block.DEBPrefixSize + debBasicSize + max(len(body), dasd.MaxExtents*debExtentSize+debMethodSize)
	t, memory := d.caller, d.caller.Storage()
	if size > b.size {
		if err := b.remove(d); err != nil {
			return err
		}
		start, err := t.GetMain(guest.SystemPool, size)
		if err != nil {
			return err
		}
		b.at, b.size = start.Add(block.DEBPrefixSize), size
		chain := d.owner.TCB().Add(tcbDEBChain)
		viewDEB(memory, b.at).Next().Set(memory.Address(chain))
		memory.SetAddress(chain, b.at)
	}
	prefix := b.at.Add(-block.DEBPrefixSize)
	(*block.DEBPrefix)(memory.Bytes(prefix, block.DEBPrefixSize)).Length().Set((b.size + 7) / 8)
	for i, routine := range d.appendages {
		(*block.DEBPrefix)(memory.Bytes(prefix, block.DEBPrefixSize)).Appendage(i).Set(routine)
	}
	deb := viewDEB(memory, b.at)
	deb.TCB().Set(d.owner.TCB())
	deb.DCB().Set(d.at)
	deb.Appendages().Set(prefix)
	deb.ExtentCount().Set(count)
	deb.MethodLength().Set(d.debMethodLength())
	*deb.Status(), *deb.OpenOption() = d.jfcb.Disposition(), d.option&^lastEntry
	deb.Flags().Turn(block.DEBAuthorized, d.authorized())
	deb.KeyAndID().Set(int(t.Key())<<4 | debID)
	if *deb.ExtentScale() = 2; len(d.disks()) > 0 {
		*deb.ExtentScale() = 4
	}
	if d.indexed() {
		d.countAreas(body, b.at.Add(debBasicSize))
	}
	memory.Write(b.at.Add(debBasicSize), body)
	d.dcb.DEB().Set(b.at)
	b.extents = count
	return nil
}

// authorized reports whether every data set of the DCB is an authorized library.
func (d *openDCB) authorized() bool {
	system, disks := d.step.System(), d.disks()
	return system != nil && len(disks) > 0 && !slices.ContainsFunc(disks, func(on *disk) bool {
		return on.staged != nil || !system.Parameters.IsAuthorized(on.set.Name(), on.set.Volume().Serial())
	})
}

// debMethodLength is DEBAMLNG, by which programs tell whether the DD statement
// of a library that is open for output names a member.
func (d *openDCB) debMethodLength() int {
	switch {
	case !d.partitioned():
		return debMethodSize
	case !d.mode.creates():
		return max(len(d.library)-1, 0)
	case d.member() != "":
		return len(d.jfcb.Member())
	}
	return 0
}

func viewDEB(memory *storage.Storage, at storage.Addr) *block.DEB {
	return (*block.DEB)(memory.Bytes(at, debBasicSize))
}

// debExtents returns what follows the basic section, and the number of extents.
func (d *openDCB) debExtents() (body []byte, count int, err error) {
	tail := make([]byte, debMethodSize)
	if !d.partitioned() {
		(*block.Half)(tail).Set(d.volume + 1)
		(*block.Half)(tail[2:]).Set(d.jfcb.VolumeCount().Get())
		if name := d.member(); name != "" {
			block.Text(tail[4:12]).Set(name)
		}
	} else if name := d.member(); name != "" && d.mode.creates() {
		block.Text(tail[:8]).Set(name)
	}
	disks := d.disks()
	if len(disks) == 0 {
		var entry block.TIOTDevice
		ucb, err := d.step.ucbOf(d.unit)
		entry.UCB().Set(ucb)
		return append(entry[:], tail...), 1, err
	}
	for i, on := range disks {
		ucb, err := d.step.ucbOf(on.f.unit)
		if err != nil {
			return nil, 0, err
		}
		if i > 0 && d.partitioned() {
			tail[i-1] = byte(count)
		}
		for _, extent := range on.set.Extents() {
			entry := describeExtent(extent, on.set.Volume().Heads)
			entry.UCB().Set(ucb)
			body, count = append(body, entry[:]...), count+1
		}
	}
	if count > maxDEBExtents {
		return nil, 0, d.fail(failTooManyExtents, "it has %d extents in all; the most is %d", count, maxDEBExtents)
	}
	return append(body, tail...), count, nil
}

func describeExtent(extent dasd.Extent, heads int) (entry block.DEBExtent) {
	if *entry.FileMask() = maskTrack; extent.Kind == dasd.CylinderExtent {
		*entry.FileMask() = maskCylinder
	}
	cylinder, head := entry.First()
	cylinder.Set(int(extent.First.Cylinder))
	head.Set(int(extent.First.Head))
	cylinder, head = entry.Last()
	cylinder.Set(int(extent.Last.Cylinder))
	head.Set(int(extent.Last.Head))
	entry.Tracks().Set(extent.Tracks(heads))
	return entry
}

// remove takes the DEB off its task's chain, and frees it.
func (b *debImage) remove(d *openDCB) error {
	if b.at == 0 {
		return nil
	}
	memory := d.caller.Storage()
	link := d.owner.TCB().Add(tcbDEBChain)
	for range len(d.step.dcbs) + 1 {
		next := memory.Address(link)
		if next == b.at {
			memory.SetAddress(link, viewDEB(memory, b.at).Next().Get())
		}
		if next == b.at || next == 0 {
			break
		}
		link = next.Add(wordSize)
	}
	at, size := b.at.Add(-block.DEBPrefixSize), b.size
	*b = debImage{}
	return d.caller.FreeMain(guest.SystemPool, at, size)
}

// dcbOfDEB finds the DCB whose DEB register 1 points at.
func (s *Step) dcbOfDEB(t guest.Task) (*openDCB, error) {
	return s.dcbAt(t, viewDEB(t.Storage(), addressIn(t, 1)).DCB().Get(), "the DEB in a conversion of disk addresses")
}

// convertTTR turns the TTRN in register 0 into an MBBCCHHR where register 2 points.
func (s *Step) convertTTR(t guest.Task) error {
	d, err := s.dcbOfDEB(t)
	if err != nil {
		return err
	}
	ttrn := t.Registers()[0]
	number, r := dasd.SplitTTR(dasd.TTR(ttrn >> 8))
	disks := d.disks()
	for _, on := range disks[min(int(byte(ttrn)), len(disks)):] {
		if number < on.set.Tracks() {
			a := d.fullAddress(on, dasd.MakeTTR(number, r))
			return firstError(t.Store(addressIn(t, 2), a[:]), returnCode(t, 0))
		}
		number -= on.set.Tracks()
	}
	return returnCode(t, 4)
}

// convertAddress turns the MBBCCHHR where register 2 points into TTR0 in register 0.
func (s *Step) convertAddress(t guest.Task) error {
	d, err := s.dcbOfDEB(t)
	if err != nil {
		return err
	}
	a, err := t.Fetch(addressIn(t, 2), len(block.FullAddress{}))
	if err != nil {
		return err
	}
	on, ttr, _ := d.relative((*block.FullAddress)(a))
	for _, before := range d.disks() {
		if before == on || on == nil {
			break
		}
		ttr += dasd.MakeTTR(before.set.Tracks(), 0)
	}
	t.Registers()[0] = uint32(ttr) << 8
	return returnCode(t, 0)
}
