package warptree

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// Int declares a whole-number parameter from least to most, and returns its value.
func (b *Builder) Int(name string, standard, least, most int, doc string) int {
	valid := fmt.Sprintf("a whole number from %d to %d", least, most)
	return param(b, model.Param{Name: name, Doc: doc, Type: "int", Valid: valid}, standard, strconv.Itoa, func(text string) (int, bool) {
		n, err := strconv.Atoi(text)
		if x, floatErr := strconv.ParseFloat(text, 64); err != nil && floatErr == nil && x == math.Trunc(x) && math.Abs(x) <= 1<<53 {
			n, err = int(x), nil // as in 1e6
		}
		return n, err == nil && n >= least && n <= most
	})
}

// Float declares a parameter from least to most, and returns its value.
func (b *Builder) Float(name string, standard, least, most float64, doc string) float64 {
	format := func(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }
	valid := fmt.Sprintf("a number from %s to %s", format(least), format(most))
	return param(b, model.Param{Name: name, Doc: doc, Type: "float", Valid: valid}, standard, format, func(text string) (float64, bool) {
		x, err := strconv.ParseFloat(text, 64)
		return x, err == nil && x >= least && x <= most
	})
}

// Time declares a parameter that is typed in steps, and returns its value.
func (b *Builder) Time(name string, standard Time, doc string) Time {
	valid := fmt.Sprintf("0, or a number of steps from %s to %s", Time(1), MaxTime)
	return param(b, model.Param{Name: name, Doc: doc, Type: "time", Valid: valid}, standard, Time.String, func(text string) (Time, bool) {
		t, err := vt.ParseTime(text)
		return Time(t), err == nil
	})
}

// Bool declares a parameter that is true or false, and returns its value.
func (b *Builder) Bool(name string, standard bool, doc string) bool {
	return param(b, model.Param{Name: name, Doc: doc, Type: "bool", Valid: "true or false"}, standard, strconv.FormatBool, func(text string) (bool, bool) {
		value, err := strconv.ParseBool(text)
		return value, err == nil
	})
}

// Choice declares a parameter that is one of some words, the first by default,
// and returns its value.
func (b *Builder) Choice(name string, choices []string, doc string) string {
	if len(choices) == 0 {
		refuse(fmt.Sprintf("parameter %s has no choices", name))
	}
	p := model.Param{Name: name, Doc: doc, Type: "choice", Valid: "one of " + strings.Join(choices, ", ")}
	return param(b, p, choices[0], asTyped, func(text string) (string, bool) { return text, slices.Contains(choices, text) })
}

// Text declares a parameter that is any text, and returns its value.
func (b *Builder) Text(name, standard, doc string) string {
	return param(b, model.Param{Name: name, Doc: doc, Type: "text"}, standard, asTyped, anyText)
}

// File declares a parameter that names an input file, and returns the path, or
// "" if none was given. In a scenario the path is relative to the scenario, and
// in a run on several hosts the file is checked to be the same on all.
func (b *Builder) File(name, doc string) string {
	return param(b, model.Param{Name: name, Doc: doc, Type: "file"}, "", asTyped, anyText)
}

func asTyped(text string) string         { return text }
func anyText(text string) (string, bool) { return text, true }

func param[T any](b *Builder, p model.Param, standard T, format func(T) string, parse func(string) (T, bool)) T {
	b.declare("parameter", p.Name, len(b.spec.Params))
	value := standard
	if text, given := b.draft.Given[p.Name]; given {
		var ok bool
		value, ok = parse(text)
		if !ok {
			b.Check(fmt.Errorf("parameter %s is %q; it must be %s", p.Name, text, p.Valid))
		}
		p.Given = true
	}
	p.Default, p.Value = format(standard), format(value)
	b.spec.Params = append(b.spec.Params, p)
	return value
}
