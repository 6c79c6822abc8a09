package guest

import (
	"bytes"

	"os360/ebcdic"
)

// TrapSVC is the SVC by which guest code comes out to Go. It lies above IBM's
// numbers and below those of user routines.
const TrapSVC = 199

// The text of a Go program's load module:
//
//	+0  SVC 199
//	+2  BR 14
//	+4  C'OSZ1', whose digit is the version of this layout
//	+8  the program's name, CL8
const (
	trapHeader = "\x0a\xc7\x07\xfe\xd6\xe2\xe9\xf1"
	// ProgramTextSize is the length of ProgramText's result.
	ProgramTextSize = 16
)

// ProgramText returns the text of the load module that stands for the Go program
// of that name, which has at most eight characters. It is reenterable, is entered
// at its first byte and needs no relocation.
func ProgramText(name string) []byte {
	text := make([]byte, ProgramTextSize)
	ebcdic.PutField(text[copy(text, trapHeader):], name)
	return text
}

// ProgramName is the inverse of ProgramText.
func ProgramName(text []byte) (name string, ok bool) {
	if len(text) < ProgramTextSize || !bytes.HasPrefix(text, []byte(trapHeader)) {
		return "", false
	}
	return ebcdic.Field(text[len(trapHeader):ProgramTextSize]), true
}
