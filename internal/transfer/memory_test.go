package transfer

import (
	"os"
	"reflect"
	"slices"
	"testing"

	"os360/ebcdic"
	"os360/internal/hostlib"
	"os360/internal/member"
	"os360/internal/record"
	"os360/internal/xmit"
)

func TestLibraryInMemoryThroughAFolder(t *testing.T) {
	binary := make([]byte, 160)
	for i := range binary {
		binary[i] = byte(i)
	}
	text := member.New("../UP", [][]byte{ebcdic.Pad(ebcdic.Bytes("text"), 80)})
	text.Entries = []member.Entry{{Name: "../UP", TTR: 1, Data: []byte{1, 2}}, {Name: "OTHER", TTR: 1, Alias: true, Data: []byte{3, 4}}}
	cards := record.Attributes{Format: record.Fixed | record.Blocked, Length: 80, BlockSize: 800}
	ds := &xmit.DataSet{Attributes: cards, Partitioned: true, Members: []*member.Member{
		text, member.New("BINARY", [][]byte{binary}), member.New("EMPTY", nil),
	}}
	folder := t.TempDir()
	if err := (&Getter{Form: Text}).SaveLibrary(folder, ds); err != nil {
		t.Fatal(err)
	}
	var files []string
	entries, _ := os.ReadDir(folder)
	for _, e := range entries {
		files = append(files, e.Name())
	}
	if !slices.Equal(files, []string{"%4B%4B%61UP", hostlib.ManifestName, "BINARY.bin", "EMPTY"}) {
		t.Fatalf("wrote %q", files)
	}
	if back, err := (hostlib.Conversion{}).Import(&hostlib.Item{Name: folder, Folder: true}, cards); err != nil || !reflect.DeepEqual(back, ds) {
		t.Errorf("read back %+v, %v", back, err)
	}
	library, err := hostlib.Open(folder, nil)
	if err != nil {
		t.Fatal(err)
	}
	if it, err := library.Find("OTHER"); err != nil || string(it.Data) != "text\n" {
		t.Errorf("the alias gives %+v, %v", it, err)
	}
}
