package runner

import (
	"io"

	"os360/internal/access"
	"os360/internal/block"
	"os360/internal/dynalloc"
	"os360/internal/system"
	"os360/jcl"
)

// allocator gives a running program what --dd could have: DUMMY, the terminal
// for SYSOUT, and the system's cataloged data sets, which are all kept.
type allocator struct {
	sys *system.System // may be nil
	out io.Writer
}

var oldStatuses = map[string]block.Byte{"OLD": block.JFCBOld, "SHR": block.JFCBOld | block.JFCBShared, "MOD": block.JFCBMod}

func (a allocator) Allocate(st dynalloc.Statement) ([]*access.DD, error) {
	dd := access.NewDD(st.Name, access.Disk, st.DSName)
	st.MergeDCB(&dd.JFCB)
	status, exists := oldStatuses[st.Disposition.Status]
	switch keeps := st.Disposition.Normal == "" || st.Disposition.Normal == "KEEP"; {
	case st.Dummy:
		dd.Medium = access.Dummy
		dd.JFCB.Name().Set("NULLFILE")
	case st.Sysout != nil:
		dd.Medium, dd.Host = access.Host, &access.HostFile{Path: st.Name, Output: a.out}
		dd.JFCB.Name().Set(st.Name)
	case a.sys == nil:
		return nil, dynalloc.Refuse(dynalloc.VolumeUnavailable, "no volumes are mounted: give run360 a system, by -s or --fresh")
	case !exists || !keeps || st.Temporary || st.Generation != nil || st.Volume.Serials != nil:
		return nil, dynalloc.Refuse(dynalloc.VolumeUnavailable, "run360 allocates only cataloged data sets, to be kept: use submit for the rest")
	default:
		if err := locate(dd, a.sys); err != nil {
			return nil, dynalloc.Refuse(dynalloc.NotCataloged, "%v", err)
		}
		*dd.JFCB.Status() = status
		dd.JFCB.Member().Set(st.Member)
		dd.JFCB.Indicators().Turn(block.JFCBMember, st.Member != "")
	}
	return []*access.DD{dd}, nil
}

func (allocator) Unallocate(*access.DD, dynalloc.Overrides) error { return nil }

func (allocator) Describe(*access.DD) jcl.DD {
	return jcl.DD{Disposition: jcl.Disposition{Normal: "KEEP"}}
}
