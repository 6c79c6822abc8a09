package spool

import (
	"fmt"
	"io/fs"
	"syscall"
)

// pipeName returns a name that both ends of a pipe agree on: they share an inode.
func pipeName(info fs.FileInfo) string {
	stat := info.Sys().(*syscall.Stat_t)
	return fmt.Sprintf("pipe-%d-%d", stat.Dev, stat.Ino)
}
