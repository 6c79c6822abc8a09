package supervisor

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"os360/ebcdic"
	"os360/internal/block"
	"os360/internal/storage"
)

// The communications list, which EXTRACT gives, points at the ECB and at the first CIB.
const (
	cibChainAddr   = commandsAddr + 4
	commandECBAddr = commandsAddr + 8
)

// A cib is a command that the program has yet to free.
type cib struct {
	addr storage.Addr
	size int
}

// takeCommand gives the program the operator's next STOP or MODIFY, once it has
// dealt with the last, and reports whether there was one.
func (m *machine) takeCommand() bool {
	if m.commandsGiven == len(m.step.Commands) || m.mem.Word(commandECBAddr)&ecbWaiting == 0 {
		return false
	}
	command := m.step.Commands[m.commandsGiven]
	m.commandsGiven++
	verb := block.CIBModify
	if command.Stop {
		verb = block.CIBStop
	}
	if !command.Stop && len(m.cibs) >= m.cibLimit {
		m.say("IEE342I MODIFY REJECTED-TASK BUSY")
	} else if m.addCommand(verb, command.Text) {
		m.complete(commandECBAddr, 0)
	}
	return true
}

// addCommand chains a CIB, and reports whether there was storage for it.
func (m *machine) addCommand(verb block.Byte, operand string) bool {
	text := ebcdic.Bytes(operand)
	text = text[:min(len(text), maxMessageText)]
	size := roundUp(len(block.CIB{})+len(text), 8)
	addr, bytes, ok := m.newBlock(size)
	if !ok {
		return false
	}
	b := (*block.CIB)(bytes)
	*b.Verb() = verb
	b.Size().Set(size / 8)
	b.ASID().Set(asid)
	b.TextLength().Set(len(text))
	copy(bytes[len(b):], text)
	m.cibs = append(m.cibs, cib{addr, size})
	m.chainCommands()
	return true
}

func (m *machine) chainCommands() {
	link := cibChainAddr
	for _, c := range m.cibs {
		m.mem.SetAddress(link, c.addr)
		link = c.addr
	}
	m.mem.SetAddress(link, 0)
	if len(m.cibs) == 0 && m.mem.Word(commandECBAddr)&ecbComplete != 0 {
		m.mem.SetWord(commandECBAddr, 0)
	}
}

// editCommands is SVC 34, which is MGCR if register 1 is positive. For QEDIT,
// register 0 is the origin of the chain, complemented to set the limit; register 1
// is the complement of the limit or of a CIB's address, or 0 to free them all.
func (t *task) editCommands() error {
	m, operand := t.m, storage.AddrOf(-t.gpr[1])
	switch {
	case int32(t.gpr[1]) > 0:
		return t.giveCommand()
	case t.gpr[0] == 0 && t.negative(1):
		return missingSVC(34, "MGCR with CHAIN: it keeps no CSCBs")
	case t.gpr[1] == 0 && (t.gpr[0] == 0 || !t.negative(0) && t.psw.Key >= userKey):
		return t.returns(8)
	case t.negative(0) && storage.AddrOf(-t.gpr[0]) == cibChainAddr:
		m.cibLimit = int(uint8(operand))
		return t.returns(0)
	case t.gpr[0] != uint32(cibChainAddr):
		return t.returns(4)
	}
	before := len(m.cibs)
	m.cibs = slices.DeleteFunc(m.cibs, func(c cib) bool {
		named := operand == 0 || c.addr == operand
		if named {
			m.freeBlock(c.addr, c.size)
		}
		return named
	})
	if m.chainCommands(); operand != 0 && len(m.cibs) == before {
		return t.returns(4)
	}
	return t.returns(0)
}

// maxCommands bounds what a loop of MGCRs leaves for the operator.
const maxCommands = 1000

// giveCommand is MGCR. Register 1 points at a length, a halfword and the command.
func (t *task) giveCommand() error {
	m := t.m
	if t.psw.Key >= userKey {
		m.say(fmt.Sprintf("OSZ330W MGCR IS IGNORED: IT IS FOR KEYS 0 TO 7, AND THE PROGRAM HAS KEY %d", t.psw.Key))
		return t.returns(8)
	}
	text, _, _, err := t.messageText(t.reg(1), maxMessageText)
	if err != nil {
		return err
	}
	switch text = strings.TrimSpace(strings.TrimPrefix(text, "// ")); {
	case m.replyByCommand(text):
	case m.step.Command == nil || m.commandsTaken == maxCommands:
		m.say("OSZ330W THE COMMAND IS NOT CARRIED OUT: " + text)
		return t.returns(8)
	default:
		m.commandsTaken++
		m.step.Command(text)
	}
	return t.returns(0)
}

var replyCommand = regexp.MustCompile(`^(?:R|REPLY) +([0-9]{1,2}),(?:'(.*)'|([^' ]*))`)

// replyByCommand reports whether a command is the answer to one of the step's own questions.
func (m *machine) replyByCommand(text string) bool {
	parts := replyCommand.FindStringSubmatch(text)
	if parts == nil {
		return false
	}
	id, _ := strconv.Atoi(parts[1])
	for _, q := range m.questions {
		if q.message.ReplyID == id {
			m.questions = without(m.questions, q)
			q.answered(strings.ReplaceAll(parts[2], "''", "'") + strings.ToUpper(parts[3]))
			return true
		}
	}
	return false
}
