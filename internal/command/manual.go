package command

import (
	"fmt"
	"io"
	"strings"

	"github.com/urfave/cli/v2"
)

const exitStatuses = `0 is success, or no code above --max-rc. 1 is a higher code, or errors in the input.
2 is wrong usage or a failure of the host. 3 is a JCL error. 4 is an abend or a cancel.`

// writeManual writes app's manual page in roff. The library's own leaves out
// what subcommands do, and runs examples together.
func writeManual(w io.Writer, app *cli.App) error {
	var page strings.Builder
	fmt.Fprintf(&page, ".TH %s 1 \"\" \"os360 %s\" \"os360 manual\"\n", strings.ToUpper(app.Name), app.Version)
	fmt.Fprintf(&page, ".SH NAME\n%s \\- %s\n", app.Name, roff(app.Usage))
	fmt.Fprintf(&page, ".SH SYNOPSIS\n.nf\n%s\n.fi\n", roff(synopsis(app.Name, app.UsageText, app.ArgsUsage, app.Commands)))
	fmt.Fprintf(&page, ".SH DESCRIPTION\n%s.SH OPTIONS\n%s", roffDescription(app.Description), roffFlags(app.Flags))
	if len(app.Commands) > 0 {
		page.WriteString(".SH COMMANDS\n")
		roffCommands(&page, app.Name, app.Commands)
	}
	fmt.Fprintf(&page, ".SH EXIT STATUS\n%s\n.SH SEE ALSO\n.BR explain360 (1)\n", roff(exitStatuses))
	_, err := io.WriteString(w, page.String())
	return err
}

func synopsis(name, usageText, argsUsage string, commands []*cli.Command) string {
	if usageText != "" {
		return usageText
	}
	if len(commands) > 0 && argsUsage == "" {
		argsUsage = strings.Join(commandNames(commands), " | ") + " ..."
	}
	return name + " [options] " + strings.TrimSpace(argsUsage)
}

func roffCommands(page *strings.Builder, parent string, commands []*cli.Command) {
	for _, c := range commands {
		if c.Hidden {
			continue
		}
		name := parent + " " + c.Name
		heading, _, _ := strings.Cut(synopsis(name, c.UsageText, c.ArgsUsage, c.Subcommands), "\n")
		fmt.Fprintf(page, ".SS %s\n%s\n.PP\n%s%s", roff(heading), roff(c.Usage), roffDescription(c.Description), roffFlags(c.Flags))
		roffCommands(page, name, c.Subcommands)
	}
}

func roffDescription(description string) string {
	text, examples, _ := strings.Cut(description, examplesHeading)
	var out strings.Builder
	for paragraph := range strings.SplitSeq(strings.TrimSpace(text), "\n\n") {
		if strings.Contains(paragraph, "\n  ") || strings.HasPrefix(paragraph, "  ") { // a table
			fmt.Fprintf(&out, ".nf\n%s\n.fi\n.PP\n", roff(paragraph))
		} else if paragraph != "" {
			fmt.Fprintf(&out, "%s\n.PP\n", roff(paragraph))
		}
	}
	if examples != "" {
		fmt.Fprintf(&out, "%s.nf\n%s\n.fi\n", examplesHeading, roff(examples))
	}
	return out.String()
}

func roffFlags(flags []cli.Flag) string {
	var out strings.Builder
	for _, flag := range flags {
		if isVisible(flag) {
			names, usage, _ := strings.Cut(flag.String(), "\t")
			fmt.Fprintf(&out, ".TP\n\\fB%s\\fR\n%s\n", roff(names), roff(usage))
		}
	}
	return out.String()
}

func isVisible(flag cli.Flag) bool {
	visible, ok := flag.(cli.VisibleFlag)
	return !ok || visible.IsVisible()
}

func roff(text string) string {
	return strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, "\n.", "\n\\&.").Replace("\n" + text)[1:]
}
