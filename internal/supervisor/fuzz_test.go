package supervisor_test

import (
	"context"
	"encoding/binary"
	"slices"
	"testing"
	"time"

	"os360/internal/loadmod"
	"os360/internal/supervisor"
)

// fuzzedProgram makes a program of a script. Each six bytes are an SVC with the
// registers 0, 1 and 15 that it gets: flags, and offsets into the script itself,
// so that the script also supplies the parameter lists.
func fuzzedProgram(script []byte, privileged bool) []byte {
	const dataOffset, codeRoom = 2048, 1900
	text := make([]byte, dataOffset, 4096)
	code := []byte{0x18, 0xAF} // LR 10,15
	if privileged {
		code = append(code, 0x41, 0x10, 0x00, 0x3C, 0x0A, 107) // MODESET KEY=ZERO,MODE=SUP
	}
	for call := range slices.Chunk(script, 6) {
		if len(call) < 6 || len(code) > codeRoom {
			break
		}
		for i, r := range []byte{0, 1, 15} {
			if call[1]>>i&1 != 0 {
				code = append(code, 0x41, r<<4, 0x00, call[2+i]) // LA r,n
			} else {
				code = append(code, 0x41, r<<4, 0xA8|call[2+i]>>6, call[2+i]<<2) // LA r,data+4n(10)
			}
			if call[1]>>(3+i)&1 != 0 {
				code = append(code, 0xBF, r<<4|8, 0xA8, call[5]) // ICM r,8,data+n(10)
			}
		}
		code = append(code, 0x0A, call[0])
	}
	copy(text, append(code, 0x0A, 3))
	return append(text, script[:min(len(script), 2048)]...)
}

// FuzzSVCs runs scripts of supervisor calls, and whatever code they lead to.
func FuzzSVCs(f *testing.F) {
	const origin = 0x010000
	for _, number := range []byte{1, 2, 4, 6, 7, 8, 10, 12, 14, 18, 19, 35, 40, 41, 42, 43, 47, 56, 60, 79, 113, 120, 122, 123, 125} {
		seed := []byte{60, 1, 0, 8, 0, 0, number, 0, 8, 8, 10, 0, 13, 2, 0, 1, 0, 0}
		seed = append(seed, make([]byte, 32-len(seed))...)
		for _, word := range []uint32{0x10000000 | origin + 22, origin + 0x840, origin + 0x848, 0, 0, 0, 0, 0, 0xD4C1C9D5, 0x40404040} {
			seed = binary.BigEndian.AppendUint32(seed, word)
		}
		f.Add(seed, number%2 == 0)
	}
	f.Fuzz(func(t *testing.T, script []byte, privileged bool) {
		module := loadmod.New("MAIN", fuzzedProgram(script, privileged), 0)
		module.AC = 1
		mustSurvive(t, privileged, module)
	})
}

// FuzzPrograms changes bytes of the test programs.
func FuzzPrograms(f *testing.F) {
	var programs [][]*loadmod.Module
	for _, file := range []string{"tasks", "recovery", "authorized"} {
		for _, c := range readCases(f, "testdata/"+file+".txt") {
			var modules []*loadmod.Module
			for _, g := range c.modules {
				module, _ := g.build(f)
				modules = append(modules, module)
			}
			programs = append(programs, modules)
			f.Add(uint8(len(programs)-1), []byte{0, byte(100 + len(programs)), 0x0A})
		}
	}
	f.Fuzz(func(t *testing.T, which uint8, changes []byte) {
		modules := slices.Clone(programs[int(which)%len(programs)])
		first := *modules[0]
		first.Text = slices.Clone(first.Text)
		text := slices.Clone(first.Text[0].Data)
		for change := range slices.Chunk(changes, 3) {
			if len(change) == 3 {
				text[int(binary.BigEndian.Uint16(change))%len(text)] = change[2]
			}
		}
		first.Text[0].Data, modules[0] = text, &first
		mustSurvive(t, true, modules...)
	})
}

func mustSurvive(t *testing.T, authorized bool, modules ...*loadmod.Module) {
	step, _ := newStep(modules...)
	step.ModulesAuthorized, step.TimeLimit = authorized, 5*time.Millisecond
	if _, err := supervisor.Run(context.Background(), step); err != nil {
		t.Fatal(err)
	}
}
