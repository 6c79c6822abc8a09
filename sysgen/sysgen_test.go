package sysgen_test

import (
	"testing"

	"os360/sysgen"
)

func BenchmarkGenerate(b *testing.B) {
	for b.Loop() {
		if _, err := sysgen.Generate(b.Context(), b.TempDir(), sysgen.Options{}); err != nil {
			b.Fatal(err)
		}
	}
}
