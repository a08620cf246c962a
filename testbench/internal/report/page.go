package report

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"

	"github.com/warptree/warptree/internal/page"
)

// Section is one study on the page.
type Section struct {
	Name, Summary string
	// Caveat, if set, says why the figures must not be used.
	Caveat string
	Method []string
	// Facts are pairs of a label and a value, such as the hardware.
	Facts [][2]string
	// Problems are runs that failed, are missing or disagree.
	Problems []string
	Charts   []Chart
}

// Group is the charts of a section whose figures have one origin.
type Group struct {
	Heading string
	Charts  []Chart
}

// Groups keeps what was measured apart from what was predicted. None is empty.
func (s Section) Groups() []Group {
	measured, predicted, both := Group{Heading: "Measured"}, Group{Heading: "Predicted"}, Group{Heading: "Predicted beside measured"}
	for _, chart := range s.Charts {
		group := &both
		if !slices.ContainsFunc(chart.Curves, func(c Curve) bool { return c.Predicted }) {
			group = &measured
		} else if !slices.ContainsFunc(chart.Curves, func(c Curve) bool { return !c.Predicted }) {
			group = &predicted
		}
		group.Charts = append(group.Charts, chart)
	}
	return slices.DeleteFunc([]Group{measured, predicted, both}, func(g Group) bool { return len(g.Charts) == 0 })
}

const (
	title = "Warptree testbench"
	intro = `A point is the median of its repeats. Whiskers, and brackets in the tables, span the least to the greatest.
Each run is a fresh process, and the repeats of a study take turns. Time is wall time from the first activation to the
last commit, and rates count committed work only. k, M and G are powers of 1000. A figure that is marked as predicted, and
drawn with a dashed line, comes from one run on a modelled machine, whose costs were calibrated on the real one.`
	// A table of more rows than this is folded.
	mostOpenRows = 10
)

// Write puts each chart's SVG in a folder, and an index.html that needs no other file.
func Write(dir string, sections []Section) error {
	p := page.Page{Title: title, Intro: intro}
	for _, s := range sections {
		section := page.Section{ID: s.Name, Heading: s.Name + ": " + s.Summary, Caveat: s.Caveat, Problems: s.Problems, Method: s.Method}
		for _, fact := range s.Facts {
			section.Facts = append(section.Facts, page.Fact{Label: fact[0], Text: fact[1]})
		}
		section.Facts = append(section.Facts, page.Fact{Label: "Data", Files: []string{s.Name + ".csv"}, Text: "has every repeat, with its command"})
		for _, group := range s.Groups() {
			shown := page.Group{Heading: group.Heading}
			for _, chart := range group.Charts {
				exhibit, err := chart.draw(dir)
				if err != nil {
					return err
				}
				shown.Exhibits = append(shown.Exhibits, exhibit)
			}
			section.Groups = append(section.Groups, shown)
		}
		p.Sections = append(p.Sections, section)
	}
	var html bytes.Buffer
	if err := p.Write(&html); err != nil {
		return err
	}
	return Replace(filepath.Join(dir, page.Name), html.Bytes())
}

// draw puts the chart's SVG in a folder, and returns it as the page shows it.
func (c *Chart) draw(dir string) (page.Exhibit, error) {
	svg, err := c.SVG()
	if err != nil {
		return page.Exhibit{}, err
	}
	e := page.Exhibit{
		SVG: svg, Alt: c.Title + ": " + c.YLabel + " by " + c.XLabel, Caption: c.Name + ".svg",
		Table: c.Table(), Summary: c.YLabel, Folded: len(c.Ticks) > mostOpenRows,
	}
	if c.Oversubscribed() {
		e.Caption += " · * more threads than cores"
	}
	return e, Replace(filepath.Join(dir, c.Name+".svg"), svg)
}

// Replace writes a file whole or not at all.
func Replace(path string, content []byte) error {
	if err := os.WriteFile(path+".new", content, 0o666); err != nil {
		return err
	}
	return os.Rename(path+".new", path)
}

// Replaceable reports whether Write would spare any page that it did not make.
func Replaceable(dir string) bool {
	html, err := os.ReadFile(filepath.Join(dir, page.Name))
	return err != nil || bytes.Contains(html, []byte("<title>"+title+"</title>"))
}
