package access

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"os360/internal/abend"
	"os360/internal/block"
	"os360/internal/dasd"
	"os360/internal/member"
	"os360/internal/record"
	"os360/internal/storage"
)

// A Library is a partitioned data set, or a concatenation of them.
type Library struct{ f *file }

// A Member is a directory entry, and the place of its data set in the concatenation.
type Member struct {
	member.Entry
	Index int
}

// A Place names a data set on a volume.
type Place struct{ DataSet, Volume string }

// Errors of Store.
var (
	ErrMemberExists  = errors.New("the member is already in the directory")
	ErrDirectoryFull = dasd.ErrDirectoryFull
)

func asLibrary(f *file, err error) (*Library, error) {
	if err != nil {
		return nil, err
	}
	return &Library{f}, nil
}

// OpenLibrary opens a DD statement as a library to be read. A member that the
// statement names is ignored, and a dummy is an empty library.
func (s *Step) OpenLibrary(ddname string, o Options) (*Library, error) {
	return asLibrary(s.openFor(ddname, request{mode: input, organization: block.Partitioned}, o))
}

// OpenOutputLibrary opens a DD statement as a library to be read and written.
// Undefined records get a track's length as their block size, if nothing gives one.
func (s *Step) OpenOutputLibrary(ddname string, o Options) (*Library, error) {
	return asLibrary(s.openFor(ddname, request{mode: outIn, organization: block.Partitioned}, o))
}

// Partitioned reports whether a DD statement's data set is a library, without opening it.
func (s *Step) Partitioned(dd *DD) bool {
	switch {
	case dd.Medium == Host && !dd.Host.isStream():
		info, err := os.Stat(dd.Host.Path)
		return err == nil && info.IsDir() || isPacked(dd.Host.Path)
	case dd.Medium == Disk && len(dd.Volumes) > 0:
		set, err := s.findDataSet(dd.Volumes[0], dd.DataSet())
		return err == nil && set.Label().Organization().Is(dasd.Partitioned)
	}
	return false
}

// ProgramDD names the statement that the scheduler makes for PGM=*.step.dd.
const ProgramDD = "PGM=*.DD"

// JobLibrary returns STEPLIB, or else JOBLIB, after the library of ProgramDD; or nil.
func (s *Step) JobLibrary() (*Library, error) {
	dds := s.DD("STEPLIB")
	if dds == nil {
		dds = s.DD("JOBLIB")
	}
	return s.programLibrary("job library", func() []*DD { return slices.Concat(s.DD(ProgramDD), dds) })
}

// LinkList returns the system's libraries of programs, or nil without a system.
func (s *Step) LinkList() (*Library, error) {
	if s.config.System == nil {
		return nil, nil
	}
	return s.programLibrary("link list", func() []*DD { return s.systemDDs(s.config.System.Parameters.LinkList...) })
}

// SystemLibrary returns a cataloged library, or nil if there is none.
func (s *Step) SystemLibrary(name string) (*Library, error) {
	return s.programLibrary(name, func() []*DD { return s.systemDDs(name) })
}

// programLibrary opens a library once for the step. Nobody need close it.
func (s *Step) programLibrary(key string, find func() []*DD) (l *Library, err error) {
	l, known := s.libraries[key]
	if known {
		return l, nil
	}
	if dds := find(); len(dds) > 0 {
		if l, err = asLibrary(s.openDDs(dds, request{mode: input, organization: block.Partitioned}, Options{})); err != nil {
			return nil, err
		}
	}
	s.libraries[key] = l
	return l, nil
}

// systemDDs makes a concatenation of those of the data sets that exist.
func (s *Step) systemDDs(names ...string) (dds []*DD) {
	for _, name := range names {
		if s.config.System == nil {
			break
		}
		if set, err := s.config.System.SystemDataSet(name); err == nil {
			dds = append(dds, NewDD("LINKLIB", Disk, set.Name(), set.Volume().Serial()))
		}
	}
	return dds
}

// LibraryOf returns the library on which a guest's DCB is open.
func (s *Step) LibraryOf(dcb storage.Addr) (*Library, error) {
	d := s.dcbs[storage.AddrOf(uint32(dcb))]
	if d == nil {
		return nil, abend.New(abendNoModule, reasonNotOpen, "the DCB at %v is not open", dcb)
	}
	if on, ok := d.device.(*disk); ok && d.library == nil && on.isLibrary() {
		d.library = []*disk{on} // opened for EXCP, or as sequential
	}
	return &Library{d.file}, nil
}

// Program fetch ends so when it is given a DCB that is not open.
const abendNoModule, reasonNotOpen = 0x806, 0x08

// Places lists the data sets of the concatenation.
func (l *Library) Places() []Place {
	places := make([]Place, len(l.f.library))
	for i, d := range l.f.library {
		places[i] = Place{d.set.Name(), d.set.Volume().Serial()}
		if d.staged != nil {
			places[i] = Place{DataSet: d.f.dd.Host.Path}
		}
	}
	return places
}

// Attributes returns the result of the merge.
func (l *Library) Attributes() record.Attributes { return l.f.Attributes }

// DataSet returns a data set of the concatenation, for work on its tracks and directory.
func (l *Library) DataSet(index int) *dasd.DataSet { return l.f.library[index].set }

// Find looks a name up in each directory in turn.
func (l *Library) Find(name string) (m Member, found bool, err error) {
	for i, d := range l.f.library {
		switch entry, err := d.set.Find(name); {
		case err == nil:
			return Member{entry, i}, true, nil
		case !errors.Is(err, dasd.ErrNotFound):
			return m, false, d.f.fail(failDirectory, "%v", err)
		}
	}
	return m, false, nil
}

// Members lists each directory in turn.
func (l *Library) Members() ([]Member, error) {
	var members []Member
	for i, d := range l.f.library {
		entries, err := d.set.Members()
		if err != nil {
			return nil, d.f.fail(failDirectory, "%v", err)
		}
		for _, entry := range entries {
			members = append(members, Member{entry, i})
		}
	}
	return members, nil
}

// next returns a function that reads a member's blocks, apart from any other position.
func (l *Library) next(m Member) func() (member.Block, error) {
	if m.Index < 0 || m.Index >= len(l.f.library) {
		return func() (member.Block, error) {
			return member.Block{}, l.f.fail(failIO, "the concatenation has no library number %d", m.Index)
		}
	}
	d := l.f.library[m.Index]
	blocks, invalid := d.set.ReadBlocks(m.TTR), d.set.CheckEntry(m.Entry)
	return func() (b member.Block, err error) {
		if err = invalid; err == nil {
			b, err = blocks.Next()
		}
		if err == nil {
			err = d.f.transfer("READ")
		}
		if err != nil && err != io.EOF {
			err = d.f.fail(failIO, "member %s: %v", m.Name, err)
		}
		return b, err
	}
}

// Blocks reads a member's blocks.
func (l *Library) Blocks(m Member) record.Reader {
	next := l.next(m)
	return record.ReaderFunc(func() ([]byte, error) {
		b, err := next()
		return b.Data, err
	})
}

// Records reads a member's logical records, as its own library's label describes them.
func (l *Library) Records(m Member) record.Reader {
	a := l.f.Attributes
	if m.Index > 0 && m.Index < len(l.f.library) {
		a = fillGaps(l.f.library[m.Index].set.Label().Attributes(), a)
	}
	records := record.NewDeblocker(l.Blocks(m), a)
	return record.ReaderFunc(func() ([]byte, error) {
		data, err := records.Read()
		if err != nil && err != io.EOF && abend.As(err) == nil {
			err = l.f.fail(failIO, "member %s: %v", m.Name, err)
		}
		return data, err
	})
}

// Load reads a whole member, with the TTRs in its entry turned into block numbers.
func (l *Library) Load(m Member) (*member.Member, error) {
	var blocks []member.Block
	for next, size := l.next(m), 0; size <= maxLoaded; {
		b, err := next()
		if err == io.EOF {
			loaded, err := member.Gather([]member.Entry{m.Entry}, blocks)
			if err != nil {
				return nil, l.f.fail(failIO, "%v", err)
			}
			return loaded, nil
		} else if err != nil {
			return nil, err
		}
		blocks, size = append(blocks, member.Block{TTR: b.TTR, Key: bytes.Clone(b.Key), Data: bytes.Clone(b.Data)}), size+len(b.Data)
	}
	return nil, l.f.fail(failIO, "member %s is larger than the limit of %d MiB", m.Name, maxLoaded>>20)
}

// maxLoaded bounds a member held in memory, at four times all of storage.
const maxLoaded = 4 * storage.Size

// Store writes a member and stows its names. It reports whether its own name
// replaced an entry. Without replace, a name that exists gives ErrMemberExists.
func (l *Library) Store(m *member.Member, replace bool) (replaced bool, err error) {
	f := l.f
	d, onDisk := f.device.(*disk)
	if !f.mode.creates() {
		return false, f.fail(failNoOutputMacro, "the library is open for reading")
	} else if !onDisk {
		return false, nil
	}
	for i, e := range m.Entries {
		_, err := d.set.Find(e.Name)
		if err == nil && !replace {
			return false, fmt.Errorf("%s: %w", e.Name, ErrMemberExists)
		}
		replaced = replaced || err == nil && i == 0
	}
	entries, err := m.Place(func(key, data []byte) (member.TTR, error) {
		if len(data) == 0 {
			err := d.endMember()
			return d.last, err
		}
		err := f.write(key, data)
		return d.noted, err
	})
	if err == nil {
		err = d.set.Stow(true, entries...)
	}
	if err == nil && d.staged != nil {
		d.staged.changed(entries[0].TTR)
	}
	return replaced, f.unhandled(err)
}

// Close ends the use of the library.
func (l *Library) Close() error { return l.f.close(closed) }
