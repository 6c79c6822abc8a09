// Package progress shows how far long work has come, on a terminal only.
package progress

import (
	"os"
	"time"

	"github.com/schollz/progressbar/v3"

	"os360/internal/command"
)

// patience is how long work goes on before its bar appears.
const patience = 400 * time.Millisecond

// A Bar stands on standard error while work goes on.
type Bar struct {
	title   string
	shows   bool
	started time.Time
	bar     *progressbar.ProgressBar
}

// Start begins work. Call Done when it ends.
func Start(title string) *Bar {
	return &Bar{title: title, shows: command.Decorates(os.Stderr), started: time.Now()}
}

// Set says that done of total units of the work are over.
func (b *Bar) Set(done, total int) {
	if !b.shows || time.Since(b.started) < patience {
		return
	}
	if b.bar == nil {
		b.bar = progressbar.NewOptions(total, progressbar.OptionSetWriter(os.Stderr), progressbar.OptionSetDescription(b.title),
			progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionClearOnFinish())
	}
	_ = b.bar.Set(done) // a bar that cannot be drawn does not fail the work
}

// Done takes the bar away.
func (b *Bar) Done() {
	if b.bar != nil {
		_ = b.bar.Clear()
	}
}
