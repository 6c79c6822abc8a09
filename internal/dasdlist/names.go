package dasdlist

import (
	"fmt"
	"io"
	"strings"

	"os360/internal/catalog"
	"os360/internal/dasd"
	"os360/internal/diag"
	"os360/internal/member"
)

// A Member is one entry of a directory.
type Member struct {
	Name    string `json:"name"`
	TTR     string `json:"ttr"`
	Alias   bool   `json:"alias"`
	AliasOf string `json:"alias_of,omitempty"`
	Data    string `json:"data"` // user data, in hexadecimal
}

// DescribeMembers describes a directory, and finds each alias's member.
func DescribeMembers(entries []member.Entry) []Member {
	owners := make(map[dasd.TTR]string)
	for _, e := range entries {
		if !e.Alias {
			owners[e.TTR] = e.Name
		}
	}
	members := make([]Member, len(entries))
	for i, e := range entries {
		members[i] = Member{Name: e.Name, TTR: fmt.Sprintf("%06X", uint32(e.TTR)), Alias: e.Alias, Data: fmt.Sprintf("%X", e.Data)}
		if e.Alias {
			members[i].AliasOf = owners[e.TTR]
		}
	}
	return members
}

// WriteMembers prints a table of directory entries.
func WriteMembers(w io.Writer, members []Member) error {
	_, err := fmt.Fprintln(w, "NAME      TTR     ALIAS OF  USER DATA")
	for _, m := range members {
		if m.Alias && m.AliasOf == "" {
			m.AliasOf = "(gone)"
		}
		_, err = fmt.Fprintln(w, strings.TrimRight(fmt.Sprintf("%-8s  %s  %-8s  %s", diag.Safe(m.Name), m.TTR, diag.Safe(m.AliasOf), m.Data), " "))
	}
	return err
}

// A CatalogEntry is one name in a catalog.
type CatalogEntry struct {
	Name     string          `json:"name"`
	Kind     string          `json:"kind"`
	Volumes  []CatalogVolume `json:"volumes,omitempty"`
	TrueName string          `json:"true_name,omitempty"`
	Limit    int             `json:"limit,omitempty"`
	Empty    bool            `json:"empty,omitempty"`
	Delete   bool            `json:"delete,omitempty"`
}

// A CatalogVolume is one volume of a cataloged data set.
type CatalogVolume struct {
	Serial   string `json:"serial"`
	Device   string `json:"device"` // UCBTYP, in hexadecimal
	Sequence int    `json:"sequence"`
}

// DescribeCatalogEntry describes an entry.
func DescribeCatalogEntry(e catalog.Entry) CatalogEntry {
	r := CatalogEntry{Name: e.Name, Kind: e.Kind.String(), TrueName: e.TrueName, Limit: e.Group.Limit, Empty: e.Group.Empty, Delete: e.Group.Delete}
	for _, v := range e.Volumes {
		r.Volumes = append(r.Volumes, CatalogVolume{v.Serial, fmt.Sprintf("%08X", v.Device), v.Sequence})
	}
	return r
}

// WriteCatalog prints a table of catalog entries.
func WriteCatalog(w io.Writer, entries []CatalogEntry) error {
	table := NewTable(w)
	fmt.Fprintln(table, "NAME\tENTRY")
	for _, e := range entries {
		fmt.Fprintf(table, "%s\t%s\n", diag.Safe(e.Name), diag.Safe(e.describe()))
	}
	return table.Flush()
}

func (e CatalogEntry) describe() string {
	words := []string{e.Kind}
	for _, v := range e.Volumes {
		words = append(words, v.Serial)
	}
	if e.Kind == catalog.DataSet.String() {
		words[0] = "on"
	}
	if e.TrueName != "" {
		words = append(words, "of", e.TrueName)
	}
	if e.Limit > 0 {
		words = append(words, fmt.Sprintf("of up to %d", e.Limit))
	}
	if e.Empty {
		words = append(words, "EMPTY")
	}
	if e.Delete {
		words = append(words, "DELETE")
	}
	return strings.Join(words, " ")
}
