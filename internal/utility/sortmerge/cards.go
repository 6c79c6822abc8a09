package sortmerge

import (
	"errors"
	"io"

	"os360/internal/record"
	"os360/internal/utility/control"
)

// maxControlCards is far above the 33 that IBM's program takes.
const maxControlCards = 1000

// A statement is a control statement with its operands split.
type statement struct {
	operation string
	operands  []operand
}

// An operand is a keyword with its value, without the parentheses, split at the commas.
type operand struct {
	keyword string
	values  []string
}

var faultIDs = map[control.Fault]string{
	control.BadLabel: "IER001A", control.TooLong: "IER002A", control.BadContinuation: "IER003A",
	control.BadParentheses: "IER007A", control.BadValue: "IER007A",
}

// readStatements reads up to END or the end of the cards, and lists each card.
func readStatements(cards record.Reader, list func(string)) (statements []statement, err error) {
	count := 0
	reader := control.Reader{List: func(text string) { list(" " + text) }}
	reader.Cards = record.ReaderFunc(func() ([]byte, error) {
		card, err := cards.Read()
		if count++; err == nil && count > maxControlCards {
			return nil, fail("IER002A", "there are more than %d control cards", maxControlCards)
		}
		return card, err
	})
	for {
		read, err := reader.Next()
		if err == io.EOF || read != nil && read.Operation == "END" {
			return statements, nil
		}
		s, err := statementOf(read, err)
		if err != nil {
			return nil, err
		}
		statements = append(statements, s)
	}
}

// statementOf takes the results of the reader or the parser.
func statementOf(read *control.Statement, err error) (s statement, _ error) {
	if e, ok := errors.AsType[*control.Error](err); ok {
		return s, fail(faultIDs[e.Fault], "%v", e)
	} else if err != nil {
		return s, err
	}
	s.operation = read.Operation
	for _, item := range read.Operands {
		o := operand{keyword: item.String(), values: []string{""}}
		if item.Value != nil {
			o = operand{keyword: item.Word}
			for _, value := range item.Value.Items() {
				o.values = append(o.values, value.String())
			}
		}
		s.operands = append(s.operands, o)
	}
	return s, nil
}
