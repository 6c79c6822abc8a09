package xmit

import (
	"bytes"
	"encoding/binary"
)

// An IEBCOPY unload is a data set of spanned records: two header records, the
// directory's blocks, and then each member's blocks up to its end-of-file
// record. Every block keeps the disk address that it had, behind a count field.

// copyr1 is the first header record, which describes the data set and its device.
type copyr1 [copyr1Size]byte

const (
	copyr1Size    = 56
	copyr1MinSize = 36

	unloadIncomplete = 0x80 // in the upper two bits of the flags
	unloadFormatMask = 0xC0
	unloadPrograms   = 0x10 // program objects, which are not load modules
)

var unloadMark = []byte{0xCA, 0x6D, 0x0F}

// IsUnload reports whether a logical record is the first of an IEBCOPY unload.
func IsUnload(first []byte) bool {
	return len(first) >= copyr1MinSize && bytes.HasPrefix(first[1:], unloadMark)
}

func (h *copyr1) mark() []byte            { return h[1:4] }
func (h *copyr1) dsorg() []byte           { return h[4:6] }
func (h *copyr1) blockSize() []byte       { return h[6:8] }
func (h *copyr1) length() []byte          { return h[8:10] }
func (h *copyr1) format() *byte           { return &h[10] }
func (h *copyr1) keyLength() *byte        { return &h[11] }
func (h *copyr1) unloadBlockSize() []byte { return h[14:16] }
func (h *copyr1) ucbType() []byte         { return h[16:20] }
func (h *copyr1) maxRecord() []byte       { return h[20:24] }
func (h *copyr1) cylinders() []byte       { return h[24:26] }
func (h *copyr1) heads() []byte           { return h[26:28] }
func (h *copyr1) trackConstants() []byte  { return h[28:36] }
func (h *copyr1) headerCount() []byte     { return h[36:38] }

// copyr2 is the second header record: the end of the basic section of a data
// extent block (DEB), and its extents.
type copyr2 [copyr2Size]byte

const (
	copyr2Size = 276
	maxExtents = 16
	extentSize = 16
)

func (h *copyr2) extentCount() *byte   { return &h[0] }
func (h *copyr2) extentScale() *byte   { return &h[12] }
func (h *copyr2) extent(i int) *extent { return (*extent)(h[16+i*extentSize:]) }

type extent [extentSize]byte

func (e *extent) first() []byte  { return e[6:10] }
func (e *extent) last() []byte   { return e[10:14] }
func (e *extent) tracks() []byte { return e[14:16] }

// count stands before each block: flags, the address as MBBCCHHR, and the
// lengths of key and data.
type count [countSize]byte

const (
	countSize = 12

	countNoteList   = 0xE0 // a copy of the note list, sent ahead of its member
	countAttributes = 0x06 // not a block but attributes of a PDSE member
)

func (c *count) track() []byte      { return c[4:8] }
func (c *count) record() *byte      { return &c[8] }
func (c *count) keyLength() *byte   { return &c[9] }
func (c *count) dataLength() []byte { return c[10:12] }

func get16(b []byte) int    { return int(binary.BigEndian.Uint16(b)) }
func put16(b []byte, n int) { binary.BigEndian.PutUint16(b, uint16(n)) }

// getTrack and putTrack convert between a CCHH and a track's number on the volume.
func getTrack(cchh []byte, heads int) int { return get16(cchh)*heads + get16(cchh[2:]) }

func putTrack(cchh []byte, track, heads int) {
	put16(cchh, track/heads)
	put16(cchh[2:], track%heads)
}
