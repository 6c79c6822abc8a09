package asm

import (
	"errors"
	"io"
	"io/fs"
	"strings"

	"os360/ebcdic"
	"os360/internal/diag"
)

const cardLength = ebcdic.CardLength

// layout holds the columns of ICTL, counted from 0.
type layout struct {
	begin  int
	end    int // the column after the last, which marks a continuation
	resume int // where a continuation starts; 0 if there are none
}

var standardLayout = layout{begin: 0, end: 71, resume: 15}

// A file is the source or a library member.
type file struct {
	name string
	// pages hold the cards, cardsPerPage in each, so that reading never has to
	// move what it has.
	pages  []string
	cards  int
	layout layout
	// supplied marks a card that the assembler made up, which has no line number.
	supplied bool
}

const cardsPerPage = 128

func (f *file) card(n int) string {
	return f.pages[n/cardsPerPage][n%cardsPerPage*cardLength:][:cardLength]
}

// continued reports whether card n has a continuation mark.
func (f *file) continued(n int) bool {
	return f.layout.resume > 0 && f.card(n)[f.layout.end] != ' '
}

// place returns the card, counted from the statement's first, and the column of
// an offset in a statement's text.
func (l layout) place(offset int) (card, column int) {
	first := l.end - l.begin
	if offset < first || l.resume == 0 {
		return 0, l.begin + offset
	}
	width := l.end - l.resume
	return 1 + (offset-first)/width, l.resume + (offset-first)%width
}

// nextCard returns the offset in a statement's text where the card after that
// of offset starts.
func (l layout) nextCard(offset int) int {
	_, column := l.place(offset)
	return offset + l.end - column
}

// read takes in all of a source.
func (a *assembler) read(source Source) *file {
	f := &file{name: source.Name, layout: standardLayout}
	var page [cardsPerPage * cardLength]byte
	used := 0
	for !a.stopped {
		card, err := source.Cards.Read()
		if err != nil && !a.survive(err) {
			break
		}
		if f.cards++; f.cards > a.limits.cards {
			a.exceed("cards", a.limits.cards)
		}
		if len(card) != cardLength {
			card = a.fitCard(f, card)
		}
		into := page[used:][:cardLength]
		for i, b := range card[:cardLength] {
			into[i] = fromEBCDIC[b]
		}
		if used += cardLength; used == len(page) {
			f.pages, used = append(f.pages, string(page[:])), 0
		}
	}
	f.pages = append(f.pages, string(page[:used]))
	return f
}

// survive reports whether reading goes on after err: it does if one line is bad.
func (a *assembler) survive(err error) bool {
	var badLine *ebcdic.Error
	if errors.As(err, &badLine) && badLine.Line > 0 {
		d, _ := diag.From(err)
		a.recordInput(d)
		return true
	}
	if err != io.EOF {
		a.fail(err)
	}
	return false
}

// fitCard makes a card of a record of another length.
func (a *assembler) fitCard(f *file, record []byte) []byte {
	if len(ebcdic.Trim(record)) > cardLength {
		where := diag.Position{File: f.name, Line: f.cards, Column: cardLength + 1}
		a.recordInput(diag.Diagnostic{Position: where, ID: errLongRecord.id, Severity: errLongRecord.severity, Text: errLongRecord.text})
	}
	return ebcdic.Pad(record[:len(record):len(record)], cardLength)
}

// member returns a member of the libraries, or nil.
func (a *assembler) member(n name) *file {
	f, known := a.members[n]
	if known {
		return f
	}
	for _, library := range a.Libraries {
		source, err := library(n.String())
		if err == nil {
			f = a.read(source)
			a.libraryCards += f.cards
			break
		}
		if !errors.Is(err, fs.ErrNotExist) {
			a.fail(err)
			break
		}
	}
	a.members[n] = f
	return f
}

// A model is a statement as it was written.
type model struct {
	file *file
	// text holds the statement's columns of all its cards.
	text string
	op   *operation
	// more is nil for a statement without variable symbols or faults.
	more        *compiled
	card, cards int32
	// The fields' places in text. Until the model is compiled, its operand has no end.
	nameEnd, opAt, opEnd, operandAt, operandEnd int32
	ready                                       bool // it has been compiled
}

func (m *model) label() string   { return m.text[:m.nameEnd] }
func (m *model) opcode() string  { return m.text[m.opAt:m.opEnd] }
func (m *model) operand() string { return m.text[m.operandAt:m.operandEnd] }

// firstWord returns the operand of a statement that has no blanks in it.
func (m *model) firstWord() string {
	word, _, _ := strings.Cut(m.text[m.operandAt:], " ")
	return word
}

// compiled makes sure that m has room for what the compiler finds.
func (m *model) compiled() *compiled {
	if m.more == nil {
		m.more = &compiled{}
	}
	return m.more
}

// flaw notes a fault at an offset in m's text, to be reported when the
// generator gets to m.
func (m *model) flaw(at int, message *message, args ...any) {
	more := m.compiled()
	more.flaws = append(more.flaws, flaw{message, at, args})
}

// readModel joins the cards of the statement at card n, and finds its fields.
func readModel(f *file, n int) model {
	l := f.layout
	m := model{file: f, card: int32(n), cards: 1, text: f.card(n)[l.begin:l.end]}
	if f.continued(n) {
		m.join()
	}
	in := scanner{text: m.text}
	if in.peek() == '*' || in.peek() == '.' && in.ahead(1) == '*' {
		return m
	}
	in.skipToBlank()
	m.nameEnd = int32(in.at)
	in.skipBlanks()
	m.opAt = int32(in.at)
	in.skipToBlank()
	m.opEnd = int32(in.at)
	in.skipBlanks()
	m.operandAt, m.operandEnd = int32(in.at), int32(in.at)
	return m
}

// join adds the continuation cards to m.
func (m *model) join() {
	f, l := m.file, m.file.layout
	text := []byte(m.text)
	for n := int(m.card); f.continued(n); {
		if n++; n == f.cards {
			m.flaw(len(text)-1, errEndOfFile)
			break
		}
		card := f.card(n)
		switch early := strings.TrimLeft(card[l.begin:l.resume], " "); {
		case len(early) == 1 && card[l.end-1] == ' ':
			// Jobs that have been through a web page often lack one leading blank.
			m.flaw(len(text), noteEarlyContinuation, l.resume, l.resume+1)
			card = " " + card
		case early != "":
			m.flaw(len(text)-1, errContinuation, l.end+1, l.resume+1)
		}
		text = append(text, card[l.resume:l.end]...)
		m.cards++
	}
	m.text = string(text)
}
