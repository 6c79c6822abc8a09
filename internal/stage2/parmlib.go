package stage2

import (
	"bytes"
	"embed"
	"fmt"
	"path"
	"strings"

	"os360/ebcdic"
	"os360/internal/dasd"
	"os360/internal/member"
	"os360/internal/nucleus"
)

// parmlib holds the members of SYS1.PARMLIB, as far as every system has them alike.
//
//go:embed parmlib/*.txt
var parmlib embed.FS

func (b *builder) writeParameters() error {
	entries, err := parmlib.ReadDir("parmlib")
	if err != nil {
		return err
	}
	for _, entry := range entries {
		text, err := parmlib.ReadFile(path.Join("parmlib", entry.Name()))
		if err != nil {
			return err
		}
		name := strings.TrimSuffix(entry.Name(), ".txt")
		if err := writeText(b.sets[nucleus.ParmLibName], name, append(text, b.plannedCards(name)...)); err != nil {
			return err
		}
	}
	return nil
}

// plannedCards returns what the deck adds to a member.
func (b *builder) plannedCards(name string) (cards []byte) {
	switch name {
	case nucleus.AuthorizedPrefix + nucleus.DefaultSuffix:
		for _, library := range b.plan.Authorized {
			cards = fmt.Appendf(cards, " %s %s,\n", library.Name, library.Volume)
		}
	case nucleus.VolumesMember:
		for i, v := range b.plan.Volumes {
			rule := nucleus.VolumeRule{Serial: v.Serial, Reserved: i > 0, Use: v.Use}
			cards = fmt.Appendln(cards, rule.Card(nucleus.Disk(v.Device).Type))
		}
	}
	return cards
}

func textCards(name string, text []byte) *ebcdic.Reader {
	return ebcdic.NewReader(bytes.NewReader(text), ebcdic.ReaderOptions{Name: name})
}

func writeText(library *dasd.DataSet, name string, text []byte) error {
	return library.WriteMember(textCards(name, text), true, member.Entry{Name: name})
}
