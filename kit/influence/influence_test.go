package influence

import (
	"fmt"
	"strings"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/rigs/simtest"
)

const step = warptree.Step

type line struct{ Text string }

// play has agents a and b (and c, if one is born), who perceive the total of the influences on zone
// 0. Zone 1 takes the negative influences. It returns what happened, in order.
func play(t *testing.T, fixed warptree.Time, decide func(turn Turn, post *Post[int], first warptree.ID) []int, react func(a *warptree.Agent, post *Post[int], agents *warptree.Kind[int])) string {
	t.Helper()
	var lines []string
	m := warptree.Define("play", "", func(b *warptree.Builder) {
		var post *Post[int]
		var agents *warptree.Kind[int]
		b.Until(6 * step)
		totals, story := warptree.NewVar[int](b, "total", 2, nil), warptree.NewRecords[line](b, "story")
		story.OnCommit(func(at warptree.Time, _ warptree.ID, l line) { lines = append(lines, l.Text+"@"+at.String()) })
		env := NewEnvironment(b, "zone", Rules[int, int]{
			Step: fixed, Zones: 2, Zone: func(i int) int { return min(max(-i, 0), 1) },
			React: func(a *warptree.Agent, total *int, influences []warptree.Letter[int]) {
				for _, i := range influences {
					*total += i.Value
				}
				totals.Write(a, a.Index(), *total)
				story.Add(a, line{fmt.Sprintf("z%d:%d", a.Index(), len(influences))})
				if react != nil {
					react(a, post, agents)
				}
			},
		})
		post = NewPost[int](env, "post")
		agents = NewKind(env, "agent", Behaviour[int, int, int]{
			Count:    2,
			Perceive: func(a *warptree.Agent, _ *int) int { return totals.Read(a, 0) },
			Decide: func(turn Turn, _ *int, total int) []int {
				story.Add(turn.a, line{fmt.Sprintf("%c%d%s", 'a'+(turn.Index()+3)%3, total, strings.Repeat("!", len(post.Received(turn))))})
				return decide(turn, post, agents.ID(0))
			},
		})
	})
	e := simtest.Experiment{Model: m}
	e.Run(t, simtest.Sequential)
	story := strings.Join(lines, " ")
	e.Same(t, simtest.Layouts()...)
	return story
}

func expect(t *testing.T, got, want string) {
	t.Helper()
	if got != want {
		t.Errorf("\n got %s\nwant %s", got, want)
	}
}

func TestFixedStep(t *testing.T) {
	expect(t, play(t, 2*step, func(turn Turn, post *Post[int], first warptree.ID) []int {
		turn.Wake(turn.Now() + 1)
		if turn.Now() > 0 {
			return nil
		}
		if turn.ID() == first {
			return []int{1}
		}
		post.Send(turn, first, 0, 0)      // the next step
		post.Send(turn, first, step, 0)   // this step, so the next
		post.Send(turn, first, 5*step, 0) // within the step from 4 to 6
		return []int{2, -1}
	}, nil), "a0@0 b0@0 z0:2@0 z1:1@0 a3!!@2 b3@2 z0:0@2 z1:0@2 a3!@4 b3@4 z0:0@4 z1:0@4")
}

func TestNextEvent(t *testing.T) {
	expect(t, play(t, 0, func(turn Turn, post *Post[int], first warptree.ID) []int {
		if turn.Index() == 1 && turn.Now() == 0 {
			post.Send(turn, first, 3*step/2, 0)
			turn.Wake(3 * step)
		}
		return []int{1}
	}, func(a *warptree.Agent, post *Post[int], agents *warptree.Kind[int]) {
		switch a.Now() {
		case 0:
			a.At(3 * step) // together with an influence, and so one reaction
		case 3 * step:
			post.Notify(a, agents.ID(0), 0, 0)
		}
	}), "a0@0 b0@0 z0:2@0 a2!@1.5 z0:1@1.5 b3@3 z0:1@3 a4!@3.000001 z0:1@3.000001")
}

func TestBirthAndDeath(t *testing.T) {
	expect(t, play(t, 3*step, func(turn Turn, _ *Post[int], _ warptree.ID) []int {
		turn.Die()
		return []int{1}
	}, func(a *warptree.Agent, _ *Post[int], agents *warptree.Kind[int]) {
		if a.Index() == 0 {
			agents.Spawn(a, 0)
		}
	}), "a0@0 b0@0 z0:2@0 z1:0@0 c2@3 z0:1@3 z1:0@3")
}

func TestBadRules(t *testing.T) {
	react := func(*warptree.Agent, *int, []warptree.Letter[int]) {}
	for want, rules := range map[string]Rules[int, int]{
		"needs a React": {}, "needs a Zone": {Zones: 2, React: react}, "negative": {Step: -1, React: react}, "needs a Decide": {React: react},
	} {
		m := warptree.Define("bad", "", func(b *warptree.Builder) {
			NewKind(NewEnvironment(b, "zone", rules), "agent", Behaviour[int, int, int]{})
		})
		if _, err := warptree.Run(t.Context(), m, warptree.Options{Sync: run.Sequential}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
