// Package dynalloc is SVC 99 of OS/VS2, by which a program adds DD statements to
// its step, takes them away, joins them and asks about them. It reads the text
// units and keeps the step's list; an Allocator finds, makes and disposes of the data sets.
package dynalloc

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"os360/internal/access"
	"os360/internal/block"
	"os360/internal/guest"
	"os360/internal/member"
	"os360/internal/storage"
	"os360/jcl"
)

// An Allocator is whoever gave the step its DD statements. What it cannot do it refuses with a *Refusal.
type Allocator interface {
	// Allocate returns the statement, or one for each generation if it names a whole group.
	Allocate(Statement) ([]*access.DD, error)
	// Unallocate disposes of a statement's data set.
	Unallocate(*access.DD, Overrides) error
	// Describe returns the Disposition's Normal and Abnormal, Data and Sysout of a statement.
	Describe(*access.DD) jcl.DD
}

// A Statement is a request for allocation, as a DD statement would put it.
type Statement struct {
	jcl.DD
	merges []func(*block.JFCB)
}

// MergeDCB puts the request's DCB parameters into a JFCB.
func (s *Statement) MergeDCB(j *block.JFCB) {
	for _, merge := range s.merges {
		merge(j)
	}
}

// Overrides replace what a statement said of its data set's end. Those that are empty do not.
type Overrides struct {
	Disposition, Class string
	Hold               *bool
}

// A Service serves the requests of one step.
type Service struct {
	data      *access.Step
	allocator Allocator
	states    map[*access.DD]*state
	named     int // how many DD names it has made up
}

// A state is what the service knows of a statement beyond its JFCB.
type state struct {
	name        string // that it has when it is not concatenated
	owner       guest.Task
	dynamic     bool
	permanent   bool // only the option to unallocate takes it away
	convertible bool // OS/VS2 might give it to another request
	joined      bool // its concatenation cannot be undone
	idle        bool // its in-use attribute has been removed
	freeAtClose bool
}

func (st *state) inUse() bool { return !st.idle && st.owner != nil }

// New returns the service for a step, whose statements so far are those of its JCL.
func New(data *access.Step, allocator Allocator) *Service {
	s := &Service{data: data, allocator: allocator, states: map[*access.DD]*state{}}
	dds := data.DDs()
	for i, dd := range dds {
		s.states[dd] = &state{name: dd.Name, permanent: true, joined: dd.Name == "" || i+1 < len(dds) && dds[i+1].Name == ""}
	}
	return s
}

type verb struct {
	shapeOf func(key) (shape, bool)
	do      func(*Service, *request) error
}

func among(shapes map[key]shape) func(key) (shape, bool) {
	return func(k key) (shape, bool) {
		s, ok := shapes[k]
		return s, ok
	}
}

const verbAllocate = 1

var verbs = map[byte]verb{
	verbAllocate: {allocationShape, (*Service).allocate},
	2:            {among(unallocationKeys), (*Service).unallocate},
	3:            {among(map[key]shape{keyName: {2, maxValues, 1, member.NameSize}, keyJoinForGood: flag}), (*Service).concatenate},
	4:            {among(map[key]shape{keyName: ddName}), (*Service).deconcatenate},
	5:            {among(map[key]shape{keyTask: fixed(4), keyOtherTasks: flag}), (*Service).removeInUse},
	6:            {among(map[key]shape{keyName: ddName, keyIsDummy: answer(1)}), (*Service).allocateName},
	7:            {among(informationKeys), (*Service).inform},
}

// Serve is SVC 99. Register 1 points at a word that points at the request block.
func (s *Service) Serve(t guest.Task) error {
	regs := t.Registers()
	var rb []byte
	word, err := t.Fetch(storage.AddrOf(regs[1]), 4)
	if err == nil {
		rb, err = t.Modify(storage.AddrOf(binary.BigEndian.Uint32(word)), blockSize)
	}
	if err != nil {
		regs[15] = 12 // and there is nowhere to say why
		return nil
	}
	var reasons, code uint32
	err = s.serve(&request{task: t}, rb)
	if refusal := (*Refusal)(nil); errors.As(err, &refusal) {
		t.Message(fmt.Sprintf("OSZ332I DYNALLOC FAILED WITH %v", refusal))
		reasons, code = uint32(refusal.Reason)<<16|uint32(refusal.key), refusal.returnCode()
	} else if err != nil {
		return err
	}
	binary.BigEndian.PutUint32(rb[reasonsOffset:], reasons)
	regs[15] = code
	return nil
}

func (s *Service) serve(r *request, rb []byte) error {
	v, known := verbs[rb[verbOffset]]
	switch {
	case rb[0] != blockSize || !known:
		return Refuse(badList, "the request block has length %d and verb %d", rb[0], rb[verbOffset])
	case binary.BigEndian.Uint32(rb[flags2Offset:]) != 0 && !r.task.Authorized():
		return Refuse(notAuthorized, "the flags of S99FLAG2 are for authorized programs")
	}
	if list := storage.AddrOf(binary.BigEndian.Uint32(rb[unitsOffset:])); list != 0 {
		if err := r.readUnits(list, v.shapeOf); err != nil {
			return err
		}
	} else if rb[verbOffset] != verbAllocate {
		return Refuse(badList, "verb %d needs text units", rb[verbOffset])
	}
	if err := s.freeClosed(r.task); err != nil {
		return err
	}
	return v.do(s, r)
}

// freeClosed unallocates what was to be freed at CLOSE.
func (s *Service) freeClosed(t guest.Task) error {
	for _, dd := range s.data.DDs() {
		if group := s.data.DD(dd.Name); len(group) == 1 && s.states[dd].freeAtClose && dd.Opened && !s.data.InUse(dd) {
			if err := s.release(t, group, Overrides{}); err != nil {
				return err
			}
		}
	}
	return nil
}

var reservedNames = []string{"JOBLIB", "STEPLIB", "JOBCAT", "STEPCAT"}

func checkName(u *unit, name string) error {
	switch {
	case !member.ValidName(name):
		return u.refuse(badValue, "has %q, which is no DD name", name)
	case slices.Contains(reservedNames, name):
		return Refuse(reservedName, "only JCL may name %s", name)
	}
	return nil
}

// closedGroup returns the concatenation of a name that a unit gives, if it may be changed.
func (s *Service) closedGroup(u *unit, name string) ([]*access.DD, error) {
	if err := checkName(u, name); err != nil {
		return nil, err
	}
	switch group := s.data.DD(name); {
	case group == nil:
		return nil, Refuse(noSuchName, "the step has no DD statement %s", name)
	case slices.ContainsFunc(group, s.data.InUse):
		return nil, Refuse(isOpen, "%s is open", name)
	default:
		return group, nil
	}
}

// need returns the unit of a key that the verb cannot do without.
func (r *request) need(k key) (*unit, error) {
	if u := r.unit(k); u != nil {
		return u, nil
	}
	return nil, Refuse(missingKey, "text unit %04X is missing", k)
}

// exclude refuses a request that has a key together with one of the others, and blames the later.
func (r *request) exclude(k key, others ...key) error {
	for i, later := range r.units {
		for _, earlier := range r.units[:i] {
			if later.key == k && slices.Contains(others, earlier.key) || earlier.key == k && slices.Contains(others, later.key) {
				return later.refuse(exclusiveKeys, "does not go with %04X", earlier.key)
			}
		}
	}
	return nil
}
