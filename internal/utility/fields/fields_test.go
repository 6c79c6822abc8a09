package fields

import (
	"encoding/hex"
	"testing"
)

func TestConversions(t *testing.T) {
	for _, c := range []struct {
		convert  Conversion
		from, to string
	}{
		{Pack, "f1f2d3", "123d"}, {Pack, "f1c2", "012c"}, {Pack, "f7", "7f"},
		{Unpack, "123d", "f1f2d3"},
		{Hex, "0a", "f0c1"}, {FromBCD, "6c4c7b7c50c1", "4d5d7e7d4ec1"},
	} {
		from, _ := hex.DecodeString(c.from)
		if got := hex.EncodeToString(c.convert(from)); got != c.to {
			t.Errorf("%s becomes %s, not %s", c.from, got, c.to)
		}
	}
}
