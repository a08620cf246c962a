package randmodel

import (
	"fmt"
	"hash/crc32"
	"math"

	"github.com/warptree/warptree"
)

// parcel is a value of no fixed size.
type parcel struct {
	Words []uint64
	label string
}

func (t *turn) parcel() parcel {
	p := parcel{label: t.text()}
	for range pickBy(t.draw(40) == 0, 300, t.draw(4)) {
		p.Words = append(p.Words, t.value())
	}
	return p
}

// open also spoils the parcel, which must be the agent's own copy.
func (t *turn) open(p parcel) {
	t.feel(p.Words...)
	t.feelText(p.label)
	clear(p.Words)
}

// block is a large value whose size is fixed, and no multiple of a word.
type block [203]byte

func (t *turn) block() (b block) {
	b[0], b[t.draw(len(b))], b[len(b)-1] = byte(t.draw(2)), byte(t.draw(2)), byte(t.draw(2))
	return b
}

func (t *turn) feelBlock(b block) { t.feel(uint64(crc32.ChecksumIEEE(b[:]))) }

func (m *maker) addMail() {
	for i := range pick(m, 1, 1, 2, 4) {
		switch name := fmt.Sprint("mail", i); m.rand.IntN(5) {
		case 0:
			addChannel(m, name, (*turn).parcel, (*turn).open)
		case 1:
			addChannel(m, name, func(*turn) struct{} { return struct{}{} }, func(*turn, struct{}) {})
		case 2:
			addChannel(m, name, (*turn).block, (*turn).feelBlock)
		default:
			addChannel(m, name, (*turn).value, func(t *turn, word uint64) { t.feel(word) })
		}
	}
}

func addChannel[T any](m *maker, name string, compose func(*turn) T, open func(*turn, T)) {
	read := func(t *turn, letters []warptree.Letter[T]) {
		for _, letter := range letters {
			t.feel(uint64(letter.From), uint64(letter.At))
			open(t, letter.Value)
			t.friend = letter.From
		}
	}
	var send func(a *warptree.Agent, to warptree.ID, delay warptree.Time, value T)
	if m.draws("polled", 40) {
		box := warptree.NewMailbox[T](m.b, name)
		send = box.Send
		m.does(func(t *turn) { read(t, box.Poll(t.a)) })
		if m.draws("eager", 50) {
			m.senses = append(m.senses, m.actions[len(m.actions)-1])
		}
	} else {
		port := warptree.NewPort[T](m.b, name)
		send = port.Send
		m.senses = append(m.senses, func(t *turn) { read(t, port.Received(t.a)) })
	}
	post := func(t *turn) {
		to, delay := warptree.ID(1+t.draw(m.founders)), t.delay()
		switch t.draw(6) {
		case 0:
			to = t.a.ID()
		case 1, 2:
			to = t.friend
		}
		if to != t.a.ID() {
			delay += m.lookahead
		}
		for range 1 + t.draw(5)/4 {
			send(t.a, to, delay, compose(t))
		}
	}
	m.founds(post, post)
	if !m.large && m.draws("bursts", 8) {
		// A burst out of order sends a mailbox into its tree.
		m.rarely(20, func(t *turn) {
			for i := range 90 {
				send(t.a, t.friend, m.lookahead+warptree.Step*warptree.Time(3-i/70), compose(t))
			}
		})
	}
}

// declares is draws for shared state.
func (m *maker) declares(feature string, percent int) bool {
	drawn := m.draws(feature, percent)
	m.shares = m.shares || drawn
	return drawn
}

func (m *maker) size() int {
	if m.large {
		return pick(m, 300, 700, 5000)
	}
	return pick(m, 1, 2, 5, 12, 70)
}

func (m *maker) addVariables(odds int) {
	if m.declares("flat-var", odds) {
		// Values repeat, so that claims find what they expect and writes change nothing.
		v := warptree.NewVar(m.b, "flat", m.size(), func(i int) uint64 { return uint64(i % 3) })
		distinct := pick(m, 2, 4, 1<<30)
		useVar(m, v, func(t *turn) uint64 { return uint64(t.draw(distinct)) }, func(t *turn, word uint64) { t.feel(word) })
		m.b.Metric("flat", "", v.Sum(func(word uint64) float64 { return float64(word) / 7 }))
	}
	if m.declares("deep-var", odds) {
		useVar(m, warptree.NewVar[parcel](m.b, "deep", m.size(), nil), (*turn).parcel, (*turn).open)
	}
	if m.declares("large-var", odds/2) {
		useVar(m, warptree.NewVar[block](m.b, "large", m.size(), nil), (*turn).block, (*turn).feelBlock)
	}
	if m.declares("counter", odds) {
		addCounter(m, "whole", func(t *turn) int64 { return int64(t.draw(7) - 3) })
	}
	if m.declares("float-counter", odds) {
		addCounter(m, "real", func(t *turn) float64 { return (t.fraction() - 0.5) * float64(int64(1)<<t.draw(50)) })
	}
	if m.declares("odd-floats", odds/2) {
		m.addOddFloats()
	}
	if m.declares("log", odds) {
		n := m.size()
		log := warptree.NewLog[parcel](m.b, "log", n)
		m.founds(func(t *turn) { log.Append(t.a, t.draw(n), t.parcel()) })
		m.does(func(t *turn) {
			for _, p := range log.Read(t.a, t.draw(n), t.draw(3)) {
				t.open(p)
			}
		})
	}
	if m.declares("graph", odds) {
		m.addGraph(m.size())
	}
}

func useVar[T any](m *maker, v *warptree.Var[T], compose func(*turn) T, open func(*turn, T)) {
	n := v.Len()
	m.founds(func(t *turn) { v.Write(t.a, t.draw(n), compose(t)) })
	m.does(func(t *turn) { open(t, v.Read(t.a, t.draw(n))) }, func(t *turn) {
		from := t.draw(n)
		for _, value := range v.Range(t.a, from, min(from+t.draw(9), n)) {
			open(t, value)
		}
	})
	if m.draws("claims", 50) {
		m.does(func(t *turn) {
			if i := t.draw(n); t.draw(3) == 0 && t.claims() {
				v.Claim(t.a, i, compose(t), compose(t))
			} else if t.claims() {
				v.Claim(t.a, i, v.Read(t.a, i), compose(t))
			}
		})
	}
}

func addCounter[N int64 | float64](m *maker, name string, term func(*turn) N) {
	n := m.size()
	counter := warptree.NewCounter[N](m.b, name, n)
	m.founds(func(t *turn) { counter.Add(t.a, t.draw(n), term(t)) })
	m.does(func(t *turn) { t.feelFloats(float64(counter.Read(t.a, t.draw(n)))) })
	m.b.Metric(name, "", counter.Sum())
}

// oddFloats are those that processors and compilers may treat in more than one way. The NaNs are
// quiet and signalling, of either sign.
var oddFloats = []float64{
	math.NaN(), math.Float64frombits(0xfff8 << 48), math.Float64frombits(0x7ff0<<48 | 5), math.Float64frombits(0xfffc<<48 | 9),
	math.Inf(1), math.Inf(-1), math.Copysign(0, -1), math.SmallestNonzeroFloat64, math.MaxFloat64, 1, -2.5,
}

// addOddFloats sums those in counters and in a field. An agent reads what it has just added to, as a turn sees that at once.
func (m *maker) addOddFloats() {
	n := m.size()
	counter, field := warptree.NewCounter[float64](m.b, "odd", n), warptree.NewField(m.b, "odd-field", warptree.Board{Width: n, Height: 1}, nil)
	odd := func(t *turn) float64 { return oddFloats[t.draw(len(oddFloats))] }
	m.does(func(t *turn) {
		i := t.draw(n)
		counter.Add(t.a, i, odd(t))
		t.feelFloats(counter.Read(t.a, i))
	}, func(t *turn) {
		c := warptree.Cell{X: t.draw(n)}
		if t.draw(4) == 0 {
			field.Write(t.a, c, odd(t))
		}
		field.Add(t.a, c, odd(t))
		t.feelFloats(field.Read(t.a, c))
	})
}

func (m *maker) addGraph(n int) {
	graph := warptree.NewGraph(m.b, "graph", n, func(node int) []warptree.Edge[uint16] {
		return []warptree.Edge[uint16]{{To: (node + 1) % n, Value: 1}, {To: node / 2, Value: 2}}[:node%3]
	})
	m.founds(func(t *turn) {
		if from, to := t.draw(n), t.draw(min(n, 4)); t.draw(3) == 0 {
			graph.Unlink(t.a, from, to)
		} else {
			graph.Link(t.a, from, to, uint16(t.value()))
		}
	})
	m.does(func(t *turn) {
		for _, edge := range graph.Edges(t.a, t.draw(n)) {
			t.feel(uint64(edge.To), uint64(edge.Value))
		}
	})
	m.b.Metric("edges", "", graph.Count())
}
