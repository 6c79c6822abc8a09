package jcl

import (
	"maps"
	"slices"
	"strings"
)

// maxSymbolValue is MVS's limit, and keeps a statement from growing without bound.
const maxSymbolValue = 255

// symbols are the symbolic parameters of one call of a procedure.
type symbols struct {
	values map[string]string
	used   map[string]bool
	// partial says that the caller is unknown, and may yet give values to
	// symbols that have none or a null one.
	partial bool
}

func (t *symbols) known() []string {
	return slices.AppendSeq(slices.Sorted(maps.Keys(t.used)), slices.Values([]string{"ACCT", "COND", "PARM", "REGION", "TIME"}))
}

// assign gives values to the symbols that have none yet.
func (in *interpreter) assign(t *symbols, params []param) {
	for _, p := range params {
		text := p.raw
		if p.quoted {
			text = p.text
		}
		if len(text) > maxSymbolValue {
			in.errorf(p.at, idTooLong, "the value of %s is longer than %d characters", p.key, maxSymbolValue)
			text = ""
		}
		if _, has := t.values[p.key]; in.checkName(p.key, p.keyAt, "the symbol", "") && !has {
			t.values[p.key] = text
		}
	}
}

// substitute replaces the symbols in a statement's operands, and parses them.
// A name that has no value stays, since it may be a temporary data set's.
//
//	symbol = "&" name ["."]
func (t *symbols) substitute(s *statement) {
	old, changed, open := s.operands, false, false
	s.operands = spliced{}
	for i, from := range old.pieces {
		end := len(old.text)
		if i+1 < len(old.pieces) {
			end = old.pieces[i+1].offset
		}
		for start := min(from.offset, end); start < end; {
			at, name := nextSymbol(old.text[:end], start)
			s.operands.add(old.text[start:at], old.placeOf(start), false)
			if start = at; at == end {
				break
			}
			t.used[name], start = true, at+1+len(name)
			text, has := t.values[name]
			if !has || text == "" && t.partial {
				s.operands.add(old.text[at:start], old.placeOf(at), false)
				open = true
				continue
			}
			s.operands.add(text, old.placeOf(at), true)
			if changed = true; start < end && old.text[start] == '.' {
				start++
			}
		}
	}
	if changed {
		s.operands.text = strings.TrimRight(cutAtBlank(s.operands.text), ",")
		s.substituted = s.operands.text + " "
	}
	if open && t.partial {
		s.parseWithoutSymbols()
	} else {
		s.parseOperands()
	}
}

// nextSymbol returns the index of the next symbol's ampersand, or len(text).
func nextSymbol(text string, start int) (at int, name string) {
	for at = start; at+1 < len(text); at++ {
		switch {
		case text[at] != '&':
		case text[at+1] == '&':
			at++
		case isLetter(text[at+1]):
			end := at + 1
			for end < len(text) && isNameCharacter(text[end]) {
				end++
			}
			return at, text[at+1 : end]
		}
	}
	return len(text), ""
}

// cutAtBlank ends operands at a blank that a symbol's value brought in.
func cutAtBlank(text string) string {
	quoted := false
	for i := range len(text) {
		if quoted = quoted != (text[i] == '\''); text[i] == ' ' && !quoted {
			return text[:i]
		}
	}
	return text
}

// parseWithoutSymbols parses the parameters that can be judged without knowing the caller.
func (s *statement) parseWithoutSymbols() {
	s.parseOperands()
	for i, p := range s.params {
		if _, name := nextSymbol(p.raw, 0); name != "" && p.key == "PGM" {
			s.params[i].raw, s.params[i].text = "UNKNOWN", "UNKNOWN"
		}
	}
	s.params = slices.DeleteFunc(s.params, func(p param) bool {
		_, name := nextSymbol(p.raw, 0)
		return name != ""
	})
}
