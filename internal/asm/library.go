package asm

import (
	"bytes"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"os360/ebcdic"
)

// HostLibrary opens a folder as a Library.
func HostLibrary(path string, codePage *ebcdic.CodePage) (Library, error) {
	_, err := os.Stat(path)
	return func(member string) (Source, error) {
		for _, file := range []string{member, member + ".mac", strings.ToLower(member) + ".mac"} {
			name := filepath.Join(path, file)
			if text, err := os.ReadFile(name); err == nil {
				return Source{name, ebcdic.NewReader(bytes.NewReader(text), ebcdic.ReaderOptions{Name: name, CodePage: codePage})}, nil
			}
		}
		return Source{}, fs.ErrNotExist
	}, err
}
