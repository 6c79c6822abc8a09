package supervisor

import (
	"slices"

	"os360/internal/access"
	"os360/internal/loadmod"
	"os360/internal/nucleus"
)

// systemModule returns a module of the first of the system's libraries that has
// it, which stays in storage for the rest of the step; or nil.
func (t *task) systemModule(name string, libraries ...string) (*entryName, error) {
	if e := t.m.residentName(name); e != nil {
		return e, nil
	}
	for _, library := range libraries {
		if f, err := t.m.inSystemLibrary(library)(name); err != nil {
			return nil, err
		} else if f != nil {
			return t.fetch(f)
		}
	}
	return nil, nil
}

// nucleusRoutine is like systemModule for a routine of SYS1.NUCLEUS, where the
// name may also be that of a control section or an entry in any member.
func (t *task) nucleusRoutine(name string) (*entryName, error) {
	if e, err := t.systemModule(name, nucleus.NucleusName); e != nil || err != nil {
		return e, err
	}
	members, err := t.m.nucleusMembers()
	if err != nil {
		return nil, err
	}
	return t.routineIn(members, name, nucleus.NucleusName)
}

// routineIn returns the control section or entry of the first of a system library's members that has it.
func (t *task) routineIn(members []*loadmod.Module, name, library string) (*entryName, error) {
	for _, text := range members {
		if symbol := text.Defined(name); symbol != nil {
			e, err := t.systemModule(text.Name, library)
			if e == nil || name == text.Name {
				return e, err
			}
			return t.m.addName(e.module, name, e.module.addr.Add(int(symbol.Address)))
		}
	}
	return nil, nil
}

// nucleusMembers reads the load modules of SYS1.NUCLEUS once: the nucleus itself,
// and then the rest from the last name down, so that of its kept copies the newest wins.
func (m *machine) nucleusMembers() ([]*loadmod.Module, error) {
	if m.nucleusRead {
		return m.nucleusTexts, nil
	}
	m.nucleusRead = true
	library, err := m.step.Data.SystemLibrary(nucleus.NucleusName)
	if library == nil {
		return nil, err
	}
	members, err := library.Members()
	slices.Reverse(members)
	if i := slices.IndexFunc(members, func(e access.Member) bool { return e.Name == nucleus.ConfigMember }); i > 0 {
		members = slices.Concat(members[i:i+1], members[:i], members[i+1:])
	}
	for _, entry := range members {
		if entry.Alias {
			continue
		}
		if text, err := readModule(library, entry); err == nil { // what is no module defines no routine
			m.nucleusTexts = append(m.nucleusTexts, text)
		}
	}
	return m.nucleusTexts, err
}

// messageExitRoutine finds IEECVXIT where OS/360 has it, in the nucleus, or where
// OS/VS2 does, in the module of SVC 35.
func (t *task) messageExitRoutine() (*entryName, error) {
	const name, module = "IEECVXIT", "IGC0003E"
	if e, err := t.nucleusRoutine(name); e != nil || err != nil {
		return e, err
	}
	e, err := t.systemModule(module, nucleus.LPALibName)
	if e == nil {
		return nil, err
	}
	return t.routineIn([]*loadmod.Module{e.module.text}, name, nucleus.LPALibName)
}
