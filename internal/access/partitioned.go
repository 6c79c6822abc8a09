package access

import (
	"bytes"
	"errors"
	"slices"

	"os360/ebcdic"
	"os360/internal/block"
	"os360/internal/dasd"
	"os360/internal/guest"
	"os360/internal/member"
	"os360/internal/storage"
)

// showMemberStart sets DCBRELAD to where the member begins, or will.
func (d *openDCB) showMemberStart() {
	on, ok := d.device.(*disk)
	if !ok || !on.inMembers() || !d.partitioned() {
		return
	}
	start := on.begun
	if start == 0 {
		start = on.last + 1
	}
	d.dcb.MemberStart().Set(uint32(start)<<8 | uint32(max(slices.Index(d.library, on), 0)))
}

// findAt positions at the TTRK of a member.
func (d *openDCB) findAt(ttrk uint32) error {
	b, isBasic := d.method.(*basic)
	if isBasic {
		b.purge()
		b.badPoint = nil
	}
	if k := int(byte(ttrk)); k < len(d.library) {
		d.device, d.unit = d.library[k], d.library[k].f.unit
	} else if isBasic && len(d.library) > 0 {
		b.badPoint = noRecord("FIND names library %d of a concatenation of %d", k, len(d.library))
	}
	if d.form.sequential {
		if err := d.extendTo(0); err != nil {
			return err
		}
		d.dcb.MemberStart().Set(ttrk)
	}
	if on, ok := d.device.(*disk); ok && ttrk>>8 != 0 {
		on.first = dasd.TTR(ttrk>>8) - 1
	}
	return firstError(d.point(ttrk&^0xFF), d.showPosition())
}

// Return codes of BLDL, FIND and STOW.
const (
	nameExists    = 4 // STOW
	nameMissing   = 4 // BLDL and FIND
	directoryBad  = 8
	stowMissing   = 8
	stowFull      = 12
	stowBad       = 16
	stowNotOutput = 20
)

// bldlOrFind is BLDL or, if register 1 is complemented, FIND by name.
func (s *Step) bldlOrFind(t guest.Task) error {
	at, find := signedAddress(t, 1)
	libraries, err := s.searched(t, at)
	if err != nil {
		return err
	}
	if libraries == nil {
		t.Registers()[0] = 8
		return returnCode(t, directoryBad)
	}
	if !find {
		return buildList(t, libraries)
	}
	name, err := t.Fetch(addressIn(t, 0), member.NameSize)
	if err != nil {
		return err
	}
	t.Registers()[0] = 0
	m, found, err := libraries[0].Find(ebcdic.Field(name))
	switch {
	case err != nil:
		return returnCode(t, directoryBad)
	case !found || at == 0:
		return returnCode(t, nameMissing)
	}
	d := s.dcbs[at]
	d.caller = t
	return firstError(d.findAt(uint32(m.TTR)<<8|uint32(m.Index)), returnCode(t, 0))
}

// A searchedLibrary is a library with the byte by which a BLDL entry says that it came from there.
type searchedLibrary struct {
	*Library
	source byte
}

const privateLibrary, linkLibrary, jobLibrary = 0, 1, 2

// searched returns the libraries that BLDL searches for a DCB, which may be 0.
// It returns nil for a DCB that is not open.
func (s *Step) searched(t guest.Task, dcb storage.Addr) ([]searchedLibrary, error) {
	if dcb != 0 {
		l, err := s.LibraryOf(dcb)
		if err != nil {
			return nil, nil
		}
		return []searchedLibrary{{l, privateLibrary}}, nil
	}
	libraries := []searchedLibrary{}
	own, err := s.JobLibrary()
	if task := t.TaskLibrary(); task != 0 && err == nil {
		if l, err := s.LibraryOf(task); err == nil {
			libraries = append(libraries, searchedLibrary{l, jobLibrary})
		}
	}
	if own != nil {
		libraries = append(libraries, searchedLibrary{own, jobLibrary + byte(len(libraries))})
	}
	system, linkErr := s.LinkList()
	if system != nil {
		libraries = append(libraries, searchedLibrary{system, linkLibrary})
	}
	if len(libraries) == 0 {
		libraries = append(libraries, searchedLibrary{Library: &Library{new(file)}})
	}
	return libraries, firstError(err, linkErr)
}

// A BLDL entry is a directory entry with two bytes after the TTR: the library's
// place in its concatenation, and its source.
const (
	entryTTR   = member.NameSize
	entryPlace = entryTTR + member.TTRSize
)

// buildList fills the list that register 0 points at: a count, the length of an entry, and the entries.
func buildList(t guest.Task, libraries []searchedLibrary) error {
	list := addressIn(t, 0)
	head, err := t.Fetch(list, wordSize)
	if err != nil {
		return err
	}
	count, size := (*block.Half)(head).Get(), (*block.Half)(head[2:]).Get()
	if size < member.EntrySize {
		t.Registers()[0] = 0
		return returnCode(t, directoryBad)
	}
	code := uint32(0)
	for i := range count {
		entry, err := t.Modify(list.Add(wordSize+i*size), size)
		if err != nil {
			return err
		}
		code = max(code, fillEntry(entry, libraries))
	}
	t.Registers()[0] = 0
	return returnCode(t, code)
}

func fillEntry(entry []byte, libraries []searchedLibrary) uint32 {
	for _, l := range libraries {
		m, found, err := l.Find(ebcdic.Field(entry[:member.NameSize]))
		if err != nil {
			return directoryBad
		}
		if found {
			copy(entry, slices.Insert(m.Append(nil), entryPlace, byte(m.Index), l.source))
			return 0
		}
	}
	entry[entryPlace-1] = 0 // R of the TTR
	return nameMissing
}

// stow is STOW. The signs of registers 0 and 1 choose add, replace, delete or rename.
func (s *Step) stow(t guest.Task) error {
	at, replaces := signedAddress(t, 1)
	area, removes := signedAddress(t, 0)
	t.Registers()[0] = 0
	d := s.dcbs[at]
	if d == nil || !d.mode.writes() {
		return returnCode(t, stowNotOutput)
	}
	d.caller = t
	on, ok := d.device.(*disk)
	switch {
	case d.unit == nil:
		return returnCode(t, 0)
	case !ok || !on.isLibrary():
		return returnCode(t, stowNotOutput)
	}
	code, err := d.changeDirectory(t, on, area, replaces, removes)
	switch {
	case errors.Is(err, dasd.ErrExists):
		code = nameExists
	case errors.Is(err, dasd.ErrNotFound):
		code = stowMissing
	case errors.Is(err, dasd.ErrDirectoryFull):
		code = stowFull
	case asIOError(err) != nil:
		code = stowBad
	case err != nil:
		return err
	}
	return firstError(d.showPosition(), returnCode(t, code))
}

func (d *openDCB) changeDirectory(t guest.Task, on *disk, area storage.Addr, replaces, removes bool) (uint32, error) {
	if err := on.set.Volume().CheckWritable(); err != nil {
		return 0, rejected("%v", err)
	}
	if on.staged != nil && (removes || area == 0) {
		return 0, rejected("no file of a host folder is deleted or renamed")
	}
	if area == 0 {
		return 0, emptyDirectory(on.set)
	}
	size := member.EntrySize
	if removes {
		size = member.NameSize + member.NameSize*btoi(replaces)
	}
	names, err := t.Fetch(area, size)
	if err != nil {
		return 0, err
	}
	name := ebcdic.Field(names[:member.NameSize])
	switch {
	case removes && replaces:
		return 0, on.set.RenameMember(name, ebcdic.Field(names[member.NameSize:]))
	case removes:
		return 0, on.set.DeleteMember(name)
	}
	entry, _, _ := member.ParseEntry(t.Storage().Bytes(area, member.EntrySize+member.MaxUserData))
	entry.Data = bytes.Clone(entry.Data)
	_, missing := on.set.Find(name)
	if err := d.addEntry(t, on, area, entry, replaces); err != nil || !replaces || missing == nil {
		return 0, err
	}
	return stowMissing, nil
}

// addEntry stows an entry. An alias has the TTR that the program gives; a
// member's own name has that of what was written, or else that in DCBRELAD.
func (d *openDCB) addEntry(t guest.Task, on *disk, area storage.Addr, entry member.Entry, replace bool) error {
	if err := d.method.flush(paused); err != nil {
		return err
	}
	if !entry.Alias {
		entry.TTR = 0
		if start := dasd.TTR(d.dcb.MemberStart().Get() >> 8); d.partitioned() && (start <= on.last && on.begun == 0 || d.mode == update) {
			entry.TTR = start
		}
	}
	if err := on.stow(entry, replace); err != nil {
		return err
	}
	if d.form.sequential {
		*d.dcb.Conditions2() |= block.DCBStowed
		d.dcb.TrackBalance().Set(on.balance())
	}
	d.wrote = false
	if d.mode != update {
		d.showMemberStart()
	}
	stowed, err := on.set.Find(entry.Name)
	if err != nil {
		return err
	}
	var ttr [member.TTRSize]byte
	stowed.TTR.Put(ttr[:])
	return t.Store(area.Add(entryTTR), ttr[:])
}

func emptyDirectory(set *dasd.DataSet) error {
	entries, err := set.Members()
	for _, e := range slices.Backward(entries) {
		err = firstError(err, set.DeleteMember(e.Name))
	}
	return err
}

func btoi(b bool) int {
	if b {
		return 1
	}
	return 0
}
