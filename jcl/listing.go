package jcl

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"os360/internal/diag"
)

// A mark says how a statement is listed: its kind of line, and what replaces its slashes.
type mark struct {
	kind   LineKind
	prefix string
}

var (
	jobMark        = mark{JobLine, "//"}
	streamMark     = mark{StreamLine, "//"}
	cataloguedMark = mark{ProcedureLine, "XX"}
	inStreamMark   = mark{ProcedureLine, "++"}
)

func (m mark) overridden(is bool) mark {
	if is {
		m.prefix = m.prefix[:1] + "/"
	}
	return m
}

type listedStatement struct {
	*statement
	mark mark
}

// list puts s in the listing, after the comments that came before it.
func (in *interpreter) list(s *statement, m mark) {
	for _, c := range s.comments {
		in.list(c, streamMark)
	}
	in.listed = append(in.listed, listedStatement{s, m})
}

// finishListing puts each diagnostic after its statement, and into the job in that order.
func (in *interpreter) finishListing() {
	for _, s := range in.comments {
		in.list(s, streamMark)
	}
	byCard := map[Position][]Diagnostic{}
	for _, d := range in.faults {
		card := Position{File: d.File, Line: d.Line}
		byCard[card] = append(byCard[card], d)
	}
	in.job.Listing = make([]Line, 0, min(in.cards, maxJobCards)+len(in.listed))
	said := map[string]bool{} // a procedure may be called twice
	for _, s := range in.listed {
		faults := slices.Clip(s.faults)
		for _, c := range s.cards {
			in.addLine(s.mark.kind, listedText(s, c))
			faults = append(faults, byCard[c.position]...)
			delete(byCard, c.position)
		}
		if s.substituted != "" {
			in.addLine(ProcedureLine, idSubstitution+" SUBSTITUTION JCL - "+s.cards[0].display(strings.TrimSpace(s.substituted)))
		}
		in.addMessages(faults, said)
	}
	in.addMessages(slices.DeleteFunc(in.faults, func(d Diagnostic) bool { return byCard[Position{File: d.File, Line: d.Line}] == nil }), said)
	if len(in.job.NoEffect) > 0 {
		in.addLine(StreamLine, idNoEffect+" THESE HAVE NO EFFECT HERE: "+strings.Join(in.job.NoEffect, ", "))
	}
}

func (in *interpreter) addLine(kind LineKind, text string) {
	in.job.Listing = append(in.job.Listing, Line{kind, diag.Safe(text)})
}

func (in *interpreter) addMessages(faults []Diagnostic, said map[string]bool) {
	slices.SortStableFunc(faults, func(a, b Diagnostic) int { return cmp.Or(a.Line-b.Line, a.Column-b.Column) })
	for _, d := range faults {
		if said[d.Error()] {
			continue
		}
		said[d.Error()] = true
		in.job.Diagnostics = append(in.job.Diagnostics, d)
		if heading := headings[d.ID]; heading != "" {
			in.addLine(MessageLine, d.ID+" "+heading)
			d.ID = strings.Repeat(" ", len(d.ID))
		}
		in.addLine(MessageLine, fmt.Sprintf("%s line %d, column %d: %s", d.ID, d.Line, d.Column, d.Text))
	}
}

var password = regexp.MustCompile(`(?i)PASSWORD=(\([^)]*\)|[^, ]*)`)

func listedText(s listedStatement, c *card) string {
	text := c.String()
	if s.kind == jobStatement && strings.Contains(s.operands.text, "PASSWORD=") {
		text = password.ReplaceAllStringFunc(text, func(coded string) string {
			return coded[:len("PASSWORD=")] + strings.Repeat("*", len(coded)-len("PASSWORD="))
		})
	}
	if c.isJCL() && s.mark.prefix != "//" {
		return s.mark.prefix + text[2:]
	}
	return text
}
