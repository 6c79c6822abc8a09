package main

import (
	"bytes"
	"io"

	"github.com/urfave/cli/v2"

	"os360/ebcdic"
	"os360/internal/command"
	"os360/internal/diag"
	"os360/internal/hostlib"
	"os360/internal/ipl"
	"os360/internal/jclcheck"
	"os360/internal/proclib"
	"os360/internal/system"
	"os360/jcl"
)

// A stream reads the jobs of the command's files.
type stream struct {
	system  *system.System // nil without one
	options jcl.Options
	each    func(*jcl.Job) error
	report  func(diag.Diagnostic)
	failed  bool
}

// interpret reads the files that c names, once prepare has said what to do with each job.
func interpret(c *cli.Context, withSystem bool, prepare func(*stream, io.Writer)) error {
	paths, err := command.Operands(c, 1, command.NoLimit)
	if err != nil {
		return err
	}
	s := &stream{each: func(*jcl.Job) error { return nil }, report: func(d diag.Diagnostic) { command.Diagnose(d) }}
	if s.options.CodePage, err = command.CodePage(c); err != nil {
		return err
	}
	if withSystem {
		if s.system, err = ipl.OpenFor(c, system.ReadOnly); err != nil {
			return err
		}
		defer s.system.Close()
	}
	if err := s.findProceduresIn(c.StringSlice("proclib")); err != nil {
		return err
	}
	err = command.WriteFile(command.Standard, func(out io.Writer) (err error) {
		prepare(s, out)
		for i := 0; i < len(paths) && err == nil; i++ {
			err = s.readFile(paths[i])
		}
		return err
	})
	if err == nil && s.failed {
		return command.Exit(command.StatusJCLError)
	}
	return err
}

func (s *stream) findProceduresIn(paths []string) error {
	var finders []jclcheck.Finder
	for _, path := range paths {
		library, err := hostlib.Open(path, s.options.CodePage)
		if err != nil {
			return err
		}
		finders = append(finders, func(name string) (jcl.Cards, string, error) {
			cards, found, err := library.Records(name)
			if !found {
				return nil, "", err
			}
			return cards, library.Path(name), err
		})
	}
	last := builtinProcedure
	if s.options.SkipMissing = s.system == nil; s.system != nil {
		last = proclib.Finder(s.system)
	}
	s.options.Procedure = jclcheck.First(append(finders, last)...)
	return nil
}

func builtinProcedure(name string) (jcl.Cards, string, error) {
	text, found := proclib.Text(name)
	if !found {
		return nil, "", nil
	}
	return ebcdic.NewReader(bytes.NewReader(text), ebcdic.ReaderOptions{}), "SYS1.PROCLIB(" + name + ")", nil
}

func (s *stream) readFile(path string) error {
	in, err := command.Open(path)
	if err != nil {
		return err
	}
	defer in.Close()
	s.options.Name, s.options.Stray = command.InputName(path), s.report
	return jclcheck.Read(ebcdic.NewReader(in, ebcdic.ReaderOptions{Name: s.options.Name, CodePage: s.options.CodePage}), s.options, func(job *jcl.Job) error {
		err := s.each(job)
		for _, d := range job.Diagnostics {
			s.report(d)
		}
		s.failed = s.failed || job.Failed()
		return err
	})
}
