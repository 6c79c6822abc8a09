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
	unfinished  int // the id of a multiple-line message that more may be added to
	questions   []*question
	lastReplyID int

	messageExit       *entryName // IEECVXIT
	messageExitSought bool
	inMessageExit     bool

	commandsGiven int // to the program
	commandsTaken int // from it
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
	maxTitleText    = 34
	maxReply        = 119
	maxLines        = 10 // of one WTO, unless the caller is authorized
	maxQuestions    = 100
	// maxMessages stops a program that writes in a loop before the job's log fills the host.
	maxMessages = 1_000_000
	// patience is the work after which a WTOR is answered although a task is still running.
	patience = 10 * time.Second
)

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
	m := t.m
	message, list, next, err := t.readMessage(t.reg(1))
	if err != nil {
		return err
	}
	if t.psw.Problem {
		message.flags &^= wtoNoHardcopy
	}
	message.route(m.config.Consoles)
	id := m.messages + 1
	switch {
	case message.flags&wtoMultiLine != 0 && message.ReplyLength == 0:
		id, err = t.writeLines(message, next)
	case message.flags&wtoHasType != 0 && message.ReplyLength == 0:
		m.write(message)
	default:
		err = t.writeRouted(message, list)
		id = max(id, m.messages) // the exit may have written some of its own
	}
	if err != nil {
		return err
	}
	t.gpr[1] = uint32(id)
	return t.returns(0)
}

// readMessage also returns the two words before the text of a WTOR, and the address after the codes.
func (t *task) readMessage(at storage.Addr) (message Message, list []byte, next storage.Addr, err error) {
	most := maxMessageText
	if list, err = t.parameters(at, 1, 0xD23); err == nil && list[0] > 0 {
		message.ReplyLength = int(list[0])
		list, err = t.parameters(at, 8, 0xD23)
		at, most = at.Add(8), maxQuestionText
	}
	if err != nil {
		return message, nil, 0, err
	}
	var flags uint16
	message.Text, flags, next, err = t.messageText(at, most)
	half := func() (value uint16) {
		var bytes []byte
		if err == nil {
			bytes, err = t.parameters(next, 2, 0xD23)
		}
		if next = next.Add(2); err == nil {
			value = binary.BigEndian.Uint16(bytes)
		}
		return value
	}
	if message.flags = wtoFlags(flags); message.flags&wtoHasCodes != 0 {
		message.Descriptors = DescriptorCodes(half())
		message.Routing = nucleus.RoutingCodes(half())
	}
	if message.flags&wtoHasType != 0 {
		message.types = half()
	}
	return message, slices.Clone(list), next, err
}

// writeLines goes on from a first line with its type, an area, the number of lines
// and the rest. An authorized caller adds to a message by its id in the first three
// bytes of register 0.
func (t *task) writeLines(message Message, at storage.Addr) (id int, err error) {
	const titleLine, endLine = 0x8000, 0x1000
	m := t.m
	head, err := t.parameters(at, 4, 0xD23)
	if err != nil {
		return 0, err
	}
	id, kind, count := m.messages+1, binary.BigEndian.Uint16(head), int(head[3])
	if !t.Authorized() {
		count = min(count, maxLines)
	} else if m.unfinished != 0 && int(t.gpr[0]>>8) == m.unfinished {
		id = m.unfinished
	}
	at = at.Add(4)
	for line := 1; ; line++ {
		most := maxLineText
		if kind&titleLine != 0 {
			most = maxTitleText
		}
		if message.Text = strings.TrimRight(fmt.Sprintf("%.*s", most, message.Text), " "); message.Text != "" {
			m.write(message)
		}
		if m.unfinished = id; kind&endLine != 0 {
			m.unfinished = 0
		}
		if line >= count || kind&endLine != 0 {
			return id, nil
		}
		if message.Text, kind, at, err = t.messageText(at, maxLineText); err != nil {
			return 0, err
		}
	}
}

func (t *task) writeRouted(message Message, list []byte) error {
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
		m.messageExit, err = t.messageExitRoutine()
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
		message.Routing = routeInformation
	}
	binary.BigEndian.PutUint16(area[routingOffset:], uint16(message.Routing))
	binary.BigEndian.PutUint16(area[descriptorsOffset:], uint16(message.Descriptors))
	m.inMessageExit = true
	_, err = t.callSystemExit(m.messageExit, 0, uint32(addr))
	m.inMessageExit = false
	message.Routing = nucleus.RoutingCodes(binary.BigEndian.Uint16(area[routingOffset:]))
	message.Descriptors = DescriptorCodes(binary.BigEndian.Uint16(area[descriptorsOffset:]))
	return message.Routing == 0, err
}

func (t *task) writeQuestion(message Message, list []byte) error {
	m, key := t.m, t.psw.Key
	area, ecb := addressAt(list, 0), addressAt(list, 4)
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
		if m.mem.Store(key, area, reply[:min(len(reply), message.ReplyLength, maxReply)]) != nil {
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
		ids = nil
		for last := false; !last && len(ids) < maxIDs; {
			word, err := t.parameters(t.reg(1).Add(4*len(ids)), 4, 0x157)
			if err != nil {
				return err
			}
			ids, last = append(ids, int(addressAt(word, 0))), word[0]&0x80 != 0
		}
	}
	if !t.negative(0) && t.gpr[0]&withReplies != 0 {
		t.m.questions = slices.DeleteFunc(t.m.questions, func(q *question) bool { return q.ecb != 0 && slices.Contains(ids, q.id) })
	}
	return nil
}
