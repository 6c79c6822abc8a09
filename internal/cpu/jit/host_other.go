//go:build !amd64

package jit

import (
	"errors"

	"os360/internal/cpu/jit/plan"
)

func hostSupported() bool { return false }

func newBackEnd(plan.Mode) (backEnd, error) { return nil, errors.ErrUnsupported }
