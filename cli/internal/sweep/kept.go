package sweep

import (
	"bufio"
	"hash/crc32"
	"io"
	"os"
	"slices"

	"github.com/warptree/warptree/cli/internal/output"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// A file of rows is this line, and then parts of the tables of any runs. A part is whole
// rows, encoded as in a spool. Only an outcome gives it a meaning.
const rowsHeader = "warptree rows 1\n"

// Kept is a table of one run.
type Kept struct {
	Name    string   `json:"name"`
	Columns []Column `json:"columns"`
	Parts   []Part   `json:"parts"`
	// End is the time of its last row.
	End vt.Time `json:"end_ticks"`
}

// Column is a model.Column as it is stored.
type Column struct {
	Name string         `json:"name"`
	Type model.CellType `json:"type"`
	// Float32 decides only how many digits a float is shown with.
	Float32 bool `json:"float32,omitempty"`
}

// Part is a stretch of a file of rows.
type Part struct {
	Offset int64  `json:"offset"`
	Bytes  int64  `json:"bytes"`
	CRC32  uint32 `json:"crc32"`
}

func (k *Kept) columns() (columns []model.Column) {
	for _, c := range k.Columns {
		column := model.Column{Name: c.Name, Type: c.Type}
		if c.Float32 {
			column = output.Float32Column(c.Name)
		}
		columns = append(columns, column)
	}
	return columns
}

func (k *Kept) isLike(other Kept) bool {
	return k.Name == other.Name && slices.EqualFunc(k.Columns, other.Columns, func(a, b Column) bool { return a.Name == b.Name && a.Type == b.Type })
}

// keep appends to this process's file of rows. Any goroutine may call it.
func (j *Journal) keep(rows []byte) Part {
	part := Part{Bytes: int64(len(rows)), CRC32: crc32.ChecksumIEEE(rows)}
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.failure == nil && j.rows == nil {
		j.rows, j.failure = os.Create(j.own + rowsExt)
		j.write([]byte(rowsHeader))
	}
	part.Offset = j.rowsBytes
	j.write(rows)
	return part
}

func (j *Journal) write(data []byte) {
	if j.failure == nil {
		_, j.failure = j.rows.Write(data)
		j.rowsBytes += int64(len(data))
	}
}

// rowsReader reads kept tables, one at a time. It keeps the latest file open.
type rowsReader struct {
	file *os.File
	in   bufio.Reader
}

func (r *rowsReader) close() {
	if r.file != nil {
		_ = r.file.Close() // it was only read
		r.file = nil
	}
}

func (r *rowsReader) open(o *Outcome) (err error) {
	if r.file == nil || r.file.Name() != o.rows {
		r.close()
		r.file, err = os.Open(o.rows)
	}
	return err
}

// whole reports whether all the rows that an outcome names are as they were written.
func (r *rowsReader) whole(o *Outcome) bool {
	var parts []Part
	if o.Series != nil {
		if len(o.Series.Columns) != 1+len(o.Metrics) {
			return false
		}
		parts = slices.Clone(o.Series.Parts)
	}
	for _, table := range o.Records {
		parts = append(parts, table.Parts...)
	}
	for _, part := range parts {
		if r.open(o) != nil {
			return false
		}
		sum := crc32.NewIEEE()
		_, err := io.CopyN(sum, io.NewSectionReader(r.file, part.Offset, part.Bytes), part.Bytes)
		if err != nil || sum.Sum32() != part.CRC32 {
			return false
		}
	}
	return true
}

func (r *rowsReader) rows(o *Outcome, table *Kept) output.Rows {
	return func(yield func([]model.Cell, error) bool) {
		var parts []io.Reader
		for _, part := range table.Parts {
			if err := r.open(o); err != nil {
				yield(nil, err)
				return
			}
			parts = append(parts, io.NewSectionReader(r.file, part.Offset, part.Bytes))
		}
		r.in.Reset(io.MultiReader(parts...))
		output.SpoolRows(o.rows, &r.in, table.columns())(yield)
	}
}
