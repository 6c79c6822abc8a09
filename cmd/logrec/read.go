package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"os360/internal/command"
	"os360/internal/dasd"
	"os360/internal/logrec"
	"os360/internal/record"
	"os360/internal/system"
)

// detailFlags select by the detail of the same name.
var detailFlags = []struct{ name, usage string }{
	{"job", "only records of the job `NAME`, which may hold * and ?"},
	{"program", "only records of the program `NAME`"},
	{"code", "only abends with `CODE`, such as S0C7 or 'U*'"},
	{"device", "only records of the device at `ADDRESS`, such as 150"},
	{"volume", "only records of the volume `SERIAL`"},
}

func selectionFlags() []cli.Flag {
	flags := []cli.Flag{
		&cli.StringSliceFlag{Name: "type", Usage: "only records of `TYPE`: " + strings.Trim(fmt.Sprint(logrec.Kinds), "[]")},
		&cli.StringFlag{Name: "since", Usage: "only records from `TIME` on: 1972-03-15, '1972-03-15 12:30' or 72.075"},
		&cli.StringFlag{Name: "until", Usage: "only records up to the end of `TIME`"},
	}
	for _, f := range detailFlags {
		flags = append(flags, &cli.StringSliceFlag{Name: f.name, Usage: f.usage})
	}
	return flags
}

func selection(c *cli.Context) (s logrec.Selection, err error) {
	for _, name := range values(c, "type") {
		kind, err := logrec.ParseKind(name)
		if err != nil {
			return s, command.Usagef("%v", err)
		}
		s.Kinds = append(s.Kinds, kind)
	}
	for _, f := range detailFlags {
		for _, pattern := range values(c, f.name) {
			s.Where(f.name, strings.ToUpper(pattern))
		}
	}
	if s.Since, _, err = period(c, "since"); err == nil {
		_, s.Until, err = period(c, "until")
	}
	return s, err
}

// values returns those of a flag that may be repeated, or list several with commas.
func values(c *cli.Context, flag string) []string {
	return strings.FieldsFunc(strings.Join(c.StringSlice(flag), ","), func(r rune) bool { return r == ',' })
}

// period returns the start and the end of the day, minute or second that a flag names.
func period(c *cli.Context, flag string) (start, end time.Time, err error) {
	if !c.IsSet(flag) {
		return start, end, nil
	}
	if start, end, err = logrec.ParsePeriod(c.String(flag)); err != nil {
		err = command.Usagef("--%s: %v", flag, err)
	}
	return start, end, err
}

// A listing is what was read. It is printed once the system is closed, so that
// a pager at the end of a pipe keeps no other command waiting.
type listing struct {
	title   string
	header  []byte
	entries []*logrec.Entry
	damage  []error
}

type view func(c *cli.Context, w io.Writer, l *listing) error

func read(show view) cli.ActionFunc {
	return func(c *cli.Context) error {
		wanted, err := selection(c)
		if err != nil {
			return err
		}
		l := new(listing)
		if err := withDataSet(c, system.ReadOnly, func(set *dasd.DataSet) error { return l.read(set, wanted) }); err != nil {
			return err
		}
		w := bufio.NewWriter(os.Stdout)
		if err := show(c, w, l); err != nil {
			return err
		}
		if err := w.Flush(); err != nil {
			return err
		}
		return errors.Join(l.damage...)
	}
}

func (l *listing) read(set *dasd.DataSet, wanted logrec.Selection) error {
	log, err := logrec.Open(set)
	if err != nil {
		return err
	}
	l.title, l.header = log.Title(), log.Header()
	for e, err := range wanted.Entries(log.Records()) {
		if err != nil {
			l.damage = append(l.damage, err)
		} else {
			l.entries = append(l.entries, e)
		}
	}
	return nil
}

func (l *listing) summary() *logrec.Summary {
	s := logrec.NewSummary()
	for _, e := range l.entries {
		s.Add(e)
	}
	return s
}

func report(c *cli.Context, w io.Writer, l *listing) error {
	return l.print(c, w, nil, (*logrec.Entry).Lines)
}

func summary(c *cli.Context, w io.Writer, l *listing) error {
	if command.WantsJSON(c) {
		return command.WriteJSON(w, l.summary())
	}
	return printLines(w, append([]string{l.title}, l.summary().Lines()...)...)
}

func dump(c *cli.Context, w io.Writer, l *listing) error {
	if !c.Bool("binary") {
		return l.print(c, w, logrec.HexLines(l.header), (*logrec.Entry).DumpLines)
	}
	if command.IsTerminal(os.Stdout) || command.WantsJSON(c) {
		return command.Usagef("--binary needs a file or a pipe for its output, and no --json")
	}
	for _, e := range l.entries {
		if _, err := w.Write(append(record.AppendDescriptor(nil, len(e.Record), record.WholeRecord), e.Record...)); err != nil {
			return err
		}
	}
	return nil
}

func (l *listing) print(c *cli.Context, w io.Writer, header []string, lines func(*logrec.Entry) []string) error {
	if command.WantsJSON(c) {
		for _, e := range l.entries {
			if err := command.WriteJSON(w, e); err != nil {
				return err
			}
		}
		return nil
	}
	all := append([]string{l.title}, header...)
	for _, e := range l.entries {
		all = append(append(all, ""), lines(e)...)
	}
	return printLines(w, append(all, "", l.summary().Total())...)
}

func printLines(w io.Writer, lines ...string) error {
	_, err := fmt.Fprintln(w, command.SafeLines(strings.Join(lines, "\n")))
	return err
}
