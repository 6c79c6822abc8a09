package scheduler

import (
	"slices"

	"os360/internal/access"
	"os360/internal/diag"
	"os360/internal/program"
	"os360/internal/sourcemap"
	"os360/internal/utility"
)

// findProgram returns a Go program whose assemblies leave their source maps
// with the job, in terms of the user's own files.
func (s *stepRun) findProgram(name string) program.Func {
	run := utility.Find(name)
	if run == nil {
		return nil
	}
	return func(c *program.Call) (int, error) {
		c.Assembled, c.Diagnosed = s.keepSource, s.diagnoseSource
		return run(c)
	}
}

// maxShown is how many of a program's diagnostics go to the terminal. Its listing has all.
const maxShown = 20

// diagnoseSource shows a compiler's errors at their lines in the user's files.
func (s *stepRun) diagnoseSource(list ...diag.Diagnostic) {
	for _, d := range list {
		if d.Severity < diag.Error || s.shown == maxShown {
			continue
		}
		d.Position, d.Notes = s.locateCard(d.Position), slices.Clone(d.Notes)
		for i, note := range d.Notes {
			d.Notes[i].Position = s.locateCard(note.Position)
		}
		s.shown++
		s.diagnose(d)
	}
}

func (s *stepRun) keepSource(m *sourcemap.Map) {
	moved := map[*sourcemap.Line]bool{} // generated statements share their caller
	for _, section := range m.Sections {
		for i := range section.Statements {
			for line := &section.Statements[i].Line; line != nil && !moved[line]; line = line.Caller {
				at := s.locateCard(diag.Position{File: line.File, Line: line.Line})
				line.File, line.Line, moved[line] = at.File, at.Line, true
			}
		}
	}
	s.sources = append(s.sources, m)
}

// locateCard turns a position that names a DD statement and counts its records
// into one in the job's file, a host file or a data set. It leaves others as they are.
func (s *stepRun) locateCard(p diag.Position) diag.Position {
	within := false
	for i, a := range s.allocated {
		if within = a.Name == p.File || within && a.Name == ""; !within {
			continue
		}
		isLast := i+1 == len(s.allocated) || s.allocated[i+1].Name != ""
		switch {
		case a.tables.SysIn && a.Medium == access.Disk && p.Line > a.tables.DataCards && !isLast:
			p.Line -= a.tables.DataCards
		case a.tables.SysIn && a.Medium == access.Disk:
			return diag.Position{File: s.job.File, Line: a.tables.DataLine + p.Line - 1, Column: p.Column}
		case !isLast: // how many records it has is not known
			return p
		case a.Host != nil:
			p.File = a.Host.Path
			return p
		case a.JFCB.Member().Get() != "":
			p.File = shortName(a.tables) + "(" + a.JFCB.Member().Get() + ")"
			return p
		default:
			p.File = shortName(a.tables)
			return p
		}
	}
	return p
}
