// Package randmodel draws models at random, for holding the engine to the
// reference. Between them they make every call of the model API.
//
// All that an agent perceives is hashed into its state, and its state sways its
// later choices, so one wrong read anywhere changes the digest. Acting burns
// fuel, so every model runs a bounded number of activations.
package randmodel

import (
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/warptree/warptree"
)

// New returns the model of a seed. Its doc lists what it uses.
func New(seed uint64) *warptree.Model { return NewLarge(seed, pickBy(IsLarge(seed), 2600, 0)) }

// NewLarge returns a model whose first kind has so many founders. It has many tiles, and runs
// until their fuel is spent. With no founders given, the model is a small one.
func NewLarge(seed uint64, founders int) *warptree.Model {
	return warptree.Define("random", "A model drawn at random.", func(b *warptree.Builder) {
		m := &maker{b: b, rand: rand.New(rand.NewPCG(seed, 0x6d6f64656c)), large: founders > 0, firstCount: founders, turns: HasTurns(seed)}
		m.scattered, m.indexed = IsScattered(seed), HasIndexes(seed)
		m.populous = HasPopulations(seed)
		m.turns = m.turns || m.populous && seed%4 != 3
		m.build()
		b.Text("uses", strings.Join(m.uses, " "), "what was drawn")
	})
}

// IsLarge reports whether a seed's model has thousands of agents and many tiles. Only
// then are agents sorted, their mail put in sacks, and the default migration asked to plan.
func IsLarge(seed uint64) bool { return seed%50 == 7 }

// IsScattered reports whether few activations of a seed's model share an instant.
func IsScattered(seed uint64) bool { return seed%3 == 0 }

// maker draws a model, and is read-only once that is built.
type maker struct {
	b    *warptree.Builder
	rand *rand.Rand
	uses []string

	delays    []warptree.Time
	lookahead warptree.Time
	// scattered adds a random part to most delays, so that few activations share an instant.
	scattered bool
	// sway is how many choices in four depend on what the agent has perceived.
	// With few, a rerun tends to repeat its effects, which cancellation must notice.
	sway           int
	fuel           int
	founders       int
	long, shares   bool
	large          bool
	firstCount     int
	turns, indexed bool
	// whenDue says that some kind takes turns whenever it is due.
	populous, whenDue bool
	kinds             []kind
	orders            []warptree.Turns

	// An agent does some of setups when it is created or born. In a step it does
	// all of senses, and some of actions.
	setups, senses, actions []action
}

type action func(t *turn)

func (m *maker) build() {
	const step = warptree.Step
	m.b.Until(pick(m, 3*step, 6*step+1, 10*step, 25*step, warptree.MaxTime))
	m.delays = pick(m,
		[]warptree.Time{step},
		[]warptree.Time{0, step, step, 2 * step},
		[]warptree.Time{0, 0, 0, 1, 2, step},
		[]warptree.Time{step / 2, step, 3 * step / 2, 4 * step},
		[]warptree.Time{0, 1, step/7 + 1, step / 3, step - 1, 2*step + 5})
	m.sway, m.fuel = pick(m, 0, 1, 4, 4), pick(m, 4, 8, 16)
	// Only a long life fills deep histories, and outlasts an unread ghost.
	m.long = !m.large && m.draws("long", 6)
	if m.long {
		m.fuel = 150
		m.b.Until(pick(m, 120*step, warptree.MaxTime))
	}
	if m.scattered {
		m.uses = append(m.uses, "scattered")
	}
	if m.large {
		m.uses = append(m.uses, "large")
		m.fuel = 16
		m.b.Until(warptree.MaxTime)
	}
	// A model with few features uses each of them hard.
	odds := pick(m, 15, 30, 60)
	if m.draws("shared", 80) {
		m.addVariables(odds)
		m.addSpaces(odds)
		m.addGeometry(odds)
		if m.indexed {
			m.addIndexes()
		}
		if m.populous && m.declares("relations", 40) {
			m.addRelations()
		}
	}
	if m.draws("lookahead", pickBy(m.shares, 10, 60)) {
		m.lookahead = pick(m, 1, step/2, step)
		m.b.Lookahead(m.lookahead)
	}
	if !m.shares || m.draws("mail", 60) {
		m.addMail()
	}
	if m.turns {
		m.addTurns()
	}
	m.addResults()
	m.addLife()
	m.addKinds()
}

// draws decides whether the model has a feature, with a chance in percent.
func (m *maker) draws(feature string, percent int) bool {
	if m.rand.IntN(100) >= percent {
		return false
	}
	m.uses = append(m.uses, feature)
	return true
}

func pick[T any](m *maker, choices ...T) T { return choices[m.rand.IntN(len(choices))] }

func pickBy[T any](condition bool, yes, no T) T {
	if condition {
		return yes
	}
	return no
}

// does adds actions, and founds adds some that need no world.
func (m *maker) does(actions ...action) { m.actions = append(m.actions, actions...) }

func (m *maker) founds(actions ...action) {
	m.does(actions...)
	m.setups = append(m.setups, actions...)
}

type event struct {
	Hash uint64
	When warptree.Time
	Note string
}

func (m *maker) addResults() {
	if m.draws("records", 70) {
		events, numbers := warptree.NewRecords[event](m.b, "events"), warptree.NewRecords[uint64](m.b, "numbers")
		m.founds(func(t *turn) {
			switch t.draw(3) {
			case 0:
				events.Add(t.a, event{t.hash, t.a.Now(), t.text()})
			case 1:
				numbers.Add(t.a, t.hash)
			default:
				t.a.Log(fmt.Sprint(t.hash))
			}
		})
	}
	if m.draws("tally", 40) {
		tally := m.b.Tally("tally", "a sum of choices")
		m.founds(func(t *turn) { tally.Add(t.a, t.draw(100)-20) })
	}
}

// rarely adds an action that is carried out one time in n that it is chosen.
func (m *maker) rarely(n int, act action) {
	m.does(func(t *turn) {
		t.feel(t.a.Rand().Uint64())
		if t.hash%uint64(n) == 0 {
			act(t)
		}
	})
}

// maySpawn is false while the lookahead binds, which it does until there is shared state or
// a kind that takes turns. A model that was drawn to have turns may end up with no such kind.
func (m *maker) maySpawn() bool {
	return m.lookahead == 0 || m.shares || len(m.orders) > 0 || m.whenDue
}

func (m *maker) addLife() {
	m.does(func(t *turn) {
		switch t.draw(pickBy(m.long, 200, 8)) {
		case 0:
			t.a.Sleep()
		case 1:
			t.a.At(t.a.Now() + t.delay())
		default:
			t.a.After(t.delay())
		}
	})
	if (m.maySpawn() || m.turns) && m.draws("births", pickBy(m.turns, 60, 35)) {
		m.rarely(pickBy(m.long, 30, 2), func(t *turn) {
			for range 1 + t.draw(4)/3 {
				t.fuel -= 2
				if t.fuel > 0 && m.maySpawn() {
					t.friend = m.kinds[t.draw(len(m.kinds))].spawn(t, mind{hash: t.value(), fuel: t.fuel / 3, friend: t.a.ID(), ofTurn: t.inTurn})
					t.newborn = t.friend
				}
			}
		})
	}
	if m.draws("deaths", 40) {
		m.rarely(pickBy(m.long, 60, pick(m, 2, 6)), func(t *turn) { t.a.Die() })
		m.setups = append(m.setups, func(t *turn) {
			if t.draw(8) == 0 {
				t.a.Die()
			}
		})
	}
	if m.draws("hold", 25) {
		m.does(func(t *turn) { t.a.Hold() })
	}
	if !m.large && m.draws("stop", 15) {
		m.rarely(pick(m, 10, 40), func(t *turn) { t.a.Stop() })
	}
	if !m.large && m.draws("faults", 15) {
		m.rarely(pick(m, 10, 40, 100), func(t *turn) {
			if t.draw(2) == 0 {
				t.a.After(-1)
			}
			panic(fmt.Sprint("drawn to fail with ", t.hash))
		})
	}
}
