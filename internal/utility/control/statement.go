package control

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"os360/internal/member"
)

// A Statement is a control statement with its continuations joined. A program
// takes the operands that it knows, and then asks Err what was wrong or left over.
type Statement struct {
	Label string
	// Operation is empty if the card begins with operands.
	Operation string
	Operands  []Item
	Card      int

	taken []bool
	err   error
}

// Errorf returns an error about the statement.
func (s *Statement) Errorf(fault Fault, format string, args ...any) error {
	return &Error{fault, s.Card, fmt.Sprintf(format, args...)}
}

// Fail notes an error for Err, unless there is one already.
func (s *Statement) Fail(fault Fault, format string, args ...any) {
	s.FailWith(s.Errorf(fault, format, args...))
}

// FailWith is Fail for an error that is ready.
func (s *Statement) FailWith(err error) {
	if s.err == nil {
		s.err = err
	}
}

// Failed reports whether an error has been noted.
func (s *Statement) Failed() bool { return s.err != nil }

// Err returns the first error noted, or else complains of an operand not taken.
func (s *Statement) Err() error {
	if i := slices.Index(s.taken, false); i >= 0 {
		s.Fail(BadKeyword, "%s does not take the operand %v here", cmp.Or(s.Operation, "the statement"), s.Operands[i])
	}
	return s.err
}

// Unknown returns the error for an operation that is none of those known.
func (s *Statement) Unknown(known string) error {
	return s.Errorf(BadOperation, "the operation is %q; the statements are %s", s.Operation, known)
}

// All takes the values of a keyword, which may be repeated. Its spellings are parted by "|".
func (s *Statement) All(keyword string) (values []Item) {
	spellings := strings.Split(keyword, "|")
	for i, o := range s.Operands {
		if o.Value != nil && slices.Contains(spellings, o.Word) {
			s.taken[i], values = true, append(values, *o.Value)
		}
	}
	return values
}

// Value takes the value of a keyword. It is empty if the keyword is absent.
func (s *Statement) Value(keyword string) Item {
	values := s.All(keyword)
	switch {
	case len(values) == 0:
		return Item{}
	case len(values) > 1:
		s.Fail(BadKeyword, "%s is given twice", usual(keyword))
	case values[0].Empty():
		s.Fail(BadValue, "%s has no value", usual(keyword))
	}
	return values[0]
}

func usual(keyword string) string {
	first, _, _ := strings.Cut(keyword, "|")
	return first
}

// Following takes the n operands after a keyword's, as in PICTURE=3,'ABC', as a list.
func (s *Statement) Following(keyword string, n int) Item {
	i := slices.IndexFunc(s.Operands, func(o Item) bool { return o.Word == keyword }) + 1
	if i == 0 || i+n > len(s.Operands) {
		return Item{}
	}
	for j := range n {
		s.taken[i+j] = true
	}
	return Item{List: s.Operands[i : i+n]}
}

// List takes the items of a keyword's list, whose outer parentheses may be left out, as in MEMBER=A,B.
func (s *Statement) List(keyword string) (items []Item) {
	value := s.Value(keyword)
	at := slices.IndexFunc(s.Operands, func(o Item) bool { return o.Value != nil && slices.Contains(strings.Split(keyword, "|"), o.Word) })
	if at < 0 {
		return nil
	}
	items = slices.Clone(value.Items())
	for at++; at < len(s.Operands) && s.Operands[at].Value == nil; at++ {
		s.taken[at], items = true, append(items, s.Operands[at])
	}
	return items
}

// Flag takes an operand that is a word alone, and reports whether it was there.
func (s *Statement) Flag(word string) bool {
	i := slices.IndexFunc(s.Operands, func(o Item) bool { return o.IsWord() && o.Word == word })
	if i >= 0 {
		s.taken[i] = true
	}
	return i >= 0
}

// Comment takes all the operands: an operation that has none may be followed by a remark.
func (s *Statement) Comment() { s.taken = nil; s.Operands = nil }

// Need notes an error unless each of the keywords has a value.
func (s *Statement) Need(keywords ...string) {
	for _, keyword := range keywords {
		if s.All(keyword) == nil {
			s.Fail(MissingKeyword, "%s needs %s", s.Operation, usual(keyword))
		}
	}
}

// Refuse notes an error if one of the keywords is there.
func (s *Statement) Refuse(keywords ...string) {
	for _, keyword := range keywords {
		if s.All(keyword) != nil || s.Flag(keyword) {
			s.Fail(BadKeyword, "%s is not supported", keyword)
		}
	}
}

// Word takes a keyword whose value is one word.
func (s *Statement) Word(keyword string) string {
	value := s.Value(keyword)
	if !value.IsWord() {
		s.Fail(BadValue, "%s must be one word, not %v", usual(keyword), value)
	}
	return value.Word
}

// Choice takes a keyword whose value is one of the choices.
func (s *Statement) Choice(keyword string, choices ...string) string {
	word := s.Word(keyword)
	if word != "" && !slices.Contains(choices, word) {
		s.Fail(BadValue, "%s must be %s, not %s", usual(keyword), strings.Join(choices, " or "), word)
	}
	return word
}

// Name takes a keyword whose value names a member, a routine or a DD statement.
func (s *Statement) Name(keyword string) string {
	if value := s.Value(keyword); !value.Empty() {
		return s.NameOf(value)
	}
	return ""
}

// NameOf checks that an item is a name. Libraries hold names that JCL cannot spell, so any characters do.
func (s *Statement) NameOf(i Item) string {
	if n := len([]rune(i.Word)); !i.IsWord() || n == 0 || n > member.NameSize {
		s.Fail(BadValue, "%q is not a name of 1 to %d characters", i.String(), member.NameSize)
	}
	return i.Word
}

// Number takes a keyword whose value is a number from low to high.
func (s *Statement) Number(keyword string, absent, low, high int) int {
	return s.NumberOf(s.Value(keyword), usual(keyword), absent, low, high)
}

// NumberOf checks that an item is empty, or a number from low to high.
func (s *Statement) NumberOf(i Item, what string, absent, low, high int) int {
	if i.Empty() {
		return absent
	}
	n, err := strconv.Atoi(i.String())
	if err != nil || n < low || n > high {
		s.Fail(BadValue, "%s must be a number from %d to %d, not %v", what, low, high, i)
		return low
	}
	return n
}
