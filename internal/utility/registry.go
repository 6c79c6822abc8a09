// Package utility lists the programs that are written in Go. System generation
// puts a small load module of each name in SYS1.LINKLIB, which traps to the
// program when it is entered.
package utility

import (
	"slices"

	"os360/internal/access"
	"os360/internal/guest"
	"os360/internal/program"
	"os360/internal/utility/assembler"
	"os360/internal/utility/erep"
	"os360/internal/utility/iebcompr"
	"os360/internal/utility/iebcopy"
	"os360/internal/utility/iebdg"
	"os360/internal/utility/iebedit"
	"os360/internal/utility/iebgener"
	"os360/internal/utility/iebisam"
	"os360/internal/utility/iebptpch"
	"os360/internal/utility/iebupdte"
	"os360/internal/utility/iehinitt"
	"os360/internal/utility/iehlist"
	"os360/internal/utility/iehmove"
	"os360/internal/utility/iehprogm"
	"os360/internal/utility/linker"
	"os360/internal/utility/printdump"
	"os360/internal/utility/smfdump"
	"os360/internal/utility/sortmerge"
	"os360/internal/utility/superzap"
)

// A Program is a member of SYS1.LINKLIB that is written in Go.
type Program struct {
	Name    string
	Aliases []string
	// Authorized gives the member authorization code 1.
	Authorized bool
	Run        program.Func
}

var programs = []Program{
	{Name: "IEFBR14", Run: func(*program.Call) (int, error) { return 0, nil }},
	{Name: "IEBCOMPR", Run: iebcompr.Utility.Run},
	{Name: "IEBCOPY", Run: iebcopy.Utility.Run},
	{Name: "IEBDG", Run: iebdg.Utility.Run},
	{Name: "IEBEDIT", Run: iebedit.Utility.Run},
	{Name: "IEBGENER", Run: iebgener.Utility.Run},
	{Name: "IEBISAM", Run: iebisam.Utility.Run},
	{Name: "IEBPTPCH", Run: iebptpch.Utility.Run},
	{Name: "IEBUPDTE", Run: iebupdte.Utility.Run},
	{Name: "IEHINITT", Run: iehinitt.Utility.Run},
	{Name: "IEHLIST", Run: iehlist.Utility.Run},
	{Name: "IEHMOVE", Run: iehmove.Utility.Run},
	{Name: "IEHPROGM", Run: iehprogm.Utility.Run},
	{Name: "IMASPZAP", Aliases: []string{"AMASPZAP"}, Run: superzap.Utility.Run},
	{Name: "IFASMFDP", Run: smfdump.Run},
	{Name: "IECQBFG1", Run: service(access.GetPool)},
	{Name: "IECBBFB1", Run: service(access.Build)},
	{Name: "IGG019B0", Run: service(access.BuildRecord)},
	{Name: "IEUASM", Aliases: []string{"ASMBLR", "IFOX00"}, Run: assembler.Run},
	{Name: "IERRCO00", Aliases: []string{"SORT"}, Run: sortmerge.Run},
	{Name: "IEWL", Aliases: []string{"LINKEDIT", "HEWL", "IEWLE150", "IEWLE180", "IEWLE440", "IEWLF064", "IEWLF440", "IEWLF880", "IEWLF128"}, Run: linker.Edit},
	{Name: "IEWLDRGO", Aliases: []string{"LOADER", "HEWLDRGO"}, Run: linker.LoadAndGo},
	{Name: "IEWLOADR", Aliases: []string{"HEWLOADR"}, Run: linker.LoadOnly},
	{Name: "IEWLOAD", Aliases: []string{"HEWLOAD"}, Run: linker.LoadAndIdentify},
	{Name: "IMDPRDMP", Aliases: []string{"AMDPRDMP"}, Run: printdump.Run},
	{Name: "IFCDIP00", Run: erep.Initialize},
	{Name: "IFCEREP0", Run: erep.Print},
}

// Programs returns every program.
func Programs() []Program { return slices.Clone(programs) }

// Find returns the program with that name or alias, or nil.
func Find(name string) program.Func {
	for _, p := range programs {
		if p.Name == name || slices.Contains(p.Aliases, name) {
			return p.run
		}
	}
	return nil
}

func (p Program) run(c *program.Call) (int, error) {
	c.Data.Serve(c.Task)
	return p.Run(c)
}

// service makes a program of a routine that a macro links to.
func service(serve guest.Service) program.Func {
	return func(c *program.Call) (int, error) { return 0, serve(c.Task) }
}
