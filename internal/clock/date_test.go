package clock

import (
	"testing"
	"time"
)

func TestStoredForms(t *testing.T) {
	for _, c := range []struct {
		at         time.Time
		yyddd      int
		date, time uint32
	}{
		{time.Date(1972, time.March, 15, 12, 0, 0, 0, time.UTC), 72075, 0x0072075F, 0x12000000},
		{time.Date(2000, time.December, 31, 23, 59, 58, 79e7, time.UTC), 366, 0x0100366F, 0x23595879},
	} {
		if yyddd, date, of := YYDDD(c.at), PackedDate(c.at), PackedTime(c.at); yyddd != c.yyddd || date != c.date || of != c.time {
			t.Errorf("%v is %05d, %08X and %08X; want %05d, %08X and %08X", c.at, yyddd, date, of, c.yyddd, c.date, c.time)
		}
	}
}
