package nucleus

import "slices"

// Parameters are the lists of SYS1.PARMLIB, as they stood when the system was opened.
type Parameters struct {
	LinkList   []string     // LNKLST00: searched for programs; SYS1.LINKLIB is always first
	Authorized []Library    // IEAAPF00, after SYS1.LINKLIB and SYS1.SVCLIB
	LinkPack   []string     // IEAIGG00: link list modules that are resident
	Procedures []string     // PRCLST00: searched for cataloged procedures
	Volumes    []VolumeRule // PRESRES
}

// Library names a data set on one volume.
type Library struct {
	Name   string
	Volume string
}

// IsAuthorized reports whether the library is in the table of authorized
// libraries. Both its name and its volume must match.
func (p *Parameters) IsAuthorized(name, volume string) bool {
	return slices.Contains(p.Authorized, Library{name, volume})
}

// Use says which requests that name no volume a volume takes.
type Use uint8

// The use attributes.
const (
	Private Use = iota // none
	Public             // temporary data sets
	Storage            // any data set
)

func (u Use) String() string {
	switch u {
	case Public:
		return "PUBLIC"
	case Storage:
		return "STORAGE"
	}
	return "PRIVATE"
}

// VolumeRule is a line of PRESRES.
type VolumeRule struct {
	Serial   string
	Reserved bool // reserved, not permanently resident: the operator may unload it
	Use      Use
}
