package system

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"os360/internal/ckd"
	"os360/internal/dasd"
	"os360/internal/nucleus"
	"os360/internal/tape"
)

// VolumeExtension ends the name of each image that sysgen makes.
const VolumeExtension = ".cckd"

// Volume is a mounted disk.
type Volume struct {
	*dasd.Volume
	Unit     nucleus.Device
	Use      nucleus.Use // from PRESRES; Private if it is not listed there
	Reserved bool        // not permanently resident

	file string
}

// File returns the name of the volume's image within the system's folder.
func (v *Volume) File() string { return v.file }

// Volumes lists the mounted disks: the residence volume, then the others by unit address.
func (s *System) Volumes() []*Volume { return slices.Clone(s.volumes) }

// Residence returns the system residence volume.
func (s *System) Residence() *Volume { return s.volumes[0] }

// Volume returns the disk with that serial, or nil if it is not mounted.
func (s *System) Volume(serial string) *Volume {
	if i := slices.IndexFunc(s.volumes, func(v *Volume) bool { return v.Serial() == serial }); i >= 0 {
		return s.volumes[i]
	}
	return nil
}

// ImageOptions open the files of an image through the store. The image's path
// is then its name within the store.
func (s *Store) ImageOptions() ckd.Options {
	return ckd.Options{Writable: s.Mode() != ReadOnly, Open: func(name string) (ckd.File, error) {
		f, err := s.Open(name)
		if err != nil {
			return nil, err
		}
		return f, nil
	}}
}

// OpenVolume opens the volume in one of the store's images.
func (s *Store) OpenVolume(name string) (*dasd.Volume, error) {
	return dasd.Open(name, s.ImageOptions())
}

// sniffLength is enough of a file to tell an image.
const sniffLength = 4096

// mountImages mounts each file that is an image, and returns why any could not be.
func (s *System) mountImages() (skipped []error, err error) {
	names, err := s.store.List()
	if err != nil {
		return nil, err
	}
	for _, name := range names {
		if name == LockName {
			continue
		}
		if err := s.mountFile(name); err != nil {
			skipped = append(skipped, err)
		}
	}
	return skipped, nil
}

func (s *System) mountFile(name string) error {
	extension := strings.ToLower(filepath.Ext(name))
	namedAsDisk, namedAsTape := extension == VolumeExtension || extension == ".ckd", extension == tapeExtension || extension == ".het"
	f, err := s.store.Open(name)
	start := make([]byte, sniffLength)
	if err == nil {
		var n int
		n, err = f.ReadAt(start, 0)
		start = start[:n]
	}
	switch {
	case err != nil && err != io.EOF && (namedAsDisk || namedAsTape):
		return err
	case err != nil && err != io.EOF:
		return nil
	case exists(filepath.Join(s.dir, name+journalExtension)):
		return fmt.Errorf("%s has a journal of its own, from before the folder was a system; move both out and run 'dasdimg check' on it", name)
	case ckd.IsImage(start) || namedAsDisk:
		return s.mountVolume(name)
	case tape.IsImage(start) || namedAsTape:
		return s.mountTape(f)
	}
	return nil
}

func (s *System) mountVolume(name string) error {
	volume, err := s.store.OpenVolume(name)
	if errors.Is(err, ckd.ErrPart) {
		return nil // it is opened with its first file
	}
	if err != nil {
		return err
	}
	mounted := &Volume{Volume: volume, file: name}
	other := s.Volume(volume.Serial())
	if other == nil {
		s.volumes = append(s.volumes, mounted)
		return nil
	}
	if name == volume.Serial()+VolumeExtension {
		*other, *mounted = *mounted, *other
	}
	return fmt.Errorf("%s has the serial %s, as %s has", mounted.file, volume.Serial(), other.file)
}

// assignUnits puts the generated volumes where sysgen did, and each other on a
// free unit of its type, which is added to the system if there is none.
func (s *System) assignUnits() {
	taken := map[nucleus.Address]bool{}
	for _, m := range s.Config.Volumes {
		taken[m.Unit] = true
		unit, _ := s.Config.Device(m.Unit)
		if v := s.Volume(m.Serial); v != nil && unit.Type == nucleus.Disk(v.Device).Type {
			v.Unit = unit
		}
	}
	for _, v := range s.volumes {
		if v.Unit.Type == "" {
			v.Unit = s.freeUnit(nucleus.Disk(v.Device), taken)
			taken[v.Unit.Address] = true
		}
	}
	slices.SortFunc(s.volumes[1:], func(a, b *Volume) int { return cmp.Compare(a.Unit.Address, b.Unit.Address) })
}

// firstAddedUnit is on a channel that few installations had.
const firstAddedUnit nucleus.Address = 0x600

func (s *System) freeUnit(wanted nucleus.Device, taken map[nucleus.Address]bool) nucleus.Device {
	for _, unit := range slices.Concat(s.Config.Units("SYSDA"), s.Config.Devices) {
		if unit.Type == wanted.Type && !taken[unit.Address] {
			return unit
		}
	}
	for wanted.Address = firstAddedUnit; ; wanted.Address++ {
		if _, used := s.Config.Device(wanted.Address); !used {
			break
		}
	}
	s.Config.Devices = append(s.Config.Devices, wanted)
	slices.SortFunc(s.Config.Devices, func(a, b nucleus.Device) int { return cmp.Compare(a.Address, b.Address) })
	s.Config.AddUnit("SYSDA", wanted.Address)
	s.Config.AddUnit("SYSSQ", wanted.Address)
	return wanted
}
