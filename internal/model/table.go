package model

import (
	"cmp"
	"fmt"
	"reflect"

	"github.com/warptree/warptree/internal/codec"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
)

// Row is one committed record. Rows are ordered by At, then by Turn or else Agent, then by Seq.
type Row struct {
	At vt.Instant
	// Turn is the place of the turn that added it, or zero.
	Turn  vt.Instant
	Agent vt.ID
	Seq   uint32
	Table uint8
	Data  []byte
}

// NewRow is the row of an effect, which shares its data.
func NewRow(agent vt.ID, turn vt.Instant, seq int, e *Effect, data []byte) Row {
	if turn != 0 {
		agent = vt.ID(e.Target)
	}
	return Row{At: e.At, Turn: turn, Agent: agent, Seq: uint32(seq), Table: e.Port, Data: data}
}

// CompareRows is the canonical order of rows.
func CompareRows(a, b Row) int {
	switch {
	case a.At != b.At:
		return cmp.Compare(a.At, b.At)
	case a.Turn != b.Turn:
		return cmp.Compare(a.Turn, b.Turn)
	case a.Agent != b.Agent && a.Turn == 0:
		return cmp.Compare(a.Agent, b.Agent)
	}
	return cmp.Compare(a.Seq, b.Seq)
}

// LogLine shows a row of the LogTable.
func (s *Spec) LogLine(row *Row) string {
	return fmt.Sprintf("%s %s: %s", row.At.Time(), s.AgentName(row.Agent), row.Data)
}

// Tables that the engine keeps for itself.
const (
	// LogTable rows hold a line of text, as it is.
	LogTable = 255
	// TraceTable rows hold a hash of one activation. They are not in the digest.
	TraceTable = 254
)

// CellType is the type of a column.
type CellType uint8

// The types of column.
const (
	IntCell CellType = iota
	UintCell
	FloatCell
	BoolCell
	TextCell
	TimeCell // ticks in Cell.Int, to be shown in steps
)

// Column is one field of a record, with nested structs flattened.
type Column struct {
	Name string
	Type CellType

	offset int
	goType reflect.Type
}

// Cell is one value of a row, in the field that its column's type names.
type Cell struct {
	Int   int64
	Uint  uint64
	Float float64
	Bool  bool
	Text  string
}

// Table is a stream of records of one type.
type Table struct {
	Name    string
	Type    *codec.Type
	Columns []Column
	// OnCommit, if set, sees each row once, in order.
	OnCommit func(Row)
}

// Cells appends the values of a row, one per column.
func (t *Table) Cells(cells []Cell, data []byte) []Cell {
	row := raw.First(data)
	if !t.Type.Flat {
		row = t.Type.Allocate(1)
		t.Type.Restore(data, row, nil)
	}
	return t.CellsAt(cells, row)
}

// CellsAt is Cells for a value in memory.
func (t *Table) CellsAt(cells []Cell, row raw.Pointer) []Cell {
	for _, c := range t.Columns {
		var cell Cell
		switch v := reflect.NewAt(c.goType, raw.Add(row, c.offset)).Elem(); c.Type {
		case IntCell, TimeCell:
			cell.Int = v.Int()
		case UintCell:
			cell.Uint = v.Uint()
		case FloatCell:
			cell.Float = v.Float()
		case BoolCell:
			cell.Bool = v.Bool()
		case TextCell:
			cell.Text = v.String()
		}
		cells = append(cells, cell)
	}
	return cells
}
