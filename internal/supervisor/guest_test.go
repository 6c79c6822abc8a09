package supervisor_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"os360/ebcdic"
	"os360/internal/access"
	"os360/internal/asm"
	"os360/internal/cpu"
	"os360/internal/dasd"
	"os360/internal/hostlib"
	"os360/internal/ipl/ipltest"
	"os360/internal/loadmod"
	"os360/internal/member"
	"os360/internal/nucleus"
	"os360/internal/record"
	"os360/internal/runner"
	"os360/internal/supervisor"
	"os360/internal/system"
	"os360/internal/utility"
)

// A guestCase is one test of a file in testdata, which README.md there describes.
type guestCase struct {
	title    string
	settings []string
	modules  []*guestModule
	wto      []string
	said     []string
	printed  []string
	status   string
}

type guestModule struct {
	name   string
	words  []string
	source []string
}

func TestGuestPrograms(t *testing.T) {
	files, _ := filepath.Glob("testdata/*.txt")
	if len(files) == 0 {
		t.Fatal("no tests")
	}
	for _, file := range files {
		t.Run(strings.TrimSuffix(filepath.Base(file), ".txt"), func(t *testing.T) {
			for _, c := range readCases(t, file) {
				t.Run(c.title, c.run)
			}
		})
	}
}

func readCases(t testing.TB, file string) (cases []*guestCase) {
	text, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	var c *guestCase
	for line := range strings.Lines(string(text)) {
		line = strings.TrimRight(line, "\r\n")
		switch mark, rest, _ := strings.Cut(line, " "); mark {
		case "==":
			c = &guestCase{title: rest, status: "CC 0000"}
			cases = append(cases, c)
		case "+":
			c.settings = append(c.settings, strings.Fields(rest)...)
		case "--":
			words := strings.Fields(rest)
			c.modules = append(c.modules, &guestModule{name: words[0], words: words[1:]})
		case ">":
			c.wto = append(c.wto, rest)
		case "?":
			c.said = append(c.said, rest)
		case "<":
			c.printed = append(c.printed, rest)
		case "=":
			c.status = rest
		default:
			if line == "" {
				continue
			}
			if len(c.modules) == 0 {
				c.modules = append(c.modules, &guestModule{name: "MAIN"})
			}
			last := c.modules[len(c.modules)-1]
			last.source = append(last.source, line)
		}
	}
	return cases
}

// macroLibraries puts the folders in $OS360_TEST_MACROS before our own macros.
func macroLibraries(t testing.TB) (libraries []asm.Library) {
	for _, path := range append([]string{"testdata/macros"}, filepath.SplitList(os.Getenv("OS360_TEST_MACROS"))...) {
		library, err := hostlib.Open(path, nil)
		if err != nil {
			t.Fatal(err)
		}
		libraries = append(libraries, asm.LibraryOf(library))
	}
	return libraries
}

// build returns a module, and the library that it is to be stored in, if any.
func (g *guestModule) build(t testing.TB) (module *loadmod.Module, library string) {
	builder := runner.Builder{Macros: macroLibraries(t)}
	head, tail, control := g.name+" CSECT\n BEGIN\n", " LTORG\n", ""
	for _, word := range g.words {
		switch key, value, _ := strings.Cut(word, "="); key {
		case "bare":
			head = g.name + " CSECT\n"
		case "maps":
			tail += " MAPS\n"
		case "in":
			library = value
		case "alias":
			control += " ALIAS " + value + "\n"
		default:
			builder.LinkParm += word + ","
		}
	}
	var cards record.List
	// A line that starts with a slash ends an assembly, and is a control statement.
	parts := regexp.MustCompile(`(?m)^/`).Split(head+strings.Join(g.source, "\n")+"\n", -1)
	for i, source := range parts {
		if i > 0 {
			statement, rest, _ := strings.Cut(source, "\n")
			cards, source = append(cards, card(statement)), rest
		}
		if source == "" {
			continue
		}
		deck, err := builder.Assemble(asm.Text(g.name, []byte(source+tail+" END\n")))
		if err != nil {
			t.Fatalf("%v: %v", err, builder.Diagnostics)
		}
		cards = append(cards, deck...)
	}
	for statement := range strings.Lines(control + " NAME " + g.name) {
		cards = append(cards, card(strings.TrimRight(statement, "\n")))
	}
	builder.LinkParm = strings.TrimSuffix(builder.LinkParm, ",")
	modules, err := builder.Link(g.name, cards.Reader())
	if err != nil {
		t.Fatalf("%v: %v", err, builder.Diagnostics)
	}
	return modules[0], library
}

func card(text string) []byte { return ebcdic.Pad(ebcdic.Bytes(text), ebcdic.CardLength) }

// A testConsole keeps what is written, and has replies ready.
type testConsole struct {
	wto, said, replies []string
	codes              bool
	cancel             func() // is called for the message CANCEL ME
}

func (c *testConsole) Write(m supervisor.Message) {
	if m.Text == "CANCEL ME" && c.cancel != nil {
		c.cancel()
	}
	switch {
	case m.System:
		c.said = append(c.said, m.Text)
	case c.codes:
		c.wto = append(c.wto, fmt.Sprintf("%04X %04X %t %02d %s", m.Routing, m.Descriptors, m.Log, m.ReplyID, m.Text))
	default:
		c.wto = append(c.wto, m.Text)
	}
}

func (c *testConsole) Reply(supervisor.Message) (reply string, ok bool) {
	if ok = len(c.replies) > 0; ok {
		reply, c.replies = c.replies[0], c.replies[1:]
	}
	return reply, ok
}

// epoch is 1972-03-15, day 75, at 12:34:56.78.
var epoch = time.Date(1972, 3, 15, 12, 34, 56, 780_000_000, time.UTC)

func newStep(modules ...*loadmod.Module) (*supervisor.Step, *testConsole) {
	console := &testConsole{}
	return &supervisor.Step{
		Job: "JOB", Name: "STEP", Program: "MAIN", Modules: modules, Console: console, Priority: 139, Programs: utility.Find,
		Start: epoch, FixedClock: true, TimeLimit: 20 * time.Second,
		Data:   access.NewStep(access.Config{Job: "JOB", Step: "STEP"}),
		Config: &nucleus.Config{}, Parameters: &nucleus.Parameters{},
	}, console
}

// A fixture is what a case runs on. It has a system only if the case needs one.
type fixture struct {
	*testing.T
	step    *supervisor.Step
	console *testConsole
	sys     *system.System
	dds     []*access.DD
	records int
	then    []string // the programs of later steps
	output  strings.Builder
	restart *supervisor.Checkpoint
	recoveryFixture
}

func (f *fixture) system() *system.System {
	if f.sys == nil {
		f.sys = ipltest.Open(f)
	}
	return f.sys
}

// library returns a data set, made if need be. One whose name starts with SEQ is sequential.
func (f *fixture) library(name string) *dasd.DataSet {
	f.system()
	if library, err := f.sys.Residence().DataSet(name); err == nil {
		return library
	}
	request := dasd.Request{
		Name: name, Organization: dasd.Partitioned, Attributes: record.Attributes{Format: record.Undefined, BlockSize: 6144},
		Space: dasd.Space{Unit: dasd.Tracks, Primary: 30, Directory: 2},
	}
	if strings.HasPrefix(name, "SEQ") {
		request.Organization, request.Attributes, request.Space.Directory = dasd.Sequential, record.Attributes{}, 0
	}
	library, err := f.sys.Residence().Allocate(request)
	if err != nil {
		f.Fatal(err)
	}
	return library
}

var optionalServices = map[string]nucleus.Services{
	"ATTACH": nucleus.Subtasking, "IDENTIFY": nucleus.Identify, "WAIT": nucleus.MultipleWait,
	"INTERVAL": nucleus.IntervalTimer, "TIME": nucleus.TimeOfDay,
}

func (f *fixture) apply(setting string) {
	key, value, _ := strings.Cut(setting, "=")
	number, _ := strconv.Atoi(value)
	switch step := f.step; key {
	case "apf":
		step.ModulesAuthorized = true
	case "program":
		step.Program = value
	case "parm":
		step.Parm = ebcdic.Bytes(value)
	case "region":
		step.Region = number << 10
	case "time":
		step.TimeLimit = time.Duration(number) * time.Millisecond
	case "reply":
		f.console.replies = append(f.console.replies, value)
	case "codes":
		f.console.codes = true
	case "modify", "stop":
		step.Commands = append(step.Commands, supervisor.Command{Stop: key == "stop", Text: value})
	case "MFT":
		step.Config.ControlProgram = nucleus.MFT
	case "PCP":
		step.Config.ControlProgram = nucleus.PCP
	case "lacks":
		for _, name := range strings.Split(value, ",") {
			step.Config.Lacks |= optionalServices[name]
		}
	case "nomcs":
		step.Config.Consoles.NoMCS = true
	case "start":
		step.StartParm = &value
	case "commands":
		step.Command = func(text string) { f.console.said = append(f.console.said, "command "+text) }
	case "then":
		f.then, step.Common = append(f.then, value), &supervisor.Common{}
	case "slice":
		step.Config.TimeSlices = []nucleus.TimeSlice{{Priority: uint8(number), Interval: time.Millisecond}}
	case "svc":
		var svc nucleus.SVC
		_, _ = fmt.Sscanf(value, "%d,%d,%t,%x", &svc.Number, &svc.Type, &svc.Restricted, &svc.Locks)
		step.Config.SVCs = append(step.Config.SVCs, svc)
	case "resident":
		step.Parameters.LinkPack = append(step.Parameters.LinkPack, value)
	case "authorize":
		name, volume, _ := strings.Cut(value, ",")
		step.Parameters.Authorized = append(step.Parameters.Authorized, nucleus.Library{Name: name, Volume: volume})
	case "records":
		f.records = number
	case "restart":
		f.restart = &supervisor.Checkpoint{}
		if ddname, id, deferred := strings.Cut(value, ","); deferred {
			f.restart = &supervisor.Checkpoint{DDName: ddname, ID: ebcdic.Bytes(id)}
		}
	case "nochkpt":
		step.NoCheckpoints = true
	case "smf":
		step.WriteSMF = func(record []byte) bool {
			f.output.WriteString(ebcdic.CP037.Printable(record))
			return true
		}
	case "parmlib":
		name, text, _ := strings.Cut(value, ":")
		var cards [][]byte
		for _, line := range strings.Split(strings.ReplaceAll(text, "_", " "), ";") {
			cards = append(cards, card(line))
		}
		if err := f.library(nucleus.ParmLibName).StoreMember(member.New(name, cards), true); err != nil {
			f.Fatal(err)
		}
	case "print":
		dd := access.NewDD(value, access.Host, value)
		dd.Host = &access.HostFile{Path: value, Output: &f.output}
		f.dds = append(f.dds, dd)
	default:
		if f.applyForRecovery(key, value) {
			return
		}
		for _, name := range strings.Split(value, ",") {
			f.library(name)
			f.dds, key = append(f.dds, access.NewDD(key, access.Disk, name, "SYSRES")), ""
		}
	}
}

func (c *guestCase) run(t *testing.T) {
	f := &fixture{T: t, records: -1}
	f.step, f.console = newStep()
	for _, g := range c.modules {
		if module, library := g.build(t); library == "" {
			f.step.Modules = append(f.step.Modules, module)
		} else if err := f.library(library).StoreMember(module.Member(), true); err != nil {
			t.Fatal(err)
		}
	}
	for _, setting := range c.settings {
		f.apply(setting)
	}
	var trace strings.Builder
	f.step.Trace, f.step.Traced = &limitedWriter{&trace}, supervisor.TraceSVCs
	f.step.Engine, _ = cpu.ParseEngine(os.Getenv(cpu.EngineVariable))
	result := f.runStep()
	for _, f.step.Program = range f.then {
		if statusOf(result) == "CC 0000" {
			result = f.runStep()
		}
	}
	if f.restart != nil {
		if f.step.Restart, f.step.Checkpoints = f.restart, result.Checkpoints; f.restart.ID == nil {
			f.step.Restart = result.Checkpoint
		}
		if f.step.Restart != nil {
			f.betweenRuns()
			result = f.runStep()
		}
	}
	f.report()
	c.check(f, result)
	if t.Failed() {
		t.Logf("the system said %q; the trace:\n%s", f.console.said, &trace)
	}
}

func (f *fixture) runStep() *supervisor.Result {
	f.step.Data = access.NewStep(access.Config{System: f.sys, Job: "JOB", Step: "STEP", DDs: f.dds, Now: epoch, Faults: f.faults})
	ctx, cancel := context.WithCancel(f.Context())
	defer cancel()
	f.console.cancel = cancel
	result, err := supervisor.Run(ctx, f.step)
	if err = errors.Join(err, f.step.Data.End()); err != nil {
		f.Fatal(err)
	}
	return result
}

type limitedWriter struct{ *strings.Builder }

func (w limitedWriter) Write(p []byte) (int, error) {
	if w.Len() < 4000 {
		w.Builder.Write(p)
	}
	return len(p), nil
}

func statusOf(result *supervisor.Result) string {
	if result.Abend != nil {
		return "ABEND " + result.Abend.Code.String()
	}
	return fmt.Sprintf("CC %04d", result.Code)
}

func (c *guestCase) check(f *fixture, result *supervisor.Result) {
	if status := statusOf(result); status != c.status {
		f.Errorf("status %s, want %s", status, c.status)
	}
	if !slices.Equal(f.console.wto, c.wto) {
		f.Errorf("wrote %q, want %q", f.console.wto, c.wto)
	}
	for _, want := range c.said {
		if !strings.Contains(strings.Join(f.console.said, "\n"), want) {
			f.Errorf("the system did not say %q", want)
		}
	}
	rest := f.output.String()
	for _, want := range c.printed {
		if absent, ok := strings.CutPrefix(want, "!"); ok && strings.Contains(f.output.String(), absent) {
			f.Errorf("printed %q", absent)
		} else if at := strings.Index(rest, want); !ok && at < 0 {
			f.Errorf("did not print %q after the text before it, in:\n%.6000s", want, f.output.String())
			break
		} else if !ok {
			rest = rest[at+len(want):]
		}
	}
	if f.records >= 0 && len(result.Records) != f.records {
		f.Errorf("%d records for LOGREC, want %d", len(result.Records), f.records)
	}
}
