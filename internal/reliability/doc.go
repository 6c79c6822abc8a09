// Package reliability has only tests: those that hold all the commands to the
// promises of docs/reliability.md.
package reliability
