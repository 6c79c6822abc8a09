package block

// TCBPrefixSize is that of the floating-point save area just before a TCB.
const TCBPrefixSize = 32

// TCBRegistersOffset is that of the general register save area in a TCB.
const TCBRegistersOffset = 48

// TCB is the task control block of MVT, as OS/VS2 extends it.
type TCB [296]byte

// RB is TCBRBP, the newest request block.
func (t *TCB) RB() *Address { return (*Address)(t[1:]) }

// PIE is TCBPIEA.
func (t *TCB) PIE() *Address { return (*Address)(t[5:]) }

// DEB is TCBDEB, the newest data extent block.
func (t *TCB) DEB() *Address { return (*Address)(t[9:]) }

// TIOT is TCBTIO.
func (t *TCB) TIOT() *Address { return (*Address)(t[13:]) }

// Completion is TCBCMP: flags, then the abend code or return code.
func (t *TCB) Completion() *Word { return (*Word)(t[16:]) }

// Key is TCBPKF, with the key in its high four bits.
func (t *TCB) Key() *Byte { return (*Byte)(&t[28]) }

// Flags is TCBFLGS1.
func (t *TCB) Flags() *Byte { return (*Byte)(&t[29]) }

// EndFlags is TCBFLGS5.
func (t *TCB) EndFlags() *Byte { return (*Byte)(&t[33]) }

// Limit is TCBLMP, the limit priority.
func (t *TCB) Limit() *Byte { return (*Byte)(&t[34]) }

// Priority is TCBDSP, the dispatching priority.
func (t *TCB) Priority() *Byte { return (*Byte)(&t[35]) }

// LoadList is TCBLLS.
func (t *TCB) LoadList() *Address { return (*Address)(t[37:]) }

// Library is TCBJLB, the DCB of the task library.
func (t *TCB) Library() *Address { return (*Address)(t[41:]) }

// JobPack is TCBJPQ, the newest CDE; only in the job step's TCB.
func (t *TCB) JobPack() *Address { return (*Address)(t[45:]) }

// Registers is TCBGRS.
func (t *TCB) Registers() *Registers { return (*Registers)(t[48:]) }

// FirstSaveArea is TCBFSA.
func (t *TCB) FirstSaveArea() *Address { return (*Address)(t[113:]) }

// Next is TCBTCB, the next in order of priority.
func (t *TCB) Next() *Address { return (*Address)(t[117:]) }

// JobStep is TCBJSTCB.
func (t *TCB) JobStep() *Address { return (*Address)(t[125:]) }

// Sibling is TCBNTC, the task that the parent attached before this one.
func (t *TCB) Sibling() *Address { return (*Address)(t[129:]) }

// Parent is TCBOTC.
func (t *TCB) Parent() *Address { return (*Address)(t[133:]) }

// Child is TCBLTC, the task last attached.
func (t *TCB) Child() *Address { return (*Address)(t[137:]) }

// ECB is TCBECB.
func (t *TCB) ECB() *Address { return (*Address)(t[145:]) }

// SCB is TCBSTABB, the newest recovery request.
func (t *TCB) SCB() *Address { return (*Address)(t[161:]) }

// JSCB is TCBJSCBB.
func (t *TCB) JSCB() *Address { return (*Address)(t[181:]) }

// ScreenFlags is TCBFLGS7.
func (t *TCB) ScreenFlags() *Byte { return (*Byte)(&t[203]) }

// TaskID is TCBTID.
func (t *TCB) TaskID() *Byte { return (*Byte)(&t[238]) }

// ID is TCBTCBID.
func (t *TCB) ID() Text { return t[256:260] }

// ScreenTable is TCBSVCA2.
func (t *TCB) ScreenTable() *Address { return (*Address)(t[293:]) }

// The flags of a TCB.
const (
	TCBAbending  Byte = 0x80 // TCBFA, in Flags
	TCBEnded     Byte = 0x80 // TCBFC, in EndFlags
	TCBScreening Byte = 0x08 // TCBSVCS, in ScreenFlags
)

// CDE is a contents directory entry: a name of a module in storage.
type CDE [32]byte

// OSAttributes is where MVT has Attributes.
func (c *CDE) OSAttributes() *Byte { return (*Byte)(&c[0]) }

// Next is CDCHAIN.
func (c *CDE) Next() *Address { return (*Address)(c[1:]) }

// Name is CDNAME.
func (c *CDE) Name() Text { return c[8:16] }

// OSUses is where MVT has Uses.
func (c *CDE) OSUses() *Byte { return (*Byte)(&c[16]) }

// Entry is CDENTPT.
func (c *CDE) Entry() *Address { return (*Address)(c[17:]) }

// Extents is CDXLMJP, the extent list, or in a minor CDE the major one.
func (c *CDE) Extents() *Address { return (*Address)(c[21:]) }

// Uses is CDUSE.
func (c *CDE) Uses() *Half { return (*Half)(c[24:]) }

// Attributes is CDATTR.
func (c *CDE) Attributes() *Byte { return (*Byte)(&c[28]) }

// MoreAttributes is CDATTR2.
func (c *CDE) MoreAttributes() *Byte { return (*Byte)(&c[29]) }

// The flags of a CDE.
const (
	// In Attributes.
	CDEResident    Byte = 0x80
	CDEReenterable Byte = 0x20
	CDEReusable    Byte = 0x10
	CDEMinor       Byte = 0x04
	CDEJobPack     Byte = 0x02
	CDECallable    Byte = 0x01 // not only loadable

	// In MoreAttributes.
	CDEHasExtents        Byte = 0x20
	CDEOverlay           Byte = 0x04
	CDEAuthorizedLibrary Byte = 0x02
	CDEAuthorizedCode    Byte = 0x01
)

// ExtentList says where a module of one piece lies.
type ExtentList [16]byte

// Length is XTLLNTH, of the list.
func (e *ExtentList) Length() *Word { return (*Word)(e[0:]) }

// Count is XTLNRFAC, of the pieces.
func (e *ExtentList) Count() *Word { return (*Word)(e[4:]) }

// Size is XTLMSBLA, with its top bit on for the last piece.
func (e *ExtentList) Size() *Word { return (*Word)(e[8:]) }

// Address is XTLMSBAD.
func (e *ExtentList) Address() *Address { return (*Address)(e[13:]) }

// LLE is a load list element: a module that a task has loaded.
type LLE [16]byte

// Next is LLECHN.
func (l *LLE) Next() *Address { return (*Address)(l[1:]) }

// OSCount is where MVT has Count.
func (l *LLE) OSCount() *Byte { return (*Byte)(&l[4]) }

// CDE is LLECDPT.
func (l *LLE) CDE() *Address { return (*Address)(l[5:]) }

// Count is LLECOUNT.
func (l *LLE) Count() *Half { return (*Half)(l[8:]) }
