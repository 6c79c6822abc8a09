package stage1

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"os360/ebcdic"
	"os360/internal/diag"
)

// MaxCards is many times the deck of the largest installation.
const MaxCards = 100_000

// The assembler's columns, counted from 0.
const (
	continueColumn = 71
	resumeColumn   = 15
)

// A card is one line of the deck, 80 characters long.
type card struct {
	line int
	text []rune
}

func (c card) String() string { return strings.TrimRight(string(c.text), " ") }

func (c card) startsWith(prefix string) bool { return strings.HasPrefix(string(c.text), prefix) }
func (c card) isJCL() bool                   { return c.startsWith("//") || c.startsWith("/*") }
func (c card) isContinued() bool             { return c.text[continueColumn] != ' ' }

func (c card) isComment() bool {
	return c.startsWith("*") || c.startsWith(".*") || c.skipBlanks(0) == continueColumn
}

func (c card) skipBlanks(column int) int {
	for column < continueColumn && c.text[column] == ' ' {
		column++
	}
	return column
}

func (c card) skipWord(column int) int {
	for column < continueColumn && c.text[column] != ' ' {
		column++
	}
	return column
}

// operation returns the second field of a statement's first card, and its column.
func (c card) operation() (string, int) {
	start := c.skipBlanks(c.skipWord(0))
	return strings.ToUpper(string(c.text[start:c.skipWord(start)])), start
}

func readCards(r io.Reader, name string, codePage *ebcdic.CodePage) ([]card, error) {
	lines := ebcdic.NewReader(r, ebcdic.ReaderOptions{Name: name, CodePage: codePage})
	var cards []card
	for len(cards) <= MaxCards {
		record, err := lines.Read()
		if err == io.EOF {
			return stage1Part(cards), nil
		}
		if err != nil {
			return nil, err
		}
		cards = append(cards, card{lines.Line(), []rune(codePage.Printable(record))})
	}
	return nil, diag.Diagnostic{Position: diag.Position{File: name, Line: lines.Line()}, ID: idSyntax, Severity: diag.Error,
		Text: fmt.Sprintf("a stage 1 deck has at most %d cards", MaxCards)}
}

// stage1Part takes the deck out of its job: the first run of cards between JCL
// statements that describes a system. A bare deck is such a run.
func stage1Part(cards []card) []card {
	describesSystem := func(c card) bool {
		operation, _ := c.operation()
		return !c.isComment() && slices.Contains([]string{"GENERATE", "GENTSO", "CTRLPROG", "IODEVICE"}, operation)
	}
	var fallback []card
	for len(cards) > 0 {
		end := slices.IndexFunc(cards, card.isJCL)
		if end < 0 {
			end = len(cards)
		}
		run := cards[:end]
		// IEBGENER has a GENERATE statement too, but never a device.
		if slices.ContainsFunc(run, func(c card) bool { operation, _ := c.operation(); return operation == "IODEVICE" }) {
			return run
		}
		if fallback == nil && slices.ContainsFunc(run, describesSystem) {
			fallback = run
		}
		cards = cards[min(end+1, len(cards)):]
	}
	return fallback
}

// A place is a column of a card.
type place struct {
	card   *card
	column int // from 0
}

// A character of an operand field remembers where it stood.
type character struct {
	rune
	place
}

// A statement is a macro call, with its continuation cards joined.
type statement struct {
	operation string
	place
	field []character // the operands, without remarks
}

// statements joins cards into statements, up to END.
func (d *deck) statements(cards []card) []statement {
	var list []statement
	for len(cards) > 0 {
		n := 1
		if !cards[0].isComment() {
			for n < len(cards) && cards[n-1].isContinued() {
				n++
			}
			s := d.join(cards[:n])
			if s.operation == "END" {
				break
			}
			list = append(list, s)
		}
		cards = cards[n:]
	}
	return list
}

// join follows the rules for a macro call: the operands go on in column 16 of
// the next card if they reach column 71 or stop after a comma.
func (d *deck) join(cards []card) statement {
	operation, column := cards[0].operation()
	s := statement{operation: operation, place: place{&cards[0], column}}
	column = cards[0].skipBlanks(cards[0].skipWord(column))
	quoted, open := false, true
	for i := range cards {
		c := &cards[i]
		if i > 0 {
			column = resumeColumn
			if first := c.skipBlanks(0); first < resumeColumn || open && !quoted && first > resumeColumn {
				d.errorf(place{c, first}, idSyntax, "a continuation of %s must start in column 16", operation)
				column = first
			}
		}
		for ; open && column < continueColumn && (quoted || c.text[column] != ' '); column++ {
			quoted = quoted != (c.text[column] == '\'')
			s.field = append(s.field, character{c.text[column], place{c, column}})
		}
		open = open && (column == continueColumn || len(s.field) == 0 || s.field[len(s.field)-1].rune == ',')
	}
	if n := len(s.field); n > 1 && s.field[n-1].rune == ',' {
		d.errorf(s.field[n-1].place, idSyntax, "the operands end with a comma, but column 72 does not continue the card")
	}
	return s
}
