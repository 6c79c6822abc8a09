// Package explain says what each message id and abend code means.
//
// The texts are the files in texts/. An entry is a line "= ID Title" and the
// lines that follow it: the cause, and what to do. An abend's id is its code,
// such as S0C7, or with its reason, such as S013-18. Several ids, joined by
// commas, may share an entry.
package explain

import (
	"embed"
	"io/fs"
	"slices"
	"strings"
	"sync"

	"os360/internal/abend"
)

//go:embed texts/*.txt
var texts embed.FS

// An Entry explains one message id or abend code.
type Entry struct {
	ID    string `json:"id"`
	Title string `json:"title"`
	Text  string `json:"text"`
}

// All returns every entry, in order of id.
var All = sync.OnceValue(func() []Entry {
	var entries []Entry
	files, _ := fs.Glob(texts, "texts/*.txt") // embedded files cannot fail
	for _, file := range files {
		text, _ := texts.ReadFile(file)
		entries = append(entries, parse(string(text))...)
	}
	slices.SortStableFunc(entries, func(a, b Entry) int { return strings.Compare(a.ID, b.ID) })
	return entries
})

func parse(file string) []Entry {
	var entries []Entry
	for _, section := range strings.Split("\n"+file, "\n= ")[1:] {
		heading, text, _ := strings.Cut(section, "\n")
		ids, title, _ := strings.Cut(heading, " ")
		for id := range strings.SplitSeq(ids, ",") {
			entries = append(entries, Entry{id, title, strings.TrimSpace(text)})
		}
	}
	return entries
}

// Lookup returns the entries for id, in either case. A message's last letter
// and an abend's S may be left off. An abend without a reason brings all of
// its reasons, and one with a reason brings the code's own entry too.
func Lookup(id string) []Entry {
	id = strings.ToUpper(id)
	name, reason, _ := strings.Cut(id, "-")
	if code, err := abend.Parse(name); err == nil {
		if name = code.String(); code.System() == 0 {
			name = userAbends
		}
	}
	found := matching(name, reason)
	if len(found) == 0 && len(name) == len(missingSVCs) && strings.HasPrefix(name, "SF") {
		return matching(missingSVCs, "")
	}
	return found
}

func matching(name, reason string) []Entry {
	return slices.DeleteFunc(slices.Clone(All()), func(e Entry) bool {
		entryName, entryReason, _ := strings.Cut(e.ID, "-")
		sameName := entryName == name || len(entryName) > len("S0C7") && strings.TrimRight(entryName, "ADEIW") == name
		return !sameName || reason != "" && entryReason != "" && strings.TrimLeft(entryReason, "0") != strings.TrimLeft(reason, "0")
	})
}

// These entries each stand for a whole range of codes.
const (
	userAbends  = "Unnnn"
	missingSVCs = "SFxx" // xx is the SVC's number
)
