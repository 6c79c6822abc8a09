package jcl

import (
	"slices"
	"strings"
)

// maxNesting of parentheses and keywords; JCL itself needs three levels.
const maxNesting = 16

// A param is a parameter or a subparameter.
type param struct {
	key   string // empty for a positional one
	keyAt place
	value
}

// A value is a word, a string or a list.
type value struct {
	raw    string // as coded
	text   string // of a word, or of a string without its apostrophes
	quoted bool
	list   []param // not nil for a list, which "SER=X" in "VOL=SER=X" is too
	at     place
}

func (v value) omitted() bool { return v.raw == "" }

// items returns a list's members; any other value is a list of one.
func (v value) items() []param {
	if v.list != nil {
		return v.list
	}
	return []param{{keyAt: v.at, value: v}}
}

func findParam(params []param, key string) (param, bool) {
	if i := slices.IndexFunc(params, func(p param) bool { return p.key == key }); i >= 0 {
		return params[i], true
	}
	return param{}, false
}

// canonical returns the long form of a keyword that has two.
func canonical(keyword string) string {
	switch keyword {
	case "DSN":
		return "DSNAME"
	case "VOL":
		return "VOLUME"
	}
	return keyword
}

type operandParser struct {
	*statement
	text string
	next int
}

// parseOperands sets s.params to those that stand before any syntax error.
func (s *statement) parseOperands() {
	if s.operands.text == "" {
		return
	}
	p := operandParser{statement: s, text: s.operands.text}
	s.params = p.list(0)
	if p.peek() == ')' {
		p.fail(p.next, idParenthesis, "this parenthesis closes nothing")
	}
}

func (p *operandParser) peek() byte {
	if p.next >= len(p.text) || p.damaged {
		return 0
	}
	return p.text[p.next]
}

func (p *operandParser) place(offset int) place { return p.operands.placeOf(offset) }

func (p *operandParser) fail(offset int, id, text string) {
	if !p.damaged {
		p.errorf(p.place(offset), id, "%s", text)
	}
	p.damaged = true
}

// list = param { "," param }
func (p *operandParser) list(depth int) []param {
	params := make([]param, 0, 16) // stays on the stack, so that only the copy is allocated
	for ; ; p.next++ {
		next := p.param(depth)
		if !p.damaged && p.next < len(p.text) && p.peek() != ',' && p.peek() != ')' {
			p.fail(p.next, idOperandEnd, "a comma must come before this")
		}
		if !p.damaged {
			params = append(params, next)
		}
		if p.peek() != ',' {
			return append(make([]param, 0, len(params)), params...)
		}
	}
}

// param = [keyword "="] value
func (p *operandParser) param(depth int) param {
	result := param{keyAt: p.place(p.next)}
	if length := p.keywordLength(); length > 0 {
		result.key = p.text[p.next : p.next+length]
		p.next += length + 1
	}
	result.value = p.value(depth)
	return result
}

func (p *operandParser) keywordLength() int {
	end := p.next
	for end < len(p.text) && (isNameCharacter(p.text[end]) || p.text[end] == '.') {
		end++
	}
	if end == len(p.text) || p.text[end] != '=' {
		return 0
	}
	return end - p.next
}

// value = "(" list ")" | keyword "=" value | string | word
func (p *operandParser) value(depth int) value {
	start := p.next
	v := value{at: p.place(start)}
	switch {
	case depth > maxNesting:
		p.fail(start, idImproperList, "lists are nested too deeply")
	case p.peek() == '(':
		p.next++
		if v.list = p.list(depth + 1); p.peek() != ')' {
			p.fail(start, idParenthesis, "this parenthesis is not closed")
			return v
		}
		p.next++
	case p.keywordLength() > 0:
		v.list = []param{p.param(depth + 1)}
	case p.peek() == '\'':
		v.text, v.quoted = p.string(), true
	default:
		v.text = p.word()
	}
	v.raw = p.text[start:p.next]
	return v
}

// string = "'" { character | "”" } "'"
func (p *operandParser) string() string {
	start := p.next
	for p.peek() == '\'' {
		length := strings.IndexByte(p.text[p.next+1:], '\'')
		if length < 0 {
			p.fail(start, idApostrophe, "this string has no closing apostrophe")
			return ""
		}
		p.next += length + 2
	}
	return strings.ReplaceAll(p.text[start+1:p.next-1], "''", "'")
}

// word = { character | "(" ... ")" }, as in LIB(MEMBER)
func (p *operandParser) word() string {
	start, open := p.next, 0
	for ; p.next < len(p.text); p.next++ {
		switch c := p.text[p.next]; {
		case c == '(':
			open++
		case open == 0 && (c == ',' || c == ')'):
			return p.text[start:p.next]
		case c == ')':
			open--
		case c == '\'':
			p.fail(p.next, idApostrophe, "an apostrophe may only begin a value: put the whole value in apostrophes, and double those within")
			return ""
		}
	}
	if open > 0 {
		p.fail(start+strings.IndexByte(p.text[start:], '('), idParenthesis, "this parenthesis is not closed")
	}
	return p.text[start:]
}

func isLetter(c byte) bool        { return c >= 'A' && c <= 'Z' || c == '$' || c == '#' || c == '@' }
func isDigit(c byte) bool         { return c >= '0' && c <= '9' }
func isNameCharacter(c byte) bool { return isLetter(c) || isDigit(c) }
