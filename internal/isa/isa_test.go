package isa

import (
	"encoding/hex"
	"testing"
)

func TestDisassemble(t *testing.T) {
	for code, want := range map[string]string{
		"1812": "LR    1,2", "07FE": "BR    14", "0A23": "SVC   35", "0450": "SPM   5",
		"5810D008": "L     1,8(,13)", "4783C010": "BE    16(3,12)", "4730C010": "BC    3,16(,12)",
		"90ECD00C": "STM   14,12,12(13)", "89100002": "SLL   1,2", "92401000": "MVI   0(1),X'40'",
		"B2051000": "STCK  0(1)", "B20B0000": "IPK", "9C012000": "SIOF  0(2)",
		"D24F10002004": "MVC   0(80,1),4(2)", "FA2110002004": "AP    0(3,1),4(2,2)",
		"F0251000003F": "SRP   0(3,1),63,5", "0000": "DC    X'0000'", "58": "DC    X'58'",
	} {
		bytes, _ := hex.DecodeString(code)
		if got, n := Disassemble(bytes); got != want || n != len(bytes) {
			t.Errorf("%s: got %q of %d bytes, want %q", code, got, n, want)
		}
	}
}

func TestEveryInstructionIsFoundByItsCode(t *testing.T) {
	for i := range table {
		if op := &table[i]; Find(byte(op.Code>>8), byte(op.Code)) != op {
			t.Errorf("%s is not found", op.Name)
		}
	}
	if op := Find(0xB2, 0xFF); op != nil {
		t.Errorf("B2FF is %s", op.Name)
	}
}
