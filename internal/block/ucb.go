package block

// UCB is the unit control block, which describes a device. The array has the
// length of the form for a disk.
type UCB [64]byte

// Flags of UCB.Status.
const (
	UCBOnline          Byte = 0x80
	UCBAllocated       Byte = 0x08
	UCBResident        Byte = 0x04
	UCBSystemResidence Byte = 0x02
)

// DeviceType is UCBTYP: model, features, class and unit type, a byte each.
type DeviceType uint32

// DeviceClass is the third byte of a DeviceType.
type DeviceClass byte

// The device classes.
const (
	ClassTape       DeviceClass = 0x80
	ClassDisk       DeviceClass = 0x20
	ClassUnitRecord DeviceClass = 0x08
)

// The devices that stand behind a DD statement which names no disk.
const (
	Tape2400    DeviceType = 0x34008001 // nine tracks, 1600 bpi
	Reader2540  DeviceType = 0x10000801
	Punch2540   DeviceType = 0x10000802
	Printer1403 DeviceType = 0x10000808
)

// Class returns the device class.
func (t DeviceType) Class() DeviceClass { return DeviceClass(t >> 8) }

// Unit returns the unit type within the class.
func (t DeviceType) Unit() Byte { return Byte(t) }

// IsPrinter reports whether it is a 1403, a 3211 or a 1443.
func (t DeviceType) IsPrinter() bool {
	return t.Class() == ClassUnitRecord && t.Unit() >= Printer1403.Unit() && t.Unit() <= Printer1403.Unit()+2
}

// LoadsImages reports whether it is a printer with the universal character set, as every 3211 is.
func (t DeviceType) LoadsImages() bool {
	const universalSet, printer3211 = 0x00800000, 0x09
	return t.IsPrinter() && (t&universalSet != 0 || t.Unit() == printer3211)
}

// ID is UCBID, always X'FF'.
func (u *UCB) ID() *Byte { return (*Byte)(&u[2]) }

// Status is UCBSTAT.
func (u *UCB) Status() *Byte { return (*Byte)(&u[3]) }

// Unit is UCBCHA and UCBUA, the device address.
func (u *UCB) Unit() *Half { return (*Half)(u[4:]) }

// Name is UCBNAME.
func (u *UCB) Name() Text { return u[13:16] }

// Type is UCBTYP.
func (u *UCB) Type() *Word { return (*Word)(u[16:]) }

// Volume is UCBVOLI.
func (u *UCB) Volume() Text { return u[28:34] }

// VTOC is UCBVTOC, as TTR0.
func (u *UCB) VTOC() *Word { return (*Word)(u[36:]) }

// FileCount is UCBFSCT: the data set at which a tape stands, or 0 at its load point.
func (u *UCB) FileCount() *Half { return (*Half)(u[36:]) }

// FileSequence is UCBFSEQ: the same, counted from the first tape of the set.
func (u *UCB) FileSequence() *Half { return (*Half)(u[38:]) }
