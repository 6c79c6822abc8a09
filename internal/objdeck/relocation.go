package objdeck

import (
	"encoding/binary"
	"fmt"
)

// A ConstantKind says what an address constant holds.
type ConstantKind byte

// The kinds of address constant, by the letter of their assembler type.
const (
	ACon ConstantKind = iota // an address, for any use; also Y and CCW
	VCon                     // an address to branch to
	QCon                     // the displacement of a pseudo-register
	CXD                      // the length of all pseudo-registers together
)

func (k ConstantKind) String() string { return [...]string{"A", "V", "Q", "CXD"}[k&3] }

// A Relocation is an item of the relocation dictionary (RLD): one address
// constant and one symbol on which it depends. Cards and load modules store it
// alike.
type Relocation struct {
	Target     ID     // the R pointer: the symbol referred to; zero for a CXD
	Section    ID     // the P pointer: the section that holds the constant
	Address    uint32 // of the constant
	Length     int    // 1 to 4 bytes
	Kind       ConstantKind
	Negative   bool // the symbol's address is subtracted
	Unresolved bool // in a load module: Target was never defined
}

// An item is a flag byte and an address. The R and P pointers precede it,
// unless the item before it says that they are the same.
const (
	pointersSize = 4
	itemSize     = 4

	flagUnresolved   = 0x80
	flagKindShift    = 4
	flagLengthShift  = 2
	flagNegative     = 0x02
	flagSamePointers = 0x01
)

func (r Relocation) flags() byte {
	f := byte(r.Kind&3)<<flagKindShift | byte((r.Length-1)&3)<<flagLengthShift
	if r.Negative {
		f |= flagNegative
	}
	if r.Unresolved {
		f |= flagUnresolved
	}
	return f
}

// Value returns the constant that starts field.
func (r Relocation) Value(field []byte) uint32 {
	var v uint32
	for _, b := range field[:r.Length] {
		v = v<<8 | uint32(b)
	}
	return v
}

// Store sets the constant that starts field to the low bytes of v.
func (r Relocation) Store(field []byte, v uint32) {
	for i := r.Length - 1; i >= 0; i-- {
		field[i] = byte(v)
		v >>= 8
	}
}

// Adjust adds delta to the constant that starts field, or subtracts it if the
// relocation is negative.
func (r Relocation) Adjust(field []byte, delta uint32) {
	if r.Negative {
		delta = -delta
	}
	r.Store(field, r.Value(field)+delta)
}

// PackRelocations encodes as many of items as fit in limit bytes and returns
// the rest.
func PackRelocations(items []Relocation, limit int) (data []byte, rest []Relocation) {
	for i, r := range items {
		same := i > 0 && r.Target == items[i-1].Target && r.Section == items[i-1].Section
		switch {
		case same && len(data)+itemSize <= limit:
			data[len(data)-itemSize] |= flagSamePointers
		case len(data)+pointersSize+itemSize <= limit:
			data = binary.BigEndian.AppendUint16(data, uint16(r.Target))
			data = binary.BigEndian.AppendUint16(data, uint16(r.Section))
		default:
			return data, items[i:]
		}
		data = binary.BigEndian.AppendUint32(data, uint32(r.flags())<<24|r.Address&MaxAddress)
	}
	return data, nil
}

// UnpackRelocations appends the items encoded in data to items.
func UnpackRelocations(items []Relocation, data []byte) ([]Relocation, error) {
	var r Relocation
	for same := false; len(data) > 0; data = data[itemSize:] {
		if !same && len(data) >= pointersSize+itemSize {
			r.Target, r.Section = ID(binary.BigEndian.Uint16(data)), ID(binary.BigEndian.Uint16(data[2:]))
			data = data[pointersSize:]
		} else if !same || len(data) < itemSize {
			return items, fmt.Errorf("the last relocation item is cut short at %d bytes", len(data))
		}
		f := data[0]
		r.Address = Get24(data[1:])
		r.Kind = ConstantKind(f >> flagKindShift & 3)
		r.Length = int(f>>flagLengthShift&3) + 1
		r.Negative, r.Unresolved = f&flagNegative != 0, f&flagUnresolved != 0
		same = f&flagSamePointers != 0
		items = append(items, r)
	}
	return items, nil
}

// Get24 reads the three-byte address or length at the start of b.
func Get24(b []byte) uint32 { return uint32(b[0])<<16 | uint32(b[1])<<8 | uint32(b[2]) }

// Put24 stores a three-byte address or length at the start of b.
func Put24(b []byte, v uint32) { b[0], b[1], b[2] = byte(v>>16), byte(v>>8), byte(v) }
