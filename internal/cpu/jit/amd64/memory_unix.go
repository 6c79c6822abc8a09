//go:build amd64 && unix

package amd64

import "golang.org/x/sys/unix"

// mapMemory returns zeroed memory whose first part can be executed.
func mapMemory(size, executable int) ([]byte, error) {
	memory, err := unix.Mmap(-1, 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	if err != nil {
		return nil, err
	}
	if err := unix.Mprotect(memory[:executable], unix.PROT_READ|unix.PROT_WRITE|unix.PROT_EXEC); err != nil {
		unmapMemory(memory)
		return nil, err
	}
	return memory, nil
}

func unmapMemory(memory []byte) { _ = unix.Munmap(memory) }
