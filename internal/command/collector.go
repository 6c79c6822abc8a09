package command

import (
	"runtime"
	"runtime/debug"
)

// firstGCPercent puts the first collection at a heap of 16 MB instead of 4 MB.
const firstGCPercent = 400

// postponeCollection lets a short command end without collecting garbage, which
// would be a twentieth of a small job's time. A long one goes on as usual.
func postponeCollection() {
	restore := func(percent int) { debug.SetGCPercent(percent) }
	if usual := debug.SetGCPercent(firstGCPercent); usual < 0 || usual >= firstGCPercent {
		restore(usual)
	} else {
		runtime.AddCleanup(new(*byte), restore, usual)
	}
}
