// Package record holds what every kind of data set has in common: record
// formats, streams of logical records, and their blocking.
package record

import (
	"fmt"
	"strings"

	"os360/internal/carriage"
)

// Format is RECFM, with the bits that it has in a DCB, a JFCB and a DSCB.
type Format uint8

const (
	Fixed         Format = 0x80
	Variable      Format = 0x40
	Undefined     Format = 0xC0
	TrackOverflow Format = 0x20
	Blocked       Format = 0x10
	Spanned       Format = 0x08 // with Variable
	Standard      Format = 0x08 // with Fixed
	ASA           Format = 0x04
	Machine       Format = 0x02
)

// Kind returns Fixed, Variable or Undefined, or 0 where none is set.
func (f Format) Kind() Format { return f & Undefined }

// Has reports whether f has option, such as Blocked.
func (f Format) Has(option Format) bool { return f&option == option }

// IsSpanned reports whether records may be split over blocks.
func (f Format) IsSpanned() bool { return f.Kind() == Variable && f.Has(Spanned) }

// Control returns the kind of carriage control that records begin with.
func (f Format) Control() carriage.Control {
	switch {
	case f.Has(ASA):
		return carriage.ASA
	case f.Has(Machine):
		return carriage.Machine
	}
	return carriage.None
}

var (
	kindLetters   = map[byte]Format{'F': Fixed, 'V': Variable, 'U': Undefined}
	optionLetters = []struct {
		letter byte
		option Format
	}{{'B', Blocked}, {'S', Spanned}, {'T', TrackOverflow}, {'A', ASA}, {'M', Machine}}
)

// String returns the format as JCL spells it, such as "FBA".
func (f Format) String() string {
	text := [...]string{"", "V", "F", "U"}[f>>6]
	for _, o := range optionLetters {
		if f.Has(o.option) {
			text += string(o.letter)
		}
	}
	return text
}

// ParseFormat reads a format as JCL spells it, in either case. Options may
// stand without F, V or U, as they may in a DD statement.
func ParseFormat(text string) (Format, error) {
	var f Format
	for _, letter := range []byte(strings.ToUpper(text)) {
		bits, taken := kindLetters[letter], Undefined
		for _, o := range optionLetters {
			if o.letter == letter {
				bits, taken = o.option, o.option
			}
		}
		if bits == 0 || f&taken != 0 {
			f = 0
			break
		}
		f |= bits
	}
	if f == 0 || f.Has(ASA|Machine) {
		return 0, fmt.Errorf("%q is no record format: F, V or U may be followed by B, S, T and by A or M", text)
	}
	return f, nil
}

// MarshalText makes JSON spell the format as JCL does.
func (f Format) MarshalText() ([]byte, error) { return []byte(f.String()), nil }

// UnmarshalText undoes MarshalText.
func (f *Format) UnmarshalText(text []byte) (err error) {
	if *f = 0; len(text) > 0 {
		*f, err = ParseFormat(string(text))
	}
	return err
}

const (
	// MaxBlock is the longest block, the most that a DCB's halfword allows.
	MaxBlock = 32760
	// DescriptorLength is the length of a block, record or segment descriptor word.
	DescriptorLength = 4
)

// Attributes describe a data set's records. With Variable, as in a DCB, both
// lengths count the descriptor words.
type Attributes struct {
	Format    Format `json:"recfm"`
	Length    int    `json:"lrecl"`
	BlockSize int    `json:"blksize"`
}

// String returns the attributes as in "FB 80 3200".
func (a Attributes) String() string { return fmt.Sprintf("%v %d %d", a.Format, a.Length, a.BlockSize) }

// MaxData returns the most data that one record holds.
func (a Attributes) MaxData() int {
	switch kind := a.Format.Kind(); {
	case kind == Fixed && a.Length > 0:
		return a.Length
	case a.Format.IsSpanned() && (a.Length == 0 || a.Length > MaxBlock):
		return maxSpannedRecord
	case kind == Variable && a.Length > 0:
		return max(a.Length-DescriptorLength, 0)
	case kind == Variable:
		return max(a.BlockSize-2*DescriptorLength, 0)
	}
	return a.BlockSize
}

// Check reports attributes with which no records can be written.
func (a Attributes) Check() error {
	var cause string
	switch kind := a.Format.Kind(); {
	case kind == 0:
		cause = "the record format is missing"
	case a.BlockSize < 1 || a.BlockSize > MaxBlock || a.Length < 0:
		cause = fmt.Sprintf("BLKSIZE must be from 1 to %d", MaxBlock)
	case kind == Fixed && a.Length > 0 && a.BlockSize%a.Length != 0:
		cause = "BLKSIZE must be a multiple of LRECL"
	case kind == Variable && a.BlockSize <= 2*DescriptorLength:
		cause = "BLKSIZE leaves no room beside the descriptor words"
	case kind == Variable && !a.Format.IsSpanned() && a.BlockSize < a.Length+DescriptorLength:
		cause = "BLKSIZE must be at least LRECL plus 4"
	default:
		return nil
	}
	return fmt.Errorf("RECFM=%v,LRECL=%d,BLKSIZE=%d: %s", a.Format, a.Length, a.BlockSize, cause)
}
