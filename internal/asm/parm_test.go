package asm

import (
	"reflect"
	"testing"
)

func TestParseParm(t *testing.T) {
	for text, want := range map[string]Parm{
		"":                                  {},
		"LOAD,NODECK,LINECNT=60":            {Object: true, NoDeck: true, Options: Options{LineCount: 60}},
		"obj,deck,nolist,term,BUFSIZE(MAX)": {Object: true, Deck: true, NoList: true, Terminal: true},
		"SYSPARM((a,b)),FLAG(8),NOALGN":     {Options: Options{SysParm: "(a,b)", Flag: 8, NoAlign: true}},
		"XREF(SHORT),RENT,NORENT,MCALL":     {Options: Options{MCall: true}},
		"XREF,NOESD,NUM":                    {Options: Options{FullXref: true, NoESD: true}},
	} {
		if got := ParseParm(text); !reflect.DeepEqual(got, want) {
			t.Errorf("%q gives %+v", text, got)
		}
	}
	if got := ParseParm("FLAG(300)"); len(got.Faults) != 1 || got.Flag != 0 {
		t.Errorf("FLAG(300) gives %+v", got)
	}
	if got := ParseParm("FAST,RENT,FLAG(X),DOS"); len(got.Faults) != 3 || !got.Rent {
		t.Errorf("got %+v", got)
	}
}
