package warn

import (
	"fmt"
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// An end or a period below these was probably meant as a number of steps.
const bareEndBelow, barePeriodBelow = vt.Step / 10, vt.Step / 1000

// End warns if the end of a run looks like a bare number.
func End(spec *model.Spec, until vt.Time) []string {
	if until <= 0 || until >= bareEndBelow || typed(spec, until) {
		return nil
	}
	return []string{fmt.Sprintf("the run ends after %d ticks, which is %s steps. A bare number counts ticks: for steps, write %d * warptree.Step.",
		int64(until), until, int64(until))}
}

// typed reports whether a time is that of a parameter, which users give in steps.
func typed(spec *model.Spec, t vt.Time) bool {
	return slices.ContainsFunc(spec.Params, func(p model.Param) bool { return p.Type == "time" && p.Value == t.String() })
}

func barePeriod(spec *model.Spec, owner string, every vt.Time) []string {
	if every <= 0 || every >= barePeriodBelow || typed(spec, every) {
		return nil
	}
	return []string{fmt.Sprintf("%s has a period of %d ticks, which is %s steps. A bare number counts ticks: for steps, write %d * warptree.Step.",
		owner, int64(every), every, int64(every))}
}

// period warns of one that looks like a bare number, or like a part of a step that was rounded.
func period(spec *model.Spec, kind *model.Kind) []string {
	every := kind.Every
	if every <= 0 || kind.Beat.Times > 0 {
		return nil
	}
	times := (vt.Step + every/2) / every
	method := "Times"
	if kind.Turns != nil {
		method = "TimesInTurn"
	}
	advice := fmt.Sprintf("For %d times a step, call %s(%d, warptree.Step).", times, method, times)
	if bare := barePeriod(spec, "kind "+kind.Name, every); bare != nil {
		return []string{bare[0] + " " + advice}
	}
	if times < 2 || times*every == vt.Step || typed(spec, every) || every != vt.Step/times && every != vt.Steps(1/float64(times)) {
		return nil
	}
	return []string{fmt.Sprintf("kind %s has a period of %d ticks, and %d of them are not quite a step, so it drifts. %s",
		kind.Name, int64(every), times, advice)}
}
