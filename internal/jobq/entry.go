package jobq

// Entry names a queue entry by the header of its first logical track.
type Entry NN

// firstRecord holds the JCT of an input entry, or the summary of an output entry.
func (e Entry) firstRecord() NN { return NN(e) + 1 }

// takeTrack removes the first track from the free-track queue.
func (q *Queue) takeTrack() NN {
	m := &q.master
	nn := m.firstFree
	if nn == 0 && q.err == nil {
		q.err = ErrFull
	}
	h := q.header(nn)
	if h.firstTrack != 0 {
		q.damaged("free track %d belongs to entry %d", nn, h.firstTrack)
	}
	m.firstFree = h.nextTrack
	if m.freeTracks--; m.firstFree == 0 {
		m.lastFree = 0
	}
	return nn
}

// start begins an entry that is on no queue.
func (q *Queue) start(name string) Entry {
	nn := q.takeTrack()
	q.putHeader(nn, header{name: name, firstTrack: nn, tracks: 1})
	return Entry(nn)
}

// assign gives an entry one more record. A new track is chained in second
// place, so that the one being filled is found without a walk.
func (q *Queue) assign(e Entry) NN {
	h := q.header(NN(e))
	if h.used >= q.master.recordsPerLogical {
		nn := q.takeTrack()
		q.putHeader(nn, header{name: h.name, firstTrack: NN(e), nextTrack: h.nextTrack})
		h.nextTrack, h.used = nn, 0
		h.tracks++
	}
	h.used++
	q.putHeader(NN(e), h)
	if h.nextTrack != 0 {
		return h.nextTrack + NN(h.used)
	}
	return NN(e) + NN(h.used)
}

// Delete takes an entry off its queue and frees its tracks. They go to the
// front of the free-track queue, which keeps the tracks in use close together.
func (q *Queue) Delete(e Entry) error {
	q.dequeue(e)
	m := &q.master
	q.chain(NN(e), func(nn NN) NN {
		h := q.header(nn)
		if h.firstTrack != NN(e) {
			q.damaged("track %d is chained to entry %d, but is not part of it", nn, e)
		}
		q.putHeader(nn, header{nextTrack: m.firstFree})
		if m.firstFree == 0 {
			m.lastFree = nn
		}
		m.firstFree = nn
		m.freeTracks++
		return h.nextTrack
	})
	return q.err
}

// Enqueue puts an entry last among those of its priority in a queue, taking it
// off the queue that it is on.
func (q *Queue) Enqueue(e Entry, id ID, priority int) error {
	q.dequeue(e)
	priority = min(priority, MaxPriority)
	r, h := q.qcr(id), q.header(NN(e))
	h.queue, h.priority, h.enqueued = id, priority, true
	h.nextEntry = q.relink(&r, r.lastAbove(priority), NN(e))
	q.putHeader(NN(e), h)
	r.last[priority] = NN(e)
	r.entries++
	q.putQCR(id, r)
	return q.err
}

// relink makes next follow the entry before, or begin the queue if that is 0.
// It returns what followed until now.
func (q *Queue) relink(r *qcr, before, next NN) (old NN) {
	if before == 0 {
		old, r.first = r.first, next
		return old
	}
	h := q.header(before)
	old, h.nextEntry = h.nextEntry, next
	q.putHeader(before, h)
	return old
}

func (q *Queue) dequeue(e Entry) {
	h := q.header(NN(e))
	if !h.enqueued {
		return
	}
	if h.priority > MaxPriority {
		q.damaged("entry %d has priority %d", e, h.priority)
		return
	}
	r := q.qcr(h.queue)
	higher := r.lastAbove(h.priority + 1)
	before, found := higher, false
	q.chain(q.after(&r, higher), func(nn NN) NN {
		if found = nn == NN(e); found {
			return 0
		}
		before = nn
		return q.header(nn).nextEntry
	})
	if !found {
		q.damaged("entry %d is not on the %s queue", e, h.queue)
	}
	q.relink(&r, before, h.nextEntry)
	if r.last[h.priority] == NN(e) {
		if r.last[h.priority] = before; before == higher {
			r.last[h.priority] = 0
		}
	}
	r.entries--
	q.putQCR(h.queue, r)
	h.enqueued, h.nextEntry = false, 0
	q.putHeader(NN(e), h)
}

// after returns the entry that follows another, or the first if that is 0.
func (q *Queue) after(r *qcr, before NN) NN {
	if before == 0 {
		return r.first
	}
	return q.header(before).nextEntry
}

// Item is an entry as a queue lists it.
type Item struct {
	Entry    Entry
	Name     string
	Number   Number
	Queue    ID
	Class    string // of the job, or of the output
	Priority int
}

func (q *Queue) item(nn NN) (Item, header) {
	h := q.header(nn)
	it := Item{Entry: Entry(nn), Name: h.name, Queue: h.queue, Priority: h.priority}
	if h.queue.IsOutput() {
		var s Summary
		q.read(it.Entry.firstRecord(), &s)
		it.Number, it.Class = s.Number, h.queue.Class()
	} else {
		var j JCT
		q.read(it.Entry.firstRecord(), &j)
		it.Number, it.Class = j.Number, j.Queue.Class()
	}
	return it, h
}

// Item describes one entry that is on a queue.
func (q *Queue) Item(e Entry) (Item, error) {
	it, _ := q.item(NN(e))
	return it, q.err
}

// Items lists the entries of the queues, each in the order of selection.
func (q *Queue) Items(ids ...ID) ([]Item, error) {
	var items []Item
	for _, id := range ids {
		q.chain(q.qcr(id).first, func(nn NN) NN {
			it, h := q.item(nn)
			if h.queue != id || !h.enqueued {
				q.damaged("entry %d is chained to the %s queue, but is not part of it", nn, id)
			}
			items = append(items, it)
			return h.nextEntry
		})
	}
	return items, q.err
}

// First returns the entry that is selected next from a queue, or 0.
func (q *Queue) First(id ID) (Entry, error) { return Entry(q.qcr(id).first), q.err }

// Length returns the number of entries in a queue.
func (q *Queue) Length(id ID) int { return q.qcr(id).entries }

// IsHeld reports whether the operator has stopped selection from a queue.
func (q *Queue) IsHeld(id ID) bool { return q.qcr(id).held }

// SetHeld stops or allows selection from a queue.
func (q *Queue) SetHeld(id ID, held bool) error {
	r := q.qcr(id)
	r.held = held
	q.putQCR(id, r)
	return q.err
}

// InputQueues returns the queues of the job classes.
func InputQueues() []ID { return ids(firstInput, len(JobClasses)) }

// OutputQueues returns the queues of the output classes.
func OutputQueues() []ID { return ids(firstOutput, len(OutputClasses)) }

func ids(first ID, count int) []ID {
	list := make([]ID, count)
	for i := range list {
		list[i] = first + ID(i)
	}
	return list
}
