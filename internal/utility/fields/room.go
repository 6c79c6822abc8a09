package fields

import (
	"os360/internal/record"
	"os360/internal/utility/control"
)

// Room is what is left of the MAXNAME, MAXFLDS, MAXGPS and MAXLITS of the first statement.
type Room struct{ names, fields, groups, literals int }

// TakeRoom takes the four operands.
func TakeRoom(s *control.Statement) Room {
	take := func(keyword string) int { return s.Number(keyword, 0, 0, record.MaxBlock) }
	return Room{take("MAXNAME"), take("MAXFLDS|MAXFIELDS"), take("MAXGPS"), take("MAXLITS")}
}

func use(s *control.Statement, keyword string, left *int, n int) {
	if *left -= n; *left < 0 {
		s.Fail(control.TooLong, "%s is missing from the first statement, or too small by %d", keyword, -*left)
	}
}

// UseNames counts the names of a MEMBER statement.
func (r *Room) UseNames(s *control.Statement, n int) { use(s, "MAXNAME", &r.names, n) }

// UseFor counts what a RECORD statement has. IDENT's text may count as a literal.
func (r *Room) UseFor(s *control.Statement, g Group, identIsLiteral bool) {
	use(s, "MAXFLDS", &r.fields, len(g.fields))
	if g.HasEnd() {
		use(s, "MAXGPS", &r.groups, 1)
	}
	if identIsLiteral {
		use(s, "MAXLITS", &r.literals, len(g.ident))
	}
	for _, f := range g.fields {
		use(s, "MAXLITS", &r.literals, len(f.literal))
	}
}
