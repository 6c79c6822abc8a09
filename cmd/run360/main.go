// Run360 runs one load module, object deck or assembler source, with no JCL.
package main

import (
	"bufio"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"

	"github.com/urfave/cli/v2"

	"os360/internal/access"
	"os360/internal/asm"
	"os360/internal/command"
	"os360/internal/diag"
	"os360/internal/hostlib"
	"os360/internal/ipl"
	"os360/internal/member"
	"os360/internal/runner"
	"os360/internal/supervisor"
	"os360/internal/system"
	"os360/internal/utility"
)

func main() {
	command.Main(&cli.App{
		Name:      "run360",
		Usage:     "run one program, with no JCL",
		ArgsUsage: "PROGRAM",
		Description: command.Describe(`PROGRAM is a file with assembler source, an object deck or a load library, or the name
of a program that is built in or in the system's link list. SYSIN is standard input; SYSPRINT
and WTO are standard output. A system is opened only for -s, --fresh, a dsn: path or a program
in its link list.`,
			"run360 hello.asm",
			"asm360 hello.asm | linkedit | run360 -",
			"run360 'tools.xmi(REPORT)' --parm WEEK=12 --dd MASTER=master.txt --dd OUT=out.dat,binary",
			"run360 --trace svc,io crash.asm",
			"run360 --profile cpu.pprof slow.asm && go tool pprof -top -lines cpu.pprof"),
		Flags:  flags(),
		Action: run,
	})
}

func flags() []cli.Flag {
	return []cli.Flag{
		command.SystemFlag(),
		ipl.FreshFlag(),
		&cli.StringFlag{Name: "parm", Usage: "pass `TEXT` as the PARM field"},
		&cli.StringSliceFlag{Name: "dd", Usage: runner.DDHelp},
		&cli.StringSliceFlag{Name: "include", Aliases: []string{"I"}, TakesFile: true, Usage: "search `LIB` for macros"},
		&cli.StringSliceFlag{Name: "library", Aliases: []string{"L"}, TakesFile: true, Usage: "search `LIB` for unresolved references, and for LINK, LOAD, XCTL and ATTACH"},
		&cli.StringFlag{Name: "link", Usage: "the linkage editor's `OPTIONS` for a source or deck, such as RENT,AC=1"},
		&cli.BoolFlag{Name: "apf", Usage: "count PROGRAM and each -L as authorized libraries"},
		&cli.StringFlag{Name: "region", Usage: "`SIZE` of the region, such as 256K or 2M; 0 is all storage", Value: "8M"},
		&cli.DurationFlag{Name: "time", Usage: "abend with S322 after this much CPU `TIME`; 0 is no limit", Value: defaultTime},
		&cli.StringSliceFlag{Name: "reply", Usage: "answer the next WTOR with `TEXT`, instead of a line of standard input"},
		&cli.StringSliceFlag{Name: "modify", Usage: "give the operator's MODIFY command with `TEXT` when the program waits for one"},
		&cli.BoolFlag{Name: "stop", Usage: "then give the STOP command"},
		&cli.StringFlag{Name: "trace", Usage: "trace `KINDS` of event: svc, io, instructions or all"},
		&cli.StringFlag{Name: "trace-file", TakesFile: true, Usage: "write the trace to `FILE`", DefaultText: "standard error"},
		&cli.StringFlag{Name: "profile", TakesFile: true, Usage: "count the instructions run, and write a profile for go tool pprof to `FILE`"},
		&cli.StringFlag{Name: "coverage", TakesFile: true, Usage: "write which lines of the source ran to `FILE`, in LCOV format"},
		&cli.StringFlag{Name: "engine", Usage: "execute with `ENGINE`: compiler or interpreter", DefaultText: "$OS360_ENGINE, else compiler"},
		&cli.IntFlag{Name: "max-rc", Value: int(diag.Warning), Usage: "exit with status 1 if the condition code is above `N`"},
		command.CodePageFlag(),
	}
}

func run(c *cli.Context) (err error) {
	operands, err := command.Operands(c, 1, 1)
	if err != nil {
		return err
	}
	step, err := stepOf(c)
	if err != nil {
		return command.Usagef("%v", err)
	}
	var dds []*access.DD
	for _, text := range c.StringSlice("dd") {
		dd, err := runner.ParseDD(text)
		if err != nil {
			return command.Usagef("%v", err)
		}
		dds = append(dds, dd)
	}
	inLinkList, err := findProgram(c, operands[0], &step)
	if err != nil {
		return err
	}
	var sys *system.System
	if inLinkList || c.IsSet("system") || c.Bool("fresh") || runner.NeedsSystem(dds) {
		if sys, err = ipl.OpenFor(c, system.ReadWrite); err != nil {
			return err
		}
		defer func() { err = errors.Join(err, sys.Close()) }()
	}
	if err := prepareCounts(c, &step); err != nil {
		return err
	}
	result, err := runTraced(c, step, dds, sys)
	if err == nil {
		err = writeCounts(c, &step)
	}
	switch {
	case err != nil:
		return err
	case result.Abend != nil:
		return command.Exit(command.StatusAbend)
	case result.Code > c.Int("max-rc"):
		return command.WithStatus(command.StatusBadInput, fmt.Errorf("%s ended with CC %04d", step.Program, result.Code))
	}
	return nil
}

func runTraced(c *cli.Context, step supervisor.Step, dds []*access.DD, sys *system.System) (result *supervisor.Result, err error) {
	step.Trace = os.Stderr
	if c.IsSet("trace-file") {
		file, createError := os.Create(c.String("trace-file"))
		if createError != nil {
			return nil, createError
		}
		buffered := bufio.NewWriter(file)
		defer func() { err = errors.Join(err, buffered.Flush(), file.Close()) }()
		step.Trace = buffered
	}
	screen := new(screen)
	return runner.Run(command.Interruptible(c.Context), step, dds, sys, runner.Terminal{
		In: os.Stdin, Out: screen.on(os.Stdout), Err: screen.on(os.Stderr), Replies: c.StringSlice("reply"),
		Interactive: command.IsTerminal(os.Stdout) || step.Traced != 0,
	})
}

// findProgram gives the step its program and modules, and reports whether the
// program is to be sought in a system.
func findProgram(c *cli.Context, path string, step *supervisor.Step) (inLinkList bool, err error) {
	builder, err := builderOf(c, step)
	if err != nil {
		return false, err
	}
	item, err := hostlib.Resolve(path)
	byName := errors.Is(err, fs.ErrNotExist) && member.ValidName(path) && path == strings.ToUpper(path)
	if byName {
		step.Program = path
	} else if err != nil {
		return false, err
	} else {
		step.Program, step.Modules, err = builder.Build(item)
		step.Sources = builder.Sources
		if command.Diagnose(builder.Diagnostics...); err != nil {
			return false, err
		}
	}
	for _, library := range builder.Libraries {
		modules, err := runner.ModulesAt(library)
		if err != nil {
			return false, err
		}
		step.Modules = append(step.Modules, modules...)
	}
	return byName && utility.Find(path) == nil && !runner.Has(step.Modules, path), nil
}

func builderOf(c *cli.Context, step *supervisor.Step) (*runner.Builder, error) {
	builder := &runner.Builder{CodePage: step.CodePage, Libraries: c.StringSlice("library"), LinkParm: c.String("link")}
	for _, path := range c.StringSlice("include") {
		library, err := hostlib.OpenMacros(path, step.CodePage)
		if err != nil {
			return nil, err
		}
		builder.Macros = append(builder.Macros, asm.LibraryOf(library))
	}
	return builder, nil
}
