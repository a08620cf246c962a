// Package codec copies a model's values to bytes and back, unexported fields
// included. The bytes are canonical: equal values give equal bytes, whatever
// lies in their padding and whatever order their maps have. The engine stores,
// compares, hashes and sends only these bytes.
package codec

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/warptree/warptree/internal/raw"
)

// Logged marks a struct whose only other field points at undo-logged contents.
// Saving a state for rollback keeps that pointer and skips the contents.
//
// The contents are a slice or a map, or a struct that starts with one. The rest of
// such a struct is a cache: it is not encoded, and is zero after decoding.
type Logged struct{}

// Unlister is undo-logged contents whose first field may be out of date. Unlisted points at what it should hold.
type Unlister interface{ Unlisted() raw.Pointer }

type form uint8

const (
	flat form = iota
	text
	slice
	array
	record
	dictionary
	logged
)

type field struct {
	offset int
	typ    *Type
}

// Type is the plan for copying one Go type.
type Type struct {
	// Flat types hold no reference: their encoding is their memory.
	Flat bool
	Size int

	// Exact says that a value has a size, and is its own encoding: flat, with no padding.
	Exact bool
	// quickRoom is the room that TryPut needs, and filled where the type's last field ends.
	quickRoom, filled int

	form      form
	goType    reflect.Type
	padding   []int // the bytes of a flat type that belong to no field
	fields    []field
	parts     []field // the fields of a record that take room, with flat neighbours joined
	length    int     // of an array
	key, elem *Type
	contents  reflect.Type // what a logged type points at
	unlists   bool         // that is an Unlister
	scratches sync.Pool
}

// Of plans T, or says which field cannot be copied whole.
func Of[T any]() (*Type, error) {
	t := reflect.TypeFor[T]()
	return planner{}.plan(t, t.String())
}

// GoType is the type that the plan is for.
func (t *Type) GoType() reflect.Type { return t.goType }

type planner map[reflect.Type]*Type

func (p planner) plan(goType reflect.Type, path string) (t *Type, err error) {
	if known := p[goType]; known != nil {
		return known, nil
	}
	t = &Type{goType: goType, Size: int(goType.Size())}
	p[goType] = t
	switch kind := goType.Kind(); {
	case kind >= reflect.Bool && kind <= reflect.Complex128 && kind != reflect.Uintptr:
		t.Flat = true
	case kind == reflect.String:
		t.form = text
	case kind == reflect.Slice:
		t.form = slice
		t.elem, err = p.plan(goType.Elem(), path+"[]")
	case kind == reflect.Map:
		t.form = dictionary
		t.key, err = p.plan(goType.Key(), path+"[key]")
		if err == nil {
			t.elem, err = p.plan(goType.Elem(), path+"[]")
		}
	case kind == reflect.Array:
		err = p.planArray(t, path)
	case kind == reflect.Struct && goType.NumField() == 2 && goType.Field(0).Type == reflect.TypeFor[Logged]():
		err = p.planLogged(t, path)
	case kind == reflect.Struct:
		err = p.planStruct(t, path)
	default:
		err = fmt.Errorf("%s has type %s, which cannot be copied whole: use numbers, strings, arrays, slices, maps and structs of them", path, goType)
	}
	t.planQuickPut()
	return t, err
}

// planQuickPut admits flat types whose padding is all at the end, where one word clears it.
func (t *Type) planQuickPut() {
	t.filled = t.Size - len(t.padding)
	t.Exact = t.Flat && t.Size > 0 && len(t.padding) == 0
	t.quickRoom = math.MaxInt
	if t.Flat && len(t.padding) <= 8 && (len(t.padding) == 0 || slices.Min(t.padding) == t.filled) {
		t.quickRoom = t.Size + 8
	}
}

func (p planner) planLogged(t *Type, path string) (err error) {
	t.form = logged
	t.contents = t.goType.Field(1).Type.Elem()
	t.unlists = t.goType.Field(1).Type.Implements(reflect.TypeFor[Unlister]())
	container := t.contents
	if container.Kind() == reflect.Struct {
		container = container.Field(0).Type
	}
	if t.elem, err = p.plan(container, path); err != nil {
		return err
	}
	if !t.elem.elem.immutable() {
		return fmt.Errorf("%s holds slices or maps, whose changes it could not undo: use numbers, strings, arrays and structs of them", path)
	}
	return nil
}

func (p planner) planArray(t *Type, path string) (err error) {
	t.length = t.goType.Len()
	if t.elem, err = p.plan(t.goType.Elem(), path+"[]"); err != nil {
		return err
	}
	t.Flat = t.elem.Flat
	if !t.Flat {
		t.form = array
		return nil
	}
	for i := 0; len(t.elem.padding) > 0 && i < t.length; i++ {
		t.inherit(t.elem, i*t.elem.Size)
	}
	return nil
}

func (p planner) planStruct(t *Type, path string) error {
	allFlat, end := true, 0
	for f := range t.goType.Fields() {
		typ, err := p.plan(f.Type, path+"."+f.Name)
		if err != nil {
			return err
		}
		allFlat = allFlat && typ.Flat
		offset := int(f.Offset)
		t.fields = append(t.fields, field{offset, typ})
		t.pad(end, offset)
		t.inherit(typ, offset)
		end = offset + int(f.Type.Size())
	}
	t.pad(end, int(t.goType.Size()))
	t.Flat = allFlat
	if !allFlat {
		t.form = record
		t.padding = nil
		t.parts = join(t.fields)
	}
	return nil
}

// join makes one part of flat fields that touch, so that one copy serves them all.
func join(fields []field) (parts []field) {
	for _, f := range fields {
		if f.typ.Size == 0 {
			continue
		}
		last := len(parts) - 1
		if last < 0 || !parts[last].flatUpTo(f.offset) || !f.typ.Flat {
			parts = append(parts, f)
			continue
		}
		before := parts[last].typ
		both := &Type{Flat: true, Size: before.Size + f.typ.Size}
		both.inherit(before, 0)
		both.inherit(f.typ, before.Size)
		parts[last].typ = both
	}
	return parts
}

func (f field) flatUpTo(offset int) bool {
	return f.typ.Flat && f.offset+f.typ.Size == offset
}

func (t *Type) pad(from, to int) {
	for offset := from; offset < to; offset++ {
		t.padding = append(t.padding, offset)
	}
}

func (t *Type) inherit(part *Type, offset int) {
	for _, within := range part.padding {
		t.padding = append(t.padding, offset+within)
	}
}

// immutable reports whether assignment makes an independent copy.
func (t *Type) immutable() bool {
	switch t.form {
	case slice, dictionary, logged:
		return false
	case array:
		return t.elem.immutable()
	}
	for _, f := range t.fields {
		if !f.typ.immutable() {
			return false
		}
	}
	return true
}

// Signature describes the encoding: bytes written under one signature can be
// read under an equal one. Names of fields count, names of types do not.
func (t *Type) Signature() string { return t.signature(nil) }

func (t *Type) signature(open []*Type) string {
	for depth, outer := range open {
		if outer == t {
			return fmt.Sprintf("^%d", depth)
		}
	}
	open = append(open, t)
	switch kind := t.goType.Kind(); {
	case t.form == logged:
		return "logged " + t.elem.signature(open)
	case kind == reflect.Slice:
		return "[]" + t.elem.signature(open)
	case kind == reflect.Array:
		return fmt.Sprintf("[%d]%s", t.goType.Len(), t.elem.signature(open))
	case kind == reflect.Map:
		return "map[" + t.key.signature(open) + "]" + t.elem.signature(open)
	case kind == reflect.Struct:
		parts := make([]string, len(t.fields))
		for i, f := range t.fields {
			parts[i] = t.goType.Field(i).Name + " " + f.typ.signature(open)
		}
		return "{" + strings.Join(parts, "; ") + "}"
	default:
		return kind.String()
	}
}

// CanKeep reports whether a value of the type could hold on to memory that is
// lent as a slice of elements.
func (t *Type) CanKeep(element reflect.Type) bool { return t.canKeep(element, map[*Type]bool{}) }

func (t *Type) canKeep(element reflect.Type, seen map[*Type]bool) bool {
	if t == nil || t.Flat || seen[t] {
		return false
	}
	seen[t] = true
	if t.form == slice && (t.elem.goType.ConvertibleTo(element) && t.elem.goType.Kind() == element.Kind() || hasArray(element)) {
		return true
	}
	return t.elem.canKeep(element, seen) || slices.ContainsFunc(t.fields, func(f field) bool { return f.typ.canKeep(element, seen) })
}

// hasArray reports whether part of a value can be sliced.
func hasArray(t reflect.Type) bool {
	if t.Kind() == reflect.Struct {
		for f := range t.Fields() {
			if hasArray(f.Type) {
				return true
			}
		}
	}
	return t.Kind() == reflect.Array
}
