// Package supervisor runs one job step: it is the control program that a guest
// sees, with its control blocks, supervisor calls, tasks and recovery.
//
// A machine holds the step's storage, CPU and tasks. A task is a stack of request
// blocks, each a level of control: a program, an exit, an SVC routine. Waiting,
// recovery and retry only change that stack, and task.run carries out whatever it
// then says. The Go call stack holds nothing but the services written in Go that
// have called guest code; for their sake each task is a coroutine.
//
// Control blocks stand in guest storage at IBM's offsets. Chains and counts there
// are copies, which the supervisor writes and never follows. It reads back only
// what authorized programs set by convention, and what is harmless whatever its
// value: a resume PSW and registers, JSCBAUTH, the locks, the FRR stack, SRB
// queues and the SVC screen. So no store by a guest can hurt the host.
package supervisor
