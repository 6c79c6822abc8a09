package supervisor

import (
	"encoding/binary"
	"math"
	"time"

	"os360/internal/abend"
	"os360/internal/nucleus"
	"os360/internal/storage"
)

// A timer is a task's one interval.
type timer struct {
	taskTime bool          // it runs only while the task does
	due      time.Duration // by the task's work, or else by realTime
	dueAt    time.Time     // the time of day must not lag behind it
	exit     storage.Addr
	mode     mode
	waiter   *rb
}

// The flags of STIMER, in the first byte of register 0.
const (
	timerKindMask  = 0x03
	timerTask      = 0x00
	timerWait      = 0x01
	timerWantsCode = 0x08

	timerUnitMask     = 0x70
	timerInUnits      = 0x00
	timerInHundredths = 0x10
	timerInMicros     = 0x20
	timerInDecimal    = 0x30
	timerUntilGMT     = 0x60
	timerUntilLocal   = 0x70
)

const day = 24 * time.Hour

// setTimer is STIMER. Register 0 has flags and the exit, and register 1 points at the interval.
func (t *task) setTimer() error {
	if !t.m.config.Has(nucleus.IntervalTimer) {
		return notGenerated(47, "TIMER=INTERVAL")
	}
	flags := uint8(t.gpr[0] >> 24)
	interval, err := t.interval(flags & timerUnitMask)
	if err != nil {
		return err
	}
	if flags&timerWantsCode != 0 {
		t.gpr[15] = 0
	}
	if r := t.top(); t.m.runs(nucleus.MFT) && r.exit != nil && r.exit.fromTimer {
		return nil
	}
	t.timerHolder().cancelTimer()
	t.timer = &timer{taskTime: flags&timerKindMask == timerTask, mode: t.mode(), dueAt: t.m.now().Add(interval)}
	t.timer.due = t.timerClock() + interval
	if flags&timerKindMask == timerWait {
		t.timer.waiter = t.top()
		t.top().wait("its timer")
	} else {
		t.timer.exit = t.reg(0)
	}
	t.m.nextTick = 0
	return nil
}

// timerHolder returns the task whose interval STIMER replaces and TTIMER tests.
// MFT has one for the whole step.
func (t *task) timerHolder() *task {
	for _, other := range t.m.ready {
		if other.timer != nil && !t.m.runs(nucleus.MVT) {
			return other
		}
	}
	return t
}

func (t *task) interval(unit uint8) (time.Duration, error) {
	size := 8
	if unit == timerInUnits || unit == timerInHundredths {
		size = 4
	}
	value, err := t.parameters(t.reg(1), size, 0x12F)
	if err != nil {
		return 0, err
	}
	switch unit {
	case timerInUnits:
		return min(fromTimerUnits(wordAt(value, 0)), day), nil
	case timerInHundredths:
		return min(time.Duration(wordAt(value, 0))*hundredth, day), nil
	case timerInMicros:
		return min(time.Duration(binary.BigEndian.Uint64(value)>>12)*time.Microsecond, day), nil
	case timerInDecimal:
		return min(zonedTime(value), day), nil
	case timerUntilGMT, timerUntilLocal:
		now := t.m.now()
		if unit == timerUntilGMT {
			now = now.UTC()
		}
		if zonedTime(value) > day {
			return 0, abend.New(0x12F, 0, "the time of day for STIMER is past 24:00")
		}
		return max(zonedTime(value)-sinceMidnight(now), 0), nil
	}
	return 0, abend.New(0x12F, 0, "STIMER has the unknown unit %02X", unit)
}

// zonedTime reads the eight digits HHMMSSth.
func zonedTime(digits []byte) (d time.Duration) {
	for i, unit := range []time.Duration{time.Hour, time.Minute, time.Second, hundredth} {
		d += time.Duration(digits[2*i]&15*10+digits[2*i+1]&15) * unit
	}
	return d
}

// timerClock returns the clock on which the task's timer runs.
func (t *task) timerClock() time.Duration {
	switch m := t.m; {
	case !t.timer.taskTime:
		return m.realTime()
	case t == m.current:
		return t.worked + m.work() - m.dispatchedAt
	}
	return t.worked
}

func (t *task) timeLeft() time.Duration { return max(t.timer.due-t.timerClock(), 0) }

// cancelTimer also ends a STIMER WAIT, which an exit may have interrupted.
func (t *task) cancelTimer() {
	if t.timer != nil && t.timer.waiter != nil {
		t.timer.waiter.release()
	}
	t.timer = nil
}

// testTimer is TTIMER. Register 1 has the flags, and register 0 the address of
// the answer if that is to be in microseconds.
func (t *task) testTimer() error {
	const cancel, inMicroseconds, wantsCode = 1, 2, 4
	if !t.m.config.Has(nucleus.IntervalTimer) {
		return notGenerated(46, "TIMER=INTERVAL")
	}
	holder, left := t.timerHolder(), time.Duration(0)
	if holder.timer != nil {
		left = holder.timeLeft()
	}
	flags := t.gpr[1]
	if flags&inMicroseconds == 0 {
		t.gpr[0] = timerUnits(left)
	} else if answer, err := t.answerArea(t.reg(0), 8, 0x12E); err != nil {
		return err
	} else {
		binary.BigEndian.PutUint64(answer, uint64(left.Microseconds())<<12)
	}
	if flags&cancel != 0 && holder.timer != nil && holder.timer.waiter == nil {
		holder.timer = nil
	}
	if flags&(inMicroseconds|wantsCode) != 0 {
		t.gpr[15] = 0
	}
	return nil
}

// expireTimers ends the intervals that are over, and returns the work at which
// the next one will be.
func (m *machine) expireTimers() time.Duration {
	next := time.Duration(math.MaxInt64)
	for _, t := range m.ready {
		if t.timer == nil {
			continue
		}
		if left := t.timeLeft(); left == 0 {
			t.expire()
		} else if !t.timer.taskTime || t == m.current {
			next = min(next, m.work()+left)
		}
	}
	return next
}

func (t *task) expire() {
	m, over := t.m, t.timer
	m.ahead += max(over.dueAt.Sub(m.now()), 0)
	t.cancelTimer()
	if over.exit != 0 {
		t.scheduleExit(&asynchExit{entry: over.exit, mode: over.mode, wantsSaveArea: true, fromTimer: true})
	}
}

// skipToTimer puts the clock forward to the next timer that runs while its task
// waits, and reports whether there is one.
func (m *machine) skipToTimer() bool {
	var next *task
	for _, t := range m.ready {
		if t.timer != nil && !t.timer.taskTime && (next == nil || t.timer.due < next.timer.due) {
			next = t
		}
	}
	if next == nil {
		return false
	}
	if m.endsLongWait(next.timeLeft()) {
		return true
	}
	m.waited += next.timeLeft()
	m.expireTimers()
	m.nextTick = 0
	return true
}
