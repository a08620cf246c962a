package why

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"
	"time"
)

// A line names at most so many culprits of one sort.
const mostCulprits = 3

// Print shows the account to a person.
func (a *Account) Print(w io.Writer) error {
	t := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(t, "time\tagents\twaiting\tmessages\trollback\tfences\t")
	for _, p := range a.Processes {
		fmt.Fprintf(t, "process %d", p.Process)
		whole := cmp.Or(p.Agents+p.Waiting+p.Messages+p.Rollback+p.Fences, 1)
		for _, seconds := range []float64{p.Agents, p.Waiting, p.Messages, p.Rollback, p.Fences} {
			fmt.Fprintf(t, "\t%.0f%%", 100*seconds/whole)
		}
		switch {
		case p.StandingBy:
			fmt.Fprint(t, "\tstands by")
		case p.Threads > 1:
			fmt.Fprintf(t, "\tthe mean of %d threads", p.Threads)
		}
		fmt.Fprintln(t)
	}
	fmt.Fprintln(t)
	for _, line := range slices.Concat(a.Evidence(), a.Conclusions()) {
		fmt.Fprintf(t, "%s\t%s\n", line.Label, line.Text)
	}
	return t.Flush()
}

// Line is a part of the account in words. One with no label goes on from the one before.
type Line struct{ Label, Text string }

// Evidence words the load, the rollbacks, the traffic and the form.
func (a *Account) Evidence() (lines []Line) {
	if l := a.Load; l.Among > 1 {
		lines = append(lines, Line{"load", fmt.Sprintf("%s even: %s did %s of the work", percent(l.Evenness), l.Busiest, percent(l.Share))})
	}
	lines = append(lines, Line{"rollbacks", a.Rollbacks.String()}, Line{"traffic", a.Traffic.String()})
	label := "form"
	for _, sentence := range a.Form {
		lines, label = append(lines, Line{label, sentence}), ""
	}
	return lines
}

// Conclusions words the findings.
func (a *Account) Conclusions() (lines []Line) {
	label := "cause"
	for _, f := range a.Findings {
		lines = append(lines, Line{label, fmt.Sprintf("%s. %s", f.Cause, f.Text)}, Line{"  try", f.Try})
		label = "also"
	}
	return lines
}

// String gives the total, and those that have a share worth naming.
func (b *Blame) String() string {
	if b.Total == 0 {
		return "none"
	}
	var parts []string
	for _, sort := range []struct {
		name     string
		culprits []Culprit
	}{{"variable", b.Variables}, {"mail", b.Ports}, {"kind", b.Kinds}} {
		var names []string
		for _, c := range sort.culprits[:min(len(sort.culprits), mostCulprits)] {
			names = append(names, c.Name+" "+percent(c.Share))
		}
		if len(names) > 0 {
			parts = append(parts, sort.name+" "+strings.Join(names, ", "))
		}
	}
	return strings.Join(slices.Insert(parts, 0, fmt.Sprint(b.Total)), "; ")
}

func percent(share float64) string {
	if share > 0 && share < 0.005 {
		return "under 1%"
	}
	return fmt.Sprintf("%.0f%%", 100*share)
}

// brief rounds a duration to two digits.
func brief(d time.Duration) string {
	unit := time.Duration(1)
	for d >= 100*unit {
		unit *= 10
	}
	return d.Round(unit).String()
}
