package smf

// The records of a data set that is closed.
const (
	TypeInput  Type = 14
	TypeOutput Type = 15
)

// Indicators of a record of type 14 or 15.
const (
	OnDisk             = 0x2000
	Temporary          = 0x1000
	DirectOrganization = 0x0800
)

// DataSet is the body of types 14 and 15, with one UCB segment.
type DataSet struct {
	Job        JobID
	Indicators uint16
	// Sizes are those of the DCB segment, the count and size of the UCB segments,
	// and the size of the extension. [Header.DataSet] sets them.
	Sizes [4]uint8
	_     [4]byte

	EntryLength uint8 // of the TIOT entry
	_           [3]byte
	DDName      Name
	_           [4]byte
	JFCB        [176]byte

	Organization, _ uint8
	Format          uint8
	Macros          uint16
	_               [4]byte
	OpenOption      uint8
	VolumeSequence  uint16
	Position        uint32 // TTR0, on a disk
	_               [8]byte

	Address    uint16
	Serial     [6]byte
	DeviceType uint32
	_, Extents uint8
	_          [2]byte
	EXCPs      uint32
	Tracks     uint32 // allocated
}

// DataSet returns a record of type 15 for a data set that could be written, or else of type 14.
func (h Header) DataSet(d DataSet, writes bool) []byte {
	const segment, entry = 24, 20
	d.Sizes, d.EntryLength = [4]uint8{segment, 1, segment, 0}, entry
	if writes {
		return h.Record(TypeOutput, d)
	}
	return h.Record(TypeInput, d)
}
