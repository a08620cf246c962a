package testbench

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
)

// A choice of --points is some words between colons. It picks the points whose sweep, series or x each word is.
const wordSeparator = ":"

func (p place) matches(choice string) bool {
	isMissing := func(word string) bool { return word != p.sweep && word != p.series && word != p.x }
	return !slices.ContainsFunc(strings.Split(choice, wordSeparator), isMissing)
}

// keepChosen drops the points that were not picked, except those that the others are drawn against.
func (p *plan) keepChosen() {
	if len(p.Points) == 0 {
		return
	}
	kept := map[place]bool{}
	for _, pt := range p.points {
		if !slices.ContainsFunc(p.Points, pt.matches) {
			continue
		}
		kept[pt.place] = true
		for _, f := range p.figures {
			if f.against != nil && f.sweep == pt.sweep {
				kept[f.against(pt.place)] = true
			}
		}
	}
	p.points = slices.DeleteFunc(p.points, func(pt point) bool { return !kept[pt.place] })
}

// workerCounts is those that a study goes through: its usual ones, and any up to a limit that --points names.
func (p *plan) workerCounts(usual []int, most int) []int {
	for _, choice := range p.Points {
		for word := range strings.SplitSeq(choice, wordSeparator) {
			if n, err := strconv.Atoi(word); err == nil && n >= 1 && n <= most {
				usual = append(usual, n)
			}
		}
	}
	slices.Sort(usual)
	return slices.Compact(usual)
}

// checkPoints refuses a choice that picks nothing, and a study that needs a model which the program lacks.
func (o *options) checkPoints(chosen []*study, program *Program) error {
	unmet := slices.Clone(o.Points)
	for _, s := range chosen {
		for _, pt := range s.plan(&o.settings, formatVersion).points {
			unmet = slices.DeleteFunc(unmet, pt.matches)
			if program.Model(pt.trial.Model) == nil {
				return usagef("study %s runs the bundled model %s, which this program lacks; to study one of its own, give --model", s.name, pt.trial.Model)
			}
		}
	}
	if len(unmet) > 0 {
		return usagef("--points: %q picks no point; bench with --list shows them", unmet[0])
	}
	return nil
}

func (o *options) listPoints(chosen []*study, w io.Writer) error {
	t := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(t, "study\tsweep\tseries\tx")
	for _, s := range chosen {
		for _, pt := range s.plan(&o.settings, formatVersion).points {
			fmt.Fprintf(t, "%s\t%s\t%s\t%s\n", s.name, pt.sweep, pt.series, pt.x)
		}
	}
	return t.Flush()
}
