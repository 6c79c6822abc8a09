package ebcdic

import (
	"bytes"
	"os/exec"
	"testing"

	"os360/internal/clitest"
)

func everyByte() (all []byte) {
	for b := range 256 {
		all = append(all, byte(b))
	}
	return all
}

func TestCharactersThatPagesDisagreeOn(t *testing.T) {
	for name, want := range map[string]string{"37": "\x5F\xB0\x4F\x6A\xBA\xBB\x5A", "cp500": "\xBA\x5F\xBB\x6A\x4A\x5A\x4F",
		"IBM-1047": "\xB0\x5F\x4F\x6A\xAD\xBD\x5A", "01140": "\x5F\xB0\x4F\x6A\xBA\xBB\x5A"} {
		cp, err := Lookup(name)
		if err != nil {
			t.Fatal(err)
		}
		if got, err := cp.Encode("¬^|¦[]!"); err != nil || string(got) != want {
			t.Errorf("page %v: got %X, %v", cp, got, err)
		}
		if back, err := cp.Encode(cp.Decode(everyByte())); err != nil || !bytes.Equal(back, everyByte()) {
			t.Errorf("page %v does not give every byte back: %v", cp, err)
		}
	}
	if _, err := Lookup("273"); err == nil {
		t.Error("page 273 was found")
	}
}

func TestPagesAgreeWithIconv(t *testing.T) {
	clitest.Need(t, "iconv")
	for _, cp := range []*CodePage{CP037, CP500, CP1047, CP1140} {
		iconv := exec.Command("iconv", "-f", "IBM"+cp.String(), "-t", "UTF-8")
		iconv.Stdin = bytes.NewReader(everyByte())
		want, err := iconv.Output()
		if err != nil {
			t.Skipf("this iconv lacks page %v: %v", cp, err)
		}
		if got := cp.Decode(everyByte()); got != string(want) {
			t.Errorf("page %v:\n got %q\nwant %q", cp, got, want)
		}
	}
}
