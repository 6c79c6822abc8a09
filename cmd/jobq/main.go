// Jobq is the job queue and the operator's console.
package main

import (
	"bufio"
	"errors"
	"os"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"os360/internal/command"
	"os360/internal/ipl"
	"os360/internal/jobcommand"
	"os360/internal/jobq"
	"os360/internal/scheduler"
	"os360/internal/system"
)

func main() {
	command.Main(&cli.App{
		Name:  "jobq",
		Usage: "look at the job queue, run its jobs, and give the operator's commands",
		Description: command.Describe("The queue is the data set SYS1.SYSJOBQE. It holds the jobs that wait, and the way to all finished output.",
			"jobq list", "jobq run | sysout", "jobq cmd 'D Q'", "jobq cmd 'A PAYROLL' 'S INIT,,,AB'", "jobq cmd 'S WTR,00E,,A' --dd IEFRDER=printer.txt", "jobq accounts"),
		Flags: []cli.Flag{command.SystemFlag(), command.JSONFlag()},
		Commands: []*cli.Command{
			{Name: "format", Usage: "make a cold start: throw away every waiting job and all output", Action: format, Flags: []cli.Flag{
				&cli.IntFlag{Name: "records", Usage: "`N` records in a logical track, 10 to 255 (JOBQFMT)", DefaultText: "as generated"},
				&cli.IntFlag{Name: "initiator-records", Usage: "keep `N` records for the initiator (JOBQLMT)", DefaultText: "as generated"},
				&cli.IntFlag{Name: "termination-records", Usage: "keep `N` records for ending jobs (JOBQTMT)", DefaultText: "as generated"},
			}},
			{Name: "list", Usage: "list the waiting jobs in the order of selection, and the finished ones", Action: reading(list)},
			{Name: "dump", Usage: "explain the queue's records", Action: reading(dump), Flags: []cli.Flag{
				&cli.BoolFlag{Name: "all", Usage: "also the control records of empty queues, and the free tracks"},
				&cli.BoolFlag{Name: "hex", Usage: "also each record's bytes"},
			}},
			{Name: "run", Usage: "run the waiting jobs, and print a line for each as submit does", Action: run, Flags: append(jobcommand.Flags(),
				&cli.StringFlag{Name: "class", Usage: "only the jobs of `CLASSES`, leftmost first, as in AB or 'A(5),B,LIMIT=7'", DefaultText: "all"})},
			{Name: "cmd", Usage: "give operator's commands; with none, the lines of standard input", ArgsUsage: "[COMMAND...]", Action: commands, Flags: jobcommand.Flags()},
			{Name: "accounts", Usage: "report what each job and step used, from the SMF records", ArgsUsage: "[DATASET]", Action: reading(accounts)},
		},
	})
}

func format(c *cli.Context) error {
	if _, err := command.Operands(c, 0, 0); err != nil {
		return err
	}
	if n := c.Int("records"); c.IsSet("records") && (n < 10 || n > 255) || c.Int("initiator-records") < 0 || c.Int("termination-records") < 0 {
		return command.Usagef("--records must be from 10 to 255, and the others cannot be negative")
	}
	sys, err := ipl.OpenFor(c, system.ReadWrite)
	if err != nil {
		return err
	}
	messages, err := scheduler.Format(sys, jobq.Options{
		RecordsPerTrack: c.Int("records"), InitiatorRecords: c.Int("initiator-records"), TerminationRecords: c.Int("termination-records"),
	})
	if err == nil {
		err = sys.Commit()
	}
	for _, message := range messages {
		command.Notef("%s", message)
	}
	return errors.Join(err, sys.Close())
}

func run(c *cli.Context) error {
	session := jobcommand.Session{
		Console: os.Stderr,
		Prepare: func() error { _, err := command.Operands(c, 0, 0); return err },
		Work:    func(s *scheduler.Scheduler) error { return s.Drain(c.Context, c.String("class")) },
	}
	return session.Run(c)
}

// readCommands returns the operands, or else the lines of standard input.
func readCommands(c *cli.Context) ([]string, error) {
	texts, err := command.Operands(c, 0, command.NoLimit)
	if err != nil || len(texts) > 0 {
		return texts, err
	}
	if command.IsTerminal(os.Stdin) {
		return nil, command.Usagef("give a command, such as 'D Q'")
	}
	lines := bufio.NewScanner(os.Stdin)
	for lines.Scan() {
		if strings.TrimSpace(lines.Text()) != "" {
			texts = append(texts, lines.Text())
		}
	}
	return texts, lines.Err()
}

func commands(c *cli.Context) error {
	var texts []string
	session := jobcommand.Session{Console: os.Stdout}
	session.Prepare = func() (err error) {
		texts, err = readCommands(c)
		session.OnlyDisplays = !slices.ContainsFunc(texts, func(text string) bool { return !scheduler.IsDisplay(text) })
		return err
	}
	session.Work = func(s *scheduler.Scheduler) error {
		for _, text := range texts {
			if err := s.Command(c.Context, text); err != nil {
				return err
			}
		}
		return nil
	}
	return session.Run(c)
}
