package nucleus

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"os360/internal/dasd"
	"os360/internal/diag"
)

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

// The members of SYS1.PARMLIB. IEASYS00 may choose other suffixes for the
// link list (LNK=) and the authorized libraries (APF=).
const (
	SystemMember     = "IEASYS00"
	LinkListPrefix   = "LNKLST"
	AuthorizedPrefix = "IEAAPF"
	LinkPackMember   = "IEAIGG00"
	ProceduresMember = "PRCLST00"
	VolumesMember    = "PRESRES"
	DefaultSuffix    = "00"
)

// listColumns is the part of a card that a list may use.
const listColumns = 71

var (
	choice     = regexp.MustCompile(`(?:^|,)(APF|LNK)=(\([^)]*\)|[^,]*)`)
	volumeRule = regexp.MustCompile(`^([A-Z0-9@#$-]{1,6}) *,([01]),([012])(?:[ ,]|$)`)
)

// IsDataSetName reports whether name is a data set name that needs no apostrophes.
func IsDataSetName(name string) bool { return dasd.CheckName(name) == nil }

// IsSerial reports whether text is a volume serial that needs no apostrophes.
func IsSerial(text string) bool { return dasd.CheckSerial(text) == nil }

// ParseParameters reads the lists. member returns the lines of a member of
// SYS1.PARMLIB and whether it exists. A wrong entry is left out and reported,
// so that the system still starts and the member can be mended. The result
// lacks the two libraries that are always authorized.
func ParseParameters(member func(name string) ([]string, bool)) (*Parameters, []diag.Diagnostic) {
	r := &listReader{member: member}
	p := &Parameters{LinkList: []string{LinkLibName}}
	for _, name := range r.chosen("LNK", LinkListPrefix) {
		p.LinkList = r.names(name, p.LinkList)
	}
	for _, name := range r.chosen("APF", AuthorizedPrefix) {
		r.cards(name, p.addAuthorized)
	}
	r.cards(VolumesMember, p.addVolumeRule)
	p.LinkPack = r.names(LinkPackMember, nil)
	if p.Procedures = r.names(ProceduresMember, nil); !slices.Contains(p.Procedures, ProcLibName) {
		p.Procedures = append(p.Procedures, ProcLibName)
	}
	return p, r.faults
}

func (p *Parameters) addAuthorized(card string) error {
	fields := strings.Fields(strings.ReplaceAll(card, ",", " "))
	if len(fields) < 2 || !IsDataSetName(fields[0]) || !IsSerial(fields[1]) {
		return fmt.Errorf("expected a data set name, a blank and a volume serial")
	}
	p.Authorized = append(p.Authorized, Library{fields[0], fields[1]})
	return nil
}

// presresUses are the use attributes by their digit in PRESRES.
var presresUses = [...]Use{Storage, Public, Private}

func (p *Parameters) addVolumeRule(card string) error {
	m := volumeRule.FindStringSubmatch(card)
	if m == nil {
		return fmt.Errorf("expected serial,mount,use with mount 0 or 1 and use 0 (storage), 1 (public) or 2 (private)")
	}
	p.Volumes = append(p.Volumes, VolumeRule{Serial: m[1], Reserved: m[2] == "1", Use: presresUses[m[3][0]-'0']})
	return nil
}

// Card returns the rule as a line of PRESRES, for a volume on such a device.
func (r VolumeRule) Card(deviceType string) string {
	mount := 0
	if r.Reserved {
		mount = 1
	}
	return fmt.Sprintf("%-6s,%d,%d,%-8s,N", r.Serial, mount, slices.Index(presresUses[:], r.Use), deviceType)
}

type listReader struct {
	member func(name string) ([]string, bool)
	faults []diag.Diagnostic
}

// Statement returns what a card of SYS1.PARMLIB says, which is "" for a comment.
func Statement(line string) string {
	if card := strings.TrimSpace(fmt.Sprintf("%.*s", listColumns, line)); !strings.HasPrefix(card, "*") {
		return card
	}
	return ""
}

// cards hands each card that is neither blank nor a comment to take.
func (r *listReader) cards(member string, take func(card string) error) {
	lines, _ := r.member(member)
	for i, line := range lines {
		card := Statement(line)
		if card == "" {
			continue
		}
		if err := take(card); err != nil {
			r.faults = append(r.faults, diag.Diagnostic{
				Position: diag.Position{File: ParmLibName + "(" + member + ")", Line: i + 1},
				ID:       "OSZ810W", Severity: diag.Warning, Text: err.Error() + "; the entry is ignored",
			})
		}
	}
}

// names adds a member's names to list. Commas part them, and a blank starts a remark.
func (r *listReader) names(member string, list []string) []string {
	r.cards(member, func(card string) (err error) {
		for name := range strings.SplitSeq(strings.Fields(card)[0], ",") {
			switch {
			case name == "" || slices.Contains(list, name):
			case IsDataSetName(name):
				list = append(list, name)
			default:
				err = fmt.Errorf("%q is not a name", name)
			}
		}
		return err
	})
	return list
}

// chosen returns the members that a keyword of IEASYS00 selects.
func (r *listReader) chosen(keyword, prefix string) []string {
	var members []string
	r.cards(SystemMember, func(card string) (err error) {
		for _, m := range choice.FindAllStringSubmatch(strings.Fields(card)[0], -1) {
			for suffix := range strings.SplitSeq(strings.Trim(m[2], "()"), ",") {
				if m[1] != keyword || suffix == "L" { // L asks for a listing
					continue
				}
				if _, ok := r.member(prefix + suffix); !ok {
					err = fmt.Errorf("there is no member %s", prefix+suffix)
					continue
				}
				members = append(members, prefix+suffix)
			}
		}
		return err
	})
	if members == nil {
		return []string{prefix + DefaultSuffix}
	}
	return members
}
