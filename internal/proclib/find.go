package proclib

import (
	"errors"
	"fmt"

	"os360/internal/dasd"
	"os360/internal/system"
	"os360/jcl"
)

// Finder returns the function for jcl.Options.Procedure. It searches the
// system's list of procedure libraries, and passes over those that are missing.
func Finder(sys *system.System) func(name string) (jcl.Cards, string, error) {
	return func(name string) (jcl.Cards, string, error) {
		for _, library := range sys.Parameters.Procedures {
			cards, err := open(sys, library, name)
			if !errors.Is(err, dasd.ErrNotFound) {
				return cards, fmt.Sprintf("%s(%s)", library, name), err
			}
		}
		return nil, "", nil
	}
}

func open(sys *system.System, library, name string) (jcl.Cards, error) {
	set, err := sys.SystemDataSet(library)
	if err != nil {
		return nil, err
	}
	return set.OpenMember(name)
}
