package jcl

import (
	"errors"
	"maps"
	"slices"
	"strings"

	"os360/internal/dcbparm"
)

// A definition is a DD statement's parameters, by the long form of their keywords.
type definition struct {
	name    token
	keyword value // the positional parameter: *, DATA, DUMMY or DYNAM
	params  []param
	data    *Data
}

func (d *definition) has(keyword string) bool {
	p, found := findParam(d.params, keyword)
	return found && !p.omitted()
}

// operands = ["*" | "DATA" | "DUMMY" | "DYNAM"] { "," keyword "=" value }
func (in *interpreter) define(s *statement) *definition {
	positional, keyed := in.splitParams(s)
	d := &definition{name: s.name, params: keyed, data: s.data}
	for i := range keyed {
		keyed[i].key = canonical(keyed[i].key)
	}
	for i, v := range positional {
		switch {
		case v.omitted():
		case i > 0 && !d.keyword.omitted():
			in.errorf(v.at, idTooManyPositional, "DD has no place for %s", v.raw)
		case v.text == "*" || in.choice(v, "DD's first parameter", "DUMMY", "DATA", "DYNAM", "*") != "":
			d.keyword = v
		}
	}
	return d
}

// addDDs interprets a step's DD statements. One that an earlier statement
// names by DDNAME takes that statement's place and name.
func (in *interpreter) addDDs(step *Step, definitions []*definition) {
	if len(definitions) > maxDDs {
		in.errorf(definitions[maxDDs].name.at, idTooManyDDs, "a step may have at most %d DD statements", maxDDs)
		definitions = definitions[:maxDDs]
	}
	slots := in.resolveDDNames(definitions)
	step.DDs = make([]*DD, len(slots))
	for _, d := range definitions { // in their own order, which backward references go by
		i := slices.IndexFunc(slots, func(s slot) bool { return s.definition == d })
		if i < 0 {
			continue
		}
		name := in.ddLabel(slots[i].name, i == 0)
		step.DDs[i] = in.interpretDD(name, d)
		in.scope.note(len(in.job.Steps)-1, i, name)
		in.scope.note(len(in.job.Steps)-1, i, d.name.text)
	}
}

func (in *interpreter) ddLabel(name token, first bool) string {
	switch {
	case name.text == "" && first:
		in.errorf(name.at, idUnnamedDD, "there is no DD statement before this one to concatenate it to")
	case name.text == "JOBLIB":
		in.errorf(name.at, idMisplacedJoblib, "JOBLIB must come right after the JOB statement; a step's own library is STEPLIB")
	case strings.Contains(name.text, "."):
		in.errorf(name.at, idLabel, "%s has the form of an override, but its step calls no procedure", name.text)
		return ""
	}
	return in.label(name)
}

// A slot is a place in a step's list of DD statements.
type slot struct {
	name       token
	definition *definition
}

func (in *interpreter) resolveDDNames(definitions []*definition) (slots []slot) {
	for _, d := range definitions {
		slots = append(slots, slot{d.name, d})
	}
	answered := map[string]bool{}
	for i := 0; i < len(slots); i++ {
		waiting := slots[i].definition
		if !waiting.has("DDNAME") {
			continue
		}
		p, _ := findParam(waiting.params, "DDNAME")
		start := i + 1 + slices.IndexFunc(slots[i+1:], func(s slot) bool { return s.name.text == p.text })
		if answered[p.text] && start == i {
			in.errorf(p.at, idSharedDDName, "another DD statement of this step already takes its definition from %s", p.text)
		}
		if start == i || p.text == "" {
			continue
		}
		end := start + 1
		for end < len(slots) && slots[end].name.text == "" {
			end++
		}
		group := slices.Clone(slots[start:end])
		group[0].name, answered[p.text] = slots[i].name, true
		group[0].definition.inheritDCB(waiting)
		slots = slices.Replace(slices.Delete(slots, start, end), i, i+1, group...)
		i-- // it may have a DDNAME of its own
	}
	return slots
}

// inheritDCB takes the DCB parameter of the statement that waited for d, which counts only for in-stream data.
func (d *definition) inheritDCB(waiting *definition) {
	if inherited, has := findParam(waiting.params, "DCB"); has && d.data != nil && !d.has("DCB") {
		d.params = append(d.params, inherited)
	}
}

var ddKeywords keywordTable[DD]

func init() {
	ddKeywords = keywordTable[DD]{
		"AFF":    func(in *interpreter, _ *DD, v value) { in.name(v, "AFF"); in.noEffect("AFF") },
		"DCB":    (*interpreter).dcb,
		"DDNAME": func(in *interpreter, dd *DD, v value) { in.name(v, "DDNAME"); dd.Dummy = true },
		"DISP":   (*interpreter).disposition,
		"DLM":    func(*interpreter, *DD, value) {}, // read with the data
		"DSNAME": (*interpreter).dataSetName,
		"FREE": func(in *interpreter, dd *DD, v value) {
			dd.FreeAtClose = in.choice(v, "FREE", "CLOSE", "END") == "CLOSE"
		},
		"LABEL":    (*interpreter).dataSetLabel,
		"SEP":      func(_ *interpreter, dd *DD, _ value) { dd.Unit.Separate = true },
		"SPACE":    (*interpreter).space,
		"SPLIT":    (*interpreter).split,
		"SUBALLOC": (*interpreter).suballocation,
		"SYSOUT":   (*interpreter).sysout,
		"UNIT":     (*interpreter).unit,
		"VOLUME":   (*interpreter).volume,

		"COPIES": forSysout("COPIES", func(in *interpreter, s *Sysout, v value) { s.Copies = in.number(v.items()[0].value, "COPIES", 255) }),
		"FCB":    forSysout("FCB", func(in *interpreter, s *Sysout, v value) { s.FCB = in.code(v.items()[0].value, "FCB", 4) }),
		"HOLD": forSysout("HOLD", func(in *interpreter, s *Sysout, v value) {
			s.Hold = strings.HasPrefix(in.choice(v, "HOLD", "YES", "NO", "Y", "N"), "Y")
		}),
		"OUTLIM": forSysout("OUTLIM", func(in *interpreter, s *Sysout, v value) { s.Limit = in.number(v, "OUTLIM", maxQuantity) }),
		"UCS":    forSysout("UCS", func(in *interpreter, s *Sysout, v value) { s.UCS = in.code(v.items()[0].value, "UCS", 4) }),

		"AMP":    unsupported[DD]("AMP", "VSAM"),
		"DSID":   unsupported[DD]("DSID", "a diskette reader"),
		"QNAME":  unsupported[DD]("QNAME", "TCAM"),
		"SUBSYS": unsupported[DD]("SUBSYS", "an MVS subsystem"),
	}
	for _, keyword := range strings.Fields("BURST CHARS CHKPT DEST FLASH MODIFY MSVGP PROTECT TERM") {
		ddKeywords[keyword] = idle[DD](keyword)
	}
}

// forSysout makes the table entry of a keyword that counts only beside SYSOUT.
func forSysout(keyword string, interpret func(*interpreter, *Sysout, value)) func(*interpreter, *DD, value) {
	return func(in *interpreter, dd *DD, v value) {
		if dd.Sysout == nil {
			in.noEffect(keyword + " without SYSOUT")
			interpret(in, &Sysout{}, v)
			return
		}
		interpret(in, dd.Sysout, v)
	}
}

// exclusive are the pairs of keywords that one statement cannot have.
var exclusive = [][2]string{{"SYSOUT", "DISP"}, {"SPACE", "SPLIT"}, {"SPACE", "SUBALLOC"}, {"SPLIT", "SUBALLOC"}, {"AFF", "SEP"},
	{"DDNAME", "DSNAME"}, {"DDNAME", "DISP"}, {"DDNAME", "SYSOUT"}, {"DDNAME", "UNIT"}, {"DDNAME", "VOLUME"}, {"DDNAME", "SPACE"}}

func (in *interpreter) interpretDD(name string, d *definition) *DD {
	dd := &DD{Name: name, Position: d.name.at.position(), Data: d.data, Dummy: d.keyword.text == "DUMMY" || d.keyword.text == "DYNAM"}
	if d.has("SYSOUT") {
		dd.Sysout = &Sysout{}
	}
	ddKeywords.apply(in, dd, "DD", d.params)
	in.checkCombination(d)
	dd.Temporary = dd.Temporary || dd.DSName == ""
	if dd.Dummy {
		dd.Sysout, dd.Data = nil, nil
	}
	return dd
}

func (in *interpreter) checkCombination(d *definition) {
	for _, p := range d.params {
		switch {
		case p.omitted():
		case d.data != nil && ddKeywords[p.key] != nil && !slices.Contains([]string{"DCB", "DLM", "DSID", "VOLUME"}, p.key):
			in.errorf(p.keyAt, idExclusive, "%s cannot be coded with in-stream data", p.key)
		case p.key == "DSNAME" && d.has("SYSOUT") && !strings.HasPrefix(p.text, "&") && p.text != nullFile:
			in.errorf(p.keyAt, idSysoutName, "a SYSOUT data set cannot have the name %s", p.raw)
		}
		for _, pair := range exclusive {
			if p.key == pair[1] && !p.omitted() && d.has(pair[0]) {
				in.errorf(p.keyAt, idExclusive, "%s cannot be coded with %s", pair[1], pair[0])
			}
		}
	}
}

// SYSOUT = class | "(" [class] ["," [writer] ["," form]] ")"
func (in *interpreter) sysout(dd *DD, v value) {
	parts := in.positional(v, "SYSOUT", 3)
	if dd.Sysout.Class = "*"; !parts[0].omitted() && in.single(parts[0], "SYSOUT").text != "*" {
		dd.Sysout.Class = in.class(parts[0], "SYSOUT's class")
	}
	dd.Sysout.Writer, dd.Sysout.Form = in.name(parts[1], "the writer"), in.code(parts[2], "the form", 4)
}

// DCB = "(" [dsname | reference] { "," keyword "=" value } ")"
func (in *interpreter) dcb(dd *DD, v value) {
	dd.DCB = map[string]string{}
	for i, p := range v.items() {
		switch {
		case p.key != "":
			in.dcbSubparameter(dd, p)
		case p.omitted():
		case i > 0:
			in.errorf(p.at, idTooManyPositional, "in DCB only the first subparameter may lack a keyword, not %s", p.raw)
		case !strings.HasPrefix(p.text, "*"):
			dd.DCBModel = in.qualifiedName(p.value)
		default:
			if reference := in.reference(p.value); reference != nil {
				maps.Copy(dd.DCB, in.referent(reference).DCB)
				dd.DCBModel = in.referent(reference).DCBModel
			}
		}
	}
}

func (in *interpreter) dcbSubparameter(dd *DD, p param) {
	text := p.raw
	if dcbparm.IsIdle(p.key) {
		in.noEffect("DCB=" + p.key)
	} else {
		text = in.single(p.value, p.key).text
	}
	switch err := dcbparm.Set(&in.trial, p.key, text); {
	case err == dcbparm.ErrUnknown:
		in.errorf(p.keyAt, idUnknownKeyword, "DCB has no subparameter %s%s", p.key, suggestion(p.key, dcbparm.Keywords()))
	case text == "":
		delete(dd.DCB, p.key)
	case err == nil:
		dd.DCB[p.key] = text
	case !in.checkCharacters(text, p.at, p.key, ""):
	case errors.Is(err, dcbparm.ErrNumber):
		in.errorf(p.at, idNumber, "%s cannot be %s: %v", p.key, text, err)
	default:
		in.errorf(p.at, idUnknownPositional, "%s cannot be %s: %v", p.key, text, err)
	}
}

// hintFor ends the message about an unknown keyword.
func hintFor(operation, keyword string, known []string) string {
	switch {
	case operation == "DD" && slices.Contains(dcbparm.Keywords(), keyword):
		return ": did you mean DCB=(" + keyword + "=...)?"
	case operation == "DD" && (keyword == "SER" || keyword == "REF"):
		return ": did you mean VOL=" + keyword + "=...?"
	case operation == "EXEC" && strings.Contains(keyword, "."):
		return ": only the call of a procedure takes a step name"
	}
	return suggestion(keyword, known)
}
