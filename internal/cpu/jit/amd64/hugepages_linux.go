//go:build amd64

package amd64

import "golang.org/x/sys/unix"

// preferHugePages is advice, which a kernel may refuse without harm. What is
// already in use moves at once.
func preferHugePages(memory []byte) {
	_ = unix.Madvise(memory, unix.MADV_HUGEPAGE)
	_ = unix.Madvise(memory[:hugePage], unix.MADV_COLLAPSE)
}
