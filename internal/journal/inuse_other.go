//go:build !linux

package journal

// openForWritingElsewhere has no cheap answer on this host. A compressed image
// still says in its header that Hercules has it open.
func openForWritingElsewhere(Handle) bool { return false }
