// Package inspect tells what a program was doing: where an address lies, in
// its module and in its source, and why a task ended abnormally there.
package inspect

import (
	"fmt"
	"slices"
	"strings"

	"os360/internal/diag"
	"os360/internal/loadmod"
	"os360/internal/sourcemap"
	"os360/internal/storage"
)

// A Place is an address, with the module and section that held it at the time.
type Place struct {
	Addr storage.Addr
	// Module may also be a routine of the nucleus. It is empty for neither.
	Module       string
	Start, Entry storage.Addr
	// Section is empty for private code. SectionLength is 0 outside any section.
	Section       string
	SectionStart  storage.Addr
	SectionLength int
}

// String gives "MODULE+1A4", "MODULE+1A4 (SECTION+24)" or a bare address.
func (p Place) String() string {
	if p.Module == "" {
		return p.Addr.String()
	}
	text := fmt.Sprintf("%s+%X", p.Module, uint32(p.Addr-p.Start))
	if p.Section != "" && (p.Section != p.Module || p.SectionStart != p.Start) {
		text += fmt.Sprintf(" (%s+%X)", p.Section, p.Offset())
	}
	return diag.Safe(text)
}

// Offset is the place's distance from the start of its section.
func (p Place) Offset() int { return int(p.Addr - p.SectionStart) }

func (p Place) inSectionOf(other Place) bool {
	return p.SectionLength > 0 && p.SectionStart == other.SectionStart
}

// Sources are the maps of what was assembled in one job or command, oldest first.
type Sources []*sourcemap.Map

// Section returns the source of a place's section: the newest of that name and length.
func (s Sources) Section(p Place) *sourcemap.Section {
	for _, m := range slices.Backward(s) {
		section := m.Section(p.Section)
		if section != nil && p.SectionLength > 0 && loadmod.RoundUp(uint32(section.Length)) == loadmod.RoundUp(uint32(p.SectionLength)) {
			return section
		}
	}
	return nil
}

// Statement returns the statement that made the byte at p, or nil.
func (s Sources) Statement(p Place) *sourcemap.Statement {
	if section := s.Section(p); section != nil {
		return section.Statement(p.Offset())
	}
	return nil
}

// symbol returns the name of the field at p, as "TOTAL" or "TOTAL+2", or "".
func (s Sources) symbol(p Place) string {
	section := s.Section(p)
	if section == nil {
		return ""
	}
	switch symbol := section.Symbol(p.Offset()); {
	case symbol == nil || p.Offset() >= symbol.Offset+symbol.Length:
		return ""
	case symbol.Offset == p.Offset():
		return symbol.Name
	default:
		return fmt.Sprintf("%s+%d", symbol.Name, p.Offset()-symbol.Offset)
	}
}

// code returns a statement's operation and operands, without its name and remarks.
func code(text string) string {
	_, text, _ = strings.Cut(text, " ")
	operation, text, _ := strings.Cut(strings.TrimLeft(text, " "), " ")
	text = strings.TrimLeft(text, " ")
	quoted := false
	for i, c := range text {
		isAttribute := !quoted && i > 0 && text[i-1] == 'L' && (i == 1 || strings.ContainsRune(",(+-*/", rune(text[i-2])))
		if quoted = quoted != (c == '\'' && !isAttribute); c == ' ' && !quoted {
			text = text[:i]
			break
		}
	}
	return strings.TrimSpace(operation + " " + text)
}
