package access

import (
	"bytes"
	"errors"

	"os360/ebcdic"
	"os360/internal/block"
	"os360/internal/dasd"
	"os360/internal/guest"
	"os360/internal/storage"
)

// The words of PROTECT's list. Each is a byte, as named here, and an address.
const (
	protectBuffer = iota // the operation
	protectName          // its length
	protectOld
	protectControl
	protectVolumes // their number
	protectNew     // the protection
	protectRemark  // its length
)

// The operations that PROTECT has beside those of a PasswordChange.
const listPassword, locatePassword PasswordOperation = 4, 5

// The return codes of PROTECT.
const (
	protectBadList      = 16
	protectFailed       = 20
	protectFull         = 24
	protectBadBuffer    = 28
	protectNotCataloged = 32
	protectNotOnVolume  = 36
	protectTape         = 48
)

var protectCodes = map[error]uint32{ErrPasswordExists: 4, ErrPasswordUnknown: 8, ErrPasswordControl: 12, dasd.ErrNoSecondary: protectFull, ErrNoPasswords: 44}

func protectCode(err error) uint32 {
	for known, code := range protectCodes {
		if errors.Is(err, known) {
			return code
		}
	}
	return protectFailed
}

// A protectList reads the list, and remembers if that was not possible.
type protectList struct {
	t   guest.Task
	at  storage.Addr
	bad bool
}

func (l *protectList) word(i int) (first int, address storage.Addr) {
	b, err := l.t.Fetch(l.at.Add(i*wordSize), wordSize)
	if err != nil {
		l.bad = true
		return 0, 0
	}
	return int(b[0]), (*block.Address)(b[1:]).Get()
}

// bytes returns the n bytes that a word points at, or nil if it has no address.
func (l *protectList) bytes(i, n int) []byte {
	_, at := l.word(i)
	if at == 0 {
		return nil
	}
	b, err := l.t.Fetch(at, n)
	l.bad = l.bad || err != nil
	return bytes.Clone(b)
}

func (l *protectList) password(i int) string { return ebcdic.Field(l.bytes(i, passwordSize)) }

func (l *protectList) change() (name string, c PasswordChange) {
	operation, _ := l.word(protectBuffer)
	length, _ := l.word(protectName)
	name = ebcdic.Field(l.bytes(protectName, min(length, dasd.NameSize)))
	c = PasswordChange{Operation: PasswordOperation(operation), Old: l.password(protectOld)}
	if c.Operation <= DeletePassword {
		c.Control = l.password(protectControl)
	}
	if c.Operation <= ReplacePassword {
		protection, _ := l.word(protectNew)
		length, _ = l.word(protectRemark)
		c.New, c.Protection, c.Remark = l.password(protectNew), Protection(protection), l.bytes(protectRemark, length)
		l.bad = l.bad || c.New == "" || c.Protection > FreeReading
	}
	l.bad = l.bad || name == "" || c.Operation == 0 || c.Operation > locatePassword || c.Old == "" && c.Operation != AddPassword
	return name, c
}

// protect is PROTECT, which keeps the data set PASSWORD.
func (s *Step) protect(t guest.Task) error {
	l := &protectList{t: t, at: addressIn(t, 1)}
	name, c := l.change()
	if l.bad {
		return returnCode(t, protectBadList)
	}
	p, err := OpenPasswords(s.config.System, name)
	if err != nil {
		return returnCode(t, protectCode(err))
	}
	if c.Operation > DeletePassword {
		return returnCode(t, l.answer(p, c))
	}
	relabel, err := p.Change(c)
	switch {
	case err != nil:
		return returnCode(t, protectCode(err))
	case relabel == nil:
		return returnCode(t, 0)
	}
	return returnCode(t, s.relabel(name, l.serials(), relabel))
}

// answer gives a password's entry, or the TTR of its record.
func (l *protectList) answer(p *Passwords, c PasswordChange) uint32 {
	entry := p.Find(c.Old)
	if entry == nil {
		return protectCode(ErrPasswordUnknown)
	}
	answer := entry[:]
	if c.Operation == locatePassword {
		var ttr block.Triple
		ttr.Set(int(p.records[p.index(c.Old)].TTR))
		answer = ttr[:]
	}
	if _, buffer := l.word(protectBuffer); l.t.Store(buffer, answer) != nil {
		return protectBadBuffer
	}
	return 0
}

func (l *protectList) serials() (serials []string) {
	count, _ := l.word(protectVolumes)
	for list := l.bytes(protectVolumes, count*serialSize); len(list) > 0; list = list[serialSize:] {
		serials = append(serials, ebcdic.Field(list[:serialSize]))
	}
	return serials
}

// relabel changes a data set's label on the volumes, or on those that the catalog gives.
func (s *Step) relabel(name string, serials []string, change func(*dasd.Format1)) uint32 {
	if c, err := s.config.System.Catalog(); err == nil && serials == nil {
		entry, _ := c.Locate(name)
		for _, v := range entry.Volumes {
			serials = append(serials, v.Serial)
		}
	}
	if serials == nil {
		return protectNotCataloged
	}
	for _, serial := range serials {
		if s.config.System.Tape(serial) != nil {
			return protectTape
		}
		if set, err := s.findDataSet(serial, name); err != nil || set.UpdateLabel(change) != nil {
			return protectNotOnVolume
		}
	}
	return 0
}
