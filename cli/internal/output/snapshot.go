package output

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/pulse"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/world"
)

// Snapshots takes tables of all the agents of some kinds, and of all the items of some
// variables. Like a row of the series, a snapshot shows the world before any instant of its time.
type Snapshots struct {
	Tables []*SnapshotTable

	spec  *model.Spec
	times Times
	// final is the world at the last fence, which waits for End.
	final *scene
}

// SnapshotTable is the snapshots of one kind or variable, one after another.
type SnapshotTable struct {
	Name    string
	Columns []model.Column
	// Add takes each row, and must be set before the run.
	Add func(row []model.Cell) error

	subject subject
	// taken is the time of the latest snapshot, or -1.
	taken vt.Time
}

// NewSnapshots finds the named kinds and variables. Its error is the user's.
func NewSnapshots(spec *model.Spec, names []string, times Times) (*Snapshots, error) {
	s, all := &Snapshots{spec: spec, times: times}, subjectsOf(spec)
	var known []string
	for _, subject := range all {
		known = append(known, subject.name)
		if !slices.Contains(names, subject.name) {
			continue
		}
		columns := Distinct(slices.Concat([]model.Column{TimeColumn}, subject.keys, subject.fields.Columns))
		s.Tables = append(s.Tables, &SnapshotTable{Name: subject.table, Columns: columns, subject: subject, taken: -1})
	}
	for _, name := range names {
		if !slices.Contains(known, name) {
			choices := cmp.Or(strings.Join(known, ", "), "nothing")
			return nil, model.Usage(fmt.Errorf("model %s has no %q to take a snapshot of; it has %s", spec.Name, name, choices))
		}
	}
	return s, nil
}

// Omissions has a line for each table that leaves fields out.
func (s *Snapshots) Omissions() (lines []string) {
	for _, t := range s.Tables {
		var names []string
		for _, misfit := range t.subject.misfits {
			names = append(names, misfit.Name)
		}
		if len(names) > 0 {
			lines = append(lines, fmt.Sprintf("the snapshots of %s leave out what fits no column: %s", t.subject.name, strings.Join(names, ", ")))
		}
	}
	return lines
}

// Hook takes the snapshots. Every process of a run needs it.
func (s *Snapshots) Hook() engine.Hook {
	if len(s.Tables) == 0 {
		return engine.Hook{}
	}
	return engine.Hook{Next: s.times.Next, Lead: s.lead, Serve: s.serve}
}

func (s *Snapshots) lead(f *engine.Fence) error {
	due := s.times.has(f.Time)
	last := f.Stop == run.StopIdle || f.Stop != "" && len(s.times.last(f.Stop, f.Time, f.Time, f.Time)) > 0
	if !due && !last {
		return nil
	}
	shares, err := f.Ask(nil)
	if err != nil {
		return err
	}
	scene := newScene(s.spec, f.Time)
	for _, share := range shares {
		if err := world.Read(bytes.NewReader(share), s.spec, scene.visitor()); err != nil {
			return err
		}
	}
	if last {
		s.final = scene
	}
	if due {
		return s.take(scene, f.Time)
	}
	return nil
}

// serve encodes what the tables need of a process's share.
func (s *Snapshots) serve(share *engine.Share, _ []byte) (stream []byte, err error) {
	kinds, vars := make([]bool, len(s.spec.Kinds)), make([]bool, len(s.spec.Vars))
	for _, t := range s.Tables {
		for _, kind := range t.subject.kinds {
			kinds[kind] = true
		}
		for _, v := range t.subject.vars {
			vars[v] = true
		}
	}
	encode := world.Records(s.spec, func(record []byte) { stream = world.AppendRecord(stream, record) })
	err = share.World(world.Visitor{
		Agent: func(a *world.Agent) {
			if kinds[a.Kind.Index] {
				encode.Agent(a)
			}
		},
		Item: func(key vt.Key, value []byte) {
			if vars[key.Var()] {
				encode.Item(key, value)
			}
		},
	})
	return stream, err
}

func (s *Snapshots) take(scene *scene, at vt.Time) error {
	for _, t := range s.Tables {
		if at <= t.taken {
			continue
		}
		t.taken = at
		row := []model.Cell{{Int: int64(at)}}
		for keys, value := range t.subject.entries(scene) {
			pulse.Beat()
			row = t.subject.fields.Cells(append(row[:1], keys...), value)
			if err := t.Add(row); err != nil {
				return err
			}
		}
	}
	return nil
}

// End takes the snapshots that a run has only because it ended where it did. It follows
// the last mark, so a run that goes on from there drops them.
func (s *Snapshots) End(result *run.Result, series *Series) error {
	if s.final == nil {
		return nil
	}
	for _, at := range s.times.last(result.Stop, s.final.time, series.end(result), result.Config.Until) {
		if err := s.take(s.final, at); err != nil {
			return err
		}
	}
	return nil
}

// Missed words the warning for a run that has ended before one of the listed times, or is "".
func (s *Snapshots) Missed(result *run.Result) string {
	end := result.Time
	if result.Stop == run.StopIdle {
		end = result.Config.Until
	}
	i, _ := slices.BinarySearch(s.times.At, end+1)
	if i == len(s.times.At) || result.Stop == run.StopInterrupted {
		return ""
	}
	return fmt.Sprintf("there is no snapshot of time %s, as the run ends at %s", s.times.At[i], end)
}
