package jcl

import (
	"strings"
	"time"
)

var jobKeywords keywordTable[Job]

func init() {
	jobKeywords = keywordTable[Job]{
		"CLASS":    func(in *interpreter, j *Job, v value) { j.Class = in.class(v, "CLASS") },
		"COND":     func(in *interpreter, j *Job, v value) { j.Tests = in.jobTests(v) },
		"MSGCLASS": func(in *interpreter, j *Job, v value) { j.MessageClass = in.class(v, "MSGCLASS") },
		"MSGLEVEL": (*interpreter).messageLevel,
		"NOTIFY":   func(in *interpreter, j *Job, v value) { j.Notify = in.name(v, "NOTIFY"); in.noEffect("NOTIFY") },
		"PRTY":     func(in *interpreter, _ *Job, v value) { in.setPriority(v) },
		"RD":       func(in *interpreter, j *Job, v value) { j.RD = in.restartDefinition(v) },
		"REGION":   func(in *interpreter, j *Job, v value) { j.Region = in.region(v) },
		"RESTART":  func(in *interpreter, _ *Job, v value) { in.restart = v },
		"TIME":     func(in *interpreter, j *Job, v value) { j.Time = in.time(v) },
		"TYPRUN": func(in *interpreter, j *Job, v value) {
			j.TypeRun = in.choice(v, "TYPRUN", "HOLD", "SCAN", "JCLHOLD", "COPY")
		},
		"USER":     func(in *interpreter, j *Job, v value) { j.User = in.name(v, "USER") },
		"ADDRSPC":  idle[Job]("ADDRSPC"),
		"GROUP":    idle[Job]("GROUP"),
		"PASSWORD": idle[Job]("PASSWORD"),
		"PERFORM":  idle[Job]("PERFORM"),
		"ROLL":     idle[Job]("ROLL"),
	}
}

// interpretJob reads the JOB statement.
//
//	operands = [account] ["," programmer] { "," keyword "=" value }
func (in *interpreter) interpretJob(s *statement) {
	const maxProgrammer = 20
	job := in.job
	s.parseOperands()
	job.Name, job.Position = in.label(s.name), s.start().position()
	if job.Name == "" {
		in.errorf(s.start(), idNoJobName, "the job's name must follow the slashes at once")
	}
	positional, keyed := in.splitParams(s)
	for i, v := range positional {
		switch {
		case i == 0:
			job.Account = in.account(v)
		case i == 1:
			job.Programmer = in.text(v, "the programmer's name", maxProgrammer)
		case !v.omitted():
			in.errorf(v.at, idTooManyPositional, "JOB has no place for %s: put several accounting fields in parentheses", v.raw)
		}
	}
	if in.options.NeedAccount && job.Account == nil {
		in.errorf(s.operandsStart(), idNoAccount, "this reader requires an account number")
	}
	if in.options.NeedProgrammer && job.Programmer == "" {
		in.errorf(s.operandsStart(), idNoProgrammer, "this reader requires the programmer's name")
	}
	jobKeywords.apply(in, job, "JOB", keyed)
}

// MSGLEVEL = statements | "(" [statements] "," allocation ")"
func (in *interpreter) messageLevel(job *Job, v value) {
	levels := in.positional(v, "MSGLEVEL", 2)
	job.ListStatements = in.optionalNumber(levels[0], "MSGLEVEL's first value", 2)
	job.ListAllocation = in.optionalNumber(levels[1], "MSGLEVEL's second value", 1)
}

// setPriority takes MVS's 14 and 15 as 13, since MVT keeps those for the system.
func (in *interpreter) setPriority(v value) {
	const highest, highestInMVS = 13, 15
	in.job.Priority = new(min(in.number(v, "the priority", highestInMVS), highest))
}

func (in *interpreter) restartDefinition(v value) string {
	return in.choice(v, "RD", "R", "RNC", "NC", "NR")
}

// REGION = size | "(" [size] "," size ")"
// size   = number "K" | number "M"
func (in *interpreter) region(v value) *int {
	const most = 16384
	total := 0
	for _, size := range in.positional(v, "REGION", 2) {
		var isK, isM bool
		size = in.single(size, "REGION")
		if size.text, isK = strings.CutSuffix(size.text, "K"); !isK {
			size.text, isM = strings.CutSuffix(size.text, "M")
		}
		switch {
		case isK:
			total += in.number(size, "REGION in K", most)
		case isM:
			total += in.number(size, "REGION in M", most>>10) << 10
		case !size.omitted() && in.checkCharacters(size.text, size.at, "REGION", ""):
			in.errorf(size.at, idFormat, "REGION must be a number and K, as in 256K, not %s", size.raw)
		}
	}
	return &total
}

// TIME = minutes | "(" [minutes] "," seconds ")" | "NOLIMIT"
func (in *interpreter) time(v value) *time.Duration {
	if v.text == "NOLIMIT" {
		return new(Unlimited)
	}
	parts := in.positional(v, "TIME", 2)
	minutes := in.number(parts[0], "TIME in minutes", int(Unlimited.Minutes()))
	seconds := in.number(parts[1], "TIME in seconds", 59)
	return new(min(time.Duration(minutes*60+seconds)*time.Second, Unlimited))
}

// interpretJobDD takes a DD statement that comes before the first step.
func (in *interpreter) interpretJobDD(s *statement) {
	job := in.job
	definition := in.define(s)
	switch name := s.name.text; {
	case len(job.Steps) > 0 || in.scope.calls > 0:
		in.errorf(s.start(), idMisplacedDD, "a DD statement must follow an EXEC statement, not a procedure")
	case name == "JOBLIB" && (job.Libraries != nil || job.Checkpoint != nil):
		in.errorf(s.start(), idMisplacedJoblib, "JOBLIB must come once, right after the JOB statement")
	case name == "JOBLIB", name == "" && job.Libraries != nil && job.Checkpoint == nil:
		job.Libraries = append(job.Libraries, in.interpretDD(name, definition))
		in.scope.note(joblibStep, len(job.Libraries)-1, name)
	case name == "SYSCHK" && job.Checkpoint == nil:
		job.Checkpoint = in.interpretDD(name, definition)
	case name == "JOBCAT":
		in.noEffect(name)
	case isImplied(s):
		in.errorf(s.start(), idMisplacedDD, "this card is not JCL, and data must follow an EXEC statement")
	default:
		in.errorf(s.start(), idMisplacedDD, "only JOBLIB and SYSCHK may come before the first EXEC statement")
	}
}

func (in *interpreter) endJob(s *statement) {
	if in.scope.calls == 0 {
		in.errorf(s.start(), idNoSteps, "the job has no EXEC statement")
	}
	if !in.restart.omitted() {
		in.job.Restart = in.restartPoint(in.restart)
	}
}

// RESTART = step | "(" step "," checkid ")"
// step    = "*" | stepname ["." procstepname]
func (in *interpreter) restartPoint(v value) *Restart {
	const maxCheckID = 16
	parts := in.positional(v, "RESTART", 2)
	restart := &Restart{Checkpoint: in.text(parts[1], "the checkpoint's id", maxCheckID)}
	if restart.Checkpoint != "" && in.job.Checkpoint == nil {
		in.errorf(parts[1].at, idNoSyschk, "restart from a checkpoint needs a SYSCHK DD statement before the first step")
	}
	if parts[0].text == "*" {
		return restart
	}
	name, procStep, _ := strings.Cut(parts[0].text, ".")
	for i, step := range in.job.Steps {
		if step.Name == name && step.ProcStep == procStep && name != "" {
			restart.Step = i
			return restart
		}
	}
	if !in.scope.skipped[name] {
		in.errorf(parts[0].at, idRestartStep, "the job has no step %s%s", parts[0].raw, suggestion(parts[0].text, in.stepNames()))
	}
	return nil
}
