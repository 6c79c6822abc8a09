package smf

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Member is the member of SYS1.PARMLIB that holds the Options.
const Member = "SMFDEFLT"

// Options are the SMF parameters.
type Options struct {
	Records     string // MAN: ALL, or USER or NONE for none of the system's
	Steps       bool   // OPT=2: steps are accounted for as well as jobs
	Exits       bool   // EXT
	Volumes     bool   // DSV=1 or 3: records of type 19
	DataSets    bool   // DSV=2 or 3: records of types 14 and 15
	Operator    bool   // OPI: the operator may change these
	WaitMinutes int    // JWT
	LimitsWaits bool   // JWT has been given
	BufferSize  int    // BUF
	SystemID    string // SID
	Model       string // MDL
}

// DefaultOptions stand where the member says nothing.
func DefaultOptions() Options {
	return Options{Records: "ALL", Steps: true, Exits: true, Volumes: true, WaitMinutes: 15, BufferSize: 2000, SystemID: "OS", Model: "65"}
}

// choices are the values of the keywords that have a list of them.
var choices = map[string][]string{
	"MAN": {"ALL", "USER", "NONE"}, "OPT": {"1", "2"}, "EXT": {"YES", "NO"}, "OPI": {"YES", "NO"},
	"DSV": {"0", "1", "2", "3"}, "REC": {"0", "2"},
}

// Parse changes the options that text names, as in "OPT=1,SID=H1".
func (o *Options) Parse(text string) error {
	for _, item := range strings.FieldsFunc(text, func(r rune) bool { return r == ',' || r == ' ' }) {
		key, value, found := strings.Cut(item, "=")
		if !found && strings.HasSuffix(key, ")") {
			continue // the unit of PRM=(serial,unit)
		}
		if known := choices[key]; known != nil && !slices.Contains(known, value) {
			return fmt.Errorf("%s must be one of %s", key, strings.Join(known, ", "))
		}
		if err := o.set(key, value); err != nil {
			return err
		}
	}
	return nil
}

func (o *Options) set(key, value string) (err error) {
	switch key {
	case "MAN":
		o.Records = value
	case "OPT":
		o.Steps = value == "2"
	case "EXT":
		o.Exits = value == "YES"
	case "OPI":
		o.Operator = value == "YES"
	case "DSV":
		o.Volumes, o.DataSets = value == "1" || value == "3", value == "2" || value == "3"
	case "JWT":
		o.WaitMinutes, err = strconv.Atoi(value)
		o.LimitsWaits = err == nil && o.WaitMinutes > 0
	case "BUF":
		o.BufferSize, err = strconv.Atoi(value)
	case "SID":
		o.SystemID = value
	case "MDL":
		o.Model = value
	case "REC", "PRM", "ALT": // the data sets are found through the catalog
	default:
		return fmt.Errorf("%s is no SMF parameter", key)
	}
	if err != nil {
		return fmt.Errorf("%s must be a number", key)
	}
	return nil
}

// String lists the options as Parse reads them.
func (o Options) String() string {
	pick := func(on bool, yes, no string) string {
		if on {
			return yes
		}
		return no
	}
	return fmt.Sprintf("MAN=%s,OPT=%s,EXT=%s,DSV=%s,OPI=%s,JWT=%d,BUF=%d,SID=%s,MDL=%s", o.Records, pick(o.Steps, "2", "1"),
		pick(o.Exits, "YES", "NO"), pick(o.DataSets, pick(o.Volumes, "3", "2"), pick(o.Volumes, "1", "0")), pick(o.Operator, "YES", "NO"), o.WaitMinutes, o.BufferSize, o.SystemID, o.Model)
}

// Bits returns the options byte of a record of type 0.
func (o Options) Bits() byte {
	bits := byte(0x80) // jobs
	for bit, on := range map[byte]bool{0x40: o.Steps, 0x20: o.Exits, 0x10: o.DataSets, 0x08: o.Volumes} {
		if on {
			bits |= bit
		}
	}
	return bits
}
