package report

import (
	"bytes"
	_ "embed"
	"encoding/base64"
	"html/template"
	"os"
	"path/filepath"
)

// Section is one study on the page.
type Section struct {
	Name, Summary string
	Method        []string
	// Facts are pairs of a label and a value, such as the hardware.
	Facts [][2]string
	// Problems are runs that failed, are missing or disagree.
	Problems []string
	Charts   []Chart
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
