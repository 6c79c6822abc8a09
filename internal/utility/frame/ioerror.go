package frame

import (
	"errors"

	"os360/internal/abend"
	"os360/internal/guest"
)

// IOErrorCause returns the cause of an I/O error that a program may report in
// its own way instead of ending with the abend.
func IOErrorCause(err error) (cause string, ok bool) {
	if e := abend.As(err); e != nil && isIOError(e) && !errors.Is(err, guest.ErrUnwound) {
		return e.Cause, true
	}
	return "", false
}
