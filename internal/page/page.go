// Package page writes the index.html of a sweep, a calibration or the testbench. It
// holds its plots, and needs no other file.
package page

import (
	_ "embed"
	"encoding/base64"
	"html/template"
	"io"
)

// Name is that of a page's file.
const Name = "index.html"

// Page has links to its sections, if there are several.
type Page struct {
	Title, Intro string
	Sections     []Section
}

// Section is one study.
type Section struct {
	ID, Heading string
	// Caveat, if set, says why the figures must not be used. Problems are lesser doubts.
	Caveat   string
	Problems []string
	Method   []string
	Facts    []Fact
	Groups   []Group
}

// Fact is a label with a text, which is a command if Code is set. Files are linked to before it.
type Fact struct {
	Label, Text string
	Code        bool
	Files       []string
}

// Group is exhibits under one heading.
type Group struct {
	Heading  string
	Exhibits []Exhibit
}

// Exhibit is a plot, a table or both.
type Exhibit struct {
	SVG []byte
	// Alt describes the plot to those who cannot see it.
	Alt string
	// Table starts with its heading row. It stands under Summary, which a reader must open if it is Folded.
	Table   [][]string
	Summary string
	Folded  bool
	Caption string
	// Wide takes a whole row of the page.
	Wide bool
}

// Image is the plot as an address.
func (e Exhibit) Image() template.URL {
	return template.URL("data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString(e.SVG))
}

//go:embed page.html
var source string

// Write writes the page as HTML.
func (p *Page) Write(out io.Writer) error {
	t, err := template.New(Name).Parse(source)
	if err != nil {
		return err
	}
	return t.Execute(out, p)
}
