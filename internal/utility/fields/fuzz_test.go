package fields

import (
	"testing"

	"os360/internal/utility/control"
)

// FuzzRecord edits a record by any RECORD statement that passes the checks.
func FuzzRecord(f *testing.F) {
	f.Add("IDENT=(2,'AB',1),FIELD=(3,1,PZ,4),FIELD=(2,'X',,1),FIELD=(,2,ZP)", []byte("ABCDEF"))
	conversions := map[string]Conversion{"PZ": Unpack, "ZP": Pack, "HE": FromBCD, "XE": Hex}
	f.Fuzz(func(t *testing.T, operands string, data []byte) {
		const length = 200
		s, _ := control.Parse("RECORD", operands)
		if g := Parse(s, 4, conversions); s.Err() == nil && g.Check(length, length) == nil {
			g.Ends(data)
			if n := len(g.Edit(data, length, 0)); n != length {
				t.Errorf("the record has %d bytes", n)
			}
		}
	})
}
