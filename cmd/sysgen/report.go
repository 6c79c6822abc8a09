package main

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"strings"

	"os360/internal/nucleus"
	"os360/sysgen"
)

func printReport(out io.Writer, dir string, r *sysgen.Report) error {
	w := bufio.NewWriter(out)
	fmt.Fprintf(w, "Generated %s in %s: model %d, %dK of storage, recovery %s\n",
		r.ControlProgram, dir, r.Model, r.Storage/1024, cmp.Or(strings.Join(r.Recovery, " "), "none"))
	section(w, "Volumes", r.Volumes, volumeLines)
	number := -1
	section(w, "Partitions", r.Partitions, func(p sysgen.Partition) string {
		number++
		return fmt.Sprintf("P%-7d %-3s %6dK", number, p.Classes, p.Size/1024)
	})
	section(w, "Devices", devicesByType(r.Devices), groupLine)
	section(w, "Unit names", r.UnitNames, groupLine)
	section(w, "User SVCs", r.SVCs, func(svc sysgen.SVC) string {
		line := fmt.Sprintf("%d type %d", svc.Number, svc.Type)
		if svc.Restricted {
			line += ", restricted"
		}
		return line
	})
	section(w, "No effect offline", r.NoEffect, func(n sysgen.NoEffect) string {
		return strings.TrimSpace(fmt.Sprintf("line %-4d %-8s %s", n.Line, n.Macro, strings.Join(n.Operands, ",")))
	})
	return w.Flush()
}

func section[T any](w io.Writer, title string, rows []T, line func(T) string) {
	if len(rows) > 0 {
		fmt.Fprintf(w, "\n%s\n", title)
	}
	for _, row := range rows {
		fmt.Fprintf(w, "  %s\n", line(row))
	}
}

func volumeLines(v sysgen.Volume) string {
	text := fmt.Sprintf("%-6s  %s at %s, %s", v.Serial, v.Device.Type, v.Device.Address, strings.ToLower(v.Use))
	for _, set := range v.DataSets {
		text += fmt.Sprintf("\n    %-14s %5d tracks", set.Name, set.Tracks)
		if set.Members == 1 {
			text += "     1 member"
		} else if set.Members > 1 {
			text += fmt.Sprintf(" %5d members", set.Members)
		}
	}
	return text
}

func devicesByType(devices []sysgen.Device) []sysgen.UnitName {
	var groups []sysgen.UnitName
	index := map[string]int{}
	for _, d := range devices {
		if _, seen := index[d.Type]; !seen {
			index[d.Type], groups = len(groups), append(groups, sysgen.UnitName{Name: d.Type})
		}
		group := &groups[index[d.Type]]
		group.Addresses = append(group.Addresses, d.Address)
	}
	return groups
}

// groupLine gives neighbouring addresses as a range.
func groupLine(group sysgen.UnitName) string {
	line, rest := fmt.Sprintf("%-8s", group.Name), group.Addresses
	for len(rest) > 0 {
		first, _ := nucleus.ParseAddress(rest[0])
		n := 1
		for n < len(rest) && rest[n] == (first+nucleus.Address(n)).String() {
			n++
		}
		if line += " " + rest[0]; n > 1 {
			line += "-" + rest[n-1]
		}
		rest = rest[n:]
	}
	return line
}
