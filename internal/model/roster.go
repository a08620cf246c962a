package model

import (
	"math"
	"math/bits"
	"slices"

	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/tile"
	"github.com/warptree/warptree/internal/vt"
)

// Roster is the living agents of a kind, each with a weight. It is an attribute that has the weights, and
// sums over that. So it is ordinary shared state, and needs nothing more of a kernel.
//
// The first tree of its sums counts agents. A weight is written as digits of 32 bits, and each other tree
// sums one digit. So no sum is ever rounded, and a weight leaves nothing behind when it is taken out. A draw by weight
// first picks a digit by its part in the total, and then an agent by that digit alone.
type Roster struct {
	Kind    *Kind
	Weights *Attribute
	// A leaf of Founders has FoundersInLeaf of them, and one of Children a bucket of the attribute.
	Founders, Children *Sums
}

// FoundersInLeaf is how many fit in a run.
const FoundersInLeaf = fanOut / 2

const (
	digitBits = 32
	// Tree 1 has the lowest digit, whose unit is 2 to the power of leastExponent.
	leastExponent = -224
	// WeightsBelow is the least weight that has a digit too many.
	WeightsBelow = 1 << (leastExponent + (fanOut-1)*digitBits)
)

// member is an entry of a bucket.
type member struct {
	id     vt.ID
	weight float64
}

// founder is a register.
type founder struct {
	weight float64
	gone   bool
}

// digits is a weight as a whole number, and the exponent of that number's unit, counted from leastExponent.
type digits struct {
	mantissa uint64
	exponent int
}

func digitsOf(weight float64) digits {
	const fractionBits, bias = 52, 1023
	word := math.Float64bits(weight)
	// A zero gets a mantissa too, but far below the lowest digit.
	return digits{word&(1<<fractionBits-1) | 1<<fractionBits, int(word<<1>>(fractionBits+1)) - bias - fractionBits - leastExponent}
}

// in is the digit that a tree has.
func (d digits) in(tree int) int64 {
	shift := d.exponent - (tree-1)*digitBits
	if shift < 0 {
		return int64(uint32(d.mantissa >> -shift))
	}
	return int64(uint32(d.mantissa << shift))
}

// trees is those that may have one of its digits, from first up to end.
func (d digits) trees() (first, end int) {
	first = d.exponent>>5 + 1
	return max(first, 1), min(first+3, fanOut)
}

// unitOf is that of a tree's digit.
func unitOf(tree int) float64 {
	return math.Float64frombits(uint64(1023+leastExponent+(tree-1)*digitBits) << 52)
}

// part is what an agent of some weight adds to a tree.
func part(weight float64, tree int) int64 {
	if tree == 0 {
		return 1
	}
	return digitsOf(weight).in(tree)
}

// Holds reports whether a variable has the roster's sums. That of nil has none.
func (r *Roster) Holds(variable int) bool {
	return r != nil && (variable == r.Founders.First.Var() || variable == r.Children.First.Var())
}

// leafOf is the one that covers the item with an agent's weight.
func (r *Roster) leafOf(item vt.Key) (*Sums, int) {
	if item.Var() == r.Weights.Children.Var() {
		return r.Children, item.Index()
	}
	return r.Founders, item.Index() / FoundersInLeaf
}

// strike takes an agent out of the sums, before it loses its weight. It may be dead already.
func (r *Roster) strike(f *Frame, id vt.ID, item vt.Key) {
	if weight, alive := r.counted(f, id, item); alive {
		sums, leaf := r.leafOf(item)
		sums.add(f, 0, leaf, -1)
		if weight > 0 {
			sums.reweigh(f, leaf, weight, 0)
		}
	}
}

// Reweigh changes the sums, before an agent's weight is set.
func (r *Roster) Reweigh(f *Frame, id vt.ID, weight float64) {
	item := r.Kind.itemOf(f, r.Weights, id)
	old, alive := r.counted(f, id, item)
	if !alive {
		return
	}
	sums, leaf := r.leafOf(item)
	sums.reweigh(f, leaf, old, weight)
	if !f.InTurn() {
		f.noteWeight(weighed{r, id}, weight)
	}
}

func (s *Sums) reweigh(f *Frame, leaf int, oldWeight, weight float64) {
	was, is := digitsOf(oldWeight), digitsOf(weight)
	oldFirst, oldEnd := was.trees()
	first, end := is.trees()
	for tree := oldFirst; tree < oldEnd; tree++ {
		if digit := was.in(tree); digit != 0 && (tree < first || tree >= end) {
			s.add(f, tree, leaf, -digit)
		}
	}
	for tree := first; tree < end; tree++ {
		if old, digit := was.in(tree), is.in(tree); digit != old {
			if old == 0 {
				s.use(f, tree)
			}
			s.add(f, tree, leaf, digit-old)
		}
	}
}

// counted is the weight that the sums have for an agent, with the activation's own changes.
func (r *Roster) counted(f *Frame, id vt.ID, item vt.Key) (weight float64, alive bool) {
	if !f.InTurn() {
		if weight, set := f.notedWeight(weighed{r, id}); set || id != f.ID || f.At == vt.Founding {
			return weight, true
		}
	}
	if !id.IsChild() {
		stored := (*founder)(raw.First(f.Read(item)))
		return stored.weight, !stored.gone
	}
	bucket := f.Read(item)
	at, alive := tile.Search(bucket, raw.SizeOf[member](), uint64(id))
	if alive {
		weight = raw.Values[member](bucket[at:])[0].weight
	}
	return weight, alive
}

// Len counts the living.
func (r *Roster) Len(f *Frame) int { return int(r.Founders.total(f, 0) + r.Children.total(f, 0)) }

// Random draws one of the living, or gives zero.
func (r *Roster) Random(f *Frame) vt.ID {
	// While there are only founders, and most live, trying a few is quicker, and depends on no other's death.
	const tries = 3
	children := r.Children.total(f, 0)
	for i := 0; i < tries && children == 0 && r.Kind.Count > 0; i++ {
		index := f.Rand().IntN(r.Kind.Count)
		if !(*founder)(raw.First(f.Read(r.Weights.Founders + vt.Key(index)))).gone {
			return r.Kind.First + vt.ID(index)
		}
	}
	living := children + r.Founders.total(f, 0)
	if living <= 0 {
		return 0
	}
	n := f.Rand().Int64N(living)
	if n < children {
		return r.find(f, r.Children, 0, n)
	}
	return r.find(f, r.Founders, 0, n-children)
}

// share is the part that one tree has in the total weight.
type share struct {
	sums  *Sums
	tree  int
	total int64
	// through is the weight of this share and those before it.
	through float64
}

// shares lists those that are not zero. The list is valid until the next.
func (r *Roster) shares(f *Frame) []share {
	listed, weight := f.rostering().shares[:0], 0.0
	for _, sums := range [...]*Sums{r.Founders, r.Children} {
		for trees := sums.inUse(f); trees != 0; trees &= trees - 1 {
			tree := bits.TrailingZeros(trees)
			if total := sums.total(f, tree); total > 0 {
				weight += float64(total) * unitOf(tree) // the product is exact, so fusing changes nothing
				listed = append(listed, share{sums, tree, total, weight})
			}
		}
	}
	return listed
}

// TotalWeight is that of the living.
func (r *Roster) TotalWeight(f *Frame) float64 {
	if shares := r.shares(f); len(shares) > 0 {
		return shares[len(shares)-1].through
	}
	return 0
}

// Weighted draws one of the living by weight, or gives zero.
func (r *Roster) Weighted(f *Frame) vt.ID {
	shares := r.shares(f)
	if len(shares) == 0 {
		return 0
	}
	if len(shares) > 1 {
		point := f.Rand().Float64() * shares[len(shares)-1].through
		for len(shares) > 1 && point >= shares[0].through {
			shares = shares[1:]
		}
	}
	return r.find(f, shares[0].sums, shares[0].tree, f.Rand().Int64N(shares[0].total))
}

// find gives the agent in whose part of a tree a number falls, or zero.
func (r *Roster) find(f *Frame, sums *Sums, tree int, n int64) vt.ID {
	leaf, n, found := sums.find(f, tree, n)
	if !found {
		return 0
	}
	if sums == r.Founders {
		for i, stored := range r.foundersOf(f, leaf) {
			if !stored.gone {
				if n -= part(stored.weight, tree); n < 0 {
					return r.Kind.First + vt.ID(leaf*FoundersInLeaf+i)
				}
			}
		}
		return 0
	}
	members := r.childrenOf(f, leaf)
	if tree == 0 && n < int64(len(members)) {
		return members[n].id
	}
	for _, m := range members {
		if n -= part(m.weight, tree); n < 0 {
			return m.id
		}
	}
	return 0
}

func (r *Roster) foundersOf(f *Frame, leaf int) []founder {
	first := leaf * FoundersInLeaf
	n := min(FoundersInLeaf, r.Kind.Count-first)
	return raw.Slice[founder](raw.Address(f.readRun(r.Weights.Founders+vt.Key(first), n, raw.SizeOf[founder]())), n)
}

func (r *Roster) childrenOf(f *Frame, leaf int) []member {
	return raw.Values[member](f.Read(r.Weights.Children + vt.Key(leaf)))
}

// Living lists the agents of a roster by id.
func Living[ID ~uint64](r *Roster, f *Frame) []ID {
	living := make([]ID, 0, max(r.Len(f), 0))
	r.Founders.eachLeaf(f, 0, 0, func(leaf int) {
		for i, stored := range r.foundersOf(f, leaf) {
			if !stored.gone {
				living = append(living, ID(r.Kind.First)+ID(leaf*FoundersInLeaf+i))
			}
		}
	})
	founders := len(living)
	r.Children.eachLeaf(f, 0, 0, func(leaf int) {
		for _, m := range r.childrenOf(f, leaf) {
			living = append(living, ID(m.id))
		}
	})
	slices.Sort(living[founders:])
	return living
}

// rosterScratch is what a frame needs once it has used a roster.
type rosterScratch struct {
	gathered run
	shares   [2 * fanOut]share
	// weights has those that an activation which is no turn has set, since its reads do not see them.
	weights map[weighed]float64
}

type weighed struct {
	roster *Roster
	agent  vt.ID
}

// weighing says that those weights are this activation's.
const weighing pending = 1 << 6

func (f *Frame) rostering() *rosterScratch {
	if f.rosters == nil {
		f.rosters = new(rosterScratch)
	}
	return f.rosters
}

func (f *Frame) noteWeight(of weighed, weight float64) {
	s := f.rostering()
	if f.deferred.pending&weighing == 0 {
		f.deferred.pending |= weighing
		if s.weights == nil || len(s.weights) > fewItems { // clearing takes as long as it has ever been
			s.weights = map[weighed]float64{}
		}
		clear(s.weights)
	}
	s.weights[of] = weight
}

func (f *Frame) notedWeight(of weighed) (weight float64, set bool) {
	if f.deferred.pending&weighing != 0 {
		weight, set = f.rosters.weights[of]
	}
	return weight, set
}
