// Package proclib embeds the cataloged procedures that sysgen writes to
// SYS1.PROCLIB. Each is the file NAME.jcl.
package proclib

import (
	"embed"
	"strings"
)

//go:embed *.jcl
var files embed.FS

const extension = ".jcl"

// Names lists the procedures in ASCII order.
func Names() []string {
	entries, _ := files.ReadDir(".") // an embedded root always reads
	names := make([]string, len(entries))
	for i, entry := range entries {
		names[i] = strings.TrimSuffix(entry.Name(), extension)
	}
	return names
}

// Text returns a procedure as host text, and whether there is one of that name.
func Text(name string) ([]byte, bool) {
	text, err := files.ReadFile(name + extension)
	return text, err == nil
}
