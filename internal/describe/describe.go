// Package describe puts a model's values into words, for a person to read.
package describe

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/warptree/warptree/internal/codec"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
)

// A state can be of any size, so its description is cut short.
const (
	maxFields   = 64
	maxElements = 12
	maxDepth    = 4
	maxText     = 200
)

// Field is a part of a state.
type Field struct{ Name, Value string }

// Fields lists the fields of a struct. Any other value is one field, of the given name.
func Fields(name string, t *codec.Type, value raw.Pointer) []Field {
	v := reflect.NewAt(t.GoType(), value).Elem()
	if v.Kind() != reflect.Struct || isLogged(v) {
		return []Field{{name, Clip(show(v, 0))}}
	}
	var fields []Field
	for i := range min(v.NumField(), maxFields) {
		fields = append(fields, Field{v.Type().Field(i).Name, Clip(show(v.Field(i), 0))})
	}
	return fields
}

// Clip cuts a long text short.
func Clip(text string) string {
	if len(text) > maxText {
		return strings.ToValidUTF8(text[:maxText], "") + "…"
	}
	return text
}

func isLogged(v reflect.Value) bool {
	return v.Kind() == reflect.Struct && v.NumField() == 2 && v.Field(0).Type() == reflect.TypeFor[codec.Logged]()
}

// show is like fmt's %+v, which would give times in ticks, and a Slice or a Map as an address.
func show(v reflect.Value, depth int) string {
	switch kind := v.Kind(); {
	case v.Type().Name() == "Time" && v.Type().PkgPath() == "github.com/warptree/warptree":
		return vt.Time(v.Int()).String()
	case kind == reflect.String:
		return strconv.Quote(Clip(v.String()))
	case kind == reflect.Float32 || kind == reflect.Float64:
		return strconv.FormatFloat(v.Float(), 'g', 6, 64)
	case isLogged(v):
		return showLogged(v.Field(1), depth)
	case kind == reflect.Struct:
		return "{" + join(v.NumField(), depth, func(i int) string { return v.Type().Field(i).Name + ": " + show(v.Field(i), depth+1) }) + "}"
	case kind == reflect.Slice || kind == reflect.Array:
		return "[" + join(v.Len(), depth, func(i int) string { return show(v.Index(i), depth+1) }) + "]"
	case kind == reflect.Map:
		return showMap(v, depth)
	case v.CanInt() || v.CanUint():
		if name, isNamed := nameOf(v); isNamed {
			return name
		}
	}
	return fmt.Sprint(v)
}

// Name is what a type of whole numbers calls one, if it has a String method that knows it.
func Name(t reflect.Type, value int64) (name string, isNamed bool) {
	if zero := reflect.Zero(t); !zero.CanInt() && !zero.CanUint() {
		return "", false
	}
	return nameOf(reflect.ValueOf(value).Convert(t))
}

// nameOf works on a copy, since reflection calls no method of an unexported field.
func nameOf(whole reflect.Value) (name string, isNamed bool) {
	defer func() { _ = recover() }() // a String method may index a list of names
	copied := reflect.New(whole.Type())
	if whole.CanInt() {
		copied.Elem().SetInt(whole.Int())
	} else {
		copied.Elem().SetUint(whole.Uint())
	}
	if named, ok := reflect.TypeAssert[fmt.Stringer](copied); ok {
		return Clip(named.String()), true
	}
	return "", false
}

func showLogged(pointer reflect.Value, depth int) string {
	if pointer.IsNil() {
		return "[]"
	}
	contents := pointer.Elem()
	if contents.Kind() == reflect.Struct {
		contents = contents.Field(0)
	}
	if lister, ok := reflect.NewAt(pointer.Type().Elem(), pointer.UnsafePointer()).Interface().(codec.Unlister); ok {
		contents = reflect.NewAt(contents.Type(), lister.Unlisted()).Elem()
	}
	return show(contents, depth)
}

func showMap(v reflect.Value, depth int) string {
	type entry struct {
		key   string
		value reflect.Value
	}
	var entries []entry
	for key, value := range v.Seq2() {
		entries = append(entries, entry{show(key, depth+1), value})
	}
	// Shorter keys go first, which puts whole numbers in order.
	slices.SortFunc(entries, func(a, b entry) int { return cmp.Or(len(a.key)-len(b.key), strings.Compare(a.key, b.key)) })
	return "[" + join(len(entries), depth, func(i int) string { return entries[i].key + ": " + show(entries[i].value, depth+1) }) + "]"
}

func join(count, depth int, element func(i int) string) string {
	if depth >= maxDepth && count > 0 {
		return "…"
	}
	var shown []string
	for i := range min(count, maxElements) {
		shown = append(shown, element(i))
	}
	if count > maxElements {
		shown = append(shown, fmt.Sprintf("… %d in all", count))
	}
	return strings.Join(shown, ", ")
}
