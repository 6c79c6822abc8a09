// Package runner runs one program with no JCL: it makes load modules of whatever
// a path names, makes DD statements of host files, and joins the step to a terminal.
package runner

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"os360/ebcdic"
	"os360/internal/asm"
	"os360/internal/clock"
	"os360/internal/diag"
	"os360/internal/hostlib"
	"os360/internal/inspect"
	"os360/internal/lked"
	"os360/internal/loadmod"
	"os360/internal/objdeck"
	"os360/internal/record"
)

// A Builder makes load modules of sources, decks and libraries.
type Builder struct {
	CodePage *ebcdic.CodePage
	// Macros are searched before the built-in ones.
	Macros []asm.Library
	// Libraries are the paths of those searched for unresolved references.
	Libraries []string
	// LinkParm holds the linkage editor's options.
	LinkParm string
	// Diagnostics gathers the messages of the assembler and the linkage editor.
	Diagnostics []diag.Diagnostic
	// Sources gathers the maps of what was assembled.
	Sources inspect.Sources
}

// ErrFaulty says that the program has errors, which are in the Diagnostics.
var ErrFaulty = errors.New("the program has errors, and was not run")

// Build returns the modules of an item, the one to be run first, and the name by
// which to run it.
func (b *Builder) Build(item *hostlib.Item) (name string, modules []*loadmod.Module, err error) {
	if item, err = item.Unwrap(); err != nil {
		return "", nil, err
	}
	switch {
	case item.IsLoadModule():
		modules, err = modulesOf(item)
		return selectedName(item), modules, err
	case item.IsLibrary():
		if modules, err = modulesOf(item); err == nil && len(modules) != 1 {
			err = chooseOne(item.Name, modules)
		}
	default:
		modules, err = b.translate(item)
	}
	if err != nil {
		return "", nil, err
	}
	return modules[0].Name, modules, nil
}

// selectedName is the member's name, or the alias by which it was selected.
func selectedName(item *hostlib.Item) string {
	if selectors := hostlib.Selectors(item.Name); len(selectors) > 0 {
		if entry, ok := item.Member.Entry(strings.ToUpper(selectors[len(selectors)-1])); ok {
			return entry.Name
		}
	}
	return item.Member.Name()
}

func chooseOne(library string, modules []*loadmod.Module) error {
	const shown = 8
	if len(modules) == 0 {
		return fmt.Errorf("%s holds no load module", library)
	}
	var names []string
	for _, m := range modules[:min(len(modules), shown)] {
		names = append(names, m.Name)
	}
	if len(modules) > shown {
		names = append(names, "...")
	}
	return fmt.Errorf("%s holds %d load modules (%s): name one, as in '%s(%s)'", library, len(modules), strings.Join(names, ", "), library, names[0])
}

// ModulesAt returns the load modules in the library at a path. A folder's are
// those of its transmit files.
func ModulesAt(path string) (modules []*loadmod.Module, err error) {
	item, err := hostlib.Resolve(path)
	if err == nil {
		item, err = item.Unwrap()
	}
	if err != nil {
		return nil, err
	}
	if !item.Folder {
		return modulesOf(item)
	}
	files, _ := fs.Glob(os.DirFS(path), "*.[xX][mM][iI]") // the pattern is sound
	for _, file := range files {
		more, err := ModulesAt(filepath.Join(path, file))
		if err != nil {
			return nil, err
		}
		modules = append(modules, more...)
	}
	return modules, nil
}

// Has reports whether one of the modules has that name or alias.
func Has(modules []*loadmod.Module, name string) bool {
	return slices.ContainsFunc(modules, func(m *loadmod.Module) bool {
		return m.Name == name || slices.ContainsFunc(m.Aliases, func(a loadmod.Alias) bool { return a.Name == name })
	})
}

// modulesOf returns the load modules of a library, or of the library that holds a
// member. One that is damaged is an error only if it is that member.
func modulesOf(item *hostlib.Item) (modules []*loadmod.Module, err error) {
	if item.DataSet == nil {
		return nil, nil
	}
	for _, mem := range item.DataSet.Members {
		if len(mem.Entries) == 0 || !loadmod.IsModule(mem.Entries[0]) {
			continue
		}
		if m, err := loadmod.FromMember(mem); err == nil {
			modules = append(modules, m)
		} else if mem == item.Member || len(item.DataSet.Members) == 1 {
			return nil, fmt.Errorf("%s: %w", item.Name, err)
		}
	}
	return modules, nil
}

// translate links a deck, or a source once it is assembled.
func (b *Builder) translate(item *hostlib.Item) ([]*loadmod.Module, error) {
	if isDeck(item, b.CodePage) {
		return b.Link(item.Name, item.Records(b.CodePage))
	}
	if item.Data != nil && len(bytes.TrimSpace(item.Data)) == 0 {
		return nil, fmt.Errorf("%s is empty", item.Name)
	}
	deck, err := b.Assemble(asm.Source{Name: item.Name, Cards: item.Records(b.CodePage)})
	if err != nil {
		return nil, err
	}
	return b.Link(item.Name, deck.Reader())
}

// isDeck also takes a deck that control statements come before.
func isDeck(item *hostlib.Item, cp *ebcdic.CodePage) bool {
	for cards := item.Records(cp); ; {
		card, err := cards.Read()
		if err != nil {
			return false
		}
		if objdeck.IsCard(card) {
			return true
		}
	}
}

// Assemble returns the deck of a source that has nothing worse than warnings.
func (b *Builder) Assemble(source asm.Source) (record.List, error) {
	result, err := asm.Assemble(source, asm.Options{Libraries: append(slices.Clone(b.Macros), asm.Builtin), CodePage: b.CodePage, SourceMap: true})
	if err != nil {
		return nil, err
	}
	b.Sources = append(b.Sources, result.Map)
	return result.Deck, b.note(result.Diagnostics, result.Severity)
}

// Link returns the modules that cards make, of which there is at least one.
func (b *Builder) Link(name string, cards record.Reader) (modules []*loadmod.Module, err error) {
	job := lked.Job{Options: lked.Options{NameFromEntry: true}, Inputs: []lked.Input{{Name: name, Cards: cards}}, Now: clock.Now()}
	if invalid := job.Parse(b.LinkParm); len(invalid) > 0 {
		return nil, fmt.Errorf("the linkage editor has no option %s", invalid[0])
	}
	if job.Find, err = hostlib.LinkFinder(map[string][]string{lked.CallLibrary: b.Libraries}, b.CodePage); err != nil {
		return nil, err
	}
	result, err := lked.Link(job)
	if err != nil {
		return nil, err
	}
	for _, output := range result.Outputs {
		modules = append(modules, output.Module)
	}
	if job.Let && result.Code == diag.Error {
		result.Code = diag.Warning
	}
	if err = b.note(result.Diagnostics, result.Code); err == nil && len(modules) == 0 {
		err = fmt.Errorf("%s holds no program", name)
	}
	return modules, err
}

func (b *Builder) note(list []diag.Diagnostic, worst diag.Severity) error {
	for _, d := range list {
		if d.Severity > 0 {
			b.Diagnostics = append(b.Diagnostics, d)
		}
	}
	if worst > diag.Warning {
		return ErrFaulty
	}
	return nil
}
