package dynalloc

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"

	"os360/ebcdic"
	"os360/internal/guest"
	"os360/internal/storage"
)

// A Reason is S99ERROR, the code by which a request is refused.
type Reason uint16

// The reasons.
const (
	DataSetUnavailable Reason = 0x0210
	VolumeUnavailable  Reason = 0x0218
	UnknownUnit        Reason = 0x021C
	tiotFull           Reason = 0x0238
	deletesShared      Reason = 0x0358
	badValue           Reason = 0x035C
	badKey             Reason = 0x0360
	reservedName       Reason = 0x0364
	notAuthorized      Reason = 0x0368
	badList            Reason = 0x036C
	badCount           Reason = 0x0374
	repeatedKey        Reason = 0x0378
	badLength          Reason = 0x037C
	exclusiveKeys      Reason = 0x0380
	inclusiveKeys      Reason = 0x0384
	missingKey         Reason = 0x0388
	repeatedName       Reason = 0x038C
	nameTaken          Reason = 0x0410
	isOpen             Reason = 0x0420
	nameWouldRepeat    Reason = 0x0424
	isConvertible      Reason = 0x0434
	noSuchName         Reason = 0x0438
	noSuchDataSet      Reason = 0x0440
	noSuchNumber       Reason = 0x0444
	alreadyAllocated   Reason = 0x0448
	TooManyAllocations Reason = 0x0450
	noSuchModel        Reason = 0x0454
	inConcatenation    Reason = 0x045C
	notItsDataSet      Reason = 0x0460
	NotCataloged       Reason = 0x1708
	DuplicateName      Reason = 0x4704
	VTOCFull           Reason = 0x4708
	NoSpace            Reason = 0x4714
)

// A Refusal says why a request was not carried out.
type Refusal struct {
	Reason Reason
	Cause  string
	key    key // of the text unit at fault, if any
}

func (r *Refusal) Error() string { return fmt.Sprintf("%04X: %s", uint16(r.Reason), r.Cause) }

// Refuse returns a *Refusal.
func Refuse(reason Reason, format string, args ...any) error {
	return &Refusal{Reason: reason, Cause: fmt.Sprintf(format, args...)}
}

// returnCode is 12 for a request that is wrong in itself, and 4 for one that cannot be met.
func (r *Refusal) returnCode() uint32 {
	if r.Reason>>8 == 3 {
		return 12
	}
	return 4
}

// The request block, S99RB.
const (
	blockSize     = 20
	verbOffset    = 1
	reasonsOffset = 4
	unitsOffset   = 8
	flags2Offset  = 16
)

const (
	// maxUnits bounds a list of text units, so that one with no end mark is refused at once.
	maxUnits = 256
	// maxValues is the most that any key takes: the volumes of a data set.
	maxValues = 255
	// maxValueSize is that of the longest value, a data set's name.
	maxValueSize = 44
)

// A key says what a text unit is about. Each verb has its own.
type key uint16

// A unit is a text unit: a key, a count, and that many values, each after its length.
type unit struct {
	key    key
	at     storage.Addr
	values [][]byte
}

func (u *unit) refuse(reason Reason, format string, args ...any) error {
	return &Refusal{reason, fmt.Sprintf("text unit %04X ", u.key) + fmt.Sprintf(format, args...), u.key}
}

func (u *unit) text() string { return ebcdic.Field(u.values[0]) }

func (u *unit) number() (n int) {
	for _, b := range u.values[0] {
		n = n<<8 | int(b)
	}
	return n
}

// A shape is the number of values that a key takes, and the lengths that each may have.
type shape struct{ fewest, most, shortest, longest int }

var (
	flag   = shape{}
	ddName = text(8)
)

func text(longest int) shape { return shape{1, 1, 1, longest} }
func fixed(size int) shape   { return shape{1, 1, size, size} }

// answer is the shape of a unit that the system fills in, with at most size bytes.
func answer(size int) shape { return shape{1, 1, size, maxValueSize} }

func (u *unit) check(s shape) error {
	if n := len(u.values); n < s.fewest || n > s.most {
		return u.refuse(badCount, "has %d values", n)
	}
	for _, value := range u.values {
		if len(value) < s.shortest || len(value) > s.longest {
			return u.refuse(badLength, "has a value of %d bytes", len(value))
		}
	}
	return nil
}

// A request is the text units of one call.
type request struct {
	task  guest.Task
	units []*unit
}

func (r *request) unit(k key) *unit {
	for _, u := range r.units {
		if u.key == k {
			return u
		}
	}
	return nil
}

func (r *request) has(k key) bool { return r.unit(k) != nil }

func (r *request) hasAny(keys ...key) bool { return slices.ContainsFunc(keys, r.has) }

// text returns the value of a key, or "".
func (r *request) text(k key) string {
	if u := r.unit(k); u != nil {
		return u.text()
	}
	return ""
}

func (r *request) fetch(at storage.Addr, n int) ([]byte, error) {
	data, err := r.task.Fetch(at, n)
	if err != nil {
		return nil, Refuse(badList, "the parameters at %s are protected", at)
	}
	return data, nil
}

// readUnits reads a list of the addresses of text units, in which 0 stands for none.
func (r *request) readUnits(list storage.Addr, shapeOf func(key) (shape, bool)) error {
	for i := range maxUnits {
		word, err := r.fetch(list.Add(4*i), 4)
		if err != nil {
			return err
		}
		if at := storage.AddrOf(binary.BigEndian.Uint32(word)); at != 0 {
			if err := r.readUnit(at, shapeOf); err != nil {
				return err
			}
		}
		if word[0]&0x80 != 0 {
			return nil
		}
	}
	return Refuse(badList, "the list of text units has no end")
}

func (r *request) readUnit(at storage.Addr, shapeOf func(key) (shape, bool)) error {
	head, err := r.fetch(at, 4)
	if err != nil {
		return err
	}
	u, count := &unit{key: key(binary.BigEndian.Uint16(head)), at: at}, int(binary.BigEndian.Uint16(head[2:]))
	s, known := shapeOf(u.key)
	switch {
	case u.key == 0: // a unit that the program has switched off
		return nil
	case !known:
		return u.refuse(badKey, "is unknown to this verb, or not supported")
	case r.has(u.key):
		return u.refuse(repeatedKey, "stands twice")
	case count > s.most:
		return u.refuse(badCount, "has %d values", count)
	}
	for next := at.Add(4); len(u.values) < count; {
		length, err := r.fetch(next, 2)
		if err != nil {
			return err
		}
		n := min(int(binary.BigEndian.Uint16(length)), maxValueSize+1)
		value, err := r.fetch(next.Add(2), n)
		if err != nil {
			return err
		}
		u.values, next = append(u.values, bytes.Clone(value)), next.Add(2+n)
	}
	r.units = append(r.units, u)
	return u.check(s)
}

// checkAnswers refuses a request before it has any effect, if its answers could not be stored.
func (r *request) checkAnswers(keys ...key) error {
	for _, k := range keys {
		if u := r.unit(k); u != nil {
			if _, err := r.task.Modify(u.at.Add(4), 2+len(u.values[0])); err != nil {
				return u.refuse(badList, "is in storage that the caller cannot store into")
			}
		}
	}
	return nil
}

// give stores a value and its length in the unit of a key, if the request has one.
func (r *request) give(k key, value ...byte) {
	if u := r.unit(k); u != nil {
		_ = r.task.Store(u.at.Add(4), append([]byte{0, byte(len(value))}, value...)) // checkAnswers has allowed it
	}
}

// giveText pads the rest of the unit with blanks.
func (r *request) giveText(k key, value string) {
	if u := r.unit(k); u != nil {
		_ = r.task.Store(u.at.Add(6), ebcdic.Pad(nil, len(u.values[0])))
		r.give(k, ebcdic.Bytes(value)...)
	}
}
