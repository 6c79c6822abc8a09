package access

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"os360/ebcdic"
	"os360/internal/block"
	"os360/internal/dasd"
	"os360/internal/member"
	"os360/internal/system"
)

// The data set PASSWORD, on the residence volume, has a keyed record for each
// password: the data set's name and the password, then a PasswordEntry.
const (
	passwordDataSet = "PASSWORD"
	passwordSize    = 8
	passwordTries   = 2
)

// A PasswordEntry is the data of such a record.
type PasswordEntry [80]byte

// Flags of a PasswordEntry's mode.
const (
	passwordWrites   block.Byte = 0x01
	passwordControls block.Byte = 0x80
)

// Uses counts the times that the password has opened its data set.
func (e *PasswordEntry) Uses() *block.Half { return (*block.Half)(e[:]) }

func (e *PasswordEntry) mode() *block.Byte { return (*block.Byte)(&e[2]) }

// Remark is the installation's own text.
func (e *PasswordEntry) Remark() []byte { return e[3:] }

// Writes reports whether the password allows writing.
func (e *PasswordEntry) Writes() bool { return e.mode().Has(passwordWrites) }

// Controls reports whether it is the data set's first password, which rules the others.
func (e *PasswordEntry) Controls() bool { return e.mode().Has(passwordControls) }

// The errors of Passwords, beside that of dasd for a data set that is full.
var (
	ErrNoPasswords     = errors.New("the data set PASSWORD does not exist, or cannot be read")
	ErrPasswordExists  = errors.New("the data set has that password already")
	ErrPasswordUnknown = errors.New("the data set has no such password")
	ErrPasswordControl = errors.New("the control password is missing or wrong")
)

// Passwords is the data set PASSWORD, as it bears on one other data set.
type Passwords struct {
	set     *dasd.DataSet
	name    string
	records []member.Block
}

// OpenPasswords reads the passwords, for work on those of the data set of that name.
func OpenPasswords(sys *system.System, name string) (*Passwords, error) {
	if sys == nil {
		return nil, ErrNoPasswords
	}
	set, err := sys.Residence().DataSet(passwordDataSet)
	if err != nil {
		return nil, fmt.Errorf("%w: %v", ErrNoPasswords, err)
	}
	p := &Passwords{set: set, name: name}
	for blocks := set.ReadBlocks(0); ; {
		b, err := blocks.Next()
		if err == io.EOF {
			return p, nil
		} else if err != nil {
			return nil, fmt.Errorf("%w: %v", ErrNoPasswords, err)
		}
		p.records = append(p.records, member.Block{TTR: b.TTR, Key: bytes.Clone(b.Key), Data: ebcdic.Pad(bytes.Clone(b.Data), len(PasswordEntry{}))})
	}
}

func (p *Passwords) key(password string) []byte {
	return append(ebcdic.Pad(ebcdic.Bytes(p.name), dasd.NameSize), ebcdic.Pad(ebcdic.Bytes(password), passwordSize)...)
}

func (p *Passwords) index(password string) int {
	key := p.key(password)
	return slices.IndexFunc(p.records, func(b member.Block) bool { return bytes.Equal(b.Key, key) })
}

// Find returns the entry of a password, or nil.
func (p *Passwords) Find(password string) *PasswordEntry {
	if i := p.index(password); i >= 0 {
		return (*PasswordEntry)(p.records[i].Data)
	}
	return nil
}

func (p *Passwords) concerns(b member.Block) bool {
	return bytes.HasPrefix(b.Key, p.key("")[:dasd.NameSize])
}

func (p *Passwords) controls(password string) bool {
	e := p.Find(password)
	return e != nil && e.Controls()
}

// use reports whether a password allows the access, and then counts its use.
func (p *Passwords) use(password string, write bool) (bool, error) {
	if e := p.Find(password); e == nil || write && !e.Writes() {
		return false, nil
	}
	_, data, err := p.set.EditBlock(p.records[p.index(password)].TTR)
	if err == nil && len(data) >= len(block.Half{}) {
		uses := (*block.Half)(data)
		uses.Set(uses.Get() + 1)
	}
	return err == nil, err
}

// A PasswordOperation is what a PasswordChange does. Its value is PROTECT's code.
type PasswordOperation uint8

// The operations.
const (
	AddPassword PasswordOperation = 1 + iota
	ReplacePassword
	DeletePassword
)

// A Protection is what a password allows. The zero value is the default, or no change.
type Protection uint8

// The kinds of protection.
const (
	ReadAndWrite Protection = 1 + iota
	ReadOnly
	FreeReading // anybody may read, and the password writes
)

// A PasswordChange adds, replaces or deletes a password.
type PasswordChange struct {
	Operation         PasswordOperation
	Old, New, Control string
	Protection        Protection
	Remark            []byte // nil keeps the old one
}

// Change makes a change, and writes the passwords back. If the data set's labels
// must follow, it returns the function that changes one.
func (p *Passwords) Change(c PasswordChange) (relabel func(*dasd.Format1), err error) {
	adds, at := c.Operation == AddPassword, p.index(c.Old)
	own := adds && !slices.ContainsFunc(p.records, p.concerns) || !adds && p.controls(c.Old)
	switch {
	case !adds && at < 0:
		return nil, ErrPasswordUnknown
	case !own && !p.controls(c.Control):
		return nil, ErrPasswordControl
	case c.Operation == DeletePassword && own:
		p.records = slices.DeleteFunc(p.records, p.concerns)
		return protectLabel(0), p.store()
	case c.Operation == DeletePassword:
		p.records = slices.Delete(p.records, at, at+1)
		return nil, p.store()
	case p.Find(c.New) != nil && (adds || c.New != c.Old):
		return nil, ErrPasswordExists
	case adds:
		at, c.Protection = len(p.records), p.protectionOfNew(c, own)
		p.records = append(p.records, member.Block{Data: ebcdic.Pad([]byte{0, 0, 0}, len(PasswordEntry{}))})
	}
	p.records[at].Key = p.key(c.New)
	c.fill((*PasswordEntry)(p.records[at].Data), own)
	if own && c.Protection != 0 {
		relabel = protectLabel(c.Protection)
	}
	return relabel, p.store()
}

// protectionOfNew applies the default: a later password is like the first.
func (p *Passwords) protectionOfNew(c PasswordChange, first bool) Protection {
	switch {
	case c.Protection != 0:
		return c.Protection
	case first || p.Find(c.Control).Writes():
		return FreeReading
	}
	return ReadOnly
}

func (c PasswordChange) fill(e *PasswordEntry, controls bool) {
	if e.mode().Turn(passwordControls, controls); c.Protection != 0 {
		e.mode().Turn(passwordWrites, c.Protection != ReadOnly)
	}
	if c.Remark != nil {
		copy(e.Remark(), ebcdic.Pad(bytes.Clone(c.Remark), len(e.Remark())))
	}
}

// protectLabel returns the function that gives a label that protection, or none for 0.
func protectLabel(kind Protection) func(*dasd.Format1) {
	return func(label *dasd.Format1) {
		indicators := label.Indicators() &^ (dasd.PasswordRequired | dasd.ReadNeedsNone)
		if kind != 0 {
			indicators |= dasd.PasswordRequired
		}
		if kind == FreeReading {
			indicators |= dasd.ReadNeedsNone
		}
		label.SetIndicators(indicators)
	}
}

// store makes sure of the room first, so that no password is lost.
func (p *Passwords) store() error {
	if len(p.records) >= p.set.Tracks()*p.set.Volume().Device.RecordsPerTrack(dasd.NameSize+passwordSize, len(PasswordEntry{})) {
		return dasd.ErrNoSecondary
	}
	w, err := p.set.WriteBlocks(0)
	for i := 0; i < len(p.records) && err == nil; i++ {
		p.records[i].TTR, err = w.WriteBlock(p.records[i].Key, p.records[i].Data)
	}
	if err != nil {
		return err
	}
	return w.Close()
}

// AskPassword gives the operator two tries at a data set's password. It returns
// the one that allows the access, or nothing. An empty reply gives up.
func AskPassword(sys *system.System, dataSet string, write bool, ask func() (string, error)) (string, error) {
	for range passwordTries {
		reply, err := ask()
		if err != nil || reply == "" {
			return "", err
		}
		if allowed, err := usePassword(sys, dataSet, reply, write); err != nil {
			return "", err
		} else if allowed {
			return reply, nil
		}
	}
	return "", nil
}

func usePassword(sys *system.System, dataSet, password string, write bool) (bool, error) {
	p, err := OpenPasswords(sys, dataSet)
	if err != nil {
		return false, nil // so no password is right
	}
	return p.use(password, write)
}
