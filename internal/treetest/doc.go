// Package treetest holds the tests of the project as a whole: the direction
// of imports, the frozen API, the message catalogue, and the manual's commands.
package treetest
