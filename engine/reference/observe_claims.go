package reference

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/tile"
	"github.com/warptree/warptree/internal/vt"
)

// fewestClaims is how many must all lose before that is taken for more than bad luck.
const fewestClaims = 20

// futileClaims finds the sorts of claim that never win.
type futileClaims struct {
	spec *model.Spec
	// open is the claims of this instant.
	open   []claim
	scores map[claimSort]score
}

type claim struct {
	agent vt.ID
	key   vt.Key
	op    model.Op
	// victim is the agent that a take is after.
	victim vt.ID
}

type claimSort struct {
	variable, kind int
	op             model.Op
}

type score struct{ made, won uint64 }

func newFutileClaims(spec *model.Spec) futileClaims {
	return futileClaims{spec: spec, scores: map[claimSort]score{}}
}

func (c *futileClaims) ran(f *model.Frame) {
	for i := range f.Out.Effects {
		e := &f.Out.Effects[i]
		if !e.Op.IsClaim() {
			continue
		}
		made := claim{agent: f.ID, key: vt.Key(e.Target), op: e.Op}
		if e.Op == model.OpTake {
			made.victim = vt.ID(tile.EntryID(e.In(f.Out.Data)))
		}
		c.open = append(c.open, made)
	}
}

// decide scores the claims of an instant, and returns those that won. They are valid
// until the next activation.
func (c *futileClaims) decide(won map[vt.ID]bool) []claim {
	winners := c.open[:0]
	for _, made := range c.open {
		sort := claimSort{made.key.Var(), c.spec.KindOf(made.agent).Index, made.op}
		s := c.scores[sort]
		s.made++
		if won[made.agent] {
			s.won++
			winners = append(winners, made)
		}
		c.scores[sort] = s
	}
	c.open = c.open[:0]
	return winners
}

// whyClaimsLose has the name of each sort of claim, and what to do if none wins.
var whyClaimsLose = map[model.Op][2]string{
	model.OpClaim:  {"Claim", "A claim loses unless the item holds exactly what it expects: expect the value that Read returns."},
	model.OpTake:   {"Take", "A take loses if its target moves at the same instant. Let both kinds go one after another with InTurn, or have the targets move at other times."},
	model.OpSettle: {"Settle", "Settling fails unless the cell is empty and nobody moves into it at that instant. Choose the cell with RandomEmpty, or let the agents go one after another with InTurn."},
}

func (c *futileClaims) warnings() (warnings []string) {
	sorts := slices.SortedFunc(maps.Keys(c.scores), func(a, b claimSort) int {
		return cmp.Or(cmp.Compare(a.variable, b.variable), cmp.Compare(a.kind, b.kind), cmp.Compare(a.op, b.op))
	})
	for _, sort := range sorts {
		v, s := c.spec.Vars[sort.variable], c.scores[sort]
		if s.won > 0 || s.made < fewestClaims || v.CollisionsMeant {
			continue
		}
		method, advice := whyClaimsLose[sort.op][0], whyClaimsLose[sort.op][1]
		warnings = append(warnings, fmt.Sprintf("kind %s won none of its %d calls of %s on %s. %s %s",
			c.spec.Kinds[sort.kind].Name, s.made, method, v.Name, advice, ifMeant(v)))
	}
	return warnings
}
