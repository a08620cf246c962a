package table

import (
	"cmp"
	"encoding"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A field is a struct field that takes a column.
type field struct {
	name     string
	key      string
	index    []int
	optional bool
	numeric  bool // a number, bool or date, for which "NA" can only mean missing
}

func fieldsOf(t reflect.Type) ([]field, error) {
	if t.Kind() != reflect.Struct {
		return nil, fmt.Errorf("table: cannot read rows into %s; use a struct with a field for each column", t)
	}
	fields, err := appendFields(nil, t, nil)
	if err == nil && len(fields) == 0 {
		err = fmt.Errorf("table: %s has no fields to read; start their names with a capital letter", t)
	}
	return fields, err
}

func appendFields(fields []field, t reflect.Type, path []int) (_ []field, err error) {
	for sf := range t.Fields() {
		tag, index := sf.Tag.Get("table"), slices.Concat(path, sf.Index)
		if tag == "" && sf.Anonymous && sf.Type.Kind() == reflect.Struct && !unmarshals(sf.Type) {
			if fields, err = appendFields(fields, sf.Type, index); err != nil {
				return nil, err
			}
			continue
		}
		if tag == "-" || !sf.IsExported() {
			continue
		}
		name, option, _ := strings.Cut(tag, ",")
		name = cmp.Or(name, sf.Name)
		f := field{name: name, key: key(name), index: index, optional: option == "optional"}
		value := sf.Type
		if value.Kind() == reflect.Pointer {
			value, f.optional = value.Elem(), true
		}
		zero := reflect.Zero(value)
		f.numeric = value == reflect.TypeFor[time.Time]() || !unmarshals(value) && (zero.CanInt() || zero.CanUint() || zero.CanFloat() || value.Kind() == reflect.Bool)
		switch {
		case option != "" && option != "optional":
			return nil, fmt.Errorf(`table: field %s of %s has the unknown option %q; the only one is "optional"`, sf.Name, t, option)
		case !f.numeric && value.Kind() != reflect.String && !unmarshals(value):
			return nil, fmt.Errorf("table: field %s of %s has type %s, which no cell can hold; tag it `table:\"-\"`, or give the type an UnmarshalText method", sf.Name, t, sf.Type)
		case slices.ContainsFunc(fields, func(other field) bool { return other.key == f.key }):
			return nil, fmt.Errorf("table: two fields of %s take the column %q; rename one", t, name)
		}
		fields = append(fields, f)
	}
	return fields, nil
}

func unmarshals(t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]())
}

// setField stores a cell in a value of a type that [appendFields] accepted. It returns the number, if it is one.
func setField(v reflect.Value, cell string, c *column) (amount float64, err error) {
	if v.Kind() == reflect.Pointer {
		v.Set(reflect.New(v.Type().Elem()))
		v = v.Elem()
	}
	if t, ok := reflect.TypeAssert[*time.Time](v.Addr()); ok {
		*t, err = c.date(cell)
		return 0, err
	}
	if u, ok := reflect.TypeAssert[encoding.TextUnmarshaler](v.Addr()); ok {
		return 0, u.UnmarshalText([]byte(cell))
	}
	switch {
	case v.Kind() == reflect.String:
		v.SetString(strings.Clone(cell))
	case v.Kind() == reflect.Bool:
		switch strings.ToLower(cell) {
		case "true", "t", "yes", "y", "1":
			v.SetBool(true)
		case "false", "f", "no", "n", "0":
		default:
			err = fmt.Errorf("%s is neither true nor false; write true, false, yes, no, 1 or 0", show(cell))
		}
	case v.CanFloat():
		amount, err = c.float(cell, v.Type().Bits())
		v.SetFloat(amount)
	default:
		return setInteger(v, cell, c)
	}
	return amount, err
}

func setInteger(v reflect.Value, cell string, c *column) (amount float64, err error) {
	digits, err := c.whole(cell)
	if err != nil {
		return 0, err
	}
	if v.CanInt() {
		if n, err := strconv.ParseInt(digits, 10, v.Type().Bits()); err == nil {
			v.SetInt(n)
			return float64(n), nil
		}
	} else if n, err := strconv.ParseUint(digits, 10, v.Type().Bits()); err == nil {
		v.SetUint(n)
		return float64(n), nil
	}
	return 0, fmt.Errorf("%s is outside the range of %s; correct it, or widen the field", show(cell), v.Kind())
}
