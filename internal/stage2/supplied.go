package stage2

import (
	"errors"
	"fmt"
	"hash/crc32"
	"hash/crc64"
	"slices"
	"sync"

	"os360/internal/dasd"
	"os360/internal/guest"
	"os360/internal/loadmod"
	"os360/internal/maclib"
	"os360/internal/member"
	"os360/internal/nucleus"
	"os360/internal/proclib"
	"os360/internal/record"
	"os360/internal/system"
	"os360/internal/utility"
)

// An item is a member that this build supplies: text, or a program written in Go.
type item struct {
	library nucleus.SuppliedLibrary
	name    string
	text    []byte
	program *utility.Program
}

var items = sync.OnceValue(func() (list []item) {
	for _, p := range utility.Programs() {
		list = append(list, item{library: nucleus.LinkLib, name: p.Name, program: &p})
	}
	for _, name := range maclib.Names() {
		text, _ := maclib.Text(name)
		list = append(list, item{library: nucleus.MacLib, name: name, text: text})
	}
	for _, name := range proclib.Names() {
		text, _ := proclib.Text(name)
		list = append(list, item{library: nucleus.ProcLib, name: name, text: text})
	}
	return list
})

// edition is a checksum of all that this build supplies.
func edition(list []item) string {
	var names []byte
	for _, i := range list {
		names = fmt.Appendf(names, "%s %08X ", i.name, crc32.ChecksumIEEE(i.text))
		if p := i.program; p != nil {
			names = fmt.Appendln(names, p.Aliases, p.Authorized, guest.ProgramText(p.Name))
		}
	}
	return fmt.Sprintf("%016X", crc64.Checksum(names, crc64.MakeTable(crc64.ECMA)))
}

// member returns the item as a library of that form holds it.
func (i item) member(form record.Attributes) (*member.Member, error) {
	if i.program != nil {
		module := loadmod.New(i.name, guest.ProgramText(i.name), loadmod.Reenterable|loadmod.Reusable)
		if i.program.Authorized {
			module.AC = 1
		}
		for _, alias := range i.program.Aliases {
			module.Aliases = append(module.Aliases, loadmod.Alias{Name: alias})
		}
		return module.Member(), nil
	}
	var blocks record.List
	blocker := record.NewBlocker(&blocks, form)
	if _, err := record.Copy(blocker, textCards(i.name, i.text)); err != nil {
		return nil, err
	}
	err := blocker.Flush()
	return member.New(i.name, blocks), err
}

// sumOf does not depend on how text is blocked, nor on where a member lies.
func sumOf(m *member.Member) (sum uint32) {
	for _, block := range m.Blocks {
		sum = crc32.Update(sum, crc32.IEEETable, block)
	}
	return sum
}

// A supplier brings the supplied members of a system to one edition. A name
// belongs to the user, and is left alone, once it no longer leads to what
// os360 put there.
type supplier struct {
	find     func(name string) (*dasd.DataSet, error)
	before   []nucleus.SuppliedMember
	after    []nucleus.SuppliedMember
	outdated []string // the user's changed copies of members that have a newer edition
}

func (s *supplier) supply(config *nucleus.Config, list []item) error {
	s.before = config.Members
	for _, i := range list {
		if err := s.put(i); err != nil {
			return fmt.Errorf("cannot write %v(%s): %w", i.library, i.name, err)
		}
	}
	for _, old := range s.before {
		if _, kept := lookUp(s.after, old.Library, old.Name); !kept {
			if err := s.withdraw(old); err != nil {
				return err
			}
		}
	}
	config.Members, config.Supplied = s.after, edition(list)
	return nil
}

func (s *supplier) put(i item) error {
	library, err := s.find(i.library.String())
	if err != nil {
		return err
	}
	m, err := i.member(library.Label().Attributes())
	if err != nil {
		return err
	}
	sum := sumOf(m)
	var ours []member.Entry
	for _, entry := range m.Entries {
		now := nucleus.SuppliedMember{Library: i.library, Name: entry.Name, Sum: sum}
		write, err := s.mayWrite(library, now, i.program != nil)
		if err != nil {
			return err
		}
		if write {
			ours = append(ours, entry)
		}
		s.after = append(s.after, now)
	}
	if m.Entries = ours; ours == nil {
		return nil
	}
	return library.StoreMember(m, true)
}

// mayWrite decides about one name. A program is written even if its text is the
// same, since its aliases and authorization are in the directory.
func (s *supplier) mayWrite(library *dasd.DataSet, now nucleus.SuppliedMember, isProgram bool) (bool, error) {
	old, wasSupplied := lookUp(s.before, now.Library, now.Name)
	if wasSupplied && old.Sum == now.Sum && !isProgram {
		return false, nil
	}
	found, exists, err := storedSum(library, now.Name)
	if err != nil || !exists {
		return !wasSupplied, err // what the user deleted stays so
	}
	if wasSupplied && found == old.Sum {
		return true, nil
	}
	if found != now.Sum && old.Sum != now.Sum {
		s.outdated = append(s.outdated, fmt.Sprintf("%v(%s)", now.Library, now.Name))
	}
	return false, nil
}

func (s *supplier) withdraw(old nucleus.SuppliedMember) error {
	library, err := s.find(old.Library.String())
	if err != nil {
		return err
	}
	if found, exists, err := storedSum(library, old.Name); err != nil || !exists || found != old.Sum {
		return err
	}
	return library.DeleteMember(old.Name)
}

func storedSum(library *dasd.DataSet, name string) (sum uint32, exists bool, err error) {
	entry, err := library.Find(name)
	if errors.Is(err, dasd.ErrNotFound) {
		return 0, false, nil
	} else if err != nil {
		return 0, false, err
	}
	m, err := library.LoadMember(entry)
	if err != nil {
		return 0, false, err
	}
	return sumOf(m), true, nil
}

func lookUp(list []nucleus.SuppliedMember, library nucleus.SuppliedLibrary, name string) (nucleus.SuppliedMember, bool) {
	if i := slices.IndexFunc(list, func(m nucleus.SuppliedMember) bool { return m.Library == library && m.Name == name }); i >= 0 {
		return list[i], true
	}
	return nucleus.SuppliedMember{}, false
}

func (b *builder) supplyMembers() error {
	s := supplier{find: func(name string) (*dasd.DataSet, error) { return b.sets[name], nil }}
	return s.supply(&b.plan.Config, items())
}

// IsCurrent reports whether a system has this build's programs, macros and procedures.
func IsCurrent(s *system.System) bool { return s.Config.Supplied == edition(items()) }

// Refresh gives a system this build's programs, macros and procedures, and
// commits. It returns the members that it left as the user has changed them.
func Refresh(s *system.System) (kept []string, err error) { return refresh(s, items()) }

func refresh(s *system.System, list []item) ([]string, error) {
	residence := s.Residence().Volume
	stored, err := system.ReadNucleus(residence)
	if err != nil {
		return nil, err
	}
	supplier := supplier{find: s.SystemDataSet}
	if err = supplier.supply(stored, list); err == nil {
		err = system.WriteNucleus(residence, stored)
	}
	if err != nil {
		return nil, errors.Join(err, s.Rollback())
	}
	if err := s.Commit(); err != nil {
		return nil, err
	}
	s.Config.Supplied, s.Config.Members = stored.Supplied, stored.Members
	return supplier.outdated, nil
}
