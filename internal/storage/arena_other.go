//go:build !unix

package storage

func newArena() (*Arena, func()) { return new(Arena), func() {} }
