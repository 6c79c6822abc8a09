package jcl

import "strings"

const joblibStep = -1

// A scope is what backward references can name.
type scope struct {
	calls     int // EXEC statements of the stream so far
	callStart int // the first step of the procedure that is being expanded
	inCall    bool
	dds       map[ddKey]int   // indexes of the DD statements interpreted so far
	skipped   map[string]bool // steps whose procedure is not at hand
	open      bool            // a procedure is read alone, so any step may come before it
}

type ddKey struct {
	step int
	name string
}

// note makes a DD statement known. Of two with one name, the first counts.
func (s *scope) note(step, dd int, name string) {
	if s.dds == nil {
		s.dds = map[ddKey]int{}
	}
	if _, taken := s.dds[ddKey{step, name}]; !taken && name != "" {
		s.dds[ddKey{step, name}] = dd
	}
}

func (s *scope) skip(step string) {
	if s.skipped == nil {
		s.skipped = map[string]bool{}
	}
	s.skipped[step] = true
}

// earlierStep finds "stepname" or "stepname.procstepname", the nearest first.
// Within a procedure, a lone name may be that of one of its own steps.
func (in *interpreter) earlierStep(path string, at place) *int {
	name, procStep, _ := strings.Cut(path, ".")
	for i := len(in.job.Steps) - 1; i >= 0 && name != ""; i-- {
		step := in.job.Steps[i]
		own := in.scope.inCall && i >= in.scope.callStart
		if step.Name == name && step.ProcStep == procStep || own && step.ProcStep == path {
			return &i
		}
	}
	if !in.scope.skipped[name] && !in.scope.open {
		in.errorf(at, idReferback, "no earlier step is named %s%s", path, suggestion(path, in.stepNames()))
	}
	return nil
}

// stepNames returns the names by which the steps so far can be referred to.
func (in *interpreter) stepNames() (names []string) {
	for i, step := range in.job.Steps {
		switch {
		case in.scope.inCall && i >= in.scope.callStart && step.ProcStep != "":
			names = append(names, step.ProcStep)
		case step.Name != "":
			names = append(names, strings.TrimSuffix(step.Name+"."+step.ProcStep, "."))
		}
	}
	return names
}

// reference = "*." [stepname "." [procstepname "."]] ddname
func (in *interpreter) reference(v value) *Reference {
	path, ok := strings.CutPrefix(v.text, "*.")
	if !ok {
		in.errorf(v.at, idAsterisk, "%s is no backward reference, which reads *.ddname or *.stepname.ddname", v.raw)
		return nil
	}
	dot := strings.LastIndexByte(path, '.')
	if dot < 0 {
		return in.earlierDD(len(in.job.Steps)-1, path, v.at)
	}
	if step := in.earlierStep(path[:dot], v.at); step != nil {
		return in.earlierDD(*step, path[dot+1:], v.at)
	}
	return nil
}

func (in *interpreter) earlierDD(step int, name string, at place) *Reference {
	if name == "JOBLIB" {
		step = joblibStep
	}
	if dd, ok := in.scope.dds[ddKey{step, name}]; ok {
		return &Reference{step, dd}
	}
	if !in.scope.open {
		in.errorf(at, idReferback, "no DD statement named %s comes before this in the step that is meant", name)
	}
	return nil
}

func (in *interpreter) referent(r *Reference) *DD {
	if r.Step == joblibStep {
		return in.job.Libraries[r.DD]
	}
	return in.job.Steps[r.Step].DDs[r.DD]
}
