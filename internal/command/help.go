package command

import (
	"io"
	"regexp"
	"strings"

	"github.com/urfave/cli/v2"
)

// helpWidth is where the help's lines break.
const helpWidth = 110

// The library lists a flag that may be repeated twice, and never breaks a line.
func init() {
	describe := cli.FlagStringer
	repetition := regexp.MustCompile(` \[ -.* \]\t`)
	cli.FlagStringer = func(flag cli.Flag) string {
		text := describe(flag)
		if plain := repetition.ReplaceAllString(text, "\t"); plain != text && !strings.Contains(text, "repeat") {
			return plain + "; may be repeated"
		}
		return repetition.ReplaceAllString(text, "\t")
	}
	cli.HelpPrinter = func(w io.Writer, template string, data any) {
		var help strings.Builder
		cli.HelpPrinterCustom(&help, template, data, nil)
		for line := range strings.Lines(plainWords.Replace(help.String())) {
			_, _ = io.WriteString(w, breakFlagLine(line)) // the library has no way to report it
		}
	}
}

var plainWords = strings.NewReplacer("GLOBAL OPTIONS:", "OPTIONS:", "[global options] command [command options]", "COMMAND [options]",
	"[global options]", "[options]", "[command options]", "[options]")

// breakFlagLine goes on with a flag's long description below its beginning.
func breakFlagLine(line string) (broken string) {
	names, _, found := strings.Cut(strings.TrimLeft(line, " "), "  ")
	if !found || !strings.HasPrefix(names, "-") {
		return line
	}
	indent := len(line) - len(strings.TrimLeft(line[strings.Index(line, names)+len(names):], " "))
	for len(line) > helpWidth {
		end := strings.LastIndexByte(line[:helpWidth], ' ')
		if end <= indent {
			break
		}
		broken, line = broken+line[:end]+"\n", strings.Repeat(" ", indent)+line[end+1:]
	}
	return broken + line
}
