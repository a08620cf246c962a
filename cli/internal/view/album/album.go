// Package album writes pictures of a run to its folder of results: a PNG for each of
// some times, and a GIF with a frame for each period.
package album

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/warptree/warptree/cli/internal/output"
	"github.com/warptree/warptree/cli/internal/view/picture"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/folder"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
)

// The files, within the folder of results.
const (
	dir           = "pictures"
	endFile       = "end.png"
	animationFile = "animation.gif"
)

// MaxPeriods is how many periods get a picture, or a frame.
const MaxPeriods = 10_000

// Plan is which pictures to write.
type Plan struct {
	Stills output.Times
	// FrameEvery is zero if there is no animation.
	FrameEvery    vt.Time
	Subject, Side int
	Until         vt.Time
	// Overwrite removes the pictures of an earlier run, even if this one makes none.
	Overwrite bool
	Warn      func(message string)
}

// Any reports whether the plan has a picture.
func (p *Plan) Any() bool {
	return len(p.Stills.At) > 0 || p.Stills.Every > 0 || p.Stills.End || p.FrameEvery > 0
}

type album struct {
	Plan
	spec    *model.Spec
	stage   *folder.Stage
	painter *picture.Painter
	// animating says that the GIF has been begun in this epoch.
	animating bool
	// start is the time at which the epoch began.
	start vt.Time
}

// Follow is the hook of a process that writes nothing.
func Follow(spec *model.Spec) engine.Hook {
	return engine.Hook{Serve: func(share *engine.Share, question []byte) ([]byte, error) {
		return picture.NewSurveyor(spec).Answer(share.World, question)
	}}
}

// Lead is the hook of the process that has the folder. IsOwn says that any pictures there
// are this run's. An error is the user's, and nothing has been changed.
func Lead(spec *model.Spec, plan Plan, stage *folder.Stage, isOwn bool) (engine.Hook, error) {
	a := &album{Plan: plan, spec: spec, stage: stage}
	hook := Follow(spec)
	hook.Lead, hook.Next = a.lead, a.next
	if !plan.Any() {
		return hook, nil
	}
	a.painter = picture.NewPainter(spec, plan.Side)
	for _, period := range []vt.Time{plan.Stills.Every, plan.FrameEvery} {
		if period > 0 && plan.Until < vt.MaxTime && plan.Until/period > MaxPeriods {
			return hook, fmt.Errorf("a picture every %s steps until time %s makes more than %d: give a longer period", period, plan.Until, MaxPeriods)
		}
	}
	if info, err := os.Stat(a.path("")); err == nil && !info.IsDir() {
		return hook, fmt.Errorf("%s is a file, where the pictures need a folder: choose another folder for the results", a.path(""))
	}
	if names := a.existing(); len(names) > 0 && !isOwn && !plan.Overwrite {
		return hook, fmt.Errorf("%s exists already: choose another folder for the results; --overwrite would delete the pictures that are there", a.path(names[0]))
	}
	return hook, nil
}

func (a *album) path(name string) string { return filepath.Join(a.stage.Dir(), dir, name) }

// stillName pads whole steps, so that the files sort by time.
func stillName(at vt.Time) string {
	const digits = 6
	whole, _, _ := strings.Cut(at.String(), ".")
	return "time-" + strings.Repeat("0", max(digits-len(whole), 0)) + at.String() + ".png"
}

func timeOf(name string) (at vt.Time, isStill bool) {
	at, err := vt.ParseTime(strings.TrimSuffix(strings.TrimPrefix(name, "time-"), ".png"))
	return at, err == nil && name == stillName(at)
}

// existing lists the files that a run may have written. Any others are a person's.
func (a *album) existing() (names []string) {
	entries, _ := os.ReadDir(a.path("")) // most runs have no such folder
	for _, e := range entries {
		if _, isStill := timeOf(e.Name()); !e.IsDir() && (isStill || e.Name() == endFile || e.Name() == animationFile) {
			names = append(names, e.Name())
		}
	}
	return names
}

// clear keeps what is from before the start, which a run that has been recovered wrote itself.
func (a *album) clear(start vt.Time) error {
	for _, name := range a.existing() {
		if at, isStill := timeOf(name); isStill && at < start || name == animationFile && start > 0 {
			continue
		}
		if err := a.stage.Remove(filepath.Join(dir, name)); err != nil {
			return err
		}
	}
	return nil
}

// nextPeriod is the first multiple of a period after now, while there may be more.
func nextPeriod(period, now vt.Time) vt.Time {
	if period == 0 || now/period >= MaxPeriods {
		return vt.MaxTime
	}
	return output.Times{Every: period}.Next(now)
}

func (a *album) nextStill(now vt.Time) vt.Time {
	return min(output.Times{At: a.Stills.At}.Next(now), nextPeriod(a.Stills.Every, now))
}

func (a *album) next(now vt.Time) vt.Time {
	return min(a.nextStill(now), nextPeriod(a.FrameEvery, now))
}

func (a *album) lead(f *engine.Fence) error {
	if f.First {
		a.start = f.Time
	}
	if f.First && a.Overwrite {
		if err := a.clear(f.Time); err != nil {
			return err
		}
	}
	if !a.Any() {
		return nil
	}
	hasEnded := f.Stop != "" && f.Stop != run.StopInterrupted
	var stills []string
	if a.nextStill(f.Time-1) == f.Time {
		stills = append(stills, stillName(f.Time))
	}
	if hasEnded && a.Stills.End {
		stills = append(stills, endFile)
	}
	isFrame := a.FrameEvery > 0 && (hasEnded || nextPeriod(a.FrameEvery, f.Time-1) == f.Time)
	if err := a.shoot(f, f.Time, stills, isFrame); err != nil {
		return err
	}
	if hasEnded {
		if err := a.afterEnd(f); err != nil {
			return err
		}
	}
	if f.Stop != "" && a.animating {
		return a.extend([]byte(picture.GIFEnd))
	}
	return nil
}

// afterEnd sees to the times that the run has not reached. An idle world would stay as it is.
func (a *album) afterEnd(f *engine.Fence) error {
	for _, at := range slices.Compact(slices.Clone(a.Stills.At)) {
		switch {
		case at <= f.Time:
		case f.Stop == run.StopIdle && at <= a.Until:
			if err := a.shoot(f, at, []string{stillName(at)}, false); err != nil {
				return err
			}
		default:
			a.Warn(fmt.Sprintf("there is no picture of time %s, as the run ended at %s", at, f.Time))
		}
	}
	for _, period := range slices.Compact([]vt.Time{a.Stills.Every, a.FrameEvery}) {
		if period > 0 && f.Time/period > MaxPeriods {
			a.Warn(fmt.Sprintf("the pictures every %s steps end at time %s, as their limit is %d periods", period, period*MaxPeriods, MaxPeriods))
		}
	}
	return nil
}

// shoot draws the world once, for all the files that need it.
func (a *album) shoot(f *engine.Fence, now vt.Time, stills []string, isFrame bool) error {
	if len(stills) == 0 && !isFrame {
		return nil
	}
	scene, err := a.painter.Gather(f.Ask, now, picture.Options{Subject: a.Subject})
	if err != nil {
		return err
	}
	drawn, err := scene.Draw()
	if err != nil {
		return err
	}
	when := fmt.Sprintf("time %.8g", now.Steps())
	if a.spec.Calendar != nil {
		when = a.spec.Calendar.Show(now)
	}
	whole := drawn.Captioned(a.spec.Name + ", " + when)
	for _, name := range stills {
		png, err := picture.PNG(whole)
		if err != nil {
			return err
		}
		if err := a.stage.Put(filepath.Join(dir, name), folder.Bytes(png)); err != nil {
			return err
		}
	}
	if isFrame {
		return a.addFrame(whole, now)
	}
	return nil
}
