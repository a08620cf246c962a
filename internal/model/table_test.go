package model

import (
	"maps"
	"reflect"
	"slices"
	"testing"

	"github.com/warptree/warptree/internal/codec"
	"github.com/warptree/warptree/internal/vt"
)

func TestARecordIsLaidOutAsColumns(t *testing.T) {
	type record struct {
		HerdSize int8
		when     vt.Time
		Home     struct{ X, Y float32 }
		AgentID  uint16
		Note     string
		Alive    bool
	}
	columns, err := Columns(reflect.TypeFor[record](), reflect.TypeFor[vt.Time]())
	typ, planErr := codec.Of[record]()
	if err != nil || planErr != nil {
		t.Fatal(err, planErr)
	}
	var names []string
	var types []CellType
	for _, c := range columns {
		names, types = append(names, c.Name), append(types, c.Type)
	}
	if !slices.Equal(names, []string{"herd_size", "when", "home_x", "home_y", "agent_id", "note", "alive"}) ||
		!slices.Equal(types, []CellType{IntCell, TimeCell, FloatCell, FloatCell, UintCell, TextCell, BoolCell}) {
		t.Errorf("the columns are %q, of types %v", names, types)
	}
	row := codec.Put(typ, nil, record{-3, vt.Step, struct{ X, Y float32 }{0.5, 2}, 7, "é", true})
	want := []Cell{{Int: -3}, {Int: 1e6}, {Float: 0.5}, {Float: 2}, {Uint: 7}, {Text: "é"}, {Bool: true}}
	if got := (&Table{Type: typ, Columns: columns}).Cells(nil, row); !slices.Equal(got, want) {
		t.Errorf("the cells are %+v", got)
	}
}

func TestAnArrayHasAColumnForEachElement(t *testing.T) {
	type record struct {
		Stock [2]int16
		Path  [2]struct{ X, Y float32 }
		Names [1][2]string
	}
	columns, err := Columns(reflect.TypeFor[record](), nil)
	typ, planErr := codec.Of[record]()
	if err != nil || planErr != nil {
		t.Fatal(err, planErr)
	}
	row := record{Stock: [2]int16{1, -2}, Names: [1][2]string{{"a", "b"}}}
	row.Path[1].X = 0.5
	got := map[string]Cell{}
	for i, cell := range (&Table{Type: typ, Columns: columns}).Cells(nil, codec.Put(typ, nil, row)) {
		got[columns[i].Name] = cell
	}
	want := map[string]Cell{
		"stock_0": {Int: 1}, "stock_1": {Int: -2}, "path_0_x": {}, "path_0_y": {}, "path_1_x": {Float: 0.5}, "path_1_y": {},
		"names_0_0": {Text: "a"}, "names_0_1": {Text: "b"},
	}
	if !maps.Equal(got, want) {
		t.Errorf("the cells are %+v", got)
	}
}

func TestMailKeepsItsOwnBody(t *testing.T) {
	var m Mail
	for _, size := range []int{InlineBody + 1, 0, InlineBody, 1000, 1} {
		body := slices.Repeat([]byte{7}, size)
		m.SetBody(body)
		clear(body)
		if !slices.Equal(m.Body(), slices.Repeat([]byte{7}, size)) {
			t.Errorf("a body of %d bytes became %v", size, m.Body())
		}
	}
}

func TestTheFirstFaultIsByInstantThenAgent(t *testing.T) {
	faults := []*Fault{{At: 1, Agent: 9}, {At: 2, Agent: 1}, {At: 2, Agent: 2}, nil}
	for i, a := range faults {
		for j, b := range faults {
			if First(a, b) != faults[min(i, j)] {
				t.Errorf("of faults %d and %d the later came first", i, j)
			}
		}
	}
}
