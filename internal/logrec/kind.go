package logrec

import (
	"fmt"
	"slices"
	"strings"
)

// Kind is a family of records, under the name by which reports select it.
type Kind string

// The kinds of record.
const (
	KindIPL              Kind = "ipl"
	KindEndOfDay         Kind = "eod"
	KindSoftware         Kind = "software"
	KindMachineCheck     Kind = "mch"
	KindChannelCheck     Kind = "cch"
	KindOutboard         Kind = "obr"
	KindStatistics       Kind = "sdr"
	KindReconfiguration  Kind = "ddr"
	KindMissingInterrupt Kind = "mih"
	KindMiscellaneous    Kind = "mdr"
	KindUnknown          Kind = "unknown"
)

// Kinds lists the kinds in the order of a summary.
var Kinds = []Kind{
	KindIPL, KindEndOfDay, KindSoftware, KindMachineCheck, KindChannelCheck, KindOutboard,
	KindStatistics, KindReconfiguration, KindMissingInterrupt, KindMiscellaneous, KindUnknown,
}

// ParseKind reads a kind's name, in either case.
func ParseKind(name string) (Kind, error) {
	if kind := Kind(strings.ToLower(name)); slices.Contains(Kinds, kind) {
		return kind, nil
	}
	return "", fmt.Errorf("%q is not a type of record; the types are %s", name, strings.Trim(fmt.Sprint(Kinds), "[]"))
}

// The record type codes.
const (
	typeMCH            = 0x10
	typeMCHOfMVS       = 0x13
	typeCCH            = 0x20
	typeOBR            = 0x30
	typeABEND          = 0x40
	typeForcedAbend    = 0x41
	typeMachineAbend   = 0x42
	typeRestartKey     = 0x44
	typeProgramCheck   = 0x48
	typeLostRecords    = 0x4F
	typeIPL            = 0x50
	typeDDR            = 0x60
	typeMIH            = 0x70
	typeEOD            = 0x80
	typeTermination    = 0x81
	typeTimeStamp      = 0x83
	typeRestartingWait = 0x84
	typeMDR            = 0x90

	bySER1 = 0x08 // added to typeMCH or typeCCH
	bySER0 = 0x09
)

// A layout says what a record is and where its fields are.
type layout struct {
	kind   Kind
	title  string
	length int // the least that such a record has
	fields []field
	more   func(Record, *Entry) // adds what has no fixed place; may be nil
}

var unknownLayout = layout{kind: KindUnknown, title: "record of unknown type"}

func (r Record) layout() layout {
	l := r.layoutByType()
	if len(r) < max(l.length, headerLength) {
		return unknownLayout
	}
	return l
}

func (r Record) layoutByType() layout {
	switch code := r.number(recordType); code {
	case typeIPL:
		return iplLayout
	case typeEOD:
		return endOfDayLayout
	case typeTermination, typeRestartingWait:
		return terminationLayout
	case typeABEND, typeForcedAbend, typeMachineAbend, typeRestartKey, typeProgramCheck:
		return softwareLayout
	case typeLostRecords:
		return lostRecordsLayout
	case typeMCH, typeMCH + bySER1, typeMCH + bySER0:
		return machineCheckLayout
	case typeMCHOfMVS:
		return mvsMachineCheckLayout
	case typeCCH, typeCCH + 1, typeCCH + bySER1, typeCCH + bySER0: // MVS adds 1
		return channelCheckLayout
	case typeOBR, typeOBR + 4, typeOBR + 6: // the last two come from TCAM and VTAM
		if r.has(options, shortOutboard) {
			return statisticsLayout
		}
		return outboardLayout
	case typeDDR:
		return reconfigurationLayout
	case typeMIH:
		return missingInterruptLayout
	case typeMDR, typeMDR + 1:
		return miscellaneousLayout
	}
	return unknownLayout
}
