// Package supervisor runs one job step: it is the control program that a guest
// sees, with its control blocks, supervisor calls, tasks and recovery.
package supervisor
