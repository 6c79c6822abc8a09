package erep

import (
	"fmt"
	"regexp"
	"strings"

	"os360/internal/logrec"
)

// options are what IFCEREP0's PARM asks for.
type options struct {
	logrec.Selection
	details, summary, hex bool
	zero                  bool // clear the data set afterwards
	accumulate            bool // copy the records to ACCDEV
	history               bool // read ACCIN, not SERLOG
}

// typeLetters are the letters of TYPE=.
var typeLetters = map[rune][]logrec.Kind{
	'C': {logrec.KindChannelCheck},
	'D': {logrec.KindReconfiguration},
	'E': {logrec.KindEndOfDay},
	'H': {logrec.KindMissingInterrupt},
	'I': {logrec.KindIPL},
	'M': {logrec.KindMachineCheck},
	'O': {logrec.KindOutboard, logrec.KindStatistics},
	'S': {logrec.KindSoftware},
	'T': {logrec.KindMiscellaneous},
	'X': {logrec.KindUnknown},
}

// detailKeywords select by a detail of the record.
var detailKeywords = map[string]string{"CUA": "device", "VOLID": "volume", "MOD": "cpu_model", "JOB": "job"}

// parm    = keyword { "," keyword }
// keyword = word [ "=" ( word | "(" word { "," word } ")" ) ]
var keywordPattern = regexp.MustCompile(`^([A-Z0-9]+)(?:=(\([^()]*\)|[^,()]+))?(?:,|$)`)

// parseParm follows the operator's manual: with no PARM, everything is printed
// and the data set is cleared.
func parseParm(parm string, hasAccumulation bool) (*options, error) {
	parm = strings.TrimSpace(parm)
	o := &options{details: true, summary: true, zero: parm == "", accumulate: hasAccumulation}
	for parm != "" {
		m := keywordPattern.FindStringSubmatch(parm)
		if m == nil {
			return nil, fmt.Errorf("PARM cannot be read from %s on", parm)
		}
		if err := o.set(m[1], strings.Split(strings.Trim(m[2], "()"), ",")); err != nil {
			return nil, fmt.Errorf("%s: %w", strings.TrimSuffix(m[0], ","), err)
		}
		parm = parm[len(m[0]):]
	}
	if o.zero && (o.history || !o.IsEverything()) {
		return nil, fmt.Errorf("ZERO=Y would lose the records that are not selected")
	}
	return o, nil
}

func (o *options) set(keyword string, values []string) (err error) {
	switch value := strings.Join(values, ""); keyword {
	case "TYPE":
		return o.setTypes(value)
	case "PRINT":
		return o.setPrint(value)
	case "DATE":
		if o.Since, _, err = logrec.ParsePeriod(values[0]); err == nil {
			_, o.Until, err = logrec.ParsePeriod(values[len(values)-1])
		}
	case "ZERO":
		o.zero, err = yes(value)
	case "ACC":
		o.accumulate, err = yes(value)
	case "HIST":
		o.history, err = yes(value)
	default:
		return o.setDetail(keyword, values)
	}
	return err
}

func (o *options) setDetail(keyword string, values []string) error {
	key, known := detailKeywords[keyword]
	if !known {
		return fmt.Errorf("the keywords are TYPE, DATE, CUA, VOLID, MOD, JOB, PRINT, ZERO, ACC and HIST")
	}
	for _, value := range values {
		switch keyword {
		case "CUA":
			value = strings.ReplaceAll(value, "X", "?") // 15X is every unit on a control unit
		case "MOD":
			value = strings.TrimLeft(value, "0")
		}
		o.Where(key, value)
	}
	return nil
}

func (o *options) setTypes(letters string) error {
	for _, letter := range letters {
		kinds, known := typeLetters[letter]
		if !known {
			return fmt.Errorf("the types are C, D, E, H, I, M, O, S, T and X")
		}
		o.Kinds = append(o.Kinds, kinds...)
	}
	return nil
}

func (o *options) setPrint(value string) error {
	switch value {
	case "PS", "PT", "SU", "NO", "HX":
		o.details, o.summary, o.hex = value == "PS" || value == "PT" || value == "HX", value == "PS" || value == "SU", value == "HX"
		return nil
	}
	return fmt.Errorf("expected PS, PT, SU, NO or HX")
}

func yes(value string) (bool, error) {
	if value != "" && value != "Y" && value != "N" {
		return false, fmt.Errorf("expected Y or N")
	}
	return value != "N", nil
}
