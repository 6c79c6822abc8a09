// Package clock tells the time, which SOURCE_DATE_EPOCH can fix.
package clock

import (
	"fmt"
	"os"
	"strconv"
	"time"
)

const variable = "SOURCE_DATE_EPOCH"

// Now returns the local time, or the instant in SOURCE_DATE_EPOCH in UTC.
func Now() time.Time {
	if t, fixed, _ := epoch(); fixed {
		return t
	}
	return time.Now()
}

// Fixed reports whether SOURCE_DATE_EPOCH is set, so that nothing which is
// stored or printed may depend on the host's time or on chance.
func Fixed() bool {
	_, fixed, _ := epoch()
	return fixed
}

// Check reports a SOURCE_DATE_EPOCH that cannot be used.
func Check() error {
	_, _, err := epoch()
	return err
}

func epoch() (t time.Time, fixed bool, err error) {
	text := os.Getenv(variable)
	if text == "" {
		return t, false, nil
	}
	// A DSCB holds the year, less 1900, in one byte.
	const firstYear, lastYear = 1900, 2155
	seconds, err := strconv.ParseInt(text, 10, 64)
	if t = time.Unix(seconds, 0).UTC(); err != nil || t.Year() < firstYear || t.Year() > lastYear {
		return t, false, fmt.Errorf("%s is %q: it must be the seconds since 1970 of a time from %d to %d", variable, text, firstYear, lastYear)
	}
	return t, true, nil
}
