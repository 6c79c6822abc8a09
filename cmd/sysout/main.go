// Sysout shows, lists, saves and purges the output of jobs.
package main

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"os"

	"github.com/urfave/cli/v2"

	"os360/internal/command"
	"os360/internal/ipl"
	"os360/internal/jobq"
	"os360/internal/spool"
	"os360/internal/system"
)

func main() {
	command.Main(&cli.App{
		Name:      "sysout",
		Usage:     "show the output of jobs",
		ArgsUsage: "[JOB...]",
		Description: command.Describe("A JOB is an id such as JOB00001, a number, or a name, which means the newest job of that name.\n"+
			"With none, the jobs are those on standard input, as submit prints them, and sysout exits as submit did.",
			"submit payroll.jcl | sysout", "sysout --step GO --dd SYSPRINT PAYROLL", "sysout --list", "sysout --list JOB00007",
			"sysout --format pdf -o payroll.pdf PAYROLL", "sysout --save listings --purge --all"),
		Flags: []cli.Flag{
			command.SystemFlag(), command.JSONFlag(), command.CodePageFlag(),
			&cli.BoolFlag{Name: "list", Usage: "list the jobs' data sets; with no job, list the jobs"},
			&cli.BoolFlag{Name: "all", Usage: "take every job whose output is kept"},
			&cli.StringSliceFlag{Name: "step", Usage: "only the data sets of `STEP`: a step, a procedure step, or STEP.PROCSTEP"},
			&cli.StringSliceFlag{Name: "dd", Usage: "only the data sets called `NAME`, without headings; " + spool.ListingName + " and " + spool.MessagesName + " are the job's own"},
			&cli.StringSliceFlag{Name: "class", Usage: "only the output of these `CLASSES`"},
			&cli.StringFlag{Name: "format", Value: "text", Usage: "`FORMAT`: text, asa (with carriage control), raw (EBCDIC) or pdf"},
			&cli.StringFlag{Name: "output", Aliases: []string{"o"}, TakesFile: true, Usage: "write to `FILE`", DefaultText: "standard output"},
			&cli.StringFlag{Name: "save", TakesFile: true, Usage: "write a file for each data set, in a folder for each job under `DIR`"},
			&cli.BoolFlag{Name: "purge", Usage: "delete the output instead of showing it; with --save or -o, after writing it"},
		},
		Action: run,
	})
}

// request is what the command line and standard input ask for.
type request struct {
	*cli.Context
	view
	selection spool.Selection
	operands  []string
	lines     []spool.Outcome // from standard input
	parcel    *spool.Parcel
}

func run(c *cli.Context) error {
	r, err := readRequest(c)
	if err != nil {
		return err
	}
	status := spool.ExitStatus(r.lines, spool.DefaultMaxCode)
	if r.parcel != nil {
		defer r.parcel.Close()
		if status = r.parcel.Status(); len(r.lines) == 0 {
			return command.Exit(status) // submit has said why
		}
	}
	if err := r.serve(); err != nil || status == command.StatusOK {
		return err
	}
	return command.Exit(status)
}

// readRequest reads all of standard input before the system is opened, so the
// submit that writes it has let go of the system by then.
func readRequest(c *cli.Context) (r *request, err error) {
	r = &request{Context: c, selection: spool.Selection{Steps: c.StringSlice("step"), DDs: c.StringSlice("dd"), Classes: c.StringSlice("class")}}
	if r.operands, err = command.Operands(c, 0, command.NoLimit); err != nil {
		return nil, err
	}
	if r.view, err = newView(c); err != nil {
		return nil, err
	}
	if len(r.operands) == 1 && r.operands[0] == command.Standard {
		r.operands = nil
	}
	if err := r.checkFlags(); err != nil {
		return nil, err
	}
	if len(r.operands) > 0 || c.Bool("all") {
		return r, nil
	}
	if !command.IsTerminal(os.Stdin) {
		if r.lines, err = spool.ReadOutcomes(os.Stdin); err != nil {
			return nil, err
		}
		r.parcel = spool.Receive(os.Stdin, r.lines)
	}
	if len(r.lines) == 0 && r.parcel == nil && !c.Bool("list") {
		return nil, command.Usagef("name a job, or pipe submit into sysout; --list shows the jobs")
	}
	return r, nil
}

// checkFlags refuses flags of which one would be ignored, above all where
// --purge would then delete output that was never written.
func (r *request) checkFlags() error {
	switch {
	case r.Bool("purge") && len(r.selection.Steps)+len(r.selection.DDs) > 0:
		return command.Usagef("--purge takes whole jobs or classes, not --step or --dd")
	case r.Bool("list") && (r.Bool("purge") || r.IsSet("save") || r.IsSet("output")):
		return command.Usagef("--list only lists, on standard output: give --purge, --save or -o without it")
	case r.IsSet("save") && r.IsSet("output"):
		return command.Usagef("give --save or -o, not both")
	case r.Bool("all") && len(r.operands) > 0:
		return command.Usagef("give --all or a JOB, not both")
	}
	return nil
}

// heldBack is how much output waits in memory until the system is closed, so
// that a pager at the end of the pipe does not keep other commands out.
const heldBack = 16 << 20

func (r *request) serve() error {
	out := bufio.NewWriterSize(os.Stdout, heldBack)
	if r.parcel != nil && len(r.parcel.Jobs()) > 0 {
		return errors.Join(r.show(out, r.parcel.Jobs()), out.Flush())
	}
	mode := system.ReadOnly
	if r.Bool("purge") {
		mode = system.ReadWrite
	}
	sys, err := ipl.OpenFor(r.Context, mode)
	if err != nil {
		return err
	}
	return errors.Join(r.serveFrom(sys, out), sys.Close(), out.Flush())
}

func (r *request) serveFrom(sys *system.System, out *bufio.Writer) error {
	s, err := spool.Open(sys)
	if err != nil {
		return err
	}
	entries, missing := r.find(s)
	jobs := make([]spool.Job, len(entries))
	for i := range entries {
		if jobs[i], err = s.Job(entries[i]); err != nil {
			return err
		}
	}
	if err := r.show(out, jobs); err != nil || !r.Bool("purge") {
		return errors.Join(err, missing)
	}
	if err := out.Flush(); err != nil {
		return err
	}
	return errors.Join(r.purge(s, entries), missing)
}

// find returns the entries of the jobs asked for, and an error for those that have none.
func (r *request) find(s *spool.Spool) (entries [][]jobq.Output, missing error) {
	if len(r.operands)+len(r.lines) == 0 {
		return s.Finished()
	}
	seen := map[jobq.Number]bool{}
	add := func(outputs []jobq.Output, err error, name, hint string) {
		if err == nil && len(outputs) == 0 {
			err = fmt.Errorf("OSZ225E %s has no output of job %s%s", s.System.Dir(), name, hint)
		}
		if missing = errors.Join(missing, err); err == nil && !seen[outputs[0].Number] {
			entries, seen[outputs[0].Number] = append(entries, outputs), true
		}
	}
	for _, name := range r.operands {
		outputs, err := s.Find(name)
		add(outputs, err, name, "; \"sysout --list\" shows what it has")
	}
	for _, line := range r.lines {
		if line.Status.Kind == jobq.Waiting || line.Status.Kind == jobq.Held {
			command.Notef("%s %s has not run yet", line.ID, line.Name)
			continue
		}
		outputs, err := s.Queue.Outputs(line.ID)
		if len(outputs) > 0 && (outputs[0].Name != line.Name || outputs[0].Status != line.Status) {
			outputs = nil
		}
		add(outputs, err, line.ID.String()+" "+line.Name, ": it was purged, or ran on another system (give sysout the same -s; after --fresh, pipe submit straight in)")
	}
	return entries, missing
}

func (r *request) show(out *bufio.Writer, jobs []spool.Job) error {
	parts := 0
	for i := range jobs {
		jobs[i] = r.selection.Apply(jobs[i])
		parts += len(jobs[i].Parts)
	}
	if parts == 0 && len(jobs) > 0 && !r.selection.IsAll() {
		err := errors.New("OSZ226E no data set matches; --list shows them, and an empty one is not kept")
		if len(r.lines) == 0 {
			return err
		}
		command.Report(err) // the exit status is submit's
	}
	switch {
	case r.Bool("list"):
		return r.list(out, jobs, len(r.operands)+len(r.lines) > 0 || r.Bool("all"))
	case r.IsSet("save"):
		return r.save(r.String("save"), jobs)
	case cmp.Or(r.String("output"), command.Standard) != command.Standard:
		return r.writeFile(r.String("output"), jobs)
	case r.Bool("purge") && !r.IsSet("output"):
		return nil
	}
	return r.write(out, jobs)
}

func (r *request) purge(s *spool.Spool, entries [][]jobq.Output) error {
	for _, outputs := range entries {
		var chosen []jobq.Output
		for _, o := range outputs {
			if r.selection.HasClass(o.Class) {
				chosen = append(chosen, o)
			}
		}
		if err := s.Purge(chosen...); err != nil {
			return err
		}
	}
	return s.Commit()
}
