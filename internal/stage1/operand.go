package stage1

import (
	"strings"
	"unicode"
)

// maxNesting is well above the two levels of sublist that any macro takes.
const maxNesting = 16

// A value is a word, a list in parentheses, or a word followed by a list, as in P0(C-A,S-50K).
type value struct {
	word string
	list []value
	tail string // after the list in SVC-255-T2-(L1,L2)-FC01
	place
}

func (v value) String() string {
	if v.list == nil {
		return v.word
	}
	items := make([]string, len(v.list))
	for i, item := range v.list {
		items[i] = item.String()
	}
	return v.word + "(" + strings.Join(items, ",") + ")" + v.tail
}

func (v value) isEmpty() bool { return v.word == "" && v.list == nil }

// items returns the members of a list. Anything else is a list of itself.
func (v value) items() []value {
	if v.word == "" && v.list != nil {
		return v.list
	}
	return []value{v}
}

// item returns a member of a list, which is empty past the end.
func (v value) item(i int) value {
	if items := v.items(); i < len(items) {
		return items[i]
	}
	return value{place: v.place}
}

// text returns a single value without the parentheses that may surround it.
func (v value) text() string {
	if items := v.items(); len(items) == 1 {
		return items[0].String()
	}
	return v.String()
}

// An operand is a value, with its keyword unless it is positional.
type operand struct {
	keyword string
	value
	start place
}

func (o operand) String() string {
	if o.keyword == "" {
		return o.value.String()
	}
	return o.keyword + "=" + o.value.String()
}

type operandParser struct {
	*deck
	rest   []character
	last   place
	failed bool
}

// operands = operand { "," operand }
// operand  = [ word "=" ] value
func (d *deck) operands(s statement) ([]operand, bool) {
	p := &operandParser{deck: d, rest: s.field, last: s.place}
	var list []operand
	for len(p.rest) > 0 && !p.failed {
		o := operand{start: p.here()}
		if o.value = p.value(0); p.take('=') {
			o.keyword, o.value = o.value.String(), p.value(0)
		}
		if !o.isEmpty() { // KEYWORD= with no value takes the default
			list = append(list, o)
		}
		if len(p.rest) > 0 && !p.take(',') {
			p.fail("expected a comma")
		}
	}
	return list, !p.failed
}

// value = [ word ] [ "(" value { "," value } ")" ]
func (p *operandParser) value(depth int) value {
	v := value{place: p.here(), word: p.word()}
	if !p.take('(') {
		return v
	}
	if depth == maxNesting {
		p.fail("the parentheses nest too deeply")
		return v
	}
	for more := true; more && !p.failed; more = p.take(',') {
		v.list = append(v.list, p.value(depth+1))
	}
	if !p.take(')') {
		p.fail("expected a right parenthesis")
	}
	if strings.HasPrefix(v.word, "SVC-") {
		v.tail = p.word()
	}
	return v
}

func (p *operandParser) word() string {
	var word []rune
	for quoted := false; len(p.rest) > 0 && (quoted || !strings.ContainsRune("(),=", p.rest[0].rune)); p.advance() {
		quoted = quoted != (p.rest[0].rune == '\'')
		word = append(word, unicode.ToUpper(p.rest[0].rune))
	}
	return string(word)
}

func (p *operandParser) here() place {
	if len(p.rest) > 0 {
		return p.rest[0].place
	}
	return p.last
}

func (p *operandParser) advance() { p.last, p.rest = p.rest[0].place, p.rest[1:] }

func (p *operandParser) take(r rune) bool {
	if len(p.rest) == 0 || p.rest[0].rune != r {
		return false
	}
	p.advance()
	return true
}

func (p *operandParser) fail(text string) {
	if !p.failed {
		p.errorf(p.here(), idSyntax, "%s", text)
	}
	p.failed = true
}
