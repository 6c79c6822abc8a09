package jcl

import (
	"fmt"
	"slices"
	"strings"

	"os360/ebcdic"
	"os360/internal/diag"
)

// maxStatementCards is several times what a DD statement with 255 volumes needs.
const maxStatementCards = 1000

type statementKind int

const (
	unknownStatement statementKind = iota
	jobStatement
	execStatement
	ddStatement
	procStatement
	pendStatement
	commandStatement
	controlStatement // for JES2
	nullStatement
	comment
	delimiter
	blankCard
	dataCard
)

var operations = map[string]statementKind{"JOB": jobStatement, "EXEC": execStatement, "DD": ddStatement, "PROC": procStatement, "PEND": pendStatement}

var commandVerbs = strings.Fields(`A C D E F H K L M MN MR N P PM R S T U V W Z CANCEL CONTROL DEFINE DISPLAY DUMP HALT HOLD LOG
	MODE MODIFY MONITOR MOUNT MSGRT QUIESCE RELEASE REPLY REQ RESET SET START STOP STOPMN SWAP SWITCH UNLOAD VARY WRITELOG`)

var controlVerbs = strings.Fields("JOBPARM MESSAGE NETACCT NOTIFY OUTPUT PRIORITY ROUTE SETUP SIGNOFF SIGNON XEQ")

// A statement is a card and its continuations, with the operands joined.
type statement struct {
	kind      statementKind
	name      token
	operation string
	operands  spliced
	cards     []*card
	faults    []Diagnostic

	// These are set as the statement is interpreted.
	params      []param
	damaged     bool   // params ends at a syntax error
	substituted string // the operands, if symbols were replaced in them
	data        *Data
	comments    []*statement // that came before it, and are listed with it
}

func (s *statement) start() place { return s.cards[0].at(2) }

// operandsStart is where to point for something that is missing.
func (s *statement) operandsStart() place {
	_, _, operands := s.cards[0].fields()
	if operands == lastColumn {
		return s.start()
	}
	return s.cards[0].at(operands)
}

func (s *statement) errorf(at place, id, format string, args ...any) {
	s.faults = append(s.faults, at.diagnostic(id, diag.Error, fmt.Sprintf(format, args...)))
}

func (s *statement) warnf(at place, id, format string, args ...any) {
	s.faults = append(s.faults, at.diagnostic(id, diag.Warning, fmt.Sprintf(format, args...)))
}

// spliced is text joined from several cards or symbols, which remembers where each piece stood.
type spliced struct {
	text   string
	pieces []piece
}

type piece struct {
	offset   int
	at       place
	replaced bool // the value of the symbol at that place
}

func (s *spliced) add(text string, at place, replaced bool) {
	s.pieces = append(s.pieces, piece{len(s.text), at, replaced})
	s.text += text
}

func (s *spliced) placeOf(offset int) place {
	after, _ := slices.BinarySearchFunc(s.pieces, offset+1, func(p piece, offset int) int { return p.offset - offset })
	p := s.pieces[max(after-1, 0)]
	if !p.replaced {
		p.at.column += offset - p.offset
	}
	return p.at
}

// A scanner gathers cards into statements.
type scanner struct {
	deck
	last *statement // with operands, for the hint about a missing comma
}

func newScanner(cards Cards, file string, codePage *ebcdic.CodePage) *scanner {
	return &scanner{deck: deck{cards: cards, file: file, codePage: codePage}}
}

// statement reads the statement that begins at the next card, which must exist.
//
//	statement = "//" [name] blanks operation [blanks operands] [blanks comment]
func (sc *scanner) statement() *statement {
	s := &statement{}
	first := sc.takeInto(s)
	switch {
	case first.isComment():
		s.kind = comment
	case strings.HasPrefix(first.text, "/*"):
		scanSlashStar(s, first)
	case first.isBlank() && first.fault == nil:
		s.kind = blankCard
	case !first.isJCL():
		s.kind = dataCard
	case isBlank(first.text[2:lastColumn]):
		s.kind = nullStatement
	default:
		sc.scanFields(s, first)
	}
	return s
}

func (sc *scanner) takeInto(s *statement) *card {
	c := sc.take()
	if s.cards = append(s.cards, c); c.fault != nil {
		s.faults = append(s.faults, *c.fault)
	}
	return c
}

func scanSlashStar(s *statement, c *card) {
	verb, next := c.word(2)
	switch {
	case slices.Contains(controlVerbs, verb.text):
		s.kind, s.operation = controlStatement, verb.text
		next = c.skipBlanks(next)
		s.operands.add(strings.TrimRight(c.text[next:lastColumn], " "), c.at(next), false)
	case strings.HasPrefix(verb.text, "$"):
		s.kind, s.operation = controlStatement, "$"
	default:
		s.kind = delimiter
	}
}

func (sc *scanner) scanFields(s *statement, first *card) {
	name, operation, operands := first.fields()
	s.name, s.operation = token{s.fold(name), name.at}, s.fold(operation)
	s.kind = operations[s.operation]
	if s.kind == unknownStatement && name.text == "" && slices.Contains(commandVerbs, s.operation) {
		s.kind = commandStatement
		return
	}
	if s.kind == unknownStatement {
		s.errorf(operation.at, idUnknownOperation, "%s", sc.whyUnknown(s))
		// Its continuations would each be reported again.
		for c := first; strings.Contains(c.text[:lastColumn]+" ", ", ") && sc.continues(s); {
			c = sc.takeInto(s)
		}
		return
	}
	if sc.last = s; s.kind != pendStatement {
		sc.scanOperands(s, first, operands)
	}
}

func (sc *scanner) whyUnknown(s *statement) string {
	meant := diag.Suggest(s.operation, []string{"DD", "EXEC", "JOB", "PEND", "PROC"})
	switch {
	case s.name.text == "" && sc.last != nil && strings.ContainsAny(s.operation, "=,()'"):
		return fmt.Sprintf("this looks like a continuation, but the operands on line %d do not end with a comma", sc.last.cards[len(sc.last.cards)-1].position.Line)
	case operations[s.name.text] != unknownStatement:
		return fmt.Sprintf("%s in column 3 is taken for a name: put a name or a blank before it", s.name.text)
	case s.operation == "":
		return "the statement has a name but no operation"
	case slices.Contains(strings.Fields("IF ELSE ENDIF INCLUDE JCLLIB OUTPUT CNTL ENDCNTL EXPORT XMIT"), s.operation):
		return s.operation + " belongs to systems later than MVS 3.8j, and is not supported"
	case meant != "":
		return fmt.Sprintf("%s is no operation: did you mean %s?", s.operation, meant)
	}
	return s.operation + " is none of JOB, EXEC, DD, PROC and PEND, nor an operator command"
}

// fold returns a field in upper case outside apostrophes, and warns once a statement.
func (s *statement) fold(field token) string {
	var folded []byte
	quoted := strings.Count(s.operands.text, "'")%2 == 1
	for i := range len(field.text) {
		switch c := field.text[i]; {
		case c == '\'':
			quoted = !quoted
		case c >= 'a' && c <= 'z' && !quoted:
			if folded == nil {
				folded = []byte(field.text)
			}
			folded[i] -= 'a' - 'A'
			if !slices.ContainsFunc(s.faults, func(d Diagnostic) bool { return d.ID == idLowerCase }) {
				s.warnf(place{field.at.card, field.at.column + i}, idLowerCase, "lower case is taken as upper case here; OS/360 would refuse it")
			}
		}
	}
	if folded == nil {
		return field.text
	}
	return string(folded)
}

// scanOperands joins the operands, which start at c's index start.
//
//	operands = text { "," NEWCARD "//" blanks text }
//
// A string that reaches column 71 goes on in column 16.
func (sc *scanner) scanOperands(s *statement, c *card, start int) {
	for quoted := false; ; {
		end := start
		for ; end < lastColumn && (quoted || c.text[end] != ' '); end++ {
			quoted = quoted != (c.text[end] == '\'')
		}
		s.operands.add(s.fold(token{c.text[start:end], c.at(start)}), c.at(start), false)
		s.warnOfLostOperand(c, end)
		if !quoted && !strings.HasSuffix(s.operands.text, ",") {
			sc.scanCommentCards(s, c, end)
			return
		}
		if !sc.continues(s) {
			s.reportBrokenOff(c, end, quoted)
			return
		}
		c = sc.takeInto(s)
		switch start = c.skipBlanks(2); {
		case quoted:
			start = min(start, lastResumingColumn-1)
		case start >= lastResumingColumn:
			s.errorf(c.at(start), idNoContinuation, "continued operands must begin in columns 4 to %d, not in column %d", lastResumingColumn, start+1)
		}
	}
}

// continues reports whether a continuation card comes next, after any comment cards.
func (sc *scanner) continues(s *statement) bool {
	for ; len(s.cards) < maxStatementCards; sc.takeInto(s) {
		next := sc.peek()
		if next == nil || !next.isComment() {
			if next == nil || !next.isContinuation() {
				return false
			}
			_, operation, _ := next.fields()
			return operations[operation.text] == unknownStatement || strings.Count(s.operands.text, "'")%2 == 1
		}
	}
	s.errorf(s.start(), idLongStatement, "a statement may have at most %d cards", maxStatementCards)
	return false
}

func (s *statement) reportBrokenOff(c *card, end int, quoted bool) {
	if quoted {
		s.errorf(s.operands.placeOf(strings.LastIndexByte(s.operands.text, '\'')), idApostrophe, "this string has no closing apostrophe by column %d", lastColumn)
		s.operands.text = strings.TrimRight(s.operands.text, " ") + "'"
		return
	}
	s.errorf(c.at(end-1), idNoContinuation, "the operands end with a comma, but no continuation card follows")
	s.operands.text = strings.TrimSuffix(s.operands.text, ",")
}

// scanCommentCards takes the cards on which column 72 continues a comment.
func (sc *scanner) scanCommentCards(s *statement, c *card, end int) {
	for c.text[lastColumn] != ' ' {
		next := sc.peek()
		if end == lastColumn && len(s.operands.text) > 0 {
			s.warnf(c.at(lastColumn), idColumn72, "column 72 is not part of the operands: it makes the next card a comment")
		}
		if next == nil || !strings.HasPrefix(next.text, "// ") || len(s.cards) >= maxStatementCards {
			s.errorf(c.at(lastColumn), idNoContinuation, "column 72 is not blank, but no continuation card follows")
			return
		}
		if _, operation, _ := next.fields(); end != lastColumn && (operations[operation.text] != unknownStatement || startsWithKeyword(operation.text)) {
			s.warnf(c.at(lastColumn), idColumn72, "column 72 makes the next card a comment, since these operands do not end with a comma")
		}
		c, end = sc.takeInto(s), 0
	}
}

// warnOfLostOperand looks for a parameter in the comment, which starts at c's index end.
func (s *statement) warnOfLostOperand(c *card, end int) {
	start := c.skipBlanks(end)
	word, _ := c.word(start)
	if start-end <= 2 && startsWithKeyword(strings.TrimPrefix(word.text, ",")) {
		s.warnf(word.at, idLostOperand, "the blank before %s makes it a comment: join it to the operands with a comma and no blank", word.text)
	}
}

func startsWithKeyword(text string) bool {
	keyword, _, found := strings.Cut(text, "=")
	keyword, _, _ = strings.Cut(keyword, ".")
	return found && (jobKeywords[keyword] != nil || execKeywords[keyword] != nil || ddKeywords[canonical(keyword)] != nil)
}
