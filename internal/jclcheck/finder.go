// Package jclcheck reads a file of JCL without running it, and finds the
// programs and data sets that its jobs would miss on a system.
package jclcheck

import "os360/jcl"

// A Finder is a value for jcl.Options.Procedure.
type Finder = func(name string) (cards jcl.Cards, file string, err error)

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
