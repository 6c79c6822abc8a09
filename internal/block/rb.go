package block

// RBPrefixSize is that of the prefix just before a request block.
const RBPrefixSize = 32

// Offsets in an RB.
const (
	RBWorkOffset = 104 // an IRB's work area
	RBSCBOffset  = 144 // an SVRB's room for the SCB of FESTAE
)

// RB is a request block: one level of control in a task. This is the longest
// kind, the SVRB.
type RB [192]byte

// SaveArea is RBPPSAV1, of an IRB.
func (r *RB) SaveArea() *Address { return (*Address)(r[1:]) }

// Size is RBSIZE, in doublewords.
func (r *RB) Size() *Half { return (*Half)(r[8:]) }

// Type is RBSTAB1.
func (r *RB) Type() *Byte { return (*Byte)(&r[10]) }

// Status is RBSTAB2.
func (r *RB) Status() *Byte { return (*Byte)(&r[11]) }

// Program is RBCDE1, or in an IRB the entry point.
func (r *RB) Program() *Address { return (*Address)(r[13:]) }

// PSW is RBOPSW, at which the level resumes.
func (r *RB) PSW() *Double { return (*Double)(r[16:]) }

// Waits is RBWCF.
func (r *RB) Waits() *Byte { return (*Byte)(&r[28]) }

// Link is RBLINKB, the RB beneath, or else the TCB.
func (r *RB) Link() *Address { return (*Address)(r[29:]) }

// Registers is RBGRSAVE: those of the level beneath.
func (r *RB) Registers() *Registers { return (*Registers)(r[32:]) }

// NextIQE is RBNEXAV, of an IRB.
func (r *RB) NextIQE() *Address { return (*Address)(r[97:]) }

// The values and flags of an RB.
const (
	// In Type.
	RBProgram      Byte = 0x00
	RBInterruption Byte = 0x40
	RBSupervisor   Byte = 0xC0

	// In Status.
	RBOldest  Byte = 0x80 // Link is the TCB
	RBActive  Byte = 0x40
	RBDynamic Byte = 0x02 // freed at exit
)

// IQE is an interruption queue element: a request to run an IRB.
type IQE [16]byte

// Next is IQELNKA.
func (i *IQE) Next() *Address { return (*Address)(i[1:]) }

// Parameter is IQEPARAM.
func (i *IQE) Parameter() *Word { return (*Word)(i[4:]) }

// IRB is IQEIRBA.
func (i *IQE) IRB() *Address { return (*Address)(i[9:]) }

// TCB is IQETCBA.
func (i *IQE) TCB() *Address { return (*Address)(i[13:]) }

// SCB is a STAE control block: one request for recovery.
type SCB [24]byte

// Next is SCBCHAIN.
func (s *SCB) Next() *Address { return (*Address)(s[1:]) }

// Exit is SCBEXIT.
func (s *SCB) Exit() *Address { return (*Address)(s[5:]) }

// Flags is SCBFLGS1.
func (s *SCB) Flags() *Byte { return (*Byte)(&s[8]) }

// Parameter is SCBPARMA.
func (s *SCB) Parameter() *Address { return (*Address)(s[9:]) }

// Mode is SCBFLGS2.
func (s *SCB) Mode() *Byte { return (*Byte)(&s[12]) }

// Owner is SCBOWNRA, an RB or TCB.
func (s *SCB) Owner() *Address { return (*Address)(s[13:]) }

// Options is SCBFLGS3.
func (s *SCB) Options() *Byte { return (*Byte)(&s[16]) }

// The flags of an SCB. The parameter list of SVC 60 has Flags and Options too.
const (
	// In Flags.
	SCBInherited Byte = 0x80 // STAI or ESTAI
	SCBExtended  Byte = 0x10 // ESTAE or ESTAI
	SCBAsynch    Byte = 0x04
	SCBNoPurge   Byte = 0x02
	SCBHalt      Byte = 0x01

	// In Mode.
	SCBKeptByXCTL Byte = 0x40

	// In Options.
	SCBTerm   Byte = 0x40
	SCBRecord Byte = 0x20
)

// RMPL is the parameter list of a clean-up routine, which runs as a task ends.
type RMPL [24]byte

// Flags is RMPLFLG1.
func (r *RMPL) Flags() *Byte { return (*Byte)(&r[0]) }

// ASID is RMPLASID.
func (r *RMPL) ASID() *Half { return (*Half)(r[2:]) }

// ASCB is RMPLASCB.
func (r *RMPL) ASCB() *Address { return (*Address)(r[5:]) }

// TCB is RMPLTCBA.
func (r *RMPL) TCB() *Address { return (*Address)(r[9:]) }

// Work is RMPLRMWA, 64 bytes for the routine.
func (r *RMPL) Work() *Address { return (*Address)(r[17:]) }

// CIB is the head of a command input buffer, whose text follows it.
type CIB [16]byte

// Verb is CIBVERB.
func (c *CIB) Verb() *Byte { return (*Byte)(&c[4]) }

// Size is CIBLEN, in doublewords.
func (c *CIB) Size() *Byte { return (*Byte)(&c[5]) }

// ASID is CIBASID.
func (c *CIB) ASID() *Half { return (*Half)(c[10:]) }

// TextLength is CIBDATLN.
func (c *CIB) TextLength() *Half { return (*Half)(c[14:]) }

// The verbs of a CIB.
const (
	CIBStart  Byte = 0x04
	CIBStop   Byte = 0x40
	CIBModify Byte = 0x44
)

// PIE is the program interruption element, through which a SPIE exit sees an
// interruption. Registers 14, 15, 0, 1 and 2 follow the PSW.
type PIE [32]byte

// Flags is PIEFLGS.
func (p *PIE) Flags() *Byte { return (*Byte)(&p[0]) }

// PICA is PIEPICAA.
func (p *PIE) PICA() *Address { return (*Address)(p[1:]) }

// PSW is PIEPSW.
func (p *PIE) PSW() *Double { return (*Double)(p[4:]) }

// PIEBusy is PIENOPI: the exit has been entered and has not returned.
const PIEBusy Byte = 0x80

// Register returns the place of register 14, 15, 0, 1 or 2.
func (p *PIE) Register(r int) *Word { return (*Word)(p[12+4*((r+2)%16):]) }

// PICA is the program interruption control area, which SPIE builds.
type PICA [6]byte

// ProgramMask is PICAPRMK.
func (p *PICA) ProgramMask() *Byte { return (*Byte)(&p[0]) }

// Exit is PICEXITA.
func (p *PICA) Exit() *Address { return (*Address)(p[1:]) }

// Types is PICAITMK, with bit n on if the exit takes interruption n.
func (p *PICA) Types() *Half { return (*Half)(p[4:]) }
