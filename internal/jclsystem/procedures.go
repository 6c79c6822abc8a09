// Package jclsystem is where JCL meets a system before it runs: it finds
// catalogued procedures, and the programs and data sets that a job would miss.
package jclsystem

import (
	"errors"
	"fmt"

	"os360/internal/dasd"
	"os360/internal/system"
	"os360/jcl"
)

// A Finder is a value for jcl.Options.Procedure.
type Finder = func(name string) (cards jcl.Cards, file string, err error)

// Procedures searches the system's procedure libraries, in their order.
func Procedures(sys *system.System) Finder {
	return func(name string) (jcl.Cards, string, error) {
		for _, libraryName := range sys.Parameters.Procedures {
			library, err := sys.SystemDataSet(libraryName)
			var cards jcl.Cards
			if err == nil {
				cards, err = library.OpenMember(name)
			}
			if file := fmt.Sprintf("%s(%s)", libraryName, name); err == nil {
				return cards, file, nil
			} else if !errors.Is(err, dasd.ErrNotFound) {
				return nil, "", fmt.Errorf("%s: %w", file, err)
			}
		}
		return nil, "", nil
	}
}

// First returns the Finder that asks each of finders in turn.
func First(finders ...Finder) Finder {
	return func(name string) (cards jcl.Cards, file string, err error) {
		for _, find := range finders {
			if cards, file, err = find(name); cards != nil || err != nil {
				break
			}
		}
		return cards, file, err
	}
}
