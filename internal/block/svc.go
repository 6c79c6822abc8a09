package block

// Secondary is CVTABEND, the address of the secondary CVT.
func (c *CVT) Secondary() *Address { return (*Address)(c[201:]) }

// User is CVTUSER, a word for the installation.
func (c *CVT) User() *Word { return (*Word)(c[204:]) }

// SCVTSVCTableOffset is that of SCVTSVCT in the secondary CVT.
const SCVTSVCTableOffset = 132

// SVCEntry is an entry of the SVC table of OS/VS2.
type SVCEntry [8]byte

// Routine is SVCEP.
func (e *SVCEntry) Routine() *Address { return (*Address)(e[1:]) }

// Attributes is the first byte of SVCATTR1.
func (e *SVCEntry) Attributes() *Byte { return (*Byte)(&e[4]) }

// Type is the part of Attributes that gives the type.
func (e *SVCEntry) Type() Byte { return *e.Attributes() & (SVCType3Or4 | SVCType6) }

// Locks is the first byte of SVCLOCKS.
func (e *SVCEntry) Locks() *Byte { return (*Byte)(&e[6]) }

// The attributes of an SVC.
const (
	SVCType1      Byte = 0x00
	SVCType2      Byte = 0x80
	SVCType3Or4   Byte = 0xC0
	SVCType6      Byte = 0x20
	SVCRestricted Byte = 0x08
)
