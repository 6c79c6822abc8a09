package loadmod

import (
	"os360/internal/member"
	"os360/internal/objdeck"
)

// Recover finds the load modules in blocks that were read as a sequential data
// set, without their directory entries. It gives each an entry that is enough
// for editing it again: that name, the greatest size and no attributes.
func Recover(name string, blocks [][]byte) (members []*member.Member) {
	for len(blocks) > 0 {
		m := Module{Name: name, Directory: Directory{Size: objdeck.MaxAddress &^ 7}}
		var p pointers
		end, overlay := moduleEnd(blocks)
		if overlay && end < len(blocks) {
			m.Attributes, p.table, p.notes = Overlay, member.TTR(end+1), len(blocks[end])/noteSize
			end++
		}
		e := m.entry(Alias{Name: name}, false, p)
		members, blocks = append(members, &member.Member{Entries: []member.Entry{e}, Blocks: blocks[:end]}), blocks[end:]
	}
	return members
}

// moduleEnd returns the number of blocks in the first module, less its note
// list, and whether it has more than one segment.
func moduleEnd(blocks [][]byte) (end int, overlay bool) {
	for end < len(blocks) {
		var flags byte
		if b := blocks[end]; len(b) > 0 && b[0]&kindMask == kindControl {
			flags = b[0]
		}
		if end++; flags&flagTextFollows != 0 {
			end = min(end+1, len(blocks))
		}
		if flags&flagModuleEnd != 0 {
			break
		}
		overlay = overlay || flags&flagSegmentEnd != 0
	}
	return end, overlay
}
