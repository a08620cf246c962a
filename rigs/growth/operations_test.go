package growth

import (
	wt "github.com/warptree/warptree"
	"github.com/warptree/warptree/kit/queue"
)

// scene has n agents and about as many items. They use one each, or all the same.
type scene struct {
	b             *wt.Builder
	kind          *wt.Kind[int]
	n             int
	piled, inTurn bool
}

func (s *scene) item(a *wt.Agent) int {
	if s.piled {
		return a.Rand().IntN(2)
	}
	return a.Rand().IntN(s.n)
}

func (s *scene) agent(a *wt.Agent) wt.ID  { return s.kind.ID(s.item(a)) }
func (s *scene) board() wt.Board          { return wt.Board{Width: 40, Height: s.n / 40} }
func (s *scene) cell(a *wt.Agent) wt.Cell { return s.board().Cell(s.item(a)) }

// reads is for queries whose answers grow with the pile. Only a few agents then make them.
func (s *scene) reads(a *wt.Agent) bool { return !s.piled || a.Index() < 8 }

// share is how many deeds an agent does: one each, or all by the first.
func (s *scene) share(a *wt.Agent) int {
	switch {
	case !s.piled:
		return 1
	case a.Index() == 0:
		return s.n
	}
	return 0
}

type step = func(a *wt.Agent) int

func count(holds bool) int {
	if holds {
		return 1
	}
	return 0
}

var operations = map[string]func(s *scene) step{
	"variables": func(s *scene) step {
		v := wt.NewVar[int](s.b, "v", s.n+4, nil)
		return func(a *wt.Agent) int {
			i := s.item(a)
			v.Write(a, s.item(a), a.Index())
			v.Claim(a, i, v.Read(a, i), a.Index())
			return v.Range(a, i, i+4)[3]
		}
	},
	"indexes": func(s *scene) step {
		v := wt.NewVar(s.b, "v", s.n, func(i int) int { return i })
		index := wt.NewIndex(v, func(value int) float64 { return float64(value) })
		return func(a *wt.Agent) int {
			v.Write(a, a.Index(), s.item(a))
			least, _ := index.Least(a)
			greatest, _ := index.Greatest(a)
			if at := float64(s.item(a)); s.reads(a) {
				return len(index.Between(a, at, at+1))
			}
			return least + greatest
		}
	},
	"counters, logs and rows": func(s *scene) step {
		whole, real := wt.NewCounter[int64](s.b, "whole", s.n), wt.NewCounter[float64](s.b, "real", s.n)
		log, rows, tally := wt.NewLog[int](s.b, "log", s.n), wt.NewRecords[struct{ N int }](s.b, "rows"), s.b.Tally("tally", "")
		return func(a *wt.Agent) int {
			whole.Add(a, s.item(a), 1)
			real.Add(a, s.item(a), 0.1)
			log.Append(a, s.item(a), a.Index())
			rows.Add(a, struct{ N int }{1})
			tally.Add(a, 1)
			if s.reads(a) {
				return len(log.Read(a, s.item(a), 0))
			}
			return int(whole.Read(a, s.item(a))) + int(real.Read(a, s.item(a)))
		}
	},
	"layers and fields": func(s *scene) step {
		layer, field := wt.NewLayer[int](s.b, "layer", s.board(), nil), wt.NewField(s.b, "field", s.board(), nil)
		return func(a *wt.Agent) int {
			c := s.cell(a)
			layer.Write(a, s.cell(a), a.Index())
			layer.Claim(a, c, layer.Read(a, c), 1)
			field.Add(a, c, 1)
			field.Write(a, s.cell(a), 2)
			return len(layer.Near(a, c, 1)) + len(field.Near(a, c, 1)) + int(field.Read(a, c))
		}
	},
	"moves on a grid": func(s *scene) step {
		grid := wt.NewGrid[int](s.b, "grid", s.board())
		return func(a *wt.Agent) (found int) {
			if c := grid.Move(a, s.cell(a), a.Index()); s.reads(a) {
				near := grid.Near(a, c, 1)
				if found = len(near) + len(grid.At(a, c)) + count(grid.Empty(a, c)); len(near) > 0 {
					grid.Take(a, near[0])
				}
			}
			if a.Rand().IntN(4) == 0 {
				grid.Leave(a)
			}
			return found
		}
	},
	"settling": func(s *scene) step {
		grid := wt.NewGrid[int](s.b, "grid", s.board())
		return func(a *wt.Agent) int {
			grid.Settle(a, s.cell(a), 0)
			c, _ := grid.RandomEmpty(a)
			return c.X
		}
	},
	"moves in a space": func(s *scene) step {
		space := wt.NewSpace[int](s.b, "space", wt.Area{Width: 40, Height: float64(s.n / 40), Reach: 1})
		return func(a *wt.Agent) int {
			c := s.cell(a)
			if at := space.Move(a, wt.Point{X: float64(c.X), Y: float64(c.Y)}, 0); s.reads(a) {
				return len(space.Near(a, at, 1))
			}
			return 0
		}
	},
	"edges": func(s *scene) step {
		graph := wt.NewGraph[int](s.b, "graph", s.n, nil)
		visitors := wt.NewGraphSpace[int](s.b, "visitors", graph)
		return func(a *wt.Agent) int {
			from := s.item(a)
			graph.Link(a, from, a.Rand().IntN(s.n), a.Index())
			graph.Unlink(a, from, a.Rand().IntN(s.n))
			if visitors.Move(a, from, 0); s.reads(a) {
				return len(graph.Edges(a, from)) + len(graph.Near(a, from, 1)) + len(visitors.At(a, from))
			}
			return 0
		}
	},
	"nodes": func(s *scene) step {
		graph := wt.NewGraphOn[int](s.b, "graph", wt.Nodes{Count: 1, Growth: 3 * s.n}, nil)
		return func(a *wt.Agent) (sum int) {
			var nodes []int
			for range s.share(a) {
				nodes = append(nodes, graph.AddNode(a, wt.Point{X: 1}))
			}
			for _, node := range nodes {
				graph.Link(a, 0, node, 0)
				sum += int(graph.Position(a, node).X)
			}
			return sum
		}
	},
	"removals and relations": func(s *scene) step {
		graph := wt.NewGraphOn[int](s.b, "graph", wt.Nodes{Count: s.n, Removable: true}, nil)
		grid := wt.NewGrid[int](s.b, "grid", s.board())
		s.b.Metric("parts", "", graph.Components().Count())
		s.b.Metric("degree", "", graph.Degrees().Mean())
		s.b.Metric("clusters", "", grid.Clusters(wt.Moore, func(x, y int) bool { return x == y }).Count())
		return func(a *wt.Agent) int {
			grid.Move(a, s.cell(a), a.Index()%3)
			if other := s.item(a); a.Now() == 0 {
				graph.Link(a, a.Index(), other, 0)
				graph.Link(a, other, a.Index(), 0)
			} else if a.Index()%4 == 1 {
				graph.RemoveNode(a, a.Index())
			}
			return count(graph.Has(a, s.item(a)))
		}
	},
	"mail": func(s *scene) step {
		port, box := wt.NewPort[int](s.b, "port"), wt.NewMailbox[int](s.b, "box")
		listener := wt.NewKind[int](s.b, "listener")
		listener.Create(s.n, nil)
		listener.Step(func(a *wt.Agent, heard *int) { *heard += len(port.Received(a)) })
		return func(a *wt.Agent) int {
			port.Send(a, listener.ID(s.item(a)), wt.Time(a.Rand().IntN(int(wt.Step))), 1)
			box.Send(a, s.agent(a), wt.Time(a.Rand().IntN(2))*wt.Step, 1)
			return len(box.Poll(a))
		}
	},
	"attributes and births": func(s *scene) step {
		child := wt.NewKind[int](s.b, "child")
		child.OnBirth(func(*wt.Agent, *int) {})
		own, theirs := wt.NewAttribute[int](s.kind, "own"), wt.NewAttribute[int](child, "theirs")
		return func(a *wt.Agent) int {
			var children []wt.ID
			for range s.share(a) {
				children = append(children, child.Spawn(a, 0))
			}
			for _, id := range children {
				theirs.Set(a, id, 1)
			}
			own.Set(a, a.ID(), a.Index())
			other := s.agent(a)
			return own.Get(a, other) + count(own.Has(a, other))
		}
	},
	"rosters": func(s *scene) step {
		child := wt.NewKind[int](s.b, "child")
		child.OnBirth(func(*wt.Agent, *int) {})
		own, theirs := wt.NewRoster(s.kind), wt.NewRoster(child)
		return func(a *wt.Agent) int {
			for range s.share(a) {
				theirs.SetWeight(a, child.Spawn(a, 0), a.Rand().Float64())
			}
			own.SetWeight(a, a.ID(), float64(s.item(a)))
			peer, _ := own.Weighted(a)
			if victim, found := theirs.Random(a); found && s.inTurn && a.Rand().IntN(2) == 0 {
				a.Kill(victim)
			}
			if a.Index() == 0 {
				return len(own.All(a)) + len(theirs.All(a))
			}
			if a.Rand().IntN(4) == 0 {
				a.Die()
			}
			heavy, _ := theirs.Weighted(a)
			return own.Len(a) + int(peer+heavy)
		}
	},
	"kills": func(s *scene) step {
		prey, hunter := wt.NewKind[int](s.b, "prey"), wt.NewKind[int](s.b, "hunter")
		prey.Create(s.n, nil)
		prey.OnBirth(func(*wt.Agent, *int) {})
		// One kill in each of many periods, with births between them, or all in one turn.
		period := 4 * wt.Step / wt.Time(s.n)
		hunter.InTurn(period)
		hunter.Create(1, nil)
		hunter.Step(func(a *wt.Agent, next *int) {
			if *next++; !s.piled {
				a.Kill(prey.ID(*next))
			} else if *next == 1 {
				for _, i := range a.Rand().Perm(s.n) {
					a.Kill(prey.ID(i))
				}
			}
		})
		nest := wt.NewKind[int](s.b, "nest")
		nest.Every(period)
		nest.Create(1, nil)
		nest.Step(func(a *wt.Agent, _ *int) { prey.Spawn(a, 0) })
		return func(a *wt.Agent) int {
			if a.Rand().IntN(4) == 0 {
				a.Die()
			}
			return 1
		}
	},
	"turns when due": func(s *scene) step {
		animal, call := wt.NewKind[int](s.b, "animal"), wt.NewPort[int](s.b, "call")
		living := wt.NewRoster(animal)
		// They are due at random times, or all at the same.
		wait := func(a *wt.Agent, _ *int) { a.After(wt.Step - wt.Time(a.Rand().IntN(int(wt.Step)/2)*count(!s.piled))) }
		animal.InTurnWhenDue()
		animal.Create(s.n, wait)
		animal.OnBirth(wait)
		animal.Step(func(a *wt.Agent, heard *int) {
			if *heard += len(call.Received(a)); a.Fired() {
				victim, _ := living.Random(a)
				call.Send(a, animal.Spawn(a, 0), 0, 1)
				a.Kill(victim)
				wait(a, nil)
			}
		})
		return func(a *wt.Agent) int { a.Sleep(); return 1 }
	},
	"sleep": func(s *scene) step {
		s.b.Until(wt.Time(s.n) * wt.Step)
		return func(a *wt.Agent) int {
			if a.Sleep(); a.Now() == 0 {
				a.At(wt.Time(1+a.Index()*count(!s.piled)) * wt.Step)
			}
			return 1
		}
	},
	"preemption and containers": func(s *scene) step {
		s.b.Until(wt.Time(s.n) * wt.Step)
		desks, tanks := queue.NewResources(s.b, "desk", s.n, s.n/4), queue.NewContainers(s.b, "tank", s.n, 1, 0)
		for _, desk := range desks {
			desk.Preemptive().Limit(s.n / 2)
		}
		customer := wt.NewKind[int](s.b, "customer")
		customer.Create(s.n, func(a *wt.Agent, _ *int) { a.After(wt.Time(1 + a.Index())) })
		customer.Step(func(a *wt.Agent, desk *int) {
			if a.Fired() && a.Now() >= wt.Step {
				a.Die()
			} else if a.Fired() {
				*desk = s.item(a)
				desks[*desk].RequestUnits(a, 1+a.Rand().IntN(2), queue.Terms{Priority: -a.Index()})
				tanks[*desk].Get(a, 1)
				a.After(wt.Step)
			}
		})
		return func(a *wt.Agent) int { a.Sleep(); return 1 }
	},
	"queues": func(s *scene) step {
		s.b.Until(wt.Time(s.n) * wt.Step)
		desks, customer := queue.NewResources(s.b, "desk", s.n, 1), wt.NewKind[int](s.b, "customer")
		customer.Create(s.n, func(a *wt.Agent, desk *int) {
			*desk = s.item(a)
			desks[*desk].RequestOn(a, queue.Terms{Priority: a.Rand().IntN(9), Patience: wt.Time(1+a.Rand().IntN(s.n)) * wt.Step})
		})
		customer.Step(func(a *wt.Agent, desk *int) {
			if desks[*desk].Granted(a) {
				a.After(wt.Step)
				return
			}
			desks[*desk].Release(a)
			a.Die()
		})
		return func(a *wt.Agent) int { a.Sleep(); return 1 }
	},
}
