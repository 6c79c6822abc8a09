package main

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"os360/internal/command"
	"os360/internal/cpu"
	"os360/internal/storage"
	"os360/internal/supervisor"
)

const (
	// defaultTime ends a program that loops while nobody watches.
	defaultTime = 10 * time.Minute
	// maxParm is the longest PARM field that JCL can give, and so that programs have room for.
	maxParm = 100
)

// stepOf reads the flags that describe the step. An error is one of usage.
func stepOf(c *cli.Context) (step supervisor.Step, err error) {
	step.TimeLimit, step.ModulesAuthorized = c.Duration("time"), c.Bool("apf")
	if step.CodePage, err = command.CodePage(c); err != nil {
		return step, err
	}
	if step.Parm, err = step.CodePage.Encode(c.String("parm")); err != nil {
		return step, fmt.Errorf("--parm: %w", err)
	}
	if len(step.Parm) > maxParm {
		return step, fmt.Errorf("--parm has %d characters, and at most %d are allowed", len(step.Parm), maxParm)
	}
	if step.Region, err = parseSize(c.String("region")); err != nil {
		return step, err
	}
	if step.Engine, err = cpu.ParseEngine(c.String("engine")); err != nil {
		return step, err
	}
	for _, text := range c.StringSlice("modify") {
		step.Commands = append(step.Commands, supervisor.Command{Text: text})
	}
	if c.Bool("stop") {
		step.Commands = append(step.Commands, supervisor.Command{Stop: true})
	}
	step.Traced, err = supervisor.ParseTraceKinds(c.String("trace"))
	return step, err
}

func parseSize(text string) (int, error) {
	if text == "0" {
		return 0, nil
	}
	for suffix, unit := range map[string]int{"K": 1 << 10, "M": 1 << 20} {
		digits, ok := strings.CutSuffix(strings.ToUpper(text), suffix)
		if n, err := strconv.Atoi(digits); ok && err == nil && n >= 0 && n <= storage.Size/unit {
			return n * unit, nil
		}
	}
	return 0, fmt.Errorf("--region %s: give a size of at most 16M, such as 256K or 2M", text)
}
