package iebisam

import (
	"bytes"
	"io"
	"slices"
	"testing"

	"os360/ebcdic"
	"os360/internal/isam"
	"os360/internal/record"
)

func unload(l isam.Layout, records record.List) (cards []byte) {
	u := &unloader{variable: l.Format.Kind() == record.Variable, cards: record.WriterFunc(func(card []byte) error {
		cards = append(cards, card...)
		return nil
	})}
	// None of these can fail, since the writer does not.
	_ = u.item(dcbOf(l))
	_, _ = record.Copy(u, records.Reader())
	_ = u.close()
	return cards
}

func load(cards []byte) (isam.Layout, record.List, error) {
	l := &loader{cards: record.List(slices.Collect(slices.Chunk(cards, ebcdic.CardLength))).Reader()}
	layout, err := l.layout()
	if err != nil {
		return layout, nil, err
	}
	records, err := record.ReadAll(l)
	return layout, records, err
}

var varying = isam.Layout{
	Attributes: record.Attributes{Format: record.Variable | record.Blocked, Length: 200, BlockSize: 404},
	KeyLength:  2, KeyPosition: 5, Options: 0x3A, MasterTracks: 3, OverflowTracks: 4,
}

// The 154 bytes of the DCB, after their length, fill two cards.
func TestUnloadedCards(t *testing.T) {
	cards := unload(varying, record.List{[]byte("ABC")})
	for at, want := range map[int]string{
		0: "\x00\x00\x00\x9A", 20: "\x02", 30: "\x80", 40: "\x50", 56: "\x3A\x00\x03\x04", 64: "\x00\x05\x01\x94",
		80: "\x00\x01", 88: "\x00\xC8", 160: "\x00\x02\x00\x07\x00\x07\x00\x00ABC\x00\x00",
	} {
		if got := cards[at:][:len(want)]; string(got) != want {
			t.Errorf("at %d: got %X, want %X", at, got, want)
		}
	}
	if _, _, err := load(cards[:160]); err == nil || err == io.EOF {
		t.Errorf("a deck without its last card gives %v", err)
	}
}

// FuzzLoad sees that what is taken as an unloaded data set comes back the same from another unload.
func FuzzLoad(f *testing.F) {
	f.Add(unload(varying, record.List{[]byte("ABC"), bytes.Repeat([]byte{1}, 150)}))
	f.Add(unload(isam.Layout{Attributes: record.Attributes{Format: record.Fixed}}, record.List{[]byte("ABC")}))
	f.Fuzz(func(t *testing.T, cards []byte) {
		layout, records, err := load(cards)
		if err != nil {
			return
		}
		again, more, err := load(unload(layout, records))
		if err != nil || again != layout || !slices.EqualFunc(records, more, bytes.Equal) {
			t.Errorf("%+v and %q came back as %+v and %q, with %v", layout, records, again, more, err)
		}
	})
}
