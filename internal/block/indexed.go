package block

import "iter"

// IndexedDCB is the DCB of QISAM and BISAM. Up to offset 76 it is a DCB.
type IndexedDCB [252]byte

// Flags of IndexedDCB.Exceptions.
const (
	KeyNotFound    = 0x8000
	InvalidAddress = 0x4000
	NoSpace        = 0x2000
	InvalidRequest = 0x1000
	InputError     = 0x0800
	OutputError    = 0x0400
	Unreachable    = 0x0200
	SequenceCheck  = 0x0080
	Duplicate      = 0x0040
	DuringClose    = 0x0020
	OverflowRecord = 0x0010
	TooLong        = 0x0008
)

// MasterIndexTracks is DCBNTM.
func (d *DCB) MasterIndexTracks() *Byte { return (*Byte)(&d[54]) }

// OverflowTracks is DCBCYLOF.
func (d *DCB) OverflowTracks() *Byte { return (*Byte)(&d[55]) }

// KeyPosition is DCBRKP.
func (d *DCB) KeyPosition() *Half { return (*Half)(d[60:]) }

// Adds reports whether DCBMAC has the flag of MACRF=WA.
func (d *IndexedDCB) Adds() bool { return d[53]&0x02 != 0 }

// LastTrack is DCBLPDT, during a load. It takes the place of the next three fields.
func (d *IndexedDCB) LastTrack() *FullAddress { return (*FullAddress)(d[64:]) }

// WorkArea is DCBMSWA.
func (d *IndexedDCB) WorkArea() *Address { return (*Address)(d[65:]) }

// IndexAreaSize is DCBSMSI.
func (d *IndexedDCB) IndexAreaSize() *Half { return (*Half)(d[68:]) }

// WorkAreaSize is DCBSMSW.
func (d *IndexedDCB) WorkAreaSize() *Half { return (*Half)(d[70:]) }

// HeadMask is DCBHMASK.
func (d *IndexedDCB) HeadMask() *Byte { return (*Byte)(&d[141]) }

// SetLimitOrCheck is DCBSETL: the routine of SETL, or for BISAM that of CHECK.
func (d *IndexedDCB) SetLimitOrCheck() *Address { return (*Address)(d[77:]) }

// Exceptions is DCBEXCD1 and DCBEXCD2.
func (d *IndexedDCB) Exceptions() *Half { return (*Half)(d[80:]) }

// EndScan is DCBESETL.
func (d *IndexedDCB) EndScan() *Address { return (*Address)(d[85:]) }

// ReadOrUpdate is DCBLRAN.
func (d *IndexedDCB) ReadOrUpdate() *Address { return (*Address)(d[89:]) }

// Insert is DCBLWKN.
func (d *IndexedDCB) Insert() *Address { return (*Address)(d[93:]) }

// Release is DCBRELSE.
func (d *IndexedDCB) Release() *Address { return (*Address)(d[97:]) }

// PutBack is DCBPUTX.
func (d *IndexedDCB) PutBack() *Address { return (*Address)(d[101:]) }

// Deletions is DCBTDC.
func (d *IndexedDCB) Deletions() *Half { return (*Half)(d[148:]) }

// Records is DCBNREC.
func (d *IndexedDCB) Records() *Word { return (*Word)(d[156:]) }

// LastBlock is DCBLPDA.
func (d *IndexedDCB) LastBlock() *FullAddress { return (*FullAddress)(d[184:]) }

var statistics = []struct {
	name         string
	offset, size int
}{
	{"HIRTI", 112, 1}, {"2MIND", 113, 7}, {"L2MEN", 120, 5}, {"3MIND", 125, 7}, {"L3MIN", 132, 5}, {"NOLEV", 137, 1},
	{"1RCYL", 138, 3}, {"LTCYL", 142, 2}, {"HIRIN", 144, 1}, {"HIRPR", 145, 1}, {"HIROV", 146, 1}, {"RSHTR", 147, 1},
	{"TAGDT", 148, 2}, {"NOBYT", 150, 2}, {"RORG3", 152, 4}, {"PRCTR", 156, 4}, {"STIND", 160, 1}, {"CYLAD", 161, 7},
	{"HIIOV", 168, 1}, {"ADLIN", 169, 7}, {"NOTRK", 176, 1}, {"ADHIN", 177, 7}, {"LPRAD", 184, 8}, {"LTRAD", 192, 5},
	{"BYOVL", 198, 2}, {"LCYAD", 200, 5}, {"RORG2", 206, 2}, {"LMSAD", 208, 5}, {"OVRCT", 214, 2}, {"LOVAD", 216, 8},
	{"RORG1", 224, 2}, {"OVDEV", 197, 1},
}

// Statistics yields the fields that the format 2 DSCB has too, by their names there.
func (d *IndexedDCB) Statistics() iter.Seq2[string, []byte] {
	return func(yield func(string, []byte) bool) {
		for _, f := range statistics {
			if !yield(f.name, d[f.offset:][:f.size]) {
				return
			}
		}
	}
}

// Flags of DECB.Modifiers and DECB.Operation for BISAM.
const (
	DECBDynamicArea   Byte = 0x01 // Modifiers
	DECBReadKey       Byte = 0x80
	DECBReadForUpdate Byte = 0x20
	DECBWriteNew      Byte = 0x04
)

// Flags of DECB.Exceptions.
const (
	DECBNotFound    Byte = 0x80
	DECBLengthCheck Byte = 0x40
	DECBNoSpace     Byte = 0x20
	DECBInvalid     Byte = 0x10
	DECBIOError     Byte = 0x08
	DECBUnreachable Byte = 0x04
	DECBOverflow    Byte = 0x02
	DECBDuplicate   Byte = 0x01
)

// Record is DECBLOGR, for BISAM.
func (d *DECB) Record() *Address { return (*Address)(d[17:]) }

// Exceptions is DECBEXC1, for BISAM.
func (d *DECB) Exceptions() *Byte { return (*Byte)(&d[24]) }

// IndexedDEBArea is one of the three words with which the section of an indexed data
// set's DEB begins, in the place of extent 0: for the index, prime and overflow areas.
type IndexedDEBArea [4]byte

// Count is DEBNIEE, DEBNPEE or DEBNOEE.
func (a *IndexedDEBArea) Count() *Byte { return (*Byte)(&a[0]) }

// First is DEBFIEAD, DEBFPEAD or DEBFOEAD.
func (a *IndexedDEBArea) First() *Address { return (*Address)(a[1:]) }
