package logrec

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"

	"os360/ebcdic"
	"os360/internal/abend"
	"os360/internal/nucleus"
)

// Entry is a record explained.
type Entry struct {
	Number    int // its place in the data set, from 1
	Kind      Kind
	Title     string
	Time      time.Time // zero if the record holds none
	Details   []Detail
	Registers []string // sixteen words in hexadecimal, or none
	Record    Record
}

// Detail is one field of a record, as text.
type Detail struct {
	Key   string // in JSON
	Label string // in a report
	Value string
}

// Explain decodes a record. One that is not understood has KindUnknown and no details.
func Explain(number int, r Record) *Entry {
	l := r.layout()
	e := &Entry{Number: number, Kind: l.kind, Title: l.title, Record: r}
	if t, ok := r.Time(); ok {
		e.Time = t
	}
	e.show(r, l.fields...)
	if l.more != nil {
		l.more(r, e)
	}
	return e
}

// Value returns the detail with the given key, or "".
func (e *Entry) Value(key string) string {
	if i := slices.IndexFunc(e.Details, func(d Detail) bool { return d.Key == key }); i >= 0 {
		return e.Details[i].Value
	}
	return ""
}

func (e *Entry) add(key, label, value string) {
	if value != "" {
		e.Details = append(e.Details, Detail{key, label, value})
	}
}

func (e *Entry) show(r Record, fields ...field) {
	for _, f := range fields {
		if b := r.bytes(f); len(b) > 0 {
			e.add(f.key, f.label, f.show(b))
		}
	}
}

func (e *Entry) showRegisters(r Record, f field) { e.Registers = strings.Fields(wordsText(r.bytes(f))) }

// jsonTimeLayout has no zone, since a record has none.
const jsonTimeLayout = "2006-01-02T15:04:05.00"

// MarshalJSON gives a flat object, with the details in the report's order.
func (e *Entry) MarshalJSON() ([]byte, error) {
	out := fmt.Appendf(nil, `{"number":%d,"type":%q`, e.Number, e.Kind)
	if !e.Time.IsZero() {
		out = fmt.Appendf(out, `,"time":%q`, e.Time.Format(jsonTimeLayout))
	}
	for _, d := range e.Details {
		value, err := json.Marshal(d.Value)
		if err != nil {
			return nil, err
		}
		out = fmt.Appendf(out, `,%q:%s`, d.Key, value)
	}
	if len(e.Registers) > 0 {
		out = fmt.Appendf(out, `,"registers":["%s"]`, strings.Join(e.Registers, `","`))
	}
	return fmt.Appendf(out, `,"record":"%X"}`, []byte(e.Record)), nil
}

func hexText(b []byte) string      { return fmt.Sprintf("%X", b) }
func decimalText(b []byte) string  { return fmt.Sprint(number(b)) }
func modelText(b []byte) string    { return fmt.Sprintf("%X", number(b)) }
func unitText(b []byte) string     { return nucleus.Address(number(b)).String() }
func codeText(b []byte) string     { return abend.Code(number(b)).String() }
func nameText(b []byte) string     { return strings.TrimSpace(ebcdic.CP037.Printable(b)) }
func countersText(b []byte) string { return strings.Trim(fmt.Sprint(b), "[]") }

// wordsText is hexadecimal in groups of four bytes.
func wordsText(b []byte) string {
	var words []string
	for word := range slices.Chunk(b, 4) {
		words = append(words, hexText(word))
	}
	return strings.Join(words, " ")
}
