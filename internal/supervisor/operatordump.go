package supervisor

import (
	"errors"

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
	order := svcDumpOrder{title: request.Title, ranges: request.Ranges, state: t.state()}
	if request.System {
		order.options |= dump.SystemQueues
	}
	if request.Private {
		order.options |= dump.Region
	}
	code, err := t.takeSVCDump(order, 0)
	return code != dumpNone, err
}
