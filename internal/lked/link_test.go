package lked

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/txtar"

	"os360/ebcdic"
	"os360/internal/asm"
	"os360/internal/diag"
	"os360/internal/loadmod"
	"os360/internal/member"
	"os360/internal/objdeck"
	"os360/internal/record"
)

var today = time.Date(1972, 3, 15, 0, 0, 0, 0, time.UTC)

// cards turns text into input. Lines between "{" and "}" are assembled; a
// semicolon within them starts a new statement.
func cards(t testing.TB, text string) record.List {
	var list record.List
	for rest := text; rest != ""; {
		var statements, source string
		statements, rest, _ = strings.Cut(rest, "{")
		lines, err := ebcdic.NewReader(strings.NewReader(statements), ebcdic.ReaderOptions{}).ReadAll()
		if list = append(list, lines...); err != nil {
			t.Fatal(err)
		}
		if source, rest, _ = strings.Cut(rest, "}"); source == "" {
			continue
		}
		if !strings.Contains(source, " END") {
			source += "; END"
		}
		result, err := asm.Assemble(asm.Text("source", []byte(strings.ReplaceAll(source, ";", "\n"))), asm.Options{})
		if err != nil || result.Severity > diag.Warning {
			t.Fatal(err, result.Diagnostics)
		}
		list, rest = append(list, result.Deck...), strings.TrimPrefix(rest, "\n")
	}
	return list
}

func link(t testing.TB, job Job, input record.List) *Result {
	job.Inputs, job.Now = append(job.Inputs, Input{Name: "in", Cards: input.Reader()}), today
	result, err := Link(job)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// describe gives the messages, and each module as it reads back from its records.
func describe(t testing.TB, r *Result) string {
	var b strings.Builder
	for _, d := range r.Diagnostics {
		fmt.Fprintln(&b, d.ID, d.Text)
	}
	for _, out := range r.Outputs {
		m, err := loadmod.FromMember(out.Member())
		if err != nil {
			t.Fatal(err)
		}
		fmt.Fprintf(&b, "%s entry=%X size=%X ac=%d %v", m.Name, m.Entry, m.Size, m.AC, m.Attributes.Names())
		for _, a := range m.Aliases {
			fmt.Fprintf(&b, " %s=%X", a.Name, a.Entry)
		}
		describeContent(&b, m)
	}
	return b.String() + fmt.Sprintf("rc=%d\n", r.Code)
}

func describeContent(b *strings.Builder, m *loadmod.Module) {
	if m.SSI != nil || m.Scatter != nil || m.Notes != nil || m.SYM != nil || m.PageAligned {
		fmt.Fprintf(b, " ssi=%X scatter=%X notes=%v sym=%d page=%v", m.SSI, m.Scatter, m.Notes, len(m.SYM), m.PageAligned)
	}
	b.WriteString("\n")
	for _, s := range m.Symbols {
		fmt.Fprintf(b, " %s:%v", s.Title(), s.Type)
		if !s.Type.IsReference() && s.Type != objdeck.Null {
			fmt.Fprintf(b, "@%X", s.Address)
		}
		if s.Length > 0 {
			fmt.Fprintf(b, "+%X", s.Length)
		}
		if s.Segment > 1 {
			fmt.Fprintf(b, "/%d", s.Segment)
		}
	}
	b.WriteString("\n")
	for _, text := range m.Text {
		low, data := m.Segment(text.Segment, 0x10000)
		if data = data[text.Address-low : text.End()-low]; len(data) > 96 {
			fmt.Fprintf(b, " %X: %d bytes\n", text.Address, len(data))
			continue
		}
		fmt.Fprintf(b, " %X:", text.Address)
		for word := range slices.Chunk(data, 4) {
			fmt.Fprintf(b, " %X", word)
		}
		b.WriteString("\n")
	}
}

// In testdata/cases.txtar a file "case NAME [PARM]" is input, then a line "=>",
// then what describe gives. Modules are shown as fetched to X'10000'. A file
// "DD(MEMBER)" or "DD" is input for INCLUDE and automatic call; with a PARM after
// its name it is first linked into a load module.
func TestCases(t *testing.T) {
	archive, err := txtar.ParseFile("testdata/cases.txtar")
	if err != nil {
		t.Fatal(err)
	}
	find := finder(t, archive)
	for _, f := range archive.Files {
		words := append(strings.Fields(f.Name), "")
		if words[0] != "case" {
			continue
		}
		t.Run(words[1], func(t *testing.T) {
			input, want, _ := strings.Cut(string(f.Data), "=>\n")
			job := Job{Find: find, Print: new(record.List)}
			job.Parse("XREF,LIST," + words[2])
			if got := describe(t, link(t, job, cards(t, input))); got != want {
				t.Errorf("got\n%swant\n%s", got, want)
			}
		})
	}
}

func finder(t testing.TB, archive *txtar.Archive) func(dd, name string) (*Input, error) {
	return func(dd, name string) (*Input, error) {
		wanted, err := dd, ErrNoDD
		if name != "" {
			wanted += "(" + name + ")"
		}
		for _, f := range archive.Files {
			file, parm, linked := strings.Cut(f.Name, " ")
			switch {
			case file == wanted && linked:
				var job Job
				job.Parse(parm)
				return &Input{Name: file, Members: []*member.Member{link(t, job, cards(t, string(f.Data))).Outputs[0].Member()}}, nil
			case file == wanted:
				return &Input{Name: file, Cards: cards(t, string(f.Data)).Reader()}, nil
			case name != "" && strings.HasPrefix(file, dd+"("):
				err = ErrNoMember
			case file == dd || strings.HasPrefix(file, dd+"("):
				err = ErrOrganization
			}
		}
		return nil, err
	}
}

func ids(r *Result) (s string) {
	for _, d := range r.Diagnostics {
		s += d.ID + " "
	}
	return s
}

func fromDeck(d objdeck.Deck) record.List {
	return slices.Collect(slices.Chunk(d.Cards(), objdeck.CardSize))
}

// These are decks that our assembler does not make.
func TestOddDecks(t *testing.T) {
	section := objdeck.Symbol{Name: "A", ID: 1, Length: 8}
	text := objdeck.Text{Section: 1, Data: make([]byte, 8)}
	one := func(s objdeck.Symbol) []objdeck.Symbol { return []objdeck.Symbol{section, s} }
	for want, d := range map[string]objdeck.Deck{
		"":                 {Symbols: []objdeck.Symbol{{Name: "A", ID: 1}}, Text: []objdeck.Text{text}, End: objdeck.End{Length: 8, EntryName: "A"}},
		"IEW0614 ":         {Symbols: []objdeck.Symbol{{Name: "A", ID: 1}}, Text: []objdeck.Text{text}},
		"IEW0382 ":         {Symbols: one(objdeck.Symbol{Name: "X", Type: objdeck.WX, ID: 2}), Text: []objdeck.Text{text, {Section: 2, Data: []byte{1}}}},
		"IEW0043 ":         {Symbols: one(objdeck.Symbol{Name: "L", Type: objdeck.LD, Owner: 9}), Text: []objdeck.Text{text}},
		"OSZ601W ":         {Symbols: []objdeck.Symbol{section}, Text: []objdeck.Text{{Section: 1, Address: 4, Data: make([]byte, 8)}}},
		"IEW0012 ":         {Symbols: []objdeck.Symbol{section}, Text: []objdeck.Text{text}, Relocations: []objdeck.Relocation{{Target: 1, Section: 1, Length: 2}}},
		"IEW0222 IEW0222 ": {Symbols: []objdeck.Symbol{section}, Text: []objdeck.Text{text}, Relocations: []objdeck.Relocation{{Target: 7, Section: 1, Length: 4}, {Target: 1, Section: 1, Address: 6, Length: 4}}},
		"IEW0622 ":         {Symbols: one(objdeck.Symbol{Type: objdeck.PC, ID: 2}), Text: []objdeck.Text{text}, Relocations: []objdeck.Relocation{{Target: 2, Section: 1, Length: 4}}},
		"IEW0102 ":         {Symbols: []objdeck.Symbol{section}, Text: []objdeck.Text{text}, End: objdeck.End{EntrySection: 5}},
		"IEW0033 ":         {Symbols: []objdeck.Symbol{section}, Text: []objdeck.Text{text}, End: objdeck.End{EntrySection: 1, EntryAddress: 8}},
		"IEW0063 ":         {Symbols: []objdeck.Symbol{section}, Text: []objdeck.Text{text}, End: objdeck.End{EntryName: "B"}},
	} {
		if r := link(t, Job{}, fromDeck(d)); ids(r) != want {
			t.Errorf("got %v, want %s", r.Diagnostics, want)
		}
	}
	deck := fromDeck(objdeck.Deck{Symbols: []objdeck.Symbol{section}, Text: []objdeck.Text{text}})
	if r := link(t, Job{}, deck[:2]); ids(r) != "IEW0602 " {
		t.Errorf("a deck without END gives %v", r.Diagnostics)
	}
}

func TestSectionsKeepTheirPlaceInADoubleword(t *testing.T) {
	r := link(t, Job{}, fromDeck(objdeck.Deck{
		Symbols: []objdeck.Symbol{
			{Name: "EARLY", Type: objdeck.LD, Address: 0x106, Owner: 2},
			{Name: "A", ID: 1, Address: 0x40, Length: 2}, {Name: "B", ID: 2, Address: 0x104, Length: 4},
		},
		Text: []objdeck.Text{{Section: 1, Address: 0x40, Data: []byte{1, 2}}, {Section: 2, Address: 0x104, Data: []byte{3, 4, 5, 6}}},
	}))
	if got := describe(t, r); !strings.Contains(got, " EARLY:LR@6 A:SD@0+2 B:SD@4+4\n 0: 01020000 03040506\n") {
		t.Errorf("got\n%s", got)
	}
}

func TestPlacements(t *testing.T) {
	r := link(t, Job{}, cards(t, "{A CSECT; DC F'1';B CSECT; DC F'2'}\n CHANGE C(D)\n{B CSECT; DC F'3';C CSECT; DC F'4'}"))
	want := []Placement{
		{Input: "in", ID: 1, Name: "A", Output: 1, Length: 4, Segment: 1},
		{Input: "in", ID: 2, Name: "B", Output: 2, Assembled: 8, Address: 8, Length: 4, Segment: 1},
		{Input: "in", Deck: 1, ID: 2, Name: "D", Output: 3, Assembled: 8, Address: 16, Length: 4, Segment: 1},
	}
	if got := r.Outputs[0].Placements; !slices.Equal(got, want) {
		t.Errorf("got %+v", got)
	}
}

func TestLimits(t *testing.T) {
	many := func(n int, format string) string {
		var b strings.Builder
		for i := range n {
			fmt.Fprintf(&b, format, i)
		}
		return b.String()
	}
	// Each member includes the next twice, or once.
	chain := func(times, depth int) func(_, name string) (*Input, error) {
		return func(_, name string) (*Input, error) {
			var n int
			if _, err := fmt.Sscanf(name, "M%d", &n); err != nil || n == depth {
				return &Input{Name: name}, err
			}
			card := ebcdic.Bytes(fmt.Sprintf(" INCLUDE L(M%d)", n+1))
			return &Input{Name: name, Cards: slices.Repeat(record.List{card}, times).Reader()}, nil
		}
	}
	for _, c := range []struct {
		input, want string
		find        func(_, _ string) (*Input, error)
	}{
		{many(loadmod.MaxSegments, " OVERLAY N%d\n"), "IEW0324", nil},
		{many(loadmod.MaxRegions, " OVERLAY N%d(REGION)\n"), "IEW0314", nil},
		{many(objdeck.MaxID, " INSERT S%d\n"), "IEW0254", nil},
		{many(1000, " JUNK %d\n"), "OSZ605E", nil},
		{many(2, "{S%d CSECT; DC F'0'; DS 9000000C}"), "IEW0364", nil},
		{many(9, " OVERLAY N\n{S%d CSECT; DC F'0'; DS 9000000C}"), "IEW0364", nil},
		{"{A CSECT" + many(341, "; DC V(E%d)") + "}\n OVERLAY N\n{B CSECT" + many(341, "; ENTRY E%[1]d;E%[1]d DC H'0'") + "}", "IEW0454", nil},
		{" INCLUDE L(M0)", "OSZ603E", chain(1, 40)},
		{" INCLUDE L(M0)", "OSZ603E", chain(2, 30)},
	} {
		r := link(t, Job{Options: Options{Attributes: loadmod.Overlay}, Find: c.find}, cards(t, c.input))
		if last := r.Diagnostics[len(r.Diagnostics)-1]; last.ID != c.want || r.Code != diag.Terminal || r.Outputs != nil {
			t.Errorf("got %v, want %s", last, c.want)
		}
	}
}

func FuzzLink(f *testing.F) {
	archive, err := txtar.ParseFile("testdata/cases.txtar")
	if err != nil {
		f.Fatal(err)
	}
	for _, file := range archive.Files {
		input, _, _ := strings.Cut(string(file.Data), "=>\n")
		words := append(strings.Fields(file.Name), "", "")
		if deck := bytes.Join(cards(f, input), nil); len(deck) < 40*objdeck.CardSize {
			f.Add(words[2], deck)
		}
	}
	f.Fuzz(func(t *testing.T, parm string, input []byte) {
		job := Job{Print: record.WriterFunc(func([]byte) error { return nil })}
		job.Parse("XREF," + parm)
		for _, out := range link(t, job, slices.Collect(slices.Chunk(input, objdeck.CardSize))).Outputs {
			stored := out.Member()
			if _, err := loadmod.FromMember(stored); err != nil {
				t.Fatalf("the module does not read back: %v", err)
			}
			link(t, Job{Inputs: []Input{{Members: []*member.Member{stored}}}}, nil)
		}
	})
}

// BenchmarkLink links chains of small decks, each of which calls the next.
func BenchmarkLink(b *testing.B) {
	for _, n := range []int{1000, 10000} {
		var input record.List
		for i := range n {
			input = append(input, fromDeck(objdeck.Deck{
				Symbols:     []objdeck.Symbol{{Name: fmt.Sprint("S", i), ID: 1, Length: 400}, {Name: fmt.Sprint("S", (i+1)%n), Type: objdeck.ER, ID: 2}},
				Text:        []objdeck.Text{{Section: 1, Data: make([]byte, 400)}},
				Relocations: []objdeck.Relocation{{Target: 2, Section: 1, Length: 4, Kind: objdeck.VCon}},
			})...)
		}
		b.Run(fmt.Sprint(n, " decks"), func(b *testing.B) {
			for b.Loop() {
				link(b, Job{}, input).Outputs[0].Member()
			}
		})
	}
}
