package dynalloc

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"os360/internal/access"
	"os360/internal/block"
)

func (s *Service) statement(r *request) (Statement, error) {
	var st Statement
	if err := r.checkAllocation(); err != nil {
		return st, err
	}
	if u := r.unit(keyModelDD); u != nil {
		model := s.data.DD(u.text())
		if model == nil {
			return st, Refuse(noSuchModel, "the step has no DD statement %s to take DCB parameters from", u.text())
		}
		st.merges = append(st.merges, func(j *block.JFCB) {
			j.SetAttributes(model[0].JFCB.Attributes())
			*j.Organization(), *j.KeyLength() = *model[0].JFCB.Organization(), *model[0].JFCB.KeyLength()
		})
	}
	for _, u := range r.units {
		if set := parameters[u.key].set; set != nil {
			if err := set(&st, u); err != nil {
				return st, err
			}
		}
	}
	st.supplyDefaults(r)
	return st, nil
}

// supplyDefaults completes a statement as OS/VS2 does.
func (s *Statement) supplyDefaults(r *request) {
	s.Temporary = s.Temporary || s.DSName == ""
	if r.has(keyTerminal) && !r.hasAny(keyDataSet, keyStatus, keyNormal, keyDummy, keyUnit, keyVolumes, keyPrimary) {
		s.sysout() // what a batch job has for a terminal
	}
	disposition := &s.Disposition
	if disposition.Status == "SHR" && (disposition.Normal == "DELETE" || disposition.Abnormal == "DELETE") {
		disposition.Status = "OLD"
	}
	if (s.isNew() || disposition.Status == "MOD") && s.Sysout == nil && !r.hasAny(spaceUnits...) {
		space := s.space()
		space.BlockLength, space.Primary, space.Secondary, space.Release = 1000, 10, cmp.Or(space.Secondary, 50), true
	}
}

func (s *Statement) isNew() bool { return s.Disposition.Status == "" || s.Disposition.Status == "NEW" }

// remakes reports whether st would make a permanent data set that the step has.
func (s *Service) remakes(st *Statement) bool {
	if !st.isNew() || st.Temporary || st.Dummy || st.Sysout != nil {
		return false
	}
	return slices.ContainsFunc(s.data.DDs(), func(dd *access.DD) bool {
		return dd.DataSet() == st.DSName && (st.Volume.Serials == nil || slices.Equal(st.Volume.Serials, dd.Volumes))
	})
}

// hasName reports whether a statement has a name, or would have if it were not concatenated.
func (s *Service) hasName(name string) bool {
	return slices.ContainsFunc(s.data.DDs(), func(dd *access.DD) bool { return s.states[dd].name == name })
}

func (s *Service) allocate(r *request) error {
	const names = 100_000
	st, err := s.statement(r)
	if err != nil {
		return err
	}
	if s.data.DD(st.Name) != nil {
		return Refuse(nameTaken, "the step already has a DD statement %s", st.Name)
	}
	if s.remakes(&st) {
		return Refuse(alreadyAllocated, "%s cannot be new: the step has it already", st.DSName)
	}
	for st.Name == "" || !r.has(keyName) && s.hasName(st.Name) {
		s.named++
		st.Name = fmt.Sprintf("SYS%05d", s.named%names)
	}
	dds, err := s.allocator.Allocate(st)
	if err != nil {
		return err
	}
	if err := s.data.Add(r.task, dds); errors.Is(err, access.ErrTIOTFull) {
		return s.takeBack(dds)
	} else if err != nil {
		return err
	}
	for _, dd := range dds {
		s.states[dd] = &state{
			name: dd.Name, owner: r.task, dynamic: true, joined: len(dds) > 1, freeAtClose: st.FreeAtClose,
			permanent: r.has(keyPermanent), convertible: !r.has(keyPermanent) || r.has(keyConvertible),
		}
	}
	r.giveText(keyGiveName, st.Name)
	r.giveText(keyGiveDataSet, dds[0].DataSet())
	r.give(keyGiveDSORG, s.organization(dds[0])...)
	r.giveText(keyGiveVolume, cmp.Or(dds[0].Volumes...))
	return nil
}

// takeBack undoes an allocation for which the TIOT has no room.
func (s *Service) takeBack(dds []*access.DD) error {
	for _, dd := range dds {
		undo := Overrides{Disposition: "KEEP"}
		if dd.JFCB.Disposition() == block.JFCBNew {
			undo.Disposition = "DELETE"
		}
		if err := s.allocator.Unallocate(dd, undo); err != nil {
			return err
		}
	}
	return Refuse(tiotFull, "the TIOT is full")
}
