// Package abend holds the codes with which a task ends abnormally. A service
// abends its caller by returning an *Error.
package abend

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// Code is a completion code as in a TCB: 12 bits of system code, then 12 of user code.
type Code uint32

const (
	userBits = 12
	userMask = 1<<userBits - 1
)

// System returns the system completion code n, such as 0x0C7.
func System(n uint16) Code { return Code(n&userMask) << userBits }

// User returns the user completion code n.
func User(n uint16) Code { return Code(n & userMask) }

// System returns the system part of c, or 0 for a user code.
func (c Code) System() uint16 { return uint16(c>>userBits) & userMask }

// User returns the user part of c.
func (c Code) User() uint16 { return uint16(c) & userMask }

// String returns the code as in "S0C7" or "U0100".
func (c Code) String() string {
	if c.System() != 0 {
		return fmt.Sprintf("S%03X", c.System())
	}
	return fmt.Sprintf("U%04d", c.User())
}

// Parse reads "S0C7", "0C7" or "U0100", in either case.
func Parse(text string) (Code, error) {
	upper := strings.ToUpper(text)
	if digits, user := strings.CutPrefix(upper, "U"); user {
		if n, err := strconv.ParseUint(digits, 10, userBits); err == nil {
			return User(uint16(n)), nil
		}
	} else if n, err := strconv.ParseUint(strings.TrimPrefix(upper, "S"), 16, userBits); err == nil && n != 0 {
		return System(uint16(n)), nil
	}
	return 0, fmt.Errorf("%q is no abend code such as S0C7 or U0100", text)
}

// An Error ends a task.
type Error struct {
	Code   Code
	Reason uint32 // what register 15 holds, as the 18 of 013-18; often 0
	// Message is IBM's message that goes with the abend, such as "IEC141I 013-18,...", if any.
	Message string
	// Cause says in plain words what went wrong, and with what.
	Cause string
}

// New returns a system abend with its cause.
func New(system uint16, reason uint32, format string, args ...any) *Error {
	return &Error{Code: System(system), Reason: reason, Cause: fmt.Sprintf(format, args...)}
}

// Error returns a line such as "ABEND S013-18: cause".
func (e *Error) Error() string {
	text := "ABEND " + e.Code.String()
	if e.Reason != 0 {
		text += fmt.Sprintf("-%02X", e.Reason)
	}
	if e.Cause != "" {
		text += ": " + e.Cause
	}
	return text
}

// As returns the abend in err, or nil where err is a failure of the host.
func As(err error) *Error {
	e, _ := errors.AsType[*Error](err)
	return e
}
