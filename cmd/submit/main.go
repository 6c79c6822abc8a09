// Submit reads jobs and runs them.
package main

import (
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/urfave/cli/v2"

	"os360/ebcdic"
	"os360/internal/ckd"
	"os360/internal/command"
	"os360/internal/ipl"
	"os360/internal/jobcommand"
	"os360/internal/scheduler"
)

func main() {
	command.Main(&cli.App{
		Name:      "submit",
		Usage:     "read jobs and run them",
		ArgsUsage: "FILE...",
		Description: command.Describe("Each job gets a line: its id, its name and its status. Its output stays in the system for sysout.\n"+
			"The exit status is 1 for a condition code above --max-rc, 3 for a JCL error and 4 for an abend.",
			"submit payroll.jcl | sysout", "submit --fresh --print hello.jcl", "submit --dd GO.SYSIN=data.txt --reply YES job.jcl",
			"submit --queue first.jcl second.jcl && jobq run"),
		Flags: append([]cli.Flag{
			command.SystemFlag(), ipl.FreshFlag(), command.JSONFlag(),
			&cli.BoolFlag{Name: "queue", Usage: "only put the jobs on the queue, for \"jobq run\""},
			&cli.StringFlag{Name: "reader", Value: scheduler.DefaultReader, Usage: "take the jobs' defaults from the reader procedure `NAME`"},
		}, jobcommand.Flags()...),
		Action: submit,
	})
}

// deck is a file of jobs.
type deck struct {
	name  string
	cards io.Reader
}

func submit(c *cli.Context) error {
	var decks []deck
	held := ckd.NewSpillFile()
	defer held.Close()
	session := &jobcommand.Session{Console: os.Stderr}
	session.Prepare = func() (err error) {
		if c.Bool("queue") && c.Bool("fresh") {
			return command.Usagef("--queue with --fresh would throw the jobs away")
		}
		decks, err = openDecks(c, held)
		return err
	}
	session.Work = func(s *scheduler.Scheduler) error {
		page, _ := command.CodePage(c)
		for _, d := range decks {
			cards := ebcdic.NewReader(d.cards, ebcdic.ReaderOptions{Name: d.name, CodePage: page})
			if err := s.Submit(c.Context, strings.ToUpper(c.String("reader")), d.name, cards, !c.Bool("queue")); err != nil {
				return err
			}
		}
		return nil
	}
	return session.Run(c)
}

// maxDeck bounds a file of jobs, which is copied before it is read: some three million cards.
const maxDeck = 256 << 20

// openDecks reads every file before any job runs, so that none runs if a file is missing.
func openDecks(c *cli.Context, held ckd.File) ([]deck, error) {
	least := 0
	if command.IsTerminal(os.Stdin) {
		least = 1
	}
	paths, err := command.Operands(c, least, command.NoLimit)
	if len(paths) == 0 {
		paths = []string{command.Standard}
	}
	var decks []deck
	for i, at := 0, int64(0); i < len(paths) && err == nil; i++ {
		var size int64
		size, err = copyDeck(io.NewOffsetWriter(held, at), paths[i])
		decks = append(decks, deck{command.InputName(paths[i]), io.NewSectionReader(held, at, size)})
		at += size
	}
	return decks, err
}

func copyDeck(to io.Writer, path string) (int64, error) {
	in, err := command.Open(path)
	if err != nil {
		return 0, err
	}
	defer in.Close()
	size, err := io.Copy(to, io.LimitReader(in, maxDeck+1))
	if size > maxDeck {
		err = fmt.Errorf("%s: OSZ224E the file is larger than %d MiB; give large data with --dd", command.InputName(path), maxDeck>>20)
	}
	return size, err
}
