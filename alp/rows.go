package alp

import (
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
)

// maxRowBytes pauses an ALP whose committed rows are not being collected.
const maxRowBytes = 16 << 20

// rows is committed records that wait to be collected.
type rows struct {
	list []model.Row
	// data is the chunk of memory from which they get theirs.
	data []byte
	// They take bytes, and are full from limit on.
	bytes, limit int
}

// add keeps a row, with a copy of its data.
func (r *rows) add(row model.Row) {
	start := (len(r.data) + 7) &^ 7
	if start+len(row.Data) > cap(r.data) {
		r.data, start = make([]byte, 0, max(len(row.Data), 1<<14)), 0
	}
	r.data = append(r.data[:start], row.Data...)
	row.Data = r.data[start:len(r.data):len(r.data)]
	r.list = append(r.list, row)
	r.bytes += len(row.Data) + raw.SizeOf[model.Row]()
}

func (r *rows) full() bool { return r.bytes >= r.limit }

// take appends the rows to a list, and forgets them.
func (r *rows) take(list []model.Row) []model.Row {
	list = append(list, r.list...)
	clear(r.list)
	r.list, r.bytes = r.list[:0], 0
	return list
}
