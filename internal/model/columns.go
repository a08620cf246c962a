package model

import (
	"cmp"
	"fmt"
	"reflect"
	"strconv"
	"strings"
	"unicode"
)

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
