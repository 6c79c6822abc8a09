//go:build !unix

package main

import (
	"math"
	"os"
)

// peakMegabytes is unknown here, so a memory target counts as missed.
func peakMegabytes(*os.ProcessState) float64 { return math.NaN() }
