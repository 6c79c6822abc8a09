package scheduler

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"os360/internal/diag"
	"os360/internal/nucleus"
)

// A Refusal says why a command was not carried out. Nothing has changed.
type Refusal struct{ ID, Text string }

func (r *Refusal) Error() string { return r.ID + " " + r.Text }

func refusal(id, format string, args ...any) error { return &Refusal{id, fmt.Sprintf(format, args...)} }

// order is a command, taken apart.
type order struct {
	ctx      context.Context
	verb     *verb
	operands []string
	reader   *reader // that read it, or nil for the console
}

// operand returns the operand at an index, or "".
func (o order) operand(i int) string {
	if i < len(o.operands) {
		return o.operands[i]
	}
	return ""
}

// invalid refuses a command's operands, and shows their form.
func (o order) invalid() error {
	return refusal("IEE305I", "%s COMMAND INVALID: the form is %s %s", o.verb.name, o.verb.name, o.verb.form)
}

// systems is a set of control programs.
type systems uint8

const (
	mvt      systems = 1 << nucleus.MVT
	mft      systems = 1 << nucleus.MFT
	pcp      systems = 1 << nucleus.PCP
	multiple         = mvt | mft
	all              = multiple | pcp
)

type verb struct {
	name, short string
	form        string
	in          systems   // that have the command
	barred      systems   // that do not take it from a stream
	needs       authority // of a reader
	do          func(*Scheduler, order) error
}

func verbs() []verb {
	idle := (*Scheduler).notApplicable
	return []verb{
		{"CANCEL", "C", "job[,DUMP][,ALL|,IN[=class]|,OUT[=class]] or unit", all, pcp, systemCommands, (*Scheduler).cancelCommand},
		{"CHNGDUMP", "CD", "SET|DEL|RESET[,kind][,options][,ADD|OVER|NODUMP]", all, 0, systemCommands, (*Scheduler).changeDump},
		{"CONTROL", "K", "", multiple, 0, 0, idle},
		{"DEFINE", "N", "[LIST]", mft, mft, systemCommands, (*Scheduler).define},
		{"DISPLAY", "D", "T, A, R, SQA, DUMP, SLIP[=id], U[,kind][,ONLINE|OFFLINE][,unit][,count], Q[=list], N[=list] or job", all, 0, 0, (*Scheduler).display},
		{"DUMP", "", "COMM=(text)", mvt, 0, systemCommands, (*Scheduler).dump},
		{"HALT", "Z", "EOD", multiple, multiple, systemCommands, (*Scheduler).halt},
		{"HOLD", "H", "job or Q[=list]", multiple, 0, systemCommands, (*Scheduler).hold},
		{"LOG", "L", "'text'", multiple, 0, 0, (*Scheduler).logCommand},
		{"MODE", "", "", multiple, multiple, systemCommands, idle},
		{"MODIFY", "F", "[procedure.]id,CLASS=, PAUSE=, JOBCLASS=, OUTCLASS= or 'text'", multiple, 0, systemCommands, (*Scheduler).modify},
		{"MONITOR", "MN", "JOBNAMES[,T], STATUS, DSNAME or SPACE", multiple, 0, 0, (*Scheduler).monitor},
		{"MOUNT", "M", "unit,VOL=(SL|NL|AL,serial)[,USE=STORAGE|PUBLIC|PRIVATE]", all, 0, deviceCommands, (*Scheduler).mountCommand},
		{"MSGRT", "MR", "", multiple, 0, 0, idle},
		{"QUIESCE", "", "", mvt, 0, systemCommands, idle},
		{"RELEASE", "A", "job or Q[=list]", multiple, 0, systemCommands, (*Scheduler).release},
		{"REPLY", "R", "id,'text'", all, pcp, 0, (*Scheduler).replyCommand},
		{"REQ", "", "", pcp, pcp, 0, func(s *Scheduler, _ order) error { s.tell("IEE007A READY"); return nil }},
		{"RESET", "E", "job,PRTY=nn,CLASS=c[,OUT=c]", multiple, 0, systemCommands, (*Scheduler).resetCommand},
		{"SET", "T", "DATE=yy.ddd[,CLOCK=hh.mm.ss][,Q=([unit][,F])][,PROC=unit][,AUTO=YN..|NONE]", all, pcp, systemCommands, (*Scheduler).set},
		{"SLIP", "SL", "SET,...,END or MOD,ENABLE|DISABLE,ID=id|ALL or DEL,ID=id|ALL", all, 0, systemCommands, (*Scheduler).slip},
		{"START", "S", "procedure[.id][,unit][,volume][,parm][,keyword=value]...", all, 0, systemCommands, (*Scheduler).start},
		{"STOP", "P", "[procedure.]id", all, 0, systemCommands, (*Scheduler).stop},
		{"STOPMN", "PM", "JOBNAMES, STATUS, DSNAME or SPACE", multiple, 0, 0, (*Scheduler).stopMonitor},
		{"SWAP", "G", "OFF, ON or unit,unit", multiple, multiple, deviceCommands, (*Scheduler).swap},
		{"SWITCH", "I", "SMF", multiple, 0, systemCommands, (*Scheduler).switchCommand},
		{"UNLOAD", "U", "unit", all, 0, deviceCommands, (*Scheduler).unload},
		{"VARY", "V", "(unit,...),ONLINE|OFFLINE", all, 0, deviceCommands, (*Scheduler).vary},
		{"WRITELOG", "W", "[class|CLOSE]", multiple, 0, systemCommands, (*Scheduler).writeLogCommand},
	}
}

// unsupportedVerbs belong to remote job entry, time sharing and telecommunications.
var unsupportedVerbs = []string{"BRDCST", "CENOUT", "MSG", "SEND", "SE", "SHOW", "USERID"}

const maxCommandLength = 80

// longCommands come from OS/VS2, whose consoles take more.
var longCommands = map[string]int{"CHNGDUMP": 126, "CD": 126, "SLIP": maxSlipLength, "SL": maxSlipLength}

// IsDisplay reports whether a command only shows the state of the system.
func IsDisplay(text string) bool {
	name, operands := parseCommand(text)
	return (name == "D" || name == "DISPLAY") && (len(operands) == 0 || !slices.Contains(monitored, operands[0]))
}

// Command carries out an operator's command. The tasks that START begins do
// their work in RunTasks. The error may be a *Refusal.
func (s *Scheduler) Command(ctx context.Context, text string) error {
	err := s.execute(ctx, text, nil)
	if refused := (*Refusal)(nil); err != nil && !errors.As(err, &refused) {
		return s.undo(err)
	}
	return errors.Join(err, s.save())
}

func (s *Scheduler) execute(ctx context.Context, text string, from *reader) error {
	name, operands := parseCommand(text)
	if most := cmp.Or(longCommands[name], maxCommandLength); utf8.RuneCountInString(text) > most {
		return refusal("IEE308I", "COMMAND LENGTH ERROR: a command has at most %d characters", most)
	}
	v, err := s.findVerb(name, from)
	if err != nil {
		return err
	}
	s.log(text)
	s.changed = true
	defer func() { s.commands++ }()
	return v.do(s, order{ctx, v, operands, from})
}

func (s *Scheduler) findVerb(name string, from *reader) (*verb, error) {
	known := verbs()
	system := systems(1) << s.System.Config.ControlProgram
	i := slices.IndexFunc(known, func(v verb) bool { return name != "" && (v.name == name || v.short == name) })
	switch {
	case slices.Contains(unsupportedVerbs, name):
		return nil, refusal("IEE305I", "%s COMMAND INVALID: remote job entry and time sharing are not supported", name)
	case i < 0:
		var names []string
		for _, v := range known {
			names = append(names, v.name)
		}
		if meant := diag.Suggest(name, names); meant != "" {
			return nil, refusal("IEE305I", "%s COMMAND INVALID: did you mean %s?", name, meant)
		}
		return nil, refusal("IEE305I", "%s COMMAND INVALID", name)
	case known[i].in&system == 0:
		return nil, refusal("IEE305I", "%s COMMAND INVALID: %s does not have it", known[i].name, s.System.Config.ControlProgram)
	case from != nil && known[i].barred&system != 0:
		return nil, refusal("IEE305I", "%s COMMAND INVALID: it cannot stand in an input stream", known[i].name)
	case from != nil && known[i].needs&^from.defaults.authority != 0:
		return nil, refusal("IEE345I", "%s AUTHORITY INVALID: the reader's PARM does not allow it", known[i].name)
	}
	return &known[i], nil
}

// parseCommand reads: verb, blanks, operands, blank, comment. Outside
// apostrophes, letters become capitals.
func parseCommand(text string) (name string, operands []string) {
	name, rest, _ := strings.Cut(strings.TrimSpace(text), " ")
	var field strings.Builder
	quoted := false
	for _, r := range strings.TrimLeft(rest, " ") {
		if r == ' ' && !quoted {
			break
		}
		if quoted = quoted != (r == '\''); !quoted {
			r = unicode.ToUpper(r)
		}
		field.WriteRune(r)
	}
	return strings.ToUpper(strings.TrimSuffix(name, ",")), splitOperands(strings.TrimSuffix(field.String(), ","))
}

// splitOperands splits at the commas outside parentheses and apostrophes.
func splitOperands(text string) []string {
	if text == "" {
		return nil
	}
	var list []string
	start, depth, quoted := 0, 0, false
	for i, r := range text {
		switch {
		case r == '\'':
			quoted = !quoted
		case quoted:
		case r == '(':
			depth++
		case r == ')':
			depth--
		case r == ',' && depth == 0:
			list, start = append(list, text[start:i]), i+1
		}
	}
	return append(list, text[start:])
}

// unwrap takes the parentheses or apostrophes off a value.
func unwrap(text string) string {
	switch n := len(text); {
	case n >= 2 && text[0] == '(' && text[n-1] == ')':
		return text[1 : n-1]
	case n >= 2 && text[0] == '\'' && text[n-1] == '\'':
		return strings.ReplaceAll(text[1:n-1], "''", "'")
	}
	return text
}

// keywords returns operands by their keywords, and whether all are among known.
// A keyword that stands alone has the value "".
func keywords(operands []string, known ...string) (values map[string]string, ok bool) {
	values = map[string]string{}
	for _, operand := range operands {
		key, value, _ := strings.Cut(operand, "=")
		if _, twice := values[key]; twice || !slices.Contains(known, key) {
			return nil, false
		}
		values[key] = value
	}
	return values, true
}

func (s *Scheduler) notApplicable(o order) error {
	s.tell("OSZ215I %s IS NOT APPLICABLE TO THIS SYSTEM, AND HAS NO EFFECT", o.verb.name)
	return nil
}
