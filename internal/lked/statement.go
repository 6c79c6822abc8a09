package lked

import (
	"fmt"
	"strings"
	"unicode"

	"os360/ebcdic"
	"os360/internal/diag"
	"os360/internal/member"
	"os360/internal/objdeck"
)

const (
	statementColumns = 71 // the next column marks a continuation
	continueColumn   = 16 // where a quoted string goes on

	// maxContinuations is enough to name every symbol of the largest module.
	maxContinuations = 10_000
)

// IsComment reports whether a card is blank or starts with an asterisk.
func IsComment(card []byte) bool {
	text := ebcdic.Field(card[:min(len(card), statementColumns)])
	return text == "" || text[0] == '*'
}

// IsInput reports whether a card is an object card or starts a control
// statement, perhaps a misspelled one.
func IsInput(card []byte) bool {
	operation, _, _ := strings.Cut(strings.ToUpper(strings.TrimSpace(ebcdic.Field(card))), " ")
	_, known := statements[operation]
	return objdeck.IsDeck(card) || known || likeOperation(operation) != ""
}

// An operand is a name, a list in parentheses, or a name with a list.
type operand struct {
	name string
	list []string
	// quoted says that the list was one string in apostrophes.
	quoted bool
	at     diag.Position
	source string
}

// line returns the operand's position without its column, for later messages.
func (o *operand) line() diag.Position { return diag.Position{File: o.at.File, Line: o.at.Line} }

// A fault is what is wrong at one place in a statement.
type fault struct {
	operand *operand
	text    string
}

func (f *fault) Error() string { return f.text }

func (o *operand) faultf(format string, args ...any) error {
	return &fault{o, fmt.Sprintf(format, args...)}
}

// A scanner reads one control statement from its cards.
type scanner struct {
	*edit
	input  *stream
	text   []rune // columns 1-71 of the current card
	column int    // from 0
	// continued says that column 72 of the current card is marked.
	continued bool
	cards     int
	err       error // from reading
}

// readStatement reads and obeys the statement that starts on a card.
//
//	statement = operation " " operand { "," operand } [ " " comment ]
func (e *edit) readStatement(s *stream, first *item) error {
	sc := &scanner{edit: e, input: s}
	sc.take(first)
	e.started = true
	sc.skipBlanks()
	operation := sc.operandHere()
	operation.name = sc.word()
	operands, err := sc.operands(operation)
	for sc.continued && sc.nextCard() {
	}
	if sc.err != nil {
		return sc.err
	}
	if err == nil {
		err = e.obey(operation.name, operands)
	}
	if f, ok := err.(*fault); ok {
		e.includes.faults++
		e.source = f.operand.source
		e.reportAt(f.operand.at, msgBadStatement, f.text)
		return nil
	}
	return err
}

func (sc *scanner) take(it *item) {
	card := []rune(ebcdic.CP037.Printable(it.card))
	sc.at, sc.source = it.at, strings.TrimRight(string(card), " ")
	sc.text, sc.column = card[:min(len(card), statementColumns)], 0
	sc.continued = len(card) > statementColumns && card[statementColumns] != ' '
	if sc.List {
		sc.listing.line("IEW0000    %s", sc.source)
	}
}

func (sc *scanner) nextCard() bool {
	var it *item
	it, sc.err = sc.next(sc.input)
	if sc.cards++; sc.err == nil && it != nil && it.member == nil && !objdeck.IsCard(it.card) && sc.cards <= maxContinuations {
		sc.take(it)
		return true
	}
	if sc.continued = false; sc.err == nil {
		sc.input.held = it
		sc.report(msgContinuation)
	}
	return false
}

// peek returns a blank at the end of the card.
func (sc *scanner) peek() rune {
	if sc.column >= len(sc.text) {
		return ' '
	}
	return sc.text[sc.column]
}

func (sc *scanner) accept(r rune) bool {
	if sc.column >= len(sc.text) || sc.peek() != r {
		return false
	}
	sc.column++
	return true
}

func (sc *scanner) skipBlanks() {
	for sc.accept(' ') {
	}
}

// comma takes a comma, and goes on to the next card if it ends a continued one.
func (sc *scanner) comma() bool {
	if !sc.accept(',') {
		return false
	}
	if sc.peek() == ' ' && sc.continued && sc.nextCard() {
		sc.skipBlanks()
	}
	return true
}

func (sc *scanner) word() string {
	start := sc.column
	for !strings.ContainsRune(" ,()'", sc.peek()) {
		sc.column++
	}
	return strings.Map(func(r rune) rune {
		if r <= unicode.MaxASCII {
			return unicode.ToUpper(r)
		}
		return r
	}, string(sc.text[start:sc.column]))
}

func (sc *scanner) operandHere() *operand {
	at := sc.at
	at.Column = sc.column + 1
	return &operand{at: at, source: sc.source}
}

func (sc *scanner) operands(operation *operand) ([]*operand, error) {
	if _, ok := statements[operation.name]; !ok {
		return nil, operation.faultf("%s", unknownOperation(operation.name))
	}
	sc.skipBlanks()
	var operands []*operand
	for more := true; more; more = sc.comma() {
		o, err := sc.operand()
		if err != nil {
			return nil, err
		}
		operands = append(operands, o)
	}
	if sc.peek() != ' ' {
		return nil, sc.operandHere().faultf("a comma or a blank should come here")
	}
	return operands, nil
}

// operand = name | [ name ] "(" ( string | name { "," name } ) ")"
func (sc *scanner) operand() (*operand, error) {
	o := sc.operandHere()
	var err error
	if sc.peek() != '(' {
		if o.name, err = sc.name(); err != nil {
			return nil, err
		}
	}
	if !sc.accept('(') {
		return o, nil
	}
	o.quoted = sc.peek() == '\''
	for more := true; more; more = !o.quoted && sc.comma() {
		read := sc.name
		if o.quoted {
			read = sc.quotedString
		}
		value, err := read()
		if err != nil {
			return nil, err
		}
		o.list = append(o.list, value)
	}
	if !sc.accept(')') {
		return nil, sc.operandHere().faultf("a closing parenthesis should come here")
	}
	return o, nil
}

func (sc *scanner) name() (string, error) {
	here, name := sc.operandHere(), sc.word()
	if name == "" {
		return "", here.faultf("a name should come here")
	}
	if len([]rune(name)) > member.NameSize {
		return "", here.faultf("%s is longer than %d characters", name, member.NameSize)
	}
	return name, nil
}

// string = "'" { character | "”" } "'"
func (sc *scanner) quotedString() (string, error) {
	here := sc.operandHere()
	var value []rune
	for sc.column++; ; sc.column++ {
		if sc.column >= len(sc.text) {
			if !sc.continued || !sc.nextCard() {
				return "", here.faultf("the string has no closing apostrophe")
			}
			sc.column = min(continueColumn-1, len(sc.text))
		}
		if sc.accept('\'') && sc.peek() != '\'' {
			return string(value), nil
		}
		value = append(value, sc.peek())
	}
}
