package jcl

import (
	"strconv"
	"strings"
)

// This file reads the DD parameters that name a data set and say where it is.

const (
	maxDSName   = 44
	maxSerial   = 6
	maxVolumes  = 255
	maxUnits    = 59
	maxQuantity = 1<<24 - 1
	nullFile    = "NULLFILE"
)

// DSNAME = name ["(" member | generation ")"] | ["&"] "&" name ["(" member ")"] | reference | string
func (in *interpreter) dataSetName(dd *DD, v value) {
	if v = in.single(v, "DSNAME"); v.omitted() {
		return
	}
	if strings.HasPrefix(v.text, "*") && !v.quoted {
		if reference := in.reference(v); reference != nil {
			earlier := in.referent(reference)
			dd.DataSet, dd.Dummy = earlier.DataSet, dd.Dummy || earlier.Dummy
			dd.SameAs = reference
		}
		return
	}
	if open := strings.IndexByte(v.text, '('); open >= 0 && !v.quoted {
		in.element(dd, v.text[open:], v.at)
		v.text = v.text[:open]
	}
	switch name, temporary := strings.CutPrefix(v.text, "&"); {
	case temporary && !v.quoted && !strings.Contains(name, "."):
		dd.DSName, dd.Temporary = strings.TrimPrefix(name, "&"), true
		in.checkName(dd.DSName, v.at, "the temporary name", "-")
	case v.text == nullFile:
		dd.Dummy = true
	default:
		dd.DSName = in.qualifiedName(v)
	}
}

// element = "(" member | "0" | "+" number | "-" number ")"
func (in *interpreter) element(dd *DD, text string, at place) {
	const maxGeneration = 255
	inner, closed := strings.CutSuffix(text[1:], ")")
	generation, err := strconv.Atoi(inner)
	switch {
	case !closed:
		in.errorf(at, idFormat, "nothing may follow the parenthesis in a data set name")
	case err != nil || isDigit(inner[0]) && generation != 0:
		if in.checkName(inner, at, "the member", "-") {
			dd.Member = inner
		}
	case max(generation, -generation) > maxGeneration:
		in.errorf(at, idTooLarge, "a relative generation may be at most %d", maxGeneration)
	default:
		dd.Generation = &generation
	}
}

// qualifiedName = name { "." name } | string
func (in *interpreter) qualifiedName(v value) string {
	if len(v.text) > maxDSName {
		in.errorf(v.at, idTooLong, "a data set name may have at most %d characters, not %d", maxDSName, len(v.text))
		return ""
	}
	if v.quoted {
		return v.at.card.display(v.text)
	}
	if !in.checkCharacters(v.text, v.at, "the data set name", ".-") {
		return ""
	}
	for qualifier := range strings.SplitSeq(v.text, ".") {
		if qualifier == "" {
			in.errorf(v.at, idPeriod, "the data set name %s has an empty part", v.text)
			return ""
		}
		if !in.checkName(qualifier, v.at, "the qualifier", "-") {
			return ""
		}
	}
	return v.text
}

// DISP = status | "(" [status] ["," [normal] ["," abnormal]] ")"
func (in *interpreter) disposition(dd *DD, v value) {
	parts := in.positional(v, "DISP", 3)
	dd.Disposition = Disposition{
		Status:   in.choice(parts[0], "DISP's status", "NEW", "OLD", "SHR", "MOD", "SHARE"),
		Normal:   in.choice(parts[1], "DISP's second value", "DELETE", "KEEP", "PASS", "CATLG", "UNCATLG"),
		Abnormal: in.choice(parts[2], "DISP's third value", "DELETE", "KEEP", "CATLG", "UNCATLG", "PASS"),
	}
	if dd.Disposition.Status == "SHARE" {
		dd.Disposition.Status = "SHR"
	}
	if dd.Disposition.Abnormal == "PASS" {
		in.errorf(parts[2].at, idDisposition, "a data set cannot be passed after an abend")
	}
}

// UNIT = "(" [name] ["," [count | "P"] ["," "DEFER"]] ["," "SEP=" names] ")" | "AFF=" ddname
func (in *interpreter) unit(dd *DD, v value) {
	parts, keyed := in.subparameters(v, "UNIT", 3, "AFF", "SEP")
	dd.Unit.Name = in.code(parts[0], "the unit", maxName)
	if dd.Unit.Parallel = parts[1].text == "P"; !dd.Unit.Parallel {
		dd.Unit.Count = in.number(parts[1], "the unit count", maxUnits)
	}
	dd.Unit.Defer = in.choice(parts[2], "UNIT's third value", "DEFER") != ""
	for _, p := range keyed {
		if p.key == "SEP" {
			dd.Unit.Separate = true
		} else if name := in.name(p.value, "AFF"); name != "" {
			dd.Unit.Affinity = in.earlierDD(len(in.job.Steps)-1, name, p.at)
		}
	}
}

// VOLUME = "(" ["PRIVATE"] "," ["RETAIN"] "," [sequence] "," [count] "," ["SER=" serials | "REF=" dsname | "REF=" reference] ")"
func (in *interpreter) volume(dd *DD, v value) {
	parts, keyed := in.subparameters(v, "VOLUME", 4, "SER", "REF")
	if first := parts[0]; len(keyed) == 0 && v.list == nil && first.text != "PRIVATE" {
		in.errorf(first.at, idUnknownPositional, "VOLUME cannot be %s: did you mean VOL=SER=%[1]s?", first.raw)
		return
	}
	dd.Volume = Volume{
		Private:  in.choice(parts[0], "VOLUME's first value", "PRIVATE") != "",
		Retain:   in.choice(parts[1], "VOLUME's second value", "RETAIN") != "",
		Sequence: in.number(parts[2], "the volume sequence number", maxVolumes),
		Count:    in.number(parts[3], "the volume count", maxVolumes),
	}
	if len(keyed) > 1 {
		in.errorf(keyed[1].keyAt, idExclusive, "VOLUME takes one SER or one REF")
	}
	for _, p := range keyed {
		switch {
		case p.omitted():
		case p.key == "SER":
			dd.Volume.Serials = in.serials(p.value)
		case strings.HasPrefix(p.text, "*"):
			dd.Volume.OfDD = in.reference(p.value)
		default:
			dd.Volume.OfDataSet = in.qualifiedName(in.single(p.value, "REF"))
		}
	}
}

func (in *interpreter) serials(v value) (serials []string) {
	for _, item := range in.positional(v, "SER", min(len(v.items()), maxVolumes)) {
		if serial := in.code(item, "the volume serial", maxSerial); serial != "" {
			serials = append(serials, serial)
		}
	}
	return serials
}

// LABEL = "(" [sequence] "," [type] "," [protection] "," [direction] "," ["EXPDT=" yyddd | "RETPD=" days] ")"
func (in *interpreter) dataSetLabel(dd *DD, v value) {
	const most = 9999
	parts, keyed := in.subparameters(v, "LABEL", 4, "EXPDT", "RETPD")
	dd.Label = Label{
		Sequence:   in.number(parts[0], "the data set sequence number", most),
		Type:       in.choice(parts[1], "the label type", "SL", "NL", "BLP", "SUL", "NSL", "AL", "AUL", "LTM"),
		Protection: in.choice(parts[2], "LABEL's third value", "PASSWORD", "NOPWREAD"),
		Direction:  in.choice(parts[3], "LABEL's fourth value", "IN", "OUT"),
	}
	if len(keyed) > 1 {
		in.errorf(keyed[1].keyAt, idExclusive, "LABEL takes one EXPDT or one RETPD")
	}
	for _, p := range keyed {
		if p.key == "RETPD" {
			dd.Label.RetainDays = in.number(p.value, "RETPD", most)
		} else {
			dd.Label.Expires = in.expiry(p.value)
		}
	}
}

// EXPDT = yyddd | yyyy "/" ddd
func (in *interpreter) expiry(v value) int {
	const firstYear, lastYear, lastDay = 1900, 2155, 366
	year, day, long := strings.Cut(v.text, "/")
	if !long {
		date := in.number(v, "EXPDT", 99999)
		if date%1000 > lastDay {
			in.errorf(v.at, idTooLarge, "EXPDT's day may be at most %d", lastDay)
		}
		return date
	}
	years := in.number(value{raw: v.raw, text: year, at: v.at}, "EXPDT's year", lastYear) - firstYear
	if years < 0 {
		in.errorf(v.at, idFormat, "EXPDT's year must have four digits, and be from %d to %d", firstYear, lastYear)
	}
	return max(years, 0)*1000 + in.number(value{raw: v.raw, text: day, at: v.at}, "EXPDT's day", lastDay)
}
