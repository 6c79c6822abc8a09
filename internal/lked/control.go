package lked

import (
	"encoding/hex"
	"maps"
	"slices"
	"strconv"

	"os360/internal/clock"
	"os360/internal/diag"
	"os360/internal/loadmod"
	"os360/internal/member"
	"os360/internal/objdeck"
)

const (
	maxAliases   = 16   // as in IBM's editor
	maxExpansion = 4095 // bytes in one EXPAND operand, likewise
)

// controls are what control statements have said about one output module.
type controls struct {
	name           string
	named, replace bool // named: a NAME statement has just ended the input
	aliases        []*operand
	ac             byte
	ssi            []byte

	renames map[string]rename // for the next input module

	libraries         map[string]string // DD names for automatic call, by symbol
	noCall, neverCall map[string]bool
	unusable          map[string]bool // DD names that could not be opened

	order       []*operand
	pages       []*operand
	hierarchies map[string]byte
}

// A rename is an operand of CHANGE or REPLACE. With no new name it deletes.
type rename struct {
	to      string
	replace bool
}

func newControls(o Options) controls {
	return controls{
		name: o.Name, replace: o.Replace, ac: o.AC,
		libraries: map[string]string{}, hierarchies: map[string]byte{},
		noCall: map[string]bool{}, neverCall: map[string]bool{}, unusable: map[string]bool{},
	}
}

// A form is the shape of a statement's operands.
type form struct {
	usage    string
	single   bool // it has one operand
	nameless bool // an operand may be a list alone
	// least and most are the numbers of names in an operand's list.
	least, most int
}

const many = objdeck.MaxID

var statements = map[string]form{
	"ALIAS":    {usage: "ALIAS name,..."},
	"CHANGE":   {usage: "CHANGE old(new),...", least: 1, most: 1},
	"ENTRY":    {usage: "ENTRY name", single: true},
	"EXPAND":   {usage: "EXPAND section(bytes),...", least: 1, most: 1},
	"HIARCHY":  {usage: "HIARCHY number,section,..."},
	"IDENTIFY": {usage: "IDENTIFY section('text'),...", least: 1, most: 1},
	"INCLUDE":  {usage: "INCLUDE ddname or ddname(member,...),...", most: many},
	"INSERT":   {usage: "INSERT section,..."},
	"LIBRARY":  {usage: "LIBRARY ddname(member,...), (name,...) or *(name,...)", nameless: true, least: 1, most: many},
	"NAME":     {usage: "NAME member or member(R)", single: true, most: 1},
	"ORDER":    {usage: "ORDER section or section(P),...", most: 1},
	"OVERLAY":  {usage: "OVERLAY name or name(REGION)", single: true, most: 1},
	"PAGE":     {usage: "PAGE section,..."},
	"REPLACE":  {usage: "REPLACE old or old(new),...", most: 1},
	"SETCODE":  {usage: "SETCODE AC(code)", single: true, least: 1, most: 1},
	"SETSSI":   {usage: "SETSSI and eight hexadecimal digits", single: true},
}

// keywords are the only things that some statements' lists may hold.
var keywords = map[string]string{"NAME": "R", "ORDER": "P", "OVERLAY": "REGION"}

func likeOperation(name string) string {
	return diag.Suggest(name, slices.Sorted(maps.Keys(statements)))
}

func unknownOperation(name string) string {
	text := strconv.Quote(name) + " is no operation"
	if like := likeOperation(name); like != "" {
		text += "; did you mean " + like + "?"
	}
	return text
}

func (e *edit) obey(operation string, operands []*operand) error {
	f, keyword := statements[operation], keywords[operation]
	for i, o := range operands {
		if i > 0 && f.single || o.name == "" && !f.nameless || len(o.list) < f.least || len(o.list) > f.most ||
			o.quoted != (operation == "IDENTIFY") || keyword != "" && len(o.list) > 0 && o.list[0] != keyword {
			return o.faultf("the form is %s", f.usage)
		}
	}
	if operation == "HIARCHY" {
		return e.hierarchy(operands[0], operands[1:])
	}
	for _, o := range operands {
		e.at, e.source = o.at, o.source
		if err := e.obeyOperand(operation, o); err != nil {
			return err
		}
	}
	return e.checkSymbolCount()
}

func (e *edit) obeyOperand(operation string, o *operand) error {
	switch operation {
	case "ALIAS":
		e.alias(o)
	case "CHANGE", "REPLACE":
		if e.renames == nil {
			e.renames = map[string]rename{}
		}
		e.renames[o.name] = rename{to: append(o.list, "")[0], replace: operation == "REPLACE"}
	case "ENTRY":
		if !e.entry.byStatement {
			e.entry = entryPoint{name: o.name, byStatement: true, from: o.line()}
		}
	case "EXPAND":
		return e.expand(o)
	case "IDENTIFY":
		return e.identify(o)
	case "INCLUDE":
		return e.includeAll(o)
	case "INSERT":
		s := e.refer(o.name, objdeck.ER, o.line())
		s.inserted, s.Segment = true, e.currentSegment()
	case "LIBRARY":
		e.library(o)
	case "NAME":
		e.nameModule(o)
	case "ORDER":
		if e.order = append(e.order, o); len(o.list) > 0 {
			e.pages = append(e.pages, o)
		}
	case "OVERLAY":
		return e.startSegment(o)
	case "PAGE":
		e.pages = append(e.pages, o)
	case "SETCODE":
		code, err := strconv.ParseUint(o.list[0], 10, 8)
		if o.name != "AC" || err != nil {
			return o.faultf("the form is SETCODE AC(code), with a code from 0 to 255")
		}
		e.ac = byte(code)
	case "SETSSI":
		ssi, err := hex.DecodeString(o.name)
		if err != nil || len(o.name) != member.NameSize {
			return o.faultf("SETSSI takes eight hexadecimal digits")
		}
		e.ssi = ssi
	}
	return nil
}

func (e *edit) includeAll(o *operand) error {
	if len(o.list) == 0 {
		return e.include(o.name, "", true)
	}
	for _, name := range o.list {
		if err := e.include(o.name, name, true); err != nil {
			return err
		}
	}
	return nil
}

func (e *edit) library(o *operand) {
	for _, name := range o.list {
		switch o.name {
		case "":
			e.noCall[name] = true
		case "*":
			e.neverCall[name] = true
		default:
			e.libraries[name] = o.name
		}
	}
}

func (e *edit) alias(o *operand) {
	switch {
	case slices.ContainsFunc(e.aliases, func(a *operand) bool { return a.name == o.name }):
	case len(e.aliases) == maxAliases:
		e.report(msgTooManyAliases, o.name)
	default:
		e.aliases = append(e.aliases, o)
	}
}

func (e *edit) nameModule(o *operand) {
	if len(e.includes.open) > 0 {
		e.report(msgNameInLibrary)
		return
	}
	e.name, e.replace, e.named = o.name, len(o.list) > 0, true
}

func (e *edit) expand(o *operand) error {
	size, err := strconv.ParseUint(o.list[0], 10, 32)
	if err != nil || size > maxExpansion {
		return o.faultf("a section can be lengthened by at most %d bytes", maxExpansion)
	}
	s := e.section(o.name)
	if s == nil {
		e.report(msgNotMatched, o.name)
		return nil
	}
	old := s.Length
	s.Length = min(loadmod.RoundUp(old+uint32(size)), objdeck.MaxAddress+1)
	if s.Type != objdeck.CM && s.Length > old {
		e.addText(s, piece{old, make([]byte, s.Length-old)})
	}
	e.report(msgExpanded, o.name, o.list[0])
	return nil
}

func (e *edit) identify(o *operand) error {
	if n := len([]rune(o.list[0])); n == 0 || n > loadmod.MaxNoteLength {
		return o.faultf("the text has 1 to %d characters", loadmod.MaxNoteLength)
	}
	if s := e.section(o.name); s != nil && s.Type == objdeck.SD {
		s.note = &loadmod.Note{Date: clock.YYDDD(e.Now), Text: o.list[0]}
		e.report(msgIdentified, o.name)
	} else {
		e.report(msgIdentifyUnknown, o.name)
	}
	return nil
}

func (e *edit) hierarchy(number *operand, sections []*operand) error {
	n, err := strconv.ParseUint(number.name, 10, 1)
	if err != nil || len(sections) == 0 {
		return number.faultf("the form is HIARCHY 0 or 1, and then the sections")
	}
	if !e.Hierarchies {
		return number.faultf("HIARCHY needs the option HIAR")
	}
	for _, o := range sections {
		e.hierarchies[o.name] = byte(n)
	}
	return nil
}
