package access

import (
	"errors"
	"regexp"
	"strconv"
	"strings"

	"os360/ebcdic"
	"os360/internal/abend"
	"os360/internal/block"
	"os360/internal/catalog"
	"os360/internal/dasd"
	"os360/internal/guest"
	"os360/internal/member"
)

// The flags of a list for LOCATE, CATALOG and INDEX.
const (
	onControlVolume = 0x800000
	addName         = 0x200000
	replaceName     = 0x100000
	removeName      = 0x080000
	readCatalog     = 0x020000
	buildIndex      = 0x004000
	buildGroup      = 0x002000
	buildAlias      = 0x001000
	connectCatalog  = 0x000800
	deleteIndex     = 0x000400
	deleteAlias     = 0x000100
	dropCatalog     = 0x000080
	scratchOldest   = 0x000040
	emptyWhenFull   = 0x000008

	changesCatalog = addName | replaceName | removeName | buildIndex | buildGroup | buildAlias |
		connectCatalog | deleteIndex | deleteAlias | dropCatalog
)

// catalog is SVC 26: LOCATE, CATALOG and INDEX.
func (s *Step) catalog(t guest.Task) error {
	l, err := listOf(t)
	if err != nil {
		return err
	}
	serial := s.residence()
	if l.flags&onControlVolume != 0 {
		serial = l.name(2, serialSize)
	}
	u, err := s.diskUnit(serial)
	if err != nil {
		return returnCode(t, 4)
	}
	c, err := catalog.Open(u.disk, s.config.System.Disk)
	if err != nil {
		return returnCode(t, 4)
	}
	if l.flags&changesCatalog == 0 {
		return locate(l, c, serial)
	}
	err = s.changeCatalog(l, c)
	if abend.As(err) != nil {
		return err
	}
	code := changeCode(err)
	if code == 8 {
		t.Registers()[1] = locateCode(t, err)
	}
	return returnCode(t, code)
}

// The area of LOCATE: a volume list of at most 20, the TTR of the block with
// the rest of it, and the serial of the catalog's volume.
const (
	locateVolumes = 20
	locateNext    = 252
	locateSerial  = 259
	locateSize    = 265
)

var relativeGeneration = regexp.MustCompile(`^(.*)\(([+-]?\d{1,3})\)$`)

func locate(l camlst, c *catalog.Catalog, serial string) error {
	t, area := l.t, make([]byte, locateSize)
	var err error
	if l.flags&readCatalog != 0 {
		var data []byte
		data, err = c.Block(member.GetTTR(t.Storage().Bytes(l.address(1), member.TTRSize)))
		copy(area, data)
	} else {
		serial, err = locateName(l, c, area)
	}
	if abend.As(err) != nil {
		return err
	}
	code := locateCode(t, err)
	if code != 0 && !errors.Is(err, catalog.ErrIsIndex) {
		return returnCode(t, code)
	}
	block.Text(area[locateSerial:]).Set(serial)
	return firstError(t.Store(l.address(3), area), returnCode(t, code))
}

// locateName fills the area for a name. A relative generation is replaced by its full name.
func locateName(l camlst, c *catalog.Catalog, area []byte) (serial string, err error) {
	name := l.name(1, dasd.NameSize)
	if m := relativeGeneration.FindStringSubmatch(name); m != nil {
		n, _ := strconv.Atoi(m[2])
		if name, err = c.Generation(m[1], n); err != nil {
			return "", err
		}
		if err := l.t.Store(l.address(1), ebcdic.Pad(ebcdic.Bytes(name), dasd.NameSize)); err != nil || n > 0 {
			return "", err
		}
	}
	entry, err := c.Locate(name)
	if entry.Block != 0 && (errors.Is(err, catalog.ErrIsIndex) || len(entry.Volumes) > locateVolumes) {
		data, _ := c.Block(entry.Block)
		copy(area, data)
	} else {
		copy(area[:locateNext], catalog.AppendVolumes(nil, entry.Volumes))
	}
	return entry.Catalog, err
}

// locateCode returns LOCATE's code, and puts in register 0 the number of qualifiers found.
func locateCode(t guest.Task, err error) uint32 {
	if e, ok := errors.AsType[*catalog.Error](err); ok {
		t.Registers()[0] = uint32(e.Levels)
	}
	switch {
	case err == nil, errors.Is(err, catalog.ErrExists):
		return 0
	case errors.Is(err, catalog.ErrNotMounted):
		return 4
	case errors.Is(err, catalog.ErrIsIndex):
		return 12
	case errors.Is(err, catalog.ErrNotIndex):
		return 16
	case errors.Is(err, catalog.ErrBadName):
		return 20
	case errors.As(err, new(*catalog.Error)):
		return 8
	}
	return 24
}

func changeCode(err error) uint32 {
	switch {
	case err == nil:
		return 0
	case errors.Is(err, catalog.ErrNotMounted):
		return 4
	case errors.Is(err, catalog.ErrNotEmpty):
		return 12
	case errors.Is(err, catalog.ErrCatalogFull):
		return 20
	case errors.As(err, new(*catalog.Error)):
		return 8
	}
	return 28
}

func (s *Step) changeCatalog(l camlst, c *catalog.Catalog) error {
	name := l.name(1, dasd.NameSize)
	switch has := func(flag uint32) bool { return l.flags&flag != 0 }; {
	case has(addName | replaceName):
		list, err := l.volumeList()
		if err != nil {
			return err
		}
		if has(replaceName) {
			return c.Replace(name, catalog.ParseVolumes(list)...)
		}
		return s.addToCatalog(c, name, catalog.ParseVolumes(list))
	case has(removeName):
		if err := c.Remove(name); err != nil || !has(deleteIndex) {
			return err
		}
		return c.Prune(name)
	case has(buildIndex):
		return c.BuildIndex(name)
	case has(buildGroup):
		return c.BuildGroup(name, catalog.Group{Limit: l.count, Empty: has(emptyWhenFull), Delete: has(scratchOldest)})
	case has(deleteIndex):
		return c.DeleteIndex(name)
	}
	name = l.name(1, member.NameSize)
	switch {
	case l.flags&buildAlias != 0:
		return c.BuildAlias(name, l.name(3, member.NameSize))
	case l.flags&connectCatalog != 0:
		entry := l.t.Storage().Bytes(l.address(3), wordSize+serialSize)
		return c.Connect(name, catalog.Volume{Device: (*block.Word)(entry).Get(), Serial: ebcdic.Field(entry[wordSize:])})
	case l.flags&deleteAlias != 0:
		return c.DeleteAlias(name)
	}
	return c.Disconnect(name)
}

// addToCatalog also scratches the generations that go, if their group says so.
func (s *Step) addToCatalog(c *catalog.Catalog, name string, volumes []catalog.Volume) error {
	dropped, err := c.Add(name, volumes...)
	if err != nil || len(dropped) == 0 {
		return err
	}
	group, err := c.Lookup(name[:strings.LastIndexByte(name, '.')])
	if err != nil || !group.Group.Delete {
		return err
	}
	for _, entry := range dropped {
		for _, v := range entry.Volumes {
			if set, missing := s.findDataSet(v.Serial, entry.Name); missing == nil && !s.usesDataSet(set) {
				err = firstError(err, set.Volume().Scratch(entry.Name))
			}
		}
	}
	return err
}
