package block

import (
	"strings"
	"time"

	"os360/ebcdic"
)

// Text is a name in EBCDIC, padded with blanks. Names are in code page 037
// whatever the code page of the data.
type Text []byte

// Get returns the name without its padding. A field of zeros is empty.
func (t Text) Get() string {
	return strings.TrimRight(ebcdic.CP037.Decode(t), " \x00")
}

// Set stores the name, cut or padded to the field.
func (t Text) Set(name string) { ebcdic.PutField(t, name) }

// Date is a year less 1900 and a halfword day of the year; all zeros is no date.
type Date [3]byte

// Get returns the year and the day of the year.
func (d *Date) Get() (year, day int) { return 1900 + int(d[0]), (*Half)(d[1:]).Get() }

// Set stores a year and a day of the year.
func (d *Date) Set(year, day int) {
	d[0] = byte(year - 1900)
	(*Half)(d[1:]).Set(day)
}

// SetTime stores the day of t.
func (d *Date) SetTime(t time.Time) { d.Set(t.Year(), t.YearDay()) }

// IsZero reports whether there is no date.
func (d *Date) IsZero() bool { return *d == Date{} }

// After reports whether d is a later day than t. Days 365 and 366 of 1999
// mean "never" and are after every day.
func (d *Date) After(t time.Time) bool {
	year, day := d.Get()
	if year == 1999 && day >= 365 {
		return true
	}
	return year > t.Year() || year == t.Year() && day > t.YearDay()
}
