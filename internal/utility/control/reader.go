// Package control reads the control statements of the utilities and the sort.
//
//	statement = [label] blanks operation blanks operands [blanks comment]
//
// Operands go on to the next card after a comma, or from column 71 if column 72
// is marked. A literal that is broken so resumes in column 16.
package control

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"

	"os360/ebcdic"
	"os360/internal/record"
)

// A Fault is a kind of mistake. Each program has its own message ids for them.
type Fault uint8

// The faults.
const (
	BadValue Fault = iota
	BadLabel
	BadOperation
	BadKeyword
	BadParentheses
	BadContinuation
	BadSequence
	MissingKeyword
	TooLong
)

// An Error is a mistake in a control statement.
type Error struct {
	Fault Fault
	Card  int // from 1; 0 if the statement was on none
	Text  string
}

func (e *Error) Error() string {
	if e.Card == 0 {
		return e.Text
	}
	return fmt.Sprintf("card %d: %s", e.Card, e.Text)
}

const (
	lastColumn   = 71
	resumeColumn = 16
	// MaxCards bounds one statement. It has room for 70,000 member names.
	MaxCards = 10000
)

// A Reader reads statements, and the data cards between them.
type Reader struct {
	Cards record.Reader
	// List, if set, is given each card of a statement.
	List func(text string)
	// Prefix is what each card of a statement begins with, such as "./".
	Prefix string

	count int
	ended bool
}

// Card returns a copy of the next card, of at least 80 columns, or io.EOF.
func (r *Reader) Card() ([]byte, error) {
	if r.ended {
		return nil, io.EOF
	}
	card, err := r.Cards.Read()
	if r.ended = err == io.EOF; err != nil {
		return nil, err
	}
	r.count++
	return ebcdic.Pad(slices.Clone(card), ebcdic.CardLength), nil
}

// Errorf returns an error about the last card read.
func (r *Reader) Errorf(fault Fault, format string, args ...any) error {
	return &Error{fault, r.count, fmt.Sprintf(format, args...)}
}

// Next returns the next statement, or io.EOF. It passes over blank cards and
// those with * in column 1. After an *Error it can be called again.
func (r *Reader) Next() (*Statement, error) {
	for {
		card, err := r.Card()
		if err != nil {
			return nil, err
		}
		if s, err := r.Statement(card); s != nil || err != nil {
			return s, err
		}
	}
}

// Unlisted calls read, and holds back the listing of its cards until list is
// called, so that what the request before them has to say comes first.
func (r *Reader) Unlisted(read func() (*Statement, error)) (s *Statement, list func(), err error) {
	var held []string
	show := r.List
	r.List = func(text string) { held = append(held, text) }
	s, err = read()
	r.List = show
	return s, func() {
		for _, text := range held {
			show(text)
		}
	}, err
}

// Statement reads the statement that begins on card. It is nil for a comment.
// With an *Error it may still be returned, for the sake of its operation.
func (r *Reader) Statement(card []byte) (*Statement, error) {
	text, marked := r.field(card)
	if strings.TrimSpace(string(text)) == "" || text[0] == '*' {
		return nil, nil
	}
	label, rest := word(text)
	operation, operands := word(skipBlanks(rest))
	if strings.Contains(operation, "=") {
		operation, operands = "", rest
	}
	s := &Statement{Label: label, Operation: operation, Card: r.count}
	joined, err := r.join(skipBlanks(operands), marked)
	switch {
	case err != nil:
		return s, err
	case label != "" && operation == "":
		return s, s.Errorf(BadLabel, "%s begins where a label stands; move it to the right", label)
	}
	return s, s.parse(joined)
}

// field lists a card, and returns what lies between the prefix and column 72.
func (r *Reader) field(card []byte) (text []rune, marked bool) {
	if r.List != nil {
		r.List(ebcdic.CP037.Printable(ebcdic.Trim(card)))
	}
	return []rune(ebcdic.CP037.Decode(card[len(r.Prefix):lastColumn])), card[lastColumn] != ebcdic.Blank
}

func word(text []rune) (string, []rune) {
	end := slices.Index(text, ' ')
	if end < 0 {
		end = len(text)
	}
	return strings.ToUpper(string(text[:end])), text[end:]
}

func skipBlanks(text []rune) []rune {
	for len(text) > 0 && text[0] == ' ' {
		text = text[1:]
	}
	return text
}

// join gathers the operands, which begin with text, from all the statement's cards.
func (r *Reader) join(text []rune, marked bool) (operands []rune, err error) {
	inOperands, quoted := true, false
	for cards := 1; cards <= MaxCards; cards++ {
		for ; inOperands && len(text) > 0 && (quoted || text[0] != ' '); text = text[1:] {
			c := text[0]
			if quoted = quoted != (c == '\''); !quoted {
				c = unicode.ToUpper(c)
			}
			operands = append(operands, c)
		}
		comma := len(operands) > 0 && operands[len(operands)-1] == ','
		if inOperands = inOperands && (comma && !quoted || marked && len(text) == 0); !inOperands && !marked {
			return operands, nil
		}
		if text, marked, err = r.continuation(quoted); err != nil {
			return nil, err
		}
	}
	return nil, r.Errorf(TooLong, "a statement may have at most %d cards", MaxCards)
}

func (r *Reader) continuation(quoted bool) (text []rune, marked bool, err error) {
	for {
		card, err := r.Card()
		if err == io.EOF {
			return nil, false, r.Errorf(BadContinuation, "it promises a continuation, but none follows")
		} else if err != nil {
			return nil, false, err
		}
		switch text, marked = r.field(card); {
		case ebcdic.CP037.Decode(card[:len(r.Prefix)]) != r.Prefix:
			return nil, false, r.Errorf(BadContinuation, "it continues a statement, so it must begin with %s", r.Prefix)
		case text[0] == '*':
		case text[0] != ' ':
			return nil, false, r.Errorf(BadLabel, "it continues a statement, so its column %d must be blank", len(r.Prefix)+1)
		case quoted:
			return text[resumeColumn-1-len(r.Prefix):], marked, nil
		default:
			return skipBlanks(text), marked, nil
		}
	}
}
