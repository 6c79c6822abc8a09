package inspect

import (
	"encoding/binary"
	"strings"

	"os360/internal/isa"
	"os360/internal/storage"
)

// A View is storage as a program of one key can fetch it. The rest reads as zeros,
// so that nothing which is shown to a program tells it more than it could see.
type View struct {
	Storage *storage.Storage
	Key     storage.Key
}

// Shows reports whether all n bytes at an address can be fetched.
func (v View) Shows(at storage.Addr, n int) bool {
	return v.Storage.Accessible(v.Key, at, n, storage.FetchAccess) == n
}

// Bytes returns n bytes, for reading only.
func (v View) Bytes(at storage.Addr, n int) []byte {
	if v.Shows(at, n) {
		return v.Storage.Bytes(at, n)
	}
	data := make([]byte, n)
	for done := 0; done < n; {
		from := at.Add(done)
		part := data[done:min(n, done+storage.BlockSize-int(from)%storage.BlockSize)]
		if v.Shows(from, len(part)) {
			v.Storage.Read(from, part)
		}
		done += len(part)
	}
	return data
}

// Byte returns the byte at an address.
func (v View) Byte(at storage.Addr) byte { return v.Bytes(at, 1)[0] }

// Word returns the fullword at an address.
func (v View) Word(at storage.Addr) uint32 { return binary.BigEndian.Uint32(v.Bytes(at, 4)) }

// Address returns the address in a fullword.
func (v View) Address(at storage.Addr) storage.Addr { return storage.AddrOf(v.Word(at)) }

// hidden stands for what a View does not show.
const hidden = "fetch-protected storage"

// Disassemble returns the instruction at an address, with single blanks.
func (v View) Disassemble(at storage.Addr) string {
	if !v.Shows(at, isa.Len(v.Byte(at))) {
		return hidden
	}
	text, _ := isa.Disassemble(v.Bytes(at, LongestInstruction))
	return strings.Join(strings.Fields(text), " ")
}
