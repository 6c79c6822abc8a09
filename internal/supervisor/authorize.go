package supervisor

import (
	"bytes"
	"fmt"
	"slices"

	"os360/internal/abend"
	"os360/internal/block"
	"os360/internal/cpu"
	"os360/internal/record"
)

// jscb returns the step's JSCB, or the one that a system routine gave to ATTACH.
func (t *task) jscb() *block.JSCB {
	if t.ownJSCB == 0 {
		return t.m.jscb
	}
	return (*block.JSCB)(t.m.mem.Modify(t.ownJSCB, len(block.JSCB{})))
}

// decideAuthorization makes the step APF-authorized, or not, by its first module.
func (t *task) decideAuthorization(first *module) {
	m := t.m
	switch {
	case first.code != 1 && first.origin.distrust != "":
		m.whyUnauthorized = fmt.Sprintf("%s has AC=%d, not AC=1, and %s", first.name, first.code, first.origin.distrust)
	case first.code != 1:
		m.whyUnauthorized = fmt.Sprintf("%s has AC=%d, not AC=1", first.name, first.code)
	case first.origin.distrust != "":
		m.whyUnauthorized = fmt.Sprintf("%s has AC=1, but %s", first.name, first.origin.distrust)
	default:
		m.whyUnauthorized, first.exposed = "", false
	}
	t.jscb().Options().Turn(block.JSCBAuthorized, m.whyUnauthorized == "")
}

// notAuthorized refuses a service, and says which condition failed.
func (t *task) notAuthorized(code uint16, service string) error {
	why := t.m.whyUnauthorized
	if why == "" {
		why = "JSCBAUTH has been turned off"
	}
	return abend.New(code, 0, "%s is for authorized programs, and the step is not APF-authorized: %s", service, why)
}

// modeset is SVC 107. Register 1 holds the flags.
func (t *task) modeset() error {
	const setKey, keyZero, supervisor, setState = 0x20, 0x10, 0x08, 0x04
	flags := t.gpr[1]
	if flags == 0 || flags&^(setKey|keyZero|supervisor|setState) != 0 || flags&(setKey|keyZero) == keyZero || flags&(setState|supervisor) == supervisor {
		return abend.New(0x16B, 0, "the flags of MODESET, %08X, ask for no key or state that it has", flags)
	}
	switch flags & (setKey | keyZero) {
	case setKey | keyZero:
		t.psw.Key = 0
	case setKey:
		t.psw.Key = t.key
	}
	if flags&setState != 0 {
		t.psw.Problem = flags&supervisor == 0
	}
	return t.returns(0)
}

// testAuthorization is TESTAUTH. Register 1 has flags in its second byte and the
// function in its last; register 0 is negative, or the code to be tested.
func (t *task) testAuthorization() error {
	const callerOfSVC, testState, testKey, skipAPF = 0x08, 0x04, 0x02, 0x01
	flags, function := t.gpr[1]>>16, uint8(t.gpr[1])
	o := t.mode()
	// The routine of a type 1 SVC has no RB, so the newest is that of its caller.
	r := t.m.rbs[t.top().visible]
	if flags&callerOfSVC != 0 {
		if r = t.levelBeneath(r); r == nil {
			return abend.New(0x177, 0, "TESTAUTH has RBLEVEL=2, and the task has only one RB")
		}
	}
	if r != t.top() {
		o = modeOf(cpu.PSWFrom(r.block.PSW().Get()))
	}
	apf := t.m.apfAuthorized()
	if !t.negative(0) {
		apf = t.gpr[0] == 1
	}
	if flags&skipAPF == 0 && (function > 1 || !t.negative(0) && t.gpr[0] > 1) {
		return abend.New(0x177, 0, "the FCTN and AUTH of TESTAUTH must be 0 or 1")
	}
	if flags&testState != 0 && !o.problem || flags&testKey != 0 && o.key < userKey || flags&skipAPF == 0 && (apf || function == 0) {
		return t.returns(0)
	}
	return t.returns(4)
}

// levelBeneath returns the RB that one is chained to, or nil.
func (t *task) levelBeneath(r *rb) *rb {
	if i := slices.Index(t.rbs, r); i > 0 {
		return t.m.rbs[t.rbs[i-1].visible]
	}
	return nil
}

// signalProcessor is DSGNL, RISGNL and RPSGNL: there is no other CPU.
func (t *task) signalProcessor() error { return t.returns(16) }

// checkAccess is RACHECK. Only an authorized caller may name a profile or an ACEE,
// ask for a profile in common storage or turn logging off.
func (t *task) checkAccess() error {
	const csaAndLogFlags, profileFlag, aceeOffset, notProtected = 0x07, 0x20, 24, 4
	list, err := t.parameters(t.reg(1), aceeOffset+4, 0x282)
	if err != nil {
		return err
	}
	hasACEE := int(list[0]) > aceeOffset && addressAt(list, aceeOffset) != 0
	if (list[4]&csaAndLogFlags != 0 || list[12]&profileFlag != 0 || hasACEE) && !t.Authorized() {
		return t.notAuthorized(0x282, "RACHECK with PROFILE, CSA, ACEE or LOG")
	}
	return t.returns(notProtected)
}

// writeSMF is SMFWTM. Register 1 points at a record with its descriptor word.
func (t *task) writeSMF() error {
	const descriptor, shortest, badLength, notRecording = 4, 18, 8, 16
	head, err := t.Fetch(t.reg(1), descriptor)
	if err != nil {
		return err
	}
	length := (*block.Half)(head).Get()
	if length < shortest || length > record.MaxBlock-descriptor {
		return t.returns(badLength)
	}
	data, err := t.Fetch(t.reg(1).Add(descriptor), length-descriptor)
	if err != nil {
		return err
	}
	if write := t.m.step.WriteSMF; write == nil || !write(bytes.Clone(data)) {
		return t.returns(notRecording)
	}
	return t.returns(0)
}
