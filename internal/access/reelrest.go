package access

import (
	"os360/internal/block"
	"os360/internal/tape"
)

// A rest is where CLOSE has left a tape: just before the labels or the data of a
// data set. The next OPEN goes on from there. The zero rest is the load point.
type rest struct {
	at       tape.Position
	sequence int // of that data set on the tape
	reel     reelIdentity
}

// A reelIdentity tells whether a rest still holds.
type reelIdentity struct {
	path   string // of a host's tape
	size   int64
	labels block.Byte
}

func (r *reel) identity() reelIdentity {
	id := reelIdentity{size: r.drive.Size(), labels: *r.f.jfcb.LabelType()}
	if r.f.dd.Medium == Host {
		id.path = r.f.dd.Host.Path
	}
	return id
}

// resume goes to where the tape was left, if that is on the way. It returns the
// number of data sets that are still to be passed.
func (r *reel) resume() int {
	left := r.f.unit.rest
	r.f.unit.rest = rest{}
	if left.sequence == 0 || left.sequence > r.sequence || left.reel != r.identity() {
		return r.sequence - 1
	}
	r.drive.MoveTo(left.at)
	return r.sequence - left.sequence
}

// dispose applies the positioning option, or without one what DISP implies.
func (r *reel) dispose() {
	f, option := r.f, r.f.positioning
	if option == 0 && f.dd.Passed {
		option = leaveOption
	}
	after := (option == leaveOption) != (f.mode == backward)
	switch {
	case option != leaveOption && option != rereadOption, f.channel, after && !r.passTrailer():
		r.showCounts(0, 0)
		return
	case !after:
		r.drive.MoveTo(r.labelsAt)
	}
	f.unit.rest = rest{r.drive.Position(), r.sequence + btoi(after), r.identity()}
	r.showCounts(f.unit.rest.sequence, r.dataSetSequence()+btoi(after))
}

// passTrailer moves from within the data to the next data set, if the tape goes that far.
func (r *reel) passTrailer() bool {
	return r.drive.ForwardFile() == nil && (!r.labelled || r.drive.ForwardFile() == nil)
}

// dataSetSequence counts from the first tape of the set.
func (r *reel) dataSetSequence() int { return max(r.f.jfcb.FileSequence().Get(), 1) }

// showCounts sets the two numbers by which the UCB says where the tape stands.
func (r *reel) showCounts(onTape, inSet int) {
	if at := r.f.unit.ucb; at != 0 {
		ucb := (*block.UCB)(r.f.step.task.Storage().Bytes(at, len(block.UCB{})))
		ucb.FileCount().Set(onTape)
		ucb.FileSequence().Set(inSet)
	}
}
