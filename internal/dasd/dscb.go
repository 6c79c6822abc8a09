package dasd

import (
	"fmt"
	"strings"
	"time"

	"os360/ebcdic"
	"os360/internal/ckd"
	"os360/internal/record"
)

const (
	// NameSize is the length of a DSCB's key, and so the limit on a data set's name.
	NameSize     = 44
	dscbDataSize = 96
)

// A DSCB (data set control block) is one record of the VTOC, key and data.
type DSCB [NameSize + dscbDataSize]byte

// Format returns 0 for an unused DSCB, 1 to 9 for the others, and -1 for an unknown one.
func (d *DSCB) Format() int {
	switch id := formatID.get(d); {
	case id == 0:
		return 0
	case id >= 0xF1 && id <= 0xF9:
		return id - 0xF0
	}
	return -1
}

func newDSCB(format int) DSCB {
	var d DSCB
	keyLength := [...]int{3: keyID.Size, 4: NameSize, 5: keyID.Size, 6: keyID.Size}[format]
	for i := range keyLength {
		d[i] = byte(format)
	}
	formatID.set(&d, 0xF0+format)
	return d
}

func (d *DSCB) next() ckd.CCHHR { return ckd.DecodeCCHHR(chain.of(d)) }

// A Format1 is the DSCB that describes a data set.
type Format1 DSCB

func (f *Format1) dscb() *DSCB { return (*DSCB)(f) }

// Name returns DS1DSNAM.
func (f *Format1) Name() string { return ebcdic.Field(ds1Name.of(f.dscb())) }

// FirstVolume returns DS1DSSN and DS1VOLSQ: the serial of the data set's first
// volume, and this volume's place in the data set, from 1.
func (f *Format1) FirstVolume() (serial string, sequence int) {
	return ebcdic.Field(ds1Serial.of(f.dscb())), ds1Sequence.get(f.dscb())
}

// SetFirstVolume sets DS1DSSN and DS1VOLSQ.
func (f *Format1) SetFirstVolume(serial string, sequence int) {
	ebcdic.PutField(ds1Serial.of(f.dscb()), serial)
	ds1Sequence.set(f.dscb(), sequence)
}

// Created returns DS1CREDT.
func (f *Format1) Created() Date { return Date(ds1Created.of(f.dscb())) }

// SetCreated sets DS1CREDT.
func (f *Format1) SetCreated(d Date) { copy(ds1Created.of(f.dscb()), d[:]) }

// Expires returns DS1EXPDT.
func (f *Format1) Expires() Date { return Date(ds1Expires.of(f.dscb())) }

// SetExpires sets DS1EXPDT.
func (f *Format1) SetExpires(d Date) { copy(ds1Expires.of(f.dscb()), d[:]) }

// Organization returns DS1DSORG.
func (f *Format1) Organization() Organization { return Organization(ds1Organization.get(f.dscb())) }

// SetOrganization sets DS1DSORG.
func (f *Format1) SetOrganization(o Organization) { ds1Organization.set(f.dscb(), int(o)) }

// Attributes returns DS1RECFM, DS1LRECL and DS1BLKL.
func (f *Format1) Attributes() record.Attributes {
	d := f.dscb()
	return record.Attributes{Format: record.Format(ds1Format.get(d)), Length: ds1RecordLength.get(d), BlockSize: ds1BlockSize.get(d)}
}

// SetAttributes sets DS1RECFM, DS1LRECL and DS1BLKL.
func (f *Format1) SetAttributes(a record.Attributes) {
	ds1Format.set(f.dscb(), int(a.Format))
	ds1RecordLength.set(f.dscb(), a.Length)
	ds1BlockSize.set(f.dscb(), a.BlockSize)
}

// Options returns DS1OPTCD.
func (f *Format1) Options() byte { return byte(ds1Options.get(f.dscb())) }

// SetOptions sets DS1OPTCD.
func (f *Format1) SetOptions(optcd byte) { ds1Options.set(f.dscb(), int(optcd)) }

// Key returns DS1KEYL and DS1RKP.
func (f *Format1) Key() (length, position int) {
	return ds1KeyLength.get(f.dscb()), ds1KeyPosition.get(f.dscb())
}

// SetKey sets DS1KEYL and DS1RKP.
func (f *Format1) SetKey(length, position int) {
	ds1KeyLength.set(f.dscb(), length)
	ds1KeyPosition.set(f.dscb(), position)
}

// Indicators are the bits of DS1DSIND.
type Indicators uint8

// The indicators of OS/360.
const (
	LastVolume       Indicators = 0x80
	PasswordRequired Indicators = 0x10
	ReadNeedsNone    Indicators = 0x04 // with PasswordRequired: only writing needs it
)

// Indicators returns DS1DSIND.
func (f *Format1) Indicators() Indicators { return Indicators(ds1Indicators.get(f.dscb())) }

// SetIndicators sets DS1DSIND.
func (f *Format1) SetIndicators(i Indicators) { ds1Indicators.set(f.dscb(), int(i)) }

// End returns DS1LSTAR and DS1TRBAL: the last record in use and the room after it.
// That is the last block of a sequential data set, or 0 if it has none, and the
// last end-of-file record of a partitioned one.
func (f *Format1) End() (last TTR, balance int) {
	return TTR(ds1Last.get(f.dscb())), ds1Balance.get(f.dscb())
}

// SetEnd sets DS1LSTAR and DS1TRBAL.
func (f *Format1) SetEnd(last TTR, balance int) {
	ds1Last.set(f.dscb(), int(last))
	ds1Balance.set(f.dscb(), balance)
}

// Secondary returns DS1SCALO as the request for one more allocation.
func (f *Format1) Secondary() Space {
	flags := ds1SpaceFlags.get(f.dscb())
	return Space{
		Unit: Unit(flags) & Cylinders, Placement: Placement(flags) & placements,
		BlockLength: ds1BlockSize.get(f.dscb()), Secondary: ds1Secondary.get(f.dscb()),
	}
}

// SetSecondary sets DS1SCALO.
func (f *Format1) SetSecondary(s Space) {
	ds1SpaceFlags.set(f.dscb(), int(s.Unit)|int(s.Placement))
	ds1Secondary.set(f.dscb(), s.Secondary)
}

// Organization is DSORG, with the bits that it has in a DCB and a DSCB.
type Organization uint16

// The organizations.
const (
	Indexed     Organization = 0x8000
	Sequential  Organization = 0x4000
	Direct      Organization = 0x2000
	Partitioned Organization = 0x0200
	Unmovable   Organization = 0x0100 // added to one of the others
	VSAM        Organization = 0x0008
)

var organizationNames = map[Organization]string{0: "", Indexed: "IS", Sequential: "PS", Direct: "DA", Partitioned: "PO", VSAM: "VS"}

// Is reports whether o is of a kind, unmovable or not.
func (o Organization) Is(kind Organization) bool { return o&kind != 0 }

// String spells the organization as JCL does.
func (o Organization) String() string {
	name, ok := organizationNames[o&^Unmovable]
	switch {
	case !ok:
		return fmt.Sprintf("%04X", uint16(o))
	case o.Is(Unmovable):
		return name + "U"
	}
	return name
}

// A Date is a year from 1900 and a halfword day of the year. Zero is no date.
type Date [3]byte

// DateOf returns the date of t.
func DateOf(t time.Time) Date { return NewDate(t.Year(), t.YearDay()) }

// NewDate returns a day of a year such as 1972.
func NewDate(year, day int) Date { return Date{byte(year - 1900), byte(day >> 8), byte(day)} }

// Year returns a year such as 1972.
func (d Date) Year() int { return 1900 + int(d[0]) }

// Day returns the day of the year, from 1.
func (d Date) Day() int { return int(be.Uint16(d[1:])) }

// String returns the date as 1972.045, or nothing for no date.
func (d Date) String() string {
	if d == (Date{}) {
		return ""
	}
	return fmt.Sprintf("%d.%03d", d.Year(), d.Day())
}

const nameCharacters = "ABCDEFGHIJKLMNOPQRSTUVWXYZ@#$0123456789-"

// CheckName reports a data set name that breaks the rules for names without
// apostrophes. The VTOC itself takes any name that fits.
func CheckName(name string) error {
	if len(name) > NameSize {
		return fmt.Errorf("data set name %q is longer than %d characters", name, NameSize)
	}
	for part := range strings.SplitSeq(name, ".") {
		if len(part) < 1 || len(part) > 8 || strings.Trim(part, nameCharacters+"{") != "" || strings.ContainsAny(part[:1], "0123456789-{") {
			return fmt.Errorf("data set name %q: each part has 1 to 8 capital letters, digits, hyphens or @#$, and starts with a letter or @#$", name)
		}
	}
	return nil
}
