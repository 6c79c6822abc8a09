// Package catalog reads and changes SYSCTLG, the catalog of OS/360: a tree of
// indexes, one for each qualifier of a name, rooted on the residence volume.
// A first qualifier may be an alias, or lead to the catalog of a control volume.
//
// A Catalog keeps nothing in memory, so any number may be open on one volume.
package catalog

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"os360/internal/dasd"
	"os360/internal/member"
)

// DataSetName is the name of the catalog on each volume that has one.
const DataSetName = "SYSCTLG"

// The reasons in an *Error, for errors.Is.
var (
	ErrNotFound    = errors.New("is not in the catalog")
	ErrExists      = errors.New("is already in the catalog")
	ErrNoIndex     = errors.New("lacks an index in the catalog") // also an ErrNotFound
	ErrIsIndex     = errors.New("is an index, not a data set")
	ErrNotIndex    = errors.New("has a qualifier that is not an index")
	ErrNotGroup    = errors.New("is not a generation data group")
	ErrWrongKind   = errors.New("is another kind of entry")
	ErrNotEmpty    = errors.New("still has entries or aliases")
	ErrBadName     = errors.New("is not a name that the catalog can hold there")
	ErrNotMounted  = errors.New("is on a control volume that is not mounted or has no catalog")
	ErrCatalogFull = errors.New("does not fit in the catalog")
)

// An Error says why a request for a name was refused.
type Error struct {
	Name   string
	Levels int // qualifiers that were found
	Reason error
}

func (e *Error) Error() string { return fmt.Sprintf("%s %v", e.Name, e.Reason) }

// Is matches the reason. A missing name is also a dasd.ErrNotFound.
func (e *Error) Is(target error) bool {
	missing := e.Reason == ErrNotFound || e.Reason == ErrNoIndex
	return target == e.Reason || missing && (target == ErrNotFound || target == dasd.ErrNotFound)
}

// A Volume is one volume of a data set.
type Volume struct {
	Device   uint32 // UCBTYP
	Serial   string
	Sequence int // of the data set on a tape; 0 on a disk
}

// On returns the catalog's description of a disk.
func On(v *dasd.Volume) Volume { return Volume{Device: v.Device.UCBType, Serial: v.Serial()} }

// A Kind says what a name in the catalog stands for.
type Kind int

// The kinds of entry.
const (
	DataSet Kind = iota
	Index
	GenerationGroup
	Alias
	ControlVolume
)

func (k Kind) String() string {
	return [...]string{"data set", "index", "generation group", "alias", "control volume"}[k]
}

// An Entry is what the catalog says of a name.
type Entry struct {
	Name     string // in full, with the true name in the place of an alias that qualifies it
	Kind     Kind
	Volumes  []Volume // of a data set, or the one control volume
	TrueName string   // of an alias
	Group    Group    // of a generation group
	Block    dasd.TTR // the first block of an index, a group or a long volume list
	Catalog  string   // the serial of the volume whose catalog has the entry
}

// A Mounter finds a mounted volume by its serial.
type Mounter func(serial string) (*dasd.Volume, error)

// A Catalog is the catalog of one volume, and through it those of its control volumes.
type Catalog struct {
	d     *dasd.DataSet
	mount Mounter
}

// Open opens a volume's catalog. Without mount no other volume can be reached.
func Open(v *dasd.Volume, mount Mounter) (*Catalog, error) {
	d, err := v.DataSet(DataSetName)
	if err != nil {
		return nil, err
	}
	return &Catalog{d, mount}, nil
}

func (c *Catalog) serial() string { return c.d.Volume().Serial() }

func (c *Catalog) volume(serial string) (*dasd.Volume, error) {
	switch {
	case serial == c.serial():
		return c.d.Volume(), nil
	case c.mount == nil:
		return nil, fmt.Errorf("volume %s %w", serial, dasd.ErrNotFound)
	}
	return c.mount(serial)
}

// A path is as much of a name as the catalog has.
type path struct {
	c       *Catalog // after any step to a control volume
	parts   []string // the qualifiers
	indexes []*index // indexes[i] is where parts[i] belongs
}

func (p *path) name() string { return strings.Join(p.parts, ".") }
func (p *path) last() *index { return p.indexes[len(p.indexes)-1] }

// complete reports whether every index that the name needs exists.
func (p *path) complete() bool { return len(p.indexes) == len(p.parts) }

// next returns the entry for the first qualifier that was not followed.
func (p *path) next() (entry, bool) { return p.last().find(p.parts[len(p.indexes)-1]) }

func (p *path) fail(reason error) error { return &Error{p.name(), len(p.indexes) - 1, reason} }

// entry returns the entry for the whole name.
func (p *path) entry() (entry, error) {
	if !p.complete() {
		return nil, p.fail(ErrNoIndex)
	}
	e, ok := p.next()
	if !ok {
		return nil, p.fail(ErrNotFound)
	}
	return e, nil
}

// walk follows a name's qualifiers but the last. With into, a name of one
// qualifier is followed to its control volume or true name too.
func (c *Catalog) walk(name string, into bool) (*path, error) {
	p := &path{c: c, parts: strings.Split(name, ".")}
	if len(name) > dasd.NameSize || slices.ContainsFunc(p.parts, badQualifier) {
		return nil, &Error{name, 0, ErrBadName}
	}
	if err := p.start(into || len(p.parts) > 1); err != nil {
		return nil, err
	}
	for !p.complete() {
		e, ok := p.next()
		if !ok {
			break
		}
		if !e.hasIndex() {
			return nil, p.fail(ErrNotIndex)
		}
		below, err := p.c.readIndex(e.block(), e.kind() == GenerationGroup)
		if err != nil {
			return nil, err
		}
		p.indexes = append(p.indexes, below)
	}
	return p, nil
}

func badQualifier(part string) bool {
	return len(part) == 0 || len(part) > member.NameSize || strings.ContainsFunc(part, func(r rune) bool { return r <= ' ' || r > '~' })
}

// start reads the volume index. With follow, it takes the one step that may lead to a control volume, and resolves an alias.
func (p *path) start(follow bool) error {
	for stepped := false; ; stepped = true {
		root, err := p.c.readIndex(rootBlock, false)
		if err != nil {
			return err
		}
		p.indexes = []*index{root}
		e, ok := p.next()
		switch {
		case !ok || !follow:
			return nil
		case e.kind() == Alias:
			p.parts[0] = e.trueName()
			return nil
		case e.kind() != ControlVolume:
			return nil
		case stepped:
			return fmt.Errorf("%s: control volume %s points to another, and only one step is allowed", p.name(), p.c.serial())
		}
		v, err := p.c.volume(e.controlVolume().Serial)
		if err == nil {
			p.c, err = Open(v, p.c.mount)
		}
		if errors.Is(err, dasd.ErrNotFound) || err != nil && v == nil {
			return p.fail(ErrNotMounted)
		}
		if err != nil {
			return err
		}
	}
}

// describe decodes the entry that has a full name.
func (c *Catalog) describe(name string, e entry) (Entry, error) {
	found := Entry{Name: name, Kind: e.kind(), Catalog: c.serial()}
	if found.Kind != DataSet || e.hasVolumeBlocks() {
		found.Block = e.block()
	}
	var err error
	switch found.Kind {
	case DataSet:
		found.Volumes, _, err = c.volumes(e)
	case GenerationGroup:
		found.Group = e.group()
	case Alias:
		found.TrueName = e.trueName()
	case ControlVolume:
		found.Volumes = []Volume{e.controlVolume()}
	}
	return found, err
}

// Lookup returns the entry of any kind that has a name. For a name of one
// qualifier, that is the alias or the pointer to a control volume itself.
func (c *Catalog) Lookup(name string) (Entry, error) { return c.lookup(name, false) }

func (c *Catalog) lookup(name string, into bool) (Entry, error) {
	p, err := c.walk(name, into)
	if err != nil {
		return Entry{}, err
	}
	e, err := p.entry()
	if err != nil {
		return Entry{}, err
	}
	return p.c.describe(p.name(), e)
}

// Locate returns a data set's entry. With ErrIsIndex it returns the entry of the index or group.
func (c *Catalog) Locate(name string) (Entry, error) {
	e, err := c.lookup(name, true)
	if err == nil && e.Kind != DataSet {
		err = &Error{name, strings.Count(name, ".") + 1, ErrIsIndex}
	}
	return e, err
}

// List returns the entries under an index, or with no name all of this volume's
// catalog, depth first in the catalog's order. With an error it also returns
// every entry that can be read.
func (c *Catalog) List(name string) ([]Entry, error) {
	l := &lister{seen: make(map[dasd.TTR]bool)}
	if name == "" {
		l.list(c, "", rootBlock, false)
		return l.entries, errors.Join(l.faults...)
	}
	p, err := c.walk(name, true)
	if err != nil {
		return nil, err
	}
	e, err := p.entry()
	if err != nil {
		return nil, err
	}
	if !e.hasIndex() {
		return nil, p.fail(ErrNotIndex)
	}
	l.list(p.c, p.name()+".", e.block(), e.kind() == GenerationGroup)
	return l.entries, errors.Join(l.faults...)
}

type lister struct {
	entries []Entry
	faults  []error
	seen    map[dasd.TTR]bool
}

func (l *lister) list(c *Catalog, prefix string, first dasd.TTR, group bool) {
	if l.seen[first] || len(prefix) > dasd.NameSize {
		l.faults = append(l.faults, c.damaged(first, "index "+strings.TrimSuffix(prefix, ".")+" loops or is nested too deeply"))
		return
	}
	l.seen[first] = true
	x, err := c.readIndex(first, group)
	if err != nil {
		l.faults = append(l.faults, err)
	}
	for _, e := range x.entries {
		found, err := c.describe(prefix+e.name(group), e)
		if err != nil {
			l.faults = append(l.faults, err)
		}
		l.entries = append(l.entries, found)
		if e.hasIndex() {
			l.list(c, found.Name+".", e.block(), e.kind() == GenerationGroup)
		}
	}
}

// Block returns the data of a block of this volume's catalog, as LOCATE by TTR does.
func (c *Catalog) Block(at dasd.TTR) ([]byte, error) {
	_, data, err := c.readBlock(at)
	return slices.Clone(data), err
}
