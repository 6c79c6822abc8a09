// Package superzap is IMASPZAP, which verifies, replaces and dumps bytes of
// load modules and of records on a disk.
package superzap

import (
	"bytes"
	"cmp"
	"encoding/hex"
	"errors"
	"fmt"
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
	Title:  "IMASPZAP  INSPECTS, MODIFIES, AND DUMPS CSECTS OR SPECIFIC DATA RECORDS ON DIRECT ACCESS STORAGE.",
	Faults: map[control.Fault]string{control.BadValue: "AMA129I"},
	NoDD:   "AMA130I", IOError: "AMA101I", StatementCode: refused, FailureCode: noLibrary,
	Work: work,
	End:  func(r *frame.Run) { r.Say(0, "AMA100I", "%s PROCESSING COMPLETED", r.Name) },
}

const libraryDD, ssiSize = "SYSLIB", 4

type run struct {
	*frame.Run
	set      *dasd.DataSet
	writable bool
	// translates is set during DUMPT and ABSDUMPT.
	translates bool
	// console is set while the operator gives the statements.
	console bool
	// target is what NAME or CCHHR chose. After a mistake it is nil, which is the "no go" switch.
	target *target
	// changed is the target whose changes are still to be noted in its module.
	changed  *target
	remark   string
	base     int
	checksum []byte
}

// vtocName is the data set name by which SYSLIB means a volume's VTOC.
const vtocName = "FORMAT4.DSCB"

// errReported fails a statement whose message has been printed.
var errReported = errors.New("the statement has failed")

func work(f *frame.Run) error {
	r := &run{Run: f}
	cards, err := r.Begin("IGNIDRFULL")
	if err == nil {
		err = r.open(false)
	}
	for err == nil {
		var card []byte
		if card, err = r.next(cards); err == nil {
			err = r.card(card)
		}
	}
	if err != io.EOF {
		return err
	}
	return r.leave()
}

// next returns the next statement. After CONSOLE the operator gives them, up to END or no reply.
func (r *run) next(cards *control.Reader) ([]byte, error) {
	if r.console {
		reply, err := r.Data.Ask("AMA116A ENTER AMASPZAP CONTROL STATEMENT OR END", ebcdic.CardLength)
		if r.console = reply != "" && reply != "END"; r.console || err != nil {
			return ebcdic.Pad(ebcdic.Bytes(reply), ebcdic.CardLength), err
		}
	}
	return cards.Card()
}

func (r *run) open(changes bool) error {
	if dds := r.Data.DD(libraryDD); dds != nil && dds[0].Medium == access.Disk && dds[0].DataSet() == vtocName && len(dds[0].Volumes) > 0 {
		return r.openVTOC(dds[0].Volumes[0], changes)
	}
	place, err := r.Data.OpenInPlace(libraryDD, access.Options{}, changes)
	if err == nil {
		r.set, r.writable = place.DataSet, changes
		r.Defer(place.Close)
	}
	return err
}

// openVTOC asks the operator before a VTOC is changed.
func (r *run) openVTOC(serial string, changes bool) error {
	if changes {
		reply, err := r.Data.Ask("AMA117D REPLY Y OR N TO UPDATE VTOC "+serial, 1)
		if r.writable = reply == "Y"; err == nil && !r.writable {
			return frame.Fail(refused, "AMA114I", "PERMISSION TO UPDATE VTOC DENIED: the operator did not reply Y")
		}
		return err
	}
	v, err := r.Disk(serial)
	if err == nil {
		r.set, err = v.VTOCDataSet()
	}
	return unreadable(err)
}

// leaving are the statements that end the work on a target.
var leaving = []string{"NAME", "CCHHR", "DUMP", "DUMPT", "ABSDUMP", "ABSDUMPT", "END"}

// card does one statement, whose operands blanks part.
func (r *run) card(card []byte) error {
	words := strings.Fields(strings.ToUpper(ebcdic.CP037.Printable(card[:72])))
	if len(words) > 0 && slices.Contains(leaving, words[0]) {
		if err := r.Report(r.leave()); err != nil {
			return err
		}
	}
	if r.Print(ebcdic.CP037.Printable(card)); len(words) == 0 || words[0][0] == '*' {
		return nil
	}
	err := r.serve(words[0], append(words[1:], "", ""))
	if f, ok := errors.AsType[*frame.Failure](err); ok && f.Code >= refused {
		r.target = nil
	} else if err == errReported {
		r.target, err = nil, nil
	}
	return cmp.Or(r.Report(err), r.Task.Poll())
}

func invalid(format string, args ...any) error {
	return frame.Fail(refused, "AMA105I", "INVALID CARD OR NO GO SWITCH SET: "+format, args...)
}

func (r *run) serve(operation string, operands []string) (err error) {
	r.translates = strings.HasSuffix(operation, "DUMPT")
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
	case "CONSOLE":
		r.console = true
	case "END":
		return io.EOF
	default:
		return invalid("%s is no statement", operation)
	}
	return err
}

func offsetOf(text string) (int, error) {
	n, err := strconv.ParseUint(text, 16, 24)
	if err != nil || len(text)%2 != 0 {
		return 0, notHexadecimal(text)
	}
	return int(n), nil
}

func notHexadecimal(text string) error {
	if len(strings.ReplaceAll(text, ",", ""))%2 != 0 {
		return frame.Fail(refused, "AMA109I", "ERROR - ODD NO. DIGITS - IGNORED: %s", text)
	}
	return invalid("%q is not pairs of hexadecimal digits", text)
}

func bytesOf(text string) ([]byte, error) {
	data, err := hex.DecodeString(strings.ReplaceAll(text, ",", ""))
	if err != nil || len(data) == 0 {
		return nil, notHexadecimal(text)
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
		r.Say(refused, "AMA106I", "PATCH OVERLAPS - CHECK DUMP: %s has X'%X' bytes", t.title, t.size)
		r.dumpAll(t)
		return errReported
	}
	old := t.read(offset, len(data))
	switch {
	case len(old) < len(data):
		return frame.Fail(refused, "AMA107I", "DS AREA NOT INCLUDED IN TEXT")
	case replaces:
		return r.replace(t, offset, old, data)
	case !bytes.Equal(old, data):
		r.Say(refused, "AMA104I", "VERIFY REJECT - SET NO GO SWITCH: the data is %X", old)
		r.dumpAll(t)
		return errReported
	}
	return nil
}

// replace changes the bytes, and notes that in a module's status index or on the console.
func (r *run) replace(t *target, offset int, old, data []byte) error {
	const localFix = 0x20 // in the second byte
	if err := r.store(t.write(offset, data)...); err != nil {
		return err
	}
	r.Say(0, "AMA122I", "OLD DATA WAS %X", old)
	if r.changed = t; t.module == nil {
		r.Task.Message(fmt.Sprintf("AMA121I CCHHR UPDATE ON %s, %s, %s", r.set.Volume().Serial(), r.address(t.pieces[0].block.at), r.Data.DD(libraryDD)[0].DataSet()))
		return nil
	}
	_, err := r.changeSSI(func(ssi []byte) { ssi[1] |= localFix })
	return err
}

// changeSSI reports whether the target's directory entry has a system status index.
func (r *run) changeSSI(change func(ssi []byte)) (bool, error) {
	entry, err := r.set.Find(r.target.member)
	if err != nil {
		return false, unreadable(err)
	}
	entry.Data = slices.Clone(entry.Data)
	d, _ := loadmod.ParseDirectory(entry) // NAME has parsed it
	if d.SSI == nil {
		return false, nil
	}
	if err := r.store(); err != nil {
		return true, err
	}
	change(d.SSI)
	return true, unreadable(r.set.Stow(true, entry))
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
			var count, room int
			for _, b := range t.header {
				n, most := loadmod.ZapCount(b.bytes)
				count, room = count+n, room+most
			}
			r.Say(0, "AMA125I", "%-8s IDR COUNT = %02d (MAX=%02d)", t.member, count, room)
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
	case len(value) != ssiSize:
		return invalid("SETSSI takes %d hexadecimal digits", 2*ssiSize)
	case r.target == nil || r.target.module == nil:
		return frame.Fail(refused, "AMA111I", "PREVIOUS ERROR - SETSSI IGNORED")
	}
	has, err := r.changeSSI(func(ssi []byte) {
		r.Say(0, "AMA122I", "OLD DATA WAS %X", ssi)
		copy(ssi, value)
	})
	if err == nil && !has {
		return frame.Fail(warned, "AMA110I", "NO DIRECTORY SSI- SETSSI IGNORED")
	}
	return err
}

// check adds up, as words, the offsets and data of the statements since the last CHECKSUM.
func (r *run) check(expected string) error {
	var sum uint32
	for i, b := range r.checksum {
		sum += uint32(b) << (24 - 8*(i%4))
	}
	r.checksum = nil
	want, err := strconv.ParseUint(expected, 16, 32)
	switch {
	case expected == "":
	case err != nil:
		return frame.Fail(refused, "AMA134I", "OPERAND ERROR. NO-GO SWITCH SET: %s is not a word in hexadecimal", expected)
	case uint32(want) == sum:
		r.Say(0, "AMA132I", "CHECKSUM WAS CORRECT , IS NOW 0.")
		return nil
	default:
		r.Say(refused, "AMA133I", "CHECKSUM ERROR. NO-GO SWITCH SET")
		r.target = nil
	}
	r.Say(0, "AMA132I", "CHECKSUM WAS %08X, IS NOW 0.", sum)
	return nil
}
