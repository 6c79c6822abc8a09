package ebcdic

import (
	"fmt"
	"strconv"
)

const (
	idLineTooLong   = "OSZ001E"
	idNotInCodePage = "OSZ002E"
	idShortCard     = "OSZ003E"
	idNotText       = "OSZ004E"
	idExpansion     = "OSZ006E"
)

// An Error is a fault in one line of text. Line and Column count from 1, in
// characters with tabs expanded, and are 0 where unknown.
type Error struct {
	File         string
	Line, Column int
	ID           string // message id, such as OSZ001E
	Text         string
}

// Error returns "file:line:column: ID text", without the parts that are unknown.
func (e *Error) Error() string {
	if e.Line == 0 {
		return fmt.Sprintf("%s %s (column %d)", e.ID, e.Text, e.Column)
	}
	place := strconv.Itoa(e.Line) + ":" + strconv.Itoa(e.Column)
	if e.File != "" {
		place = e.File + ":" + place
	}
	return place + ": " + e.ID + " " + e.Text
}
