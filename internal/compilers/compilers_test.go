package compilers

import (
	"strings"
	"testing"
)

func TestAdvice(t *testing.T) {
	for program, want := range map[string]string{
		"IEYFORT": "it is the FORTRAN G compiler,",
		"IEYPAR":  "part of the FORTRAN G compiler,",
		"IHEOPNA": "part of the PL/I F library,",
	} {
		if got := Advice(program); !strings.Contains(got, want) || !strings.HasSuffix(got, manual) {
			t.Errorf("Advice(%s) = %q, want %q and the manual's name", program, got, want)
		}
	}
	for _, program := range []string{"", "IE", "PAYROLL", "IEBCOPY"} {
		if got := Advice(program); got != "" {
			t.Errorf("Advice(%s) = %q, want none", program, got)
		}
	}
}
