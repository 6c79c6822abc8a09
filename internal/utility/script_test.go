package utility_test

import (
	"testing"

	"os360/internal/clitest"
)

func TestScripts(t *testing.T) { clitest.Run(t, "testdata") }
