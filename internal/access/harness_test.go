package access_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"os360/internal/access"
	"os360/internal/asm"
	"os360/internal/block"
	"os360/internal/ckd"
	"os360/internal/dasd"
	"os360/internal/dcbparm"
	"os360/internal/inject"
	"os360/internal/ipl/ipltest"
	"os360/internal/lked"
	"os360/internal/loadmod"
	"os360/internal/supervisor"
	"os360/internal/system"
	"os360/internal/utility"
)

// today is the clock of every test: day 45 of 1972.
var today = time.Date(1972, 2, 14, 12, 0, 0, 0, time.UTC)

// disks are added to the built-in system. The two 2311s are small, so that they fill.
var disks = []struct {
	serial, device string
	cylinders      int
}{{"SMALL1", "2311", 12}, {"SMALL2", "2311", 12}, {"D2314", "2314", 20}, {"D3330", "3330", 20}, {"D3350", "3350", 555}, {"D3380", "3380", 20}, {"D3390", "3390", 20}}

// systemDir returns the folder of the built-in system, with the disks in it.
func systemDir(t testing.TB) string {
	dir := ipltest.Dir(t)
	for _, d := range disks {
		device, err := ckd.LookupDevice(d.device)
		check(t, err)
		image := new(ckd.MemoryFile)
		_, err = dasd.Create(dasd.Spec{Serial: d.serial, Image: ckd.Spec{Format: ckd.CCKD, Geometry: ckd.Geometry{Device: device, Cylinders: d.cylinders}}}, image)
		check(t, err)
		check(t, os.WriteFile(filepath.Join(dir, d.serial+".cckd"), image.Bytes, 0o666))
	}
	return dir
}

type failer interface {
	Helper()
	Fatal(...any)
}

func check(t failer, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// build assembles and links a program, with the macros of testdata/macros.
func build(name string, source []byte) (*loadmod.Module, error) {
	own := func(member string) (asm.Source, error) {
		text, err := os.ReadFile(filepath.Join(macroDir, member+".mac"))
		return asm.Text(member, text), err
	}
	assembled, err := asm.Assemble(asm.Text(name, source), asm.Options{Libraries: []asm.Library{own, asm.Builtin}})
	if err != nil || len(assembled.Diagnostics) > 0 {
		return nil, fmt.Errorf("%s does not assemble: %v %v", name, err, assembled.Diagnostics)
	}
	linked, err := lked.Link(lked.Job{Inputs: []lked.Input{{Name: name, Cards: assembled.Deck.Reader()}}})
	if err != nil || len(linked.Outputs) != 1 {
		return nil, fmt.Errorf("%s does not link: %v", name, err)
	}
	return linked.Outputs[0].Module, nil
}

var macroDir, _ = filepath.Abs("testdata/macros")

// A console writes the step's messages, and gives the replies in turn.
type console struct {
	out     io.Writer
	replies []string
}

func (c *console) Write(m supervisor.Message) { fmt.Fprintln(c.out, strings.TrimRight(m.Text, " ")) }

func (c *console) Reply(supervisor.Message) (string, bool) {
	if len(c.replies) == 0 {
		return "", false
	}
	reply := c.replies[0]
	c.replies = c.replies[1:]
	return reply, true
}

func newStep(sys *system.System, faults *inject.Injector, dds ...*access.DD) *access.Step {
	return access.NewStep(access.Config{System: sys, Job: "JOB", Step: "STEP", DDs: dds, Now: today, Faults: faults})
}

func stepFor(data *access.Step, module *loadmod.Module, c *console) *supervisor.Step {
	return &supervisor.Step{
		Job: "JOB", Name: "STEP", Program: module.Name, Modules: []*loadmod.Module{module}, ModulesAuthorized: true,
		Data: data, Programs: utility.Find, Console: c, Start: today, TimeLimit: time.Minute,
	}
}

func runStep(data *access.Step, module *loadmod.Module, c *console) (*supervisor.Result, error) {
	result, err := supervisor.Run(context.Background(), stepFor(data, module, c))
	return result, errors.Join(err, data.End())
}

// makeDD makes a DD statement of words such as dsn=A.B, new, space=TRK,1,1 and RECFM=FB.
// It allocates a new data set on a disk, as the scheduler would.
func makeDD(sys *system.System, name string, words ...string) (*access.DD, error) {
	dd := access.NewDD(strings.Trim(name, "+"), access.Disk, name, "D3330")
	j, space := &dd.JFCB, dasd.Space{Unit: dasd.Tracks, Primary: 20}
	isNew := false
	for _, word := range words {
		key, value, _ := strings.Cut(word, "=")
		n, _ := strconv.Atoi(value)
		switch key {
		case "dsn":
			j.Name().Set(value)
		case "member":
			j.Member().Set(value)
			*j.Indicators() |= block.JFCBMember
		case "vol":
			dd.Volumes = strings.FieldsFunc(value, func(r rune) bool { return r == ',' })
		case "spare":
			dd.Spare = strings.Split(value, ",")
		case "new":
			isNew, *j.Status() = true, *j.Status()|block.JFCBNew
		case "mod":
			*j.Status() = block.JFCBMod
		case "space":
			var unit string
			fmt.Sscan(strings.ReplaceAll(value, ",", " "), &unit, &space.Primary, &space.Secondary, &space.Directory)
			if unit == "CYL" {
				space.Unit = dasd.Cylinders
			}
		case "rlse":
			*j.Indicators() |= block.JFCBRelease
		case "label":
			*j.LabelType() = map[string]block.Byte{"SUL": block.LabelSUL, "NL": block.LabelNL, "BLP": block.LabelBLP, "NSL": block.LabelNSL, "AL": block.LabelAL}[value]
		case "in":
			*j.OpenFlags() |= block.JFCBInputOnly
		case "file":
			j.FileSequence().Set(n)
		case "expires":
			j.Expires().Set(n/1000, n%1000)
		case "password":
			*j.Status() |= block.JFCBPassword
		case "nopwread":
			*j.Status() |= block.JFCBPassword | block.JFCBNoPasswordRead
		case "pass":
			dd.Passed = true
		case "unit":
			dd.RecordUnit = &sys.Config.Units(value)[0]
			fallthrough
		case "spooled":
			*j.Interface() |= block.JFCBSpooled
		case "outlim":
			dd.OutputLimit = n
		case "tape":
			dd.Medium = access.Tape
		case "dummy":
			dd.Medium, dd.Volumes = access.Dummy, nil
		case "host", "binary":
			dd.Medium, dd.Volumes, dd.Host = access.Host, nil, &access.HostFile{Path: value, Binary: key == "binary"}
		default:
			if err := dcbparm.Set(j, key, value); err != nil {
				return nil, fmt.Errorf("%s: %w", word, err)
			}
		}
	}
	if !isNew || dd.Medium != access.Disk {
		return dd, nil
	}
	_, err := sys.Volume(dd.Volumes[0]).Allocate(dasd.Request{Name: dd.DataSet(), Space: space, UserLabels: *j.LabelType() == block.LabelSUL})
	return dd, err
}
