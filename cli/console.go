package cli

import (
	"fmt"
	"io"
	"os"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
)

// console is standard error, shared by messages and a progress bar. Any goroutine
// may use it.
type console struct {
	name string
	out  io.Writer
	// notes is the set of those that were said.
	notes sync.Map

	mu  sync.Mutex
	bar *progressbar.ProgressBar
}

// say shows a message under the program's name.
func (c *console) say(message string) { c.print([]byte(c.name + ": " + message + "\n")) }

// print shows whole lines. A run does not fail for want of a console.
func (c *console) print(lines []byte) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.bar != nil {
		_ = c.bar.Clear()
	}
	_, _ = c.out.Write(lines)
}

const barUnits = 1000

// progressVariable, if it is "lines", makes progress readable by a program.
const progressVariable = "WARPTREE_PROGRESS"

// track draws a bar on a terminal until stop is called. Status gives the share
// that is done, or a negative number if the end is unknown, and a few words.
func (c *console) track(status func() (share float64, text string)) (stop func()) {
	show := c.draw
	if os.Getenv(progressVariable) == "lines" {
		show = c.printProgress
	} else if file, ok := c.out.(*os.File); !ok || !term.IsTerminal(int(file.Fd())) || os.Getenv("TERM") == "dumb" {
		return func() {}
	}
	done, ticker := make(chan struct{}), time.NewTicker(200*time.Millisecond)
	var drawing sync.WaitGroup
	drawing.Go(func() {
		for {
			select {
			case <-ticker.C:
				show(status())
			case <-done:
				return
			}
		}
	})
	return sync.OnceFunc(func() {
		ticker.Stop()
		close(done)
		drawing.Wait()
		c.mu.Lock()
		defer c.mu.Unlock()
		if c.bar != nil {
			_ = c.bar.Clear()
			c.bar = nil
		}
	})
}

func (c *console) printProgress(share float64, text string) {
	if text != "" {
		c.print(fmt.Appendf(nil, "%s %.4f %s\n", progressVariable, min(share, 1), text))
	}
}

func (c *console) draw(share float64, text string) {
	if text == "" {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.bar == nil {
		units := barUnits
		if share < 0 {
			units = -1
		}
		c.bar = progressbar.NewOptions(units, progressbar.OptionSetWriter(c.out), progressbar.OptionSetWidth(10),
			progressbar.OptionSetSpinnerChangeInterval(0), progressbar.OptionUseANSICodes(runtime.GOOS != "windows"))
	}
	// A full bar would end itself.
	_ = c.bar.Set(min(max(int(share*barUnits), 0), barUnits-1))
	c.bar.Describe(text)
}

// trackRun is track for a run, whose progress is given to report.
func (c *console) trackRun() (report func(run.Progress), stop func()) {
	var latest atomic.Pointer[run.Progress]
	stop = c.track(func() (float64, string) {
		p := latest.Load()
		if p == nil {
			return 0, ""
		}
		text := fmt.Sprintf("time %.6g, %s activations", p.GVT.Steps(), rounded(float64(p.Executed-min(p.Undone, p.Executed))))
		if p.Undone > 0 {
			text += fmt.Sprintf(", %.0f%% undone", 100*float64(p.Undone)/float64(max(p.Executed, 1)))
		}
		if p.Until == vt.MaxTime {
			return -1, text
		}
		return float64(p.GVT) / float64(max(p.Until, 1)), text
	})
	return func(p run.Progress) { latest.Store(&p) }, stop
}

// rounded shows a count in three digits.
func rounded(n float64) string {
	for _, suffix := range []string{"", "k", "M", "G"} {
		if n < 999.5 {
			return fmt.Sprintf("%.3g%s", n, suffix)
		}
		n /= 1000
	}
	return fmt.Sprintf("%.0fT", n)
}
