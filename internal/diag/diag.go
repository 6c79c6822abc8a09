// Package diag is the form in which faults in a user's input are reported.
package diag

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"os360/ebcdic"
)

// A Position is a place in a file. Line and Column count from 1; 0 is unknown.
type Position struct {
	File   string `json:"file,omitempty"`
	Line   int    `json:"line,omitempty"`
	Column int    `json:"column,omitempty"`
}

// String returns "file:line:column", without the parts that are unknown.
func (p Position) String() string {
	text := p.File
	for _, n := range []int{p.Line, p.Column} {
		if n == 0 {
			break
		}
		text += ":" + strconv.Itoa(n)
	}
	return strings.TrimPrefix(text, ":")
}

// Severity counts as return codes do.
type Severity int

const (
	Note     Severity = 0
	Warning  Severity = 4
	Error    Severity = 8
	Severe   Severity = 12
	Terminal Severity = 16
)

// A Diagnostic is one message about a place in the input.
type Diagnostic struct {
	Position
	ID       string   `json:"id,omitempty"`
	Severity Severity `json:"severity"`
	Text     string   `json:"text"`
	// Source is the line at Position, if it is at hand.
	Source string `json:"source,omitempty"`
	// Notes are the places that led here, such as macro calls, innermost first.
	Notes []Diagnostic `json:"notes,omitempty"`
}

// Error returns "file:line:column: ID text".
func (d Diagnostic) Error() string {
	text := strings.TrimPrefix(d.ID+" "+d.Text, " ")
	if place := d.Position.String(); place != "" {
		text = place + ": " + text
	}
	return Safe(text)
}

// noBreakSpace looks like a blank, and comes with text copied from a web page.
const noBreakSpace = "\u00a0"

// Excerpt returns the source line with a caret under the column, in lines
// that end with a newline, or nothing where the source is not at hand.
func (d Diagnostic) Excerpt() string {
	if d.Source == "" {
		return ""
	}
	text := "    " + Safe(strings.TrimRight(d.Source, " ")) + "\n"
	if d.Column > 0 {
		text += fmt.Sprintf("    %*s\n", d.Column, "^")
	}
	if before, _, found := strings.Cut(d.Source, noBreakSpace); found {
		text += fmt.Sprintf("    column %d has a no-break space (U+00A0), which is not a blank\n", utf8.RuneCountInString(before)+1)
	}
	return text
}

// From returns the Diagnostic in err, which may be a fault that a text reader found.
func From(err error) (Diagnostic, bool) {
	if e, ok := errors.AsType[*ebcdic.Error](err); ok {
		return Diagnostic{Position: Position{e.File, e.Line, e.Column}, ID: e.ID, Severity: Severe, Text: e.Text}, true
	}
	if d, ok := errors.AsType[*Diagnostic](err); ok {
		return *d, true
	}
	return errors.AsType[Diagnostic](err)
}

// Worst returns the highest severity in list.
func Worst(list []Diagnostic) Severity {
	worst := Note
	for _, d := range list {
		worst = max(worst, d.Severity)
	}
	return worst
}

// Safe returns text with a period for each control character, so that what a
// job or a volume holds cannot drive the terminal.
func Safe(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return '.'
		}
		return r
	}, text)
}
