package tree

import (
	"cmp"
	"slices"

	"github.com/warptree/warptree/internal/wire"
)

// Router sends the reads of one LP on their way.
type Router struct {
	Self wire.LP
	Out  wire.Outbox

	// Scratch.
	message wire.Message
	data    []byte
}

// Forward sends some parts of a read towards their owners, and may reorder them. Those that take the
// same edge travel together, so a range splits only where the ways to its owners do.
func (r *Router) Forward(layout *Map, asker *wire.Asker, parts []wire.Part) {
	if haveOneOwner(parts) {
		r.send(asker, parts[0].Owner, parts)
		return
	}
	next := func(p wire.Part) wire.LP { return layout.Next(r.Self, p.Owner) }
	slices.SortStableFunc(parts, func(a, b wire.Part) int { return cmp.Compare(next(a), next(b)) })
	for len(parts) > 0 {
		to, n := next(parts[0]), 1
		for n < len(parts) && next(parts[n]) == to {
			n++
		}
		if haveOneOwner(parts[:n]) {
			to = parts[0].Owner
		}
		r.send(asker, to, parts[:n])
		parts = parts[n:]
	}
}

func haveOneOwner(parts []wire.Part) bool {
	for i := 1; i < len(parts); i++ {
		if parts[i].Owner != parts[0].Owner {
			return false
		}
	}
	return true
}

func (r *Router) send(asker *wire.Asker, to wire.LP, parts []wire.Part) {
	r.data = r.data[:0]
	for i := range parts {
		r.data = wire.AppendPart(r.data, &parts[i])
	}
	asker.Address(&r.message, wire.Read, r.Self, to)
	r.Out.Post(&r.message, r.data)
}
