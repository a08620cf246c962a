// Package queries is a synthetic load on shared state: groups of agents issue a
// chosen mix of queries, mostly to a block of variables that the group favours.
package queries

import (
	"math"
	"slices"

	"github.com/warptree/warptree"
)

// Model is the query mix.
var Model = warptree.Define("queries", "Agents read, write, add to and scan shared variables, in a given mix.", func(b *warptree.Builder) {
	agents := b.Int("agents", 1024, 0, 100_000_000, "agents, who all act in every step")
	variables := b.Int("variables", 4096, 1, 100_000_000, "shared variables, and as many counters")
	reads := b.Float("reads", 0.7, 0, 1e9, "proportion of reads")
	writes := b.Float("writes", 0.2, 0, 1e9, "proportion of writes")
	inserts := b.Float("inserts", 0.05, 0, 1e9, "proportion of additions to a counter")
	ranges := b.Float("ranges", 0.05, 0, 1e9, "proportion of range queries")
	searches := b.Float("searches", 0, 0, 1e9, "proportion of range queries by value")
	locality := b.Float("locality", 0.9, 0, 1, "share of queries that go to the group's favourite block of variables")
	skew := b.Float("skew", 0, 0, 10, "Zipf exponent of the other queries; 0 for uniform")
	drift := b.Time("drift", 0, "time after which each group favours another block; 0 for never")
	groups := min(b.Int("groups", 16, 1, 100_000_000, "groups of agents, and blocks of variables"), max(agents, 1))
	burst := b.Int("burst", 4, 1, 1_000_000, "queries of an agent in one step")
	span := min(b.Int("span", 8, 1, 1_000_000, "variables in a range query"), variables)
	total := reads + writes + inserts + ranges + searches
	b.Require(total > 0, "parameters reads, writes, inserts, ranges and searches are all 0; one must be positive")
	b.Until(200 * warptree.Step)

	values := warptree.NewVar(b, "value", variables, func(i int) uint32 { return uint32(i) })
	values.AllowCollisions() // a read and a write of one variable meet by chance only
	counters := warptree.NewCounter[int64](b, "counter", variables)
	var byValue *warptree.Index[int]
	if searches > 0 { // an index makes every write dearer
		byValue = warptree.NewIndex(values, func(value uint32) float64 { return float64(value) })
	}
	// Searched values stay near their variables' numbers, so that each CLP holds a narrow band of them.
	valueFor := func(i int, hash uint32) uint32 {
		if searches > 0 {
			return uint32(i) + hash%uint32(span)
		}
		return hash
	}
	group, anywhere := func(index int) int { return index * groups / agents }, zipf(variables, skew)
	target := func(a *warptree.Agent) int {
		if a.Rand().Float64() >= locality {
			return anywhere(a.Rand().Float64())
		}
		block := group(a.Index())
		if drift > 0 { // about half-way round, since the next block is likely on the same worker
			block = (block + int(a.Now()/drift)%groups*min(groups/2+1, groups-1)) % groups
		}
		first, end := block*variables/groups, (block+1)*variables/groups
		return first + a.Rand().IntN(max(end-first, 1))
	}

	// What an agent writes depends on all that it has read, so a wrong read spreads.
	askers := warptree.NewKind[uint32](b, "asker")
	askers.Every(warptree.Step)
	askers.Group(group)
	askers.Create(agents, func(a *warptree.Agent, hash *uint32) { *hash = a.Rand().Uint32() })
	askers.Step(func(a *warptree.Agent, hash *uint32) {
		for range burst {
			switch i, draw := target(a), a.Rand().Float64()*total; {
			case draw < reads:
				*hash = *hash*31 + values.Read(a, i)
			case draw < reads+writes:
				*hash = *hash*31 + 1
				values.Write(a, i, valueFor(i, *hash))
			case draw < reads+writes+inserts:
				counters.Add(a, i, int64(*hash%1000))
			case draw < reads+writes+inserts+ranges:
				i = min(i, variables-span)
				for _, value := range values.Range(a, i, i+span) {
					*hash = *hash*31 + value
				}
			default:
				for _, found := range byValue.Between(a, float64(i), float64(i+span-1)) {
					*hash = *hash*31 + uint32(found)
				}
			}
		}
	})
	b.Metric("checksum", "depends on all that was read, written and added", warptree.Combine(
		func(sums []float64) float64 { return sums[0] + sums[1] + sums[2] },
		askers.Sum(func(hash *uint32) float64 { return float64(*hash) }),
		values.Sum(func(value uint32) float64 { return float64(value) }),
		counters.Sum()))
})

// zipf turns a uniform draw from [0, 1) into an index below n, where the chance
// of i is in proportion to (i+1)^-skew. Package rand needs a skew above 1.
func zipf(n int, skew float64) func(draw float64) int {
	if skew == 0 {
		return func(draw float64) int { return int(draw * float64(n)) }
	}
	cumulative, total := make([]float64, n), 0.0
	for i := range cumulative {
		total += math.Pow(float64(i+1), -skew)
		cumulative[i] = total
	}
	return func(draw float64) int {
		i, _ := slices.BinarySearch(cumulative, draw*total)
		return i
	}
}
