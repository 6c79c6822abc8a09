package tape

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"os360/ebcdic"
	"os360/internal/record"
)

// LabelSize is the length of every standard label.
const LabelSize = 80

// The groups of labels around a data set. A label's identifier is its group's
// name and its number in the group.
const (
	Header      = "HDR"
	EndOfFile   = "EOF"
	EndOfVolume = "EOV"
)

// LabelID returns the identifier of a block, such as VOL1 or HDR2, or "" if the
// block is no standard label.
func LabelID(block []byte) string {
	if len(block) != LabelSize || block[3] < 0xF1 || block[3] > 0xF9 {
		return ""
	}
	switch id := ebcdic.Field(block[:4]); id[:len(id)-1] {
	case "VOL", Header, EndOfFile, EndOfVolume, "UHL", "UTL":
		return id
	}
	return ""
}

// A field is the first and last column of a field in a label.
type field struct{ first, last int }

var (
	fieldID = field{1, 4}

	vol1Serial   = field{5, 10}
	vol1Security = field{11, 11}
	vol1Owner    = field{42, 51}

	hdr1Name           = field{5, 21}
	hdr1Serial         = field{22, 27}
	hdr1VolumeSequence = field{28, 31}
	hdr1Sequence       = field{32, 35}
	hdr1Generation     = field{36, 39}
	hdr1Version        = field{40, 41}
	hdr1Created        = field{42, 47}
	hdr1Expires        = field{48, 53}
	hdr1Security       = field{54, 54}
	hdr1Blocks         = field{55, 60}
	hdr1System         = field{61, 73}
	hdr1BlocksHigh     = field{77, 80}

	hdr2Format         = field{5, 5}
	hdr2BlockSize      = field{6, 10}
	hdr2Length         = field{11, 15}
	hdr2Density        = field{16, 16}
	hdr2Position       = field{17, 17}
	hdr2Job            = field{18, 25}
	hdr2Slash          = field{26, 26}
	hdr2Step           = field{27, 34}
	hdr2Control        = field{37, 37}
	hdr2Blocking       = field{39, 39}
	hdr2LargeBlockSize = field{71, 80}
)

type label []byte

func newLabel(id string) label {
	l := label(ebcdic.Pad(nil, LabelSize))
	l.set(fieldID, id)
	return l
}

func (l label) text(f field) string   { return ebcdic.Field(l[f.first-1 : f.last]) }
func (l label) set(f field, s string) { ebcdic.PutField(l[f.first-1:f.last], s) }

func (l label) number(f field) int {
	n, _ := strconv.Atoi(strings.TrimSpace(l.text(f)))
	return max(n, 0)
}

// setNumber stores the last digits of n.
func (l label) setNumber(f field, n int) {
	digits := fmt.Sprintf("%010d", n)
	l.set(f, digits[len(digits)-(f.last-f.first+1):])
}

// firstLabelYear is earlier than any tape with these labels.
const firstLabelYear = 1960

// A date is cyyddd, where the century c is blank for 19, 0 for 20 and so on.
func (l label) date(f field) Date {
	d := Date{1900 + l.number(field{f.first + 1, f.first + 2}), l.number(field{f.first + 3, f.last})}
	if century := (field{f.first, f.first}); l.text(century) != "" {
		d.Year += 100 * (l.number(century) + 1)
	}
	if d.Year%100 == 0 && d.Day == 0 {
		return Date{}
	}
	if d.Year < firstLabelYear {
		d.Year += 100 // written after 1999 by a system that knows one century
	}
	return d
}

func (l label) setDate(f field, d Date) {
	l.setNumber(field{f.first + 1, f.last}, d.Year%100*1000+d.Day)
	if d.Year >= 2000 {
		l.setNumber(field{f.first, f.first}, d.Year/100-20)
	}
}

// A Date is a year and a day in it. The zero Date is none.
type Date struct{ Year, Day int }

// DateOf returns the Date of t.
func DateOf(t time.Time) Date { return Date{t.Year(), t.YearDay()} }

func (d Date) String() string {
	if d == (Date{}) {
		return ""
	}
	return fmt.Sprintf("%04d.%03d", d.Year, d.Day)
}

// A VolumeLabel is VOL1, the first block of a labelled tape.
type VolumeLabel struct{ Serial, Owner string }

// ParseVolumeLabel decodes block, and reports whether it is a volume label.
func ParseVolumeLabel(block []byte) (VolumeLabel, bool) {
	if LabelID(block) != "VOL1" {
		return VolumeLabel{}, false
	}
	return VolumeLabel{label(block).text(vol1Serial), label(block).text(vol1Owner)}, true
}

// Block returns the label as it is written.
func (v VolumeLabel) Block() []byte {
	l := newLabel("VOL1")
	l.set(vol1Serial, v.Serial)
	l.set(vol1Security, "0")
	l.set(vol1Owner, v.Owner)
	return l
}

// A DataSetLabel is the content of labels 1 and 2 of a header or trailer group.
type DataSetLabel struct {
	Group               string // Header, EndOfFile or EndOfVolume
	Name                string // only the last 17 characters are stored
	Serial              string // of the data set's first volume
	VolumeSequence      int
	Sequence            int // of the data set on the tape, from 1
	Generation, Version int // of a generation data set
	Created, Expires    Date
	Security            int // 0, or 1 or 3 if it needs a password
	Blocks              int // 0 in a header
	System              string

	record.Attributes
	Density   int // as in DCB=DEN
	Job, Step string
}

// SystemCode is the System of the labels that we write.
const SystemCode = "OS360"

// LabelName returns what a label keeps of a data set's name.
func LabelName(name string) string {
	r := []rune(name)
	return string(r[max(0, len(r)-(hdr1Name.last-hdr1Name.first+1)):])
}

// IsDummy reports whether the label is the one, all zeros, that stands on a
// tape that has been initialized and not yet used.
func (d *DataSetLabel) IsDummy() bool { return d.Sequence == 0 && strings.Trim(d.Name, "0") == "" }

// Add takes the fields of a block into d if it is label 1 or 2 of a group.
func (d *DataSetLabel) Add(block []byte) {
	l := label(block)
	switch id := LabelID(block); id {
	case Header + "1", EndOfFile + "1", EndOfVolume + "1":
		d.Group, d.Name, d.Serial, d.System = id[:3], l.text(hdr1Name), l.text(hdr1Serial), l.text(hdr1System)
		d.VolumeSequence, d.Sequence = l.number(hdr1VolumeSequence), l.number(hdr1Sequence)
		d.Generation, d.Version = l.number(hdr1Generation), l.number(hdr1Version)
		d.Created, d.Expires, d.Security = l.date(hdr1Created), l.date(hdr1Expires), l.number(hdr1Security)
		d.Blocks = l.number(hdr1BlocksHigh)*1e6 + l.number(hdr1Blocks)
	case Header + "2", EndOfFile + "2", EndOfVolume + "2":
		d.Format, _ = record.ParseFormat(l.text(hdr2Format))
		for _, f := range []field{hdr2Blocking, hdr2Control} {
			option, _ := record.ParseFormat(strings.Replace(l.text(f), "R", "BS", 1))
			d.Format |= option
		}
		d.BlockSize, d.Length = l.number(hdr2BlockSize), l.number(hdr2Length)
		if d.BlockSize == 0 {
			d.BlockSize = l.number(hdr2LargeBlockSize)
		}
		d.Density, d.Job, d.Step = l.number(hdr2Density), l.text(hdr2Job), l.text(hdr2Step)
	}
}

// Labels returns labels 1 and 2 of the group, as they are written.
func (d *DataSetLabel) Labels() [2][]byte { return [2][]byte{d.first(), d.second()} }

func (d *DataSetLabel) first() label {
	l := newLabel(d.Group + "1")
	l.set(hdr1Name, LabelName(d.Name))
	l.set(hdr1Serial, d.Serial)
	l.setNumber(hdr1VolumeSequence, max(d.VolumeSequence, 1))
	l.setNumber(hdr1Sequence, d.Sequence)
	if d.Generation > 0 {
		l.setNumber(hdr1Generation, d.Generation)
		l.setNumber(hdr1Version, d.Version)
	}
	l.setDate(hdr1Created, d.Created)
	l.setDate(hdr1Expires, d.Expires)
	l.setNumber(hdr1Security, d.Security)
	l.setNumber(hdr1Blocks, d.Blocks)
	if d.Blocks >= 1e6 {
		l.setNumber(hdr1BlocksHigh, d.Blocks/1e6)
	}
	l.set(hdr1System, d.System)
	return l
}

func (d *DataSetLabel) second() label {
	l := newLabel(d.Group + "2")
	l.set(hdr2Format, d.Format.Kind().String())
	l.setNumber(hdr2BlockSize, d.BlockSize)
	l.setNumber(hdr2Length, d.Length)
	l.setNumber(hdr2Density, d.Density)
	l.setNumber(hdr2Position, min(max(d.VolumeSequence-1, 0), 1))
	l.set(hdr2Job, d.Job)
	l.set(hdr2Slash, "/")
	l.set(hdr2Step, d.Step)
	l.set(hdr2Control, (d.Format & (record.ASA | record.Machine)).String())
	l.set(hdr2Blocking, strings.Replace((d.Format&(record.Blocked|record.Spanned)).String(), "BS", "R", 1))
	return l
}

// ReadLabels reads a group of labels and the tapemark after it. It returns the
// user labels apart. If the tapemark comes first, the label's Group is "".
func (d *Drive) ReadLabels() (l DataSetLabel, user [][]byte, err error) {
	for {
		block, err := d.readLabel()
		if err == ErrTapemark {
			return l, user, nil
		} else if err != nil {
			return l, user, err
		}
		switch id := LabelID(block); {
		case id == "":
			return l, user, fmt.Errorf("block %d of the tape should be a label, but is not", d.at.Block)
		case id[0] == 'U' && len(user) < maxUserLabels:
			user = append(user, block)
		default:
			l.Add(block)
		}
	}
}

// maxUserLabels is the most user labels in a group.
const maxUserLabels = 8

// WriteLabels writes a group of labels and the tapemark after it.
func (d *Drive) WriteLabels(l DataSetLabel, user ...[]byte) error {
	labels := l.Labels()
	for _, block := range append(labels[:], user...) {
		if err := d.writeLabel(block); err != nil {
			return err
		}
	}
	return d.WriteTapemark()
}

// Initialize erases the tape and labels it, as IEHINITT does. It leaves the
// drive just after the volume label, where the first data set's labels go.
func (d *Drive) Initialize(v VolumeLabel) error {
	d.Rewind()
	if err := d.writeLabel(v.Block()); err != nil {
		return err
	}
	defer d.MoveTo(d.at)
	if err := d.writeLabel(ebcdic.Bytes(Header + "1" + strings.Repeat("0", LabelSize-4))); err != nil {
		return err
	}
	return d.WriteTapemark()
}
