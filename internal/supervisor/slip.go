package supervisor

import (
	"fmt"
	"strings"

	"os360/internal/block"
	"os360/internal/dump"
)

// trapsMember holds the SLIP commands. One that ends with a comma goes on in the next line.
const trapsMember = "IEASLP00"

func (m *machine) readTraps() error {
	m.trapsRead = true
	lines, err := m.parmlib(trapsMember)
	for command := range strings.Lines(strings.ReplaceAll(strings.Join(lines, "\n"), ",\n", ",")) {
		if err := m.traps.Apply(strings.TrimSpace(command)); err != nil {
			m.say(fmt.Sprintf("OSZ311W A COMMAND OF %s IS IGNORED: %v", trapsMember, err))
		}
	}
	return err
}

// checkTraps acts on the SLIP trap that an error meets, before any recovery routine sees it.
func (t *task) checkTraps(f *failure) (err error) {
	m := t.m
	if f.quiet || f.trapped {
		return nil
	}
	if f.trapped = true; !m.trapsRead {
		err = m.readTraps()
	}
	event := dump.Event{Code: f.code.String(), Type: "ABEND", Job: m.step.Job, Program: m.step.Program, Module: f.place.Module, Offset: int(f.place.Addr - f.place.Start)}
	if f.cause == block.SDWAProgramCheck {
		event.Type = "PROG"
	} else if f.code.System()&0xFF == 0xF3 {
		event.Type = "MACH"
	}
	if mod := m.moduleAt(f.place.Start); mod != nil {
		event.Resident = mod.origin.resident
	}
	switch trap := m.traps.Match(event); {
	case trap == nil || trap.Action == dump.Ignore || err != nil:
	case trap.Action == dump.NoDump:
		f.dump = false
	case trap.Action == dump.Wait:
		m.say(fmt.Sprintf("OSZ314W SLIP TRAP %s HAS STOPPED THE STEP", trap.ID))
		m.first.force(f)
		m.halt()
	default:
		_, err = m.dumpToSystem(t.dumpHeader("SLIP DUMP ID="+trap.ID, f.state, f.sequence), m.allStorage())
	}
	return err
}
