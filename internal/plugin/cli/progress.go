package cli

import (
	"io"
	"time"

	"github.com/schollz/progressbar/v3"
)

// briefWork is how long a task may take without a word.
const briefWork = 500 * time.Millisecond

// progress draws a bar for each task that outlasts its patience, and erases it when the task ends.
type progress struct {
	terminal io.Writer
	patience time.Duration

	began time.Time
	bar   *progressbar.ProgressBar
}

// report takes the calls of manifest.Options.Progress. A bar is decoration, so its errors are dropped.
func (p *progress) report(task string, done, total int) {
	switch {
	case done == total:
		if p.bar != nil {
			_ = p.bar.Clear()
		}
		p.began, p.bar = time.Time{}, nil
	case p.began.IsZero():
		p.began = time.Now()
	case p.bar != nil:
		_ = p.bar.Set(done)
	case time.Since(p.began) >= p.patience:
		p.bar = progressbar.NewOptions(total,
			progressbar.OptionSetWriter(p.terminal),
			progressbar.OptionSetDescription(task),
			progressbar.OptionShowCount(),
			progressbar.OptionShowTotalBytes(total > 0),
			progressbar.OptionSetSpinnerChangeInterval(0), // or a goroutine would draw until the bar is full
			progressbar.OptionThrottle(100*time.Millisecond),
		)
		_ = p.bar.Set(done)
	}
}
