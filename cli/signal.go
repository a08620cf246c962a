package cli

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/warptree/warptree/internal/pulse"
)

// grace is how long a process may take over stopping, once it has had SIGTERM.
type grace struct {
	// fence is the time in which to show progress, which starts at a fence.
	fence time.Duration
	// stall is the longest pause from then on. Syncing a large file is one pause,
	// and so is waiting for the files of another host.
	stall time.Duration
}

var terminationGrace = grace{fence: 10 * time.Second, stall: time.Minute}

// pulseInterval is how often a process looks at its own progress.
const pulseInterval = 250 * time.Millisecond

// interruptible returns a context that the first interrupt or SIGTERM cancels.
func (a *App) interruptible() context.Context {
	ctx, interrupt := context.WithCancel(context.Background())
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	// The parent of --procs keeps the time for its children, which end with it.
	isChild := len(os.Args) > 1 && os.Args[1] == childName
	if isChild {
		go showProgressToParent()
	}
	go func() {
		// Whoever sends an interrupt is there to send another.
		if first := <-signals; first == syscall.SIGTERM && !isChild {
			go a.exitIfStuck(pulse.NewMonitor())
		}
		interrupt()
		a.awaitSecond(signals)
		os.Exit(exitInterrupted)
	}()
	return ctx
}

func (a *App) awaitSecond(signals <-chan os.Signal) {
	// The timeout command signals the process and then its group: one request.
	for first := time.Now(); time.Since(first) < 50*time.Millisecond; {
		slow := time.AfterFunc(2*time.Second, func() {
			fmt.Fprintf(os.Stderr, "\n%s: still stopping; interrupt again to quit at once\n", a.name())
		})
		<-signals
		slow.Stop()
	}
}

func showProgressToParent() {
	monitor := pulse.NewMonitor()
	for range time.Tick(pulseInterval) {
		if monitor.Progressed() {
			pulse.TellParent()
		}
	}
}

func (a *App) exitIfStuck(monitor *pulse.Monitor) {
	children := make(chan os.Signal, 1)
	// What children tell at first may be from before the signal.
	time.AfterFunc(2*pulseInterval, func() { pulse.HearChildren(children) })
	why := terminationGrace.outlast(func() bool {
		select {
		case <-children:
			return true
		default:
			return monitor.Progressed()
		}
	})
	// Standard error may be the very thing that is stuck.
	time.AfterFunc(time.Second, func() { os.Exit(exitInterrupted) })
	fmt.Fprintf(os.Stderr, "%s: %s; quitting, with any earlier checkpoints intact\n", a.name(), why)
	os.Exit(exitInterrupted)
}

// outlast returns once the grace has run out, and says how. It counts looks and not
// the clock, so that time for which the process was suspended is not held against it.
func (g grace) outlast(progressed func() bool) (why string) {
	why = fmt.Sprintf("the run did not stop within %s of SIGTERM, as when a handler never returns", g.fence)
	for left := g.fence; left > 0; left -= pulseInterval {
		time.Sleep(pulseInterval)
		if progressed() {
			why = fmt.Sprintf("the run began to stop after SIGTERM, and then made no progress for %s", g.stall)
			left = g.stall + pulseInterval
		}
	}
	return why
}
