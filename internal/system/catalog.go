package system

import (
	"errors"
	"fmt"

	"os360/internal/catalog"
	"os360/internal/dasd"
)

// ErrNotMounted says that a volume has no image in the system's folder.
var ErrNotMounted = errors.New("is not mounted")

// Catalog opens the catalog of the residence volume, through which those of
// the mounted control volumes are reached. It is cheap.
func (s *System) Catalog() (*catalog.Catalog, error) {
	return catalog.Open(s.Residence().Volume, s.Disk)
}

// Disk returns the disk with that serial, or an error that wraps ErrNotMounted.
func (s *System) Disk(serial string) (*dasd.Volume, error) {
	if v := s.Volume(serial); v != nil {
		return v.Volume, nil
	}
	return nil, fmt.Errorf("volume %s %w in %s", serial, ErrNotMounted, s.dir)
}

// Locate finds a cataloged data set on its first volume.
func (s *System) Locate(name string) (*dasd.DataSet, error) {
	c, err := s.Catalog()
	if err != nil {
		return nil, err
	}
	entry, err := c.Locate(name)
	if err != nil {
		return nil, err
	}
	if len(entry.Volumes) == 0 {
		return nil, fmt.Errorf("%s is cataloged without a volume: %w", name, dasd.ErrNotFound)
	}
	volume, err := s.Disk(entry.Volumes[0].Serial)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return volume.DataSet(entry.Name)
}

// SystemDataSet finds a data set that the system itself uses, such as a library
// or the job queue: through the catalog, and else on the residence volume.
func (s *System) SystemDataSet(name string) (*dasd.DataSet, error) {
	set, err := s.Locate(name)
	if err == nil {
		return set, nil
	}
	if set, onResidence := s.Residence().DataSet(name); onResidence == nil {
		return set, nil
	}
	return nil, err
}
