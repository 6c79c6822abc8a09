package supervisor

import (
	"errors"
	"slices"

	"os360/internal/dump"
	"os360/internal/guest"
)

// A DumpRequest is what the operator's DUMP command asks for.
type DumpRequest struct {
	Title   string
	System  bool // the nucleus and the system queue area
	Private bool // all other storage in use
	Ranges  []dump.Area
}

// Dump writes the storage of a system task's machine to SYS1.DUMP, and reports
// whether that took the dump.
func Dump(caller guest.Task, request DumpRequest) (taken bool, err error) {
	t, ok := caller.(*task)
	if !ok {
		return false, errors.New("a dump needs a task of the supervisor's")
	}
	m, areas := t.m, request.Ranges
	if request.System {
		areas = slices.Concat(areas, m.nucleusAreas(), named("", m.system.Extents()))
	}
	if request.Private {
		areas = slices.Concat(areas, named("", m.private.Extents()))
	}
	code, err := m.dumpToSystem(t.dumpHeader(request.Title, t.state(), 0), areas)
	return code != dumpNone, err
}
