package block

// IOB is the input/output block: one request to a device and its outcome. The
// seek address is there only for a disk.
type IOB [40]byte

// IOBPrefix stands before an IOB of BSAM, BPAM or QSAM.
type IOBPrefix [8]byte

// Flags is IOBNFLG1.
func (p *IOBPrefix) Flags() *Byte { return (*Byte)(&p[0]) }

// Next is IOBNIOBA, the prefix of the next IOB in the ring.
func (p *IOBPrefix) Next() *Address { return (*Address)(p[1:]) }

// ECB is IOBNECB.
func (p *IOBPrefix) ECB() *Word { return (*Word)(p[4:]) }

// Flags of IOB.Flags.
const (
	IOBError     Byte = 0x04
	IOBUnrelated Byte = 0x02
)

// Flags of IOB.UnitStatus.
const (
	StatusModifier Byte = 0x40
	ChannelEnd     Byte = 0x08
	DeviceEnd      Byte = 0x04
	UnitCheck      Byte = 0x02
	UnitException  Byte = 0x01
)

// Flags of IOB.ChannelStatus.
const (
	IncorrectLength Byte = 0x40
	ProgramCheck    Byte = 0x20
	ProtectionCheck Byte = 0x10
)

// Completion codes, as the first byte of an ECB and in IOB.Completion.
const (
	PostedNormal      Byte = 0x7F
	PostedError       Byte = 0x41
	PostedOutOfExtent Byte = 0x42
	PostedPurged      Byte = 0x48
)

// CCW is a channel command word.
type CCW [8]byte

// Flags of CCW.Flags.
const (
	ChainData      Byte = 0x80
	ChainCommand   Byte = 0x40
	SuppressLength Byte = 0x20
	SkipTransfer   Byte = 0x10
)

// Command is the command code.
func (c *CCW) Command() *Byte { return (*Byte)(&c[0]) }

// Data is the data address.
func (c *CCW) Data() *Address { return (*Address)(c[1:]) }

// Flags holds the chaining flags and their neighbours.
func (c *CCW) Flags() *Byte { return (*Byte)(&c[4]) }

// Count is the byte count.
func (c *CCW) Count() *Half { return (*Half)(c[6:]) }

// Flags is IOBFLAG1.
func (b *IOB) Flags() *Byte { return (*Byte)(&b[0]) }

// Sense is IOBSENS0 and IOBSENS1.
func (b *IOB) Sense() *Half { return (*Half)(b[2:]) }

// Completion is IOBECBCC.
func (b *IOB) Completion() *Byte { return (*Byte)(&b[4]) }

// ECB is IOBECBPT.
func (b *IOB) ECB() *Address { return (*Address)(b[5:]) }

// NextCCW is the command address in the CSW: 8 past the last CCW run.
func (b *IOB) NextCCW() *Address { return (*Address)(b[9:]) }

// UnitStatus is the unit status in the CSW.
func (b *IOB) UnitStatus() *Byte { return (*Byte)(&b[12]) }

// ChannelStatus is the channel status in the CSW.
func (b *IOB) ChannelStatus() *Byte { return (*Byte)(&b[13]) }

// Residual is the count in the CSW: the bytes asked for and not moved.
func (b *IOB) Residual() *Half { return (*Half)(b[14:]) }

// Program is IOBSTART.
func (b *IOB) Program() *Address { return (*Address)(b[17:]) }

// DCB is IOBDCBPT.
func (b *IOB) DCB() *Address { return (*Address)(b[21:]) }

// BlockIncrement is IOBINCAM, which is added to a tape's block count.
func (b *IOB) BlockIncrement() *Half { return (*Half)(b[28:]) }

// SeekAddress is IOBSEEK.
func (b *IOB) SeekAddress() *FullAddress { return (*FullAddress)(b[32:]) }
