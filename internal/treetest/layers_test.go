package treetest

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"os360/internal/clitest"
)

// TestImportsPointDown reads the table of layers in the manual.
func TestImportsPointDown(t *testing.T) {
	_, table, _ := strings.Cut(readPage(t, filepath.Join(clitest.Root(t), "docs", "architecture.md")), "| Layer | Packages |")
	table, _, _ = strings.Cut(table, "\n\n")
	depth := map[string]int{"cmd": 0, "scripts": 0, "clitest": 0, "treetest": 0}
	for i, row := range strings.Split(table, "\n") {
		for _, match := range regexp.MustCompile("`(\\w+)`").FindAllStringSubmatch(row, -1) {
			depth[match[1]] = i
		}
	}
	for line := range strings.Lines(goList(t, "-f", `{{.ImportPath}} {{join .Imports " "}}`, "./...")) {
		paths := strings.Fields(line)
		own, listed := depth[topPackage(paths[0])]
		if !listed {
			t.Errorf("%s is in no layer of docs/architecture.md", paths[0])
		}
		for _, imported := range paths[1:] {
			if theirs, known := depth[topPackage(imported)]; known && strings.HasPrefix(imported, "os360/") && theirs < own {
				t.Errorf("%s imports %s, which is above it", paths[0], imported)
			}
		}
	}
}

func topPackage(path string) string {
	name, _, _ := strings.Cut(strings.TrimPrefix(strings.TrimPrefix(path, "os360/"), "internal/"), "/")
	return name
}
