// Package iebdg is IEBDG, which generates records from patterns and from other records.
package iebdg

import (
	"bytes"
	"cmp"
	"io"
	"math"
	"slices"
	"strings"

	"os360/ebcdic"
	"os360/internal/access"
	"os360/internal/record"
	"os360/internal/utility/control"
	"os360/internal/utility/frame"
	"os360/internal/utility/spill"
)

const stopped, refused, failed = 4, 8, 12

// Utility is the program.
var Utility = frame.Utility{
	Heading: frame.Blanks(30) + "DATA GENERATOR OUTPUT FOR CONTROL CARDS AND MESSAGES" + frame.Blanks(23) + "PAGE  %04d",
	Indent:  9,
	Faults: map[control.Fault]string{
		control.BadValue: "IEB703I", control.BadOperation: "IEB702I", control.BadKeyword: "IEB705I",
		control.MissingKeyword: "IEB715I", control.TooLong: "IEB716I", control.BadSequence: "IEB718I",
	},
	NoDD: "IEB724I", IOError: "IEB729I", StatementCode: refused, FailureCode: failed,
	Work: work,
	End:  sayEnd,
}

func sayEnd(r *frame.Run) {
	how, code := "", map[int]string{0: "ZERO", stopped: "FOUR", refused: "EIGHT", failed: "TWELVE"}[r.Code]
	if r.Code == 0 {
		how = "SUCCESSFULLY"
	}
	r.Say(0, "IEB700I", "%20sDATA GENERATION HAS BEEN %12s COMPLETED COMPLETION CODE IS %s", "", how, code)
}

// An input is a data set that records or fields are taken from.
type input struct {
	record.Reader
	current []byte
}

// A set is the statements from DSD to END, which make one data set.
type set struct {
	*frame.Run
	cards  *control.Reader
	data   *spill.File // the cards that INPUT=SYSIN has read
	out    *access.Writer
	inputs map[string]*input
	fields map[string]*field
	// group is the CREATE statements that a REPEAT has gathered; it wants so many.
	group           []*create
	wanted, repeats int
}

// A create is a CREATE statement.
type create struct {
	quantity int // or -1 for all the input
	fill     byte
	input    *input
	fields   []*field
	picture  *field
	exit     *frame.Exit
}

func work(r *frame.Run) error {
	cards, err := r.Begin()
	if err != nil {
		return err
	}
	d := &set{Run: r, cards: cards, data: r.Spill()}
	if err := frame.TakeAll(cards, d.take); err != nil || d.out == nil {
		return err
	}
	return d.end()
}

func (d *set) take(s *control.Statement) error {
	if slices.Contains([]string{"DSD", "FD", "CREATE", "REPEAT", "END"}, s.Operation) && (s.Operation == "DSD") != (d.out == nil) {
		return s.Errorf(control.BadSequence, "a set of statements begins with one DSD, and ends with END")
	}
	switch s.Operation {
	case "DSD":
		return d.begin(s)
	case "FD":
		f := parseField(s)
		if name := s.Name("INPUT"); name != "" {
			f.input = d.input(s, name)
		}
		name := s.Name("NAME")
		if d.fields[name] != nil {
			s.Fail(control.BadValue, "another FD statement has NAME=%s", name)
		}
		d.fields[name] = f
	case "REPEAT":
		if s.Need("QUANTITY"); d.wanted > 0 {
			return unfinished()
		}
		d.repeats, d.wanted = s.Number("QUANTITY", 1, 0, math.MaxUint16), s.Number("CREATE", 1, 1, math.MaxUint16)
	case "CREATE":
		return d.takeCreate(s)
	case "END":
		s.Comment()
		return d.end()
	default:
		return s.Unknown("DSD, FD, CREATE, REPEAT and END")
	}
	return nil
}

func unfinished() error {
	return frame.Fail(refused, "IEB714I", "REPEAT CARD ERROR OR REQUIRED NUMBER OF CREATE CARDS NOT PRESENT")
}

func (d *set) begin(s *control.Statement) (err error) {
	s.Need("OUTPUT")
	output, inputs := s.NameOf(s.Value("OUTPUT").At(0)), s.Value("INPUT")
	if s.Err() != nil {
		return s.Err()
	}
	d.inputs, d.fields = map[string]*input{}, map[string]*field{}
	for _, name := range inputs.Items() {
		if name.Empty() || name.Word == d.SYSIN {
			continue
		}
		in, err := d.Input(name.String(), access.Options{})
		if err != nil {
			return err
		}
		d.inputs[name.Word] = &input{Reader: in}
	}
	d.out, err = d.Output(output, access.Options{Defaults: frame.CardFormat})
	return err
}

func (d *set) end() error {
	if d.wanted > 0 {
		return unfinished()
	}
	out := d.out
	d.out = nil
	return out.Close()
}

func (d *set) input(s *control.Statement, name string) *input {
	if d.inputs[name] == nil {
		s.FailWith(frame.Fail(refused, "IEB704I", "card %d: INPUT=%s is not among the inputs of the DSD statement", s.Card, name))
	}
	return d.inputs[name]
}

func (d *set) takeCreate(s *control.Statement) (err error) {
	c := &create{quantity: s.Number("QUANTITY", -1, 0, math.MaxInt32), fill: parseFill(s)}
	if names := s.Value("NAME"); !names.Empty() {
		c.fields = d.fieldsOf(s, names.Items())
	}
	if size := s.Number("PICTURE", 0, 1, record.MaxBlock); size > 0 {
		rest := s.Following("PICTURE", 2)
		c.picture = &field{length: size, start: s.NumberOf(rest.At(0), "a position", 1, 1, record.MaxBlock) - 1}
		if c.picture.takePicture(s, size, rest.At(1)); c.picture.number != nil {
			c.picture.number.length = size
		}
	}
	source, exit := s.Value("INPUT"), s.Name("EXIT")
	if source.Word != d.SYSIN && !source.Empty() {
		c.input = d.input(s, source.String())
	}
	if s.Err() != nil {
		return s.Err()
	}
	if c.exit, err = d.LoadExit(exit); err == nil && source.Word == d.SYSIN {
		c.input, err = d.readData(source)
	}
	if err != nil {
		return err
	}
	if d.group = append(d.group, c); d.wanted == 0 {
		d.wanted, d.repeats = 1, 1
	}
	if len(d.group) < d.wanted {
		return nil
	}
	for i := 0; i < d.repeats*d.wanted && err == nil; i++ {
		err = cmp.Or(d.generate(d.group[i%d.wanted]), d.Task.Poll())
	}
	d.group, d.wanted = nil, 0
	return err
}

// maxCopies is the most times that COPY repeats its fields.
const maxCopies = 20

// fieldsOf reads NAME=(name | (COPY=n,name...), ...).
func (d *set) fieldsOf(s *control.Statement, names []control.Item) (list []*field) {
	for i, name := range names {
		if name.Word == "COPY" && name.Value != nil && i == 0 {
			copies := s.NumberOf(*name.Value, "COPY", 1, 1, maxCopies)
			if once := d.fieldsOf(s, names[1:]); len(once)*copies <= record.MaxBlock {
				return slices.Repeat(once, copies)
			}
			s.Fail(control.TooLong, "no record holds so many fields")
			return nil
		} else if name.List != nil {
			list = append(list, d.fieldsOf(s, name.List)...)
		} else if f := d.fields[name.String()]; f != nil {
			list = append(list, f)
		} else {
			s.FailWith(frame.Fail(refused, "IEB707I", "card %d: no FD statement has NAME=%v", s.Card, name))
		}
	}
	return list
}

// readData reads the cards that follow INPUT=SYSIN, up to $$$E or the delimiter in parentheses.
func (d *set) readData(source control.Item) (*input, error) {
	end := "$$$E"
	if source.List != nil {
		end = source.List[0].String()
	}
	for from := d.data.Size(); ; {
		card, err := d.cards.Card()
		if err == io.EOF || err == nil && strings.HasPrefix(ebcdic.CP037.Decode(card), end) {
			return &input{Reader: d.data.Between(from, d.data.Size())}, nil
		} else if err == nil {
			err = d.data.Write(card)
		}
		if err != nil {
			return nil, err
		}
	}
}

func (d *set) generate(c *create) error {
	var inputs []*input
	for _, f := range append([]*field{{input: c.input}}, c.fields...) {
		if f.input != nil && !slices.Contains(inputs, f.input) {
			inputs = append(inputs, f.input)
		}
	}
	quantity := c.quantity
	if quantity < 0 && inputs == nil {
		quantity = 1
	}
	for n := 0; n != quantity; n++ {
		for _, in := range inputs {
			data, err := in.Read()
			if err == io.EOF {
				return nil
			} else if err != nil {
				return err
			}
			in.current = data
		}
		data, err := c.build(d.out.Attributes())
		if err == nil {
			err = d.write(c.exit, data)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// build lays down the fill, the input record, the fields and the picture, in that order.
// Where a field comes from an input, the input record is left out.
func (c *create) build(a record.Attributes) ([]byte, error) {
	data, next, end := bytes.Repeat([]byte{c.fill}, min(a.MaxData(), record.MaxBlock)), 0, 0
	if c.input != nil && !slices.ContainsFunc(c.fields, func(f *field) bool { return f.input != nil }) {
		if end = copy(data, c.input.current); end < len(c.input.current) {
			return nil, frame.Fail(refused, "IEB717I", "INPUT RECORD SIZE EXCEEDS SPECIFIED OUTPUT RECORD SIZE: %d and %d", len(c.input.current), len(data))
		}
	}
	for _, f := range append(slices.Clip(c.fields), c.picture) {
		if f == nil {
			continue
		} else if f.start >= 0 {
			next = f.start
		}
		if next += f.length; next > len(data) {
			return nil, frame.Fail(refused, "IEB716I", "PICTURE STRING OR FD FIELD OVERFLOWS OUTPUT RECORD: it ends at byte %d of %d", next, len(data))
		}
		f.put(data[next-f.length : next])
		end = max(end, next)
	}
	for _, f := range c.fields {
		f.change()
	}
	if a.Format.Kind() != record.Fixed && end > 0 {
		data = data[:end]
	}
	return data, nil
}

// write lets the routine change a record, or drop it with code 4.
func (d *set) write(exit *frame.Exit, data []byte) error {
	if exit != nil {
		address, _ := frame.Record(data, d.out.Attributes())
		switch code, err := exit.CallOn(address); {
		case err != nil || code == 4:
			return err
		case code == 12 || code == 16:
			return cmp.Or(d.out.Close(), frame.Fail(map[int]int{12: refused, 16: stopped}[code], "OSZ905I", "the routine %s ended the generation with code %d", exit.Name, code))
		case code != 0:
			return frame.Fail(refused, "IEB709I", "USER EXIT ROUTINE RETURNED AN INVALID RETURN CODE: %d", code)
		}
	}
	return d.out.Write(data)
}
