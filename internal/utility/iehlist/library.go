package iehlist

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"os360/internal/dasd"
	"os360/internal/loadmod"
	"os360/internal/member"
)

func (q *request) listLibraries() error {
	q.Printf(" DIRECTORY INFO FOR SPECIFIED PDS ON VOL %s", q.volume.Serial())
	return q.eachNamed(q.listLibrary)
}

func (q *request) listLibrary(set *dasd.DataSet) error {
	if !set.Label().Organization().Is(dasd.Partitioned) {
		q.Say(refused, "IEH104I", "THE PDS ORGANIZATION DOES NOT APPLY FOR DATA SET %s", set.Name())
		return nil
	}
	q.Print(set.Name())
	entries, damage := set.Members()
	if q.format && !q.dump {
		q.listModules(entries)
	} else {
		q.Print("           MEMBERS     TTRC     VARIABLE USER DATA ---(USER DATA AND TTRC ARE IN HEX)")
		for _, e := range entries {
			q.dumpEntry(e)
		}
	}
	used, total, err := set.DirectoryBlocks()
	if err = cmp.Or(damage, err); err == nil {
		q.Printf("OF THE %05d DIRECTORY BLOCKS ALLOCATED TO THIS PDS, %05d ARE(IS) COMPLETELY UNUSED", total, total-used)
	}
	return err
}

func (q *request) dumpEntry(e member.Entry) {
	const perGroup, perLine = 5, 40
	line := fmt.Sprintf("%10s%-10s%X ", "", e.Name, e.Append(nil)[member.NameSize:member.EntrySize])
	for i, indent := 0, len(line); i < len(e.Data); i += perGroup {
		if i == perLine {
			q.Print(line)
			line = strings.Repeat(" ", indent)
		}
		line += fmt.Sprintf(" %X", e.Data[i:min(i+perGroup, len(e.Data))])
	}
	q.Print(line)
}

func (q *request) listModules(entries []member.Entry) {
	q.Print("  MEMBER       ENTRY    ATTR    REL ADDR-HEX     CONTIG    LEN 1ST   ORG 1ST     SSI       VS    AUTH       OTHER")
	q.Print("   NAME        PT-HEX   HEX    BEGIN  1ST TXT   STOR-DEC   TXT-DEC   TXT-HEX     INFO     ATTR   REQ     INFORMATION")
	if slices.ContainsFunc(entries, func(e member.Entry) bool { return !loadmod.IsModule(e) }) {
		q.Say(0, "IEH112I", "MEMBERS OF SPECIFIED PDS NOT CREATED BY LINKAGE EDITOR - DUMP OPTION OUTPUT GENERATED.")
	}
	for _, e := range entries {
		if d, err := loadmod.ParseDirectory(e); err == nil {
			q.listModule(e, d)
		} else {
			q.dumpEntry(e)
		}
	}
}

func (q *request) listModule(e member.Entry, d loadmod.Directory) {
	alias, ssi, authorized := ' ', " ABSENT", "NO"
	if e.Alias {
		alias = '*'
	}
	if d.SSI != nil {
		ssi = fmt.Sprintf("%X", d.SSI)
	}
	if d.AC != 0 {
		authorized = "YES"
	}
	text := loadmod.FirstText(e)
	origin, flags := fmt.Sprintf("%X", text.Origin), ""
	if text.IsFlags {
		origin, flags = "", origin
	}
	q.Printf(" %-8s%c     %06X   %04X   %06X  %06X   %08d    %05d     %-10s%-10s%-8s%-4s%s", e.Name, alias, d.Entry, uint16(d.Attributes),
		uint32(e.TTR), uint32(text.TTR), d.Size, text.Length, origin, ssi, flags, authorized, strings.Join(d.Attributes.Names(), " "))
	if d.MainName != "" {
		q.Printf("   %-12s%06X", d.MainName, d.MainEntry)
	}
}
