package supervisor

import (
	"os360/internal/abend"
	"os360/internal/storage"
)

// An eventTable lists, in order, the ECBs that have been posted since EVENTS named them.
type eventTable struct {
	addr   storage.Addr
	owner  *task
	key    storage.Key // of its maker
	room   int
	posted []storage.Addr
	waiter *rb
	// named holds the ECBs that EVENTS has marked and nobody has posted.
	named map[storage.Addr]bool
}

const (
	eventHeaderSize = 40
	maxEvents       = 32767
)

func (e *eventTable) size() int { return eventHeaderSize + 4*e.room }

func (e *eventTable) firstEntry() storage.Addr { return e.addr + eventHeaderSize }

// defineEventTable creates a table with as many entries as register 0 says, if
// that is negative, and otherwise deletes the table in register 1.
func (t *task) defineEventTable() error {
	m := t.m
	if !t.negative(0) {
		table, err := t.eventTable(0x47A)
		if err == nil {
			m.freeEventTable(table)
		}
		return err
	}
	table := &eventTable{owner: t, key: t.psw.Key, room: int(t.reg(0)), named: map[storage.Addr]bool{}}
	if table.room < 1 || table.room > maxEvents {
		return abend.New(0x17A, 0, "an events table has from 1 to %d entries, not %d", maxEvents, table.room)
	}
	var ok bool
	if table.addr, _, ok = m.newBlock(table.size()); !ok {
		return m.noStorage(svcRegisterStorage, table.size())
	}
	m.mem.SetWord(table.addr+4, uint32(t.addr))
	m.eventTables[table.addr] = table
	t.gpr[1] = uint32(table.addr)
	return nil
}

func (t *task) eventTable(code uint16) (*eventTable, error) {
	table := t.m.eventTables[t.reg(1)]
	if table == nil || table.owner != t || t.psw.Key != 0 && t.psw.Key != table.key {
		return nil, abend.New(code, 0, "the task has no events table at %s", t.reg(1))
	}
	return table, nil
}

func (m *machine) freeEventTable(table *eventTable) {
	for ecb := range table.named {
		if m.mem.Word(ecb) == ecbWaiting|uint32(table.addr)|ecbInTable && m.mem.KeyAt(ecb).Allows(table.key, storage.StoreAccess) {
			m.mem.SetWord(ecb, 0)
		}
	}
	delete(m.eventTables, table.addr)
	m.freeBlock(table.addr, table.size())
}

func (m *machine) freeEventTables(owner *task) {
	for _, table := range m.eventTables {
		if table.owner == owner {
			m.freeEventTable(table)
		}
	}
}

// events is SVC 125. Register 1 is the table. Register 0 has flags, and an ECB to
// be added or else the last entry that the program has dealt with.
func (t *task) events() error {
	const wait, noWait, addECB = 0x80, 0x40, 0x20
	table, err := t.eventTable(0x17D)
	if err != nil {
		return err
	}
	flags, addr := t.gpr[0]>>24, t.reg(0)
	if flags&(wait|noWait) == wait|noWait {
		return abend.New(0x77D, 0, "EVENTS has the flags of both WAIT=YES and WAIT=NO")
	}
	if flags&addECB != 0 {
		err = t.addEvent(table, addr)
	} else if addr != 0 {
		err = t.dropEvents(table, addr)
	}
	if err != nil || flags&(wait|noWait) == 0 {
		return err
	}
	t.gpr[1] = uint32(table.firstEntry())
	switch {
	case len(table.posted) > 0:
	case flags&wait == 0:
		t.gpr[1] = 0
	default:
		table.waiter = t.top()
		table.waiter.wait("an event of its table")
	}
	return nil
}

func (t *task) eventsBranch() error {
	err := t.events()
	if err == nil && t.top().waits > 0 {
		first := t.gpr[1]
		t.resumeFromBlocks()
		t.gpr[1] = first
	}
	return err
}

func (t *task) addEvent(table *eventTable, ecb storage.Addr) error {
	if err := t.checkECB(ecb, t.psw.Key, 0x57D); err != nil {
		return err
	}
	switch word := t.m.mem.Word(ecb); {
	case word&ecbComplete != 0 && len(table.posted) == table.room:
		return abend.New(0x87D, 0, "the events table is full")
	case word&ecbComplete != 0:
		t.m.noteEvent(table, ecb)
	case word&ecbWaiting != 0:
		return abend.New(0x67D, 0, "the ECB at %s is already being waited on", t.m.locate(ecb))
	default:
		t.m.mem.SetWord(ecb, ecbWaiting|uint32(table.addr)|ecbInTable)
		table.named[ecb] = true
	}
	return nil
}

func (t *task) dropEvents(table *eventTable, last storage.Addr) error {
	n := (int(last)-int(table.firstEntry()))/4 + 1
	if last%4 != 0 || n < 1 || n > len(table.posted) {
		return abend.New(0x47D, 0, "LAST is %s, which is no completed entry of the table", last)
	}
	table.posted = table.posted[n:]
	t.m.writeEvents(table, 0)
	return nil
}

// tableOf returns the table that a waiting ECB points at, or nil. A program may mark
// an ECB itself, but not for a table of the system's if any program could have done so.
func (m *machine) tableOf(ecb, addr storage.Addr) *eventTable {
	table := m.eventTables[addr]
	if table != nil && !table.named[ecb] && table.key < userKey && m.mem.KeyAt(ecb).Key() >= userKey {
		return nil
	}
	return table
}

// noteEvent adds a posted ECB to a table.
func (m *machine) noteEvent(table *eventTable, ecb storage.Addr) {
	delete(table.named, ecb)
	if owner := table.owner; len(table.posted) == table.room {
		owner.force(owner.failureOf(abend.New(0x502, 0, "an ECB was posted while its events table was full")))
		return
	}
	table.posted = append(table.posted, ecb)
	m.writeEvents(table, max(len(table.posted)-2, 0))
	if table.waiter != nil {
		table.waiter.release()
		table.waiter = nil
	}
}

// writeEvents stores the entries from the given one on, with the top bit on in the last.
func (m *machine) writeEvents(table *eventTable, from int) {
	for i := from; i < len(table.posted); i++ {
		entry := uint32(table.posted[i])
		if i == len(table.posted)-1 {
			entry |= 1 << 31
		}
		m.mem.SetWord(table.firstEntry().Add(4*i), entry)
	}
}
