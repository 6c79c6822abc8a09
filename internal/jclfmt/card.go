package jclfmt

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"os360/internal/diag"
)

const (
	lastColumn   = 71
	continuation = "//             " // operands go on in column 16
)

type operands []string

// add appends a parameter unless its value is empty. A positional one has no keyword.
func (o *operands) add(keyword, value string) {
	if value != "" {
		*o = append(*o, when(keyword != "", keyword+"=")+value)
	}
}

func (p *printer) line(text string) { p.out.WriteString(diag.Safe(text) + "\n") }

// statement prints cards, which break after commas, and within a string at column 71.
func (p *printer) statement(name, operation string, o operands) {
	card := []rune(fmt.Sprintf("//%-8s %s ", name, operation))
	empty := len(card)
	flush := func() {
		p.line(strings.TrimRight(string(card), " "))
		card, empty = []rune(continuation), len(continuation)
	}
	for _, piece := range pieces(o) {
		if len(card) > empty && len(card)+len([]rune(piece)) > lastColumn {
			flush()
		}
		for card = append(card, []rune(piece)...); len(card) > lastColumn; {
			rest := slices.Clone(card[lastColumn:])
			card = append(card[:lastColumn], 'X')
			flush()
			card = append(card, rest...)
		}
	}
	flush()
}

// pieces returns the parts of operands that stay together: whole parameters where they fit a card.
func pieces(o operands) (parts []string) {
	for i, parameter := range o {
		parameter += when(i < len(o)-1, ",")
		quoted, start := false, 0
		for at, c := range parameter {
			if quoted = quoted != (c == '\''); c == ',' && !quoted && len(continuation)+len(parameter) > lastColumn {
				parts, start = append(parts, parameter[start:at+1]), at+1
			}
		}
		parts = append(parts, parameter[start:])
	}
	return parts
}

// list joins subparameters, without omitted ones at the end or needless parentheses.
func list(items ...string) string { return mixedList(items, nil) }

func mixedList(positional []string, keyed operands) string {
	for len(positional) > 0 && positional[len(positional)-1] == "" {
		positional = positional[:len(positional)-1]
	}
	all := slices.Concat(positional, keyed)
	if len(all) <= 1 {
		return strings.Join(all, "")
	}
	return "(" + strings.Join(all, ",") + ")"
}

func when(condition bool, text string) string {
	if condition {
		return text
	}
	return ""
}

func number(n int) string { return when(n != 0, strconv.Itoa(n)) }

func optional(n *int) string {
	if n == nil {
		return ""
	}
	return strconv.Itoa(*n)
}

const plain = "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789$#@"

// quote returns free text as a parameter.
func quote(text string) string {
	return quoteUnless(strings.ReplaceAll(text, "&", "&&"), plain)
}

func quoteCode(text string) string { return quoteUnless(text, plain+"-") }

func quoteName(name string) string {
	for qualifier := range strings.SplitSeq(name, ".") {
		if name != "" && (qualifier == "" || len(qualifier) > 8 || strings.ContainsAny(qualifier[:1], "0123456789-")) {
			return quoteUnless(name, "")
		}
	}
	return quoteUnless(name, plain+"-.")
}

func quoteUnless(text, allowed string) string {
	if strings.Trim(text, allowed) == "" {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", "''") + "'"
}

func quoteAll(texts []string) (quoted []string) {
	for _, text := range texts {
		quoted = append(quoted, quote(text))
	}
	return quoted
}
