package asm

import (
	"fmt"
	"strconv"
	"strings"

	"os360/internal/diag"
)

// Parm is what a PARM field asks for: options, and which outputs to write.
type Parm struct {
	Options
	// Deck and NoDeck are both false if the PARM field names neither.
	Deck, NoDeck bool
	Object       bool // the deck goes to SYSGO
	NoList       bool
	Terminal     bool // messages go to SYSTERM
}

// A toggle is an option that NO turns off. Its first name is XF's own; the
// others are its short forms and those of Assembler F.
type toggle struct {
	names    []string
	field    *bool // nil if it has no effect here
	inverted bool  // the field is set when the option is off
}

func (o *Options) toggles() []toggle {
	return []toggle{
		{[]string{"ALIGN", "ALGN"}, &o.NoAlign, true},
		{[]string{"ALOGIC"}, &o.NoALogic, true},
		{[]string{"ESD"}, &o.NoESD, true},
		{[]string{"LIBMAC", "SYSMAC"}, &o.LibMac, false},
		{[]string{"MCALL", "CALLS"}, &o.MCall, false},
		{[]string{"MLOGIC"}, &o.MLogic, false},
		{[]string{"RENT"}, &o.Rent, false},
		{[]string{"RLD"}, &o.NoRLD, true},
		{[]string{"TEST"}, &o.Test, false},
		{[]string{"XREF"}, &o.NoXref, true},
		{[]string{"YFLAG"}, &o.NoYFlag, true},
	}
}

func (p *Parm) toggles() []toggle {
	return append(p.Options.toggles(),
		toggle{[]string{"DECK"}, &p.NoDeck, true},
		toggle{[]string{"OBJECT", "OBJ", "LOAD"}, &p.Object, false},
		toggle{[]string{"LIST"}, &p.NoList, true},
		toggle{[]string{"TERMINAL", "TERM"}, &p.Terminal, false},
		toggle{names: []string{"NUMBER", "NUM", "STMT", "MINBUF", "OS"}},
	)
}

// spelled lists the options for the listing.
func (o Options) spelled() (list []string) {
	for _, t := range o.toggles() {
		if *t.field == t.inverted {
			list = append(list, "NO"+t.names[0])
		} else {
			list = append(list, t.names[0])
		}
	}
	return append(list, fmt.Sprintf("FLAG(%d)", o.Flag), fmt.Sprintf("SYSPARM(%s)", o.SysParm))
}

// ParseParm reads a PARM field. Like XF, it goes on past an option that it does
// not know, for which it adds to Faults.
func ParseParm(text string) (p Parm) {
	for _, option := range splitParm(text) {
		if option != "" && !p.set(option) {
			p.Faults = append(p.Faults, diag.Diagnostic{ID: errOption.id, Severity: errOption.severity, Text: fmt.Sprintf(errOption.text, option)})
		}
	}
	return p
}

// splitParm cuts at the commas outside parentheses.
func splitParm(text string) (options []string) {
	start, depth := 0, 0
	for i, c := range text {
		switch {
		case c == '(':
			depth++
		case c == ')':
			depth--
		case c == ',' && depth <= 0:
			options, start = append(options, strings.TrimSpace(text[start:i])), i+1
		}
	}
	return append(options, strings.TrimSpace(text[start:]))
}

// set reports whether an option is valid.
//
//	option = ["NO"] name | name "(" value ")" | name "=" value
func (p *Parm) set(option string) bool {
	if cut := strings.IndexAny(option, "(="); cut >= 0 {
		value, closed := option[cut+1:], true
		if option[cut] == '(' {
			value, closed = strings.CutSuffix(value, ")")
		}
		return closed && p.setValue(strings.ToUpper(option[:cut]), value)
	}
	word, off := strings.CutPrefix(strings.ToUpper(option), "NO")
	for _, t := range p.toggles() {
		for _, name := range t.names {
			if name != word {
				continue
			}
			if t.field != nil {
				*t.field = off == t.inverted
			}
			p.FullXref = p.FullXref || word == "XREF"
			p.Deck = !p.NoDeck && (p.Deck || word == "DECK")
			return true
		}
	}
	return false
}

func (p *Parm) setValue(name, value string) bool {
	n, err := strconv.ParseUint(value, 10, 8)
	if err != nil {
		n = 0 // not the greatest value, which as FLAG would hide every error
	}
	switch word := strings.ToUpper(value); name {
	case "SYSPARM":
		p.SysParm = value
		return len(value) <= maxStringLength
	case "FLAG", "MSGLEVEL":
		p.Flag = diag.Severity(n)
	case "LINECOUNT", "LINECNT", "LC":
		p.LineCount = int(n)
	case "XREF":
		p.NoXref, p.FullXref = false, word == "FULL"
		return word == "FULL" || word == "SHORT"
	case "BUFSIZE", "BUF":
		return word == "MIN" || word == "STD" || word == "MAX"
	case "WORKSIZE":
		return true
	default:
		return false
	}
	return err == nil
}
