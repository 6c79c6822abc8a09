package sortmerge

import (
	"io"
	"strings"

	"os360/ebcdic"
	"os360/internal/record"
)

const (
	lastColumn = 71
	// maxControlCards is far above the 33 that IBM's program takes.
	maxControlCards = 1000
)

// A statement is a control statement with its continuations joined.
type statement struct {
	operation, operands string
}

// readStatements reads up to END or the end of the cards, and lists each card.
//
//	statement = [label] blanks operation blanks operands [blanks comment]
//
// Operands go on after a comma, or from column 71 if column 72 is marked.
func readStatements(cards record.Reader, list func(string)) (statements []statement, err error) {
	inOperands, inComment := false, false
	for count := 1; ; count++ {
		image, err := cards.Read()
		if err == io.EOF && (inOperands || inComment) {
			return nil, fail("IER003A", "the last control card promises a continuation, but none follows")
		} else if err == io.EOF {
			return statements, nil
		} else if err != nil {
			return nil, err
		}
		if count > maxControlCards {
			return nil, fail("IER002A", "there are more than %d control cards", maxControlCards)
		}
		list(" " + ebcdic.CP037.Printable(ebcdic.Trim(image)))
		image = ebcdic.Pad(append([]byte(nil), image...), ebcdic.CardLength)
		text := strings.ToUpper(ebcdic.CP037.Printable(image[:lastColumn]))
		words := strings.Fields(text)
		switch continues := inOperands || inComment; {
		case len(words) == 0 || text[0] == '*':
			continue
		case continues && text[0] != ' ':
			return nil, fail("IER001A", "card %d continues a statement, so its column 1 must be blank", count)
		case inOperands:
			statements[len(statements)-1].operands += words[0]
		case !continues:
			if text[0] != ' ' {
				if words = words[1:]; len(words) == 0 || strings.Contains(words[0], "=") {
					return nil, fail("IER001A", "card %d has its operation in column 1, where a label stands", count)
				}
			}
			if words[0] == "END" {
				return statements, nil
			}
			words = append(words, "")
			statements, inOperands = append(statements, statement{words[0], words[1]}), true
		}
		operands, marked := statements[len(statements)-1].operands, image[lastColumn] != ebcdic.Blank
		reachesEdge := strings.HasSuffix(operands, text[strings.LastIndexByte(text, ' ')+1:]) && !strings.HasSuffix(text, " ")
		inOperands = inOperands && (strings.HasSuffix(operands, ",") || marked && reachesEdge)
		inComment = marked && !inOperands
	}
}

// An operand is a keyword with its value, without the parentheses, split at the commas.
type operand struct {
	keyword string
	values  []string
}

// operands = operand { "," operand }
// operand  = keyword ["=" (value | "(" value { "," value } ")")]
func (s statement) split() (operands []operand, err error) {
	for rest := s.operands; rest != ""; rest = strings.TrimPrefix(rest, ",") {
		end := strings.IndexAny(rest+",", ",=")
		o := operand{keyword: rest[:end]}
		rest = rest[end:]
		var list string
		if inner, isList := strings.CutPrefix(rest, "=("); isList {
			var closed bool
			if list, rest, closed = strings.Cut(inner, ")"); !closed || strings.Contains(list, "(") || rest != "" && rest[0] != ',' {
				return nil, fail("IER007A", "the parentheses of %s's operand %s do not pair", s.operation, o.keyword)
			}
		} else if value, hasValue := strings.CutPrefix(rest, "="); hasValue {
			list, rest, _ = strings.Cut(value, ",")
		}
		o.values = strings.Split(list, ",")
		operands = append(operands, o)
	}
	return operands, nil
}
