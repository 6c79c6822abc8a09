package runner

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"os360/internal/access"
	"os360/internal/block"
	"os360/internal/dcbparm"
	"os360/internal/member"
	"os360/internal/system"
)

// DDHelp says what ParseDD takes.
const DDHelp = "`NAME=PATH`[,binary][,mod][,RECFM=FB,...]: a file, a folder, - for the terminal, DUMMY, or dsn:DATA.SET(MEMBER) of the system; repeat a NAME to concatenate"

// dataSetPrefix marks a path that names a cataloged data set.
const dataSetPrefix = "dsn:"

// ParseDD makes a DD statement of NAME=PATH and the options that follow it after
// commas: binary, mod, and DCB parameters. For a data set its Volumes are yet to be found.
func ParseDD(text string) (*access.DD, error) {
	name, rest, _ := strings.Cut(text, "=")
	if name = strings.ToUpper(name); !member.ValidName(name) || rest == "" {
		return nil, fmt.Errorf("--dd %s: write NAME=PATH, with a name of up to 8 letters and digits", text)
	}
	dd := access.NewDD(name, access.Host, name)
	dd.Host = &access.HostFile{}
	// Options are taken from the right, so that a path may have commas.
	parts := strings.Split(rest, ",")
	for ; len(parts) > 1; parts = parts[:len(parts)-1] {
		if ok, err := applyOption(dd, strings.ToUpper(parts[len(parts)-1])); err != nil {
			return nil, fmt.Errorf("--dd %s: %w", text, err)
		} else if !ok {
			break
		}
	}
	switch path := strings.Join(parts, ","); {
	case path == "DUMMY":
		dd.Medium, dd.Host = access.Dummy, nil
	case strings.HasPrefix(path, dataSetPrefix):
		dataSet, memberName, _ := strings.Cut(strings.ToUpper(path[len(dataSetPrefix):]), "(")
		dd.Medium, dd.Host = access.Disk, nil
		dd.JFCB.Name().Set(dataSet)
		if memberName != "" {
			dd.JFCB.Member().Set(strings.TrimSuffix(memberName, ")"))
			dd.JFCB.Indicators().Turn(block.JFCBMember, true)
		}
	default:
		dd.Host.Path = path
	}
	return dd, nil
}

func applyOption(dd *access.DD, option string) (known bool, err error) {
	keyword, value, isParameter := strings.Cut(option, "=")
	switch {
	case option == "BINARY":
		dd.Host.Binary = true
	case option == "MOD":
		*dd.JFCB.Status() = *dd.JFCB.Status()&^block.JFCBDisposition | block.JFCBMod
	case isParameter:
		if err := dcbparm.Set(&dd.JFCB, keyword, value); err != nil {
			return false, fmt.Errorf("%s: %w", option, err)
		}
	default:
		return false, nil
	}
	return true, nil
}

// NeedsSystem reports whether any of the statements names a data set.
func NeedsSystem(dds []*access.DD) bool {
	return slices.ContainsFunc(dds, func(dd *access.DD) bool { return dd.Medium == access.Disk })
}

// allocate completes the statements: it adds SYSIN and SYSPRINT, joins "-" to the
// terminal, finds data sets, and gathers each name's concatenation.
func allocate(given []*access.DD, sys *system.System, in io.Reader, out io.Writer) ([]*access.DD, error) {
	for _, name := range []string{"SYSIN", "SYSPRINT"} {
		if !slices.ContainsFunc(given, func(dd *access.DD) bool { return dd.Name == name }) {
			dd, _ := ParseDD(name + "=-")
			given = append(given, dd)
		}
	}
	var names []string
	byName := map[string][]*access.DD{}
	for _, dd := range given {
		if dd.Host != nil && dd.Host.Path == "-" {
			dd.Host.Path, dd.Host.Input, dd.Host.Output = dd.Name, in, out
		}
		if dd.Medium == access.Disk {
			if err := locate(dd, sys); err != nil {
				return nil, fmt.Errorf("--dd %s: %w", dd.Name, err)
			}
		}
		if byName[dd.Name] = append(byName[dd.Name], dd); len(byName[dd.Name]) == 1 {
			names = append(names, dd.Name)
		} else {
			dd.Name = ""
		}
	}
	var dds []*access.DD
	for _, name := range names {
		dds = append(dds, byName[name]...)
	}
	return dds, nil
}

func locate(dd *access.DD, sys *system.System) error {
	catalog, err := sys.Catalog()
	if err != nil {
		return err
	}
	entry, err := catalog.Locate(dd.DataSet())
	for _, v := range entry.Volumes {
		dd.Volumes = append(dd.Volumes, v.Serial)
	}
	return err
}
