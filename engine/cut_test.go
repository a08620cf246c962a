package engine_test

import (
	"testing"
	"time"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/tree"
)

// interrupter moves nothing, but soon asks for a fence, wherever the run then is.
type interrupter struct{ fences *int }

func (interrupter) Due(vt.Time) vt.Time     { return vt.MaxTime }
func (interrupter) Patience() time.Duration { return 300 * time.Microsecond }

func (i interrupter) Plan(*tree.Map, *tree.Usage) *tree.Layout {
	*i.fences++
	return nil
}

// Under a watchdog a wave runs in slices, and with a lookahead a fence can fall within it.
func TestAWaveThatIsCutShortGoesOn(t *testing.T) {
	const agents = 2000
	e := define(12, func(b *warptree.Builder) {
		b.Lookahead(3 * step)
		k := warptree.NewKind[int](b, "clock")
		k.Create(agents, func(a *warptree.Agent, _ *int) { a.After(warptree.Time(a.Rand().IntN(int(3 * step)))) })
		k.Step(func(a *warptree.Agent, rings *int) {
			*rings++
			a.After(3 * step)
		})
	})
	fences := 0
	for schedule := range uint64(12) {
		e.Same(t, func(job *engine.Job) {
			job.Config.Workers, job.Config.Watchdog, job.Schedule = 2, time.Minute, schedule+1
			job.Migration = interrupter{&fences}
		})
	}
	if fences == 0 {
		t.Error("no run was interrupted")
	}
}
