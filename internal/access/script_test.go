package access_test

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"os360/ebcdic"
	"os360/internal/abend"
	"os360/internal/access"
	"os360/internal/block"
	"os360/internal/ckd"
	"os360/internal/inject"
	"os360/internal/isam"
	"os360/internal/record"
	"os360/internal/system"
	"os360/internal/tape"
)

// TestScripts runs the guest programs in testdata/*.txtar. The commands are:
//
//	dd NAME WORD...    adds a DD statement to the next step; see makeDD. A NAME of + concatenates.
//	                   The word terminal=FILE makes it a host stream that reads FILE and writes stdout.
//	reply TEXT...      gives the operator's replies for the next step
//	fault FAULT...     injects errors into the next step
//	run FILE           runs a program, which must end with code 0; "! run" must abend
//	write NAME FILE    is a step in which a Go program writes the lines of a file
//	read NAME          is a step in which a Go program prints the records
//	index NAME [FILE]  is read for an indexed data set, or with a file, write
//	install NAME FILE  puts a program in SYS1.SVCLIB
//	labels NAME [TEXT] is read, but prints the user labels; with a text, writes that as a record and as labels
//	label VOLUME DSN   prints a data set's label, and the keys and names of its user labels
//	blocks VOLUME DSN  prints the TTR and the length of each record on its tracks
//	tape SERIAL        prints a tape's blocks
func TestScripts(t *testing.T) {
	dir := systemDir(t)
	commands := map[string]func(*testscript.TestScript, bool, []string){}
	for name, do := range map[string]func(*script, []string) error{
		"dd": (*script).dd, "reply": (*script).reply, "fault": (*script).fault, "run": (*script).run,
		"install": (*script).install, "labels": (*script).labels, "index": (*script).index, "write": (*script).write, "read": (*script).read, "label": (*script).label, "blocks": (*script).blocks, "tape": (*script).tape,
	} {
		commands[name] = func(ts *testscript.TestScript, negated bool, args []string) {
			s := ts.Value(script{}.key()).(*script)
			s.ts, s.out = ts, ts.Stdout()
			err := do(s, args)
			if e := abend.As(err); e != nil && negated {
				fmt.Fprintf(s.out, "%s\n%v\n", e.Message, e)
			} else if err != nil || negated {
				ts.Fatalf("the outcome is: %v", err)
			}
		}
	}
	testscript.Run(t, testscript.Params{Dir: "testdata", Cmds: commands, UpdateScripts: os.Getenv("OS360_UPDATE") != "", Setup: func(env *testscript.Env) error {
		sys, err := system.Open(dir, system.Options{Mode: system.Fresh})
		if err == nil {
			env.Values[script{}.key()] = &script{sys: sys}
			env.Defer(func() { sys.Close() })
		}
		return err
	}})
}

type script struct {
	ts      *testscript.TestScript
	out     io.Writer
	sys     *system.System
	dds     []*access.DD
	replies []string
	faults  []inject.Fault
}

func (script) key() any { return "script" }

func (s *script) Write(p []byte) (int, error) { return s.out.Write(p) }

func (s *script) dd(args []string) error {
	last := args[len(args)-1]
	input, terminal := strings.CutPrefix(last, "terminal=")
	if terminal {
		args[len(args)-1] = "host=terminal"
	}
	dd, err := makeDD(s.sys, args[0], args[1:]...)
	switch {
	case err != nil:
		return err
	case terminal && input == "":
		dd.Host.Output = s
	case terminal:
		dd.Host.Input = strings.NewReader(s.ts.ReadFile(input))
	case dd.Host != nil:
		dd.Host.Path = s.ts.MkAbs(dd.Host.Path)
	}
	s.dds = append(s.dds, dd)
	return nil
}

func (s *script) reply(args []string) error {
	s.replies = args
	return nil
}

func (s *script) fault(args []string) (err error) {
	s.faults, err = inject.ParseAll(args)
	return err
}

// step takes the DD statements and the faults that have been given.
func (s *script) step() *access.Step {
	step := newStep(s.sys, inject.New(s.sys, "JOB", s.faults), s.dds...)
	s.dds, s.faults = nil, nil
	return step
}

func (s *script) run(args []string) error {
	module, err := build(args[0], []byte(s.ts.ReadFile(args[0])))
	if err != nil {
		return err
	}
	if strings.Contains(s.ts.ReadFile(args[0]), "REKEY") {
		module.AC = 1
	}
	step := s.step()
	result, err := runStep(step, module, &console{s.out, s.replies})
	if s.replies = nil; err != nil {
		return err
	}
	for _, dd := range step.DDs() {
		if dd.JFCB.Indicators().Has(block.JFCBVolumeAdded) {
			fmt.Fprintln(s.out, dd.Name, "is on", dd.Volumes)
		}
	}
	if result.Abend != nil {
		return &abend.Error{Code: result.Abend.Code, Cause: fmt.Sprintf("%s (at +%X)", result.Abend.Reason, result.Abend.Offset)}
	}
	if result.Code != 0 {
		return fmt.Errorf("code %d", result.Code)
	}
	return nil
}

func (s *script) install(args []string) error {
	module, err := build(args[1], []byte(s.ts.ReadFile(args[1])))
	if err != nil {
		return err
	}
	library, err := s.sys.SystemDataSet("SYS1.SVCLIB")
	if err != nil {
		return err
	}
	m := module.Member()
	m.Entries[0].Name = args[0]
	return library.StoreMember(m, true)
}

func (s *script) write(args []string) error {
	step := s.step()
	w, err := step.OpenOutput(args[0], access.Options{Defaults: record.Attributes{Format: record.Fixed | record.Blocked, Length: 80, BlockSize: 800}})
	if err != nil {
		return err
	}
	lines := ebcdic.NewReader(strings.NewReader(s.ts.ReadFile(args[1])), ebcdic.ReaderOptions{
		Length: w.Attributes().MaxData(), Variable: w.Attributes().Format.Kind() != record.Fixed})
	_, err = record.Copy(w, lines)
	return errors.Join(err, w.Close(), step.End())
}

func (s *script) read(args []string) error {
	step := s.step()
	r, err := step.OpenInput(args[0], access.Options{})
	if err != nil {
		return err
	}
	lines := ebcdic.NewWriter(s.out, ebcdic.WriterOptions{})
	_, err = record.Copy(lines, r)
	return errors.Join(err, lines.Flush(), r.Close(), step.End())
}

func (s *script) labels(args []string) error {
	show := func(_ bool, labels [][]byte) (bool, error) {
		for _, label := range labels {
			fmt.Fprintln(s.out, ebcdic.Field(label))
		}
		return false, nil
	}
	give := func(_, _ bool) ([][]byte, error) { return [][]byte{ebcdic.Bytes("...." + args[1])}, nil }
	step, options := s.step(), access.Options{Labels: access.LabelRoutines{Show: show, Make: give}}
	if len(args) > 1 {
		w, err := step.OpenOutput(args[0], options)
		if err != nil {
			return err
		}
		return errors.Join(w.Write(ebcdic.Bytes(args[1])[:w.Attributes().Length]), w.Close())
	}
	r, err := step.OpenInput(args[0], options)
	if err != nil {
		return err
	}
	_, err = record.ReadAll(r)
	return errors.Join(err, r.Close())
}

func (s *script) index(args []string) error {
	step := s.step()
	if len(args) > 1 {
		w, err := step.CreateIndexed(args[0], isam.Layout{})
		if err != nil {
			return err
		}
		_, err = record.Copy(w, ebcdic.NewReader(strings.NewReader(s.ts.ReadFile(args[1])), ebcdic.ReaderOptions{Length: w.Layout().MaxData(), Variable: true}))
		return errors.Join(err, w.Close())
	}
	r, err := step.OpenIndexed(args[0])
	if err != nil {
		return err
	}
	lines := ebcdic.NewWriter(s.out, ebcdic.WriterOptions{})
	_, err = record.Copy(lines, r)
	return errors.Join(err, lines.Flush(), r.Close())
}

func (s *script) label(args []string) error {
	set, err := s.sys.Volume(args[0]).DataSet(args[1])
	if err != nil {
		return err
	}
	label := set.Label()
	keyLength, _ := label.Key()
	last, _ := label.End()
	first, sequence := label.FirstVolume()
	fmt.Fprintf(s.out, "%v %v key %d, %d tracks in %d extents, last %06X, volume %d of %s, flags %02X, expires %v\n", label.Organization(),
		label.Attributes(), keyLength, set.Tracks(), len(set.Extents()), uint32(last), sequence, first, label.Indicators(), label.Expires())
	if address, ok := set.LabelTrack(); ok {
		track, err := set.Volume().ReadTrack(address)
		for i := 1; i <= track.Last(); i++ {
			fmt.Fprintf(s.out, "%s=%.4s ", ebcdic.Field(track.Record(i).Key), ebcdic.Field(track.Record(i).Data))
		}
		return err
	}
	return nil
}

func (s *script) blocks(args []string) error {
	set, err := s.sys.Volume(args[0]).DataSet(args[1])
	for number := 0; err == nil && number < set.Tracks(); number++ {
		var track *ckd.Track
		track, err = set.ReadTrack(number)
		var fields []string
		for i := 1; err == nil && i <= track.Last(); i++ {
			r := track.Record(i)
			fields = append(fields, strings.TrimPrefix(fmt.Sprintf("%d+%d", len(r.Key), len(r.Data)), "0+")+map[bool]string{true: "..."}[r.Overflow])
		}
		if len(fields) > 0 {
			fmt.Fprintf(s.out, "%d: %s\n", number, strings.Join(fields, " "))
		}
	}
	return err
}

func (s *script) tape(args []string) error {
	drive, err := s.sys.Tape(args[0]).Mount()
	for err == nil {
		var data []byte
		switch data, err = drive.Read(); {
		case err == tape.ErrTapemark:
			_, err = fmt.Fprintln(s.out, "*")
		case tape.LabelID(data) != "":
			fmt.Fprintln(s.out, ebcdic.Field(data))
		case err == nil:
			fmt.Fprint(s.out, len(data), " ")
		}
	}
	if err == io.EOF {
		return nil
	}
	return err
}
