package block

// DEB is the basic section of the data extent block, the system's record of an
// open data set. A prefix stands before it, and a DEBExtent for each extent,
// or one word for a device that is no disk, after it.
type DEB [32]byte

// DEBPrefixSize covers the appendage vector table and the prefix proper.
const DEBPrefixSize = 36

// DEBPrefix stands before the basic section of a DEB.
type DEBPrefix [DEBPrefixSize]byte

// Appendage is one of the five entries of the appendage vector table.
func (p *DEBPrefix) Appendage(i int) *Address { return (*Address)(p[:20][4*i+1:]) }

// Length is DEBLNGTH, in doublewords.
func (p *DEBPrefix) Length() *Byte { return (*Byte)(&p[32]) }

// DEBExtent describes one extent of a data set on a disk.
type DEBExtent [16]byte

// FileMask is DEBDVMOD.
func (e *DEBExtent) FileMask() *Byte { return (*Byte)(&e[0]) }

// UCB is DEBUCBAD.
func (e *DEBExtent) UCB() *Address { return (*Address)(e[1:]) }

// First is DEBSTRCC and DEBSTRHH.
func (e *DEBExtent) First() (cylinder, head *Half) { return (*Half)(e[6:]), (*Half)(e[8:]) }

// Last is DEBENDCC and DEBENDHH.
func (e *DEBExtent) Last() (cylinder, head *Half) { return (*Half)(e[10:]), (*Half)(e[12:]) }

// Tracks is DEBNMTRK.
func (e *DEBExtent) Tracks() *Half { return (*Half)(e[14:]) }

// TCB is DEBTCBAD.
func (d *DEB) TCB() *Address { return (*Address)(d[1:]) }

// MethodLength is DEBAMLNG, the length of the section after the extents.
func (d *DEB) MethodLength() *Byte { return (*Byte)(&d[4]) }

// Next is DEBDEBAD, the task's next DEB.
func (d *DEB) Next() *Address { return (*Address)(d[5:]) }

// Status is DEBOFLGS.
func (d *DEB) Status() *Byte { return (*Byte)(&d[8]) }

// Flags is DEBFLGS1.
func (d *DEB) Flags() *Byte { return (*Byte)(&d[14]) }

// DEBAuthorized is DEBAPFIN: authorized programs may be fetched from the library.
const DEBAuthorized Byte = 0x02

// OpenOption is DEBOPATB.
func (d *DEB) OpenOption() *Byte { return (*Byte)(&d[12]) }

// ExtentCount is DEBNMEXT.
func (d *DEB) ExtentCount() *Byte { return (*Byte)(&d[16]) }

// KeyAndID is DEBPROTG and DEBDEBID, which is X'F'.
func (d *DEB) KeyAndID() *Byte { return (*Byte)(&d[24]) }

// DCB is DEBDCBAD.
func (d *DEB) DCB() *Address { return (*Address)(d[25:]) }

// ExtentScale is DEBEXSCL: an extent entry has 1<<scale bytes.
func (d *DEB) ExtentScale() *Byte { return (*Byte)(&d[28]) }

// Appendages is DEBAPPAD.
func (d *DEB) Appendages() *Address { return (*Address)(d[29:]) }
