package jcl

import (
	"slices"
	"strings"
)

const (
	maxParm  = 100
	maxTests = 8
	maxCode  = 4095
	// maxDDs is the number of entries that MVS's task I/O table holds; OS/360 stops at 255.
	maxDDs = 1635
)

var execKeywords keywordTable[Step]

func init() {
	execKeywords = keywordTable[Step]{
		"ACCT":     func(in *interpreter, s *Step, v value) { s.Account = in.account(v) },
		"COND":     (*interpreter).stepTests,
		"DPRTY":    (*interpreter).dispatchingPriority,
		"PARM":     func(in *interpreter, s *Step, v value) { s.Parm = in.text(v, "PARM", maxParm) },
		"PGM":      (*interpreter).program,
		"RD":       func(in *interpreter, s *Step, v value) { s.RD = in.restartDefinition(v) },
		"REGION":   func(in *interpreter, s *Step, v value) { s.Region = in.region(v) },
		"TIME":     func(in *interpreter, s *Step, v value) { s.Time = in.time(v) },
		"ADDRSPC":  idle[Step]("ADDRSPC"),
		"DYNAMNBR": idle[Step]("DYNAMNBR"),
		"PERFORM":  idle[Step]("PERFORM"),
		"ROLL":     idle[Step]("ROLL"),
	}
}

// addStep interprets an EXEC statement that names a program, with its
// parameters and DD statements as they stand after any overrides.
func (in *interpreter) addStep(step *Step, exec *statement, params []param, definitions []*definition) {
	if len(in.job.Steps) == maxSteps {
		in.errorf(exec.start(), idTooManySteps, "a job may have at most %d steps", maxSteps)
		in.cards = maxJobCards + 1
		return
	}
	step.Position = exec.start().position()
	execKeywords.apply(in, step, "EXEC", params)
	if program, coded := findParam(params, "PGM"); coded && program.omitted() {
		in.errorf(program.keyAt, idMissingPositional, "PGM names no program")
	}
	in.job.Steps = append(in.job.Steps, step)
	in.addDDs(step, definitions)
}

// PGM = name | "*." stepname ["." procstepname] "." ddname
func (in *interpreter) program(step *Step, v value) {
	if !strings.HasPrefix(v.text, "*") {
		step.Program = in.name(v, "the program")
		return
	}
	step.Program = "*.DD"
	if step.ProgramFrom = in.reference(v); step.ProgramFrom != nil && !in.scope.open && in.referent(step.ProgramFrom).Member == "" {
		in.errorf(v.at, idReferback, "%s names no member of a library, so it cannot be a program", v.text)
	}
}

// DPRTY = a | "(" [a] "," b ")"
func (in *interpreter) dispatchingPriority(step *Step, v value) {
	const most, usualSecond = 15, 11
	parts, second := in.positional(v, "DPRTY", 2), usualSecond
	if !parts[1].omitted() {
		second = in.number(parts[1], "DPRTY", most)
	}
	step.Priority = new(in.number(parts[0], "DPRTY", most)*(most+1) + second)
}

// conditions splits COND, whose outer parentheses may be left off a single test.
func (in *interpreter) conditions(v value) []param {
	items := v.items()
	if first := items[0]; first.list == nil && first.text != "EVEN" && first.text != "ONLY" {
		return []param{{value: v}}
	}
	if len(items) > maxTests {
		in.errorf(items[maxTests].at, idTooManyPositional, "COND may have at most %d tests", maxTests)
	}
	return items
}

// COND = test | "(" test { "," test } ")"
func (in *interpreter) jobTests(v value) (tests []Test) {
	for _, item := range in.conditions(v) {
		tests = append(tests, in.test(in.positional(item.value, "a test of the job's COND", 2)))
	}
	return tests
}

// COND = item | "(" item { "," item } ")"
// item = "(" code "," operator ["," stepname ["." procstepname]] ")" | "EVEN" | "ONLY"
func (in *interpreter) stepTests(step *Step, v value) {
	for _, item := range in.conditions(v) {
		if len(item.list) == 1 {
			item = item.list[0]
		}
		if slices.Contains([]string{"EVEN", "ONLY"}, item.text) {
			if step.Even || step.Only {
				in.errorf(item.at, idExclusive, "COND may have only one of EVEN and ONLY")
			}
			step.Even, step.Only = item.text == "EVEN", item.text == "ONLY"
			continue
		}
		parts := in.positional(item.value, "a test of COND", 3)
		test := in.test(parts)
		if !parts[2].omitted() {
			if test.Step = in.earlierStep(parts[2].text, parts[2].at); test.Step == nil {
				continue
			}
		}
		step.Tests = append(step.Tests, test)
	}
}

func (in *interpreter) test(parts []value) Test {
	if parts[0].omitted() || parts[1].omitted() {
		in.errorf(parts[0].at, idMissingPositional, "a test needs a code and an operator, as in (4,LT)")
		return Test{}
	}
	return Test{Code: in.number(parts[0], "COND's code", maxCode), Operator: in.choice(parts[1], "COND's operator", "GT", "GE", "EQ", "NE", "LT", "LE")}
}
