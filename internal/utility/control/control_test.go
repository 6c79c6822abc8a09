package control

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"os360/ebcdic"
	"os360/internal/record"
)

// read returns each statement of the text, or its error.
func read(text string) (results []string) {
	var cards record.List
	for line := range strings.Lines(text) {
		cards = append(cards, ebcdic.Bytes(strings.TrimSuffix(line, "\n")))
	}
	for r := (Reader{Cards: cards.Reader()}); ; {
		s, err := r.Next()
		if err == io.EOF {
			return results
		} else if err != nil {
			results = append(results, err.Error())
		} else {
			results = append(results, fmt.Sprintf("%s|%s|%v", s.Label, s.Operation, s.Operands))
		}
	}
}

func marked(text string) string { return fmt.Sprintf("%-71sX\n", text) }

var cases = []struct{ cards, want string }{
	{"A copy O=X,I=((Y,R),Z) remark", "A|COPY|[O=X I=((Y,R),Z)]"},
	{"* comment\n\n INDD=A", "||[INDD=A]"},
	{" X A=1,  remark\n    B=2", "|X|[A=1 B=2]"},
	{" X VOL=2400=(A,1),P'1','a ''b'''", "|X|[VOL=2400=(A,1) P'1' 'a ''b''']"},
	{marked(" X A=1 remark") + "  goes on", "|X|[A=1]"},
	{marked(" X"+strings.Repeat(" ", 66)+"A=1") + "  2", "|X|[A=12]"},
	{marked(" X"+strings.Repeat(" ", 66)+"'ab") + strings.Repeat(" ", 16) + "c'", "|X|['ab c']"},
	{"COPY O=X", "card 1: COPY begins where a label stands; move it to the right"},
	{" X A=1,", "card 1: it promises a continuation, but none follows"},
	{" X A=(1", "card 1: the parentheses do not pair"},
	{" X A='1", "card 1: a literal has no closing apostrophe"},
	{" X " + strings.Repeat("(", maxDepth+2), "card 1: operands may be nested at most 16 deep"},
	{" X A,\n" + strings.Repeat(" A,\n", MaxCards), "card 10001: a statement may have at most 10000 cards"},
}

func TestStatements(t *testing.T) {
	for _, c := range cases {
		if got := strings.Join(read(c.cards), "\n"); got != c.want {
			t.Errorf("%.80q\n got %s\nwant %s", c.cards, got, c.want)
		}
	}
}

func TestOperandLeftOver(t *testing.T) {
	s, _ := Parse("X", "A=1,B=2")
	if n := s.Number("A", 0, 0, 9); n != 1 {
		t.Errorf("A is %d", n)
	}
	if e, ok := errors.AsType[*Error](s.Err()); !ok || e.Fault != BadKeyword {
		t.Errorf("B gives %v", s.Err())
	}
}

// FuzzStatements checks that operands which parse are spelled so that they parse alike.
func FuzzStatements(f *testing.F) {
	for _, c := range cases[:len(cases)-1] {
		f.Add(c.cards)
	}
	f.Fuzz(func(t *testing.T, text string) {
		read(text)
		s, err := Parse("X", "("+text+")")
		if err != nil {
			return
		}
		spelled := Item{List: s.Operands}.String()
		if again, err := Parse("X", spelled[1:len(spelled)-1]); err != nil || (Item{List: again.Operands}).String() != spelled {
			t.Errorf("%q is spelled %q, which gives %v", text, spelled, err)
		}
	})
}
