//go:build !linux

package spool

import (
	"fmt"
	"io/fs"
	"os"
)

// pipeName returns a name that both ends of a pipe agree on. Here the ends have
// no number in common, so it is that of the shell which started the pipeline.
func pipeName(fs.FileInfo) string { return fmt.Sprintf("shell-%d", os.Getppid()) }
