package clp_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/clp"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
	"github.com/warptree/warptree/ssv"
	"github.com/warptree/warptree/tree"
)

// forest is seven CLPs in three levels. The test plays the four ALPs on their leaves.
//
//	    0
//	 1     2
//	3 4   5 6
//
// Each leaf owns a quarter of a variable of 64 bytes, which start as their own numbers and have an index.
type forest struct {
	t      *testing.T
	layout *tree.Map
	clps   []*clp.CLP
	queue  wire.Batch
	// heard is what the ALPs have been sent, and visited the CLPs that queries have reached, in order.
	heard   []string
	visited []wire.LP
	// spokenFor counts the CLPs that answers to searches account for.
	spokenFor int
}

func newForest(t *testing.T) *forest {
	definition := warptree.Define("scenario", "", func(b *warptree.Builder) {
		v := warptree.NewVar(b, "item", 64, func(i int) byte { return byte(i) })
		warptree.NewIndex(v, func(value byte) float64 { return float64(value) })
		warptree.NewKind[struct{}](b, "agent").Create(8, nil)
	})
	spec, err := (*model.Definition)(definition).Compile(1, nil)
	if err != nil {
		t.Fatal(err)
	}
	config := &run.Config{Workers: 1, ALPs: 4, Shape: []int{-1, 0, 0, 1, 1, 2, 2}}
	layout, err := tree.Initial(spec, config, nil)
	if err != nil {
		t.Fatal(err)
	}
	f := &forest{t: t, layout: tree.NewMap(layout, tree.NewRule(spec, config), false)}
	atlas := ssv.NewAtlas(f.layout.Tilings, f.layout.Owner)
	for self := range wire.LP(7) {
		f.clps = append(f.clps, clp.New(clp.Setting{Spec: spec, Layout: f.layout, Self: self, Out: f}, atlas))
	}
	return f
}

// Post queues a message for a CLP, and notes in words one for an ALP.
func (f *forest) Post(m *wire.Message, data []byte) {
	if m.Dest < f.layout.ALP(0) {
		f.queue.Add(m, data)
		return
	}
	in, about := wire.Fields(data), fmt.Sprintf("agent %d at %s", m.From, m.At)
	switch m.Verb {
	case wire.RollBack:
		f.heard = append(f.heard, about+" must roll back")
	case wire.Offer:
		f.heard = append(f.heard, "a ghost is offered")
	case wire.Values:
		f.heard = append(f.heard, fmt.Sprintf("%s reads %v from CLP %d", about, valuesIn(in), m.Source))
	case wire.Entries:
		f.spokenFor += in.Share().CLPs
		for len(in) > 0 {
			e := in.Entry()
			f.heard = append(f.heard, fmt.Sprintf("%s finds %v in item %d", about, e.Key, e.ID))
		}
	}
}

// valuesIn has -1 for an initial value.
func valuesIn(in wire.Fields) (values []int) {
	for len(in) > 0 {
		in.Number()
		for range in.Number() {
			value, held := in.Piece()
			if !held {
				values = append(values, -1)
			}
			for _, b := range value {
				values = append(values, int(b))
			}
		}
	}
	return values
}

// settle delivers all messages between CLPs.
func (f *forest) settle() {
	for i := 0; i < len(f.queue.Messages); i++ {
		m := f.queue.Messages[i]
		if m.Verb == wire.Read || m.Verb == wire.Search || m.Verb == wire.Withdraw {
			f.visited = append(f.visited, m.Dest)
		}
		f.clps[m.Dest].Handle(&m, m.In(f.queue.Data))
	}
	f.queue.Reset()
}

func (f *forest) expect(want ...string) {
	f.t.Helper()
	f.settle()
	if !slices.Equal(f.heard, want) {
		f.t.Fatalf("the ALPs heard %q, want %q", f.heard, want)
	}
	f.heard = nil
}

func (f *forest) expectVisits(want ...wire.LP) {
	f.t.Helper()
	if !slices.Equal(f.visited, want) {
		f.t.Fatalf("the query reached CLPs %v, want %v", f.visited, want)
	}
	f.visited = nil
}

// asker is a speculative activation of an agent, on the first ALP.
func (f *forest) asker(agent, at int) *wire.Asker {
	return &wire.Asker{ALP: f.layout.ALP(0), Ticket: wire.Ticket(1000*agent + at), Agent: vt.ID(agent), At: instant(at), Speculative: true}
}

// read asks for some items, as one query.
func (f *forest) read(by *wire.Asker, items ...int) {
	var parts []wire.Part
	for i, item := range items {
		key := vt.NewKey(0, item)
		parts = append(parts, wire.Part{First: key, Number: uint32(i), N: 1, Owner: f.layout.Owner(key)})
	}
	(&tree.Router{Self: by.ALP, Out: f}).Forward(f.layout, by, parts)
}

func (f *forest) send(by *wire.Asker, verb wire.Verb, to wire.LP, data []byte) {
	var m wire.Message
	by.Address(&m, verb, by.ALP, to)
	f.Post(&m, data)
}

// search starts one at the first ALP's leaf, and checks that the answers speak for the whole tree.
func (f *forest) search(by *wire.Asker, s model.Search) {
	f.t.Helper()
	f.spokenFor, f.visited = 0, nil
	f.send(by, wire.Search, 3, wire.AppendSearch(wire.AppendShare(nil, wire.Share{}), &s))
	if f.settle(); f.spokenFor != len(f.clps) {
		f.t.Fatalf("the answers speak for %d CLPs", f.spokenFor)
	}
}

// write sends an agent's write to its owner, or its anti-message.
func (f *forest) write(verb wire.Verb, agent, at, item int, value byte) {
	key := vt.NewKey(0, item)
	effect := model.Effect{Op: model.OpWrite, Target: uint64(key), At: instant(at)}
	f.Post(&wire.Message{Effect: effect, From: vt.ID(agent), Source: f.layout.ALP(1), Dest: f.layout.Owner(key), Verb: verb}, []byte{value})
}

// commit raises every floor, for enough rounds of GVT that news can cross the tree.
func (f *forest) commit(at int) {
	for range 5 {
		for _, c := range f.clps {
			c.Advance(instant(at))
		}
		f.settle()
	}
}
