package output

import (
	"bytes"
	"math"
	"reflect"
	"strconv"

	"github.com/warptree/warptree/internal/model"
)

// FloatBits is 32 for a column of float32 values, and otherwise 64.
func FloatBits(c *model.Column) int {
	if t := c.GoType(); t != nil && t.Kind() == reflect.Float32 {
		return 32
	}
	return 64
}

// Float32Column is a column whose cells hold float32 values.
func Float32Column(name string) model.Column {
	columns, _ := model.Flatten(reflect.TypeFor[float32](), nil)
	columns[0].Name = name
	return columns[0]
}

// spelling is a way to write a float of so many bits in CSV.
type spelling func(buf []byte, x float64, bits int) []byte

// appendFloat gives every finite number a point or an exponent. Some readers take a
// column's type from its first rows, and if those look whole, round all the rest.
func appendFloat(buf []byte, x float64, bits int) []byte {
	start := len(buf)
	buf = appendDigits(buf, x, bits)
	if math.IsInf(x, 0) || math.IsNaN(x) || bytes.ContainsAny(buf[start:], ".e") {
		return buf
	}
	return append(buf, ".0"...)
}

// appendBareFloat is the spelling of the tables that were begun under marks of format 1.
func appendBareFloat(buf []byte, x float64, _ int) []byte { return appendDigits(buf, x, 64) }

// appendDigits writes the fewest digits that read back as x.
func appendDigits(buf []byte, x float64, bits int) []byte {
	switch size := math.Abs(x); {
	case math.IsInf(x, 1):
		return append(buf, "Inf"...)
	case x != 0 && size < 1<<24 && x == math.Trunc(x): // this is faster, and even a float32 needs all these digits
		return strconv.AppendInt(buf, int64(x), 10)
	case x == 0 || size >= 1e-6 && size < 1e21:
		return strconv.AppendFloat(buf, x, 'f', -1, bits)
	}
	return strconv.AppendFloat(buf, x, 'g', -1, bits)
}
