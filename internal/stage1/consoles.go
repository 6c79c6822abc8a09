package stage1

import "os360/internal/nucleus"

const (
	allCodes    nucleus.RoutingCodes = 0xFFFF
	masterCodes nucleus.RoutingCodes = 0xC000 // 1 and 2, which the master console always has

	maxProgrammerBlocks = 20
)

// messageOptions takes the operands of SCHEDULR that say where messages go.
func (c *call) messageOptions() {
	consoles := &c.Config.Consoles
	consoles.NoMCS = c.options("CONOPTS", "MCS NOMCS", "EXIT NOEXIT")["NOMCS"]
	if v, ok := c.take("HARDCPY"); ok {
		consoles.Hardcopy = allCodes
		if codes := v.item(1); !codes.isEmpty() {
			consoles.Hardcopy = c.routingCodes("HARDCPY", codes)
		}
	}
	if v, ok := c.take("JOBQWTP"); ok {
		consoles.ProgrammerBlocks = uint8(c.count("JOBQWTP", v, 1, maxProgrammerBlocks))
	}
	console(c)
}

// console adds a console's routing codes to those of the one that stands for them all.
func console(c *call) {
	if v, ok := c.take("ROUTCDE"); ok {
		c.Config.Consoles.Shown |= masterCodes | c.routingCodes("ROUTCDE", v)
	}
	if v, ok := c.take("OLDWTOR"); ok {
		c.Config.Consoles.Unrouted = c.routingCodes("OLDWTOR", v)
	}
}

func (c *call) routingCodes(keyword string, v value) (codes nucleus.RoutingCodes) {
	for _, item := range v.items() {
		if item.text() == "ALL" {
			return allCodes
		}
		codes |= 0x8000 >> (c.count(keyword, item, 1, 16) - 1)
	}
	return codes
}
