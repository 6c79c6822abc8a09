package logrec

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"os360/ebcdic"
)

const (
	timeLayout   = "2006-01-02 15:04:05.00"
	detailLayout = "      %-13s %s"
	dumpWidth    = 16 // bytes on a line
	valueWidth   = 72 // eight words and their blanks
)

// Heading is the line that names a record.
func (e *Entry) Heading() string {
	return fmt.Sprintf("%4d  %-22s  %-8s  %s", e.Number, timeText(e.Time), strings.ToUpper(string(e.Kind)), e.Title)
}

func timeText(t time.Time) string {
	if t.IsZero() {
		return "no time"
	}
	return t.Format(timeLayout)
}

// Lines is the report of a record. One that is not understood is shown in hexadecimal.
func (e *Entry) Lines() []string {
	if e.Kind == KindUnknown {
		return e.DumpLines()
	}
	lines := []string{e.Heading()}
	for _, d := range e.Details {
		for part := range slices.Chunk([]rune(d.Value), valueWidth) {
			lines, d.Label = append(lines, fmt.Sprintf(detailLayout, d.Label, strings.TrimSpace(string(part)))), ""
		}
	}
	for i := 0; i < len(e.Registers); i += 4 {
		lines = append(lines, fmt.Sprintf(detailLayout, fmt.Sprintf("R%d-R%d", i, i+3), strings.Join(e.Registers[i:i+4], " ")))
	}
	return lines
}

// DumpLines is a record's heading and bytes.
func (e *Entry) DumpLines() []string { return append([]string{e.Heading()}, HexLines(e.Record)...) }

// HexLines shows bytes with their offsets, in hexadecimal and as text.
func HexLines(data []byte) []string {
	var lines []string
	for row := range slices.Chunk(data, dumpWidth) {
		line := fmt.Sprintf("      %04X  %-35s  %s", len(lines)*dumpWidth, wordsText(row), ebcdic.CP037.Printable(row))
		lines = append(lines, strings.TrimRight(line, " "))
	}
	return lines
}

// Summary counts records.
type Summary struct {
	Records int            `json:"records"`
	First   string         `json:"first,omitempty"` // the earliest time
	Last    string         `json:"last,omitempty"`
	Types   map[Kind]int   `json:"types"`
	Abends  map[string]int `json:"abends"`  // by code and program
	Jobs    map[string]int `json:"jobs"`    // by name
	Devices map[string]int `json:"devices"` // by address
}

// NewSummary returns a summary of nothing.
func NewSummary() *Summary {
	return &Summary{Types: map[Kind]int{}, Abends: map[string]int{}, Jobs: map[string]int{}, Devices: map[string]int{}}
}

// Add counts an entry.
func (s *Summary) Add(e *Entry) {
	s.Records++
	s.Types[e.Kind]++
	if !e.Time.IsZero() {
		at := e.Time.Format(jsonTimeLayout)
		s.First, s.Last = min(cmp.Or(s.First, at), at), max(s.Last, at)
	}
	count := func(counts map[string]int, key string) {
		if key != "" {
			counts[key]++
		}
	}
	if code := e.Value("code"); code != "" {
		count(s.Abends, strings.TrimSpace(code+" "+e.Value("program")))
	}
	count(s.Jobs, e.Value("job"))
	count(s.Devices, e.Value("device"))
}

// Total is the line that ends a report.
func (s *Summary) Total() string {
	line := fmt.Sprintf("%d %s", s.Records, either(s.Records == 1, "record", "records"))
	if s.First != "" {
		line += strings.ReplaceAll(" from "+s.First+" to "+s.Last, "T", " ")
	}
	return line
}

// Lines is the summary as a table.
func (s *Summary) Lines() []string {
	lines := []string{s.Total()}
	row := func(group, name string, n int) { lines = append(lines, fmt.Sprintf("%7d  %-7s %s", n, group, name)) }
	for _, kind := range Kinds {
		if n := s.Types[kind]; n > 0 {
			row("type", strings.ToUpper(string(kind)), n)
		}
	}
	rows := func(group string, counts map[string]int) {
		for _, name := range slices.Sorted(maps.Keys(counts)) {
			row(group, name, counts[name])
		}
	}
	rows("abend", s.Abends)
	rows("job", s.Jobs)
	rows("device", s.Devices)
	return lines
}
