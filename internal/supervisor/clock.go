package supervisor

import (
	"encoding/binary"
	"sync/atomic"
	"time"

	"os360/internal/abend"
	"os360/internal/clock"
	"os360/internal/nucleus"
	"os360/internal/storage"
)

// Timers run on work: instructions and calls, at these rates. So tasks are
// dispatched in the same order on every host and every engine.
const (
	instructionTime = 10 * time.Nanosecond
	callTime        = time.Microsecond
)

const (
	// checkInterval is the work between two looks at the limits and at the context.
	checkInterval = 5 * time.Millisecond
	// alarmInterval is the most real time between two looks, whatever the work.
	alarmInterval = 200 * time.Millisecond
	// grace is the CPU time that a step has for its exits, once it must end.
	grace = time.Second
	// maxWait keeps the job's clock far from overflow.
	maxWait = 50 * 365 * 24 * time.Hour
)

// stepClock is a step's time.
type stepClock struct {
	calls        int64         // SVCs, and other work of about their size
	waited       time.Duration // skipped while every task waited
	ahead        time.Duration // by which timers have put the time of day forward
	dispatchedAt time.Duration // the work done when the running task got the CPU
	nextTick     time.Duration // the work at which tick is due
	nextCheck    time.Duration // and checkLimits
	stoppedAt    storage.Addr  // the instruction at which the CPU last stopped

	hostStart time.Time
	cpuStart  time.Duration
	timeLimit time.Duration
	// alarm calls for a look at the limits. Work alone would be too slow a measure
	// for a loop of very costly calls.
	alarm      atomic.Bool
	alarmTimer *time.Timer
	haltAt     time.Duration // the CPU time at which grace runs out; 0 until it has begun
}

func (m *machine) startClock() {
	m.hostStart, m.cpuStart = time.Now(), processTime()
	m.timeLimit = m.step.TimeLimit
	m.alarmTimer = time.AfterFunc(alarmInterval, func() { m.alarm.Store(true) })
}

func (m *machine) answerAlarm() {
	m.alarm.Store(false)
	m.alarmTimer.Reset(alarmInterval)
	m.checkLimits()
}

func (m *machine) work() time.Duration {
	return time.Duration(m.cpu.Executed())*instructionTime + time.Duration(m.calls)*callTime
}

// realTime is what STIMER REAL and WAIT count.
func (m *machine) realTime() time.Duration { return m.work() + m.waited }

// now returns the time of day.
func (m *machine) now() time.Time {
	if m.step.FixedClock {
		return m.step.Start.Add(m.realTime())
	}
	return m.step.Start.Add(time.Since(m.hostStart) + m.ahead)
}

func (m *machine) cpuTime() time.Duration {
	if m.step.FixedClock && m.timeLimit > 0 {
		return min(m.work(), m.timeLimit) // the host may be the faster
	} else if m.step.FixedClock {
		return m.work()
	}
	return processTime() - m.cpuStart
}

// tick does what is due by now, and works out when more will be.
func (m *machine) tick() {
	if m.work() >= m.nextCheck {
		m.nextCheck = m.work() + checkInterval
		m.checkLimits()
		m.ascb.CPUTime().Set(uint64(m.cpuTime().Microseconds()) << 12)
		m.answerOldQuestion()
		m.startSRBs()
		m.attention = true // the program may have enabled itself
	}
	m.nextTick = min(m.nextCheck, m.expireTimers(), m.sliceTime())
}

// checkLimits ends a step that has been canceled or has used up its time. The
// limit is on the host's CPU time, whichever clock the step sees.
func (m *machine) checkLimits() {
	used := processTime() - m.cpuStart
	if m.timeLimit > 0 && used > m.timeLimit && m.haltAt == 0 && m.step.MoreTime != nil {
		m.timeLimit += max(m.step.MoreTime(), 0)
		m.cpuStart = processTime() - used // the asking is not the step's
	}
	switch limit := m.timeLimit; {
	case m.haltAt > 0:
		if used > m.haltAt {
			m.halt()
		}
		return
	case m.ctx.Err() != nil:
		m.endStep(abend.New(0x222, 0, "the job was canceled"))
	case limit > 0 && used > limit:
		m.endStep(abend.New(0x322, 0, "the step used up its %v of CPU time", limit))
	case m.waited > maxWait:
		m.endStep(abend.New(0x522, 0, "the step has waited on timers for 50 years"))
	default:
		return
	}
	m.haltAt = used + grace
}

// sliceTime rotates the tasks of a time-sliced priority, and returns the work at
// which it must next do so.
func (m *machine) sliceTime() time.Duration {
	t := m.current
	for _, slice := range m.config.TimeSlices {
		if int(slice.Priority) != t.priority || slice.Interval <= 0 {
			continue
		}
		if work := m.work(); work-m.dispatchedAt >= slice.Interval {
			t.worked += work - m.dispatchedAt
			m.dispatchedAt = work
			m.requeue(t)
		}
		return m.dispatchedAt + slice.Interval
	}
	return m.nextCheck
}

// todClock returns the time-of-day clock, in which bit 51 counts microseconds since 1900.
func (m *machine) todClock() uint64 {
	const secondsBefore1970 = 2208988800
	now := m.now()
	return uint64(now.UnixMicro()+secondsBefore1970*1e6)<<12 | uint64(now.Nanosecond()%1000)<<12/1000
}

// timeSVC is TIME. Register 1 has the unit and flags, and register 0 the address
// of the answer if that is a doubleword.
func (t *task) timeSVC() error {
	const gmt, wantsCode = 0x80, 0x40
	const inTimerUnits, inHundredths, inDecimal, inMicroseconds, asClock = 0, 1, 2, 3, 4
	now, flags := t.m.now(), t.gpr[1]
	if flags&^(gmt|wantsCode) > asClock {
		flags = inDecimal // programs that want only the date leave the register as it is
	}
	t.m.cvt.Date().Set(clock.PackedDate(now))
	if flags&gmt != 0 {
		now = now.UTC()
	}
	if !t.m.config.Has(nucleus.TimeOfDay) {
		t.gpr[0], t.gpr[1] = 0, clock.PackedDate(now)
		return nil
	}
	switch elapsed := sinceMidnight(now); flags & 0x0F {
	case inTimerUnits:
		t.gpr[0] = timerUnits(elapsed)
	case inHundredths:
		t.gpr[0] = uint32(elapsed / hundredth)
	case inDecimal:
		t.gpr[0] = clock.PackedTime(now)
	case inMicroseconds, asClock:
		value := uint64(elapsed.Microseconds()) << 12
		if flags&0x0F == asClock {
			value = t.m.todClock()
		}
		answer, err := t.answerArea(t.reg(0), 8, 0x10B)
		if err != nil {
			return err
		}
		binary.BigEndian.PutUint64(answer, value)
		t.gpr[0], t.gpr[15] = 0, 0
	}
	if t.gpr[1] = clock.PackedDate(now); flags&wantsCode != 0 {
		t.gpr[15] = 0
	}
	return nil
}

const hundredth = 10 * time.Millisecond

func sinceMidnight(t time.Time) time.Duration {
	hour, minute, second := t.Clock()
	return time.Duration((hour*60+minute)*60+second)*time.Second + time.Duration(t.Nanosecond())
}

// timerUnits counts in 1/38400 of a second, about 26.04 microseconds.
func timerUnits(d time.Duration) uint32 { return uint32(min(d.Microseconds()*24/625, 1<<32-1)) }

func fromTimerUnits(n uint32) time.Duration { return time.Duration(n) * 78125 / 3 }
