package output

import (
	"io"
	"iter"
	"strconv"
	"strings"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// The formats, which are also the files' extensions.
const (
	CSV     = "csv"
	Parquet = "parquet"
)

// Rows is the rows of a table. A row is valid until the next is asked for.
type Rows = iter.Seq2[[]model.Cell, error]

// The columns with which rows start.
var (
	TimeColumn  = model.Column{Name: "time", Type: model.TimeCell}
	agentColumn = model.Column{Name: "agent", Type: model.UintCell}
)

// RecordColumns is those of a model's table, after the time and the agent.
func RecordColumns(t *model.Table) []model.Column {
	return append([]model.Column{TimeColumn, agentColumn}, t.Columns...)
}

// AppendRecord appends a cell for each of the RecordColumns.
func AppendRecord(cells []model.Cell, t *model.Table, r *model.Row) []model.Cell {
	cells = append(cells, model.Cell{Int: int64(r.At.Time())}, model.Cell{Uint: uint64(r.Agent)})
	return t.Cells(cells, r.Data)
}

// Table is the content of a file that holds a whole table.
func Table(format string, columns []model.Column, rows Rows) func(io.Writer) error {
	return func(w io.Writer) error {
		if format == Parquet {
			return writeParquet(w, columns, rows)
		}
		buf := appendHeader(nil, columns)
		for row, err := range rows {
			if err != nil {
				return err
			}
			buf = appendCSV(buf, columns, row, appendFloat)
			if len(buf) >= bufferBytes {
				if _, err := w.Write(buf); err != nil {
					return err
				}
				buf = buf[:0]
			}
		}
		_, err := w.Write(buf)
		return err
	}
}

func appendHeader(buf []byte, columns []model.Column) []byte {
	for _, c := range columns {
		buf = append(appendText(buf, c.Name), ',')
	}
	buf[len(buf)-1] = '\n'
	return buf
}

func appendCSV(buf []byte, columns []model.Column, row []model.Cell, spell spelling) []byte {
	for i := range row {
		switch cell := &row[i]; columns[i].Type {
		case model.IntCell:
			buf = strconv.AppendInt(buf, cell.Int, 10)
		case model.UintCell:
			buf = strconv.AppendUint(buf, cell.Uint, 10)
		case model.FloatCell:
			buf = spell(buf, cell.Float, FloatBits(&columns[i]))
		case model.BoolCell:
			buf = strconv.AppendBool(buf, cell.Bool)
		case model.TextCell:
			buf = appendText(buf, cell.Text)
		case model.TimeCell:
			buf = spell(buf, vt.Time(cell.Int).Steps(), 64)
		case model.DateCell, model.DayCell:
			buf = appendDate(buf, columns[i].Type, cell)
		}
		buf = append(buf, ',')
	}
	buf[len(buf)-1] = '\n'
	return buf
}

// appendText puts an apostrophe before text that a spreadsheet would run as a
// formula. It quotes semicolons and tabs too, at which some spreadsheets split.
func appendText(buf []byte, text string) []byte {
	if isFormula(text) {
		text = "'" + text
	}
	if !strings.ContainsAny(text, ",;\"\t\r\n") && strings.TrimSpace(text) == text {
		return append(buf, text...)
	}
	buf = append(append(buf, '"'), strings.ReplaceAll(text, `"`, `""`)...)
	return append(buf, '"')
}

func isFormula(text string) bool {
	rest := strings.TrimLeft(text, " \t\r\n")
	if rest == "" || !strings.ContainsRune("=+-@", rune(rest[0])) {
		return false
	}
	// A negative whole number, such as the name of a node, is shown as it is.
	return rest[0] != '-' || len(rest) == 1 || strings.Trim(rest[1:], "0123456789") != ""
}
