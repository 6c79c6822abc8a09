package jobq

// NN numbers the records of the logical track area, headers included, from 1.
// Zero ends a chain.
type NN int

// place is a physical record: its track in the data set, and its index there.
type place struct{ track, index int }

// master is the master queue control record.
type master struct {
	cylinder, head, record int
	firstFree, lastFree    NN
	tracks, freeTracks     int
	terminationTracks      int
	initiatorTracks        int
	firstPlainTrack        int // the first physical track without QCRs
	qcrsPerTrack           int
	recordsPerTrack        int
	recordsPerLogical      int
	tracksPerInitiator     int
	qcrsOnMixed            int // QCRs on the track that also has records
	firstPlainNN           NN
}

func (m *master) layout(c *codec) {
	c.number("QMHDA CC", 3, 2, &m.cylinder)
	c.number("QMHDA HH", 5, 2, &m.head)
	c.number("QMHDA R", 7, 1, &m.record)
	c.nn("QMFLTM first free track", 9, &m.firstFree)
	c.number("QMTLNM logical tracks", 12, 2, &m.tracks)
	c.number("QMNOTM free tracks", 14, 2, &m.freeTracks)
	c.number("QMHKT kept for termination", 16, 2, &m.terminationTracks)
	c.number("QMTBT kept for initiators", 18, 2, &m.initiatorTracks)
	c.nn("QMTIDM last free track", 20, &m.lastFree)
	c.number("QMKTT first track without QCRs", 22, 2, &m.firstPlainTrack)
	c.number("QMHPT QCRs a physical track", 24, 2, &m.qcrsPerTrack)
	c.number("QMRPT records a physical track", 26, 2, &m.recordsPerTrack)
	c.number("QMLPT records a logical track", 28, 2, &m.recordsPerLogical)
	c.number("QMTRS tracks an initiator", 30, 2, &m.tracksPerInitiator)
	c.number("QMNHM QCRs on the mixed track", 32, 2, &m.qcrsOnMixed)
	c.nn("QMFQR first record after it", 34, &m.firstPlainNN)
}

// stride is the distance from one logical track header to the next.
func (m *master) stride() NN { return NN(m.recordsPerLogical + 1) }

func (m *master) lastNN() int { return m.tracks * int(m.stride()) }

func (m *master) tracksFor(records int) int {
	return (records + m.recordsPerLogical - 1) / m.recordsPerLogical
}

func (m *master) placeOfQCR(n int) place {
	return place{n / m.qcrsPerTrack, n % m.qcrsPerTrack}
}

func (m *master) place(nn NN) place {
	if nn < m.firstPlainNN {
		return place{m.firstPlainTrack - 1, m.qcrsOnMixed + int(nn) - 1}
	}
	n := int(nn - m.firstPlainNN)
	return place{m.firstPlainTrack + n/m.recordsPerTrack, n % m.recordsPerTrack}
}

// nnAt is the inverse of place. It gives -1 for a place among the QCRs.
func (m *master) nnAt(p place) NN {
	switch {
	case p.track >= m.firstPlainTrack:
		return m.firstPlainNN + NN((p.track-m.firstPlainTrack)*m.recordsPerTrack+p.index)
	case p.track == m.firstPlainTrack-1 && m.qcrsOnMixed > 0 && p.index >= m.qcrsOnMixed:
		return NN(p.index - m.qcrsOnMixed + 1)
	}
	return -1
}

// header is a logical track header (LTH). Only the first of an entry has more
// than its name, firstTrack and nextTrack.
type header struct {
	name       string
	firstTrack NN
	used       int // records assigned in the entry's last track
	nextTrack  NN
	tracks     int
	queue      int
	canceled   bool
	enqueued   bool
	priority   int
	nextEntry  NN
}

func (h *header) layout(c *codec) {
	c.text("QMNAM job name", 0, 8, &h.name)
	c.nn("QMFLT first track", 9, &h.firstTrack)
	c.number("QMTST records used", 11, 1, &h.used)
	c.nn("QMTLN next track", 12, &h.nextTrack)
	c.number("QMNOT tracks", 14, 1, &h.tracks)
	c.number("QMTPY queue", 15, 1, &h.queue)
	c.flag("QMSTA canceled", 16, 0x01, &h.canceled)
	c.flag("QMSTA enqueued", 16, 0x04, &h.enqueued)
	c.number("QMPRI priority", 17, 1, &h.priority)
	c.nn("QMLNK next entry", 18, &h.nextEntry)
}
