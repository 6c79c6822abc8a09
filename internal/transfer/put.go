package transfer

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"os360/ebcdic"
	"os360/internal/ckd"
	"os360/internal/dasd"
	"os360/internal/hostlib"
	"os360/internal/member"
	"os360/internal/record"
)

// A Putter copies from the host to a volume. After an error the caller rolls the volume back.
type Putter struct {
	Site     Site
	CodePage *ebcdic.CodePage
	// Attributes override those that a new data set gets from its source, or else FB 80.
	Attributes record.Attributes
	// Space, as far as it is set, overrides the sizes that suit the source.
	Space dasd.Space
	// Library makes a new data set partitioned even if it gets one plain file, or none.
	Library bool
	// Lost lists what a damaged source could not give.
	Lost []error
	// Warnings are about members that were stored although something is amiss.
	Warnings []error
}

// Put makes or replaces a sequential data set, or adds or replaces members. With no source it only allocates.
func (p *Putter) Put(to Name, sources ...*Source) error {
	library := p.Library || to.Member != "" || len(sources) > 1 || slices.ContainsFunc(sources, (*Source).isLibrary)
	parts, err := p.Site.Find(to.DataSet)
	switch {
	case errors.Is(err, dasd.ErrNotFound):
		return p.putNew(to, sources, library)
	case err != nil:
		return err
	case len(sources) == 0:
		return fmt.Errorf("%s %w", to.DataSet, dasd.ErrExists)
	}
	if err := p.checkExisting(parts, library); err != nil {
		return err
	}
	return p.putExisting(parts[0], to.Member, sources)
}

// putExisting lets the data set grow in large steps, and gives back what it did not need of them.
func (p *Putter) putExisting(d *dasd.DataSet, memberName string, sources []*Source) error {
	had := d.Tracks()
	d.Doubling = true
	defer func() { d.Doubling = false }()
	if err := p.fill(d, memberName, sources); err != nil || d.Tracks() == had {
		return err
	}
	secondary := d.Label().Secondary()
	step, _ := d.Volume().TracksFor(secondary, secondary.Secondary, 0)
	return d.Release(d.UsedTracks() + step)
}

func (p *Putter) checkExisting(parts []*dasd.DataSet, library bool) error {
	d := parts[0]
	has, organization := d.Label().Attributes(), d.Label().Organization()
	switch {
	case library && !isLibrary(d):
		return fmt.Errorf("%s is %w, so it cannot take members", d.Name(), dasd.ErrNotPartitioned)
	case len(parts) > 1:
		return fmt.Errorf("%s is on %d volumes, and only a job can rewrite it", d.Name(), len(parts))
	case organization.Is(dasd.Indexed | dasd.Direct | dasd.VSAM | dasd.Unmovable):
		return fmt.Errorf("%s has DSORG=%v, and only a job can rewrite it", d.Name(), organization)
	case has.Format.Kind() != 0 && override(has, p.Attributes) != has:
		return fmt.Errorf("%s exists with the attributes %v; remove it first to change them", d.Name(), has)
	case p.Space.Primary != 0 || p.Space.Secondary != 0 || p.Space.Directory != 0:
		return fmt.Errorf("%s exists; remove it first to change its space", d.Name())
	}
	return nil
}

func override(a, by record.Attributes) record.Attributes {
	return record.Attributes{Format: cmp.Or(by.Format, a.Format), Length: cmp.Or(by.Length, a.Length), BlockSize: cmp.Or(by.BlockSize, a.BlockSize)}
}

// attributesFor settles the attributes of a data set that has none yet.
func (p *Putter) attributesFor(sources []*Source, device *ckd.Device) (a record.Attributes, keyLength int, err error) {
	if len(sources) > 0 {
		if a, keyLength, err = sources[0].attributes(); err != nil {
			return a, 0, err
		}
	}
	if p.Attributes.Format != 0 && p.Attributes.Format.Kind() != a.Format.Kind() {
		a = record.Attributes{}
	}
	if a.BlockSize > device.MaxRecord || p.Attributes.Length != 0 || p.Attributes.Format != 0 {
		a.BlockSize = 0
	}
	a = completeAttributes(override(a, p.Attributes), device)
	if err := a.Check(); err != nil {
		return a, 0, err
	}
	if a.BlockSize > device.MaxRecord && !a.Format.Has(record.TrackOverflow) {
		return a, 0, fmt.Errorf("BLKSIZE=%d: a track of a %v holds %d bytes", a.BlockSize, device, device.MaxRecord)
	}
	return a, keyLength, nil
}

const (
	// usualBlockSize suits every period program: the linkage editor takes no more than 3200.
	usualBlockSize = 3120
	// usualVariableLength holds any ordinary line of text.
	usualVariableLength = 255
)

// completeAttributes fills in what is not set.
func completeAttributes(a record.Attributes, device *ckd.Device) record.Attributes {
	if a.Format.Kind() == 0 {
		a.Format |= record.Fixed | record.Blocked
	}
	block := min(usualBlockSize, device.MaxRecord)
	switch a.Format.Kind() {
	case record.Fixed:
		a.Length = cmp.Or(a.Length, ebcdic.CardLength)
		if block = block / a.Length * a.Length; block == 0 || !a.Format.Has(record.Blocked) {
			block = a.Length
		}
	case record.Variable:
		a.Length = cmp.Or(a.Length, usualVariableLength)
		if whole := a.Length + record.DescriptorLength; !a.Format.IsSpanned() && (whole > block || !a.Format.Has(record.Blocked)) {
			block = whole
		}
	default:
		block = min(device.MaxRecord, record.MaxBlock)
	}
	a.BlockSize = cmp.Or(a.BlockSize, block)
	return a
}

func (p *Putter) putNew(to Name, sources []*Source, library bool) error {
	v := p.Site.Volume
	r := dasd.Request{Name: to.DataSet, Organization: dasd.Sequential, Space: p.Space}
	var err error
	if r.Attributes, r.KeyLength, err = p.attributesFor(sources, v.Device); err != nil {
		return err
	}
	if library || r.Space.Directory > 0 {
		r.Space.Directory = cmp.Or(r.Space.Directory, directoryBlocksFor(sources))
	} else {
		r.KeyLength = 0 // a host file has no keys
	}
	r.Space.Unit = cmp.Or(r.Space.Unit, dasd.Tracks)
	if r.Space.Primary == 0 {
		// The size is not known yet, so it takes all there is and gives back the rest.
		perTrack := v.Device.RecordsPerTrack(member.NameSize, member.DirectoryBlockSize)
		r.Space.Primary, r.Space.Placement = r.Space.Directory/perTrack+1, dasd.FiveLargest
	}
	d, err := p.Site.allocate(r)
	if err != nil {
		return err
	}
	if err := p.fill(d, to.Member, sources); err != nil || p.Space.Primary != 0 {
		return err
	}
	return trim(d, p.Space.Secondary)
}

// trim frees the tracks that are not in use, and sets a secondary quantity that lets the data set grow manyfold.
func trim(d *dasd.DataSet, secondary int) error {
	_, end, err := d.FindEnd()
	if err != nil {
		return err
	}
	track, _ := dasd.SplitTTR(end)
	used := max(track+1, d.UsedTracks())
	if err := d.Release(used); err != nil {
		return err
	}
	return d.UpdateLabel(func(f *dasd.Format1) {
		f.SetSecondary(dasd.Space{Unit: dasd.Tracks, Secondary: cmp.Or(secondary, max(used/2, d.Volume().Heads))})
	})
}

// directoryBlocksFor leaves room for every name with the most user data, and for some hundreds more.
func directoryBlocksFor(sources []*Source) int {
	const fewestInBlock, spare = 3, 30
	names := len(sources)
	for _, s := range sources {
		if s.folder != nil {
			names += 2 * len(s.folder.Names()) // a file may bring aliases
		} else if s.dataSet != nil {
			names += len(s.dataSet.Entries())
		}
	}
	return names/fewestInBlock + spare
}

func (p *Putter) fill(d *dasd.DataSet, memberName string, sources []*Source) error {
	if len(sources) == 0 {
		return nil
	}
	if d.Label().Attributes().Format.Kind() == 0 {
		a, _, err := p.attributesFor(sources, d.Volume().Device)
		if err == nil {
			err = d.UpdateLabel(func(f *dasd.Format1) { f.SetAttributes(a) })
		}
		if err != nil {
			return err
		}
	}
	if !isLibrary(d) {
		return p.putSequential(d, sources[0])
	}
	if memberName != "" {
		return p.putNamed(d, memberName, sources)
	}
	if err := checkFiles(sources); err != nil {
		return err
	}
	for _, s := range sources {
		if err := p.putMembers(d, s); err != nil {
			return err
		}
	}
	return nil
}

func (p *Putter) putSequential(d *dasd.DataSet, s *Source) error {
	if keyLength, _ := d.Label().Key(); keyLength > 0 {
		return fmt.Errorf("%s has keys, which a host file cannot supply", d.Name())
	}
	if err := d.UpdateLabel(func(f *dasd.Format1) { f.SetOrganization(dasd.Sequential) }); err != nil {
		return err
	}
	return p.copy(d, s, d.WriteRecords)
}

// copy hands write the records of a source that is not a library, and notes what it lacks.
func (p *Putter) copy(d *dasd.DataSet, s *Source, write func(record.Reader) error) error {
	if s.dataSet != nil {
		for _, problem := range s.dataSet.Problems {
			p.Lost = append(p.Lost, fmt.Errorf("%s: %w", s.name, problem))
		}
	}
	return s.withRecords(d.Label().Attributes(), p.CodePage, write)
}

// putNamed stores one file or member under a name.
func (p *Putter) putNamed(d *dasd.DataSet, name string, sources []*Source) error {
	s := sources[0]
	if err := checkMemberName(name); err != nil {
		return err
	}
	if len(sources) > 1 || s.folder != nil {
		return fmt.Errorf("%v is one member, so it takes one file", Name{d.Name(), name})
	}
	if !s.isLibrary() {
		return p.putFile(d, s, member.Entry{Name: name})
	}
	m := s.dataSet.Member(name)
	if m == nil && len(s.dataSet.Members) == 1 {
		m = renamed(s.dataSet.Members[0], name)
	}
	if m == nil {
		return errors.Join(append([]error{fmt.Errorf("%s has no member %s; choose one as FILE(MEMBER)", s.name, name)}, s.dataSet.Problems...)...)
	}
	return d.CopyMember(m, s.dataSet.Attributes, true)
}

// renamed returns a member under another name, without the aliases that refer to the old one.
func renamed(m *member.Member, name string) *member.Member {
	other := *m
	other.Entries = []member.Entry{m.Entries[0]}
	other.Entries[0].Name = name
	return &other
}

func (p *Putter) putFile(d *dasd.DataSet, s *Source, entries ...member.Entry) error {
	return p.copy(d, s, func(records record.Reader) error {
		return d.WriteMember(records, true, entries...)
	})
}

// putMembers stores what a source has under its own names.
func (p *Putter) putMembers(d *dasd.DataSet, s *Source) error {
	if s.folder != nil {
		return p.putFolder(d, s)
	}
	if !s.isLibrary() {
		name, err := s.memberName()
		if err != nil {
			return err
		}
		return p.putFile(d, s, member.Entry{Name: name})
	}
	p.Lost = append(p.Lost, s.dataSet.Problems...)
	p.Warnings = append(p.Warnings, s.dataSet.Warnings...)
	for _, m := range s.dataSet.Members {
		if err := d.CopyMember(m, s.dataSet.Attributes, true); err != nil {
			return err
		}
	}
	return nil
}

func (p *Putter) putFolder(d *dasd.DataSet, folder *Source) error {
	if err := checkFolder(folder.name); err != nil {
		return err
	}
	for _, name := range folder.folder.Names() {
		s, err := folder.file(name)
		if err != nil {
			return err
		}
		entries, err := folder.folder.Manifest().EntriesOf(name)
		switch {
		case err != nil:
		case s.isLibrary():
			err = p.putMembers(d, s)
		default:
			err = p.putFile(d, s, entries...)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// checkFiles refuses files of which one would replace another.
func checkFiles(sources []*Source) error {
	seen := make(map[string]string)
	for _, s := range sources {
		if s.isLibrary() {
			continue
		}
		name, err := s.memberName()
		if err != nil {
			return err
		}
		if other, taken := seen[name]; taken {
			return fmt.Errorf("%s and %s would both be the member %s", other, s.name, name)
		}
		seen[name] = s.name
	}
	return nil
}

// checkFolder refuses a folder in which a file would be left out, or get a name that is not a member's.
func checkFolder(path string) error {
	files, err := os.ReadDir(path)
	seen := make(map[string]string)
	for _, f := range files {
		stem, _, _ := strings.Cut(strings.ToUpper(f.Name()), ".")
		switch {
		case stem == "":
		case f.IsDir():
			return fmt.Errorf("%s holds the folder %s, which cannot be a member", path, f.Name())
		case seen[stem] != "":
			return fmt.Errorf("%s holds %s and %s, which would be the same member", path, seen[stem], f.Name())
		case !strings.Contains(stem, "%") && (len(stem) > member.NameSize || hostlib.FileName("A"+stem) != "A"+stem && !member.ValidName(stem)):
			return fmt.Errorf("%s holds %s: %w", path, f.Name(), checkMemberName(stem))
		}
		seen[stem] = f.Name()
	}
	return err
}
