package loadmod

import "os360/ebcdic"

// AddZap notes a zap in a block, if that is an IDR for zaps with room for another.
func AddZap(block []byte, n Note) bool {
	if len(block) <= idrHeaderSize || block[0] != kindIDR || block[2]&^idrLast != idrZap {
		return false
	}
	data := block[idrHeaderSize:]
	count := int(data[0] & zapCountMask)
	if count >= min((len(data)-1)/zapSize, zapsPerRecord) {
		return false
	}
	entry := data[1+count*zapSize:][:zapSize]
	n.appendHeader(entry[:0])
	ebcdic.PutField(entry[noteHeaderSize:], n.Text)
	data[0]++
	return true
}
