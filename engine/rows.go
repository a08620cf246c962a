package engine

import (
	"slices"

	"github.com/warptree/warptree/internal/agenda"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// rowQueue keeps committed rows at worker 0 until all that precede them have come.
type rowQueue struct {
	// fresh has come since rows were last taken. Most are taken at once.
	fresh []model.Row
	// early holds the others, with gaps at unused, and byTime has an event for each.
	early  []model.Row
	unused []int32
	byTime agenda.Queue
}

func (q *rowQueue) add(rows []model.Row) { q.fresh = append(q.fresh, rows...) }

// take removes the rows before an instant, and returns them in order. They are valid
// until more are added.
func (q *rowQueue) take(before vt.Instant) []model.Row {
	taken := q.fresh[:0]
	for _, row := range q.fresh {
		if row.At < before {
			taken = append(taken, row)
		} else {
			q.keep(row)
		}
	}
	for first := q.byTime.First(); first != nil && first.At < before; first = q.byTime.First() {
		taken = append(taken, q.early[first.Member])
		q.early[first.Member] = model.Row{}
		q.unused = append(q.unused, first.Member)
		q.byTime.Drop()
	}
	q.fresh = taken[:0]
	slices.SortFunc(taken, model.CompareRows)
	return taken
}

func (q *rowQueue) keep(row model.Row) {
	if len(q.unused) == 0 {
		q.unused = append(q.unused, int32(len(q.early)))
		q.early = append(q.early, model.Row{})
	}
	place := q.unused[len(q.unused)-1]
	q.unused = q.unused[:len(q.unused)-1]
	q.early[place] = row
	q.byTime.Add(row.At, place, 0)
}
