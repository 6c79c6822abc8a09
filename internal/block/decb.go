package block

// DECB is the data event control block, the parameter list of READ and WRITE.
// The array has the length of the longest BDAM form; BSAM's ends after IOB.
type DECB [32]byte

// Flags of DECB.Modifiers and DECB.Operation for BSAM and BPAM.
const (
	DECBLengthS       Byte = 0x80 // Modifiers
	DECBReadForward   Byte = 0x80
	DECBReadBackward  Byte = 0x40
	DECBWriteData     Byte = 0x20
	DECBWriteDummy    Byte = 0x10
	DECBWriteCapacity Byte = 0x04
	DECBWriteFeedback Byte = 0x01
)

// Flags of DECB.Modifiers for BDAM.
const (
	DECBFeedback  Byte = 0x10
	DECBDynamic   Byte = 0x04
	DECBExclusive Byte = 0x02
)

// Flags of DECB.Operation for BDAM.
const (
	DECBKeyS          Byte = 0x80
	DECBDirectLengthS Byte = 0x40
	DECBNextEither    Byte = 0x20 // with DECBNextData: RU
	DECBNextData      Byte = 0x10
	DECBDirectRead    Byte = 0x08
	DECBByKey         Byte = 0x04
	DECBAdd           Byte = 0x02
)

// ECB is DECSDECB.
func (d *DECB) ECB() *Word { return (*Word)(d[0:]) }

// Modifiers is DECTYPE1.
func (d *DECB) Modifiers() *Byte { return (*Byte)(&d[4]) }

// Operation is DECTYPE2.
func (d *DECB) Operation() *Byte { return (*Byte)(&d[5]) }

// Length is DECLNGTH.
func (d *DECB) Length() *Half { return (*Half)(d[6:]) }

// DCB is DECDCBAD.
func (d *DECB) DCB() *Address { return (*Address)(d[9:]) }

// Area is DECAREA.
func (d *DECB) Area() *Address { return (*Address)(d[13:]) }

// IOB is DECIOBPT.
func (d *DECB) IOB() *Address { return (*Address)(d[17:]) }

// Key is DECKYADR; when a direct data set is created it is DECNEXT.
func (d *DECB) Key() *Address { return (*Address)(d[21:]) }

// BlockReference is DECRECPT.
func (d *DECB) BlockReference() *Address { return (*Address)(d[25:]) }

// NextReference is DECNA.
func (d *DECB) NextReference() *Address { return (*Address)(d[29:]) }
