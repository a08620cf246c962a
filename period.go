package warptree

import (
	"fmt"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// Times is [Kind.Every] for a period that is no whole number of ticks, such as 24 times a
// step. The timer fires n times in each span, at the first tick from each multiple of
// span/n on, so it never drifts, and a.Now()*n/span counts the periods. A child starts at
// the next such time.
func (k *Kind[S]) Times(n int, span Time) {
	beat := k.beat(n, span)
	k.Every(span / Time(n))
	k.kind.Beat = beat
}

// TimesInTurn is [Kind.InTurn] with a period as for [Kind.Times].
func (k *Kind[S]) TimesInTurn(n int, span Time) Turns {
	beat := k.beat(n, span)
	order := k.InTurn(span / Time(n))
	k.kind.Beat, order.turns.Beat = beat, beat
	return order
}

func (k *Kind[S]) beat(n int, span Time) model.Beat {
	k.b.Require(n > 0 && span >= Time(n) && span <= MaxTime, fmt.Sprintf(
		"kind %s is to act %d times in %s steps; that must be at least once, at most once a tick, and in at most %s steps", k.kind.Name, n, span, MaxTime))
	return model.Beat{Times: n, Span: vt.Time(span)}
}
