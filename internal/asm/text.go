package asm

import (
	"math"
	"strings"

	"os360/ebcdic"
)

// fromEBCDIC and toEBCDIC map between cards and the text that the assembler holds.
var fromEBCDIC, toEBCDIC = func() (from, to [256]byte) {
	for b := range 256 {
		c := byte(ebcdic.CP037.Rune(byte(b)))
		from[b], to[c] = c, byte(b)
	}
	return from, to
}()

func appendEBCDIC(out []byte, text string) []byte {
	for i := range len(text) {
		out = append(out, toEBCDIC[text[i]])
	}
	return out
}

// shown returns the assembler's text as the host shows it.
func (a *assembler) shown(text string) string {
	for i := range len(text) {
		if c := text[i]; nameChars[c] == 0 && !strings.Contains(" ,()'*+-=.&/", text[i:i+1]) {
			return a.CodePage.Printable(appendEBCDIC(nil, text))
		}
	}
	return text
}

// held is the opposite of shown. A character that the code page lacks becomes "?".
func (a *assembler) held(text string) string {
	out := make([]byte, 0, len(text))
	for _, r := range text {
		if b, ok := a.CodePage.Byte(r); ok {
			out = append(out, fromEBCDIC[b])
		} else {
			out = append(out, '?')
		}
	}
	return string(out)
}

// nameChars holds the upper case of each character that a name may have.
var nameChars = func() (chars [256]byte) {
	for _, c := range []byte("ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789$#@") {
		chars[c] = c
		if 'A' <= c && c <= 'Z' {
			chars[c-'A'+'a'] = c
		}
	}
	return chars
}()

func isDigit(c byte) bool  { return c-'0' < 10 }
func isLetter(c byte) bool { return nameChars[c] != 0 && !isDigit(c) }

func upper(c byte) byte {
	if c-'a' < 26 {
		return c - 'a' + 'A'
	}
	return c
}

// A name is a symbol of up to eight characters in upper case, packed so that it
// is quick to compare and look up. Zero is no name.
type name uint64

// nameOf returns the name that text spells, or 0 if it is no valid symbol.
func nameOf(text string) name {
	in := scanner{text: text}
	if n := in.name(); in.atEnd() {
		return n
	}
	return 0
}

func (n name) String() string {
	var chars [maxNameLength]byte
	at := len(chars)
	for ; n != 0; n >>= 8 {
		at--
		chars[at] = byte(n)
	}
	return string(chars[at:])
}

// scanner reads a field. Past its end there are blanks.
type scanner struct {
	text string
	at   int
}

func (s *scanner) atEnd() bool { return s.at >= len(s.text) }
func (s *scanner) peek() byte  { return s.ahead(0) }

func (s *scanner) ahead(n int) byte {
	if s.at+n < len(s.text) {
		return s.text[s.at+n]
	}
	return ' '
}

// accept steps over c, in either case, if it comes next.
func (s *scanner) accept(c byte) bool {
	if s.atEnd() || upper(s.text[s.at]) != c {
		return false
	}
	s.at++
	return true
}

func (s *scanner) skipBlanks() {
	for s.at < len(s.text) && s.text[s.at] == ' ' {
		s.at++
	}
}

func (s *scanner) skipToBlank() {
	for s.at < len(s.text) && s.text[s.at] != ' ' {
		s.at++
	}
}

// name steps over letters and digits. It returns them as a name, or 0 if they
// are none, too many, or start with a digit.
func (s *scanner) name() name {
	var n name
	start := s.at
	for ; s.at < len(s.text) && nameChars[s.text[s.at]] != 0; s.at++ {
		n = n<<8 | name(nameChars[s.text[s.at]])
	}
	if n == 0 || s.at-start > maxNameLength || isDigit(s.text[start]) {
		return 0
	}
	return n
}

// decimal steps over digits, and reports whether they make a fullword.
func (s *scanner) decimal() (int32, bool) {
	var n int64
	start := s.at
	for ; isDigit(s.peek()); s.at++ {
		n = min(n*10+int64(s.text[s.at]-'0'), math.MaxInt32+1)
	}
	return int32(n), s.at > start && n <= math.MaxInt32
}

// atSelfDefining reports whether a self-defining term starts here.
func (s *scanner) atSelfDefining() bool {
	c := upper(s.peek())
	return isDigit(c) || s.ahead(1) == '\'' && (c == 'X' || c == 'B' || c == 'C')
}

// selfDefining steps over a self-defining term, and reports whether it is valid.
//
//	term = digits | "X'" digits "'" | "B'" digits "'" | "C'" characters "'"
func (s *scanner) selfDefining() (int32, bool) {
	kind := upper(s.peek())
	if isDigit(kind) {
		return s.decimal()
	}
	s.at++
	body, ok := s.quoted()
	width := digitWidth(kind)
	if kind == 'C' && ok {
		body, ok = undouble(body)
	}
	var n uint32
	for i := range len(body) {
		digit := toEBCDIC[body[i]]
		if kind != 'C' {
			digit = digitValue(body[i])
		}
		ok = ok && int(digit) < 1<<width
		n = n<<width | uint32(digit)
	}
	return int32(n), ok && body != "" && len(body)*width <= 32
}

// digitWidth is the number of bits that a character stands for in type B, X or C.
func digitWidth(kind byte) int {
	switch kind {
	case 'B':
		return 1
	case 'X':
		return 4
	}
	return 8
}

// digitValue returns the value of a hexadecimal digit, or 255.
func digitValue(c byte) byte {
	if isDigit(c) {
		return c - '0'
	}
	if c = upper(c); 'A' <= c && c <= 'F' {
		return c - 'A' + 10
	}
	return 0xFF
}

// quoted steps over a string that starts here, and returns what is between its
// quotes. It reports whether the string ends.
func (s *scanner) quoted() (string, bool) {
	s.at++
	for start := s.at; !s.atEnd(); s.at++ {
		if s.text[s.at] != '\'' {
			continue
		}
		if s.at++; s.peek() != '\'' {
			return s.text[start : s.at-1], true
		}
	}
	s.at = len(s.text)
	return "", false
}

// undouble makes one of each pair of quotes or ampersands, and reports whether
// no ampersand stood alone.
func undouble(body string) (string, bool) {
	if !strings.ContainsAny(body, "'&") {
		return body, true
	}
	out, paired := make([]byte, 0, len(body)), true
	for i := 0; i < len(body); i++ {
		c := body[i]
		out = append(out, c)
		if (c == '\'' || c == '&') && i+1 < len(body) && body[i+1] == c {
			i++
		} else if c == '&' {
			paired = false
		}
	}
	return string(out), paired
}

// atLengthQuote reports whether the quote here is that of L' and opens no string.
func (s *scanner) atLengthQuote() bool {
	if s.at == 0 || upper(s.text[s.at-1]) != 'L' || s.at > 1 && (nameChars[s.text[s.at-2]] != 0 || s.text[s.at-2] == '&') {
		return false
	}
	next := s.ahead(1)
	return isLetter(next) || next == '*' || next == '&'
}

// skipItem steps to the next comma, blank or closing parenthesis that is not in
// quotes or in parentheses of the item's own. It reports whether all are paired.
func (s *scanner) skipItem() bool {
	depth := 0
	for {
		switch c := s.peek(); {
		case c == '\'' && !s.atLengthQuote():
			if _, ok := s.quoted(); !ok {
				return false
			}
			continue
		case c == ' ' || depth == 0 && (c == ',' || c == ')'):
			return depth == 0
		case c == '(':
			depth++
		case c == ')':
			depth--
		}
		s.at++
	}
}

// word returns what stands here up to the next delimiter, for a message.
func (s *scanner) word() string {
	rest := s.text[min(s.at, len(s.text)):]
	if end := strings.IndexAny(rest, " ,"); end >= 0 {
		rest = rest[:max(end, 1)]
	}
	if rest == "" || rest == " " {
		return "the end of the operand"
	}
	return rest
}
