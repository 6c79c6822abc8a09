// Package jobcommand is what submit and jobq have in common: the flags of a
// command that runs jobs, and the lines and exit status that it gives.
package jobcommand

import (
	"bufio"
	"fmt"
	"os"
	"strings"

	"github.com/urfave/cli/v2"

	"os360/internal/access"
	"os360/internal/command"
	"os360/internal/cpu"
	"os360/internal/diag"
	"os360/internal/inject"
	"os360/internal/runner"
	"os360/internal/scheduler"
	"os360/internal/spool"
	"os360/internal/supervisor"
)

// Flags returns the flags that Run reads, but for -s and --json.
func Flags() []cli.Flag {
	return []cli.Flag{
		&cli.BoolFlag{Name: "print", Usage: "print each job's output before its line"},
		&cli.IntFlag{Name: "max-rc", Value: spool.DefaultMaxCode, Usage: "exit with 0 if no condition code is above `N`"},
		&cli.StringSliceFlag{Name: "dd", Usage: "`[STEP.]NAME=PATH`[,binary][,mod][,RECFM=FB,...]: put a host file, a folder, - or DUMMY behind a DD statement"},
		&cli.StringSliceFlag{Name: "tape", TakesFile: true, Usage: "mount an AWS or HET image: `[SERIAL=]PATH`"},
		&cli.StringSliceFlag{Name: "reply", Usage: "answer the next request to the operator with `TEXT`"},
		&cli.BoolFlag{Name: "console", Usage: "show the jobs' messages to the operator on standard error as they come"},
		&cli.StringFlag{Name: "engine", Usage: "run programs with `ENGINE`: compiler or interpreter", DefaultText: "$" + cpu.EngineVariable + ", else compiler"},
		&cli.StringFlag{Name: "trace", Usage: "trace `KINDS` on standard error: a list of svc, io and instructions"},
		&cli.StringSliceFlag{Name: "inject", Usage: "make a hardware `ERROR` happen: " + inject.Usage},
		command.CodePageFlag(),
	}
}

// options turns the flags into the scheduler's options.
func options(c *cli.Context) (o scheduler.Options, err error) {
	if o.CodePage, err = command.CodePage(c); err != nil {
		return o, err
	}
	for _, text := range c.StringSlice("dd") {
		binding, err := parseBinding(text)
		if err != nil {
			return o, err
		}
		o.Bindings = append(o.Bindings, binding)
	}
	if c.IsSet("trace") {
		if o.Traced, err = supervisor.ParseTraceKinds(c.String("trace")); err != nil {
			return o, command.Usagef("--trace: %v", err)
		}
		o.Trace = os.Stderr
	}
	if o.Engine, err = cpu.ParseEngine(c.String("engine")); err != nil {
		return o, command.Usagef("--engine: %v", err)
	}
	if o.Faults, err = inject.ParseAll(c.StringSlice("inject")); err != nil {
		return o, command.Usagef("--inject: %v", err)
	}
	if c.Int("max-rc") < 0 {
		return o, command.Usagef("--max-rc cannot be negative")
	}
	o.Replies, o.ShowsJobs = c.StringSlice("reply"), c.Bool("console")
	if command.IsTerminal(os.Stdin) && command.IsTerminal(os.Stderr) {
		o.Ask = askTerminal(c)
	}
	return o, nil
}

// parseBinding reads [STEP.[PROCSTEP.]]NAME=PATH, with the options that run360 has.
func parseBinding(text string) (*scheduler.Binding, error) {
	name, _, _ := strings.Cut(text, "=")
	step := name[:strings.LastIndex(name, ".")+1]
	dd, err := runner.ParseDD(text[len(step):])
	switch {
	case err != nil:
		return nil, command.Usagef("%v", err)
	case dd.Medium == access.Disk:
		return nil, command.Usagef("--dd %s: name a data set in the JCL; --dd is for host files", text)
	case dd.Host != nil && dd.Host.Path == command.Standard:
		dd.Host.Input, dd.Host.Output = os.Stdin, os.Stdout
	}
	return &scheduler.Binding{Step: strings.ToUpper(strings.TrimSuffix(step, ".")), DD: dd}, nil
}

// askTerminal returns a function that puts a request to the person at the
// terminal. It gives up when the command is interrupted.
func askTerminal(c *cli.Context) func(string) (string, bool) {
	lines := bufio.NewScanner(os.Stdin)
	return func(request string) (string, bool) {
		fmt.Fprintf(os.Stderr, "%s\nreply> ", diag.Safe(request))
		answered := make(chan bool, 1)
		go func() { answered <- lines.Scan() }()
		select {
		case ok := <-answered:
			return lines.Text(), ok
		case <-c.Context.Done():
			return "", false
		}
	}
}
