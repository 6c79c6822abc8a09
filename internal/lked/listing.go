package lked

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"os360/ebcdic"
	"os360/internal/loadmod"
	"os360/internal/objdeck"
	"os360/internal/record"
)

// LineLength is the length of a record of the listing, with its control character.
const LineLength = 121

const linesPerPage = 58

// A listing keeps the first error from its writer, and then prints no more.
type listing struct {
	to    record.Writer
	err   error
	lines int // on this page
	skip  int // empty lines before the next
}

// line prints one line, or several if it is too long.
func (l *listing) line(format string, args ...any) {
	if l.to == nil {
		return
	}
	for text := range slices.Chunk(ebcdic.Bytes(fmt.Sprintf(format, args...)), LineLength-1) {
		control := " 0-"[l.skip : l.skip+1]
		if l.lines += 1 + l.skip; l.lines == 1+l.skip || l.lines > linesPerPage {
			control, l.lines = "1", 1
		}
		if l.skip = 0; l.err == nil {
			l.err = l.to.Write(ebcdic.Pad(append(ebcdic.Bytes(control), text...), LineLength))
		}
	}
}

// space leaves one or two empty lines before the next.
func (l *listing) space(n int) { l.skip = max(l.skip, n) }

// columns prints cells side by side, so many to a line.
func (l *listing) columns(indent string, perLine int, cells []string) {
	for row := range slices.Chunk(cells, perLine) {
		l.line("%s%s", indent, strings.TrimRight(strings.Join(row, ""), " "))
	}
}

func (r *run) printOptions() {
	if r.loading() {
		r.printLoaderOptions()
		return
	}
	r.listing.line("OS360 LINKAGE EDITOR OPTIONS SPECIFIED %s", cmp.Or(strings.Join(r.parm, ","), "NONE"))
	if r.incompatible {
		r.listing.line("          ** OPTIONS INCOMPATIBLE **")
	}
}

func (e *edit) printMap(m *loadmod.Module, sections []*symbol) {
	if !e.Map && !e.CrossReference {
		return
	}
	l := &e.listing
	l.space(2)
	if e.CrossReference {
		l.line("%48s%s", "", "CROSS REFERENCE TABLE")
	} else {
		l.line("%54s%s", "", "MODULE MAP")
	}
	labels := map[*symbol][]*symbol{}
	for _, s := range e.symbols {
		if s.Type == objdeck.LR {
			labels[s.section] = append(labels[s.section], s)
		}
	}
	for _, segment := range groupBySegment(sections, e.segments())[1:] {
		e.printSections(segment, labels)
		if e.CrossReference {
			e.printReferences(segment)
		}
	}
	e.printRegisters()
	l.space(1)
	l.line(" ENTRY ADDRESS %8s", hex2(m.Entry))
	l.line(" TOTAL LENGTH  %8s", hex2(m.Size))
}

// hex2 shows zero with two digits, as IBM's listing does.
func hex2(n uint32) string {
	if n == 0 {
		return "00"
	}
	return fmt.Sprintf("%X", n)
}

// margined returns a name with the $ of a made-up one in the column before it.
func margined(name string) string {
	if strings.HasPrefix(name, "$") {
		return name
	}
	return " " + name
}

// segmentColumn is empty unless the module is in overlay.
func (e *edit) segmentColumn(text string) string {
	if e.segtab == nil {
		return ""
	}
	return text
}

func (e *edit) printSections(sections []*symbol, labels map[*symbol][]*symbol) {
	l := &e.listing
	l.space(2)
	l.line("%-40s%s", "  CONTROL SECTION", "ENTRY")
	l.space(1)
	l.line("    NAME    ORIGIN  LENGTH  %-8s    %s", e.segmentColumn("SEG. NO."), strings.Repeat("  NAME   LOCATION   ", 4))
	for _, s := range sections {
		name := s.Title()
		if s.called {
			name = fmt.Sprintf("%-8s*", name)
		}
		l.line(" %-10s %6s  %6s %5s", margined(name), hex2(s.Address), hex2(s.Length), e.segmentColumn(strconv.Itoa(s.Segment)))
		slices.SortStableFunc(labels[s], func(a, b *symbol) int { return cmp.Compare(a.Address, b.Address) })
		var cells []string
		for _, label := range labels[s] {
			cells = append(cells, fmt.Sprintf("%-8s %7s    ", label.Name, hex2(label.Address)))
		}
		l.columns(strings.Repeat(" ", 40), 4, cells)
	}
}

// printReferences lists the constants that refer from one section to another.
func (e *edit) printReferences(sections []*symbol) {
	var cells []string
	for _, s := range sections {
		for _, c := range s.constants {
			if c.target == nil || c.target.Type == objdeck.PR || c.target.home() == s {
				continue
			}
			where, segment := "$UNRESOLVED", ""
			switch home := c.target.home(); {
			case home != nil:
				where, segment = home.Title(), e.segmentColumn(strconv.Itoa(home.Segment))
			case c.target.Type == objdeck.WX:
				where += "(W)"
			case c.target.NeverCall:
				where = "$NEVER-CALL"
			}
			cells = append(cells, fmt.Sprintf("%7s%11s%-16s%-15s%4s       ", hex2(s.Address+c.Address), "", margined(c.target.Title()), margined(where), segment))
		}
	}
	if len(cells) == 0 {
		return
	}
	heading := fmt.Sprintf("LOCATION  REFERS TO SYMBOL  IN CONTROL SECTION  %-8s   ", e.segmentColumn("SEG. NO."))
	e.listing.space(2)
	e.listing.columns("  ", 2, []string{heading, heading})
	e.listing.columns("  ", 2, cells)
}

func (e *edit) printRegisters() {
	l := &e.listing
	var cells []string
	for _, s := range e.symbols {
		if s.Type == objdeck.PR {
			cells = append(cells, fmt.Sprintf("%-8s %7s %7s      ", s.Name, hex2(s.Address), hex2(s.Length)))
		}
		for _, c := range s.constants {
			if c.Kind == objdeck.CXD && e.CrossReference {
				l.line("  LOCATION %6s REQUESTS CUMULATIVE PSEUDO REGISTER LENGTH", hex2(s.Address+c.Address))
			}
		}
	}
	if len(cells) == 0 {
		return
	}
	l.space(2)
	l.line(" PSEUDO REGISTERS")
	l.columns("  ", 4, slices.Repeat([]string{"  NAME    ORIGIN  LENGTH      "}, 4))
	l.columns("  ", 4, cells)
	l.space(1)
	l.line(" TOTAL LENGTH OF PSEUDO REGISTERS %7s", hex2(e.registersLength))
}

func (e *edit) printStored(m *loadmod.Module, replaced bool) {
	l := &e.listing
	outcome := "NOW ADDED TO DATA SET"
	if replaced {
		outcome = "NOW REPLACED IN DATA SET"
	} else if e.replace {
		outcome = "DOES NOT EXIST BUT HAS BEEN ADDED TO DATA SET"
	}
	l.space(1)
	l.line("****%-8s  %s", m.Name, outcome)
	for _, a := range m.Aliases {
		l.line("****%-8s  IS AN ALIAS FOR THIS MEMBER", a.Name)
	}
	l.line("AUTHORIZATION CODE IS %9d.", m.AC)
	var marks []string
	if !m.Attributes.Has(loadmod.Executable) {
		marks = append(marks, "NOT EXECUTABLE")
	}
	for _, a := range []struct {
		bit  loadmod.Attributes
		word string
	}{{loadmod.Reenterable, "REENTERABLE"}, {loadmod.Reusable, "REUSABLE"}, {loadmod.Refreshable, "REFRESHABLE"}} {
		if m.Attributes.Has(a.bit) {
			marks = append(marks, a.word)
		} else if e.Attributes.Has(a.bit) {
			marks = append(marks, "NOT "+a.word)
		}
	}
	if n := len(marks); n > 1 {
		marks[n-1] = "AND " + marks[n-1]
	}
	if len(marks) > 0 {
		l.line("**MODULE HAS BEEN MARKED %s.", strings.Join(marks, ", "))
	}
}

// printMessageDirectory says once what each id that was issued means.
func (e *edit) printMessageDirectory() {
	if len(e.issued) == 0 {
		return
	}
	l := &e.listing
	l.space(2)
	l.line("%45s%s", "", "DIAGNOSTIC MESSAGE DIRECTORY")
	l.space(2)
	slices.SortStableFunc(e.issued, func(a, b message) int {
		return cmp.Or(cmp.Compare(a.severity(), b.severity()), cmp.Compare(a.id, b.id))
	})
	for _, m := range e.issued {
		kind := [...]string{"NOTE", "WARNING", "ERROR"}[min(m.severity()/4, 2)]
		l.line("   %s %s - %s.", m.id, kind, strings.ToUpper(m.summary()))
	}
	l.space(2)
}
