// Package compilers knows the names of the period's compilers, which users
// install themselves, so that a step that misses one can be told what it lacks.
// Nothing here changes how a program runs.
package compilers

import "strings"

const manual = "docs/compilers.md"

// byProgram has the name by which a procedure or a deck calls each compiler.
var byProgram = map[string]string{
	"ALGOL":    "the ALGOL F compiler",
	"ASMPCODE": "the Stanford Pascal code generator",
	"IEKAA00":  "the FORTRAN H compiler",
	"IEMAA":    "the PL/I F compiler",
	"IEQCBL00": "the COBOL F compiler",
	"IEYFORT":  "the FORTRAN G compiler",
	"IKFCBL00": "the ANS COBOL compiler",
	"PASCAL":   "the Stanford Pascal compiler",
	"SPITBOL":  "the SPITBOL compiler",
	"WATFIV":   "the WATFIV compiler",
	"XPLSM":    "the XPL monitor",
}

// byPrefix has IBM's component codes, which begin the names of the modules
// that a compiler or a compiled program fetches as it runs.
var byPrefix = map[string]string{
	"IEK": "the FORTRAN H compiler",
	"IEM": "the PL/I F compiler",
	"IEQ": "the COBOL F compiler",
	"IEX": "the ALGOL F compiler",
	"IEY": "the FORTRAN G compiler",
	"IKF": "the ANS COBOL compiler",
	"IHC": "the FORTRAN library",
	"IHD": "the COBOL F library",
	"IHE": "the PL/I F library",
	"IHI": "the ALGOL F library",
	"ILB": "the ANS COBOL library",
}

// Advice says which compiler a program that was not found belongs to, and
// where to read how it is installed. For any other name it returns "".
func Advice(program string) string {
	if what, ok := byProgram[program]; ok {
		return "it is " + what + ", which you install yourself: see " + manual
	}
	for prefix, what := range byPrefix {
		if strings.HasPrefix(program, prefix) {
			return "by its name it is part of " + what + ", which you install yourself: see " + manual
		}
	}
	return ""
}
