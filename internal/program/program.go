// Package program says what a program written in Go is given when a job step
// runs it, or another program links to it.
package program

import (
	"encoding/binary"

	"os360/ebcdic"
	"os360/internal/access"
	"os360/internal/diag"
	"os360/internal/guest"
	"os360/internal/sourcemap"
	"os360/internal/storage"
)

// A Func is a program. It returns its return code, for register 15, or an
// error, which is an *abend.Error unless the host has failed.
type Func func(*Call) (int, error)

// A Call is one run of a program. Its parameters are those that register 1
// points at: the PARM field, and perhaps a list of alternate DD names.
type Call struct {
	// Name is the program's name in the registry.
	Name string
	Task guest.Task
	Data *access.Step
	// Assembled, if set, is given the source map of each assembly.
	Assembled func(*sourcemap.Map)
	// Diagnosed, if set, is given the messages about the program's input. Their
	// positions name a DD statement or a library's member, and count its records.
	Diagnosed func(...diag.Diagnostic)
}

const (
	wordSize     = 4
	lastArgument = 0x80
	ddnameSize   = 8
	// maxArgument is the most that a signed halfword length says.
	maxArgument = 0x7FFF
)

// Parm returns the PARM field as text.
func (c *Call) Parm() (string, error) {
	parm, err := c.Argument(0)
	return ebcdic.CP037.Decode(parm), err
}

// DDName returns the DD name at a place, from 0, in the list of alternate
// names, or standard if the caller gave none there.
func (c *Call) DDName(place int, standard string) (string, error) {
	list, err := c.Argument(1)
	if at := place * ddnameSize; at+ddnameSize <= len(list) && list[at] != 0 && list[at] != ebcdic.Blank {
		return ebcdic.Field(list[at : at+ddnameSize]), nil
	}
	return standard, err
}

// Argument returns the bytes after the halfword length of parameter i, from 0,
// or nil if the list ends before it.
func (c *Call) Argument(i int) ([]byte, error) {
	list := storage.AddrOf(c.Task.Registers()[1])
	if list == 0 {
		return nil, nil
	}
	words, err := c.Task.Fetch(list, (i+1)*wordSize)
	if err != nil {
		return nil, err
	}
	for ; i > 0; i, words = i-1, words[wordSize:] {
		if words[0]&lastArgument != 0 {
			return nil, nil
		}
	}
	at := storage.AddrOf(binary.BigEndian.Uint32(words))
	if at == 0 {
		return nil, nil
	}
	length, err := c.Task.Fetch(at, 2)
	if err != nil {
		return nil, err
	}
	return c.Task.Fetch(at.Add(2), min(int(binary.BigEndian.Uint16(length)), maxArgument))
}
