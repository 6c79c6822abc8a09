//go:build amd64 && !unix

package amd64

import "errors"

// mapMemory refuses, so that all is interpreted. Windows would need unwind
// tables for the generated code.
func mapMemory(int, int) ([]byte, error) { return nil, errors.ErrUnsupported }

func unmapMemory([]byte) {}
