// Explain360 says what a message id or an abend code means.
package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/urfave/cli/v2"

	"os360/internal/command"
	"os360/internal/diag"
	"os360/internal/explain"
)

func main() {
	command.Main(&cli.App{
		Name:      "explain360",
		Usage:     "say what a message id or an abend code means",
		ArgsUsage: "[ID...]",
		Description: command.Describe("Explains each ID: its cause, and what to do. With no ID, lists them all.",
			"explain360 S0C7", "explain360 013-18 IEF605I", "explain360 | grep -i space"),
		Flags:  []cli.Flag{command.JSONFlag()},
		Action: run,
	})
}

func run(c *cli.Context) error {
	entries := explain.All()
	if c.NArg() > 0 {
		entries = nil
	}
	for _, id := range c.Args().Slice() {
		found := explain.Lookup(id)
		if len(found) == 0 && !strings.EqualFold(id, "ABEND") /* as in a pasted status */ {
			return unknown(id)
		}
		entries = append(entries, found...)
	}
	return command.WriteFile(command.Standard, func(w io.Writer) (err error) {
		for i := 0; i < len(entries) && err == nil; i++ {
			switch e := entries[i]; {
			case command.WantsJSON(c):
				err = command.WriteJSON(w, e)
			case c.NArg() == 0:
				_, err = fmt.Fprintf(w, "%-8s %s\n", e.ID, e.Title)
			default:
				_, err = fmt.Fprintf(w, "%s%s %s\n%s", strings.Repeat("\n", min(i, 1)), e.ID, e.Title, indent(e.Text))
			}
		}
		return err
	})
}

func indent(text string) (indented string) {
	for line := range strings.Lines(text) {
		indented += strings.TrimRight("  "+line, " \n") + "\n"
	}
	return indented
}

func unknown(id string) error {
	var known []string
	for _, e := range explain.All() {
		known = append(known, e.ID)
	}
	if meant := diag.Suggest(id, known); meant != "" {
		return fmt.Errorf("os360 issues no %s: the nearest is %s", id, meant)
	}
	return fmt.Errorf("os360 issues no %s: if a program of yours printed it, look in that program's manual", id)
}
