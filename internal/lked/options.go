package lked

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"os360/internal/loadmod"
)

// Options are what PARM and the SYSLMOD statement say.
type Options struct {
	// Attributes are those asked for: RENT, REUS, REFR, OVLY, TEST, OL, SCTR, NE.
	Attributes loadmod.Attributes
	AC         byte // unless SETCODE says otherwise

	NoCall, Let, ExclusiveCalls        bool
	List, Map, CrossReference, Term    bool
	Downward, Hierarchies, SmallerPage bool // DC, HIAR, ALIGN2

	// BlockSize is the longest record that the output library takes; 0 means
	// DefaultBlockSize.
	BlockSize int
	// Name is for a module without a NAME statement, and Replace lets that module
	// replace a member. If Name is "", it is TEMPNAME.
	Name    string
	Replace bool
	// NameFromEntry prefers to TEMPNAME the name of the section that is entered.
	NameFromEntry bool

	// Entry is the entry point that the loader's EP= names.
	Entry string

	buffer       int      // the second value of SIZE
	parm         []string // as the listing shows it
	rejected     []string
	incompatible bool
}

// DefaultBlockSize gives text records that fit a track of a 2314 and of every
// later disk.
const DefaultBlockSize = 6144

// textRecordSizes are the lengths to which IBM's editor cuts text.
var textRecordSizes = []int{18432, 13312, 12288, 7680, 6144, 5120, 4096, 3072, 2048, loadmod.MinTextRecord}

// textRecordSize returns the length of the longest record that will be written.
// In IBM's editor two must fit in the buffer that SIZE gives.
func (o *Options) textRecordSize() int {
	limit := cmp.Or(o.BlockSize, DefaultBlockSize)
	i := slices.IndexFunc(textRecordSizes, func(size int) bool { return size <= limit })
	switch {
	case i < 0 || o.Downward:
		return loadmod.MinTextRecord
	case o.buffer >= minBuffer:
		return min(textRecordSizes[i], o.buffer/2&^7)
	}
	return textRecordSizes[i]
}

// minBuffer is the least second value of SIZE that counts.
const minBuffer = 6 << 10

var attributeOptions = map[string]loadmod.Attributes{
	"RENT": loadmod.Reenterable, "REUS": loadmod.Reusable, "REFR": loadmod.Refreshable, "OVLY": loadmod.Overlay,
	"TEST": loadmod.Test, "OL": loadmod.OnlyLoadable, "SCTR": loadmod.ScatterFormat, "NE": loadmod.NotEditable,
}

// Parse takes options as PARM spells them, and returns those that it does not know.
func (o *Options) Parse(parm string) (invalid []string) {
	for _, option := range splitOptions(strings.ToUpper(parm)) {
		if o.set(option) {
			o.parm = append(o.parm, option)
		} else {
			o.parm, invalid = append(o.parm, "INVALID"), append(invalid, option)
		}
	}
	return invalid
}

// splitOptions splits a PARM field at the commas and blanks outside parentheses.
func splitOptions(parm string) []string {
	depth := 0
	return strings.FieldsFunc(parm, func(r rune) bool {
		switch r {
		case '(':
			depth++
		case ')':
			depth--
		}
		return depth <= 0 && (r == ',' || r == ' ')
	})
}

func (o *Options) set(option string) bool {
	name, value := option, ""
	if i := strings.IndexAny(option, "=("); i >= 0 {
		name, value = option[:i], strings.Trim(option[i:], "=()")
	}
	switch name {
	case "AC":
		code, err := strconv.ParseUint(value, 10, 8)
		if err == nil {
			o.AC = byte(code)
		}
		return err == nil
	case "SIZE":
		_, buffer, _ := strings.Cut(value, ",")
		o.buffer, _ = strconv.Atoi(strings.TrimSuffix(buffer, "K"))
		if strings.HasSuffix(buffer, "K") {
			o.buffer <<= 10
		}
		return strings.Trim(value, "0123456789K,") == ""
	}
	name, negated := strings.CutPrefix(option, "NO")
	if bit, ok := attributeOptions[name]; ok {
		if o.Attributes &^= bit; !negated {
			o.Attributes |= bit
		}
		return true
	}
	switch name {
	case "CALL", "NCAL":
		o.NoCall = negated == (name == "CALL")
	case "DCBS", "PRINT": // SYSLMOD's block size is always heeded, and SYSPRINT written
	default:
		flag := map[string]*bool{
			"LET": &o.Let, "XCAL": &o.ExclusiveCalls, "LIST": &o.List, "MAP": &o.Map, "XREF": &o.CrossReference,
			"TERM": &o.Term, "DC": &o.Downward, "HIAR": &o.Hierarchies, "ALIGN2": &o.SmallerPage,
		}[name]
		if flag == nil {
			return false
		}
		*flag = !negated
	}
	return true
}

// settle adds what options imply, and resolves those that exclude each other.
func (o *Options) settle() {
	drop := func(given, loses loadmod.Attributes) {
		if o.Attributes.Has(given) && o.Attributes&loses != 0 {
			o.Attributes &^= loses
			o.incompatible = true
		}
	}
	if o.Hierarchies {
		o.Attributes |= loadmod.ScatterFormat
	}
	if o.Attributes.Has(loadmod.Reenterable) {
		o.Attributes |= loadmod.Reusable
	}
	drop(loadmod.Overlay, loadmod.Reenterable|loadmod.Reusable|loadmod.Refreshable|loadmod.ScatterFormat)
	drop(loadmod.Test, loadmod.NotEditable)
	if !o.Downward {
		o.Attributes |= loadmod.LevelFOnly
	}
}
