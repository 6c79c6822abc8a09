package dasd

import (
	"fmt"
	"math"
	"strings"

	"os360/ebcdic"
	"os360/internal/ckd"
)

// A Spec describes a new volume.
type Spec struct {
	Image  ckd.Spec
	Serial string
	Owner  string
	// VTOCTracks is the size of the VTOC, which follows the first track. The
	// default fills the first cylinder. The whole VTOC is read at its first use.
	VTOCTracks int
	// IPL1 and IPL2 are the data of the first two records, at most 24 and 144
	// bytes. Without IPL1, an IPL from the volume loads a wait PSW.
	IPL1, IPL2 []byte
	// IPLText becomes record 4, if there is any.
	IPLText []byte
}

const ipl1Size, ipl2Size = 24, 144

// waitIPL is a disabled wait PSW with code X'0F', and a no-operation CCW.
var waitIPL = []byte{0, 0x06, 0, 0, 0, 0, 0, 0x0F, 0x03, 0, 0, 0, 0, 0, 0, 1}

// CheckSerial reports a volume serial that JCL cannot name.
func CheckSerial(serial string) error {
	if len(serial) < 1 || len(serial) > 6 || strings.Trim(serial, nameCharacters) != "" {
		return fmt.Errorf("volume serial %q is not 1 to 6 capital letters, digits, hyphens or @#$", serial)
	}
	return nil
}

// Create makes an empty volume in an empty file, or in several as ckd.Create
// does, and opens it for writing.
func Create(spec Spec, files ...ckd.File) (*Volume, error) {
	if err := spec.check(); err != nil {
		return nil, err
	}
	image, err := ckd.Create(spec.Image, files...)
	if err != nil {
		return nil, err
	}
	v := newVolume(image)
	if spec.VTOCTracks == 0 {
		spec.VTOCTracks = v.Heads - 1
	}
	if most := min(v.Tracks()-1, maxDSCBs/v.dscbsPerTrack()); spec.VTOCTracks < 1 || spec.VTOCTracks > most {
		return nil, fmt.Errorf("the VTOC of this volume can have 1 to %d tracks, not %d", most, spec.VTOCTracks)
	}
	extent := Extent{Kind: DataExtent, First: v.Address(1), Last: v.Address(spec.VTOCTracks)}
	if err := v.writeLabelTrack(spec, extent.First); err != nil {
		return nil, err
	}
	if err := v.formatVTOC(extent); err != nil {
		return nil, err
	}
	return v, v.Flush()
}

func (s Spec) check() error {
	if len(s.IPL1) > ipl1Size || len(s.IPL2) > ipl2Size {
		return fmt.Errorf("the IPL records hold at most %d and %d bytes", ipl1Size, ipl2Size)
	}
	if owner, err := ebcdic.CP037.Encode(s.Owner); err != nil || len(owner) > len(new(volumeLabel).owner()) {
		return fmt.Errorf("owner %q is not at most 10 characters of code page 037", s.Owner)
	}
	return CheckSerial(s.Serial)
}

func (v *Volume) dscbsPerTrack() int { return v.Device.RecordsPerTrack(NameSize, dscbDataSize) }

func (v *Volume) writeLabelTrack(spec Spec, vtoc ckd.CCHH) error {
	ebcdic.PutField(v.label[:], fmt.Sprintf("VOL1%-6s0", spec.Serial))
	ebcdic.PutField(v.label.owner(), spec.Owner)
	ckd.CCHHR{CCHH: vtoc, Record: 1}.Put(v.label.vtoc())
	if spec.IPL1 == nil {
		spec.IPL1 = waitIPL
	}
	var ipl1 [ipl1Size]byte
	var ipl2 [ipl2Size]byte
	copy(ipl1[:], spec.IPL1)
	copy(ipl2[:], spec.IPL2)
	records := []ckd.Record{
		{Key: ebcdic.Bytes("IPL1"), Data: ipl1[:]},
		{Key: ebcdic.Bytes("IPL2"), Data: ipl2[:]},
		{Key: labelID, Data: v.label[:]},
	}
	if len(spec.IPLText) > 0 {
		records = append(records, ckd.Record{Data: spec.IPLText})
	}
	track, err := v.FormatTrack(ckd.CCHH{})
	if err != nil {
		return err
	}
	for _, r := range records {
		if _, err := track.Append(r.Key, r.Data); err != nil {
			return fmt.Errorf("IPL text of %d bytes: %w", len(spec.IPLText), err)
		}
	}
	return nil
}

func (v *Volume) formatVTOC(extent Extent) error {
	for n := range extent.Tracks(v.Heads) {
		track, err := v.FormatTrack(extent.track(n, v.Heads))
		if err != nil {
			return err
		}
		for i := range v.dscbsPerTrack() {
			var d DSCB
			switch {
			case n == 0 && i == 0:
				d = v.newFormat4(extent)
			case n == 0 && i == 1:
				d = newDSCB(5)
			}
			if _, err := track.Append(d[:NameSize], d[NameSize:]); err != nil {
				return err
			}
		}
	}
	t, err := v.contents()
	if err == nil {
		t.changed = true
	}
	return err
}

func (v *Volume) newFormat4(extent Extent) DSCB {
	d := newDSCB(4)
	extent.put(ds4Extent.of(&d), 0)
	ds4ExtentCount.set(&d, 1)
	size := ckd.CCHH{Cylinder: uint16(v.Cylinders), Head: uint16(v.Heads)}
	if spare := v.Cylinders - v.Device.Cylinders; spare > 0 && spare <= v.Device.Alternates {
		ds4Alternates.set(&d, spare*v.Heads)
		ckd.CCHH{Cylinder: uint16(v.Device.Cylinders)}.Put(ds4NextAlternate.of(&d))
	} else {
		ckd.CCHH{Cylinder: size.Cylinder}.Put(ds4NextAlternate.of(&d))
	}
	size.Put(ds4Size.of(&d))
	constants := v.Device.Constants()
	copy(d[ds4TrackLength.Offset:], constants[:])
	ds4DSCBsPerTrack.set(&d, v.dscbsPerTrack())
	ds4BlocksPerTrack.set(&d, min(v.directoryBlocksPerTrack(), math.MaxUint8))
	return d
}
