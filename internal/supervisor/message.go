package supervisor

import (
	"cmp"
	"fmt"
	"math/bits"
	"time"

	"os360/internal/nucleus"
)

// A Message is a line for the operator or the programmer.
type Message struct {
	Text string
	Time time.Time
	// System is set if the control program wrote it, and not the guest.
	System      bool
	Routing     nucleus.RoutingCodes
	Descriptors DescriptorCodes
	// Log is set for WTL.
	Log bool
	// ReplyLength is the longest reply that a WTOR takes, and 0 for any other
	// message. ReplyID is the number by which the operator answers.
	ReplyLength, ReplyID int

	flags wtoFlags
	types uint16 // MSGTYP
}

const (
	routeMaster      nucleus.RoutingCodes = 0x8000
	routeInformation nucleus.RoutingCodes = 0x4000
	routeProgrammer  nucleus.RoutingCodes = 0x0020
)

// DescriptorCodes say what kind of message one is. Bit X'8000' is code 1, and so on.
type DescriptorCodes uint16

const (
	urgentKinds    DescriptorCodes = 0xC020 // 1, 2 and 11
	exclusiveKinds DescriptorCodes = 0xFC20 // 1 to 6 and 11, of which the first counts
)

// wtoFlags are the second halfword of a WTO list.
type wtoFlags uint16

const (
	wtoHasCodes     wtoFlags = 0x8000
	wtoHasType      wtoFlags = 0x1000
	wtoToConsole    wtoFlags = 0x4000 | 0x0400 | 0x0100 // REG0, BRDCST and QREG0
	wtoHardcopyOnly wtoFlags = 0x0200
	wtoNoTime       wtoFlags = 0x0080
	wtoMultiLine    wtoFlags = 0x0040
	wtoNoHardcopy   wtoFlags = 0x0004
)

// Urgent reports whether the message is one that a console marks with an asterisk.
func (m Message) Urgent() bool { return m.Descriptors&urgentKinds != 0 }

// Line returns the message as a console shows it.
func (m Message) Line() string {
	switch {
	case m.ReplyLength > 0:
		return fmt.Sprintf("*%02d %s", m.ReplyID, m.Text)
	case m.Urgent():
		return "*" + m.Text
	}
	return m.Text
}

// ForProgrammer reports whether the message has routing code 11.
func (m Message) ForProgrammer() bool { return m.Routing&routeProgrammer != 0 }

// HardcopyOnly reports whether the message is for the log and no console.
func (m Message) HardcopyOnly() bool { return m.flags&wtoHardcopyOnly != 0 && m.ReplyLength == 0 }

// Shown reports whether a console gets the message. Monitored holds the operands of the MONITOR commands in force.
func (m Message) Shown(c nucleus.Consoles, monitored map[string]bool) bool {
	const jobNames, status = 0x8000, 0x4000
	switch {
	case m.System || m.Log || m.ReplyLength > 0:
		return true
	case m.HardcopyOnly():
		return false
	case m.flags&wtoHasType != 0:
		return m.types&jobNames != 0 && monitored["JOBNAMES"] || m.types&status != 0 && monitored["STATUS"]
	case c.NoMCS:
		return m.Routing != routeProgrammer
	}
	return m.flags&wtoToConsole != 0 || m.Routing == 0 || c.Shown == 0 || m.Routing&c.Shown != 0
}

// HardcopyEntry returns the message as the hard copy log has it, or "" if that does not take it.
func (m Message) HardcopyEntry(c *nucleus.Config) string {
	routed := cmp.Or(m.Routing, routeInformation)&c.Consoles.Hardcopy != 0 && m.flags&wtoNoHardcopy == 0
	if m.System || m.Log || c.Consoles.NoMCS || !routed && !m.HardcopyOnly() {
		return ""
	}
	stamp, line := m.Time.Format("15.04.05"), m.Line()
	if m.flags&wtoNoTime != 0 {
		stamp = "        "
	} else if !c.Has(nucleus.TimeOfDay) {
		stamp = "00.00.00"
	}
	if line == m.Text {
		line = " " + line
	}
	return fmt.Sprintf("%s %04X %s", stamp, uint16(m.Routing), line)
}

// route applies the installation's console options to the codes that a program gave.
func (m *Message) route(c nucleus.Consoles) {
	if kinds := m.Descriptors & exclusiveKinds; kinds != 0 {
		m.Descriptors = m.Descriptors&^exclusiveKinds | 1<<(bits.Len16(uint16(kinds))-1)
	}
	switch {
	case c.NoMCS:
		if m.Descriptors, m.flags = 0, m.flags&wtoMultiLine; m.Routing&^routeProgrammer != 0 {
			m.Routing = m.Routing&routeProgrammer | routeMaster
		}
	case m.flags&(wtoHasCodes|wtoMultiLine) == 0:
		m.Routing = c.Unrouted
	}
}
