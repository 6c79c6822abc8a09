package journal

import "golang.org/x/sys/unix"

// openForWritingElsewhere reports whether some program has the file, which we
// hold for reading only, open for writing. Hercules takes no lock, but the
// kernel refuses a read lease on such a file. It grants leases only to a
// file's owner, so for other users the answer is always no.
func openForWritingElsewhere(h Handle) bool {
	f, ok := h.(hostFile)
	if !ok || !leasesAreLocal(f) {
		return false
	}
	if _, err := unix.FcntlInt(f.Fd(), unix.F_SETLEASE, unix.F_RDLCK); err != nil {
		return err == unix.EAGAIN
	}
	_, _ = unix.FcntlInt(f.Fd(), unix.F_SETLEASE, unix.F_UNLCK) // closing the file ends the lease too
	return false
}

// leasesAreLocal rules out the network file systems, which refuse a lease
// whenever their server has granted no delegation.
func leasesAreLocal(f hostFile) bool {
	var stat unix.Statfs_t
	if unix.Fstatfs(int(f.Fd()), &stat) != nil {
		return false
	}
	switch uint32(stat.Type) {
	case unix.NFS_SUPER_MAGIC, unix.CIFS_SUPER_MAGIC, unix.SMB2_SUPER_MAGIC:
		return false
	}
	return true
}
