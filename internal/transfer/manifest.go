package transfer

import (
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"os360/internal/hostlib"
	"os360/internal/member"
	"os360/internal/record"
)

// ManifestName is the file, in a library's folder, that keeps what the members' files cannot.
const ManifestName = ".library.json"

const manifestVersion = 1

type manifest struct {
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

func (m manifest) note(stem string, entries []member.Entry) {
	for _, e := range entries {
		m.Entries[stem] = append(m.Entries[stem], manifestEntry{e.Name, e.Alias, hex.EncodeToString(e.Data)})
	}
}

// entries returns the directory entries for the file of a member.
func (m manifest) entries(name string) ([]member.Entry, error) {
	noted := m.Entries[hostlib.FileName(name)]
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

// readManifest returns an empty manifest for a folder that has none.
func readManifest(folder string) (m manifest, err error) {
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
