package checkpoint

import (
	"bytes"
	"errors"
	"reflect"
	"slices"
	"testing"

	"os360/internal/record"
	"os360/internal/supervisor/heap"
)

var id = []byte{0xC1}

func sample() *Entry {
	return &Entry{
		Program: "P", Levels: []Level{{Name: -1, PSW: 1 << 63}},
		Pools: []Pool{{Owned: []heap.Extent{{Addr: 0x10000, Size: 3}}, Data: [][]byte{{1, 2, 3}}}},
	}
}

func TestFind(t *testing.T) {
	blocks, _ := sample().Blocks(id, 40)
	if got, err := Find(blocks.Reader(), id); err != nil || !reflect.DeepEqual(got, sample()) {
		t.Errorf("%+v, %v", got, err)
	}
	unsound := sample()
	unsound.Loads = []Load{{Name: 5, Count: 1}}
	forged, _ := unsound.Blocks(id, 40)
	unsound = sample()
	unsound.Modules = []Module{{Addr: 0x10008, Size: 8, Pool: -3}, {Addr: 0x10000, Size: 16, Pool: -3}}
	overlapping, _ := unsound.Blocks(id, 40)
	damaged := slices.Clone(blocks)
	damaged[2] = make([]byte, 40)
	for name, list := range map[string]record.List{"short": blocks[:2], "empty": nil, "forged": forged, "overlapping": overlapping, "damaged": damaged} {
		var fault Fault
		if _, err := Find(list.Reader(), id); !errors.As(err, &fault) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func FuzzFind(f *testing.F) {
	blocks, _ := sample().Blocks(id, headerSize)
	f.Add(bytes.Join(blocks, nil))
	f.Fuzz(func(t *testing.T, data []byte) {
		list := record.List(slices.Collect(slices.Chunk(data, headerSize)))
		if e, err := Find(list.Reader(), id); err == nil && !e.sound() {
			t.Errorf("%+v", e)
		}
	})
}
