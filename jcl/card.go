package jcl

import (
	"io"
	"strings"
	"unicode/utf8"

	"os360/ebcdic"
	"os360/internal/diag"
)

const (
	lastColumn         = 71 // of a statement's fields
	lastResumingColumn = 16 // of a continued operand's first character
)

// A card is one card of JCL.
type card struct {
	// text has a byte for each column: the Latin-1 code that page 037 gives it.
	// JCL's own characters are the same in every page; display gives the rest.
	text     string
	position Position
	codePage *ebcdic.CodePage
	fault    *Diagnostic // from the text reader
}

// display returns a part of c's text as the stream's code page shows it.
func (c *card) display(text string) string {
	if c.isPlain(text) {
		return text
	}
	var shown strings.Builder
	for i := range len(text) {
		b, _ := ebcdic.CP037.Byte(rune(text[i]))
		if r := c.codePage.Rune(b); r < utf8.RuneSelf {
			shown.WriteByte(byte(r))
		} else {
			shown.WriteRune(r)
		}
	}
	return shown.String()
}

func (c *card) isPlain(text string) bool {
	for i := range len(text) {
		if text[i] >= utf8.RuneSelf {
			return false
		}
	}
	return c.codePage == nil || c.codePage == ebcdic.CP037
}

func (c *card) String() string { return c.display(strings.TrimRight(c.text, " ")) }

func (c *card) isJCL() bool     { return strings.HasPrefix(c.text, "//") }
func (c *card) isComment() bool { return strings.HasPrefix(c.text, "//*") }
func (c *card) isBlank() bool   { return isBlank(c.text) }

// isContinuation reports whether c has the form of a continuation card.
func (c *card) isContinuation() bool {
	return strings.HasPrefix(c.text, "// ") && !isBlank(c.text[2:lastColumn])
}

func (c *card) isJobStatement() bool {
	if !c.isJCL() || c.isComment() {
		return false
	}
	_, operation, _ := c.fields()
	return strings.EqualFold(operation.text, "JOB")
}

// fields returns the name and the operation, and the index at which the operands start.
func (c *card) fields() (name, operation token, operands int) {
	name, next := c.word(2)
	operation, next = c.word(c.skipBlanks(next))
	return name, operation, c.skipBlanks(next)
}

func (c *card) word(start int) (token, int) {
	end := start
	for end < lastColumn && c.text[end] != ' ' {
		end++
	}
	return token{c.text[start:end], c.at(start)}, end
}

func (c *card) skipBlanks(i int) int {
	for i < lastColumn && c.text[i] == ' ' {
		i++
	}
	return i
}

func (c *card) at(index int) place { return place{c, index + 1} }

func isBlank(text string) bool { return strings.TrimLeft(text, " ") == "" }

// A place is a column of a card.
type place struct {
	card   *card
	column int
}

func (p place) position() Position {
	position := p.card.position
	position.Column = p.column
	return position
}

func (p place) diagnostic(id string, severity diag.Severity, text string) Diagnostic {
	return Diagnostic{Position: p.position(), ID: id, Severity: severity, Text: p.card.display(text), Source: p.card.String()}
}

// A token is text and where it begins.
type token struct {
	text string
	at   place
}

var latin1 = func() (table [256]byte) {
	for b := range table {
		table[b] = byte(ebcdic.CP037.Rune(byte(b)))
	}
	return table
}()

// A deck reads cards with one card of look-ahead.
type deck struct {
	cards    Cards
	file     string
	codePage *ebcdic.CodePage
	count    int
	ahead    *card
	image    []byte // ahead in EBCDIC, until the next peek
	ended    bool
	err      error // why the deck ended, if not by io.EOF
}

// peek returns the next card without taking it, or nil at the end.
func (d *deck) peek() *card {
	if d.ahead != nil || d.ended {
		return d.ahead
	}
	image, err := d.cards.Read()
	fault, inLine := Diagnostic{}, false
	if err != nil {
		if fault, inLine = diag.From(err); !inLine {
			if d.ended = true; err != io.EOF {
				d.err = err
			}
			return nil
		}
	}
	d.count++
	if numbered, ok := d.cards.(interface{ Line() int }); ok {
		d.count = numbered.Line()
	}
	d.image = ebcdic.Pad(append(d.image[:0], image...), ebcdic.CardLength)[:ebcdic.CardLength]
	var text [ebcdic.CardLength]byte
	for i, b := range d.image {
		text[i] = latin1[b]
	}
	d.ahead = &card{text: string(text[:]), position: Position{File: d.file, Line: d.count}, codePage: d.codePage}
	if inLine {
		d.ahead.fault = new(fault)
	}
	return d.ahead
}

func (d *deck) take() *card {
	c := d.peek()
	d.ahead = nil
	return c
}
