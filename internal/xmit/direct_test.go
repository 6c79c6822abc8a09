package xmit

import (
	"fmt"
	"testing"

	"os360/internal/member"
	"os360/internal/record"
)

// movedDirect has two tracks without keys: a block and a capacity record, then only a capacity record.
const movedDirect = "000A 00 0000010000000000 C1C2  0010 02 0000010000000000 C1C2000000000000  0010 02 0001010000000000 C1C2000000000000  000001"

func directBlocks(cards []byte) (text string) {
	r, err := NewMoveReader(record.List{cards}.Reader())
	for err == nil {
		var b member.Block
		if b, err = r.Block(); err == nil {
			text += fmt.Sprintf("%06X:%X ", uint32(b.TTR), b.Data)
		}
	}
	return text + err.Error()
}

func TestDirectBlocksKeepTheirTracks(t *testing.T) {
	if got, want := directBlocks(moveUnload("2000", movedDirect)), "000001:C1C2 000000: 000100: EOF"; got != want {
		t.Errorf("the blocks are %q, not %q", got, want)
	}
}

func FuzzMoveBlocks(f *testing.F) {
	f.Add(moveUnload("2000", movedDirect))
	f.Fuzz(func(_ *testing.T, cards []byte) { directBlocks(cards) })
}
