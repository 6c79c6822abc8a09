package scheduler

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"os360/internal/access"
	"os360/internal/block"
	"os360/internal/dasd"
	"os360/internal/jobq"
	"os360/internal/nucleus"
	"os360/internal/record"
	"os360/internal/system"
)

// generated matches the name of a temporary data set, and gives its job and last qualifier.
var generated = regexp.MustCompile(`^SYS\d{5}\.T\d{6}\.[RSI]V\d{3}\.([^.]+)\.([^.]+)$`)

// foreignUnits are unit names that jobs for other installations use. Where the
// system has no such units, they stand for any of its disks or tape drives.
var foreignUnits = map[nucleus.Class]*regexp.Regexp{
	nucleus.DirectAccess: regexp.MustCompile(`^(SYSDA|SYSALLDA|SYSSQ|VIO|SYSVIO|SORTDA|SORT|WORK|DISK|DASD|TEMP|23(0[1235]|1[149])|33[3-9][05])(-\d+)?$`),
	nucleus.Tape:         regexp.MustCompile(`^(TAPE[79]?|CART|24[012]0|34[0-9]0)(-\d+)?$`),
}

// unitClass returns the kind of device that a unit name asks for, or 0 if the
// name is unknown. A group of several kinds gives disks, if it has any.
func (s *Scheduler) unitClass(unit string) nucleus.Class {
	devices := s.System.Config.Units(unit)
	isDisk := func(d nucleus.Device) bool { return d.Class() == nucleus.DirectAccess }
	if unit == "" || slices.ContainsFunc(devices, isDisk) {
		return nucleus.DirectAccess
	} else if len(devices) > 0 {
		return devices[0].Class()
	}
	for class, names := range foreignUnits {
		if names.MatchString(unit) {
			return class
		}
	}
	return 0
}

// eligible returns the disks that take a data set for which no volume is named,
// best first: public ones for temporary data sets, then storage volumes.
func (s *Scheduler) eligible(unit string, temporary bool) []*system.Volume {
	var all, named []*system.Volume
	devices := s.System.Config.Units(unit)
	_, isAddress := nucleus.ParseAddress(unit)
	for _, v := range s.System.Volumes() {
		use := s.use(v)
		if s.unavailable(v) != "" || use == nucleus.Private || use == nucleus.Public && !temporary {
			continue
		}
		if all = append(all, v); slices.Contains(devices, v.Unit) {
			named = append(named, v)
		}
	}
	if len(named) == 0 && !(isAddress && len(devices) > 0) {
		named = all
	}
	slices.SortStableFunc(named, func(a, b *system.Volume) int { return cmp.Compare(s.use(a), s.use(b)) })
	return named
}

// disk returns a volume that a statement names.
func (s *Scheduler) disk(serial string) (*system.Volume, error) {
	v := s.System.Volume(serial)
	if v == nil {
		return nil, refuse("IEF244I", "UNABLE TO ALLOCATE", "volume %s is not mounted; put its image in %s (\"dasdimg create\" makes a disk)", serial, s.System.Dir())
	}
	if why := s.unavailable(v); why != "" {
		return nil, refuse("IEF244I", "UNABLE TO ALLOCATE", "volume %s %s", serial, why)
	}
	return v, nil
}

var errNoVolume = errors.New("no public or storage volume is mounted for it")

// allocateOnAny makes a data set on the first of the volumes that has room.
func allocateOnAny(volumes []*system.Volume, r dasd.Request) (set *dasd.DataSet, err error) {
	err = errNoVolume
	for _, v := range volumes {
		if set, err = v.Allocate(r); !errors.Is(err, dasd.ErrNoSpace) && !errors.Is(err, dasd.ErrVTOCFull) && !errors.Is(err, dasd.ErrTooManyExtents) {
			break
		}
	}
	return set, err
}

func hasSpace(j *block.JFCB) bool { return *j.SpaceFlags() != 0 || j.Primary().Get() > 0 }

// allocateOnUnit allocates a statement whose data set is not known to exist.
func (s *stepRun) allocateOnUnit(dd *jobq.DD) error {
	class := s.unitClass(dd.Unit)
	if len(dd.Volumes) > 0 && s.System.Volume(dd.Volumes[0]) != nil {
		class = nucleus.DirectAccess
	} else if len(dd.Volumes) > 0 && s.hasTape(dd.Volumes[0]) {
		class = nucleus.Tape
	}
	isOld := dd.JFCB.Disposition() == block.JFCBOld
	switch {
	case class == 0:
		return refuse("IEF210I", "UNIT FIELD SPECIFIES INCORRECT DEVICE NAME", "the system has no unit called %s; SYSDA is any disk, and TAPE any tape", dd.Unit)
	case class == nucleus.UnitRecord:
		return s.allocateUnitRecord(dd)
	case class != nucleus.Tape && class != nucleus.DirectAccess:
		return refuse("IEF244I", "UNABLE TO ALLOCATE", "unit %s is a kind of device that jobs cannot use here", dd.Unit)
	case isOld && dd.JFCB.Status().Has(block.JFCBTemporary) && class == nucleus.DirectAccess && hasSpace(&dd.JFCB):
		return s.allocateDisk(dd)
	case isOld && dd.JFCB.Status().Has(block.JFCBTemporary):
		return refuse("IEF212I", "DATA SET NOT FOUND", "no earlier step has passed %s", shortName(dd))
	case isOld:
		return refuse("IEF212I", "DATA SET NOT FOUND", "%s is not cataloged or passed, and the statement names no volume", shortName(dd))
	case class == nucleus.Tape:
		dd.Created = true
		return s.mountTapes(dd)
	}
	return s.allocateDisk(dd)
}

// allocateUnitRecord spools what a job writes to a printer or a punch.
func (s *stepRun) allocateUnitRecord(dd *jobq.DD) error {
	const reader2501, reader2540 = 0x04, 0x01
	device, err := s.onlineDevice(dd.Unit, nucleus.UnitRecord)
	if err != nil {
		return err
	}
	switch kind := uint8(device.UCBType); {
	case kind == reader2540 || kind == reader2501:
		return refuse("IEF244I", "UNABLE TO ALLOCATE", "card reader %s has no cards; give them in the stream, or with --dd", device.Address)
	case block.DeviceType(device.UCBType).IsPrinter():
		dd.Class = "A"
	default:
		dd.Class = "B"
	}
	dd.SysOut, dd.Unit = true, ""
	dd.JFCB.Name().Set(s.spoolName(s.job, fmt.Sprintf("U8%03d%03d", s.index, len(s.allocated))))
	*dd.JFCB.Interface(), *dd.JFCB.Status() = block.JFCBSpooled, block.JFCBMod|block.JFCBTemporary
	if err := s.allocateSysout(dd); err != nil {
		return err
	}
	s.allocated[len(s.allocated)-1].RecordUnit = &device
	return nil
}

// onlineDevice returns the first device of a class that a unit name allows.
func (s *Scheduler) onlineDevice(unit string, class nucleus.Class) (nucleus.Device, error) {
	devices := s.System.Config.Units(unit)
	if !slices.ContainsFunc(devices, func(d nucleus.Device) bool { return d.Class() == class }) {
		devices = s.System.Config.Devices
	}
	for _, d := range devices {
		if d.Class() == class && !s.settings.Offline[d.Address.String()] {
			return d, nil
		}
	}
	return nucleus.Device{}, refuse("IEF244I", "UNABLE TO ALLOCATE", "no unit of the kind that %s asks for is online", cmp.Or(unit, "the volume"))
}

func (s *stepRun) mountTapes(dd *jobq.DD) error {
	for _, serial := range dd.Volumes {
		if s.hasTape(serial) {
			continue
		}
		if !dd.Created || s.unitClass(dd.Unit) != nucleus.Tape {
			_, err := s.disk(serial)
			return cmp.Or(err, refuse("IEF244I", "UNABLE TO ALLOCATE", "volume %s is a disk, and %s a tape", serial, dd.Volumes[0]))
		}
		if _, err := s.System.NewTape(serial); err != nil {
			return refuse("IEF244I", "UNABLE TO ALLOCATE", "%v", err)
		}
	}
	device, err := s.onlineDevice(dd.Unit, nucleus.Tape)
	if err != nil {
		return err
	}
	dd.Allocated = true
	a := s.add(dd, access.Tape)
	a.device = device
	for _, other := range s.allocated {
		if other.tables == dd.Reference && len(dd.Volumes) == 0 {
			a.SameTape = other.DD // whose scratch volume is not known until it is opened
		}
	}
	return nil
}

func (s *Scheduler) hasTape(serial string) bool { return s.System.Tape(serial) != nil }

func (s *stepRun) allocateSysout(dd *jobq.DD) error {
	if dd.Allocated {
		return s.mount(dd)
	}
	space := s.spoolSpace(dd.Unit)
	dd.Volumes, dd.Reference = nil, nil
	*dd.JFCB.SpaceFlags() = block.SpaceTracks
	dd.JFCB.Primary().Set(space.Primary)
	dd.JFCB.Secondary().Set(space.Secondary)
	dd.JFCB.DirectoryBlocks().Set(0)
	return s.allocateDisk(dd)
}

// request returns the new data set that a JFCB describes.
func request(j *block.JFCB) dasd.Request {
	r := dasd.Request{
		Name: j.Name().Get(), Organization: dasd.Organization(*j.Organization()) << 8, KeyLength: j.KeyLength().Get(),
		Attributes: j.Attributes(),
		Space: dasd.Space{
			Unit: dasd.Unit(*j.SpaceFlags() & block.SpaceUnit), Placement: dasd.Placement(*j.SpaceFlags() &^ block.SpaceUnit),
			Primary: j.Primary().Get(), Secondary: j.Secondary().Get(), Directory: j.DirectoryBlocks().Get(),
			BlockLength: j.AverageBlock().Get(), Start: j.AbsoluteTrack().Get(),
		},
		Expires: dasd.Date(*j.Expires()), UserLabels: *j.LabelType() == block.LabelSUL,
	}
	if j.Interface().Has(block.JFCBSpooled) {
		r.KeyLength = 0 // the field holds PRTSP or STACK
	}
	if r.Organization == 0 && r.Space.Directory == 0 {
		r.Organization = dasd.Sequential
	}
	return r
}

// allocateDisk makes a new data set on direct access.
func (s *stepRun) allocateDisk(dd *jobq.DD) error {
	j := &dd.JFCB
	if !hasSpace(j) && strings.HasSuffix(dd.Unit, "VIO") {
		*j.SpaceFlags() = block.SpaceCylinders
		j.Primary().Set(1)
		j.Secondary().Set(5)
	} else if !hasSpace(j) {
		return refuse("IEF127I", "NO SPACE PARAMETER GIVEN FOR A NEW DATA SET",
			"%s is new, and needs SPACE; if it exists, say DISP=SHR or DISP=OLD", shortName(dd))
	}
	if statements := s.areaStatements(dd); statements != nil && !dd.SysOut {
		return s.allocateArea(dd, statements)
	}
	volumes, err := s.candidates(dd)
	if err != nil {
		return err
	}
	set, err := s.place(dd, volumes)
	if err != nil {
		return spaceError(dd, volumes, err)
	}
	if len(dd.Volumes) == 0 {
		dd.Volumes = []string{set.Volume().Serial()}
	}
	dd.Allocated, dd.Created = true, true
	s.addSpares(s.add(dd, access.Disk))
	return set.UpdateLabel(func(label *dasd.Format1) { s.completeLabel(label, j) })
}

// candidates returns the volumes on which a new data set may start.
func (s *stepRun) candidates(dd *jobq.DD) ([]*system.Volume, error) {
	for _, serial := range dd.Volumes {
		if _, err := s.disk(serial); err != nil {
			return nil, err
		}
	}
	if len(dd.Volumes) > 0 {
		return []*system.Volume{s.System.Volume(dd.Volumes[0])}, nil
	}
	temporary := dd.JFCB.Status().Has(block.JFCBTemporary) || dd.Normal == 0 || dd.Normal == jobq.Delete
	volumes := s.eligible(dd.Unit, temporary)
	if dd.JFCB.Status().Has(block.JFCBTemporary) {
		// A second &&NAME of one job goes to a volume that lacks the first.
		if others := slices.DeleteFunc(slices.Clone(volumes), func(v *system.Volume) bool { return !s.lacks(v.Serial(), dd.JFCB.Name().Get()) }); len(others) > 0 {
			return others, nil
		}
	}
	return volumes, nil
}

// generousTracks is the size of a 3350. A temporary data set that asks for no
// more fitted the machine that its JCL was written for.
const generousTracks = 555 * 30

// place makes the data set. A work file whose SPACE is more than any volume has
// free starts smaller, and may grow.
func (s *stepRun) place(dd *jobq.DD, volumes []*system.Volume) (*dasd.DataSet, error) {
	r := request(&dd.JFCB)
	if dd.Suballocated && dd.Reference != nil {
		return suballocate(volumes[0], dd.Reference.JFCB.Name().Get(), r)
	}
	if r.Split.Share = dd.JFCB.SplitShare().Get(); dd.Split && dd.Reference != nil {
		r.Split.With = dd.Reference.JFCB.Name().Get()
	}
	set, err := allocateOnAny(volumes, r)
	if !errors.Is(err, dasd.ErrNoSpace) || len(dd.Volumes) > 0 || !dd.JFCB.Status().Has(block.JFCBTemporary) || r.Space.Unit == dasd.AbsoluteTracks {
		return set, err
	}
	if tracks, _ := volumes[0].TracksFor(r.Space, r.Space.Primary, r.KeyLength); tracks > generousTracks {
		return nil, err
	}
	for r.Space.Primary > 1 && errors.Is(err, dasd.ErrNoSpace) {
		r.Space.Primary = max(1, r.Space.Primary/4)
		r.Space.Secondary = r.Space.Primary
		set, err = allocateOnAny(volumes, r)
	}
	if err == nil {
		dd.JFCB.Secondary().Set(r.Space.Secondary)
		s.say("OSZ210I %s %s - SPACE REDUCED TO WHAT THE VOLUMES HAVE FREE", s.stepName(s.Step), s.ddName(dd))
	}
	return set, err
}

// suballocate makes a data set of the last tracks of another.
func suballocate(v *system.Volume, from string, r dasd.Request) (*dasd.DataSet, error) {
	master, err := v.DataSet(from)
	if err != nil {
		return nil, err
	}
	tracks, err := v.TracksFor(r.Space, r.Space.Primary, r.KeyLength)
	if err != nil {
		return nil, err
	}
	keep := master.Tracks() - tracks
	if keep < 0 {
		return nil, fmt.Errorf("SUBALLOC asks for %d tracks, and %s has %d left", tracks, from, master.Tracks())
	}
	if master.Extents()[0].Kind == dasd.CylinderExtent {
		keep -= keep % v.Heads
	}
	first, _, _ := master.Locate(keep)
	if err := master.Release(keep); err != nil {
		return nil, err
	}
	asked := r.Space
	r.Space = dasd.Space{Unit: dasd.AbsoluteTracks, Primary: tracks, Start: v.Number(first), Directory: asked.Directory}
	set, err := v.Allocate(r)
	if err != nil {
		return nil, err
	}
	return set, set.UpdateLabel(func(label *dasd.Format1) { label.SetSecondary(asked) })
}

func (s *stepRun) completeLabel(label *dasd.Format1, j *block.JFCB) {
	label.SetCreated(dasd.DateOf(s.now()))
	label.SetOptions(byte(*j.Options()))
	if length, _ := label.Key(); length > 0 {
		label.SetKey(length, j.KeyPosition().Get())
	}
	if j.Status().Has(block.JFCBPassword) {
		label.SetIndicators(label.Indicators() | dasd.PasswordRequired)
	}
	if j.Status().Has(block.JFCBNoPasswordRead) {
		label.SetIndicators(label.Indicators() | dasd.ReadNeedsNone)
	}
}

// addSpares lets SYSOUT, and a data set with a volume count, spread to other volumes.
func (s *stepRun) addSpares(a *allocation) {
	dd := a.tables
	most := max(dd.JFCB.VolumeLimit().Get(), dd.Units)
	if most <= len(dd.Volumes) && !dd.SysOut {
		return
	}
	for _, v := range s.eligible(dd.Unit, dd.JFCB.Status().Has(block.JFCBTemporary)) {
		if !slices.Contains(dd.Volumes, v.Serial()) && (dd.SysOut || len(dd.Volumes)+len(a.Spare) < most) {
			a.Spare = append(a.Spare, v.Serial())
		}
	}
}

// spaceError says in IBM's words and in plain ones why a data set was not made.
func spaceError(dd *jobq.DD, volumes []*system.Volume, err error) error {
	var serials []string
	for _, v := range volumes {
		serials = append(serials, v.Serial())
	}
	id, text := "IEF257I", "SPACE REQUESTED NOT AVAILABLE"
	switch {
	case isHostFailure(err):
		return err
	case errors.Is(err, errNoVolume):
		return refuse("IEF244I", "UNABLE TO ALLOCATE", "%s cannot be made on unit %s: %v", shortName(dd), cmp.Or(dd.Unit, "SYSDA"), err)
	case errors.Is(err, dasd.ErrExists):
		id, text = "IEF253I", "DUPLICATE NAME ON DIRECT ACCESS VOLUME"
	case errors.Is(err, dasd.ErrVTOCFull):
		id, text = "IEF254I", "NO SPACE IN VTOC"
	case errors.Is(err, dasd.ErrDirectoryTooLarge):
		id, text = "IEF140I", "DIRECTORY SPACE REQUESTED IS LARGER THAN THE PRIMARY SPACE"
	case *dd.JFCB.SpaceFlags()&block.SpaceUnit == block.SpaceAbsolute:
		id, text = "IEF256I", "ABSOLUTE TRACK REQUESTED NOT AVAILABLE"
	}
	return refuse(id, text, "%s cannot be made on %s: %v", shortName(dd), strings.Join(serials, " or "), err)
}

// spoolName returns a name for output that no DD statement describes.
func (s *Scheduler) spoolName(job *jobq.Job, last string) string {
	in := interpreter{reader: &reader{}, stamp: s.freshStamp()}
	return in.generatedName(job.Name, sysoutName, last)
}

// freshStamp returns a time that no generated name has yet.
func (s *Scheduler) freshStamp() time.Time {
	counters := s.Queue.Counters()
	counters.LastStamp = max(int(s.now().Unix()), counters.LastStamp+1)
	return s.stampTime(counters.LastStamp)
}

// spoolLines makes a SYSOUT data set of lines that the scheduler itself has.
func (s *Scheduler) spoolLines(job *jobq.Job, dsb jobq.DSB, last string, lines record.List) error {
	const blockSize = 2000 // the shortest track holds it
	r := dasd.Request{Name: s.spoolName(job, last), Organization: dasd.Sequential, Space: s.spoolSpace(""),
		Attributes: record.Attributes{Format: record.Variable | record.Blocked | record.Spanned, Length: record.MaxBlock - 4, BlockSize: blockSize}}
	set, err := allocateOnAny(s.eligible("", true), r)
	if err == nil {
		err = set.WriteRecords(lines.Reader())
	}
	if err == nil {
		err = set.Release(set.UsedTracks())
	}
	if err != nil {
		return fmt.Errorf("the spool cannot take %s: %w", dsb.DDName, err)
	}
	ds := jobq.DataSet{JFCB: block.NewJFCB(), Volumes: []string{set.Volume().Serial()}}
	ds.JFCB.Name().Set(r.Name)
	*ds.JFCB.RecordFormat(), dsb.Records = block.Byte(r.Attributes.Format), len(lines)
	return s.Queue.AddDataSet(job, dsb, ds)
}
