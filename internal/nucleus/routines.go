package nucleus

// A RoutineList is a control section, in a module of SYS1.LPALIB, in which an
// installation names routines of its own. Each entry begins with a name.
type RoutineList struct {
	Module, Section string
	EntrySize       int
	// Size is that of the empty list that a new system has.
	Size int
}

var (
	// CleanUpList names the routines that run as each task ends.
	CleanUpList = RoutineList{"IGC0001C", "IEAVTRML", 12, 48}
	// DumpExitList names those that add to SNAP and abend dumps.
	DumpExitList = RoutineList{"IGC0005A", "IEAVADFM", 8, 36}
)
