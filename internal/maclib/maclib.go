// Package maclib embeds the system macro library: the members that sysgen
// writes to SYS1.MACLIB and that asm360 searches last. Each member is the file
// macros/NAME.mac, in ASCII, with lines of at most 72 columns.
package maclib

import (
	"embed"
	"strings"
)

//go:embed macros/*.mac
var files embed.FS

const (
	folder    = "macros"
	extension = ".mac"
)

// Names lists the members in ASCII order.
func Names() []string {
	entries, _ := files.ReadDir(folder) // embedded, so it exists
	names := make([]string, len(entries))
	for i, entry := range entries {
		names[i] = strings.TrimSuffix(entry.Name(), extension)
	}
	return names
}

// Text returns a member as host text, and whether there is such a member.
func Text(name string) ([]byte, bool) {
	text, err := files.ReadFile(folder + "/" + name + extension)
	return text, err == nil
}
