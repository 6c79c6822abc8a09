package smf

import "testing"

// The offsets are those of the mapping macro, less the descriptor word.
func TestDataSetLayout(t *testing.T) {
	d := DataSet{Indicators: OnDisk, DDName: Name{1}, JFCB: [176]byte{2}, Format: 3, OpenOption: 4, Serial: [6]byte{5}, Extents: 6, EXCPs: 7, Tracks: 8}
	r := Header{}.DataSet(d, true)
	if len(r)+4 != 292 {
		t.Fatalf("the record has %d bytes", len(r)+4)
	}
	for offset, want := range map[int]byte{5: 15, 42: 0x20, 44: 24, 45: 1, 56: 1, 68: 2, 246: 3, 253: 4, 270: 5, 281: 6, 287: 7, 291: 8} {
		if got := r[offset-4]; got != want {
			t.Errorf("byte %d is %d, want %d", offset, got, want)
		}
	}
}
