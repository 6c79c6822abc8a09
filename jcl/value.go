package jcl

import (
	"slices"
	"strconv"
	"strings"

	"os360/internal/diag"
)

// This file reads the kinds of value that parameters share. Each function
// reports a wrong value, and then returns one that lets interpretation go on.

const maxName = 8

// misusedCharacters have messages of their own.
var misusedCharacters = map[byte]string{'.': idPeriod, '(': idLeftParenthesis, '+': idPlus, '&': idAmpersand,
	'*': idAsterisk, '\'': idApostrophe, '/': idSlash, '-': idMinus}

// single returns a value that is no list, though it may stand in parentheses.
func (in *interpreter) single(v value, what string) value {
	if len(v.list) == 1 && v.list[0].key == "" {
		return in.single(v.list[0].value, what)
	}
	if v.list != nil {
		in.errorf(v.at, idImproperList, "%s takes one value, not %s", what, v.raw)
		return value{at: v.at}
	}
	return v
}

// checkCharacters reports whether text has only those of names, and others.
func (in *interpreter) checkCharacters(text string, at place, what, others string) bool {
	for i := range len(text) {
		c := text[i]
		if isNameCharacter(c) || strings.IndexByte(others, c) >= 0 {
			continue
		}
		switch id := misusedCharacters[c]; id {
		case idAmpersand:
			in.errorf(at, id, "%s %s holds a symbol that has no value here", what, text)
		case "":
			in.errorf(at, idIllegalCharacter, "%s %s may not hold the character %s", what, text, text[i:i+1])
		default:
			in.errorf(at, id, "%s %s may not hold %s here", what, text, text[i:i+1])
		}
		return false
	}
	return true
}

// checkName reports whether text is 1 to 8 letters and digits, a letter first.
func (in *interpreter) checkName(text string, at place, what, others string) bool {
	switch {
	case text == "":
		in.errorf(at, idMissingPositional, "%s is missing", what)
	case !in.checkCharacters(text, at, what, others):
	case len(text) > maxName:
		in.errorf(at, idTooLong, "%s %s is longer than %d characters", what, text, maxName)
	case !isLetter(text[0]):
		in.errorf(at, idFirstCharacter, "%s %s must begin with a letter, $, # or @", what, text)
	default:
		return true
	}
	return false
}

// name reads a name, which may be omitted.
func (in *interpreter) name(v value, what string) string {
	if v = in.single(v, what); v.omitted() || !in.checkName(v.text, v.at, what, "") {
		return ""
	}
	return v.text
}

// code reads up to most letters, digits and hyphens, or any characters in apostrophes.
func (in *interpreter) code(v value, what string, most int) string {
	v = in.single(v, what)
	if !v.quoted && !in.checkCharacters(v.text, v.at, what, "-") {
		return ""
	}
	if len(v.text) > most {
		in.errorf(v.at, idTooLong, "%s %s is longer than %d characters", what, v.raw, most)
		return ""
	}
	return v.at.card.display(v.text)
}

// number reads a number up to most; an omitted one is 0.
func (in *interpreter) number(v value, what string, most int) int {
	if v = in.single(v, what); v.omitted() {
		return 0
	}
	if strings.Contains(v.text, "&") {
		in.checkCharacters(v.text, v.at, what, "")
		return 0
	}
	if v.text == "" || strings.Trim(v.text, "0123456789") != "" {
		in.errorf(v.at, idNumber, "%s must be a number, not %s", what, v.raw)
		return 0
	}
	n, err := strconv.Atoi(v.text)
	if err != nil || n > most {
		in.errorf(v.at, idTooLarge, "%s may be at most %d, not %s", what, most, v.text)
		return 0
	}
	return n
}

func (in *interpreter) optionalNumber(v value, what string, most int) *int {
	if v.omitted() {
		return nil
	}
	return new(in.number(v, what, most))
}

// choice reads one of the known words, which may be omitted.
func (in *interpreter) choice(v value, what string, known ...string) string {
	if v = in.single(v, what); v.omitted() || slices.Contains(known, v.text) {
		return v.text
	}
	if in.checkCharacters(v.text, v.at, what, "") {
		in.errorf(v.at, idUnknownPositional, "%s cannot be %s%s", what, v.raw, suggestion(v.text, known))
	}
	return ""
}

// suggestion ends a message with what was meant, or else with all there is to choose from.
func suggestion(word string, known []string) string {
	if meant := diag.Suggest(word, known); meant != "" {
		return ": did you mean " + meant + "?"
	}
	if len(known) > 10 || len(known) == 0 {
		return ""
	}
	return ": choose from " + strings.Join(known, ", ")
}

// class reads a job or output class.
func (in *interpreter) class(v value, what string) string {
	v = in.single(v, what)
	if v.omitted() || len(v.text) == 1 && (isDigit(v.text[0]) || v.text[0] >= 'A' && v.text[0] <= 'Z') {
		return v.text
	}
	if !strings.Contains(v.text, "&") || in.checkCharacters(v.text, v.at, what, "") {
		in.errorf(v.at, idClass, "%s must be one letter or digit, not %s", what, v.raw)
	}
	return ""
}

// subparameters splits a list into count positional values, omitted where the
// list is short, and the keyword subparameters, which must be among keywords.
func (in *interpreter) subparameters(v value, what string, count int, keywords ...string) (positional []value, keyed []param) {
	positional = make([]value, 0, count)
	for _, p := range v.items() {
		switch {
		case p.key == "" && len(positional) < count:
			positional = append(positional, p.value)
		case p.key == "" && p.omitted():
		case p.key == "":
			in.errorf(p.at, idTooManyPositional, "%s has no place for %s", what, p.raw)
		case slices.Contains(keywords, p.key):
			keyed = append(keyed, p)
		default:
			in.errorf(p.keyAt, idUnknownKeyword, "%s has no subparameter %s%s", what, p.key, suggestion(p.key, keywords))
		}
	}
	for len(positional) < count {
		positional = append(positional, value{at: v.at})
	}
	return positional, keyed
}

// positional is subparameters for a list without keywords.
func (in *interpreter) positional(v value, what string, count int) []value {
	values, _ := in.subparameters(v, what, count)
	return values
}

// freeText returns a value without its outer parentheses and its apostrophes,
// as a program gets its PARM.
func freeText(v value) string {
	raw := v.raw
	if strings.HasPrefix(raw, "(") {
		raw = raw[1 : len(raw)-1]
	}
	var text []byte
	for i, quoted := 0, false; i < len(raw); i++ {
		c, doubled := raw[i], i+1 < len(raw) && raw[i+1] == raw[i]
		switch {
		case doubled && (c == '&' || c == '\'' && quoted):
			text = append(text, c)
			i++
		case c == '\'':
			quoted = !quoted
		default:
			text = append(text, c)
		}
	}
	return string(text)
}

// text reads free text of up to most characters.
func (in *interpreter) text(v value, what string, most int) string {
	text := freeText(v)
	if len(text) > most {
		in.errorf(v.at, idTooLong, "%s has %d characters, and may have at most %d", what, len(text), most)
		return ""
	}
	return v.at.card.display(text)
}

// account reads accounting information.
func (in *interpreter) account(v value) (fields []string) {
	const most = 142
	if v.omitted() {
		return nil
	}
	if len(freeText(v)) > most {
		in.errorf(v.at, idLongAccount, "accounting information may have at most %d characters", most)
		return nil
	}
	for _, p := range v.items() {
		fields = append(fields, v.at.card.display(strings.TrimPrefix(p.key+"=", "=")+freeText(p.value)))
	}
	return fields
}
