package ckd

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"strings"
)

var le = binary.LittleEndian

// A Format is a kind of image file.
type Format int

// The formats. The zero value is the usual one.
const (
	CCKD   Format = iota // compressed, up to 4 GiB
	CCKD64               // compressed, with 64-bit offsets
	CKD                  // plain: every track has a slot of full size
	CKD64                // the same, under the identifier that Hercules 4 gives it
)

var formatNames = [...]string{"CCKD", "CCKD64", "CKD", "CKD64"}

func (f Format) String() string { return formatNames[f] }

// ParseFormat finds a format by name.
func ParseFormat(name string) (Format, error) {
	for f, known := range formatNames {
		if strings.EqualFold(name, known) {
			return Format(f), nil
		}
	}
	return 0, fmt.Errorf("unknown image format %q; the formats are cckd, cckd64, ckd and ckd64", name)
}

// Compressed reports whether the format has lookup tables.
func (f Format) Compressed() bool { return f == CCKD || f == CCKD64 }

type fileKind struct {
	format Format
	shadow bool
}

var fileKinds = map[string]fileKind{
	"CKD_P370": {CKD, false}, "CKD_C370": {CCKD, false}, "CKD_S370": {CCKD, true},
	"CKD_P064": {CKD64, false}, "CKD_C064": {CCKD64, false}, "CKD_S064": {CCKD64, true},
}

// IsImage reports whether a file that starts with these bytes is an image, or a part of one.
func IsImage(start []byte) bool {
	_, ok := fileKinds[string(start[:min(len(start), 8)])]
	return ok
}

// IsShadow reports whether a file that starts with these bytes is a shadow file.
func IsShadow(start []byte) bool { return fileKinds[string(start[:min(len(start), 8)])].shadow }

const deviceHeaderSize = 512

// deviceHeader opens every image file.
type deviceHeader [deviceHeaderSize]byte

func (h *deviceHeader) kind() fileKind    { return fileKinds[string(h[:8])] }
func (h *deviceHeader) heads() int        { return int(le.Uint32(h[8:])) }
func (h *deviceHeader) slotSize() int     { return int(le.Uint32(h[12:])) }
func (h *deviceHeader) deviceCode() byte  { return h[16] }
func (h *deviceHeader) sequence() int     { return int(h[17]) }             // 0 if the image is one file, else from 1
func (h *deviceHeader) highCylinder() int { return int(le.Uint16(h[18:])) } // 0 in the last file

func (h *deviceHeader) setPart(sequence, highCylinder int) {
	h[17] = byte(sequence)
	le.PutUint16(h[18:], uint16(highCylinder))
}

func (h *deviceHeader) setKind(kind fileKind) {
	for id, k := range fileKinds {
		if k == kind {
			copy(h[:], id)
		}
	}
}

func newDeviceHeader(kind fileKind, g Geometry) *deviceHeader {
	h := new(deviceHeader)
	h.setKind(kind)
	le.PutUint32(h[8:], uint32(g.Heads))
	le.PutUint32(h[12:], uint32(g.Device.slotSize()))
	h[16] = g.Device.code
	return h
}

// Limits on an image's geometry, which bound the memory that a header can ask for.
const (
	maxCylinders = math.MaxUint16 // a CCHH has two bytes for the cylinder
	maxHeads     = math.MaxUint8  // free space on a volume counts odd tracks in one byte
	maxSlotSize  = math.MaxUint16 // a lookup table has two bytes for a track's length
)

func readDeviceHeader(f File) (*deviceHeader, error) {
	h := new(deviceHeader)
	err := readAt(f, h[:], 0)
	switch {
	case err != nil && !errors.Is(err, errCutShort):
		return nil, err
	case string(h[:4]) == "FBA_":
		return nil, fmt.Errorf("%w: it is an FBA image, which is not supported", ErrNotImage)
	case !IsImage(h[:]):
		return nil, ErrNotImage
	case err != nil:
		return nil, err
	case h.heads() < 1 || h.heads() > maxHeads:
		return nil, fmt.Errorf("the header gives %d heads; the limit is %d", h.heads(), maxHeads)
	case h.slotSize() < emptyTrackSize+countSize || h.slotSize() > maxSlotSize:
		return nil, fmt.Errorf("the header gives tracks of %d bytes; the limit is %d", h.slotSize(), maxSlotSize)
	}
	return h, nil
}

func (h *deviceHeader) sameDevice(other *deviceHeader) bool {
	return h.heads() == other.heads() && h.slotSize() == other.slotSize() && h.deviceCode() == other.deviceCode()
}

// Geometry is the shape of one volume, which may have more or fewer cylinders than its device.
type Geometry struct {
	Device           *Device
	Cylinders, Heads int
}

// Tracks is the number of tracks on the volume.
func (g Geometry) Tracks() int { return g.Cylinders * g.Heads }

// Number counts a track from the start of the volume.
func (g Geometry) Number(a CCHH) int { return int(a.Cylinder)*g.Heads + int(a.Head) }

// Address is the inverse of Number.
func (g Geometry) Address(number int) CCHH {
	return CCHH{uint16(number / g.Heads), uint16(number % g.Heads)}
}

// Contains reports whether the volume has a track.
func (g Geometry) Contains(a CCHH) bool {
	return int(a.Cylinder) < g.Cylinders && int(a.Head) < g.Heads
}

func checkCylinders(cylinders int64) error {
	if cylinders < 1 || cylinders > maxCylinders {
		return fmt.Errorf("a volume has 1 to %d cylinders, not %d", maxCylinders, cylinders)
	}
	return nil
}
