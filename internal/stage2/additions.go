package stage2

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"os360/internal/dasd"
	"os360/internal/diag"
	"os360/internal/hostlib"
	"os360/internal/loadmod"
	"os360/internal/member"
	"os360/internal/record"
	"os360/internal/stage1"
	"os360/internal/system"
)

// Additions are the user's own members that a deck puts in system libraries.
type Additions []addition

type addition struct {
	library string
	member  *member.Member
}

// A source gives the members of one library.
type source func(name string) (*member.Member, error)

// HostLibraries stand for libraries that a deck names, by data set name.
type HostLibraries map[string]source

// OpenHostLibraries reads the library at each host path. It comes before the
// system is locked, since a path may lead to one of its volumes.
func OpenHostLibraries(plan *stage1.Plan, paths map[string]string) (HostLibraries, error) {
	libraries := HostLibraries{}
	for name, path := range paths {
		if !slices.ContainsFunc(plan.Copies, func(c stage1.Copy) bool { return c.From == name }) {
			return nil, fmt.Errorf("the deck has no PDS=%s, for which the library %s was given", name, path)
		}
		var err error
		if libraries[name], err = hostSource(path); err != nil {
			return nil, err
		}
	}
	return libraries, nil
}

// Gather reads the members that plan asks for, before the volumes that may hold
// them are replaced. A library that is not one of these is looked for on every
// volume in store. One that is nowhere to be found adds a warning to plan.
func (libraries HostLibraries) Gather(store *system.Store, plan *stage1.Plan) (Additions, error) {
	var additions Additions
	for _, request := range plan.Copies {
		load, err := libraries.find(store, request.From)
		if err != nil {
			return nil, err
		}
		if load == nil {
			plan.Warnings = append(plan.Warnings, diag.Diagnostic{Position: request.Position, ID: "OSZ827W", Severity: diag.Warning,
				Text: fmt.Sprintf("%s is on no volume here, so %s lacks %s; name the library with --library, or link them there later",
					request.From, request.To, strings.Join(request.Members, ", "))})
			continue
		}
		for _, name := range request.Members {
			m, err := load(name)
			if err != nil {
				return nil, stage1.Errors{{Position: request.Position, ID: "OSZ823E", Severity: diag.Error,
					Text: fmt.Sprintf("cannot copy %s from %s: %v", name, request.From, err)}}
			}
			additions = append(additions, addition{request.To, m})
		}
	}
	return additions, nil
}

func (libraries HostLibraries) find(store *system.Store, name string) (source, error) {
	if load, given := libraries[name]; given {
		return load, nil
	}
	files, err := store.List()
	for _, file := range files {
		if volume, err := store.OpenVolume(file); err == nil {
			if library, err := volume.DataSet(name); err == nil {
				return func(name string) (*member.Member, error) { return loadWithAliases(library, name) }, nil
			}
		}
	}
	return nil, err
}

func hostSource(path string) (source, error) {
	library, err := hostlib.Open(path, nil)
	if err != nil {
		return nil, err
	}
	return func(name string) (*member.Member, error) {
		item, err := library.Find(name)
		if err == nil && item.Member == nil {
			item, err = item.Unwrap() // a file of a folder, as linkedit writes it
		}
		if err == nil && item.Member == nil && item.IsLibrary() {
			item, err = item.Select(name)
		}
		if err != nil {
			return nil, err
		}
		if item.Member == nil {
			return nil, errors.New("it is not a member of a library; link it first")
		}
		return item.Member, nil
	}, nil
}

func loadWithAliases(library *dasd.DataSet, name string) (*member.Member, error) {
	wanted, err := library.Find(name)
	if err != nil {
		return nil, err
	}
	all, err := library.Members()
	if err != nil {
		return nil, err
	}
	for _, entries := range dasd.GroupByMember(all) {
		if entries[0].TTR == wanted.TTR {
			return library.LoadMember(entries...)
		}
	}
	return library.LoadMember(wanted)
}

// Store writes the members.
func (additions Additions) Store(s *system.System) error {
	for _, a := range additions {
		library, err := s.SystemDataSet(a.library)
		if err == nil && library.Label().Attributes().Format.Kind() == record.Undefined && !loadmod.IsModule(a.member.Entries[0]) {
			err = errors.New("it is not a load module; link it first")
		}
		if err == nil {
			err = library.StoreMember(a.member, true)
		}
		if err != nil {
			return fmt.Errorf("cannot add %s to %s: %w", a.member.Name(), a.library, err)
		}
	}
	return nil
}
