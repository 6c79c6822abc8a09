package greenbar

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"os360/ebcdic"
	"os360/internal/carriage"
	"os360/internal/clitest"
)

func sample(t *testing.T) []byte {
	d := New("JOB00001 PAY", time.Unix(0, 0).UTC())
	d.Bookmark("STEP (ONE)", 0)
	d.Bookmark("SYSPRINT", 1)
	w := d.DataSet(nil, carriage.ASA)
	lines := []string{"1FIRST PAGE ¬ ¢ (\\", "0TOTAL", "+_____", " \x1b[31m", "1SECOND PAGE", " " + strings.Repeat("A", columns) + "WRAPPED"}
	for range 70 {
		lines = append(lines, " FILLER")
	}
	for _, line := range lines {
		if err := w.Write(ebcdic.Bytes(line)); err != nil {
			t.Fatal(err)
		}
	}
	d.Bookmark("SYSUT2", 5)
	if err := d.DataSet(nil, carriage.None).Write(ebcdic.Bytes("1 IS TEXT")); err != nil {
		t.Fatal(err)
	}
	var out bytes.Buffer
	if err := d.Output(&out); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func TestEqualInputGivesEqualBytes(t *testing.T) {
	pdf := sample(t)
	if !bytes.Equal(pdf, sample(t)) {
		t.Error("two documents differ")
	}
	for _, title := range []string{`/Title (STEP \(ONE\))`, "/Title (SYSPRINT)", "/Title (SYSUT2)"} {
		if !bytes.Contains(pdf, []byte(title)) {
			t.Errorf("no bookmark %s", title)
		}
	}
}

func TestPopplerReadsThePages(t *testing.T) {
	clitest.Need(t, "pdftotext")
	path := filepath.Join(t.TempDir(), "listing.pdf")
	if err := os.WriteFile(path, sample(t), 0o666); err != nil {
		t.Fatal(err)
	}
	text, err := exec.Command("pdftotext", "-layout", path, "-").CombinedOutput()
	if err != nil {
		t.Fatal(err)
	}
	pages := strings.Split(strings.TrimSuffix(string(text), "\f"), "\f")
	want := []string{"FIRST PAGE ¬ ¢ (\\\n", "\nWRAPPED\n", "FILLER", "1 IS TEXT"}
	if len(pages) != len(want) {
		t.Fatalf("%d pages, want %d:\n%s", len(pages), len(want), text)
	}
	for i, page := range pages {
		if !strings.Contains(page, want[i]) {
			t.Errorf("page %d lacks %q:\n%s", i+1, want[i], page)
		}
	}
}
