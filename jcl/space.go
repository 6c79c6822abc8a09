package jcl

import "slices"

// SPACE = "(" unit "," quantities ["," ["RLSE"] ["," [placement] ["," "ROUND"]]] ")"
//
//	| "(ABSTR,(" count "," track ["," directory] "))"
func (in *interpreter) space(dd *DD, v value) {
	parts := in.positional(v, "SPACE", 5)
	dd.Space = in.request(parts[0], parts[1], "SPACE", "TRK", "CYL", "ABSTR")
	dd.Space.Release = in.choice(parts[2], "SPACE's third value", "RLSE") != ""
	dd.Space.Placement = in.choice(parts[3], "SPACE's fourth value", "CONTIG", "MXIG", "ALX")
	dd.Space.Round = in.choice(parts[4], "SPACE's fifth value", "ROUND") != ""
	if dd.Space.Unit == "ABSTR" {
		dd.Space.FirstTrack, dd.Space.Secondary = dd.Space.Secondary, 0
	}
}

// unit       = "TRK" | "CYL" | blocklength
// quantities = primary | "(" primary ["," [secondary] ["," directory]] ")"
func (in *interpreter) request(unit, quantities value, what string, units ...string) *Space {
	const maxBlockLength = 65535
	space := &Space{}
	if unit.omitted() || quantities.omitted() {
		in.errorf(unit.at, idMissingPositional, "%s needs a unit and a quantity, as in (TRK,(10,5))", what)
		return space
	}
	if unit.text != "" && isDigit(unit.text[0]) {
		space.BlockLength = in.number(unit, "the block length", maxBlockLength)
	} else {
		space.Unit = in.choice(unit, what+"'s unit", units...)
	}
	numbers := in.positional(quantities, what+"'s list of quantities", 3)
	space.Primary = in.number(numbers[0], "the primary quantity", maxQuantity)
	space.Secondary = in.number(numbers[1], "the secondary quantity", maxQuantity)
	space.Directory = in.number(numbers[2], "the directory quantity", maxQuantity)
	return space
}

// SPLIT = "(" share "," ("CYL" | blocklength) "," quantities ")" | share
func (in *interpreter) split(dd *DD, v value) {
	const maxShare = 100
	parts := in.positional(v, "SPLIT", 3)
	if !parts[1].omitted() {
		dd.Space = in.request(parts[1], parts[2], "SPLIT", "CYL")
	} else if dd.Space = in.splitGroup(); dd.Space == nil {
		if !in.scope.open {
			in.errorf(v.at, idMissingPositional, "the first SPLIT of a step must give the space, as in (10,CYL,(5,1))")
		}
		return
	}
	dd.Space.Share = in.number(parts[0], "SPLIT's share", maxShare)
}

// splitGroup returns the space of the step's last SPLIT that gave any.
func (in *interpreter) splitGroup() *Space {
	step := len(in.job.Steps) - 1
	if step < 0 {
		return nil
	}
	for i, dd := range slices.Backward(in.job.Steps[step].DDs) {
		if dd != nil && dd.Space != nil && dd.Space.Share > 0 && dd.Space.Within == nil {
			space := *dd.Space
			space.Within = &Reference{step, i}
			return &space
		}
	}
	return nil
}

// SUBALLOC = "(" unit "," quantities "," [stepname "." [procstepname "."]] ddname ")"
func (in *interpreter) suballocation(dd *DD, v value) {
	parts := in.positional(v, "SUBALLOC", 3)
	dd.Space = in.request(parts[0], parts[1], "SUBALLOC", "TRK", "CYL")
	parts[2].text = "*." + parts[2].text
	dd.Space.Within = in.reference(parts[2])
}
