package randmodel

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/internal/vt"
)

// mind is the part of the state that all kinds have.
type mind struct {
	hash uint64
	fuel int
	// friend is the agent last heard from, seen or given birth to.
	friend warptree.ID
	// ofTurn says that it was spawned in a turn.
	ofTurn bool
}

// turn is one call of a handler.
type turn struct {
	*mind
	a *warptree.Agent
	m *maker
	// mayClaim holds in a step until a claim is made.
	mayClaim bool
	inTurn   bool
	// newborn is the latest child of this call.
	newborn warptree.ID
}

func (t *turn) feel(words ...uint64) {
	for _, word := range words {
		t.hash = vt.Mix(t.hash+word) + 1
	}
}

func (t *turn) feelFloats(xs ...float64) {
	for _, x := range xs {
		t.feel(math.Float64bits(x))
	}
}

func (t *turn) feelText(text string) {
	for i := range len(text) {
		t.feel(uint64(text[i]))
	}
}

func (t *turn) value() uint64 {
	word := t.a.Rand().Uint64()
	if int(word%4) < t.m.sway {
		word += t.hash
	}
	return vt.Mix(word)
}

func (t *turn) draw(n int) int    { return int(t.value() % uint64(n)) }
func (t *turn) fraction() float64 { return float64(t.value()>>11) / (1 << 53) }
func (t *turn) delay() warptree.Time {
	delay := t.m.delays[t.draw(len(t.m.delays))]
	if t.m.scattered && delay > 0 {
		delay += warptree.Time(t.a.Rand().Int64N(int64(warptree.Step / 2)))
	}
	return delay
}

func (t *turn) text() string { return strings.Repeat(string(rune('a'+t.draw(26))), t.draw(24)) }

// claims reports whether the agent may make a claim now: its one, or one of a turn's many.
func (t *turn) claims() bool {
	may := t.mayClaim
	t.mayClaim = may && t.inTurn
	return may
}

func (t *turn) perform(actions []action, n int) {
	for ; n > 0 && len(actions) > 0; n-- {
		actions[t.draw(len(actions))](t)
	}
}

type kind struct {
	spawn func(t *turn, child mind) warptree.ID
}

// deep is a state that is saved by encoding it.
type deep struct {
	mind
	trail []uint64
	notes map[string]int
}

// logged is a state that is saved by undo log.
type logged struct {
	mind
	list  warptree.Slice[uint64]
	table warptree.Map[int, string]
	// prices has keys that equal others with other bits, or do not equal themselves.
	prices warptree.Map[float64, uint64]
}

// bulky is a state too large to be saved before a safe activation.
type bulky struct {
	mind
	words [80]uint64
}

func (s *bulky) change(t *turn) {
	t.feel(s.words[t.draw(len(s.words))])
	s.words[t.draw(len(s.words))] = t.hash
}

func (m *maker) addKinds() {
	for i := range pick(m, 1, 1, 2, 3) {
		switch name := fmt.Sprint("kind", i); {
		case m.draws("deep", 25):
			addKind(m, name, func(s *deep) *mind { return &s.mind }, (*deep).change)
		case m.draws("logged", 33):
			addKind(m, name, func(s *logged) *mind { return &s.mind }, (*logged).change)
		case m.draws("bulky", 15):
			addKind(m, name, func(s *bulky) *mind { return &s.mind }, (*bulky).change)
		default:
			addKind(m, name, func(s *mind) *mind { return s }, func(*mind, *turn) {})
		}
	}
}

func addKind[S any](m *maker, name string, mindOf func(*S) *mind, change func(*S, *turn)) {
	k := warptree.NewKind[S](m.b, name)
	begin := func(a *warptree.Agent, s *S) *turn { return &turn{mind: mindOf(s), a: a, m: m} }
	enter := func(t *turn, s *S) {
		change(s, t)
		t.perform(m.setups, 3)
		if t.draw(6) > 0 {
			t.a.After(t.delay())
		}
	}
	count := pick(m, 1, 2, 3, 5, 8, 8, 13, 13, 24)
	if m.long {
		count = min(count, 4)
	} else if m.fuel <= 4 && m.draws("crowd", 2) {
		count = 300
	}
	if m.draws("nobody", 3) {
		count = 0
	}
	if m.large && m.founders == 0 {
		count = m.firstCount
	}
	m.founders += count
	k.Create(count, func(a *warptree.Agent, s *S) {
		t := begin(a, s)
		t.fuel, t.friend = m.fuel, k.ID(t.draw(k.Len()))
		t.feel(uint64(a.Index()))
		enter(t, s)
	})
	periodic := m.draws("every", 35)
	inTurn := m.turns && m.draws("in-turn", pickBy(len(m.orders) == 0, 90, 60))
	whenDue := inTurn && m.populous && m.draws("when-due", 80)
	if whenDue {
		periodic, m.whenDue = false, true
		k.InTurnWhenDue()
	} else if inTurn {
		periodic = true
		takeTurns(m, k)
	} else if periodic {
		k.Every(pick(m, warptree.Step, warptree.Step, warptree.Step/2+1))
	}
	if (m.turns || m.indexed && m.shares) && m.draws("attribute", 50) {
		addAttribute(m, k, name)
	}
	if m.populous && m.draws("roster", 40) {
		addRoster(m, k)
	}
	if m.draws("onbirth", 50) {
		k.OnBirth(func(a *warptree.Agent, s *S) {
			t := begin(a, s)
			enter(t, s)
			if t.ofTurn {
				t.inTurn, t.mayClaim = true, true
				t.perform(m.actions, t.draw(3))
			}
		})
	}
	if groups := pick(m, 0, 0, 2, 5); groups > 0 {
		k.Group(func(index int) int { return index % groups })
	}
	k.Step(func(a *warptree.Agent, s *S) {
		t := begin(a, s)
		t.feel(uint64(a.Now()), pickBy[uint64](a.Fired(), 1, 0), pickBy[uint64](k.Has(t.friend), 1, 0), uint64(k.Index(t.friend)))
		for _, sense := range m.senses {
			sense(t)
		}
		t.fuel--
		if t.fuel < 0 {
			a.Sleep()
			return
		}
		if !periodic && (a.Fired() || t.draw(3) == 0) {
			a.After(t.delay())
		}
		t.mayClaim, t.inTurn = true, whenDue || inTurn && a.Fired()
		change(s, t)
		t.perform(m.actions, 1+t.draw(pickBy(t.inTurn, 8, 4)))
	})
	k.OnClaim(func(a *warptree.Agent, s *S, won bool) {
		t := begin(a, s)
		t.feel(pickBy[uint64](won, 3, 2))
		if t.fuel > 0 {
			t.perform(m.actions, t.draw(2))
		}
	})
	m.kinds = append(m.kinds, kind{func(t *turn, child mind) warptree.ID {
		var state S
		*mindOf(&state) = child
		return k.Spawn(t.a, state)
	}})
	level := func(s *S) float64 { return float64(mindOf(s).hash) / 3e9 }
	m.b.Metric(name+"_alive", "", k.Count())
	m.b.Metric(name+"_level", "", pick(m, k.Sum, k.Mean, k.Max)(level))
	if m.populous && m.draws("survey", 30) {
		m.b.Metric(name+"_survey", "", survey(m, k, mindOf))
	}
}

func (s *deep) change(t *turn) {
	t.feel(s.trail...)
	for _, key := range slices.Sorted(maps.Keys(s.notes)) {
		t.feel(uint64(len(key)), uint64(s.notes[key]))
	}
	switch t.draw(4) {
	case 0:
		s.trail = append(s.trail, t.hash)
	case 1:
		for i := range s.trail {
			s.trail[i] += t.value()
		}
	case 2:
		s.trail = s.trail[:len(s.trail)/2]
		delete(s.notes, strings.Repeat("k", t.draw(3)))
	default:
		if s.notes == nil {
			s.notes = map[string]int{}
		}
		s.notes[strings.Repeat("k", t.draw(3))] += t.draw(100)
	}
}

func (s *logged) change(t *turn) {
	for _, word := range s.list.All() {
		t.feel(word)
	}
	for key, text := range s.table.All() {
		t.feel(uint64(key), uint64(len(text)))
	}
	for key, word := range s.prices.All() {
		t.feel(math.Float64bits(key), word)
	}
	if key := []float64{0, math.Copysign(0, -1), math.NaN(), 1.5}[t.draw(4)]; t.draw(3) == 0 {
		s.prices.Delete(t.a, key)
	} else if s.prices.Len() < 6 {
		s.prices.Set(t.a, key, t.hash)
	}
	for range 1 + t.draw(3) {
		switch n := s.list.Len(); t.draw(5) {
		case 0:
			s.list.Append(t.a, t.hash)
		case 1:
			s.list.Resize(t.a, t.draw(6))
		case 2:
			if n > 0 {
				s.list.Set(t.a, t.draw(n), s.list.At(t.draw(n))+t.hash)
			}
		case 3:
			text, _ := s.table.Get(t.draw(4))
			s.table.Set(t.a, t.draw(4), text[:len(text)/2]+t.text())
		default:
			s.table.Delete(t.a, t.draw(s.table.Len()+1))
		}
	}
}
