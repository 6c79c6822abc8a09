package control

import "strings"

// An Item is an operand, or a part of one.
type Item struct {
	// Word is a keyword, name or number, or the letter before a literal.
	Word string
	// Literal is what stood between apostrophes, if Quoted.
	Literal string
	Quoted  bool
	// List is what stood in parentheses, or nil.
	List []Item
	// Value is what followed an equals sign, or nil.
	Value *Item
}

// Items returns the item's list, or else the item alone.
func (i Item) Items() []Item {
	if i.List != nil && i.Word == "" {
		return i.List
	}
	return []Item{i}
}

// At returns one of Items, or an empty item past their end.
func (i Item) At(n int) Item {
	if items := i.Items(); n < len(items) {
		return items[n]
	}
	return Item{}
}

// IsWord reports whether the item is a word, perhaps empty, and no more.
func (i Item) IsWord() bool { return !i.Quoted && i.List == nil && i.Value == nil }

// Empty reports whether nothing was coded.
func (i Item) Empty() bool { return i.IsWord() && i.Word == "" }

// String returns the item as it was coded.
func (i Item) String() string {
	text := i.Word
	if i.Quoted {
		text += "'" + strings.ReplaceAll(i.Literal, "'", "''") + "'"
	}
	if i.List != nil {
		parts := make([]string, len(i.List))
		for n, part := range i.List {
			parts[n] = part.String()
		}
		text += "(" + strings.Join(parts, ",") + ")"
	}
	if i.Value != nil {
		text += "=" + i.Value.String()
	}
	return text
}

// maxDepth bounds nested lists and values. No statement needs more than five.
const maxDepth = 16

// Parse makes a statement of text that was on no card, such as a PARM field.
func Parse(operation, operands string) (*Statement, error) {
	s := &Statement{Operation: operation}
	return s, s.parse([]rune(operands))
}

func (s *Statement) parse(text []rune) error {
	if len(text) == 0 {
		return nil
	}
	p := parser{s, text}
	s.Operands = p.list(0)
	s.taken = make([]bool, len(s.Operands))
	if len(p.rest) > 0 {
		s.Fail(BadParentheses, "a parenthesis or comma is missing or misplaced before %.20s", string(p.rest))
	}
	return s.err
}

type parser struct {
	*Statement
	rest []rune
}

func (p *parser) skip(c rune) bool {
	found := len(p.rest) > 0 && p.rest[0] == c
	if found {
		p.rest = p.rest[1:]
	}
	return found
}

// list = item { "," item }
func (p *parser) list(depth int) []Item {
	items := []Item{p.item(depth)}
	for p.skip(',') {
		items = append(items, p.item(depth))
	}
	return items
}

// item = [word] [quote literal quote | "=" item | "(" list ")"]
func (p *parser) item(depth int) (i Item) {
	if depth > maxDepth {
		p.Fail(BadParentheses, "operands may be nested at most %d deep", maxDepth)
		p.rest = nil
	}
	end := 0
	for end < len(p.rest) && !strings.ContainsRune(",()='", p.rest[end]) {
		end++
	}
	i.Word, p.rest = string(p.rest[:end]), p.rest[end:]
	if i.Quoted = p.skip('\''); i.Quoted {
		i.Literal = p.literal()
	} else if p.skip('=') {
		value := p.item(depth + 1)
		i.Value = &value
	} else if p.skip('(') {
		if i.List = p.list(depth + 1); !p.skip(')') {
			p.Fail(BadParentheses, "the parentheses do not pair")
		}
	}
	return i
}

// literal = { character | quote quote }
func (p *parser) literal() string {
	var text []rune
	for len(p.rest) > 0 {
		if !p.skip('\'') {
			text, p.rest = append(text, p.rest[0]), p.rest[1:]
		} else if p.skip('\'') {
			text = append(text, '\'')
		} else {
			return string(text)
		}
	}
	p.Fail(BadValue, "a literal has no closing apostrophe")
	return ""
}
