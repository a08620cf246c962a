package output

import (
	"fmt"
	"io"
	"reflect"
	"strings"

	"github.com/parquet-go/parquet-go"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// rowGroupBytes bounds memory, since a row group is held until it is whole.
const rowGroupBytes = 32 << 20

var goTypes = map[model.CellType]reflect.Type{
	model.IntCell: reflect.TypeFor[int64](), model.UintCell: reflect.TypeFor[uint64](),
	model.FloatCell: reflect.TypeFor[float64](), model.TimeCell: reflect.TypeFor[float64](),
	model.BoolCell: reflect.TypeFor[bool](), model.TextCell: reflect.TypeFor[string](),
	model.DateCell: reflect.TypeFor[int64](), model.DayCell: reflect.TypeFor[int64](),
}

// schema goes by way of a struct, because a parquet.Group sorts its columns.
func schema(columns []model.Column) *parquet.Schema {
	fields := make([]reflect.StructField, len(columns))
	for i, c := range columns {
		tag := c.Name
		if isDate(c.Type) {
			tag += ",optional,timestamp(millisecond:local)"
		}
		fields[i] = reflect.StructField{Name: fmt.Sprint("F", i), Type: goTypes[c.Type], Tag: reflect.StructTag(fmt.Sprintf("parquet:%q", tag))}
	}
	return parquet.NewSchema("row", parquet.SchemaOf(reflect.New(reflect.StructOf(fields)).Interface()))
}

func writeParquet(out io.Writer, columns []model.Column, rows Rows) error {
	// The plain encoding is the one that every reader knows.
	w := parquet.NewWriter(out, schema(columns), parquet.Compression(&parquet.Snappy), parquet.DefaultEncoding(&parquet.Plain))
	batch, held := []parquet.Row{make(parquet.Row, len(columns))}, 0
	for row, err := range rows {
		if err != nil {
			return err
		}
		for i := range row {
			switch t := columns[i].Type; {
			case !isDate(t):
				batch[0][i] = value(t, &row[i]).Level(0, 0, i)
			case row[i].Int == NoDate.Int:
				batch[0][i] = parquet.NullValue().Level(0, 0, i)
			default:
				batch[0][i] = parquet.Int64Value(shownDate(t, &row[i]).UnixMilli()).Level(0, 1, i)
			}
			held += 8 + len(row[i].Text)
		}
		_, err = w.WriteRows(batch)
		if err == nil && held >= rowGroupBytes {
			held, err = 0, w.Flush()
		}
		if err != nil {
			return err
		}
	}
	return w.Close()
}

func value(t model.CellType, cell *model.Cell) parquet.Value {
	switch t {
	case model.IntCell:
		return parquet.Int64Value(cell.Int)
	case model.UintCell:
		return parquet.Int64Value(int64(cell.Uint))
	case model.FloatCell:
		return parquet.DoubleValue(cell.Float)
	case model.BoolCell:
		return parquet.BooleanValue(cell.Bool)
	case model.TimeCell:
		return parquet.DoubleValue(vt.Time(cell.Int).Steps())
	}
	// Readers refuse a whole file for one string that is not UTF-8.
	return parquet.ByteArrayValue([]byte(strings.ToValidUTF8(cell.Text, "\ufffd")))
}
