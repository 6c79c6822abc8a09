package access

import (
	"slices"

	"os360/internal/guest"
	"os360/internal/storage"
)

// An activeRequest is a READ, WRITE or EXCP that its task has not yet waited for. Its
// data has moved, but the program cannot count on that, and an abend finds it active.
type activeRequest struct {
	task guest.Task
	dcb  *openDCB
	ecb  storage.Addr
}

// noteRequest follows a request, or its CHECK, which does not start one.
func (s *Step) noteRequest(r activeRequest, starts bool) {
	if i := slices.Index(s.active, r); i >= 0 {
		s.active = slices.Delete(s.active, i, i+1)
	}
	if starts && len(s.active) < maxHeld {
		s.active = append(s.active, r)
	}
}

// Awaited says that a task has waited, which is time enough for its requests to end.
func (s *Step) Awaited(t guest.Task) {
	if len(s.active) > 0 {
		s.Purge(t)
	}
}

// Purge ends a task's active requests, and reports whether it had any. None is left to be restored.
func (s *Step) Purge(t guest.Task) (found bool) {
	s.active = slices.DeleteFunc(s.active, func(r activeRequest) bool {
		open := s.dcbs[r.dcb.at] == r.dcb
		found = found || open && r.task == t
		return !open || r.task == t
	})
	return found
}

// purgeRequests is PURGE.
func (s *Step) purgeRequests(t guest.Task) error {
	s.Purge(t)
	return returnCode(t, 0)
}
