package cli

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/warptree/warptree/cli/internal/output"
	"github.com/warptree/warptree/cli/internal/view/album"
	"github.com/warptree/warptree/cli/internal/view/picture"
	"github.com/warptree/warptree/cluster"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// pictureSettings is what pictureOptions set.
type pictureSettings struct {
	times   output.Times
	animate vt.Time
	show    string
	side    int
}

var pictureOptions = []option{
	{name: "picture-at", in: withOutputs, list: true, value: "TIMES", help: "write a PNG of the world at these times, such as 0,50,end",
		parse: func(x *experiment, text string) error { return parseTimes(&x.pictures.times, text) }},
	{name: "picture-every", in: withOutputs, value: "T", help: "write a PNG of the world every T steps",
		parse: into(parsePeriod, func(x *experiment) *vt.Time { return &x.pictures.times.Every })},
	{name: "animate", in: withOutputs, value: "T", help: "write a GIF of the world, with a frame every T steps",
		parse: into(parsePeriod, func(x *experiment) *vt.Time { return &x.pictures.animate })},
	{name: "show", in: withOutputs, value: "NAME", help: "the space, layer or network to draw, in pictures and the live view (default: the first)",
		parse: func(x *experiment, text string) error { x.pictures.show = text; return nil }},
	{name: "picture-size", in: withOutputs, value: "N", help: "the most pixels that the world takes either way (default 800)",
		parse: into(parseSide, func(x *experiment) *int { return &x.pictures.side })},
}

func parseSide(text string) (int, error) {
	side, err := strconv.Atoi(text)
	if err != nil || side < picture.MinSide || side > picture.MaxSide {
		return 0, fmt.Errorf("%q is not a whole number of pixels from %d to %d", text, picture.MinSide, picture.MaxSide)
	}
	return side, nil
}

func (p *pictureSettings) sideOrDefault() int { return cmp.Or(p.side, picture.DefaultSide) }

func (p *pictureSettings) subject(spec *model.Spec) (int, error) {
	subject, err := picture.Find(spec, p.show)
	if err != nil {
		return 0, usagef("--show: %w", err)
	}
	return subject, nil
}

// photograph adds the hook that writes pictures. Every rank has it, even if none are asked for.
func (s *session) photograph(x *experiment, job *engine.Job, start cluster.Start) error {
	subject, err := x.pictures.subject(job.Spec)
	if err != nil {
		return err
	}
	config, _ := job.Config.Resolve(job.Spec) // the epoch has checked it
	plan := album.Plan{
		Stills: x.pictures.times, FrameEvery: x.pictures.animate, Subject: subject, Side: x.pictures.sideOrDefault(),
		Until: config.Until, Overwrite: x.overwrite, Warn: s.console.say,
	}
	if plan.Any() && x.out == "" {
		return usagef("pictures need a folder: give --out DIR")
	}
	hook := album.Follow(job.Spec)
	if start.Rank == 0 && x.out != "" {
		// A folder that has a manifest has been found to be this run's own.
		isOwn := exists(filepath.Join(x.out, output.ManifestFile))
		if hook, err = album.Lead(job.Spec, plan, start.Out, isOwn); err != nil {
			return model.Usage(err)
		}
	}
	job.Hooks = append(slices.Clone(job.Hooks), hook)
	return nil
}
