// Package ipl opens "the system" for a command, as an initial program load
// starts a real one: the folder that -s names, else $OS360_SYSTEM, else the
// user's own. The last two are generated on first use.
package ipl

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"
	"syscall"

	"github.com/urfave/cli/v2"

	"os360/internal/command"
	"os360/internal/stage1"
	"os360/internal/stage2"
	"os360/internal/system"
)

// FreshFlag is --fresh, which OpenFor reads.
func FreshFlag() cli.Flag {
	return &cli.BoolFlag{Name: "fresh", Usage: "work on a throw-away copy of the system, which costs nothing to make"}
}

// OpenFor opens the system that a command's -s and --fresh choose, with
// messages on standard error. The end of c.Context ends a wait for the lock.
func OpenFor(c *cli.Context, mode system.Mode) (*system.System, error) {
	if c.Bool("fresh") {
		mode = system.Fresh
	}
	s, err := Open(command.SystemDir(c), OptionsFor(c, mode))
	if err == nil {
		return s, nil
	}
	if mode == system.ReadWrite && c.Value("fresh") != nil && (errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EROFS)) {
		err = fmt.Errorf("%w; --fresh needs no write access", err)
	}
	return nil, command.WithStatus(command.StatusFailure, err)
}

// OptionsFor returns the options with which a command opens a system or an image.
func OptionsFor(c *cli.Context, mode system.Mode) system.Options {
	return system.Options{Mode: mode, Context: c.Context, Notify: func(message string) { command.Notef("%s", message) }}
}

// Dir returns the folder of the system: named, unless that is empty.
func Dir(named string) (string, error) {
	for _, dir := range []string{named, os.Getenv(system.Variable)} {
		if dir != "" {
			return dir, nil
		}
	}
	return system.DefaultDir()
}

// Open opens the system in the named folder or, if that is empty, the default
// one. Unless it is only to be read, it is first given this build's programs,
// macros and procedures.
func Open(named string, o system.Options) (*system.System, error) {
	s, err := openOrGenerate(named, o)
	if err == nil && o.Mode != system.ReadOnly && !stage2.IsCurrent(s) {
		refresh(s, o)
	}
	return s, err
}

func openOrGenerate(named string, o system.Options) (*system.System, error) {
	dir, err := Dir(named)
	if err != nil {
		return inMemory(o, err)
	}
	if _, err := os.Stat(dir); err == nil || named != "" {
		s, err := system.Open(dir, o)
		if named != "" || !errors.Is(err, system.ErrNoSystem) {
			return s, err
		}
	}
	if err := generateDefault(dir, o); err != nil {
		return inMemory(o, fmt.Errorf("cannot generate the default system in %s: %w", dir, err))
	}
	return system.Open(dir, o)
}

// generateDefault makes the built-in system, unless another command wins the race.
func generateDefault(dir string, o system.Options) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	quiet := system.Options{Mode: system.ReadWrite, Context: o.Context}
	store, err := system.OpenStore(dir, system.Options{Mode: system.ReadWrite, Context: o.Context, Notify: o.Notify})
	if err != nil {
		return err
	}
	if _, err = system.Start(store, dir, quiet); errors.Is(err, system.ErrNoSystem) {
		_, err = buildDefault(store, dir, quiet)
	}
	return errors.Join(err, store.Close())
}

func buildDefault(store *system.Store, dir string, o system.Options) (*system.System, error) {
	plan, err := stage1.Read(strings.NewReader(stage1.BuiltIn), stage1.BuiltInName, nil)
	if err != nil {
		return nil, err
	}
	if err := stage2.MakeRoom(store, dir, plan, false); err != nil {
		return nil, err
	}
	s, err := stage2.Build(store, dir, plan, o)
	if err != nil {
		return nil, err
	}
	return s, s.Commit()
}

// inMemory serves --fresh where there is no home to keep the default system
// in, as in a build sandbox. For any other mode it returns the cause.
func inMemory(o system.Options, cause error) (*system.System, error) {
	if o.Mode != system.Fresh || o.Context != nil && o.Context.Err() != nil {
		return nil, cause
	}
	store, err := system.EmptyOverlay()
	if err != nil {
		return nil, err
	}
	s, err := buildDefault(store, "", o)
	if err != nil {
		return nil, errors.Join(err, store.Close())
	}
	return s, nil
}

// refresh fails softly: a system with last release's macros still runs jobs.
func refresh(s *system.System, o system.Options) {
	kept, err := stage2.Refresh(s)
	switch {
	case o.Notify == nil:
	case err != nil:
		o.Notify(fmt.Sprintf("OSZ807W the system in %s keeps the programs, macros and procedures of another release: %v", s.Dir(), err))
	case o.Mode == system.ReadWrite:
		o.Notify(fmt.Sprintf("OSZ805I the system in %s now has the programs, macros and procedures of this release", s.Dir()))
		if kept != nil {
			o.Notify("OSZ806W these were changed by you, and stay as they are: " + strings.Join(kept, ", "))
		}
	}
}
