package system

import (
	"errors"
	"fmt"

	"os360/internal/dasd"
)

// SystemDataSet finds a data set of one volume, such as a library.
func (s *System) SystemDataSet(name string) (*dasd.DataSet, error) {
	for _, v := range s.volumes {
		if set, err := v.DataSet(name); !errors.Is(err, dasd.ErrNotFound) {
			return set, err
		}
	}
	return nil, fmt.Errorf("data set %s: %w", name, dasd.ErrNotFound)
}
