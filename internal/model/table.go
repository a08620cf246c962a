package model

import (
	"cmp"
	"fmt"
	"reflect"
	"strings"
	"unicode"
	"unsafe"

	"github.com/warptree/warptree/internal/codec"
	"github.com/warptree/warptree/internal/vt"
)

// Row is one committed record. Rows are ordered by At, Agent and Seq.
type Row struct {
	At    vt.Instant
	Agent vt.ID
	Seq   uint32
	Table uint8
	Data  []byte
}

// CompareRows is the canonical order of rows.
func CompareRows(a, b Row) int {
	switch {
	case a.At != b.At:
		return cmp.Compare(a.At, b.At)
	case a.Agent != b.Agent:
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

	offset uintptr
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
	row := unsafe.Pointer(unsafe.SliceData(data))
	if !t.Type.Flat {
		row = t.Type.Allocate(1)
		t.Type.Restore(data, row, nil)
	}
	for _, c := range t.Columns {
		var cell Cell
		switch v := reflect.NewAt(c.goType, unsafe.Add(row, c.offset)).Elem(); c.Type {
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

// Columns lays a record type out as columns named in snake case. Fields of type
// timeType are times.
func Columns(record, timeType reflect.Type) ([]Column, error) {
	var columns []Column
	taken := map[string]bool{"time": true, "agent": true}
	var walk func(t reflect.Type, name string, offset uintptr) error
	walk = func(t reflect.Type, name string, offset uintptr) error {
		if t.Kind() == reflect.Struct {
			for f := range t.Fields() {
				if err := walk(f.Type, strings.TrimPrefix(name+"_"+snake(f.Name), "_"), offset+f.Offset); err != nil {
					return err
				}
			}
			return nil
		}
		if name == "" {
			name = "value"
		}
		c := Column{Name: name, offset: offset, goType: t}
		switch zero := reflect.Zero(t); {
		case t == timeType:
			c.Type = TimeCell
		case zero.CanInt():
			c.Type = IntCell
		case zero.CanUint():
			c.Type = UintCell
		case zero.CanFloat():
			c.Type = FloatCell
		case t.Kind() == reflect.Bool:
			c.Type = BoolCell
		case t.Kind() == reflect.String:
			c.Type = TextCell
		default:
			return fmt.Errorf("field %s has type %s, which fits no column: use numbers, booleans, strings and structs of them", name, t)
		}
		if taken[name] {
			return fmt.Errorf("two columns would be named %s (every row has time and agent): rename the field", name)
		}
		taken[name] = true
		columns = append(columns, c)
		return nil
	}
	err := walk(record, "", 0)
	return columns, err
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
