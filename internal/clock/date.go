package clock

import "time"

// YYDDD returns the last two digits of t's year and its day of that year, as
// object decks and load modules record them.
func YYDDD(t time.Time) int { return t.Year()%100*1000 + t.YearDay() }

// PackedDate returns t's date as the system keeps it: 0CYYDDDF, where C counts
// centuries from 1900.
func PackedDate(t time.Time) uint32 { return BCD((t.Year()-1900)*1000+t.YearDay())<<4 | 0xF }

// PackedTime returns t's time of day as HHMMSSTH, in hundredths of a second.
func PackedTime(t time.Time) uint32 {
	return BCD(((t.Hour()*100+t.Minute())*100+t.Second())*100 + t.Nanosecond()/1e7)
}

// BCD returns the last eight decimal digits of n, four bits to each.
func BCD(n int) (packed uint32) {
	for shift := 0; n > 0; n, shift = n/10, shift+4 {
		packed |= uint32(n%10) << shift
	}
	return packed
}
