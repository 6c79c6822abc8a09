package scheduler

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"os360/internal/jobq"
	"os360/internal/record"
	"os360/internal/supervisor"
)

// tell writes a line on the operator's console, and in the system log.
func (s *Scheduler) tell(format string, args ...any) {
	line := fmt.Sprintf(format, args...)
	s.show(line)
	s.log(line)
}

func (s *Scheduler) show(line string) {
	if s.options.Console != nil {
		s.options.Console(line)
	}
}

// reply returns the operator's answer to a request, if there is one to be had.
func (s *Scheduler) reply(request string) (text string, ok bool) {
	if len(s.options.Replies) > 0 {
		text, s.options.Replies = s.options.Replies[0], s.options.Replies[1:]
		return text, true
	}
	if s.options.Ask != nil {
		return s.options.Ask(request)
	}
	return "", false
}

// ask puts one of the scheduler's own requests to the operator.
func (s *Scheduler) ask(request, otherwise string) string {
	text, ok := s.reply(request)
	if !ok {
		text = otherwise
	}
	text = strings.ToUpper(strings.TrimSpace(text))
	s.tell("%s", request)
	s.tell("IEE600I REPLY IS '%s'", text)
	return text
}

const (
	// queuedMessages is how many of a step's messages go into the job queue, whose
	// space is scarce. The rest make a data set with the DD name overflowName.
	queuedMessages = 200
	overflowName   = "WTO"
	// maxMessages bounds the memory that a program in a loop of WTOs can take.
	maxMessages = 100_000
)

// stepConsole takes the messages of a running program.
type stepConsole struct {
	run      *run
	count    int
	system   int // how many of count the control program wrote
	overflow record.List
}

func (c *stepConsole) Write(m supervisor.Message) {
	r, text := c.run, m.Line()
	if c.count++; m.System {
		c.system++
	}
	switch {
	case m.System && c.system <= queuedMessages:
		r.say("%s", text)
	case c.count > maxMessages:
		return
	case m.Log && r.hasLog():
		r.log(text)
		return
	case !r.keeps(m):
	case c.count <= queuedMessages:
		r.say("%s", text+" ") // the blank keeps an empty message
	default:
		c.overflow = append(c.overflow, encode(r.codePage, text))
	}
	entry := m.HardcopyEntry(r.System.Config)
	if entry != "" && r.hasLog() {
		r.logLines = append(r.logLines, entry)
	}
	if r.options.ShowsJobs && m.Shown(r.System.Config.Consoles, r.settings.Monitor) {
		r.show(text)
	}
}

// programmerQuota counts the message blocks that a job has filled by routing code 11.
type programmerQuota struct{ blocks, room int }

// keeps reports whether a program's message goes among the job's own.
func (r *run) keeps(m supervisor.Message) bool {
	q, most := &r.quota, int(r.System.Config.Consoles.ProgrammerBlocks)
	if m.System || !m.ForProgrammer() || most == 0 {
		return m.ForProgrammer() || !m.HardcopyOnly() || !r.hasLog()
	}
	size := 1 + utf8.RuneCountInString(m.Line())
	if size > q.room && q.blocks <= most {
		if q.blocks, q.room = q.blocks+1, jobq.MessageRoom; q.blocks > most {
			r.say("OSZ331W JOBQWTP ALLOWS %d BLOCKS OF MESSAGES TO THE PROGRAMMER; THE REST ARE DROPPED", most)
		}
	}
	q.room -= size
	return q.blocks <= most
}

// giveCommands carries out the commands that the job's programs gave by MGCR.
func (r *run) giveCommands(ctx context.Context) error {
	for _, text := range r.given {
		err := r.execute(ctx, text, nil)
		if refused := (*Refusal)(nil); errors.As(err, &refused) {
			r.warn(jobq.Origin{Line: r.job.Line}, refused.ID, refused.Text)
		} else if err != nil {
			return err
		}
	}
	return nil
}

func (c *stepConsole) Reply(m supervisor.Message) (string, bool) {
	text, ok := c.run.reply(m.Text)
	if ok {
		c.Write(supervisor.Message{Text: fmt.Sprintf("IEE600I REPLY TO %02d IS '%s'", m.ReplyID, text)})
	}
	return text, ok
}

// spoolOverflow makes a SYSOUT data set of the messages that the queue did not take.
func (c *stepConsole) spoolOverflow(s *stepRun) error {
	if c.count > maxMessages {
		s.say("OSZ207W THE STEP WROTE %d MESSAGES; THOSE AFTER THE FIRST %d ARE DROPPED", c.count, maxMessages)
	}
	if len(c.overflow) == 0 {
		return nil
	}
	s.say("OSZ208I %d MORE MESSAGES ARE IN THE STEP'S DATA SET %s", len(c.overflow), overflowName)
	dsb := jobq.DSB{DDName: overflowName, Step: s.Name, Caller: s.Caller, Class: s.job.MessageClass}
	return s.spoolLines(s.job, dsb, fmt.Sprintf("W9%03d%03d", s.index, s.Restarts), c.overflow)
}
