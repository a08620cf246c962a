package queue

import (
	"fmt"
	"slices"

	"github.com/warptree/warptree"
)

// Shift is a span of time in which a resource has so many units.
type Shift struct {
	Length   warptree.Time
	Capacity int
}

// Shifts has the resource's capacity follow these from time 0, over and over. None has more
// than the declared capacity. When units go off duty, their holders keep them until they
// release, or are preempted if the resource is [Resource.Preemptive]. Utilisation is over
// the units on duty, so overtime can take it above 1.
func (r Resource) Shifts(shifts ...Shift) Resource {
	f, table, most := r.family, &timetable{starts: []warptree.Time{0}, areas: []float64{0}}, 0
	for _, s := range shifts {
		if s.Length <= 0 || s.Capacity < 0 || s.Capacity > f.standard.capacity {
			f.books.b.Check(fmt.Errorf("resource %s has a shift of %s steps with %d units; it must last some time, and have 0 to %d",
				f.name, s.Length, s.Capacity, f.standard.capacity))
		}
		table.add(s)
		most = max(most, s.Capacity)
	}
	f.books.b.Require(most > 0, fmt.Sprintf("resource %s has no shift with any units", f.name))
	if most > 0 {
		own := r.ownRules()
		own.shifts, own.capacity = table, most
	}
	return r
}

// timetable is a cycle of shifts.
type timetable struct {
	capacities []int
	// starts has that of each shift, and then the cycle's end. areas has the integral of the capacity until each.
	starts []warptree.Time
	areas  []float64
}

func (t *timetable) add(s Shift) {
	last := len(t.capacities)
	if t.starts[last] > warptree.MaxTime {
		return // no run gets so far
	}
	length := min(max(s.Length, 1), warptree.MaxTime+1)
	t.capacities = append(t.capacities, s.Capacity)
	t.starts = append(t.starts, t.starts[last]+length)
	t.areas = append(t.areas, t.areas[last]+float64(s.Capacity)*length.Steps())
}

func (t *timetable) cycle() warptree.Time { return t.starts[len(t.capacities)] }

// find is the shift at a time, and how long it has lasted.
func (t *timetable) find(now warptree.Time) (shift int, into warptree.Time) {
	now %= t.cycle()
	after, _ := slices.BinarySearch(t.starts, now+1)
	return after - 1, now - t.starts[after-1]
}

func (t *timetable) nextChange(now warptree.Time) warptree.Time {
	shift, into := t.find(now)
	return min(now-into+t.starts[shift+1]-t.starts[shift], warptree.MaxTime)
}

// area is the integral of the capacity from time 0, in steps.
func (t *timetable) area(until warptree.Time) float64 {
	shift, into := t.find(until)
	return float64(until/t.cycle())*t.areas[len(t.capacities)] + t.areas[shift] + float64(t.capacities[shift])*into.Steps()
}

func (r *rules) capacityAt(now warptree.Time) int {
	if r.shifts == nil {
		return r.capacity
	}
	shift, _ := r.shifts.find(now)
	return r.shifts.capacities[shift]
}

// meanCapacity is that of one of the resources, from the end of the warm-up to a horizon.
func (f *resources) meanCapacity(horizon warptree.Time) float64 {
	if f.own == nil {
		return float64(f.standard.capacity)
	}
	from, total := f.books.warmUp, 0.0
	for i := range f.own {
		if r := &f.own[i]; r.shifts == nil || horizon <= from {
			total += float64(r.capacityAt(horizon))
		} else {
			total += (r.shifts.area(horizon) - r.shifts.area(from)) / (horizon - from).Steps()
		}
	}
	return total / float64(len(f.own))
}
