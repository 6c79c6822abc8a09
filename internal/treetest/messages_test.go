package treetest

import (
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"os360/internal/clitest"
	"os360/internal/explain"
)

// productFiles returns the text of the Go files that are built into the commands, by path.
func productFiles(t *testing.T) map[string]string {
	root, files := clitest.Root(t), map[string]string{}
	err := filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && slices.Contains([]string{".git", "testdata", "scripts"}, entry.Name()) {
			return fs.SkipDir
		}
		if err != nil || filepath.Ext(path) != ".go" || strings.HasSuffix(path, "_test.go") {
			return err
		}
		text, err := os.ReadFile(path)
		files[filepath.ToSlash(path[len(root)+1:])] = string(text)
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return files
}

var (
	commentLine = regexp.MustCompile(`(?m)(^|\s)// .*$`)
	messageID   = regexp.MustCompile(`\b((?:OSZ|I[A-Z]{2}|AMA)[0-9]{3}[ADEIW]|IFO[0-9]{3}|IEW[0-9]{4})\b`)
	abendCode   = regexp.MustCompile(`(?i)abend\w*(?:\.New|\.System)?\(0x([0-9A-F]{3})[,)]`)
)

func TestEveryMessageAndAbendIsExplained(t *testing.T) {
	issued := 0
	for path, text := range productFiles(t) {
		text = commentLine.ReplaceAllString(text, "")
		for _, match := range slices.Concat(messageID.FindAllStringSubmatch(text, -1), abendCode.FindAllStringSubmatch(text, -1)) {
			if issued++; len(explain.Lookup(match[1])) == 0 {
				t.Errorf("%s: %s has no entry in internal/explain/texts", path, match[1])
			}
		}
	}
	if issued < 100 {
		t.Errorf("only %d ids were found in the source", issued)
	}
}

func TestEveryEntryCanBeLookedUp(t *testing.T) {
	for _, entry := range explain.All() {
		if id := strings.Replace(entry.ID, "Unnnn", "U0001", 1); entry.Title == "" || !slices.Contains(explain.Lookup(id), entry) {
			t.Errorf("%s has no title, or is not found by its id", entry.ID)
		}
	}
}
