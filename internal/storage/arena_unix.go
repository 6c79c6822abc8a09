//go:build unix

package storage

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// newArena maps fresh pages, which the Go heap would have to clear on reuse.
func newArena() (*Arena, func()) {
	pages, err := unix.Mmap(-1, 0, int(unsafe.Sizeof(Arena{})),
		unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	if err != nil {
		return new(Arena), func() {}
	}
	return (*Arena)(unsafe.Pointer(&pages[0])), func() { _ = unix.Munmap(pages) }
}
