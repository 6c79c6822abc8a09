package block

// PSA is the prefixed save area: the start of storage.
type PSA [1048]byte

// CVT is FLCCVT.
func (p *PSA) CVT() *Address { return (*Address)(p[17:]) }

// CVT2 is FLCCVT2, the same.
func (p *PSA) CVT2() *Address { return (*Address)(p[77:]) }

// ID is PSAPSA.
func (p *PSA) ID() Text { return p[512:516] }

// Tasks is PSATNEW, the TCB to be dispatched.
func (p *PSA) Tasks() *Word { return (*Word)(p[536:]) }

// Task is PSATOLD, the running TCB, or 0 under an SRB.
func (p *PSA) Task() *Word { return (*Word)(p[540:]) }

// NextSpace is PSAANEW.
func (p *PSA) NextSpace() *Address { return (*Address)(p[545:]) }

// Space is PSAAOLD, the ASCB.
func (p *PSA) Space() *Address { return (*Address)(p[549:]) }

// LockReturnMask is the first byte of PSAMPSW, the system mask with which a release of spin locks returns.
func (p *PSA) LockReturnMask() *Byte { return (*Byte)(&p[592]) }

// Locks is PSAHLHI, with a bit for each lock that is held.
func (p *PSA) Locks() *Word { return (*Word)(p[760:]) }

// LockTable is PSALITA, the table through which SETLOCK branches.
func (p *PSA) LockTable() *Address { return (*Address)(p[765:]) }

// RecoveryStack is PSACSTK, the FRR stack in use.
func (p *PSA) RecoveryStack() *Address { return (*Address)(p[897:]) }

// NormalStack is PSANSTK.
func (p *PSA) NormalStack() *Address { return (*Address)(p[901:]) }

// StackOverflowCode is PSASFACC, the abend code for a full FRR stack.
func (p *PSA) StackOverflowCode() *Word { return (*Word)(p[1008:]) }

// StackOverflow is PSALSFCC, the instruction that loads it; an SVC 13 follows.
func (p *PSA) StackOverflow() *Word { return (*Word)(p[1012:]) }

// StackOverflowSVC is that SVC.
func (p *PSA) StackOverflowSVC() *Half { return (*Half)(p[1016:]) }

// LockWord is slot i of PSACLHT, which has one for each lock, the highest first.
func (p *PSA) LockWord(i int) *Word { return (*Word)(p[640+4*i:]) }

// FRRStack is the head of a stack of functional recovery routines, whose entries follow it.
type FRRStack [84]byte

// Empty is FRRSEMP, what Current holds when there is no entry.
func (f *FRRStack) Empty() *Address { return (*Address)(f[1:]) }

// Last is FRRSLAST, the last entry for which there is room.
func (f *FRRStack) Last() *Address { return (*Address)(f[5:]) }

// EntryLength is FRRSELEN.
func (f *FRRStack) EntryLength() *Word { return (*Word)(f[8:]) }

// Current is FRRSCURR, the newest entry.
func (f *FRRStack) Current() *Address { return (*Address)(f[13:]) }

// FRREntry is an entry of an FRRStack.
type FRREntry [32]byte

// Routine is FRRSFRRA.
func (f *FRREntry) Routine() *Address { return (*Address)(f[1:]) }

// FRRParameterOffset is where an FRREntry has its 24 bytes for the program.
const FRRParameterOffset = 8

// ASCB is the address space control block.
type ASCB [208]byte

// ID is ASCBASCB.
func (a *ASCB) ID() Text { return a[0:4] }

// ASID is ASCBASID.
func (a *ASCB) ASID() *Half { return (*Half)(a[36:]) }

// CPUTime is ASCBEJST, the step's, in the units of the time-of-day clock.
func (a *ASCB) CPUTime() *Double { return (*Double)(a[64:]) }

// Extension is ASCBASXB.
func (a *ASCB) Extension() *Address { return (*Address)(a[109:]) }

// JobName is ASCBJBNI, the address of the job's name.
func (a *ASCB) JobName() *Address { return (*Address)(a[173:]) }

// ASXB is the extension of the ASCB.
type ASXB [232]byte

// ID is ASXBASXB.
func (a *ASXB) ID() Text { return a[0:4] }

// FirstTCB is ASXBFTCB.
func (a *ASXB) FirstTCB() *Address { return (*Address)(a[5:]) }

// LastTCB is ASXBLTCB.
func (a *ASXB) LastTCB() *Address { return (*Address)(a[9:]) }

// Tasks is ASXBTCBS, the number of TCBs.
func (a *ASXB) Tasks() *Half { return (*Half)(a[12:]) }

// JSCB is the job step control block, counted from the address that the TCB
// holds. Its first 188 bytes are unused.
type JSCB [384]byte

// Options is JSCBOPTS.
func (j *JSCB) Options() *Byte { return (*Byte)(&j[236]) }

// Program is JSCBPGMN.
func (j *JSCB) Program() Text { return j[360:368] }

// JSCBAuthorized is JSCBAUTH, in Options: the step is APF-authorized.
const JSCBAuthorized Byte = 0x01

// SRB is a service request block.
type SRB [44]byte

// Next is SRBFLNK.
func (s *SRB) Next() *Address { return (*Address)(s[5:]) }

// PurgeASID is SRBPASID.
func (s *SRB) PurgeASID() *Half { return (*Half)(s[14:]) }

// PurgeTCB is SRBPTCB, the task that answers for the SRB.
func (s *SRB) PurgeTCB() *Address { return (*Address)(s[17:]) }

// Entry is SRBEP.
func (s *SRB) Entry() *Address { return (*Address)(s[21:]) }

// Cleanup is SRBRMTR, the routine that PURGEDQ calls.
func (s *SRB) Cleanup() *Address { return (*Address)(s[25:]) }

// Parameter is SRBPARM.
func (s *SRB) Parameter() *Word { return (*Word)(s[28:]) }

// Key is SRBPKF, with the key in its high four bits.
func (s *SRB) Key() *Byte { return (*Byte)(&s[36]) }
