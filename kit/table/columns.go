package table

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
)

// A Column is one of a table whose columns are not known until it is read.
type Column struct {
	// Name is the name that [ReadColumns] was given for it, or else its heading.
	Name string
	// Chosen says that [Options.Columns] gave it that name.
	Chosen bool
	// Cells has the text of each row, which may be empty.
	Cells []string

	sheet  *sheet
	reader *column
}

// A sheet is where the rows of some columns came from.
type sheet struct {
	path   string
	header int
	lines  []int
}

// ReadColumns reads every column that has a heading, from a table of at most so many rows.
// Names are the headings to expect. They are compared as in [Read], and [Options.Columns]
// can give them to other columns, or leave a column out with NAME=none.
func ReadColumns(path string, o Options, names []string, mostRows int) ([]Column, error) {
	return readFile(path, o, func(top scanner, o Options) ([]Column, error) {
		c, err := parseChoice(o.Columns, func(what string) string { return what })
		if err != nil {
			return nil, top.failFile(err.Error())
		}
		l, err := layoutOfColumns(top, slices.Concat(names, c.headings()))
		if err != nil {
			return nil, err
		}
		columns, err := l.nameColumns(names, c)
		if err != nil {
			return nil, err
		}
		if err := l.fill(columns, c.dates, mostRows); err != nil {
			return nil, err
		}
		return slices.DeleteFunc(columns, func(column Column) bool { return column.Name == "" }), nil
	})
}

// layoutOfColumns takes the first row for the header if no row has a known heading.
func layoutOfColumns(top scanner, headings []string) (*layout, error) {
	if l := layoutByHeadings(top, headings); l != nil {
		return l, nil
	}
	l := layoutByShape(top, 2, func(rows []row, _ int, _ byte) int { return min(len(rows), 1) - 1 })
	if l.header == nil || slices.ContainsFunc(l.header, isTime) {
		return nil, top.fail(max(l.line, 1), "there is no header; put a row above the data that names each column, from "+showSome(headings))
	}
	return l, nil
}

// nameColumns has a column for each heading. One that is left out has no name.
func (l *layout) nameColumns(names []string, c choice) ([]Column, error) {
	known := func(heading string) (string, bool) {
		i := slices.Index(names, heading)
		if i < 0 {
			i, _ = findHeading(names, heading)
		}
		if i < 0 {
			return heading, false
		}
		return names[i], true
	}
	columns := make([]Column, l.width)
	for i, heading := range l.header {
		if !c.has(heading) {
			columns[i].Name, _ = known(heading)
		}
	}
	for _, p := range c.picks {
		if p.none() {
			continue
		}
		name, isKnown := known(p.what)
		if !isKnown {
			return nil, l.top.failFile(fmt.Sprintf("columns chooses %s, which is not one of %s", show(p.what), strings.Join(names, ", ")))
		}
		place, err := l.column(p, c)
		if err != nil {
			return nil, err
		}
		if columns[place].Chosen {
			return nil, l.top.failFile(fmt.Sprintf("columns chooses one column for both %s and %s; keep one", columns[place].Name, name))
		}
		columns[place] = Column{Name: name, Chosen: true}
	}
	seen := map[string]bool{}
	for _, column := range columns {
		if seen[column.Name] {
			return nil, l.top.fail(l.line, fmt.Sprintf("two columns are named %s; rename one", show(column.Name)))
		}
		seen[column.Name] = column.Name != ""
	}
	return columns, nil
}

// fill gives each column that has a name its cells.
func (l *layout) fill(columns []Column, order dateOrder, mostRows int) error {
	from := &sheet{path: l.top.path, header: l.line}
	for s, r := l.top, (row{}); s.next(&r); {
		fullWidth := len(r.cells) == l.width
		switch {
		case r.line < l.line && !r.comment && fullWidth && all(r.cells, isTime):
			return s.fail(r.line, fmt.Sprintf(`%s is a row above the header; move it below line %d, or start it with "# "`, show(r.text), l.line))
		case r.line <= l.body.line || r.repeats(l.header):
			continue
		case r.comment && r.tagged() && fullWidth && s.sep != ' ':
			return s.fail(r.line, taggedAdvice)
		case r.comment:
			continue
		case r.fault != "":
			return s.fail(r.line, r.fault)
		case len(r.cells) > l.width:
			return s.fail(r.line, l.tooWide(&r))
		case !fullWidth && s.sep == ' ' && !strings.HasSuffix(trim(r.text), `""`):
			return s.fail(r.line, fmt.Sprintf("%s has %d values, but the table has %d columns; between spaces, write an empty value as \"\"", show(r.text), len(r.cells), l.width))
		case len(from.lines) == mostRows:
			return s.failFile(fmt.Sprintf("the table has more rows than the limit of %d", mostRows))
		}
		from.lines = append(from.lines, r.line)
		for i := range columns {
			if columns[i].Name != "" {
				columns[i].Cells = append(columns[i].Cells, r.cell(i))
			}
		}
	}
	for i := range columns {
		columns[i].sheet = from
		columns[i].reader = &column{cells: slices.Values(columns[i].Cells), semicolons: l.top.sep == ';', order: order}
	}
	return nil
}

// Place is the file and line of a row, or with -1 of the header.
func (c Column) Place(row int) string {
	if row < 0 {
		return fmt.Sprintf("%s:%d", c.sheet.path, c.sheet.header)
	}
	return fmt.Sprintf("%s:%d", c.sheet.path, c.sheet.lines[row])
}

// Numbers reads the cells as numbers. One that is empty, or has a mark such as NA, is NaN.
func (c Column) Numbers() ([]float64, error) { return readCells(c, math.NaN(), c.reader.number) }

// Dates reads the cells as dates. One that is empty, or has a mark such as NA, is the zero time.
func (c Column) Dates() ([]time.Time, error) { return readCells(c, time.Time{}, c.reader.date) }

// Dated reports whether the first cell that has a value is a date.
func (c Column) Dated() bool {
	first := slices.IndexFunc(c.Cells, func(cell string) bool { return cell != "" && !isMissing(cell) })
	return first >= 0 && isDate(c.Cells[first])
}

func readCells[T any](c Column, missing T, read func(cell string) (T, error)) (values []T, err error) {
	values = make([]T, len(c.Cells))
	for i, cell := range c.Cells {
		if cell == "" || isMissing(cell) {
			values[i] = missing
		} else if values[i], err = read(cell); err != nil {
			return nil, fmt.Errorf("%s: column %s: %w", c.Place(i), show(c.Name), err)
		}
	}
	return values, nil
}
