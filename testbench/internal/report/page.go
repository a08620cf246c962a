package report

import (
	"bytes"
	_ "embed"
	"encoding/base64"
	"html/template"
	"os"
	"path/filepath"
	"slices"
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

//go:embed page.html
var pageSource string

// Write puts each chart's SVG in a folder, and an index.html that needs no other file.
func Write(dir string, sections []Section) error {
	images := map[string]template.URL{}
	for _, section := range sections {
		for _, chart := range section.Charts {
			svg, err := chart.SVG()
			if err != nil {
				return err
			}
			if err := Replace(filepath.Join(dir, chart.Name+".svg"), svg); err != nil {
				return err
			}
			images[chart.Name] = template.URL("data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString(svg))
		}
	}
	page, err := template.New("").Funcs(template.FuncMap{"image": func(name string) template.URL { return images[name] }}).Parse(pageSource)
	if err != nil {
		return err
	}
	var html bytes.Buffer
	if err := page.Execute(&html, sections); err != nil {
		return err
	}
	return Replace(filepath.Join(dir, "index.html"), html.Bytes())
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
	page, err := os.ReadFile(filepath.Join(dir, "index.html"))
	return err != nil || bytes.Contains(page, []byte("<title>Warptree testbench</title>"))
}
