package hostlib

import (
	"archive/zip"
	"bytes"
	"errors"
	"strings"
	"testing"

	"os360/ebcdic"
	"os360/internal/record"
)

func zipped(t *testing.T, files map[string][]byte) *Item {
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	for name, data := range files {
		w, err := archive.Create(name)
		if err != nil {
			t.Fatal(err)
		}
		w.Write(data)
	}
	archive.Close()
	return &Item{Name: "a.zip", Data: out.Bytes()}
}

func TestZipFiles(t *testing.T) {
	alone := zipped(t, map[string][]byte{"dist/": nil, "dist/lib.xmi": nested(t, 1), "__MACOSX/._lib.xmi": {1}})
	several := zipped(t, map[string][]byte{"dist/lib.xmi": nested(t, 1), "readme": []byte("text")})
	if _, err := several.Unwrap(); err == nil || !strings.Contains(err.Error(), "holds 2 files") {
		t.Errorf("with no selector: %v", err)
	}
	selected, err := several.Select("LIB.XMI")
	if err != nil {
		t.Fatal(err)
	}
	for _, it := range []*Item{alone, selected} {
		if it, err := it.Unwrap(); err != nil || ebcdic.Field(it.DataSet.Records[0]) != "core" {
			t.Errorf("got %+v, %v", it, err)
		}
	}
}

func TestZipFileThatExpandsTooFar(t *testing.T) {
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	archive.CreateRaw(&zip.FileHeader{Name: "big", Method: zip.Deflate, UncompressedSize64: record.MaxHeld + 1})
	archive.Close()
	if _, err := (&Item{Data: out.Bytes()}).Unwrap(); !errors.Is(err, record.ErrTooLarge) {
		t.Errorf("got %v", err)
	}
}
