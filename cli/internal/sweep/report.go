package sweep

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"math"
	"strconv"
	"time"

	"github.com/warptree/warptree/cli/internal/output"
	"github.com/warptree/warptree/internal/calendar"
	"github.com/warptree/warptree/internal/chart"
	"github.com/warptree/warptree/internal/folder"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/page"
	"github.com/warptree/warptree/internal/vt"
)

// mostRowsShown is how much of a table its page has, and a table of more than mostRowsOpen is folded.
const mostRowsShown, mostRowsOpen = 200, 40

// Report is the files of a sweep or a calibration, and the page that shows them.
type Report struct {
	// Section starts with the facts that the command gave.
	page.Section

	format string
	files  []file
	// failure is the first in making a file.
	failure error
}

type file struct {
	name  string
	write func(io.Writer) error
}

// NewReport has no files yet.
func (j *Journal) NewReport() *Report {
	r := &Report{format: j.options.Format}
	r.Facts = append(r.Facts, j.options.Facts...)
	for _, a := range j.plan.Axes {
		r.Facts = append(r.Facts, page.Fact{Label: a.Name, Text: a.describe()})
	}
	return r
}

// Add adds a file that the page only links to.
func (r *Report) Add(name string, write func(io.Writer) error) {
	r.files = append(r.files, file{name, write})
}

// Table is Add for a table. Its name has no extension.
func (r *Report) Table(name string, columns []model.Column, rows output.Rows) {
	r.Add(name+"."+r.format, output.Table(r.format, output.Distinct(columns), rows))
}

// Head begins a part of the page.
func (r *Report) Head(heading string) { r.Groups = append(r.Groups, page.Group{Heading: heading}) }

// Show adds to the latest part.
func (r *Report) Show(e page.Exhibit) {
	e.Wide = true
	last := &r.Groups[len(r.Groups)-1]
	last.Exhibits = append(last.Exhibits, e)
}

// Plot adds a figure's file, and shows it in the latest part. Its name has no extension.
func (r *Report) Plot(name, description string, f *chart.Figure) {
	var svg bytes.Buffer
	r.failure = cmp.Or(r.failure, f.WriteSVG(&svg))
	r.Add(name+".svg", folder.Bytes(svg.Bytes()))
	r.Show(page.Exhibit{SVG: svg.Bytes(), Alt: description, Caption: name + ".svg: " + description})
}

// ShowTable is Table for one whose first rows the latest part shows.
func (r *Report) ShowTable(name string, columns []model.Column, rows output.Rows) {
	r.Table(name, columns, rows)
	e := page.Exhibit{Summary: name + "." + r.format, Table: [][]string{nil}}
	for _, c := range output.Distinct(columns) {
		e.Table[0] = append(e.Table[0], c.Name)
	}
	for row, err := range rows {
		if r.failure = cmp.Or(r.failure, err); err != nil {
			return
		}
		if len(e.Table) > mostRowsShown {
			e.Summary += fmt.Sprintf(", its first %d rows", mostRowsShown)
			break
		}
		texts := make([]string, len(row))
		for i := range row {
			texts[i] = shown(columns[i].Type, row[i])
		}
		e.Table = append(e.Table, texts)
	}
	e.Folded = len(e.Table) > mostRowsOpen
	r.Show(e)
}

// shown is a cell as people read it.
func shown(sort model.CellType, c model.Cell) string {
	switch sort {
	case model.IntCell:
		return strconv.FormatInt(c.Int, 10)
	case model.UintCell:
		return strconv.FormatUint(c.Uint, 10)
	case model.FloatCell:
		return Rounded(c.Float)
	case model.TimeCell:
		return vt.Time(c.Int).String()
	case model.DayCell, model.DateCell:
		return calendar.Format(time.Unix(c.Int, 0))
	}
	return c.Text
}

// Rounded is a number in as many digits as people read.
func Rounded(x float64) string {
	switch size := math.Abs(x); {
	case math.IsNaN(x):
		return "–"
	case size >= 1e4 && size < 1e15:
		return strconv.FormatFloat(x, 'f', 0, 64)
	}
	return strconv.FormatFloat(x, 'g', 5, 64)
}

// RowsOf is rows that are at hand.
func RowsOf(rows [][]model.Cell) output.Rows {
	return func(yield func([]model.Cell, error) bool) {
		for _, row := range rows {
			if !yield(row, nil) {
				return
			}
		}
	}
}

func (r *Report) names() (names []string) {
	for _, f := range r.files {
		names = append(names, f.name)
	}
	return names
}

// addPage adds the last file.
func (r *Report) addPage(title string) {
	r.Facts = append(r.Facts, page.Fact{Label: "Files", Files: r.names()})
	r.Add(page.Name, (&page.Page{Title: title, Sections: []page.Section{r.Section}}).Write)
}
