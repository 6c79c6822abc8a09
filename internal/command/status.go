package command

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"syscall"

	"os360/internal/abend"
	"os360/internal/diag"
)

// Status is an exit status.
type Status int

const (
	StatusOK       Status = 0
	StatusBadInput Status = 1 // a code above --max-rc, or errors in the input
	StatusFailure  Status = 2 // wrong usage or a failure of the host
	StatusJCLError Status = 3
	StatusAbend    Status = 4 // an abend or a cancel
)

type statusError struct {
	status Status
	cause  error // nil where all has been said
}

func (e *statusError) Error() string {
	if e.cause == nil {
		return fmt.Sprintf("exit status %d", e.status)
	}
	return e.cause.Error()
}

func (e *statusError) Unwrap() error { return e.cause }

// Exit returns the error that ends the command with status and no message.
func Exit(status Status) error {
	if status == StatusOK {
		return nil
	}
	return &statusError{status: status}
}

// WithStatus returns the error that ends the command with status and err's message.
func WithStatus(status Status, err error) error {
	if err == nil {
		return nil
	}
	return &statusError{status, err}
}

// Usagef reports a wrong command line.
func Usagef(format string, args ...any) error {
	return WithStatus(StatusFailure, fmt.Errorf("%s (see %s --help)", fmt.Sprintf(format, args...), name))
}

// StatusOf returns the status that err was given, if any. Otherwise an error
// that wraps one of the host's, such as a missing file, is StatusFailure, an
// abend is StatusAbend, and the rest are faults in the input.
func StatusOf(err error) Status {
	if e, ok := errors.AsType[*statusError](err); ok {
		return e.status
	}
	_, isPath := errors.AsType[*fs.PathError](err)
	_, isErrno := errors.AsType[syscall.Errno](err)
	switch {
	case err == nil:
		return StatusOK
	case isPath, isErrno, errors.Is(err, fs.ErrNotExist), errors.Is(err, fs.ErrExist), errors.Is(err, fs.ErrPermission):
		return StatusFailure
	case abend.As(err) != nil:
		return StatusAbend
	}
	return StatusBadInput
}

// Report prints err on standard error, unless it is nil, silent or a closed pipe.
func Report(err error) {
	if e, ok := errors.AsType[*statusError](err); err == nil || ok && e.cause == nil || errors.Is(err, syscall.EPIPE) {
		return
	}
	if d, ok := diag.From(err); ok && d.Error() == diag.Safe(err.Error()) && d.File != "" {
		Diagnose(d)
		return
	}
	// One failure often comes back twice, from a write and from the flush after it.
	Notef("%s", strings.Join(slices.Compact(strings.Split(err.Error(), "\n")), "\n"))
}
