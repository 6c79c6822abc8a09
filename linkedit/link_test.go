package linkedit

import "testing"

func TestZeroInputIsAnError(t *testing.T) {
	if _, err := Link(Options{}, Input{}); err == nil {
		t.Error("Link took it")
	}
	if _, err := Read(Input{}); err == nil {
		t.Error("Read took it")
	}
}
