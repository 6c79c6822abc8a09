package asm

import (
	"fmt"
	"strconv"
	"strings"

	"os360/ebcdic"
)

// ListingWidth is the length of a line of the listing, with its ASA character.
const ListingWidth = 121

// Columns of a statement's line, counted from 0 at the ASA character.
const (
	locationColumn = 1
	objectColumn   = 8
	address1Column = 23
	address2Column = 29
	numberEnd      = 40 // where the plus of a generated statement stands
	sourceColumn   = 41
	stampColumn    = 98
	pageColumn     = 112

	objectPerLine    = 8
	defaultLineCount = 55
)

// shownLine is what pass 2 finds to show beside a statement.
type shownLine struct {
	location     int32
	hasLocation  bool
	addresses    [2]int32
	hasAddresses [2]bool
	operands     [2]string // as they were written
	instruction  bool
	gapAt        int32 // bytes skipped for alignment
	gap          int
	note         string // of MNOTE
	isNote       bool
	title        string
	ejects       bool
	spaces       int
}

func (l *shownLine) showLocation(address int32) { l.location, l.hasLocation = address, true }
func (l *shownLine) showValue(n int32)          { l.addresses[1], l.hasAddresses[1] = n, true }

func (l *shownLine) showAddress(operand int, address int32, written string) {
	l.addresses[operand-1], l.hasAddresses[operand-1], l.operands[operand-1] = address, true, written
}

// A listing is the printed output, laid out as XF's is.
type listing struct {
	*assembler
	line           [ListingWidth]byte
	title, heading string
	page, room     int // room is the lines left on the page
	blanks         int // lines to skip before the next
	lines          int
}

func newListing(a *assembler) *listing {
	l := &listing{assembler: a}
	l.clear()
	return l
}

var blankLine = strings.Repeat(" ", ListingWidth)

func (l *listing) clear()                     { copy(l.line[:], blankLine) }
func (l *listing) place(column int, s string) { copy(l.line[column:], s) }

func (l *listing) placeRight(end int, s string) { l.place(end-len(s), s) }

func (l *listing) placeHex(column, digits int, n int32) {
	for i := range digits {
		l.line[column+digits-1-i] = "0123456789ABCDEF"[n>>(4*i)&15]
	}
}

// write puts out the line that has been built.
func (l *listing) write(control byte) {
	l.line[0] = control
	for i, c := range l.line {
		l.line[i] = toEBCDIC[c]
	}
	if l.failure == nil {
		if err := l.Listing.Write(l.line[:]); err != nil {
			l.fail(err)
		}
	}
	l.lines++
	l.clear()
}

// startPart has the next line begin a page with new headings.
func (l *listing) startPart(title, heading string) {
	const titleIndent = 41
	if title != "" {
		title = blankLine[:titleIndent] + title
	}
	l.title, l.heading, l.room = title, heading, 0
}

// print puts out the line that has been built, on a new page if need be.
func (l *listing) print() {
	if l.room -= l.blanks; l.room <= 0 {
		l.newPage()
	}
	for ; l.blanks > 2; l.blanks -= 3 {
		line := l.line
		l.clear()
		l.write('-')
		l.line = line
	}
	l.write(" 0-"[l.blanks])
	l.room, l.blanks = l.room-1, 0
}

func (l *listing) newPage() {
	line := l.line
	l.clear()
	l.page++
	l.place(1, l.deckID)
	l.place(1+maxNameLength+1, l.title)
	l.place(pageColumn, fmt.Sprintf("PAGE %4d", l.page%10000))
	l.write('1')
	l.place(1, l.heading)
	l.place(stampColumn, translatorName+l.started.Format(" "+timeFormat+" "+dateFormat))
	l.write('-')
	if l.line, l.room, l.blanks = line, l.LineCount, 1; l.room <= 0 {
		l.room = defaultLineCount
	}
}

// printf prints a line of host text, and wraps it if it is too long.
func (l *listing) printf(format string, args ...any) {
	const indent = 20
	text := l.held(fmt.Sprintf(format, args...))
	for column := 1; text != "" || column == 1; column = indent {
		text = text[copy(l.line[column:], text):]
		l.print()
	}
}

const sourceHeading = "  LOC  OBJECT CODE    ADDR1 ADDR2  STMT   SOURCE STATEMENT"

// statement lists a statement that pass 2 has just dealt with.
func (l *listing) statement(s *statement) {
	shown, kind := &l.shownLine, opComment
	if s.op != nil {
		kind = s.op.kind
	}
	hidden := l.printing.off || l.printing.noGen && s.site != nil && kind != opLiteral && !shown.isNote
	if kind == opTITLE && shown.ejects {
		l.title = shown.title
	}
	switch {
	case !s.flagged && hidden && (kind != opPRINT || s.site != nil):
		return
	case !s.flagged && shown.ejects:
		l.room = 0
		return
	case !s.flagged && kind == opSPACE:
		l.blanks = min(l.blanks+shown.spaces, max(l.room, 0))
		return
	}
	if shown.gap > 0 {
		l.placeObject(shown.gapAt, make([]byte, shown.gap))
		l.print()
	}
	l.placeLeft(s, kind)
	l.printSource(s)
	for at := objectPerLine; l.printing.data && at < len(l.object); at += objectPerLine {
		l.placeObject(shown.location+int32(at), l.object[at:])
		l.print()
	}
	if s.flagged {
		l.place(objectColumn+2, "*** ERROR ***")
		l.print()
	}
}

func (l *listing) placeLeft(s *statement, kind opKind) {
	shown := &l.shownLine
	if shown.hasLocation {
		l.placeObject(shown.location, l.object)
	}
	for i, column := range [...]int{address1Column, address2Column} {
		if shown.hasAddresses[i] {
			l.placeHex(column, 5, shown.addresses[i])
		}
	}
	l.placeRight(numberEnd, strconv.Itoa((l.index+1)%100000))
	if kind != opLiteral && (s.site != nil || s.substituted) {
		l.place(numberEnd, "+")
	}
}

func (l *listing) placeObject(address int32, object []byte) {
	l.placeHex(locationColumn, 6, address)
	column := objectColumn
	for i, b := range object[:min(len(object), objectPerLine)] {
		if l.shownLine.instruction && i > 0 && i%halfword == 0 {
			column++
		}
		l.placeHex(column, 2, int32(b))
		column += 2
	}
}

// printSource prints a statement's cards, or what was generated from them.
func (l *listing) printSource(s *statement) {
	m := s.model
	switch {
	case l.shownLine.isNote:
		const noteIndent = 4
		l.printGenerated(blankLine[:noteIndent]+l.shownLine.note, "")
	case s.op == pooledLiteral:
		text, _, _ := s.text()
		l.printGenerated(text, "")
	case s.substituted && s.op != nil:
		text, _, _ := s.text()
		l.printGenerated(text, m.file.card(int(m.card))[standardLayout.end+1:])
	default:
		for n := range int(m.cards) {
			l.place(sourceColumn, m.file.card(int(m.card)+n))
			if n == 0 && s.site != nil && s.op != nil && s.label == "" { // a sequence symbol is not generated
				l.place(sourceColumn+m.file.layout.begin, blankLine[:min(int(m.nameEnd), maxNameLength)])
			}
			l.print()
		}
	}
}

// printGenerated lays text out as cards with continuation marks.
func (l *listing) printGenerated(text, sequence string) {
	card := l.line[sourceColumn:][:ebcdic.CardLength]
	for column := 0; text != "" || column == 0; column = standardLayout.resume {
		if text = text[copy(card[column:standardLayout.end], text):]; text != "" {
			card[standardLayout.end] = 'X'
		}
		copy(card[standardLayout.end+1:], sequence)
		l.print()
	}
}
