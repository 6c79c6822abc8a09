// Package block maps the control blocks that programs look at. Each is a byte
// array with IBM's layout, so a pointer to one can be laid over guest storage,
// and each accessor returns a pointer to a field, so that an offset stands once.
package block

import (
	"encoding/binary"

	"os360/internal/storage"
)

// Byte is a one-byte number or a set of flags.
type Byte byte

// Get returns the byte as a number.
func (b *Byte) Get() int { return int(*b) }

// Set stores the low eight bits of n.
func (b *Byte) Set(n int) { *b = Byte(n) }

// Has reports whether any of the flags is on.
func (b *Byte) Has(flags Byte) bool { return *b&flags != 0 }

// Turn sets the flags on or off.
func (b *Byte) Turn(flags Byte, on bool) {
	*b &^= flags
	if on {
		*b |= flags
	}
}

// Half is an unsigned halfword.
type Half [2]byte

// Get returns the number.
func (h *Half) Get() int { return int(binary.BigEndian.Uint16(h[:])) }

// Set stores the low 16 bits of n.
func (h *Half) Set(n int) { binary.BigEndian.PutUint16(h[:], uint16(n)) }

// Triple is an unsigned three-byte number.
type Triple [3]byte

// Get returns the number.
func (t *Triple) Get() int { return int(t[0])<<16 | int(t[1])<<8 | int(t[2]) }

// Set stores the low 24 bits of n.
func (t *Triple) Set(n int) { t[0], t[1], t[2] = byte(n>>16), byte(n>>8), byte(n) }

// Word is a fullword.
type Word [4]byte

// Get returns the word.
func (w *Word) Get() uint32 { return binary.BigEndian.Uint32(w[:]) }

// Set stores the word.
func (w *Word) Set(n uint32) { binary.BigEndian.PutUint32(w[:], n) }

// Address is a three-byte storage address: the last three bytes of a word
// whose first byte often holds flags.
type Address [3]byte

// Get returns the address.
func (a *Address) Get() storage.Addr { return storage.Addr((*Triple)(a).Get()) }

// Set stores the address.
func (a *Address) Set(to storage.Addr) { (*Triple)(a).Set(int(to)) }

// A Number is a Byte, a Half or a Triple.
type Number interface {
	Get() int
	Set(int)
}

// Fill sets a field that is still 0, as each step of OPEN's merge does.
func Fill(field Number, n int) {
	if field.Get() == 0 {
		field.Set(n)
	}
}
