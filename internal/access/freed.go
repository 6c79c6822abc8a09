package access

import (
	"bytes"
	"maps"
	"slices"

	"os360/internal/block"
	"os360/internal/guest"
	"os360/internal/storage"
)

// A program may free a DCB, or an area that goes with it, while the data set is
// open, and the supervisor may then give that storage a system key. This file
// keeps later stores out of it.

// A dcbView is where a DCB's fields are kept. They are written at every request
// without a check of the key, so the view must move before the key changes.
type dcbView struct {
	at       storage.Addr
	dcb      *block.DCB        // only the fields of its form may be touched
	fields   *block.IndexedDCB // the same bytes, for ISAM
	detached bool              // they are a copy, and no longer guest storage
}

// Vacate says that n bytes of freed storage are about to get a system key. The
// DCBs that are open there go on as copies, so their output is still written.
func (s *Step) Vacate(addr storage.Addr, n int) {
	for _, d := range slices.AppendSeq(slices.Clone(s.opening), maps.Values(s.dcbs)) {
		if start := d.at.Add(d.form.start); int(start) < int(addr)+n && int(addr) < int(start)+d.form.end-d.form.start {
			d.detach()
		}
	}
}

// detach moves the view to a copy of the DCB.
func (d *openDCB) detach() {
	if !d.detached {
		private := bytes.Clone(d.caller.Storage().Bytes(d.at, len(block.IndexedDCB{})))
		d.dcb, d.fields, d.detached = (*block.DCB)(private), (*block.IndexedDCB)(private), true
	}
}

// extendTo takes the device's fields, from that offset on, into the DCB's form,
// if they are the caller's own.
func (d *openDCB) extendTo(offset int) error {
	if d.detached {
		return nil
	}
	if _, err := d.caller.Modify(d.at.Add(offset), dcbDevice-offset); err != nil {
		return err
	}
	d.form.start = min(d.form.start, offset)
	return nil
}

// ownOrCopy returns n bytes to write in: storage itself if t may store there, or else a copy.
func ownOrCopy(t guest.Task, at storage.Addr, n int) []byte {
	if own, err := t.Modify(at, n); err == nil {
		return own
	}
	return bytes.Clone(t.Storage().Bytes(at, n))
}

// storeIfOwn stores data unless t may not. That is no error, since the program has given the area up.
func storeIfOwn(t guest.Task, at storage.Addr, data []byte) { _ = t.Store(at, data) }
