package runner

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"os360/internal/access"
	"os360/internal/clock"
	"os360/internal/compilers"
	"os360/internal/logrec"
	"os360/internal/supervisor"
	"os360/internal/system"
	"os360/internal/utility"
)

// The names by which a run is known in the TIOT, messages and LOGREC.
const (
	jobName  = "RUN360"
	stepName = "GO"
)

// defaultPriority is that of a job with PRTY=8.
const defaultPriority = 16*8 + 11

// A Terminal is where a run's SYSIN, SYSPRINT and console are.
type Terminal struct {
	In       io.Reader
	Out, Err io.Writer
	// Interactive makes each line appear as it is written.
	Interactive bool
	// Replies answer WTORs in order. After them, lines of In do.
	Replies []string
}

// Run runs a step, of which the caller has set the program and its limits, with
// those DD statements. The system may be nil; otherwise what the program did to
// it is committed.
func Run(ctx context.Context, step supervisor.Step, dds []*access.DD, sys *system.System, terminal Terminal) (*supervisor.Result, error) {
	c := &console{Terminal: terminal, in: bufio.NewReader(terminal.In), out: bufio.NewWriter(terminal.Out)}
	dds, err := allocate(dds, sys, c, c)
	if err != nil {
		return nil, err
	}
	step.Job, step.Name, step.Priority = jobName, stepName, defaultPriority
	step.Start, step.FixedClock = clock.Now(), clock.Fixed()
	step.Programs, step.Missing, step.Console = utility.Find, compilers.Advice, consoleOf{c}
	step.Allocator = allocator{sys, c}
	step.Data = access.NewStep(access.Config{Job: jobName, Step: stepName, DDs: dds, CodePage: step.CodePage, Now: step.Start, System: sys})
	if sys != nil {
		step.Config, step.Parameters = sys.Config, sys.Parameters
	}
	ctx, c.cancel = context.WithCancel(ctx)
	defer c.cancel()
	result, err := supervisor.Run(ctx, &step)
	if err = errors.Join(err, step.Data.End(), c.out.Flush()); err != nil || sys == nil {
		return result, err
	}
	for _, r := range result.Records {
		message, err := logrec.Write(sys, logrec.Software{Job: jobName, Step: stepName, SDWA: r.SDWA})
		if err != nil {
			return nil, err
		}
		if message != "" {
			c.say(message)
		}
	}
	return result, sys.Commit()
}

// A console keeps SYSPRINT, WTOs and prompts in their order.
type console struct {
	Terminal
	in     *bufio.Reader
	out    *bufio.Writer
	cancel func()
}

// Read shows what has been written before it waits for input.
func (c *console) Read(p []byte) (int, error) {
	if c.in.Buffered() == 0 {
		_ = c.out.Flush() // the last Flush reports an error
	}
	return c.in.Read(p)
}

func (c *console) Write(p []byte) (int, error) {
	n, err := c.out.Write(p)
	if err == nil && c.Interactive {
		err = c.out.Flush()
	}
	return n, err
}

func (c *console) say(text string) {
	_ = c.out.Flush() // the last Flush reports an error
	fmt.Fprintln(c.Err, text)
}

// consoleOf is a console as the supervisor sees it.
type consoleOf struct{ c *console }

func (o consoleOf) Write(m supervisor.Message) {
	text := m.Line()
	if m.System {
		o.c.say(text)
	} else if _, err := fmt.Fprintln(o.c, text); err != nil {
		o.c.cancel()
	}
}

func (o consoleOf) Reply(supervisor.Message) (string, bool) {
	c := o.c
	if len(c.Replies) > 0 {
		reply := c.Replies[0]
		c.Replies = c.Replies[1:]
		return reply, true
	}
	_ = c.out.Flush() // the last Flush reports an error
	line, err := c.in.ReadString('\n')
	return strings.TrimRight(line, "\r\n"), err == nil || line != ""
}
