package cpu_test

import (
	"testing"

	"os360/internal/cpu"
	"os360/internal/storage"
)

func newCPU(t testing.TB, options cpu.Options) *cpu.CPU {
	mem := storage.New()
	c, err := cpu.New(mem, options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		c.Close()
		mem.Close()
	})
	return c
}
