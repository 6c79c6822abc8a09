package jit

import (
	"os360/internal/cpu/jit/amd64"
	"os360/internal/cpu/jit/plan"
)

func hostSupported() bool { return amd64.Supported() }

func newBackEnd(mode plan.Mode) (backEnd, error) { return amd64.New(mode) }
