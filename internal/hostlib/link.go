package hostlib

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"os360/ebcdic"
	"os360/internal/lked"
	"os360/internal/loadmod"
	"os360/internal/member"
	"os360/internal/record"
)

// linkExtensions tell a folder's decks and modules from their sources beside them.
var linkExtensions = []string{".obj", ".o", ".deck", ".text", ".xmi", ".xmit", ""}

// Inputs returns the item as input for the linkage editor: one Input, or one
// for each member if it is a library.
func (it *Item) Inputs(cp *ebcdic.CodePage) ([]lked.Input, error) {
	it, err := it.Unwrap()
	switch {
	case err != nil:
		return nil, err
	case it.Folder:
		return nil, fmt.Errorf("%s is a folder; name the files in it, or use it as a library", it.Name)
	case !it.IsLibrary():
		in, err := it.input(cp)
		return []lked.Input{in}, err
	case len(it.DataSet.Problems) > 0:
		return nil, fmt.Errorf("%s: %w", it.Name, errors.Join(it.DataSet.Problems...))
	}
	var inputs []lked.Input
	for _, m := range it.DataSet.Members {
		in, err := (&Item{Name: within(it.Name, m.Name()), DataSet: it.DataSet, Member: m}).input(cp)
		if err != nil {
			return nil, err
		}
		inputs = append(inputs, in)
	}
	return inputs, nil
}

// IsLoadModule reports whether the item is a member that is one.
func (it *Item) IsLoadModule() bool {
	return it.Member != nil && it.DataSet.Format.Kind() == record.Undefined && loadmod.IsModule(it.Member.Entries[0])
}

func (it *Item) input(cp *ebcdic.CodePage) (lked.Input, error) {
	if it.IsLoadModule() {
		return lked.Input{Name: it.Name, Members: []*member.Member{it.Member}}, nil
	}
	if !startsLikeInput(it.Records(cp)) {
		return lked.Input{}, fmt.Errorf("%s is %w", it.Name, errNotInput)
	}
	return lked.Input{Name: it.Name, Cards: it.Records(cp)}, nil
}

var errNotInput = errors.New("not an object deck, a load module or linkage editor statements")

// startsLikeInput looks at the first few cards that say anything.
func startsLikeInput(cards record.Reader) bool {
	const sample = 3
	for strange := 0; strange < sample; {
		card, err := cards.Read()
		switch {
		case err == io.EOF:
			return strange == 0
		case lked.IsInput(card):
			return true
		case err != nil || !lked.IsComment(card):
			strange++
		}
	}
	return false
}

// LinkFinder returns the Find function of an edit, in which each DD name stands
// for the concatenation of some paths. Those of lked.CallLibrary may be none.
func LinkFinder(dds map[string][]string, cp *ebcdic.CodePage) (func(dd, name string) (*lked.Input, error), error) {
	f := finder{map[string][]*Item{lked.CallLibrary: nil}, map[*Item]*Library{}, cp}
	for dd, paths := range dds {
		for _, path := range paths {
			if err := f.add(dd, path); err != nil {
				return nil, err
			}
		}
	}
	return f.find, nil
}

type finder struct {
	items     map[string][]*Item
	libraries map[*Item]*Library
	codePage  *ebcdic.CodePage
}

func (f finder) add(dd, path string) error {
	it, err := Resolve(path)
	if err == nil {
		it, err = it.Unwrap()
	}
	if err != nil {
		return err
	}
	if f.items[dd] = append(f.items[dd], it); !it.IsLibrary() && dd != lked.CallLibrary {
		return nil
	}
	l, err := it.Library()
	if err == nil {
		l.Prefer, f.libraries[it] = linkExtensions, l
	}
	return err
}

func (f finder) find(dd, name string) (*lked.Input, error) {
	items, ok := f.items[dd]
	if !ok {
		return nil, lked.ErrNoDD
	}
	if name == "" {
		// A load library of one member is what the editor itself makes of a deck.
		if slices.ContainsFunc(items, func(it *Item) bool { return it.Folder || it.IsLibrary() && len(it.DataSet.Members) != 1 }) {
			return nil, lked.ErrOrganization
		}
		return f.join(dd, items...)
	}
	for _, it := range items {
		if f.libraries[it] == nil {
			return nil, lked.ErrOrganization
		}
		found, err := f.libraries[it].Find(name)
		if err == nil {
			found, err = found.narrowed(name)
		}
		if errors.Is(err, ErrNotFound) {
			continue
		} else if err != nil {
			return nil, err
		}
		// In a folder the file may be the source of what is wanted.
		if in, err := f.join(found.Name, found); !it.Folder || !errors.Is(err, lked.ErrRecordFormat) {
			return in, err
		}
	}
	return nil, lked.ErrNoMember
}

// narrowed selects the member of that name if the item is itself a library with one.
func (it *Item) narrowed(name string) (*Item, error) {
	it, err := it.Unwrap()
	if err != nil || !it.IsLibrary() || it.DataSet.Member(name) == nil {
		return it, err
	}
	return it.Select(name)
}

func (f finder) join(name string, items ...*Item) (*lked.Input, error) {
	joined := &lked.Input{Name: name}
	for _, it := range items {
		inputs, err := it.Inputs(f.codePage)
		if errors.Is(err, errNotInput) {
			return nil, lked.ErrRecordFormat
		} else if err != nil {
			return nil, err
		}
		joined.Parts = append(joined.Parts, inputs...)
	}
	return joined, nil
}
