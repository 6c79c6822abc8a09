package supervisor

import (
	"fmt"
	"slices"
	"strings"

	"os360/ebcdic"
	"os360/internal/abend"
	"os360/internal/block"
	"os360/internal/nucleus"
	"os360/internal/storage"
)

// resources is the state of ENQ and DEQ.
type resources struct {
	queues map[resourceName][]*claim
	claims []*claim // oldest first

	mustComplete      *task // while it is set, no other task runs
	mustCompleteCount int
}

// A resourceName holds names in EBCDIC.
type resourceName struct {
	major, minor string
	scope        uint8
}

func (n resourceName) String() string {
	return strings.TrimRight(ebcdic.CP037.Printable([]byte(n.major)), " ") + "/" + strings.TrimRight(ebcdic.CP037.Printable([]byte(n.minor)), " ")
}

// A claim is a task's place in the queue for a resource.
type claim struct {
	name         resourceName
	task         *task
	shared, owns bool
	waiter       *rb
	ecb          storage.Addr
	ecbKey       storage.Key
	mustComplete bool // once it owns the resource
}

const (
	// maxClaims bounds the host memory that a loop of ENQs can take.
	maxClaims = 16384
	// maxResourcesInList bounds a list, so that one with no end mark is refused at once.
	maxResourcesInList = 1024
)

// An element of the list is: flags, the minor name's length, options, the return
// code, the addresses of the two names, and for RESERVE that of a UCB's address.
const (
	elementSize = 12

	elementLast      = 0x80
	elementOldFormat = 0x40 // the flags that follow mean nothing
	elementShared    = 0x10 // an answer: the task already has the resource, shared
	elementGeneric   = 0x02
	elementHasTCB    = 0x01

	optionShared       = 0x80
	optionSystem       = 0x40
	optionMustComplete = 0x30
	optionSystems      = 0x08 // with optionSystem; without it, RESERVE
	optionReturnMask   = 0x07

	returnNone   = 0
	returnHave   = 1
	returnChange = 2
	returnUse    = 3
	returnECB    = 4
	returnTest   = 7
)

// An element is one resource of a request.
type element struct {
	addr            storage.Addr
	name            resourceName
	options         byte
	generic, hasTCB bool
}

func (e element) kind() byte { return e.options & optionReturnMask }

// A resourceRequest is the parameter list of ENQ, RESERVE or DEQ.
type resourceRequest struct {
	svc      uint16
	elements []element
	task     *task // on whose behalf
	ecb      storage.Addr
}

func (t *task) resourceRequest(svc uint16) (*resourceRequest, error) {
	r := &resourceRequest{svc: svc, task: t}
	for at := t.reg(1); len(r.elements) < maxResourcesInList; at = at.Add(elementSize) {
		bytes, err := t.parameters(at, elementSize, 0x400|svc)
		if err != nil {
			return nil, err
		}
		e, err := t.element(at, bytes, svc)
		if err != nil {
			return nil, err
		}
		if r.elements = append(r.elements, e); bytes[0]&elementLast != 0 {
			return r, t.readPrefix(r)
		}
	}
	return nil, abend.New(0x400|svc, 0, "the list of resources has no end")
}

func (t *task) element(at storage.Addr, bytes []byte, svc uint16) (element, error) {
	e := element{addr: at, options: bytes[2], generic: bytes[0]&(elementOldFormat|elementGeneric) == elementGeneric}
	e.hasTCB = bytes[0]&(elementOldFormat|elementHasTCB) == elementHasTCB
	e.name.scope = e.options & (optionSystem | optionSystems)
	if e.name.scope == optionSystems {
		e.name.scope |= optionSystem
		if err := t.checkDevice(at.Add(elementSize), svc); err != nil {
			return e, err
		}
	}
	if (e.generic || e.options&optionMustComplete != 0 || e.kind() == returnECB) && !t.Authorized() {
		return e, t.notAuthorized(0x300|svc, "SMC, RMC, ECB or GENERIC on ENQ or DEQ")
	}
	major, err := t.parameters(addressAt(bytes, 4), 8, 0x400|svc)
	if e.name.major = string(major); err != nil || e.generic {
		return e, err
	}
	minorAt, length := addressAt(bytes, 8), int(bytes[1])
	if length == 0 {
		count, err := t.parameters(minorAt, 1, 0x400|svc)
		if err != nil {
			return e, err
		}
		minorAt, length = minorAt.Add(1), int(count[0])
	}
	if length == 0 {
		return e, abend.New(0x200|svc, 0, "the name of the resource has length 0")
	}
	minor, err := t.parameters(minorAt, length, 0x400|svc)
	e.name.minor = string(minor)
	return e, err
}

// checkDevice lets a problem program RESERVE only a device of its own. The word
// points at one that holds the UCB's address.
func (t *task) checkDevice(word storage.Addr, svc uint16) error {
	ucb, err := t.addressIn(word, 0x400|svc)
	if err == nil {
		ucb, err = t.addressIn(ucb, 0x400|svc)
	}
	if err == nil && !t.Authorized() && !t.m.allocated(ucb) {
		err = t.notAuthorized(0x300|svc, "RESERVE of a device that no DD statement names")
	}
	return err
}

// readPrefix reads the addresses of the TCB and the ECB that may stand before the list.
func (t *task) readPrefix(r *resourceRequest) (err error) {
	first, badList := r.elements[0], 0x400|r.svc
	at := first.addr.Add(-4)
	if first.kind() == returnECB {
		if r.ecb, err = t.addressIn(at, badList); err == nil {
			err = t.checkECB(r.ecb, t.psw.Key, badList)
		}
		at = at.Add(-4)
	}
	if err != nil || !first.hasTCB {
		return err
	}
	tcb, err := t.addressIn(at, badList)
	switch {
	case tcb == 0:
		return err
	case !t.Authorized():
		return t.notAuthorized(0x300|r.svc, "TCB on ENQ or DEQ")
	}
	if r.task = t.m.tasks[tcb]; r.task == nil || r.task.ending {
		return abend.New(badList, 0, "there is no task at %s", tcb)
	}
	return nil
}

// allocated reports whether the TIOT names a UCB.
func (m *machine) allocated(ucb storage.Addr) bool {
	const firstDevice = 16
	at := m.tiot.Add(len(block.TIOT{}))
	for n := int(m.mem.Byte(at)); n > 0 && at >= m.tiot; n = int(m.mem.Byte(at)) {
		for device := firstDevice; device < n; device += 4 {
			if ucb != 0 && m.mem.Address(at.Add(device)) == ucb {
				return true
			}
		}
		at = at.Add(n)
	}
	return false
}

// serveResources does one action for each element. Register 15 comes back 0, or
// pointing at the list if any of the return codes, which go there, is not.
func (t *task) serveResources(svc uint16, action func(*resourceRequest, element) (byte, error)) error {
	if t.m.runs(nucleus.PCP) {
		return t.returns(0)
	}
	r, err := t.resourceRequest(svc)
	if err != nil {
		return err
	}
	t.gpr[15] = 0
	for _, e := range r.elements {
		var answer []byte
		if e.kind() != returnNone {
			if answer, err = t.answerArea(e.addr, 4, 0x400|svc); err != nil {
				return err
			}
		}
		code, err := action(r, e)
		if err != nil {
			return err
		}
		if answer != nil {
			answerElement(answer, code, t.m.claimOf(r.task, e.name))
		}
		if code != 0 {
			t.gpr[15] = uint32(r.elements[0].addr)
		}
	}
	return nil
}

// answerElement stores a return code and, for a resource that is held already, how it
// is held. The lists of OS/360 end with a byte of ones, which must stay so.
func answerElement(element []byte, code byte, held *claim) {
	if element[3] = code; code == 8 && held != nil && element[0] != 0xFF {
		(*block.Byte)(&element[0]).Turn(elementShared, held.shared)
	}
}

func (t *task) enqueueSVC() error { return t.serveResources(0x38, t.claimResource) }
func (t *task) dequeueSVC() error { return t.serveResources(0x30, t.yieldResource) }

func (m *machine) claimOf(t *task, name resourceName) *claim {
	for _, c := range m.queues[name] {
		if c.task == t {
			return c
		}
	}
	return nil
}

func (t *task) claimResource(r *resourceRequest, e element) (code byte, err error) {
	m, queue := t.m, t.m.queues[e.name]
	earlier := m.claimOf(r.task, e.name)
	switch {
	case e.kind() == returnChange:
		return changeToExclusive(earlier, queue), nil
	case earlier != nil && e.kind() == returnNone:
		return 0, abend.New(0x138, 0, "the task has already asked for %s", e.name)
	case earlier != nil && earlier.owns:
		if e.kind() == returnHave && e.options&optionMustComplete != 0 {
			r.task.setMustComplete(true)
		}
		return 8, nil
	case earlier != nil:
		return 0x14, nil
	}
	c := &claim{name: e.name, task: r.task, shared: e.options&optionShared != 0, mustComplete: e.options&optionMustComplete != 0}
	free := len(queue) == 0 || c.shared && queue[len(queue)-1].shared && queue[len(queue)-1].owns
	switch {
	case free && e.kind() == returnTest:
		return 0, nil
	case !free && (e.kind() == returnTest || e.kind() == returnUse):
		return 4, nil
	case len(m.claims) == maxClaims:
		return 0, abend.New(0x738, 0, "the step has asked for %d resources", maxClaims)
	case free:
		c.grant()
	case e.kind() == returnECB:
		c.ecb, c.ecbKey, code = r.ecb, t.psw.Key, 4
	default:
		c.waiter = t.top()
		c.waiter.wait("ENQ")
	}
	if m.queues == nil {
		m.queues = map[resourceName][]*claim{}
	}
	m.queues[e.name], m.claims = append(queue, c), append(m.claims, c)
	return code, nil
}

func changeToExclusive(c *claim, queue []*claim) byte {
	switch {
	case c == nil:
		return 8
	case !c.owns:
		return 0x14
	case len(queue) > 1 && queue[1].owns:
		return 4
	}
	c.shared = false
	return 0
}

func (c *claim) grant() {
	c.owns = true
	if c.mustComplete {
		c.task.setMustComplete(true)
	}
	if c.waiter != nil {
		c.waiter.release()
	}
	// One ECB serves all the resources of its request.
	if c.ecb != 0 && !slices.ContainsFunc(c.task.m.claims, func(other *claim) bool { return other.ecb == c.ecb && !other.owns }) {
		c.task.postLater(c.ecb, 0, c.ecbKey)
	}
}

func (t *task) yieldResource(r *resourceRequest, e element) (code byte, err error) {
	m := t.m
	if e.generic {
		if !m.dropClaims(func(c *claim) bool { return c.task == r.task && c.name.major == e.name.major && c.owns }) {
			return 8, nil
		}
		return 0, nil
	}
	switch c := m.claimOf(r.task, e.name); {
	case c == nil && e.kind() == returnNone:
		return 0, abend.New(0x130, 0, "the task has not asked for %s", e.name)
	case c == nil:
		return 8, nil
	case !c.owns && c.ecb == 0 && e.kind() == returnNone:
		return 0, abend.New(0x530, 0, "the task is still waiting for %s", e.name)
	case !c.owns && c.ecb == 0:
		return 4, nil
	default:
		m.dropClaim(c)
	}
	if e.options&optionMustComplete != 0 {
		t.setMustComplete(false)
	}
	return 0, nil
}

// dropClaim grants the resource to whoever may now have it.
func (m *machine) dropClaim(c *claim) {
	queue := without(m.queues[c.name], c)
	m.queues[c.name], m.claims = queue, without(m.claims, c)
	if len(queue) == 0 {
		delete(m.queues, c.name)
	}
	for i, next := range queue {
		if i > 0 && !(next.shared && queue[0].shared) {
			break
		}
		if !next.owns {
			next.grant()
		}
	}
}

func (m *machine) dropClaims(chosen func(*claim) bool) (dropped bool) {
	for _, c := range slices.Clone(m.claims) {
		if chosen(c) {
			m.dropClaim(c)
			dropped = true
		}
	}
	return dropped
}

func (m *machine) releaseResources(t *task) {
	m.dropClaims(func(c *claim) bool { return c.task == t })
	if m.mustComplete == t {
		m.mustComplete, m.mustCompleteCount = nil, 0
	}
}

// resourceHeldBy names a resource that the task has asked for, or returns "".
func (m *machine) resourceHeldBy(t *task) string {
	for _, c := range m.claims {
		if c.task == t {
			return c.name.String()
		}
	}
	return ""
}

func (m *machine) describeResourceWaits(t *task) (text string) {
	for _, c := range m.claims {
		if c.waiter == t.top() && !c.owns {
			text += fmt.Sprintf(" %s, which %s holds", c.name, m.queues[c.name][0].task.name)
		}
	}
	return text
}

// setMustComplete counts the requests that no other task run, and their resets.
func (t *task) setMustComplete(set bool) {
	m := t.m
	m.attention = true
	if set && (m.mustComplete == nil || m.mustComplete == t) {
		m.mustComplete = t
		m.mustCompleteCount++
	} else if !set && m.mustComplete == t {
		if m.mustCompleteCount--; m.mustCompleteCount == 0 {
			m.mustComplete = nil
		}
	}
}

func (t *task) failMustComplete(f *failure) {
	who := "ST"
	if t == t.m.first {
		who = "JS"
	}
	t.m.say(fmt.Sprintf("IEA803I %s FAILED WHILE IN 'STEP MUST COMPLETE' STATUS DUE TO %v", who, f.code))
	t.m.mustComplete, t.m.mustCompleteCount = nil, 0
}
