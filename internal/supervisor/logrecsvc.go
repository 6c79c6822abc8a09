package supervisor

import (
	"fmt"
	"slices"

	"os360/internal/logrec"
	"os360/internal/nucleus"
)

// writeLogrec is SVC 76. Register 0 has the complement of a record's length, and register
// 1 its address; or register 0 asks for one of the system's own. The answer is 0, 12 if
// there is no room, and 16 if the data set or the request is unfit.
func (t *task) writeLogrec() error {
	const endOfDay, statistics, start, timeStamp = 0, 4, 8, 12
	const full, unfit = 12, 16
	m, sys := t.m, t.m.step.Data.System()
	var event logrec.Event
	switch request := int(int32(t.gpr[0])); {
	case sys == nil:
		m.say("OSZ317W NOTHING WAS RECORDED: WITH NO SYSTEM THERE IS NO " + nucleus.LogrecName)
		return t.returns(unfit)
	case request == endOfDay:
		event = logrec.EndOfDay{}
	case request == start:
		event = logrec.NewIPL(m.config)
	case request == statistics || request == timeStamp: // no counter or time is held back
		return t.returns(0)
	case -request < logrec.MinRecord || -request > logrec.MaxRecord:
		m.say(fmt.Sprintf("OSZ317W NOTHING WAS RECORDED: REGISTER 0 IS %d, AND A RECORD HAS %d TO %d BYTES", request, logrec.MinRecord, logrec.MaxRecord))
		return t.returns(unfit)
	default:
		data, err := t.Fetch(t.reg(1), -request)
		if err != nil {
			return err
		}
		event = logrec.Record(slices.Clone(data))
	}
	notice, err := logrec.WriteAt(sys, m.now(), event)
	if notice.Text != "" {
		m.write(Message{Text: notice.Text, System: true, Routing: routeMaster})
	}
	if t.gpr[15] = 0; notice.Lost == logrec.ErrFull {
		t.gpr[15] = full
	} else if notice.Lost != nil {
		t.gpr[15] = unfit
	}
	return err
}
