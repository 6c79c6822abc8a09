package iebupdte

import (
	"bytes"
	"cmp"
	"encoding/hex"
	"fmt"
	"io"
	"slices"
	"strconv"

	"os360/ebcdic"
	"os360/internal/access"
	"os360/internal/record"
	"os360/internal/utility/control"
	"os360/internal/utility/frame"
	"os360/internal/utility/spill"
)

// A function is an ADD, REPL, CHANGE or REPRO statement and what follows it. It
// merges the old records with the data cards in a work file, so a mistake changes nothing.
type function struct {
	operation, name, newName, organization string
	aliases                                []string
	listAll, inPlace                       bool
	column                                 int // from which a card replaces a record, or 0
	field, newField                        span
	ssi, oldData                           []byte
	level, source                          int // or -1
	list                                   func(format string, args ...any)
	labels                                 frame.Labels
	labelCards                             *[][]byte // the group that a LABEL statement has begun

	attributes record.Attributes
	hasOld     bool
	old        record.Reader
	ahead      []byte // the next old record, or nil
	made       *spill.File
	reached    []byte // the sequence number up to which the old records are dealt with
	numbering  numbering
}

// A span is the columns of a sequence number.
type span struct{ start, length int }

// A numbering is the NUMBER statement in force.
type numbering struct {
	active, all, inserting bool
	pushing                bool   // old records after an insertion make way for it
	last                   []byte // of the range, or nil
	next, step             int
}

const (
	maxDigits   = 8
	maxSequence = 99999999
	ssiSize     = 4
	// localFix is the flag in a system status index that SOURCE=0, for a change of the user's own, sets.
	localFix = 0x20
)

func parseFunction(s *control.Statement) *function {
	f := &function{
		operation: s.Operation, name: s.Name("NAME"), newName: s.Name("MEMBER"), organization: s.Choice("NEW", "PO", "PS"),
		listAll: s.Choice("LIST", "ALL") != "", inPlace: s.Choice("UPDATE", "INPLACE") != "",
		column: s.Number("COLUMN", 0, 1, ebcdic.CardLength), source: s.Number("SOURCE", -1, 0, 1), level: -1,
		ssi: hexValue(s, "SSI", ssiSize),
	}
	if f.operation == "CHNGE" {
		f.operation = "CHANGE"
	}
	if level := hexValue(s, "LEVEL", 1); level != nil {
		f.level = int(level[0])
	}
	sequence := s.Value("SEQFLD")
	f.field = parseSpan(s, sequence.At(0), span{72, maxDigits})
	f.newField = parseSpan(s, sequence.At(1), f.field)
	if (f.inPlace || f.column > 0) && f.operation != "CHANGE" {
		s.Fail(control.BadKeyword, "UPDATE and COLUMN go only with CHANGE")
	}
	return f
}

func hexValue(s *control.Statement, keyword string, size int) []byte {
	text := s.Word(keyword)
	if text == "" {
		return nil
	}
	value, err := hex.DecodeString(fmt.Sprintf("%0*s", 2*size, text))
	if err != nil || len(value) != size {
		s.Fail(control.BadValue, "%s must be %d hexadecimal digits, not %s", keyword, 2*size, text)
		return nil
	}
	return value
}

// parseSpan reads ddl: the first column, and the length.
func parseSpan(s *control.Statement, i control.Item, absent span) span {
	if i.Empty() {
		return absent
	}
	n := s.NumberOf(i, "SEQFLD", 0, 11, 999)
	field := span{n/10 - 1, n % 10}
	if field.length == 0 || field.length > maxDigits || field.start+field.length > ebcdic.CardLength {
		s.Fail(control.BadValue, "SEQFLD=%v is not a column and a length of 1 to 8 within a card", i)
		return absent
	}
	return field
}

// userData returns that of the new directory entry.
func (f *function) userData() []byte {
	if f.ssi != nil {
		return f.ssi
	}
	if f.level < 0 && f.source < 0 {
		return f.oldData
	}
	data := make([]byte, ssiSize)
	if len(f.oldData) == ssiSize {
		copy(data, f.oldData)
	}
	if f.level >= 0 {
		data[0] = byte(f.level)
	}
	if f.source >= 0 {
		data[1] = data[1]&^localFix | byte(1-f.source)*localFix
	}
	return data
}

func (f *function) load(old record.Reader, a record.Attributes) error {
	if a.Format.Kind() != record.Fixed {
		// A library that has never been written has no format, and no records.
		return frame.Each(old, func([]byte) error {
			return frame.Fail(failed, "IEB830I", "the old master is %v, and only fixed records can be updated", a)
		})
	}
	f.attributes, f.hasOld = a, true
	f.old = old
	return f.advance()
}

// advance reads the next old record.
func (f *function) advance() error {
	data, err := f.old.Read()
	if f.ahead = append(f.ahead[:0], data...); err != nil {
		f.ahead = nil
	}
	if err == io.EOF {
		return nil
	}
	return err
}

var zero = ebcdic.Bytes("0")

// key returns a record's sequence number, with zeros for blanks.
func (f *function) key(data []byte) []byte {
	data = ebcdic.Pad(slices.Clip(data), ebcdic.CardLength)
	return bytes.ReplaceAll(data[f.field.start:][:f.field.length], []byte{ebcdic.Blank}, zero)
}

func (f *function) keyOperand(s *control.Statement, keyword string) []byte {
	text := s.Word(keyword)
	if text == "" {
		return nil
	}
	if len(text) > maxDigits {
		s.Fail(control.BadValue, "%s has more than %d characters", keyword, maxDigits)
	}
	key := append(bytes.Repeat(zero, maxDigits), ebcdic.Bytes(text)...)
	return key[len(key)-f.field.length:]
}

func misplaced(format string, args ...any) error {
	return &control.Error{Fault: control.BadSequence, Text: fmt.Sprintf(format, args...)}
}

// put adds a record to the output, and numbers it if a NUMBER statement covers it.
func (f *function) put(data []byte, isOld bool, note string) error {
	n := &f.numbering
	if n.active && n.last != nil && bytes.Compare(f.key(data), n.last) > 0 {
		n.active = false
	}
	if n.pushing {
		own, err := strconv.Atoi(ebcdic.CP037.Decode(f.key(data)))
		n.pushing = err == nil && own <= n.next-n.step
		n.active = n.pushing
	}
	changes := f.operation == "CHANGE"
	if !changes && !f.listAll && !isOld {
		f.list("%7s%s", "", ebcdic.CP037.Printable(data))
	}
	if n.pushing && isOld {
		note = "RENUMBERING FORCED"
	}
	if n.active {
		digits := ebcdic.Bytes(fmt.Sprintf("%0*d", maxDigits, n.next))
		data = ebcdic.Pad(data, ebcdic.CardLength)
		copy(data[f.newField.start:], digits[len(digits)-f.newField.length:])
		n.next += n.step
	}
	if f.hasOld {
		data = frame.Fit(data, f.attributes)[:f.attributes.MaxData()]
	}
	if changes && (note != "" || f.listAll) {
		f.show(data, note)
	} else if f.listAll {
		f.list("%40s%s", "", ebcdic.CP037.Printable(data))
	}
	return f.made.Write(data)
}

// show lists a record of a CHANGE, with what has become of it.
func (f *function) show(data []byte, note string) {
	if note != "" {
		note = fmt.Sprintf("*%18s*", note)
	}
	f.list("%15s%-80s%5s%s", "", ebcdic.CP037.Printable(data), "", note)
}

// keep copies the next old record.
func (f *function) keep() error {
	if err := f.put(f.ahead, true, ""); err != nil {
		return err
	}
	return f.advance()
}

// copyBefore copies the old records whose numbers are below key, or all for nil.
// It reports whether the next has that very number.
func (f *function) copyBefore(key []byte) (found bool, err error) {
	if key != nil && bytes.Compare(key, f.reached) <= 0 && f.reached != nil {
		return false, misplaced("sequence number %s does not come after %s", ebcdic.Field(key), ebcdic.Field(f.reached))
	}
	if n := &f.numbering; n.inserting {
		n.inserting, n.pushing = false, true
	}
	for f.ahead != nil {
		if key != nil && bytes.Compare(f.key(f.ahead), key) >= 0 {
			return bytes.Equal(f.key(f.ahead), key), nil
		}
		if err := f.keep(); err != nil {
			return false, err
		}
	}
	return false, nil
}

func (f *function) copyRest() error {
	_, err := f.copyBefore(nil)
	return err
}

// data takes a data card.
func (f *function) data(card []byte) error {
	switch {
	case f.labelCards != nil && len(*f.labelCards) == access.MaxUserLabels:
		return misplaced("a group has at most %d labels", access.MaxUserLabels)
	case f.labelCards != nil:
		f.list("%7s%s", "", ebcdic.CP037.Printable(card))
		*f.labelCards = append(*f.labelCards, card)
		return nil
	case f.operation == "REPRO":
		return misplaced("REPRO takes no data")
	case f.operation != "CHANGE":
		return f.put(card, false, "")
	case f.numbering.inserting:
		return f.put(card, false, "INSERTED")
	}
	key := f.key(card)
	found, err := f.copyBefore(key)
	switch f.reached = key; {
	case err != nil:
		return err
	case !found && (f.inPlace || f.column > 0):
		return &control.Error{Fault: control.BadOperation, Text: "no record is numbered " + ebcdic.Field(key) + ", and with UPDATE or COLUMN none can be inserted"}
	case !found:
		return f.put(card, false, "INSERTED")
	}
	f.show(f.ahead, "REPLACED")
	note := "REPLACEMENT"
	if f.column > 0 {
		f.show(card, note)
		note = "UPDATED RECORD"
		copy(card[:f.column-1], f.ahead)
	}
	return cmp.Or(f.put(card, false, note), f.advance())
}

// detail takes one of the details.
func (f *function) detail(s *control.Statement) error {
	labelsBefore := f.labelCards
	switch f.labelCards = nil; s.Operation {
	case "ALIAS":
		s.Need("NAME")
		f.aliases = append(f.aliases, s.Name("NAME"))
		return s.Err()
	case "NUMBER", "NUMBR":
		return f.number(s)
	case "DELETE", "DELET":
		return f.delete(s)
	}
	return f.label(s, labelsBefore)
}

// label begins the cards of the header labels, or after any data those of the
// trailer labels. Right after the header labels it only ends them.
func (f *function) label(s *control.Statement, before *[][]byte) error {
	s.Comment()
	switch {
	case f.operation != "ADD" || f.name != "":
		return s.Errorf(control.BadOperation, "LABEL goes only with an ADD of a sequential data set")
	case f.made.Size() > 0:
		f.labelCards = &f.labels.Trailer
	case before == nil:
		f.labelCards = &f.labels.Header
	}
	return nil
}

func (f *function) delete(s *control.Statement) error {
	s.Need("SEQ1")
	first, last := f.keyOperand(s, "SEQ1"), f.keyOperand(s, "SEQ2")
	if f.operation != "CHANGE" || f.inPlace {
		s.Fail(control.BadSequence, "DELETE goes only with CHANGE, and not with UPDATE=INPLACE")
	}
	if last == nil {
		last = first
	}
	if s.Err() != nil {
		return s.Err()
	}
	found, err := f.copyBefore(first)
	for ended := false; err == nil && !ended; {
		if !found || f.ahead == nil || bytes.Compare(f.key(f.ahead), last) > 0 {
			return frame.Fail(skipped, "IEB810I", "DELETE RANGE INVALID: records must be numbered %s and %s", ebcdic.Field(first), ebcdic.Field(last))
		}
		f.show(f.ahead, "DELETED")
		ended = bytes.Equal(f.key(f.ahead), last)
		err = f.advance()
	}
	return err
}

func (f *function) number(s *control.Statement) error {
	s.Need("NEW1", "INCR")
	n := numbering{
		active: true, all: s.Word("SEQ1") == "ALL", inserting: s.Choice("INSERT", "YES") != "",
		next: s.Number("NEW1", 0, 0, maxSequence), step: s.Number("INCR", 0, 0, maxSequence),
	}
	first, last := f.keyOperand(s, "SEQ1"), f.keyOperand(s, "SEQ2")
	changes := f.operation == "CHANGE"
	if f.numbering.all || n.all && (f.made.Size() > 0 || n.inserting) || n.inserting && (f.inPlace || !changes) {
		s.Fail(control.BadSequence, "SEQ1=ALL must be the only NUMBER, before any data; INSERT needs a CHANGE that is not in place")
	}
	if changes {
		s.Need("SEQ1")
	}
	if s.Err() != nil {
		return s.Err()
	}
	if changes && !n.all {
		if err := f.seekRange(&n, first, last); err != nil {
			return err
		}
	}
	f.numbering = n
	return nil
}

// seekRange copies the records before those that a NUMBER statement covers.
func (f *function) seekRange(n *numbering, first, last []byte) error {
	if n.inserting && bytes.Equal(first, f.reached) {
		return nil // after a record that has just been replaced
	}
	found, err := f.copyBefore(first)
	switch {
	case err != nil:
		return err
	case !found || !n.inserting && last != nil && bytes.Compare(last, first) < 0:
		return frame.Fail(skipped, "IEB811I", "NUMBER RANGE INVALID: no record is numbered %s, or SEQ2 is less", ebcdic.Field(first))
	case n.inserting:
		f.reached = first
		return f.keep()
	case last == nil:
		last = first
	}
	n.last = last
	return nil
}
