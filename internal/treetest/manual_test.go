package treetest

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"os360/internal/clitest"
)

func pages(t *testing.T) []string {
	docs, _ := filepath.Glob(filepath.Join(clitest.Root(t), "docs", "*.md"))
	return append(docs, filepath.Join(clitest.Root(t), "README.md"))
}

func readPage(t *testing.T, path string) string {
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

var consoleBlock = regexp.MustCompile("(?s)```console\n(.*?)```")

// TestTheManualsCommandsRun types what follows "$ " in each page's console
// blocks, in an empty home directory with a copy of examples/. The other lines
// must be the output, where "..." stands for any text, and alone for any lines.
func TestTheManualsCommandsRun(t *testing.T) {
	clitest.Need(t, "sh", "make")
	bin := clitest.Build(t, clitest.Commands(t)...)
	for _, page := range pages(t) {
		blocks := consoleBlock.FindAllStringSubmatch(readPage(t, page), -1)
		if len(blocks) == 0 {
			continue
		}
		t.Run(filepath.Base(page), func(t *testing.T) {
			t.Parallel()
			home := t.TempDir()
			if err := os.CopyFS(filepath.Join(home, "examples"), os.DirFS(filepath.Join(clitest.Root(t), "examples"))); err != nil {
				t.Fatal(err)
			}
			for _, block := range blocks {
				for _, exchange := range strings.Split("\n"+block[1], "\n$ ")[1:] {
					line, want, _ := strings.Cut(exchange, "\n")
					shell := exec.Command("sh", "-c", line)
					shell.Dir, shell.Env = home, []string{"HOME=" + home, "PATH=" + bin + string(os.PathListSeparator) + os.Getenv("PATH")}
					if out, _ := shell.CombinedOutput(); !outputPattern(want).Match(out) {
						t.Fatalf("$ %s\n%s\nwant:\n%s", line, out, want)
					}
				}
			}
		})
	}
}

func outputPattern(want string) *regexp.Regexp {
	pattern := ""
	for line := range strings.Lines(want) {
		if line = strings.TrimSuffix(line, "\n"); line == "..." {
			pattern += `(?:.*\n)*`
		} else {
			pattern += `\f?` + strings.ReplaceAll(regexp.QuoteMeta(line), `\.\.\.`, ".*") + `\n`
		}
	}
	return regexp.MustCompile(`\A` + pattern + `\z`)
}

var link = regexp.MustCompile(`\]\(([^)#:]+)[^)]*\)`)

func TestLinksLeadSomewhereAndEveryPageIsListed(t *testing.T) {
	readme := readPage(t, filepath.Join(clitest.Root(t), "README.md"))
	for _, page := range pages(t) {
		if name := filepath.Base(page); name != "README.md" && !strings.Contains(readme, "(docs/"+name+")") {
			t.Errorf("the README does not list %s", name)
		}
		for _, match := range link.FindAllStringSubmatch(readPage(t, page), -1) {
			if _, err := os.Stat(filepath.Join(filepath.Dir(page), match[1])); err != nil {
				t.Errorf("%s: %v", filepath.Base(page), err)
			}
		}
	}
}
