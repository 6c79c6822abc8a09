package loadmod

import (
	"os360/ebcdic"
	"os360/internal/member"
)

// AddZap notes a zap in a block, if that is an IDR for zaps with room for another.
func AddZap(block []byte, n Note) bool {
	count, room := ZapCount(block)
	if count >= room {
		return false
	}
	data := block[idrHeaderSize:]
	entry := data[1+count*zapSize:][:zapSize]
	n.appendHeader(entry[:0])
	ebcdic.PutField(entry[noteHeaderSize:], n.Text)
	data[0]++
	return true
}

// ZapCount returns how many zaps a block notes and has room for, which is none unless it is an IDR for zaps.
func ZapCount(block []byte) (count, room int) {
	if len(block) <= idrHeaderSize || block[0] != kindIDR || block[2]&^idrLast != idrZap {
		return 0, 0
	}
	data := block[idrHeaderSize:]
	return int(data[0] & zapCountMask), min((len(data)-1)/zapSize, zapsPerRecord)
}

// A TextPlace is what a module's directory entry says of its first text record.
type TextPlace struct {
	TTR    member.TTR
	Length int
	// Origin is its address, unless an editor of OS/VS has put its flags there.
	Origin  []byte
	IsFlags bool
}

// FirstText reads an entry for which IsModule holds.
func FirstText(e member.Entry) TextPlace {
	return TextPlace{member.GetTTR(e.Data[textPointer:]), get16(e.Data[firstLengthAt:]), e.Data[flagsAt:basicSize], e.Data[flagsAt]&flagVS != 0}
}
