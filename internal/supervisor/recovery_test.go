package supervisor_test

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"os360/internal/access"
	"os360/internal/block"
	"os360/internal/dasd"
	"os360/internal/dump"
	"os360/internal/inject"
	"os360/internal/logrec"
	"os360/internal/nucleus"
)

// recoveryFixture is what the settings for dumps, errors and restarts need.
type recoveryFixture struct {
	faults  *inject.Injector
	reports []func()
	changes []func() // between a run and its restart
}

func (f *fixture) must(err error) {
	if err != nil {
		f.Fatal(err)
	}
}

func (f *fixture) dd(name string) *access.DD {
	return access.NewStep(access.Config{DDs: f.dds}).DD(name)[0]
}

// allocate makes a sequential data set of so many primary and secondary tracks.
func (f *fixture) allocate(serial, name string, primary, secondary int) {
	space := dasd.Space{Unit: dasd.Tracks, Primary: primary, Secondary: secondary}
	_, err := f.system().Volume(serial).Allocate(dasd.Request{Name: name, Organization: dasd.Sequential, Space: space})
	f.must(err)
}

func (f *fixture) dumps() *dump.Settings {
	if f.step.Dumps == nil {
		f.step.Dumps = new(dump.Settings)
	}
	return f.step.Dumps
}

// applyForRecovery reports whether it knows a setting.
func (f *fixture) applyForRecovery(key, value string) bool {
	words := strings.Split(value, ",")
	number := func(i int) int { n, _ := strconv.Atoi(words[i]); return n }
	switch key {
	case "slip":
		_, _, err := f.dumps().Slip("SET," + value)
		f.must(err)
	case "chngdump":
		f.must(f.dumps().ChangeDump(value))
	case "inject":
		faults, err := inject.ParseAll(strings.Split(value, ";"))
		f.must(err)
		f.faults = inject.New(f.system(), "JOB", faults)
	case "wait": // minutes
		f.step.WaitLimit = time.Duration(number(0)) * time.Minute
	case "sysin": // lines
		dd := access.NewDD("SYSIN", access.Host, "SYSIN")
		dd.Host = &access.HostFile{Path: "SYSIN", Input: strings.NewReader(strings.NewReplacer("_", " ", ";", "\n").Replace(value))}
		f.dds = append(f.dds, dd)
	case "space": // data set, primary, secondary
		f.allocate("SYSRES", words[0], number(1), number(2))
	case "volumes": // a DD statement with a track on one disk, and more on another
		f.allocate("WORK01", value, 1, 0)
		f.allocate("WORK02", value, 2, 0)
		f.dds = append(f.dds, access.NewDD(value, access.Disk, value, "WORK01", "WORK02"))
	case "tapes":
		f.system()
		f.dds = append(f.dds, access.NewDD(value, access.Tape, value, "TAPE01", "TAPE02"))
	case "member": // DD statement, member
		f.dd(words[0]).JFCB.Member().Set(words[1])
		f.dd(words[0]).JFCB.Indicators().Turn(block.JFCBMember, true)
	case "shared":
		f.dd(value).JFCB.Status().Turn(block.JFCBShared, true)
	case "mod":
		*f.dd(value).JFCB.Status() = block.JFCBMod
	case "dummy": // at the restart
		f.changes = append(f.changes, func() { f.dd(value).Medium = access.Dummy })
	case "move": // a data set, before the restart
		f.changes = append(f.changes, func() {
			f.must(f.sys.Residence().Rename(value, "OLD."+value))
			f.library(value)
		})
	case "list":
		f.reports = append(f.reports, func() { f.list(value) })
	case "logrec":
		f.system()
		f.reports = append(f.reports, f.printLogrec)
	default:
		return false
	}
	return true
}

func (f *fixture) betweenRuns() {
	for _, change := range f.changes {
		change()
	}
}

// report adds to what the step has printed.
func (f *fixture) report() {
	for _, report := range f.reports {
		report()
	}
}

func (f *fixture) list(name string) {
	set := f.library(name)
	fmt.Fprintf(&f.output, "%s: %d tracks", name, set.Tracks())
	members, _ := set.Members()
	for _, m := range members {
		fmt.Fprint(&f.output, " ", m.Name)
	}
	f.output.WriteString(".\n")
}

func (f *fixture) printLogrec() {
	log, err := logrec.Open(f.library(nucleus.LogrecName))
	f.must(err)
	for r, err := range log.Records() {
		f.must(err)
		fmt.Fprintln(&f.output, strings.Join(strings.Fields(strings.Join(logrec.Explain(0, r).Lines(), " ")), " "))
	}
}
