package dump

import (
	"bytes"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"os360/ebcdic"
	"os360/internal/block"
	"os360/internal/inspect"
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

// The names must stand over the fields that package block knows by the same names.
func TestBlockNames(t *testing.T) {
	const mark = 0xABCDEF
	var tcb block.TCB
	var rb block.RB
	var cde block.CDE
	var dcb block.DCB
	var deb [64]byte
	for name, c := range map[string]struct {
		layout Layout
		data   []byte
		field  *block.Address
	}{
		"TIO": {TCB, tcb[:], tcb.TIOT()}, "JPQ": {TCB, tcb[:], tcb.JobPack()}, "FSA": {TCB, tcb[:], tcb.FirstSaveArea()}, "OTC": {TCB, tcb[:], tcb.Parent()},
		"ECB": {TCB, tcb[:], tcb.ECB()}, "STAB": {TCB, tcb[:], tcb.SCB()}, "JSCB": {TCB, tcb[:], tcb.JSCB()},
		"FL-CDE": {RB, rb[:], rb.Program()}, "WT-LNK": {RB, rb[:], rb.Link()}, "XL/MJ": {CDE, cde[:], cde.Extents()},
		"EODAD": {DCB, dcb[:], dcb.EndOfData()}, "DEBAD": {DCB, dcb[:], dcb.DEB()}, "SYNAD": {SequentialDCB, dcb[:], dcb.ErrorExit()},
		"RECAD": {SequentialDCB, dcb[:], dcb.Record()}, "KEY-DCB": {DiskDEB, deb[:], (*block.DEB)(deb[:]).DCB()},
	} {
		clear(c.data)
		c.field.Set(mark)
		text := strings.Join(printed(func(p *Printer) { p.Block(Block{Layout: c.layout}, c.data) }), "\n")
		if !strings.Contains(text, " "+name+" 00ABCDEF") && !strings.Contains(text, " "+name+" ABCDEF") {
			t.Errorf("%s is not the marked field in\n%s", name, text)
		}
	}
	for layout, size := range map[Layout]int{
		TCB: len(tcb), CDE: len(cde), SequentialDCB: len(dcb), LLE: len(block.LLE{}), XL: len(block.ExtentList{}), SCB: len(block.SCB{}),
		PIE: len(block.PIE{}), TIOT: len(block.TIOT{}), TIOTEntry: 20, DiskDEB: len(block.DEB{}) + len(block.DEBExtent{}),
	} {
		if layout.Size() != size {
			t.Errorf("%s has %d bytes, want %d", layout, layout.Size(), size)
		}
	}
}

func event(code, kind, module string, offset int) *Event {
	return &Event{Kind: Error, Code: code, Type: kind, Locate: func(storage.Addr) Location { return Location{Module: module, Offset: offset} }}
}

func TestTraps(t *testing.T) {
	var s Settings
	for _, command := range []string{
		"SET,ID=OLD,COMP=X30,ERRTYP=ABEND,END", "SET,ID=ONCE,P=(M,3E48),ML=1,E",
		"SET,ID=OFF,END", "MOD,ID=OFF,DISABLE", "SET,ID=GONE,END", "DEL,ID=GONE",
	} {
		if _, _, err := s.Slip(command); err != nil {
			t.Fatal(err)
		}
	}
	for _, want := range []string{"ONCE", "OLD"} {
		stored, _ := json.Marshal(s)
		if s = (Settings{}); json.Unmarshal(stored, &s) != nil {
			t.Fatalf("%s cannot be read", stored)
		}
		if got := s.Match(event("S130", "ABEND", "M", 0x3E48)); got == nil || got.ID != want {
			t.Errorf("matched %+v, want %s", got, want)
		}
	}
	if got := s.Match(event("U0130", "ABEND", "", 0)); got != nil {
		t.Errorf("matched %+v", got)
	}
	for _, bad := range []string{
		"", "GO", "DEL,ID=NONE", "DEL", "MOD,ALL", "SET,ID=OLD", "SET,ID=LONGER", "SET,SA,SB", "SET,MATCHLIM=0", "SET,PVTMOD=(M,Z)", "SET,RANGE=10",
		"SET,IF,COMP=0C1", "SET,COMP=C1", "SET,ERRTYP=X", "SET,MODE=X", "SET,DATA=(10,EQ)", "SET,DATA=(16R,EQ,0)", "SET,DATA=(1R+4,EQ,0)",
		"SET,DATA=(10,EQ,1122334455)", "SET,LIST=10", "SET,SDATA=CB", "SET,TRDATA=STD", "SET,IF,ACTION=NODUMP", "SET,ADDRESS=(20,10)",
	} {
		if _, _, err := s.Slip(bad); err == nil {
			t.Errorf("%q was taken", bad)
		}
	}
	for range maxTraps {
		_, _, _ = s.Slip("SET")
	}
	if len(s.Traps) != maxTraps {
		t.Errorf("%d traps are set", len(s.Traps))
	}
}

func TestTrapOperands(t *testing.T) {
	mem := storage.New()
	defer mem.Close()
	mem.SetWord(0x1004, 0x2000)
	mem.SetWord(0x2008, 0xC1C20000)
	e := event("S0C4", "PROG", "CHECKLOG", 0x3E48)
	e.Storage, e.Address, e.Modes, e.State.GPR[13], e.Job = mem, 0x2E048, InTask|ProblemState|ProblemKey, 0x80001000, "QCHECK6"
	for operands, want := range map[string]bool{
		"ERRTYP=PROG,MODE=(TCB,PP,PKEY,EVERY),COMP=0C4,JOBNAME=QCHECK6,PVTMOD=(CHECKLOG,3E48),SDATA=(SQA,RGN,TRT,SUM)": true,
		"PVTMOD=(CHECKLOG,3E44)": false, "LPAMOD=CHECKLOG": false, "JOBNAME=OTHER": false, "JSPGM=OTHER": false, "ERRTYP=(MACH,ABEND)": false,
		"MODE=(GLOCSD,TCB,EVERY)": false, "MODE=(GLOCSD,TCB)": true, "MODE=(SRB,SKEY,ANY)": false, "ASID=(2)": false, "ASID=(2,1)": true,
		"ADDRESS=(2E048,2E25C)": true, "ADDRESS=2E04A": false, "DATA=(13R%+4%+8,EQ,C1C2)": true, "DATA=(13R,EQ,80001000,2008,GT,C1)": false,
		"DATA=(200C-4,NL,C1,0R,EQ,0)": true, "IF": false,
	} {
		var s Settings
		if _, _, err := s.Slip("SET," + operands); err != nil || (s.Match(e) != nil) != want {
			t.Errorf("%s: want a match %t; the error is %v", operands, want, err)
		}
	}
}

func TestTrapsOfParmlib(t *testing.T) {
	var s Settings
	member := []string{"SLIP SET,ID=A,", "ML=1,END", "D T"}
	if ignored := s.LoadTraps(member); len(ignored) != 1 || s.Match(event("S0C1", "PROG", "", 0)) == nil {
		t.Fatalf("ignored %v, set %v", ignored, s.Traps)
	}
	_, _, _ = s.Slip("SET,ID=OWN,COMP=806")
	if s.LoadTraps(member); !s.Trap("A").Disabled {
		t.Error("an unchanged member has set its trap again")
	}
	if s.LoadTraps([]string{"SLIP SET,ID=B"}); s.Trap("A") != nil || s.Trap("B") == nil || s.Trap("OWN") == nil {
		t.Errorf("after a change of the member the traps are %v", s.Traps)
	}
}

func TestChangeDump(t *testing.T) {
	var s Settings
	for _, c := range []struct {
		command string
		kind    Kind
		want    string
	}{
		{"SET,SYSUDUMP,SDATA=NUC", SYSUDUMP, "ADD SDATA=(NUC,CB),PDATA=(PSW)"},
		{"DEL,SYSUDUMP,SDATA=CB", SYSUDUMP, "ADD SDATA=(NUC),PDATA=(PSW)"},
		{"SET,SYSUDUMP,PDATA=(REGS,SAH),OVER", SYSUDUMP, "OVER SDATA=(),PDATA=(REGS,SAH)"},
		{"SET,NODUMP", SYSMDUMP, "NODUMP"},
		{"SET,SDUMP=(RGN,SUM),Q=NO", SDUMP, "ADD SDATA=(RGN,SUM)"},
		{"DEL,SYSUDUMP", SYSUDUMP, "ADD SDATA=(),PDATA=()"},
		{"RESET", SYSUDUMP, "ADD SDATA=(CB),PDATA=(PSW)"},
	} {
		if err := s.ChangeDump(c.command); err != nil || !strings.HasSuffix(s.Describe(c.kind, ControlBlocks|PSW), " "+c.want) {
			t.Errorf("after %s: %s, %v", c.command, s.Describe(c.kind, ControlBlocks|PSW), err)
		}
	}
	for _, bad := range []string{"", "GO", "SET", "SET,SDATA=CB", "SET,SDUMP=(CB)", "SET,SYSUDUMP=(NUC)", "SET,SYSMDUMP,PDATA=PSW", "DEL,OVER", "RESET,SDUMP=(SUM)"} {
		if s.ChangeDump(bad) == nil || len(s.Changes) > 0 {
			t.Errorf("%q was taken", bad)
		}
	}
}

func FuzzText(f *testing.F) {
	f.Add("SET,COMP=0CX,PVTMOD=(A,0,4C),DATA=(1R%+4,EQ,0),LIST=(10,1R%),END")
	f.Add("SET,SYSUDUMP,SDATA=(CB,ENQ),PDATA=SA,OVER")
	f.Add(`{"traps":[null,{"id":"A","operands":"SA,RANGE=1"}],"errors":-5}`)
	mem := storage.New()
	f.Cleanup(mem.Close)
	f.Fuzz(func(t *testing.T, text string) {
		var s Settings
		_ = json.Unmarshal([]byte(text), &s)
		s.LoadTraps([]string{"SLIP " + text})
		e := event("S0C4", "PROG", "A", 0)
		e.Kind, e.Storage = ^EventKind(0), mem
		if trap := s.Match(e); trap != nil {
			trap.Ranges(e)
		}
		_ = s.ChangeDump(text)
		if o, _ := SYSUDUMP.Installed([]string{text}); o&^(Full|SaveHeadings) != 0 || s.NextError() < 1 {
			t.Errorf("options %X, error %d", o, s.Errors)
		}
	})
}

func sampleDump(t testing.TB) (*Contents, []byte) {
	mem := storage.New()
	t.Cleanup(mem.Close)
	mem.Fill(0x20000, 3*PageSize, 0xC1)
	mem.SetKey(0x20800, storage.BlockSize, 1, true)
	v := inspect.View{Storage: mem, Key: 8}
	c := &Contents{
		Header:  Header{Job: "J", Step: "S", Module: "M", Title: "T", Time: time.Date(1972, 3, 15, 1, 2, 3, 0, time.UTC), Error: ErrorID{7, 0, 1, 37230}, CVT: 0x1100},
		Storage: v, Areas: []Area{{Addr: 0xFFFFF0, Size: 16}, {Addr: 0x20000, Size: 1}}, Private: Area{Addr: 0x10000, Size: 0x20000},
		Summary: Pieces(v, PieceList, Area{Addr: 0x21000, Size: 5000}, Area{Addr: 0x10, Size: 4}),
	}
	c.State.GPR[0], c.State.FPR[0], c.State.PSW.Address = 0x11, 0x22, 0x33
	var records record.List
	if err := c.Write(&records); err != nil {
		t.Fatal(err)
	}
	return c, bytes.Join(records, nil)
}

func readDump(data []byte) (*Image, error) {
	return Read(record.List(slices.Collect(slices.Chunk(bytes.Clone(data), RecordSize))).Reader())
}

// The offsets are those of IBM's mappings AMDDATA and IHASMDLR.
func TestSVCDumpLayout(t *testing.T) {
	c, data := sampleDump(t)
	for at, want := range map[int]string{
		0: "FFFF0001D4404040", 20: "E340", 120: "0000000000000022", 152: "00000011", 284: "0000003300001100", 324: "0007000000010000916E",
		RecordSize:          "0000FFFA00000000" + "002E0000000013880002100000000FEC00000000C1",
		2 * RecordSize:      "0000FFFA00001000" + "002E00000000000000021FEC0000039C00000000C1",
		3 * RecordSize:      "0018000100020000C1",
		3*RecordSize + 2055: "C100", // the second half is fetch protected
		4 * RecordSize:      "0000FFFF00FFF000",
	} {
		if got := fmt.Sprintf("%X", data[at:at+len(want)/2]); got != want {
			t.Errorf("at %d: %s, want %s", at, got, want)
		}
	}
	if image, err := readDump(data); err != nil || image.Header != c.Header || !reflect.DeepEqual(image.Summary, c.Summary) {
		t.Errorf("read back %+v, %v", image.Header, err)
	}
}

func FuzzRead(f *testing.F) {
	_, data := sampleDump(f)
	f.Add(data)
	f.Fuzz(func(t *testing.T, data []byte) {
		image, err := readDump(data)
		if err != nil {
			return
		}
		if lines := printed(func(p *Printer) {
			p.Header(image, "")
			p.SummaryDump(image)
			p.Tasks(image)
			p.Area(image, Area{Size: storage.Size})
		}); !strings.Contains(lines[0], "ERRORID") {
			t.Errorf("%q", lines)
		}
	})
}
