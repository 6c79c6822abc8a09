package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"text/tabwriter"

	"github.com/urfave/cli/v2"

	"os360/internal/command"
	"os360/internal/diag"
	"os360/internal/ipl"
	"os360/internal/jobq"
	"os360/internal/scheduler"
	"os360/internal/smf"
	"os360/internal/spool"
	"os360/internal/system"
)

// reading makes the action of a report. It prints once the system is closed,
// so that a pager does not keep other commands out.
func reading(report func(*cli.Context, *spool.Spool, io.Writer) error) cli.ActionFunc {
	return func(c *cli.Context) error {
		if _, err := command.Operands(c, 0, strings.Count(c.Command.ArgsUsage, "[")); err != nil {
			return err
		}
		sys, err := ipl.OpenFor(c, system.ReadOnly)
		if err != nil {
			return err
		}
		var out bytes.Buffer
		s, err := spool.Open(sys)
		if err == nil {
			err = report(c, s, &out)
		}
		err = errors.Join(err, sys.Close())
		_, writeErr := out.WriteTo(os.Stdout)
		return errors.Join(err, writeErr)
	}
}

func list(c *cli.Context, s *spool.Spool, out io.Writer) error {
	listed, err := s.List()
	if s.Queue.Length(jobq.Active) > 0 {
		command.Notef("the active job was interrupted; the next submit or \"jobq run\" ends it with a warm start")
	}
	t := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	if len(listed) > 0 && !command.WantsJSON(c) {
		fmt.Fprintln(t, "ID\tNAME\tQUEUE\tCLASS\tPRTY\tSTATUS")
	}
	for _, j := range listed {
		if command.WantsJSON(c) {
			err = errors.Join(err, command.WriteJSON(out, j))
		} else {
			fmt.Fprintf(t, "%s\t%s\t%s\t%s\t%d\t%s\n", j.ID, diag.Safe(j.Name), j.Queue, j.Class, j.Priority, j.Status)
		}
	}
	return errors.Join(err, t.Flush())
}

func dump(c *cli.Context, s *spool.Spool, out io.Writer) error {
	return s.Queue.Dump(c.Bool("all"), func(r jobq.Record) {
		if command.WantsJSON(c) {
			command.WriteJSON(out, struct {
				jobq.Record
				Hex string `json:"hex"`
			}{r, fmt.Sprintf("%X", r.Bytes)})
			return
		}
		title := strings.TrimSpace(r.Kind + " " + r.About)
		if r.NN != 0 {
			title += fmt.Sprintf(", record %d", r.NN)
		}
		fmt.Fprintf(out, "%s, TTR %s\n", title, r.TTR)
		for _, f := range r.Fields {
			fmt.Fprintf(out, "  %+4d  %-36s %s\n", f.Offset, f.Name, f.Value)
		}
		for at := 0; c.Bool("hex") && at < len(r.Bytes); at += 32 {
			fmt.Fprintf(out, "  %+4d  %X\n", at, r.Bytes[at:min(at+32, len(r.Bytes))])
		}
	})
}

func accounts(c *cli.Context, s *spool.Spool, out io.Writer) error {
	jobs, err := accountedJobs(c, s)
	if !command.WantsJSON(c) && (err == nil || len(jobs) > 0) {
		return errors.Join(smf.WriteReport(out, jobs), err)
	}
	for _, j := range jobs {
		err = errors.Join(err, command.WriteJSON(out, j))
	}
	return err
}

func accountedJobs(c *cli.Context, s *spool.Spool) ([]smf.Job, error) {
	operands, _ := command.Operands(c, 0, 1)
	if len(operands) == 0 {
		return scheduler.Accounts(s.System, s.Queue)
	}
	set, err := s.System.Locate(strings.ToUpper(operands[0]))
	if err != nil {
		return nil, err
	}
	return smf.ReadJobs(set.ReadRecords(0))
}
