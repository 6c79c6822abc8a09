// Package dcbparm knows the subparameters of JCL's DCB parameter: which values
// each takes, and where they go in a JFCB.
package dcbparm

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"os360/internal/block"
	"os360/internal/record"
)

// What [Set] returns for a keyword that DCB does not have, and wraps for a wrong number.
var (
	ErrUnknown = errors.New("unknown keyword")
	ErrNumber  = errors.New("it must be a number")
)

type setter func(j *block.JFCB, value string) error

// SpannedLength is LRECL=X.
const SpannedLength = 0x8000

var setters = map[string]setter{
	"BFALN":   choice((*block.JFCB).Buffering, values{"F": 0x01, "D": 0x02}),
	"BFTEK":   choice((*block.JFCB).Buffering, values{"S": 0x40, "E": 0x10, "A": 0x60, "R": 0x20, "D": 0x08}),
	"BLKSIZE": number((*block.JFCB).BlockSize, 32767),
	"BUFL":    number((*block.JFCB).BufferLength, 32767),
	"BUFNO":   number((*block.JFCB).BufferCount, 255),
	"CODE":    choice((*block.JFCB).KeyLength, values{"N": 0x80, "I": 0x40, "F": 0x20, "B": 0x10, "C": 0x08, "A": 0x04, "T": 0x02}),
	"CYLOFL":  number((*block.JFCB).OverflowTracks, 99),
	"DEN":     choice((*block.JFCB).Density, values{"0": 0x03, "1": 0x43, "2": 0x83, "3": 0xC3, "4": 0xD3}),
	"DSORG": choice((*block.JFCB).Organization, values{"PS": 0x40, "PSU": 0x41, "PO": 0x02, "POU": 0x03,
		"DA": 0x20, "DAU": 0x21, "IS": 0x80, "ISU": 0x81}),
	"EROPT":   choice((*block.JFCB).ErrorOption, values{"ACC": 0x80, "SKP": 0x40, "ABE": 0x20}),
	"HIARCHY": choice((*block.JFCB).Buffering, values{"0": 0x00, "1": 0x04}),
	"KEYLEN":  number((*block.JFCB).KeyLength, 255),
	"LIMCT":   number((*block.JFCB).SearchLimit, 1<<24-1),
	"LRECL":   setRecordLength,
	"MODE":    letters((*block.JFCB).KeyLength, values{"C": 0x80, "E": 0x40, "O": 0x20, "R": 0x10}),
	"NCP":     number((*block.JFCB).ChannelPrograms, 99),
	"NTM":     number((*block.JFCB).MasterIndexTracks, 99),
	"OPTCD":   letters((*block.JFCB).Options, options),
	"PRTSP":   choice((*block.JFCB).KeyLength, values{"0": 0x01, "1": 0x09, "2": 0x11, "3": 0x19}),
	"RECFM":   setRecordFormat,
	"RKP":     number((*block.JFCB).KeyPosition, 32767),
	"STACK":   choice((*block.JFCB).KeyLength, values{"1": 0x01, "2": 0x02}),
	"TRTCH":   choice((*block.JFCB).KeyLength, values{"E": 0x23, "T": 0x3B, "C": 0x13, "ET": 0x2B, "TE": 0x2B}),
}

// options are OPTCD's letters. Each access method has its own, so they share bits.
var options = values{
	"W": 0x80, "U": 0x40, "B": 0x40, "C": 0x20, "E": 0x20, "M": 0x20, "H": 0x10, "O": 0x10, "F": 0x10, "I": 0x10,
	"Q": 0x08, "A": 0x08, "Y": 0x08, "Z": 0x04, "T": 0x02, "L": 0x02, "R": 0x01, "J": 0x01,
}

// idle are the subparameters for telecommunications, graphics, the 3525 and
// tracing, which no device here has a use for.
var idle = []string{"BUFIN", "BUFMAX", "BUFOFF", "BUFOUT", "BUFRQ", "BUFSIZE", "CPRI", "DIAGNS", "FRID", "FUNC",
	"GNCP", "INTVL", "IPLTXID", "PCI", "RESERVE", "SOWA", "THRESH"}

// Keywords returns the keywords of all subparameters, in order.
func Keywords() []string {
	return slices.Sorted(slices.Values(slices.AppendSeq(slices.Clone(idle), maps.Keys(setters))))
}

// IsIdle reports whether keyword is taken but has no effect.
func IsIdle(keyword string) bool { return slices.Contains(idle, keyword) }

// Set puts one subparameter in j. An error says which values keyword takes.
func Set(j *block.JFCB, keyword, value string) error {
	if set := setters[keyword]; set != nil {
		return set(j, value)
	}
	if IsIdle(keyword) {
		return nil
	}
	return ErrUnknown
}

// Apply puts a DD statement's subparameters in j.
func Apply(j *block.JFCB, dcb map[string]string) error {
	for _, keyword := range slices.Sorted(maps.Keys(dcb)) {
		if err := Set(j, keyword, dcb[keyword]); err != nil {
			return fmt.Errorf("DCB=%s=%s: %w", keyword, dcb[keyword], err)
		}
	}
	return nil
}

type values map[string]block.Byte

func (v values) String() string { return strings.Join(slices.Sorted(maps.Keys(v)), ", ") }

func choice(field func(*block.JFCB) *block.Byte, known values) setter {
	return func(j *block.JFCB, value string) error {
		bits, ok := known[value]
		if !ok {
			return fmt.Errorf("it must be one of %v", known)
		}
		*field(j) |= bits
		return nil
	}
}

func letters(field func(*block.JFCB) *block.Byte, known values) setter {
	return func(j *block.JFCB, value string) error {
		for _, letter := range value {
			bits, ok := known[string(letter)]
			if !ok {
				return fmt.Errorf("its letters must be among %v", known)
			}
			*field(j) |= bits
		}
		return nil
	}
}

func number[Field interface{ Set(int) }](field func(*block.JFCB) Field, most int) setter {
	return func(j *block.JFCB, value string) error {
		n, err := strconv.ParseUint(value, 10, 31)
		if err != nil || int(n) > most {
			return fmt.Errorf("%w from 0 to %d", ErrNumber, most)
		}
		field(j).Set(int(n))
		return nil
	}
}

func setRecordLength(j *block.JFCB, value string) error {
	if value == "X" {
		j.RecordLength().Set(SpannedLength)
		return nil
	}
	return number((*block.JFCB).RecordLength, SpannedLength)(j, value)
}

func setRecordFormat(j *block.JFCB, value string) error {
	format, err := record.ParseFormat(value)
	*j.RecordFormat() = block.Byte(format)
	return err
}
