// Package guest is the seam between the supervisor and the services that are
// written in Go: access methods, utilities and language processors. It says what
// such a service may ask of the task on whose behalf it runs.
//
// A service ends its task by returning an *abend.Error. It must return, at once
// and unchanged or wrapped, any error that a Task method gives it: that is how
// an abend in an exit routine, a retry or a cancel passes through Go code.
package guest

import (
	"errors"
	"time"

	"os360/internal/loadmod"
	"os360/internal/storage"
)

// Registers are the sixteen general registers.
type Registers = [16]uint32

// A Service is Go code that a guest program reaches by an SVC or a trap stub.
// An error that is no *abend.Error is a host failure, and ends the step.
type Service func(Task) error

// ErrUnwound says that the program which called the service is gone: its task
// has abended, or a recovery routine has retried at an outer level. The service
// must only tidy its Go state and return the error.
var ErrUnwound = errors.New("the calling program has ended")

// A Subpool is the number of a GETMAIN subpool.
type Subpool uint8

// The subpools that services use.
const (
	// UserPool has the task's key and counts against its region: buffers and
	// whatever else the program stores into or may free itself.
	UserPool Subpool = 0
	// SystemPool has key 0, may be read by anybody, lies outside the region and
	// lasts until it is freed or the step ends: TIOT, DEBs, UCBs.
	SystemPool Subpool = 254
)

// A Task is the running task, as the program that called the service sees it.
// One task is always the same Task value, so it may be compared or be a map key.
type Task interface {
	// TCB returns the address of the task control block.
	TCB() storage.Addr
	// Registers returns the caller's registers. Changes go back to the caller.
	Registers() *Registers
	// ResumeAt makes the caller go on at addr when the service returns, instead
	// of after its SVC or, for a stub, at the address in register 14.
	ResumeAt(addr storage.Addr)
	// Key returns the caller's protection key.
	Key() storage.Key
	// Authorized reports whether the caller is in supervisor state, has a system
	// key or belongs to an APF-authorized step.
	Authorized() bool

	// Storage returns all of guest storage, with no protection.
	Storage() *storage.Storage
	// Fetch returns n bytes at addr, if the caller could fetch them; otherwise
	// the error is abend 0C4. The bytes are a view, only to be read.
	Fetch(addr storage.Addr, n int) ([]byte, error)
	// Modify is like Fetch for bytes that the caller could store into. They may be
	// written through the view until guest code next runs (Call, Link, Wait).
	Modify(addr storage.Addr, n int) ([]byte, error)
	// Store copies data to addr, if the caller could store there.
	Store(addr storage.Addr, data []byte) error

	// GetMain obtains n cleared bytes on a doubleword; the error is abend 80A.
	GetMain(pool Subpool, n int) (storage.Addr, error)
	// FreeMain releases storage; the error is abend A0A if it was not obtained.
	FreeMain(pool Subpool, addr storage.Addr, n int) error

	// Call runs guest code at entry in the caller's state and key, with regs as
	// its registers but for 15, the entry, and 14, the way back. It returns the
	// registers as the code left them. The caller's own registers are kept.
	Call(entry storage.Addr, regs Registers) (Registers, error)
	// Link is like Call for the program of that name, found as LINK finds it.
	Link(name string, regs Registers) (Registers, error)
	// Load brings in a module as LOAD does, and returns its entry point.
	Load(name string) (storage.Addr, error)
	// Delete undoes a Load, and reports whether there was one.
	Delete(name string) bool
	// Identify makes known, under its name, a module that a loader has placed at
	// origin in storage of its own. Delete, with that name, forgets it.
	Identify(module *loadmod.Module, origin storage.Addr) error
	// TaskLibrary returns the DCB given as TASKLIB when the task, or the nearest
	// of its ancestors, was attached; or 0.
	TaskLibrary() storage.Addr

	// Stub makes guest code that comes out to Go and then returns by register 14.
	// Entry i, four bytes after entry i-1, calls entries[i]. The name is for traces.
	// Stubs last as long as the step: make each once.
	Stub(name string, entries ...Service) (storage.Addr, error)

	// Wait suspends the task until the ECB is posted.
	Wait(ecb storage.Addr) error
	// Post completes the ECB with the low 30 bits of code, and readies its waiter.
	Post(ecb storage.Addr, code uint32) error
	// Poll returns an error if the step has been canceled or is out of time. It is
	// cheap; a service that may work for long calls it now and then.
	Poll() error

	// Message writes a line, which begins with its id, to the job's messages.
	Message(text string)
	// Ask writes a message to the operator and waits for a reply of at most n characters.
	// If none will come, the error is abend 522.
	Ask(text string, n int) (string, error)
	// Tracing reports whether I/O is being traced, and Trace adds a line to the trace.
	Tracing() bool
	Trace(text string)
	// Now returns the job's clock.
	Now() time.Time
	// Delay puts the job's clock forward, which takes no real time.
	Delay(d time.Duration)
	// Interruption returns the PSW of the program that called the service, and its module.
	Interruption() (psw uint64, module string)
}
