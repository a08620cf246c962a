package table

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
)

// FromRecords is [Read] for rows that another format has given as named values, such as
// the properties of a map's features. Options choose them by name, as in
// population=POP2020. Describe names a record for an error.
func FromRecords[T any](records []map[string]string, o Options, describe func(record int) string) ([]T, error) {
	fields, err := fieldsOf(reflect.TypeFor[T]())
	if err != nil {
		return nil, err
	}
	c, err := parseChoice(o.Columns, func(what string) string { return what })
	if err != nil {
		return nil, err
	}
	for _, p := range c.picks {
		if p.listed || !slices.ContainsFunc(fields, func(f field) bool { return f.key == key(p.what) }) {
			return nil, fmt.Errorf("columns has %s, which gives no field a property; write a field, = and a property, as in %s=NAME", show(p.what), fields[0].key)
		}
	}
	rows, names := make([]T, len(records)), namesIn(records)
	for _, f := range fields {
		cells, err := f.cellsIn(records, names, c, describe)
		if err != nil {
			return nil, err
		}
		values := &column{order: c.dates, cells: slices.Values(cells)}
		for i, cell := range cells {
			if cell == "" && !f.optional {
				return nil, fmt.Errorf("%s has no value for %q; fill it in", describe(i), f.key)
			}
			if cell == "" || f.optional && f.numeric && isMissing(cell) {
				continue
			}
			if _, err := setField(reflect.ValueOf(&rows[i]).Elem().FieldByIndex(f.index), cell, values); err != nil {
				return nil, fmt.Errorf("%s: property %q: %w", describe(i), f.key, err)
			}
		}
	}
	return rows, nil
}

// namesIn lists those that any record has, in order.
func namesIn(records []map[string]string) []string {
	names := map[string]bool{}
	for _, record := range records {
		for name := range record {
			names[name] = true
		}
	}
	return slices.Sorted(maps.Keys(names))
}

// cellsIn is each record's value for a field. Records may spell its name in different ways.
func (f field) cellsIn(records []map[string]string, names []string, c choice, describe func(int) string) ([]string, error) {
	cells, wanted := make([]string, len(records)), f.name
	if c.gives(f.name) {
		wanted = c.find(f.name).name()
	}
	spellings := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return key(name) != key(wanted) })
	switch {
	case c.refuses(f.name):
		return cells, nil
	case c.gives(f.name) && slices.Contains(spellings, wanted):
		spellings = []string{wanted}
	case len(spellings) == 0 && len(records) > 0 && (!f.optional || c.gives(f.name)):
		return nil, fmt.Errorf("%s has no property %q, nor has any other; they have %s; choose the one that holds it, as in columns=%s=NAME",
			describe(0), strings.ToLower(wanted), showSome(names), f.key)
	}
	for i, record := range records {
		for _, name := range spellings {
			cell := trim(record[name])
			if cell != "" && cells[i] != "" && cell != cells[i] {
				return nil, fmt.Errorf("%s has different values for %s; choose one, as in columns=%s=%s", describe(i), showSome(spellings), f.key, name)
			}
			if cell != "" {
				cells[i] = cell
			}
		}
	}
	return cells, nil
}
