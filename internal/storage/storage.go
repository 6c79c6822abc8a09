// Package storage is the guest's main storage: 16M of big-endian bytes behind
// 24-bit addresses, with a protection key for each 2K block.
//
// Addresses wrap from the top of storage to zero, as on the machine, so no
// address is out of range. Pages cost nothing until they are touched.
//
// The control program reads and writes its own areas through the unchecked
// methods (Word, SetWord, Bytes, Modify...), and a caller's areas through the
// checked ones (Fetch, Store, Check). Every method that writes also keeps
// compiled code coherent, at the price of a table look-up.
package storage

import (
	"encoding/binary"
	"fmt"
)

const (
	// Size is the number of bytes that a 24-bit address reaches.
	Size = 1 << 24
	// AddrMask keeps the address bits of a word.
	AddrMask = Size - 1
)

// Addr is a 24-bit address. Every method ignores its high byte, so a register
// may be converted to an Addr as it is.
type Addr uint32

// AddrOf returns the address in a register or word, without its high byte.
func AddrOf(word uint32) Addr { return Addr(word & AddrMask) }

// Add returns the address n bytes on (or back, if n is negative).
func (a Addr) Add(n int) Addr { return (a + Addr(n)) & AddrMask }

// String gives six hexadecimal digits.
func (a Addr) String() string { return fmt.Sprintf("%06X", uint32(a&AddrMask)) }

// Storage is one address space. It is not safe for concurrent use.
type Storage struct {
	arena          *Arena
	release        func()
	fetchProtected int // how many blocks are
	changes        []Change
}

// New returns zeroed storage with every block in key 0 and open to fetches.
func New() *Storage {
	s := new(Storage)
	s.arena, s.release = newArena()
	s.setGuards(0)
	s.setGuards(Blocks - 1)
	return s
}

// Close gives the storage back to the host. Neither the storage nor any slice
// that came from Bytes, Modify or Fetch may be used afterwards.
func (s *Storage) Close() {
	if s.arena != nil {
		s.arena = nil
		s.release()
	}
}

// Byte returns the byte at a.
func (s *Storage) Byte(a Addr) byte { return s.arena.Data[a&AddrMask] }

// Half returns the halfword at a.
func (s *Storage) Half(a Addr) uint16 { return binary.BigEndian.Uint16(s.Bytes(a, 2)) }

// Word returns the fullword at a.
func (s *Storage) Word(a Addr) uint32 { return binary.BigEndian.Uint32(s.Bytes(a, 4)) }

// Double returns the doubleword at a.
func (s *Storage) Double(a Addr) uint64 { return binary.BigEndian.Uint64(s.Bytes(a, 8)) }

// Address returns the address in the low three bytes of the fullword at a.
func (s *Storage) Address(a Addr) Addr { return AddrOf(s.Word(a)) }

// SetByte stores a byte at a.
func (s *Storage) SetByte(a Addr, v byte) { s.Modify(a, 1)[0] = v }

// SetHalf stores a halfword at a.
func (s *Storage) SetHalf(a Addr, v uint16) {
	var b [2]byte
	binary.BigEndian.PutUint16(b[:], v)
	s.Write(a, b[:])
}

// SetWord stores a fullword at a.
func (s *Storage) SetWord(a Addr, v uint32) {
	var b [4]byte
	binary.BigEndian.PutUint32(b[:], v)
	s.Write(a, b[:])
}

// SetDouble stores a doubleword at a.
func (s *Storage) SetDouble(a Addr, v uint64) {
	var b [8]byte
	binary.BigEndian.PutUint64(b[:], v)
	s.Write(a, b[:])
}

// SetAddress stores v in the low three bytes of the fullword at a, and leaves
// the high byte, which usually holds flags.
func (s *Storage) SetAddress(a, v Addr) {
	s.Write(a+1, []byte{byte(v >> 16), byte(v >> 8), byte(v)})
}

// Bytes returns the n bytes at a, for reading only. The slice is storage
// itself, unless the range wraps: then it is a copy.
func (s *Storage) Bytes(a Addr, n int) []byte {
	at := int(a & AddrMask)
	if at+n > Size {
		return s.wrapped(a, n)
	}
	return s.arena.Data[at : at+n : at+n]
}

func (s *Storage) wrapped(a Addr, n int) []byte {
	p := make([]byte, n)
	s.Read(a, p)
	return p
}

// Modify returns the n bytes at a, for reading and writing: the way to lay a
// control block over storage. Compiled code follows what is written before the
// CPU next runs; to write after that, call Modify again. (A slice of an area
// that never holds instructions may be kept.) A range that wraps is returned
// as a copy, so writes to it are lost: use Write where that matters.
func (s *Storage) Modify(a Addr, n int) []byte {
	s.Touch(a, n)
	return s.Bytes(a, n)
}

// Read fills p from the bytes at a.
func (s *Storage) Read(a Addr, p []byte) {
	for at := a & AddrMask; len(p) > 0; at = 0 {
		p = p[copy(p, s.arena.Data[at:Size]):]
	}
}

// Write copies p to the bytes at a.
func (s *Storage) Write(a Addr, p []byte) {
	s.Touch(a, len(p))
	for at := a & AddrMask; len(p) > 0; at = 0 {
		p = p[copy(s.arena.Data[at:Size], p):]
	}
}

// Fill sets the n bytes at a to v.
func (s *Storage) Fill(a Addr, n int, v byte) {
	s.Touch(a, n)
	for at := int(a & AddrMask); n > 0; at = 0 {
		part := s.arena.Data[at:min(at+n, Size)]
		part[0] = v
		for done := 1; done < len(part); done *= 2 {
			copy(part[done:], part[:done])
		}
		n -= len(part)
	}
}
