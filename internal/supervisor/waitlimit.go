package supervisor

import (
	"time"

	"os360/internal/abend"
)

// waitLimit follows a wait of all the step's tasks.
type waitLimit struct {
	waitBegan uint64 // the count of instructions
	waitLeft  time.Duration
}

// maxWaitExtensions bounds the calls of an exit that grants a moment at a time.
const maxWaitExtensions = 1000

// endsLongWait comes before the clock skips ahead. It ends the step instead, and
// reports so, if that would make one wait last longer than the limit.
func (m *machine) endsLongWait(skip time.Duration) bool {
	if m.step.WaitLimit == 0 || m.first.doomed != nil || m.first.ending {
		return false
	}
	if executed := m.cpu.Executed(); executed != m.waitBegan {
		m.waitBegan, m.waitLeft = executed, m.step.WaitLimit
	}
	for n := 0; skip > m.waitLeft && m.step.MoreWait != nil && n < maxWaitExtensions; n++ {
		more := m.step.MoreWait()
		if more <= 0 {
			break
		}
		m.waitLeft += more
	}
	if skip <= m.waitLeft {
		m.waitLeft -= skip
		return false
	}
	m.first.Delay(m.waitLeft)
	m.endStep(abend.New(0x522, 0, "every task has waited for longer than the %v that JWT allows; TIME=1440 lifts the limit", m.step.WaitLimit))
	return true
}

// Delay is a method of guest.Task.
func (t *task) Delay(d time.Duration) {
	m := t.m
	m.waited, m.ahead, m.nextTick = m.waited+d, m.ahead+d, 0
}
