package jcl

import (
	"slices"
	"strings"
)

// A procedureStep is an EXEC statement of a procedure, with the statements after it.
type procedureStep struct {
	exec      *statement
	rest      []*statement
	overrides []*statement
}

// expand makes the steps of a procedure, as the call overrides them.
func (in *interpreter) expand(c *call, name string) {
	in.scope.inCall, in.scope.callStart = true, len(in.job.Steps)
	defer func() { in.scope.inCall = false }()
	steps := in.procedureSteps(c)
	stray := in.shareOverrides(c, steps)
	in.checkExecOverrides(c, steps)
	for i, step := range steps {
		in.list(step.exec, c.mark)
		procedure, params, nested := in.execOperands(step.exec)
		definitions := in.mergeDDs(step, c.mark)
		if nested {
			if !procedure.omitted() {
				in.errorf(procedure.at, idNestedProcedure, "a procedure cannot call another")
			}
			continue
		}
		procStep := in.label(step.exec.name)
		in.addStep(&Step{Name: name, Procedure: c.procedure, ProcStep: procStep, Call: c.exec.start().position()}, step.exec, overrideExec(params, c.params, procStep, i == 0), definitions)
	}
	for _, s := range stray {
		in.list(s, streamMark)
	}
}

// procedureSteps splits a procedure into steps, and lists what comes before the first.
func (in *interpreter) procedureSteps(c *call) (steps []*procedureStep) {
	for _, s := range c.body {
		switch {
		case s.kind == execStatement:
			steps = append(steps, &procedureStep{exec: s})
		case len(steps) > 0:
			last := steps[len(steps)-1]
			last.rest = append(last.rest, s)
		default:
			if in.list(s, c.mark); s.kind == ddStatement {
				in.errorf(s.start(), idMisplacedDD, "in a procedure a DD statement must follow an EXEC statement")
			}
		}
	}
	if len(steps) == 0 {
		in.errorf(c.exec.start(), idEmptyProcedure, "the procedure has no EXEC statement")
	}
	return steps
}

func stepNamesOf(steps []*procedureStep) (names []string) {
	for _, step := range steps {
		names = append(names, step.exec.name.text)
	}
	return names
}

// shareOverrides gives each DD statement of the call to its step, and returns
// those that have none. Steps must be named in order; a statement that names
// none goes where the one before it went.
func (in *interpreter) shareOverrides(c *call, steps []*procedureStep) (stray []*statement) {
	names, current, lost := stepNamesOf(steps), 0, len(steps) == 0
	for _, s := range c.dds {
		if procStep, _, qualified := strings.Cut(s.name.text, "."); qualified && len(steps) > 0 {
			ahead := slices.Index(names[current:], procStep)
			switch lost = ahead < 0; {
			case !lost:
				current += ahead
			case slices.Contains(names, procStep):
				in.errorf(s.start(), idOverriddenStep, "overrides are out of order: those for step %s must come before those for %s", procStep, names[current])
			default:
				in.errorf(s.start(), idOverriddenStep, "procedure %s has no step %s%s", c.procedure, procStep, suggestion(procStep, names))
			}
		}
		if lost {
			stray = append(stray, s)
		} else {
			steps[current].overrides = append(steps[current].overrides, s)
		}
	}
	return stray
}

func (in *interpreter) checkExecOverrides(c *call, steps []*procedureStep) {
	names := stepNamesOf(steps)
	for _, p := range c.params {
		switch keyword, procStep, qualified := strings.Cut(p.key, "."); {
		case keyword == "PGM" || execKeywords[keyword] == nil:
			in.errorf(p.keyAt, idOverrideKeyword, "%s cannot be overridden%s", keyword, suggestion(keyword, []string{"ACCT", "COND", "DPRTY", "PARM", "RD", "REGION", "ROLL", "TIME"}))
		case qualified && !slices.Contains(names, procStep):
			in.errorf(p.keyAt, idOverriddenStep, "procedure %s has no step %s%s", c.procedure, procStep, suggestion(procStep, names))
		}
	}
}

// overrideExec returns a procedure step's parameters as the call changes them.
// Without a step name, PARM is for the first step and takes away the others',
// TIME is for all steps together, and any other is for each.
func overrideExec(params, overrides []param, procStep string, first bool) []param {
	for _, qualified := range []bool{false, true} {
		for _, p := range overrides {
			keyword, name, hasName := strings.Cut(p.key, ".")
			if hasName != qualified || hasName && name != procStep || keyword == "PGM" || execKeywords[keyword] == nil {
				continue
			}
			switch p.key = keyword; {
			case hasName || first || p.omitted():
			case keyword == "PARM":
				p.value = value{at: p.at}
			case keyword == "TIME" && p.text != "1440" && p.text != "NOLIMIT":
				p.value = value{raw: "0", text: "0", at: p.at}
			}
			params = append(slices.DeleteFunc(params, func(q param) bool { return q.key == keyword }), p)
		}
	}
	return params
}

func ddName(s *statement) string { return s.name.text[strings.IndexByte(s.name.text, '.')+1:] }

// mergeDDs walks a step's DD statements and its overrides together, as the
// reader does: an override counts only when its turn comes, and those that
// are left at the end are added.
func (in *interpreter) mergeDDs(step *procedureStep, mark mark) (merged []*definition) {
	overrides, following := step.overrides, false
	take := func() *definition {
		s := overrides[0]
		overrides = overrides[1:]
		in.list(s, streamMark)
		d := in.define(s)
		d.name.text = ddName(s)
		return d
	}
	for _, s := range step.rest {
		if s.kind != ddStatement {
			in.list(s, mark)
			continue
		}
		for following && s.name.text != "" && len(overrides) > 0 && overrides[0].name.text == "" {
			merged = append(merged, take()) // it lengthens the concatenation
		}
		d := in.define(s)
		if startsData(s) {
			in.errorf(s.params[0].at, idInProcedure, "a procedure cannot hold data: code DDNAME=SYSIN, and put the data after the call")
		}
		if following = len(overrides) > 0 && ddName(overrides[0]) == s.name.text && (following || s.name.text != ""); following {
			d = d.overriddenBy(take())
		}
		in.list(s, mark.overridden(following))
		merged = append(merged, d)
	}
	for own := len(merged); len(overrides) > 0; {
		d := take()
		if d.name.text != "" && slices.ContainsFunc(merged[:own], func(e *definition) bool { return e.name.text == d.name.text && e.data == nil }) {
			in.warnf(d.name.at, idOutOfOrder, "this override is out of order, so it is added as a second %s that no program sees: overrides must be in the procedure's order, and before added statements", d.name.text)
		}
		merged = append(merged, d)
	}
	return merged
}

// displaces says which of a procedure's keywords an override takes away by coding another.
var displaces = map[string][]string{
	"DISP":     {"SYSOUT"},
	"DSNAME":   {"SYSOUT"},
	"SYSOUT":   {"DISP", "DSNAME", "VOLUME", "LABEL", "SPLIT", "SUBALLOC", "AFF"},
	"SPACE":    {"SPLIT", "SUBALLOC"},
	"SPLIT":    {"SPACE", "SUBALLOC", "SYSOUT"},
	"SUBALLOC": {"SPACE", "SPLIT", "SYSOUT"},
	"AFF":      {"SEP"},
	"SEP":      {"AFF"},
}

// overriddenBy returns d with the changes that override makes.
func (d *definition) overriddenBy(override *definition) *definition {
	if override.keyword.omitted() && len(override.params) == 0 {
		return d
	}
	merged := &definition{name: override.name, keyword: d.keyword, data: override.data, params: slices.Clone(d.params)}
	drop := func(unwanted func(key string) bool) {
		merged.params = slices.DeleteFunc(merged.params, func(p param) bool { return unwanted(p.key) })
	}
	if override.data != nil || override.has("DDNAME") {
		drop(func(key string) bool { return key != "DCB" })
	}
	if !override.keyword.omitted() || override.has("DSNAME") || override.has("SYSOUT") || override.has("DDNAME") {
		merged.keyword = override.keyword
	}
	if !override.keyword.omitted() || slices.ContainsFunc(override.params, func(p param) bool { return p.key != "DCB" }) {
		drop(func(key string) bool { return key == "DDNAME" })
	}
	for _, p := range override.params {
		drop(func(key string) bool { return key == p.key || !p.omitted() && slices.Contains(displaces[p.key], key) })
	}
	for _, p := range override.params {
		if old, has := findParam(d.params, "DCB"); has && p.key == "DCB" && !p.omitted() {
			p.value = mergeDCB(old.value, p.value)
		}
		merged.params = append(merged.params, p)
	}
	return merged
}

// mergeDCB overrides subparameter by subparameter. A model that is not repeated is dropped.
func mergeDCB(old, override value) value {
	items := slices.Clone(override.items())
	for _, p := range old.items() {
		if _, overridden := findParam(override.items(), p.key); p.key != "" && !overridden {
			items = append(items, p)
		}
	}
	return value{raw: override.raw, list: items, at: override.at}
}
