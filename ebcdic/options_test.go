package ebcdic

import (
	"strings"
	"testing"
)

func TestNegativeLengthIsAnError(t *testing.T) {
	_, err := NewReader(strings.NewReader("A\n"), ReaderOptions{Length: -1}).Read()
	if err == nil || !strings.Contains(err.Error(), "length -1") {
		t.Errorf("Read() = %v, want an error that names the length", err)
	}
}
