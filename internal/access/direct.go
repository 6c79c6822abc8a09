package access

import (
	"cmp"
	"slices"
	"sort"

	"os360/internal/block"
	"os360/internal/ckd"
	"os360/internal/dasd"
	"os360/internal/guest"
	"os360/internal/member"
	"os360/internal/record"
	"os360/internal/storage"
)

// direct is BDAM. Its relative tracks run on from one volume to the next.
type direct struct {
	*openDCB
	parts []*disk
	iobs  iobRing
	// starts has an entry for each track of a data set with track overflow, and one
	// for its end, once a block is asked for by number.
	starts []trackStart
	// starved are the READs that wait for a dynamic buffer.
	starved []storage.Addr
	// held has the READs that wait for each block under exclusive control.
	held    map[spot][]storage.Addr
	dynamic map[storage.Addr]storage.Addr // the buffer that holds each area
}

// A spot is a record of a direct data set: its relative track, over all volumes, and its number.
type spot struct {
	track  int
	record uint8
}

// An exception is the second and third bytes of a DECB's ECB.
type exception uint16

const (
	recordNotFound exception = 0x8000
	lengthCheck    exception = 0x4000
	spaceNotFound  exception = 0x2000
	invalidRequest exception = 0x1000
	ioFailure      exception = 0x0800
	endOfFile      exception = 0x0400
	notExclusive   exception = 0x0100

	writeToInput  = invalidRequest | 0x40
	noSearchLimit = invalidRequest | 0x20
	outsideLimits = invalidRequest | 0x10
	writeToR0     = invalidRequest | 0x08
	noKey         = invalidRequest | 0x04
	notInMacros   = invalidRequest | 0x02
	keyOfDummy    = invalidRequest | 0x01
)

func (e exception) Error() string { return e.explain().Cause }

func (e exception) explain() *IOError {
	description, cause := "INVALID REQUEST", "the request is not valid"
	switch e {
	case recordNotFound:
		description, cause = "RECORD NOT FND", "the block is not found"
	case lengthCheck:
		description, cause = "WRNG.LEN.RECORD", "the block's length is not the one asked for"
	case spaceNotFound:
		description, cause = "SPACE NOT FOUND", "there is no room to add the block"
	case ioFailure:
		description, cause = "DATA CHECK", "the block cannot be read or written"
	case endOfFile:
		description, cause = "END OF FILE", "the block is an end-of-file record"
	case notExclusive:
		cause = "the block was not read with exclusive control"
	case writeToInput:
		cause = "WRITE is not allowed on a data set open for INPUT"
	case noSearchLimit:
		cause = "an extended search needs LIMCT"
	case outsideLimits:
		cause = "the block lies outside the data set"
	case noKey:
		cause = "a search by key needs KEYLEN and a key"
	case keyOfDummy:
		cause = "a key that begins with X'FF' marks a dummy record"
	}
	return &IOError{Description: description, Cause: cause}
}

const (
	directDECBSize = 28
	dummyKey       = 0xFF
	// directIOBs is how many requests keep their status apart.
	directIOBs = 4
)

func newDirect(d *openDCB) (method, error) {
	x := &direct{openDCB: d, held: map[spot][]storage.Addr{}, dynamic: map[storage.Addr]storage.Addr{}}
	on, ok := d.device.(*disk)
	if !ok {
		return x, nil
	}
	x.parts = []*disk{on}
	for volume := d.volume + 1; volume < len(d.serials()) && on.staged == nil && on.set.Label().Indicators()&dasd.LastVolume == 0; volume++ {
		part := &file{request: d.file.request, step: d.step, exits: noExits{}, dds: d.dds, dd: d.dd, jfcb: d.jfcb, volume: volume}
		if err := part.mountDisk(failNoDataSet); err != nil {
			return nil, err
		}
		on = part.device.(*disk)
		x.parts = append(x.parts, on)
	}
	return x, nil
}

func (x *direct) begin(t guest.Task) error {
	s := x.step
	routine, err := s.stub(&s.stubs.direct, "BDAM READ or WRITE", onDECB(s, "READ or WRITE", (*direct).request))
	if err != nil {
		return err
	}
	check, err := s.stub(&s.stubs.directCheck, "BDAM CHECK", onDECB(s, "CHECK", (*direct).check))
	if err != nil {
		return err
	}
	x.dcb.Routine().Set(routine)
	x.dcb.Check().Set(check)
	capacity := x.tracks()
	if x.dcb.Options().Has(block.OptionRelative) {
		capacity *= x.perTrack()
	}
	x.dcb.Capacity().Set(capacity)
	if err := x.recordOptions(); err != nil {
		return err
	}
	if _, has := x.pool(); !has && (x.macros.Has(block.MacroDynamic) || x.dcb.BufferCount().Get() > 0) {
		if err := x.needPool(t, defaultBuffers, x.BlockSize+x.keyLength); err != nil {
			return err
		}
	}
	return firstError(x.deb.build(x.openDCB), x.iobs.begin(x.openDCB, t, directIOBs))
}

// recordOptions gives a label without OPTCD that of the first update, for later programs to inherit.
func (x *direct) recordOptions() error {
	if len(x.parts) == 0 || x.mode != update || x.parts[0].set.Label().Options() != 0 || *x.jfcb.Options() == 0 {
		return nil
	}
	return x.parts[0].set.UpdateLabel(func(label *dasd.Format1) { label.SetOptions(byte(*x.jfcb.Options())) })
}

// flush takes the trailer label exit: that for output if OPEN said OUTPUT and the list has one.
func (x *direct) flush(how ending) error {
	if len(x.parts) == 0 || how != closed {
		return nil
	}
	if _, listed, _ := x.findExit(exitOutputTrailer); listed && mode(x.option&modeOption).creates() {
		return x.parts[0].writeUserLabels(trailerLabels, false)
	}
	return x.parts[0].readUserLabels(trailerLabels, true)
}

// end frees a pool for dynamic buffering, which the program never sees.
func (x *direct) end(t guest.Task) error {
	if x.macros.Has(block.MacroDynamic) && !isRoutine(x.before.BufferPool().Get()) {
		if err := x.freePool(t); err != nil {
			return err
		}
	}
	return x.iobs.end(t)
}

func (x *direct) tracks() (n int) {
	for _, part := range x.parts {
		n += part.set.Tracks()
	}
	return n
}

// perTrack is the number of fixed-length blocks on a track.
func (x *direct) perTrack() int {
	if len(x.parts) == 0 {
		return 1
	}
	set := x.parts[0].set
	keyLength, _ := set.Label().Key()
	return max(set.Volume().Device.RecordsPerTrack(cmp.Or(x.keyLength, keyLength), x.BlockSize), 1)
}

// place returns the volume of a spot, and its TTR there.
func (x *direct) place(at spot) (*disk, dasd.TTR, error) {
	for _, part := range x.parts {
		if at.track < part.set.Tracks() {
			return part, dasd.MakeTTR(at.track, at.record), nil
		}
		at.track -= part.set.Tracks()
	}
	return nil, 0, outsideLimits
}

func (x *direct) readTrack(number int) (*ckd.Track, error) {
	part, ttr, err := x.place(spot{track: number})
	if err != nil {
		return nil, err
	}
	number, _ = dasd.SplitTTR(ttr)
	return part.set.ReadTrack(number)
}

// A trackStart is the first block that begins on a track or after it: its number
// in the data set, and the record that it would be there.
type trackStart struct {
	block  int32
	record uint8
}

// trackStarts numbers the blocks of a data set with track overflow.
func (x *direct) trackStarts() []trackStart {
	if x.starts != nil {
		return x.starts
	}
	blocks, continued, ended := int32(0), false, false
	for number := 0; number < x.tracks() && !ended; number++ {
		x.starts = append(x.starts, trackStart{blocks, uint8(1 + btoi(continued))})
		track, err := x.readTrack(number)
		for i := 1; err == nil && i <= track.Last() && !ended; i++ {
			r := track.Record(i)
			if ended = len(r.Data) == 0; !ended && !continued {
				blocks++
			}
			continued = r.Overflow
		}
	}
	x.starts = append(x.starts, trackStart{block: blocks})
	return x.starts
}

// overflowSpot finds such a block by its number.
func (x *direct) overflowSpot(n int) (spot, error) {
	starts := x.trackStarts()
	next := sort.Search(len(starts), func(i int) bool { return int(starts[i].block) > n })
	if next == len(starts) {
		return spot{}, outsideLimits
	}
	start := starts[next-1]
	return spot{next - 1, start.record + uint8(n-int(start.block))}, nil
}

// referenceSize is the length of a block reference in the DCB's way of addressing.
func (x *direct) referenceSize() int {
	if x.dcb.Options().Has(block.OptionActual) {
		return len(block.FullAddress{})
	}
	return member.TTRSize
}

// resolve reads a block reference.
func (x *direct) resolve(reference []byte) (at spot, err error) {
	switch options := x.dcb.Options(); {
	case len(reference) == len(block.FullAddress{}):
		part, ttr, ok := x.relative((*block.FullAddress)(reference))
		if !ok {
			return at, outsideLimits
		}
		at.track, at.record = dasd.SplitTTR(ttr)
		for _, before := range x.parts[:slices.Index(x.parts, part)] {
			at.track += before.set.Tracks()
		}
	case options.Has(block.OptionRelative) && x.Format.Has(record.TrackOverflow):
		return x.overflowSpot((*block.Triple)(reference).Get())
	case options.Has(block.OptionRelative):
		n := (*block.Triple)(reference).Get()
		at = spot{n / x.perTrack(), uint8(n%x.perTrack() + 1)}
	default:
		at.track, at.record = dasd.SplitTTR(member.GetTTR(reference))
	}
	_, _, err = x.place(at)
	return at, err
}

// feedback is the inverse of resolve. Without OPTCD=F it is always an actual address.
func (x *direct) feedback(at spot) []byte {
	var n block.Triple
	switch options := x.dcb.Options(); {
	case options.Has(block.OptionActual) || !options.Has(block.OptionFeedback):
		part, ttr, _ := x.place(at)
		address := x.fullAddress(part, ttr)
		return address[:]
	case options.Has(block.OptionRelative) && x.Format.Has(record.TrackOverflow):
		start := x.trackStarts()[min(at.track, len(x.trackStarts())-1)]
		n.Set(int(start.block) + int(at.record) - int(start.record))
	case options.Has(block.OptionRelative):
		n.Set(at.track*x.perTrack() + int(at.record) - 1)
	default:
		n.Set(int(dasd.MakeTTR(at.track, at.record)))
	}
	return n[:]
}

// feedbackSize is the length of what feedback returns.
func (x *direct) feedbackSize() int {
	if !x.dcb.Options().Has(block.OptionFeedback) {
		return len(block.FullAddress{})
	}
	return x.referenceSize()
}

// search offers each track within the search limit to try, until that finds a record.
func (x *direct) search(from spot, missing exception, try func(number int, track *ckd.Track) (uint8, bool)) (spot, error) {
	limit := 1
	if x.dcb.Options().Has(block.OptionExtended) {
		if limit = x.dcb.SearchLimit().Get(); limit == 0 {
			return from, noSearchLimit
		}
		if x.dcb.Options().Has(block.OptionRelative) {
			limit = (max(int(from.record), 1) - 1 + limit + x.perTrack() - 1) / x.perTrack()
		}
	}
	for i, tracks := 0, x.tracks(); i < min(limit, tracks); i++ {
		number := (from.track + i) % tracks
		track, err := x.readTrack(number)
		if err != nil {
			return from, err
		}
		if r, found := try(number, track); found {
			return spot{number, r}, nil
		}
	}
	return from, missing
}

// searchKeys finds the first record whose key matches.
func (x *direct) searchKeys(from spot, missing exception, matches func(key []byte) bool) (spot, error) {
	return x.search(from, missing, func(_ int, track *ckd.Track) (uint8, bool) {
		for i := 1; i <= track.Last(); i++ {
			if r := track.Record(i); len(r.Key) > 0 && matches(r.Key) {
				return r.ID.Record, true
			}
		}
		return 0, false
	})
}

// releaseExclusive is RELEX. Register 0 points at the block reference.
func (s *Step) releaseExclusive(t guest.Task) error {
	return onDCB(s, "RELEX", func(x *direct, t guest.Task) error {
		reference, err := t.Fetch(addressIn(t, 0), x.feedbackSize())
		if err != nil {
			return err
		}
		at, err := x.resolve(reference)
		if err != nil {
			return returnCode(t, 8)
		}
		if _, held := x.held[at]; !held {
			return returnCode(t, 4)
		}
		return firstError(x.release(t, at), returnCode(t, 0))
	})(t)
}

// release passes exclusive control of a block to the next READ that waits for it.
func (x *direct) release(t guest.Task, at spot) error {
	waiting := x.held[at]
	delete(x.held, at)
	return x.resume(t, waiting)
}

// A dynamicMethod has buffers that READ takes from a pool.
type dynamicMethod interface {
	method
	freeBuffer(t guest.Task, area storage.Addr) error
}

// freeDynamicBuffer is FREEDBUF. Register 0 points at the DECB.
func (s *Step) freeDynamicBuffer(t guest.Task) error {
	return onDCB(s, "FREEDBUF", func(x dynamicMethod, t guest.Task) error {
		decb, err := viewDECB(t, addressIn(t, 0), basicDECBSize)
		if err != nil {
			return err
		}
		return x.freeBuffer(t, decb.Area().Get())
	})(t)
}

// freeBuffer gives back the dynamic buffer that holds an area.
func (x *direct) freeBuffer(t guest.Task, area storage.Addr) error {
	buffer, ok := x.dynamic[area]
	if !ok {
		return nil
	}
	delete(x.dynamic, area)
	if err := x.giveBuffer(t, buffer); err != nil || len(x.starved) == 0 {
		return err
	}
	starved := x.starved
	x.starved = nil
	return x.resume(t, starved)
}

// resume makes again the READs that have waited.
func (x *direct) resume(t guest.Task, waiting []storage.Addr) error {
	for _, decb := range waiting {
		if err := x.perform(t, decb); err != nil {
			return err
		}
	}
	return nil
}
