package stage2

import (
	"errors"
	"fmt"
	"strings"

	"os360/internal/dasd"
	"os360/internal/diag"
	"os360/internal/member"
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

// GatherAdditions reads the members that plan asks for, before the volumes that
// may hold them are replaced. A library is the host path that hostPaths gives
// for its name, or else a data set on any volume in store. One that is nowhere
// to be found adds a warning to plan.
func GatherAdditions(store *system.Store, plan *stage1.Plan, hostPaths map[string]string) (Additions, error) {
	var additions Additions
	for _, request := range plan.Copies {
		load, err := findSource(store, request.From, hostPaths[request.From])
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

func findSource(store *system.Store, name, hostPath string) (source, error) {
	if hostPath != "" {
		return hostSource(hostPath)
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
	return nil, errors.New("host libraries cannot be read yet")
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
		if err == nil {
			err = library.StoreMember(a.member, true)
		}
		if err != nil {
			return fmt.Errorf("cannot add %s to %s: %w", a.member.Name(), a.library, err)
		}
	}
	return nil
}
