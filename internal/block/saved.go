package block

import "encoding/binary"

// Double is a doubleword, such as a PSW.
type Double [8]byte

// Get returns the doubleword.
func (d *Double) Get() uint64 { return binary.BigEndian.Uint64(d[:]) }

// Set stores the doubleword.
func (d *Double) Set(n uint64) { binary.BigEndian.PutUint64(d[:], n) }

// Registers is a save area for general registers 0 to 15.
type Registers [64]byte

// Get returns the registers.
func (r *Registers) Get() (regs [16]uint32) {
	for i := range regs {
		regs[i] = binary.BigEndian.Uint32(r[4*i:])
	}
	return regs
}

// Set stores the registers.
func (r *Registers) Set(regs *[16]uint32) {
	for i, v := range regs {
		binary.BigEndian.PutUint32(r[4*i:], v)
	}
}
