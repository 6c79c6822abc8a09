package block

// DCB is the data control block, a program's handle on a data set. The array
// has the length of the QSAM form; other forms end sooner, and those without a
// device interface begin later, so only the fields of the form may be touched.
type DCB [96]byte

// Flags of the first byte of DSORG, in the DCB, the JFCB and the DSCB.
const (
	Indexed     Byte = 0x80
	Sequential  Byte = 0x40
	Direct      Byte = 0x20
	Partitioned Byte = 0x02
	Unmovable   Byte = 0x01
)

// Values and flags of DCB.Buffering.
const (
	BufferTechnique  Byte = 0x70
	BufferSimple     Byte = 0x40
	BufferRecordArea Byte = 0x60 // BFTEK=A
	BufferSegments   Byte = 0x20 // BFTEK=R
	BufferExchange   Byte = 0x10
	BufferAlignment  Byte = 0x03
	AlignDoubleword  Byte = 0x02
	AlignFullword    Byte = 0x01
)

// KeyLengthGiven is the flag in DCB.RecordFormat that says KEYLEN was coded, even as 0.
const KeyLengthGiven Byte = 0x01

// Flags of DCB.OpenFlags.
const (
	DCBLastWrote    Byte = 0x80
	DCBLastBackward Byte = 0x40
	DCBOpen         Byte = 0x10
	DCBUnlike       Byte = 0x08 // the program takes a concatenation of unlike data sets
	DCBTapeMark     Byte = 0x04
	DCBNotInExit    Byte = 0x02
	DCBBusy         Byte = 0x01
)

// Flags of DCB.IOFlags.
const (
	DCBPermanentError Byte = 0xC0
	DCBChannel9       Byte = 0x20
	DCBChannel12      Byte = 0x10
)

// Flags of DCB.Options. The meaning of a bit depends on the access method.
const (
	OptionChained  Byte = 0x20 // sequential: OPTCD=C
	OptionASCII    Byte = 0x08 // sequential: OPTCD=Q
	OptionTotaling Byte = 0x02 // sequential: OPTCD=T
	OptionExtended Byte = 0x20 // direct: OPTCD=E
	OptionFeedback Byte = 0x10 // direct: OPTCD=F
	OptionActual   Byte = 0x08 // direct: OPTCD=A
	OptionRelative Byte = 0x01 // direct: OPTCD=R
)

// Flags of DCB.Conditions1 and DCB.Conditions2.
const (
	DCBExchanging Byte = 0x01 // Conditions1
	DCBStowed     Byte = 0x80 // Conditions2, as are the rest
	DCBOpenPool   Byte = 0x08
	DCBQueued     Byte = 0x01
)

// Values of DCB.ErrorOption.
const (
	ErrorAccept Byte = 0x80
	ErrorSkip   Byte = 0x40
	ErrorAbend  Byte = 0x20
)

// Macros is MACRF: the macro instructions that a DCB is used with. The first
// byte is for input and the second for output.
type Macros uint16

// The bits of Macros. Several have a meaning for each access method.
const (
	MacroEXCP       Macros = 0x8000
	MacroExtension  Macros = 0x4000 // EXCP: the DCB has the foundation extension
	MacroAppendages Macros = 0x2000 // EXCP
	MacroCommon     Macros = 0x1000 // EXCP: the DCB has the common interface
	MacroDevice     Macros = 0x000F // EXCP: the length of the device interface
	MacroDiskDevice Macros = 0x000C // EXCP: it has four or five words

	MacroGet           Macros = 0x4000
	MacroGetMove       Macros = 0x1000
	MacroGetLocate     Macros = 0x0800
	MacroGetSubstitute Macros = 0x0400
	MacroGetData       Macros = 0x0100
	MacroPut           Macros = 0x0040
	MacroPutMove       Macros = 0x0010
	MacroPutLocate     Macros = 0x0008
	MacroPutSubstitute Macros = 0x0004
	MacroPutData       Macros = 0x0001

	MacroRead    Macros = 0x2000
	MacroWrite   Macros = 0x0020
	MacroPoint   Macros = 0x0404
	MacroControl Macros = 0x0202
	MacroLoad    Macros = 0x0008 // BSAM: create a direct data set

	MacroDynamic   Macros = 0x0400 // BDAM: dynamic buffering
	MacroExclusive Macros = 0x0200 // BDAM
	MacroAdd       Macros = 0x0002 // BDAM
)

// Has reports whether any of the bits is on.
func (m Macros) Has(bits Macros) bool { return m&bits != 0 }

// MemberStart is DCBRELAD, the TTRN of the member being read or written.
func (d *DCB) MemberStart() *Word { return (*Word)(d[0:]) }

// KeyOverhead is DCBKEYCN.
func (d *DCB) KeyOverhead() *Byte { return (*Byte)(&d[4]) }

// DiskAddress is DCBFDAD, the block last read or written.
func (d *DCB) DiskAddress() *FullAddress { return (*FullAddress)(d[5:]) }

// DeviceTable is DCBDVTBL, the disk's entry in the device characteristics table.
func (d *DCB) DeviceTable() *Address { return (*Address)(d[13:]) }

// BlockCount is DCBBLKCT, for a tape.
func (d *DCB) BlockCount() *Word { return (*Word)(d[12:]) }

// KeyLength is DCBKEYLE; off a disk it holds TRTCH, MODE and STACK, or PRTSP.
func (d *DCB) KeyLength() *Byte { return (*Byte)(&d[16]) }

// DeviceType is DCBDEVT.
func (d *DCB) DeviceType() *Byte { return (*Byte)(&d[17]) }

// Capacity is DCBREL, the tracks or blocks of a direct data set.
func (d *DCB) Capacity() *Triple { return (*Triple)(d[17:]) }

// TrackBalance is DCBTRBAL.
func (d *DCB) TrackBalance() *Half { return (*Half)(d[18:]) }

// Density is DCBDEN, for a tape; for a printer it is DCBPRTOV.
func (d *DCB) Density() *Byte { return (*Byte)(&d[18]) }

// BufferCount is DCBBUFNO.
func (d *DCB) BufferCount() *Byte { return (*Byte)(&d[20]) }

// BufferPool is DCBBUFCB; its last bit is on when there is no pool.
func (d *DCB) BufferPool() *Address { return (*Address)(d[21:]) }

// BufferLength is DCBBUFL.
func (d *DCB) BufferLength() *Half { return (*Half)(d[24:]) }

// Organization is the first byte of DCBDSORG.
func (d *DCB) Organization() *Byte { return (*Byte)(&d[26]) }

// IOBAddress is DCBIOBAD.
func (d *DCB) IOBAddress() *Address { return (*Address)(d[29:]) }

// Buffering is DCBBFTEK and DCBBFALN.
func (d *DCB) Buffering() *Byte { return (*Byte)(&d[32]) }

// EndOfData is DCBEODAD.
func (d *DCB) EndOfData() *Address { return (*Address)(d[33:]) }

// RecordFormat is DCBRECFM.
func (d *DCB) RecordFormat() *Byte { return (*Byte)(&d[36]) }

// ExitList is DCBEXLST.
func (d *DCB) ExitList() *Address { return (*Address)(d[37:]) }

// DDName is DCBDDNAM, while the DCB is closed.
func (d *DCB) DDName() Text { return d[40:48] }

// TIOTOffset is DCBTIOT, while the DCB is open.
func (d *DCB) TIOTOffset() *Half { return (*Half)(d[40:]) }

// OpenMacros is DCBMACRF, while the DCB is open.
func (d *DCB) OpenMacros() *Half { return (*Half)(d[42:]) }

// IOFlags is DCBIFLGS, while the DCB is open.
func (d *DCB) IOFlags() *Byte { return (*Byte)(&d[44]) }

// DEB is DCBDEBAD, while the DCB is open.
func (d *DCB) DEB() *Address { return (*Address)(d[45:]) }

// OpenFlags is DCBOFLGS.
func (d *DCB) OpenFlags() *Byte { return (*Byte)(&d[48]) }

// Routine is DCBGET, DCBPUT, DCBREAD or DCBWRITE, while the DCB is open.
func (d *DCB) Routine() *Address { return (*Address)(d[49:]) }

// ClosedIOFlags is DCBIFLG, while the DCB is closed.
func (d *DCB) ClosedIOFlags() *Byte { return (*Byte)(&d[49]) }

// ClosedMacros is DCBMACR, while the DCB is closed.
func (d *DCB) ClosedMacros() *Half { return (*Half)(d[50:]) }

// Options is DCBOPTCD.
func (d *DCB) Options() *Byte { return (*Byte)(&d[52]) }

// Check is DCBCHECK, DCBGERR or DCBPERR.
func (d *DCB) Check() *Address { return (*Address)(d[53:]) }

// IOBLength is DCBIOBL, in doublewords.
func (d *DCB) IOBLength() *Byte { return (*Byte)(&d[56]) }

// ErrorExit is DCBSYNAD; 1 means none.
func (d *DCB) ErrorExit() *Address { return (*Address)(d[57:]) }

// Conditions1 is DCBCIND1.
func (d *DCB) Conditions1() *Byte { return (*Byte)(&d[60]) }

// Conditions2 is DCBCIND2.
func (d *DCB) Conditions2() *Byte { return (*Byte)(&d[61]) }

// BlockSize is DCBBLKSI.
func (d *DCB) BlockSize() *Half { return (*Half)(d[62:]) }

// ReadCCWOffset is DCBOFFSR.
func (d *DCB) ReadCCWOffset() *Byte { return (*Byte)(&d[66]) }

// WriteCCWOffset is DCBOFFSW.
func (d *DCB) WriteCCWOffset() *Byte { return (*Byte)(&d[67]) }

// CurrentIOB is DCBIOBA, which points at the prefix of an IOB.
func (d *DCB) CurrentIOB() *Address { return (*Address)(d[69:]) }

// ChannelPrograms is DCBNCP, for BSAM and BPAM.
func (d *DCB) ChannelPrograms() *Byte { return (*Byte)(&d[72]) }

// BlockEnd is DCBEOBAD, for QSAM.
func (d *DCB) BlockEnd() *Address { return (*Address)(d[73:]) }

// Record is DCBRECAD, for QSAM.
func (d *DCB) Record() *Address { return (*Address)(d[77:]) }

// SearchLimit is DCBLIMCT, for BDAM.
func (d *DCB) SearchLimit() *Triple { return (*Triple)(d[81:]) }

// RecordLength is DCBLRECL.
func (d *DCB) RecordLength() *Half { return (*Half)(d[82:]) }

// ErrorOption is DCBEROPT, for QSAM.
func (d *DCB) ErrorOption() *Byte { return (*Byte)(&d[84]) }

// Control is DCBNOTE, DCBPOINT or DCBCNTRL.
func (d *DCB) Control() *Address { return (*Address)(d[85:]) }

// BlockLength is DCBPRECL, for QSAM.
func (d *DCB) BlockLength() *Half { return (*Half)(d[90:]) }

// Macros returns MACRF from where it stands, which OPEN and CLOSE change.
func (d *DCB) Macros() Macros {
	if d.OpenFlags().Has(DCBOpen) {
		return Macros(d.OpenMacros().Get())
	}
	return Macros(d.ClosedMacros().Get())
}

// FullAddress is a disk address in the form MBBCCHHR.
type FullAddress [8]byte

// Extent is M, the number of an extent in the DEB.
func (a *FullAddress) Extent() *Byte { return (*Byte)(&a[0]) }

// Cylinder is CC.
func (a *FullAddress) Cylinder() *Half { return (*Half)(a[3:]) }

// Head is HH.
func (a *FullAddress) Head() *Half { return (*Half)(a[5:]) }

// Record is R.
func (a *FullAddress) Record() *Byte { return (*Byte)(&a[7]) }
