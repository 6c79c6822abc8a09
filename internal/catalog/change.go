package catalog

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"os360/internal/dasd"
)

// Add catalogs a data set, and builds the indexes that it lacks. It returns the
// generations that a new one pushes out of its group.
func (c *Catalog) Add(name string, volumes ...Volume) (dropped []Entry, err error) {
	if err := checkVolumes(name, volumes); err != nil {
		return nil, err
	}
	p, err := c.pathForNew(name)
	if err != nil {
		return nil, err
	}
	if p.last().group {
		return p.addGeneration(volumes)
	}
	return nil, p.putDataSet(volumes)
}

func checkVolumes(name string, volumes []Volume) error {
	if len(volumes) < 1 || len(volumes) > MaxVolumes {
		return fmt.Errorf("%s: a data set is cataloged with 1 to %d volumes, not %d", name, MaxVolumes, len(volumes))
	}
	return nil
}

// pathForNew returns the complete path of a name that has no entry yet, and builds the indexes that it lacks.
func (c *Catalog) pathForNew(name string) (*path, error) {
	p, err := c.walk(name, false)
	if err != nil {
		return nil, err
	}
	if err := p.c.prepare(); err != nil {
		return nil, err
	}
	for !p.complete() {
		if err := p.buildIndex(nil); err != nil {
			return nil, err
		}
	}
	if _, taken := p.next(); taken {
		return nil, p.fail(ErrExists)
	}
	return p, nil
}

// prepare readies the catalog for a new entry.
func (c *Catalog) prepare() error {
	if err := c.d.Volume().CheckWritable(); err != nil || !c.unformatted() {
		return err
	}
	return c.format()
}

// key is the stored name of the first qualifier that was not followed.
func (p *path) key() []byte { return keyOf(p.parts[len(p.indexes)-1], p.last().group) }

// put stores an entry in the last index. If that fails it frees the blocks that the entry owns.
func (p *path) put(e entry, owned []dasd.TTR) error {
	p.last().put(e)
	err := p.c.writeIndex(p.last())
	if err != nil {
		return errors.Join(p.explain(err), p.c.freeBlocks(owned))
	}
	return nil
}

func (p *path) explain(err error) error {
	if err == ErrCatalogFull {
		return p.fail(err)
	}
	return err
}

func (p *path) putDataSet(volumes []Volume) error {
	e, blocks, err := p.c.dataSetEntry(p.key(), volumes)
	if err != nil {
		return p.explain(err)
	}
	return p.put(e, blocks)
}

// buildIndex makes an index, or with a group's description a group, for the next qualifier, and steps into it.
func (p *path) buildIndex(group []byte) error {
	if p.last().group {
		return p.fail(ErrBadName)
	}
	x, err := p.c.newIndex(group != nil)
	if err != nil {
		return p.explain(err)
	}
	if err := p.put(newEntry(p.key(), x.blocks[0], group), x.blocks); err != nil {
		return err
	}
	p.indexes = append(p.indexes, x)
	return nil
}

// existing returns the path and the entry of a name that is of one of the kinds.
func (c *Catalog) existing(name string, into bool, kinds ...Kind) (*path, entry, error) {
	p, err := c.walk(name, into)
	if err != nil {
		return nil, nil, err
	}
	e, err := p.entry()
	switch {
	case err != nil:
		return nil, nil, err
	case slices.Contains(kinds, e.kind()):
		return p, e, nil
	case kinds[0] == DataSet && e.hasIndex():
		return nil, nil, p.fail(ErrIsIndex)
	case kinds[0] == GenerationGroup:
		return nil, nil, p.fail(ErrNotGroup)
	}
	return nil, nil, p.fail(ErrWrongKind)
}

// Replace gives a cataloged data set other volumes.
func (c *Catalog) Replace(name string, volumes ...Volume) error {
	if err := checkVolumes(name, volumes); err != nil {
		return err
	}
	p, old, err := c.existing(name, false, DataSet)
	if err != nil {
		return err
	}
	_, blocks, err := p.c.volumes(old)
	if err != nil {
		return err
	}
	if err := p.putDataSet(volumes); err != nil {
		return err
	}
	return p.c.freeBlocks(blocks)
}

// Remove uncatalogs a data set. Its indexes stay; see Prune.
func (c *Catalog) Remove(name string) error {
	p, e, err := c.existing(name, false, DataSet)
	if err != nil {
		return err
	}
	_, blocks, err := p.c.volumes(e)
	if err != nil {
		return err
	}
	if err := p.remove(e, blocks); err != nil {
		return err
	}
	return p.countGenerations()
}

func (p *path) remove(e entry, owned []dasd.TTR) error {
	p.last().remove(e)
	if err := p.c.writeIndex(p.last()); err != nil {
		return p.explain(err)
	}
	return p.c.freeBlocks(owned)
}

// Prune deletes the empty indexes that qualify a name, but for the first and for generation groups.
func (c *Catalog) Prune(name string) error {
	for parts := strings.Split(name, "."); len(parts) > 2; {
		parts = parts[:len(parts)-1]
		err := c.deleteIndex(strings.Join(parts, "."), Index)
		if refusal := new(Error); errors.As(err, &refusal) {
			return nil
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// BuildIndex makes an index, and those above it that it lacks.
func (c *Catalog) BuildIndex(name string) error { return c.build(name, nil) }

func (c *Catalog) build(name string, group []byte) error {
	p, err := c.pathForNew(name)
	if err != nil && !strings.Contains(name, ".") {
		// A first qualifier that leads to a control volume is built there.
		if p, _ = c.walk(name, true); p == nil || p.c == c {
			return err
		}
		return p.c.build(name, group)
	}
	if err != nil {
		return err
	}
	return p.buildIndex(group)
}

// DeleteIndex deletes an index or a generation group that has no entries and no aliases.
func (c *Catalog) DeleteIndex(name string) error { return c.deleteIndex(name, Index, GenerationGroup) }

func (c *Catalog) deleteIndex(name string, kinds ...Kind) error {
	p, e, err := c.existing(name, true, kinds...)
	if err != nil {
		return err
	}
	x, err := p.c.readIndex(e.block(), false)
	if err != nil {
		return err
	}
	control, err := p.c.control(e.block(), p.c.readBlock)
	if err != nil {
		return err
	}
	if len(x.entries) > 0 || control[controlAliases] > 0 {
		return p.fail(ErrNotEmpty)
	}
	return p.remove(e, x.blocks)
}

// newFirstQualifier returns the path of a name of one qualifier that has no entry yet.
func (c *Catalog) newFirstQualifier(name string) (*path, error) {
	if strings.Contains(name, ".") {
		return nil, &Error{name, 0, ErrBadName}
	}
	return c.pathForNew(name)
}

// BuildAlias gives an index of the first level another name, in the catalog that has the index.
func (c *Catalog) BuildAlias(name, alias string) error {
	if strings.Contains(name, ".") {
		return &Error{name, 0, ErrBadName}
	}
	to, e, err := c.existing(name, true, Index)
	if err != nil {
		return err
	}
	p, err := to.c.newFirstQualifier(alias)
	if err != nil {
		return err
	}
	if err := p.put(newEntry(p.key(), e.block(), e.key()), nil); err != nil {
		return err
	}
	return p.c.countAliases(e.block(), +1)
}

// DeleteAlias removes an alias.
func (c *Catalog) DeleteAlias(alias string) error {
	p, e, err := c.existing(alias, false, Alias)
	if err != nil {
		return err
	}
	if err := p.remove(e, nil); err != nil {
		return err
	}
	return p.c.countAliases(e.block(), -1)
}

func (c *Catalog) countAliases(first dasd.TTR, change int) error {
	control, err := c.control(first, c.editBlock)
	if err == nil {
		control[controlAliases] = byte(min(max(int(control[controlAliases])+change, 0), math.MaxUint8))
	}
	return err
}

// Connect makes names with a first qualifier lead to the catalog of a control volume.
func (c *Catalog) Connect(name string, to Volume) error {
	if to.Serial == c.serial() {
		return fmt.Errorf("%s: volume %s cannot be its own control volume", name, to.Serial)
	}
	p, err := c.newFirstQualifier(name)
	if err != nil {
		return err
	}
	device := AppendVolumes(nil, []Volume{to})[2:][:2*countControlVolume]
	return p.put(newEntry(p.key(), 0, device), nil)
}

// Disconnect undoes Connect.
func (c *Catalog) Disconnect(name string) error {
	p, e, err := c.existing(name, false, ControlVolume)
	if err != nil {
		return err
	}
	return p.remove(e, nil)
}
