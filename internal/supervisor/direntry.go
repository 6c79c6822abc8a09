package supervisor

import (
	"bytes"
	"slices"

	"os360/internal/abend"
	"os360/internal/access"
	"os360/internal/loadmod"
	"os360/internal/member"
	"os360/internal/nucleus"
	"os360/internal/storage"
)

// A directoryEntry is the operand of DE=: an entry as BLDL gave it, or as the
// program has changed it since.
type directoryEntry struct {
	access.Member
	source byte // of the libraries that BLDL searches without a DCB
}

const (
	// BLDL puts two bytes after the TTR: the place in the concatenation, and the source.
	entryPlaceOffset = member.NameSize + member.TTRSize
	entryDataOffset  = member.EntrySize + 2
	// entrySize is what a program must allow. BLDL cuts off what does not fit.
	entrySize = 58
	// attributesInData is where the user data of a load module has its attributes.
	attributesInData = 8

	sourcePrivate, sourceLinkList, sourceFirstOwn = 0, 1, 2
)

func (t *task) directoryEntryAt(at storage.Addr) (*directoryEntry, error) {
	head, err := t.parameters(at, entryDataOffset, 0x206)
	if err != nil {
		return nil, err
	}
	stored := slices.Concat(head[:entryPlaceOffset], head[entryPlaceOffset+2:])
	size := member.StoredSize(stored) - member.EntrySize
	data, err := t.parameters(at.Add(entryDataOffset), min(size, entrySize-entryDataOffset), 0x206)
	if err != nil {
		return nil, err
	}
	entry, _, err := member.ParseEntry(slices.Concat(stored, data, make([]byte, size)))
	return &directoryEntry{access.Member{Entry: entry, Index: int(head[entryPlaceOffset])}, head[entryPlaceOffset+1]}, err
}

// sourcesOfEntry searches no directory. Only a module of the link list may be resident.
func (t *task) sourcesOfEntry(request programRequest) []source {
	m, e := t.m, request.entry
	inLibrary := func(string) (*found, error) {
		library, isLinkList, err := t.libraryOfEntry(request)
		if err != nil || library == nil || e.TTR&0xFF == 0 {
			return nil, err
		}
		return m.foundByEntry(library, e.Member, isLinkList, request.byAuthorized)
	}
	if e.source == sourceLinkList && !m.runs(nucleus.PCP) {
		return []source{m.inLinkPack, inLibrary}
	}
	return []source{inLibrary}
}

// libraryOfEntry counts the libraries as BLDL does: a task library, if there is one, comes first.
func (t *task) libraryOfEntry(request programRequest) (library *access.Library, isLinkList bool, err error) {
	m, source := t.m, request.entry.source
	searcher := t
	if request.forAttach && t.parent != nil {
		searcher = t.parent // which issued the BLDL
	}
	switch {
	case source == sourceLinkList:
	case source == sourcePrivate && request.dcb != 0:
		library, err = m.libraryOf(request.dcb)
	case source <= sourceFirstOwn && searcher.library != 0:
		library, err = m.libraryOf(searcher.library)
	default:
		library, err = m.step.Data.JobLibrary()
	}
	if library != nil || err != nil {
		return library, false, err
	}
	library, err = m.step.Data.LinkList()
	return library, true, err
}

// foundByEntry believes an entry of the program's own making, but the copy that
// it leads to will not serve an authorized caller unless such a caller made it.
func (m *machine) foundByEntry(library *access.Library, given access.Member, trusted, byAuthorized bool) (*found, error) {
	unreadable := func(err error) error {
		return abend.New(0x106, 0x0F, "the directory entry given for %s leads to no module: %v", given.Name, err)
	}
	if n := len(library.Places()); given.Index >= n {
		return nil, abend.New(0x106, 0x0F, "the directory entry given for %s names library %d of a concatenation of %d", given.Name, given.Index+1, n)
	}
	f, err := m.foundIn(library, given, trusted)
	if err != nil {
		return nil, err
	}
	if current, ok, _ := library.Find(given.Name); ok && sameEntry(current, given) {
		attributes := f.directory.Attributes
		if f, err = m.foundIn(library, current, trusted); err != nil {
			return nil, err
		}
		f.directory.Attributes &^= reusability &^ attributes
		return f, nil
	}
	if !byAuthorized && f.origin.distrust == "" {
		f.origin.distrust = "it was fetched by a directory entry that its library does not have"
	}
	read := f.read
	f.read = func() (*loadmod.Module, error) {
		text, err := read()
		if abend.As(err) != nil {
			err = unreadable(err)
		}
		return text, err
	}
	return f, nil
}

const reusability = loadmod.Reenterable | loadmod.Reusable

// sameEntry disregards the reusability that a program has turned off, and what BLDL may have cut off.
func sameEntry(current, given access.Member) bool {
	n := min(len(current.Data), entrySize-entryDataOffset)
	if current.Index != given.Index || current.TTR != given.TTR || len(current.Data) != len(given.Data) {
		return false
	}
	data := bytes.Clone(given.Data[:n])
	data[attributesInData] |= current.Data[attributesInData] & byte(reusability>>8)
	return bytes.Equal(data, current.Data[:n])
}
