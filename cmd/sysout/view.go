package main

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/urfave/cli/v2"

	"os360/internal/command"
	"os360/internal/diag"
	"os360/internal/spool"
)

// extensions has the formats, each with the ending of its files.
var extensions = map[string]string{"text": ".txt", "asa": ".asa", "raw": ".bin", "pdf": ".pdf"}

// view is the form in which output is shown.
type view struct {
	printer spool.Printer
	format  string
	json    bool
}

func newView(c *cli.Context) (v view, err error) {
	v.format, v.json, v.printer.Headings = strings.ToLower(c.String("format")), command.WantsJSON(c), !c.IsSet("dd")
	if extensions[v.format] == "" {
		return v, command.Usagef("--format must be text, asa, raw or pdf")
	}
	isBinary := v.format == "raw" || v.format == "pdf"
	if isBinary && !c.Bool("list") && (v.json || !c.IsSet("output") && !c.IsSet("save") && command.IsTerminal(os.Stdout)) {
		return v, command.Usagef("--format %s is not text: give -o FILE, or redirect the output", v.format)
	}
	v.printer.CodePage, err = command.CodePage(c)
	return v, err
}

func (v view) write(out io.Writer, jobs []spool.Job) error {
	if v.json {
		return v.writeJSON(out, jobs)
	}
	v.printer.Out = out
	if v.format == "pdf" {
		return v.printer.PDF(jobs)
	}
	show := map[string]func(spool.Job) error{"text": v.printer.Text, "asa": v.printer.ASA, "raw": v.printer.Raw}[v.format]
	for _, j := range jobs {
		if err := show(j); err != nil {
			return err
		}
	}
	return nil
}

func (v view) writeFile(path string, jobs []spool.Job) error {
	return command.WriteFile(path, func(out io.Writer) error { return v.write(out, jobs) })
}

func only(j spool.Job, p spool.Part) []spool.Job {
	j.Parts = []spool.Part{p}
	return []spool.Job{j}
}

// writeJSON writes an object for each job, with the text of each data set.
func (v view) writeJSON(out io.Writer, jobs []spool.Job) error {
	type part struct {
		spool.Part
		Text string `json:"text"`
	}
	v.json, v.printer.Headings = false, false
	for _, j := range jobs {
		whole := struct {
			spool.Job
			Parts []part `json:"datasets"`
		}{j, []part{}}
		for _, p := range j.Parts {
			var text strings.Builder
			if err := v.write(&text, only(j, p)); err != nil {
				return err
			}
			whole.Parts = append(whole.Parts, part{p, text.String()})
		}
		if err := command.WriteJSON(out, whole); err != nil {
			return err
		}
	}
	return nil
}

var unsafeInName = regexp.MustCompile(`[^A-Z0-9$#@.+]|\.\.`)

// save writes DIR/JOB00001.PAY/RUN.GO.SYSPRINT.txt and so on.
func (v view) save(dir string, jobs []spool.Job) error {
	v.json, v.printer.Headings = false, false
	for _, j := range jobs {
		folder := filepath.Join(dir, unsafeInName.ReplaceAllString(j.ID.String()+"."+j.Name, "_"))
		if err := os.MkdirAll(folder, 0o777); err != nil {
			return err
		}
		taken := map[string]int{}
		err := j.EachPart(func(p spool.Part) error {
			name := unsafeInName.ReplaceAllString(p.Name(), "_")
			if taken[name]++; taken[name] > 1 {
				name = fmt.Sprintf("%s-%d", name, taken[name])
			}
			return v.writeFile(filepath.Join(folder, name+extensions[v.format]), only(j, p))
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// list prints a line for each job, or for each of their data sets.
func (v view) list(out io.Writer, jobs []spool.Job, byDataSet bool) error {
	t := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	row := func(cells ...any) {
		for i, cell := range cells {
			fmt.Fprint(t, diag.Safe(fmt.Sprint(cell)), map[bool]string{false: "\t", true: "\n"}[i == len(cells)-1])
		}
	}
	if !v.json && len(jobs) > 0 && byDataSet {
		row("ID", "NAME", "STEP", "PROCSTEP", "DD", "CLASS", "RECFM", "RECORDS")
	} else if !v.json && len(jobs) > 0 {
		row("ID", "NAME", "STATUS", "ENDED", "RECORDS")
	}
	for _, j := range jobs {
		if v.json {
			if err := command.WriteJSON(out, j); err != nil {
				return err
			}
			continue
		}
		records := 0
		for _, p := range j.Parts {
			if records += p.Records; byDataSet {
				row(j.ID, j.Name, p.Step, p.ProcStep, p.DD, p.Class, p.Format, p.Records)
			}
		}
		if !byDataSet {
			row(j.ID, j.Name, j.Status, j.Ended.Format(time.DateTime), records)
		}
	}
	return t.Flush()
}
