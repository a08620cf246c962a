package queue

import (
	"encoding/binary"
	"iter"
	"slices"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/internal/codec"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/tile"
	"github.com/warptree/warptree/internal/vt"
)

// note is something that is known of an agent, its owner, and that any agent can look up.
type note struct {
	// key is never used twice, so one agent can drop a note while another puts the next.
	key          uint64
	owner, other vt.ID
	at           vt.Instant
	sort         noteSort
	// moreUnits is what a bid is for, beyond one unit.
	moreUnits uint32
	number    int64
}

type noteSort uint32

// Checkpoints hold these numbers, and may have notes of the sorts that have no name.
const (
	// A claim says that its owner has asked something of the other, which drops it once that is settled.
	// Its number is a count of gets, or 0 for a request.
	claim noteSort = iota
	// A bid says that the other has just asked its owner, a station or a depot, for a unit or an item. Its number is the priority.
	bid
	_
	// hasLowly is a mark that stays on a station for good. It says that some have asked with a priority above 0.
	hasLowly
	// A putBid is a bid for room in a depot.
	putBid
	_
)

// notes is a shared variable that has the notes of all agents, in buckets by their owners.
type notes struct {
	first   vt.Key
	buckets uint32
}

// leastBuckets is the fewest among which the notes of children are spread.
const leastBuckets = 1 << 16

func newNotes(b *warptree.Builder) notes {
	spec := specOf(b)
	t, err := codec.Of[note]()
	b.Check(err)
	v := &model.Var{
		Name: "queue-kit-notes", Class: model.Edges, Type: t, Stride: t.Size, Len: max(spec.Founders, leastBuckets),
		Aside: true, CollisionsMeant: true,
	}
	spec.Vars = append(spec.Vars, v)
	return notes{vt.NewKey(len(spec.Vars)-1, 0), uint32(v.Len)}
}

func (n notes) bucket(owner vt.ID) vt.Key { return n.first + vt.Key(uint32(owner)%n.buckets) }

// read is a bucket, which is empty while founders are created.
func (n notes) read(f *model.Frame, owner vt.ID) []byte {
	if f.At == vt.Founding {
		return nil
	}
	return f.Read(n.bucket(owner))
}

// of ranges over an agent's notes. Outside a turn, those are the ones of earlier instants.
func (n notes) of(f *model.Frame, owner vt.ID) iter.Seq[note] {
	return func(yield func(note) bool) {
		for _, each := range raw.Values[note](n.read(f, owner)) {
			if each.owner == owner && !yield(each) {
				return
			}
		}
	}
}

// put adds a note. Serial tells apart those of one activation.
func (n notes) put(f *model.Frame, serial int, added note) {
	added.at = f.At
	for _, part := range [...]uint64{uint64(added.owner), uint64(added.other), uint64(f.At), uint64(serial), uint64(added.sort)} {
		added.key = vt.Mix(added.key + part)
	}
	n.set(f, added)
}

// set writes a note under the key that it has.
func (n notes) set(f *model.Frame, value note) {
	start := len(f.Out.Data)
	f.Out.Data = append(f.Out.Data, raw.BytesOf([]note{value})...)
	f.Emit(model.OpPut, 0, uint64(n.bucket(value.owner)), f.At, start)
}

func (n notes) drop(f *model.Frame, dropped note) {
	start := len(f.Out.Data)
	f.Out.Data = binary.LittleEndian.AppendUint64(f.Out.Data, dropped.key)
	f.Emit(model.OpRemove, 0, uint64(n.bucket(dropped.owner)), f.At, start)
}

func markKey(station vt.ID, mark noteSort) uint64 { return uint64(station)<<2 | uint64(mark) }

func (n notes) find(f *model.Frame, owner vt.ID, key uint64) (note, bool) {
	bucket := n.read(f, owner)
	at, found := tile.Search(bucket, raw.SizeOf[note](), key)
	if !found {
		return note{}, false
	}
	return raw.Values[note](bucket[at:])[0], true
}

func (n notes) isMarked(f *model.Frame, station vt.ID, mark noteSort) bool {
	_, marked := n.find(f, station, markKey(station, mark))
	return marked
}

func (n notes) mark(f *model.Frame, station vt.ID, mark noteSort) {
	if !n.isMarked(f, station, mark) {
		n.set(f, note{key: markKey(station, mark), owner: station, sort: mark})
	}
}

// claims ranges over those of an agent on a station or a depot.
func (n notes) claims(f *model.Frame, agent, on vt.ID) iter.Seq[note] {
	return func(yield func(note) bool) {
		for each := range n.of(f, agent) {
			if each.sort == claim && each.other == on && !yield(each) {
				return
			}
		}
	}
}

// latestClaim is the zero note if there is none.
func (n notes) latestClaim(f *model.Frame, agent, on vt.ID) (latest note) {
	for each := range n.claims(f, agent, on) {
		if each.at >= latest.at {
			latest = each
		}
	}
	return latest
}

// settleRequests drops an agent's claims on the running station, but for the latest if it has asked again.
func (n notes) settleRequests(f *model.Frame, agent vt.ID, askedAgain bool) {
	var kept note
	if askedAgain {
		kept = n.latestClaim(f, agent, f.ID)
	}
	for each := range n.claims(f, agent, f.ID) {
		if each != kept {
			n.drop(f, each)
		}
	}
}

// settleGets is given an agent once for each of its gets that is over, at the running depot or tank.
func (n notes) settleGets(f *model.Frame, agents []warptree.ID) {
	slices.Sort(agents)
	for len(agents) > 0 {
		gets := 1
		for gets < len(agents) && agents[gets] == agents[0] {
			gets++
		}
		n.reduceClaims(f, vt.ID(agents[0]), int64(gets))
		agents = agents[gets:]
	}
}

// reduceClaims takes so many gets off an agent's claims.
func (n notes) reduceClaims(f *model.Frame, agent vt.ID, gets int64) {
	for each := range n.claims(f, agent, f.ID) {
		if each.number > gets {
			each.number -= gets
			n.set(f, each)
			return
		}
		n.drop(f, each)
		if gets -= each.number; gets == 0 {
			return
		}
	}
}
