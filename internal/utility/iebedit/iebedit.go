// Package iebedit is IEBEDIT, which copies chosen jobs and steps from a job stream.
package iebedit

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"os360/ebcdic"
	"os360/internal/access"
	"os360/internal/utility/control"
	"os360/internal/utility/frame"
	"os360/internal/utility/spill"
)

const warned, failed = 4, 8

// Utility is the program.
var Utility = frame.Utility{
	Heading: frame.Blanks(15) + "IEBEDIT LISTING" + frame.Blanks(36) + "PAGE %04d",
	Faults:  map[control.Fault]string{control.BadValue: "IEB011I", control.BadOperation: "IEB010I", control.MissingKeyword: "IEB034I"},
	NoDD:    "IEB001I", IOError: "IEB027I", StatementCode: warned, FailureCode: failed,
	Work: work,
	End:  func(r *frame.Run) { r.Say(0, "IEB024I", " %d WAS HIGHEST SEVERITY CODE", r.Code) },
}

// A piece is the cards of a step, or those of a job that belong to no step.
type piece struct {
	name     string
	isStep   bool
	from, to int64 // in the work file
}

// A job begins with the piece that has its JOB statement.
type job []piece

type run struct {
	*frame.Run
	jobs  []job // those not yet passed
	out   *access.Writer
	cards *spill.File
}

func work(f *frame.Run) error {
	r := &run{Run: f, cards: f.Spill()}
	cards, err := r.Statements()
	if err != nil {
		return err
	}
	in, err := r.Input(r.SYSUT1, access.Options{Defaults: frame.CardFormat})
	if err != nil {
		return err
	}
	stream := splitter{cards: r.cards}
	if err := frame.Each(in, stream.add); err != nil {
		return err
	}
	if r.out, err = r.Output(r.SYSUT2, access.Options{Defaults: in.Attributes()}); err != nil {
		return err
	}
	edited := false
	r.jobs = stream.jobs
	err = r.ServeAll(cards, func(s *control.Statement) error { edited = true; return r.edit(s) })
	if err == nil && !edited && r.Code == 0 {
		err = r.write(slices.Concat(stream.jobs...), true)
	}
	if err != nil {
		return err
	}
	return r.out.Close()
}

var (
	statement = regexp.MustCompile(`^//([^* ]\S*)? +(JOB|EXEC|DD|PROC|PEND)(?: +(\S*)|$)`)
	delimiter = regexp.MustCompile(`DLM='?([^' ,]{2})`)
)

// A splitter parts a stream into jobs and steps.
type splitter struct {
	cards       *spill.File
	jobs        []job
	inProcedure bool
	continued   bool   // a DD DATA statement is not complete
	end         string // of the data being passed over
}

func (s *splitter) add(card []byte) error {
	text := strings.TrimRight(ebcdic.CP037.Decode(card[:min(len(card), 71)]), " ")
	words := statement.FindStringSubmatch(text)
	switch {
	case s.continued:
		s.takeData(append(strings.Fields(text), "", "")[1])
	case s.end != "":
		if strings.HasPrefix(text, s.end) {
			s.end = ""
		}
	case text == "//":
		s.begin(piece{})
	case words == nil:
	case words[2] == "JOB":
		s.jobs, s.inProcedure = append(s.jobs, job{{name: words[1]}}), false
	case words[2] == "PROC":
		s.begin(piece{})
		s.inProcedure = true
	case words[2] == "PEND":
		s.inProcedure = false
	case words[2] == "EXEC" && !s.inProcedure:
		s.begin(piece{name: words[1], isStep: true})
	case words[2] == "DD" && (strings.HasPrefix(words[3]+",", "DATA,") || delimiter.MatchString(words[3])):
		s.end = "/*"
		s.takeData(words[3])
	}
	if s.jobs == nil {
		s.begin(piece{})
	}
	last := s.jobs[len(s.jobs)-1]
	p := &last[len(last)-1]
	if p.to == 0 {
		p.from = s.cards.Size()
	}
	err := s.cards.Write(card)
	p.to = s.cards.Size()
	return err
}

func (s *splitter) takeData(operands string) {
	if found := delimiter.FindStringSubmatch(operands); found != nil {
		s.end = found[1]
	}
	s.continued = strings.HasSuffix(operands, ",")
}

func (s *splitter) begin(p piece) {
	if s.jobs == nil {
		s.jobs = make([]job, 1)
	}
	s.jobs[len(s.jobs)-1] = append(s.jobs[len(s.jobs)-1], p)
}

func (r *run) edit(s *control.Statement) error {
	if s.Operation != "EDIT" {
		return s.Unknown("EDIT alone")
	}
	start, kind := s.Name("START"), cmp.Or(s.Choice("TYPE", "POSITION", "INCLUDE", "EXCLUDE"), "POSITION")
	names, listed := s.Value("STEPNAME"), !s.Flag("NOPRINT")
	if kind != "POSITION" {
		s.Need("STEPNAME")
	}
	if s.Err() != nil {
		return s.Err()
	}
	at := slices.IndexFunc(r.jobs, func(j job) bool { return j[0].name != "" && (start == "" || j[0].name == start) })
	if len(r.jobs) == 0 {
		return frame.Fail(warned, "IEB033I", "STATEMENT NOT PROCESSED EOF ON %s", r.SYSUT1)
	} else if at < 0 {
		r.jobs = nil
		return frame.Fail(warned, "IEB022I", "JOB NAME NOT FOUND BEFORE END OF FILE %s", start)
	}
	chosen := r.jobs[at]
	r.jobs = r.jobs[at+1:]
	named := r.named(chosen, names, kind == "POSITION")
	var kept []piece
	for i, p := range chosen {
		if !p.isStep || names.Empty() || named[i] != (kind == "EXCLUDE") {
			kept = append(kept, p)
		}
	}
	return r.write(kept, listed)
}

// named marks the steps that a list of names and ranges covers.
func (r *run) named(j job, names control.Item, toEnd bool) []bool {
	marks := make([]bool, len(j))
	find := func(name string) int {
		return slices.IndexFunc(j, func(p piece) bool { return p.isStep && p.name == name })
	}
	for _, item := range names.Items() {
		low, high, _ := strings.Cut(item.String(), "-")
		first, last := find(low), find(cmp.Or(high, low))
		if first < 0 || last < first {
			if !names.Empty() {
				r.Say(warned, "IEB023I", "%v STEP COULD NOT BE FOUND", item)
			}
			last = len(j) // a range that does not end takes the rest
		}
		for i := first; i >= 0 && i < len(j) && (toEnd || i <= last); i++ {
			marks[i] = true
		}
	}
	return marks
}

// write turns ..* into /*, which could not itself be read as data.
func (r *run) write(pieces []piece, listed bool) error {
	for _, p := range pieces {
		err := frame.Each(r.cards.Between(p.from, p.to), func(card []byte) error {
			list := func(note string) {
				if listed {
					r.Printf("%16s%-80s%9s%s", "", ebcdic.CP037.Printable(card), "", note)
				}
			}
			if ebcdic.CP037.Decode(card[:min(len(card), 3)]) == "..*" {
				list("DELETED RECORD")
				copy(card, ebcdic.Bytes("/* "))
				list("INSERTED RECORD")
			} else {
				list("")
			}
			return r.out.Write(frame.Fit(card, r.out.Attributes()))
		})
		if err != nil {
			return err
		}
	}
	return nil
}
