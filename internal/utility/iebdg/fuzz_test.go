package iebdg

import (
	"testing"

	"os360/internal/utility/control"
)

// FuzzField fills some records from any FD statement that is taken.
func FuzzField(f *testing.F) {
	f.Add("NAME=A,LENGTH=5,FILL='.',PICTURE=4,'  AB',ACTION=RO")
	f.Add("NAME=A,LENGTH=3,FORMAT=PD,INDEX=3,CYCLE=2,RANGE=9,SIGN=-")
	f.Add("NAME=A,LENGTH=2,PICTURE=3,B'258'")
	f.Add("NAME=A,LENGTH=9,FORMAT=AN,CHARACTER=8,ACTION=RP")
	f.Fuzz(func(t *testing.T, operands string) {
		s, _ := control.Parse("FD", operands)
		field := parseField(s)
		for i := 0; i < 12 && s.Err() == nil; i++ {
			field.put(make([]byte, field.length))
			if field.change(); field.picture != nil && len(field.current) != field.length {
				t.Fatalf("a field of %d bytes has become %d", field.length, len(field.current))
			}
		}
	})
}
