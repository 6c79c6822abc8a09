// Package superzap is IMASPZAP, which verifies, replaces and dumps bytes of
// load modules and of records on a disk.
package superzap

import (
	"bytes"
	"cmp"
	"encoding/hex"
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"

	"os360/ebcdic"
	"os360/internal/access"
	"os360/internal/clock"
	"os360/internal/dasd"
	"os360/internal/loadmod"
	"os360/internal/utility/control"
	"os360/internal/utility/frame"
)

const warned, refused, noLibrary, damaged = 4, 8, 12, 16

// Utility is the program.
var Utility = frame.Utility{
	Title:  "IMASPZAP INSPECTS, MODIFIES, AND DUMPS CSECTS OR SPECIFIC DATA RECORDS ON DIRECT ACCESS STORAGE.",
	Faults: map[control.Fault]string{control.BadValue: "AMA129I"},
	NoDD:   "AMA102I", IOError: "AMA101I", StatementCode: refused, FailureCode: noLibrary,
	Work: work,
	End:  func(r *frame.Run) { r.Say(0, "AMA100I", "%s PROCESSING COMPLETED", r.Name) },
}

const libraryDD = "SYSLIB"

type run struct {
	*frame.Run
	set      *dasd.DataSet
	writable bool
	// target is what NAME or CCHHR chose. After a mistake it is nil, which is the "no go" switch.
	target *target
	// changed is the target whose changes are still to be noted in its module.
	changed  *target
	remark   string
	base     int
	checksum []byte
}

func work(f *frame.Run) error {
	r := &run{Run: f}
	parm, err := r.Options()
	if err != nil {
		return err
	}
	parm.Flag("IGNIDRFULL")
	cards, err := r.Statements()
	if err = cmp.Or(parm.Err(), err); err == nil {
		err = r.open(false)
	}
	for err == nil {
		var card []byte
		if card, err = cards.Card(); err == nil {
			err = r.card(card)
		}
	}
	if err != io.EOF {
		return err
	}
	return r.leave()
}

func (r *run) open(changes bool) error {
	place, err := r.Data.OpenInPlace(libraryDD, access.Options{}, changes)
	if err == nil {
		r.set, r.writable = place.DataSet, changes
		r.Defer(place.Close)
	}
	return err
}

// card does one statement, whose operands blanks part.
func (r *run) card(card []byte) error {
	r.Print(ebcdic.CP037.Printable(card))
	words := strings.Fields(strings.ToUpper(ebcdic.CP037.Printable(card[:72])))
	if len(words) == 0 || words[0][0] == '*' {
		return nil
	}
	err := r.serve(words[0], append(words[1:], "", ""))
	if f, ok := errors.AsType[*frame.Failure](err); ok && f.Code >= refused {
		r.target = nil
	}
	return cmp.Or(r.Report(err), r.Task.Poll())
}

func invalid(format string, args ...any) error {
	return frame.Fail(refused, "AMA105I", "INVALID CARD OR NO GO SWITCH SET: "+format, args...)
}

func (r *run) serve(operation string, operands []string) (err error) {
	switch operation {
	case "NAME", "CCHHR", "DUMP", "DUMPT", "ABSDUMP", "ABSDUMPT", "END":
		if err := r.Report(r.leave()); err != nil {
			return err
		}
	}
	switch operation {
	case "NAME":
		r.target, err = r.section(operands[0], operands[1])
	case "CCHHR":
		r.target, err = r.record(operands[0])
	case "VER", "VERIFY", "REP":
		return r.patch(operation == "REP", operands[0], operands[1])
	case "BASE":
		r.base, err = offsetOf(operands[0])
	case "IDRDATA":
		r.remark = operands[0]
	case "SETSSI":
		return r.setSSI(operands[0])
	case "CHECKSUM":
		return r.check(operands[0])
	case "DUMP", "DUMPT":
		return r.dumpSections(operands[0], operands[1])
	case "ABSDUMP", "ABSDUMPT":
		return r.dumpRecords(operands[0], operands[1])
	case "END":
		return io.EOF
	default:
		return invalid("%s is not supported", operation)
	}
	return err
}

func offsetOf(text string) (int, error) {
	n, err := strconv.ParseUint(text, 16, 24)
	if err != nil || len(text)%2 != 0 {
		return 0, frame.Fail(refused, "AMA109I", "ERROR - ODD NO. DIGITS - IGNORED: %q is not pairs of hexadecimal digits", text)
	}
	return int(n), nil
}

func bytesOf(text string) ([]byte, error) {
	data, err := hex.DecodeString(strings.ReplaceAll(text, ",", ""))
	if err != nil || len(data) == 0 {
		return nil, frame.Fail(refused, "AMA109I", "ERROR - ODD NO. DIGITS - IGNORED: %q is not pairs of hexadecimal digits", text)
	}
	return data, nil
}

// patch is VER and REP.
func (r *run) patch(replaces bool, place, text string) error {
	offset, err := offsetOf(place)
	if err != nil {
		return err
	}
	data, err := bytesOf(text)
	if err != nil {
		return err
	}
	digits, _ := hex.DecodeString(place)
	r.checksum = slices.Concat(r.checksum, digits, data)
	t := r.target
	if t == nil {
		return invalid("no NAME or CCHHR is in force")
	}
	if offset -= r.base; offset < 0 || offset+len(data) > t.size {
		return frame.Fail(refused, "AMA106I", "PATCH OVERLAPS - CHECK DUMP: %s has X'%X' bytes", t.title, t.size)
	}
	old := t.read(offset, len(data))
	switch {
	case len(old) < len(data):
		return frame.Fail(refused, "AMA107I", "DS AREA NOT INCLUDED IN TEXT")
	case replaces:
		r.Say(0, "AMA122I", "OLD DATA WAS %X", old)
		r.changed = t
		return r.store(t.write(offset, data)...)
	case !bytes.Equal(old, data):
		r.Say(refused, "AMA104I", "VERIFY REJECT - SET NO GO SWITCH: the data is %X", old)
		r.dump(t)
		r.target = nil
	}
	return nil
}

func unreadable(err error) error {
	if err == nil {
		return nil
	}
	return frame.Fail(damaged, "AMA101I", "SYSLIB I/O ERROR: %v", err)
}

// store writes blocks back. The data set is opened for update only now, since that may need a password.
func (r *run) store(blocks ...stored) error {
	if !r.writable {
		if err := r.open(true); err != nil {
			return err
		}
	}
	for _, b := range blocks {
		key, data, err := r.set.EditBlock(b.at)
		if err != nil {
			return unreadable(err)
		}
		copy(data, b.bytes[copy(key, b.bytes):])
	}
	return nil
}

// leave ends the work on a target, and notes a change in the module's identification record.
func (r *run) leave() error {
	t, remark := r.changed, cmp.Or(r.remark, "NO IDENT")
	r.target, r.changed, r.remark, r.base = nil, nil, "", 0
	if t == nil || t.module == nil {
		return nil
	}
	now := r.Task.Now()
	note := loadmod.Note{Section: t.section, Date: clock.YYDDD(now), Text: remark}
	for _, b := range t.header {
		if loadmod.AddZap(b.bytes, note) {
			return r.store(b)
		}
	}
	if t.module.Editor == nil {
		r.Say(0, "AMA119I", "NO IDR FOR MODULE %s", t.module.Name)
		return nil
	}
	return frame.Fail(warned, "AMA120I", "%s NO IDR SPACE - RE-LINK", t.module.Name)
}

func (r *run) setSSI(text string) error {
	value, err := bytesOf(text)
	switch {
	case err != nil:
		return err
	case r.target == nil || r.target.module == nil:
		return frame.Fail(refused, "AMA111I", "PREVIOUS ERROR - SETSSI IGNORED")
	}
	entry, err := r.set.Find(r.target.module.Name)
	if err != nil {
		return unreadable(err)
	}
	d, _ := loadmod.ParseDirectory(entry) // NAME has parsed it
	if len(d.SSI) != len(value) {
		return frame.Fail(warned, "AMA110I", "NO DIRECTORY SSI- SETSSI IGNORED")
	}
	copy(d.SSI, value)
	if err := r.store(); err != nil {
		return err
	}
	return unreadable(r.set.Stow(true, entry))
}

// check adds up, as words, the offsets and data of the statements since the last CHECKSUM.
func (r *run) check(expected string) error {
	var sum uint32
	for i, b := range r.checksum {
		sum += uint32(b) << (24 - 8*(i%4))
	}
	r.checksum = nil
	if want, err := strconv.ParseUint(expected, 16, 32); expected != "" && (err != nil || uint32(want) != sum) {
		return frame.Fail(refused, "AMA133I", "CHECKSUM ERROR. NO-GO SWITCH SET. The sum is %08X", sum)
	}
	r.Say(0, "AMA132I", "CHECKSUM WAS %08X, IS NOW 0.", sum)
	return nil
}
