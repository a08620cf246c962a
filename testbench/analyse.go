package testbench

import (
	"fmt"
	"maps"
	"strings"
	"time"

	"github.com/warptree/warptree/testbench/internal/report"
	"github.com/warptree/warptree/testbench/internal/trial"
)

// section is the record as the report shows it.
func (r *record) section() report.Section {
	p := r.plan()
	s := report.Section{Name: r.name, Summary: r.summary, Method: p.method}
	if p.Quick {
		s.Caveat = "A quick study gives no figures. Its runs last milliseconds, and show only that the study works; for figures, run it without --quick."
	}
	rows := map[place][]row{}
	for _, row := range r.table.rows {
		if row.failure == "" {
			rows[row.place] = append(rows[row.place], row)
		} else {
			s.Problems = append(s.Problems, fmt.Sprintf("%s, repeat %d %s", row.place, row.repeat, row.failure))
		}
	}
	pending := len(r.pending())
	if missing := pending - len(s.Problems); missing > 0 {
		s.Problems = append(s.Problems, fmt.Sprintf("%d of %d runs have not been made", missing, pending+len(r.table.finished())))
	}
	compared, differences := r.compare(p, rows)
	s.Problems = append(s.Problems, differences...)
	s.Facts = [][2]string{
		{"Command", r.command()}, {"Layout", p.describeLayout()}, {"Hardware", r.Hardware}, {"Version", r.Program},
		{"Started", r.Started.Format(time.DateTime) + " UTC"},
		{"Agreement", fmt.Sprintf("%d runs were compared with another of the same experiment, and %d differed", compared, len(differences))},
	}
	for _, f := range p.figures {
		if chart := p.chart(&f, rows); len(chart.Curves) > 0 {
			chart.Name = r.fileOf(&f)
			s.Charts = append(s.Charts, chart)
		}
	}
	return s
}

func (s *study) fileOf(f *figure) string { return s.name + "-" + f.name }

func (p *plan) describeLayout() string {
	const unless = ", except where the method says otherwise"
	if c := p.Layout.Cluster; c != nil {
		return fmt.Sprintf("nodes on %s%s; the hardware below is that of the machine that started them", strings.Join(c.Hosts, ", "), unless)
	}
	if m := p.Layout.Machine; m != nil {
		return fmt.Sprintf("a modelled machine of %d × %d cores, with %d threads on each host%s", max(p.Layout.Hosts, 1), m.Cores, p.threads(), unless)
	}
	if p.Layout.Procs > 1 {
		return fmt.Sprintf("%d threads in all, in %d processes%s", p.threads(), p.Layout.Procs, unless)
	}
	return fmt.Sprintf("%d threads in one process%s", p.threads(), unless)
}

// compare holds each reproducible run to the first of its experiment: by digest, and
// across the study's variants by metrics.
func (s *study) compare(p *plan, rows map[place][]row) (compared int, differences []string) {
	type claim struct {
		by     *row
		result string
	}
	first := map[string]claim{}
	for _, pt := range p.points {
		t := pt.trial
		exact := strings.Join(t.Experiment(), " ")
		t.Params = maps.Clone(t.Params)
		delete(t.Params, s.variant)
		loose := "metrics of " + strings.Join(t.Experiment(), " ")
		for _, r := range rows[pt.place] {
			if r.Digest == "" {
				continue
			}
			claims := [][2]string{{exact, "digest " + r.Digest}}
			if s.variant != "" {
				claims = append(claims, [2]string{loose, s.metricsOf(r.Sample)})
			}
			met := false
			for _, c := range claims {
				earlier, ok := first[c[0]]
				met = met || ok
				if !ok {
					first[c[0]] = claim{&r, c[1]}
				} else if earlier.result != c[1] {
					differences = append(differences, fmt.Sprintf("%s, repeat %d has %s, but %s, repeat %d has %s",
						r.place, r.repeat, c[1], earlier.by.place, earlier.by.repeat, earlier.result))
					break
				}
			}
			if met {
				compared++
			}
		}
	}
	return compared, differences
}

func (s *study) metricsOf(sample trial.Sample) string {
	var pairs []string
	for _, name := range s.metrics {
		pairs = append(pairs, name+"="+decimal(sample.Get(name)))
	}
	return strings.Join(pairs, " ")
}

func (p *plan) chart(f *figure, rows map[place][]row) report.Chart {
	chart := report.Chart{Title: f.title, XLabel: f.x, YLabel: f.y, LogX: f.logX, LogY: f.logY, Ratio: f.ratio}
	if p.Quick {
		chart.Caveat = "From a quick study, which gives no figures"
	}
	for _, pt := range p.points {
		if pt.sweep != f.sweep || f.only != "" && pt.series != f.only {
			continue
		}
		curves := f.curves
		if curves == nil {
			curves = []curve{{pt.series, f.value}}
		}
		for i, r := range rows[pt.place] {
			x, sample, unit := pt.x, r.Sample, f.unit(&r, rows)
			if pt.trial.Every > 0 {
				x = decimal(r.Get("step"))
				if i > 0 && rows[pt.place][i-1].repeat == r.repeat {
					sample = sample.Since(rows[pt.place][i-1].Sample)
				}
			}
			for _, c := range curves {
				chart.Add(c.name, x, c.value(sample)/unit, report.Origin{Oversubscribed: r.Get("oversubscribed") == 1, Predicted: pt.trial.Predicted()})
			}
		}
	}
	chart.SortTicks()
	return chart
}

// unit is what divides the value of a row.
func (f *figure) unit(of *row, rows map[place][]row) float64 {
	if f.against == nil {
		return 1
	}
	var base report.Cell
	for _, r := range rows[f.against(of.place)] {
		if !f.paired || r.repeat == of.repeat {
			base.Values = append(base.Values, f.value(r.Sample))
		}
	}
	return base.Median()
}
