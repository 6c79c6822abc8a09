package treetest

import (
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"os360/internal/clitest"
	"os360/internal/version"
)

func TestEveryCommandDescribesItself(t *testing.T) {
	names := clitest.Commands(t)
	bin := clitest.Build(t, names...)
	for _, name := range names {
		for flags, want := range map[string]string{
			"--help":            "Examples:",
			"--version":         name + " (os360) " + version.Number,
			"--man":             ".SH NAME\n" + name + ` \- `,
			"--completion bash": "complete -o default -F _os360_" + name,
			"--completion zsh":  "#compdef " + name,
			"--completion fish": "complete -c " + name,
		} {
			out, err := exec.Command(filepath.Join(bin, name), strings.Fields(flags)...).Output()
			if err != nil || !strings.Contains(string(out), want) {
				t.Errorf("%s %s: %v, and no %q in:\n%s", name, flags, err, want, out)
			}
		}
	}
}

func TestBashCompletes(t *testing.T) {
	clitest.Need(t, "bash")
	dasdimg := filepath.Join(clitest.Build(t, "dasdimg"), "dasdimg")
	for typed, want := range map[string]string{"dasdimg vt": "vtoc", "dasdimg get --bin": "--binary", "dasdimg vtoc fi": ""} {
		script := `eval "$("$0" --completion bash)"; COMP_WORDS=($1); COMP_CWORD=$((${#COMP_WORDS[@]}-1)); _os360_dasdimg; echo "${COMPREPLY[*]}"`
		if out, err := exec.Command("bash", "-c", script, dasdimg, typed).CombinedOutput(); err != nil || strings.TrimSpace(string(out)) != want {
			t.Errorf("%s: got %q, %v", typed, out, err)
		}
	}
}
