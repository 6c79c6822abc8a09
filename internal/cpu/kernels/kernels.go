// Package kernels holds the engine's benchmark programs.
//
// Each is a section named KERNEL, without address constants, that is called by
// standard linkage and returns a check value in R0. Like most programs of the
// period, they keep their data in the same section as their code.
package kernels

import (
	"bytes"
	"embed"
	"encoding/binary"
	"fmt"
	"time"

	"os360/internal/asm"
	"os360/internal/objdeck"
)

// Sources holds NAME.asm for each kernel; driver.asm, which calls a kernel under
// the supervisor and writes RESULT and its check value to the operator; and
// bare.asm, which calls it on a machine that has nothing else.
//
//go:embed *.asm
var Sources embed.FS

// Kernel is one program.
type Kernel struct {
	Name  string
	Check uint32
}

// All lists the kernels. Their check values are what Hercules computes.
var All = []Kernel{
	{"sieve", 0x0171B0A0},
	{"calls", 0x02547029},
	{"decimal", 0x02C6C4F8},
	{"text", 0xD24655F9},
	{"float", 0xA8210C10},
	{"patch", 0xC4216E3B},
	{"blocks", 0x6711063B},
}

// Where bare.asm expects the kernel and leaves its results.
const (
	origin   = 0x10000
	coreSize = 0x40000
	results  = 0x300
)

// Core returns storage for a bare machine that runs the kernel from the PSW at
// address 0, and then waits.
func (k Kernel) Core() ([]byte, error) {
	core := make([]byte, coreSize)
	if err := assemble(core, "bare.asm"); err != nil {
		return nil, err
	}
	return core, assemble(core[origin:], k.Name+".asm")
}

// Verify checks the storage that a bare machine was left with, and returns how
// long the kernel ran by that machine's clock.
func (k Kernel) Verify(core []byte) (time.Duration, error) {
	start, end := binary.BigEndian.Uint64(core[results:]), binary.BigEndian.Uint64(core[results+8:])
	if got := binary.BigEndian.Uint32(core[results+16:]); got != k.Check {
		return 0, fmt.Errorf("%s gave %08X, not %08X", k.Name, got, k.Check)
	}
	return time.Duration((end-start)>>12) * time.Microsecond, nil
}

func assemble(core []byte, name string) error {
	text, err := Sources.ReadFile(name)
	if err != nil {
		return err
	}
	result, err := asm.Assemble(asm.Text(name, text), asm.Options{})
	if err != nil {
		return err
	}
	if len(result.Diagnostics) > 0 {
		return fmt.Errorf("%v", result.Diagnostics[0])
	}
	decks, err := objdeck.Parse(bytes.Join(result.Deck, nil))
	if err != nil {
		return err
	}
	for _, t := range decks[0].Text {
		copy(core[t.Address:], t.Data)
	}
	return nil
}
