package hostlib

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"os360/ebcdic"
	"os360/internal/member"
	"os360/internal/record"
)

// A Library is a partitioned data set, or a folder in which each file is the
// member of its name, in capitals and up to the first period.
type Library struct {
	// Prefer lists file extensions, such as ".obj", in the order in which they
	// count when several files in a folder give the same name.
	Prefer []string

	item     *Item
	codePage *ebcdic.CodePage
	members  map[string]*member.Member
	entries  []folderEntry // in the order of their members
	manifest Manifest
	aliases  map[string]string // from the manifest
}

// Open returns the library at path, whose text files are read in a code page.
func Open(path string, cp *ebcdic.CodePage) (*Library, error) {
	it, err := Resolve(path)
	if err == nil {
		it, err = it.Unwrap()
	}
	if err != nil {
		return nil, err
	}
	l, err := it.Library()
	if err == nil {
		l.codePage = cp
	}
	return l, err
}

// OpenMacros is Open for a library that the assembler searches.
func OpenMacros(path string, cp *ebcdic.CodePage) (*Library, error) {
	l, err := Open(path, cp)
	if err == nil {
		l.Prefer = []string{".mac", ".cpy", ".copy", "", ".asm"}
	}
	return l, err
}

// Library returns the members of an item that IsLibrary.
func (it *Item) Library() (*Library, error) {
	if !it.IsLibrary() {
		return nil, fmt.Errorf("%s is not a library: that is a folder, or a partitioned data set in a transmit file or on a tape or volume", it.Name)
	}
	l := &Library{Prefer: []string{"", ".mac", ".cpy", ".copy"}, item: it, members: map[string]*member.Member{}}
	if !it.Folder {
		for _, m := range it.DataSet.Members {
			for _, e := range m.Entries {
				l.members[e.Name] = m
			}
		}
		return l, nil
	}
	return l, l.listFolder()
}

// A folderEntry is a file, and the member that its name gives.
type folderEntry struct{ member, file string }

func (e folderEntry) compare(member string) int { return strings.Compare(e.member, member) }

// listFolder is written for speed, as every assembly lists its macro libraries.
func (l *Library) listFolder() error {
	folder, err := os.Open(l.item.Name)
	if err != nil {
		return err
	}
	defer folder.Close()
	files, err := folder.ReadDir(-1)
	l.entries = make([]folderEntry, 0, len(files))
	for _, f := range files {
		if name, _, _ := strings.Cut(f.Name(), "."); name != "" && !f.IsDir() {
			l.entries = append(l.entries, folderEntry{memberName(name), f.Name()})
		} else if f.Name() == ManifestName && err == nil {
			l.manifest, err = ReadManifest(l.item.Name)
			l.aliases = l.manifest.aliases()
		}
	}
	slices.SortFunc(l.entries, func(a, b folderEntry) int { return a.compare(b.member) })
	return err
}

// files returns, in order, the files that give a name.
func (l *Library) files(name string) (files []string) {
	at, _ := slices.BinarySearchFunc(l.entries, name, folderEntry.compare)
	for ; at < len(l.entries) && l.entries[at].member == name; at++ {
		files = append(files, l.entries[at].file)
	}
	slices.Sort(files)
	return files
}

// filesOf returns the files that may be a member, or the member of an alias.
func (l *Library) filesOf(name string) []string {
	if files := l.files(name); files != nil {
		return files
	}
	return l.files(l.aliases[name])
}

// Manifest returns a folder's manifest, which is empty if it has none.
func (l *Library) Manifest() Manifest { return l.manifest }

// Name returns the library's path.
func (l *Library) Name() string { return l.item.Name }

// Names returns, in a directory's order, the names of a data set's members and
// aliases or of a folder's files.
func (l *Library) Names() []string {
	names := slices.Collect(maps.Keys(l.members))
	for _, e := range l.entries {
		names = append(names, e.member)
	}
	names = slices.Compact(names)
	slices.SortFunc(names, member.CompareNames)
	return names
}

// Problems returns what kept members of a damaged library from being read.
func (l *Library) Problems() []error {
	if l.item.Folder {
		return nil
	}
	return l.item.DataSet.Problems
}

// Find returns a member, or an error that wraps ErrNotFound.
func (l *Library) Find(name string) (*Item, error) {
	if m := l.members[name]; m != nil {
		return &Item{Name: within(l.item.Name, name), DataSet: l.item.DataSet, Member: m}, nil
	}
	if l.filesOf(name) == nil {
		return nil, fmt.Errorf("%s: member %s is %w", l.item.Name, name, ErrNotFound)
	}
	return ReadFile(l.Path(name))
}

// Path returns what messages call a member: its file, if the library is a folder.
func (l *Library) Path(name string) string {
	files := l.filesOf(name)
	if files == nil {
		return within(l.item.Name, name)
	}
	rank := func(file string) uint { return uint(slices.Index(l.Prefer, strings.ToLower(filepath.Ext(file)))) }
	best := files[0]
	for _, file := range files {
		if rank(file) < rank(best) {
			best = file
		}
	}
	return filepath.Join(l.item.Name, best)
}

// Records returns the logical records of a member, or the lines of its file as cards.
func (l *Library) Records(name string) (r record.Reader, found bool, err error) {
	if l.filesOf(name) != nil {
		return l.fileRecords(l.Path(name))
	}
	it, err := l.Find(name)
	if errors.Is(err, ErrNotFound) {
		return nil, false, nil
	} else if err != nil {
		return nil, false, err
	}
	return it.Records(l.codePage), true, nil
}

// fileRecords reads a file as its records are asked for, to spare a copy of it.
func (l *Library) fileRecords(path string) (r record.Reader, found bool, err error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, false, err
	}
	return &fileReader{ebcdic.NewReader(f, ebcdic.ReaderOptions{Name: path, CodePage: l.codePage}), f}, true, nil
}

// A fileReader closes its file at the end. One that is not read so far is
// closed when it is collected.
type fileReader struct {
	*ebcdic.Reader
	file *os.File
}

func (r *fileReader) Read() ([]byte, error) {
	card, err := r.Reader.Read()
	if err == io.EOF {
		_ = r.file.Close() // it was only read
	}
	return card, err
}

// FileName returns a name for a member's file that is safe in any folder and
// that no other member shares: what is not a capital, a digit or a national
// character is spelled as % and its EBCDIC code.
func FileName(name string) string {
	var b strings.Builder
	for i, r := range name {
		if member.ValidName("A"+string(r)) && (i > 0 || !isDevice(name)) {
			b.WriteRune(r)
		} else {
			fmt.Fprintf(&b, "%%%X", ebcdic.Bytes(string(r)))
		}
	}
	if name == "" {
		return "%40"
	}
	return b.String()
}

// isDevice reports whether Windows takes the name for a device.
func isDevice(name string) bool {
	numbered := len(name) == 4 && '0' <= name[3] && name[3] <= '9' && (name[:3] == "COM" || name[:3] == "LPT")
	return numbered || slices.Contains([]string{"CON", "PRN", "AUX", "NUL"}, name)
}

// memberName undoes FileName, and capitalizes the rest.
func memberName(file string) string {
	if !strings.Contains(file, "%") {
		return strings.ToUpper(file)
	}
	var name []rune
	for rest := []rune(strings.ToUpper(file)); len(rest) > 0; rest = rest[1:] {
		var code byte
		if len(rest) >= 3 && rest[0] == '%' {
			if n, _ := fmt.Sscanf(string(rest[1:3]), "%02X", &code); n == 1 {
				name, rest = append(name, ebcdic.CP037.Rune(code)), rest[2:]
				continue
			}
		}
		name = append(name, rest[0])
	}
	return string(name)
}
