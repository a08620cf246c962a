package warptree

import (
	"fmt"
	"reflect"

	"github.com/warptree/warptree/internal/codec"
	"github.com/warptree/warptree/internal/model"
)

// Records is a table of results. Its rows reach the outside once, when their
// instant is committed, in the order of instant, agent and adding.
type Records[T any] struct {
	b     *Builder
	index uint8
	table *model.Table
}

// NewRecords declares a table. Its columns are the time, the agent, and the
// fields of T in snake case: numbers, booleans, strings, and structs and arrays of
// them. An array has a column for each element, named as in stock_0 and stock_1.
func NewRecords[T any](b *Builder, name string) *Records[T] {
	b.declare("table", name, len(b.spec.Tables))
	columns, err := model.Columns(reflect.TypeFor[T](), reflect.TypeFor[Time]())
	if err != nil {
		refuse(fmt.Sprintf("table %s: %v", name, err))
	}
	table := &model.Table{Name: name, Type: plan[T]("table", name), Columns: columns}
	b.spec.Tables = append(b.spec.Tables, table)
	return &Records[T]{b, uint8(len(b.spec.Tables) - 1), table}
}

// Add records a row.
func (r *Records[T]) Add(a *Agent, row T) {
	f := &a.f
	start := len(f.Out.Data)
	f.Out.Data = codec.Put(r.table.Type, f.Out.Data, row)
	f.Emit(model.OpRow, r.index, 0, f.At, start)
}

// OnCommit has each row shown to hook, one at a time and in one process. Unlike
// a handler, a hook may act on the outside; agents must not see what it does.
func (r *Records[T]) OnCommit(hook func(at Time, agent ID, row T)) {
	r.b.open()
	r.table.OnCommit = func(row model.Row) {
		hook(Time(row.At.Time()), ID(row.Agent), codec.Get[T](r.table.Type, row.Data))
	}
}
