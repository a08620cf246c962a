package cluster

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/warptree/warptree/cluster/checkpoint"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/pack"
)

// proposal is rank 0's choice of a checkpoint. The others answer with what is
// wrong with their shards of it, until the choice is final.
type proposal struct {
	Manifest *checkpoint.Manifest
	Final    bool
}

// restore agrees on the newest checkpoint that the members can have whole, and
// brings each its shards. It returns nil for none.
func (e *epoch) restore() (*checkpoint.Manifest, error) {
	own, err := e.list()
	if err != nil {
		return nil, err
	}
	listings, err := gather(e, own)
	if err != nil {
		return nil, err
	}
	if e.rank == 0 {
		m, err := e.choose(listings)
		if err != nil {
			return nil, err
		}
		_, err = broadcast(e, proposal{m, true})
		return m, err
	}
	for {
		p, err := broadcast(e, proposal{})
		if err != nil || p.Final {
			return p.Manifest, err
		}
		if _, err := gather(e, e.obtain(p.Manifest)); err != nil {
			return nil, err
		}
	}
}

// list is what this process can add to the choice.
func (e *epoch) list() (l checkpoint.Listing, err error) {
	if e.rank > 0 && e.member.together {
		return l, nil
	}
	if e.Overwrite {
		if err := e.Store.Clear(e.state.Run); err != nil {
			return l, err
		}
	}
	return e.Store.List()
}

func (e *epoch) choose(listings []checkpoint.Listing) (*checkpoint.Manifest, error) {
	candidates, damaged := slices.Clone(e.state.Checkpoints), []string(nil)
	for _, l := range listings {
		candidates, damaged = append(candidates, l.Manifests...), append(damaged, l.Damaged...)
		e.keeper.Highest = max(e.keeper.Highest, l.Highest)
	}
	candidates = slices.DeleteFunc(candidates, func(m *checkpoint.Manifest) bool { return m.Run != e.state.Run })
	slices.SortFunc(candidates, func(a, b *checkpoint.Manifest) int { return strings.Compare(b.Name, a.Name) })
	candidates = slices.CompactFunc(candidates, func(a, b *checkpoint.Manifest) bool { return a.Name == b.Name })
	slices.Sort(damaged)
	for _, warning := range slices.Compact(damaged) {
		e.warn("%s", warning)
	}
	for _, m := range candidates {
		e.keeper.Highest = max(e.keeper.Highest, checkpoint.Number(m.Name))
		if err := e.fits(m); err != nil {
			return nil, model.Usage(fmt.Errorf("cannot go on from the checkpoints in %s: %w", e.Store.Dir, err))
		}
		if _, err := broadcast(e, proposal{Manifest: m}); err != nil {
			return nil, err
		}
		faults, err := gather(e, e.obtain(m))
		if err != nil {
			return nil, err
		}
		fault := cmp.Or(faults...)
		if fault == "" {
			if fault = e.restoreRecords(&m.Records); fault == "" {
				return m, nil
			}
		}
		if e.net != nil && e.net.Err() != nil {
			return nil, e.net.Err()
		}
		e.warn("%s", e.Store.Unusable(m.Name, errors.New(fault)))
	}
	if e.Resume && e.state.Epoch == 1 && len(candidates)+len(damaged) > 0 {
		return nil, model.Usage(fmt.Errorf("no checkpoint in %s is whole: put back the files named above, or start the run again with --overwrite", e.Store.Dir))
	}
	return nil, nil
}

func (e *epoch) fits(m *checkpoint.Manifest) error {
	if how := m.Experiment.Differ(&e.Origin.Experiment); how != "" {
		return errors.New(how)
	}
	if c, _ := e.Job.Config.Resolve(e.Job.Spec); c.Until < m.Header.Time {
		return fmt.Errorf("the run has reached time %s, and --until is %s: give a later time", m.Header.Time, c.Until)
	}
	return nil
}

// shards is those of a checkpoint that this process reads.
func (e *epoch) shards(m *checkpoint.Manifest) (shards []checkpoint.File) {
	for i := e.rank; i < len(m.Shards); i += e.size() {
		shards = append(shards, m.Shards[i])
	}
	return shards
}

// obtain puts this process's shards in its store, or says why it cannot.
func (e *epoch) obtain(m *checkpoint.Manifest) (fault string) {
	for _, shard := range e.shards(m) {
		err := e.Store.Check(m.Name, shard)
		if err != nil && !slices.ContainsFunc(e.elsewhere(), func(rank int) bool { return e.copyShard(rank, m.Name, shard) == nil }) {
			return err.Error()
		}
	}
	return ""
}

// gather brings rank 0 a value from every member, by rank.
func gather[T any](e *epoch, own T) ([]T, error) {
	if e.rank > 0 {
		return nil, tell(e, 0, own)
	}
	all := []T{own}
	for rank := 1; rank < e.size(); rank++ {
		value, err := hear[T](e, rank)
		if err != nil {
			return nil, err
		}
		all = append(all, value)
	}
	return all, nil
}

// broadcast returns rank 0's value on every member.
func broadcast[T any](e *epoch, value T) (T, error) {
	if e.rank > 0 {
		return hear[T](e, 0)
	}
	for rank := 1; rank < e.size(); rank++ {
		if err := tell(e, rank, value); err != nil {
			return value, err
		}
	}
	return value, nil
}

func tell[T any](e *epoch, rank int, value T) error {
	note, err := msgpack.Marshal(value)
	if err != nil {
		return err
	}
	return e.net.Tell(rank, note)
}

func hear[T any](e *epoch, rank int) (zero T, err error) {
	note, err := e.net.Hear(rank)
	if err != nil {
		return zero, err
	}
	value, err := pack.Unmarshal[T](note)
	if err != nil {
		return zero, e.net.Blame(rank, err)
	}
	return *value, nil
}
