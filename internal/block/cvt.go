package block

// CVTPrefix is the bytes just before the CVT.
type CVTPrefix [8]byte

// Model is CVTMDL, the model number with a digit in each half byte.
func (c *CVTPrefix) Model() *Half { return (*Half)(c[2:]) }

// Release is CVTRELNO.
func (c *CVTPrefix) Release() Text { return c[4:8] }

// CVT is the communications vector table, as OS/VS2 extends that of OS/360.
type CVT [1080]byte

// TaskWords is CVTTCBP, the address of the next and the current TCB's addresses.
func (c *CVT) TaskWords() *Address { return (*Address)(c[1:]) }

// ScheduleExit is CVT0EF00, the stage 2 exit effector.
func (c *CVT) ScheduleExit() *Address { return (*Address)(c[5:]) }

// ConvertTTR is CVTPCNVT.
func (c *CVT) ConvertTTR() *Address { return (*Address)(c[29:]) }

// ConvertAddress is CVTPRLTV.
func (c *CVT) ConvertAddress() *Address { return (*Address)(c[33:]) }

// SystemUCB is CVTSYSAD.
func (c *CVT) SystemUCB() *Address { return (*Address)(c[49:]) }

// Termination is CVTBTERM, the table of CALLRTM's entries.
func (c *CVT) Termination() *Address { return (*Address)(c[53:]) }

// Date is CVTDATE.
func (c *CVT) Date() *Word { return (*Word)(c[56:]) }

// ConvertSector is CVT0SCR1.
func (c *CVT) ConvertSector() *Address { return (*Address)(c[233:]) }

// DeviceTable is CVTZDTAB.
func (c *CVT) DeviceTable() *Address { return (*Address)(c[65:]) }

// ExitAndReturn is CVTEXIT and CVTBRET, the instructions SVC 3 and BR 14.
func (c *CVT) ExitAndReturn() *Word { return (*Word)(c[80:]) }

// System is CVTDCB, which tells the control program.
func (c *CVT) System() *Byte { return (*Byte)(&c[116]) }

// NucleusEnd is CVTNUCB.
func (c *CVT) NucleusEnd() *Address { return (*Address)(c[129:]) }

// Dispatcher is CVT0DS.
func (c *CVT) Dispatcher() *Address { return (*Address)(c[137:]) }

// Post is CVT0PT01.
func (c *CVT) Post() *Address { return (*Address)(c[153:]) }

// FirstTCB is CVTHEAD.
func (c *CVT) FirstTCB() *Address { return (*Address)(c[161:]) }

// HighestAddress is CVTMZ00.
func (c *CVT) HighestAddress() *Address { return (*Address)(c[165:]) }

// Options is CVTOPTA.
func (c *CVT) Options() *Byte { return (*Byte)(&c[182]) }

// MoreOptions is CVTOPTB.
func (c *CVT) MoreOptions() *Byte { return (*Byte)(&c[183]) }

// LinkPackQueue is CVTQLPAQ, the address of the first link pack CDE's address.
func (c *CVT) LinkPackQueue() *Address { return (*Address)(c[189:]) }

// TimeZone is CVTTZ, local time less GMT, in units of 1.048576 seconds.
func (c *CVT) TimeZone() *Word { return (*Word)(c[304:]) }

// TestAuthorization is CVTAPF.
func (c *CVT) TestAuthorization() *Address { return (*Address)(c[325:]) }

// RegisterStorage is CVTCRMN, for GETMAIN and FREEMAIN RC and RU.
func (c *CVT) RegisterStorage() *Address { return (*Address)(c[505:]) }

// CreateIRB is CVTS1EE.
func (c *CVT) CreateIRB() *Address { return (*Address)(c[521:]) }

// ESTAE is CVTSV60.
func (c *CVT) ESTAE() *Address { return (*Address)(c[577:]) }

// Dump is CVTSDMP, the branch entry of SDUMP.
func (c *CVT) Dump() *Address { return (*Address)(c[581:]) }

// DumpBuffer is CVTSDBF, whose top bit is on while the buffer is in use.
func (c *CVT) DumpBuffer() *Word { return (*Word)(c[588:]) }

// GlobalSRBs is CVTGSMQ, the address of a queue's head.
func (c *CVT) GlobalSRBs() *Address { return (*Address)(c[613:]) }

// LocalSRBs is CVTLSMQ, likewise.
func (c *CVT) LocalSRBs() *Address { return (*Address)(c[617:]) }

// Wait is CVTVWAIT.
func (c *CVT) Wait() *Address { return (*Address)(c[625:]) }

// GlobalStorage is CVTGLMN.
func (c *CVT) GlobalStorage() *Address { return (*Address)(c[681:]) }

// SyncPostList is CVTSPOST, a parameter list for PURGEDQ.
func (c *CVT) SyncPostList() *Address { return (*Address)(c[713:]) }

// DirectSignal is CVTIPCDS.
func (c *CVT) DirectSignal() *Address { return (*Address)(c[753:]) }

// ImmediateSignal is CVTIPCRI.
func (c *CVT) ImmediateSignal() *Address { return (*Address)(c[757:]) }

// PendableSignal is CVTIPCRP.
func (c *CVT) PendableSignal() *Address { return (*Address)(c[761:]) }

// RFormStorage is CVTRMBR.
func (c *CVT) RFormStorage() *Address { return (*Address)(c[841:]) }

// ListFreeMain is CVTLFRM.
func (c *CVT) ListFreeMain() *Address { return (*Address)(c[845:]) }

// ListGetMain is CVTGMBR.
func (c *CVT) ListGetMain() *Address { return (*Address)(c[849:]) }

// Post2 is CVT0PT02.
func (c *CVT) Post2() *Address { return (*Address)(c[881:]) }

// Events is CVTEVENT.
func (c *CVT) Events() *Address { return (*Address)(c[965:]) }

// ChangeKey is CVTCGK.
func (c *CVT) ChangeKey() *Address { return (*Address)(c[997:]) }

// PostExits is CVT0PT0E.
func (c *CVT) PostExits() *Address { return (*Address)(c[1005:]) }

// Post3 is CVT0PT03.
func (c *CVT) Post3() *Address { return (*Address)(c[1009:]) }

// Resume is CVTRSUME.
func (c *CVT) Resume() *Address { return (*Address)(c[1025:]) }

// TransferControl is CVTTCTL.
func (c *CVT) TransferControl() *Address { return (*Address)(c[1029:]) }

// Type6Exit is CVTT6SVC.
func (c *CVT) Type6Exit() *Address { return (*Address)(c[1037:]) }

// Suspend is CVTSUSP.
func (c *CVT) Suspend() *Address { return (*Address)(c[1041:]) }

// CVTExitOffset is that of ExitAndReturn, to which programs return.
const CVTExitOffset = 80

// The flags of a CVT.
const (
	// In System.
	CVTPCP Byte = 0x40
	CVTMFT Byte = 0x20
	CVTMVT Byte = 0x10

	// In Options.
	CVTCCH Byte = 0x80
	CVTAPR Byte = 0x40
	CVTDDR Byte = 0x20

	// In MoreOptions.
	CVTProtection Byte = 0x80
	CVTClock      Byte = 0x20
)
