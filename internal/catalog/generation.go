package catalog

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"

	"os360/internal/dasd"
)

// A Group describes a generation data group.
type Group struct {
	Limit  int  // generations kept, 1 to 255
	Count  int  // generations cataloged
	Empty  bool // past the limit all the old generations go, not only the oldest
	Delete bool // generations that go are scratched too
}

const (
	groupEmpty  = 0x01
	groupDelete = 0x02

	maxGeneration = 9999
	// generationSuffix is as long as ".G0001V00".
	generationSuffix = 9
)

func (e entry) group() Group {
	b := e.data()
	return Group{int(b[1]), int(be.Uint16(b[2:])), b[0]&groupEmpty != 0, b[0]&groupDelete != 0}
}

func (g Group) bytes() []byte {
	b := be.AppendUint16([]byte{0, byte(g.Limit)}, uint16(g.Count))
	if g.Empty {
		b[0] |= groupEmpty
	}
	if g.Delete {
		b[0] |= groupDelete
	}
	return b
}

var generationName = regexp.MustCompile(`G(\d{4})V\d\d$`)

// generationOf returns the number in a name that ends in GnnnnVnn, or 0.
func generationOf(name string) int {
	match := generationName.FindStringSubmatch(name)
	if match == nil {
		return 0
	}
	n, _ := strconv.Atoi(match[1])
	return n
}

// BuildGroup makes an empty generation data group, and the indexes that it lacks.
func (c *Catalog) BuildGroup(name string, g Group) error {
	if g.Limit < 1 || g.Limit > math.MaxUint8 {
		return fmt.Errorf("%s: a generation data group keeps 1 to %d generations, not %d", name, math.MaxUint8, g.Limit)
	}
	if len(name)+generationSuffix > dasd.NameSize {
		return &Error{name, 0, ErrBadName}
	}
	g.Count = 0
	return c.build(name, g.bytes())
}

// Generations lists a group's data sets, newest first.
func (c *Catalog) Generations(group string) ([]Entry, error) {
	if _, _, err := c.existing(group, true, GenerationGroup); err != nil {
		return nil, err
	}
	return c.List(group)
}

// Generation returns the full name of a generation: 0 is the newest, -1 the one
// before it, and +1 the next to be made.
func (c *Catalog) Generation(group string, relative int) (string, error) {
	p, _, err := c.existing(group, true, GenerationGroup)
	if err != nil {
		return "", err
	}
	generations, err := c.List(group)
	if err != nil {
		return "", err
	}
	return RelativeGeneration(p.name(), generations, relative)
}

// RelativeGeneration is Generation for a list that Generations gave earlier,
// since relative numbers keep their meaning through a job.
func RelativeGeneration(group string, generations []Entry, relative int) (string, error) {
	asked := fmt.Sprintf("%s(%+d)", group, relative)
	if relative <= 0 {
		if relative <= -len(generations) {
			return "", &Error{asked, 0, ErrNotFound}
		}
		return generations[-relative].Name, nil
	}
	newest := 0
	if len(generations) > 0 {
		newest = generationOf(generations[0].Name)
	}
	if relative > maxGeneration-newest {
		return "", &Error{asked, 0, ErrBadName}
	}
	return fmt.Sprintf("%s.G%04dV00", group, newest+relative), nil
}

// groupEntry returns the entry that points to the path's last index, and the index that has it.
func (p *path) groupEntry() (*index, entry) {
	level := len(p.indexes) - 2
	e, _ := p.indexes[level].find(p.parts[level])
	return p.indexes[level], e
}

func (p *path) addGeneration(volumes []Volume) ([]Entry, error) {
	x, number := p.last(), generationOf(p.parts[len(p.parts)-1])
	if number == 0 {
		return nil, p.fail(ErrBadName)
	}
	_, pointer := p.groupEntry()
	g := pointer.group()
	leaving := g.leaving(x.entries, number)
	var dropped []Entry
	var blocks []dasd.TTR
	prefix := p.name()[:len(p.name())-generationSuffix+1]
	for _, e := range leaving {
		found, err := p.c.describe(prefix+e.name(true), e)
		if err != nil {
			return nil, err
		}
		_, owned, _ := p.c.volumes(e)
		dropped, blocks = append(dropped, found), append(blocks, owned...)
		x.remove(e)
	}
	if err := p.putDataSet(volumes); err != nil {
		return nil, err
	}
	if err := errors.Join(p.c.freeBlocks(blocks), p.countGenerations()); err != nil || !g.Delete {
		return dropped, err
	}
	return dropped, p.c.scratch(dropped)
}

// leaving returns the entries that give way to a generation: its earlier version, or else the oldest.
func (g Group) leaving(entries []entry, number int) []entry {
	if i := slices.IndexFunc(entries, func(e entry) bool { return generationOf(e.name(true)) == number }); i >= 0 {
		return []entry{entries[i]}
	}
	switch {
	case len(entries) < g.Limit:
		return nil
	case g.Empty:
		return slices.Clone(entries)
	}
	return slices.Clone(entries[max(g.Limit-1, 0):])
}

// scratch deletes data sets from those of their volumes that are mounted disks.
func (c *Catalog) scratch(entries []Entry) error {
	for _, e := range entries {
		for _, on := range e.Volumes {
			v, err := c.volume(on.Serial)
			if err != nil {
				continue
			}
			if err := v.Scratch(e.Name); err != nil && !errors.Is(err, dasd.ErrNotFound) {
				return err
			}
		}
	}
	return nil
}

// countGenerations brings a group's count up to date, if the path's last index is a group.
func (p *path) countGenerations() error {
	if !p.last().group {
		return nil
	}
	parent, pointer := p.groupEntry()
	g := pointer.group()
	g.Count = len(p.last().entries)
	parent.put(newEntry(pointer.key(), pointer.block(), g.bytes()))
	return p.c.writeIndex(parent)
}
