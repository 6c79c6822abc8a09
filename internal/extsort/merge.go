package extsort

import (
	"bytes"
	"cmp"
	"container/heap"
	"io"

	"os360/internal/record"
)

// Merge joins runs of items that are each in order. Of equal keys, that of the
// earlier run comes first.
func Merge(keyLength int, runs []record.Reader) record.Reader {
	if len(runs) == 1 {
		return runs[0]
	}
	return &merger{keyLength: keyLength, unread: runs}
}

// A merger is a heap of the runs' next items.
type merger struct {
	keyLength int
	unread    []record.Reader
	heads     []*head
}

type head struct {
	item  []byte
	run   record.Reader
	place int
}

func (m *merger) Read() (item []byte, err error) {
	if m.unread != nil {
		err = m.start()
	} else if len(m.heads) > 0 {
		err = m.advance()
	}
	if err == nil && len(m.heads) == 0 {
		err = io.EOF
	}
	if err != nil {
		return nil, err
	}
	return m.heads[0].item, nil
}

func (m *merger) start() error {
	for place, run := range m.unread {
		if item, err := run.Read(); err == nil {
			heap.Push(m, &head{item, run, place})
		} else if err != io.EOF {
			return err
		}
	}
	m.unread = nil
	return nil
}

// advance replaces the item that was returned last.
func (m *merger) advance() error {
	switch item, err := m.heads[0].run.Read(); err {
	case nil:
		m.heads[0].item = item
		heap.Fix(m, 0)
	case io.EOF:
		heap.Pop(m)
	default:
		return err
	}
	return nil
}

func (m *merger) Len() int      { return len(m.heads) }
func (m *merger) Swap(i, j int) { m.heads[i], m.heads[j] = m.heads[j], m.heads[i] }
func (m *merger) Push(h any)    { m.heads = append(m.heads, h.(*head)) }

func (m *merger) Less(i, j int) bool {
	a, b := m.heads[i], m.heads[j]
	return cmp.Or(bytes.Compare(a.item[:m.keyLength], b.item[:m.keyLength]), a.place-b.place) < 0
}

func (m *merger) Pop() any {
	last := m.heads[len(m.heads)-1]
	m.heads = m.heads[:len(m.heads)-1]
	return last
}
