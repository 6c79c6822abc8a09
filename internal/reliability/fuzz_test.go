package reliability

import (
	"context"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/txtar"

	"os360/ebcdic"
	"os360/internal/ipl/ipltest"
	"os360/internal/scheduler"
	"os360/internal/system"
)

var controlCards = regexp.MustCompile(`(?m)^//SYSIN +DD +\*.*\n((?:[^/\n].*\n)+)`)

// FuzzUtilities runs the jobs of the utilities' tests, each up to one of its
// steps, and gives that step other control cards. The volumes must stay sound.
func FuzzUtilities(f *testing.F) {
	scripts, _ := filepath.Glob("../utility/testdata/*.txtar")
	var heads []string
	for _, path := range scripts {
		script, err := txtar.ParseFile(path)
		if err != nil {
			f.Fatal(err)
		}
		for _, file := range script.Files {
			job := string(file.Data)
			for _, at := range controlCards.FindAllStringSubmatchIndex(job, -1) {
				f.Add(uint(len(heads)), job[at[2]:at[3]])
				heads = append(heads, job[:at[2]])
			}
		}
	}
	if len(heads) == 0 {
		f.Fatal("the utilities' tests have no control cards")
	}
	dir := ipltest.Dir(f)
	f.Fuzz(func(t *testing.T, step uint, cards string) {
		ctx, cancel := context.WithTimeout(t.Context(), 3*time.Second)
		defer cancel()
		sys := ipltest.OpenDir(t, dir, system.Fresh)
		s, err := scheduler.Start(t.Context(), sys, scheduler.Options{})
		if err != nil {
			t.Fatal(err)
		}
		job := strings.NewReader(heads[step%uint(len(heads))] + cards)
		if err := s.Submit(ctx, scheduler.DefaultReader, "job", ebcdic.NewReader(job, ebcdic.ReaderOptions{}), true); err != nil {
			if strings.Contains(err.Error(), "internal error") { // a panic in the step
				t.Fatal(err)
			}
			return
		}
		for _, serial := range []string{"WORK01", "STOR01"} {
			if faults := sys.Volume(serial).Check(); len(faults) > 0 {
				t.Errorf("%s: %v", serial, faults)
			}
		}
	})
}
