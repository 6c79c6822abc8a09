package dynalloc

import (
	"cmp"
	"slices"
	"strings"

	"os360/ebcdic"
	"os360/internal/access"
	"os360/internal/block"
	"os360/internal/guest"
	"os360/internal/storage"
)

// The keys of the verbs that change what is allocated.
const (
	keyUnallocate  key = 0x07
	keyRemoveInUse key = 0x08
	keyNoHold      key = 0x0A
	keyJoinForGood key = 0x04
	keyTask        key = 0x01
	keyOtherTasks  key = 0x02
	keyIsDummy     key = 0x02
)

var unallocationKeys = map[key]shape{
	keyName: ddName, keyDataSet: text(maxValueSize), keyMember: ddName, keyNormal: fixed(1), keyUnallocate: flag,
	keyRemoveInUse: flag, keyNoHold: flag, keySysout: fixed(1), keyHold: flag, keyDestination: text(8),
}

func (r *request) overrides() (o Overrides, err error) {
	if err := cmp.Or(r.exclude(keyUnallocate, keyRemoveInUse), r.exclude(keyHold, keyNoHold)); err != nil {
		return o, err
	}
	if hold := r.has(keyHold); hold || r.has(keyNoHold) {
		o.Hold = &hold
	}
	if u := r.unit(keyMember); u != nil && !r.has(keyDataSet) {
		return o, u.refuse(inclusiveKeys, "needs %04X", keyDataSet)
	}
	if u := r.unit(keyNormal); u != nil {
		o.Disposition, err = u.choice(dispositions)
	}
	if u := r.unit(keySysout); u != nil && err == nil {
		o.Class, err = u.matching(classPattern, "output class")
	}
	return o, err
}

// chosen returns the concatenations that a request for unallocation names.
func (s *Service) chosen(r *request) (groups [][]*access.DD, err error) {
	dataSet, member := r.text(keyDataSet), r.text(keyMember)
	matches := func(dd *access.DD) bool {
		return dataSet == "" || isNamed(dd, dataSet) && (member == "" || dd.JFCB.Member().Get() == member)
	}
	if u := r.unit(keyName); u != nil {
		group, err := s.closedGroup(u, u.text())
		if err == nil && !matches(group[0]) {
			err = Refuse(notItsDataSet, "%s is not allocated to %s", dataSet, u.text())
		}
		return [][]*access.DD{group}, err
	}
	if _, err := r.need(keyDataSet); err != nil {
		return nil, err
	}
	for _, dd := range s.data.DDs() {
		group := s.data.DD(dd.Name)
		switch {
		case len(group) != 1 || !matches(dd) || slices.Contains(reservedNames, dd.Name) || dd.Name == access.ProgramDD:
		case s.data.InUse(dd):
			return nil, Refuse(isOpen, "%s is open", dd.Name)
		default:
			groups = append(groups, group)
		}
	}
	switch {
	case groups != nil:
		return groups, nil
	case slices.ContainsFunc(s.data.DDs(), func(dd *access.DD) bool { return matches(dd) && s.states[dd].joined }):
		return nil, Refuse(inConcatenation, "%s is part of a concatenation that cannot be undone", dataSet)
	}
	return nil, Refuse(noSuchDataSet, "%s is not allocated on its own", dataSet)
}

// isNamed takes &NAME and &&NAME for the temporary data set whose name ends so.
func isNamed(dd *access.DD, name string) bool {
	if last := strings.TrimLeft(name, "&"); last != name {
		return dd.JFCB.Status().Has(block.JFCBTemporary) && strings.HasSuffix(dd.DataSet(), "."+last)
	}
	return dd.DataSet() == name
}

func (s *Service) unallocate(r *request) error {
	o, err := r.overrides()
	if err != nil {
		return err
	}
	groups, err := s.chosen(r)
	for i := 0; i < len(groups) && err == nil; i++ {
		group := groups[i]
		if o.Disposition == "DELETE" && slices.ContainsFunc(group, isShared) {
			return Refuse(deletesShared, "%s is allocated with SHR, so it cannot be deleted", group[0].DataSet())
		}
		if group, err = s.split(r.task, group); err != nil {
			break
		}
		if r.has(keyUnallocate) || !r.has(keyRemoveInUse) && !s.states[group[0]].permanent {
			err = s.release(r.task, group, o)
		} else {
			err = s.setIdle(r.task, group)
		}
	}
	return err
}

func isShared(dd *access.DD) bool {
	return dd.Medium != access.Dummy && dd.JFCB.Status().Has(block.JFCBShared)
}

func (s *Service) release(t guest.Task, group []*access.DD, o Overrides) error {
	err := s.data.Remove(t, group)
	for _, dd := range group {
		if delete(s.states, dd); err == nil {
			err = s.allocator.Unallocate(dd, o)
		}
	}
	return err
}

// setIdle removes the in-use attribute, and with it a data set that was only waiting to be deleted.
func (s *Service) setIdle(t guest.Task, group []*access.DD) error {
	for _, dd := range group {
		s.states[dd].idle = true
	}
	if !s.states[group[0]].permanent && s.allocator.Describe(group[0]).Disposition.Normal == "DELETE" && !s.data.InUse(group[0]) {
		return s.release(t, group, Overrides{})
	}
	return nil
}

// removeInUse serves the statements of one task, or of all but the caller and those above it.
func (s *Service) removeInUse(r *request) error {
	if err := r.exclude(keyTask, keyOtherTasks); err != nil {
		return err
	}
	u := r.unit(keyTask)
	if u == nil && !r.has(keyOtherTasks) {
		_, err := r.need(keyTask)
		return err
	}
	for _, dd := range s.data.DDs() {
		group := s.data.DD(dd.Name)
		if group == nil || s.states[dd].owner == nil {
			continue
		}
		owner := s.states[dd].owner.TCB()
		if u != nil && owner == storage.AddrOf(uint32(u.number())) || u == nil && !isAncestor(r.task, owner) {
			if err := s.setIdle(r.task, group); err != nil {
				return err
			}
		}
	}
	return nil
}

// isAncestor reports whether a TCB is the task's own, or that of a task above it.
func isAncestor(t guest.Task, tcb storage.Addr) bool {
	const deepest = 4096 // a program in key 0 could close the chain
	at := t.TCB()
	for n := 0; n < deepest && at != 0 && at != tcb; n++ {
		at = (*block.TCB)(t.Storage().Bytes(at, len(block.TCB{}))).Parent().Get()
	}
	return at == tcb
}

// allocateName puts a statement that the step has back in use.
func (s *Service) allocateName(r *request) error {
	u, err := r.need(keyName)
	if err != nil {
		return err
	}
	group, err := s.closedGroup(u, u.text())
	if err = cmp.Or(err, r.checkAnswers(keyIsDummy)); err != nil {
		return err
	}
	switch st := s.states[group[0]]; {
	case st.inUse():
		return Refuse(nameTaken, "%s is in use", u.text())
	case st.convertible && !st.joined:
		return Refuse(isConvertible, "%s is not permanently allocated, or is convertible", u.text())
	}
	for _, dd := range group {
		s.states[dd].idle, s.states[dd].owner = false, r.task
	}
	r.give(keyIsDummy, bit(group[0].Medium == access.Dummy, 0x80))
	return nil
}

func (s *Service) concatenate(r *request) error {
	u, err := r.need(keyName)
	if err != nil {
		return err
	}
	var joined []*access.DD
	for _, value := range u.values {
		group, err := s.closedGroup(u, ebcdic.Field(value))
		if err != nil {
			return err
		}
		if slices.Contains(joined, group[0]) {
			return u.refuse(repeatedName, "names %s twice", group[0].Name)
		}
		joined = append(joined, group...)
	}
	if !s.data.HasRoomFor(joined) {
		return Refuse(tiotFull, "the TIOT is full")
	}
	if err := s.data.Remove(r.task, joined); err != nil {
		return err
	}
	for i, dd := range joined {
		if i > 0 {
			dd.Name = ""
		}
		if r.has(keyJoinForGood) {
			s.states[dd].joined = true
			s.states[dd].name = dd.Name
		}
	}
	return s.data.Add(r.task, joined)
}

func (s *Service) deconcatenate(r *request) error {
	u, err := r.need(keyName)
	if err != nil {
		return err
	}
	group, err := s.closedGroup(u, u.text())
	if err == nil {
		_, err = s.split(r.task, group)
	}
	return err
}

// split gives the statements that were concatenated for a while their names back, and returns the first part.
func (s *Service) split(t guest.Task, group []*access.DD) ([]*access.DD, error) {
	var names []string
	for _, dd := range group[1:] {
		if name := s.states[dd].name; s.data.DD(name) != nil || slices.Contains(names, name) {
			return nil, Refuse(nameWouldRepeat, "the step has been given another DD statement %s", name)
		} else if name != "" {
			names = append(names, name)
		}
	}
	if names == nil {
		return group, nil
	}
	if err := s.data.Remove(t, group); err != nil {
		return nil, err
	}
	for _, dd := range group {
		dd.Name = s.states[dd].name
	}
	err := s.data.Add(t, group) // it fits where it was
	return s.data.DD(group[0].Name), err
}
