package supervisor

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"time"

	"os360/ebcdic"
	"os360/internal/abend"
	"os360/internal/diag"
	"os360/internal/nucleus"
	"os360/internal/storage"
)

// operator is the state of a step's talk with the console.
type operator struct {
	messages    int // how many lines have been written; also the last id
	questions   []*question
	lastReplyID int

	messageExit       *entryName // IEECVXIT
	messageExitSought bool
	inMessageExit     bool

	commandsGiven int
	cibs          []cib
	cibLimit      int
}

// A question is a WTOR that has no reply yet.
type question struct {
	message    Message
	id         int // for DOM
	task       *task
	ecb        storage.Addr
	asked      time.Duration
	refused    bool // the console has no reply
	answered   func(text string)
	unanswered func() // if set, it is called instead of leaving the task to wait
}

const (
	maxMessageText  = 124
	maxQuestionText = 121
	maxLineText     = 70
	maxLines        = 10 // of one WTO, unless the caller is authorized
	maxQuestions    = 100
	// maxMessages stops a program that writes in a loop before the job's log fills the host.
	maxMessages = 1_000_000
	// patience is the work after which a WTOR is answered although a task is still running.
	patience = 10 * time.Second

	routeMaster     = 0x8000
	routeProgrammer = 0x0020
)

// The flags of a WTO list, in its second halfword.
const (
	wtoHasCodes  = 0x8000
	wtoHasType   = 0x1000
	wtoMultiLine = 0x0040
)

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

// say writes a message of the control program.
func (m *machine) say(text string) {
	m.write(Message{Text: diag.Safe(text), System: true, Routing: routeProgrammer})
}

func (m *machine) write(message Message) {
	m.messages++
	message.Time = m.now()
	m.step.Console.Write(message)
}

// messageText reads a length, a halfword of flags and text.
func (t *task) messageText(at storage.Addr, most int) (text string, flags uint16, next storage.Addr, err error) {
	head, err := t.parameters(at, 4, 0xD23)
	if err != nil {
		return "", 0, 0, err
	}
	length := int(binary.BigEndian.Uint16(head))
	if length < 4 {
		return "", 0, 0, abend.New(0xD23, 0, "the message at %s has length %d, less than its own prefix", t.m.locate(at), length)
	}
	if t.m.messages >= maxMessages {
		return "", 0, 0, abend.New(0x722, 0, "the step has written %d messages", maxMessages)
	}
	bytes, err := t.parameters(at.Add(4), min(length-4, most), 0xD23)
	return strings.TrimRight(t.m.step.CodePage.Printable(bytes), " "), binary.BigEndian.Uint16(head[2:]), at.Add(length), err
}

// writeToLog is WTL.
func (t *task) writeToLog() error {
	text, _, _, err := t.messageText(t.reg(1), maxMessageText+2)
	if err != nil {
		return err
	}
	t.m.write(Message{Text: text, Log: true})
	return t.returns(0)
}

// writeToOperator is SVC 35. The list of WTOR begins with the reply's length and
// address and the ECB's address. The message's id comes back in register 1.
func (t *task) writeToOperator() error {
	m, list := t.m, t.reg(1)
	message, at, most := Message{ReplyLength: int(m.mem.Byte(list))}, list, maxMessageText
	if message.ReplyLength > 0 {
		at, most = list.Add(8), maxQuestionText
	}
	text, flags, next, err := t.messageText(at, most)
	if err != nil {
		return err
	}
	message.Text = text
	if flags&wtoHasCodes != 0 {
		message.Descriptors, message.Routing, next = m.mem.Half(next), m.mem.Half(next.Add(2)), next.Add(4)
	}
	if flags&wtoHasType != 0 {
		next = next.Add(2)
	}
	id := m.messages + 1
	switch {
	case flags&wtoMultiLine != 0 && message.ReplyLength == 0:
		err = t.writeLines(message, next)
	case flags&wtoHasType != 0 && message.ReplyLength == 0:
		m.write(message)
	default:
		err = t.writeRouted(message, list)
	}
	if err != nil {
		return err
	}
	t.gpr[1] = uint32(id)
	return t.returns(0)
}

// writeLines goes on from a first line with its type, an area, the number of lines and the rest.
func (t *task) writeLines(message Message, at storage.Addr) error {
	count := int(t.m.mem.Byte(at.Add(3)))
	if !t.Authorized() {
		count = min(count, maxLines)
	}
	at = at.Add(4)
	for line := 1; ; line++ {
		if message.Text != "" {
			t.m.write(message)
		}
		if line >= count {
			return nil
		}
		var err error
		if message.Text, _, at, err = t.messageText(at, maxLineText); err != nil {
			return err
		}
	}
}

func (t *task) writeRouted(message Message, list storage.Addr) error {
	dropped, err := t.callMessageExit(&message)
	switch {
	case err != nil:
		return err
	case message.ReplyLength > 0:
		return t.writeQuestion(message, list)
	case !dropped:
		t.m.write(message)
	}
	return nil
}

// callMessageExit lets the installation's IEECVXIT change a message's codes. It
// gets the address of a word that points at 128 bytes of text and a word for each kind of code.
func (t *task) callMessageExit(message *Message) (dropped bool, err error) {
	const textOffset, routingOffset, descriptorsOffset, size = 4, 132, 136, 140
	m := t.m
	if !m.messageExitSought {
		m.messageExitSought = true
		m.messageExit, err = t.systemModule("IEECVXIT", nucleus.NucleusName)
	}
	if m.messageExit == nil || m.inMessageExit {
		return false, err
	}
	addr, area, ok := m.newBlock(size)
	if !ok {
		return false, nil
	}
	defer m.freeBlock(addr, size)
	m.mem.SetAddress(addr, addr+textOffset)
	text, _ := m.step.CodePage.Encode(message.Text) // it came from that code page
	copy(area[textOffset:routingOffset], ebcdic.Pad(text, routingOffset-textOffset))
	if message.Routing == 0 {
		message.Routing = routeMaster >> 1
	}
	binary.BigEndian.PutUint16(area[routingOffset:], message.Routing)
	binary.BigEndian.PutUint16(area[descriptorsOffset:], message.Descriptors)
	m.inMessageExit = true
	_, err = t.callSystemExit(m.messageExit, 0, uint32(addr))
	m.inMessageExit = false
	message.Routing, message.Descriptors = binary.BigEndian.Uint16(area[routingOffset:]), binary.BigEndian.Uint16(area[descriptorsOffset:])
	return message.Routing == 0, err
}

func (t *task) writeQuestion(message Message, list storage.Addr) error {
	m, key := t.m, t.psw.Key
	area, ecb := m.mem.Address(list), m.mem.Address(list.Add(4))
	if _, err := t.answerArea(area, message.ReplyLength, 0xD23); err != nil {
		return err
	}
	if err := t.checkECB(ecb, key, 0xD23); err != nil {
		return err
	}
	message.Routing |= routeMaster
	err := m.ask(t, message, &question{ecb: ecb, answered: func(text string) {
		reply, err := m.step.CodePage.Encode(text)
		if err != nil {
			reply = ebcdic.Bytes(text)
		}
		if m.mem.Store(key, area, reply[:min(len(reply), message.ReplyLength)]) != nil {
			t.force(t.failureOf(abend.New(0xE23, 0, "the area for a reply, at %s, has been freed", area)))
			return
		}
		t.postLater(ecb, 0, key)
	}})
	if err == nil && m.runs(nucleus.PCP) {
		return t.Wait(ecb)
	}
	return err
}

func (m *machine) ask(t *task, message Message, q *question) error {
	if len(m.questions) == maxQuestions {
		return abend.New(0xD23, 0, "the step already waits for %d replies", maxQuestions)
	}
	for taken := true; taken; {
		m.lastReplyID = (m.lastReplyID + 1) % maxQuestions
		taken = slices.ContainsFunc(m.questions, func(q *question) bool { return q.message.ReplyID == m.lastReplyID })
	}
	message.ReplyID, message.Time = m.lastReplyID, m.now()
	m.write(message)
	q.message, q.id, q.task, q.asked = message, m.messages, t, m.work()
	m.questions = append(m.questions, q)
	return nil
}

// takeReply answers the oldest question that the console can, and reports whether there was one.
func (m *machine) takeReply() bool {
	for _, q := range m.questions {
		if q.refused {
			continue
		}
		text, ok := m.step.Console.Reply(q.message)
		if q.refused = !ok; ok {
			m.questions = without(m.questions, q)
			q.answered(text)
			return true
		}
		if q.unanswered != nil {
			m.questions = without(m.questions, q)
			q.unanswered()
			return true
		}
	}
	return false
}

// answerOldQuestion serves a program that tests its ECB in a loop and never waits.
func (m *machine) answerOldQuestion() {
	if slices.ContainsFunc(m.questions, func(q *question) bool { return !q.refused && m.work()-q.asked > patience }) {
		m.takeReply()
	}
}

func (m *machine) withdrawQuestions(t *task) {
	m.questions = slices.DeleteFunc(m.questions, func(q *question) bool { return q.task == t })
}

func (m *machine) describeQuestion(ecb storage.Addr) string {
	for _, q := range m.questions {
		if q.ecb == ecb {
			return fmt.Sprintf(" (no reply was given to %q)", q.message.Text)
		}
	}
	return ""
}

// deleteMessages is DOM. Register 1 is an id or, by register 0, points at a list
// of them. A log cannot be unwritten, but a WTOR is withdrawn.
func (t *task) deleteMessages() error {
	const withReplies, isList, maxIDs = 4, 8, 60
	ids := []int{int(t.reg(1))}
	if t.negative(0) || t.gpr[0]&isList != 0 {
		list, err := t.parameters(t.reg(1), 4*maxIDs, 0x157)
		if err != nil {
			return err
		}
		for ids = nil; len(ids) < maxIDs && (ids == nil || list[4*len(ids)-4]&0x80 == 0); {
			ids = append(ids, int(addressAt(list, 4*len(ids))))
		}
	}
	if !t.negative(0) && t.gpr[0]&withReplies != 0 {
		t.m.questions = slices.DeleteFunc(t.m.questions, func(q *question) bool { return q.ecb != 0 && slices.Contains(ids, q.id) })
	}
	return nil
}
