package hostlib

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"os360/internal/record"
)

var zipMark = []byte("PK\x03\x04")

// IsPacked reports whether a host file that starts so is a gzip or zip file.
func IsPacked(start []byte) bool {
	return bytes.HasPrefix(start, gzipMark) || bytes.HasPrefix(start, zipMark)
}

// Unzip returns the file in a zip file that the first selector names, or the only
// one, and the selectors that are left. Any other item is returned as it is.
func (it *Item) Unzip(selectors []string) (*Item, []string, error) {
	if it.Wrapping() != Zip {
		return it, selectors, nil
	}
	archive, err := zip.NewReader(bytes.NewReader(it.Data), int64(len(it.Data)))
	if err != nil {
		return nil, nil, err
	}
	files := slices.DeleteFunc(archive.File, func(f *zip.File) bool {
		return f.FileInfo().IsDir() || strings.HasPrefix(f.Name, "__MACOSX/")
	})
	for _, f := range files {
		if len(selectors) > 0 && strings.EqualFold(path.Base(f.Name), selectors[0]) {
			inner, err := unzip(within(it.Name, selectors[0]), f)
			return inner, selectors[1:], err
		}
	}
	switch len(files) {
	case 0:
		return nil, nil, errors.New("the zip file is empty")
	case 1:
		inner, err := unzip(it.Name, files[0])
		return inner, selectors, err
	}
	return nil, nil, fmt.Errorf("the zip file holds %d files; select one by its name, as in '%s'", len(files), within(it.Name, path.Base(files[0].Name)))
}

func unzip(name string, f *zip.File) (*Item, error) {
	if f.UncompressedSize64 > record.MaxHeld { // and the reader yields no more than that
		return nil, record.ErrTooLarge
	}
	r, err := f.Open()
	if err != nil {
		return nil, err
	}
	defer r.Close()
	data, err := io.ReadAll(r)
	return &Item{Name: name, Data: data}, err
}
