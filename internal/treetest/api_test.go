package treetest

import (
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"os360/internal/clitest"
)

var publicPackages = []string{"os360/dasdimg", "os360/ebcdic", "os360/jcl", "os360/linkedit", "os360/sysgen"}

func goList(t *testing.T, args ...string) string {
	list := exec.Command("go", append([]string{"list"}, args...)...)
	list.Dir, list.Stderr = clitest.Root(t), os.Stderr
	out, err := list.Output()
	if err != nil {
		t.Fatal(err)
	}
	return string(out)
}

// An api is a line for each thing that a program can use, with the fields and
// methods of every type of ours that it can reach.
type api struct {
	lines []string
	seen  map[types.Type]bool
}

func (a *api) add(format string, args ...any) {
	a.lines = append(a.lines, fmt.Sprintf(format, args...))
}

func (a *api) reach(t types.Type) {
	switch t := types.Unalias(t).(type) {
	case *types.Named:
		if pkg := t.Obj().Pkg(); pkg != nil && strings.HasPrefix(pkg.Path(), "os360/") && !a.seen[t] {
			a.seen[t] = true
			a.describe(t)
		}
	case *types.Signature:
		for _, list := range []*types.Tuple{t.Params(), t.Results()} {
			for v := range list.Variables() {
				a.reach(v.Type())
			}
		}
	case interface{ Elem() types.Type }:
		a.reach(t.Elem())
	}
}

func (a *api) describe(t *types.Named) {
	receiver := types.Type(types.NewPointer(t))
	switch under := t.Underlying().(type) {
	case *types.Struct:
		for i := range under.NumFields() {
			if field := under.Field(i); field.Exported() {
				a.add("field %v.%s %v %s", t, field.Name(), field.Type(), under.Tag(i))
				a.reach(field.Type())
			}
		}
	case *types.Interface:
		receiver = t
	default:
		a.add("type %v is %v", t, under)
		a.reach(under)
	}
	for method := range types.NewMethodSet(receiver).Methods() {
		if method.Obj().Exported() {
			a.add("method %v.%s %v", t, method.Obj().Name(), method.Type())
			a.reach(method.Type())
		}
	}
}

func currentAPI(t *testing.T) []string {
	exports := map[string]string{}
	for line := range strings.Lines(goList(t, append([]string{"-export", "-deps", "-f", "{{.ImportPath}} {{.Export}}"}, publicPackages...)...)) {
		path, file, _ := strings.Cut(strings.TrimSpace(line), " ")
		exports[path] = file
	}
	compiled := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(exports[path]) })
	a := api{seen: map[types.Type]bool{}}
	for _, path := range publicPackages {
		pkg, err := compiled.Import(path)
		if err != nil {
			t.Fatal(err)
		}
		for _, name := range pkg.Scope().Names() {
			switch object := pkg.Scope().Lookup(name).(type) {
			case *types.TypeName:
				if object.Exported() {
					a.add("type %s.%s = %v", path, name, types.Unalias(object.Type()))
					a.reach(object.Type())
				}
			default:
				if object.Exported() {
					a.add("%v", object)
					a.reach(object.Type())
				}
			}
		}
	}
	return a.lines
}

func TestTheAPIOnlyGrows(t *testing.T) {
	lines := currentAPI(t)
	for i, line := range lines {
		lines[i] = strings.TrimSpace(strings.ReplaceAll(line, "os360/", ""))
	}
	checkPromise(t, "testdata/api.txt", lines)
}

var completedFlags = regexp.MustCompile(`(?m)(?:^\t\t(\S+)\) flags="\$flags|flags=')([^"']*)`)

// TestTheFlagsOnlyGrow takes each command's subcommands and flags from its completion script.
func TestTheFlagsOnlyGrow(t *testing.T) {
	names := clitest.Commands(t)
	bin := clitest.Build(t, names...)
	var lines []string
	for _, name := range names {
		script, err := exec.Command(filepath.Join(bin, name), "--completion", "bash").Output()
		if err != nil {
			t.Fatal(err)
		}
		for _, match := range completedFlags.FindAllStringSubmatch(string(script), -1) {
			command := strings.TrimSpace(name + " " + match[1])
			lines = append(lines, command)
			for flag := range strings.FieldsSeq(match[2]) {
				lines = append(lines, command+" "+flag)
			}
		}
	}
	checkPromise(t, "testdata/flags.txt", lines)
}

// checkPromise holds current to the lines of a file. With OS360_UPDATE=1 it adds
// those that are new; it never takes one away.
func checkPromise(t *testing.T, path string, current []string) {
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	promised := strings.Split(string(text), "\n")
	for _, line := range current {
		if !slices.Contains(promised, line) {
			t.Errorf("new, and not yet in %s: %s", path, line)
			text = append(text, line+"\n"...)
		}
	}
	for _, line := range promised {
		if line != "" && !slices.Contains(current, line) {
			t.Errorf("promised, but gone or changed: %s", line)
		}
	}
	if os.Getenv("OS360_UPDATE") != "" {
		os.WriteFile(path, text, 0o666)
	}
}
