package command

import (
	"fmt"
	"io"
	"strings"

	"github.com/urfave/cli/v2"
)

// bashCompletion offers flags after a dash, a subcommand until there is one,
// and otherwise leaves file names to the shell.
const bashCompletion = `_os360_%[1]s() {
	local word current=${COMP_WORDS[COMP_CWORD]} flags='%[2]s' commands='%[3]s'
	for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
		case $word in
%[4]s		esac
	done
	case $current in
	-*) COMPREPLY=($(compgen -W "$flags" -- "$current")) ;;
	*) COMPREPLY=($(compgen -W "$commands" -- "$current")) ;;
	esac
}
complete -o default -F _os360_%[1]s %[1]s
`

const zshCompletion = `#compdef %[1]s
local word flags='%[2]s' commands='%[3]s'
for word in ${words[2,CURRENT-1]}; do
	case $word in
%[4]s	esac
done
case ${words[CURRENT]} in
-*) compadd -- ${=flags} ;;
*) compadd -- ${=commands} || _files ;;
esac
`

func writeCompletion(w io.Writer, app *cli.App, shell string) (err error) {
	var script string
	switch shell {
	case "bash":
		script = shellScript(bashCompletion, app)
	case "zsh":
		script = shellScript(zshCompletion, app)
	case "fish":
		if script, err = app.ToFishCompletion(); err != nil {
			return err
		}
	default:
		return Usagef("there is no completion for %q: choose bash, zsh or fish", shell)
	}
	_, err = io.WriteString(w, script)
	return err
}

func shellScript(template string, app *cli.App) string {
	var cases strings.Builder
	for _, c := range app.VisibleCommands() {
		fmt.Fprintf(&cases, "\t\t%s) flags=\"$flags %s\" commands='%s' ;;\n",
			c.Name, flagWords(c.Flags), strings.Join(commandNames(c.Subcommands), " "))
	}
	return fmt.Sprintf(template, app.Name, flagWords(app.Flags)+" --help --version", strings.Join(commandNames(app.Commands), " "), &cases)
}

func flagWords(flags []cli.Flag) string {
	var words []string
	for _, flag := range flags {
		for _, name := range flag.Names() {
			if isVisible(flag) {
				words = append(words, dashed(name))
			}
		}
	}
	return strings.Join(words, " ")
}
