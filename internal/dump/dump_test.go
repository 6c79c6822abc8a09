package dump

import (
	"bytes"
	"slices"
	"testing"

	"os360/ebcdic"
	"os360/internal/record"
	"os360/internal/storage"
)

func printed(print func(*Printer)) (lines []string) {
	print(&Printer{Out: record.WriterFunc(func(line []byte) error {
		lines = append(lines, ebcdic.CP037.Decode(line[1:]))
		return nil
	})})
	return lines[1:]
}

func TestStorageLines(t *testing.T) {
	got := printed(func(p *Printer) { p.Storage(0x101C, append(ebcdic.Bytes("Ab 1"), make([]byte, 100)...)) })
	want := []string{
		"001000                                                                    C18240F1   *                            A. 1*",
		"001020   00000000 00000000 00000000 00000000   00000000 00000000 00000000 00000000   *................................*",
		"      LINES 001040-001060 SAME AS ABOVE",
		"001080   00000000                                                                    *....                            *",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestTraps(t *testing.T) {
	var traps Traps
	for _, command := range []string{
		"SLIP SET,ID=OLD,COMP=X30,ERRTYP=ABEND,END", "SLIP SET,ID=ONCE,PVTMOD=(M,3E48),MATCHLIM=1,END",
		"SLIP SET,ID=OFF,END", "SLIP MOD,ID=OFF,DISABLE", "SLIP SET,ID=GONE,END", "SLIP DEL,ID=GONE",
	} {
		if err := traps.Apply(command); err != nil {
			t.Fatal(err)
		}
	}
	e := Event{Code: "S130", Type: "ABEND", Module: "M", Offset: 0x3E48}
	for _, want := range []string{"ONCE", "OLD"} {
		if got := traps.Match(e); got == nil || got.ID != want {
			t.Errorf("matched %+v, want %s", got, want)
		}
	}
	if got := traps.Match(Event{Code: "U0130", Type: "ABEND"}); got != nil {
		t.Errorf("matched %+v", got)
	}
	for _, bad := range []string{"", "SLIP", "SLIP GO", "SLIP DEL,ID=NONE", "SLIP SET,SA", "SLIP SET,MATCHLIM=0", "SLIP SET,PVTMOD=(M,Z)"} {
		if traps.Apply(bad) == nil {
			t.Errorf("%q was taken", bad)
		}
	}
}

func FuzzText(f *testing.F) {
	f.Add("SLIP SET,COMP=0CX,PVTMOD=(A,0,4C),END")
	f.Add("SDATA=(CB,ENQ),PDATA=SA")
	f.Fuzz(func(t *testing.T, text string) {
		var traps Traps
		if traps.Apply(text) == nil {
			traps.Match(Event{Code: "S0C4"})
		}
		if o, _ := ParseOptions(text); o&^(Full|SaveHeadings) != 0 {
			t.Errorf("options %X", o)
		}
	})
}

func FuzzRead(f *testing.F) {
	mem := storage.New()
	defer mem.Close()
	var data []byte
	_ = Write(record.WriterFunc(func(r []byte) error {
		data = append(data, r...)
		return nil
	}), Header{Title: "T"}, mem, []Area{{Addr: 0xFFFFF0, Size: 16}})
	f.Add(data)
	f.Fuzz(func(t *testing.T, data []byte) {
		image, err := Read(record.List(slices.Collect(slices.Chunk(bytes.Clone(data), RecordSize))).Reader())
		if err != nil {
			return
		}
		if lines := printed(func(p *Printer) { p.Image(image, []Area{{Size: storage.Size}}) }); lines[len(lines)-1] != "END OF DUMP" {
			t.Errorf("%q", lines)
		}
	})
}
