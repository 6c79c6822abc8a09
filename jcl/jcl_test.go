package jcl_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"

	"os360/ebcdic"
	"os360/internal/jclfmt"
	"os360/jcl"
)

func cardsOf(text string) jcl.Cards {
	return ebcdic.NewReader(strings.NewReader(text), ebcdic.ReaderOptions{Name: "job"})
}

// A result is all that a stream gives.
type result struct {
	jobs                             []*jcl.Job
	expanded, listing, said, command string
}

func interpret(t testing.TB, stream string, procedures map[string]string) (r result) {
	note := func(d jcl.Diagnostic) { r.said += d.Error() + "\n" }
	reader := jcl.NewReader(cardsOf(stream), jcl.Options{Name: "job", Stray: note,
		Command: func(c jcl.Command) error { r.command += c.Text + "\n"; return nil },
		Procedure: func(name string) (jcl.Cards, string, error) {
			if text, ok := procedures[name]; ok {
				return cardsOf(text), name, nil
			}
			return nil, "", nil
		}})
	for {
		job, err := reader.Next()
		if err != nil {
			if err != io.EOF {
				r.said += err.Error()
			}
			return r
		}
		var expanded, listing strings.Builder
		if err := jclfmt.Write(&expanded, job, nil); err != nil {
			t.Fatal(err)
		}
		r.jobs, r.expanded = append(r.jobs, job), r.expanded+expanded.String()
		for _, line := range job.Listing {
			fmt.Fprintf(&listing, "%c %s\n", "JPSM"[line.Kind], line.Text)
		}
		r.listing += listing.String()
		for _, d := range job.Diagnostics {
			note(d)
		}
	}
}

// TestCases runs each archive in testdata. Its file "job" is the stream, and
// those in upper case are catalogued procedures. The files "expanded",
// "listing" and "commands" are what must come out, where they are present;
// "diagnostics" must be present if there are any. OS360_UPDATE=1 rewrites them.
func TestCases(t *testing.T) {
	paths, _ := filepath.Glob("testdata/*.txtar")
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			archive, files := readCase(t, path)
			r := interpret(t, files["job"], files)
			if _, present := files["diagnostics"]; !present && r.said != "" {
				t.Errorf("unexpected diagnostics:\n%s", r.said)
			}
			results := map[string]string{"expanded": r.expanded, "listing": r.listing, "diagnostics": r.said, "commands": r.command}
			for i, file := range archive.Files {
				if got, ok := results[file.Name]; ok && got != string(file.Data) {
					t.Errorf("%s:\n%s\nwant:\n%s", file.Name, got, file.Data)
					archive.Files[i].Data = []byte(got)
				}
			}
			if os.Getenv("OS360_UPDATE") != "" {
				os.WriteFile(path, txtar.Format(archive), 0o666)
			}
			if _, present := files["expanded"]; present {
				checkExpansionIsStable(t, r.expanded)
			}
		})
	}
}

func readCase(t testing.TB, path string) (*txtar.Archive, map[string]string) {
	archive, err := txtar.ParseFile(path)
	if err != nil {
		t.Fatal(err)
	}
	files := map[string]string{}
	for _, file := range archive.Files {
		files[file.Name] = string(file.Data)
	}
	return archive, files
}

func checkExpansionIsStable(t *testing.T, expanded string) {
	again := interpret(t, expanded, nil)
	if want := regexp.MustCompile(`(?m)^//\* \S+ OF PROCEDURE.*\n`).ReplaceAllString(expanded, ""); again.expanded != want || again.said != "" {
		t.Errorf("the expansion expands to:\n%s%s", again.expanded, again.said)
	}
}

// TestErrors reads testdata/errors.jcl, where a line "=== ID column" stands
// after each card that must be refused, and nothing else may be.
func TestErrors(t *testing.T) {
	text, err := os.ReadFile("testdata/errors.jcl")
	if err != nil {
		t.Fatal(err)
	}
	var stream, want, got []string
	for line := range strings.Lines(string(text)) {
		if expectation, ok := strings.CutPrefix(line, "=== "); ok {
			want = append(want, fmt.Sprintf("%s: %s", strings.TrimSpace(stream[len(stream)-1]), strings.TrimSpace(expectation)))
		} else {
			stream = append(stream, line)
		}
	}
	for _, job := range interpret(t, strings.Join(stream, ""), nil).jobs {
		for _, d := range job.Diagnostics {
			got = append(got, fmt.Sprintf("%s: %s %d", strings.TrimSpace(stream[d.Line-1]), d.ID, d.Column))
		}
	}
	for _, line := range want {
		if !slices.Contains(got, line) {
			t.Errorf("missing: %s", line)
		}
	}
	for _, line := range got {
		if !slices.Contains(want, line) {
			t.Errorf("unexpected: %s", line)
		}
	}
}

func TestLimits(t *testing.T) {
	const job, step = "//J JOB\n", "//S EXEC PGM=P\n"
	for want, stream := range map[string]string{
		"IEF602I": job + strings.Repeat(step, 256),
		"IEF649I": job + step + strings.Repeat("//D DD DUMMY\n", 1636),
		"IEF665I": job + procedures(16) + step,
		"IEF749I": job + step + "//D DD VOL=SER=(A,\n" + strings.Repeat("// A,\n", 1000),
		"IEF641I": job + step + "//D DD UNIT=" + strings.Repeat("(", 20) + "\n",
		"OSZ109E": job + "//P PROC\n" + step + strings.Repeat("//*\n", 5000) + "// PEND\n" + strings.Repeat("// EXEC P\n", 200),
	} {
		r := interpret(t, stream+job+step, nil)
		if len(r.jobs) != 2 || !strings.Contains(r.said, want) || r.jobs[1].Failed() {
			t.Errorf("%s: %d jobs, and: %.300s", want, len(r.jobs), r.said)
		}
	}
}

func procedures(n int) (text string) {
	for i := range n {
		text += fmt.Sprintf("//P%d PROC\n// EXEC PGM=P\n// PEND\n", i)
	}
	return text
}

type spool struct{ bytes.Buffer }

func (s *spool) Write(card []byte) error { s.WriteString(ebcdic.Field(card) + ";"); return nil }
func (s *spool) Close() error            { s.WriteString("closed;"); return nil }

func TestSpoolLearnsTheBlockSizeFirst(t *testing.T) {
	const stream = "//J JOB\n//P PROC\n//S EXEC PGM=P\n//IN DD DDNAME=CARDS,DCB=(BLKSIZE=400,BUFNO=3)\n// PEND\n// EXEC P\n//S.CARDS DD *,DCB=BUFNO=1\nA\n\nB\n\n\n"
	var got spool
	job, err := jcl.NewReader(cardsOf(stream), jcl.Options{Spool: func(job *jcl.Job, data *jcl.Data) (jcl.Spool, error) {
		fmt.Fprintf(&got.Buffer, "%s %d %d line %d;", job.Name, data.BlockSize, data.Buffers, data.Position.Line)
		return &got, nil
	}}).Next()
	if err != nil || got.String() != "J 400 1 line 8;A;;B;closed;" || job.Steps[0].DDs[0].Data.Count != 3 {
		t.Errorf("got %q, %v", got.String(), err)
	}
	full := errors.New("the spool is full")
	if _, err := jcl.NewReader(cardsOf(stream), jcl.Options{Spool: func(*jcl.Job, *jcl.Data) (jcl.Spool, error) { return nil, full }}).Next(); err != full {
		t.Errorf("got %v", err)
	}
}

func TestAProcedureAloneIsJudgedWithoutItsCaller(t *testing.T) {
	const procedure = "//P PROC LIB=\n//S EXEC PGM=&PROG,COND=(4,LT,EARLIER)\n//A DD DSN=SYS1.&LIB,SPACE=(TRK,&N),DISP=OLX\n"
	job, err := jcl.ReadProcedure(cardsOf(procedure), jcl.Options{})
	if err != nil || len(job.Diagnostics) != 1 || !strings.Contains(job.Diagnostics[0].Text, "OLX: did you mean OLD?") {
		t.Errorf("got %v, %v", job.Diagnostics, err)
	}
}

func TestTestsCompareTheCodeWithTheReturnCode(t *testing.T) {
	for operator, want := range map[string]string{"GT": "yes no no", "GE": "yes yes no", "EQ": "no yes no", "NE": "yes no yes", "LT": "no no yes", "LE": "no yes yes"} {
		for i, answer := range strings.Fields(want) {
			if (jcl.Test{Code: 4, Operator: operator}).Holds(4*i) != (answer == "yes") {
				t.Errorf("(4,%s) with return code %d: want %s", operator, 4*i, answer)
			}
		}
	}
}

func FuzzReader(f *testing.F) {
	paths, _ := filepath.Glob("testdata/*.txtar")
	for _, path := range paths {
		_, files := readCase(f, path)
		f.Add(files["job"], files["BUILD"])
	}
	f.Fuzz(func(t *testing.T, stream, procedure string) {
		for _, job := range interpret(t, stream, map[string]string{"BUILD": procedure}).jobs {
			if !job.Failed() && (job.Name == "" || len(job.Steps) == 0) {
				t.Fatalf("a job without a name or steps was taken: %+v", job)
			}
		}
		jcl.ReadProcedure(cardsOf(procedure), jcl.Options{})
	})
}

func BenchmarkReader(b *testing.B) {
	_, files := readCase(b, "testdata/parameters.txtar")
	stream := strings.Repeat(files["job"], 100)
	for b.Loop() {
		reader := jcl.NewReader(cardsOf(stream), jcl.Options{})
		for _, err := reader.Next(); err == nil; _, err = reader.Next() {
		}
	}
	b.ReportMetric(float64(b.N*strings.Count(stream, "\n"))/b.Elapsed().Seconds(), "cards/s")
}
