package model

import (
	"cmp"
	"fmt"
	"reflect"
	"strconv"
	"strings"
	"unicode"

	"github.com/warptree/warptree/internal/codec"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
)

// Row is one committed record. Rows are ordered by At, then by Turn or else Agent, then by Seq.
type Row struct {
	At vt.Instant
	// Turn is the rank of the turn that added it, or zero.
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
	DateCell // seconds since 1970 in Cell.Int
	DayCell  // the same, to be shown without the time of day
)

// Column is one field of a record, with nested structs flattened.
type Column struct {
	Name string
	Type CellType

	offset int
	goType reflect.Type
}

// GoType is the type of the column's field.
func (c *Column) GoType() reflect.Type { return c.goType }

// Number reads the column from a value in memory, with a time in steps and true as 1.
// A column of text gives 0.
func (c *Column) Number(row raw.Pointer) float64 {
	at := raw.Add(row, c.offset)
	if c.Type == TimeCell {
		return raw.As[vt.Time](at).Steps()
	}
	switch c.goType.Kind() {
	case reflect.Bool, reflect.Uint8:
		return float64(*raw.As[uint8](at))
	case reflect.Uint16:
		return float64(*raw.As[uint16](at))
	case reflect.Uint32:
		return float64(*raw.As[uint32](at))
	case reflect.Uint64:
		return float64(*raw.As[uint64](at))
	case reflect.Uint, reflect.Uintptr:
		return float64(*raw.As[uint](at))
	case reflect.Int8:
		return float64(*raw.As[int8](at))
	case reflect.Int16:
		return float64(*raw.As[int16](at))
	case reflect.Int32:
		return float64(*raw.As[int32](at))
	case reflect.Int64:
		return float64(*raw.As[int64](at))
	case reflect.Int:
		return float64(*raw.As[int](at))
	case reflect.Float32:
		return float64(*raw.As[float32](at))
	case reflect.Float64:
		return *raw.As[float64](at)
	}
	return 0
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

// MaxColumns is how wide arrays may make a table.
const MaxColumns = 1024

// Misfit is a field that has no column.
type Misfit struct {
	Name string
	Type reflect.Type
}

// Columns lays a record type out as columns named in snake case. Fields of type
// timeType are times.
func Columns(record, timeType reflect.Type) ([]Column, error) {
	columns, misfits := Flatten(record, timeType)
	if len(misfits) > 0 {
		return nil, fmt.Errorf("field %s has type %s, which fits no column: use numbers, booleans, strings, and structs and arrays of them, up to %d columns",
			misfits[0].Name, misfits[0].Type, MaxColumns)
	}
	taken := map[string]bool{"time": true, "agent": true}
	for _, c := range columns {
		if taken[c.Name] {
			return nil, fmt.Errorf("two columns would be named %s (every row has time and agent): rename the field", c.Name)
		}
		taken[c.Name] = true
	}
	return columns, nil
}

// Flatten is Columns for any type: it passes over the fields that fit no column, and
// lets names repeat.
func Flatten(t, timeType reflect.Type) ([]Column, []Misfit) {
	f := flattening{timeType: timeType}
	f.walk(t, "", 0)
	return f.columns, f.misfits
}

type flattening struct {
	timeType reflect.Type
	columns  []Column
	misfits  []Misfit
}

func (f *flattening) walk(t reflect.Type, name string, offset int) {
	if t.Kind() == reflect.Struct {
		for field := range t.Fields() {
			f.walk(field.Type, strings.TrimPrefix(name+"_"+snake(field.Name), "_"), offset+int(field.Offset))
		}
		return
	}
	name = cmp.Or(name, "value")
	if cell, fits := f.cellType(t); fits {
		f.columns = append(f.columns, Column{Name: name, Type: cell, offset: offset, goType: t})
	} else if t.Kind() != reflect.Array || !f.spread(t, name, offset) {
		f.misfits = append(f.misfits, Misfit{name, t})
	}
}

// spread gives each element of an array its columns, if there is room for them all.
func (f *flattening) spread(array reflect.Type, name string, offset int) bool {
	if array.Len() > MaxColumns {
		return false
	}
	before := *f
	for i := range array.Len() {
		f.walk(array.Elem(), name+"_"+strconv.Itoa(i), offset+i*int(array.Elem().Size()))
		if len(f.columns) > MaxColumns || len(f.misfits) > len(before.misfits) {
			*f = before
			return false
		}
	}
	return true
}

func (f *flattening) cellType(t reflect.Type) (cell CellType, fits bool) {
	switch kind := t.Kind(); {
	case t == f.timeType:
		return TimeCell, true
	case kind >= reflect.Int && kind <= reflect.Int64:
		return IntCell, true
	case kind >= reflect.Uint && kind <= reflect.Uintptr:
		return UintCell, true
	case kind == reflect.Float32 || kind == reflect.Float64:
		return FloatCell, true
	case kind == reflect.Bool:
		return BoolCell, true
	}
	return TextCell, t.Kind() == reflect.String
}

func snake(name string) string {
	var out strings.Builder
	afterLower := false
	for _, r := range name {
		if unicode.IsUpper(r) && afterLower {
			out.WriteByte('_')
		}
		afterLower = unicode.IsLower(r) || unicode.IsDigit(r)
		out.WriteRune(unicode.ToLower(r))
	}
	return out.String()
}
