package warptree

import (
	"encoding/binary"
	"fmt"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// Roster is the living agents of a kind, children included. It sees what a read would:
// the world before this instant, or in a turn all that has been done so far. A draw costs
// a logarithm of their number.
//
// Each agent has a weight in it, which starts as zero and is like an [Attribute]. A kind can have
// several rosters, for several weights.
type Roster struct {
	roster  *model.Roster
	weights *Attribute[float64]
}

// mostRosterBuckets keeps the sums over a roster's children within one variable.
const mostRosterBuckets = 1 << 26

// NewRoster declares a roster of a kind.
func NewRoster[S any](kind *Kind[S]) *Roster {
	b, name := kind.b, kind.kind.Name+"-weight"
	for n := 2; b.names["variable "+name]; n++ {
		name = fmt.Sprint(kind.kind.Name, "-weight-", n)
	}
	weights := NewAttribute[float64](kind, name)
	r := &model.Roster{Kind: kind.kind, Weights: weights.stored}
	weights.stored.Roster, weights.founders.v.CollisionsMeant = r, true
	founders, children := NewCounter[int64](b, name+"-sums", 0), NewCounter[int64](b, name+"-child-sums", 0)
	// The kind may be created later.
	b.lastly = append(b.lastly, func() {
		count := kind.kind.Count
		r.Weights.Buckets = min(r.Weights.Buckets, mostRosterBuckets)
		weights.children.v.Len = r.Weights.Buckets
		r.Founders, r.Children = model.NewSums((count+model.FoundersInLeaf-1)/model.FoundersInLeaf), model.NewSums(r.Weights.Buckets)
		r.Founders.First, founders.v.Len = founders.first, r.Founders.Len()
		r.Children.First, children.v.Len = children.first, r.Children.Len()
		b.Require(founders.v.Len <= model.MaxItems, fmt.Sprintf("kind %s starts with %d agents; a roster can start with a thousand million", kind.kind.Name, count))
		founders.v.Initial = func(buf []byte, index int) []byte {
			first, end := r.Founders.Covered(index)
			return binary.LittleEndian.AppendUint64(buf, uint64(min(end*model.FoundersInLeaf, count)-min(first*model.FoundersInLeaf, count)))
		}
	})
	return &Roster{r, weights}
}

// query counts one, and returns the frame that makes it.
func (r *Roster) query(a *Agent) *model.Frame {
	a.f.Counts[model.Ranges]++
	return &a.f
}

// Len counts the living.
func (r *Roster) Len(a *Agent) int { return r.roster.Len(r.query(a)) }

// All lists the living: the created agents by index, and then the children by ID.
func (r *Roster) All(a *Agent) []ID { return model.Living[ID](r.roster, r.query(a)) }

// Random draws one of the living with equal chances, and reports whether there is any.
// An agent can draw itself.
func (r *Roster) Random(a *Agent) (ID, bool) {
	id := r.roster.Random(r.query(a))
	return ID(id), id != 0
}

// Weighted draws one of the living with chances in proportion to their weights, and
// reports whether any has a weight above zero.
func (r *Roster) Weighted(a *Agent) (ID, bool) {
	id := r.roster.Weighted(r.query(a))
	return ID(id), id != 0
}

// Weight is an agent's, or zero if it is dead.
func (r *Roster) Weight(a *Agent, id ID) float64 { return r.weights.Get(a, id) }

// TotalWeight is that of all the living. No rounding piles up in it as weights change.
func (r *Roster) TotalWeight(a *Agent) float64 { return r.roster.TotalWeight(r.query(a)) }

// SetWeight changes an agent's weight, as [Attribute.Set] would. It must be from 0 to 1e77.
// One below 1e-67 counts as zero.
func (r *Roster) SetWeight(a *Agent, id ID, weight float64) {
	r.weights.founder(id)
	if !(weight >= 0 && weight < model.WeightsBelow) {
		refuse(fmt.Sprintf("gave an agent of kind %s a weight of %g; it must be from 0 to 1e77", r.roster.Kind.Name, weight))
	}
	r.roster.Reweigh(&a.f, vt.ID(id), weight)
	r.weights.Set(a, id, weight)
}
