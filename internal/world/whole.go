package world

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"iter"
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/pulse"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
)

// Topic is the agents of a kind, or the items of a variable.
type Topic struct {
	IsKind bool
	Index  int
}

// Excerpt encodes what a stream has of a topic, in pieces that each have whole records.
func Excerpt(spec *model.Spec, part Stream, topic Topic) (pieces [][]byte, err error) {
	const firstPiece, largestPiece = 1 << 10, 1 << 20
	piece := make([]byte, 0, firstPiece)
	records := Records(spec, func(record []byte) {
		if len(piece)+binary.MaxVarintLen64+len(record) > cap(piece) {
			pieces, piece = append(pieces, piece), make([]byte, 0, min(4*cap(piece), largestPiece))
		}
		piece = AppendRecord(piece, record)
	})
	var v Visitor
	if topic.IsKind {
		v.Agent = func(a *Agent) {
			if a.Kind.Index == topic.Index {
				records.Agent(a)
			}
		}
	} else {
		v.Item = func(key vt.Key, value []byte) {
			if key.Var() == topic.Index {
				records.Item(key, value)
			}
		}
	}
	err = part(v)
	return append(pieces, piece), err
}

// Whole is a model.World in one process. It fetches each topic when that is first read, so a
// survey pays only for those that it uses.
type Whole struct {
	spec  *model.Spec
	fetch func(Topic) (excerpts [][]byte)
	// pages is by variable. An item that they lack, or have as nil, has its initial value.
	pages   [][]*page
	agents  map[int][]storedAgent
	entries map[int][]model.Entry
}

const pageItems = 256

type page [pageItems][]byte

type storedAgent struct {
	id    vt.ID
	state []byte
}

// NewWhole makes one. Fetch gives the excerpts of all parts of the world, or panics.
func NewWhole(spec *model.Spec, fetch func(Topic) (excerpts [][]byte)) *Whole {
	return &Whole{spec, fetch, make([][]*page, len(spec.Vars)), map[int][]storedAgent{}, map[int][]model.Entry{}}
}

func (w *Whole) load(topic Topic, v Visitor) {
	for _, excerpt := range w.fetch(topic) {
		pulse.Beat()
		if err := Read(bytes.NewReader(excerpt), w.spec, v); err != nil {
			panic(err)
		}
	}
}

func (w *Whole) item(key vt.Key) *[]byte {
	p := &w.pages[key.Var()][key.Index()/pageItems]
	if *p == nil {
		*p = new(page)
	}
	return &(*p)[key.Index()%pageItems]
}

// Read is an item's value.
func (w *Whole) Read(key vt.Key) []byte {
	pulse.Beat()
	v := w.spec.Vars[key.Var()]
	if w.pages[key.Var()] == nil {
		w.pages[key.Var()] = make([]*page, v.Len/pageItems+1)
		w.load(Topic{Index: key.Var()}, Visitor{Item: func(key vt.Key, value []byte) { *w.item(key) = v.Narrow([]byte{}, value) }})
	}
	if v.Initial == nil && w.pages[key.Var()][key.Index()/pageItems] == nil {
		return nil
	}
	value := w.item(key)
	if *value == nil {
		*value = v.Start([]byte{}, key.Index())
	}
	return *value
}

// ReadRun appends the values of n items.
func (w *Whole) ReadRun(runs [][]byte, first vt.Key, n int) [][]byte {
	for i := range vt.Key(n) {
		runs = append(runs, w.Read(first+i))
	}
	return runs
}

// Search answers a range query by value.
func (w *Whole) Search(s model.Search) []model.Entry {
	entries, listed := w.entries[s.Index]
	if !listed {
		x := w.spec.Indexes[s.Index]
		for _, variable := range x.Variables() {
			for i := range w.spec.Vars[variable].Len {
				entries = x.AppendEntries(entries, vt.NewKey(variable, i), w.Read(vt.NewKey(variable, i)))
			}
		}
		slices.SortFunc(entries, model.CompareEntries)
		w.entries[s.Index] = entries
	}
	return s.Among(entries)
}

// States ranges over the living agents of a kind, by id. Each state is a copy.
func (w *Whole) States(kind *model.Kind) iter.Seq2[vt.ID, raw.Pointer] {
	agents, fetched := w.agents[kind.Index]
	if !fetched {
		w.load(Topic{IsKind: true, Index: kind.Index}, Visitor{Agent: func(a *Agent) {
			agents = append(agents, storedAgent{a.ID, kind.State.Append(nil, a.State)})
		}})
		slices.SortFunc(agents, func(a, b storedAgent) int { return cmp.Compare(a.id, b.id) })
		w.agents[kind.Index] = agents
	}
	return func(yield func(vt.ID, raw.Pointer) bool) {
		states := kind.State.Allocate(max(len(agents), 1))
		for i, a := range agents {
			pulse.Beat()
			state := kind.State.Element(states, i)
			kind.SetState(state, a.state)
			if !yield(a.id, state) {
				return
			}
		}
	}
}

// Complete reports that nothing is ever missing.
func (w *Whole) Complete() bool { return true }

// Won reports that no claim is pending at a fence.
func (w *Whole) Won(vt.Key) bool { return false }

// Poll finds no mail for nobody.
func (w *Whole) Poll(uint8) []model.Mail { return nil }

// Hold does nothing.
func (w *Whole) Hold() {}
