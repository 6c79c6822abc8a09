// Package sysgen generates a system: a folder of volume images, made from a
// stage 1 deck for OS/360 (MVT, MFT or PCP) or for MVS 3.8j.
//
// The residence volume gets IPL records, a catalog, the nucleus with its device
// and SVC tables, SYS1.LOGREC, a formatted job queue, and libraries that hold
// the built-in programs, macros and procedures. With SOURCE_DATE_EPOCH set,
// equal decks give equal bytes.
package sysgen

import (
	"cmp"
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"os360/ebcdic"
	"os360/internal/stage1"
	"os360/internal/stage2"
	"os360/internal/system"
)

// ErrExists is wrapped by the error of Generate when it would have to replace
// a system or an image, and Options.Force is not set.
var ErrExists = stage2.ErrExists

// Options say what to generate. The zero value is the built-in system.
type Options struct {
	// Deck is the stage 1 deck, bare or inside its job.
	Deck io.Reader
	// DeckName is what messages call the deck.
	DeckName string
	// CodePage is that of the deck, if it is in EBCDIC.
	CodePage *ebcdic.CodePage
	// Force replaces the volumes of a system that is already there, with all
	// their data sets. Images that were copied into its folder stay.
	Force bool
	// Libraries gives, by data set name, the host folder or transmit file that
	// stands for a library which the deck names with PDS=.
	Libraries map[string]string
	// Notify gets a message when Generate has to wait for another command.
	Notify func(message string)
}

// DefaultDeck returns the stage 1 deck of the built-in system.
func DefaultDeck() string { return stage1.BuiltIn }

// Generate makes a system in dir, which it creates if need be. Whatever goes
// wrong, and even if the process is killed, dir afterwards holds either the
// whole new system or what it held before.
//
// The error for a faulty deck has an Unwrap() []error method, with one error of
// the form "file:line:column: ID text" for each fault. The end of ctx ends a
// wait for other commands.
func Generate(ctx context.Context, dir string, o Options) (*Report, error) {
	if o.Deck == nil {
		o.Deck, o.DeckName = strings.NewReader(stage1.BuiltIn), stage1.BuiltInName
	}
	plan, err := stage1.Read(o.Deck, cmp.Or(o.DeckName, "deck"), o.CodePage)
	if err != nil {
		return nil, err
	}
	libraries, err := stage2.OpenHostLibraries(plan, o.Libraries)
	if err != nil {
		return nil, err
	}
	_, err = os.Stat(dir)
	isNew := errors.Is(err, fs.ErrNotExist)
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	store, err := system.OpenStore(dir, system.Options{Mode: system.ReadWrite, Context: ctx, Notify: o.Notify})
	if err != nil {
		return nil, err
	}
	report, err := generate(store, dir, plan, libraries, o.Force)
	if err = errors.Join(err, store.Close()); err == nil {
		return report, nil
	}
	if isNew {
		removeIfUnused(dir)
	}
	return nil, err
}

func generate(store *system.Store, dir string, plan *stage1.Plan, libraries stage2.HostLibraries, force bool) (*Report, error) {
	additions, err := libraries.Gather(store, plan)
	if err != nil {
		return nil, err
	}
	if err := stage2.MakeRoom(store, dir, plan, force); err != nil {
		return nil, err
	}
	s, err := stage2.Build(store, dir, plan, system.Options{})
	if err != nil {
		return nil, err
	}
	if err := additions.Store(s); err != nil {
		return nil, err
	}
	report, err := describe(s, plan)
	if err != nil {
		return nil, err
	}
	return report, s.Commit()
}

func removeIfUnused(dir string) {
	if entries, _ := os.ReadDir(dir); len(entries) == 1 && os.Remove(filepath.Join(dir, system.LockName)) == nil {
		_ = os.Remove(dir) // an empty folder does no harm
	}
}
