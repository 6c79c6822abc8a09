package logrec

import (
	"fmt"
	"iter"
	"path"
	"slices"
	"strings"
	"time"
)

// Selection chooses records. Each field that is set must match.
type Selection struct {
	Kinds []Kind
	// Since and Until bound the time, by the recording system's clock, with UTC
	// standing for its zone. Until itself is too late.
	Since, Until time.Time
	// Details gives, by the key of a detail such as "job", the patterns of which
	// it must match one. A pattern may hold * and ?.
	Details map[string][]string
}

// IsEverything reports whether the selection leaves no record out.
func (s Selection) IsEverything() bool {
	return s.Kinds == nil && s.Since.IsZero() && s.Until.IsZero() && len(s.Details) == 0
}

// Where adds a condition on a detail, if there are any patterns.
func (s *Selection) Where(key string, patterns ...string) {
	if len(patterns) == 0 {
		return
	}
	if s.Details == nil {
		s.Details = map[string][]string{}
	}
	s.Details[key] = append(s.Details[key], patterns...)
}

// Matches reports whether the selection takes an entry.
func (s Selection) Matches(e *Entry) bool {
	for key, patterns := range s.Details {
		value := e.Value(key)
		if value == "" || !slices.ContainsFunc(patterns, func(p string) bool { ok, _ := path.Match(p, value); return ok }) {
			return false
		}
	}
	if !s.Until.IsZero() && (e.Time.IsZero() || !e.Time.Before(s.Until)) {
		return false
	}
	return (s.Kinds == nil || slices.Contains(s.Kinds, e.Kind)) && !e.Time.Before(s.Since)
}

// Entries explains the records that the selection takes, and passes errors on.
func (s Selection) Entries(records iter.Seq2[Record, error]) iter.Seq2[*Entry, error] {
	return func(yield func(*Entry, error) bool) {
		number := 0
		for r, err := range records {
			if err != nil {
				if !yield(nil, err) {
					return
				}
				continue
			}
			number++
			if e := Explain(number, r); s.Matches(e) && !yield(e, nil) {
				return
			}
		}
	}
}

// ParsePeriod reads a day, a minute or a second, and returns its start and its end.
func ParsePeriod(text string) (start, end time.Time, err error) {
	const day = 24 * time.Hour
	for _, form := range []struct {
		layout string
		length time.Duration
	}{
		{time.DateOnly, day}, {"2006.002", day}, {"06.002", day}, {"06002", day},
		{"2006-01-02 15:04", time.Minute}, {time.DateTime, time.Second},
	} {
		if start, err = time.Parse(form.layout, strings.Replace(text, "T", " ", 1)); err == nil {
			return start, start.Add(form.length), nil
		}
	}
	return start, end, fmt.Errorf("%q is not a time such as 1972-03-15, '1972-03-15 12:30' or 72.075", text)
}
