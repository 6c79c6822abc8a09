// Package tally writes the counts of a run's instructions in the forms that other
// tools read: a profile for pprof, and line coverage for LCOV.
package tally

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/google/pprof/profile"

	"os360/internal/inspect"
	"os360/internal/sourcemap"
)

// WriteProfile writes a pprof profile whose functions are control sections.
// Code without source has its offset in the section for a line number.
func WriteProfile(w io.Writer, counts map[inspect.Place]uint64, sources inspect.Sources) error {
	instructions := &profile.ValueType{Type: "instructions", Unit: "count"}
	mapping := &profile.Mapping{ID: 1, HasFunctions: true, HasFilenames: true, HasLineNumbers: true}
	p := &profile.Profile{SampleType: []*profile.ValueType{instructions}, PeriodType: instructions, Period: 1, Mapping: []*profile.Mapping{mapping}}
	functions := map[[2]string]*profile.Function{}
	for _, place := range slices.SortedFunc(maps.Keys(counts), comparePlaces) {
		name, file, line := cmp.Or(place.Section, place.Module, "(no module)"), place.Module, place.Offset()
		if statement := sources.Statement(place); statement != nil {
			file, line = statement.Outermost().File, statement.Outermost().Line
		}
		function := functions[[2]string{name, file}]
		if function == nil {
			function = &profile.Function{ID: uint64(len(p.Function) + 1), Name: name, SystemName: name, Filename: file}
			p.Function, functions[[2]string{name, file}] = append(p.Function, function), function
		}
		location := &profile.Location{ID: uint64(len(p.Location) + 1), Mapping: mapping, Address: uint64(place.Addr),
			Line: []profile.Line{{Function: function, Line: int64(line)}}}
		p.Location = append(p.Location, location)
		p.Sample = append(p.Sample, &profile.Sample{Location: []*profile.Location{location}, Value: []int64{int64(counts[place])}})
	}
	return p.Write(w)
}

func comparePlaces(a, b inspect.Place) int {
	return cmp.Or(cmp.Compare(a.Addr, b.Addr), strings.Compare(a.Module, b.Module), strings.Compare(a.Section, b.Section))
}

// WriteCoverage writes an LCOV record for each source file. A line counts if it
// makes an instruction; a macro call ran as often as its busiest instruction.
func WriteCoverage(w io.Writer, counts map[inspect.Place]uint64, sources inspect.Sources) error {
	runs := map[*sourcemap.Statement]uint64{}
	for place, count := range counts {
		runs[sources.Statement(place)] += count
	}
	files := map[string]map[int]uint64{}
	for _, m := range sources {
		for _, section := range m.Sections {
			for i := range section.Statements {
				statement := &section.Statements[i]
				if line := statement.Outermost(); statement.Instruction && !section.Dummy {
					if files[line.File] == nil {
						files[line.File] = map[int]uint64{}
					}
					files[line.File][line.Line] = max(files[line.File][line.Line], runs[statement])
				}
			}
		}
	}
	var out strings.Builder
	for _, file := range slices.Sorted(maps.Keys(files)) {
		fmt.Fprintf(&out, "TN:\nSF:%s\n", file)
		hit := 0
		for _, line := range slices.Sorted(maps.Keys(files[file])) {
			fmt.Fprintf(&out, "DA:%d,%d\n", line, files[file][line])
			hit += int(min(files[file][line], 1))
		}
		fmt.Fprintf(&out, "LF:%d\nLH:%d\nend_of_record\n", len(files[file]), hit)
	}
	_, err := io.WriteString(w, out.String())
	return err
}
