package command

import (
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"os360/internal/diag"
)

// A commandLine is the arguments sorted out, since the flag package wants each
// command's flags right after its name and users put them anywhere.
type commandLine struct {
	path     []*cli.Command // the program, then the subcommands named
	flags    []givenFlag
	operands []string
}

type givenFlag struct {
	name, value string
	hasValue    bool
	level       int // in path
}

func parse(app *cli.App, args []string) (*commandLine, error) {
	root := &cli.Command{Flags: append(slices.Clip(app.Flags), cli.VersionFlag), Subcommands: app.Commands}
	line := &commandLine{path: []*cli.Command{root}}
	for len(args) > 0 {
		arg, last := args[0], line.path[len(line.path)-1]
		args = args[1:]
		switch sub := last.Command(arg); {
		case arg == "--":
			line.operands, args = append(line.operands, args...), nil
		case len(arg) > 1 && arg[0] == '-':
			flag, takesValue := line.readFlag(arg)
			if takesValue && !flag.hasValue {
				if len(args) == 0 {
					return nil, Usagef("%s needs a value", arg)
				}
				flag.value, flag.hasValue, args = args[0], true, args[1:]
			}
			line.flags = append(line.flags, flag)
		case len(line.operands) == 0 && sub != nil:
			line.path = append(line.path, sub)
		case len(line.operands) == 0 && arg == "help" && len(last.Subcommands) > 0:
			line.flags = append(line.flags, givenFlag{name: arg})
		default:
			line.operands = append(line.operands, arg)
		}
	}
	return line, line.placeFlags()
}

// readFlag splits "--name=value" and "-Xvalue".
func (l *commandLine) readFlag(arg string) (flag givenFlag, takesValue bool) {
	flag.name, flag.value, flag.hasValue = strings.Cut(strings.TrimPrefix(arg[1:], "-"), "=")
	if known := l.anyFlag(flag.name); known != nil {
		return flag, needsValue(known)
	}
	if known := l.anyFlag(arg[1:2]); known != nil && needsValue(known) {
		return givenFlag{name: arg[1:2], value: arg[2:], hasValue: true}, true
	}
	return flag, false
}

// anyFlag finds a flag of the commands named so far, or of one that may follow.
func (l *commandLine) anyFlag(name string) cli.Flag {
	commands := slices.Clone(l.path)
	slices.Reverse(commands)
	for _, c := range append(commands, commands[0].Subcommands...) {
		if flag := findFlag(c, name); flag != nil {
			return flag
		}
	}
	return nil
}

func findFlag(c *cli.Command, name string) cli.Flag {
	for _, flag := range append(slices.Clip(c.Flags), cli.HelpFlag) {
		if slices.Contains(flag.Names(), name) {
			return flag
		}
	}
	return nil
}

func needsValue(flag cli.Flag) bool {
	documented, ok := flag.(cli.DocGenerationFlag)
	return ok && documented.TakesValue()
}

// placeFlags gives each flag to the innermost command that has it, under its
// main name, since the library refuses two spellings of one flag.
func (l *commandLine) placeFlags() error {
next:
	for i, given := range l.flags {
		var known []string
		for level, c := range slices.Backward(l.path) {
			if flag := findFlag(c, given.name); flag != nil {
				l.flags[i].name, l.flags[i].level = flag.Names()[0], level
				continue next
			}
			for _, flag := range c.Flags {
				known = append(known, flag.Names()...)
			}
		}
		if meant := diag.Suggest(given.name, known); meant != "" {
			return Usagef("there is no flag %s: did you mean %s?", dashed(given.name), dashed(meant))
		}
		return Usagef("there is no flag %s", dashed(given.name))
	}
	return nil
}

func dashed(name string) string {
	if len(name) == 1 {
		return "-" + name
	}
	return "--" + name
}

func (l *commandLine) has(name string) bool {
	return slices.ContainsFunc(l.flags, func(f givenFlag) bool { return f.name == name })
}

func (l *commandLine) value(name string) string {
	return l.flags[slices.IndexFunc(l.flags, func(f givenFlag) bool { return f.name == name })].value
}

// arguments returns the line in the order that the library reads.
func (l *commandLine) arguments(program string) []string {
	var args []string
	for level, c := range l.path {
		if args = append(args, c.Name); level == 0 {
			args[0] = program
		}
		for _, flag := range l.flags {
			switch {
			case flag.level != level:
			case flag.hasValue:
				args = append(args, dashed(flag.name)+"="+flag.value)
			default:
				args = append(args, dashed(flag.name))
			}
		}
	}
	if l.has("help") {
		return args
	}
	return append(append(args, "--"), l.operands...)
}
