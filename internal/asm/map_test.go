package asm

import (
	"reflect"
	"testing"

	"os360/internal/sourcemap"
)

func TestSourceMap(t *testing.T) {
	const source = `FIRST    CSECT
         DC    X'01'
PAY      CSECT
         USING PAY,15
         AP    TOTAL,4(2,1)
         RETURN (14,12)
TOTAL    DC    PL3'0'
ROW      DSECT
         DS    F
AMOUNT   DS    ZL5
         END
`
	m := assemble(t, "pay.asm", source, Options{SourceMap: true}).Map
	pay := m.Section("PAY")
	if pay.Origin != 8 || pay.Length != 15 || m.Section("ROW") != nil {
		t.Fatalf("PAY is %+v", pay)
	}
	want := &sourcemap.Statement{
		Line:   sourcemap.Line{File: "pay.asm", Line: 5, Text: "         AP    TOTAL,4(2,1)"},
		Length: 6, Instruction: true, Operands: []string{"TOTAL", "4(2,1)"},
	}
	if got := pay.Statement(5); !reflect.DeepEqual(got, want) {
		t.Errorf("offset 5 is %+v", got)
	}
	if got := pay.Statement(6); got.Macro != "RETURN" || got.Text != "         LM    14,12,12(13)" || got.Outermost().Line != 6 {
		t.Errorf("offset 6 is %+v", got)
	}
	if got := pay.Statement(15); got != nil {
		t.Errorf("offset 15 is %+v", got)
	}
	if got := *pay.Symbol(13); got != (sourcemap.Symbol{Name: "TOTAL", Offset: 12, Length: 3, Type: 'P'}) {
		t.Errorf("offset 13 is in %+v", got)
	}
	if got := *m.Sections[2].Symbol(4); got != (sourcemap.Symbol{Name: "AMOUNT", Offset: 4, Length: 5, Type: 'Z'}) {
		t.Errorf("offset 4 of ROW is in %+v", got)
	}
}
