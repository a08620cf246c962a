package geo

import "github.com/warptree/warptree"

// Trip is a way that an agent is going, for it to keep in its state. The zero Trip has arrived.
type Trip struct {
	// At is how far it has come.
	At    warptree.Point
	ahead []leg
}

// A leg is a straight part of a trip. A street's length may differ from that of its line.
type leg struct {
	end    point
	metres float64
}

// Straight plans a trip as the crow flies.
func Straight(from, to warptree.Point) Trip { return Trip{from, []leg{{to, distance(from, to)}}} }

// Advance goes on for a time, at a speed in metres a step, and stops at the end. It returns the new position.
func (t *Trip) Advance(speed float64, during warptree.Time) warptree.Point {
	metres := speed * during.Steps()
	for len(t.ahead) > 0 && metres >= t.ahead[0].metres {
		metres -= t.ahead[0].metres
		t.At, t.ahead = t.ahead[0].end, t.ahead[1:]
	}
	if t.Arrived() {
		t.ahead = nil
	} else if next := &t.ahead[0]; metres > 0 {
		t.At = between(t.At, next.end, metres/next.metres)
		next.metres -= metres
	}
	return t.At
}

// Arrived reports whether the trip is over.
func (t *Trip) Arrived() bool { return len(t.ahead) == 0 }

// Left is the metres that are still to go.
func (t *Trip) Left() (metres float64) {
	for _, l := range t.ahead {
		metres += l.metres
	}
	return metres
}
