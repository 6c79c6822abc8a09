package asm

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"os360/internal/clitest"
	"os360/internal/isa"
)

// sampleOperands has a different value in each field, which both assemblers
// write alike. The registers suit every instruction.
var sampleOperands = map[isa.Format]string{
	isa.RR: "4,0", isa.R: "4", isa.I: "201", isa.RX: "4,1000(5,6)", isa.RS: "4,8,1000(6)", isa.Shift: "4,1000(6)",
	isa.SI: "1000(6),9", isa.S: "1000(6)", isa.SS1: "1000(200,6),2001(7)", isa.SS2: "1000(3,6),2001(12,7)", isa.SRP: "1000(3,6),2001(7),5",
}

// beforeESA are the instructions that were gone by ESA/390, where binutils starts.
const beforeESA = "SSK ISK WRD RDD SIO SIOF TIO CLRIO HIO HDV TCH STIDC RRB"

func sampleStatements() (list []string) {
	for _, op := range isa.Ops() {
		list = append(list, op.Name+" "+sampleOperands[op.Format])
	}
	for _, e := range isa.ExtendedMnemonics() {
		_, operand, _ := strings.Cut(sampleOperands[e.Op.Format], ",")
		list = append(list, e.Name+" "+strings.Replace(operand, "0", "9", 1-e.Op.Len()/4))
	}
	return list
}

func TestEncodingsAgreeWithBinutils(t *testing.T) {
	clitest.Need(t, "s390x-linux-gnu-as", "s390x-linux-gnu-objcopy")
	var source strings.Builder
	var known []string
	for _, statement := range sampleStatements() {
		if mnemonic, _, _ := strings.Cut(statement, " "); !strings.Contains(" "+beforeESA+" ", " "+mnemonic+" ") {
			known = append(known, statement)
			fmt.Fprintf(&source, " %s\n", statement)
		}
	}
	want := binutilsCode(t, strings.ToLower(source.String()))
	got := image(t, assemble(t, "all", source.String()+" END\n", Options{}))
	for _, statement := range known {
		n := isa.Len(got[0])
		if !bytes.Equal(got[:n], want[:n]) {
			t.Fatalf("%s is %X, but %X to binutils", statement, got[:n], want[:n])
		}
		got, want = got[n:], want[n:]
	}
	t.Logf("%d mnemonics agree", len(known))
}

func binutilsCode(t *testing.T, source string) []byte {
	object := filepath.Join(t.TempDir(), "all.o")
	as := exec.Command("s390x-linux-gnu-as", "-m31", "-mesa", "-o", object)
	as.Stdin = strings.NewReader(source)
	for _, command := range []*exec.Cmd{as, exec.Command("s390x-linux-gnu-objcopy", "-O", "binary", object)} {
		if out, err := command.CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, out)
		}
	}
	code, err := os.ReadFile(object)
	if err != nil {
		t.Fatal(err)
	}
	return code
}

func TestDisassemblyAssemblesAgain(t *testing.T) {
	code := image(t, assemble(t, "all", " "+strings.Join(sampleStatements(), "\n ")+"\n END\n", Options{}))
	var source strings.Builder
	for rest := code; len(rest) > 0; {
		text, n := isa.Disassemble(rest)
		fmt.Fprintf(&source, " %s\n", text)
		rest = rest[n:]
	}
	if again := image(t, assemble(t, "again", source.String()+" END\n", Options{})); !bytes.Equal(again, code) || strings.Contains(source.String(), " DC ") {
		t.Errorf("%X\nbecame\n%X\nby way of\n%s", code, again, &source)
	}
}
