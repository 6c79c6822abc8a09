// Package dasd is OS/360's view of a direct access volume: its label, its VTOC
// (volume table of contents), its space, and sequential and partitioned data sets.
//
// Changes gather in memory and in the image's file, and make a sound image only
// after Flush; a journal beneath the file makes them atomic. Names are Go
// strings in code page 037 without trailing blanks. Nothing here is safe for
// concurrent use.
package dasd

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"

	"os360/ebcdic"
	"os360/internal/ckd"
)

var be = binary.BigEndian

// The errors that callers tell apart, with errors.Is.
var (
	ErrNotFound       = errors.New("not found")
	ErrExists         = errors.New("already exists")
	ErrNoLabel        = errors.New("the volume has no VOL1 label")
	ErrNoSpace        = errors.New("the volume has not enough free space")
	ErrVTOCFull       = errors.New("the VTOC is full")
	ErrTooManyExtents = errors.New("the data set cannot have more extents or tracks")
	ErrNoSecondary    = errors.New("the data set is full and has no secondary quantity")
	ErrDirectoryFull  = errors.New("the directory is full")
	ErrNotPartitioned = errors.New("not a partitioned data set")
)

// cachedTracks bounds a volume's memory: 14 MB on the device with the longest tracks.
const cachedTracks = 256

// A Volume is an open, labelled volume.
type Volume struct {
	ckd.Geometry
	image *ckd.Image
	label volumeLabel
	vtoc  *vtoc // read when first needed

	cache map[ckd.CCHH]*cachedTrack
	queue []*cachedTrack // oldest first
}

type cachedTrack struct {
	track       *ckd.Track
	dirty, used bool
}

// Open opens the volume in the image at path. It reads only the label.
func Open(path string, options ckd.Options) (*Volume, error) {
	image, err := ckd.Open(path, options)
	if err != nil {
		return nil, err
	}
	v, err := OpenImage(image)
	if err != nil {
		image.Close()
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return v, nil
}

// OpenImage opens the volume in an open image.
func OpenImage(image *ckd.Image) (*Volume, error) {
	v := newVolume(image)
	track, err := image.ReadTrack(ckd.CCHH{})
	for i := 1; i <= track.Last(); i++ {
		if data := track.Record(i).Data; len(data) >= len(v.label) && bytes.HasPrefix(data, labelID) {
			v.label = volumeLabel(data)
			return v, nil
		}
	}
	if err != nil {
		return nil, err
	}
	return nil, ErrNoLabel
}

func newVolume(image *ckd.Image) *Volume {
	return &Volume{Geometry: image.Geometry, image: image, cache: make(map[ckd.CCHH]*cachedTrack)}
}

// Close closes the files that Open opened itself. It does not flush.
func (v *Volume) Close() error { return v.image.Close() }

// Image returns the image beneath the volume.
func (v *Volume) Image() *ckd.Image { return v.image }

// volumeLabel is the VOL1 record on the first track.
type volumeLabel [80]byte

var labelID = ebcdic.Bytes("VOL1")

func (l *volumeLabel) serial() []byte    { return l[4:10] }
func (l *volumeLabel) vtoc() []byte      { return l[11:16] }
func (l *volumeLabel) longOwner() []byte { return l[37:51] }
func (l *volumeLabel) owner() []byte     { return l[41:51] }

// Serial returns the volume serial.
func (v *Volume) Serial() string { return ebcdic.Field(v.label.serial()) }

// Owner returns the owner named in the label. Later systems start it four bytes early.
func (v *Volume) Owner() string { return strings.Trim(ebcdic.Field(v.label.longOwner()), " \x00") }

// VTOCAddress returns where the label says that the VTOC starts.
func (v *Volume) VTOCAddress() ckd.CCHHR { return ckd.DecodeCCHHR(v.label.vtoc()) }

// CheckWritable says why the volume cannot be changed, if there is a reason.
func (v *Volume) CheckWritable() error {
	if err := v.image.CheckWritable(); err != nil {
		return fmt.Errorf("volume %s: %w", v.Serial(), err)
	}
	return nil
}

// ReadTrack returns the volume's own copy of a track, so a second call is cheap.
// Its memory is never reused for another track. With a *ckd.TrackError the
// track still has the records before the damage.
func (v *Volume) ReadTrack(address ckd.CCHH) (*ckd.Track, error) {
	if c := v.cache[address]; c != nil {
		c.used = true
		return c.track, nil
	}
	track, err := v.image.ReadTrack(address)
	if err != nil {
		return track, fmt.Errorf("volume %s: %w", v.Serial(), err)
	}
	return track, v.remember(&cachedTrack{track: track})
}

// EditTrack is ReadTrack for a track that the caller changes before its next
// call on the volume. It is cheap enough to call for every block.
func (v *Volume) EditTrack(address ckd.CCHH) (*ckd.Track, error) {
	if err := v.CheckWritable(); err != nil {
		return nil, err
	}
	track, err := v.ReadTrack(address)
	if err != nil {
		return nil, err
	}
	return track, v.WriteTrack(track)
}

// FormatTrack is EditTrack for a track that starts afresh, with only record zero.
func (v *Volume) FormatTrack(address ckd.CCHH) (*ckd.Track, error) {
	track := ckd.NewTrack(v.Device, address)
	return track, v.WriteTrack(track)
}

// WriteTrack makes track, new or changed, the volume's own copy.
func (v *Volume) WriteTrack(track *ckd.Track) error {
	if v.vtoc != nil && v.vtoc.extent.Contains(track.Address()) {
		v.vtoc.stale = true
	}
	return v.keep(track)
}

func (v *Volume) keep(track *ckd.Track) error {
	address := track.Address()
	if err := v.CheckWritable(); err != nil {
		delete(v.cache, address)
		return err
	}
	if !v.Contains(address) {
		return fmt.Errorf("volume %s has no %v", v.Serial(), address)
	}
	if c := v.cache[address]; c != nil {
		*c = cachedTrack{track, true, true}
		return nil
	}
	return v.remember(&cachedTrack{track: track, dirty: true})
}

// remember caches a track, in the place of the oldest that was not used again.
func (v *Volume) remember(added *cachedTrack) error {
	for len(v.queue) >= cachedTracks {
		c := v.queue[0]
		if c.used {
			c.used = false
			v.queue = append(v.queue[1:], c)
			continue
		}
		if err := v.writeBack(c); err != nil {
			return err
		}
		if v.cache[c.track.Address()] == c {
			delete(v.cache, c.track.Address())
		}
		v.queue[0], v.queue = nil, v.queue[1:]
	}
	v.cache[added.track.Address()] = added
	v.queue = append(v.queue, added)
	return nil
}

func (v *Volume) writeBack(c *cachedTrack) error {
	if !c.dirty {
		return nil
	}
	if err := v.image.WriteTrack(c.track); err != nil {
		return fmt.Errorf("volume %s: %w", v.Serial(), err)
	}
	c.dirty = false
	return nil
}

// discard forgets what freed tracks hold, so that scratch data need never reach the file.
func (v *Volume) discard(e Extent) error {
	if !v.image.Format().Compressed() {
		return nil
	}
	v.queue = slices.DeleteFunc(v.queue, func(c *cachedTrack) bool {
		if !e.Contains(c.track.Address()) {
			return false
		}
		delete(v.cache, c.track.Address())
		return true
	})
	return v.image.Discard(e.First, e.Last)
}

// Flush makes the image's files a sound volume with every change in it. It does
// not sync, and writes nothing if nothing changed.
func (v *Volume) Flush() error {
	if v.vtoc != nil && v.vtoc.changed {
		t, err := v.contents()
		if err != nil {
			return err
		}
		if err := t.writeSummary(); err != nil {
			return err
		}
	}
	for _, c := range v.queue {
		if err := v.writeBack(c); err != nil {
			return err
		}
	}
	if err := v.image.Flush(); err != nil {
		return fmt.Errorf("volume %s: %w", v.Serial(), err)
	}
	return nil
}
