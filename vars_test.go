package warptree_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/rigs/simtest"
)

func TestReadsSeeOnlyEarlierInstants(t *testing.T) {
	play(t, func(b *builder) {
		v := warptree.NewVar(b, "v", 3, func(i int) int { return 10 * i })
		counter, log := warptree.NewCounter[int64](b, "counter", 1), warptree.NewLog[int](b, "log", 1)
		actors(b, 2, 2, func(a *agent, now int) {
			if a.Index() == 0 {
				v.Write(a, 1, 5+now)
				counter.Add(a, 0, 2)
				log.Append(a, 0, now)
			}
			say(a, "%d %v %d %v", v.Read(a, 1), v.Range(a, 0, 3), counter.Read(a, 0), log.Read(a, 0, 0))
		})
	}).wantLog(t,
		"0 actor 0: 10 [0 10 20] 0 []", "0 actor 1: 10 [0 10 20] 0 []",
		"1 actor 0: 5 [0 5 20] 2 [0]", "1 actor 1: 5 [0 5 20] 2 [0]")
}

func TestFoundersWritesPrecedeTheFirstStep(t *testing.T) {
	play(t, func(b *builder) {
		v := warptree.NewVar[string](b, "v", 1, nil)
		k := warptree.NewKind[none](b, "founder")
		k.Create(1, func(a *agent, _ *none) {
			v.Write(a, 0, "first")
			v.Write(a, 0, "last")
			a.After(0)
		})
		k.Step(func(a *agent, _ *none) { a.Log(v.Read(a, 0)) })
	}).wantLog(t, "0 founder 0: last")
}

func TestNoWriterIsFavoured(t *testing.T) {
	const writers, steps = 8, 4001
	build := func(b *builder) {
		v, wins := warptree.NewVar[int](b, "v", 1, nil), warptree.NewCounter[int64](b, "wins", writers)
		actors(b, writers, steps+1, func(a *agent, now int) {
			if now == steps {
				say(a, "%d", wins.Read(a, a.Index()))
			} else if now > 0 && v.Read(a, 0) == a.Index() {
				wins.Add(a, a.Index(), 1)
			}
			v.Write(a, 0, -1) // an agent's last write is the one that counts
			v.Write(a, 0, a.Index())
		})
	}
	var logs [][]string
	for seed := range uint64(2) {
		p := playOn(t, seed, build, simtest.Sequential)
		total, chiSquared := 0.0, 0.0
		for i, line := range p.log {
			var wins float64
			if _, err := fmt.Sscanf(line, fmt.Sprintf("%d actor %d: %%g", steps, i), &wins); err != nil {
				t.Fatal(err)
			}
			total, chiSquared = total+wins, chiSquared+(wins-500)*(wins-500)/500
		}
		// With 7 degrees of freedom, chance passes 24.3 once in a thousand.
		if total != steps-1 || chiSquared > 24.3 {
			t.Errorf("seed %d: wins are %q, with a chi-squared of %.1f", seed, p.log, chiSquared)
		}
		logs = append(logs, p.log)
	}
	if slices.Equal(logs[0], logs[1]) {
		t.Error("the seed has no say in who wins")
	}
}

func TestOneClaimWins(t *testing.T) {
	p := play(t, func(b *builder) {
		v, winners := warptree.NewVar[int](b, "prize", 1, nil), b.Tally("winners", "")
		k := actors(b, 9, 3, func(a *agent, now int) {
			// Agent 0 always expects the wrong value, and at time 1 all do.
			if expected := v.Read(a, 0); a.Index() == 0 || now == 1 {
				v.Claim(a, 0, expected+100, -1)
			} else {
				v.Claim(a, 0, expected, 10*now+a.Index())
			}
		})
		k.OnClaim(func(a *agent, _ *none, won bool) {
			if now := int(a.Now() / step); won != (v.Read(a, 0) == 10*now+a.Index()) || a.Now()%step != 0 {
				panic("the outcome does not match the variable")
			} else if won {
				winners.Add(a, 1<<(8*now))
			}
		})
	})
	if got := int(p.metrics["winners"]); got != 0x010001 {
		t.Errorf("winners by time are %06x, want one at times 0 and 2", got)
	}
}

func TestAClaimIsDecidedBeforeTheNextStep(t *testing.T) {
	play(t, func(b *builder) {
		v := warptree.NewVar[int](b, "v", 1, nil)
		k := actors(b, 1, 1, func(a *agent, _ int) {
			a.Log("step")
			if v.Read(a, 0) == 0 {
				v.Claim(a, 0, 0, 1)
				a.After(0)
			}
		})
		k.OnClaim(func(a *agent, _ *none, won bool) { say(a, "won %t", won) })
	}).wantLog(t, "0 actor 0: step", "0 actor 0: won true", "0 actor 0: step")
}

func TestInsertsAllApplyInOrder(t *testing.T) {
	play(t, func(b *builder) {
		whole, fraction := warptree.NewCounter[int64](b, "whole", 1), warptree.NewCounter[float64](b, "fraction", 1)
		log := warptree.NewLog[string](b, "log", 1)
		actors(b, 4, 2, func(a *agent, now int) {
			if i := a.Index(); now == 0 {
				whole.Add(a, 0, int64(i))
				whole.Add(a, 0, -10)
				// In this order the 3 is lost to rounding, and the 1 is not.
				fraction.Add(a, 0, []float64{1e20, 3, -1e20, 1}[i])
				log.Append(a, 0, fmt.Sprint("a", i))
				log.Append(a, 0, fmt.Sprint("b", i))
			} else if i == 0 {
				say(a, "%d %g %v %v", whole.Read(a, 0), fraction.Read(a, 0), log.Read(a, 0, 0), log.Read(a, 0, 6))
			}
		})
	}).wantLog(t, "1 actor 0: -34 1 [a0 b0 a1 b1 a2 b2 a3 b3] [a3 b3]")
}

func TestGraphEdgesChange(t *testing.T) {
	type edge = warptree.Edge[int]
	p := play(t, func(b *builder) {
		g := warptree.NewGraph(b, "roads", 5, func(node int) []edge { return []edge{{To: 3, Value: 1}, {To: 1, Value: 2}, {To: 3, Value: 9}} })
		actors(b, 3, 2, func(a *agent, now int) {
			switch {
			case a.Index() == 0:
				g.Link(a, 0, 4, 7)
				g.Link(a, 0, 4, 8)
				say(a, "%v", g.Edges(a, 0))
			case a.Index() == 1:
				g.Unlink(a, 0, 1)
				g.Unlink(a, 0, 2)
			default:
				g.Link(a, 0, 0, now)
			}
		})
		b.Metric("edges", "", g.Count())
	})
	p.wantLog(t, "0 actor 0: [{1 2} {3 1}]", "1 actor 0: [{0 0} {3 1} {4 8}]")
	if p.metrics["edges"] != 11 {
		t.Errorf("%g edges, want 11", p.metrics["edges"])
	}
}

func TestThousandsActAtOneInstant(t *testing.T) {
	const n = 2000
	p := play(t, func(b *builder) {
		v, counter := warptree.NewVar[int](b, "v", 3, nil), warptree.NewCounter[int64](b, "counter", 1)
		port := warptree.NewPort[int](b, "port")
		actors(b, n, 2, func(a *agent, now int) {
			if letters := port.Received(a); len(letters) > 0 {
				say(a, "%d sorted %t, %d", len(letters), slices.IsSorted(values(letters)), counter.Read(a, 0))
				return
			}
			v.Write(a, a.Index()%3, v.Read(a, (a.Index()+1)%3)+a.Index())
			counter.Add(a, 0, 1)
			port.Send(a, 1, 0, a.Index())
		})
	})
	p.wantLog(t, "0 actor 0: 2000 sorted true, 2000", "1 actor 0: 2000 sorted true, 4000")
}

func TestValuesAreCopied(t *testing.T) {
	type bag struct {
		list  []int
		table map[string]int
	}
	spoil := func(v bag) string {
		was := fmt.Sprint(v.list, v.table)
		v.list[0], v.table["k"] = -1, -1
		return was
	}
	play(t, func(b *builder) {
		v, log := warptree.NewVar[bag](b, "v", 1, nil), warptree.NewLog[bag](b, "log", 1)
		port, box := warptree.NewPort[bag](b, "port"), warptree.NewMailbox[bag](b, "box")
		child := warptree.NewKind[bag](b, "child")
		child.Step(func(_ *agent, s *bag) {
			if spoil(*s) != "[1] map[k:2]" {
				panic("the child shares its parent's memory")
			}
		})
		actors(b, 1, 2, func(a *agent, now int) {
			if now == 0 {
				own := bag{[]int{1}, map[string]int{"k": 2}}
				v.Write(a, 0, own)
				log.Append(a, 0, own)
				port.Send(a, a.ID(), step, own)
				box.Send(a, a.ID(), 0, own)
				child.Spawn(a, own)
				spoil(own)
				return
			}
			for range 2 {
				for _, got := range []bag{v.Read(a, 0), v.Range(a, 0, 1)[0], log.Read(a, 0, 0)[0], port.Received(a)[0].Value, box.Poll(a)[0].Value} {
					if was := spoil(got); was != "[1] map[k:2]" {
						a.Log(was)
					}
				}
			}
			a.Log("checked")
		})
	}).wantLog(t, "1 actor 0: checked")
}

// Answers to queries are lent from scratch memory unless the state could keep them.
func TestAnswersCanBeKept(t *testing.T) {
	play(t, func(b *builder) {
		b.Until(3 * step)
		v := warptree.NewVar(b, "v", 6, func(i int) int { return i })
		k := warptree.NewKind[[][]int](b, "keeper")
		k.Every(step)
		k.Create(1, nil)
		k.Step(func(a *agent, kept *[][]int) {
			*kept = append(*kept, v.Range(a, 2*len(*kept), 2*len(*kept)+2))
			say(a, "%v", *kept)
		})
		actors(b, 1, 1, func(a *agent, _ int) {
			first, second := v.Range(a, 0, 2), v.Range(a, 4, 6)
			first = append(first, 9, 9)
			say(a, "%v %v", first, second)
		})
	}).wantLog(t, "0 keeper 0: [[0 1]]", "0 actor 0: [0 1 9 9] [4 5]", "1 keeper 0: [[0 1] [2 3]]", "2 keeper 0: [[0 1] [2 3] [4 5]]")
}
