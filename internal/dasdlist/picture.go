package dasdlist

import (
	"bytes"
	"fmt"
	"io"

	"os360/internal/diag"
)

// The picture of a volume has a mark for each cell of tracks.
const (
	pictureWidth = 64
	pictureLines = 32

	markFree, markVTOC, markUnused = '.', '#', ' '
	dataSetMarks                   = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789"
)

// WriteMap draws the volume's space. A cell that several share shows the one with the smallest extent.
func (v *Volume) WriteMap(w io.Writer) error {
	tracks := v.Cylinders * v.Heads
	cell := (tracks + pictureWidth*pictureLines - 1) / (pictureWidth * pictureLines)
	marks := bytes.Repeat([]byte{markUnused}, (tracks+cell-1)/cell)
	sizes := make([]int, len(marks))
	draw := func(e Extent, mark byte, size int) {
		for i := v.number(e.First) / cell; i <= v.number(e.Last)/cell; i++ {
			if sizes[i] == 0 || size < sizes[i] {
				marks[i], sizes[i] = mark, size
			}
		}
	}
	for _, e := range v.Free {
		draw(e, markFree, tracks+1)
	}
	draw(Extent{}, markVTOC, tracks)
	draw(v.VTOC, markVTOC, v.VTOC.Tracks)
	for i, d := range v.DataSets {
		for _, e := range d.Extents {
			draw(e, markOf(i), e.Tracks)
		}
	}
	fmt.Fprintf(w, "Volume %s: each mark is %s\n\nCYLINDER\n", diag.Safe(v.Serial), Count(cell, "track"))
	for i := 0; i < len(marks); i += pictureWidth {
		fmt.Fprintf(w, "%8d  %s\n", i*cell/v.Heads, bytes.TrimRight(marks[i:min(i+pictureWidth, len(marks))], " "))
	}
	_, err := fmt.Fprintf(w, "\n%c  label and VTOC\n%c  free\n", markVTOC, markFree)
	for i, d := range v.DataSets {
		_, err = fmt.Fprintf(w, "%c  %s\n", markOf(i), diag.Safe(d.Name))
	}
	return err
}

func markOf(dataSet int) byte { return dataSetMarks[dataSet%len(dataSetMarks)] }

func (v *Volume) number(t Track) int { return t.Cylinder*v.Heads + t.Head }
