package epidemic

import (
	"fmt"
	"iter"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/kit/network"
	"github.com/warptree/warptree/kit/table"
)

// contacts does not change during a run, so agents may all look at it.
type contacts struct {
	// A link's weight is its delay in steps; or if timed, the step at which the two
	// meet; or if contacts last, its index among the spells.
	*network.Divided
	timed  bool
	spells *warptree.Input[spell]  // nil unless contacts last
	names  *warptree.Input[string] // nil if people go by their numbers
	origin string                  // for messages
}

// A spell is the first and the last time of a contact.
type spell struct{ first, last warptree.Time }

func (c *contacts) name(person int) string {
	if c.names == nil {
		return strconv.Itoa(person)
	}
	return c.names.At(person)
}

// delay is how long it is until a link can pass the infection on. It is
// negative for a meeting that is over.
func (c *contacts) delay(weight float64, now warptree.Time) warptree.Time {
	if c.spells != nil {
		s := c.spells.At(int(weight))
		if now > s.last {
			return s.last - now
		}
		return max(s.first-now, 0)
	}
	if c.timed {
		return warptree.Steps(weight) - now
	}
	return warptree.Steps(weight)
}

// load declares the parameters of the network, and reads or generates it.
func load(b *warptree.Builder) *contacts {
	file := input{
		path:     b.File("edges", "a network or a timed contact list; by default a network is generated"),
		columns:  b.Text("columns", "", "what the file's columns hold, such as time,from,to or weight=length; by default they are recognised"),
		directed: b.Bool("directed", false, "pass the infection only in the direction of the file's edges"),
		step:     b.Float("step", 1, 1e-9, 1e15, "length of a step in the file's times or delays, such as 3600 for hours from seconds"),
	}
	size := b.Int("people", 10_000, 1, 100_000_000, "people in the generated network")
	kind := b.Choice("network", []string{"small-world", "scale-free", "random"}, "kind of generated network")
	degree := b.Int("degree", 8, 0, 1000, "mean number of contacts in the generated network")
	rewired := b.Float("rewired", 0.05, 0, 1, "share of a small world's edges that lead to anybody")
	seed := b.Int("network_seed", 0, 0, math.MaxInt32, "generate the same network whatever the run's seed; 0 for one that follows the run's seed")
	if file.path != "" {
		return file.read(b)
	}

	random := b.Rand()
	if seed != 0 {
		random = rand.New(rand.NewPCG(uint64(seed), 0))
	}
	var generated *network.Network
	var err error
	switch kind {
	case "small-world":
		generated, err = network.SmallWorld(random, size, degree, rewired)
	case "scale-free":
		generated, err = network.ScaleFree(random, size, degree)
	case "random":
		generated, err = network.Random(random, size, degree)
	}
	b.Check(err)
	return &contacts{Divided: generated.Divide(b), origin: "the generated network"}
}

// An input is a file of edges, and how to take them.
type input struct {
	path, columns string
	directed      bool
	step          float64

	*table.NetworkFile
	firstTime float64
}

func (in *input) read(b *warptree.Builder) *contacts {
	var err error
	in.NetworkFile, err = table.ReadNetwork(in.path, table.Options{Columns: in.columns})
	b.Check(err)
	timed := len(in.Times) > 0
	if timed {
		in.firstTime = slices.Min(in.Times)
	}
	b.Check(in.check())
	b.Note(in.note())
	names := warptree.NewInput(b, "names", slices.Values(in.Names))
	in.Names = nil
	// Of repeated edges the shortest counts, unless they are meetings.
	links := network.Divide(b, network.Source{Nodes: names.Len(), Links: in.links(), Simplify: !timed})
	c := &contacts{Divided: links, timed: timed, names: names, origin: in.path}
	if in.Ends != nil {
		c.spells = warptree.NewInput(b, "spells", in.spells)
	}
	return c
}

func (in *input) spells(yield func(spell) bool) {
	for i, e := range in.Edges() {
		s := spell{first: warptree.Steps(in.steps(i, e)), last: warptree.MaxTime}
		if end := (in.Ends[i] - in.firstTime) / in.step; end < warptree.MaxTime.Steps() {
			s.last = warptree.Steps(end)
		}
		if in.OpenEnds[i] && s.last > s.first {
			s.last--
		}
		if !yield(s) {
			return
		}
	}
}

// steps is an edge's time since the first, or else its delay.
func (in *input) steps(index int, e table.Edge) float64 {
	if in.Times != nil {
		return (in.Times[index] - in.firstTime) / in.step
	}
	return e.Weight / in.step
}

func (in *input) check() error {
	for i, e := range in.Edges() {
		switch steps := in.steps(i, e); {
		case steps >= 0 && steps < warptree.MaxTime.Steps():
		case in.Times != nil:
			return fmt.Errorf("%s:%d: this contact is %g steps after the first, and a run ends at %s; make a step longer, as in step=3600", in.path, e.Line, steps, warptree.MaxTime)
		default:
			return fmt.Errorf("%s:%d: the delay is %g; it must be 0 or more, and less than %s steps; to take no delays, set columns=weight=none", in.path, e.Line, steps, warptree.MaxTime)
		}
	}
	return nil
}

func (in *input) note() string {
	note := in.Summary
	if len(in.Times) > 0 {
		note += fmt.Sprintf("; the contacts span %.6g steps, and no weight is a delay", (in.lastTime()-in.firstTime)/in.step)
	}
	if !in.directed && slices.Contains(in.Directed, true) {
		note += "; the infection passes both ways unless directed=true"
	}
	return note
}

// lastTime is the latest at which a contact starts or ends.
func (in *input) lastTime() float64 {
	last := slices.Max(in.Times)
	for _, end := range in.Ends {
		if !math.IsInf(end, 1) {
			last = max(last, end)
		}
	}
	return last
}

func (in *input) links() iter.Seq[network.Link] {
	return func(yield func(network.Link) bool) {
		for i, e := range in.Edges() {
			if e.From == e.To {
				continue
			}
			weight := in.steps(i, e)
			if in.Ends != nil {
				weight = float64(i)
			}
			if !yield(network.Link{From: e.From, To: e.To, Weight: weight}) {
				return
			}
			oneWay := in.directed && (in.Directed == nil || in.Directed[i])
			if !oneWay && !yield(network.Link{From: e.To, To: e.From, Weight: weight}) {
				return
			}
		}
	}
}
