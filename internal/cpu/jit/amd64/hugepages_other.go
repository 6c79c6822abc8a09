//go:build amd64 && !linux

package amd64

func preferHugePages([]byte) {}
