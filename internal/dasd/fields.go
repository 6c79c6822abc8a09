package dasd

import "slices"

// A Field is one field of a DSCB. The tables below serve both the code that
// reads and writes DSCBs and the dump that shows them.
type Field struct {
	Name         string // IBM's
	Offset, Size int
	Kind         FieldKind
	Meaning      string
}

// A FieldKind says how a field's bytes are read.
type FieldKind int

// The kinds of field.
const (
	BitsField FieldKind = iota
	NumberField
	TextField
	DateField
	AddressField // CCHH or CCHHR
	TTRField
	ExtentField
	FreeField   // relative track, cylinders and tracks
	SharedField // relative track, cylinders and the number of data sets
)

func (f Field) of(d *DSCB) []byte { return d[f.Offset : f.Offset+f.Size] }

func (f Field) get(d *DSCB) int {
	n := 0
	for _, b := range f.of(d) {
		n = n<<8 | int(b)
	}
	return n
}

func (f Field) set(d *DSCB, n int) {
	for i := f.Size - 1; i >= 0; i-- {
		d[f.Offset+i] = byte(n)
		n >>= 8
	}
}

// repeated returns count fields like f, one after another.
func (f Field) repeated(count int) []Field {
	fields := make([]Field, count)
	for i := range fields {
		fields[i] = f
		fields[i].Offset += i * f.Size
	}
	return fields
}

// Fields that several formats have.
var (
	keyID    = Field{"KEYID", 0, 4, BitsField, "key identifier"}
	formatID = Field{"FMTID", 44, 1, TextField, "format"}
	chain    = Field{"PTRDS", 135, 5, AddressField, "next DSCB"}
)

var (
	ds1Name           = Field{"DSNAM", 0, 44, TextField, "data set name"}
	ds1Serial         = Field{"DSSN", 45, 6, TextField, "first volume"}
	ds1Sequence       = Field{"VOLSQ", 51, 2, NumberField, "volume sequence number"}
	ds1Created        = Field{"CREDT", 53, 3, DateField, "created"}
	ds1Expires        = Field{"EXPDT", 56, 3, DateField, "expires"}
	ds1ExtentCount    = Field{"NOEPV", 59, 1, NumberField, "extents"}
	ds1DirectoryBytes = Field{"NOBDB", 60, 1, NumberField, "bytes used in the last directory block"}
	ds1System         = Field{"SYSCD", 62, 13, TextField, "system code"}
	ds1Organization   = Field{"DSORG", 82, 2, BitsField, "organization"}
	ds1Format         = Field{"RECFM", 84, 1, BitsField, "record format"}
	ds1Options        = Field{"OPTCD", 85, 1, BitsField, "option codes"}
	ds1BlockSize      = Field{"BLKL", 86, 2, NumberField, "block size"}
	ds1RecordLength   = Field{"LRECL", 88, 2, NumberField, "record length"}
	ds1KeyLength      = Field{"KEYL", 90, 1, NumberField, "key length"}
	ds1KeyPosition    = Field{"RKP", 91, 2, NumberField, "key position"}
	ds1Indicators     = Field{"DSIND", 93, 1, BitsField, "indicators"}
	ds1SpaceFlags     = Field{"SCAL1", 94, 1, BitsField, "kind of space request"}
	ds1Secondary      = Field{"SCAL3", 95, 3, NumberField, "secondary quantity"}
	ds1Last           = Field{"LSTAR", 98, 3, TTRField, "last record used"}
	ds1Balance        = Field{"TRBAL", 101, 2, NumberField, "bytes left on its track"}
	ds1Extents        = Field{"EXT", 105, 10, ExtentField, "extent"}.repeated(3)

	ds3Extents = append(Field{"EXTNT", 4, 10, ExtentField, "extent"}.repeated(4), Field{"ADEXT", 45, 10, ExtentField, "extent"}.repeated(9)...)

	ds4Highest        = Field{"HPCHR", 45, 5, AddressField, "highest format 1 DSCB"}
	ds4Unused         = Field{"DSREC", 50, 2, NumberField, "unused DSCBs"}
	ds4NextAlternate  = Field{"HCCHH", 52, 4, AddressField, "next alternate track"}
	ds4Alternates     = Field{"NOATK", 56, 2, NumberField, "alternate tracks left"}
	ds4Indicators     = Field{"VTOCI", 58, 1, BitsField, "indicators"}
	ds4ExtentCount    = Field{"NOEXT", 59, 1, NumberField, "extents of the VTOC"}
	ds4Size           = Field{"DEVSZ", 62, 4, AddressField, "cylinders, and tracks on each"}
	ds4TrackLength    = Field{"DEVTK", 66, 2, NumberField, "track length"}
	ds4DSCBsPerTrack  = Field{"DEVDT", 74, 1, NumberField, "DSCBs on a track"}
	ds4BlocksPerTrack = Field{"DEVDB", 75, 1, NumberField, "directory blocks on a track"}
	ds4Shared         = Field{"F6PTR", 100, 5, AddressField, "first format 6 DSCB"}
	ds4Extent         = Field{"VTOCE", 105, 10, ExtentField, "extent of the VTOC"}

	ds5Extents = fiveByteExtents(FreeField, "free extent")
)

// The bits of ds4Indicators.
const (
	freeListInvalid = 0x80 // the format 5 DSCBs are to be rebuilt
	vtocInterrupted = 0x04 // a change was cut short
	vtocIndexed     = 0x01
)

func fiveByteExtents(kind FieldKind, meaning string) []Field {
	return append(Field{"AVEXT", 4, 5, kind, meaning}.repeated(8), Field{"MAVET", 45, 5, kind, meaning}.repeated(18)...)
}

var format1Fields = append(append([]Field{
	ds1Name, formatID, ds1Serial, ds1Sequence, ds1Created, ds1Expires, ds1ExtentCount, ds1DirectoryBytes, ds1System,
	{"REFD", 75, 3, DateField, "last referenced"},
	ds1Organization, ds1Format, ds1Options, ds1BlockSize, ds1RecordLength, ds1KeyLength, ds1KeyPosition,
	ds1Indicators, ds1SpaceFlags, ds1Secondary, ds1Last, ds1Balance,
}, ds1Extents...), chain)

var format2Fields = []Field{
	{"KEYID", 0, 1, BitsField, "key identifier"},
	{"2MIND", 1, 7, BitsField, "second level master index"},
	{"L2MEN", 8, 5, AddressField, "its last entry"},
	{"3MIND", 13, 7, BitsField, "third level master index"},
	{"L3MIN", 20, 5, AddressField, "its last entry"},
	{"LPDT", 36, 8, BitsField, "last prime track"},
	formatID,
	{"NOLEV", 45, 1, NumberField, "index levels"},
	{"DVIND", 46, 1, NumberField, "tracks that call for a master index"},
	{"1RCYL", 47, 3, BitsField, "first data record of a cylinder"},
	{"LTCYL", 50, 2, NumberField, "last data track of a cylinder"},
	{"CYLOV", 52, 1, NumberField, "overflow tracks on a cylinder"},
	{"HIRIN", 53, 1, NumberField, "records on a high level index track"},
	{"HIRPR", 54, 1, NumberField, "records on a prime track"},
	{"HIROV", 55, 1, NumberField, "records on an overflow track"},
	{"RSHTR", 56, 1, NumberField, "last data record of a shared track"},
	{"HIRTI", 57, 1, NumberField, "records on a track index track"},
	{"HIIOV", 58, 1, NumberField, "records on an independent overflow track"},
	{"TAGDT", 59, 2, NumberField, "records marked deleted"},
	{"RORG3", 61, 3, NumberField, "references deep in overflow chains"},
	{"NOBYT", 64, 2, NumberField, "bytes in the highest index"},
	{"NOTRK", 66, 1, NumberField, "tracks in the highest index"},
	{"PRCTR", 67, 4, NumberField, "prime records"},
	{"STIND", 71, 1, BitsField, "status"},
	{"CYLAD", 72, 7, BitsField, "cylinder index"},
	{"ADLIN", 79, 7, BitsField, "lowest master index"},
	{"ADHIN", 86, 7, BitsField, "highest master index"},
	{"LPRAD", 93, 8, BitsField, "last prime record"},
	{"LTRAD", 101, 5, AddressField, "last track index entry"},
	{"LCYAD", 106, 5, AddressField, "last cylinder index entry"},
	{"LMSAD", 111, 5, AddressField, "last master index entry"},
	{"LOVAD", 116, 8, BitsField, "last independent overflow record"},
	{"BYOVL", 124, 2, NumberField, "bytes left on its track"},
	{"RORG2", 126, 2, NumberField, "independent overflow tracks left"},
	{"OVRCT", 128, 2, NumberField, "overflow records"},
	{"RORG1", 130, 2, NumberField, "full cylinder overflow areas"},
	{"NIRT", 132, 3, BitsField, "dummy track index entry"},
	chain,
}

var format4Fields = []Field{
	formatID, ds4Highest, ds4Unused, ds4NextAlternate, ds4Alternates, ds4Indicators, ds4ExtentCount, ds4Size, ds4TrackLength,
	{"DEVI", 68, 1, NumberField, "overhead of a keyed record"},
	{"DEVL", 69, 1, NumberField, "overhead of a last keyed record"},
	{"DEVK", 70, 1, NumberField, "saving without a key"},
	{"DEVFG", 71, 1, BitsField, "device flags"},
	{"DEVTL", 72, 2, NumberField, "tolerance, in 512ths"},
	ds4DSCBsPerTrack, ds4BlocksPerTrack,
	{"AMTIM", 76, 8, BitsField, "VSAM time stamp"},
	{"AMCAT", 84, 3, BitsField, "VSAM catalog indicators"},
	{"R2TIM", 87, 8, BitsField, "VSAM catalog time stamp"},
	ds4Shared,
	ds4Extent,
}

// Fields lists the fields of a DSCB, without the prefix DS1 to DS6 on their names.
func (d *DSCB) Fields() []Field {
	listOf := func(extents []Field) []Field {
		fields := append([]Field{keyID, formatID, chain}, extents...)
		slices.SortFunc(fields, func(a, b Field) int { return a.Offset - b.Offset })
		return fields
	}
	switch d.Format() {
	case 0:
		return nil
	case 1, 8:
		return format1Fields
	case 2:
		return format2Fields
	case 3:
		return listOf(ds3Extents)
	case 4:
		return format4Fields
	case 5:
		return listOf(ds5Extents)
	case 6:
		return listOf(fiveByteExtents(SharedField, "shared cylinders"))
	}
	return []Field{{"KEY", 0, NameSize, BitsField, "key"}, formatID, {"DATA", 45, 90, BitsField, "data"}, chain}
}
