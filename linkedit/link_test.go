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

func TestZeroModuleHasNothingToRun(t *testing.T) {
	var m Module
	if _, err := m.Load(0); err == nil || m.Executable() {
		t.Errorf("Load gave %v, and Executable %v", err, m.Executable())
	}
	for line := range m.Disassemble() {
		t.Error("it has the line", line)
	}
}
