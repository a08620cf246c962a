package cli

import (
	"errors"
	"slices"
	"strings"

	"github.com/warptree/warptree/cli/internal/output"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// snapshotSettings is what snapshotOptions set.
type snapshotSettings struct {
	names []string
	times output.Times
}

var snapshotOptions = []option{
	{name: "snapshot", in: withOutputs | inSweep, list: true, value: "NAMES", help: "write every agent of these kinds, or every cell of these layers, such as sheep,grass",
		parse: into(parseNames, func(x *experiment) *[]string { return &x.snapshots.names })},
	{name: "snapshot-at", in: withOutputs | inSweep, list: true, value: "TIMES", help: "take the snapshots at these times, such as 0,50,end (default: end)",
		parse: func(x *experiment, text string) error { return parseTimes(&x.snapshots.times, text) }},
	{name: "snapshot-every", in: withOutputs | inSweep, value: "T", help: "take the snapshots every T steps",
		parse: into(parsePeriod, func(x *experiment) *vt.Time { return &x.snapshots.times.Every })},
}

func parseNames(text string) (names []string, err error) {
	for name := range strings.SplitSeq(text, ",") {
		names = append(names, strings.TrimSpace(name))
	}
	if slices.Contains(names, "") {
		return nil, errors.New("a name is missing; give the names of kinds or variables, such as sheep,grass")
	}
	return names, nil
}

// parseTimes replaces the listed times, and keeps the period.
func parseTimes(into *output.Times, text string) error {
	times := output.Times{Every: into.Every}
	for word := range strings.SplitSeq(text, ",") {
		word = strings.TrimSpace(word)
		if word == "end" {
			times.End = true
			continue
		}
		at, err := vt.ParseTime(word)
		if err != nil {
			return err
		}
		times.At = append(times.At, at)
	}
	slices.Sort(times.At)
	*into = times
	return nil
}

// newSnapshots has no tables unless the experiment asks for some.
func (x *experiment) newSnapshots(spec *model.Spec) (*output.Snapshots, error) {
	return output.NewSnapshots(spec, x.snapshots.names, x.snapshots.times)
}

// checkSnapshots refuses options that would come to nothing.
func (x *experiment) checkSnapshots(spec *model.Spec) error {
	switch timed := x.given["snapshot-at"] != "" || x.given["snapshot-every"] != ""; {
	case timed && x.snapshots.names == nil:
		return usagef("the snapshots have times and no subject: give --snapshot with the name of a kind or a layer")
	case x.snapshots.names != nil && x.out == "":
		return usagef("snapshots need a folder: give --out DIR")
	}
	_, err := x.newSnapshots(spec)
	return err
}
