package hostlib

import (
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"os360/internal/member"
	"os360/internal/record"
)

// ManifestName is the file, in a library's folder, that keeps what the members' files cannot.
const ManifestName = ".library.json"

const manifestVersion = 1

// A Manifest is the content of that file.
type Manifest struct {
	Version int `json:"version"`
	record.Attributes
	// Entries has, by the name of its file less any extension, each member that has aliases or user data.
	Entries map[string][]manifestEntry `json:"entries,omitempty"`
}

type manifestEntry struct {
	Name  string `json:"name"`
	Alias bool   `json:"alias,omitempty"`
	Data  string `json:"data,omitempty"` // user data, in hexadecimal
}

// NewManifest returns the manifest of a library with no members yet.
func NewManifest(a record.Attributes) Manifest {
	return Manifest{Version: manifestVersion, Attributes: a, Entries: make(map[string][]manifestEntry)}
}

// Write writes the manifest's file.
func (m Manifest) Write(w io.Writer) error {
	out := json.NewEncoder(w)
	out.SetIndent("", " ")
	return out.Encode(m)
}

// Note records the directory entries of the member whose file has that stem.
func (m Manifest) Note(stem string, entries []member.Entry) {
	for _, e := range entries {
		m.Entries[stem] = append(m.Entries[stem], manifestEntry{e.Name, e.Alias, hex.EncodeToString(e.Data)})
	}
}

// EntriesOf returns the directory entries for the file of a member.
func (m Manifest) EntriesOf(name string) ([]member.Entry, error) {
	noted := m.Entries[FileName(name)]
	if len(noted) == 0 {
		return []member.Entry{{Name: name}}, nil
	}
	var entries []member.Entry
	for _, e := range noted {
		data, err := hex.DecodeString(e.Data)
		if err != nil {
			return nil, fmt.Errorf("%s: the data of %s is not hexadecimal", ManifestName, e.Name)
		}
		entries = append(entries, member.Entry{Name: e.Name, Alias: e.Alias, Data: data})
	}
	return entries, nil
}

// aliases returns the name of the member that each alias stands for.
func (m Manifest) aliases() map[string]string {
	members := make(map[string]string)
	for stem, entries := range m.Entries {
		for _, e := range entries {
			members[e.Name] = memberName(stem)
		}
	}
	return members
}

// ReadManifest returns an empty manifest for a folder that has none.
func ReadManifest(folder string) (m Manifest, err error) {
	path := filepath.Join(folder, ManifestName)
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return m, nil
	}
	if err != nil {
		return m, err
	}
	if err := json.Unmarshal(text, &m); err != nil {
		return m, fmt.Errorf("%s: %v", path, err)
	}
	if m.Version != manifestVersion {
		return m, fmt.Errorf("%s has version %d, and this release reads version %d", path, m.Version, manifestVersion)
	}
	return m, nil
}
